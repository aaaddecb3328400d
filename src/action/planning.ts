import type { BuildRequest } from "../build/options.ts";
import type { Plan } from "../build/plan.ts";
import { planRequest } from "../planning/plan.ts";
import { readRequest } from "../planning/request.ts";
import { type Diagnostic, InputError } from "../support/errors.ts";
import type { Inputs } from "./inputs.ts";
import type { Step } from "./step.ts";
import { diagnosticsTable } from "./summary.ts";

export interface Planned {
  readonly request: BuildRequest;
  readonly plan: Plan;
}

/** Plans every manifest and shows the warnings. If any has a fault, it throws the faults of all. */
export async function planAll({ manifests, settings, dryRun }: Inputs, step: Step): Promise<Planned[]> {
  const startedAt = Date.now();
  const planned: Planned[] = [];
  const found: Diagnostic[] = [];
  for (const file of manifests) {
    try {
      const request = await readRequest(file, { ...settings, startedAt });
      const plan = await planRequest(request);
      step.log.mask(plan.secrets);
      step.redactor.add(plan.secrets);
      const refusals = dryRun ? plan.refusals.map((each) => ({ ...each, severity: "warning" as const })) : [];
      found.push(...plan.warnings, ...refusals, ...nameClashes({ request, plan }, planned));
      planned.push({ request, plan });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      found.push(...error.diagnostics);
    }
  }

  const diagnostics = step.redactor.redact(found);
  if (planned.length < manifests.length) throw new InputError(diagnostics);
  for (const warning of diagnostics) step.log.annotate(warning);
  step.summary.add(diagnosticsTable(diagnostics));
  return planned;
}

function nameClashes({ request, plan }: Planned, earlier: readonly Planned[]): Diagnostic[] {
  const twin = earlier.find((other) => other.plan.name === plan.name && other.plan.provider === plan.provider);
  if (!twin) return [];
  const problem = `${request.file} and ${twin.request.file} both make an image named ${plan.name}`;
  return [{ severity: "warning", problem, fix: "rename one, so that it neither replaces nor blocks the other" }];
}
