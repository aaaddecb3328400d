import { setTimeout as sleep } from "node:timers/promises";
import { BuildError } from "../../support/errors.ts";
import type { Host } from "../host.ts";
import { type Transfer, TransferWatch, type WatchOptions } from "./watch.ts";

interface FaultDetails {
  readonly fix?: string | undefined;
  /** `mismatch` is a whole answer with the wrong checksum. After a `harmless` fault the program has succeeded. */
  readonly kind?: "silence" | "mismatch" | "harmless" | undefined;
  /** The pause that the server has asked for. */
  readonly retryAfterMs?: number;
}

/** A failure of a download that another attempt may not meet. */
export class NetworkFault extends BuildError {
  readonly kind: FaultDetails["kind"];
  readonly retryAfterMs: number;

  constructor(problem: string, { fix, kind, retryAfterMs = 0 }: FaultDetails = {}) {
    super(problem, { fix: fix ?? "check the URL, the network and the proxy, then build again" });
    this.kind = kind;
    this.retryAfterMs = retryAfterMs;
  }
}

export interface Patience {
  /** How often the same fault may occur. Each fault has its own count, since a new one shows progress. */
  readonly attempts: number;
  /** The first pause after a fault. Each further one is twice as long. */
  readonly pauseMs: number;
  /** How long the first attempt may receive nothing. Each silence doubles that. */
  readonly silenceMs: number;
  /**
   * The limit for all silences and pauses together. Time in which bytes arrive does not count. The count starts anew
   * when an attempt gets further than the earlier ones before it goes silent.
   */
  readonly deadlineMs: number;
}

/** The default. Even after a `brief` request, a dead mirror is given up within three minutes. */
export const patient: Patience = { attempts: 5, pauseMs: 1000, silenceMs: 20_000, deadlineMs: 130_000 };

/** For a request that the build can do without. */
export const brief: Patience = { attempts: 2, pauseMs: 0, silenceMs: 20_000, deadlineMs: 30_000 };

export interface RetriedTransfer extends Transfer {
  readonly patience?: Patience | undefined;
  /** Takes the place of the build's own signal. */
  readonly signal?: AbortSignal | undefined;
}

export function isTransientStatus(httpStatus: number): boolean {
  return httpStatus >= 500 || [408, 425, 429].includes(httpStatus);
}

/**
 * Every download goes through here. `attempt` hands its options to the program that downloads, and is repeated if it
 * throws a `NetworkFault` or if nothing arrives. No program's own retries will do: apt does not repeat an empty 503,
 * may hang when it puts off a retry, and has no deadline.
 */
export async function withRetries(
  host: Host,
  transfer: RetriedTransfer,
  attempt: (options: WatchOptions) => Promise<void>,
): Promise<void> {
  const { patience = patient, signal = host.signal } = transfer;
  const faults: NetworkFault[] = [];
  let remainingMs = patience.deadlineMs;
  let furthestSilence = 0;
  for (;;) {
    const silences = faults.filter(({ kind }) => kind === "silence").length;
    const watch = new TransferWatch(host.log, transfer, Math.min(patience.silenceMs * 2 ** silences, remainingMs));
    try {
      return await watch.run(attempt, signal);
    } catch (error) {
      signal?.throwIfAborted();
      const silence = new NetworkFault(`the server stays silent when asked for ${transfer.what}`, { kind: "silence" });
      const fault = watch.hasGivenUp ? silence : error;
      if (!(fault instanceof NetworkFault)) throw error;
      faults.push(fault);
      if (watch.linesAtGivingUp > furthestSilence)
        [furthestSilence, remainingMs] = [watch.linesAtGivingUp, patience.deadlineMs];
      const times = faults.filter(({ message }) => message === fault.message).length;
      const pauseMs = Math.max(patience.pauseMs * 2 ** (times - 1), Math.min(fault.retryAfterMs, remainingMs / 2));
      remainingMs -= watch.silentMs + pauseMs;
      if (times >= patience.attempts || remainingMs <= 0) {
        if (fault.kind !== "harmless") throw fault;
        return host.log.warn(`The build goes on without a source: ${fault.message}`);
      }
      host.log.info(`Trying again${pauseMs > 0 ? ` in ${Math.ceil(pauseMs / 1000)} s` : ""}: ${fault.message}`);
      await sleep(pauseMs, undefined, { signal });
    }
  }
}
