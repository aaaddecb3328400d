import { resolve } from "node:path";
import { isWithin, virtualMountPoints } from "../../../host/mounts.ts";
import type { Manifest } from "../../manifest.ts";

const emptiedByBuild = ["/tmp", "/var/tmp"];

/** The directory above `path` whose content is not part of the finished image, if there is one. */
export function fleetingDirectoryOf(path: string, { keepsRun }: { keepsRun: boolean }): string | undefined {
  const real = resolve("/", path)
    .replace(/^\/var\/run(?=\/|$)/, "/run")
    .replace(/^\/var\/lock(?=\/|$)/, "/run/lock");
  const directories = [...emptiedByBuild, ...virtualMountPoints.filter((each) => each !== "/run" || !keepsRun)];
  return directories.find((directory) => isWithin(directory, real));
}

/** Whether a script or a command names this path. Such a file serves the build, and need not stay in the image. */
export function isUsedByBuild({ system, plugins }: Manifest, path: string): boolean {
  return JSON.stringify([system.scripts, plugins.commands]).includes(resolve("/", path));
}

export const fleetingFix = "choose another path, or have a line in /etc/tmpfiles.d make it at each boot";
