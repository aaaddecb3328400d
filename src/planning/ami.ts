import type { AmiRequest } from "../aws/settings/request.ts";
import type { Plan } from "../engine/plan.ts";
import type { BuildRequest } from "../engine/request.ts";
import { dayMs, minuteMs } from "../support/time.ts";
import { planRequest } from "./plan.ts";

/** Two moments this far apart differ in their year, month, day, weekday, hour, minute and second. */
const everyFieldMs = 400 * dayMs + (13 * 60 + 31.5) * minuteMs;

/**
 * The plan of a file that publishes an AMI, for a command that builds nothing: the files that the build would bring in
 * need not be there, and its lock need not be sound. Gives undefined if the file publishes none.
 */
export async function planAmi(request: BuildRequest): Promise<(Plan & { readonly ami: AmiRequest }) | undefined> {
  const planAt = (startedAt: number) =>
    planRequest({ ...request, startedAt, lock: undefined }, undefined, { withoutFiles: true });
  const plan = await planAt(request.startedAt);
  if (!plan.ami) return undefined;
  // Manifests and recipes have several ways to put the time into a name. Planning for another moment shows them all.
  const earlierWords = wordsOf((await planAt(request.startedAt - everyFieldMs)).ami?.name ?? "");
  const words = wordsOf(plan.ami.name).map((word, index) => (word === earlierWords[index] ? word : "*"));
  return { ...plan, ami: { ...plan.ami, namePattern: words.join("") } };
}

function wordsOf(name: string): string[] {
  return name.match(/\d+|[A-Za-z]+|./g) ?? [];
}
