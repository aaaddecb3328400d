import { mkdir, stat } from "node:fs/promises";
import type { Host } from "../host/host.ts";
import { unmountUnder } from "../host/mounts.ts";
import { Root } from "../host/root.ts";
import { tool } from "../host/tools.ts";
import { linesOf } from "../support/text.ts";
import { probe } from "../volume/probe.ts";

export const filesystemTools = [tool("partx", "util-linux"), tool("blkid", "util-linux"), tool("mount")];

const sectorSize = 512;

/** Mounts each Linux filesystem of a raw disk file in turn. Its loop device goes with the mount. */
export async function visitFilesystems(
  host: Host,
  file: string,
  mountPoint: string,
  visit: (files: Root, uuid: string) => Promise<void>,
): Promise<void> {
  await mkdir(mountPoint, { recursive: true });
  for (const extent of await extentsOf(host, file)) {
    const { TYPE = "", UUID = "" } = await probe(host, file, extent);
    if (!/^(ext[234]|xfs|btrfs)$/.test(TYPE)) continue;
    const options = `loop,offset=${extent.start},sizelimit=${extent.bytes}`;
    try {
      await host.exec(["mount", "--types", TYPE, "--options", options, file, mountPoint]);
      await visit(new Root(host, mountPoint), UUID);
    } finally {
      await unmountUnder(host, mountPoint);
    }
  }
}

async function extentsOf(host: Host, file: string): Promise<{ start: number; bytes: number }[]> {
  const { stdout } = await host.attempt(["partx", "--raw", "--noheadings", "--output=START,SECTORS", file]);
  const partitions = linesOf(stdout).map((line) => {
    const [start = 0, bytes = 0] = line.split(" ").map((sectors) => Number(sectors) * sectorSize);
    return { start, bytes };
  });
  return partitions.length > 0 ? partitions : [{ start: 0, bytes: (await stat(file)).size }];
}
