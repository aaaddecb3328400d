import {
  planUpToShell,
  withShellSetup
} from "./shared.worker.debug-shell.js";
import {
  gatherFacts
} from "./shared.debian.bootstrap.default-mirror.js";
import {
  runCleanup
} from "./shared.aws.rollback.cleanup.js";
import {
  lockRun
} from "./shared.worker.run-lock.js";
import "./shared.aws.calls.timeouts.js";
import {
  execute
} from "./shared.engine.full-disk.js";
import "./shared.engine.undo.js";
import "./shared.host.privilege.id-maps.js";
import {
  encode
} from "./shared.worker.protocol.js";
import {
  secretsIn
} from "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import {
  stopSignals
} from "./shared.worker.exit-status.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.document.validate.js";
import "./shared.engine.as-user.js";
import "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import {
  Redactor
} from "./shared.support.redact.js";
import "./shared.support.json.js";
import {
  eventLog
} from "./shared.engine.events.js";
import "./shared.host.shell.js";
import {
  Host
} from "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import {
  readLines
} from "./shared.host.command.js";
import "./shared.support.quote.js";
import {
  BuildError,
  formatDiagnostic
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/main.ts
import { Console } from "node:console";
import { hostname } from "node:os";
import { PassThrough } from "node:stream";
import { inspect } from "node:util";

// src/worker/build.ts
var lockTimeoutSeconds = 10;
async function runBuild(job2, channel2, pid) {
  const { runId, request, journalDirectory, owner, debugShell } = job2;
  const unlock = await lockRun(journalDirectory, runId, lockTimeoutSeconds);
  if (!unlock) throw new BuildError(`build ${runId} is already running`);
  const pause = /* @__PURE__ */ __name(async ({ root, host }, failure) => {
    const [hasSystem, guard] = await Promise.all([root.exists("/bin/sh"), host.kernelGuard.prefix()]);
    return channel2.pause({ pid, root: root.directory, hasSystem, guard, failure });
  }, "pause");
  const beforeRollback = /* @__PURE__ */ __name((failure, context) => withShellSetup(context, () => pause(context, failure)), "beforeRollback");
  try {
    const plan = await planOnThisHost(request, channel2);
    return await execute(debugShell ? planUpToShell(plan, debugShell, pause) : plan, {
      runId,
      journalDirectory,
      owner,
      options: request.options,
      signal: channel2.signal,
      remoteCache: job2.hasRemoteCache ? channel2.cacheOfFrontEnd : void 0,
      emit: /* @__PURE__ */ __name((event) => channel2.emit(event), "emit"),
      ...job2.pauseOnError && { beforeRollback }
    });
  } finally {
    await unlock();
  }
}
__name(runBuild, "runBuild");
async function planOnThisHost(request, { redactor, log, signal }) {
  const withoutFacts = await planRequest(request);
  redactor.add(withoutFacts.inputs.secrets);
  const plan = await planRequest(request, await gatherFacts(withoutFacts, new Host(log, signal), request.options));
  redactor.add(plan.inputs.secrets);
  const shown = new Set(withoutFacts.warnings.map(formatDiagnostic));
  for (const warning of plan.warnings.map(formatDiagnostic)) if (!shown.has(warning)) log.warn(warning);
  return plan;
}
__name(planOnThisHost, "planOnThisHost");

// src/worker/channel.ts
import { createInterface } from "node:readline";
var Channel = class {
  static {
    __name(this, "Channel");
  }
  /** The first message, or undefined if the input closes before it. */
  job;
  /** Resolves when the front end is gone. */
  closed;
  redactor = new Redactor();
  log = eventLog((event) => this.emit(event));
  cacheOfFrontEnd = {
    // JSON would turn a missing argument into null.
    fetch: /* @__PURE__ */ __name((key, prefix) => this.#call({ service: "fetchFromCache", args: prefix ? [key, prefix] : [key] }), "fetch"),
    offer: /* @__PURE__ */ __name((key, file) => void this.#send({ type: "cache-offer", key, file }), "offer")
  };
  #cancellation = new AbortController();
  #waiting = /* @__PURE__ */ new Map();
  #lastCallId = 0;
  constructor() {
    const input = createInterface({ input: process.stdin });
    for (const stream of [process.stdout, process.stderr]) stream.on("error", () => this.cancel());
    this.closed = new Promise((resolve) => input.once("close", resolve).once("error", resolve)).then(
      () => this.cancel()
    );
    this.job = new Promise((resolve) => {
      input.once("close", () => resolve(void 0));
      input.once("line", (job2) => {
        resolve(JSON.parse(job2));
        input.on("line", (message) => this.#receive(JSON.parse(message)));
      });
    });
  }
  /** Aborts when the job is cancelled or the front end is gone. */
  get signal() {
    return this.#cancellation.signal;
  }
  cancel() {
    this.#cancellation.abort();
    for (const resolve of this.#waiting.values()) resolve(void 0);
  }
  emit(event) {
    void this.#send({ type: "event", event: this.redactor.redact(event) });
  }
  pause(pause) {
    return this.#call({ service: "pause", args: [{ ...pause, failure: this.redactor.redact(pause.failure) }] });
  }
  end(outcome) {
    return this.#send({ type: "ended", outcome: this.redactor.redact(outcome) });
  }
  /** Calls a service of the front end. A cancellation answers every call with undefined. */
  async #call(call) {
    if (this.signal.aborted) return void 0;
    const id = ++this.#lastCallId;
    const answer = new Promise((resolve) => this.#waiting.set(id, resolve));
    void this.#send({ type: "call", id, call });
    return await answer.finally(() => this.#waiting.delete(id));
  }
  #receive(message) {
    if (message.type === "cancel") this.cancel();
    else this.#waiting.get(message.id)?.(message.value);
  }
  #send(message) {
    return new Promise((resolve) => process.stdout.write(encode(message), () => resolve()));
  }
};

// src/worker/main.ts
var orphanedRollbackMs = 10 * 60 * 1e3;
var channel = new Channel();
var crash;
function cancelOnSignalOrCrash() {
  for (const signal of stopSignals) process.on(signal, () => channel.cancel());
  process.on("uncaughtException", (error) => {
    channel.log.debug(inspect(error));
    if (!channel.signal.aborted) crash = describeFailure(error);
    channel.cancel();
  });
  void channel.closed.then(() => setTimeout(() => process.exit(1), orphanedRollbackMs).unref());
}
__name(cancelOnSignalOrCrash, "cancelOnSignalOrCrash");
function captureConsole() {
  const printed = new PassThrough();
  readLines(printed, channel.log.output);
  globalThis.console = new Console(printed);
  process.removeAllListeners("warning").on("warning", ({ message }) => channel.log.debug(message));
}
__name(captureConsole, "captureConsole");
async function run(job2) {
  Object.assign(process.env, job2.environment);
  channel.redactor.add(secretsIn(job2.environment));
  channel.log.debug(`The worker runs on Node ${process.version}`);
  if (job2.type === "build" && hostname() !== "localhost") {
    const fix = "start the container with --security-opt seccomp=unconfined";
    channel.log.warn(`The host name cannot be set here, so packages and scripts see ${hostname()}
  fix: ${fix}`);
  }
  try {
    if (job2.type === "build") return await runBuild(job2, channel, Number(process.argv[2]));
    await runCleanup(job2, channel);
    return {};
  } catch (error) {
    if (channel.signal.aborted) return { failure: { kind: "cancelled", problem: `the ${job2.type} was cancelled` } };
    if (error instanceof Error && error.stack) channel.log.debug(error.stack);
    return { failure: describeFailure(error) };
  }
}
__name(run, "run");
cancelOnSignalOrCrash();
captureConsole();
var job = await channel.job;
if (job) {
  const { failure, ...rest } = await run(job);
  await channel.end({ ...rest, failure: failure && { ...failure, ...crash } });
}
process.exit();
