import type { Cache } from "../../engine/cache/cache.ts";
import { type LatestRecord, latestRecord } from "../../engine/cache/latest.ts";
import type { PackageChanges } from "../../engine/result.ts";
import { isRecord, type Json } from "../../support/json.ts";

/** Versions by package name. */
export type Versions = ReadonlyMap<string, string>;

export interface History {
  readonly versions: Versions;
  readonly sourceVersions: Versions;
}

/** The packages that the latest build of one image had, kept in the cache. */
export function packageHistory(cache: Cache, imageId: Json): LatestRecord {
  return latestRecord(cache, { kind: "inventory", format: 1 }, imageId);
}

/** An entry that an earlier bootstrap-vz wrote has no source versions. */
export async function readHistory(history: LatestRecord): Promise<History | undefined> {
  const { versions, sourceVersions } = (await history.read()) ?? {};
  const mapOf = (record: unknown) =>
    new Map(Object.entries(isRecord(record) ? record : {}).map(([name, version]) => [name, String(version)]));
  return isRecord(versions) ? { versions: mapOf(versions), sourceVersions: mapOf(sourceVersions) } : undefined;
}

export function recordHistory(history: LatestRecord, now: History, runId: string): Promise<void> {
  const fields = { versions: Object.fromEntries(now.versions), sourceVersions: Object.fromEntries(now.sourceVersions) };
  return history.write(fields, runId);
}

export function changesBetween(before: Versions, after: Versions): PackageChanges {
  const onlyIn = (these: Versions, others: Versions) =>
    [...these].filter(([name]) => !others.has(name)).map(([name, version]) => ({ name, version }));
  return {
    added: onlyIn(after, before),
    removed: onlyIn(before, after),
    upgraded: [...after].flatMap(([name, to]) => {
      const from = before.get(name);
      return from === undefined || from === to ? [] : [{ name, from, to }];
    }),
  };
}
