import { atLeast } from "../../debian/releases.ts";
import type { Draft } from "../extension.ts";
import type { ManifestTask } from "../task.ts";
import { bootLoaderTasks, planBootLoader } from "./boot/boot-loader.ts";
import { bootTest, planBootTest } from "./boot/boot-test.ts";
import { checkBootedKernel } from "./boot/booted-kernel.ts";
import { checkInitramfsTool } from "./boot/initramfs.ts";
import { type KernelFlavour, planKernel, serialConsole } from "./boot/kernel.ts";
import { bootedTasks, planServicesAfterBoot } from "./booted/machine.ts";
import { planBootedScripts, runBootedScripts } from "./booted/scripts.ts";
import { refreshDerivedFiles, watchSources } from "./custom/derived.ts";
import { inspectImage } from "./custom/inspect.ts";
import { planScripts, scriptTasks } from "./custom/scripts.ts";
import { planServices, serviceTasks } from "./custom/services.ts";
import { planUsers, userTasks } from "./custom/users.ts";
import { growRoot } from "./disk/growth.ts";
import { planVolume, volumeTasks } from "./disk/volume.ts";
import { packageTasks, planKernelStages, planPackages } from "./packages/install.ts";
import { takeInventory, writeInventory } from "./packages/inventory.ts";
import { planCloudDefaults } from "./system/cloud.ts";
import { setHostname } from "./system/hostname.ts";
import { deferKeys } from "./system/keys.ts";
import { networkTasks, planNetwork } from "./system/network.ts";
import { scrubImage } from "./system/scrub.ts";
import { hasSystemd } from "./system/services.ts";
import { deferHostKeys, disableSshPasswords, installSshServer, sshTasks } from "./system/ssh.ts";
import { setTimezone } from "./system/timezone.ts";
import { makeDeviceNodes } from "./system/virtual-filesystems.ts";

/** What sets one provider's disks apart from another's. */
export interface DiskImageOptions {
  /** Defaults to `generic`. */
  readonly kernel?: KernelFlavour;
  /** `console=` values, of which the last becomes /dev/console. Defaults to the screen and the first serial port. */
  readonly consoles?: readonly string[];
  /** By default the image gets no SSH server. `keys-only` turns passwords off. */
  readonly ssh?: "server" | "keys-only";
  /** Whether root grows to the end of the disk at boot. */
  readonly growRoot?: boolean;
  /** Whether the image gets what Debian's own cloud images have. */
  readonly cloud?: boolean;
}

const treeTasks = [
  takeInventory,
  writeInventory,
  setTimezone,
  setHostname,
  deferHostKeys,
  scrubImage,
  deferKeys,
  watchSources,
  refreshDerivedFiles,
  inspectImage,
];

/** Every task that the two plans may add, for a provider's `tasks`. */
export const systemTasks: readonly ManifestTask[] = [
  ...packageTasks,
  ...volumeTasks,
  ...treeTasks,
  ...bootLoaderTasks,
  ...[...networkTasks, ...userTasks, ...scriptTasks, ...serviceTasks, growRoot, checkBootedKernel, bootTest],
  ...sshTasks,
  ...bootedTasks,
  runBootedScripts,
  makeDeviceNodes,
];

/** A configured system in a plain directory, with no kernel and no init system. */
export function planRootTree(draft: Draft): void {
  planPackages(draft);
  draft.add(...treeTasks);
  if (!draft.options.rootless) draft.add(makeDeviceNodes);
  const problem = `provider ${draft.manifest.provider.name} makes no disk, so there is nothing to boot`;
  if (draft.manifest.boot_test) draft.warn(["boot_test"], problem, "remove boot_test");
  else if (draft.options.bootTest) draft.warn(["provider", "name"], problem, "build it without the boot test");
}

/** A bootable system on the manifest's volume, delivered as a raw file. */
export function planDiskImage(draft: Draft, options: DiskImageOptions = {}): void {
  const { manifest, image } = draft;
  planVolume(draft);
  planKernel(draft, options.kernel ?? "generic", options.consoles ?? ["tty0", serialConsole(manifest)]);
  planPackages(draft);
  draft.add(...treeTasks, checkBootedKernel);
  checkInitramfsTool(draft);
  planBootLoader(draft);
  planBootTest(draft);

  image.packages.push("udev", hasSystemd(image.release) ? "systemd-sysv" : "sysvinit");
  // logind, which answers the power button, needs D-Bus. Later releases get it with systemd-resolved.
  if (hasSystemd(image.release) && !atLeast(image.release, "bookworm")) image.packages.push("dbus");
  // Debian's kernel settings, without which a user cannot ping, are only recommended since trixie.
  if (image.release.distribution === "debian" && atLeast(image.release, "trixie"))
    image.packages.push("linux-sysctl-defaults");
  planNetwork(draft);
  if (options.ssh) draft.add(installSshServer);
  if (options.ssh === "keys-only") draft.add(disableSshPasswords);
  if (options.cloud) planCloudDefaults(draft);
  if (options.growRoot) draft.add(growRoot);
}

/** Plans what `system` declares. It comes after the provider and the plugins, so that the user has the last word. */
export function planCustomization(draft: Draft): void {
  const { manifest, image } = draft;
  const { kernel, kernel_arguments = [], network = "none" } = manifest.system;
  planKernelStages(draft);
  planUsers(draft);
  planScripts(draft);
  planBootedScripts(draft);
  planServices(draft);
  planServicesAfterBoot(draft);
  image.kernelArguments.push(...kernel_arguments);
  const ignored = (key: string, reason: string) =>
    draft.warn(["system", key], `${reason}, so ${key} has no effect`, "remove it");
  if (kernel !== undefined && !image.kernel) ignored("kernel", "the image does not boot");
  if (kernel_arguments.length > 0 && !image.kernel) ignored("kernel_arguments", "the image has no kernel");
  else if (kernel_arguments.length > 0 && manifest.system.bootloader === "none")
    ignored("kernel_arguments", "the image has no boot loader");
  if (network !== "none" && !networkTasks.some((task) => draft.has(task)))
    ignored("network", "the image does not boot");
}
