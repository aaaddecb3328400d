import type { PlannedAmi } from "../aws/settings/request.ts";
import type { Plan } from "../engine/plan.ts";
import { type BuildRequest, decodeRequest, type Facts } from "../engine/request.ts";
import { type PlanSettings, planManifest } from "../manifest/plan.ts";
import { isRecipe } from "../recipe/detect.ts";

/**
 * Turns a manifest or a recipe into ordered tasks, or throws an InputError with all its faults. Without `facts` it is
 * the plan of a dry run.
 */
export async function planRequest(
  request: BuildRequest,
  facts?: Facts,
  settings?: PlanSettings,
): Promise<Plan & PlannedAmi> {
  if (isRecipe(decodeRequest(request))) return (await import("../recipe/plan.ts")).planRecipe(request, facts);
  return await planManifest(request, facts, settings);
}
