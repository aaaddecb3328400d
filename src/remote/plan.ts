import type { BuildRequest } from "../engine/request.ts";
import { planRequest } from "../planning/plan.ts";
import { onceForAll, planTargets } from "../planning/targets.ts";
import type { Diagnostic } from "../support/errors.ts";
import type { PlannedBuild, ServerChoice } from "./choose.ts";

/** Plans each of a manifest's requests. If any has a fault, it throws the faults of all. */
export function planBuilds(requests: readonly BuildRequest[], choice?: ServerChoice): Promise<PlannedBuild[]> {
  return planTargets(requests, (request) => planBuild(request, choice));
}

/** Plans for the chosen build server, or else for this host without loading any of the code for servers. */
export async function planBuild(request: BuildRequest, choice: ServerChoice | undefined): Promise<PlannedBuild> {
  if (choice) return (await import("./choose.ts")).chooseServer(request, choice);
  const plan = await planRequest(request);
  return { request, plan, warnings: plan.warnings };
}

/** The warnings of a manifest's targets. In a dry run, what would stop a build is among them. */
export function warningsOf(planned: readonly PlannedBuild[], { dryRun }: { readonly dryRun: boolean }): Diagnostic[] {
  const found = planned.map(({ request, plan, warnings }) => {
    const refusals = dryRun ? plan.refusals.map((each): Diagnostic => ({ ...each, severity: "warning" })) : [];
    return { request, diagnostics: [...warnings, ...refusals] };
  });
  return onceForAll(found);
}
