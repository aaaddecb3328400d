import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { join } from "node:path";
import type { Argv } from "../host/command.ts";
import { systemPath } from "../host/host.ts";
import { launchEnvironment } from "../host/privilege/trial.ts";
import type { Way } from "../host/privilege/way.ts";
import { setHostname } from "../host/shell.ts";
import { asRoot } from "../host/sudo.ts";

/** The bundle keeps all of our own code in one directory, the worker too. */
export const bundleDirectory = import.meta.dirname;

/**
 * The first process of the build's namespaces. It reaps orphans, and when it ends the kernel ends every other process
 * and drops every mount. It reads its id on the host before it covers the host's /proc.
 */
const init = (prepare: string) =>
  [
    "trap : INT TERM HUP",
    "umask 022",
    "read -r pid rest </proc/self/stat",
    prepare,
    setHostname("localhost"),
    '"$@" "$pid"',
    "exit",
  ].join("; ");

const mountProc = "mount --types proc --options nosuid,nodev,noexec proc /proc";

/** With no /proc to match, a PID namespace would mislead programs. The user namespace then tells the build's processes. */
const endOthersOnExit = `end_others() {
  for each in /proc/[0-9]*; do
    [ $each = /proc/$$ ] || [ ! $each/ns/user -ef /proc/$$/ns/user ] || kill -KILL \${each#/proc/} 2>/dev/null || true
  done
}; trap end_others EXIT`;

/** Starts the worker with a bare environment and namespaces of its own, which needs root, or a user namespace's. */
function workerCommand({ mayMountProc } = { mayMountProc: true }): Argv {
  // Node reads this variable only as it starts, so the job would bring it too late.
  const { NODE_EXTRA_CA_CERTS: certificates } = process.env;
  const variables = certificates ? [`NODE_EXTRA_CA_CERTS=${certificates}`] : [];
  const env = ["env", "--ignore-environment", `PATH=${systemPath}`, ...variables];
  const unshare = ["unshare", "--mount", "--uts", ...(mayMountProc ? ["--pid", "--fork"] : [])];
  // The worker mostly waits for other programs, so a small young generation costs no time, and frees buffers sooner.
  const node = [process.execPath, "--max-semi-space-size=2", join(bundleDirectory, "worker.js")];
  return [...env, ...unshare, "sh", "-ec", init(mayMountProc ? mountProc : endOthersOnExit), "init", ...node];
}

export function spawnWorker({ hasRoot, userNamespace }: Way): ChildProcessWithoutNullStreams {
  const argv = [...(userNamespace?.launcher ?? []), ...workerCommand(userNamespace)];
  const [program = "", ...args] = hasRoot ? asRoot(argv, process.stderr.isTTY) : argv;
  // Signals are the front end's to pass on, but sudo has to stay at the terminal to ask for a password.
  const detached = program !== "sudo" || !process.stderr.isTTY;
  return spawn(program, args, { env: launchEnvironment(), cwd: "/", detached });
}
