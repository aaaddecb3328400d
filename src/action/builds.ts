import { mkdir, mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import type { Outcome } from "../engine/events.ts";
import { labelOf } from "../engine/request.ts";
import type { PlannedBuild } from "../remote/choose.ts";
import { exitStatus, signalStatus, stopSignals } from "../worker/exit-status.ts";
import { newRunId, type RunningBuild, startBuild } from "../worker/start.ts";
import { buildSummary } from "./build-summary.ts";
import { CacheService, hasCacheService } from "./cache-service.ts";
import type { Inputs } from "./inputs.ts";
import { setResults } from "./outputs.ts";
import { saveStepState } from "./state.ts";
import type { WorkflowStep } from "./step.ts";

/** A runner allows 7.5 s after its SIGINT. A rollback that needs longer goes on, and the post step waits for it. */
const rollbackWaitMs = 6000;

/** Builds one image after another. One that fails does not stop the rest. Returns the step's exit status. */
export async function buildAll(
  planned: readonly PlannedBuild[],
  step: WorkflowStep,
  { savesCache }: Pick<Inputs, "savesCache">,
): Promise<number> {
  const { log, summary, jobDirectory } = step;
  await mkdir(jobDirectory, { recursive: true });
  const transfers = await mkdtemp(join(jobDirectory, "transfers-"));
  const cacheService = hasCacheService(process.env) ? new CacheService(transfers, log) : undefined;
  const runIds: string[] = [];
  const outcomes: Outcome[] = [];
  let running: RunningBuild | undefined;
  let cancelledBy: NodeJS.Signals | undefined;

  const cancel = (signal: NodeJS.Signals) => {
    if (cancelledBy) return;
    cancelledBy = signal;
    running?.cancel();
    cacheService?.cancel();
    saveStepState({ runIds, transfers, cancelled: true });
    setTimeout(() => running?.abandon(), rollbackWaitMs).unref();
  };
  for (const signal of stopSignals) process.on(signal, () => cancel(signal));

  for (const { request, server } of planned) {
    if (cancelledBy) break;
    const runId = newRunId();
    // A server rolls back by itself when its connection ends.
    if (!server) runIds.push(runId);
    saveStepState({ runIds, transfers });
    log.setServerPrefix(server?.name);
    running = startBuild(request, {
      runId,
      server,
      logDirectory: request.options.outputDirectory ?? join(jobDirectory, "logs"),
      remoteCache:
        savesCache || !cacheService ? cacheService : { fetch: (...key) => cacheService.fetch(...key), offer() {} },
      onEvent: (event) => log.event(event),
    });
    const outcome = await running.outcome;
    log.setServerPrefix(undefined);
    log.outcome(outcome);
    summary.add(buildSummary(labelOf(request), outcome));
    outcomes.push(outcome);
  }
  setResults(outcomes.map(({ result }) => result));
  await cacheService?.handOver();

  return cancelledBy ? signalStatus(cancelledBy) : exitStatus(outcomes.find(({ failure }) => failure)?.failure);
}
