import { existsSync } from "node:fs";
import { open, readFile, truncate, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Journal } from "../engine/journal.ts";
import type { UndoStack } from "../engine/undo.ts";
import type { Argv } from "../host/command.ts";
import type { Host } from "../host/host.ts";
import { inUserNamespace } from "../host/sudo.ts";
import { tool } from "../host/tools.ts";
import { BuildError, hasCode } from "../support/errors.ts";
import type { Range } from "./ranges.ts";

/** A block device that the build may overwrite. */
export interface Disk {
  readonly device: string;
  /** Whether what has not been written reads as zeros. */
  readonly blank: boolean;
  /** Gives the device back. Whoever acquired it has also put that on the undo stack. */
  release(): Promise<void>;
}

export interface VolumeContext {
  readonly host: Host;
  readonly undo: UndoStack;
  readonly journal: Journal;
}

export const loopTools = [tool("losetup", "mount")];

const releaseTimeoutMs = 5000;

export function hasLoopDevices(): boolean {
  return !inUserNamespace() && existsSync("/dev/loop-control");
}

/** Makes a sparse file. */
export async function createDiskFile(file: string, bytes: number): Promise<void> {
  await writeFile(file, "", { flag: "wx" });
  await truncate(file, bytes);
}

/** Attaches a file from `createDiskFile` as a loop device, which goes by itself if this process is killed. */
export async function attachLoop(context: VolumeContext, file: string, sectorSize = 512): Promise<Disk> {
  return { ...(await attach(context, file, ["--partscan", `--sector-size=${sectorSize}`])), blank: true };
}

/** Attaches a stretch of a file for reading only. */
export function attachReadOnly(context: VolumeContext, file: string, { start, end }: Range) {
  return attach(context, file, ["--read-only", `--offset=${start}`, `--sizelimit=${end - start}`]);
}

async function attach(
  { host, undo, journal }: VolumeContext,
  file: string,
  options: Argv,
): Promise<Omit<Disk, "blank">> {
  const forget = await journal.record({ kind: "loop", file });
  const detachByName = undo.add(`detach ${file}`, async () => {
    await detachLoopsOf(host, file);
    await forget();
  });
  const device = await host.output(["losetup", "--find", "--show", ...options, file]).catch((cause: unknown) => {
    const fix = "build in a virtual machine, or in a privileged container that shares the host's /dev";
    throw new BuildError("the build host gives no loop device", { fix, cause });
  });
  const attachment = await backingFileOf(device);

  const handle = await open(device, "r");
  const release = undo.add(`detach ${device}`, async () => {
    await handle.close();
    await waitForRelease(device, attachment);
    await forget();
  });
  // Detaching a device that is open only marks it, and the kernel frees it when its last user has gone.
  await host.exec(["losetup", "--detach", device]);
  detachByName.dismiss();
  return { device, release: release.run };
}

/** Cleans up after a journal entry of the kind `loop`. */
export async function detachLoopsOf(host: Host, file: string): Promise<void> {
  const devices = await host.output(["losetup", "--list", "--noheadings", "--output=NAME", "--associated", file]);
  if (devices !== "") await host.exec(["losetup", "--detach", ...devices.split(/\s+/)]);
}

/** Until the kernel frees a loop device, another user of it, such as udev, may keep writes from reaching the file. */
async function waitForRelease(device: string, attachment: string | undefined): Promise<void> {
  const deadline = performance.now() + releaseTimeoutMs;
  while (attachment !== undefined && (await backingFileOf(device)) === attachment) {
    if (performance.now() > deadline) {
      throw new BuildError(`${device} is still in use`, { fix: "end the process that has it open or mounted" });
    }
    await sleep(5);
  }
}

async function backingFileOf(device: string): Promise<string | undefined> {
  try {
    return await readFile(`/sys/block/${basename(device)}/loop/backing_file`, "utf8");
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENODEV", "ENXIO")) return undefined;
    throw error;
  }
}
