import {
  enterHost,
  enterImage,
  formatSeconds,
  shellCommand,
  watchBuild
} from "./shared.cli.watch.js";
import {
  logDirectory
} from "./shared.cli.flags.js";
import {
  Printer
} from "./shared.cli.printer.js";
import "./shared.worker.log-file.js";
import "./shared.host.privilege.way.js";
import "./shared.worker.launch.js";
import "./shared.host.privilege.trial.js";
import {
  harmless
} from "./shared.support.harmless.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.protocol.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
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

// src/cli/pause.ts
import { createInterface } from "node:readline";
async function inspectFailure(pause, flags, printer) {
  if (!flags.debugShell) {
    printer.line("Paused. Press Enter to roll back, or s and Enter for a shell.");
    if (!/^\s*s/i.test(await readLine())) return;
  }
  if (pause.hasSystem) {
    printer.line("This shell is in the image. Leave it to roll back.");
    await enterImage(pause, shellCommand(flags.shell));
  } else {
    printer.line("The image holds no system, so this is a root shell ON THE HOST. Leave it to roll back.");
    await enterHost(pause, shellCommand(flags.shell));
  }
}
__name(inspectFailure, "inspectFailure");
async function readLine() {
  const input = createInterface({ input: process.stdin });
  process.stdin.unref?.();
  const line = await new Promise((resolve) => input.once("line", resolve).once("close", () => resolve("")));
  input.close();
  return line;
}
__name(readLine, "readLine");

// src/cli/run.ts
async function runBuilds(planned, flags) {
  const printer = new Printer(flags);
  const reports = [];
  const failed = [];
  let status;
  for (const [index, build] of planned.entries()) {
    const { target = "" } = build.request;
    if (planned.length > 1) printer.line(printer.colors.bold(`Target ${index + 1} of ${planned.length}: ${target}`));
    const report = await runBuild(build, flags, index === 0 ? 0 : process.uptime());
    reports.push(report);
    if (report.failure?.kind === "cancelled") return reports;
    if (report.failure) failed.push(target);
    status ||= process.exitCode;
  }
  process.exitCode = status;
  if (planned.length > 1 && failed.length > 0) {
    printer.line(printer.colors.red(`${failed.length} of ${planned.length} targets failed: ${failed.join(", ")}`));
  }
  return reports;
}
__name(runBuilds, "runBuilds");
async function runBuild({ request, server }, flags, startedAt) {
  const printer = new Printer(flags);
  const pauses = flags.pauseOnError || flags.debugShell;
  if (pauses && server) printer.log("warning", "a build on an ssh server does not pause when a task fails");
  const { result, failure } = await watchBuild(request, new Printer(flags, server?.name), {
    server,
    logDirectory: logDirectory(flags),
    onPause: pauses && ((pause) => inspectFailure(pause, flags, printer))
  });
  if (!failure) {
    const [name, time] = [harmless(result.name), formatSeconds(process.uptime() - startedAt)];
    printer.line(
      printer.colors.green(
        result.changed ? `Built ${name} in ${time}` : `${name} was not built, as nothing has changed`
      )
    );
  }
  printer.outputs(result);
  return failure ? { ...result, failure } : result;
}
__name(runBuild, "runBuild");
export {
  runBuilds
};
