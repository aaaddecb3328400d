import { rm, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Host } from "../host/host.ts";
import { tool } from "../host/tools.ts";
import { messageOf } from "../support/errors.ts";
import { KiB } from "../support/size.ts";
import { copyRange } from "./assembly/copy-range.ts";
import { attachReadOnly, createDiskFile, hasLoopDevices, type VolumeContext } from "./disk.ts";
import { freeInBtrfs } from "./free-space/btrfs.ts";
import { freeInExt } from "./free-space/ext.ts";
import { freeInFat } from "./free-space/fat.ts";
import { freeInXfs } from "./free-space/xfs.ts";
import { probe } from "./probe.ts";
import { type Range, shift, subtract } from "./ranges.ts";
import { readTable, tableTools } from "./table.ts";

/** The programs that read a filesystem come with its mkfs. */
export const usedRangesTools = [...tableTools, tool("blkid", "util-linux")];

/** A swap area's header is one page, and no architecture has larger ones. */
const swapHeaderBytes = 64 * KiB;

type Context = VolumeContext & { readonly workspace: { readonly scratch: string } };
type FreeSpaceReader = (context: Context, file: string, range: Range) => Promise<Range[]>;

const inExt: FreeSpaceReader = ({ host }, file, { start }) => freeInExt(host, file, start);

const freeSpaceReaders: Readonly<Record<string, FreeSpaceReader>> = {
  ext2: inExt,
  ext3: inExt,
  ext4: inExt,
  xfs: onOwnPartition(freeInXfs),
  btrfs: onOwnPartition(freeInBtrfs),
  vfat: (_context, file, { start }) => freeInFat(file, start),
  swap: async (_context, _file, { start, end }) => [{ start: swapHeaderBytes, end: end - start }],
};

/** For tools that take no offset. They get the partition as a loop device, or else as a copy. */
function onOwnPartition(read: (host: Host, partition: string) => Promise<Range[]>): FreeSpaceReader {
  return async (context, file, range) => {
    const { host, workspace } = context;
    if (hasLoopDevices()) {
      const { device, release } = await attachReadOnly(context, file, range);
      return read(host, device).finally(release);
    }
    const copy = join(workspace.scratch, "partition.raw");
    try {
      await createDiskFile(copy, range.end - range.start);
      await copyRange(host, file, range, copy, 0);
      return await read(host, copy);
    } finally {
      await rm(copy, { force: true });
    }
  };
}

/**
 * The parts of a raw disk file that a copy has to get right, in order. The rest may read as anything. Neither zeros
 * nor holes count for anything here: only what a filesystem itself lists as free is left out.
 */
export async function usedRanges(context: Context, file: string): Promise<Range[]> {
  const whole = { start: 0, end: (await stat(file)).size };
  const partitions = await readTable(context.host, file);
  const free: Range[][] = [];
  for (const range of partitions.length > 0 ? partitions : [whole]) free.push(await freeIn(context, file, range));
  return subtract(whole, free.flat());
}

async function freeIn(context: Context, file: string, range: Range): Promise<Range[]> {
  const { host } = context;
  const bytes = range.end - range.start;
  const { TYPE = "" } = await probe(host, file, range);
  const read = freeSpaceReaders[TYPE];
  if (!read) return [];

  try {
    const free = await read(context, file, range);
    if (free.some(({ end }) => end > bytes)) throw new Error("it is larger than its partition");
    return free.map((each) => shift(each, range.start));
  } catch (error) {
    host.log.warn(`All of the ${TYPE} filesystem at byte ${range.start} counts as used: ${messageOf(error)}`);
    return [];
  }
}
