import { mkdirSync } from "node:fs";
import { rmdir } from "node:fs/promises";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { findRelease } from "../../src/debian/releases.ts";
import { attachLoop, createDiskFile } from "../../src/disk/disk.ts";
import { fstabOf } from "../../src/disk/fstab.ts";
import { Volume } from "../../src/disk/volume.ts";
import { Journal } from "../../src/engine/journal.ts";
import { UndoStack } from "../../src/engine/undo.ts";
import { Host } from "../../src/host/host.ts";
import { Root } from "../../src/host/root.ts";
import { layoutOf } from "../../src/manifest/tasks/disk/volume-layout.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";

export const layout = (partitions, system = {}) =>
  layoutOf({
    volume: { partitions: { type: "gpt", extras: {}, ...partitions } },
    system: { bootloader: "grub", boot_mode: "bios", ...system },
  });

/** What a task would have around a volume. It is undone when the test ends. */
export function volumeContext() {
  const directory = scratch();
  const log = recordingLog();
  const journal = new Journal(join(directory, "journal"), "test");
  const context = { host: new Host(log), undo: new UndoStack(), journal, workspace: { scratch: directory } };
  onTestFinished(() => context.undo.unwind("failed", log));
  return { context, log, directory };
}

export async function attached(wanted) {
  const { context, log, directory } = volumeContext();
  const file = join(directory, "disk.raw");
  const root = new Root(context.host, join(directory, "root"));
  mkdirSync(root.directory);
  await createDiskFile(file, wanted.bytes);
  const volume = new Volume(context, wanted, await attachLoop(context, file));
  // A build that starts meanwhile gets copies of our mounts, and they would keep the device busy. They go with this.
  const mountPoint = context.undo.add("remove the mount point", () => rmdir(root.directory));
  return { context, log, file, root, volume, directory, mountPoint };
}

export async function mounted(wanted, release = "trixie") {
  const made = await attached(wanted);
  const { volume, root } = made;
  if (wanted.table !== "none") await volume.partition();
  await volume.format(findRelease(release));
  await volume.mount(root);
  await volume.finishMountPoints(root);
  await root.write("/etc/fstab", fstabOf(volume.partitions));
  return made;
}

/** A finished disk with whatever `fill(root)` has written. */
export async function finished(wanted, fill = async () => {}, release = "trixie") {
  const made = await mounted(wanted, release);
  await fill(made.root);
  await made.volume.unmount(made.root);
  await made.mountPoint.run();
  await made.volume.detach();
  return made;
}
