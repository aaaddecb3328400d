import { lchown, lstat, readlink } from "node:fs/promises";
import { type Account, readUsers } from "../../../debian/users.ts";
import { copyIntoImage } from "../../../host/copy.ts";
import type { Root } from "../../../host/root.ts";
import { type Change, isEdited } from "../../../host/tree.ts";
import { ifExists } from "../../../support/errors.ts";
import { firstUid, lastUid } from "../system/accounts.ts";

/** The users whose homes were filled from /etc/skel. */
export async function homesFromSkeleton(root: Root): Promise<Account[]> {
  return (await readUsers(root)).filter(({ uid }) => uid >= firstUid && uid <= lastUid);
}

/** Gives those users what has changed in /etc/skel since, wherever their own file is still the old skeleton's. */
export async function spreadSkeleton(root: Root, users: readonly Account[], changes: readonly Change[]): Promise<void> {
  const edits = changes.filter(isEdited);
  const edited = new Set(edits.map(({ path }) => path));
  // A directory comes before what is in it.
  const inSkeleton = edits
    .filter(({ path }) => path.startsWith("/etc/skel/"))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
  for (const { uid, gid, home } of inSkeleton.length > 0 ? users : []) {
    if (!(await root.exists(home))) continue;
    for (const { path: original, before, after } of inSkeleton) {
      const path = original.replace("/etc/skel", await root.realPath(home));
      const [source, target] = [await root.resolveEntry(original), await root.resolveEntry(path)];
      const own = await ifExists(lstat(target));
      const isOldCopy = before?.type === "d" ? own?.isDirectory() : own?.size === before?.bytes;
      if (!after || edited.has(path) || !isOldCopy) continue;
      if (after.type === "l") await root.symlink(await readlink(source), path);
      else if (after.type === "d") await root.mkdir(path, { mode: after.mode });
      else await copyIntoImage(root, source, path, { replacesLinks: true });
      await lchown(target, uid, gid);
    }
  }
}
