import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { join } from "node:path";
import type { Argv } from "../host/command.ts";
import { systemPath } from "../host/host.ts";

/** Every chunk of the bundle lies in one directory, and so does the worker. */
export const bundleDirectory = import.meta.dirname;

/**
 * The first process of the build's namespaces. It reaps orphans, and when it ends the kernel ends every other process
 * and drops every mount. It reads its id on the host before it covers the host's /proc.
 */
const init = [
  "trap : INT TERM HUP",
  "umask 022",
  "read -r pid rest </proc/self/stat",
  "mount --types proc --options nosuid,nodev,noexec proc /proc",
  "echo localhost >/proc/sys/kernel/hostname",
  '"$@" "$pid"',
  "exit",
].join("; ");

/** Put before a command, this gives it a bare environment and namespaces of its own. It needs root. */
export function isolation(variables: readonly string[] = []): Argv {
  const unshare = ["unshare", "--mount", "--pid", "--uts", "--fork"];
  return ["env", "--ignore-environment", `PATH=${systemPath}`, ...variables, ...unshare, "sh", "-ec", init, "init"];
}

export function localWorker(): Argv {
  // Node reads this variable only as it starts, so the job would bring it too late.
  const { NODE_EXTRA_CA_CERTS: certificates } = process.env;
  const variables = certificates ? [`NODE_EXTRA_CA_CERTS=${certificates}`] : [];
  return [...isolation(variables), process.execPath, join(bundleDirectory, "worker.js")];
}

export function isRoot(): boolean {
  return process.getuid?.() === 0;
}

/** Only at a terminal may sudo ask for a password. */
export function asRoot(argv: Argv): Argv {
  return isRoot() ? argv : ["sudo", ...(process.stderr.isTTY ? [] : ["--non-interactive"]), "--", ...argv];
}

/** A worker's process, or the process that leads to it. */
export interface Launch {
  readonly process: ChildProcessWithoutNullStreams;
  /** What to tell the user if no worker answers. */
  readonly fix: string;
}

export function launchLocally(): Launch {
  const [program = "", ...args] = asRoot(localWorker());
  const env = { PATH: [process.env.PATH, systemPath].filter(Boolean).join(":") };
  // Signals are the front end's to pass on, but sudo has to stay at the terminal to ask for a password.
  const detached = isRoot() || !process.stderr.isTTY;
  return {
    process: spawn(program, args, { env, cwd: "/", detached }),
    fix: "a build needs Linux, and root or sudo; in a container it also needs the right to mount (--privileged)",
  };
}
