import { existsSync, readlinkSync } from "node:fs";
import type { Argv } from "./command.ts";

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** The kernel gives its first user namespace this number. */
const hostUsers = "user:[4026531837]";

/** Whether root here is only a namespace's, which may mount and own files, but has no say over devices. */
export function inUserNamespace(): boolean {
  const link = "/proc/self/ns/user";
  return existsSync(link) && readlinkSync(link) !== hostUsers;
}

/** sudo may ask for a password only where `mayAsk` says that it has a terminal. */
export function asRoot(argv: Argv, mayAsk = false): Argv {
  return isRoot() ? argv : ["sudo", ...(mayAsk ? [] : ["--non-interactive"]), "--", ...argv];
}
