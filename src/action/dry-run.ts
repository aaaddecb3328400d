import { plannedResult } from "../engine/execute.ts";
import { labelOf } from "../engine/request.ts";
import { reviewSince } from "../planning/revision.ts";
import type { PlannedBuild } from "../remote/choose.ts";
import type { Inputs } from "./inputs.ts";
import { setResults } from "./outputs.ts";
import { planSections } from "./plan-summary.ts";
import type { WorkflowStep } from "./step.ts";
import { reviewSection } from "./summary.ts";

/** Lists the plans, and how they have changed since the revision `base`. Returns the step's exit status. */
export async function showPlans(
  planned: readonly PlannedBuild[],
  step: WorkflowStep,
  { base, target, patterns }: Inputs,
): Promise<number> {
  const { log, summary, redactor } = step;
  for (const { request, plan } of planned) {
    log.group(`${labelOf(request)}: ${plan.steps.length} tasks`);
    const tasks = plan.steps.map(({ task }) => `${task.phase}: ${task.description} (${task.name})`);
    log.info(redactor.redact(tasks.join("\n")));
  }
  log.group();
  if (base) {
    const review = await reviewSince(base, planned, { target, patterns });
    log.info(review.trimEnd());
    summary.add(reviewSection(review));
  }
  for (const section of planSections(planned)) summary.add(section);
  setResults(planned.map(({ plan }) => plannedResult(plan, { dryRun: true })));
  return 0;
}
