import type { Argv, Environment } from "./command.ts";

export interface ShellCommand {
  readonly argv: Argv;
  readonly env: Environment;
}

const scriptVariable = "BOOTSTRAP_VZ_SCRIPT";

/**
 * Has `sh` run a script. Every user of the host can read an argument list, so a script that holds a secret travels in
 * the shell's environment, which it leaves before any program starts.
 */
export function shellCommand(flags: Argv, script: string, secrets: readonly string[]): ShellCommand {
  if (!secrets.some((secret) => script.includes(secret))) return { argv: ["sh", ...flags, "-c", script], env: {} };
  const runner = `eval "unset ${scriptVariable}; $${scriptVariable}"`;
  return { argv: ["sh", ...flags, "-c", runner], env: { [scriptVariable]: script } };
}

/** Any command of the user's on the host may run programs of the image. One that only reads a proxy variable wants it. */
export function mayEnterImage(command: string): boolean {
  return !/_proxy\b/i.test(command) || /\bchroot\b/.test(command);
}

/**
 * A shell line that sets the host name. It ignores a failure, since Podman's default seccomp profile forbids the call.
 * The worker warns of that once.
 */
export const setHostname = (word: string) => `hostname ${word} 2>/dev/null || true`;

/** A command line whose programs see this name for the machine, in a namespace of their own. */
export function withHostname(hostname: string | undefined, argv: Argv): Argv {
  if (hostname === undefined) return argv;
  return ["unshare", "--uts", "sh", "-ec", `${setHostname('"$0"')}; exec "$@"`, hostname, ...argv];
}
