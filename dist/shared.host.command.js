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

// src/support/lines.ts
var longestLine = 65536;
var cutMark = " [line cut]";
function readLines(output, onLine) {
  let unfinished = "";
  let endedWithReturn = false;
  const finish = /* @__PURE__ */ __name((line) => onLine(line.length > longestLine ? line.slice(0, longestLine) + cutMark : line), "finish");
  output.setEncoding("utf8").on("data", (text) => {
    const [first = "", ...others] = (endedWithReturn ? text.replace(/^\n/, "") : text).split(/\r\n|\r|\n/);
    endedWithReturn = text.endsWith("\r");
    if (unfinished.length <= longestLine) unfinished += first;
    for (const next of others) {
      finish(unfinished);
      unfinished = next;
    }
  });
  output.once("end", () => unfinished && finish(unfinished));
}
__name(readLines, "readLines");
var ownOutputs = /* @__PURE__ */ __name(() => [process.stdout, process.stderr], "ownOutputs");
async function drained(streams) {
  for (const stream of streams) {
    if (stream.writableNeedDrain) await new Promise((resolve) => stream.write("", resolve));
  }
}
__name(drained, "drained");
function keepPace(source, sinks = ownOutputs) {
  source.on("data", () => {
    if (!sinks().some((sink) => sink.writableNeedDrain)) return;
    source.pause();
    void drained(sinks()).then(() => source.resume());
  });
}
__name(keepPace, "keepPace");

// src/host/command.ts
import { spawn } from "node:child_process";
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
  const { log, signal, launcher = [] } = options;
  const [program = "", ...args] = [...launcher, ...argv];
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
  let inGrace = false;
  for (const output of options.capture ? [child.stderr] : [child.stderr, child.stdout]) {
    readLines(output, onLine);
    keepPace(output, () => inGrace ? [] : ownOutputs());
  }
  if (options.capture) child.stdout.on("data", (chunk) => captured.push(chunk));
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
        inGrace = true;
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
    inGrace = false;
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
  cutMark,
  readLines,
  ownOutputs,
  drained,
  keepPace,
  CommandError,
  runCommand,
  signalIfAlive
};
