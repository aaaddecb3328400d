import {
  requestFor
} from "./shared.cli.request.js";
import {
  ignoredFlags
} from "./shared.cli.flags.js";
import {
  Printer,
  listTasks,
  printJson
} from "./shared.cli.printer.js";
import {
  planBuild
} from "./shared.remote.plan.js";
import "./shared.recipe.variables.js";
import "./shared.support.harmless.js";
import {
  plannedResult
} from "./shared.engine.undo.js";
import "./shared.worker.environment.js";
import "./shared.engine.failure.js";
import "./shared.planning.request.js";
import "./shared.planning.plan.js";
import "./shared.manifest.registry.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.engine.as-user.js";
import "./shared.qemu.metadata.js";
import "./shared.host.tar.js";
import "./shared.host.apt.js";
import "./shared.debian.boot.transcript.js";
import "./shared.support.time.js";
import "./shared.engine.graph.phases.js";
import "./shared.support.text.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import "./shared.engine.events.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.host.sudo.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/build.ts
async function build(file, flags) {
  const printer = new Printer(flags);
  for (const flag of ignoredFlags(flags))
    printer.log("warning", `recipes are built on the host, so ${flag} has no effect`);
  const request = await requestFor(file, flags);
  if (flags.printRecipe) process.stdout.write(await (await import("./recipe.plan.js")).printRecipe(request));
  const planned = await planBuild(request, serverChoice(flags));
  printer.diagnostics(planned.warnings);
  if (flags.dryRun) await showPlan(planned, flags, printer);
  else await (await import("./cli.run.js")).runBuild(planned, flags);
}
__name(build, "build");
function serverChoice({ servers, name, release }) {
  if (servers !== void 0) return { servers, name, release };
  if (name === void 0 && release === void 0) return void 0;
  const [flag, key] = name === void 0 ? ["release", "system.release"] : ["name", "name"];
  const fix = `add --servers, or write --set ${key}=\u2026`;
  throw InputError.of(`--${flag} chooses a build server, and no servers are listed`, fix);
}
__name(serverChoice, "serverChoice");
async function showPlan({ request, plan }, flags, printer) {
  printer.diagnostics(plan.refusals.map((refusal) => ({ ...refusal, severity: "warning" })));
  if (flags.json) {
    printJson(plannedResult(plan, { dryRun: true }));
  } else if (flags.graph) {
    process.stdout.write((await import("./planning.graph.js"))[flags.graph](plan));
  } else if (flags.base !== void 0) {
    const { compareWithRevision, formatComparison } = await import("./planning.revision.js");
    process.stdout.write(formatComparison(await compareWithRevision(request, plan, flags.base), flags.base));
  } else if (!flags.printRecipe) {
    process.stdout.write(listTasks(plan, flags));
  }
}
__name(showPlan, "showPlan");
export {
  build
};
