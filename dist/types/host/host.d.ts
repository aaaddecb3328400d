import type { Log } from "../support/log.ts";
import { type Argv, type CommandOptions, type Environment, type Finished } from "./command.ts";
import { KernelGuard } from "./guard/guard.ts";
import { ProxyRelays } from "./proxy-relay.ts";
export declare const systemPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
/**
 * Runs programs on the build host. They get a clean environment with PATH, the proxy settings and
 * SOURCE_DATE_EPOCH, and never the runner's tokens or cloud credentials.
 */
export declare class Host {
    #private;
    readonly log: Log;
    env: Environment;
    readonly proxyRelays: ProxyRelays;
    readonly kernelGuard: KernelGuard;
    constructor(log: Log, signal?: AbortSignal, inherited?: NodeJS.ProcessEnv);
    get signal(): AbortSignal | undefined;
    /** Runs a program and logs its output. Throws unless it succeeds. */
    exec(argv: Argv, options?: CommandOptions): Promise<void>;
    /** Like `exec`, but returns standard output, unlogged and without its last line break. */
    output(argv: Argv, options?: CommandOptions): Promise<string>;
    /** Runs a program whose failure is an answer, and returns its status and output instead of throwing. */
    attempt(argv: Argv, options?: CommandOptions): Promise<Finished>;
    /** A cancelled build still has to run the commands of its rollback. */
    ignoreCancellation(): void;
}
