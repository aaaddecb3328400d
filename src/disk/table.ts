import { stat } from "node:fs/promises";
import type { Host } from "../host/host.ts";
import { tool } from "../host/tools.ts";
import { BuildError, ifExists } from "../support/errors.ts";
import { MiB } from "../support/size.ts";
import { lines } from "../support/text.ts";
import type { Layout, PartitionLayout } from "./layout.ts";
import { withDiskLock } from "./lock.ts";
import type { Range } from "./ranges.ts";

export const tableTools = [tool("sfdisk", "fdisk"), tool("partx", "util-linux")];

const attributeNames = ["RequiredPartition", "NoBlockIOProtocol", "LegacyBIOSBootable"];
const legacyBootable = 2;

export async function writeTable(host: Host, device: string, layout: Layout): Promise<void> {
  await changeTable(host, device, layout, () => writeTableToFile(host, device, layout));
}

/** Writes the table alone, and makes no device for a partition. */
export async function writeTableToFile(host: Host, file: string, layout: Layout): Promise<void> {
  // Left to tell the kernel, sfdisk sleeps and then syncs every filesystem of the host.
  const options = ["--quiet", "--no-reread", "--no-tell-kernel", "--wipe=always", "--wipe-partitions=always"];
  await host.exec(["sfdisk", ...options, file], { input: sfdiskScript(layout) });
}

/** Runs a program that writes the table of `layout`, and has the kernel make a device for each partition. */
export async function changeTable(host: Host, device: string, layout: Layout, write: () => Promise<void>) {
  await withDiskLock(device, async () => {
    await write();
    await addPartitions(host, device, layout);
  });
  // udev catches up once the lock is gone, and a user's command that comes next does not take the lock.
  if (await ifExists(stat("/run/udev/control"))) await host.attempt(["udevadm", "settle", "--timeout=30"]);
}

async function addPartitions(host: Host, device: string, layout: Layout): Promise<void> {
  // Without the range, partx stops at the number of partitions, and so misses one that follows a gap.
  const highest = Math.max(1, ...layout.partitions.map(({ number }) => number));
  await host.exec(["partx", "--update", `--nr=1:${highest}`, device]);

  for (const { number } of layout.partitions.filter((partition) => !isExtended(partition))) {
    if (await ifExists(stat(partitionDevice(device, number)))) continue;
    throw new BuildError(`${partitionDevice(device, number)} did not appear`, {
      fix: "in a container, share the host's devices, for example with --volume /dev:/dev",
    });
  }
}

/** The extended partition of an msdos table only holds the logical ones, and may get no device. */
function isExtended({ type }: PartitionLayout): boolean {
  return /^0?[5f]$/i.test(type);
}

interface SfdiskPartition {
  readonly start: number;
  readonly size: number;
  readonly type: string;
  readonly bootable?: boolean;
  readonly attrs?: string;
}

/** The table that `sfdisk --json` prints. Starts and sizes are in sectors. */
export function parseSfdiskDump(json: string): { sectorsize: number; partitions?: readonly SfdiskPartition[] } {
  return JSON.parse(json).partitiontable;
}

/** Where the partitions of a disk file lie. There are none without a table. */
export async function readTable(host: Host, file: string): Promise<Range[]> {
  const { status, stdout } = await host.attempt(["sfdisk", "--json", file]);
  if (status !== 0) return [];
  const { sectorsize, partitions = [] } = parseSfdiskDump(stdout);
  return partitions.map(({ start, size }) => ({ start: start * sectorsize, end: (start + size) * sectorsize }));
}

/** The kernel's name for a partition of this device. */
export function partitionDevice(device: string, number: number): string {
  return `${device}${/\d$/.test(device) ? "p" : ""}${number}`;
}

function sfdiskScript(layout: Layout): string {
  const { table, diskId, sectorSize, partitions } = layout;
  const gpt = table === "gpt";
  const firstUsed = Math.min(MiB, ...partitions.map(({ start }) => start));
  return lines(
    `label: ${gpt ? "gpt" : "dos"}`,
    ...(diskId ? [`label-id: ${gpt ? "" : "0x"}${diskId}`] : []),
    ...(gpt ? [`first-lba: ${firstUsed / sectorSize}`] : []),
    ...partitions
      .toSorted((a, b) => a.number - b.number)
      .map((partition) => {
        const { number, start, bytes, type, bootable } = partition;
        const place = [`start=${start / sectorSize}`, `size=${bytes / sectorSize}`, `type=${type}`];
        const more = gpt ? gptFields(partition) : bootable ? ["bootable"] : [];
        return `part${number} : ${[...place, ...more].join(", ")}`;
      }),
  );
}

function gptFields({ label, uuid, bootable, attributes = [] }: PartitionLayout): string[] {
  const bits = [...attributes, ...(bootable ? [legacyBootable] : [])];
  const escaped = label?.replace(/["\\\p{Cc}]/gu, (each) => `\\x${each.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return [
    ...(escaped ? [`name="${escaped}"`] : []),
    ...(uuid ? [`uuid=${uuid}`] : []),
    ...(bits.length > 0 ? [`attrs="${bits.map((bit) => attributeNames[bit] ?? `GUID:${bit}`).join(" ")}"`] : []),
  ];
}
