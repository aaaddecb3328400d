import { chown } from "node:fs/promises";
import type { Release } from "../../../debian/releases.ts";
import { readUsers } from "../../../debian/users.ts";
import type { Root } from "../../../host/root.ts";
import { BuildError } from "../../../support/errors.ts";
import { lines, linesOf } from "../../../support/text.ts";
import type { User } from "../../manifest.ts";
import { untouchedMountPoints } from "../disk/mount-points.ts";

/** The numbers of the users who are people. */
export const [firstUid, lastUid] = [1000, 59_999];

/** The user whom the distribution's own cloud images have. */
export function customaryUser({ distribution }: Release): string {
  return distribution === "ubuntu" ? "ubuntu" : "admin";
}

/** Makes a user with a home and bash, unless there is one, and gives it sudo without a password. */
export async function createAdministrator(root: Root, name: string): Promise<void> {
  if (!(await findEntry(root, "/etc/passwd", name))) await createUser(root, name, {});
  await allowSudo(root, name);
}

/** Makes a user who can log in or, with `system`, an account for a service. */
export async function createUser(root: Root, name: string, { uid, group, home, shell, system }: User): Promise<void> {
  const primary = group ?? ((await findEntry(root, "/etc/group", name)) ? name : undefined);
  const directory = home ?? (system ? undefined : `/home/${name}`);
  const wasThere = directory !== undefined && (await root.exists(directory));
  await root.exec([
    ...["useradd", ...(system ? ["--system"] : []), ...(uid === undefined ? [] : ["--uid", String(uid)])],
    ...(primary === undefined ? ["--user-group"] : ["--gid", primary]),
    ...(directory === undefined
      ? ["--home-dir", "/nonexistent", "--no-create-home"]
      : ["--home-dir", directory, "--create-home"]),
    ...["--shell", shell ?? (system ? "/usr/sbin/nologin" : "/bin/bash"), name],
  ]);
  // A place outside /home, such as /var/www, may be shared with others.
  if (wasThere) await settleHomes(root, directory.startsWith("/home/") ? [directory] : []);
}

/** useradd leaves a home that exists as it is, and one on a partition of its own always does. */
export async function settleHomes(root: Root, others: readonly string[] = []): Promise<void> {
  const homes = [...(await untouchedMountPoints(root)), ...others];
  for (const { uid, gid, home } of await readUsers(root)) {
    // The accounts that every system has keep homes that belong to root, such as /var/www.
    if (uid < 100 || uid > lastUid || !homes.includes(home)) continue;
    const owner = `${uid}:${gid}`;
    if (uid >= firstUid) {
      for (const name of await root.list("/etc/skel")) await copySkeleton(root, name, home, owner);
      const mode = /^HOME_MODE\s+(\d+)/m.exec((await root.readIfExists("/etc/login.defs")) ?? "")?.[1];
      if (mode) await root.exec(["chmod", mode, home]);
    }
    await root.exec(["chown", owner, home]);
  }
}

async function copySkeleton(root: Root, name: string, home: string, owner: string): Promise<void> {
  if (await root.exists(`${home}/${name}`)) return;
  await root.exec(["cp", "--archive", `/etc/skel/${name}`, home]);
  await root.exec(["chown", "--recursive", "--no-dereference", owner, `${home}/${name}`]);
}

export async function allowSudo(root: Root, name: string): Promise<void> {
  // sudo skips a file with a dot in its name. No user's name has a percent sign, so each user keeps a file of its own.
  const file = `/etc/sudoers.d/99_${name.replaceAll(".", "%2E")}`;
  await root.write(file, lines(`"${name}" ALL=(ALL:ALL) NOPASSWD:ALL`), { mode: 0o440 });
}

/** Does nothing if the image has no such user. Missing groups are made. */
export async function joinGroups(root: Root, user: string, groups: readonly string[]): Promise<void> {
  if (groups.length === 0 || !(await findEntry(root, "/etc/passwd", user))) return;
  for (const group of groups) await root.exec(["groupadd", "--force", group]);
  await root.exec(["usermod", "--append", "--groups", groups.join(), user]);
}

export function setPassword(root: Root, user: string, password: string, { hashed = false } = {}): Promise<void> {
  return root.exec(["chpasswd", ...(hashed ? ["--encrypted"] : [])], { input: lines(`${user}:${password}`) });
}

/** Adds the lines of `keys` to the user's authorized keys. */
export async function authorizeKeys(root: Root, user: string, keys: string): Promise<void> {
  const [, , uid, gid, , home] = (await findEntry(root, "/etc/passwd", user)) ?? [];
  if (home === undefined) throw new BuildError(`the image has no user ${user}`);
  const file = `${home}/.ssh/authorized_keys`;
  const present = (await root.readIfExists(file)) ?? "";
  await root.mkdir(`${home}/.ssh`, { mode: 0o700 });
  await root.write(file, lines(...linesOf(present), ...linesOf(keys.replaceAll("\r", ""))), { mode: 0o600 });
  for (const path of [`${home}/.ssh`, file]) await chown(await root.resolve(path), Number(uid), Number(gid));
}

export async function findEntry(root: Root, database: string, name: string): Promise<string[] | undefined> {
  return linesOf(await root.read(database))
    .map((line) => line.split(":"))
    .find(([entryName]) => entryName === name);
}
