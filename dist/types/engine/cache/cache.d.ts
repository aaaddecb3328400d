import type { Log } from "../../support/log.ts";
import type { BuildOptions } from "../request.ts";
import type { Workspace } from "../workspace.ts";
import type { RemoteCache } from "./remote.ts";
/** Names the directory of the entries and starts every remote key. */
export declare const cacheFormat = "v1";
export interface Hit {
    readonly file: string;
    readonly source: "local" | "remote";
}
/** An entry that is not shared stays on this machine. */
type Sharing = {
    readonly isShared?: boolean;
};
interface Dependencies {
    readonly options: Pick<BuildOptions, "cacheDirectory" | "cacheSize">;
    readonly workspace: Pick<Workspace, "makeDirectory" | "owner">;
    readonly log: Log;
    readonly remote?: RemoteCache | undefined;
}
/**
 * Files by key, in a local directory with a remote cache behind it. An entry appears in one step and never changes, so
 * builds share the directory without locks. A package is checked against its index, and any other entry against its seal.
 * A fault of the cache only warns.
 */
export declare class Cache {
    #private;
    constructor(dependencies: Dependencies);
    get enabled(): boolean;
    get hasRemote(): boolean;
    find(key: string, { isShared }?: {
        isShared?: boolean | undefined;
    }): Promise<Hit | undefined>;
    /** An entry that was written through `sealed`, if it is intact. */
    findSealed(key: string, sharing?: Sharing): Promise<Hit | undefined>;
    findJson<T>(key: string, sharing?: Sharing): Promise<(Hit & {
        readonly value: T;
    }) | undefined>;
    saveJson(key: string, value: unknown, sharing?: Sharing): void;
    /** Discards an entry whose seal is broken. `mayLackSeal` admits one that an earlier release wrote. */
    isIntact(key: string, file: string, { mayLackSeal }?: {
        mayLackSeal?: boolean | undefined;
    }): Promise<boolean>;
    findLocal(key: string): Promise<string | undefined>;
    /** A remote entry, or the newest with that prefix, as a file for the caller to take over. */
    fetchRemote(key: string, fallbackPrefix?: string): Promise<string | undefined>;
    /** Stores what `write` puts into the file that it is given. Returns the entry's file, unless that failed. */
    store(key: string, write: (file: string) => Promise<unknown>): Promise<string | undefined>;
    /** Stores an entry locally, and remotely if it `isShared`, while the build goes on. `write` must stop when its signal aborts. */
    saveInBackground(key: string, write: (file: string, signal: AbortSignal) => Promise<unknown>, { isShared }?: {
        isShared?: boolean | undefined;
    }): void;
    discard(key: string, reason: string): Promise<void>;
    /** Waits for the saves, then brings the cache back within its size. */
    settle(): Promise<void>;
    /** Gives up the saves that are still running. */
    close(): Promise<void>;
}
export {};
