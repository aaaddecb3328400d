import type { Printer } from "./printer.ts";

interface Stoppable {
  cancel(): void;
  abandon(): void;
}

/** A wrapper such as npx passes on the Ctrl+C that we have already had from the terminal. */
const echoMs = 200;

/** Cancels the work at the first signal and abandons it at a second Ctrl+C. The result tells which signal came first. */
export function stopOnSignals(work: Stoppable, printer: Printer): () => NodeJS.Signals | undefined {
  let first: { signal: NodeJS.Signals; at: number } | undefined;
  const onSignal = (signal: NodeJS.Signals) => {
    if (!first) {
      first = { signal, at: performance.now() };
      printer.line(
        signal === "SIGINT" ? "Cancelling. Press Ctrl+C again to stop waiting for the rollback." : "Cancelling",
      );
      work.cancel();
    } else if (signal === "SIGINT" && performance.now() - first.at > echoMs) {
      printer.line("No longer waiting. The rollback goes on by itself.");
      work.abandon();
    }
  };
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) process.on(signal, onSignal);
  return () => first?.signal;
}
