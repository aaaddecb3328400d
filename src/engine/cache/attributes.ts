import { mkdir, mkdtemp, readdir, readFile, rename, rmdir } from "node:fs/promises";
import { join } from "node:path";
import type { Argv } from "../../host/command.ts";
import { isWithin, mountsUnder } from "../../host/mounts.ts";
import { createTarCommand } from "../../host/tar.ts";
import { nulSeparated, type TreeContext, uncovered } from "../../host/tree.ts";
import { linesOf } from "../../support/text.ts";

// The metadata that tar does not set, or does not take away. All paths are raw ones.

/** chattr's letters, for the files that have any. */
export type Flags = Readonly<Record<string, string>>;

export async function runOnPaths({ host, root }: TreeContext, argv: Argv, paths: readonly string[]): Promise<void> {
  if (paths.length === 0) return;
  await host.exec(await uncovered(root, ["xargs", "--null", ...argv]), { input: nulSeparated(paths) });
}

export async function readFlags(context: TreeContext, paths: readonly string[]): Promise<Flags> {
  if (paths.length === 0) return {};
  const listing = join(await mkdtemp(join(context.workspace.scratch, "flags-")), "listing");
  // Links and devices have no flags, and neither have some filesystems. Only a batch with a flag is worth reading.
  const list = `exec >>"$0" 2>/dev/null; lsattr -d "$@" | grep -qa '^[-eI]*[^-eI ]' && lsattr -d "$@"; true`;
  await runOnPaths(context, ["sh", "-c", list, listing], paths);
  const records = (await readFile(listing, "latin1")).matchAll(/([-\w]{13,}) (.*?)\n(?=[-\w]{13,} \.|$)/gs);
  const flags: Record<string, string> = {};
  for (const [, all = "", path = ""] of records) {
    const settable = all.replace(/[^aAcCdDijmPsStTu]/g, "");
    if (settable) flags[path] = settable;
  }
  return flags;
}

/** chattr's failures are ignored, since a saved system may have flags that this filesystem lacks. */
export async function changeFlags(context: TreeContext, sign: "+" | "-", flags: Flags): Promise<void> {
  for (const letters of new Set(Object.values(flags))) {
    const paths = Object.keys(flags).filter((path) => flags[path] === letters);
    await runOnPaths(context, ["sh", "-c", 'chattr "$0" "$@" || true', sign + letters], paths);
  }
}

/**
 * Drops the extended attributes and ACLs of these directories. Not every host has setfattr, so the content moves into a
 * new directory instead. tar's listing marks those that need it with a star. Parents must come first, or their ACL
 * would be inherited.
 */
export async function stripDirectoryAttributes(
  { host, root }: TreeContext,
  directories: readonly string[],
): Promise<void> {
  const flags = ["--verbose", "--verbose", "--no-recursion", "--null", "--files-from=-"];
  const list = createTarCommand({ directory: ".", file: "/dev/null", metadata: "unlabelled", flags, members: [] });
  const listed = await host.output(await uncovered(root, list), { input: nulSeparated(directories) });
  const mounts = await mountsUnder(root.directory);
  for (const [index, line] of linesOf(listed).entries()) {
    const path = join(Buffer.from(root.directory).toString("latin1"), directories[index] ?? "");
    const raw = (name = "") => Buffer.from(join(path, name), "latin1");
    if (line[10] !== "*" || mounts.some((mount) => isWithin(raw().toString(), mount))) continue;
    const old = "../.bootstrap-vz-directory";
    await rename(raw(), raw(old));
    await mkdir(raw());
    for (const name of await readdir(raw(old), "latin1")) await rename(raw(`${old}/${name}`), raw(name));
    await rmdir(raw(old));
  }
}
