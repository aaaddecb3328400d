import {
  mergePackageRequests,
  parsePackageRequest,
  parsePackageRequests,
  taskAsPackage,
} from "../../../debian/package-request.ts";
import type { Draft } from "../../extension.ts";
import { installPath } from "../../package-checks.ts";
import type { ManifestTask, Planned } from "../../task.ts";
import { settingFilesOf } from "./apt-files.ts";

const otherInitSystems = ["sysvinit-core", "runit-init", "finit-sysv"];
const standardTask = "standard^";

/** Whether the manifest itself asks for one of these packages. */
export function installsAnyOf({ manifest }: Pick<Planned, "manifest">, ...names: string[]): boolean {
  const requested = [...manifest.packages.install, ...manifest.bootstrapper.include_packages];
  return parsePackageRequests(requested).some(({ name }) => names.includes(name));
}

/** The package that makes the initramfs. The two exclude each other. */
export function initramfsTool(planned: Pick<Planned, "manifest">): "dracut" | "initramfs-tools" {
  return installsAnyOf(planned, "dracut") ? "dracut" : "initramfs-tools";
}

export function installsStandard({ manifest: { packages }, image }: Planned): boolean {
  return (
    packages.install_standard || (image.release.distribution === "debian" && packages.install.includes(standardTask))
  );
}

/** The packages to purge. apt would rather fail than replace the base system's init by itself. */
export function removalsOf(planned: Planned): string[] {
  const replacesInit = installsAnyOf(planned, ...otherInitSystems);
  return [...new Set([...planned.manifest.packages.remove, ...(replacesInit ? ["systemd-sysv"] : [])])].sort();
}

/** Whether apt is to install the packages that others recommend, or suggest. */
export function wantsExtras({ manifest }: Planned, kind: "Recommends" | "Suggests"): boolean {
  const { packages } = manifest;
  if (kind === "Recommends" && packages.recommends !== undefined) return packages.recommends;
  const text = Object.values(settingFilesOf({ manifest }))
    .join("\n")
    .replace(/^\s*(#|\/\/).*/gm, "");
  const value = [...text.matchAll(new RegExp(`Install-${kind}\\s+"?(\\w+)`, "gi"))].at(-1)?.[1];
  return /^(1|true|yes|on|with|enable)$/i.test(value ?? "");
}

/** All that the image is to have: the manifest's packages, and those of its provider, plugins and tasks. */
export function finishPackages(draft: Draft, tasks: readonly ManifestTask[]) {
  const { manifest, image } = draft;
  const { remove } = manifest.packages;
  const refuseRemoval = (entry: string | undefined, user: string) => {
    const index = remove.indexOf(parsePackageRequest(entry ?? "")?.name ?? "");
    if (index >= 0) draft.error(["packages", "remove", index], `${user} needs ${entry}`, "do not remove it");
  };
  const ofTasks = tasks.flatMap(({ name, packages = [] }) => {
    const needed = typeof packages === "function" ? packages({ manifest, image }) : packages;
    for (const entry of needed) refuseRemoval(entry, `the task ${name}`);
    return needed;
  });
  const boots = image.packages.includes("systemd-sysv") && !installsAnyOf(draft, "systemd-sysv");
  for (const entry of boots ? ["systemd-sysv", "systemd", "udev", image.kernel] : []) refuseRemoval(entry, "booting");
  if (image.kernel) refuseRemoval(initramfsTool(draft), "booting");
  const otherInit =
    boots &&
    manifest.packages.install.find((entry) => otherInitSystems.includes(parsePackageRequest(entry)?.name ?? ""));
  if (otherInit) {
    draft.error(
      installPath(manifest.packages, otherInit),
      `${otherInit} replaces systemd, which sets up this image's network, keys and first boot`,
      "remove it, or build a root filesystem with provider rootfs and without lxc",
    );
  }

  const isDebian = image.release.distribution === "debian";
  const withTasks = (entries: readonly string[]) => {
    const kept = entries.filter((entry) => !remove.includes(entry) && !(isDebian && entry === standardTask));
    return mergePackageRequests([...kept.map((entry) => (isDebian ? taskAsPackage(entry) : entry)), ...ofTasks]);
  };
  // `image.packages` starts with the manifest's own entries, so a repeated entry is the provider's or a plugin's.
  const isPlatform = (entry: string, index: number) =>
    !manifest.packages.install.includes(entry) || image.packages.indexOf(entry) < index;
  return { packages: withTasks(image.packages), platformPackages: withTasks(image.packages.filter(isPlatform)) };
}
