import type { Lock } from "../debian/lock/format.ts";
import type { KeyPath } from "../document/node.ts";
import type { BuildContext } from "../engine/context.ts";
import type { TaskNode } from "../engine/graph/node.ts";
import type { Task } from "../engine/task.ts";
import type { Json } from "../support/json.ts";
import type { Image } from "./image.ts";
import type { Manifest } from "./manifest.ts";
export interface Planned {
    readonly manifest: Manifest;
    readonly image: Image;
}
/** What the tasks of a manifest work with. */
export interface ManifestContext extends BuildContext, Planned {
    readonly input: ManifestInput;
    /** Expands the manifest's variables, and these extra ones, in a text. */
    expand(text: string, extra?: Readonly<Record<string, string>>): string;
    /** Fills in the variables that exist, and leaves every other brace as typed. See `Plugin.templates`. */
    fill(text: string): string;
}
/** The manifest as a document, for tasks that save or fingerprint it. */
export interface ManifestInput {
    /** The absolute path of the file. */
    readonly file: string;
    /** Where the user's relative paths start. */
    readonly workingDirectory: string;
    /** When the build began. */
    readonly startedAt: Date;
    /** The manifest with the overrides applied, and every secret replaced by a marker. */
    readonly redacted: Json;
    /** The manifest with the overrides applied, secrets included. No variable is expanded, so it holds no date. */
    readonly effective: Json;
    /** The absolute paths of the files and directories that the manifest brings in. */
    readonly files: readonly string[];
    readonly secrets: readonly string[];
    /** The lock that the build installs from. */
    readonly lock?: Lock | undefined;
    /** The values of `--secret` that the scripts name. */
    readonly scriptSecrets: Readonly<Record<string, string>>;
    /** `FILE:LINE` of a value, or of a line within it. */
    placeOf(path: KeyPath, line?: number): string;
}
export interface ManifestTask extends Task<ManifestContext> {
    /** The packages that the task needs in the image. They are installed only if the task is in the plan. */
    readonly packages?: readonly string[] | ((planned: Planned) => readonly string[]);
    /** The names of the files that the task delivers, so that planning can refuse one that would replace an input. */
    readonly outputs?: (planned: Planned) => readonly string[];
    /** The name that the image has among the outputs, unless a later task converts or packs it. */
    readonly productName?: (planned: Planned) => string;
}
type Edges = "predecessors" | "successors";
/** An external plugin cannot import our tasks, so its edges may be names. */
export interface PluginTask extends Omit<ManifestTask, Edges>, Pick<TaskNode, Edges> {
}
export {};
