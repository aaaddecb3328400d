import type { BuildRequest } from "../engine/request.ts";
import { listOfTargets } from "../manifest/family/matrix.ts";
import { type Diagnostic, formatDiagnostic, InputError } from "../support/errors.ts";

/** What planning found for one of a manifest's requests. */
export interface TargetFindings {
  readonly request: BuildRequest;
  readonly diagnostics: readonly Diagnostic[];
}

/** Plans each of a manifest's requests. If any has a fault, it throws the faults of all. */
export async function planTargets<Planned>(
  requests: readonly BuildRequest[],
  plan: (request: BuildRequest) => Promise<Planned>,
): Promise<Planned[]> {
  const planned: Planned[] = [];
  const failed: TargetFindings[] = [];
  for (const request of requests) {
    try {
      planned.push(await plan(request));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failed.push({ request, diagnostics: error.diagnostics });
    }
  }
  if (failed.length > 0) throw new InputError(onceForAll(failed, requests.length));
  return planned;
}

/** Each finding once. Unless all of the manifest's targets have it, it names those that do. */
export function onceForAll(found: readonly TargetFindings[], targetCount = found.length): Diagnostic[] {
  const groups = new Map<string, { readonly diagnostic: Diagnostic; readonly targets: Set<string> }>();
  for (const { request, diagnostics } of found) {
    for (const diagnostic of diagnostics) {
      const key = formatDiagnostic(diagnostic);
      const targets = groups.get(key)?.targets ?? new Set();
      groups.set(key, { diagnostic, targets: targets.add(request.target ?? "") });
    }
  }
  return [...groups.values()].map(({ diagnostic, targets }) =>
    targets.size === targetCount
      ? diagnostic
      : { ...diagnostic, problem: `${diagnostic.problem} (in ${listOfTargets([...targets], 4)})` },
  );
}
