import type { Root } from "../../host/root.ts";
import { readUsers } from "../users.ts";
import type { Finding } from "./finding.ts";
import { enabledAmong } from "./units.ts";

/** Programs that let someone in whom the image itself does not know: a cloud's agents, and directories of users. */
const agents = [
  ...["/usr/bin/cloud-init", "/usr/local/sbin/ec2-get-credentials", "/usr/sbin/waagent", "/usr/bin/google_guest_agent"],
  ...["/usr/bin/amazon-ssm-agent", "/usr/sbin/one-contextd"],
  ...["/usr/sbin/sssd", "/usr/sbin/nslcd", "/usr/sbin/tailscaled"],
];

const sshServers = ["/usr/sbin/sshd", "/usr/sbin/dropbear", "/usr/sbin/tinysshd"];

export async function checkLogins(root: Root): Promise<Finding[]> {
  const anyExists = async (paths: readonly string[]) =>
    (await Promise.all(paths.map((path) => root.exists(path)))).includes(true);
  const hasPassword = /^[^:\n]+:[^!*]/m.test((await root.readIfExists("/etc/shadow")) ?? "");
  if (hasPassword || (await anyExists(agents)) || (await hasAutologin(root))) return [];
  const hasKeys = await anyExists((await readUsers(root)).map(({ home }) => `${home}/.ssh/authorized_keys`));
  const lockedOut = (reason: string, fix: string) => [{ problem: `nobody can log in: ${reason}`, fix }];
  if (!hasKeys) return lockedOut("no user has a password or an SSH key", "give a user one, or install cloud-init");
  if (await anyExists(sshServers)) return [];
  return lockedOut("a user has SSH keys, but the image has no SSH server", "install openssh-server");
}

export async function checkShells(root: Root): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const { name, shell } of await readUsers(root)) {
    if (!/^\/.*sh$/.test(shell) || (await root.exists(shell))) continue;
    findings.push({ problem: `${name} cannot log in, because the shell ${shell} is missing`, fix: "install it" });
  }
  return findings;
}

export async function checkSshPorts(root: Root): Promise<Finding[]> {
  if ((await enabledAmong(root, ["ssh.service", "dropbear.service"])).length < 2) return [];
  const portsIn = async (paths: readonly string[], setting: RegExp) => {
    const text = (await Promise.all(paths.map((path) => root.readIfExists(path)))).join("\n");
    const ports = [...text.matchAll(setting)].map(([, port]) => port);
    return ports.length > 0 ? ports : ["22"];
  };
  const dropIns = (await root.list("/etc/ssh/sshd_config.d")).map((name) => `/etc/ssh/sshd_config.d/${name}`);
  const ofOpenssh = await portsIn(["/etc/ssh/sshd_config", ...dropIns], /^\s*Port[\s=]+(\d+)/gim);
  const ofDropbear = await portsIn(["/etc/default/dropbear"], /^\s*DROPBEAR_PORT=["']?(\d+)/gm);
  return ofOpenssh
    .filter((port) => ofDropbear.includes(port))
    .map((port) => ({
      problem: `ssh.service and dropbear.service both listen on port ${port}, so one of them will fail`,
      fix: "disable one with system.services, or give it another port",
    }));
}

async function hasAutologin(root: Root): Promise<boolean> {
  return (await root.list("/etc/systemd/system")).some((name) => /getty@.*\.service(\.d)?$/.test(name));
}

/** Asks sshd and visudo about their own files. They run in the image, so its virtual filesystems must be mounted. */
export async function checkAccessFiles(
  root: Root,
  { sshd, sudo }: { sshd: boolean; sudo: boolean },
): Promise<Finding[]> {
  const findings: Finding[] = [];
  const ask = async (script: string, problem: string) => {
    const { status, stdout } = await root.attempt(["sh", "-ec", `exec 2>&1; ${script}`]);
    const said = stdout.split(/\r?\n/).filter((line) => line.trim() !== "" && !line.endsWith("parsed OK"));
    if (status !== 0)
      findings.push({ problem: `${problem}: ${said.slice(0, 3).join("; ")}`, fix: "correct the file that it names" });
  };
  if (sshd && (await root.exists("/usr/sbin/sshd"))) {
    // The image has no host key yet, and sshd checks nothing without one.
    const key = "/run/sshd/inspection";
    await ask(
      `mkdir -p /run/sshd; ssh-keygen -q -t ed25519 -N "" -f ${key}; trap 'rm ${key}*' EXIT; /usr/sbin/sshd -t -h ${key}`,
      "sshd refuses its settings, and will not start",
    );
  }
  if (!sudo || !(await root.exists("/usr/sbin/visudo"))) return findings;
  await ask("visudo --check", "sudo refuses its rules");
  for (const name of (await root.list("/etc/sudoers.d")).filter((each) => /\.(?!dpkg-)/.test(each))) {
    findings.push({ problem: `sudo ignores /etc/sudoers.d/${name}, because its name has a dot`, fix: "rename it" });
  }
  return findings;
}
