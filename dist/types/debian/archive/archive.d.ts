import { type Argv, type CommandOptions } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { type Stanza } from "../control.ts";
import { type Source } from "./sources.ts";
/** The sources of an apt, and the keys that it trusts. Keyrings are binary. */
export interface ArchiveSetup {
    /** The native architecture comes first. */
    readonly architectures: readonly string[];
    readonly sources: readonly Source[];
    /** The keyring of the sources that name none, or one that is not in `keyrings`. */
    readonly trusted: Buffer;
    /** Keyrings by the path that a source's `signed-by` gives. */
    readonly keyrings?: Readonly<Record<string, Buffer>> | undefined;
    /** The contents of preferences files. */
    readonly preferences?: readonly string[] | undefined;
    /** The contents of apt.conf files. */
    readonly settings?: readonly string[] | undefined;
    readonly proxy?: string | undefined;
}
export interface Download {
    readonly url: string;
    readonly file: string;
    readonly sha256?: string;
}
/** A set of apt sources, as the host's apt sees them from a private directory. */
export declare class Archive {
    #private;
    readonly setup: ArchiveSetup;
    readonly directory: string;
    /** The digest of the verified indexes that are in `lists`. */
    updatedTo: string | undefined;
    private constructor();
    /** Writes the apt configuration into a new directory under `scratch`, and fetches nothing yet. */
    static open(host: Host, scratch: string, setup: ArchiveSetup): Promise<Archive>;
    /**
     * A digest that changes when a source's Release file does or expires, for one small request a source. It checks no
     * signature, so it only serves to find what was saved under the same digest by way of `update`. There is none if a
     * source can change without a Release file that shows it.
     */
    currentDigest(): Promise<string | undefined>;
    /** Fetches and verifies the indexes. Returns the digest that `currentDigest` gives for as long as they stay the same. */
    update(...flags: readonly string[]): Promise<string>;
    /** The verified Release files, without fetching the lists of packages. */
    releases(): Promise<Stanza[]>;
    /** The lists of packages that `update` has fetched from the suites with this codename. */
    indexesOf(codename: string): Promise<string[]>;
    /** Gives another apt with the same sources the very indexes that this one has verified. */
    copyListsTo(directory: string): Promise<void>;
    /** Runs one of apt's programs, and returns its standard output. */
    query(argv: Argv, options?: CommandOptions): Promise<string>;
    /** `attempts` takes the place of the configured number of attempts. */
    download(downloads: readonly Download[], signal: AbortSignal, attempts?: number): Promise<void>;
    get lists(): string;
}
