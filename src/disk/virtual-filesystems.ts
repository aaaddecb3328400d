import { realpath, symlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import { descriptorLinks } from "../debian/bootstrap/static-devices.ts";
import type { Undo, UndoStack } from "../engine/undo.ts";
import type { Argv } from "../host/command.ts";
import { coverSysctls } from "../host/guard/sysctls.ts";
import type { Host } from "../host/host.ts";
import { mountCommand, unmountUnder, virtualMountPoints } from "../host/mounts.ts";
import { endProcessesUsing } from "../host/processes.ts";
import type { Root } from "../host/root.ts";
import { inUserNamespace } from "../host/sudo.ts";

const basicDevices = ["null", "zero", "full", "random", "urandom", "tty"];

const deviceLinks = { ...descriptorLinks, ptmx: "pts/ptmx" };

/**
 * Gives the image its own /proc, /sys, /dev and /run. The host's /dev stays out, so that a package's script finds no
 * disk of the host. With `keepsRun`, /run stays a directory of the image. The undo first ends whatever still runs in
 * the image.
 */
export async function mountVirtualFilesystems(
  { host, undo }: { host: Host; undo: UndoStack },
  root: Root,
  { keepsRun = false } = {},
): Promise<Undo> {
  let writtenSysctls = (): string[] => [];
  const unmount = undo.add("unmount the image's virtual filesystems", async () => {
    const written = writtenSysctls().join(", ");
    if (written) host.log.info(`These kernel settings count only if a file in /etc/sysctl.d has them too: ${written}`);
    await endProcessesUsing(root.directory, host.log);
    for (const path of virtualMountPoints) await unmountUnder(host, await root.resolve(path));
  });
  await mountKernelFilesystems(host, root);
  writtenSysctls = await coverSysctls(host, await root.resolve("/proc/sys"));
  await mountDev(host, root);
  if (!keepsRun) {
    await mountNew(host, root, "tmpfs", "/run", "nosuid,nodev,mode=755");
    await root.mkdir("/run/lock", { mode: 0o1777 });
  }
  return unmount;
}

async function mountNew(host: Host, root: Root, type: string, path: string, options: string): Promise<void> {
  await root.mkdir(path);
  await host.exec(mountCommand(type, options, type, await root.resolve(path)));
}

/** Mounts a /dev that has terminals and the basic nodes, and no disk. */
export async function mountDev(host: Host, root: Root): Promise<void> {
  await mountNew(host, root, "tmpfs", "/dev", "nosuid,mode=755");
  await mountNew(host, root, "devpts", "/dev/pts", "nosuid,noexec,newinstance,ptmxmode=666,mode=620,gid=5");
  await root.mkdir("/dev/shm", { mode: 0o1777 });
  const dev = await root.resolve("/dev");
  // A user namespace may make no node, but may show the host's.
  const bindEach = "for name; do : >$name; mount --bind /dev/$name $name; done";
  if (inUserNamespace()) await host.exec(["sh", "-ec", bindEach, "sh", ...basicDevices], { cwd: dev });
  else await host.exec(["cp", "--archive", ...basicDevices, dev], { cwd: "/dev" });
  for (const [name, target] of Object.entries(deviceLinks)) await symlink(target, join(dev, name));
}

/** Where a container masks parts of /proc or /sys, a user namespace gets no new one, and passes on the container's. */
async function mountKernelFilesystems(host: Host, root: Root): Promise<void> {
  for (const path of ["/proc", "/sys"]) await root.mkdir(path);
  const [proc, sys] = [await root.resolve("/proc"), await root.resolve("/sys")];
  const mountProc = mountCommand("proc", "nosuid,nodev,noexec", "proc", proc);
  const mountSys = mountCommand("sysfs", "ro,nosuid,nodev,noexec", "sysfs", sys);
  if (!inUserNamespace()) return host.exec(mountProc).then(() => host.exec(mountSys));

  const works = async (argv: Argv) => (await host.attempt(["sh", "-c", '"$@" 2>&1', "sh", ...argv])).status === 0;
  if (!(await works(mountProc))) {
    await host.exec(["mount", "--rbind", "/proc", proc]);
    // Programs tell that they are in a chroot by the root of process 1, and they may not look at the container's.
    await host.exec(["mount", "--bind", await realpath("/proc/self"), join(proc, "1")]);
  }
  // sysfs is given only to the owner of a network namespace.
  if (!(await works(["unshare", "--net", ...mountSys]))) await host.exec(["mount", "--rbind", "/sys", sys]);
}

/** Lets programs in the image see one of the build's own block devices, by default under its host name. */
export async function exposeDevice(
  host: Host,
  root: Root,
  device: string,
  aliases: readonly string[] = [],
  name = device,
) {
  await root.mkdir(dirname(name));
  const node = await root.resolveEntry(name);
  await host.exec(["cp", "--archive", "--dereference", "--remove-destination", device, node]);
  for (const alias of aliases) await root.symlink(name, alias);
}

/** Shows a directory of the host at a path of the image, or a file in the place of one that is there. */
export async function bindMount(host: Host, source: string, root: Root, path: string): Promise<void> {
  if (!(await root.exists(path))) await root.mkdir(path);
  await host.exec(["mount", "--bind", source, await root.resolve(path)]);
}
