import type { Diagnostic } from "../support/errors.ts";
import type { Json } from "../support/json.ts";
import type { LayerGuard } from "./cache/guard.ts";
import type { Inputs } from "./inputs.ts";
import type { UsedFile } from "./outputs.ts";
import type { Task } from "./task.ts";
export interface Step {
    readonly task: Task;
    /** The tasks that edges put directly before this one. */
    readonly after: readonly string[];
    /** The tasks that run if the build fails once this one has started. */
    readonly rollback: readonly Task[];
}
export interface PlannedPartition {
    /** The partition's name in the input, such as `root`. */
    readonly name: string;
    readonly filesystem: string;
    readonly bytes: number;
}
export interface ArchiveQuestion {
    /** Set if the plan uses this distribution's default mirror. */
    readonly defaultMirrorOf?: "debian" | "ubuntu" | undefined;
    /** Set if the release is named by an alias, such as `stable`. */
    readonly alias?: string | undefined;
    /** The input's own mirror and keyring, with which to look the alias up. */
    readonly mirror?: string | undefined;
    readonly keyring?: string | undefined;
}
/** What a manifest or a recipe turns into. Making one needs no root, network, credentials or host tools. */
export interface Plan {
    readonly name: string;
    /** The Debian architecture of the image. */
    readonly architecture: string;
    /** The provider's name, or `recipe`. */
    readonly provider: string;
    /** For a manifest with a matrix: the target's name, and its value for each of the matrix's keys. */
    readonly target?: string | undefined;
    readonly matrixValues?: Readonly<Record<string, string>> | undefined;
    /** The absolute paths of the files that a manifest extends. Like the manifest, they count by their values alone. */
    readonly parents?: readonly string[];
    /** An absolute path, for the outputs and the scratch directory. */
    readonly workspace: string;
    /** What the build host has to find out before the real plan can be made. */
    readonly archive: ArchiveQuestion;
    readonly steps: readonly Step[];
    readonly warnings: readonly Diagnostic[];
    /** Why a real build must not start, though the plan can be shown. A dry run prints them as warnings. */
    readonly refusals: readonly Diagnostic[];
    readonly inputs: Inputs;
    /** The input's keys with their defaults, variables and whole paths, for a review. Secrets are not hidden here. */
    readonly effectiveValues: () => Json;
    /** The files that the build writes, as far as the plan can tell. */
    readonly outputs: readonly UsedFile[];
    /** What stays the same from one build of this image to the next. The cache keeps the image's history under it. */
    readonly imageId: Json;
    readonly layerGuard: LayerGuard;
    /** The SOURCE_DATE_EPOCH of a build that has to give the same bytes each time. */
    readonly epoch?: number | undefined;
    /** Takes the place of `epoch` in the cached part, so that a layer outlasts the date of a lock. */
    readonly layerEpoch?: number | undefined;
    /** The packages that were asked for, without their dependencies. */
    readonly packages: readonly string[];
    readonly partitions: readonly PlannedPartition[];
}
