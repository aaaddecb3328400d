import { mkdir, stat } from "node:fs/promises";
import { probe } from "../disk/probe.ts";
import { readTable, tableTools } from "../disk/table.ts";
import type { Host } from "../host/host.ts";
import { unmountUnder } from "../host/mounts.ts";
import { Root } from "../host/root.ts";
import { tool } from "../host/tools.ts";

export const filesystemTools = [...tableTools, tool("blkid", "util-linux"), tool("mount")];

/** Looks at, or changes, a filesystem with this UUID. */
export type Visitor = (files: Root, uuid: string) => Promise<void>;

/** Mounts each Linux filesystem of a raw disk file in turn. Its loop device goes with the mount. */
export async function visitFilesystems(host: Host, file: string, mountPoint: string, visit: Visitor): Promise<void> {
  await mkdir(mountPoint, { recursive: true });
  const partitions = await readTable(host, file);
  for (const extent of partitions.length > 0 ? partitions : [{ start: 0, end: (await stat(file)).size }]) {
    const { TYPE = "", UUID = "" } = await probe(host, file, extent);
    if (!/^(ext[234]|xfs|btrfs)$/.test(TYPE)) continue;
    const options = `loop,offset=${extent.start},sizelimit=${extent.end - extent.start}`;
    try {
      await host.exec(["mount", "--types", TYPE, "--options", options, file, mountPoint]);
      await visit(new Root(host, mountPoint), UUID);
    } finally {
      await unmountUnder(host, mountPoint);
    }
  }
}
