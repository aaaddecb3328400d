import type { Layout } from "../../../disk/layout.ts";
import { isWithin, virtualMountPoints } from "../../../host/mounts.ts";
import { formatSize, GiB, MiB, TiB } from "../../../support/size.ts";
import type { Draft } from "../../extension.ts";
import type { Partition, Partitions } from "../../manifest.ts";

const at = (...keys: string[]) => ["volume", "partitions", ...keys];

/** The smallest size in bytes that each mkfs accepts. */
const smallest: Readonly<Record<string, number>> = {
  xfs: 300 * MiB,
  btrfs: 114 * MiB,
  zfs: 64 * MiB,
  ext3: 8 * MiB,
  ext4: 8 * MiB,
};

/** Reports what is wrong with a manifest's partitions, given the layout that they lead to. */
export function checkVolume(draft: Draft, partitions: Partitions, layout: Layout): void {
  const { root, boot, extras } = partitions;
  checkTable(draft, partitions, layout);
  checkSizes(draft, partitions, layout);
  for (const name of Object.keys(extras)) checkMountPoint(draft, name, layout);
  for (const [name, partition] of Object.entries({ root, ...(boot && { boot }), ...extras })) {
    checkFilesystem(draft, name, partition);
  }
}

function checkTable(draft: Draft, { type, boot, swap, extras }: Partitions, layout: Layout): void {
  const refuse = (name: string, problem: string, table: string) =>
    draft.error(at(name), problem, `set volume.partitions.type to ${table}, or remove ${name}`);
  for (const name of type === "none" ? [boot && "boot", swap && "swap"] : []) {
    if (name) refuse(name, `a ${name} partition needs a partition table`, "gpt or msdos");
  }
  for (const name of type === "gpt" ? [] : Object.keys(extras)) {
    refuse(name, `the extra partition ${name} needs a gpt table`, "gpt");
  }
  if (type === "msdos" && layout.bytes > 2 * TiB) {
    draft.error(at("type"), `an msdos table ends at 2 TiB, but the disk has ${formatSize(layout.bytes)}`, "write gpt");
  }
  if (layout.partitions.some(({ number }) => number > 128)) {
    draft.error(at(), "a gpt table has no room for so many partitions", "declare at most 126");
  }
}

function checkSizes(draft: Draft, { root }: Partitions, { bytes, partitions }: Layout): void {
  const { volume, provider } = draft.manifest;
  // An upload rounds the snapshot up by itself.
  const mayAttach = volume?.backing === "ebs" && provider.snapshot_method !== "direct";
  const [unit, unitName] = mayAttach ? [GiB, "GiB"] : [MiB, "MiB"];
  if (bytes % unit !== 0) {
    const rounded = root.size + unit - (bytes % unit);
    draft.error(
      at("root", "size"),
      `the partitions add up to ${bytes % MiB === 0 ? `${bytes / MiB} MiB` : `${bytes} bytes`}, which is not a whole number of ${unitName}`,
      `write ${rounded % MiB === 0 ? `${rounded / MiB}MiB` : `${rounded}B`}`,
    );
  }
  for (const { name, filesystem, bytes: actual } of partitions) {
    const needed = smallest[filesystem?.type ?? ""] ?? MiB;
    if (!filesystem || actual >= needed) continue;
    const overhead = name === "root" ? root.size - actual : 0;
    const charge = overhead > 0 ? `, on top of ${formatSize(overhead)} for the table and the boot loader` : "";
    draft.error(
      at(name, "size"),
      `the ${name} partition is too small: ${filesystem.type} needs ${formatSize(needed)}${charge}`,
      `write at least ${Math.ceil((needed + overhead) / MiB)}MiB`,
    );
  }
}

/** Whether the system needs this directory before anything but root is mounted, or mounts something there itself. */
export function mustStayOnRoot(path: string): boolean {
  const early = ["/etc", "/bin", "/sbin", "/lib", "/lib64"];
  return early.includes(path) || virtualMountPoints.some((each) => isWithin(each, path));
}

function checkMountPoint(draft: Draft, name: string, { partitions }: Layout): void {
  const path = `/${name}`;
  if (mustStayOnRoot(path)) {
    draft.error(at(name), `${path} cannot be a partition of its own`, "remove it, and add its size to root");
  } else if (partitions.filter((each) => each.name === name || each.mount?.path === path).length > 1) {
    draft.error(at(name), `${name} clashes with the partition that is made for the boot loader`, "remove or rename it");
  }
}

function checkFilesystem(draft: Draft, name: string, { filesystem, mode, format_command }: Partition): void {
  if (filesystem === "zfs" && name !== "root") {
    draft.error(
      at(name, "filesystem"),
      "only root can be ZFS",
      "make it a dataset in volume.zfs.datasets, or write ext4",
    );
  }
  if (filesystem === "vfat" && ["root", "boot", "usr", "var"].includes(name)) {
    draft.error(at(name, "filesystem"), `${name} needs links and owners, which vfat lacks`, "write ext4");
  }
  if (filesystem === "vfat" && mode !== undefined) {
    draft.error(at(name, "mode"), "vfat stores no modes", "remove mode, and put a umask in mountopts");
  }
  if (format_command && !format_command.some((word) => word.includes("{device_path}"))) {
    draft.error(at(name, "format_command"), "format_command does not name the partition", "pass it {device_path}");
  }
}
