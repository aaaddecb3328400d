import { removeHostKeys } from "../../../debian/machine-identity.ts";
import { atLeast } from "../../../debian/releases.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { installService } from "./services.ts";

const mainConfiguration = "/etc/ssh/sshd_config";
const dropInDirectory = `${mainConfiguration}.d`;

/** sshd keeps the first value that it reads, so these drop-ins give way to cloud-init's, which is number 50. */
const dropIns = {
  UseDNS: "60-no-dns.conf",
  PasswordAuthentication: "60-no-passwords.conf",
  ClientAliveInterval: "60-keep-alive.conf",
  PermitRootLogin: "60-root-login.conf",
};

async function configureSshd({ root, image }: ManifestContext, keyword: keyof typeof dropIns, value: string) {
  if (!(await root.exists(mainConfiguration))) return;
  const setting = lines(`${keyword} ${value}`);
  if (atLeast(image.release, "bullseye")) await root.write(`${dropInDirectory}/${dropIns[keyword]}`, setting);
  else await root.write(mainConfiguration, setting + (await root.read(mainConfiguration)));
}

/** Removes each drop-in of ours that would hide the user's own value, in a later drop-in or in the main file. */
export async function yieldSshDefaults({ root, log }: ManifestContext, edited: readonly string[]): Promise<void> {
  const present = (await root.list(dropInDirectory)).filter((name) => name.endsWith(".conf"));
  for (const [keyword, name] of Object.entries(dropIns)) {
    const own = `${dropInDirectory}/${name}`;
    if (!present.includes(name) || edited.includes(own)) continue;
    const later = present.filter((each) => each > name).map((each) => `${dropInDirectory}/${each}`);
    for (const path of [...later, mainConfiguration]) {
      // What follows a Match line holds for some connections only, and wins there as it is.
      const [general = ""] = ((await root.readIfExists(path)) ?? "").split(/^\s*Match\s+(?!all\b)/im);
      if (!new RegExp(`^\\s*${keyword}[\\s=]`, "im").test(general)) continue;
      log.info(`${path} sets ${keyword}, so ${own} is left out`);
      await root.remove(own);
      break;
    }
  }
}

export const installSshServer: ManifestTask = {
  name: "install-ssh-server",
  description: "Setting up the SSH server",
  phase: "system-modification",
  packages: ["openssh-server"],
  run: (context) => configureSshd(context, "UseDNS", "no"),
};

export const disableSshPasswords: ManifestTask = {
  name: "disable-ssh-passwords",
  description: "Turning off SSH passwords",
  phase: "system-modification",
  run: (context) => configureSshd(context, "PasswordAuthentication", "no"),
};

/** A cloud's firewalls and load balancers drop a connection that is idle for a few minutes. */
export const keepSshAlive: ManifestTask = {
  name: "keep-ssh-alive",
  description: "Keeping idle SSH sessions open",
  phase: "system-modification",
  run: (context) => configureSshd(context, "ClientAliveInterval", "120"),
};

export const forbidRootLogin: ManifestTask = {
  name: "forbid-root-login",
  description: "Keeping root from logging in over SSH",
  phase: "system-modification",
  run: (context) => configureSshd(context, "PermitRootLogin", "no"),
};

export const permitRootLogin: ManifestTask = {
  name: "permit-root-login",
  description: "Letting root log in over SSH",
  phase: "system-modification",
  run: (context) => configureSshd(context, "PermitRootLogin", "yes"),
};

export const sshTasks = [installSshServer, keepSshAlive, disableSshPasswords, forbidRootLogin, permitRootLogin];

/** Every plan defers the host keys, since any package or command may have brought an SSH server in. */
export const deferHostKeys: ManifestTask = {
  name: "defer-host-keys",
  description: "Leaving the SSH host keys to the first boot",
  phase: "system-cleaning",
  async run(context) {
    await removeHostKeys(context.root);
    if (!(await context.root.exists("/usr/sbin/sshd"))) return;
    await installService(context, {
      name: "ssh-generate-hostkeys",
      description: "Generate missing SSH host keys",
      command: "/usr/bin/ssh-keygen -A",
      unit: [
        "ConditionPathExistsGlob=!/etc/ssh/ssh_host_*_key",
        "After=cloud-init.service cloud-init-network.service sshd-keygen.service",
        "Before=ssh.service",
      ],
      wantedBy: ["ssh.service"],
    });
  },
};
