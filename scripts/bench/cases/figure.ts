import { readFileSync } from "node:fs";
import { descendants } from "../../../tests/support/leftovers.ts";

const ticksPerSecond = 100;

/** Puts a case's figure into the table, and fails the case if the figure is not below its limit. */
export function record({ task, expect }, value, limit, unit = "s", note = undefined) {
  task.meta.figure = { value, limit, unit, note };
  expect.soft(value).toBeLessThan(limit);
}

/** Starts a clock, and gives the function that reads it in seconds. */
export function stopwatch() {
  const started = performance.now();
  return () => (performance.now() - started) / 1000;
}

/** As `stopwatch`, for the processor time of the programs that have ended. A busy machine changes that less. */
export function childrenClock() {
  const read = () => {
    const [user, system] = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1).split(" ").slice(13, 15);
    return (Number(user) + Number(system)) / ticksPerSecond;
  };
  const started = read();
  return () => read() - started;
}

/** The most memory that a command and its worker have had so far. */
export function peakMegabytes(pid) {
  const peakOf = (each) => Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${each}/status`, "utf8"))[1]);
  return (1024 * (peakOf(pid) + peakOf(descendants(pid, "worker.js").at(-1)))) / 1e6;
}
