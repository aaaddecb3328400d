import { readFileSync } from "node:fs";
import { descendants } from "../../../tests/support/leftovers.ts";

/** Puts a case's figure into the table, and fails the case if the figure is not below its limit. */
export function record({ task, expect }, value, limit, unit = "s") {
  task.meta.figure = { value, limit, unit };
  expect.soft(value).toBeLessThan(limit);
}

/** Starts a clock, and gives the function that reads it in seconds. */
export function stopwatch() {
  const started = performance.now();
  return () => (performance.now() - started) / 1000;
}

/** The most memory that a command and its worker have had so far. */
export function peakMegabytes(pid) {
  const peakOf = (each) => Number(/^VmHWM:\s*(\d+)/m.exec(readFileSync(`/proc/${each}/status`, "utf8"))[1]);
  return (1024 * (peakOf(pid) + peakOf(descendants(pid, "worker.js").at(-1)))) / 1e6;
}
