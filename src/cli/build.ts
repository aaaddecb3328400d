import { plannedResult } from "../engine/execute.ts";
import type { Plan } from "../engine/plan.ts";
import type { BuildResult } from "../engine/result.ts";
import { targetNeeded } from "../manifest/family/matrix.ts";
import { findSharedNames } from "../planning/clashes.ts";
import type { PlannedBuild, ServerChoice } from "../remote/choose.ts";
import { planBuilds, warningsOf } from "../remote/plan.ts";
import { InputError } from "../support/errors.ts";
import { harmless } from "../support/harmless.ts";
import { lines } from "../support/text.ts";
import { type BuildFlags, ignoredFlags } from "./flags.ts";
import { listTasks, Printer, printJson } from "./printer.ts";
import { oneOrAll, requestsFor } from "./request.ts";

/** The main command: plans every target, and then either shows the plans or has a worker run them. */
export async function build(file: string, flags: BuildFlags): Promise<void> {
  const printer = new Printer(flags);
  for (const flag of ignoredFlags(flags))
    printer.log("warning", `recipes are built on the host, so ${flag} has no effect`);
  const requests = await requestsFor(file, flags);
  if (flags.graph && requests.length > 1)
    throw targetNeeded(
      requests.flatMap(({ target }) => target ?? []),
      file,
    );
  // The recipe is printed before planning, since its text is most wanted when it does not validate.
  for (const request of flags.printRecipe ? requests : []) {
    process.stdout.write(await (await import("../recipe/plan.ts")).printRecipe(request));
  }
  const planned = await planBuilds(requests, serverChoice(flags));
  const warnings = warningsOf(planned, { dryRun: flags.dryRun === true });
  const clashes = findSharedNames(planned);
  if (clashes.length > 0) throw new InputError([...warnings, ...clashes]);
  printer.diagnostics(warnings);

  const results = flags.dryRun
    ? await showPlans(planned, flags)
    : await (await import("./run.ts")).runBuilds(planned, flags);
  if (flags.json) printJson(oneOrAll(results, requests, flags));
}

function serverChoice({ servers, name, release }: BuildFlags): ServerChoice | undefined {
  if (servers !== undefined) return { servers, name, release };
  if (name === undefined && release === undefined) return undefined;
  const [flag, key] = name === undefined ? ["release", "system.release"] : ["name", "name"];
  const fix = `add --servers, or write --set ${key}=…`;
  throw InputError.of(`--${flag} chooses a build server, and no servers are listed`, fix);
}

async function showPlans(planned: readonly PlannedBuild[], flags: BuildFlags): Promise<BuildResult[]> {
  if (!flags.json) process.stdout.write(await describePlans(planned, flags));
  return planned.map(({ plan }) => plannedResult(plan, { dryRun: true }));
}

async function describePlans(planned: readonly PlannedBuild[], flags: BuildFlags): Promise<string> {
  const { graph, base } = flags;
  const plans = planned.map(({ plan }) => plan);
  if (graph) return plans.map((await import("../planning/graph.ts"))[graph]).join("");
  if (base !== undefined) return (await import("../planning/revision.ts")).reviewSince(base, planned, flags);
  if (flags.printRecipe) return "";
  return plans.length > 1 ? listTargets(plans) : plans.map((plan) => listTasks(plan, flags)).join("");
}

function listTargets(plans: readonly Plan[]): string {
  const width = Math.max(...plans.map(({ target = "" }) => target.length));
  return lines(
    ...plans.map(({ target = "", name, steps }) => `${target.padEnd(width)}  ${harmless(name)}: ${steps.length} tasks`),
  );
}
