import { mountVirtualFilesystems } from "../../../disk/virtual-filesystems.ts";
import { slot } from "../../../engine/state.ts";
import type { Undo } from "../../../engine/undo.ts";
import type { ManifestTask } from "../../task.ts";
import { bootstrap } from "../packages/bootstrap.ts";

const virtualMounts = slot<Undo>("special filesystems");

export const mountVirtualFilesystemsTask: ManifestTask = {
  name: "mount-specials",
  description: "Mounting /proc, /sys, /dev and /run",
  phase: "os-installation",
  predecessors: () => [bootstrap],
  alwaysRuns: true,
  async run(context) {
    context.state.set(virtualMounts, await mountVirtualFilesystems(context, context.root));
  },
};

export const unmountVirtualFilesystemsTask: ManifestTask = {
  name: "unmount-specials",
  description: "Unmounting /proc, /sys, /dev and /run",
  phase: "volume-unmounting",
  run: ({ state }) => state.get(virtualMounts).run(),
};
