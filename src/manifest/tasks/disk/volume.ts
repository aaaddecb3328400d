import { join } from "node:path";
import { atLeast } from "../../../debian/releases.ts";
import { attachLoop, createDiskFile, loopTools } from "../../../disk/disk.ts";
import { fstabOf } from "../../../disk/fstab.ts";
import { Volume, volumeTools } from "../../../disk/volume.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask, Planned } from "../../task.ts";
import { mountVirtualFilesystemsTask, unmountVirtualFilesystemsTask } from "../system/virtual-filesystems.ts";
import { deliverImage, imageFile } from "./image-file.ts";
import { checkVolume } from "./volume-checks.ts";
import { layoutOf } from "./volume-layout.ts";
import { volumeSlot } from "./volume-slot.ts";
import { planZfs, zfsTasks } from "./zfs.ts";

export { volumeSlot };

const rawName = ({ manifest }: Pick<Planned, "manifest">) => `${manifest.name}.raw`;

export const createVolume: ManifestTask = {
  name: "create-volume",
  description: "Creating the disk file",
  productName: rawName,
  phase: "volume-creation",
  async run({ manifest, workspace, state }) {
    const path = join(workspace.scratch, "disk.raw");
    await createDiskFile(path, layoutOf(manifest).bytes);
    state.set(imageFile, { path, kind: "disk", format: "raw", name: rawName({ manifest }) });
  },
};

export const attachVolume: ManifestTask = {
  name: "attach-volume",
  description: "Attaching the disk file",
  phase: "volume-creation",
  predecessors: () => [createVolume],
  tools: loopTools,
  async run(context) {
    const disk = await attachLoop(context, context.state.get(imageFile).path);
    context.state.set(volumeSlot, new Volume(context, layoutOf(context.manifest), disk));
  },
};

export const partitionVolume: ManifestTask = {
  name: "partition-volume",
  description: "Partitioning the volume",
  phase: "volume-preparation",
  run: ({ state }) => state.get(volumeSlot).partition(),
};

export const formatPartitions: ManifestTask = {
  name: "format-partitions",
  description: "Making the filesystems",
  phase: "volume-preparation",
  predecessors: () => [partitionVolume],
  tools: ({ manifest }) => volumeTools(layoutOf(manifest)),
  packages: filesystemPackages,
  run: ({ state, image }) => state.get(volumeSlot).format(image.release),
};

export const mountVolume: ManifestTask = {
  name: "mount-volume",
  description: "Mounting the filesystems",
  phase: "volume-mounting",
  run: ({ state, root }) => state.get(volumeSlot).mount(root),
};

export const exposeVolume: ManifestTask = {
  name: "expose-volume",
  description: "Showing the volume's devices to the image",
  phase: "os-installation",
  predecessors: () => [mountVirtualFilesystemsTask],
  alwaysRuns: true,
  run: ({ state, root }) => state.get(volumeSlot).expose(root),
};

export const finishMountPoints: ManifestTask = {
  name: "finish-mount-points",
  description: "Finishing the mount points",
  phase: "system-modification",
  successors: () => [writeFstab],
  run: ({ state, root }) => state.get(volumeSlot).finishMountPoints(root),
};

export const writeFstab: ManifestTask = {
  name: "write-fstab",
  description: "Writing /etc/fstab",
  phase: "system-modification",
  async run({ state, root, image }) {
    const checksFat = await root.exists("/sbin/fsck.vfat");
    const { partitions } = state.get(volumeSlot);
    await root.write("/etc/fstab", fstabOf(partitions, { rootOptions: image.rootOptions, checksFat }));
  },
};

export const unmountVolume: ManifestTask = {
  name: "unmount-volume",
  description: "Trimming and unmounting the filesystems",
  phase: "volume-unmounting",
  predecessors: () => [unmountVirtualFilesystemsTask],
  run: ({ state, root }) => state.get(volumeSlot).unmount(root),
};

export const detachVolume: ManifestTask = {
  name: "detach-volume",
  description: "Detaching the volume",
  phase: "volume-unmounting",
  predecessors: () => [unmountVolume],
  run: ({ state }) => state.get(volumeSlot).detach(),
};

const everyVolume = [
  createVolume,
  attachVolume,
  partitionVolume,
  formatPartitions,
  mountVolume,
  exposeVolume,
  finishMountPoints,
  writeFstab,
  unmountVolume,
  detachVolume,
  deliverImage,
];

export const volumeTasks: readonly ManifestTask[] = [...everyVolume, ...zfsTasks];

/** Plans the manifest's volume as a raw file, from its creation to its delivery. */
export function planVolume(draft: Draft): void {
  const { manifest, image } = draft;
  if (!manifest.volume) {
    draft.error(
      [],
      `provider ${manifest.provider.name} needs a volume`,
      "add volume.partitions with a type and a root",
    );
    return;
  }
  const layout = layoutOf(manifest);
  checkVolume(draft, manifest.volume.partitions, layout);
  for (const { name, filesystem, bytes } of layout.partitions) {
    image.partitions.push({ name, filesystem: filesystem?.type ?? "none", bytes });
  }
  draft.add(...everyVolume);
  planZfs(draft, manifest.volume);
  if (layout.table === "none") draft.remove(partitionVolume);
}

/** What the image needs to check and grow its own filesystems, and the ext4 of a disk that is added later. */
function filesystemPackages({ manifest, image }: Planned): string[] {
  const types = layoutOf(manifest).partitions.flatMap(({ filesystem }) => filesystem?.type ?? []);
  return [
    "e2fsprogs",
    ...(types.includes("xfs") ? ["xfsprogs"] : []),
    ...(types.includes("btrfs") ? [atLeast(image.release, "stretch") ? "btrfs-progs" : "btrfs-tools"] : []),
  ];
}
