import {
  oneOrAll,
  requestsFor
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
  findSharedNames
} from "./shared.planning.clashes.js";
import {
  planBuilds,
  warningsOf
} from "./shared.remote.plan.js";
import "./shared.planning.targets.js";
import "./shared.recipe.variables.js";
import {
  harmless
} from "./shared.support.harmless.js";
import {
  plannedResult
} from "./shared.engine.full-disk.js";
import "./shared.engine.undo.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import "./shared.engine.failure.js";
import "./shared.planning.request.js";
import "./shared.planning.plan.js";
import {
  targetNeeded
} from "./shared.manifest.complete.js";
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
import {
  lines
} from "./shared.support.text.js";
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
  const requests = await requestsFor(file, flags);
  if (flags.graph && requests.length > 1)
    throw targetNeeded(
      requests.flatMap(({ target }) => target ?? []),
      file
    );
  for (const request of flags.printRecipe ? requests : []) {
    process.stdout.write(await (await import("./recipe.plan.js")).printRecipe(request));
  }
  const planned = await planBuilds(requests, serverChoice(flags));
  const warnings = warningsOf(planned, { dryRun: flags.dryRun === true });
  const clashes = findSharedNames(planned);
  if (clashes.length > 0) throw new InputError([...warnings, ...clashes]);
  printer.diagnostics(warnings);
  const results = flags.dryRun ? await showPlans(planned, flags) : await (await import("./cli.run.js")).runBuilds(planned, flags);
  if (flags.json) printJson(oneOrAll(results, requests, flags));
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
async function showPlans(planned, flags) {
  if (!flags.json) process.stdout.write(await describePlans(planned, flags));
  return planned.map(({ plan }) => plannedResult(plan, { dryRun: true }));
}
__name(showPlans, "showPlans");
async function describePlans(planned, flags) {
  const { graph, base } = flags;
  const plans = planned.map(({ plan }) => plan);
  if (graph) return plans.map((await import("./planning.graph.js"))[graph]).join("");
  if (base !== void 0) return (await import("./planning.revision.js")).reviewSince(base, planned, flags);
  if (flags.printRecipe) return "";
  return plans.length > 1 ? listTargets(plans) : plans.map((plan) => listTasks(plan, flags)).join("");
}
__name(describePlans, "describePlans");
function listTargets(plans) {
  const width = Math.max(...plans.map(({ target = "" }) => target.length));
  return lines(
    ...plans.map(({ target = "", name, steps }) => `${target.padEnd(width)}  ${harmless(name)}: ${steps.length} tasks`)
  );
}
__name(listTargets, "listTargets");
export {
  build
};
