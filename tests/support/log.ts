/** A log that keeps what it is told, as `[level, message]`. */
export function recordingLog() {
  const lines = [];
  const record = (level) => (message) => void lines.push([level, message]);
  return {
    lines,
    text: () => lines.map(([, message]) => message).join("\n"),
    debug: record("debug"),
    output: record("output"),
    info: record("info"),
    warn: record("warning"),
    progress: ({ done, total }) => void lines.push(["progress", `${done}/${total}`]),
  };
}
