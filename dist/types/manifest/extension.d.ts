import type { Architecture } from "../debian/machine.ts";
import type { KeyPath } from "../document/node.ts";
import type { Schema } from "../document/schema.ts";
import type { TaskReference } from "../engine/graph/node.ts";
import type { BuildOptions, Facts } from "../engine/request.ts";
import type { ImageDraft } from "./image.ts";
import type { Backing, Bootloader, Manifest, TableType } from "./manifest.ts";
import type { PluginTask } from "./task.ts";
/** A plan in the making. The provider plans first, then each plugin; a removal wins over any `add`. */
export interface Draft {
    readonly manifest: Manifest;
    readonly options: BuildOptions;
    readonly facts: Facts;
    readonly image: ImageDraft;
    add(...tasks: readonly PluginTask[]): void;
    remove(...tasks: readonly TaskReference[]): void;
    /** If `task` is in the plan, `replacement` runs instead, bound by the same edges. */
    replace(task: TaskReference, replacement: PluginTask): void;
    /** Whether the task is selected so far. */
    has(task: TaskReference): boolean;
    /** Runs `counter` if the build fails once `task` has started. */
    onRollback(task: TaskReference, counter: PluginTask): void;
    /** Has the value of `--secret NAME` put into `input.scriptSecrets`. `path` leads to the name in the manifest. */
    useSecret(path: KeyPath, name: string): void;
    readonly usedSecrets: readonly {
        readonly path: KeyPath;
        readonly name: string;
    }[];
    /** A fault that the schema cannot express. Planning goes on, so that all faults are reported at once. */
    error(path: KeyPath, problem: string, fix: string): void;
    warn(path: KeyPath, problem: string, fix: string): void;
    /** A dry run warns; a real build stops before it starts. */
    refuse(path: KeyPath, problem: string, fix: string): void;
}
export interface HostAccess {
    /** The plugin's `files`: paths and globs, from the manifest's directory. Without it, whole directories count. */
    readonly declared: readonly string[] | undefined;
    /** Command lines, with their variables still in them. `at` is the path below the plugin's key. */
    readonly commands?: readonly {
        readonly at: KeyPath;
        readonly argv: readonly string[];
    }[];
    /** Programs that read what lies beside them, by their absolute paths. */
    readonly programs?: readonly {
        readonly at: KeyPath;
        readonly path: string;
    }[];
}
/** A text that a task will pass to `fill`, or the file that holds it. `at` is the path below the plugin's key. */
export type Template = {
    readonly at: KeyPath;
} & ({
    readonly text: string;
} | {
    readonly file: string;
});
export interface Plugin<Settings = unknown> {
    /** The plugin's key in the manifest. */
    readonly name: string;
    /** The schema of the plugin's settings. Its description describes the plugin. */
    readonly schema: Schema;
    /** Every task that the plugin may add, so that edges through the unselected ones hold too. */
    readonly tasks: readonly PluginTask[];
    /** Other defaults for the manifest's keys while the plugin is on: values as `--set` takes them, by dotted key. */
    defaults?(provider: string): Readonly<Record<string, string>>;
    /** What the plugin's programs on the build host may read, besides the files that its schema marks. */
    hostAccess?(settings: Settings): HostAccess;
    /** The variables in these texts count for the fingerprint, as those in the settings do. */
    templates?(settings: Settings): readonly Template[];
    /** Decides tasks and packages. It reads no file, starts no program and uses no network. */
    plan(draft: Draft, settings: Settings): void;
}
/** A provider's settings are the keys of `provider`. In each list, the first entry is the default. */
export interface Provider<Settings = unknown> extends Plugin<Settings> {
    readonly architectures: readonly Architecture[];
    readonly bootloaders: readonly Bootloader[];
    /** With `folder` alone, the provider makes no disk and needs no `volume`. */
    readonly backings: readonly Backing[];
    readonly tables: readonly TableType[];
}
/** All the providers and plugins that a manifest may name. */
export interface Extensions {
    readonly providers: readonly Provider[];
    readonly plugins: readonly Plugin[];
}
/** How a plugin's tasks read its settings, which the plugin's schema has checked. */
export declare function pluginSettings<Settings>(name: string): (planned: {
    readonly manifest: Manifest;
}) => Settings;
/** How a provider's tasks read its settings, which the provider's schema has checked. */
export declare function providerSettings<Settings>(): (planned: {
    readonly manifest: Manifest;
}) => Settings;
