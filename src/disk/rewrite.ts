import { mkdir, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Release } from "../debian/releases.ts";
import type { Argv } from "../host/command.ts";
import type { Host } from "../host/host.ts";
import { mountCommand, unmountUnder } from "../host/mounts.ts";
import type { Root } from "../host/root.ts";
import { lines } from "../support/text.ts";
import { swapAllocations, takeAttributes, tunedSettings } from "./ext-extras.ts";
import { derivedUuid } from "./identifiers.ts";
import { isExt, type PartitionLayout } from "./layout.ts";
import { mkfsExt } from "./mkfs.ts";

// Where a kernel puts a file depends on its timing and on the files that came and went. mke2fs can fill a new
// filesystem from a tree in one fixed way. It is the image's own mke2fs, so that the host's version does not count.

export interface Rewrite {
  /** The new disk, a sparse file. */
  readonly file: string;
  /** The device of the old partition with this number. */
  deviceOf(number: number): string;
  readonly epoch: number;
  readonly release: Release;
}

export function isRewritable({ filesystem, mount }: PartitionLayout): boolean {
  return mount !== undefined && filesystem !== undefined && isExt(filesystem.type) && !filesystem.command;
}

/** Writes each of these mounted partitions anew, at its place in another disk file. It changes the files' times. */
export async function rewriteFilesystems(
  host: Host,
  root: Root,
  partitions: readonly PartitionLayout[],
  rewrite: Rewrite,
): Promise<void> {
  const run = await root.resolve("/run");
  await host.exec(mountCommand("tmpfs", "mode=700", "tmpfs", run));
  await writeFile(join(run, "disk"), "");
  await host.exec(["mount", "--bind", rewrite.file, join(run, "disk")]);
  for (const partition of partitions) {
    // A plain bind mount shows the filesystem without those that are mounted on it.
    const tree = join(run, String(partition.number));
    await mkdir(tree);
    await host.exec(["mount", "--bind", await root.resolve(partition.mount?.path ?? "/"), tree]);
    await rewriteFilesystem(host, root, partition, rewrite);
  }
  await unmountUnder(host, run);
}

async function rewriteFilesystem(
  host: Host,
  root: Root,
  { number, start, bytes, filesystem }: PartitionLayout,
  { epoch, release, deviceOf }: Rewrite,
) {
  if (!filesystem) return;
  const tree = `/run/${number}`;
  const onHost = await root.resolve(tree);
  // `Root` would lend the image a resolver for the time of the command, and so put that into the filesystem.
  const inImage = (argv: Argv, input = "") =>
    host.output(["chroot", root.directory, ...argv], {
      input,
      env: { E2FSPROGS_FAKE_TIME: String(epoch), LC_ALL: "C" },
    });
  const attributes = await takeAttributes(inImage, tree);
  const backdate = ["touch", "--no-dereference", `--date=@${epoch}`];
  await host.exec(["find", onHost, "-newermt", `@${epoch}`, "-exec", ...backdate, "{}", "+"]);

  const extendedOptions = [`offset=${start}`, `hash_seed=${derivedUuid(filesystem.uuid ?? "", "hash seed")}`];
  const mkfs = mkfsExt({ ...filesystem, extendedOptions }, { bytes, release, sectorSize: 512, blank: true });
  await inImage([...mkfs, "-d", tree, "/run/disk", `${bytes / 1024}k`]);

  // Older versions copy the times of access and change, and none copies the top directory's owner and mode.
  const disk = `/run/disk?offset=${start}`;
  const summary = await inImage(["debugfs", "-R", "stats -h", disk]);
  const count = (name: string) => Number(new RegExp(`^${name}: *(\\d+)`, "m").exec(summary)?.[1]);
  const used = count("Inode count") - count("Free inodes");
  const first = count("First inode");
  const inodes = [2, ...Array.from({ length: used - first + 1 }, (_, index) => first + index)];
  const { mode, uid, gid } = await stat(onHost);
  const script = [
    ...(await swapAllocations(inImage, tree, onHost, count("Block size"))),
    ...attributes,
    ...(await tunedSettings(deviceOf(number))),
    ...inodes.flatMap((inode) => ["atime", "ctime"].map((time) => `set_inode_field <${inode}> ${time} @${epoch}`)),
    ...Object.entries({ mode, uid, gid }).map(([field, value]) => `set_inode_field <2> ${field} ${value}`),
    // This count depends on the holes in the tree's files. -a also writes the superblock's backups.
    "set_super_value kbytes_written 0",
    "close_filesys -a",
  ];
  await inImage(["debugfs", "-w", "-f", "-", disk], lines(script.join("\n")));
}
