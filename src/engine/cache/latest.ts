import { rm, writeFile } from "node:fs/promises";
import { messageOf } from "../../support/errors.ts";
import { digestOf, isRecord, type Json } from "../../support/json.ts";
import type { Cache } from "./cache.ts";
import { readSealed, sealed } from "./seal.ts";

export type LatestRecord = ReturnType<typeof latestRecord>;

/** A small JSON record that each build of an image replaces. `imageId` is what stays the same between those builds. */
export function latestRecord(cache: Cache, { kind, format }: { kind: string; format: number }, imageId: Json) {
  const prefix = `${kind}-${digestOf([format, imageId])}-`;
  const key = `${prefix}latest.json`;
  const parse = async (file: string): Promise<unknown> =>
    (await cache.isIntact(key, file, { mayLackSeal: true })) && JSON.parse((await readSealed(file)).toString());
  return {
    /** The remote cache comes first, since another runner may have a later build. A damaged entry is ignored. */
    async read(): Promise<Record<string, unknown> | undefined> {
      const fetched = await cache.fetchRemote(key, prefix);
      const file = fetched ?? (await cache.findLocal(key));
      const entry = file && (await parse(file).catch((error: unknown) => cache.discard(key, messageOf(error))));
      if (fetched) await rm(fetched, { force: true });
      return isRecord(entry) && entry.format === format ? entry : undefined;
    },

    async write(fields: Readonly<Record<string, Json>>, runId: string): Promise<void> {
      const write = sealed((file) => writeFile(file, JSON.stringify({ format, ...fields })));
      await cache.store(key, write);
      // A remote entry cannot be replaced, so each build adds its own, and a lookup by prefix finds the newest.
      if (cache.hasRemote) cache.saveInBackground(`${prefix}${digestOf(runId)}.json`, write);
    },
  };
}
