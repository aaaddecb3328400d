import type { Argv } from "../../host/command.ts";
import type { Archive } from "../archive/archive.ts";
import { type Stanza } from "../control.ts";
/** One exact package of a signed index. */
export interface ResolvedPackage {
    readonly name: string;
    readonly version: string;
    readonly architecture: string;
    readonly sha256: string;
    /** The URL has no login. */
    readonly url: string;
    readonly bytes: number;
    /** The control fields that apt needs to resolve and order the package. A lock leaves them to the file itself. */
    readonly control?: Stanza;
}
export type Packages = readonly ResolvedPackage[];
/** What `apt-get` would fetch for this command line on an empty system, sorted by name. */
export declare function resolve(archive: Archive, command: Argv): Promise<Packages>;
/** What a system that has `installed` has once `apt-get` has run this command line, but for the files that it names. */
export declare function packagesAfter(archive: Archive, command: Argv, installed: Packages): Promise<Packages>;
export declare function resolvingFields(stanza?: Stanza): Stanza;
/** The packages to which a release's own suite gives one of these priorities. Older apts have no pattern for that. */
export declare function packagesOfPriority(archive: Archive, codename: string, priorities: readonly string[]): Promise<string[]>;
/** Those of these names that neither a source nor the system knows. apt would refuse them, or take them for patterns. */
export declare function unknownPackages(archive: Archive, names: readonly string[], system: Packages): Promise<string[]>;
export declare function packageIdOf({ name, architecture }: Pick<ResolvedPackage, "name" | "architecture">): string;
/** The SHA-256 of each package, by its name. Where two architectures share a name, it stands for both. */
export declare function checksumsByName(packages: readonly Pick<ResolvedPackage, "name" | "sha256">[]): Record<string, string>;
