const row = (...cells) => `| ${cells.join(" | ")} |`;
const table = (head, rows) =>
  [row(...head), row(...head.map(() => "---")), ...rows.map((cells) => row(...cells))].join("\n");
const shown = (seconds) => seconds.toFixed(seconds < 1 ? 2 : 1);

/** Each case is `{ name, seconds, peer }`, where `peer` is the case to compare it with. */
export function totals(cases) {
  const ratio = ({ seconds, peer }) => (peer ? `${(seconds / peer.seconds).toFixed(2)} of ${peer.name}` : "");
  return table(
    ["Case", "Seconds", "Ratio"],
    cases.map((each) => [each.name, shown(each.seconds), ratio(each)]),
  );
}

/** A column for each of these builds, and a row for each task that takes a while in any of them. */
export function timePerTask(builds) {
  const secondsOf = ({ result }, task) => result.tasks.find(({ name }) => name === task)?.seconds ?? 0;
  const tasks = builds[0].result.tasks
    .map(({ name }) => name)
    .filter((task) => builds.some((build) => secondsOf(build, task) >= 0.3));
  const rest = (build) => tasks.reduce((left, task) => left - secondsOf(build, task), build.seconds);
  return table(
    ["Task", ...builds.map(({ name }) => name)],
    [
      ...tasks.map((task) => [`\`${task}\``, ...builds.map((build) => secondsOf(build, task).toFixed(1))]),
      ["everything else", ...builds.map((build) => rest(build).toFixed(1))],
    ],
  );
}

/** Each figure is `{ name, value, limit, unit, note }`. */
export function figures(all) {
  const cells = ({ name, value, limit, unit, note }) => [
    name,
    `${unit === "MB" ? Math.round(value) : shown(value)} ${unit}${note ? ` (${note})` : ""}`,
    `${limit} ${unit}${value < limit ? "" : ", **missed**"}`,
  ];
  return table(["Case", "Measured", "Target"], all.map(cells));
}
