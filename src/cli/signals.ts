import { stopSignals } from "../worker/exit-status.ts";
import type { RunningBuild } from "../worker/start.ts";
import type { Printer } from "./printer.ts";

/** A wrapper such as npx passes on the Ctrl+C that we have already had from the terminal. */
const duplicateSignalMs = 200;

/** Cancels a build at the first signal and abandons it at a second Ctrl+C. Gives that first signal once the build ends. */
export async function stopOnSignals(build: RunningBuild, printer: Printer): Promise<NodeJS.Signals | undefined> {
  let first: { signal: NodeJS.Signals; at: number } | undefined;
  const onSignal = (signal: NodeJS.Signals) => {
    if (!first) {
      first = { signal, at: performance.now() };
      printer.line(
        signal === "SIGINT" ? "Cancelling. Press Ctrl+C again to stop waiting for the rollback." : "Cancelling",
      );
      build.cancel();
    } else if (signal === "SIGINT" && performance.now() - first.at > duplicateSignalMs) {
      printer.line("No longer waiting. The rollback goes on by itself.");
      build.abandon();
    }
  };
  for (const signal of stopSignals) process.on(signal, onSignal);
  await build.outcome;
  // After a signal the process is on its way out, and a late duplicate must not cut its last words short.
  for (const signal of first ? [] : stopSignals) process.off(signal, onSignal);
  return first?.signal;
}
