import type { Root } from "../../host/root.ts";
import { linesOf } from "../../support/text.ts";
import { type Account, readUsers } from "../users.ts";

/** An account that has a shell to log in to. */
export interface Login extends Account {
  readonly groups: readonly { readonly name: string; readonly gid: number }[];
  /** An empty password counts, since the console takes it. */
  readonly hasPassword: boolean;
  /** True after `passwd --lock`, and for an account that useradd has made without a password. */
  readonly isLocked: boolean;
  readonly hasExpired: boolean;
}

const millisecondsPerDay = 86_400_000;

export async function readLogins(root: Root): Promise<Login[]> {
  const entriesOf = async (path: string) =>
    linesOf((await root.readIfExists(path)) ?? "").map((line) => line.split(":"));
  const [users, shadow, groups] = await Promise.all([
    readUsers(root),
    entriesOf("/etc/shadow"),
    entriesOf("/etc/group"),
  ]);
  return users
    .filter(({ shell }) => !/\/(nologin|false|true|sync)$/.test(shell))
    .map((user) => {
      const [, password = "*", , , , , , lastDay] = shadow.find(([name]) => name === user.name) ?? [];
      return {
        ...user,
        groups: groups
          .filter(([, , gid, members = ""]) => Number(gid) === user.gid || members.split(",").includes(user.name))
          .map(([name = "", , gid]) => ({ name, gid: Number(gid) })),
        hasPassword: !/^[!*]/.test(password),
        isLocked: password.startsWith("!"),
        hasExpired: /^\d+$/.test(lastDay ?? "") && Number(lastDay) * millisecondsPerDay < Date.now(),
      };
    });
}
