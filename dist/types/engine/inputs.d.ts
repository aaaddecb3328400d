import { type FileDigests } from "../host/content.ts";
import { type Diagnostic } from "../support/errors.ts";
import type { BuildOptions } from "./request.ts";
/** A file or directory of the build host. */
export interface InputFile {
    readonly path: string;
    /** What the user calls it. Unlike the path, it is the same in every checkout. */
    readonly name: string;
}
/** A program on the build host of which the plan cannot tell what it reads. */
export interface UndeclaredInput {
    readonly plugin: string;
    /** A directory that holds all that the program was pointed at, if there is one. */
    readonly within: InputFile | undefined;
    /** Says where it is, and how to declare the files. */
    readonly diagnostic: Diagnostic;
}
/** All that a plan brings in. The fingerprint, cache keys, build servers and masking read this one list. */
export interface Inputs {
    readonly files: readonly InputFile[];
    readonly undeclared: readonly UndeclaredInput[];
    /** Values that no log, summary, argument list or cache entry may show. */
    readonly secrets: readonly string[];
}
/** Gathers the inputs while a plan is made. */
export declare class InputList implements Inputs {
    #private;
    readonly undeclared: UndeclaredInput[];
    get files(): InputFile[];
    get secrets(): string[];
    addFiles(files: readonly InputFile[]): void;
    addSecrets(secrets: Iterable<string>): void;
    finish(): Inputs;
}
export declare function pathsOf({ files }: Inputs): string[];
/** The file at `path`, named from `directory`. */
export declare function inputFile(directory: string, path: string): InputFile;
/** The mode and checksum of every file in and below these inputs, by name. */
export declare function describeInputs(files: readonly InputFile[]): Promise<FileDigests>;
/** What a directory does not bring in with it. The manifest counts by its values, without its comments and secrets. */
export declare function nonInputs(manifest: string, workspace: string, { cacheDirectory }: BuildOptions): string[];
/** The files, with each directory that is or holds an excluded path taken apart to leave that out. */
export declare function withoutNonInputs(files: readonly InputFile[], excluded: readonly string[]): Promise<InputFile[]>;
/** A directory's content without git's data, what builds leave and `excluded`, in as few entries as that allows. */
export declare function contentOf(directory: InputFile, excluded: readonly string[]): Promise<InputFile[]>;
/** Whether there is more here than a build should read unasked, as in a home directory. */
export declare function isTooLarge(files: readonly InputFile[]): Promise<boolean>;
