import { setTimeout as sleep } from "node:timers/promises";
import { EBSClient } from "@aws-sdk/client-ebs";
import { EC2Client } from "@aws-sdk/client-ec2";
import { SSMClient } from "@aws-sdk/client-ssm";
import { BuildError, messageOf } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import type { Account, ClientSettings } from "./account.ts";
import { withDeadline } from "./deadline.ts";
import { AwsError, codeOf, type FailureKind, failureKindOf } from "./errors.ts";
import type { Timeouts } from "./timeouts.ts";

export interface Caller {
  readonly account: Account;
  readonly log: Log;
  readonly timeouts: Timeouts;
  readonly signal: AbortSignal | undefined;
}

/** A command of the SDK, such as a `RegisterImageCommand`, as far as its output's type goes. */
export interface Command<Output> {
  resolveMiddleware(...args: never[]): (input: never) => Promise<{ output: Output }>;
}

type ClientKind = new (settings: ClientSettings) => { send(command: never, options: never): Promise<unknown> };

export interface CallOptions<Output> {
  /** Error codes that end the call at once, though they would be waited out otherwise. */
  readonly failOn?: RegExp;
  /** Looks for what an unanswered attempt has made, if the call is not safe to repeat. */
  readonly recover?: () => Promise<Output | undefined>;
}

const attemptLimits = { unanswered: 8, expired: 3, "too-soon": Infinity, unverified: Infinity, denied: 1, refused: 1 };
const retryNoticeIntervalMs = 5000;

/** Calls AWS in one region. Every call has a deadline, and is retried if its failure may pass. */
export class Region {
  readonly name: string;
  readonly caller: Caller;
  #quietUntil = 0;

  constructor(name: string, caller: Caller) {
    this.name = name;
    this.caller = caller;
  }

  /** The same region for work that another signal cancels, or none. */
  withSignal(signal: AbortSignal | undefined): Region {
    return new Region(this.name, { ...this.caller, signal });
  }

  /** The same region with other deadlines. */
  withTimeouts(timeouts: Partial<Timeouts>): Region {
    return new Region(this.name, { ...this.caller, timeouts: { ...this.caller.timeouts, ...timeouts } });
  }

  ec2<Output>(command: Command<Output>, options?: CallOptions<Output>): Promise<Output> {
    return this.call("ec2", EC2Client, command, options);
  }

  ebs<Output>(command: Command<Output>, options?: CallOptions<Output>): Promise<Output> {
    return this.call("ebs", EBSClient, command, options);
  }

  ssm<Output>(command: Command<Output>): Promise<Output> {
    return this.call("ssm", SSMClient, command);
  }

  async call<Output>(service: string, kind: ClientKind, command: Command<Output>, options: CallOptions<Output> = {}) {
    const { account, timeouts, signal } = this.caller;
    const action = `${service}:${command.constructor.name.replace(/Command$/, "")}`;
    const startedAt = performance.now();
    const patience: Partial<Record<FailureKind, number>> = {
      "too-soon": timeouts.consistency,
      unverified: timeouts.verification,
    };
    const failures = { unanswered: 0, expired: 0, "too-soon": 0, unverified: 0, denied: 0, refused: 0 };
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#send<Output>(kind, command, timeouts.answer * (failures.unanswered + 1));
      } catch (error) {
        signal?.throwIfAborted();
        const failureKind = options.failOn?.test(codeOf(error)) ? "refused" : failureKindOf(error);
        const isOverdue = performance.now() - startedAt >= (patience[failureKind] ?? Infinity);
        if (++failures[failureKind] >= attemptLimits[failureKind] || isOverdue) {
          throw new AwsError(action, this.name, error, failures.unanswered > 0);
        }
        this.#logRetry(`Trying ${action} in ${this.name} again: ${messageOf(error)}`);
        if (failureKind === "expired") account.forgetCredentials();
        const recovered = failureKind === "unanswered" ? await options.recover?.() : undefined;
        if (recovered) return recovered;
        await this.#backOff(2 ** attempt * (0.5 + Math.random()));
      }
    }
  }

  /** Calls `check` until it gives a value, or gives undefined when the time is up. */
  async poll<T>(limitMs: number, check: () => Promise<T | undefined | false>): Promise<T | undefined> {
    const deadline = performance.now() + limitMs;
    for (let round = 0; ; round++) {
      const found = await check();
      if (found) return found;
      if (performance.now() > deadline) return undefined;
      await this.#backOff(1.4 ** round);
    }
  }

  /** Like `poll`, but throws when the time is up. `goal` is a phrase such as "snap-1 to complete". */
  async waitFor<T>(goal: string, limit: keyof Timeouts, check: () => Promise<T | undefined | false>): Promise<T> {
    const limitMs = this.caller.timeouts[limit];
    this.caller.log.debug(`waiting for ${goal} in ${this.name}`);
    const found = await this.poll(limitMs, check);
    if (found) return found;
    throw new BuildError(`waited ${Math.ceil(limitMs / 60_000)} min in vain for ${goal} in ${this.name}`, {
      fix: "look at the AWS Health Dashboard, and try again later",
    });
  }

  /** The time limit is ours, because the SDK's ends with the reply's headers. */
  #send<Output>(kind: ClientKind, command: Command<Output>, limitMs: number): Promise<Output> {
    const client = this.caller.account.client(kind, this.name);
    const send = (abortSignal: AbortSignal) => client.send(command as never, { abortSignal } as never);
    return withDeadline(limitMs, this.caller.signal, send) as Promise<Output>;
  }

  #backOff(factor: number): Promise<void> {
    const { timeouts, signal } = this.caller;
    return sleep(Math.min(timeouts.firstPause * factor, timeouts.longestPause), undefined, { signal });
  }

  /** Retries are not silent, but a storm of them does not flood the log either. */
  #logRetry(message: string): void {
    if (performance.now() < this.#quietUntil) {
      this.caller.log.debug(message);
    } else {
      this.#quietUntil = performance.now() + retryNoticeIntervalMs;
      this.caller.log.info(message);
    }
  }
}

/** Throws if a field of a reply is missing. The SDK's types make every one optional. */
export function required<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new BuildError(`AWS answered without ${what}`);
  return value;
}
