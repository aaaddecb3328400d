import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ifExists } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";

export interface Transfer {
  /** What is asked for, as the log names it. */
  readonly what: string;
  /** The files that grow while bytes arrive, or their directories. */
  readonly destinations: readonly string[];
  /**
   * For a program that does more than download: whether it waits for the network after this line of its output.
   * Undefined means that it goes on as before.
   */
  readonly waitsAfter?: ((line: string) => boolean | undefined) | undefined;
}

export interface WatchOptions {
  readonly signal: AbortSignal;
  readonly onLine: (line: string) => void;
}

const pollsPerLimit = 20;
const longestPollMs = 1000;
const noticeEveryMs = 15_000;

/** Watches one attempt at a download. It says so in the log while nothing arrives, and ends the attempt at a limit. */
export class TransferWatch {
  /** For how long nothing has arrived. */
  silentMs = 0;
  /** How many lines the program had printed when it was ended, which tells how far it got. */
  linesAtGivingUp = 0;
  #lines = 0;
  readonly #log: Log;
  readonly #transfer: Transfer;
  readonly #limitMs: number;
  readonly #givingUp = new AbortController();
  #isWaiting: boolean;

  constructor(log: Log, transfer: Transfer, limitMs: number) {
    this.#log = log;
    this.#transfer = transfer;
    this.#limitMs = limitMs;
    this.#isWaiting = !transfer.waitsAfter;
  }

  get hasGivenUp(): boolean {
    return this.#givingUp.signal.aborted;
  }

  async run(attempt: (options: WatchOptions) => Promise<void>, signal: AbortSignal | undefined): Promise<void> {
    const ended = new AbortController();
    const watching = this.#watch(ended.signal).catch(() => {});
    const onLine = (line: string) => {
      this.#lines++;
      this.#isWaiting = this.#transfer.waitsAfter?.(line) ?? this.#isWaiting;
      if (!this.#isWaiting) this.silentMs = 0;
    };
    try {
      await attempt({ signal: AbortSignal.any([this.#givingUp.signal, ...(signal ? [signal] : [])]), onLine });
    } finally {
      ended.abort();
      await watching;
    }
  }

  /** If a destination cannot be read, as with apt under sudo, this rejects and the program runs on unwatched. */
  async #watch(signal: AbortSignal): Promise<void> {
    const { what, destinations } = this.#transfer;
    const noticeMs = Math.min(noticeEveryMs, this.#limitMs / 2);
    let [before, notices] = [await stateOf(destinations), 0];
    while (this.silentMs < this.#limitMs) {
      const start = performance.now();
      await sleep(Math.min(longestPollMs, this.#limitMs / pollsPerLimit), undefined, { signal });
      const now = await stateOf(destinations);
      this.silentMs = this.#isWaiting && now === before ? this.silentMs + performance.now() - start : 0;
      const due = Math.floor(this.silentMs / noticeMs);
      if (due > notices && this.silentMs < this.#limitMs)
        this.#log.info(`Waiting for ${what}: nothing has arrived for ${Math.round(this.silentMs / 1000)} s`);
      [before, notices] = [now, due];
    }
    this.linesAtGivingUp = this.#lines;
    this.#givingUp.abort();
  }
}

/** These paths, and the entries of those that are directories. */
export async function filesAt(paths: readonly string[]): Promise<string[]> {
  const expand = async (path: string) => (await ifExists(readdir(path)))?.map((name) => join(path, name)) ?? [];
  return [...paths, ...(await Promise.all(paths.map(expand))).flat()];
}

/** A text that changes when bytes arrive. A directory's mtime shows a file that has come and gone between two polls. */
async function stateOf(paths: readonly string[]): Promise<string> {
  const found = await Promise.all((await filesAt(paths)).map((path) => ifExists(stat(path))));
  return found.map((each) => (each?.isDirectory() ? each.mtimeMs : (each?.size ?? 0))).join();
}
