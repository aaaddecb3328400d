import { randomBytes } from "node:crypto";
import { access, chmod, constants, copyFile, lchown, rename, rm, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import pLimit from "p-limit";
import { hasCode, ifExists, messageOf, succeeds } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import { GiB } from "../../support/size.ts";
import type { BuildOptions } from "../request.ts";
import type { Workspace } from "../workspace.ts";
import { prune, unfinishedPrefix } from "./prune.ts";
import type { RemoteCache } from "./remote.ts";
import { checkSeal, readSealed, sealed } from "./seal.ts";

/** Names the directory of the entries and starts every remote key. */
export const cacheFormat = "v1";
const defaultCacheSize = 10 * GiB;

export interface Hit {
  readonly file: string;
  readonly source: "local" | "remote";
}

/** An entry that is not shared stays on this machine. */
type Sharing = { readonly isShared?: boolean };

interface Dependencies {
  readonly options: Pick<BuildOptions, "cacheDirectory" | "cacheSize">;
  readonly workspace: Pick<Workspace, "makeDirectory" | "owner">;
  readonly log: Log;
  readonly remote?: RemoteCache | undefined;
}

/**
 * Files by key, in a local directory with a remote cache behind it. An entry appears in one step and never changes, so
 * builds share the directory without locks. A package is checked against its index, and any other entry against its seal.
 * A fault of the cache only warns.
 */
export class Cache {
  readonly #directory: string | undefined;
  readonly #dependencies: Dependencies;
  readonly #saves: Promise<unknown>[] = [];
  readonly #closing = new AbortController();
  /** Seals are checked in turn, so that the first layer of a chain can be unpacked while the next is checked. */
  readonly #oneAtATime = pLimit(1);
  #grown = false;
  #isReadOnly = false;

  constructor(dependencies: Dependencies) {
    const { cacheDirectory } = dependencies.options;
    this.#directory = cacheDirectory && join(cacheDirectory, cacheFormat);
    this.#dependencies = dependencies;
  }

  get enabled(): boolean {
    return this.#directory !== undefined;
  }

  get hasRemote(): boolean {
    return this.enabled && this.#dependencies.remote !== undefined;
  }

  async find(key: string, { isShared = true } = {}): Promise<Hit | undefined> {
    const local = await this.findLocal(key);
    if (local) return { file: local, source: "local" };
    const fetched = isShared && (await this.fetchRemote(key));
    if (!fetched) return undefined;
    const file = await this.store(key, (unfinished) => moveFile(fetched, unfinished));
    return file === undefined ? undefined : { file, source: "remote" };
  }

  /** An entry that was written through `sealed`, if it is intact. */
  async findSealed(key: string, sharing?: Sharing): Promise<Hit | undefined> {
    const hit = await this.find(key, sharing);
    return hit && (await this.isIntact(key, hit.file)) ? hit : undefined;
  }

  async findJson<T>(key: string, sharing?: Sharing): Promise<(Hit & { readonly value: T }) | undefined> {
    const hit = await this.findSealed(key, sharing);
    const content = hit && (await ifExists(readSealed(hit.file)));
    return hit && content && { ...hit, value: JSON.parse(content.toString()) };
  }

  saveJson(key: string, value: unknown, sharing?: Sharing): void {
    const write = sealed((file) => writeFile(file, JSON.stringify(value)));
    this.saveInBackground(key, write, sharing);
  }

  /** Discards an entry whose seal is broken. `mayLackSeal` admits one that an earlier release wrote. */
  async isIntact(key: string, file: string, { mayLackSeal = false } = {}): Promise<boolean> {
    const seal = await this.#oneAtATime(() => checkSeal(file)).catch(() => "broken");
    const isIntact = seal === "intact" || (seal === "absent" && mayLackSeal);
    if (!isIntact) await this.discard(key, "it fails its checksum");
    return isIntact;
  }

  async findLocal(key: string): Promise<string | undefined> {
    if (!this.#directory) return undefined;
    const file = join(this.#directory, key);
    const now = new Date();
    // The modification time is the time of last use, which decides what goes first.
    const isUsable = (await succeeds(utimes(file, now, now))) || (await succeeds(access(file, constants.R_OK)));
    return isUsable ? file : undefined;
  }

  /** A remote entry, or the newest with that prefix, as a file for the caller to take over. */
  async fetchRemote(key: string, fallbackPrefix?: string): Promise<string | undefined> {
    if (!this.hasRemote) return undefined;
    const fetched = await this.#dependencies.remote?.fetch(remoteKey(key), fallbackPrefix && remoteKey(fallbackPrefix));
    return fetched?.file;
  }

  /** Stores what `write` puts into the file that it is given. Returns the entry's file, unless that failed. */
  async store(key: string, write: (file: string) => Promise<unknown>): Promise<string | undefined> {
    if (!this.#directory || this.#isReadOnly) return undefined;
    const { workspace, log } = this.#dependencies;
    const unfinished = join(this.#directory, `${unfinishedPrefix}${randomBytes(8).toString("hex")}`);
    const file = join(this.#directory, key);
    try {
      await workspace.makeDirectory(this.#directory);
      await access(this.#directory, constants.W_OK);
      await write(unfinished);
      await chmod(unfinished, 0o644);
      if (workspace.owner) await lchown(unfinished, workspace.owner.uid, workspace.owner.gid);
      await rename(unfinished, file);
      this.#grown = true;
      return file;
    } catch (error) {
      await rm(unfinished, { force: true }).catch(() => {});
      const isReadOnly = hasCode(error, "EROFS", "EACCES");
      if (isReadOnly && !this.#isReadOnly)
        log.warn(`The cache in ${this.#directory} is read-only, so its entries are used and nothing is saved`);
      this.#isReadOnly ||= isReadOnly;
      if (!isReadOnly && !this.#closing.signal.aborted)
        log.warn(`${key} was not saved in the cache: ${messageOf(error)}`);
      return undefined;
    }
  }

  /** Stores an entry locally, and remotely if it `isShared`, while the build goes on. `write` must stop when its signal aborts. */
  saveInBackground(
    key: string,
    write: (file: string, signal: AbortSignal) => Promise<unknown>,
    { isShared = true } = {},
  ): void {
    const saved = this.store(key, (file) => write(file, this.#closing.signal));
    this.#saves.push(saved.then((file) => file && isShared && this.#dependencies.remote?.offer(remoteKey(key), file)));
  }

  async discard(key: string, reason: string): Promise<void> {
    this.#dependencies.log.warn(`The cache entry ${key} is damaged and will be made again: ${reason}`);
    if (this.#directory) await rm(join(this.#directory, key), { force: true }).catch(() => {});
  }

  /** Waits for the saves, then brings the cache back within its size. */
  async settle(): Promise<void> {
    await Promise.all(this.#saves);
    if (!this.#directory || !this.#grown) return;
    this.#grown = false;
    await prune(this.#directory, this.#dependencies.options.cacheSize ?? defaultCacheSize).catch((error: unknown) =>
      this.#dependencies.log.warn(`The cache was not pruned: ${messageOf(error)}`),
    );
  }

  /** Gives up the saves that are still running. */
  close(): Promise<void> {
    this.#closing.abort();
    return this.settle();
  }
}

function remoteKey(key: string): string {
  return `bootstrap-vz-${cacheFormat}-${key}`;
}

async function moveFile(from: string, to: string): Promise<void> {
  await rename(from, to).catch(async () => {
    await copyFile(from, to, constants.COPYFILE_FICLONE);
    await rm(from);
  });
  const now = new Date();
  await utimes(to, now, now);
}
