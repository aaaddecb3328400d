import { lstat } from "node:fs/promises";
import { dirname, join } from "node:path";
import { describeFile } from "../../host/content.ts";
import { bytesOf, rawPathOf } from "../../host/files/raw-path.ts";
import type { Root } from "../../host/root.ts";
import { type Change, isEdited, pathOf } from "../../host/tree.ts";
import { ifExists } from "../../support/errors.ts";
import { digestOf, slowHash } from "../../support/json.ts";
import type { LayerIndex } from "./layer-file.ts";

// A layer holds whole files, so a detached one overwrites the work of the uncached tasks before it. It may be restored
// only if those tasks have left the same files as last time at the paths that it touches.

/** The digest of what these changes leave at each raw path. An `incidental` file has none. */
export async function digestChanges(root: Root, changes: AsyncIterable<Change>, incidental: RegExp) {
  const digests = new Map<string, string>();
  for await (const change of changes) {
    if (!isEdited(change)) continue;
    const rawPath = (change.after ?? change.before)?.rawPath ?? "";
    const file = join(rawPathOf(root.directory), rawPath);
    const stats = await ifExists(lstat(bytesOf(file)));
    const digest = incidental.test(change.path) ? "" : change.after && stats ? await describeFile(file, stats) : "gone";
    digests.set(rawPath, digest);
  }
  return digests;
}

/** The uncached changes that a layer overwrites or removes. They may be secrets, so their digest is a slow hash. */
export async function underlyingOf(changes: ReadonlyMap<string, string>, index: LayerIndex) {
  const removed = new Set(index.removed);
  const unpacked = new Set([...index.added, ...index.overwritten, ...index.directories]);
  const isRemoved = (path: string): boolean => path !== "." && (removed.has(path) || isRemoved(dirname(path)));
  const met = [...changes].filter(([path, digest]) => digest && (unpacked.has(path) || isRemoved(path)));
  const files = met.flatMap(([path]) => (index.directories.includes(path) ? [] : pathOf(path)));
  return { files, digest: met.length > 0 ? await slowHash(digestOf(met), "underlying") : "" };
}
