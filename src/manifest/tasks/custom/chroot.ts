import { readFile, realpath } from "node:fs/promises";
import { Volume } from "../../../disk/volume.ts";
import { replaceTemporarily } from "../../../host/chroot-setup.ts";
import { CommandError } from "../../../host/command.ts";
import { isMountPoint } from "../../../host/mounts.ts";
import { lines, linesOf } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { kernelVersions } from "../boot/initramfs.ts";
import { volumeSlot } from "../disk/volume-slot.ts";

// Roles and scripts were written for a running machine, so the chroot resembles one as far as it can.

/** These host keys are thrown away at the clean-up, so the RSA key is one that is quick to make. */
const hostKeys = { rsa: ["-b", "2048"], ecdsa: [], ed25519: [] };

/** Ansible roles and `sshd -t` expect SSH host keys. No layer holds any, so every build makes them. */
export const makeHostKeys: ManifestTask = {
  name: "make-host-keys",
  description: "Making SSH host keys for the time of the build",
  phase: "system-modification",
  async run({ root }) {
    if (!(await root.exists("/usr/sbin/sshd"))) return;
    await root.mkdir("/run/sshd");
    for (const [type, size] of Object.entries(hostKeys)) {
      const key = `/etc/ssh/ssh_host_${type}_key`;
      if (!(await root.exists(key))) await root.exec(["ssh-keygen", "-q", "-t", type, ...size, "-N", "", "-f", key]);
    }
  },
};

const needsMachine =
  /Operation not permitted|Read-only file system|not been booted with systemd|connect to .*(bus|Docker daemon)|containerd\.sock|\/proc\/modules/;

/** Runs a user's program in the chroot. `work` gets what `uname -r` is to give. */
export async function asOnMachine(context: ManifestContext, work: (kernelRelease?: string) => Promise<void>) {
  const hideMounts = await showMounts(context);
  try {
    await work((await kernelVersions(context.root)).at(-1));
  } catch (error) {
    const advice = adviceOnMachine(context);
    if (advice && error instanceof CommandError && error.tail.some((line) => needsMachine.test(line)))
      error.fix ??= advice;
    throw error;
  }
  await hideMounts();
}

function adviceOnMachine({ state, options }: ManifestContext): string | undefined {
  if (state.find(volumeSlot) instanceof Volume)
    return "if the step needs a running machine or its kernel, give it booted: true";
  return options.rootless ? "this build has no root: if the step needs more rights, build as root" : undefined;
}

/**
 * FAT is only staged, and the other filesystems are on the build's devices. Each becomes a mount point, and /etc/mtab,
 * where Ansible and Facter look, lists it as the machine will.
 */
async function showMounts({ root, host, state }: ManifestContext): Promise<() => Promise<void>> {
  const fstab = linesOf((await root.readIfExists("/etc/fstab")) ?? "").map((line) => line.trim().split(/\s+/));
  const entries = new Map<string, string>();
  const bound: string[] = [];
  for (const { mount, filesystem, aliases, pool } of state.find(volumeSlot)?.partitions ?? []) {
    const options = fstab.find(([, path]) => path === mount?.path)?.[3];
    if (!mount || pool || options === undefined) continue;
    entries.set(mount.path, `${aliases[0]} ${mount.path} ${filesystem?.type} rw,${options} 0 0`);
    const directory = await root.resolve(mount.path);
    if (await isMountPoint(directory)) continue;
    await host.exec(["mount", "--bind", directory, directory]);
    bound.push(directory);
  }
  if (entries.size === 0) return async () => {};

  const top = await realpath(root.directory);
  const others = linesOf(await readFile("/proc/self/mounts", "utf8")).flatMap((line) => {
    const [source, directory = "", ...rest] = line.split(" ");
    const path = directory.slice(top.length);
    return directory.startsWith(`${top}/`) && !entries.has(path) ? [source, path, ...rest].join(" ") : [];
  });
  const restore = await replaceTemporarily(
    await root.resolveEntry("/etc/mtab"),
    lines(...entries.values(), ...others),
    0o644,
  );
  return async () => {
    await restore();
    for (const directory of bound) if (await isMountPoint(directory)) await host.exec(["umount", directory]);
  };
}
