import {
  requestFor
} from "./shared.cli.request.js";
import {
  enterImage,
  shellCommand,
  watchBuild
} from "./shared.cli.watch.js";
import "./shared.cli.flags.js";
import {
  Printer
} from "./shared.cli.printer.js";
import "./shared.recipe.variables.js";
import "./shared.worker.log-file.js";
import "./shared.host.privilege.way.js";
import "./shared.worker.launch.js";
import "./shared.host.privilege.trial.js";
import "./shared.support.harmless.js";
import {
  taskBeforeShell
} from "./shared.worker.debug-shell.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.protocol.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import "./shared.planning.request.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.document.validate.js";
import "./shared.engine.as-user.js";
import "./shared.engine.request.js";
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

// src/cli/shell.ts
async function shell(file, command, flags) {
  const printer = new Printer(flags);
  const request = await requestFor(file, flags);
  const plan = await planRequest(request);
  const debugShell = { after: flags.after };
  taskBeforeShell(plan, debugShell);
  printer.diagnostics(plan.warnings);
  let status = 0;
  const { failure } = await watchBuild(request, printer, {
    debugShell,
    async onPause(pause) {
      if (command.length === 0) printer.line("Whatever you change is thrown away when you leave this shell.");
      status = await enterImage(pause, command.length > 0 ? command : shellCommand(flags.shell));
    }
  });
  if (!failure) process.exitCode = status;
}
__name(shell, "shell");
export {
  shell
};
