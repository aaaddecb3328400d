import type { Log } from "../support/log.ts";
import {
  type Argv,
  CommandError,
  type CommandOptions,
  type Environment,
  type Finished,
  runCommand,
} from "./command.ts";
import { KernelGuard } from "./guard/guard.ts";
import { ProxyRelays } from "./proxy-relay.ts";

export const systemPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

const passedOn = /^((https?|ftp|rsync|all|no)_proxy|SOURCE_DATE_EPOCH)$/i;

/**
 * Runs programs on the build host. They get a clean environment with PATH, the proxy settings and
 * SOURCE_DATE_EPOCH, and never the runner's tokens or cloud credentials.
 */
export class Host {
  readonly log: Log;
  env: Environment;
  readonly proxyRelays: ProxyRelays;
  readonly kernelGuard = new KernelGuard();
  #signal: AbortSignal | undefined;

  constructor(log: Log, signal?: AbortSignal, inherited: NodeJS.ProcessEnv = process.env) {
    this.log = log;
    this.proxyRelays = new ProxyRelays(log);
    this.#signal = signal;
    const settings = Object.entries(inherited).filter(([name]) => passedOn.test(name));
    const path = [systemPath, inherited.PATH].filter(Boolean).join(":");
    this.env = { ...Object.fromEntries(settings), PATH: path, HOME: "/root", LC_ALL: "C.UTF-8" };
  }

  get signal(): AbortSignal | undefined {
    return this.#signal;
  }

  /** Runs a program and logs its output. Throws unless it succeeds. */
  async exec(argv: Argv, options: CommandOptions = {}): Promise<void> {
    ensureSuccess(argv, await this.#run(argv, options, false));
  }

  /** Like `exec`, but returns standard output, unlogged and without its last line break. */
  async output(argv: Argv, options: CommandOptions = {}): Promise<string> {
    return ensureSuccess(argv, await this.attempt(argv, options)).stdout.replace(/\n$/, "");
  }

  /** Runs a program whose failure is an answer, and returns its status and output instead of throwing. */
  attempt(argv: Argv, options: CommandOptions = {}): Promise<Finished> {
    return this.#run(argv, options, true);
  }

  /** A cancelled build still has to run the commands of its rollback. */
  ignoreCancellation(): void {
    this.#signal = undefined;
  }

  async #run(argv: Argv, options: CommandOptions, capture: boolean): Promise<Finished> {
    const given = { ...this.env, ...options.env };
    const env = options.entersImage ? await this.proxyRelays.withoutLogins(given) : given;
    const isGuarded = options.entersImage && !options.unguarded;
    const start = isGuarded ? await this.kernelGuard.around(env, options.kernelRelease) : { env };
    const own = { ...(this.#signal && { signal: this.#signal }), capture, log: this.log };
    return runCommand(argv, { ...own, ...options, ...start });
  }
}

function ensureSuccess(argv: Argv, finished: Finished): Finished {
  if (finished.status !== 0) throw new CommandError(argv, finished);
  return finished;
}
