import { readdirSync, renameSync, rmdirSync, type Stats, unlinkSync } from "node:fs";
import { BuildError, hasCode } from "../../support/errors.ts";
import type { Root } from "../root.ts";
import { nulSeparated } from "../tree.ts";
import { type Placing, setOwnerAndMode } from "./placing.ts";
import { bytesOf, printable, type RawPath, rawPathOf } from "./raw-path.ts";
import { statsOf, type WalkedEntry, walk } from "./walk.ts";

interface MoveOptions extends Placing {
  /** Hears of a directory that meets one of the image at its own path, with no symlink between. */
  readonly onMerged?: (entry: WalkedEntry, directory: RawPath, present: Stats) => void;
}

/** Merges an unpacked tree into `path`. Only where both have a directory is it taken apart. */
export async function moveIntoImage(root: Root, tree: RawPath, path: string, options: MoveOptions): Promise<void> {
  const rootLength = rawPathOf(root.directory).length;
  const top = rawPathOf(await root.resolve(path));
  /** The image's directory that each one of the tree merges with. */
  const merged = new Map<RawPath, RawPath>();

  for await (const entry of walk(tree, root.host.signal)) {
    const { file, below, stats } = entry;
    const slash = below.lastIndexOf("/");
    const target = below === "" ? top : merged.get(below.slice(0, slash)) + below.slice(slash);
    const inImage = target.slice(rootLength);
    const present = statsOf(target);
    const followed = stats.isDirectory() && present?.isSymbolicLink() ? await root.resolveRaw(inImage) : target;
    if (stats.isDirectory() && statsOf(followed)?.isDirectory()) {
      merged.set(below, followed);
      if (present?.isDirectory()) options.onMerged?.(entry, target, present);
      continue;
    }
    if (present?.isDirectory() && readdirSync(bytesOf(target)).length > 0) {
      throw new BuildError(
        `the archive would replace the directory ${printable(inImage)} of the image with a file or a link`,
        {
          fix: "remove that directory first, or unpack somewhere else",
        },
      );
    }
    if (present) (present.isDirectory() ? rmdirSync : unlinkSync)(bytesOf(target));
    await setOwnerOfTree(entry, inImage, options);
    await move(root, file, target);
  }
}

/** Gives an entry, and all in it, to its owner. */
async function setOwnerOfTree(top: WalkedEntry, path: RawPath, { owner, onPlaced }: Placing): Promise<void> {
  if (!owner && !onPlaced) return;
  for await (const { file, below, stats } of top.stats.isDirectory() ? walk(top.file) : [{ ...top, below: "" }]) {
    const { uid, gid } = owner ?? stats;
    if (uid !== stats.uid || gid !== stats.gid) setOwnerAndMode(file, { uid, gid }, stats);
    onPlaced?.({ path: path + below, uid, gid, mode: stats.mode });
  }
}

async function move({ host }: Root, from: RawPath, to: RawPath): Promise<void> {
  try {
    renameSync(bytesOf(from), bytesOf(to));
  } catch (error) {
    if (!hasCode(error, "EXDEV")) throw error;
    await host.exec(["xargs", "--null", "mv", "--no-target-directory", "--"], { input: nulSeparated([from, to]) });
  }
}
