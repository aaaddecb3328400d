import {
  examine,
  formatCheck,
  hasProblem,
  verdictOn
} from "./shared.planning.doctor.host.js";
import "./shared.engine.check.js";
import {
  oneOrAll,
  requestsFor
} from "./shared.cli.request.js";
import "./shared.cli.flags.js";
import {
  Printer,
  printJson
} from "./shared.cli.printer.js";
import {
  planBuilds,
  warningsOf
} from "./shared.remote.plan.js";
import "./shared.planning.targets.js";
import "./shared.recipe.variables.js";
import "./shared.host.privilege.way.js";
import "./shared.host.privilege.trial.js";
import {
  harmless
} from "./shared.support.harmless.js";
import "./shared.debian.bootstrap.default-mirror.js";
import "./shared.engine.full-disk.js";
import "./shared.engine.undo.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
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

// src/cli/doctor.ts
async function doctor(file, flags) {
  const printer = new Printer(flags);
  const reports = [];
  const requests = await requestsFor(file, flags);
  printer.diagnostics(warningsOf(await planBuilds(requests), { dryRun: false }));
  for (const request of requests) {
    const report = await examine(request, { onEvent: /* @__PURE__ */ __name((event) => printer.event(event), "onEvent") });
    const { checks } = report;
    reports.push(report);
    const text = [labelOf(request), ...checks.map(formatCheck), verdictOn(checks)].join("\n");
    if (!flags.json) process.stdout.write(`${harmless(text)}
`);
  }
  if (flags.json) printJson(oneOrAll(reports, requests, flags));
  if (reports.some(hasProblem)) process.exitCode = 1;
}
__name(doctor, "doctor");
export {
  doctor
};
