import type { Root } from "../../host/root.ts";
import { enabledUnits, localUnits, readUnit, unitFileStates } from "./unit-files.ts";

/** The programs that let people in, as far as the image starts them. */
export interface Startup {
  /** Whether the console has a login prompt that takes passwords. */
  readonly hasConsole: boolean;
  /** The names of their services. If a unit of the user's starts a server, `started` has the name of that unit. */
  readonly sshServers: { readonly installed: readonly string[]; readonly started: readonly string[] };
  /** An agent that fetches SSH keys from a cloud. */
  readonly keyAgent: string | undefined;
  /** An automatic login, a directory of users, or an agent with a channel of its own. */
  readonly hasOwnWayIn: boolean;
}

/** Programs by the names of their services. */
type Services = Readonly<Record<string, string>>;

const sshServers: Services = { ssh: "/usr/sbin/sshd", dropbear: "/usr/sbin/dropbear", tinysshd: "/usr/sbin/tinysshd" };

const keyAgents: Services = {
  "cloud-init": "/usr/bin/cloud-init",
  "ec2-get-credentials": "/usr/local/sbin/ec2-get-credentials",
  walinuxagent: "/usr/sbin/waagent",
  "google-guest-agent": "/usr/bin/google_guest_agent",
  "one-context": "/usr/sbin/one-contextd",
};

const ownWaysIn: Services = {
  "amazon-ssm-agent": "/usr/bin/amazon-ssm-agent",
  sssd: "/usr/sbin/sssd",
  nslcd: "/usr/sbin/nslcd",
  tailscaled: "/usr/sbin/tailscaled",
};

/** Asks the image's systemctl. A program that has no unit, as under another init, counts as started. */
export async function readStartup(root: Root): Promise<Startup> {
  const names = Object.keys({ ...sshServers, ...keyAgents, ...ownWaysIn });
  const states = await unitFileStates(root, [...names.map((name) => `${name}.*`), "cloud-init-network.*", "*getty*"]);
  const isMasked = (unit: string) => states.get(unit) === "masked";
  const isStarted = (name: string) => {
    const units = [`${name}.service`, `${name}.socket`].filter((unit) => states.has(unit));
    if (isMasked(`${name}.service`) || isMasked(`${name}.target`)) return false;
    return units.length === 0 || units.some((unit) => !["disabled", "masked"].includes(states.get(unit) ?? ""));
  };
  // cloud-init 24.3 has renamed the service that installs the keys.
  const hasCloudInit = isStarted("cloud-init-network") && !(await root.exists("/etc/cloud/cloud-init.disabled"));
  const servers = await installedAmong(root, sshServers);
  const started = servers.filter(isStarted);
  const agents = (await installedAmong(root, keyAgents)).filter(isStarted);
  const hasGetty = !isMasked("getty.target") && !["getty@.service", "serial-getty@.service"].every(isMasked);
  return {
    hasConsole: hasGetty && (await root.exists("/bin/login")),
    sshServers: { installed: servers, started: started.length > 0 ? started : await unitsStartingSshd(root) },
    keyAgent: agents.find((name) => name !== "cloud-init" || hasCloudInit),
    hasOwnWayIn: (await installedAmong(root, ownWaysIn)).some(isStarted) || (await hasAutologin(root)),
  };
}

async function installedAmong(root: Root, services: Services): Promise<string[]> {
  const names: string[] = [];
  for (const [name, program] of Object.entries(services)) if (await root.exists(program)) names.push(name);
  return names;
}

/** The enabled units that run an SSH server themselves, or pull its service in. */
async function unitsStartingSshd(root: Root): Promise<string[]> {
  const units: string[] = [];
  for (const unit of await enabledUnits(root)) {
    const settings = await readUnit(root, unit);
    const runs = settings.get("ExecStart")?.some((command) => /^\S*\b(sshd|dropbear|tinysshd)(\s|$)/.test(command));
    const wanted = ["Wants", "Requires"].flatMap((key) => settings.get(key) ?? []).flatMap((list) => list.split(/\s+/));
    const pullsIn = wanted.includes("ssh.service") && (await readUnit(root, "ssh.service")).size > 0;
    if (runs || pullsIn) units.push(unit);
  }
  return units;
}

/** A getty that skips the password, or a shell in its place. */
async function hasAutologin(root: Root): Promise<boolean> {
  for (const name of (await root.list(localUnits)).filter((each) => /getty(@.*)?\.service(\.d)?$/.test(each))) {
    const command = (await readUnit(root, name.replace(/\.d$/, ""))).get("ExecStart")?.at(-1);
    if (command && (!command.includes("getty") || /\s(-[al]|--autologin|--login-program)/.test(command))) return true;
  }
  return false;
}
