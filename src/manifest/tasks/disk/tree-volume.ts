import { randomUUID } from "node:crypto";
import { assemblyTools, canAssemble } from "../../../disk/assembly/assemble.ts";
import { writeGrubStandIns } from "../../../disk/assembly/grub.ts";
import { TreeVolume } from "../../../disk/assembly/tree-volume.ts";
import { withDerivedIdentifiers, withEveryUuid } from "../../../disk/identifiers.ts";
import { inMountOrder } from "../../../disk/layout.ts";
import type { KeyPath } from "../../../document/node.ts";
import { archiveTime } from "../../../host/tar.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { scriptsOf } from "../custom/scripts.ts";
import { imageFile } from "./image-file.ts";
import { planRepeatableDisk, rewriteDisk, seedOf } from "./repeatable.ts";
import {
  attachVolume,
  createVolume,
  detachVolume,
  exposeVolume,
  formatPartitions,
  mountVolume,
  unmountVolume,
  volumeSlot,
} from "./volume.ts";
import { layoutOf } from "./volume-layout.ts";

/** Something in the manifest that cannot do without a device. */
interface Obstacle {
  readonly at: KeyPath;
  readonly what: string;
  /** The way around it. */
  readonly instead: string;
}

const pluginsWithoutUserCode = [
  ...["admin_user", "apt_proxy", "cloud_init", "debconf", "ec2_launch", "ec2_publish", "expand_root", "ntp"],
  ...["root_password", "unattended_upgrades"],
];

/** Decides how the disk gets its bytes. It comes after the provider and the plugins, which may have changed the volume. */
export function planDisk(draft: Draft, { isRepeatable }: { isRepeatable: boolean }): void {
  if (!draft.has(attachVolume)) return;
  const { options, facts } = draft;
  const lacksLoop = facts.hasLoopDevices === false && !draft.has("snapshot-ebs-volume");
  if (!options.rootless && !lacksLoop) {
    // A repeatable disk is made from its tree in the end anyway. Any other is quicker to fill while it is mounted.
    if (isRepeatable && nothingNeedsMountedDisk(draft)) planTreeForRewrite(draft);
    else if (isRepeatable) planRepeatableDisk(draft);
    return;
  }
  const lack = options.rootless ? "a build without root has none" : "this host has no loop devices";
  for (const { at, what, instead } of obstaclesIn(draft))
    draft.refuse(at, `${what} needs a device, and ${lack}`, `${instead}, or build as root with loop devices`);
  planTreeVolume(draft, isRepeatable);
}

/** Whether no script, plugin or setting could depend on a mounted disk. Packages cannot, since layers hold them. */
function nothingNeedsMountedDisk(draft: Draft): boolean {
  const { system, plugins } = draft.manifest;
  return (
    (system.scripts ?? []).length === 0 &&
    Object.keys(plugins).every((name) => pluginsWithoutUserCode.includes(name)) &&
    layoutOf(draft.manifest).partitions.every(({ filesystem }) => !/btrfs|xfs/.test(filesystem?.type ?? "")) &&
    obstaclesIn(draft).length === 0
  );
}

/** Builds in a tree, but leaves making the filesystems to rewrite-disk, as a build on a mounted disk does. */
function planTreeForRewrite(draft: Draft): void {
  planTreeVolume(draft, true);
  draft.replace(unmountVolume, { ...unmountVolume, description: "Closing the tree", async run() {} });
  draft.add({ ...rewriteDisk, description: "Making the filesystems from the tree", run: unmountVolume.run });
}

function obstaclesIn(draft: Draft): Obstacle[] {
  const { manifest, image } = draft;
  const obstacles: Obstacle[] = [];
  const add = (at: KeyPath, what: string, instead: string) => obstacles.push({ at, what, instead });
  if (draft.has("snapshot-ebs-volume")) add(["provider", "snapshot_method"], "the method attach", "write direct");
  else if (!draft.has(createVolume)) add(["volume", "backing"], "a logical volume", "write raw or qcow2");
  if (manifest.system.bootloader === "extlinux") add(["system", "bootloader"], "extlinux", "write grub");
  if (draft.has("boot-image")) {
    const script = scriptsOf(manifest, "booted")[0];
    add([...(script?.at ?? ["plugins", "ansible"]), "booted"], "a booted step", "remove booted");
  }
  const { partitions } = layoutOf(manifest);
  const onFat = inMountOrder(partitions).filter(({ filesystem }) => filesystem?.type === "vfat");
  for (const { name, filesystem, mount } of partitions) {
    const at = ["volume", "partitions", name];
    // Making a FAT filesystem takes everything below its mount point out of the tree, nested partitions included.
    if (onFat.some((fat) => mount?.path.startsWith(`${fat.mount.path}/`)))
      add(at, "a partition inside a FAT one", "mount it elsewhere");
    if (filesystem?.command) add([...at, "format_command"], "a format_command", "remove it");
    else if (filesystem && !canAssemble(filesystem, image.release))
      add([...at, "filesystem"], `${filesystem.type} on ${image.release.codename}`, "choose ext4 or btrfs");
  }
  return obstacles;
}

/** The tasks keep their names, by which plugins and users know their places in the plan. */
function planTreeVolume(draft: Draft, isRepeatable: boolean): void {
  const change = (task: ManifestTask, changes: Partial<ManifestTask>) => draft.replace(task, { ...task, ...changes });
  change(attachVolume, {
    description: "Choosing the identifiers of a disk that needs no device",
    tools: [],
    async run(context) {
      const { manifest, image, host, state } = context;
      const seed = isRepeatable ? await seedOf(context) : randomUUID();
      const layout = withEveryUuid(withDerivedIdentifiers(layoutOf(manifest), seed));
      const epoch = isRepeatable ? archiveTime(host) : undefined;
      const assembly = { file: state.get(imageFile).path, layout, release: image.release, epoch };
      state.set(volumeSlot, new TreeVolume(context, assembly));
    },
  });
  change(formatPartitions, {
    description: "Making a directory for each filesystem",
    tools: ({ manifest }) => assemblyTools(layoutOf(manifest)),
  });
  change(mountVolume, { description: "Putting the directories together" });
  change(exposeVolume, {
    description: "Showing the disk to the image",
    async run(context) {
      const { manifest, root, state } = context;
      await exposeVolume.run(context);
      if (manifest.system.bootloader === "grub") await writeGrubStandIns(root, state.get(volumeSlot));
    },
  });
  change(unmountVolume, { description: "Making the filesystems from the tree" });
  change(detachVolume, { description: "Removing the tree" });
  // A filesystem that is made from a tree has nothing in its free blocks.
  draft.remove("zero-free-blocks");
}
