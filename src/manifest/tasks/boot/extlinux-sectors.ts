import { type FileHandle, open } from "node:fs/promises";
import { isRewritable } from "../../../disk/assembly/ext.ts";
import { inspectExt } from "../../../disk/probe.ts";
import { BuildError } from "../../../support/errors.ts";
import type { ManifestContext } from "../../task.ts";
import { volumeSlot } from "../disk/volume-slot.ts";

// extlinux finds ldlinux.sys by sector numbers, which its installer writes into the boot sector and into that file.
// The installer needs a mounted filesystem, so after a rewrite the numbers are corrected here.

const [sectorBytes, blockBytes] = [512, 4096];
const magic = 0x3eb202fe;
/** Offsets in the file's patch area, and in the table of further offsets that it points to. */
const patch = { dwords: 12, checksum: 16, table: 22 };
const table = { advPointers: 0, extents: 10, extentCount: 12, firstSectorLow: 14, firstSectorHigh: 16 };
const extentBytes = 10;

/** Makes extlinux on `newDisk` find its file, which has moved since it was installed on `oldDisk`. */
export async function relocateExtlinux(
  { host, state }: ManifestContext,
  oldDisk: string,
  newDisk: string,
): Promise<void> {
  const volume = state.get(volumeSlot);
  const holder = volume.layout.partitions.find(({ name }) => name === volume.holding("/boot/extlinux").name);
  if (!holder || !isRewritable(holder)) return;
  const path = `${holder.mount?.path === "/" ? "/boot" : ""}/extlinux/ldlinux.sys`;
  const sectorsOn = async (disk: string) => {
    const inode = await inspectExt(host, ["debugfs", "-R", `stat ${path}`], disk, holder.start);
    const [, blocks = ""] = inode.split(/^(?:EXTENTS|BLOCKS):/m);
    const runs = [...blocks.matchAll(/\((\d+)(?:-(\d+))?\):(\d+)/g)].map((run) => run.slice(1).map(Number));
    const perBlock = blockBytes / sectorBytes;
    return runs.flatMap(([first = 0, last = 0, block = 0]) =>
      Array.from({ length: ((last || first) - first + 1) * perBlock }, (_, index) => block * perBlock + index),
    );
  };
  const [before, after] = [await sectorsOn(oldDisk), await sectorsOn(newDisk)];
  if (before.length !== after.length)
    throw new BuildError(`${path} has holes after the rewrite`, { fix: "use grub, or build with --no-lock" });

  const disk = await open(newDisk, "r+");
  try {
    const at = (sector: number) => holder.start + sector * sectorBytes;
    const bootSector = await readSector(disk, at(0));
    const file = Buffer.concat(await Promise.all(after.map((sector) => readSector(disk, at(sector)))));
    renumber(bootSector, file, before, after);
    await disk.write(bootSector, 0, sectorBytes, at(0));
    for (const [index, sector] of after.entries()) await disk.write(file, index * sectorBytes, sectorBytes, at(sector));
  } finally {
    await disk.close();
  }
}

async function readSector(disk: FileHandle, position: number): Promise<Buffer> {
  return (await disk.read(Buffer.alloc(sectorBytes), 0, sectorBytes, position)).buffer;
}

function renumber(bootSector: Buffer, file: Buffer, before: readonly number[], after: readonly number[]): void {
  let area = 0;
  while (file.readUInt32LE(area) !== magic) area += 4;
  const field = (offset: number) => file.readUInt16LE(file.readUInt16LE(area + patch.table) + offset);
  const moved = (sector: bigint) => BigInt(after[before.indexOf(Number(sector))] ?? 0);
  bootSector.writeUInt32LE(after[0] ?? 0, field(table.firstSectorLow));
  bootSector.writeUInt32LE(0, field(table.firstSectorHigh));
  for (const at of [0, 8].map((offset) => field(table.advPointers) + offset))
    file.writeBigUInt64LE(moved(file.readBigUInt64LE(at)), at);

  // The first sector is loaded by the boot sector. An extent may not cross a 64 KiB boundary of the memory.
  const extents = file.subarray(field(table.extents), field(table.extents) + field(table.extentCount) * extentBytes);
  let count = 0;
  for (let at = 0; at < extents.length; at += extentBytes) count += extents.readUInt16LE(at + 8);
  extents.fill(0);
  const loadAddress = 0x8000;
  let [at, length] = [-extentBytes, 0];
  for (let index = 1; index <= count; index++) {
    const sector = after[index] ?? 0;
    const continues =
      index > 1 &&
      sector === (after[index - 1] ?? 0) + 1 &&
      length < 127 &&
      (loadAddress + index * sectorBytes) % 0x10000 !== 0;
    [at, length] = continues ? [at, length + 1] : [at + extentBytes, 1];
    if (!continues) extents.writeBigUInt64LE(BigInt(sector), at);
    extents.writeUInt16LE(length, at + 8);
  }

  file.writeUInt32LE(0, area + patch.checksum);
  let checksum = magic;
  for (let dword = 0; dword < file.readUInt32LE(area + patch.dwords); dword++)
    checksum = (checksum - file.readUInt32LE(dword * 4)) >>> 0;
  file.writeUInt32LE(checksum, area + patch.checksum);
}
