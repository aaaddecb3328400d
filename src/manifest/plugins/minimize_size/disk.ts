import { isExt } from "../../../disk/layout.ts";
import { tool } from "../../../host/tools.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { conversionArguments, imageFile } from "../../tasks/disk/image-file.ts";
import { rewriteDisk } from "../../tasks/disk/repeatable.ts";
import { detachVolume, unmountVolume, volumeSlot } from "../../tasks/disk/volume.ts";
import type { Settings } from "./settings.ts";

export const zeroFreeBlocks: ManifestTask = {
  name: "zero-free-blocks",
  description: "Zeroing the free blocks",
  phase: "volume-unmounting",
  predecessors: () => [unmountVolume],
  successors: () => [rewriteDisk, detachVolume],
  tools: [tool("zerofree")],
  async run({ host, state }) {
    for (const { filesystem, device } of state.get(volumeSlot).partitions) {
      if (filesystem && isExt(filesystem.type)) await host.exec(["zerofree", device]);
    }
  },
};

/** Holes in the raw file are enough for every backing: a later conversion leaves out the same blocks. */
export const shrinkDisk: ManifestTask = {
  name: "shrink-disk",
  description: "Dropping the zeroed blocks from the disk file",
  phase: "volume-unmounting",
  predecessors: () => [detachVolume],
  tools: [tool("fallocate", "util-linux")],
  run: ({ host, state }) => host.exec(["fallocate", "--dig-holes", state.get(imageFile).path]),
};

export const compressDisk: ManifestTask = {
  name: "compress-disk",
  description: "Choosing a compressed qcow2",
  phase: "preparation",
  run: async ({ state }) => state.set(conversionArguments, ["-c"]),
};

export function planDisk(draft: Draft, { zerofree, shrink }: Settings): void {
  const { volume } = draft.manifest;
  const backing = volume?.backing ?? "folder";
  const warnOfNoEffect = (key: string, reason: string) =>
    draft.warn(["plugins", "minimize_size", key], `${key} has no effect, because ${reason}`, `remove ${key}`);

  if (zerofree) {
    if (draft.image.partitions.some(({ filesystem }) => isExt(filesystem))) draft.add(zeroFreeBlocks);
    else warnOfNoEffect("zerofree", "the image has no ext filesystem");
  }
  if (shrink) {
    if (["raw", "qcow2", "vdi", "vmdk"].includes(backing)) draft.add(shrinkDisk);
    else warnOfNoEffect("shrink", `a volume with the backing ${backing} cannot shrink`);
  }
  if (shrink === "qemu-img" && backing === "qcow2") draft.add(compressDisk);
}
