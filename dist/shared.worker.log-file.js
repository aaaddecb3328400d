import {
  chooseWay,
  optionsFor
} from "./shared.host.privilege.way.js";
import {
  cancellation,
  startWorker
} from "./shared.worker.launch.js";
import {
  journalDirectory,
  userJournalDirectory,
  workerEnvironment
} from "./shared.worker.environment.js";
import {
  readJournals
} from "./shared.engine.journal.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  eventLog,
  plannedTask
} from "./shared.engine.events.js";
import {
  InputError,
  formatDiagnostic,
  hasCode,
  ifExists,
  messageOf,
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/start.ts
import { randomBytes } from "node:crypto";
import { access, constants, readdir } from "node:fs/promises";

// src/worker/log-file.ts
import { closeSync, fstatSync, mkdirSync, openSync, writeSync } from "node:fs";
import { join, parse } from "node:path";
var LogFile = class {
  static {
    __name(this, "LogFile");
  }
  #path;
  #descriptor;
  #openedAt = performance.now();
  constructor(directory, { file, startedAt }) {
    try {
      mkdirSync(directory, { recursive: true });
      [this.#path, this.#descriptor] = createLog(directory, parse(file).name, startedAt);
    } catch (error) {
      const problem = `no log can be written in ${directory}: ${messageOf(error)}`;
      throw InputError.of(problem, "name another directory with --log");
    }
  }
  record(event) {
    switch (event.type) {
      case "planned":
        this.#write("info", `Building ${event.name} in ${event.tasks.length} tasks`);
        break;
      case "task-started":
        this.#write("info", `${event.task.description} (${event.task.name})`);
        break;
      case "task-ended":
        this.#write("debug", `${event.task.name}: ${event.task.status} after ${event.task.seconds} s`);
        break;
      case "log":
        this.#write(event.level, event.message);
        break;
      case "rolling-back":
        this.#write("info", "Rolling back");
    }
  }
  close(failure) {
    if (failure) this.#write("error", failureText(failure));
    const { size: bytes } = fstatSync(this.#descriptor);
    closeSync(this.#descriptor);
    return { kind: "log", format: "text", path: this.#path, bytes };
  }
  #write(level, message) {
    const prefix = `[${Math.round(performance.now() - this.#openedAt)}] ${level.toUpperCase()}: `;
    try {
      writeSync(this.#descriptor, `${message.replace(/^/gm, prefix)}
`);
    } catch {
    }
  }
};
function createLog(directory, stem, time) {
  const path = join(directory, `${new Date(time).toISOString().replace(/\D/g, "").slice(0, 14)}_${stem}.log`);
  try {
    return [path, openSync(path, "wx")];
  } catch (error) {
    if (hasCode(error, "EEXIST")) return createLog(directory, stem, time + 1e3);
    throw error;
  }
}
__name(createLog, "createLog");
function failureText({ task, problem, command, fix, diagnostics }) {
  if (diagnostics) return diagnostics.map(formatDiagnostic).join("\n");
  return [task ? `${task}: ${problem}` : problem, command && `  command: ${command}`, fix && `  fix: ${fix}`].filter(Boolean).join("\n");
}
__name(failureText, "failureText");

// src/worker/start.ts
function newRunId() {
  return randomBytes(8).toString("hex");
}
__name(newRunId, "newRunId");
function startBuild(request, settings) {
  const { runId = newRunId(), logDirectory, server } = settings;
  const result = { name: "", dryRun: false, changed: true, tasks: [], artifacts: [], cache: [], amis: {} };
  let log;
  try {
    log = logDirectory === void 0 ? void 0 : new LogFile(logDirectory, request);
  } catch (error) {
    return { outcome: Promise.resolve({ result, failure: describeFailure(error) }), cancel() {
    }, abandon() {
    } };
  }
  const onEvent = /* @__PURE__ */ __name((event) => {
    log?.record(event);
    applyEvent(result, event);
    settings.onEvent(event);
  }, "onEvent");
  const session = server ? server.connect(runId, onEvent) : connectLocally(request, runId, { ...settings, onEvent });
  const outcome = session.ended.then((reported) => {
    const outcome2 = { result, ...reported };
    if (log) outcome2.result.artifacts.push(log.close(outcome2.failure));
    return outcome2;
  });
  return { outcome, cancel: /* @__PURE__ */ __name(() => session.cancel(), "cancel"), abandon: /* @__PURE__ */ __name(() => session.abandon(), "abandon") };
}
__name(startBuild, "startBuild");
function connectLocally(request, runId, settings) {
  const { remoteCache, onPause, debugShell, onEvent } = settings;
  return onceChosen(chooseWay(request.options), (way) => {
    const isUser = !way.hasRoot;
    const job = {
      type: "build",
      runId,
      request: { ...request, options: optionsFor(way, request.options) },
      environment: workerEnvironment(),
      journalDirectory: journalDirectory({ isUser }),
      // What root of the user's namespace makes is the user's already.
      owner: isUser ? void 0 : currentUser(),
      hasRemoteCache: remoteCache !== void 0,
      pauseOnError: onPause !== void 0 && debugShell === void 0,
      debugShell
    };
    const level = way.userNamespace ? "info" : "debug";
    const announcing = /* @__PURE__ */ __name((event) => {
      onEvent(event);
      if (event.type === "planned") onEvent({ type: "log", level, message: `The build runs ${way.description}` });
    }, "announcing");
    return startWorker(way, job, {
      ...settings,
      onEvent: announcing,
      onPause: onPause && ((pause) => onPause({ ...pause, way }))
    });
  });
}
__name(connectLocally, "connectLocally");
function onceChosen(choice, start) {
  let session;
  let isCancelled = false;
  const stop = /* @__PURE__ */ __name((how) => () => {
    isCancelled = true;
    session?.[how]();
  }, "stop");
  const run = /* @__PURE__ */ __name((way) => {
    if (!isCancelled) session = start(way);
    return session?.ended ?? { failure: cancellation };
  }, "run");
  const ended = choice.then(run).catch((error) => ({ failure: describeFailure(error) }));
  return { ended, cancel: stop("cancel"), abandon: stop("abandon") };
}
__name(onceChosen, "onceChosen");
async function cleanUp(settings) {
  const { runId, onEvent } = settings;
  const [ofUser, ofRoot] = [userJournalDirectory(), journalDirectory()];
  const [userHasLeft, rootHasLeft] = [await mayHoldRun(ofUser, runId), await mayHoldRun(ofRoot, runId)];
  if (!userHasLeft && !rootHasLeft) onEvent({ type: "log", level: "info", message: "Nothing was left behind" });
  const failure = userHasLeft ? await cleanUpAsUser(ofUser, settings) : void 0;
  return (rootHasLeft ? await cleanUpInWorker(ofRoot, { rootless: false }, settings) : void 0) ?? failure;
}
__name(cleanUp, "cleanUp");
async function cleanUpInWorker(journalDirectory2, options, settings) {
  const job = { type: "cleanup", runId: settings.runId, environment: workerEnvironment(), journalDirectory: journalDirectory2 };
  const mayWrite = await succeeds(access(journalDirectory2, constants.W_OK));
  const session = onceChosen(chooseWay(options), (way) => {
    if (way.hasRoot || mayWrite) return startWorker(way, job, settings);
    settings.onEvent({
      type: "log",
      level: "info",
      message: `The builds in ${journalDirectory2} are root's to clean up`
    });
    return { ended: Promise.resolve({}), cancel() {
    }, abandon() {
    } };
  });
  return (await session.ended).failure;
}
__name(cleanUpInWorker, "cleanUpInWorker");
function mayHoldRun(directory, runId = "") {
  return ifExists(readdir(directory)).then(
    (names = []) => names.some((name) => name.startsWith(runId)),
    () => true
  );
}
__name(mayHoldRun, "mayHoldRun");
async function cleanUpAsUser(journalDirectory2, settings) {
  const { runId, onEvent } = settings;
  const resources = (await readJournals(journalDirectory2).catch(() => [])).flatMap((journal) => journal.resources);
  if (resources.some(({ kind }) => kind === "scratch"))
    return cleanUpInWorker(journalDirectory2, { rootless: true }, settings);
  const { runCleanup } = await import("./worker.cleanup.js");
  const channel = { log: eventLog(onEvent), signal: new AbortController().signal };
  return runCleanup({ journalDirectory: journalDirectory2, runId }, channel).then(() => void 0, describeFailure);
}
__name(cleanUpAsUser, "cleanUpAsUser");
function currentUser() {
  const [uid, gid] = [process.getuid?.(), process.getgid?.()];
  return uid && gid !== void 0 ? { uid, gid } : void 0;
}
__name(currentUser, "currentUser");
function applyEvent(result, event) {
  if (event.type === "planned") {
    result.name = event.name;
    result.tasks = event.tasks.map(plannedTask);
  } else if (event.type === "task-ended") {
    const { description: _description, ...ended } = event.task;
    result.tasks = result.tasks.map((task) => task.name === ended.name ? ended : task);
  }
}
__name(applyEvent, "applyEvent");

export {
  newRunId,
  startBuild,
  cleanUp
};
