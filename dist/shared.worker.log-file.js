import {
  startWorker
} from "./shared.worker.launch.js";
import {
  journalDirectory,
  workerEnvironment
} from "./shared.worker.environment.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  plannedTask
} from "./shared.engine.events.js";
import {
  InputError,
  formatDiagnostic,
  hasCode,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/start.ts
import { randomBytes } from "node:crypto";
import { readdir } from "node:fs/promises";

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
  const { remoteCache, onPause, debugShell } = settings;
  const job = {
    type: "build",
    runId,
    request,
    environment: workerEnvironment(),
    journalDirectory: journalDirectory(),
    owner: currentUser(),
    hasRemoteCache: remoteCache !== void 0,
    pauseOnError: onPause !== void 0 && debugShell === void 0,
    debugShell
  };
  return startWorker(job, settings);
}
__name(connectLocally, "connectLocally");
async function cleanUp(settings) {
  const { runId, onEvent } = settings;
  const directory = journalDirectory();
  const names = await ifExists(readdir(directory)).catch(() => "unreadable");
  if (names !== "unreadable" && !names?.some((name) => name.startsWith(runId ?? ""))) {
    onEvent({ type: "log", level: "info", message: "Nothing was left behind" });
    return void 0;
  }
  const job = { type: "cleanup", runId, environment: workerEnvironment(), journalDirectory: directory };
  return (await startWorker(job, { onEvent }).ended).failure;
}
__name(cleanUp, "cleanUp");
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
