import type { Root } from "../host/root.ts";
import { linesOf } from "../support/text.ts";

export interface Account {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
  readonly shell: string;
}

export async function readUsers(root: Root): Promise<Account[]> {
  return linesOf((await root.readIfExists("/etc/passwd")) ?? "").map((line) => {
    const [name = "", , uid, gid, , home = "", shell = ""] = line.split(":");
    return { name, uid: Number(uid), gid: Number(gid), home, shell };
  });
}

/** The numbers that Debian gives to people and their groups. */
export const [firstUid, lastUid] = [1000, 59_999];

export function isOrdinaryId(id: number): boolean {
  return id >= firstUid && id <= lastUid;
}
