import { lstat } from "node:fs/promises";
import { join } from "node:path";
import { describeFile, type FileDigests } from "../../host/content.ts";
import type { Root } from "../../host/root.ts";
import { type Entry, pathOf } from "../../host/tree.ts";
import { ifExists } from "../../support/errors.ts";

// A layer holds whole files. Where it follows uncached tasks, which may do something else in the next build, it fits only
// as long as the files that it overwrites are as they were.

/** The digests of these entries by their raw paths, but for the `incidental` ones. */
export async function describeUnderlying(root: Root, entries: AsyncIterable<Entry>, incidental: RegExp) {
  const digests: Record<string, string> = {};
  for await (const { path, rawPath } of entries)
    if (!incidental.test(path)) digests[rawPath] = await digestAt(root, path);
  return digests;
}

export async function firstConflict(root: Root, underlying: FileDigests): Promise<string | undefined> {
  for (const [rawPath, digest] of Object.entries(underlying)) {
    const path = pathOf(rawPath);
    if ((await digestAt(root, path)) !== digest) return path;
  }
  return undefined;
}

async function digestAt(root: Root, path: string): Promise<string> {
  const file = join(root.directory, path);
  const stats = await ifExists(lstat(file));
  return stats ? describeFile(file, stats) : "";
}
