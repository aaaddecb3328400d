import { compareVersions } from "../version.ts";
import { type Packages, packageIdOf, type ResolvedPackage } from "./resolve.ts";

/** What comes between the base and the user's packages, from what changes least often to what changes most. */
export const stageNames = ["settings", "platform", "kernel", "updates"] as const;

export type StageName = (typeof stageNames)[number];

export interface Stage {
  readonly name: StageName;
  /** The packages that the stage adds or upgrades. */
  readonly packages: Packages;
}

/**
 * Turns the system after each stage into the packages that the stage installs. A stage is left out if the `final`
 * system lacks one of its packages, or has an older version. Its other packages then come with the next stage.
 */
export function stagesBetween(
  base: Packages,
  systems: Readonly<Record<StageName, Packages>>,
  final: Packages,
): Stage[] {
  const [installed, finalById] = [byId(base), byId(final)];
  return stageNames.flatMap((name) => {
    const packages = systems[name].filter((each) => isUpgrade(installed.get(packageIdOf(each)), each));
    const leadsToFinal = (each: ResolvedPackage) => {
      const last = finalById.get(packageIdOf(each));
      return last && (last.sha256 === each.sha256 || isUpgrade(each, last));
    };
    if (packages.length === 0 || !packages.every(leadsToFinal)) return [];
    for (const each of packages) installed.set(packageIdOf(each), each);
    return { name, packages };
  });
}

/** What the stages up to this one add to the base, each package in its latest version. */
export function packagesThrough(stages: readonly Stage[], last: StageName): ResolvedPackage[] {
  const reached = stages.filter(({ name }) => stageNames.indexOf(name) <= stageNames.indexOf(last));
  return [...byId(reached.flatMap(({ packages }) => packages)).values()];
}

export function isUpgrade(from: { readonly version: string } | undefined, to: ResolvedPackage): boolean {
  return !from || compareVersions(to.version, from.version) > 0;
}

/** The packages of a system with these names, and all that they depend on. */
export function withDependencies(system: Packages, roots: readonly string[]): ResolvedPackage[] {
  const names = new Set(roots);
  for (const name of names) {
    const { Depends = "", "Pre-Depends": early = "" } = system.find((each) => each.name === name)?.control ?? {};
    for (const [, dependency = ""] of `,${Depends},${early}`.matchAll(/[,|]\s*([^\s,|:(]+)/g)) names.add(dependency);
  }
  return system.filter(({ name }) => names.has(name));
}

function byId(packages: Packages): Map<string, ResolvedPackage> {
  return new Map(packages.map((each) => [packageIdOf(each), each]));
}
