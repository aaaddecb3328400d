import { statSync } from "node:fs";
import { basename } from "node:path";
import { TreeVolume } from "../../../disk/assembly/tree-volume.ts";
import { bootTestTask, failedDiskName, firmwaresOf } from "../../../qemu/task.ts";
import type { BootTestSpec } from "../../../qemu/verify.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { imageFile } from "../disk/image-file.ts";
import { detachVolume, unmountVolume } from "../disk/volume.ts";
import { volumeSlot } from "../disk/volume-slot.ts";
import { hasSystemd } from "../system/services.ts";

function bootTestSpecOf({ manifest, image }: Planned): BootTestSpec {
  const { architecture, bootloader, boot_mode } = manifest.system;
  return {
    ...manifest.boot_test,
    provider: manifest.provider.name,
    architecture,
    firmwares: firmwaresOf(boot_mode),
    kernelArguments: bootloader === "none" ? image.kernelArguments : undefined,
  };
}

/** The volume is whole but still attached here, whether it is a file or on EBS, and nothing is published yet. */
export const bootTest: ManifestTask = {
  ...bootTestTask<ManifestContext>(bootTestSpecOf, ({ state }) => {
    const volume = state.get(volumeSlot);
    if (!(volume instanceof TreeVolume)) return { device: volume.device, file: state.find(imageFile)?.path };
    return { file: state.get(imageFile).path, writeVariant: (file, change) => volume.writeVariant(file, change) };
  }),
  outputs: ({ manifest }) => [failedDiskName(manifest.name)],
  predecessors: () => [unmountVolume],
  successors: () => [detachVolume],
};

export function planBootTest(draft: Draft): void {
  const { manifest, image, options } = draft;
  const isProbed = hasSystemd(image.release) && manifest.volume?.partitions.root.filesystem !== "zfs";
  const { checks, files = [], allow_failed } = manifest.boot_test ?? {};
  const needs = "systemd on an ext, xfs or btrfs root";
  if (checks && !isProbed) draft.error(["boot_test", "checks"], `checks need ${needs}`, "remove them");
  if (allow_failed && !isProbed) draft.error(["boot_test", "allow_failed"], `allow_failed needs ${needs}`, "remove it");
  for (const [index, check] of checks?.entries() ?? []) {
    if (typeof check === "string" || !statSync(check.file, { throwIfNoEntry: false })?.isDirectory()) continue;
    const problem = `${basename(check.file)} is a directory`;
    draft.error(["boot_test", "checks", index, "file"], problem, "list each script in it, or move it to files");
  }
  const names = files.map((path) => basename(path));
  for (const [index, name] of names.entries()) {
    if (names.indexOf(name) === index) continue;
    const problem = `two of the files are called ${name}, and the checks have one working directory`;
    draft.error(["boot_test", "files", index], problem, "rename one, or list the directory that holds it");
  }
  if (options.bootTest) draft.add(bootTest);
}
