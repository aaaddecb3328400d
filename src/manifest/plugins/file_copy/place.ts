import { chmod, readFile, stat } from "node:fs/promises";
import { readUsers } from "../../../debian/users.ts";
import { copyIntoImage } from "../../../host/copy.ts";
import type { Owner, PlacedEntry, Placing } from "../../../host/files/placing.ts";
import type { Root } from "../../../host/root.ts";
import { unpackIntoImage } from "../../../host/unpack.ts";
import { isDirectory } from "../../../support/access.ts";
import { BuildError, ifExists } from "../../../support/errors.ts";
import { writeTemporaryFile } from "../../../support/temporary.ts";
import type { ManifestContext } from "../../task.ts";
import { findEntry } from "../../tasks/system/accounts.ts";
import { fileNameOf, hostPathOf } from "../file-source.ts";
import { pitfallsOf } from "./pitfalls.ts";
import { type Attributes, type FileEntry, settings } from "./settings.ts";

export async function placeFiles(context: ManifestContext, { early }: { early: boolean }): Promise<void> {
  const { root, input, log } = context;
  for (const [index, file] of (settings(context).files ?? []).entries()) {
    if ((file.before_packages ?? false) !== early) continue;
    const at = ["plugins", "file_copy", "files", index];
    const owner =
      file.chown === undefined ? undefined : await ownerNamed(root, file.chown, input.placeOf([...at, "chown"]));
    const placed: PlacedEntry[] = [];
    const path = await placeFile(context, file, { owner, onPlaced: (entry) => placed.push(entry) });
    await setAttributes(root, path, file);
    for (const warning of await pitfallsOf(context, file, placed)) log.warn(`${input.placeOf(at)}: ${warning}`);
  }
}

/** Returns the path that the file got in the image. */
async function placeFile(context: ManifestContext, file: FileEntry, placing: Placing): Promise<string> {
  const { root } = context;
  const name = fileNameOf(file);
  if (file.unpack) {
    const options = { ...placing, name, stripComponents: file.strip_components };
    await unpackIntoImage(root, hostPathOf(context, file), file.dst, options);
    return file.dst;
  }
  const present = await ifExists(stat(await root.resolve(file.dst)));
  const source = await sourceOf(context, file, present?.mode ?? 0o644);
  const namesDirectory = file.content === undefined && (file.dst.endsWith("/") || present?.isDirectory());
  const path = namesDirectory && !isDirectory(source) ? `${file.dst}/${name}` : file.dst;
  await copyIntoImage(root, source, path, { ...placing, replacesLinks: true });
  return path;
}

/** What to copy from the host. Text from the manifest gets `contentMode`, and a template's file keeps its own. */
async function sourceOf(context: ManifestContext, file: FileEntry, contentMode: number): Promise<string> {
  const { content, template } = file;
  const path = hostPathOf(context, file);
  if (content === undefined && !template) return path;
  const text = content ?? (await readFile(path, "utf8"));
  const written = await writeTemporaryFile(context.workspace.scratch, "content", template ? context.fill(text) : text);
  await chmod(written, content === undefined ? (await stat(path)).mode : contentMode);
  return written;
}

/** Resolves `USER[:GROUP]`. A bare number that has no account is both the uid and the gid, as in a Dockerfile. */
async function ownerNamed(root: Root, chown: string, place: string): Promise<Owner> {
  const [user = "", group] = chown.split(":");
  const idOf = (kind: string, name: string, found: number | string | undefined) => {
    if (found !== undefined || /^\d+$/.test(name)) return Number(found ?? name);
    throw new BuildError(`${place}: the image has no ${kind} ${name}`, {
      fix: `add it to system.${kind}s, or write its number`,
    });
  };
  const account = (await readUsers(root)).find(({ name, uid }) => name === user || String(uid) === user);
  const uid = idOf("user", user, account?.uid);
  if (group === undefined) return { uid, gid: account?.gid ?? uid };
  return { uid, gid: idOf("group", group, (await findEntry(root, "/etc/group", group))?.[2]) };
}

/** Only the image's own chown knows the image's users. chmod comes last, because a change of owner clears setuid. */
export async function setAttributes(
  root: Root,
  path: string,
  { owner, group, permissions }: Attributes,
): Promise<void> {
  if (owner) await root.exec(["chown", "--", owner, path]);
  if (group) await root.exec(["chgrp", "--", group, path]);
  if (permissions) await root.exec(["chmod", "--", permissions, path]);
}
