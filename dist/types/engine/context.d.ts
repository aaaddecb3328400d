import type { Host } from "../host/host.ts";
import type { Root } from "../host/root.ts";
import type { Json } from "../support/json.ts";
import type { Log } from "../support/log.ts";
import type { Cache } from "./cache/cache.ts";
import type { TaskReference } from "./graph/node.ts";
import type { Inputs } from "./inputs.ts";
import type { Journal } from "./journal.ts";
import type { BuildOptions } from "./request.ts";
import type { BuildResult } from "./result.ts";
import type { State } from "./state.ts";
import type { UndoStack } from "./undo.ts";
import type { Workspace } from "./workspace.ts";
/** What every task works with, whether it comes from a manifest or a recipe. */
export interface BuildContext {
    /** Unique to this build. */
    readonly runId: string;
    readonly options: BuildOptions;
    readonly inputs: Inputs;
    /** What stays the same from one build of this image to the next. */
    readonly imageId: Json;
    readonly log: Log;
    /** Aborts when the build is cancelled. Commands obey it by themselves; an undo must not. */
    readonly signal: AbortSignal;
    readonly host: Host;
    /** The image's files. It starts as an empty directory, on which a volume may be mounted. */
    readonly root: Root;
    readonly workspace: Workspace;
    readonly undo: UndoStack;
    readonly journal: Journal;
    readonly cache: Cache;
    readonly state: State;
    readonly result: BuildResult;
    /** Ends the build as a success once the current task is done. Of the plan's later tasks, only those `stillDue` run. */
    finishEarly(stillDue?: readonly TaskReference[]): void;
}
