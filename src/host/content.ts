import { createHash } from "node:crypto";
import { readFileSync, readlinkSync, type Stats } from "node:fs";
import { join } from "node:path";
import { chunksOf } from "../support/chunks.ts";
import { KiB } from "../support/size.ts";
import { bytesOf, printable, type RawPath, rawPathOf } from "./files/raw-path.ts";
import { walk } from "./files/walk.ts";

/** A file's mode and SHA-256, a directory's mode or a symlink's target, by name. */
export type FileDigests = Readonly<Record<string, string>>;

/** Up to this size, a file is read in one synchronous call. */
const smallFileBytes = 64 * KiB;

/**
 * A file, or a directory and all in it, under `name`. It leaves out what differs between two checkouts: place, owners
 * and times. Of symlinks, only one at `path` itself is followed.
 */
export async function describeFiles(path: string, name = "."): Promise<FileDigests> {
  const digests = new Map<string, string>();
  for await (const { file, below, stats } of walk(rawPathOf(path))) {
    digests.set(join(name || ".", printable(below)), await describeFile(file, stats));
  }
  return Object.fromEntries(digests);
}

export async function describeFile(file: RawPath, stats: Stats): Promise<string> {
  if (stats.isSymbolicLink()) return `-> ${printable(readlinkSync(bytesOf(file), "latin1"))}`;
  const mode = stats.mode.toString(8);
  if (!stats.isFile()) return mode;
  const hash = createHash("sha256");
  if (stats.size <= smallFileBytes) hash.update(readFileSync(bytesOf(file)));
  else for await (const chunk of chunksOf(bytesOf(file))) hash.update(chunk);
  return `${mode} ${hash.digest("hex")}`;
}
