import { isDeepStrictEqual } from "node:util";
import type { Lock, LockedPackage } from "../../debian/lock/format.ts";
import { compareVersions } from "../../debian/version.ts";
import type { Change } from "./change.ts";

/** A lock's changes as packages and versions. The packages of a lock that comes or goes are only counted. */
export function compareLocks(before: Lock | undefined, after: Lock | undefined): Change[] {
  if (isDeepStrictEqual(before, after)) return [];
  if (!after) return [{ lines: ["- lock: each build takes the packages of its day"], concern: "removals" }];
  if (!before) return [{ lines: [`+ lock of ${after.packages.length} packages`] }];
  const changes = [
    ...compareSources(before, after),
    ...comparePackages("locked", before.packages, after.packages),
    ...comparePackages("locked, until a later stage,", before.superseded, after.superseded),
  ];
  if (changes.length > 0) return changes;
  const what = before.resolved === after.resolved ? "other details" : `another date, ${after.resolved.slice(0, 10)}`;
  return [{ lines: [`~ lock: the same packages and versions, with ${what}`] }];
}

function compareSources(before: Lock, after: Lock): Change[] {
  const sourcesOf = ({ packages, superseded }: Lock) =>
    new Set([...packages, ...superseded].map(({ source }) => source));
  const known = sourcesOf(before);
  const added = [...sourcesOf(after)].filter((source) => !known.has(source));
  return added.map((source) => ({ lines: [`+ locked source ${source}`], concern: "sources" }));
}

function comparePackages(kind: string, before: readonly LockedPackage[], after: readonly LockedPackage[]): Change[] {
  const byId = (packages: readonly LockedPackage[]) =>
    new Map(packages.map((each) => [`${each.name}:${each.architecture}`, each]));
  const [from, to] = [byId(before), byId(after)];
  // The architecture is left out, so that targets share a line.
  return [...new Set([...from.keys(), ...to.keys()])].sort().flatMap((id): Change[] => {
    const [old, now] = [from.get(id), to.get(id)];
    if (!old || !now) return [{ lines: [`${now ? "+" : "-"} ${kind} ${(now ?? old)?.name} ${(now ?? old)?.version}`] }];
    const line = `~ ${kind} ${now.name} ${old.version}`;
    if (old.version === now.version) {
      return old.sha256 === now.sha256 ? [] : [{ lines: [`${line}: another checksum`], concern: "sources" }];
    }
    return compareVersions(now.version, old.version) < 0
      ? [{ lines: [`${line} -> ${now.version}: a downgrade`], concern: "sources" }]
      : [{ lines: [`${line} -> ${now.version}`] }];
  });
}
