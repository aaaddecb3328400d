import { relative } from "node:path";
import { rewrite, type Scalar } from "../../document/walk.ts";
import { pathsOf } from "../../engine/inputs.ts";
import type { Plan } from "../../engine/plan.ts";
import type { BuildRequest } from "../../engine/request.ts";
import { isWithin } from "../../host/mounts.ts";
import { lockOf } from "../../manifest/lock.ts";
import type { Redactor } from "../../support/redact.ts";
import type { Change } from "./change.ts";
import type { EarlierCheckout } from "./checkout.ts";
import type { ChangedFiles } from "./files.ts";
import { compareLocks } from "./locks.ts";
import { comparePlans } from "./plans.ts";
import { compareValues, type Show, scalarsOf } from "./values.ts";

export interface Target {
  readonly request: BuildRequest;
  readonly plan: Plan;
}

export interface Comparing {
  readonly checkout: EarlierCheckout;
  readonly files: ChangedFiles;
  readonly redactor: Redactor;
}

/** All that differs between a target at the revision and today. */
export async function compareTargets(before: Target, after: Target, comparing: Comparing): Promise<Change[]> {
  const { files } = comparing;
  const { request, plan } = after;
  const values = valueChanges(before, after, comparing);
  const keysOf = (path: string) =>
    [...scalarsOf(plan.effectiveValues())].flatMap(({ key, value }) => (value === path ? key : []));
  const [oldName, name] = [before, after].map((each) => each.request.target ?? "(no matrix)");
  return [
    ...(oldName === name ? [] : [{ lines: [`~ target ${oldName} -> ${name}`] }]),
    ...values,
    // A changed parent is listed only if values have changed. Its comments or another target's override change none.
    ...(values.length > 0 ? await files.among(plan.parents ?? []) : []),
    ...(await files.broughtIn(plan, before.plan, keysOf)),
    ...(await files.perhapsRead(request, plan, before.plan)),
    ...comparePlans(before.plan, plan),
    ...compareLocks(lockOf(before.request), lockOf(request)),
  ];
}

/** Without a target `before`, every value is new. */
export function valueChanges(before: Target | undefined, after: Target, comparing: Comparing): Change[] {
  const scalar = (value: Scalar) => (typeof value === "string" ? comparing.checkout.withPathsOfToday(value) : value);
  const earlier = before && rewrite(before.plan.effectiveValues(), {}, { scalar });
  return compareValues(earlier, after.plan.effectiveValues(), showFor(before ? [before, after] : [after], comparing));
}

/** Hides secrets, and names the plans' files from the top of the checkout, as git does. */
function showFor(targets: readonly Target[], { checkout, redactor }: Comparing): Show {
  const paths = targets.flatMap(({ plan }) => [plan.workspace, ...pathsOf(plan.inputs)]);
  const ofToday = new Set(paths.map((path) => checkout.withPathsOfToday(path)));
  const isOwnFile = (text: string) => ofToday.has(text) && isWithin(checkout.top, text);
  return (text) => redactor.redact(isOwnFile(text) ? relative(checkout.top, text) || "." : text);
}
