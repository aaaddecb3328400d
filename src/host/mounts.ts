import { readFile, realpath } from "node:fs/promises";
import { ifExists } from "../support/errors.ts";
import { linesOf } from "../support/text.ts";
import type { Host } from "./host.ts";
import { inUserNamespace } from "./sudo.ts";

/** The mount points at or below a directory, oldest first. */
export async function mountsUnder(directory: string): Promise<string[]> {
  const top = await ifExists(realpath(directory));
  if (top === undefined) return [];
  return (await readMounts()).map(({ mountPoint }) => mountPoint).filter((mountPoint) => isWithin(top, mountPoint));
}

export async function isMountPoint(directory: string): Promise<boolean> {
  return (await mountsUnder(directory)).includes((await ifExists(realpath(directory))) ?? "");
}

export function mountCommand(type: string, options: string, source: string, directory: string): string[] {
  return ["mount", "--types", type, "--options", options, source, directory];
}

/** Unmounts whatever is at or below a directory, also what a user's command mounted there. */
export async function unmountUnder(host: Host, directory: string): Promise<void> {
  const mountPoints = await mountsUnder(directory);
  if (mountPoints.length === 0) return;
  if (!inUserNamespace()) {
    // A mount on a device's directory in /sys goes with the device, and umount takes that for a failure.
    return host.exec(["umount", ...mountPoints.reverse()]).catch(async (error: unknown) => {
      if ((await mountsUnder(directory)).length > 0) throw error;
    });
  }
  // What came along in a copy of the host's /proc or /sys goes only together with it. No device waits for these mounts.
  const isBelow = (path: string, other: string) => other !== path && isWithin(other, path);
  const tops = mountPoints.filter((path, index) => !mountPoints.slice(0, index).some((other) => isBelow(path, other)));
  await host.exec(["umount", "--lazy", ...tops.reverse()]);
}

export function isWithin(directory: string, path: string): boolean {
  return path === directory || path.startsWith(directory.endsWith("/") ? directory : `${directory}/`);
}

/** Where the virtual filesystems go. While they are mounted, these directories show no file of the image. */
export const virtualMountPoints = ["/proc", "/sys", "/dev", "/run"] as const;

/** Whether the filesystem that holds a directory forbids programs, and whether it forbids devices. */
export async function restrictionsOn(directory: string): Promise<string[]> {
  const path = await realpath(directory);
  const holder = (await readMounts()).findLast(({ mountPoint }) => isWithin(mountPoint, path));
  return holder?.options.match(/\bno(exec|dev)\b/g) ?? [];
}

async function readMounts(): Promise<{ mountPoint: string; options: string }[]> {
  const decode = (field = "") => field.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8)));
  return linesOf(await readFile("/proc/self/mountinfo", "utf8"))
    .map((line) => line.split(" "))
    .map((fields) => ({ mountPoint: decode(fields[4]), options: fields[5] ?? "" }));
}

/** On a host with SELinux, the mount option that keeps the host's labels from being written to a filesystem. */
export async function labelMountOption(): Promise<string | undefined> {
  const context = await readFile("/proc/self/attr/current", "utf8").catch(() => "");
  return /^\w+_u:\w+_r:/.test(context) ? "context=system_u:object_r:tmp_t:s0" : undefined;
}
