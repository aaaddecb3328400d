import { rm, writeFile } from "node:fs/promises";
import { messageOf } from "../../support/errors.ts";
import { digestOf, isRecord, type Json } from "../../support/json.ts";
import type { Cache } from "./cache.ts";
import { readSealed, sealed } from "./seal.ts";

/** A small JSON record that each build of one image replaces, kept in the cache. */
export class LatestRecord {
  readonly #cache: Cache;
  readonly #format: number;
  readonly #prefix: string;

  /** `imageId` is what stays the same from one build of the image to the next. */
  constructor(cache: Cache, { kind, format }: { kind: string; format: number }, imageId: Json) {
    this.#cache = cache;
    this.#format = format;
    this.#prefix = `${kind}-${digestOf([format, imageId])}-`;
  }

  /** The remote cache comes first, since another runner may have built the image since. A damaged entry is none. */
  async read(): Promise<Record<string, unknown> | undefined> {
    const fetched = await this.#cache.fetchRemote(this.#latestKey, this.#prefix);
    const file = fetched ?? (await this.#cache.findLocal(this.#latestKey));
    if (file === undefined) return undefined;
    const isIntact = await this.#cache.isIntact(this.#latestKey, file, { mayLackSeal: true });
    const entry: unknown =
      isIntact &&
      (await readSealed(file)
        .then((content) => JSON.parse(content.toString()))
        .catch((error: unknown) => this.#cache.discard(this.#latestKey, messageOf(error))));
    if (fetched) await rm(fetched, { force: true });
    return isRecord(entry) && entry.format === this.#format ? entry : undefined;
  }

  async write(fields: Readonly<Record<string, Json>>, runId: string): Promise<void> {
    const write = sealed((file) => writeFile(file, JSON.stringify({ format: this.#format, ...fields })));
    await this.#cache.store(this.#latestKey, write);
    // A remote entry cannot be replaced, so each build adds its own, and a lookup by prefix finds the newest.
    if (this.#cache.hasRemote) this.#cache.saveInBackground(`${this.#prefix}${digestOf(runId)}.json`, write);
  }

  get #latestKey(): string {
    return `${this.#prefix}latest.json`;
  }
}
