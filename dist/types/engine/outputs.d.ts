/** A file that a build reads or writes. */
export interface UsedFile {
    readonly path: string;
    /** Names it in a message, such as "the saved manifest". */
    readonly role: string;
}
export interface Clash<Output> {
    readonly output: Output;
    /** The input, or the earlier output, that it would replace. */
    readonly victim: UsedFile;
    readonly problem: string;
}
/** The outputs that would replace an input or another output, also by way of a symlink. */
export declare function findClashes<Output extends UsedFile>(outputs: readonly Output[], inputs: readonly UsedFile[]): Clash<Output>[];
/** The directory entry that writing to a path would replace, whatever symlinks lead there. */
export declare function entryOf(path: string): string;
