import { chmod, mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import { bindMount, mountVirtualFilesystems } from "../disk/virtual-filesystems.ts";
import type { BuildContext } from "../engine/context.ts";
import type { Argv, CommandOptions, Environment } from "../host/command.ts";
import { isMountPoint } from "../host/mounts.ts";
import { removeTree } from "../host/remove.ts";
import type { Json } from "../support/json.ts";
import { diskSlot, mountedSlot } from "./disk/mounts.ts";
import { foreignDisks, maskDisks } from "./machine/foreign-disks.ts";
import { nameImage } from "./machine/image-names.ts";
import { withPrivateDev } from "./machine/private-dev.ts";
import { coverHostSystem } from "./machine/throwaway-system.ts";

export interface ContainerOptions {
  /** The `-e` values. An empty one removes the variable. */
  readonly variables?: Environment;
  /** Directories of the host, by where below /tmp the commands see them. */
  readonly binds?: Readonly<Record<string, string>>;
}

/** A command line and its environment with the `-e` values applied. */
export function withVariables(argv: Argv, variables: Environment, own: Environment = {}): [Argv, { env: Environment }] {
  const removals = Object.keys(variables).flatMap((name) => (variables[name] === "" ? ["-u", name] : []));
  return [removals.length > 0 ? ["env", ...removals, ...argv] : argv, { env: { ...variables, ...own } }];
}

/** The `-e` values for a cache key. A proxy changes how packages arrive, not which. */
export function withoutProxyVariables(variables: Environment): Json {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !/_proxy$/i.test(name)));
}

/** `IMAGE`, from the start of a build that has one. */
export function imageVariables({ state }: BuildContext): Environment {
  const disk = state.find(diskSlot);
  return disk ? { IMAGE: disk.device } : {};
}

/** Runs commands in the image, one after the other. */
export function inImage(context: BuildContext, options: ContainerOptions, commands: readonly Argv[]): Promise<void> {
  return enterImage(context, options, async (exec) => {
    for (const argv of commands) await exec(argv);
  });
}

export type ImageExec = (argv: Argv, options?: CommandOptions) => Promise<void>;

/** Like `inImage`, but `work` runs the commands itself, so that it can watch their output and retry them. */
export function enterImage(context: BuildContext, options: ContainerOptions, work: (exec: ImageExec) => Promise<void>) {
  const { variables = {}, binds } = options;
  // Otherwise bootctl refuses an EFI partition that the kernel could not mount as FAT.
  const stagesFat = context.state.find(mountedSlot)?.points.some(({ partition }) => partition.staged);
  const relaxed = stagesFat && { SYSTEMD_RELAX_ESP_CHECKS: "1" };
  const own = { ...imageVariables(context), ...relaxed };
  const exec: ImageExec = (argv, more) => {
    const [command, { env }] = withVariables(argv, variables, own);
    return context.root.exec(command, { ...more, env });
  };
  return asContainer(context, binds, () => work(exec));
}

/**
 * While `work` runs, the image is what debos's container would show: a mount point with its own /proc, /sys, /dev, /run
 * and /tmp, and the build's disk. After a failure it stays so, for the debug shell.
 */
export async function asContainer(context: BuildContext, binds: ContainerOptions["binds"], work: () => Promise<void>) {
  const { host, root, workspace } = context;
  const isMounted = await isMountPoint(root.directory);
  if (!isMounted) await host.exec(["mount", "--rbind", root.directory, root.directory]);
  const virtualMounts = await mountVirtualFilesystems(context, root);
  // Seeing this file, package scripts and bootctl leave the firmware and the boot loader of the machine alone.
  await root.write("/run/systemd/container", "bootstrap-vz\n");
  await nameImage(context, root);
  if (!context.options.disableFakemachine) await maskDisks(context, await foreignDisks(context), root.directory);

  const temporary = await mkdtemp(join(workspace.scratch, "tmp-"));
  await chmod(temporary, 0o1777);
  if (!(await root.exists("/tmp"))) await root.mkdir("/tmp", { mode: 0o1777 });
  const mounts = Object.entries({ "/tmp": temporary, ...binds });
  for (const [path, source] of mounts) await bindMount(host, source, root, path);

  await work();

  await virtualMounts.run();
  for (const [path] of mounts.reverse()) await host.exec(["umount", "--recursive", await root.resolve(path)]);
  if (!isMounted) await host.exec(["umount", "--recursive", root.directory]);
  await removeTree(temporary);
}

/** Runs a command of the recipe on the host, which then resembles debos's virtual machine. */
export async function onMachine(
  context: BuildContext,
  writable: readonly string[],
  work: (env: Environment) => Promise<void>,
) {
  const { options, workspace } = context;
  if (options.disableFakemachine) return work({});
  await coverHostSystem(context, [...writable, workspace.directory, options.cacheDirectory ?? []].flat());
  await withPrivateDev(context, work);
}
