import { stat } from "node:fs/promises";
import { BuildError } from "../../support/errors.ts";
import type { ImagePrograms } from "./image-programs.ts";

const asMkfsMakesIt = "mode 755 and the owner 0:0";

const describe = (mode: number, owner: string) => `mode ${(mode & 0o7777).toString(8)} and the owner ${owner}`;

/**
 * Fails if the top directory of a new btrfs is not as it is in the tree. bookworm's mkfs.btrfs does not copy its owner
 * and mode, and no program can set them without a mount. `made` is the filesystem as the image's programs see it.
 */
export async function checkTopDirectory(programs: ImagePrograms, made: string, directory: string, name: string) {
  const { mode, uid, gid } = await stat(directory);
  const wanted = describe(mode, `${uid}:${gid}`);
  if (wanted === asMkfsMakesIt) return;
  const firstInode = 'btrfs inspect-internal dump-tree --tree fs "$0" | sed --quiet "/ mode /{p;q}"';
  const inode = / mode (\d+) .*uid (\d+) gid (\d+)/.exec(await programs.run(["sh", "-c", firstInode, made]));
  if (!inode || describe(Number.parseInt(inode[1] ?? "", 8), `${inode[2]}:${inode[3]}`) === wanted) return;
  throw new BuildError(`the image's mkfs.btrfs cannot give the top of the ${name} partition the ${wanted}`, {
    fix: "choose ext4 for that partition, or build as root with loop devices",
  });
}
