import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import type { KeyPath } from "../../../document/node.ts";
import { slot } from "../../../engine/state.ts";
import { BootedGuest } from "../../../qemu/booted/guest.ts";
import { installAgent } from "../../../qemu/booted/install.ts";
import { type Machine, machineTools } from "../../../qemu/machine.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { kernelVersions } from "../boot/initramfs.ts";
import { makeHostKeys } from "../custom/chroot.ts";
import { deriveAll } from "../custom/derived.ts";
import { applyServices, configureServices } from "../custom/services.ts";
import { mountVolume } from "../disk/volume.ts";
import { volumeSlot } from "../disk/volume-slot.ts";
import { hasSystemd } from "../system/services.ts";
import { releaseVirtualFilesystems } from "../system/virtual-filesystems.ts";
import { watchBootTraces } from "./traces.ts";

export const guestSlot = slot<BootedGuest>("booted image");
const resumeSlot = slot<() => Promise<void>>("way back from the booted image");

function machineOf({ manifest }: Planned): Machine {
  const { architecture, boot_mode } = manifest.system;
  return { provider: manifest.provider.name, architecture, firmware: boot_mode === "uefi" ? "uefi" : "bios" };
}

export const bootImage: ManifestTask = {
  name: "boot-image",
  description: "Booting the image",
  phase: "user-modification",
  closesPhase: true,
  tools: (context) => machineTools(machineOf(context)),
  async run(context) {
    const { root, state } = context;
    const volume = state.get(volumeSlot);
    // The boot should resemble the finished image's, so services and derived files are brought up to date first.
    await applyServices(context, { isFinal: false });
    await deriveAll(context);
    const moreOptions = context.manifest.system.bootloader === "none" ? await kernelOptions(context) : [];

    const removeTraces = await watchBootTraces(context);
    const mountVirtualFilesystems = await releaseVirtualFilesystems(context);
    const removeAgent = await installAgent(root);
    const mountAgain = await volume.lend(root);
    state.set(resumeSlot, async () => {
      await mountAgain();
      await removeAgent();
      await mountVirtualFilesystems();
      await volume.expose(root);
      await removeTraces();
    });
    state.set(
      guestSlot,
      await BootedGuest.start(context, { ...machineOf(context), device: volume.device, moreOptions }),
    );
  },
};

export const shutDownImage: ManifestTask = {
  name: "shut-down-image",
  description: "Shutting the image down, and removing the traces of its boot",
  phase: "user-modification",
  predecessors: () => [bootImage],
  async run({ state }) {
    await state.get(guestSlot).shutDown();
    await state.get(resumeSlot)();
  },
};

export const bootedTasks = [bootImage, shutDownImage];

/** QEMU starts the kernel of a disk without a boot loader itself. */
async function kernelOptions({ root, state, image, workspace }: ManifestContext): Promise<string[]> {
  const version = (await kernelVersions(root)).at(-1);
  const copyToScratch = async (name: string) => {
    await copyFile(await root.resolve(`/boot/${name}-${version}`), join(workspace.scratch, name));
    return join(workspace.scratch, name);
  };
  const commandLine = [`root=UUID=${state.get(volumeSlot).holding("/").uuid}`, ...image.kernelArguments];
  return [
    "-kernel",
    await copyToScratch("vmlinuz"),
    "-initrd",
    await copyToScratch("initrd.img"),
    "-append",
    commandLine.join(" "),
  ];
}

/** Plans the one boot that all booted steps share. `at` is the key that asks for it. */
export function planBoot(draft: Draft, at: KeyPath): void {
  const { manifest, image } = draft;
  const refuse = (reason: string, fix: string) => draft.error(at, `a step cannot run booted, since ${reason}`, fix);
  if (!draft.has(mountVolume)) refuse("this image is not built on a mounted disk", "remove booted");
  else if (!hasSystemd(image.release)) refuse("this release has no systemd", "remove booted");
  else if (manifest.volume?.partitions.root.filesystem === "zfs")
    refuse("the root is on ZFS", "remove booted, or use another filesystem");
  else draft.add(...bootedTasks, makeHostKeys);
}

/** A booted step may bring the units that `system.services` names. */
export function planServicesAfterBoot(draft: Draft): void {
  if (draft.has(bootImage) && draft.has(configureServices))
    draft.replace(configureServices, { ...configureServices, predecessors: () => [shutDownImage] });
}
