import { mkdtemp, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import { slot } from "../../engine/state.ts";
import { diskSlot } from "../disk/mounts.ts";
import { type AttachedDisk, attachedDisks, partitionListWithout } from "./host-disks.ts";
import { memoryDirectory } from "./overlay.ts";

/** The identities of the disks that the recipe's commands have attached. */
const adoptedSlot = slot<readonly string[]>("disks of the recipe's commands");

/** The disks that are neither the image nor the work of an earlier command. */
export async function foreignDisks({ state }: BuildContext): Promise<AttachedDisk[]> {
  const image = basename(state.find(diskSlot)?.device ?? "");
  const adopted = state.find(adoptedSlot) ?? [];
  return (await attachedDisks()).filter(({ name, identity }) => name !== image && !adopted.includes(identity));
}

/** Takes every disk that has come since `foreign` was listed as the recipe's own, so that its next command finds it. */
export async function adoptNewDisks({ state }: BuildContext, foreign: readonly AttachedDisk[]): Promise<void> {
  const identities = (await attachedDisks()).map(({ identity }) => identity);
  const adopted = identities.filter((identity) => !foreign.some((disk) => disk.identity === identity));
  state.set(adoptedSlot, adopted);
}

/** Takes disks out of the /sys and the /proc below `top`, where lsblk and losetup look. Gives the new mount points. */
export async function maskDisks(context: BuildContext, disks: readonly AttachedDisk[], top: string) {
  const { host } = context;
  // A mask from the scratch directory would put the host's own disk into the table of mounts.
  const empty = await mkdtemp(join(await memoryDirectory(context), "mask-"));
  await writeFile(`${empty}.partitions`, await partitionListWithout(disks));
  const masks = [
    ...disks.map(({ directory }) => [empty, join(top, directory)] as const),
    [`${empty}.partitions`, join(top, "/proc/partitions")] as const,
  ];
  // A disk that has gone meanwhile needs no mask.
  await Promise.all(masks.map((mask) => host.attempt(["mount", "--bind", ...mask])));
  return masks.map(([, mountPoint]) => mountPoint);
}
