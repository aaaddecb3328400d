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
  Printer,
  printJson
} from "./shared.cli.printer.js";
import "./shared.worker.log-file.js";
import "./shared.worker.launch.js";
import {
  harmless
} from "./shared.support.harmless.js";
import "./shared.worker.protocol.js";
import "./shared.worker.environment.js";
import "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import "./shared.engine.events.js";
import "./shared.host.sudo.js";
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
async function runBuild({ request, server }, flags) {
  const printer = new Printer(flags);
  const pauses = flags.pauseOnError || flags.debugShell;
  if (pauses && server) printer.log("warning", "a build on an ssh server does not pause when a task fails");
  const { result, failure } = await watchBuild(request, new Printer(flags, server?.name), {
    server,
    logDirectory: logDirectory(flags),
    onPause: pauses && ((pause) => inspectFailure(pause, flags, printer))
  });
  if (!failure) {
    const [name, time] = [harmless(result.name), formatSeconds(process.uptime())];
    printer.line(printer.colors.green(result.changed ? `Built ${name} in ${time}` : `Nothing has changed in ${name}`));
  }
  printer.outputs(result);
  if (flags.json) printJson(failure ? { ...result, failure } : result);
}
__name(runBuild, "runBuild");
export {
  runBuild
};
