import {
  gatherFacts
} from "./shared.planning.facts.js";
import {
  planUpToShell,
  withShellSetup
} from "./shared.worker.debug-shell.js";
import {
  lockRun,
  lockSuffix
} from "./shared.worker.run-lock.js";
import {
  defaultTimeouts
} from "./shared.aws.calls.timeouts.js";
import {
  execute,
  journalFormat,
  readJournals,
  writeJournal
} from "./shared.engine.undo.js";
import {
  encode
} from "./shared.worker.protocol.js";
import {
  secretsIn
} from "./shared.worker.environment.js";
import {
  stopSignals
} from "./shared.worker.exit-status.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import {
  removeLogicalVolumes
} from "./shared.manifest.registry.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import {
  detachLoopsOf,
  exportPool
} from "./shared.engine.as-user.js";
import "./shared.qemu.metadata.js";
import {
  removeTree
} from "./shared.host.tar.js";
import "./shared.host.apt.js";
import "./shared.debian.boot.transcript.js";
import "./shared.support.time.js";
import "./shared.engine.graph.phases.js";
import "./shared.support.text.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import {
  eventLog
} from "./shared.engine.events.js";
import {
  Redactor
} from "./shared.support.redact.js";
import "./shared.support.json.js";
import {
  Host
} from "./shared.host.sudo.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import {
  BuildError,
  formatDiagnostic,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/main.ts
import { Console } from "node:console";
import { createInterface as createInterface2 } from "node:readline";
import { PassThrough } from "node:stream";
import { inspect } from "node:util";

// src/worker/build.ts
var lockTimeoutSeconds = 10;
async function runBuild(job2, channel2, pid) {
  const { runId, request, journalDirectory, owner, debugShell } = job2;
  const unlock = await lockRun(journalDirectory, runId, lockTimeoutSeconds);
  if (!unlock) throw new BuildError(`build ${runId} is already running`);
  const pause = /* @__PURE__ */ __name(async ({ root }, failure) => channel2.pause({ pid, root: root.directory, hasSystem: await root.exists("/bin/sh"), failure }), "pause");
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

// src/worker/cleanup.ts
import { readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";

// src/aws/rollback/cleanup.ts
function isAwsResource(resource) {
  return /^aws-(volume|snapshot|image|instance|parameter|launch-template)$/.test(resource.kind);
}
__name(isAwsResource, "isAwsResource");
async function cleanUpResource(resource, log, signal, timeouts = defaultTimeouts) {
  const { Account, removeResource } = await import("./aws.operations.js");
  const { region, profile, onEc2 } = resource;
  const account = new Account({ region, onEc2, ...profile && { profile } });
  try {
    await account.requireCredentials(timeouts.credentials, signal);
    await removeResource({ account, log, timeouts, signal }, resource);
  } finally {
    account.close();
  }
}
__name(cleanUpResource, "cleanUpResource");

// src/worker/cleanup.ts
var rollbackWaitSeconds = 180;
async function runCleanup({ journalDirectory, runId }, { log, signal }) {
  const host = new Host(log, signal);
  const faults = [];
  for (const id of runId ? [runId] : await knownRuns(journalDirectory)) {
    const unlock = await lockRun(journalDirectory, id, runId ? rollbackWaitSeconds : 0);
    if (unlock) faults.push(...await cleanUpRun(host, journalDirectory, id, signal).finally(unlock));
    else log.info(`Build ${id} is still running, and is left alone`);
  }
  if (faults.length > 0) {
    throw new BuildError(faults.join("\n"), { fix: "remove the cause, then run bootstrap-vz cleanup again" });
  }
}
__name(runCleanup, "runCleanup");
async function knownRuns(directory) {
  const names = await ifExists(readdir(directory)) ?? [];
  const suffixes = [".json", lockSuffix];
  return new Set(
    names.flatMap((name) => suffixes.filter((each) => name.endsWith(each)).map((each) => basename(name, each)))
  );
}
__name(knownRuns, "knownRuns");
async function cleanUpRun(host, directory, runId, signal) {
  const halfWritten = (await readdir(directory)).filter((name) => name.startsWith(`${runId}.json.`));
  for (const name of halfWritten) await rm(join(directory, name));
  const journal = (await readJournals(directory)).find((each) => each.runId === runId);
  if (!journal) return [];
  if (journal.format !== journalFormat) return [`build ${runId} was made by another version of bootstrap-vz`];
  const faults = [];
  let { resources } = journal;
  for (const resource of journal.resources.toReversed()) {
    try {
      await release(host, resource, runId, signal);
      resources = resources.filter((other) => other !== resource);
      await writeJournal(directory, { ...journal, resources });
    } catch (error) {
      faults.push(`the ${resource.kind} of build ${runId} remains: ${messageOf(error)}`);
    }
  }
  return faults;
}
__name(cleanUpRun, "cleanUpRun");
async function release(host, resource, runId, signal) {
  if (resource.kind === "scratch") return removeScratch(host, String(resource.path), runId);
  if (resource.kind === "loop") return detachLoopsOf(host, String(resource.file));
  if (resource.kind === "logical-volume")
    return removeLogicalVolumes(host, String(resource.group), String(resource.tag));
  if (resource.kind === "zfs-pool") return exportPool(host, String(resource.name));
  if (isAwsResource(resource)) return cleanUpResource(resource, host.log, signal);
  throw new BuildError("this version of bootstrap-vz does not know that kind");
}
__name(release, "release");
async function removeScratch(host, path, runId) {
  if (!path.endsWith(`-${runId}`)) throw new BuildError(`${path} is not this build's scratch directory`);
  await removeTree(path);
  host.log.info(`Removed ${path}`);
}
__name(removeScratch, "removeScratch");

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
  createInterface2({ input: printed }).on("line", channel.log.output);
  globalThis.console = new Console(printed);
  process.removeAllListeners("warning").on("warning", ({ message }) => channel.log.debug(message));
}
__name(captureConsole, "captureConsole");
async function run(job2) {
  Object.assign(process.env, job2.environment);
  channel.redactor.add(secretsIn(job2.environment));
  channel.log.debug(`The worker runs on Node ${process.version}`);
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
