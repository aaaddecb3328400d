import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { join } from "node:path";
import type { Argv } from "../host/command.ts";
import { systemPath } from "../host/host.ts";
import { asRoot, isRoot } from "../host/sudo.ts";

/** The bundle keeps all of our own code in one directory, the worker too. */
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

/** Starts the worker with a bare environment and namespaces of its own, which needs root. */
function workerCommand(): Argv {
  // Node reads this variable only as it starts, so the job would bring it too late.
  const { NODE_EXTRA_CA_CERTS: certificates } = process.env;
  const variables = certificates ? [`NODE_EXTRA_CA_CERTS=${certificates}`] : [];
  const env = ["env", "--ignore-environment", `PATH=${systemPath}`, ...variables];
  const unshare = ["unshare", "--mount", "--pid", "--uts", "--fork"];
  // The worker mostly waits for other programs, so a small young generation costs no time, and frees buffers sooner.
  const node = [process.execPath, "--max-semi-space-size=2", join(bundleDirectory, "worker.js")];
  return [...env, ...unshare, "sh", "-ec", init, "init", ...node];
}

export function spawnWorker(): ChildProcessWithoutNullStreams {
  const [program = "", ...args] = asRoot(workerCommand(), process.stderr.isTTY);
  const env = { PATH: [process.env.PATH, systemPath].filter(Boolean).join(":") };
  // Signals are the front end's to pass on, but sudo has to stay at the terminal to ask for a password.
  const detached = isRoot() || !process.stderr.isTTY;
  return spawn(program, args, { env, cwd: "/", detached });
}
