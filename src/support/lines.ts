import type { Readable, Writable } from "node:stream";

/** The most characters that are kept of one line of a program's output. */
export const longestLine = 65_536;

/** Stands for the rest of a longer line. */
export const cutMark = " [line cut]";

/** Calls `onLine` for each line of a program's output. Unlike readline, it holds no more than `longestLine` of one. */
export function readLines(output: Readable, onLine: (line: string) => void): void {
  let unfinished = "";
  let endedWithReturn = false;
  const finish = (line: string) => onLine(line.length > longestLine ? line.slice(0, longestLine) + cutMark : line);
  output.setEncoding("utf8").on("data", (text: string) => {
    const [first = "", ...others] = (endedWithReturn ? text.replace(/^\n/, "") : text).split(/\r\n|\r|\n/);
    endedWithReturn = text.endsWith("\r");
    if (unfinished.length <= longestLine) unfinished += first;
    for (const next of others) {
      finish(unfinished);
      unfinished = next;
    }
  });
  output.once("end", () => unfinished && finish(unfinished));
}

/** The streams to which this process passes on a program's output. */
export const ownOutputs = (): Writable[] => [process.stdout, process.stderr];

/** Resolves once the streams have passed on what they hold, or have broken. */
export async function drained(streams: readonly Writable[]): Promise<void> {
  for (const stream of streams) {
    // Writes complete in order, so an empty one waits for all before it.
    if (stream.writableNeedDrain) await new Promise((resolve) => stream.write("", resolve));
  }
}

/** Stops reading `source` while `sinks` are behind. A loud program then waits, and its output fills no memory. */
export function keepPace(source: Readable, sinks: () => readonly Writable[] = ownOutputs): void {
  source.on("data", () => {
    if (!sinks().some((sink) => sink.writableNeedDrain)) return;
    source.pause();
    void drained(sinks()).then(() => source.resume());
  });
}
