import { removeHostKeys } from "../../../debian/machine-identity.ts";
import { atLeast } from "../../../debian/releases.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { installService } from "./services.ts";

const mainConfiguration = "/etc/ssh/sshd_config";

/** sshd keeps the first value that it reads, so these drop-ins give way to cloud-init's, which is number 50. */
async function configureSshd({ root, image }: ManifestContext, name: string, setting: string): Promise<void> {
  if (!(await root.exists(mainConfiguration))) return;
  if (atLeast(image.release, "bullseye")) await root.write(`${mainConfiguration}.d/60-${name}.conf`, lines(setting));
  else await root.write(mainConfiguration, lines(setting) + (await root.read(mainConfiguration)));
}

export const installSshServer: ManifestTask = {
  name: "install-ssh-server",
  description: "Setting up the SSH server",
  phase: "system-modification",
  packages: ["openssh-server"],
  run: (context) => configureSshd(context, "no-dns", "UseDNS no"),
};

export const disableSshPasswords: ManifestTask = {
  name: "disable-ssh-passwords",
  description: "Turning off SSH passwords",
  phase: "system-modification",
  run: (context) => configureSshd(context, "no-passwords", "PasswordAuthentication no"),
};

/** A cloud's firewalls and load balancers drop a connection that is idle for a few minutes. */
export const keepSshAlive: ManifestTask = {
  name: "keep-ssh-alive",
  description: "Keeping idle SSH sessions open",
  phase: "system-modification",
  run: (context) => configureSshd(context, "keep-alive", "ClientAliveInterval 120"),
};

export const forbidRootLogin: ManifestTask = {
  name: "forbid-root-login",
  description: "Keeping root from logging in over SSH",
  phase: "system-modification",
  run: (context) => configureSshd(context, "root-login", "PermitRootLogin no"),
};

export const permitRootLogin: ManifestTask = {
  name: "permit-root-login",
  description: "Letting root log in over SSH",
  phase: "system-modification",
  run: (context) => configureSshd(context, "root-login", "PermitRootLogin yes"),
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
