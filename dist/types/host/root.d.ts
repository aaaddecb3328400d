import { type Argv, type CommandOptions, type Finished } from "./command.ts";
import { type RawPath } from "./files/raw-path.ts";
import { type Host } from "./host.ts";
export declare const imageEnvironment: {
    PATH: string;
    DEBIAN_FRONTEND: string;
    DEBCONF_NONINTERACTIVE_SEEN: string;
    DPKG_FORCE: string;
};
/** The C locale speeds up scripts that start thousands of small programs, each of which would load any other. */
export declare const plainLocale: {
    LC_ALL: string;
};
export interface ImageCommandOptions extends CommandOptions {
    /** The name that the program sees for the machine. By default it is localhost. */
    readonly hostname?: string | undefined;
}
/**
 * The one way into the image. Paths are as the image sees them: symlinks and `..` resolve against its root, never the
 * host's. Commands run chrooted, in a clean environment.
 */
export declare class Root {
    #private;
    /** Where the image's `/` is on the host. */
    readonly directory: string;
    /** The host that the image lies on. */
    readonly host: Host;
    constructor(host: Host, directory: string);
    /** The host path of a path in the image, with every symlink followed. The file need not exist. */
    resolve(path: string): Promise<string>;
    /** Like `resolve`, for names that need not be UTF-8. */
    resolveRaw(path: RawPath): Promise<RawPath>;
    /** Like `resolve`, but as the image sees it. */
    realPath(path: string): Promise<string>;
    /** Like `resolve`, but a symlink at the very end is meant itself. */
    resolveEntry(path: string): Promise<string>;
    exists(path: string): Promise<boolean>;
    read(path: string): Promise<string>;
    /** The text of a file that need not exist. */
    readIfExists(path: string): Promise<string | undefined>;
    /** The sorted names in a directory; none if it does not exist. */
    list(path: string): Promise<string[]>;
    /** Writes a file, and its missing parents. Without `mode`, a new file gets 0644 and an old one keeps its own. */
    write(path: string, content: string | Buffer, { mode }?: {
        mode?: number;
    }): Promise<void>;
    append(path: string, content: string): Promise<void>;
    mkdir(path: string, { mode }?: {
        mode?: number;
    }): Promise<void>;
    /** Makes `path` a symlink to `target`, whatever was there. */
    symlink(target: string, path: string): Promise<void>;
    /** Removes files, symlinks and whole directories, where they exist. */
    remove(...paths: readonly string[]): Promise<void>;
    /** Removes the entries of a directory, or those whose names match. */
    empty(path: string, matching?: RegExp): Promise<void>;
    /** Runs a program in the image and logs its output. Throws unless it succeeds. */
    exec(argv: Argv, options?: ImageCommandOptions): Promise<void>;
    /** Like `exec`, but returns standard output. */
    output(argv: Argv, options?: CommandOptions): Promise<string>;
    /** Runs a program whose failure is an answer, and returns its status and output instead of throwing. */
    attempt(argv: Argv, options?: CommandOptions): Promise<Finished>;
    /**
     * Gives the image the host's resolver and a policy-rc.d only while `work` runs, so neither can end up in a layer or an
     * output. `exec` does this by itself; it is for host programs that enter the image on their own.
     */
    withChrootSetup<T>(work: () => Promise<T>): Promise<T>;
    /** @deprecated The name under which `withChrootSetup` was released to plugins. */
    withLoans<T>(work: () => Promise<T>): Promise<T>;
}
