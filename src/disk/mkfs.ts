import { atLeast, type Release } from "../debian/releases.ts";
import type { Argv } from "../host/command.ts";
import type { Host } from "../host/host.ts";
import { type Tool, tool } from "../host/tools.ts";
import { GiB, TiB } from "../support/size.ts";
import { type Filesystem, isExt } from "./layout.ts";

export interface FormatTarget {
  readonly device: string;
  readonly bytes: number;
  readonly sectorSize: number;
  readonly blank: boolean;
  /** The release whose fsck, kernel and grub have to read the filesystem. */
  readonly release: Release;
}

const toolPackages: Readonly<Record<string, string>> = {
  ext2: "e2fsprogs",
  ext3: "e2fsprogs",
  ext4: "e2fsprogs",
  xfs: "xfsprogs",
  btrfs: "btrfs-progs",
  vfat: "dosfstools",
  f2fs: "f2fs-tools",
  exfat: "exfatprogs",
  hfs: "hfsprogs",
  hfsplus: "hfsprogs",
};

/** What it takes on the build host to make this filesystem. */
export function mkfsTools({ type }: Filesystem): Tool[] {
  // Whether the host has ZFS is more than a matter of tools, and is checked by itself.
  if (type === "zfs") return [];
  if (type === "swap") return [tool("mkswap", "util-linux")];
  return [{ command: `mkfs.${type}`, package: toolPackages[type] }];
}

/** Makes a filesystem with no feature that the image cannot read, whatever the host's mkfs would choose. */
export async function makeFilesystem(host: Host, filesystem: Filesystem, target: FormatTarget): Promise<void> {
  const { type, command } = filesystem;
  if (!command)
    return host.exec([...(await mkfsCommand(filesystem, target, (argv) => helpOf(host, argv))), target.device]);

  await host.exec(
    command.map((word) =>
      word
        .replaceAll("{fs}", type)
        .replaceAll("{device_path}", target.device)
        .replaceAll("{size}", `${target.bytes / target.sectorSize}s`),
    ),
  );
  if (isExt(type) && !atLeast(target.release, "bookworm")) await dropNewExtFeatures(host, target.device);
}

/** Gives a mkfs's help text, which lists its features. A mkfs refuses even to turn off one that it does not know. */
type ReadHelp = (argv: Argv) => Promise<string>;

/** The command line that makes a filesystem, up to its device. */
export async function mkfsCommand(
  filesystem: Filesystem,
  target: Omit<FormatTarget, "device">,
  readHelp: ReadHelp,
): Promise<Argv> {
  // mkfs.vfat's --invariant would overrule an id that came before it.
  const [program = "", ...flags] = await mkfs(filesystem, target, readHelp);
  return [program, ...(filesystem.arguments ?? []), ...flags];
}

async function mkfs(filesystem: Filesystem, target: Omit<FormatTarget, "device">, readHelp: ReadHelp): Promise<Argv> {
  const { type, label, uuid, features = [], extendedOptions = [] } = filesystem;
  if (isExt(type)) return mkfsExt(filesystem, target);
  switch (type) {
    case "swap":
      return ["mkswap", ...option("--label", label), ...option("--uuid", uuid)];
    case "vfat":
      return ["mkfs.vfat", "-I", ...option("-n", label), ...option("-i", uuid)];
    case "xfs":
      return [
        ...["mkfs.xfs", "-q", "-f", "-K", ...option("-L", label), ...option("-m", uuid && `uuid=${uuid}`)],
        ...(await xfsFeatures(readHelp, target.release)),
      ];
    case "btrfs":
      return [
        ...["mkfs.btrfs", "--quiet", "--force", "--nodiscard", "--sectorsize=4096"],
        ...[...option("--label", label), ...option("--uuid", uuid)],
        ...option("--features", [...(await btrfsFeatures(readHelp)), ...features].join()),
      ];
    default:
      return [
        ...[`mkfs.${type}`, ...option(labelFlags[type] ?? "-L", label), ...option("-U", uuid)],
        ...[...option("-O", features.join()), ...option("-E", extendedOptions.join())],
      ];
  }
}

const labelFlags: Readonly<Record<string, string>> = { f2fs: "-l", hfs: "-v", hfsplus: "-v" };

function option(flag: string, value: string | undefined): string[] {
  return value ? [flag, value] : [];
}

export const extBlockSize = 4096;

export function mkfsExt(
  { type, label, uuid, features = [], extendedOptions = [] }: Filesystem,
  target: Omit<FormatTarget, "device">,
): Argv {
  const checksums = atLeast(target.release, "stretch") ? ["64bit", "metadata_csum"] : ["uninit_bg"];
  const wanted = [
    ...["none", "sparse_super", "large_file", "filetype", "resize_inode", "dir_index", "ext_attr"],
    ...(type === "ext2" ? [] : ["has_journal"]),
    ...(type === "ext4" ? ["extent", "huge_file", "flex_bg", "dir_nlink", "extra_isize", ...checksums] : []),
    ...features,
  ];
  // After a discard, mke2fs may record the inode tables as zeroed, and then all of them would have to be uploaded.
  const lazy = ["nodiscard", "lazy_itable_init=1", `lazy_journal_init=${Number(target.blank)}`];
  // Both the journal and the room for growth are uploaded, and by default they cost 600 MiB of an 80 GiB volume.
  // The journal is that of a small image that has grown. Beyond the room, the kernel grows ext4 by other means.
  const journaled = type !== "ext2" && !features.includes("^has_journal");
  const journal = journaled && target.bytes >= 16 * GiB ? ["-J", "size=64"] : [];
  const roomy = type === "ext4" && features.length === 0 && target.bytes > GiB && target.bytes < TiB / 2;
  const growth = roomy ? [`resize=${TiB / extBlockSize}`] : [];
  return [
    ...[`mkfs.${type}`, "-q", "-F", "-b", `${extBlockSize}`, "-I", "256"],
    ...[...option("-L", label), ...option("-U", uuid)],
    ...["-O", wanted.join(), "-E", [...lazy, ...growth, ...extendedOptions].join(), ...journal],
  ];
}

/** Before bookworm, fsck refuses orphan_file and grub metadata_csum_seed, which e2fsprogs 1.47 turns on by itself. */
async function dropNewExtFeatures(host: Host, device: string): Promise<void> {
  const superblock = await host.output(["dumpe2fs", "-h", device]);
  const present = ["orphan_file", "metadata_csum_seed"].filter((feature) => superblock.includes(` ${feature}`));
  if (present.length > 0) await host.exec(["tune2fs", "-O", present.map((feature) => `^${feature}`).join(), device]);
}

async function xfsFeatures(readHelp: ReadHelp, release: Release): Promise<string[]> {
  const features = [
    ["-m", "crc", atLeast(release, "stretch")],
    ["-m", "finobt", atLeast(release, "stretch")],
    ["-m", "reflink", atLeast(release, "buster")],
    ["-i", "sparse", atLeast(release, "bullseye")],
    ["-m", "bigtime", atLeast(release, "bookworm")],
    ["-m", "inobtcount", atLeast(release, "bookworm")],
    ["-m", "rmapbt", false],
    ["-m", "metadir", false],
    ["-i", "nrext64", false],
    ["-i", "exchange", false],
    ["-n", "parent", false],
  ] as const;
  const usage = await readHelp(["mkfs.xfs"]);
  return features.flatMap(([flag, name, on]) => (usage.includes(`${name}=`) ? [flag, `${name}=${Number(on)}`] : []));
}

/** Grub before 2.12 misreads sparse files with no-holes, and kernels before 6.1 lack block-group-tree. */
async function btrfsFeatures(readHelp: ReadHelp): Promise<string[]> {
  const known = await readHelp(["mkfs.btrfs", "--features", "list-all"]);
  return ["no-holes", "block-group-tree"].filter((name) => known.includes(name)).map((name) => `^${name}`);
}

async function helpOf(host: Host, argv: Argv): Promise<string> {
  const errors: string[] = [];
  const { stdout } = await host.attempt(argv, { onLine: (line) => errors.push(line) });
  return [stdout, ...errors].join("\n");
}
