import type { Outcome } from "../engine/events.ts";
import type { BuildRequest } from "../engine/request.ts";
import { exitStatus } from "../worker/exit-status.ts";
import { type BuildSettings, startBuild } from "../worker/start.ts";
import type { Printer } from "./printer.ts";
import { newDisplay } from "./progress.ts";
import { stopOnSignals } from "./signals.ts";

/** Runs a build in view of the user, shows why it failed if it did, and sets the exit status. */
export async function watchBuild(
  request: BuildRequest,
  printer: Printer,
  settings: Omit<BuildSettings, "onEvent">,
): Promise<Outcome> {
  const display = newDisplay(printer);
  const { onPause } = settings;
  let shownFailure = false;
  const running = startBuild(request, {
    ...settings,
    onEvent: (event) => display.show(event),
    onPause:
      onPause &&
      ((pause) => {
        display.stop();
        if (pause.failure) printer.failure(pause.failure);
        shownFailure = pause.failure !== undefined;
        return onPause(pause);
      }),
  });
  const firstSignal = await stopOnSignals(running, printer);
  const outcome = await running.outcome;
  display.stop();
  if (outcome.failure && !shownFailure) printer.failure(outcome.failure);
  process.exitCode = exitStatus(outcome.failure, firstSignal);
  return outcome;
}
