import type { Check } from "../../engine/check.ts";
import { AwsError } from "../calls/errors.ts";
import type { Probe } from "./probes.ts";

/** What a probe has shown of one action. */
export interface Verdict {
  readonly action: string;
  readonly answer: "allowed" | "denied" | "unknown";
  /** Why the answer is unknown. */
  readonly reason?: string;
}

/** AWS may look at a call's arguments before its caller, so any answer other than yes or no tells nothing. */
export async function verdictsOf({ actions, call }: Probe): Promise<Verdict[]> {
  const unknown = (reason: string) => actions.map((action) => ({ action, answer: "unknown" as const, reason }));
  if (typeof call === "string") return unknown(call);
  try {
    await call();
    return actions.map((action) => ({ action, answer: "allowed" }));
  } catch (error) {
    if (!(error instanceof AwsError)) throw error;
    if (!error.deniedAction) return unknown(`AWS answered ${error.code}`);
    return [...unknown(`they come after ${error.deniedAction}`), { action: error.deniedAction, answer: "denied" }];
  }
}

/** One line for each kind of answer. If several probes have tried an action, its worst answer counts. */
export function summarize(subject: string, verdicts: readonly Verdict[]): Check[] {
  const worst = new Map<string, Verdict>();
  for (const answer of ["allowed", "unknown", "denied"])
    for (const verdict of verdicts) if (verdict.answer === answer) worst.set(verdict.action, verdict);
  const listed = (answer: Verdict["answer"], reason?: string) =>
    [...worst.values()].filter((each) => each.answer === answer && each.reason === reason).map(({ action }) => action);
  const reasons = new Set([...worst.values()].flatMap(({ reason }) => reason ?? []));
  const [allowed, denied] = [listed("allowed"), listed("denied")];
  const fix = "add that to the policy; for init's role, delete its template, run init again and deploy it";
  const checks: (Check | false)[] = [
    allowed.length > 0 && { status: "ok", subject, finding: `AWS allows ${allowed.join(", ")}` },
    denied.length > 0 && { status: "problem", subject, finding: `AWS denies ${denied.join(", ")}`, fix },
    ...[...reasons].map((reason) => unchecked(subject, listed("unknown", reason), reason)),
  ];
  return checks.filter((check) => check !== false);
}

export function unchecked(subject: string, actions: readonly string[], reason: string): Check {
  return { status: "unchecked", subject, finding: `${actions.join(", ")}: ${reason}` };
}
