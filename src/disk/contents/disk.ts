import { open, stat } from "node:fs/promises";
import { posix } from "node:path";
import type { Argv } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { asRoot } from "../../host/sudo.ts";
import { createTarCommand } from "../../host/tar.ts";
import { requireTools, tool } from "../../host/tools.ts";
import { shellJoin } from "../../support/quote.ts";
import { probe } from "../probe.ts";
import type { Range } from "../ranges.ts";
import { readTable } from "../table.ts";
import { type Files, filesPrintedBy, pipeline } from "./files.ts";

export interface Reader {
  readonly host: Host;
  readonly installTools: boolean;
}

export interface Contents {
  readonly files: Files;
  /** In their order on the disk. An archive has none. */
  readonly partitions: readonly { readonly filesystem: string; readonly bytes: number }[];
}

interface Filesystem {
  /** What blkid says of it. */
  readonly ids: Readonly<Record<string, string>>;
  readonly number: number;
  readonly files: Files;
}

/** A hash tree follows from the filesystem that it covers, so it has nothing of its own to compare. */
const withoutFiles = ["swap", "DM_verity_hash"];

/** Even a read-only mount replays a journal unless it is told not to. */
const mountOptions: Readonly<Record<string, readonly string[]>> = {
  ext3: ["noload"],
  ext4: ["noload"],
  xfs: ["norecovery", "nouuid"],
  btrfs: ["rescue=nologreplay"],
};

/** Every host has /tmp. The mount over it is seen only in the reader's own mount namespace. */
const mountPoint = "/tmp";

/** A path for an open file that works in every mount namespace, even after the file is unlinked. */
export function pathOfDescriptor(descriptor: number): string {
  return `/proc/${process.pid}/fd/${descriptor}`;
}

/** The files of a raw disk, where its fstab puts them. */
export async function readDisk(reader: Reader, file: string): Promise<Contents> {
  const { host } = reader;
  const whole = { start: 0, end: (await stat(file)).size };
  const table = (await probe(host, file)).TYPE ? [] : await readTable(host, file);
  const ranges = (table.length > 0 ? table : [whole]).toSorted((a, b) => a.start - b.start);
  if (ranges.some(({ end }) => end > whole.end)) throw new Error("the disk is cut short");
  const filesystems: Filesystem[] = [];
  const partitions = [];
  for (const [index, range] of ranges.entries()) {
    const ids = await probe(host, file, range);
    const { TYPE: type, USAGE: usage } = ids;
    partitions.push({ filesystem: type ?? "no filesystem", bytes: range.end - range.start });
    if (type === undefined || withoutFiles.includes(type)) continue;
    const number = index + 1;
    if (usage !== "filesystem" || type === "zfs_member") throw new Error(`partition ${number} is of the type ${type}`);
    filesystems.push({ ids, number, files: await readFilesystem(reader, file, range, type) });
  }
  if (filesystems.length === 0) throw new Error("it holds no filesystem");
  return { files: mergeByMountPoint(filesystems), partitions };
}

/** The mount and its loop device end with the namespace, however the process in it ends. */
async function readFilesystem(reader: Reader, file: string, { start, end }: Range, type: string): Promise<Files> {
  const { host, installTools } = reader;
  if (type === "vfat") await requireTools(host, [tool("mcopy", "mtools")], { install: installTools });
  const handle = await open(file);
  const disk = pathOfDescriptor(handle.fd);
  const options = [
    "ro,nodev,nosuid,noexec,loop",
    `offset=${start},sizelimit=${end - start}`,
    ...(mountOptions[type] ?? []),
  ];
  // Not every kernel can mount FAT.
  const steps: Argv[] =
    type === "vfat"
      ? [
          ["mount", "--types", "tmpfs", "--options", "mode=755", "tmpfs", mountPoint],
          ["env", "LC_ALL=C.UTF-8", "MTOOLS_SKIP_CHECK=1", "mcopy", "-s", "-i", `${disk}@@${start}`, "::", mountPoint],
        ]
      : [["mount", "--no-mtab", "--types", type, "--options", options.join(), disk, mountPoint]];
  const script = [["umask", "022"], ...steps, printDirectory(mountPoint)].map((step) => shellJoin(step)).join("\n");
  const command = asRoot(["unshare", "--mount", ...pipeline(script)], process.stdin.isTTY);
  return filesPrintedBy(host, command).finally(() => handle.close());
}

export function printDirectory(directory: string): Argv {
  return createTarCommand({ directory, file: "-", metadata: "unlabelled", flags: ["--sort=name", "--format=pax"] });
}

/** A filesystem that fstab does not name is shown as a directory `/(partition N)`. */
function mergeByMountPoint(filesystems: readonly Filesystem[]): Files {
  const holding = (path: string) => filesystems.find(({ files }) => files.has(path));
  const root = holding("/etc/fstab") ?? holding("/etc") ?? filesystems[0];
  const fstab = root?.files.get("/etc/fstab")?.text ?? "";
  const entries = [...fstab.matchAll(/^\s*(?:UUID|LABEL)="?([^\s"]+)"?\s+(\/\S*)/gm)];
  const placed = filesystems.map((filesystem) => {
    const { UUID, LABEL } = filesystem.ids;
    const written = entries.find(([, id]) => id === UUID || id === LABEL)?.[2];
    const path = written?.replace(/\\([0-7]{3})/g, (_, octal: string) =>
      String.fromCharCode(Number.parseInt(octal, 8)),
    );
    return { ...filesystem, top: filesystem === root ? "/" : (path ?? `/(partition ${filesystem.number})`) };
  });
  // A filesystem's own top directory takes the place of its mount point.
  const inMountOrder = placed.sort((a, b) => a.top.length - b.top.length);
  return new Map(
    inMountOrder.flatMap(({ top, files }) =>
      [...files].map(([path, state]) => [posix.resolve(top, `.${path}`), state]),
    ),
  );
}
