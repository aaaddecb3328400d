import type { BuildContext } from "../engine/context.ts";
import { slot } from "../engine/state.ts";
import type { Task } from "../engine/task.ts";
import { ensureEmulation } from "../host/emulation.ts";
import type { Json } from "../support/json.ts";
import { deliverInventory, type Survey, surveyImage } from "./inventory/deliver.ts";
import { dpkgStatusFile, type Inventory } from "./inventory/installed.ts";

// The tasks that manifests and recipes have in common. Each format adds its own edges.

export function checkArchitectureTask<Context extends BuildContext>(
  architectureOf: (context: Context) => string,
): Task<Context> {
  return {
    name: "check-architecture",
    description: "Checking that the image's programs run here",
    phase: "preparation",
    run: (context) => ensureEmulation(context.host, architectureOf(context), { install: context.options.installTools }),
  };
}

export const inventorySlot = slot<Survey>("inventory");

/**
 * The list is taken after system-cleaning, which may still purge packages. A recipe's root may have no dpkg at all.
 * `imageIdOf` gives what stays the same from one build of the image to the next.
 */
export function takeInventoryTask(imageIdOf: (context: BuildContext, inventory: Inventory) => Json): Task {
  return {
    name: "take-inventory",
    description: "Listing the installed packages",
    phase: "volume-unmounting",
    async run(context) {
      if (!(await context.root.exists(dpkgStatusFile))) return;
      context.state.set(inventorySlot, await surveyImage(context, (inventory) => imageIdOf(context, inventory)));
    },
  };
}

/** The inventory is written last, so a failed build neither replaces it nor counts as the previous build. */
export const writeInventoryTask: Task = {
  name: "write-inventory",
  description: "Writing the package list and the SBOM",
  phase: "cleaning",
  async run(context) {
    const survey = context.state.find(inventorySlot);
    if (survey) await deliverInventory(context, survey);
  },
};
