import { lines } from "../support/text.ts";
import { inMountOrder } from "./layout.ts";
import type { Partition } from "./partition.ts";

export interface FstabEntry {
  readonly uuid: string;
  readonly path: string;
  readonly type: string;
  readonly options: readonly string[];
  /** 0 for no fsck at boot, 1 for root and 2 for the others. */
  readonly pass: number;
}

export function fstabLine({ uuid, path, type, options, pass }: FstabEntry): string {
  const escaped = path.replace(/[\s\\]/g, (each) => `\\${each.charCodeAt(0).toString(8).padStart(3, "0")}`);
  return [`UUID=${uuid}`, escaped, type, options.join() || "defaults", 0, pass].join("\t");
}

type Listed = Pick<Partition, "uuid" | "mount" | "filesystem" | "pool">;

interface FstabSettings {
  readonly rootOptions?: readonly string[];
  /** Whether the image has a fsck for FAT. */
  readonly checksFat?: boolean;
}

/** Lists the filesystems in mount order, and then swap. ZFS mounts itself. */
export function fstabOf(partitions: readonly Listed[], { rootOptions = [], checksFat }: FstabSettings = {}): string {
  const mounts = inMountOrder(partitions.filter(({ pool }) => !pool)).map(({ uuid, mount, filesystem }) => {
    const isRoot = mount.path === "/";
    const pass = filesystem?.type === "vfat" && !checksFat ? 0 : isRoot ? 1 : 2;
    const options = [...mount.options, ...(isRoot ? rootOptions : [])];
    return fstabLine({ path: mount.path, options, uuid, type: filesystem?.type ?? "auto", pass });
  });
  const swaps = partitions
    .filter(({ filesystem }) => filesystem?.type === "swap")
    .map(({ uuid }) => fstabLine({ uuid, path: "none", type: "swap", options: ["sw"], pass: 0 }));
  return lines(...mounts, ...swaps);
}
