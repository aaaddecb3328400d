/** A place in an input file. Lines and columns count from 1. */
export interface Position {
    readonly file: string;
    readonly line: number;
    readonly column: number;
}
/** Where, why and what to do. The fields feed both the terminal and a workflow annotation. */
export interface Diagnostic {
    readonly severity: "error" | "warning";
    readonly at?: Position | undefined;
    readonly problem: string;
    readonly fix: string;
}
export declare function formatDiagnostic({ at, problem, fix }: Diagnostic): string;
/** The input or the usage is wrong. Exit status 2. */
export declare class InputError extends Error {
    readonly name = "InputError";
    readonly diagnostics: readonly Diagnostic[];
    constructor(diagnostics: readonly Diagnostic[]);
    static of(problem: string, fix: string, at?: Position): InputError;
}
/** The build cannot go on, for a reason that we can explain. Exit status 1. */
export declare class BuildError extends Error {
    readonly name: string;
    fix: string | undefined;
    constructor(problem: string, details?: {
        fix?: string;
        cause?: unknown;
    });
}
/** The message of a thrown value, which need not be an Error. */
export declare function messageOf(error: unknown): string;
/** Whether a system call failed with one of these codes, such as `ENOENT`. */
export declare function hasCode(error: unknown, ...codes: string[]): boolean;
/** Resolves to undefined where a file operation finds no such file. */
export declare function ifExists<T>(operation: Promise<T>): Promise<T | undefined>;
/** Whether an operation succeeds, where the cause of a failure does not matter. */
export declare function succeeds(operation: Promise<unknown>): Promise<boolean>;
/** Like `Promise.all`, but a failure waits for the other work, which a rollback must not overtake. */
export declare function allFinished(work: readonly Promise<unknown>[]): Promise<void>;
