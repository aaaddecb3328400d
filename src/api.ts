import { resolve } from "node:path";
import { type BuildEvent, type Failure, summaryOf, type TaskSummary } from "./engine/events.ts";
import { pathsOf } from "./engine/inputs.ts";
import type { Plan, PlannedPartition } from "./engine/plan.ts";
import type { BuildOptions, BuildRequest } from "./engine/request.ts";
import type { BuildResult } from "./engine/result.ts";
import { planRequest } from "./planning/plan.ts";
import { readRequest } from "./planning/request.ts";
import { type Diagnostic, formatDiagnostic, InputError } from "./support/errors.ts";

export type { Release } from "./debian/releases.ts";
export type { KeyPath } from "./document/node.ts";
export type { Schema } from "./document/schema.ts";
export type { BuildEvent, Failure } from "./engine/events.ts";
export { type Phase, phases } from "./engine/graph/phases.ts";
export type { Artifact, BuildResult, TaskResult } from "./engine/result.ts";
export type { Slot } from "./engine/state.ts";
export type { Tool } from "./host/tools.ts";
export type { Draft, Plugin } from "./manifest/extension.ts";
export type { Toolkit } from "./manifest/external/toolkit.ts";
export type { Manifest } from "./manifest/manifest.ts";
export type { ManifestContext as TaskContext, PluginTask as Task } from "./manifest/task.ts";
export { type Diagnostic, InputError } from "./support/errors.ts";
export { version } from "./support/version.ts";

/** The command's flags. Relative paths start at `workingDirectory`. */
export interface Settings extends Partial<BuildOptions> {
  /** Each as for `--set`: `system.release=trixie`. */
  readonly overrides?: readonly string[];
  /** Values for the `secrets` of a manifest's scripts, by name. */
  readonly secrets?: Readonly<Record<string, string>>;
  /** A recipe's `-t` values. */
  readonly templateVariables?: Readonly<Record<string, string>>;
  /** A recipe's `-e` values. */
  readonly environmentVariables?: Readonly<Record<string, string>>;
  readonly workingDirectory?: string;
}

export interface BuildSettings extends Settings {
  /** Without one, no log is written. */
  readonly logDirectory?: string;
  /** Cancels the build, which then rolls back. */
  readonly signal?: AbortSignal;
  readonly onEvent?: (event: BuildEvent) => void;
}

/** What a build would do. Plain JSON, with no secret in it. */
export interface PlanSummary extends Pick<Plan, "name" | "provider" | "architecture" | "packages"> {
  /** The absolute paths of the files and directories that the input brings in. */
  readonly files: readonly string[];
  readonly tasks: readonly (TaskSummary & { readonly after: readonly string[] })[];
  readonly partitions: readonly PlannedPartition[];
  readonly warnings: readonly Diagnostic[];
  /** Why a build on this host would stop before it starts. */
  readonly refusals: readonly Diagnostic[];
}

/** A build failed or was cancelled, and has been rolled back. */
export class BuildFailure extends Error {
  override readonly name = "BuildFailure";
  readonly failure: Failure;
  /** How far it came. */
  readonly result: BuildResult;

  constructor(failure: Failure, result: BuildResult) {
    super(failure.task ? `task ${failure.task} failed: ${failure.problem}` : failure.problem);
    this.failure = failure;
    this.result = result;
  }
}

/** A dry run of a manifest or recipe. It rejects with an InputError that holds all the faults. */
export async function plan(file: string, settings: Settings = {}): Promise<PlanSummary> {
  const planned = await planRequest(await requestFor(file, settings));
  const { name, provider, architecture, packages, inputs, partitions, warnings, refusals } = planned;
  const tasks = planned.steps.map(({ task, after }) => ({ ...summaryOf(task), after }));
  return { name, provider, architecture, tasks, packages, partitions, files: pathsOf(inputs), warnings, refusals };
}

/** Builds in a root process of its own, through sudo if need be. It rejects with an InputError or a BuildFailure. */
export async function build(file: string, settings: BuildSettings = {}): Promise<BuildResult> {
  const { logDirectory, signal, onEvent = () => {}, ...rest } = settings;
  const request = await requestFor(file, rest);
  const { warnings } = await planRequest(request);
  for (const warning of warnings) onEvent({ type: "log", level: "warning", message: formatDiagnostic(warning) });

  const { startBuild } = await import("./worker/start.ts");
  signal?.throwIfAborted();
  const running = startBuild(request, {
    onEvent,
    logDirectory: logDirectory && resolve(request.workingDirectory, logDirectory),
  });
  signal?.addEventListener("abort", running.cancel);
  const { result, failure } = await running.outcome;
  signal?.removeEventListener("abort", running.cancel);
  if (failure?.diagnostics) throw new InputError(failure.diagnostics);
  if (failure) throw new BuildFailure(failure, result);
  return result;
}

function requestFor(file: string, settings: Settings): Promise<BuildRequest> {
  const {
    overrides = [],
    secrets,
    templateVariables = {},
    environmentVariables = {},
    workingDirectory = ".",
    ...rest
  } = settings;
  const absolute = (path: string | undefined) => path && resolve(workingDirectory, path);
  const options = {
    ...rest,
    outputDirectory: absolute(rest.outputDirectory),
    cacheDirectory: absolute(rest.cacheDirectory),
  };
  return readRequest(file, { overrides, secrets, templateVariables, environmentVariables, workingDirectory, options });
}
