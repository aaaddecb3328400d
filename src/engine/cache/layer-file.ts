import { rm, stat, statfs, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Host } from "../../host/host.ts";
import { isWithin } from "../../host/mounts.ts";
import { inUserNamespace } from "../../host/sudo.ts";
import { createTarCommand, extractTarCommand } from "../../host/tar.ts";
import { tool } from "../../host/tools.ts";
import { nulSeparated, type Snapshot, type TreeContext, uncovered } from "../../host/tree.ts";
import { readAt } from "../../support/chunks.ts";
import { changeFlags, type Flags, readFlags, runOnPaths, stripDirectoryAttributes } from "./attributes.ts";
import { frameHeaderBytes, skippableFrame } from "./seal.ts";

export const layerTools = [tool("tar"), tool("zstd"), tool("lsattr", "e2fsprogs"), tool("chattr", "e2fsprogs")];

const tmpfsMagic = 0x01021994;
const nodesOfBootstrap = ["console", "full", "null", "ptmx", "random", "tty", "urandom", "zero"];

/** What a tar file cannot say of a step's changes. The paths are raw ones. */
export interface LayerIndex {
  /** The paths that are gone, or have become another type of file. */
  readonly removed: readonly string[];
  readonly added: readonly string[];
  /** The files, and then the directories, that were there before and are unpacked again. */
  readonly overwritten: readonly string[];
  readonly directories: readonly string[];
  readonly flags: Flags;
  /** The paths whose mtime came from the build's clock and not from a package. A restore touches them again. */
  readonly clockDated: readonly string[];
  /**
   * A file that would not be restored exactly. tar splits the hard links of a device or a pipe, and `chattr +C` works
   * only on an empty file.
   */
  readonly inexact?: string | undefined;
}

interface Packing {
  readonly before: Snapshot;
  readonly after: Snapshot;
  readonly tarFile: string;
  readonly leftOut: readonly string[];
  /** An mtime at or after this time, in seconds, counts as `clockDated`. */
  readonly clockSince?: number | undefined;
}

/** Copies what has changed into a plain tar file, which is quick, so that compressing can happen later. */
export async function packLayer(context: TreeContext, packing: Packing): Promise<LayerIndex> {
  const { before, after, tarFile, leftOut, clockSince = Infinity } = packing;
  const [removed, added, overwritten, clockDated]: [string[], string[], string[], string[]] = [[], [], [], []];
  const [changed, parents, sharedInodes] = [new Set<string>(), new Set<string>(), new Set<string>()];
  let inexact: string | undefined;
  // Unpacking a file moves the time of its directory, which therefore has to come along.
  const addParents = (path: string) => {
    for (let child = path; child !== "." && !parents.has(dirname(child)); child = dirname(child))
      parents.add(dirname(child));
  };
  for await (const change of before.changes(after)) {
    const { before: old, after: now } = change;
    if (old && old.type !== now?.type) removed.push(old.rawPath);
    if (!now || leftOut.some((path) => isWithin(path, now.path))) continue;
    if (old?.type !== now.type) added.push(now.rawPath);
    else if (now.type === "d") parents.add(now.rawPath);
    else overwritten.push(now.rawPath);
    addParents(now.rawPath);
    if (now.type === "d" || now.links === 1) continue;
    sharedInodes.add(now.inode);
    changed.add(now.rawPath);
    if (!"fl".includes(now.type)) inexact = now.rawPath;
  }
  // tar must get all names of a hard-linked file. After a directory's rename, the other names show no change.
  for await (const { inode, rawPath } of sharedInodes.size > 0 ? after.entries() : []) {
    if (!sharedInodes.has(inode) || changed.has(rawPath)) continue;
    overwritten.push(rawPath);
    addParents(rawPath);
  }
  for (const path of added) parents.delete(path);

  const directories = [...parents].sort();
  const members = [...directories, ...added, ...overwritten].sort();
  const flags = ["--blocking-factor=2048", "--no-recursion", "--null", "--files-from=-"];
  const tar = createTarCommand({ directory: ".", file: tarFile, metadata: "exact", flags, members: [] });
  const packed = context.host.exec(await uncovered(context.root, tar), { input: nulSeparated(members) });
  const [attributeFlags] = await Promise.all([readFlags(context, members), packed]);
  const needsEntries = clockSince < Infinity || Object.values(attributeFlags).join().includes("C");
  const isMember = new Set(needsEntries ? members : []);
  for await (const { rawPath, type, bytes, writtenAt } of needsEntries ? after.entries() : []) {
    if (attributeFlags[rawPath]?.includes("C") && type === "f" && bytes > 0) inexact = rawPath;
    if (writtenAt >= clockSince && isMember.has(rawPath)) clockDated.push(rawPath);
  }
  return { removed, added, overwritten, directories, flags: attributeFlags, clockDated, inexact };
}

/** Makes the file of a layer, which starts with its index. */
export async function compressLayer(host: Host, tarFile: string, index: LayerIndex, file: string, signal: AbortSignal) {
  try {
    await writeFile(file, skippableFrame(Buffer.from(JSON.stringify(index)).toString("latin1")));
    await host.exec(["sh", "-c", 'exec nice zstd --quiet --check -2 --stdout "$0" >>"$1"', tarFile, file], { signal });
  } finally {
    await rm(tarFile, { force: true });
  }
}

/** A plain tarball has no index, and is a layer that only adds files. */
export async function readIndex<Index extends LayerIndex>(file: string): Promise<Index | undefined> {
  const header = await readAt(file, 0, frameHeaderBytes);
  if (header.readUInt32LE(0) !== skippableFrame("").readUInt32LE(0)) return undefined;
  return JSON.parse((await readAt(file, frameHeaderBytes, header.readUInt32LE(4))).toString());
}

/** Restores a layer onto the image's tree. The file must have been verified. */
export async function applyLayer(context: TreeContext, file: string, index: LayerIndex | undefined): Promise<void> {
  const { removed = [], overwritten = [], directories = [], flags = {}, clockDated = [] } = index ?? {};
  await changeFlags(context, "-", await readFlags(context, [...removed, ...overwritten, ...directories]));
  await runOnPaths(context, ["rm", "--recursive", "--force"], removed);
  await stripDirectoryAttributes(context, directories);
  // A system that an earlier release saved has nodes in /dev, which a user namespace cannot make.
  const leftOut = inUserNamespace() ? nodesOfBootstrap.map((name) => `--exclude=./dev/${name}`) : [];
  const tarFlags = ["--delay-directory-restore", "--anchored", ...leftOut];
  const options = { file, directory: ".", compressor: ["zstd"], flags: tarFlags };
  const tar = await uncovered(context.root, extractTarCommand({ ...options, metadata: "exact" }));
  await context.host.exec(tar);
  await runOnPaths(context, ["touch", "--no-create", "--no-dereference"], clockDated);
  await changeFlags(context, "+", flags);
}

/** Flushes the volume again and again while `work` runs, so that grub-install's later sync has little to wait for. */
export async function withWriteback({ host, root, workspace }: TreeContext, work: Promise<void>): Promise<void> {
  const ended = Promise.allSettled([work]);
  const [image, scratch] = [await stat(root.directory), await stat(workspace.scratch)];
  const isVolume = image.dev !== scratch.dev && (await statfs(root.directory)).type !== tmpfsMagic;
  while (isVolume && !(await Promise.race([ended, sleep(50)]))) {
    await host.attempt(["sh", "-c", 'sync --file-system "$0" && sync "$(findmnt -no SOURCE "$0")"', root.directory]);
  }
  await work;
}
