import { open, stat } from "node:fs/promises";
import { join, posix } from "node:path";
import type { Argv } from "../../host/command.ts";
import { compressionTools, compressorCommand, detectCompression } from "../../host/compression.ts";
import { isWithin } from "../../host/mounts.ts";
import { requireTools, type Tool, tool } from "../../host/tools.ts";
import { shellJoin } from "../../support/quote.ts";
import { withTemporaryDirectory } from "../../support/temporary.ts";
import { linesOf } from "../../support/text.ts";
import { probe } from "../probe.ts";
import { type Contents, pathOfDescriptor, printDirectory, type Reader, readDisk } from "./disk.ts";
import { type Files, filesPrintedBy, pipeline } from "./files.ts";

/** An archive that only wraps a disk or layers has few members, so the first ones tell. */
const membersLookedAt = 500;
const diskName = /\.(raw|img|qcow2|vmdk|vdi|vhd)$/;

/** Lists the files in any kind of image that a build makes. The kind is told by the content, and nothing is changed. */
export async function readContents(reader: Reader, file: string): Promise<Contents> {
  const { host } = reader;
  if ((await stat(file)).isDirectory())
    return { files: await filesPrintedBy(host, printDirectory(file)), partitions: [] };

  const print = await printCommand(reader, file);
  const { stdout: start } = await host.attempt(pipeline(`${print} | head --bytes=262 | tail --bytes=5`));
  if (start === "ustar") return readArchive(reader, print);
  if (await detectCompression(file)) return withOutputInFile(reader, print, (plain) => readContents(reader, plain));

  await ensureTools(reader, tool("blkid", "util-linux"), tool("sfdisk", "fdisk"));
  const { TYPE, PTTYPE } = await probe(host, file);
  if (TYPE ?? PTTYPE) return readDisk(reader, file);
  await ensureTools(reader, tool("qemu-img", "qemu-utils"));
  return withScratchFile(async (raw) => {
    await host.exec(["qemu-img", "convert", "-O", "raw", file, raw]);
    return readDisk(reader, raw);
  });
}

/** A root filesystem, a container image, or the box or tarball around a disk. `print` is a shell line that prints it. */
async function readArchive(reader: Reader, print: string): Promise<Contents> {
  const { host } = reader;
  const listing = await host.attempt(pipeline(`${print} | tar --list | head --lines=${membersLookedAt}`));
  const members = linesOf(listing.stdout);
  const member = (name: string) => members.find((each) => posix.normalize(each) === posix.normalize(name));
  const printMember = (name: string) => `${print} | ${shellJoin(["tar", "--extract", "--to-stdout", "--", name])}`;
  const isWrapper = members.length < membersLookedAt && !members.some((name) => /^(\.\/)?(etc|usr)\//.test(name));

  const index = isWrapper && member("manifest.json");
  if (index) {
    const [image] = JSON.parse(await host.output(pipeline(printMember(index)))) as { Layers?: string[] }[];
    const files: Files = new Map();
    for (const layer of image?.Layers ?? []) {
      const read = async (file: string) => filesPrintedBy(host, pipeline(await printCommand(reader, file)));
      applyLayer(files, await withOutputInFile(reader, printMember(member(layer) ?? layer), read));
    }
    return { files, partitions: [] };
  }
  const disk = isWrapper && members.find((name) => diskName.test(name));
  if (disk) return withOutputInFile(reader, printMember(disk), (file) => readContents(reader, file));
  return { files: await filesPrintedBy(host, pipeline(print)), partitions: [] };
}

/** In a layer, `.wh.NAME` removes NAME from the layers below, and `.wh..wh..opq` all that is beside it. */
function applyLayer(files: Files, layer: Files): void {
  const isWhiteout = (path: string) => posix.basename(path).startsWith(".wh.");
  for (const whiteout of [...layer.keys()].filter(isWhiteout)) {
    const hidden = whiteout.replace(/\.wh\.(\.wh\.\.opq$)?([^/]*)$/, "$2");
    for (const path of files.keys()) if (isWithin(hidden, path)) files.delete(path);
  }
  for (const [path, state] of layer) if (!isWhiteout(path)) files.set(path, state);
}

/** A shell line that prints a file without its compression. */
async function printCommand(reader: Reader, file: string): Promise<string> {
  const compression = await detectCompression(file);
  if (!compression) return shellJoin(["cat", file]);
  // Every host has gzip, and more threads would not unpack faster.
  if (compression !== "gz") await ensureTools(reader, ...compressionTools(compression));
  const program: Argv = compression === "gz" ? ["gzip"] : compressorCommand(compression);
  return `${shellJoin([...program, "-d"])} <${shellJoin([file])}`;
}

function withOutputInFile<T>({ host }: Reader, print: string, use: (file: string) => Promise<T>): Promise<T> {
  return withScratchFile(async (file) => {
    await host.exec(pipeline(`${print} | cp --sparse=always /dev/stdin "$1"`, file));
    return use(file);
  });
}

/** The file has no name, so that not even SIGKILL leaves it behind. */
async function withScratchFile<T>(use: (file: string) => Promise<T>): Promise<T> {
  const handle = await withTemporaryDirectory("bootstrap-vz-diff-", (directory) => open(join(directory, "file"), "w+"));
  return use(pathOfDescriptor(handle.fd)).finally(() => handle.close());
}

function ensureTools({ host, installTools }: Reader, ...tools: readonly Tool[]): Promise<void> {
  return requireTools(host, tools, { install: installTools });
}
