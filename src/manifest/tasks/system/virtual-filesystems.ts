import { makeDevices } from "../../../debian/bootstrap/static-devices.ts";
import { mountVirtualFilesystems } from "../../../disk/virtual-filesystems.ts";
import { slot } from "../../../engine/state.ts";
import type { Undo } from "../../../engine/undo.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { bootstrap } from "../packages/bootstrap.ts";

const virtualMounts = slot<Undo>("special filesystems");

export const mountVirtualFilesystemsTask: ManifestTask = {
  name: "mount-specials",
  description: "Mounting /proc, /sys, /dev and /run",
  phase: "os-installation",
  predecessors: () => [bootstrap],
  alwaysRuns: true,
  run: (context) => mountForBuild(context),
};

export const unmountVirtualFilesystemsTask: ManifestTask = {
  name: "unmount-specials",
  description: "Unmounting /proc, /sys, /dev and /run",
  phase: "volume-unmounting",
  run: ({ state }) => state.get(virtualMounts).run(),
};

/** Unmounts the virtual filesystems for a while. Returns the function that mounts new ones. */
export async function releaseVirtualFilesystems(context: ManifestContext): Promise<() => Promise<void>> {
  await context.state.get(virtualMounts).run();
  return () => mountForBuild(context);
}

async function mountForBuild(context: ManifestContext, options: { keepsRun?: boolean } = {}): Promise<void> {
  context.state.set(virtualMounts, await mountVirtualFilesystems(context, context.root, options));
}

/** This task is in the cache key, so that layers that hold /run are kept apart from those that do not. */
export const keepRun: ManifestTask = {
  name: "keep-run",
  description: "Making /run a part of the image",
  phase: "os-installation",
  predecessors: () => [mountVirtualFilesystemsTask],
  cacheInputs: () => null,
  run: ({ root }) => root.mkdir("/run/lock", { mode: 0o1777 }),
};

/** For an image that nothing boots. No init fills its /run, so what the packages and the user put there has to stay. */
export function planKeptRun(draft: Draft): void {
  draft.add(keepRun);
  draft.replace(mountVirtualFilesystemsTask, {
    ...mountVirtualFilesystemsTask,
    description: "Mounting /proc, /sys and /dev",
    run: (context) => mountForBuild(context, { keepsRun: true }),
  });
  draft.replace(unmountVirtualFilesystemsTask, {
    ...unmountVirtualFilesystemsTask,
    description: "Unmounting /proc, /sys and /dev",
    async run(context) {
      await unmountVirtualFilesystemsTask.run(context);
      await context.root.empty("/run", /^bootstrap-vz-/);
    },
  });
}

/** Only a root tree gets device nodes. A disk boots with the kernel's own /dev. */
export const makeDeviceNodes: ManifestTask = {
  name: "make-device-nodes",
  description: "Making the basic nodes in /dev",
  phase: "volume-unmounting",
  predecessors: () => [unmountVirtualFilesystemsTask],
  run: ({ root }) => makeDevices(root),
};
