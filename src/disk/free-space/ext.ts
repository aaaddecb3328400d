import type { Host } from "../../host/host.ts";
import { inspectExt } from "../probe.ts";
import type { Range } from "../ranges.ts";
import { numberIn } from "./report.ts";

/** The free blocks, and the ends of the inode tables that the group descriptors list as never used. */
export async function freeInExt(host: Host, file: string, offset: number): Promise<Range[]> {
  const report = await inspectExt(host, ["dumpe2fs"], file, offset);
  const [superblock = "", ...groups] = report.split(/^Group \d+:/m);
  if (!/^Filesystem state:\s+clean$/m.test(superblock) || superblock.includes("needs_recovery")) {
    throw new Error("it was not unmounted cleanly");
  }
  if (superblock.includes("bigalloc")) throw new Error("it allocates clusters");
  const blockSize = numberIn(superblock, /^Block size:\s+(\d+)/m);
  const inodeSize = numberIn(superblock, /^Inode size:\s+(\d+)/m);

  const freeBlocks = (group: string) =>
    [...(/^ {2}Free blocks: (.*)/m.exec(group)?.[1] ?? "").matchAll(/(\d+)(?:-(\d+))?/g)].map(
      ([, first, last = first]) => ({ start: Number(first) * blockSize, end: (Number(last) + 1) * blockSize }),
    );
  // The kernel zeroes such a table after the first mount. One that is marked as zeroed has to arrive that way.
  const unusedInodes = (group: string) => {
    if (group.includes("ITABLE_ZEROED") || !group.includes("unused inodes")) return [];
    const end = (numberIn(group, /Inode table at \d+-(\d+)/) + 1) * blockSize;
    const blocks = Math.floor((numberIn(group, /(\d+) unused inodes/) * inodeSize) / blockSize);
    return [{ start: end - blocks * blockSize, end }];
  };
  return groups.flatMap((group) => [...freeBlocks(group), ...unusedInodes(group)]);
}
