import type { Phase } from "./phases.ts";
/**
 * What the graph knows of a task. Its name is its identity, since an external plugin may hold its own copy of a
 * built-in task. Edges are lazy, so that modules may name each other's tasks.
 */
export interface TaskNode {
    /** In kebab-case. */
    readonly name: string;
    /** What the task is doing, such as "Installing packages". */
    readonly description: string;
    readonly phase: Phase;
    /** The task follows all others of its phase, but for those that an edge puts after it. */
    readonly closesPhase?: boolean;
    readonly predecessors?: () => readonly TaskReference[];
    readonly successors?: () => readonly TaskReference[];
}
/** A task or its name. */
export type TaskReference = TaskNode | string;
export declare function nameOf(task: TaskReference): string;
