import { inventoryFileNames } from "../../../debian/inventory/deliver.ts";
import { dpkgStatusFile } from "../../../debian/inventory/installed.ts";
import { takeInventoryTask, writeInventoryTask } from "../../../debian/tasks.ts";
import type { ManifestTask } from "../../task.ts";
import { unmountVirtualFilesystemsTask } from "../system/virtual-filesystems.ts";

const survey = takeInventoryTask(({ imageId }) => imageId);

export const takeInventory: ManifestTask = {
  ...survey,
  successors: () => [unmountVirtualFilesystemsTask],
  async run(context) {
    if (await context.root.exists(dpkgStatusFile)) await survey.run(context);
    else context.log.warn(`The image has no ${dpkgStatusFile}, so the build writes no package list and no SBOM`);
  },
};

export const writeInventory: ManifestTask = {
  ...writeInventoryTask,
  outputs: ({ manifest }) => inventoryFileNames(manifest.name),
};
