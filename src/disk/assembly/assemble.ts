import { mkdtemp, open, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { atLeast, type Release } from "../../debian/releases.ts";
import { type Argv, CommandError } from "../../host/command.ts";
import { Root } from "../../host/root.ts";
import type { Tool } from "../../host/tools.ts";
import { BuildError, succeeds } from "../../support/errors.ts";
import { formatSize } from "../../support/size.ts";
import { createDiskFile } from "../disk.ts";
import { fatTools, moveToFat } from "../fat.ts";
import { type Filesystem, isExt, type Layout, type PartitionLayout } from "../layout.ts";
import { makeFilesystem, mkfsCommand, mkfsTools } from "../mkfs.ts";
import { subtract } from "../ranges.ts";
import { tableTools, writeTableToFile } from "../table.ts";
import { checkTopDirectory } from "./btrfs.ts";
import { copyRange } from "./copy-range.ts";
import { makeExt } from "./ext.ts";
import { tunedSettings } from "./ext-extras.ts";
import { type AssemblyContext, type ImagePrograms, withImagePrograms } from "./image-programs.ts";

/** A file of the host to place as it is, or a directory of the host from which to make the partition's filesystem. */
export type PartitionSource = { readonly image: string } | { readonly directory: string };

export interface Assembly {
  /** A file from `createDiskFile`. */
  readonly file: string;
  readonly layout: Layout;
  readonly release: Release;
  /** Makes ext filesystems the same each time. The tree's newer files are set back to this time. */
  readonly epoch?: number | undefined;
  /**
   * By partition name. A partition's default is the image's directory at its mount point, or else nothing. FAT takes
   * its files out of the tree. Any other partition's directory must be a mount point, or the one above holds them too.
   */
  readonly sources?: Readonly<Record<string, PartitionSource>> | undefined;
}

interface TreeSource {
  readonly partition: PartitionLayout;
  readonly filesystem: Filesystem;
  readonly directory: string;
}

/** ext leaves its first bytes to a boot loader. */
const extBootBlockBytes = 1024;
const lackOfSpace = /Could not allocate|No space left|No free space|too small|out of space/i;

/** These need no tree of their own kind, and an image may well lack their tools. */
const isMadeByHost = ({ type }: Filesystem) => type === "vfat" || type === "swap";

export function assemblyTools({ table, partitions }: Layout): Tool[] {
  const filesystems = partitions.flatMap(({ filesystem }) => filesystem ?? []).filter(isMadeByHost);
  return [
    ...(table === "none" ? [] : tableTools),
    ...filesystems.flatMap(mkfsTools),
    ...(filesystems.some(({ type }) => type === "vfat") ? fatTools : []),
  ];
}

/** Whether this release's own mkfs can fill such a filesystem from a directory. */
export function canAssemble(filesystem: Filesystem, release: Release): boolean {
  if (filesystem.type === "xfs") return atLeast(release, "forky");
  if (isExt(filesystem.type) || filesystem.type === "btrfs") return atLeast(release, "stretch");
  return isMadeByHost(filesystem);
}

/** Makes a whole disk from a finished tree, with no device. */
export async function assembleDisk(context: AssemblyContext, assembly: Assembly): Promise<void> {
  if (assembly.layout.table !== "none") await writeTableToFile(context.host, assembly.file, assembly.layout);
  await fillPartitions(context, assembly);
}

/** Makes these partitions anew in a copy of `original`, which keeps its table, its boot code and its ext settings. */
export async function reassembleDisk(
  context: AssemblyContext,
  assembly: Assembly,
  original: string,
  partitions: readonly PartitionLayout[],
): Promise<void> {
  const { layout, file } = assembly;
  await fillPartitions(context, { ...assembly, layout: { ...layout, partitions } }, original);
  const remade = partitions.map(({ start, bytes, filesystem }) => ({
    start: start + (isExt(filesystem?.type ?? "") ? extBootBlockBytes : 0),
    end: start + bytes,
  }));
  for (const kept of subtract({ start: 0, end: layout.bytes }, remade))
    await copyRange(context.host, original, kept, file);
}

/** The part of `assembleDisk` that follows the table. */
export async function fillPartitions(context: AssemblyContext, assembly: Assembly, original?: string): Promise<void> {
  const { host, root } = context;
  const fromTrees: TreeSource[] = [];
  for (const partition of assembly.layout.partitions) {
    const { name, filesystem, mount, bytes } = partition;
    const source = assembly.sources?.[name];
    if (source && "image" in source) await placeImage(context, assembly, partition, source.image);
    else if (filesystem && isMadeByHost(filesystem)) {
      await throughFile(context, assembly, partition, async (device) => {
        await makeFilesystem(host, filesystem, { ...formatTarget(assembly, bytes), device });
        if (source) await moveToFat(host, new Root(host, source.directory), "/", device);
        else if (mount) await moveToFat(host, root, mount.path, device);
      });
    } else if (filesystem) {
      const directory = source?.directory ?? (await (mount ? root.resolve(mount.path) : emptyDirectory(context)));
      fromTrees.push({ partition, filesystem, directory });
    }
  }
  if (fromTrees.length === 0) return;

  const fill = async (programs: ImagePrograms) => {
    for (const each of fromTrees) {
      await fillFromTree(context, programs, assembly, each, original).catch((error: unknown) => {
        throw explainLackOfSpace(error, each.partition);
      });
    }
  };
  const isBare = fromTrees.every(({ filesystem }) => isExt(filesystem.type));
  await whileWritingOut(assembly.file, withImagePrograms(context, fill, { isBare }));
}

async function fillFromTree(
  context: AssemblyContext,
  programs: ImagePrograms,
  assembly: Assembly,
  { partition, filesystem, directory }: TreeSource,
  original: string | undefined,
): Promise<void> {
  const { start, bytes } = partition;
  const { file, release, epoch } = assembly;
  await requireMkfs(context.root, filesystem);
  const tree = await programs.show(directory);
  if (isExt(filesystem.type)) {
    const tuning = original === undefined ? [] : await tunedSettings(original, start);
    const disk = await programs.show(file);
    return makeExt(programs, context.root, filesystem, { disk, tree, start, bytes, release, epoch, tuning });
  }
  const ask = (argv: Argv) => programs.run(["sh", "-c", '"$@" 2>&1; true', "sh", ...argv]);
  const mkfs = await mkfsCommand(filesystem, formatTarget(assembly, bytes), ask);
  await throughFile(context, assembly, partition, async (part) => {
    const isBtrfs = filesystem.type === "btrfs";
    // btrfs would take a file that is shown by itself for a mounted filesystem.
    const made = join(await programs.show(dirname(part)), basename(part));
    await programs.run([...mkfs, isBtrfs ? "--rootdir" : "-p", tree, made]);
    if (isBtrfs) await checkTopDirectory(programs, made, directory, partition.name);
  });
}

/** mke2fs ends with a sync. What has been written out meanwhile, on another core, it need not wait for. */
async function whileWritingOut(file: string, work: Promise<void>): Promise<void> {
  const ended = Promise.allSettled([work]);
  const handle = await open(file);
  while (!(await Promise.race([ended, sleep(50)]))) await succeeds(handle.datasync());
  await handle.close();
  await work;
}

async function requireMkfs(root: Root, { type }: Filesystem): Promise<void> {
  for (const directory of ["/sbin", "/usr/sbin", "/bin"]) if (await root.exists(`${directory}/mkfs.${type}`)) return;
  throw new BuildError(`the image has no mkfs.${type}, with which its disk is made from the tree`, {
    fix: "keep that program's package in the image",
  });
}

function formatTarget({ layout, release }: Assembly, bytes: number) {
  return { bytes, release, sectorSize: layout.sectorSize, blank: true };
}

async function emptyDirectory({ host, workspace }: AssemblyContext): Promise<string> {
  const parent = new Root(host, await mkdtemp(join(workspace.scratch, "empty-")));
  await parent.mkdir("/top");
  return parent.resolve("/top");
}

/** For a mkfs that cannot write at an offset. */
async function throughFile(
  context: AssemblyContext,
  assembly: Assembly,
  partition: PartitionLayout,
  make: (file: string) => Promise<void>,
): Promise<void> {
  const file = join(await mkdtemp(join(context.workspace.scratch, "partition-")), "filesystem");
  await createDiskFile(file, partition.bytes);
  await make(file);
  await placeImage(context, assembly, partition, file);
  await rm(file);
}

async function placeImage({ host }: AssemblyContext, { file }: Assembly, partition: PartitionLayout, image: string) {
  const { size } = await stat(image);
  // mkfs.btrfs makes a file larger if the tree needs that.
  if (size > partition.bytes) throw tooSmall(partition);
  await copyRange(host, image, { start: 0, end: size }, file, partition.start);
}

function explainLackOfSpace(error: unknown, partition: PartitionLayout): unknown {
  const isFull = error instanceof CommandError && error.tail.some((line) => lackOfSpace.test(line));
  return isFull ? tooSmall(partition, error) : error;
}

function tooSmall({ name, bytes }: PartitionLayout, cause?: unknown): BuildError {
  return new BuildError(`what belongs on the ${name} partition does not fit into its ${formatSize(bytes)}`, {
    fix: "raise that partition's size, or install less",
    cause,
  });
}
