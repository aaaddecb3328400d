import { BuildError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
export type Argv = readonly string[];
export type Environment = Readonly<Record<string, string>>;
export interface CommandOptions {
    /** Standard input. It is never logged, so this is the way to pass a secret. */
    readonly input?: string | Buffer;
    /** Added to the clean environment. */
    readonly env?: Environment;
    readonly cwd?: string;
    /** The command runs the image's programs, which must neither learn a proxy's login nor change the host's kernel. */
    readonly entersImage?: boolean;
    /** With `entersImage`, leaves the kernel guard off, for a command that may be meant to change the host. */
    readonly unguarded?: boolean;
    /** What `uname -r` gives the programs of the image, in place of the host's. */
    readonly kernelRelease?: string | undefined;
    /** Sees each line of output. */
    readonly onLine?: (line: string) => void;
    /** Takes the place of the build's own signal, for work that has another deadline. */
    readonly signal?: AbortSignal;
}
export interface Finished {
    /** The exit status, or the name of the signal that ended the command. */
    readonly status: number | string;
    /** Empty unless captured. */
    readonly stdout: string;
    /** The last lines that were logged. */
    readonly tail: readonly string[];
}
export declare class CommandError extends BuildError {
    readonly name = "CommandError";
    readonly command: string;
    readonly status: Finished["status"];
    readonly tail: readonly string[];
    constructor(argv: Argv, { status, tail }: Finished);
}
/**
 * Runs a program to its end, whatever its status. An abort ends its whole process group, and then rejects.
 *
 * `@actions/exec` runs the front end's short-lived programs, but gives no hold on the child. So `spawn` is used
 * wherever a process must be signalled, has to outlive its parent, or is handed a stream, a terminal or an open file.
 */
export declare function runCommand(argv: Argv, options: CommandOptions & {
    readonly log: Log;
    readonly capture: boolean;
    readonly launcher?: Argv;
}): Promise<Finished>;
/** A negative `pid` stands for a process group. */
export declare function signalIfAlive(pid: number, signal: NodeJS.Signals): void;
