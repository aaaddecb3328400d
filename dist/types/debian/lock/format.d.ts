import type { StageName } from "../install/stages.ts";
export declare const lockFormat = 1;
/** What a manifest asks of apt, as lists of words by topic. A lock fits only the request that it answers. */
export type PackageRequestSummary = Readonly<Record<string, readonly string[]>>;
export interface LockedPackage {
    readonly name: string;
    readonly version: string;
    readonly architecture: string;
    readonly sha256: string;
    readonly size: number;
    /** The archive's URL, without a login. */
    readonly source: string;
    /** The path below `source`. */
    readonly file: string;
    /** The stage that installs it, if that is not the last. */
    readonly step?: "base" | StageName | undefined;
    /** Whether it was asked for, as opposed to a dependency. */
    readonly requested?: true | undefined;
}
export interface Lock {
    /** When the packages were chosen, in ISO 8601. */
    readonly resolved: string;
    readonly request: PackageRequestSummary;
    /** The requests that name no package of their own, such as a virtual package or a glob. */
    readonly indirect: readonly string[];
    /** What the finished image has. */
    readonly packages: readonly LockedPackage[];
    /** What an early stage installs, and a later one upgrades or removes. */
    readonly superseded: readonly LockedPackage[];
}
/** JSON with one line for each package, so that a diff shows one line for each change. */
export declare function formatLock({ resolved, request, indirect, packages, superseded }: Lock): string;
/** Whether a text is a lock, or what a merge or a write that was cut short has left of one. */
export declare function isLockText(text: string): boolean;
export declare function parseLock(text: string, file: string, fix: string): Lock;
/** The requests for which no package of that name is listed. */
export declare function unlistedRequests({ request, packages }: Pick<Lock, "request" | "packages">): string[];
/** How a request differs from the one that a lock answers, in words. */
export declare function requestChanges(locked: PackageRequestSummary, now: PackageRequestSummary): string[];
