import { compareVersions, versionParts } from "../version.ts";
import { packageIdOf, type ResolvedPackage } from "./resolve.ts";

// What can be installed ahead of the last step, which alone upgrades and removes packages.

type Packages = readonly ResolvedPackage[];

/** Whether the platform only adds to the base, and only what the finished system has in that version or a newer one. */
export function fitsBetween(base: Packages, platform: Packages, final: Packages): boolean {
  const inBase = new Set(base.map(packageIdOf));
  const finalById = new Map(final.map((each) => [packageIdOf(each), each]));
  const leadsToFinal = (each: ResolvedPackage) => {
    const last = finalById.get(packageIdOf(each));
    return last && (last.sha256 === each.sha256 || compareVersions(last.version, each.version) > 0);
  };
  // The platform may depend on the locales.
  return !changesGlibc(base, final) && platform.every((each) => !inBase.has(packageIdOf(each)) && leadsToFinal(each));
}

/** Whether the finished system has another release of glibc than the base. Its locales then do not install on the base. */
export function changesGlibc(base: Packages, final: Packages): boolean {
  const releaseIn = (packages: Packages) =>
    versionParts(packages.find(({ name }) => name === "libc-bin")?.version ?? "")[1];
  return releaseIn(base) !== releaseIn(final);
}
