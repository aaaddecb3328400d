import type { Root } from "../../host/root.ts";
import { readUsers } from "../users.ts";
import { type Login, readLogins } from "./accounts.ts";
import type { Finding } from "./finding.ts";
import { plainServerSettings, sshAccessOf } from "./ssh-access.ts";
import { matchesOnConnection, type Sshd } from "./sshd.ts";
import type { Startup } from "./startup.ts";

/** A reason why one way in is closed. */
type Lockout = Pick<Finding, "problem" | "fix">;

/** Warns unless some user gets in on the console, over SSH, or through an agent. */
export async function checkLogins(root: Root, startup: Startup, sshd: Sshd | undefined): Promise<Finding[]> {
  const logins = await readLogins(root);
  const hasPassword = logins.some(({ hasPassword, hasExpired }) => hasPassword && !hasExpired);
  if (startup.hasOwnWayIn || (hasPassword && startup.hasConsole)) return [];
  const lockout = await (startup.keyAgent
    ? agentLockout(root, startup, sshd)
    : userLockout(root, logins, startup, sshd));
  if (!lockout) return [];
  const console = hasPassword ? ", and the console has no login prompt" : "";
  return [{ problem: `nobody can log in: ${lockout.problem}${console}`, fix: lockout.fix }];
}

/** An agent may make its user only on the machine, so just the settings that hold for everyone count. */
async function agentLockout(root: Root, startup: Startup, sshd: Sshd | undefined): Promise<Lockout | undefined> {
  const { keyAgent, sshServers } = startup;
  if (sshServers.started.length === 0) return withoutServer(`${keyAgent} brings SSH keys`, startup);
  const settings = startsOnlyOpenssh(startup) ? await sshd?.settingsFor("user") : undefined;
  const isClosed = ["pubkeyauthentication", "passwordauthentication"].every(
    (name) => settings?.get(name)?.[0] === "no",
  );
  if (!isClosed || (await matchesOnConnection(root))) return undefined;
  return { problem: `${keyAgent} brings SSH keys, but sshd has PubkeyAuthentication no`, fix: "remove that setting" };
}

async function userLockout(
  root: Root,
  logins: readonly Login[],
  startup: Startup,
  sshd: Sshd | undefined,
): Promise<Lockout | undefined> {
  const { started } = startup.sshServers;
  const asksSshd = sshd && (started.length === 0 || started.includes("ssh"));
  const isPredictable = startsOnlyOpenssh(startup) ? !(await matchesOnConnection(root)) : false;
  const lockouts: Lockout[] = [];
  // One user who can log in is enough, and people come last in /etc/passwd, so the search starts there.
  for (const login of logins.toReversed()) {
    const settings = asksSshd ? await sshd.settingsFor(login.name) : plainServerSettings;
    // Settings that sshd refuses have a finding of their own.
    if (!settings) return undefined;
    const access = await sshAccessOf(root, login, settings);
    if (!access) continue;
    const subject = `${login.name} has ${access.credential}`;
    if (started.length === 0) return withoutServer(subject, startup);
    if (!access.obstacle || !isPredictable) return undefined;
    lockouts.push({ problem: `${subject}, but ${access.obstacle}`, fix: "correct that, or let another user in" });
  }
  return (
    lockouts[0] ?? { problem: "no user has a password or an SSH key", fix: "give a user one, or install cloud-init" }
  );
}

function startsOnlyOpenssh({ sshServers }: Startup): boolean {
  return sshServers.started.join() === "ssh";
}

function withoutServer(subject: string, { sshServers }: Startup): Lockout {
  const [server] = sshServers.installed;
  return server
    ? { problem: `${subject}, but no SSH server is enabled`, fix: `enable ${server}, as with system.services` }
    : { problem: `${subject}, but the image has no SSH server`, fix: "install openssh-server" };
}

export async function checkShells(root: Root): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { name, shell } of await readUsers(root)) {
    if (!/^\/.*sh$/.test(shell) || (await root.exists(shell))) continue;
    findings.push({ problem: `${name} cannot log in, because the shell ${shell} is missing`, fix: "install it" });
  }
  return findings;
}
