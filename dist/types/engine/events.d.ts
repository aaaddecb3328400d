import type { Diagnostic } from "../support/errors.ts";
import type { Log, Progress } from "../support/log.ts";
import type { Phase } from "./graph/phases.ts";
import type { BuildResult, TaskResult } from "./result.ts";
export type LogLevel = "debug" | "output" | "info" | "warning";
export interface TaskSummary {
    readonly name: string;
    readonly description: string;
    readonly phase: Phase;
}
export declare function summaryOf({ name, description, phase }: TaskSummary): TaskSummary;
/** The result of a task that has not run. */
export declare function plannedTask({ name, phase }: TaskSummary): TaskResult;
/** What a running build tells its front end. Plain JSON. */
export type BuildEvent = {
    readonly type: "planned";
    readonly name: string;
    readonly tasks: readonly TaskSummary[];
} | {
    readonly type: "task-started";
    readonly task: TaskSummary;
}
/** A cached task ends without having started. */
 | {
    readonly type: "task-ended";
    readonly task: TaskSummary & TaskResult;
} | {
    readonly type: "log";
    readonly level: LogLevel;
    readonly message: string;
} | {
    readonly type: "progress";
    readonly progress: Progress;
} | {
    readonly type: "rolling-back";
};
/** Why a build ended early. Plain JSON. */
export interface Failure {
    readonly kind: "input" | "build" | "cancelled";
    readonly problem: string;
    readonly fix?: string | undefined;
    readonly task?: string | undefined;
    readonly command?: string | undefined;
    /** The last lines that the command printed. */
    readonly output?: readonly string[] | undefined;
    readonly diagnostics?: readonly Diagnostic[] | undefined;
}
export interface Outcome {
    readonly result: BuildResult;
    readonly failure?: Failure | undefined;
}
export declare function eventLog(emit: (event: BuildEvent) => void): Log;
