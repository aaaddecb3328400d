import type { Argv, Environment } from "../command.ts";
/** The words that go in front of a command, and the environment that it is then started with. */
export interface Guarded {
    readonly launcher: Argv;
    readonly env: Environment;
}
/**
 * Keeps the image's programs from changing the host's kernel by accident. They use the host's network, but their
 * firewall is that of a namespace which carries no traffic, and which lasts for the build.
 */
export declare class KernelGuard {
    #private;
    /** With `kernelRelease`, that is what `uname` tells every program. */
    around(env: Environment, kernelRelease?: string): Promise<Guarded>;
    /** Like `around`, for a command that another program starts. `env` becomes arguments, so it must hold no secret. */
    prefix(env?: Environment, kernelRelease?: string): Promise<Argv>;
}
