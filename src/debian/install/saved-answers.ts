import { readFile, writeFile } from "node:fs/promises";
import { gunzipSync, gzipSync } from "node:zlib";
import type { Cache, Hit } from "../../engine/cache/cache.ts";
import { messageOf } from "../../support/errors.ts";
import { digestOf } from "../../support/json.ts";
import { codeDigest } from "../../support/version.ts";

/** What apt has answered before, for as long as the archives have these digests. One without a digest may change at any time. */
export class SavedAnswers {
  readonly #cache: Cache;
  readonly #archiveDigests: readonly (string | undefined)[];

  constructor(cache: Cache, archiveDigests: readonly (string | undefined)[]) {
    this.#cache = cache;
    this.#archiveDigests = archiveDigests;
  }

  get #areKept(): boolean {
    return !this.#archiveDigests.includes(undefined);
  }

  async find<T>(question: unknown): Promise<{ answer: T; source: Hit["source"] } | undefined> {
    if (!this.#areKept) return undefined;
    const key = this.#keyOf("resolution", question);
    const hit = await this.#cache.find(key);
    const answer = hit && (await this.#read<T>(key, hit.file));
    return hit && answer ? { answer, source: hit.source } : undefined;
  }

  save(question: unknown, answer: unknown): void {
    if (this.#areKept) this.#cache.saveInBackground(this.#keyOf("resolution", question), (file) => write(file, answer));
  }

  /** One step of a resolution. It stays on this machine, since asking apt again is as quick as the remote cache. */
  async step<T>(question: unknown, askApt: () => Promise<T>): Promise<T> {
    if (!this.#areKept) return askApt();
    const key = this.#keyOf("resolution-step", question);
    const found = await this.#cache.findLocal(key);
    const earlier = found && (await this.#read<T>(key, found));
    if (earlier) return earlier;
    const answer = await askApt();
    await this.#cache.store(key, (file) => write(file, answer));
    return answer;
  }

  #keyOf(kind: string, question: unknown): string {
    return `${kind}-${digestOf([codeDigest, this.#archiveDigests, question])}.json.gz`;
  }

  async #read<T>(key: string, file: string): Promise<T | undefined> {
    try {
      return JSON.parse(gunzipSync(await readFile(file)).toString()) as T;
    } catch (error) {
      await this.#cache.discard(key, messageOf(error));
      return undefined;
    }
  }
}

function write(file: string, answer: unknown): Promise<void> {
  return writeFile(file, gzipSync(JSON.stringify(answer)));
}
