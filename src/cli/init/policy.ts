import { policyFor, type Statement } from "../../aws/settings/policy.ts";
import type { AmiRequest } from "../../aws/settings/request.ts";

/** IAM's limit for all inline policies of a role, without white space. The rest is room for a longer partition. */
const sizeLimit = 10_240 - 500;

export interface FamilyPolicy {
  readonly document: ReturnType<typeof policyFor>;
  /** The wildcards that stand for lists which were too long. */
  readonly widened: readonly string[];
}

/** One policy for all of a family's AMIs. Statements with the same id become one. */
export function familyPolicy(amis: readonly AmiRequest[]): FamilyPolicy {
  // The workflow runs on GitHub's runners, where a volume cannot be attached.
  const policies = amis.map((ami) => policyFor({ ...ami, provider: { ...ami.provider, snapshot_method: "direct" } }));
  const statements = new Map<string, Statement>();
  for (const statement of policies.flatMap(({ Statement }) => Statement))
    statements.set(statement.Sid, union(statements.get(statement.Sid), statement));

  const document = () => ({ Version: "2012-10-17", Statement: [...statements.values()] });
  const widened: string[] = [];
  const lengthOf = ({ Resource }: Statement) => String(Resource).length;
  for (const statement of [...statements.values()].sort((a, b) => lengthOf(b) - lengthOf(a))) {
    if (JSON.stringify(document()).length <= sizeLimit || typeof statement.Resource === "string") break;
    const Resource = `${commonStart(statement.Resource)}*`;
    statements.set(statement.Sid, { ...statement, Resource });
    widened.push(Resource);
  }
  return { document: document(), widened };
}

/** Joins two values of one shape. Where IAM takes a text, it also takes a list of them. */
function union<T>(one: T | undefined, other: T): T {
  if (one === undefined || one === other) return other;
  if (typeof other === "string" || Array.isArray(other)) return [...new Set([one, other].flat())] as T;
  const fields = Object.entries(other as object).map(([key, value]) => [key, union((one as T)[key as keyof T], value)]);
  return { ...one, ...Object.fromEntries(fields) };
}

export function commonStart([first = "", ...others]: readonly string[]): string {
  const end = first.split("").findIndex((letter, index) => others.some((other) => other[index] !== letter));
  return end < 0 ? first : first.slice(0, end);
}
