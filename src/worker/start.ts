import { randomBytes } from "node:crypto";
import { access, constants, readdir } from "node:fs/promises";
import { type BuildEvent, eventLog, type Failure, type Outcome, plannedTask } from "../engine/events.ts";
import { describeFailure } from "../engine/failure.ts";
import { readJournals } from "../engine/journal.ts";
import type { BuildRequest } from "../engine/request.ts";
import type { BuildResult } from "../engine/result.ts";
import type { Owner } from "../engine/workspace.ts";
import { chooseWay, optionsFor, type Way } from "../host/privilege/way.ts";
import { ifExists, succeeds } from "../support/errors.ts";
import { cancellation, type FrontEnd, type Session, startWorker } from "./connection.ts";
import { journalDirectory, userJournalDirectory, workerEnvironment } from "./environment.ts";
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

/** Builds in a process of its own, which is root of the host or of a user namespace. */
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
  const { remoteCache, onPause, debugShell, onEvent } = settings;
  return onceChosen(chooseWay(request.options), (way) => {
    const isUser = !way.hasRoot;
    const job: BuildJob = {
      type: "build",
      runId,
      request: { ...request, options: optionsFor(way, request.options) },
      environment: workerEnvironment(),
      journalDirectory: journalDirectory({ isUser }),
      // What root of the user's namespace makes is the user's already.
      owner: isUser ? undefined : currentUser(),
      hasRemoteCache: remoteCache !== undefined,
      pauseOnError: onPause !== undefined && debugShell === undefined,
      debugShell,
    };
    const level = way.userNamespace ? "info" : "debug";
    const announcing = (event: BuildEvent) => {
      onEvent(event);
      if (event.type === "planned") onEvent({ type: "log", level, message: `The build runs ${way.description}` });
    };
    return startWorker(way, job, {
      ...settings,
      onEvent: announcing,
      onPause: onPause && ((pause) => onPause({ ...pause, way })),
    });
  });
}

/** A session that starts when the way to its worker is known, unless it has been cancelled by then. */
function onceChosen(choice: Promise<Way>, start: (way: Way) => Session): Session {
  let session: Session | undefined;
  let isCancelled = false;
  const stop = (how: "cancel" | "abandon") => () => {
    isCancelled = true;
    session?.[how]();
  };
  const run = (way: Way) => {
    if (!isCancelled) session = start(way);
    return session?.ended ?? { failure: cancellation };
  };
  const ended = choice.then(run).catch((error: unknown) => ({ failure: describeFailure(error) }));
  return { ended, cancel: stop("cancel"), abandon: stop("abandon") };
}

type CleanupSettings = Pick<BuildSettings, "runId" | "onEvent" | "output">;

/** Removes what killed builds left behind. With a run id it waits for that build to end, and removes only its own. */
export async function cleanUp(settings: CleanupSettings): Promise<Failure | undefined> {
  const { runId, onEvent } = settings;
  const [ofUser, ofRoot] = [userJournalDirectory(), journalDirectory()];
  const [userHasLeft, rootHasLeft] = [await mayHoldRun(ofUser, runId), await mayHoldRun(ofRoot, runId)];
  if (!userHasLeft && !rootHasLeft) onEvent({ type: "log", level: "info", message: "Nothing was left behind" });
  const failure = userHasLeft ? await cleanUpAsUser(ofUser, settings) : undefined;
  return (rootHasLeft ? await cleanUpInWorker(ofRoot, { rootless: false }, settings) : undefined) ?? failure;
}

async function cleanUpInWorker(journalDirectory: string, options: { rootless: boolean }, settings: CleanupSettings) {
  const job = { type: "cleanup", runId: settings.runId, environment: workerEnvironment(), journalDirectory } as const;
  const mayWrite = await succeeds(access(journalDirectory, constants.W_OK));
  const session = onceChosen(chooseWay(options), (way) => {
    if (way.hasRoot || mayWrite) return startWorker(way, job, settings);
    settings.onEvent({
      type: "log",
      level: "info",
      message: `The builds in ${journalDirectory} are root's to clean up`,
    });
    return { ended: Promise.resolve({}), cancel() {}, abandon() {} };
  });
  return (await session.ended).failure;
}

/** Most runs leave nothing, and that takes no root to see. */
function mayHoldRun(directory: string, runId = ""): Promise<boolean> {
  return ifExists(readdir(directory)).then(
    (names = []) => names.some((name) => name.startsWith(runId)),
    () => true,
  );
}

/** A promotion or a rollback leaves nothing but changes at AWS. A build's files belong to the user's subordinate ids. */
async function cleanUpAsUser(journalDirectory: string, settings: CleanupSettings): Promise<Failure | undefined> {
  const { runId, onEvent } = settings;
  const resources = (await readJournals(journalDirectory).catch(() => [])).flatMap((journal) => journal.resources);
  if (resources.some(({ kind }) => kind === "scratch"))
    return cleanUpInWorker(journalDirectory, { rootless: true }, settings);
  const { runCleanup } = await import("./cleanup.ts");
  const channel = { log: eventLog(onEvent), signal: new AbortController().signal };
  return runCleanup({ journalDirectory, runId }, channel).then(() => undefined, describeFailure);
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
