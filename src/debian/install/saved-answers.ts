import { writeFile } from "node:fs/promises";
import type { Cache, Hit } from "../../engine/cache/cache.ts";
import { readSealed, sealed } from "../../engine/cache/seal.ts";
import { ifExists } from "../../support/errors.ts";
import { digestOf } from "../../support/json.ts";
import { codeDigest } from "../../support/version.ts";

/** What apt has answered before, for as long as the archives have these digests. One without a digest may change at any time. */
export class SavedAnswers {
  readonly #cache: Cache;
  readonly #archiveDigests: readonly (string | undefined)[];
  readonly #asked = new Map<string, Promise<unknown>>();

  constructor(cache: Cache, archiveDigests: readonly (string | undefined)[]) {
    this.#cache = cache;
    this.#archiveDigests = archiveDigests;
  }

  get #areKept(): boolean {
    return !this.#archiveDigests.includes(undefined);
  }

  async find<T>(question: unknown): Promise<{ answer: T; source: Hit["source"] } | undefined> {
    const hit = this.#areKept ? await this.#cache.findSealed(this.#keyOf("resolution", question)) : undefined;
    const answer = hit && (await read<T>(hit.file));
    return hit && answer ? { answer, source: hit.source } : undefined;
  }

  save(question: unknown, answer: unknown): void {
    if (this.#areKept) this.#cache.saveInBackground(this.#keyOf("resolution", question), writerOf(answer));
  }

  /** One step of a resolution. It stays on this machine, since asking apt again is as quick as the remote cache. */
  step<T>(question: unknown, askApt: () => Promise<T>): Promise<T> {
    const key = this.#keyOf("resolution-step", question);
    if (!this.#asked.has(key)) this.#asked.set(key, this.#areKept ? this.#keptStep(key, askApt) : askApt());
    return this.#asked.get(key) as Promise<T>;
  }

  async #keptStep<T>(key: string, askApt: () => Promise<T>): Promise<T> {
    const found = await this.#cache.findLocal(key);
    const earlier = found && (await this.#cache.isIntact(key, found)) && (await read<T>(found));
    if (earlier) return earlier;
    const answer = await askApt();
    await this.#cache.store(key, writerOf(answer));
    return answer;
  }

  #keyOf(kind: string, question: unknown): string {
    return `${kind}-${digestOf([codeDigest, this.#archiveDigests, question])}.json`;
  }
}

async function read<T>(file: string): Promise<T | undefined> {
  const content = await ifExists(readSealed(file));
  return content && JSON.parse(content.toString());
}

function writerOf(answer: unknown) {
  return sealed((file) => writeFile(file, JSON.stringify(answer)));
}
