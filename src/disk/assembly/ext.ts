import { stat } from "node:fs/promises";
import type { Release } from "../../debian/releases.ts";
import type { Root } from "../../host/root.ts";
import { allFinished } from "../../support/errors.ts";
import { lines } from "../../support/text.ts";
import { derivedUuid } from "../identifiers.ts";
import { type Filesystem, isExt, type PartitionLayout } from "../layout.ts";
import { extBlockSize, mkfsExt } from "../mkfs.ts";
import { type InImage, swapAllocations, takeAttributes } from "./ext-extras.ts";
import type { ImagePrograms } from "./image-programs.ts";

// Where a kernel puts a file depends on its timing and on the files that came and went. mke2fs fills a new filesystem
// from a tree in one fixed way.

/** Whether a partition comes out the same each time that it is made from its tree. */
export function isRewritable({ filesystem, mount }: PartitionLayout): boolean {
  return mount !== undefined && filesystem !== undefined && isExt(filesystem.type) && !filesystem.command;
}

interface ExtTarget {
  /** The disk file and the tree, as the image's programs see them. */
  readonly disk: string;
  readonly tree: string;
  readonly start: number;
  readonly bytes: number;
  readonly release: Release;
  readonly epoch: number | undefined;
  /** More commands for debugfs. */
  readonly tuning: readonly string[];
}

/** Makes an ext filesystem from a tree, straight at its place in a disk file. */
export async function makeExt(programs: ImagePrograms, root: Root, filesystem: Filesystem, target: ExtTarget) {
  const { disk, tree, start, bytes, release, epoch } = target;
  const onHost = await root.resolve(tree);
  const env = epoch === undefined ? {} : { E2FSPROGS_FAKE_TIME: String(epoch) };
  const inImage: InImage = (argv, input = "") => programs.run(argv, { input, env });
  const attributes = takeAttributes(inImage, tree, { hasExtents: filesystem.type === "ext4" });
  const extendedOptions = [`offset=${start}`];
  if (epoch !== undefined) {
    await attributes;
    const backdate = ["touch", "--no-dereference", `--date=@${epoch}`];
    await root.host.exec(["find", onHost, "-newermt", `@${epoch}`, "-exec", ...backdate, "{}", "+"]);
    extendedOptions.push(`hash_seed=${derivedUuid(filesystem.uuid ?? "", "hash seed")}`);
  }
  const mkfs = mkfsExt({ ...filesystem, extendedOptions }, { bytes, release, sectorSize: 512, blank: true });
  const swapFiles = swapAllocations(inImage, tree, onHost, extBlockSize);
  await allFinished([inImage([...mkfs, "-d", tree, disk, `${bytes / 1024}k`]), attributes, swapFiles]);

  const made = `${disk}?offset=${start}`;
  const { mode, uid, gid } = await stat(onHost);
  const script = [
    ...(await swapFiles),
    ...(await attributes),
    ...target.tuning,
    ...(epoch === undefined ? [] : fixedTimes(await inImage(["debugfs", "-R", "stats -h", made]), epoch)),
    // mke2fs does not copy the top directory's owner and mode.
    ...Object.entries({ mode, uid, gid }).map(([field, value]) => `set_inode_field <2> ${field} ${value}`),
    // This count depends on the holes in the tree's files. -a also writes the superblock's backups.
    "set_super_value kbytes_written 0",
    "close_filesys -a",
  ];
  await inImage(["debugfs", "-w", "-f", "-", made], lines(script.join("\n")));
}

/** Older versions of mke2fs copy the times of access and change. */
function fixedTimes(summary: string, epoch: number): string[] {
  const count = (name: string) => Number(new RegExp(`^${name}: *(\\d+)`, "m").exec(summary)?.[1]);
  const used = count("Inode count") - count("Free inodes");
  const first = count("First inode");
  const inodes = [2, ...Array.from({ length: used - first + 1 }, (_, index) => first + index)];
  return inodes.flatMap((inode) => ["atime", "ctime"].map((time) => `set_inode_field <${inode}> ${time} @${epoch}`));
}
