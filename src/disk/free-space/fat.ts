import { readAt } from "../../support/chunks.ts";
import type { Range } from "../ranges.ts";

/** A FAT's width follows from its number of clusters alone. */
const fewestClusters = { fat16: 4085, fat32: 65_525 };
const firstCluster = 2;
const directoryEntryBytes = 32;

/** The clusters that the allocation table lists as free. No tool prints them, so this reads the table itself. */
export async function freeInFat(file: string, offset: number): Promise<Range[]> {
  const read = (start: number, bytes: number) => readAt(file, offset + start, bytes);
  const boot = await read(0, 512);
  const sectorSize = boot.readUInt16LE(11);
  const clusterSize = boot.readUInt8(13) * sectorSize;
  const tableStart = boot.readUInt16LE(14) * sectorSize;
  const tableCount = boot.readUInt8(16);
  const rootBytes = Math.ceil((boot.readUInt16LE(17) * directoryEntryBytes) / sectorSize) * sectorSize;
  const totalBytes = (boot.readUInt16LE(19) || boot.readUInt32LE(32)) * sectorSize;
  const tableBytes = (boot.readUInt16LE(22) || boot.readUInt32LE(36)) * sectorSize;

  const dataStart = tableStart + tableCount * tableBytes + rootBytes;
  const clusters = Math.floor((totalBytes - dataStart) / clusterSize);
  const isFat32 = boot.readUInt16LE(22) === 0 || clusters >= fewestClusters.fat32;
  if (!isFat32 && clusters < fewestClusters.fat16) return [];

  const table = await read(tableStart, tableBytes);
  const entrySize = isFat32 ? 4 : 2;
  const free: { start: number; end: number }[] = [];
  for (let index = 0; index < clusters; index++) {
    if (table.readUIntLE((firstCluster + index) * entrySize, entrySize) !== 0) continue;
    const start = dataStart + index * clusterSize;
    const last = free.at(-1);
    if (last?.end === start) last.end += clusterSize;
    else free.push({ start, end: start + clusterSize });
  }
  return free;
}
