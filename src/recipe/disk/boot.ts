import { type BootMode, isArchitecture } from "../../debian/machine.ts";
import { partitionTypes } from "../../disk/layout.ts";
import type { BuildContext } from "../../engine/context.ts";
import type { Task } from "../../engine/task.ts";
import { bootTestTask, firmwaresOf } from "../../qemu/task.ts";
import type { BootTestSpec } from "../../qemu/verify.ts";
import type { RecipeDraft } from "../action.ts";
import { diskSlot } from "./mounts.ts";
import type { ImageSettings } from "./settings.ts";

/** A recipe installs its own boot loader, so the table is all that tells how the image boots. */
export function bootModeOf({ partitions, partitiontype }: ImageSettings, architecture: string): BootMode {
  const has = (flags: readonly string[], type: Readonly<Record<typeof partitiontype, string>>) =>
    partitions.some(({ parttype, flags: given }) =>
      parttype
        ? parttype.toLowerCase() === type[partitiontype].toLowerCase()
        : given.some((each) => flags.includes(each)),
    );
  if (architecture === "arm64") return "uefi";
  // On gpt, parted takes boot for esp.
  if (!has(partitiontype === "gpt" ? ["esp", "boot"] : ["esp"], partitionTypes.efi)) return "bios";
  return has(["bios_grub"], partitionTypes.biosBoot) ? "hybrid" : "uefi";
}

export function bootTestSpecOf({ image, ami, architecture, sectorSize }: RecipeDraft): BootTestSpec | undefined {
  if (!image || sectorSize !== 512 || !isArchitecture(architecture)) return undefined;
  const mode = ami?.bootMode ?? bootModeOf(image, architecture);
  return { provider: ami ? "ec2" : "kvm", architecture, firmwares: firmwaresOf(mode) };
}

export function bootTests(draft: RecipeDraft): Task[] {
  const spec = bootTestSpecOf(draft);
  if (!spec || !draft.request.options.bootTest) return [];
  const diskOf = ({ state }: BuildContext) => state.get(diskSlot);
  return [bootTestTask(() => spec, diskOf)];
}
