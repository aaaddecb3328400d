import { chmod, lchown, lstat, mkdtemp, readdir, rename, rm } from "node:fs/promises";
import { join } from "node:path";
import { BuildError, hasCode, ifExists } from "../support/errors.ts";
import type { Argv } from "./command.ts";
import { type Compression, compressionOf, compressorCommand, detectCompression } from "./compression.ts";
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
  const { name = file, compression, preserve = true } = options;
  const type = typeOf(name);
  if (type === "zip") return host.exec(["unzip", "-q", "-o", file, "-d", directory]);
  if (type === "deb") {
    const compressor = readToEnd(["dpkg-deb", "--fsys-tarfile", "-"]);
    const flags = ["--same-permissions"];
    return host.exec(extractTarCommand({ file, directory, metadata: "none", compressor, flags }));
  }
  const format = compression ?? (await detectCompression(file));
  const compressor = format && readToEnd([...(await decompressorFor(host, format)), "-d"]);
  const flags = preserve ? [] : ["--no-same-owner", "--no-same-permissions"];
  await host.exec(extractTarCommand({ file, directory, metadata: preserve ? "labelled" : "none", compressor, flags }));
}

/** Unpacks over a directory of the image. The image's symlinks lead where they would inside it, never to the host. */
export async function unpackIntoImage(host: Host, root: Root, file: string, path: string, options?: UnpackOptions) {
  await root.mkdir(path);
  const directory = await root.resolve(path);
  if ((await root.list(path)).length === 0) return unpackArchive(host, file, directory, options);

  const staging = await mkdtemp(join(directory, ".unpacking-"));
  try {
    await unpackArchive(host, file, staging, options);
    await moveEntries(host, root, staging, path);
  } finally {
    await removeTree(staging);
  }
}

async function moveEntries(host: Host, root: Root, directory: string, parent: string): Promise<void> {
  for (const name of await readdir(directory)) {
    const [source, path] = [join(directory, name), `${parent.replace(/\/$/, "")}/${name}`];
    const [stats, entry] = [await lstat(source), await root.resolveEntry(path)];
    const present = await ifExists(lstat(entry));
    if (stats.isDirectory() && (await ifExists(lstat(await root.resolve(path))))?.isDirectory()) {
      await moveEntries(host, root, source, path);
      if (!present?.isDirectory()) continue;
      await lchown(entry, stats.uid, stats.gid);
      await chmod(entry, stats.mode);
      continue;
    }
    if (present?.isDirectory() && (await readdir(entry)).length > 0) {
      throw new BuildError(`the archive would replace the directory ${path} of the image with a file or a link`, {
        fix: "remove that directory first, or unpack somewhere else",
      });
    }
    await rm(entry, { force: true, recursive: true });
    await rename(source, entry).catch((error: unknown) => {
      if (!hasCode(error, "EXDEV")) throw error;
      return host.exec(["mv", "--no-target-directory", source, entry]);
    });
  }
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
