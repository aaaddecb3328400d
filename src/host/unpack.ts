import { readdirSync } from "node:fs";
import { lstat, mkdir, mkdtemp, readFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { BuildError, ifExists } from "../support/errors.ts";
import { linesOf } from "../support/text.ts";
import type { Argv } from "./command.ts";
import { type Compression, compressionOf, compressorCommand, detectCompression } from "./compression.ts";
import { moveIntoImage } from "./files/move.ts";
import { type Owner, type Placing, setOwnerAndMode } from "./files/placing.ts";
import { bytesOf, printable, type RawPath, rawPathOf } from "./files/raw-path.ts";
import { walk } from "./files/walk.ts";
import type { Host } from "./host.ts";
import { removeTree } from "./remove.ts";
import type { Root } from "./root.ts";
import { extractTarCommand, tarTools } from "./tar.ts";
import { findTool, type Tool, tool } from "./tools.ts";

export interface UnpackOptions {
  /** The name whose extension picks the type: `.zip`, `.deb`, or else tar. By default, the file's own name. */
  readonly name?: string | undefined;
  /** The compression of a tar file. By default it is detected. */
  readonly compression?: Compression | undefined;
  /** False drops a tar file's owners, exact modes and extended attributes. */
  readonly preserve?: boolean | undefined;
  /** More flags for tar. A zip file has no use for them. */
  readonly tarFlags?: Argv;
}

interface ImageUnpackOptions extends Pick<UnpackOptions, "name" | "compression">, Placing {
  /** How many leading parts of each name to drop, as tar's option does. */
  readonly stripComponents?: number | undefined;
}

function typeOf(name: string): "zip" | "deb" | "tar" {
  return /\.zip$/i.test(name) ? "zip" : /\.deb$/i.test(name) ? "deb" : "tar";
}

export function unpackTools(name: string, compression = compressionOf(name)): Tool[] {
  const tar = tarTools(compression === "gz" ? undefined : compression);
  return { zip: [tool("unzip")], deb: [tool("dpkg-deb", "dpkg")], tar }[typeOf(name)];
}

/** Unpacks into an empty directory of the host. */
export async function unpackArchive(host: Host, file: string, directory: string, options: UnpackOptions = {}) {
  const { name = file, compression, preserve = true, tarFlags = [] } = options;
  const type = typeOf(name);
  if (type === "zip") return host.exec(["unzip", "-q", "-o", file, "-d", directory]);
  if (type === "deb") {
    const compressor = readToEnd(["dpkg-deb", "--fsys-tarfile", "-"]);
    const flags = ["--same-permissions", ...tarFlags];
    return host.exec(extractTarCommand({ file, directory, metadata: "none", compressor, flags }));
  }
  const format = compression ?? (await detectCompression(file));
  const compressor = format && readToEnd([...(await decompressorFor(host, format)), "-d"]);
  const flags = [...(preserve ? [] : ["--no-same-owner", "--no-same-permissions"]), ...tarFlags];
  await host.exec(extractTarCommand({ file, directory, metadata: preserve ? "labelled" : "none", compressor, flags }));
}

/**
 * Unpacks over a directory of the image, whose own directories keep their owner and mode. The image's symlinks lead
 * where they would inside it, never to the host.
 */
export async function unpackIntoImage(root: Root, file: string, path: string, options: ImageUnpackOptions = {}) {
  const { name = file, stripComponents = 0, owner } = options;
  // A file that is root's from the start keeps its capabilities, which a change of owner would clear.
  const tarFlags = [`--strip-components=${stripComponents}`, ...(owner ? ["--no-same-owner"] : [])];
  await withStaging(root, path, async (tree) => {
    await unpackArchive(root.host, file, tree, { ...options, tarFlags });
    const tops = await directoriesAt(rawPathOf(tree), typeOf(name) === "zip" ? stripComponents : 0);
    if (stripComponents > 0 && tops.every((top) => readdirSync(bytesOf(top)).length === 0)) {
      throw new BuildError(
        `nothing is left of ${basename(name)} without the first ${stripComponents} parts of its names`,
        {
          fix: "lower strip_components",
        },
      );
    }
    for (const top of tops) await moveIntoImage(root, top, path, options);
  });
}

/**
 * Unpacks as tar itself would, which a whole system's tarball needs: a directory that the archive lists takes its owner
 * and mode from the archive. `onOwnerAndModeSet` is called for each such directory that the image had already.
 */
export async function unpackAsTar(
  root: Root,
  file: string,
  path: string,
  {
    compression,
    onOwnerAndModeSet,
  }: Pick<UnpackOptions, "compression"> & { onOwnerAndModeSet: (path: string, was: Owner, is: Owner) => void },
) {
  await root.mkdir(path);
  if ((await root.list(path)).length === 0)
    return unpackArchive(root.host, file, await root.resolve(path), { compression });
  await withStaging(root, path, async (tree) => {
    const index = `${tree}.index`;
    const tarFlags = ["--verbose", "--quoting-style=literal", `--index-file=${index}`];
    await unpackArchive(root.host, file, tree, { compression, tarFlags });
    const listed = new Set(
      linesOf((await ifExists(readFile(index, "latin1"))) ?? "").map((name) => resolve("/", name)),
    );
    await moveIntoImage(root, rawPathOf(tree), path, {
      onMerged({ below, stats }, directory, present) {
        if (!listed.has(below)) return;
        setOwnerAndMode(directory, stats, stats);
        onOwnerAndModeSet(join(path, printable(below)), present, stats);
      },
    });
  });
}

/** Gives `work` an empty directory on the filesystem of `path`, from which files move there at no cost. */
async function withStaging(root: Root, path: string, work: (tree: string) => Promise<void>): Promise<void> {
  const target = await root.realPath(path);
  const present = await ifExists(lstat(await root.resolve(path)));
  if (present && !present.isDirectory()) {
    throw new BuildError(`nothing can be unpacked into ${path}, which is a file in the image`, {
      fix: "name a directory",
    });
  }
  const near = present ? path : dirname(target);
  await root.mkdir(near);
  const staging = await mkdtemp(join(await root.resolve(near), ".unpacking-"));
  try {
    await mkdir(join(staging, "tree"), { mode: 0o755 });
    await work(join(staging, "tree"));
  } finally {
    await removeTree(staging);
  }
}

/** The directories that lie `depth` levels below `top`. */
async function directoriesAt(top: RawPath, depth: number): Promise<RawPath[]> {
  if (depth === 0) return [top];
  const found: RawPath[] = [];
  for await (const { file, below, stats } of walk(top)) {
    if (stats.isDirectory() && below.split("/").length === depth + 1) found.push(file);
  }
  return found;
}

/**
 * tar stops reading at the archive's end marker, and takes the SIGPIPE of its decompressor for success. A checksum comes
 * last, so the second cat reads whatever tar leaves. tar's --ignore-zeros would take those bytes for more files.
 */
function readToEnd(decompressor: Argv): Argv {
  return ["bash", "-o", "pipefail", "-c", `'${decompressor.join(" ")} | { cat; cat >/dev/null; }'`];
}

/** Unpacking does not ask for pigz, since every host has gzip. */
async function decompressorFor(host: Host, compression: Compression): Promise<Argv> {
  if (compression === "gz" && !(await findTool(host, "pigz"))) return ["gzip"];
  return compressorCommand(compression);
}
