import { join } from "node:path";
import { checksumsByName } from "../../../debian/install/resolve.ts";
import { reassembleDisk } from "../../../disk/assembly/assemble.ts";
import { isRewritable } from "../../../disk/assembly/ext.ts";
import { writeGrubStandIns } from "../../../disk/assembly/grub.ts";
import { attachLoop, createDiskFile } from "../../../disk/disk.ts";
import { withDerivedIdentifiers } from "../../../disk/identifiers.ts";
import type { PartitionLayout } from "../../../disk/layout.ts";
import { Volume } from "../../../disk/volume.ts";
import { describeInputs } from "../../../engine/inputs.ts";
import { standInDirectory } from "../../../host/chroot-setup.ts";
import { archiveTime } from "../../../host/tar.ts";
import { digestOf, slowHash } from "../../../support/json.ts";
import type { Draft } from "../../extension.ts";
import { settingsOf } from "../../settings-digest.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { bootTest } from "../boot/boot-test.ts";
import { relocateExtlinux } from "../boot/extlinux-sectors.ts";
import { installGrub } from "../boot/grub.ts";
import { packagingSlot } from "../packages/resolve.ts";
import { imageFile, replaceImageFile } from "./image-file.ts";
import { attachVolume, detachVolume, unmountVolume, volumeSlot } from "./volume.ts";
import { layoutOf } from "./volume-layout.ts";

/** The identifiers can be read by anyone who has the image, so they cover no secret, and a guess at a file is slow. */
export async function seedOf({ input, inputs, state, host }: ManifestContext): Promise<string> {
  const packages = checksumsByName(state.find(packagingSlot)?.resolution.all ?? []);
  // A file's mode follows the umask of its checkout.
  const files = Object.entries(await describeInputs(inputs.files)).map(([name, digest]) => [
    name,
    digest.replace(/\b\d{5,6}\b/g, ""),
  ]);
  return slowHash(digestOf([settingsOf(input.redacted), packages, files]), String(archiveTime(host)));
}

/** FAT and swap need no rewriting, since no kernel has written to them. */
function differsEachTime(partition: PartitionLayout): boolean {
  const { filesystem } = partition;
  return filesystem !== undefined && !isRewritable(partition) && !["vfat", "swap"].includes(filesystem.type);
}

const attachRepeatably: ManifestTask = {
  ...attachVolume,
  async run(context) {
    const { state, manifest } = context;
    const layout = withDerivedIdentifiers(layoutOf(manifest), await seedOf(context));
    state.set(volumeSlot, new Volume(context, layout, await attachLoop(context, state.get(imageFile).path)));
  },
};

/** grub is installed as in a build with no device, so that both give the same bytes. */
const installGrubRepeatably: ManifestTask = {
  ...installGrub,
  description: "Installing grub, so that it is the same each time",
  async run(context) {
    await writeGrubStandIns(context.root, context.state.get(volumeSlot));
    await installGrub.run(context);
    await context.root.remove(standInDirectory);
  },
};

/** rewrite-disk runs after the last write to the volume, so that the boot test sees the final bytes. */
export const rewriteDisk: ManifestTask = {
  name: "rewrite-disk",
  description: "Writing the disk anew, so that it is the same each time",
  phase: "volume-unmounting",
  predecessors: () => [unmountVolume],
  successors: () => [bootTest, detachVolume],
  async run(context) {
    const { host, root, state, workspace, image, manifest, log } = context;
    const volume = state.get(volumeSlot);
    const { layout } = volume;
    const others = layout.partitions.filter(differsEachTime);
    for (const { name } of others)
      log.info(`The partition ${name} differs from build to build, since only a plain ext filesystem can be rewritten`);
    if (others.some(({ name }) => name === "root")) return;

    await host.exec(["blockdev", "--flushbufs", volume.device, ...volume.partitions.map(({ device }) => device)]);
    await volume.mount(root);
    if (!(await root.exists("/sbin/mke2fs"))) {
      log.info("The disk differs from build to build, since the image has no mke2fs to rewrite it with");
      return volume.unmount(root);
    }
    const old = state.get(imageFile);
    const file = join(workspace.scratch, "repeatable.raw");
    await createDiskFile(file, layout.bytes);
    const assembly = { file, layout, epoch: archiveTime(host), release: image.release };
    await reassembleDisk(context, assembly, old.path, layout.partitions.filter(isRewritable));
    await volume.unmount(root);
    if (manifest.system.bootloader === "extlinux") await relocateExtlinux(context, old.path, file);
    await replaceImageFile(context, { ...old, path: file });
  },
};

/** With a lock or SOURCE_DATE_EPOCH, the same inputs give the same disk. A volume on EBS or LVM is no file to compare. */
export function planRepeatableDisk(draft: Draft): void {
  if (draft.has("snapshot-ebs-volume") || draft.manifest.volume?.backing === "lvm") return;
  draft.replace(attachVolume, attachRepeatably);
  draft.add(rewriteDisk);
  if (!layoutOf(draft.manifest).partitions.some(differsEachTime)) draft.replace(installGrub, installGrubRepeatably);
}
