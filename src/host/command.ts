import { spawn } from "node:child_process";
import { BuildError, hasCode } from "../support/errors.ts";
import { keepPace, ownOutputs, readLines } from "../support/lines.ts";
import type { Log } from "../support/log.ts";
import { shellJoin } from "../support/quote.ts";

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

export class CommandError extends BuildError {
  override readonly name = "CommandError";
  readonly command: string;
  readonly status: Finished["status"];
  readonly tail: readonly string[];

  constructor(argv: Argv, { status, tail }: Finished) {
    super(`${argv[0]} ${typeof status === "number" ? `exited with status ${status}` : `was ended by ${status}`}`);
    this.command = shellJoin(argv);
    this.status = status;
    this.tail = tail;
  }
}

const tailLength = 25;
const termToKillMs = 1500;
const outputGraceMs = 1000;

/**
 * Runs a program to its end, whatever its status. An abort ends its whole process group, and then rejects.
 *
 * `@actions/exec` runs the front end's short-lived programs, but gives no hold on the child. So `spawn` is used
 * wherever a process must be signalled, has to outlive its parent, or is handed a stream, a terminal or an open file.
 */
export async function runCommand(
  argv: Argv,
  options: CommandOptions & { readonly log: Log; readonly capture: boolean; readonly launcher?: Argv },
): Promise<Finished> {
  const { log, signal, launcher = [] } = options;
  const [program = "", ...args] = [...launcher, ...argv];
  signal?.throwIfAborted();
  log.debug(`$ ${shellJoin(argv)}`);

  const child = spawn(program, args, { env: options.env ?? {}, cwd: options.cwd ?? "/", detached: true });
  // A program may exit without reading its input; its status tells whether that is a fault.
  child.stdin.on("error", () => {}).end(options.input);

  const tail: string[] = [];
  const captured: Buffer[] = [];
  const onLine = (line: string) => {
    if (tail.push(line) > tailLength) tail.shift();
    log.output(line);
    options.onLine?.(line);
  };
  // After the program's exit, its output is read without pausing, or the grace period could end before all is read.
  let inGrace = false;
  for (const output of options.capture ? [child.stderr] : [child.stderr, child.stdout]) {
    readLines(output, onLine);
    keepPace(output, () => (inGrace ? [] : ownOutputs()));
  }
  if (options.capture) child.stdout.on("data", (chunk: Buffer) => captured.push(chunk));

  const signalGroup = (name: NodeJS.Signals) => child.pid && signalIfAlive(-child.pid, name);
  let timer: NodeJS.Timeout | undefined;
  const stop = () => {
    signalGroup("SIGTERM");
    timer = setTimeout(() => signalGroup("SIGKILL"), termToKillMs);
  };
  signal?.addEventListener("abort", stop, { once: true });
  try {
    const status = await new Promise<number | string>((resolve, reject) => {
      child.once("error", (error) => reject(notStarted(program, error)));
      child.once("exit", (code, signalName) => {
        inGrace = true;
        const finish = () => resolve(code ?? signalName ?? "a signal");
        // A daemon that the program left behind may hold its output open for ever.
        const grace = setTimeout(() => setImmediate(finish), outputGraceMs);
        child.once("close", () => {
          clearTimeout(grace);
          finish();
        });
      });
    });
    if (signal?.aborted) signalGroup("SIGKILL");
    signal?.throwIfAborted();
    return { status, stdout: Buffer.concat(captured).toString(), tail };
  } finally {
    signal?.removeEventListener("abort", stop);
    clearTimeout(timer);
    inGrace = false;
  }
}

/** A negative `pid` stands for a process group. */
export function signalIfAlive(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (!hasCode(error, "ESRCH")) throw error;
  }
}

function notStarted(program: string, cause: Error): BuildError {
  return hasCode(cause, "ENOENT")
    ? new BuildError(`${program} was not found`, { fix: "install it on the build host, or correct its name", cause })
    : new BuildError(`${program} could not be started: ${cause.message}`, { cause });
}
