import { createInterface } from "node:readline";
import type { RemoteCache } from "../engine/cache/remote.ts";
import { type BuildEvent, eventLog } from "../engine/events.ts";
import { Redactor } from "../support/redact.ts";
import {
  encode,
  type FromWorker,
  type Job,
  type JobOutcome,
  type Pause,
  type ServiceCall,
  type ToWorker,
} from "./protocol.ts";

/** The worker's side of the connection to its front end. Every event and outcome passes the redactor. */
export class Channel {
  /** The first message, or undefined if the input closes before it. */
  readonly job: Promise<Job | undefined>;
  /** Resolves when the front end is gone. */
  readonly closed: Promise<void>;
  readonly redactor = new Redactor();
  readonly log = eventLog((event) => this.emit(event));
  readonly cacheOfFrontEnd: RemoteCache = {
    // JSON would turn a missing argument into null.
    fetch: (key, prefix) => this.#call({ service: "fetchFromCache", args: prefix ? [key, prefix] : [key] }),
    offer: (key, file) => void this.#send({ type: "cache-offer", key, file }),
  };
  readonly #cancellation = new AbortController();
  readonly #waiting = new Map<number, (answer: unknown) => void>();
  #lastCallId = 0;

  constructor() {
    const input = createInterface({ input: process.stdin });
    // A front end that is gone must not keep the rollback from running.
    for (const stream of [process.stdout, process.stderr]) stream.on("error", () => this.cancel());
    this.closed = new Promise<void>((resolve) => input.once("close", resolve).once("error", resolve)).then(() =>
      this.cancel(),
    );
    this.job = new Promise((resolve) => {
      input.once("close", () => resolve(undefined));
      input.once("line", (job) => {
        resolve(JSON.parse(job) as Job);
        input.on("line", (message) => this.#receive(JSON.parse(message) as ToWorker));
      });
    });
  }

  /** Aborts when the job is cancelled or the front end is gone. */
  get signal(): AbortSignal {
    return this.#cancellation.signal;
  }

  cancel(): void {
    this.#cancellation.abort();
    for (const resolve of this.#waiting.values()) resolve(undefined);
  }

  emit(event: BuildEvent): void {
    void this.#send({ type: "event", event: this.redactor.redact(event) });
  }

  pause(pause: Pause): Promise<void> {
    return this.#call({ service: "pause", args: [{ ...pause, failure: this.redactor.redact(pause.failure) }] });
  }

  end(outcome: JobOutcome): Promise<void> {
    return this.#send({ type: "ended", outcome: this.redactor.redact(outcome) });
  }

  /** Calls a service of the front end. A cancellation answers every call with undefined. */
  async #call<Answer>(call: ServiceCall): Promise<Answer | undefined> {
    if (this.signal.aborted) return undefined;
    const id = ++this.#lastCallId;
    const answer = new Promise((resolve) => this.#waiting.set(id, resolve));
    void this.#send({ type: "call", id, call });
    return (await answer.finally(() => this.#waiting.delete(id))) as Answer | undefined;
  }

  #receive(message: ToWorker): void {
    if (message.type === "cancel") this.cancel();
    else this.#waiting.get(message.id)?.(message.value);
  }

  #send(message: FromWorker): Promise<void> {
    return new Promise((resolve) => process.stdout.write(encode(message), () => resolve()));
  }
}
