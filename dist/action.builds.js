import {
  buildSummary
} from "./shared.action.build-summary.js";
import {
  setResults
} from "./shared.action.outputs.js";
import {
  CacheService,
  hasCacheService
} from "./shared.action.cache-service.js";
import {
  saveStepState
} from "./shared.action.state.js";
import {
  newRunId,
  startBuild
} from "./shared.worker.log-file.js";
import "./shared.host.privilege.way.js";
import "./shared.worker.launch.js";
import "./shared.host.privilege.trial.js";
import "./shared.action.summary.js";
import "./shared.action.messages.js";
import "./shared.support.harmless.js";
import "./shared.action.transfer.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.protocol.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import {
  exitStatus,
  signalStatus,
  stopSignals
} from "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import {
  labelOf
} from "./shared.engine.request.js";
import "./shared.engine.graph.phases.js";
import "./shared.support.time.js";
import "./shared.engine.events.js";
import "./shared.host.shell.js";
import "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/builds.ts
import { mkdir, mkdtemp } from "node:fs/promises";
import { join } from "node:path";
var rollbackWaitMs = 6e3;
async function buildAll(planned, step, { savesCache }) {
  const { log, summary, jobDirectory } = step;
  await mkdir(jobDirectory, { recursive: true });
  const transfers = await mkdtemp(join(jobDirectory, "transfers-"));
  const cacheService = hasCacheService(process.env) ? new CacheService(transfers, log) : void 0;
  const runIds = [];
  const outcomes = [];
  let running;
  let cancelledBy;
  const cancel = /* @__PURE__ */ __name((signal) => {
    if (cancelledBy) return;
    cancelledBy = signal;
    running?.cancel();
    cacheService?.cancel();
    saveStepState({ runIds, transfers, cancelled: true });
    setTimeout(() => running?.abandon(), rollbackWaitMs).unref();
  }, "cancel");
  for (const signal of stopSignals) process.on(signal, () => cancel(signal));
  for (const { request, server } of planned) {
    if (cancelledBy) break;
    const runId = newRunId();
    if (!server) runIds.push(runId);
    saveStepState({ runIds, transfers });
    log.setServerPrefix(server?.name);
    running = startBuild(request, {
      runId,
      server,
      logDirectory: request.options.outputDirectory ?? join(jobDirectory, "logs"),
      remoteCache: savesCache || !cacheService ? cacheService : { fetch: /* @__PURE__ */ __name((...key) => cacheService.fetch(...key), "fetch"), offer() {
      } },
      onEvent: /* @__PURE__ */ __name((event) => log.event(event), "onEvent")
    });
    const outcome = await running.outcome;
    log.setServerPrefix(void 0);
    log.outcome(outcome);
    summary.add(buildSummary(labelOf(request), outcome));
    outcomes.push(outcome);
  }
  setResults(outcomes.map(({ result }) => result));
  await cacheService?.handOver();
  return cancelledBy ? signalStatus(cancelledBy) : exitStatus(outcomes.find(({ failure }) => failure)?.failure);
}
__name(buildAll, "buildAll");
export {
  buildAll
};
