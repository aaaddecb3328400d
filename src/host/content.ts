import type { Stats } from "node:fs";
import { lstat, readdir, readlink, stat } from "node:fs/promises";
import { join } from "node:path";
import { ifExists } from "../support/errors.ts";
import { sha256OfFile } from "./download.ts";

/** A file's mode and SHA-256, a directory's mode or a symlink's target, by name. */
export type FileDigests = Readonly<Record<string, string>>;

/**
 * A file, or a directory and all in it, under `name`. It leaves out what differs between two checkouts: place, owners
 * and times. Of symlinks, only one at `path` itself is followed.
 */
export async function describeFiles(path: string, name = "."): Promise<FileDigests> {
  const digests = new Map<string, string>();
  const visit = async (file: string, key: string, statOf: typeof stat) => {
    const stats = await ifExists(statOf(file));
    if (!stats) return;
    digests.set(key, await describeFile(file, stats));
    for (const entry of stats.isDirectory() ? (await readdir(file)).sort() : []) {
      await visit(join(file, entry), join(key, entry), lstat);
    }
  };
  await visit(path, join(name), stat);
  return Object.fromEntries(digests);
}

export async function describeFile(file: string, stats: Stats): Promise<string> {
  if (stats.isSymbolicLink()) return `-> ${await readlink(file)}`;
  return [stats.mode.toString(8), ...(stats.isFile() ? [await sha256OfFile(file)] : [])].join(" ");
}
