import type { RemoteCache } from "../engine/cache/remote.ts";
import type { BuildEvent, Failure, Outcome } from "../engine/events.ts";
import type { BuildRequest } from "../engine/request.ts";
import type { Owner } from "../engine/workspace.ts";
import type { Environment } from "../host/command.ts";
import type { Way } from "../host/privilege/way.ts";

// A front end and its worker exchange JSON, one message a line. The first line to the worker is its job.

interface CommonJob {
  /** The user's variables that the worker itself needs. */
  readonly environment: Environment;
  readonly journalDirectory: string;
}

export interface BuildJob extends CommonJob {
  readonly type: "build";
  readonly runId: string;
  readonly request: BuildRequest;
  readonly owner?: Owner | undefined;
  readonly hasRemoteCache: boolean;
  readonly pauseOnError: boolean;
  /** Builds only up to a task, pauses there, and keeps nothing. */
  readonly debugShell?: DebugShell | undefined;
}

export interface DebugShell {
  /** The last task before the shell opens. By default, the shell opens once the packages are installed. */
  readonly after?: string | undefined;
}

export interface CleanupJob extends CommonJob {
  readonly type: "cleanup";
  /** Without a run id, every build that has ended is cleaned up. */
  readonly runId?: string | undefined;
}

export type Job = BuildJob | CleanupJob;

/** A paused build, and how to enter its image. */
export interface Pause {
  readonly failure?: Failure | undefined;
  /** A process in the build's namespaces, by its id on the host. */
  readonly pid: number;
  /** How the build got its namespaces. The front end adds this. */
  readonly way?: Way | undefined;
  /** The image's root directory, in those namespaces. */
  readonly root: string;
  /** Whether the image has a shell, so that a program can run in it. */
  readonly hasSystem: boolean;
  /** The words in front of a program of the image, which keep it from changing the host's kernel. */
  readonly guard: readonly string[];
}

/** What the worker may ask of its front end. A pause is answered when the build may go on. */
export type ServiceCall =
  | { readonly service: "fetchFromCache"; readonly args: Parameters<RemoteCache["fetch"]> }
  | { readonly service: "pause"; readonly args: [Pause] };

export type ToWorker = { readonly type: "cancel" } | { readonly type: "answer"; readonly id: number; value?: unknown };

export type FromWorker =
  | { readonly type: "event"; readonly event: BuildEvent }
  | { readonly type: "call"; readonly id: number; readonly call: ServiceCall }
  | { readonly type: "cache-offer"; readonly key: string; readonly file: string }
  | { readonly type: "ended"; readonly outcome: JobOutcome };

/** A job that failed before it had a plan has no result. Neither has a cleanup. */
export type JobOutcome = Partial<Outcome>;

export function encode(message: Job | ToWorker | FromWorker): string {
  return `${JSON.stringify(message)}\n`;
}

/** Parses a message, and gives undefined for any other line, such as a greeting of sudo or ssh. */
export function decode<Message>(line: string): Message | undefined {
  try {
    return line.startsWith('{"type":') ? (JSON.parse(line) as Message) : undefined;
  } catch {
    return undefined;
  }
}
