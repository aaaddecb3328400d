import {
  examine,
  formatCheck,
  hasProblem,
  verdictOn
} from "./shared.planning.doctor.host.js";
import "./shared.engine.check.js";
import "./shared.host.privilege.way.js";
import "./shared.host.privilege.trial.js";
import {
  blocks,
  code,
  fenced,
  inTermsOfInputs
} from "./shared.action.messages.js";
import "./shared.support.harmless.js";
import "./shared.debian.bootstrap.default-mirror.js";
import "./shared.engine.full-disk.js";
import "./shared.engine.undo.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.engine.journal.js";
import "./shared.engine.failure.js";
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

// src/action/commands/doctor.ts
import { setOutput } from "./vendor/actions-core.js";
async function doctor(planned, { log, summary }) {
  const onEvent = /* @__PURE__ */ __name((event) => log.event(event), "onEvent");
  const reports = [];
  for (const { request, server } of planned) {
    const report = await examine(request, { onEvent, server: server?.name });
    const { checks } = report;
    const text = [...checks.map(forWorkflow), verdictOn(checks)].join("\n");
    log.info(`${labelOf(request)}
${text}`);
    for (const { status, subject, finding, fix = "" } of checks) {
      if (status === "problem" || status === "warning")
        log.annotate({ severity: status === "problem" ? "error" : status, problem: `${subject}: ${finding}`, fix });
    }
    summary.add(blocks(`### Doctor: ${code(labelOf(request))}`, fenced("text", text)));
    reports.push(report);
  }
  setOutput("results", reports);
  return reports.some(hasProblem) ? 1 : 0;
}
__name(doctor, "doctor");
function forWorkflow(check) {
  return formatCheck({ ...check, fix: check.fix && inTermsOfInputs(check.fix) });
}
__name(forWorkflow, "forWorkflow");
export {
  doctor
};
