import { InputError, messageOf } from "../../support/errors.ts";
import { isRecord } from "../../support/json.ts";
import { lines } from "../../support/text.ts";
import { dayMs } from "../../support/time.ts";
import type { StageName } from "../install/stages.ts";
import { parsePackageRequest } from "../package-request.ts";

export const lockFormat = 1;

/** What a manifest asks of apt, as lists of words by topic. A lock fits only the request that it answers. */
export type PackageRequestSummary = Readonly<Record<string, readonly string[]>>;

export interface LockedPackage {
  readonly name: string;
  readonly version: string;
  readonly architecture: string;
  readonly sha256: string;
  readonly size: number;
  /** The archive's URL, without a login. */
  readonly source: string;
  /** The path below `source`. */
  readonly file: string;
  /** The stage that installs it, if that is not the last. */
  readonly step?: "base" | StageName | undefined;
  /** Whether it was asked for, as opposed to a dependency. */
  readonly requested?: true | undefined;
}

export interface Lock {
  /** When the packages were chosen, in ISO 8601. */
  readonly resolved: string;
  readonly request: PackageRequestSummary;
  /** The requests that name no package of their own, such as a virtual package or a glob. */
  readonly indirect: readonly string[];
  /** What the finished image has. */
  readonly packages: readonly LockedPackage[];
  /** What an early stage installs, and a later one upgrades or removes. */
  readonly superseded: readonly LockedPackage[];
}

/** JSON with one line for each package, so that a diff shows one line for each change. */
export function formatLock({ resolved, request, indirect, packages, superseded }: Lock): string {
  const block = (items: readonly string[]) =>
    items.map((item, index) => `    ${item}${index < items.length - 1 ? "," : ""}`);
  const listed = (some: readonly LockedPackage[]) => block(some.map((each) => JSON.stringify(each)));
  return lines(
    ...["{", `  "format": ${lockFormat},`, `  "resolved": "${resolved}",`],
    ...[
      '  "request": {',
      ...block(Object.entries(request).map(([topic, words]) => `"${topic}": ${JSON.stringify(words)}`)),
      "  },",
    ],
    `  "indirect": ${JSON.stringify(indirect)},`,
    ...['  "packages": [', ...listed(packages), "  ],"],
    ...['  "superseded": [', ...listed(superseded), "  ]", "}"],
  );
}

/** Names and paths end up in file names and URLs, so nothing else passes. */
const fieldForms = {
  name: /^[a-z\d][a-z\d+.-]*$/i,
  version: /^[\w.+:~-]+$/,
  architecture: /^[a-z\d-]+$/,
  sha256: /^[\da-f]{64}$/,
  source: /^\S+$/,
  file: /^(?!(.*\/)?\.\.\/)\S+$/,
};

const conflictMark = /^(<{7}|={7}|>{7})(\s|$)/;

/** Whether a text is a lock, or what a merge or a write that was cut short has left of one. */
export function isLockText(text: string): boolean {
  const [start, opening] = [text.replace(/\s/g, ""), `{"format":${lockFormat},"resolved":"`];
  return text.includes('"superseded"') || start.includes(opening) || opening.startsWith(start);
}

export function parseLock(text: string, file: string, fix: string): Lock {
  const refuse = (problem: string, line = 1) => InputError.of(problem, fix, { file, line, column: 1 });
  const conflict = text.split("\n").findIndex((line) => conflictMark.test(line));
  if (conflict >= 0) throw refuse("the lock has the marks of a merge conflict", conflict + 1);
  let lock: unknown;
  try {
    // trim drops a byte-order mark too.
    lock = JSON.parse(text.trim());
  } catch (error) {
    if (isLockText(text) && !/^\}/m.test(text)) throw refuse("the lock is cut off", text.trimEnd().split("\n").length);
    throw refuse(`the lock is not JSON: ${messageOf(error)}`);
  }
  if (!isRecord(lock) || typeof lock.format !== "number") throw refuse("this is not a lock of bootstrap-vz");
  if (lock.format !== lockFormat) {
    const problem = `the lock has format ${lock.format}, and this version reads format ${lockFormat}`;
    throw InputError.of(problem, "upgrade bootstrap-vz", { file, line: 1, column: 1 });
  }
  const { resolved, request, indirect, packages, superseded } = lock;
  const hasRequest = isRecord(request) && [...Object.values(request), indirect].every(Array.isArray);
  if (!(Date.parse(String(resolved)) >= 0) || !hasRequest || !Array.isArray(packages) || !Array.isArray(superseded)) {
    throw refuse("the lock lacks its time, its request or its packages");
  }
  if (Date.parse(String(resolved)) > Date.now() + dayMs) throw refuse(`the lock is dated ${resolved}, in the future`);
  for (const entry of [...packages, ...superseded] as unknown[]) {
    const fields = isRecord(entry) ? entry : {};
    const [faulty] =
      Object.entries(fieldForms).find(
        ([field, form]) => typeof fields[field] !== "string" || !form.test(fields[field]),
      ) ?? (typeof fields.size === "number" ? [] : ["size"]);
    const line =
      text.split("\n").findIndex((each) => each.includes(`"${fields.name}",`) && each.includes("sha256")) + 1;
    if (faulty) throw refuse(`the ${faulty} of the package ${fields.name} is not valid`, line || 1);
  }
  const checked = lock as unknown as Lock;
  const ids = checked.packages.map(({ name, architecture }) => `${name}:${architecture}`);
  const doubled = ids.find((id, index) => ids.indexOf(id) !== index);
  if (doubled) throw refuse(`the lock lists ${doubled} twice`);
  const missing = unlistedRequests(checked).filter((entry) => !checked.indirect.includes(entry));
  if (missing.length > 0) throw refuse(`the lock lacks ${missing.join(", ")}, which its request names`);
  return checked;
}

/** The requests for which no package of that name is listed. */
export function unlistedRequests({ request, packages }: Pick<Lock, "request" | "packages">): string[] {
  const names = new Set(packages.map(({ name }) => name));
  return (request.install ?? []).filter((entry) => !names.has(parsePackageRequest(entry)?.name ?? ""));
}

/** How a request differs from the one that a lock answers, in words. */
export function requestChanges(locked: PackageRequestSummary, now: PackageRequestSummary): string[] {
  return [...new Set([...Object.keys(now), ...Object.keys(locked)])].flatMap((topic) => {
    const [before = [], after = []] = [locked[topic], now[topic]];
    const added = after.filter((word) => !before.includes(word));
    const dropped = before.filter((word) => !after.includes(word));
    const parts = [
      ...(added.length > 0 ? [`now has ${added.join(", ")}`] : []),
      ...(dropped.length > 0 ? [`no longer has ${dropped.join(", ")}`] : []),
    ];
    return parts.length > 0 ? [`${topic} ${parts.join(" and ")}`] : [];
  });
}
