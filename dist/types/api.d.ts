import { type BuildEvent, type Failure, type TaskSummary } from "./engine/events.ts";
import type { Plan, PlannedPartition } from "./engine/plan.ts";
import type { BuildOptions } from "./engine/request.ts";
import type { BuildResult } from "./engine/result.ts";
import { type Diagnostic } from "./support/errors.ts";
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
    readonly tasks: readonly (TaskSummary & {
        readonly after: readonly string[];
    })[];
    readonly partitions: readonly PlannedPartition[];
    readonly warnings: readonly Diagnostic[];
    /** Why a build on this host would stop before it starts. */
    readonly refusals: readonly Diagnostic[];
}
/** A build failed or was cancelled, and has been rolled back. */
export declare class BuildFailure extends Error {
    readonly name = "BuildFailure";
    readonly failure: Failure;
    /** How far it came. */
    readonly result: BuildResult;
    constructor(failure: Failure, result: BuildResult);
}
/** A dry run of a manifest or recipe. It rejects with an InputError that holds all the faults. */
export declare function plan(file: string, settings?: Settings): Promise<PlanSummary>;
/** Builds in a root process of its own, through sudo if need be. It rejects with an InputError or a BuildFailure. */
export declare function build(file: string, settings?: BuildSettings): Promise<BuildResult>;
