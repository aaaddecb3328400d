import { resolve } from "node:path";
import { findClashes } from "../engine/outputs.ts";
import { labelOf } from "../engine/request.ts";
import { mostTargets, UnknownTarget } from "../manifest/family/matrix.ts";
import { findSharedNames } from "../planning/clashes.ts";
import { readRequests } from "../planning/request.ts";
import type { PlannedBuild } from "../remote/choose.ts";
import { planBuilds, warningsOf } from "../remote/plan.ts";
import { type Diagnostic, formatDiagnostic, InputError } from "../support/errors.ts";
import type { Inputs } from "./inputs.ts";
import type { WorkflowStep } from "./step.ts";
import { diagnosticsSection } from "./summary.ts";

/** Plans every target of every manifest and shows the warnings. If any has a fault, it throws the faults of all. */
export async function planAll(inputs: Inputs, step: WorkflowStep): Promise<PlannedBuild[]> {
  const { manifests, settings, target, serverChoice } = inputs;
  const startedAt = Date.now();
  const planned: PlannedBuild[] = [];
  const found: Diagnostic[] = [];
  const withoutTarget: InputError[] = [];
  for (const file of manifests) {
    try {
      const builds = await planBuilds(await readRequests(file, { ...settings, target, startedAt }), serverChoice);
      const secrets = [...new Set(builds.flatMap(({ plan }) => plan.inputs.secrets))];
      step.log.mask(secrets);
      step.redactor.add(secrets);
      found.push(...warningsOf(builds, inputs));
      planned.push(...builds);
    } catch (error) {
      if (error instanceof UnknownTarget) withoutTarget.push(error);
      else if (error instanceof InputError) found.push(...error.diagnostics);
      else throw error;
    }
  }
  // The input target picks from all manifests, so it is enough that one of them has it.
  if (withoutTarget.length === manifests.length) found.push(...withoutTarget.flatMap(({ diagnostics }) => diagnostics));
  found.push(...findSharedNames(planned), ...lostInputs(planned), ...tooManyJobs(planned));

  const diagnostics = step.redactor.redact(withoutRepeats(found));
  if (diagnostics.some(({ severity }) => severity === "error")) throw new InputError(diagnostics);
  for (const warning of diagnostics) step.log.annotate(warning);
  step.summary.add(diagnosticsSection(diagnostics));
  return planned;
}

/** Without targets this only warns, since plain manifests may be checked with no use for the output `matrix`. */
function tooManyJobs(planned: readonly PlannedBuild[]): Diagnostic[] {
  if (planned.length <= mostTargets) return [];
  const severity = planned.some(({ request }) => request.target !== undefined) ? "error" : "warning";
  const problem = `the manifests have ${planned.length} targets, and GitHub runs at most ${mostTargets} jobs of one matrix`;
  return [{ severity, problem, fix: "split the manifests among several jobs or workflows" }];
}

/** One build's output may be meant as the next one's file, but never as its manifest. */
function lostInputs(planned: readonly PlannedBuild[]): Diagnostic[] {
  const paths = planned.flatMap(({ request, plan }) => [
    resolve(request.workingDirectory, request.file),
    ...(plan.parents ?? []),
  ]);
  const manifests = [...new Set(paths)].map((path) => ({ path, role: "a manifest of this step" }));
  return planned.flatMap(({ request, plan }) =>
    findClashes(plan.outputs, manifests)
      .filter(({ victim }) => manifests.includes(victim))
      .map(({ problem }) => ({
        severity: "error",
        problem: `${labelOf(request)}: ${problem}`,
        fix: "rename the file or the image, or choose another output-dir",
      })),
  );
}

/** A fault of an input, or of the list of servers, is found once for each manifest. */
function withoutRepeats(diagnostics: readonly Diagnostic[]): Diagnostic[] {
  return [...new Map(diagnostics.map((each) => [formatDiagnostic(each), each])).values()];
}
