import type { Root } from "../../../host/root.ts";
import { BuildError } from "../../../support/errors.ts";
import type { Draft } from "../../extension.ts";
import type { System, User } from "../../manifest.ts";
import type { ManifestTask } from "../../task.ts";
import { allowSudo, authorizeKeys, createUser, findEntry, firstUid, setPassword } from "../system/accounts.ts";
import { restrainCloudInit } from "../system/cloud-init.ts";
import { hasOwnLogins, shadowField, warnOfOverruledUsers } from "../system/logins.ts";
import { applySettings } from "../system/settings.ts";
import { installSshServer } from "../system/ssh.ts";

type Accounts = Required<Pick<System, "groups" | "users">>;

const isLow = (id: number | undefined) => id !== undefined && id < firstUid;

/** A low number with no way to log in pins the account of a service. */
function isSystemUser({ system, uid, password, ssh_keys, sudo, shell }: User): boolean {
  return system ?? (isLow(uid) && !password && !ssh_keys && !sudo && !shell);
}

/** The accounts with a number that a package's own could take first, and their primary groups. */
function reservedAccounts({ groups = {}, users = {} }: System) {
  const early = Object.entries(users).filter(([, { uid }]) => isLow(uid));
  const primaries = early.map(([name, { group }]) => group ?? name);
  return {
    groups: Object.fromEntries(
      Object.entries(groups).filter(([name, { gid }]) => isLow(gid) || primaries.includes(name)),
    ),
    users: Object.fromEntries(
      early.map(([name, user]) => {
        const { groups: _g, sudo: _s, ssh_keys: _k, password: _p, ...identity } = user;
        return [name, { ...identity, system: isSystemUser(user) }] as const;
      }),
    ),
  };
}

export const reserveIds: ManifestTask = {
  name: "reserve-ids",
  description: "Creating the accounts whose numbers a package could take",
  phase: "package-installation",
  successors: () => [applySettings],
  cacheInputs: ({ manifest }) => reservedAccounts(manifest.system),
  async run({ root, manifest }) {
    const { groups, users } = reservedAccounts(manifest.system);
    // A group that a package makes is not there yet. create-users moves the user into it.
    for (const [name, user] of Object.entries(users)) {
      const isKnown = !user.group || user.group in groups || (await findEntry(root, "/etc/group", user.group));
      if (!isKnown) users[name] = { ...withoutGroup(user), system: user.system };
    }
    await createAccounts(root, { groups, users });
  },
};

export const createUsers: ManifestTask = {
  name: "create-users",
  description: "Creating the groups and users",
  phase: "system-modification",
  packages: ({ manifest }) => [
    "passwd",
    ...(Object.values(manifest.system.users ?? {}).some(({ sudo }) => sudo) ? ["sudo"] : []),
  ],
  async run({ root, manifest }) {
    const { groups = {}, users = {} } = manifest.system;
    await createAccounts(root, { groups, users });
    for (const [name, user] of Object.entries(users)) await equipUser(root, name, user);
  },
};

/** Those with a number come first, so that none of the others is given it. */
async function createAccounts(root: Root, { groups, users }: Accounts): Promise<void> {
  const numberedFirst = <T>(entries: [string, T][], id: (value: T) => number | undefined) =>
    entries.sort(([, a], [, b]) => Number(id(a) === undefined) - Number(id(b) === undefined));
  for (const [name, { gid }] of numberedFirst(Object.entries(groups), (group) => group.gid)) {
    if (await hasWithId(root, "group", name, gid)) continue;
    const isSystem = Object.entries(users).some(([user, { group = user, system }]) => system && group === name);
    const flags = gid !== undefined ? ["--gid", String(gid)] : isSystem ? ["--system"] : [];
    await root.exec(["groupadd", ...flags, name]);
  }
  for (const [name, user] of numberedFirst(Object.entries(users), ({ uid }) => uid)) {
    await requireGroups(root, name, user.group === undefined || user.group === name ? [] : [user.group]);
    const own = user.group === name ? withoutGroup(user) : user;
    if (await hasWithId(root, "passwd", name, user.uid)) await changeUser(root, name, user);
    else await createUser(root, name, own);
  }
}

function withoutGroup({ group: _, ...user }: User) {
  return user;
}

/** Whether the account exists. It fails if a declared number cannot be had. */
async function hasWithId(
  root: Root,
  database: "passwd" | "group",
  name: string,
  id: number | undefined,
): Promise<boolean> {
  const entries = (await root.read(`/etc/${database}`)).split("\n").map((line) => line.split(":"));
  const [kind, key] = database === "passwd" ? ["user", "uid"] : ["group", "gid"];
  const own = entries.find(([each]) => each === name);
  const holder = own ?? entries.find(([, , number]) => number === String(id));
  if (id === undefined || !holder || (own && own[2] === String(id))) return own !== undefined;
  const reason = `the image has ${holder[0]} with ${holder[2]}`;
  throw new BuildError(`the ${kind} ${name} cannot have the ${key} ${id}, because ${reason}`, {
    fix: `remove ${key} from system.${kind}s.${name}, or choose another name or number`,
  });
}

async function requireGroups(root: Root, user: string, groups: readonly string[]): Promise<void> {
  for (const group of groups) {
    if (await findEntry(root, "/etc/group", group)) continue;
    throw new BuildError(`the user ${user} is to be in the group ${group}, which the image does not have`, {
      fix: "declare it in system.groups, install the package that makes it, or correct its name",
    });
  }
}

async function changeUser(root: Root, name: string, { group, home, shell }: User): Promise<void> {
  const [, , , , , oldHome] = (await findEntry(root, "/etc/passwd", name)) ?? [];
  const flags = [
    ...(group ? ["--gid", group] : []),
    ...(shell ? ["--shell", shell] : []),
    ...(home && home !== oldHome ? ["--home", home] : []),
  ];
  if (flags.length > 0) await root.exec(["usermod", ...flags, name]);
  if (!home || (await root.exists(home))) return;
  await root.mkdir(home, { mode: 0o750 });
  await root.exec(["chown", `${name}:`, home]);
}

async function equipUser(
  root: Root,
  name: string,
  { groups = [], sudo, password, ssh_keys = [] }: User,
): Promise<void> {
  await requireGroups(root, name, groups);
  if (groups.length > 0) await root.exec(["usermod", "--append", "--groups", groups.join(), name]);
  if (sudo) await allowSudo(root, name);
  if (password !== undefined) await setPassword(root, name, password, { hashed: shadowField.test(password) });
  if (ssh_keys.length > 0) await authorizeKeys(root, name, ssh_keys.join("\n"));
}

export const userTasks = [reserveIds, createUsers, restrainCloudInit];

export function planUsers(draft: Draft): void {
  const { system } = draft.manifest;
  const { groups = {}, users = {} } = system;
  checkNumbers(draft, "users", "uid");
  checkNumbers(draft, "groups", "gid");
  warnOfOverruledUsers(draft);
  for (const [name, user] of Object.entries(users)) {
    if (!user.system || !user.ssh_keys?.length || (user.home && user.shell)) continue;
    draft.error(
      ["system", "users", name, "ssh_keys"],
      "a system user has no home for the keys, and no shell",
      "add home and shell",
    );
  }
  if (Object.keys({ ...groups, ...users }).length > 0) draft.add(createUsers);
  if (hasOwnLogins(draft.manifest) && !("cloud_init" in draft.manifest.plugins)) draft.add(restrainCloudInit);
  if (Object.values(reservedAccounts(system)).some((some) => Object.keys(some).length > 0)) draft.add(reserveIds);
  if (draft.image.kernel && Object.values(users).some(({ ssh_keys }) => ssh_keys?.length)) draft.add(installSshServer);
}

function checkNumbers(draft: Draft, section: keyof Accounts, key: "uid" | "gid"): void {
  const accounts = Object.entries<{ uid?: number; gid?: number }>(draft.manifest.system[section] ?? {});
  const highest = draft.facts.highestIds?.[key] ?? Infinity;
  for (const [name, { [key]: id }] of accounts) {
    const [first] = accounts.find(([, other]) => other[key] === id) ?? [];
    if (id !== undefined && first !== name)
      draft.error(["system", section, name, key], `${first} has the ${key} ${id} too`, "give each its own");
    // useradd would succeed, and leave the home to root.
    if (id !== undefined && id > highest) {
      const problem = `no file can have the ${key} ${id}, since the ids of this build's user namespace end at ${highest}`;
      const fix = `choose a lower one, give the user who builds more ids in /etc/sub${key}, or build as root`;
      draft.refuse(["system", section, name, key], problem, fix);
    }
  }
}
