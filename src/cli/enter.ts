import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Argv } from "../host/command.ts";
import { systemPath } from "../host/host.ts";
import { asRoot } from "../host/sudo.ts";
import { shellJoin } from "../support/quote.ts";
import { proxyLogin } from "../support/url.ts";
import { signalStatus } from "../worker/exit-status.ts";
import type { Pause } from "../worker/protocol.ts";

/** The shell that the user named, or else bash if there is one. */
export function shellCommand(named: string | undefined): Argv {
  return named ? [named] : ["/bin/sh", "-c", "[ -x /bin/bash ] && exec /bin/bash; exec /bin/sh"];
}

/** Runs a program in the image of a paused build, on our own input and output. Returns its exit status. */
export function enterImage(pause: Pause, command: Argv): Promise<number> {
  return enterNamespaces(pause, [...pause.guard, "chroot", pause.root, ...command]);
}

/** Like `enterImage`, but the program is the host's, and only starts in the image's directory. */
export function enterHost(pause: Pause, command: Argv): Promise<number> {
  return enterNamespaces(pause, ["env", `--chdir=${pause.root}`, ...command]);
}

async function enterNamespaces({ pid, way }: Pause, command: Argv): Promise<number> {
  const users = way?.userNamespace ? ["--user", "--preserve-credentials"] : [];
  // A build that has no /proc of its own has no PID namespace either.
  const processes = way?.userNamespace?.mayMountProc === false ? [] : ["--pid"];
  const enter = ["nsenter", "--target", String(pid), ...users, "--mount", ...processes, "--uts", "--", ...command];
  // A shell in another PID namespace could not hand our terminal back, so it gets one of its own.
  const onTerminal = ["script", "--quiet", "--return", "--command", shellJoin(enter), "/dev/null"];
  const interactive = process.stdin.isTTY && process.stdout.isTTY;
  const argv = ["env", "--ignore-environment", ...shellVariables(), ...(interactive ? onTerminal : enter)];
  const [program = "", ...args] = way?.hasRoot === false ? argv : asRoot(argv, process.stderr.isTTY);
  const child = spawn(program, args, { stdio: "inherit" });
  await once(child, "exit");
  return child.signalCode ? signalStatus(child.signalCode) : (child.exitCode ?? 1);
}

/** The shell's environment is passed as arguments, which anyone can read, so a proxy with a password is left out. */
function shellVariables(): string[] {
  const proxies = Object.entries(process.env).filter(
    ([name, value = ""]) => /^(https?|no)_proxy$/i.test(name) && !proxyLogin(value),
  );
  const own = { PATH: systemPath, HOME: "/root", LC_ALL: "C.UTF-8", TERM: process.env.TERM ?? "dumb" };
  return [...Object.entries(own), ...proxies].map(([name, value]) => `${name}=${value}`);
}
