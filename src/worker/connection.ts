import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { createInterface } from "node:readline";
import type { Writable } from "node:stream";
import type { RemoteCache } from "../engine/cache/remote.ts";
import type { BuildEvent, Failure } from "../engine/events.ts";
import type { Way } from "../host/privilege/way.ts";
import { keepPace, ownOutputs, readLines } from "../support/lines.ts";
import { spawnWorker } from "./launch.ts";
import { decode, encode, type FromWorker, type Job, type JobOutcome, type Pause, type ToWorker } from "./protocol.ts";

/** What a front end offers its worker. */
export interface FrontEnd {
  readonly onEvent: (event: BuildEvent) => void;
  /** Where the events are written, if not to standard output or error. The build waits while it is behind. */
  readonly output?: Writable | undefined;
  readonly remoteCache?: RemoteCache | undefined;
  /** Called when a task has failed, or a debug shell is due. The build waits for it. */
  readonly onPause?: ((pause: Pause) => Promise<void>) | undefined;
}

/** A job that is under way, here or on a server. */
export interface Session {
  /** Resolves once the worker is gone, and never rejects. */
  readonly ended: Promise<JobOutcome>;
  /** Stops the job and rolls it back. */
  cancel(): void;
  /** Hangs up. The worker takes that as a cancellation, and rolls back unwatched. */
  abandon(): void;
}

export const cancellation: Failure = { kind: "cancelled", problem: "the build was cancelled" };

const strayLinesKept = 25;

/** What sudo, ssh or a dying worker printed. The last lines explain a session that ends without a word. */
export class StrayLines {
  readonly lines: string[] = [];
  readonly #onEvent: (event: BuildEvent) => void;

  constructor(onEvent: (event: BuildEvent) => void) {
    this.#onEvent = onEvent;
  }

  collectFrom(child: ChildProcessWithoutNullStreams): void {
    readLines(child.stderr, (line) => this.add(line));
    child.on("error", (error) => this.add(error.message));
  }

  add(line: string): void {
    if (this.lines.push(line) > strayLinesKept) this.lines.shift();
    this.#onEvent({ type: "log", level: "output", message: line });
  }
}

/** Starts a worker on this host and gives it its job. This is the front end's side of their connection. */
export function startWorker(way: Way, job: Job, frontEnd: FrontEnd): Session {
  const worker = spawnWorker(way);
  const stray = new StrayLines(frontEnd.onEvent);
  const hangUp = new AbortController();
  let outcome: JobOutcome | undefined;
  let hasSpoken = false;
  let cancelled = false;
  const send = (message: Job | ToWorker) => worker.stdin.write(encode(message));

  // A worker that has stopped reading is about to end, and its end tells why.
  worker.stdin.on("error", () => {});
  send(job);
  stray.collectFrom(worker);
  createInterface({ input: worker.stdout }).on("line", (line) => {
    const message = decode<FromWorker>(line);
    hasSpoken ||= message !== undefined;
    if (message?.type === "event") frontEnd.onEvent(message.event);
    else if (message?.type === "call") void answer(message, frontEnd).then(send);
    else if (message?.type === "cache-offer") frontEnd.remoteCache?.offer(message.key, message.file);
    else if (message?.type === "ended") outcome = message.outcome;
    else stray.add(line);
  });
  keepPace(worker.stdout, () => (frontEnd.output ? [frontEnd.output] : ownOutputs()));
  const gone = new Promise((resolve) => {
    worker.once("close", resolve);
    hangUp.signal.addEventListener("abort", resolve);
  });

  return {
    ended: gone.then(() => outcome ?? { failure: cancelled ? cancellation : lostWorker(hasSpoken, stray.lines) }),
    cancel() {
      cancelled = true;
      send({ type: "cancel" });
    },
    abandon() {
      cancelled = true;
      for (const stream of [worker.stdin, worker.stdout, worker.stderr]) stream.destroy();
      worker.unref();
      hangUp.abort();
    },
  };
}

async function answer({ id, call }: FromWorker & { type: "call" }, frontEnd: FrontEnd): Promise<ToWorker> {
  const { service, args } = call;
  try {
    const value = await (service === "pause" ? frontEnd.onPause?.(...args) : frontEnd.remoteCache?.fetch(...args));
    return { type: "answer", id, value };
  } catch (error) {
    frontEnd.onEvent({ type: "log", level: "warning", message: String(error) });
    return { type: "answer", id };
  }
}

function lostWorker(hasSpoken: boolean, output: readonly string[]): Failure {
  if (hasSpoken) {
    const fix = "run bootstrap-vz cleanup on the build host";
    return { kind: "build", problem: "the worker was killed or cut off", fix, output };
  }
  const fix = "see what it printed; --rootless builds with no sudo";
  return { kind: "build", problem: "the worker could not be started", fix, output };
}
