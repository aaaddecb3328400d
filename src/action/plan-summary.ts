import { labelOf } from "../engine/request.ts";
import { mermaid, tasksByPhase } from "../planning/graph.ts";
import type { PlannedBuild } from "../remote/choose.ts";
import { blocks, code, fenced, folded, table, text } from "./markdown.ts";

/** A dry run's sections of the job summary. The targets of a file that have the same tasks share one. */
export function planSections(planned: readonly PlannedBuild[]): string[] {
  const groups = new Map<string, [PlannedBuild, ...PlannedBuild[]]>();
  for (const build of planned) {
    const id = JSON.stringify([build.request.file, build.plan.steps.map(({ task }) => task.name)]);
    groups.set(id, [...(groups.get(id) ?? []), build]);
  }
  return [...groups.values()].map(planSection);
}

function planSection(builds: readonly [PlannedBuild, ...PlannedBuild[]]): string {
  const [{ request, plan }] = builds;
  const isShared = builds.length > 1;
  const rows = tasksByPhase(plan).map(({ phase, steps }) => [
    phase,
    steps.map(({ task }) => code(task.name)).join(", "),
  ]);
  return blocks(
    isShared ? `## ${code(request.file)}, ${builds.length} targets` : `## ${code(labelOf(request))}`,
    isShared
      ? folded("Images", table(["Target", "Image", "Provider", "Architecture"], builds.map(targetRow)))
      : `Plans ${code(plan.name)} for ${text(plan.provider)} on ${text(plan.architecture)}.`,
    folded(`${plan.steps.length} tasks`, table(["Phase", "Tasks, in order"], rows)),
    folded("Graph", fenced("mermaid", mermaid(plan))),
  );
}

function targetRow({ plan: { target = "", name, provider, architecture } }: PlannedBuild): string[] {
  return [code(target), code(name), text(provider), text(architecture)];
}
