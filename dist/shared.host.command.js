import {
  shellJoin
} from "./shared.support.quote.js";
import {
  BuildError,
  hasCode
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/command.ts
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
var CommandError = class extends BuildError {
  static {
    __name(this, "CommandError");
  }
  name = "CommandError";
  command;
  status;
  tail;
  constructor(argv, { status, tail }) {
    super(`${argv[0]} ${typeof status === "number" ? `exited with status ${status}` : `was ended by ${status}`}`);
    this.command = shellJoin(argv);
    this.status = status;
    this.tail = tail;
  }
};
var tailLength = 25;
var termToKillMs = 1500;
var outputGraceMs = 1e3;
async function runCommand(argv, options) {
  const { log, signal } = options;
  const [program = "", ...args] = argv;
  signal?.throwIfAborted();
  log.debug(`$ ${shellJoin(argv)}`);
  const child = spawn(program, args, { env: options.env ?? {}, cwd: options.cwd ?? "/", detached: true });
  child.stdin.on("error", () => {
  }).end(options.input);
  const tail = [];
  const captured = [];
  const onLine = /* @__PURE__ */ __name((line) => {
    if (tail.push(line) > tailLength) tail.shift();
    log.output(line);
    options.onLine?.(line);
  }, "onLine");
  createInterface({ input: child.stderr, crlfDelay: Infinity }).on("line", onLine);
  if (options.capture) child.stdout.on("data", (chunk) => captured.push(chunk));
  else createInterface({ input: child.stdout, crlfDelay: Infinity }).on("line", onLine);
  const signalGroup = /* @__PURE__ */ __name((name) => child.pid && signalIfAlive(-child.pid, name), "signalGroup");
  let timer;
  const stop = /* @__PURE__ */ __name(() => {
    signalGroup("SIGTERM");
    timer = setTimeout(() => signalGroup("SIGKILL"), termToKillMs);
  }, "stop");
  signal?.addEventListener("abort", stop, { once: true });
  try {
    const status = await new Promise((resolve, reject) => {
      child.once("error", (error) => reject(notStarted(program, error)));
      child.once("exit", (code, signalName) => {
        const finish = /* @__PURE__ */ __name(() => resolve(code ?? signalName ?? "a signal"), "finish");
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
  }
}
__name(runCommand, "runCommand");
function signalIfAlive(pid, signal) {
  try {
    process.kill(pid, signal);
  } catch (error) {
    if (!hasCode(error, "ESRCH")) throw error;
  }
}
__name(signalIfAlive, "signalIfAlive");
function notStarted(program, cause) {
  return hasCode(cause, "ENOENT") ? new BuildError(`${program} was not found`, { fix: "install it on the build host, or correct its name", cause }) : new BuildError(`${program} could not be started: ${cause.message}`, { cause });
}
__name(notStarted, "notStarted");

export {
  CommandError,
  runCommand,
  signalIfAlive
};
