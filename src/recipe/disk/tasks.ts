import { join } from "node:path";
import type { Release } from "../../debian/releases.ts";
import { attachLoop, createDiskFile, loopTools } from "../../disk/disk.ts";
import { changeTable } from "../../disk/table.ts";
import { Volume, volumeTools } from "../../disk/volume.ts";
import type { BuildContext } from "../../engine/context.ts";
import type { Task } from "../../engine/task.ts";
import { type Tool, tool } from "../../host/tools.ts";
import { diskSlot, imageScratchNames, mountedSlot, mountImage, unmountAll } from "./mounts.ts";
import { filesystemOf, type ImageSettings, parseImageSize } from "./settings.ts";
import { layoutOf } from "./table.ts";

/** Filesystems are made for this release if the recipe bootstraps none that we know. Newer ones can read them too. */
const assumedRelease: Release = { distribution: "debian", codename: "bullseye", generation: 11, retired: false };

const diskFileOf = ({ workspace }: BuildContext) => join(workspace.scratch, imageScratchNames.file);

/** The image is attached before the first action, since any command may use `IMAGE`. */
export function attachImage({ bytes, sectorSize }: ImageSettings): Task {
  return {
    name: "attach-image",
    description: "Creating and attaching the image",
    phase: "volume-creation",
    tools: loopTools,
    async run(context) {
      await createDiskFile(diskFileOf(context), bytes);
      context.state.set(diskSlot, await attachLoop(context, diskFileOf(context), sectorSize));
    },
  };
}

export function imageTools({ partitiontype: table, partitions, gpt_gap, bytes, sectorSize }: ImageSettings): Tool[] {
  const unplaced = { number: 0, start: 0, bytes: 0, type: "" };
  const sketch = partitions.map((each) => ({ ...unplaced, name: each.name, filesystem: filesystemOf(each) }));
  const tools = volumeTools({ bytes, sectorSize, table, partitions: sketch });
  return [tool("parted"), ...tools, ...(gpt_gap ? [tool("sgdisk", "gdisk")] : [])];
}

export async function partitionImage(context: BuildContext, image: ImageSettings, release = assumedRelease) {
  const { host, state } = context;
  const disk = state.get(diskSlot);
  const volume = new Volume(context, await layoutOf(host, disk.device, image), disk);
  await volume.partition();
  if (image.gpt_gap) {
    const firstEntry = 2 + Math.ceil(parseImageSize(image.gpt_gap) / image.sectorSize);
    await changeTable(host, disk.device, volume.layout, () =>
      host.exec(["sgdisk", `--move-main-table=${firstEntry}`, disk.device]),
    );
  }
  await volume.format(release);
  await mountImage(context, volume, image);
}

export const unmountImage: Task = {
  name: "unmount-image",
  description: "Unmounting the image",
  phase: "volume-unmounting",
  run: unmountAll,
};

export function deliverImage({ imagename }: ImageSettings): Task {
  return {
    name: "deliver-image",
    description: "Detaching and delivering the image",
    phase: "volume-unmounting",
    async run(context) {
      await context.state.get(mountedSlot).volume.detach();
      await context.workspace.deliver(diskFileOf(context), imagename, { kind: "disk", format: "raw" });
    },
  };
}
