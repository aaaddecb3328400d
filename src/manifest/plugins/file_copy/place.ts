import { chmod, stat } from "node:fs/promises";
import { readUsers } from "../../../debian/users.ts";
import { copyIntoImage } from "../../../host/copy.ts";
import type { Owner, PlacedEntry, Placing } from "../../../host/files/placing.ts";
import type { Root } from "../../../host/root.ts";
import { unpackIntoImage } from "../../../host/unpack.ts";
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
  const { root, workspace } = context;
  const [source, name] = [hostPathOf(context, file), fileNameOf(file)];
  const copy = (from: string, path: string) => copyIntoImage(root, from, path, { ...placing, replacesLinks: true });
  if (file.unpack) {
    await unpackIntoImage(root, source, file.dst, { ...placing, name, stripComponents: file.strip_components });
    return file.dst;
  }
  const present = await ifExists(stat(await root.resolve(file.dst)));
  if (file.content !== undefined) {
    const written = await writeTemporaryFile(workspace.scratch, "content", file.content);
    await chmod(written, present?.mode ?? 0o644);
    await copy(written, file.dst);
    return file.dst;
  }
  const namesDirectory = file.dst.endsWith("/") || present?.isDirectory();
  const path = namesDirectory && !(await stat(source)).isDirectory() ? `${file.dst}/${name}` : file.dst;
  await copy(source, path);
  return path;
}

/** A number needs no account. As in a Dockerfile, it then stands for the group too. */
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
