import { randomBytes } from "node:crypto";
import { readdir } from "node:fs/promises";
import { type BuildEvent, type Failure, type Outcome, plannedTask } from "../engine/events.ts";
import { describeFailure } from "../engine/failure.ts";
import type { BuildRequest } from "../engine/request.ts";
import type { BuildResult } from "../engine/result.ts";
import type { Owner } from "../engine/workspace.ts";
import { ifExists } from "../support/errors.ts";
import { type FrontEnd, type Session, startWorker } from "./connection.ts";
import { journalDirectory, workerEnvironment } from "./environment.ts";
import { LogFile } from "./log-file.ts";
import type { BuildJob, DebugShell } from "./protocol.ts";

export interface BuildSettings extends FrontEnd {
  /** An id from `newRunId`, for a caller that has to know it before the build starts. */
  readonly runId?: string | undefined;
  /** Without a directory, no log is written. */
  readonly logDirectory?: string | undefined;
  /** Builds only up to a task, and calls `onPause` there instead of at a failure. */
  readonly debugShell?: DebugShell | undefined;
  /** The ssh server to build on, from `chooseServer`. A server uses its own cache, and never pauses. */
  readonly server?: BuildServer | undefined;
}

export interface BuildServer {
  readonly name: string;
  connect(runId: string, onEvent: (event: BuildEvent) => void): Session;
}

export interface RunningBuild extends Omit<Session, "ended"> {
  /** Resolves when the worker is gone, and never rejects. */
  readonly outcome: Promise<Outcome>;
}

export function newRunId(): string {
  return randomBytes(8).toString("hex");
}

/** Builds in a root process of its own, through sudo if need be. */
export function startBuild(request: BuildRequest, settings: BuildSettings): RunningBuild {
  const { runId = newRunId(), logDirectory, server } = settings;
  const result: BuildResult = { name: "", dryRun: false, changed: true, tasks: [], artifacts: [], cache: [], amis: {} };
  let log: LogFile | undefined;
  try {
    log = logDirectory === undefined ? undefined : new LogFile(logDirectory, request);
  } catch (error) {
    return { outcome: Promise.resolve({ result, failure: describeFailure(error) }), cancel() {}, abandon() {} };
  }

  const onEvent = (event: BuildEvent) => {
    log?.record(event);
    applyEvent(result, event);
    settings.onEvent(event);
  };
  const session = server ? server.connect(runId, onEvent) : connectLocally(request, runId, { ...settings, onEvent });
  const outcome = session.ended.then((reported) => {
    const outcome = { result, ...reported };
    if (log) outcome.result.artifacts.push(log.close(outcome.failure));
    return outcome;
  });
  return { outcome, cancel: () => session.cancel(), abandon: () => session.abandon() };
}

function connectLocally(request: BuildRequest, runId: string, settings: BuildSettings): Session {
  const { remoteCache, onPause, debugShell } = settings;
  const job: BuildJob = {
    type: "build",
    runId,
    request,
    environment: workerEnvironment(),
    journalDirectory: journalDirectory(),
    owner: currentUser(),
    hasRemoteCache: remoteCache !== undefined,
    pauseOnError: onPause !== undefined && debugShell === undefined,
    debugShell,
  };
  return startWorker(job, settings);
}

/** Removes what killed builds left behind. With a run id it waits for that build to end, and removes only its own. */
export async function cleanUp(
  settings: Pick<BuildSettings, "runId" | "onEvent" | "output">,
): Promise<Failure | undefined> {
  const { runId, onEvent } = settings;
  const directory = journalDirectory();
  // Most builds leave nothing, and that takes no root to see.
  const names = await ifExists(readdir(directory)).catch(() => "unreadable" as const);
  if (names !== "unreadable" && !names?.some((name) => name.startsWith(runId ?? ""))) {
    onEvent({ type: "log", level: "info", message: "Nothing was left behind" });
    return undefined;
  }
  const job = { type: "cleanup", runId, environment: workerEnvironment(), journalDirectory: directory } as const;
  return (await startWorker(job, settings).ended).failure;
}

function currentUser(): Owner | undefined {
  const [uid, gid] = [process.getuid?.(), process.getgid?.()];
  return uid && gid !== undefined ? { uid, gid } : undefined;
}

/** Keeps a result up to date from the events, for a worker that dies before it can send its own. */
function applyEvent(result: BuildResult, event: BuildEvent): void {
  if (event.type === "planned") {
    result.name = event.name;
    result.tasks = event.tasks.map(plannedTask);
  } else if (event.type === "task-ended") {
    const { description: _description, ...ended } = event.task;
    result.tasks = result.tasks.map((task) => (task.name === ended.name ? ended : task));
  }
}
