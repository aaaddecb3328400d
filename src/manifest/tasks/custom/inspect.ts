import { askPrograms, inspectTree, kernelCommandLine, reportFindings } from "../../../debian/inspection/inspect.ts";
import { checkInit } from "../../../debian/inspection/system.ts";
import type { ManifestTask } from "../../task.ts";
import { volumeSlot } from "../disk/volume-slot.ts";
import { takeInventory } from "../packages/inventory.ts";
import { userChangesSlot } from "./derived.ts";

export const inspectImage: ManifestTask = {
  name: "inspect-image",
  description: "Inspecting the finished image",
  phase: "volume-unmounting",
  successors: () => [takeInventory],
  async run(context) {
    const { root, state, manifest, result } = context;
    const partitions = state.find(volumeSlot)?.partitions.filter(({ filesystem }) => filesystem);
    const devices = partitions && (await Promise.all(partitions.map((each) => each.fstabNames()))).flat();
    // Our own settings for sshd and sudo are sound, so their slow checkers run only once someone else has been at them.
    const changes = state.find(userChangesSlot);
    const isEarly = result.tasks.some(({ name }) => ["copy-early-files", "run-early-scripts"].includes(name));
    const isChanged = (prefix: string) => isEarly || !changes || changes.some(({ path }) => path.startsWith(prefix));
    const asked = { sshd: isChanged("/etc/ssh/sshd_config"), sudo: isChanged("/etc/sudoers") };
    reportFindings(context, [
      ...(await inspectTree(context, devices)),
      ...(await askPrograms(root, { ...asked, boots: devices !== undefined })),
      ...(devices && manifest.system.bootloader !== "none" ? await checkInit(root, await kernelCommandLine(root)) : []),
    ]);
  },
};
