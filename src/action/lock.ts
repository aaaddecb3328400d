import { setOutput } from "@actions/core";
import { labelOf } from "../engine/request.ts";
import { updateLock } from "../planning/lock.ts";
import type { PlannedBuild } from "../remote/choose.ts";
import { exitStatus } from "../worker/exit-status.ts";
import { packagesSection } from "./build-summary.ts";
import { blocks, code } from "./markdown.ts";
import type { WorkflowStep } from "./step.ts";

/** Writes the lock of each target beside its manifest, and lists what has changed in it. Returns the step's exit status. */
export async function updateLocks(planned: readonly PlannedBuild[], { log, summary }: WorkflowStep): Promise<number> {
  const reports: string[] = [];
  for (const { request } of planned) {
    // A cache directory may belong to root, and the lock is written as the runner's user.
    const uncached = { ...request, options: { ...request.options, cacheDirectory: undefined } };
    const outcome = await updateLock(uncached, {
      signal: new AbortController().signal,
      onEvent: (event) => log.event(event),
    });
    log.group();
    if ("problem" in outcome) {
      log.failure(outcome);
      return exitStatus(outcome);
    }
    setOutput("lock-path", outcome.path);
    const changes = packagesSection(outcome.packageChanges, ["Before", "After"]) || "Its packages stay the same.";
    if (outcome.changed) reports.push(blocks(`## ${code(labelOf(request))}`, changes));
  }
  summary.add(blocks(...reports) || "The locks are up to date.");
  setOutput("changed", reports.length > 0);
  setOutput("changes", blocks(...reports));
  return 0;
}
