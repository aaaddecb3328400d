import { mkdir, rename, stat } from "node:fs/promises";
import { join } from "node:path";
import type { PartitionSource } from "../../../disk/assembly/assemble.ts";
import { fstabLine } from "../../../disk/fstab.ts";
import { inMountOrder } from "../../../disk/layout.ts";
import { finishMountPoints } from "../../../disk/mount-points.ts";
import { setOwnerAndMode } from "../../../host/files/placing.ts";
import { rawPathOf } from "../../../host/files/raw-path.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { dataPartitions } from "./layout.ts";

export const listDataPartitions: ManifestTask = {
  name: "list-data-partitions",
  description: "Writing /etc/fstab",
  phase: "system-modification",
  async run({ manifest, root }) {
    const partitions = inMountOrder(dataPartitions(manifest));
    await finishMountPoints(root, partitions);
    const entries = partitions.map(({ mount, filesystem: { type = "auto", uuid = "" } = {} }) =>
      fstabLine({ ...mount, uuid, type, pass: 2 }),
    );
    await root.write("/etc/fstab", lines(...entries));
  },
};

/**
 * Moves the files of each data partition that lies inside another one into `directory`, and gives their new places.
 * Nothing is mounted in this tree, so the outer partition would hold them too.
 */
export async function takeOutNested(
  { manifest, root }: Pick<ManifestContext, "manifest" | "root">,
  directory: string,
): Promise<Record<string, PartitionSource>> {
  const partitions = inMountOrder(dataPartitions(manifest));
  const sources: Record<string, PartitionSource> = {};
  for (const { name, number, mount } of partitions.toReversed()) {
    if (!partitions.some((outer) => mount.path.startsWith(`${outer.mount.path}/`))) continue;
    const [inTree, moved] = [await root.resolve(mount.path), join(directory, `partition-${number}`)];
    const stats = await stat(inTree);
    await rename(inTree, moved);
    await mkdir(inTree);
    setOwnerAndMode(rawPathOf(inTree), stats, stats);
    sources[name] = { directory: moved };
  }
  return sources;
}
