import { type Release } from "../releases.ts";
import type { Mirrors } from "./mirrors.ts";
/** One line of a sources.list. */
export interface Source {
    readonly type: "deb" | "deb-src";
    /** What stands in square brackets, such as `signed-by`. */
    readonly options: Readonly<Record<string, string>>;
    readonly url: string;
    /** With a slash at its end, the directory of a flat repository. */
    readonly suite: string;
    readonly components: readonly string[];
}
export declare function parseSource(line: string): Source | undefined;
export declare function parseSources(entries: readonly string[]): Source[];
export declare function formatSource({ type, options, url, suite, components }: Source): string;
export declare function binarySource(url: string, suite: string, components: readonly string[]): Source;
/** The release's own suite, its updates and its security suite. */
export declare function defaultSuites(release: Release): string[];
export declare function suiteSource(suite: string, mirrors: Mirrors, components: readonly string[]): Source;
/** The URL of the directory that holds a source's Release files. */
export declare function releaseDirectory({ url, suite }: Source): string;
/** The start of a URL, up to its path. */
export declare function serverOf(url: string): string;
/** The logins in these URLs, as apt's auth.conf wants them. It knows no quoting, and would send the quotes along. */
export declare function aptAuthOf(urls: readonly string[]): string;
/** The logins in these URLs, as wget's .netrc wants them. */
export declare function netrcOf(urls: readonly string[]): string;
