import { measureImage } from "../../../debian/inventory/sizes.ts";
import { inventorySlot } from "../../../debian/tasks.ts";
import { formatSize } from "../../../support/size.ts";
import type { ManifestTask } from "../../task.ts";

export const reportSize: ManifestTask = {
  name: "report-size",
  description: "Measuring the root filesystem",
  phase: "image-registration",
  async run(context) {
    const { state, log } = context;
    // An image without dpkg's database has no inventory.
    const survey = state.find(inventorySlot);
    const { bytes, packages } = survey?.size ?? (await measureImage(context));
    log.info(`The root filesystem holds ${formatSize(bytes)} in ${survey?.packages.length ?? 0} packages`);
    if (packages.length === 0) return;
    log.info(`The largest are ${packages.map(({ name, bytes }) => `${name} (${formatSize(bytes)})`).join(", ")}`);
  },
};
