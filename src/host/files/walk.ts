import { lstatSync, readdirSync, type Stats } from "node:fs";
import { stat } from "node:fs/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
import { ifExists } from "../../support/errors.ts";
import { bytesOf, type RawPath } from "./raw-path.ts";

// A trip through Node's thread pool takes several times as long as a call on a small file. So the work on a tree's
// entries is synchronous, and pauses now and then for signals and the log.

const entriesPerTurn = 256;

export interface WalkedEntry {
  readonly file: RawPath;
  /** The rest of `file` after the top: empty, or with a leading slash. */
  readonly below: RawPath;
  readonly stats: Stats;
}

/**
 * A file, or a directory and then all in it, in the order of their names. Of symlinks, only `top` itself is followed.
 * A directory is read after its entry was handled, so one that has been moved away by then is not entered.
 */
export async function* walk(top: RawPath, signal?: AbortSignal): AsyncGenerator<WalkedEntry> {
  const pending: RawPath[] = [""];
  for (let count = 1, below = pending.pop(); below !== undefined; count++, below = pending.pop()) {
    const file = top + below;
    const stats = below === "" ? await ifExists(stat(bytesOf(file))) : statsOf(file);
    if (!stats) continue;
    yield { file, below, stats };
    const names = stats.isDirectory() && statsOf(file) ? readdirSync(bytesOf(file), "latin1") : [];
    for (const name of names.sort().reverse()) pending.push(`${below}/${name}`);
    if (count % entriesPerTurn === 0) await nextTurn();
    signal?.throwIfAborted();
  }
}

/** The stats of a path, without following a symlink at its end. Undefined if nothing is there. */
export function statsOf(file: RawPath): Stats | undefined {
  return lstatSync(bytesOf(file), { throwIfNoEntry: false });
}
