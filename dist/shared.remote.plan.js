import {
  onceForAll,
  planTargets
} from "./shared.planning.targets.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/remote/plan.ts
function planBuilds(requests, choice) {
  return planTargets(requests, (request) => planBuild(request, choice));
}
__name(planBuilds, "planBuilds");
async function planBuild(request, choice) {
  if (choice) return (await import("./remote.choose.js")).chooseServer(request, choice);
  const plan = await planRequest(request);
  return { request, plan, warnings: plan.warnings };
}
__name(planBuild, "planBuild");
function warningsOf(planned, { dryRun }) {
  const found = planned.map(({ request, plan, warnings }) => {
    const refusals = dryRun ? plan.refusals.map((each) => ({ ...each, severity: "warning" })) : [];
    return { request, diagnostics: [...warnings, ...refusals] };
  });
  return onceForAll(found);
}
__name(warningsOf, "warningsOf");

export {
  planBuilds,
  warningsOf
};
