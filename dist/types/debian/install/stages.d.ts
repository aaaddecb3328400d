import { type Packages, type ResolvedPackage } from "./resolve.ts";
/** What comes between the base and the user's packages, from what changes least often to what changes most. */
export declare const stageNames: readonly ["settings", "platform", "kernel", "updates"];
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
export declare function stagesBetween(base: Packages, systems: Readonly<Record<StageName, Packages>>, final: Packages): Stage[];
/** What the stages up to this one add to the base, each package in its latest version. */
export declare function packagesThrough(stages: readonly Stage[], last: StageName): ResolvedPackage[];
export declare function isUpgrade(from: {
    readonly version: string;
} | undefined, to: ResolvedPackage): boolean;
/** The packages of a system with these names, and all that they depend on. */
export declare function withDependencies(system: Packages, roots: readonly string[]): ResolvedPackage[];
