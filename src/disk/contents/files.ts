import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { posix } from "node:path";
import { text } from "node:stream/consumers";
import { extract, type Headers } from "tar-stream";
import { dpkgStatusFile } from "../../debian/inventory/installed.ts";
import { packageListedBy } from "../../debian/inventory/sizes.ts";
import type { Argv } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { messageOf } from "../../support/errors.ts";
import { shellJoin } from "../../support/quote.ts";

/** All that counts of a file when two images are compared. Its times do not. */
export interface FileState {
  readonly type: string;
  /** In octal. */
  readonly mode: string;
  /** `UID:GID`. */
  readonly owner: string;
  /** A file's SHA-256, a symlink's target or a device's numbers. */
  readonly content: string;
  /** The extended attributes, which hold capabilities and ACLs. */
  readonly attributes: string;
  readonly bytes: number;
  /** Set for each further name of a file, which takes no room. */
  readonly isHardLink?: true;
  /** The text of the few files that say how an image is put together. */
  readonly text?: string | undefined;
}

/** By their paths in the image. */
export type Files = Map<string, FileState>;

/** Whether a file's text is read too: dpkg's database and fstab, which may be on partitions of their own. */
function needsText(path: string): boolean {
  const isOfDpkg = (each: string) => each === dpkgStatusFile || packageListedBy(each) !== undefined;
  return path === "/etc/fstab" || ["", "/var", "/var/lib", "/var/lib/dpkg"].some((top) => isOfDpkg(top + path));
}

/** A command line that runs a pipeline, and fails if any part of it does. */
export function pipeline(script: string, ...args: readonly string[]): Argv {
  return ["bash", "-e", "-o", "pipefail", "-c", script, "bash", ...args];
}

/** The files of the tar archive that a program prints. Nothing is unpacked. */
export async function filesPrintedBy(host: Host, argv: Argv): Promise<Files> {
  const [program = "", ...args] = argv;
  host.log.debug(`$ ${shellJoin(argv)}`);
  // The program stays in our process group, where sudo can ask for a password and Ctrl+C reaches it.
  const child = spawn(program, args, { env: host.env, stdio: ["ignore", "pipe", "pipe"] });
  const archive = child.stdout.pipe(extract());
  const [files, complaint, ended] = await Promise.allSettled([
    filesOf(archive).finally(() => child.stdout.destroy()),
    text(child.stderr),
    once(child, "close"),
  ]);
  if (ended.status === "rejected") throw ended.reason;
  if (child.exitCode !== 0 && complaint.status === "fulfilled" && complaint.value)
    throw new Error(complaint.value.trim());
  if (files.status === "rejected") throw new Error(`the archive is damaged: ${messageOf(files.reason)}`);
  if (child.exitCode !== 0) throw new Error(`${program} ended with ${child.exitCode ?? child.signalCode}`);
  return files.value;
}

async function filesOf(archive: ReturnType<typeof extract>): Promise<Files> {
  const files: Files = new Map();
  for await (const entry of archive) {
    const { header } = entry;
    const path = posix.resolve("/", header.name);
    const hash = createHash("sha256");
    const kept: Buffer[] | undefined = needsText(path) ? [] : undefined;
    for await (const chunk of entry) {
      hash.update(chunk);
      kept?.push(chunk);
    }
    const original = header.type === "link" && files.get(posix.resolve("/", header.linkname ?? ""));
    const state = { ...stateOf(header, hash.digest("hex")), text: kept && Buffer.concat(kept).toString() };
    files.set(path, original ? { ...original, isHardLink: true } : state);
  }
  return files;
}

function stateOf(header: Headers & { readonly pax?: Readonly<Record<string, string>> }, sha256: string): FileState {
  const { name, type, mode = 0, size = 0, linkname, devmajor, devminor } = header;
  const pax = Object.entries(header.pax ?? {});
  if (!type || pax.some(([key]) => key.startsWith("GNU.sparse."))) throw new Error(`${name} is stored with holes`);
  // A label is given by the host that reads or packs the files.
  const attributes = pax.filter(([key]) => /^SCHILY\.xattr\.(?!security\.selinux$)/.test(key)).sort();
  return {
    type,
    mode: (mode & 0o7777).toString(8),
    owner: `${header.pax?.uid ?? header.uid}:${header.pax?.gid ?? header.gid}`,
    content: type.endsWith("-device") ? `${devmajor}:${devminor}` : (linkname ?? sha256),
    attributes: JSON.stringify(attributes),
    bytes: size,
  };
}
