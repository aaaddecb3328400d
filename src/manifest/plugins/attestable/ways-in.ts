import { parsePackageRequest } from "../../../debian/package-request.ts";
import type { KeyPath } from "../../../document/node.ts";
import type { Draft } from "../../extension.ts";
import { installPath } from "../../package-checks.ts";
import { hasPassword } from "../../tasks/system/logins.ts";
import { opensWayIn } from "./command-line.ts";

const [letsIn, runsUserData, obeys, upgrades] = [
  "lets people log in",
  "runs what the cloud gives it",
  "takes orders from outside",
  "installs packages after the boot",
];

const withReason = (reason: string, ...names: string[]) => names.map((name) => [name, reason] as const);

export const openingPackages = new Map([
  ...withReason(letsIn, "openssh-server", "ssh", "dropbear", "dropbear-initramfs", "tinysshd", "inetutils-telnetd"),
  ...withReason(runsUserData, "cloud-init", "ec2-instance-connect"),
  ...withReason(obeys, "amazon-ssm-agent", "qemu-guest-agent", "salt-minion"),
  ...withReason(upgrades, "unattended-upgrades"),
]);

const openingPlugins = new Map([
  ...withReason(letsIn, "admin_user", "root_password", "vagrant"),
  ...withReason(runsUserData, "cloud_init", "opennebula"),
  ...withReason(obeys, "salt"),
  ...withReason(upgrades, "unattended_upgrades"),
]);

export const loginUnits = [
  ...["getty.target", "getty-static.service", "getty@.service", "autovt@.service", "serial-getty@.service"],
  ...["console-getty.service", "debug-shell.service", "rescue.service"],
];

/** Where the system finds programs, or settings and jobs that name them. */
const trustedDirectories = /^(boot|etc|usr|opt|root)(\/|$)|^var(\/(lib|spool(\/cron.*)?|lib\/(systemd|dpkg).*))?$/;

export const orDebug = (fix: string) =>
  `${fix}, or set plugins.attestable.debug for an image that is not to be trusted`;

/** Reports all in the manifest through which something that is not measured could run. */
export function refuseWaysIn(draft: Draft): void {
  const { manifest } = draft;
  const { provider, system, packages, bootstrapper, plugins, volume } = manifest;
  const refuse = (path: KeyPath, cause: string, fix = "remove it") =>
    draft.error(path, `${cause}, and an attestable image has no way in that is not measured`, orDebug(fix));

  for (const [name, reason] of openingPlugins) if (name in plugins) refuse(["plugins", name], `${name} ${reason}`);
  if ((plugins.puppet as { enable_agent?: boolean } | undefined)?.enable_agent)
    refuse(["plugins", "puppet", "enable_agent"], `Puppet's agent ${obeys}`);
  if (provider.install_init_scripts === true)
    refuse(["provider", "install_init_scripts"], "the init scripts fetch an SSH key and run user data");

  const checkPackage = (entry: string, path: KeyPath) => {
    const { name = "" } = parsePackageRequest(entry) ?? {};
    if (openingPackages.has(name)) refuse(path, `${name} ${openingPackages.get(name)}`);
  };
  for (const entry of packages.install) checkPackage(entry, installPath(packages, entry));
  for (const [index, entry] of bootstrapper.include_packages.entries())
    checkPackage(entry, ["bootstrapper", "include_packages", index]);

  for (const [name, { password, ssh_keys }] of Object.entries(system.users ?? {})) {
    if (password !== undefined && hasPassword(manifest, name))
      refuse(["system", "users", name, "password"], "a password is for logging in");
    if (ssh_keys?.length) refuse(["system", "users", name, "ssh_keys"], "an SSH key is for logging in");
  }
  for (const [index, unit] of system.services?.enable?.entries() ?? []) {
    if (/^((serial-|console-)?getty|autovt|debug-shell|rescue|emergency)([@.]|$)/.test(unit))
      refuse(["system", "services", "enable", index], `${unit} ${letsIn}`);
  }
  for (const [index, argument] of system.kernel_arguments?.entries() ?? []) {
    if (opensWayIn(argument))
      refuse(["system", "kernel_arguments", index], `${argument} opens a shell or lets settings in from outside`);
  }

  if (volume?.partitions.swap) refuse(["volume", "partitions", "swap"], "others can change memory that is swapped out");
  for (const name of Object.keys(volume?.partitions.extras ?? {}).filter((each) => trustedDirectories.test(each))) {
    const fix = "keep data in a directory of its own, such as srv/data";
    refuse(["volume", "partitions", name], `others can change this partition, while /${name} decides what runs`, fix);
  }
}
