import { createInterface } from "node:readline";
import type { BuildEvent, Failure } from "../build/events.ts";
import type { Launch } from "./launch.ts";
import {
  type Ending,
  encode,
  type FromWorker,
  type Job,
  type Question,
  type Services,
  type ToWorker,
} from "./protocol.ts";

export interface Listener extends Partial<Services> {
  onEvent(event: BuildEvent): void;
  offerToCache?(key: string, file: string): void;
}

const strayLinesKept = 25;

/** The front end's side of the line to a worker. */
export class Connection {
  /** Resolves once the worker is gone. It never rejects. */
  readonly ended: Promise<Ending>;
  readonly #launch: Launch;
  readonly #listener: Listener;
  /** What sudo, ssh or a dying worker printed. */
  readonly #strayLines: string[] = [];
  #ending: Ending | undefined;
  #answered = false;
  #cancelled = false;

  constructor(launch: Launch, job: Job, listener: Listener) {
    const worker = launch.process;
    this.#launch = launch;
    this.#listener = listener;
    // A worker that has stopped reading is about to end, and its end tells why.
    worker.stdin.on("error", () => {}).write(encode(job));
    createInterface({ input: worker.stdout }).on("line", (line) => this.#receive(line));
    createInterface({ input: worker.stderr }).on("line", (line) => this.#stray(line));
    worker.on("error", (error) => this.#stray(error.message));
    this.ended = new Promise((resolve) => {
      const end = () => resolve(this.#ending ?? { failure: this.#explainSilence() });
      worker.once("close", end);
      this.abandon = () => {
        this.#cancelled = true;
        for (const stream of [worker.stdin, worker.stdout, worker.stderr]) stream.destroy();
        worker.unref();
        end();
      };
    });
  }

  cancel(): void {
    this.#cancelled = true;
    this.#send({ type: "cancel" });
  }

  /** Hangs up. The worker takes that as a cancellation, and rolls back unwatched. */
  abandon = (): void => {};

  #send(message: ToWorker): void {
    this.#launch.process.stdin.write(encode(message));
  }

  #receive(line: string): void {
    const message = decode(line);
    this.#answered ||= message !== undefined;
    switch (message?.type) {
      case "event":
        this.#listener.onEvent(message.event);
        break;
      case "question":
        void this.#answer(message.id, message.question);
        break;
      case "cache-offer":
        this.#listener.offerToCache?.(message.key, message.file);
        break;
      case "ended":
        this.#ending = message.ending;
        break;
      default:
        this.#stray(line);
    }
  }

  async #answer(id: number, { service, args }: Question): Promise<void> {
    const listener = this.#listener;
    try {
      const value = await (service === "pause" ? listener.pause?.(...args) : listener.fetchFromCache?.(...args));
      this.#send({ type: "answer", id, value });
    } catch (error) {
      listener.onEvent({ type: "log", level: "warning", message: String(error) });
      this.#send({ type: "answer", id });
    }
  }

  #stray(line: string): void {
    if (this.#strayLines.push(line) > strayLinesKept) this.#strayLines.shift();
    this.#listener.onEvent({ type: "log", level: "output", message: line });
  }

  #explainSilence(): Failure {
    if (this.#cancelled) return { kind: "cancelled", problem: "the build was cancelled" };
    const output = this.#strayLines;
    return this.#answered
      ? {
          kind: "build",
          problem: "the worker was killed or cut off",
          fix: "run bootstrap-vz cleanup on the build host",
          output,
        }
      : { kind: "build", problem: "the worker could not be started", fix: this.#launch.fix, output };
  }
}

function decode(line: string): FromWorker | undefined {
  try {
    return line.startsWith('{"type":') ? (JSON.parse(line) as FromWorker) : undefined;
  } catch {
    return undefined;
  }
}
