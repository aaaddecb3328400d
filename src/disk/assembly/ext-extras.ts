import { join } from "node:path";
import type { Argv } from "../../host/command.ts";
import { readAt } from "../../support/chunks.ts";
import { linesOf } from "../../support/text.ts";

// What mke2fs does not take over from a tree, as commands with which debugfs puts it into the new filesystem.

/** Runs a program of the image, and gives its output. */
export type InImage = (argv: Argv, input?: string) => Promise<string>;

const superblock = { start: 1024, bytes: 1024 };
const flagBits: Readonly<Record<string, number>> = {
  S: 0x8,
  i: 0x10,
  a: 0x20,
  d: 0x40,
  A: 0x80,
  D: 0x10000,
  T: 0x20000,
};
const extentsBit = 0x80000;
const swapSignature = "SWAPSPACE2";
const pageSizes = [4096, 65536];

const quoted = (path: string) => `"${path.replaceAll('"', '""')}"`;

/** What tune2fs may have set on the filesystem at this offset. */
export async function tunedSettings(disk: string, offset = 0): Promise<string[]> {
  const block = await readAt(disk, offset + superblock.start, superblock.bytes);
  const text = (start: number, bytes: number) => block.toString("utf8", start, start + bytes).replace(/\0.*/s, "");
  const numbers = {
    r_blocks_count: block.readUInt32LE(0x8),
    max_mnt_count: block.readInt16LE(0x36),
    errors: block.readUInt16LE(0x3c),
    checkinterval: block.readUInt32LE(0x44),
    default_mount_opts: block.readUInt32LE(0x100),
  };
  const texts = Object.entries({ volume_name: text(0x78, 16), mount_opts: text(0x200, 64) });
  return [
    ...Object.entries(numbers),
    ...texts.flatMap(([field, value]) => (value ? [[field, quoted(value)]] : [])),
  ].map(([field, value]) => `set_super_value ${field} ${value}`);
}

/** The attributes of chattr. It lifts those in the tree that would keep a file's time from being set. */
export async function takeAttributes(
  inImage: InImage,
  tree: string,
  { hasExtents }: { hasExtents: boolean },
): Promise<string[]> {
  const list = 'find "$0" -xdev \\( -type f -o -type d \\) -exec lsattr -d {} + || true';
  const commands: string[] = [];
  for (const line of linesOf(await inImage(["sh", "-c", list, tree])).sort()) {
    const [, letters = "", path = ""] = /^(\S+) (.*)/.exec(line) ?? [];
    const bits = [...letters].reduce((all, letter) => all | (flagBits[letter] ?? 0), 0);
    if (bits === 0 || !path.startsWith(tree)) continue;
    await inImage(["chattr", "-i", "-a", path]);
    const flags = bits | (hasExtents ? extentsBit : 0);
    commands.push(`set_inode_field ${quoted(path.slice(tree.length) || "/")} flags ${flags}`);
  }
  return commands;
}

/** mke2fs makes a hole of each block of zeros, and the kernel refuses a swap file with holes. */
export async function swapAllocations(
  inImage: InImage,
  tree: string,
  onHost: string,
  blockBytes: number,
): Promise<string[]> {
  const listed = await inImage(["find", tree, "-xdev", "-type", "f", "-size", "+1M", "-printf", String.raw`%s /%P\n`]);
  const commands: string[] = [];
  for (const [, bytes, path = ""] of linesOf(listed)
    .sort()
    .map((line) => /^(\d+) (.*)/.exec(line) ?? [])) {
    const start = await readAt(join(onHost, path), 0, Math.max(...pageSizes)).catch(() => Buffer.alloc(0));
    if (pageSizes.some((end) => start.toString("latin1", end - swapSignature.length, end) === swapSignature))
      commands.push(`fallocate ${quoted(path)} 0 ${Math.ceil(Number(bytes) / blockBytes) - 1}`);
  }
  return commands;
}
