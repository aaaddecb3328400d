import type { Tool } from "../host/tools.ts";
import type { Json } from "../support/json.ts";
import type { BuildContext } from "./context.ts";
import type { TaskNode } from "./graph/node.ts";
/** One small, stateless piece of a build. The plan decides whether it runs; the task does not. */
export interface Task<Context = BuildContext> extends TaskNode {
    /** Built-in edges are the tasks themselves, which the compiler checks. */
    readonly predecessors?: () => readonly TaskNode[];
    readonly successors?: () => readonly TaskNode[];
    /** What the task needs on the build host. All tools are checked, or installed, before the first task runs. */
    readonly tools?: readonly Tool[] | ((context: Context) => readonly Tool[]);
    /**
     * Everything that decides which files the task leaves in the image; never a secret. The cached part of a plan
     * starts at the first task that declares inputs and ends before the next one that does not. All inputs are asked
     * for at its start. A cached task may not run at all, so it leaves nothing in `state` and acquires nothing lasting.
     * A miss names the entries that changed in the maps `packages`, `files` and `sources` of the inputs.
     */
    readonly cacheInputs?: (context: Context) => Json | Promise<Json>;
    /** Ends a layer of this name. The end of the cached part ends one in any case. */
    readonly layer?: string;
    /** Makes this task a `layer` of its own that may follow uncached tasks. It gives the inputs of those tasks. */
    readonly earlierInputs?: (context: Context) => Json | Promise<Json>;
    /** The task changes no file in the image, so it runs on a cache hit too and does not end the cached part. */
    readonly alwaysRuns?: boolean;
    /** The task runs at the same time as its direct neighbours in the plan that say so too, whatever the edges. */
    readonly concurrent?: boolean;
    run(context: Context): Promise<void>;
}
/** Adapts a task that wants more than the plain context. */
export declare function bindTask<Context>(task: Task<Context>, extend: (context: BuildContext) => Context): Task;
