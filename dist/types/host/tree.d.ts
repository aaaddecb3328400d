import { type Argv } from "./command.ts";
import type { Host } from "./host.ts";
import { type Root } from "./root.ts";
export interface TreeContext {
    readonly host: Host;
    readonly root: Root;
    readonly workspace: {
        readonly scratch: string;
    };
}
export interface Entry {
    /** As the image sees it. */
    readonly path: string;
    /** The path from `.`, with one character for each byte, since a name need not be UTF-8. */
    readonly rawPath: string;
    /** find's letter, such as `f`, `d` or `l`. */
    readonly type: string;
    readonly mode: number;
    readonly bytes: number;
    readonly links: number;
    /** `DEVICE:INODE`, which hard links share. */
    readonly inode: string;
    /** The mtime and the ctime, in seconds. */
    readonly writtenAt: number;
    readonly changedAt: number;
}
/** An added entry has no `before`, and a removed one no `after`. */
export interface Change {
    readonly path: string;
    readonly before?: Entry | undefined;
    readonly after?: Entry | undefined;
}
/**
 * A listing of the image's tree, or of some paths in it, at one moment. No program can set a ctime, and every change of
 * content or metadata moves it, so two listings tell all that happened between them. The listing stays in a file, since
 * that of a desktop image is too large for memory.
 */
export declare class Snapshot {
    #private;
    private constructor();
    static take(context: TreeContext, scope?: readonly string[]): Promise<Snapshot>;
    entries(): AsyncGenerator<Entry>;
    /** What differs in a later snapshot of the same paths, which by default is taken now. */
    changes(later?: Snapshot): AsyncGenerator<Change>;
    /** For a scope that is small enough to keep its changes in memory. */
    allChanges(): Promise<Change[]>;
}
/** The entries that these changes leave in the tree. */
export declare function entriesAfter(changes: AsyncIterable<Change>): AsyncGenerator<Entry>;
/** Whether more than the metadata differs. */
export declare function isRewritten({ before, after }: Change): boolean;
/** Whether the content or the mode differs. A directory does not count as edited when only its entries change. */
export declare function isEdited(change: Change): boolean;
/** A command line that runs in the image's directory, and sees the files that the virtual filesystems cover. */
export declare function uncovered(root: Root, argv: Argv): Promise<Argv>;
export declare function nulSeparated(rawPaths: readonly string[]): Buffer;
/** The path in the image of an entry's `rawPath`. */
export declare function pathOf(rawPath: string): string;
