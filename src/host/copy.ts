import { copyFileSync, mkdirSync, readlinkSync, type Stats, symlinkSync, unlinkSync } from "node:fs";
import { realpath } from "node:fs/promises";
import { dirname } from "node:path";
import { BuildError } from "../support/errors.ts";
import { KiB, MiB } from "../support/size.ts";
import { type Placing, setOwnerAndMode } from "./files/placing.ts";
import { bytesOf, printable, type RawPath, rawPathOf } from "./files/raw-path.ts";
import { statsOf, type WalkedEntry, walk } from "./files/walk.ts";
import type { Host } from "./host.ts";
import { isWithin } from "./mounts.ts";
import type { Root } from "./root.ts";
import { nulSeparated } from "./tree.ts";

/** Copies a tree with all its metadata into a directory, which may have filesystems mounted in it. */
export async function copyTree(host: Host, from: string, to: string): Promise<void> {
  await host.exec(["cp", "--archive", "--no-preserve=context", `${from}/.`, to]);
}

interface CopyOptions extends Placing {
  /** A file takes the place of a symlink at its path, and not of the file that the link leads to. */
  readonly replacesLinks?: boolean;
}

/**
 * Copies a file or a directory of the host to `path` in the image, where what is new belongs to root. Modes, holes and
 * the symlinks below `source` are kept. A directory merges with one that is there, which keeps its owner and mode.
 */
export async function copyIntoImage(
  root: Root,
  source: string,
  path: string,
  { owner, onPlaced, replacesLinks = false }: CopyOptions = {},
): Promise<void> {
  if (isWithin(await realpath(source), await root.resolve(path))) {
    throw new BuildError(`${source} cannot be copied into itself`, {
      fix: "name a directory that holds neither the destination nor the output directory",
    });
  }
  await root.mkdir(dirname(path));
  const rootLength = rawPathOf(root.directory).length;
  const top = rawPathOf(await root.resolveEntry(path));
  /** Where each directory of the source has gone. */
  const directories = new Map<RawPath, RawPath>();

  for await (const entry of walk(rawPathOf(source), root.host.signal)) {
    const { below, stats } = entry;
    const slash = below.lastIndexOf("/");
    const named = below === "" ? top : directories.get(below.slice(0, slash)) + below.slice(slash);
    const found = statsOf(named);
    const isFollowed = found?.isSymbolicLink() && !stats.isSymbolicLink();
    const followed = isFollowed ? await root.resolveRaw(named.slice(rootLength)) : named;
    const present = isFollowed ? statsOf(followed) : found;
    refuseMismatch(entry, present, path);

    const target = stats.isFile() && replacesLinks ? named : followed;
    if (stats.isDirectory()) directories.set(below, target);
    if (present?.isDirectory()) continue;
    if (isFollowed) mkdirSync(bytesOf(dirname(target)), { recursive: true, mode: 0o755 });
    // The old file is unlinked and not overwritten, since it may have other hard links.
    if (target === named ? found : present) unlinkSync(bytesOf(target));
    await create(root.host, entry, target);
    // A service must still be able to read the configuration file that it owned.
    const { uid, gid } = owner ?? (stats.isFile() ? (present ?? { uid: 0, gid: 0 }) : (statsOf(target) ?? stats));
    setOwnerAndMode(target, { uid, gid }, stats);
    onPlaced?.({ path: target.slice(rootLength), uid, gid, mode: stats.mode });
  }
}

function refuseMismatch({ file, below, stats }: WalkedEntry, present: Stats | undefined, path: string): void {
  if (!stats.isFile() && !stats.isDirectory() && !stats.isSymbolicLink()) {
    throw new BuildError(`${printable(file)} is neither a file, a directory nor a link`, {
      fix: "move it out of the way",
    });
  }
  if (present && present.isDirectory() !== stats.isDirectory()) {
    const kind = present.isDirectory() ? "a directory" : "a file";
    throw new BuildError(
      `${printable(file)} cannot be copied to ${path}${printable(below)}, which is ${kind} in the image`,
      {
        fix: "copy it somewhere else",
      },
    );
  }
}

async function create(host: Host, { file, stats }: WalkedEntry, target: RawPath): Promise<void> {
  if (stats.isDirectory()) mkdirSync(bytesOf(target));
  else if (stats.isSymbolicLink()) symlinkSync(readlinkSync(bytesOf(file), "buffer"), bytesOf(target));
  else if (!needsCp(stats)) copyFileSync(bytesOf(file), bytesOf(target));
  // The paths go through xargs, because Node can pass only UTF-8 as an argument.
  else await host.exec(["xargs", "--null", "cp", "--"], { input: nulSeparated([file, target]) });
}

/** Node fills holes, and its copy of a large file could not be cancelled. */
function needsCp({ size, blocks }: Stats): boolean {
  return size - blocks * 512 >= 64 * KiB || size >= 64 * MiB;
}
