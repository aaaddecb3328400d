import {
  packagesSection
} from "./shared.action.build-summary.js";
import {
  updateLock
} from "./shared.planning.lock.js";
import "./shared.action.summary.js";
import {
  blocks,
  code
} from "./shared.action.messages.js";
import "./shared.support.harmless.js";
import "./shared.debian.bootstrap.default-mirror.js";
import "./shared.engine.full-disk.js";
import "./shared.engine.undo.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.engine.journal.js";
import {
  exitStatus
} from "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import "./shared.planning.request.js";
import "./shared.planning.plan.js";
import "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.document.validate.js";
import "./shared.engine.as-user.js";
import {
  labelOf
} from "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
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

// src/action/lock.ts
import { setOutput } from "./vendor/actions-core.js";
async function updateLocks(planned, { log, summary }) {
  const reports = [];
  for (const { request } of planned) {
    const uncached = { ...request, options: { ...request.options, cacheDirectory: void 0 } };
    const outcome = await updateLock(uncached, {
      signal: new AbortController().signal,
      onEvent: /* @__PURE__ */ __name((event) => log.event(event), "onEvent")
    });
    log.group();
    if ("problem" in outcome) {
      log.failure(outcome);
      return exitStatus(outcome);
    }
    setOutput("lock-path", outcome.path);
    const changes = packagesSection(outcome.packageChanges, ["Before", "After"]) || "Its packages stay the same.";
    if (outcome.changed) reports.push(blocks(`## ${code(labelOf(request))}`, changes));
  }
  summary.add(blocks(...reports) || "The locks are up to date.");
  setOutput("changed", reports.length > 0);
  setOutput("changes", blocks(...reports));
  return 0;
}
__name(updateLocks, "updateLocks");
export {
  updateLocks
};
