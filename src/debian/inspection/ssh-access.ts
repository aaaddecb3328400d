import { stat } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import type { Root } from "../../host/root.ts";
import type { Login } from "./accounts.ts";
import type { SshdSettings } from "./sshd.ts";

// What an SSH server makes of one account.

/** Where Dropbear and TinySSH look for keys. */
export const plainServerSettings: SshdSettings = new Map([["authorizedkeysfile", [".ssh/authorized_keys"]]]);

export interface SshAccess {
  /** Such as "an SSH key". */
  readonly credential: string;
  /** Why the server will not take it. */
  readonly obstacle: string | undefined;
}

/** The account's credential and what blocks it, or undefined if the account has no credential. */
export async function sshAccessOf(root: Root, login: Login, settings: SshdSettings): Promise<SshAccess | undefined> {
  const key = await keyAccessOf(root, login, settings);
  if (!key && !login.hasPassword) return undefined;
  const obstacles: Readonly<Record<string, string | undefined>> = {
    publickey: key ? key.obstacle : "sshd's AuthenticationMethods asks for a key too",
    password: passwordObstacle(login, settings, "PasswordAuthentication"),
    "keyboard-interactive": passwordObstacle(login, settings, "KbdInteractiveAuthentication"),
  };
  // Each list is one way in, and needs all of its methods.
  const demanded = settings.get("authenticationmethods")?.filter((list) => list !== "any") ?? [];
  const lists = demanded.length > 0 ? demanded : Object.keys(obstacles).slice(key ? 0 : 1);
  const ofLists = lists.map((list) =>
    list
      .split(",")
      .map((method) => obstacles[method.replace(/:.*/, "")])
      .find(Boolean),
  );
  return {
    credential: key?.credential ?? "a password",
    obstacle: accountObstacle(login, settings) ?? (ofLists.every(Boolean) ? ofLists[0] : undefined),
  };
}

function settingOf(settings: SshdSettings, name: string): string | undefined {
  return settings.get(name.toLowerCase())?.[0];
}

function accountObstacle({ name, uid, groups, isLocked, hasExpired }: Login, settings: SshdSettings) {
  if (hasExpired) return "the account has expired";
  if (isLocked && settingOf(settings, "UsePAM") === "no") return "with UsePAM no, sshd refuses a locked account";
  const ofRoot = settingOf(settings, "PermitRootLogin");
  if (uid === 0 && ofRoot === "no") return "sshd has PermitRootLogin no";
  for (const [kind, names] of Object.entries({ Users: [name], Groups: groups.map((group) => group.name) })) {
    const [denied = [], allowed] = ["deny", "allow"].map((verb) => settings.get(`${verb}${kind.toLowerCase()}`));
    const covers = (pattern: string) => names.some((each) => matches(pattern, each));
    // USER@HOST denies only some clients, and allows some.
    if (denied.some(covers)) return `sshd's Deny${kind} shuts the account out`;
    if (allowed && !allowed.some((pattern) => covers(pattern.replace(/@[^@]*$/, ""))))
      return `sshd's Allow${kind} leaves the account out`;
  }
  return undefined;
}

function matches(pattern: string, name: string): boolean {
  const source = pattern.replace(/\W/g, (sign) => ({ "*": ".*", "?": "." })[sign] ?? `\\${sign}`);
  return new RegExp(`^${source}$`).test(name);
}

function passwordObstacle({ uid, hasPassword }: Login, settings: SshdSettings, method: string): string | undefined {
  if (!hasPassword) return "sshd's AuthenticationMethods asks for a password too";
  if (settingOf(settings, method) !== "yes") return `sshd has ${method} no`;
  const ofRoot = settingOf(settings, "PermitRootLogin") ?? "yes";
  return uid === 0 && ofRoot !== "yes" ? `sshd has PermitRootLogin ${ofRoot}` : undefined;
}

async function keyAccessOf(root: Root, login: Login, settings: SshdSettings): Promise<SshAccess | undefined> {
  const keysAreOff =
    settingOf(settings, "PubkeyAuthentication") === "no" ? "sshd has PubkeyAuthentication no" : undefined;
  for (const source of ["AuthorizedKeysCommand", "TrustedUserCAKeys"]) {
    if ((settingOf(settings, source) ?? "none") !== "none")
      return { credential: `keys from sshd's ${source}`, obstacle: keysAreOff };
  }
  const obstacles: (string | undefined)[] = [];
  for (const file of await keyFilesOf(root, login, settings)) {
    if (await holdsKey(root, file)) obstacles.push(keysAreOff ?? (await fileObstacle(root, login, settings, file)));
  }
  const usual = `${login.home}/.ssh/authorized_keys`;
  if (obstacles.length === 0 && (await holdsKey(root, usual)))
    obstacles.push(`sshd's AuthorizedKeysFile leaves out ${usual}`);
  if (obstacles.length === 0) return undefined;
  return { credential: "an SSH key", obstacle: obstacles.every(Boolean) ? obstacles[0] : undefined };
}

async function keyFilesOf(root: Root, { name, uid, home }: Login, settings: SshdSettings): Promise<string[]> {
  const tokens: Readonly<Record<string, string>> = { "%%": "%", "%h": home, "%u": name, "%U": String(uid) };
  const files: string[] = [];
  for (const template of settings.get("authorizedkeysfile") ?? []) {
    const path = resolve(
      "/",
      home,
      template.replace(/%./g, (token) => tokens[token] ?? token),
    );
    // Since OpenSSH 10.0 the name may have wildcards.
    const names = (await root.list(dirname(path))).filter((each) => matches(basename(path), each));
    files.push(...names.map((each) => join(dirname(path), each)));
  }
  return files;
}

async function holdsKey(root: Root, file: string): Promise<boolean> {
  return /^[ \t]*[^#\s].* AAAA/m.test(await root.read(file).catch(() => ""));
}

/** sshd reads the file as the user. With StrictModes, nobody else may be able to change it or a directory on its way. */
async function fileObstacle(root: Root, login: Login, settings: SshdSettings, file: string) {
  const [keys, home] = [await root.realPath(file), await root.realPath(login.home)];
  const isStrict = settingOf(settings, "StrictModes") === "yes";
  for (let path = keys; path !== dirname(home) && path !== "/"; path = dirname(path)) {
    const { uid, gid, mode } = await stat(await root.resolve(path));
    const rights = mode >> (uid === login.uid ? 6 : login.groups.some((group) => group.gid === gid) ? 3 : 0);
    if (login.uid !== 0 && !(rights & (path === keys ? 0o4 : 0o1))) return `${login.name} may not read ${path}`;
    if (isStrict && ((uid !== 0 && uid !== login.uid) || mode & 0o2))
      return `sshd does not trust ${path}, which another user may change`;
  }
  return undefined;
}
