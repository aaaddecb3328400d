import type { BuildContext } from "../../engine/context.ts";
import type { Root } from "../../host/root.ts";
import { allFinished, BuildError } from "../../support/errors.ts";
import { checkSshdSettings, checkSshPorts, checkSudoRules } from "./access-files.ts";
import type { Finding } from "./finding.ts";
import { checkFilesystemModules, checkFstab } from "./fstab.ts";
import { checkLogins, checkShells } from "./logins.ts";
import { withSshd } from "./sshd.ts";
import { readStartup } from "./startup.ts";
import { checkDkms, checkPackageStates } from "./system.ts";
import { checkUnits } from "./units.ts";

/** Reads a finished tree. `devices` are the names of its disk's filesystems, if it is on a disk that is to boot. */
export async function inspectTree({ root }: BuildContext, devices: readonly string[] | undefined): Promise<Finding[]> {
  const hasSystemd = await root.exists("/lib/systemd/systemd");
  const commandLine = await kernelCommandLine(root);
  return allFindings([
    ...[checkPackageStates(root), checkDkms(root)],
    ...(hasSystemd ? [checkUnits(root, commandLine)] : []),
    ...(devices ? [checkFstab(root, devices), checkShells(root)] : []),
  ]);
}

export interface Questions {
  /** Whether the tree is on a disk that is to boot. */
  readonly boots: boolean;
  /** Whether to have sshd and visudo check their files. */
  readonly sshd: boolean;
  readonly sudo: boolean;
}

/** Asks the image's own programs what it will do, and changes nothing. Its virtual filesystems must be mounted. */
export async function askPrograms(root: Root, asked: Questions): Promise<Finding[]> {
  const commandLine = await kernelCommandLine(root);
  const mayStartDropbear = (await root.exists("/usr/sbin/dropbear")) && (await root.exists("/lib/systemd/systemd"));
  return allFindings([
    ...(asked.boots || asked.sshd || mayStartDropbear ? [checkAccess(root, asked, mayStartDropbear)] : []),
    ...(asked.sudo ? [checkSudoRules(root)] : []),
    ...(asked.boots ? [checkFilesystemModules(root, commandLine)] : []),
  ]);
}

function checkAccess(root: Root, asked: Questions, mayStartDropbear: boolean): Promise<Finding[]> {
  return withSshd(root, async (sshd) => {
    const startup = await readStartup(root);
    const hasTwoServers =
      mayStartDropbear && ["ssh", "dropbear"].every((name) => startup.sshServers.started.includes(name));
    return allFindings([
      ...(sshd && asked.sshd ? [checkSshdSettings(root, sshd)] : []),
      ...(sshd && hasTwoServers ? [checkSshPorts(root, sshd)] : []),
      ...(asked.boots ? [checkLogins(root, startup, sshd)] : []),
    ]);
  });
}

async function allFindings(checks: readonly Promise<Finding[]>[]): Promise<Finding[]> {
  await allFinished(checks);
  return (await Promise.all(checks)).flat();
}

/** All that the entries of the image's boot loader pass to the kernel. */
export async function kernelCommandLine(root: Root): Promise<string> {
  const menus = ["/boot/grub/grub.cfg", "/boot/extlinux/extlinux.conf"];
  return (await Promise.all(menus.map((path) => root.readIfExists(path)))).join("\n");
}

/** Warns of each finding, and throws for one that keeps the machine from booting. */
export function reportFindings({ log }: BuildContext, findings: readonly Finding[]): void {
  for (const { problem, fix } of findings.filter(({ isFatal }) => !isFatal))
    log.warn(`In the image, ${problem}\n  fix: ${fix}`);
  const fatal = findings.find(({ isFatal }) => isFatal);
  if (fatal) throw new BuildError(`the image cannot boot: ${fatal.problem}`, { fix: fatal.fix });
}
