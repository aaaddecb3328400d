import {
  finishSaves
} from "./shared.action.cache-service.js";
import {
  readStepState
} from "./shared.action.state.js";
import {
  cleanUp
} from "./shared.worker.log-file.js";
import "./shared.host.privilege.way.js";
import "./shared.worker.launch.js";
import "./shared.host.privilege.trial.js";
import {
  runStep
} from "./shared.action.workflow-log.js";
import "./shared.action.summary.js";
import "./shared.action.messages.js";
import "./shared.support.harmless.js";
import "./shared.action.transfer.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.protocol.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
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

// src/action/post.ts
import { rm } from "node:fs/promises";
await runStep(async ({ log }) => {
  const { runIds, transfers, cancelled } = readStepState();
  let status = 0;
  for (const runId of runIds) {
    const failure = await cleanUp({ runId, onEvent: /* @__PURE__ */ __name((event) => log.event(event), "onEvent") });
    if (failure) {
      log.failure(failure);
      status = 1;
    }
  }
  if (transfers) {
    if (!cancelled) await finishSaves(transfers, log);
    await rm(transfers, { recursive: true, force: true });
  }
  return status;
});
