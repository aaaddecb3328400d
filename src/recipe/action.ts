import { join, resolve } from "node:path";
import type { AmiRequest } from "../aws/settings/request.ts";
import type { Release } from "../debian/releases.ts";
import type { Findings } from "../document/findings.ts";
import type { KeyPath } from "../document/node.ts";
import type { Schema, ValueOf } from "../document/schema.ts";
import type { BuildContext } from "../engine/context.ts";
import type { Phase } from "../engine/graph/phases.ts";
import { type InputList, inputFile, nonInputs, withoutNonInputs } from "../engine/inputs.ts";
import type { UsedFile } from "../engine/outputs.ts";
import { type BuildRequest, type Facts, movedFile } from "../engine/request.ts";
import type { Task } from "../engine/task.ts";
import type { FileDigests } from "../host/content.ts";
import { isWithin } from "../host/mounts.ts";
import type { Tool } from "../host/tools.ts";
import { mayExist } from "../support/access.ts";
import type { Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import type { ImageSettings } from "./disk/settings.ts";
import { directoryOrigin, imageOrigin, type Origin } from "./origins.ts";
import type { Variables } from "./source.ts";

/** One kind of entry in a recipe's `actions`. */
export interface Action<Settings = never> {
  readonly name: string;
  readonly schema: Schema;
  plan(draft: ActionDraft, settings: Settings): void | Promise<void>;
}

/** An action whose settings have the type that its schema describes. */
export function defineAction<S extends Schema>(
  action: Action<ValueOf<S>> & { readonly schema: S },
): Action<ValueOf<S>> {
  return action;
}

/** `files` has the digests of the host's files by name, so that a cache miss can tell which one changed. */
export type ActionInputs = { readonly files?: FileDigests; readonly [part: string]: Json | undefined };

/** The task that an action adds, before it is named, numbered and given its cache inputs. */
export interface ActionTask {
  /** A `description` in the recipe takes its place. */
  readonly description: string;
  /** By default `user-modification`. The order is the recipe's, so this only groups the log. */
  readonly phase?: Phase;
  readonly tools?: readonly Tool[];
  /** Whether the task runs programs of the image's architecture. */
  readonly entersImage?: boolean;
  /** All that decides what the task leaves in the image, apart from archives. A task without ends the cached part. */
  readonly inputs?: (context: BuildContext) => ActionInputs | Promise<ActionInputs>;
  /** Whether a task that installs packages reads the archives' current indexes, or those in the image. */
  readonly installsFrom?: "archives" | "lists";
  /** Cleans up after `run`, once the cache has seen the package lists. */
  readonly cleanUp?: (context: BuildContext) => Promise<void>;
  /** The task neither reads nor changes the image's files, so it runs on a cache hit too. */
  readonly alwaysRuns?: boolean;
  run(context: BuildContext): Promise<void>;
}

export interface NamedActionTask extends ActionTask {
  /** The name of the action that added the task. */
  readonly name: string;
}

export interface RecipeOutput extends UsedFile {
  readonly findings: Findings;
  readonly at: KeyPath;
  /** A command comes before it, and may have moved an earlier output of that name away. */
  readonly mayReplaceOutput: boolean;
}

/** What the actions of a recipe, and of those that it includes, build up together. */
export interface RecipeDraft {
  readonly request: BuildRequest;
  readonly facts: Facts;
  readonly architecture: string;
  readonly sectorSize: number;
  /** The directory of the outermost recipe. It is absolute, as is `artifacts`. */
  readonly topDirectory: string;
  readonly artifacts: string;
  readonly actionTasks: NamedActionTask[];
  /** The tasks that run once the image is unmounted and delivered. */
  readonly postprocessTasks: Task[];
  readonly downloads: Map<string, Origin>;
  readonly inputs: InputList;
  readonly outputs: RecipeOutput[];
  /** The inputs that an output must not replace. A command may well name a file that the last build made. */
  readonly sources: UsedFile[];
  readonly packages: Set<string>;
  release?: Release | undefined;
  usesDefaultMirror?: boolean;
  image?: ImageSettings;
  ami?: AmiRequest;
}

/** One entry of a recipe's `actions`, as the reader hands it to the action. */
export interface ActionEntry {
  readonly name: string;
  readonly description: string | undefined;
  /** The directory of the file in which the action is written. */
  readonly directory: string;
  readonly findings: Findings;
  include(file: string, variables: Variables): Promise<void>;
}

/** One action's view of the draft. Its paths lead to values from the action's own map. */
export class ActionDraft {
  readonly recipe: RecipeDraft;
  readonly entry: ActionEntry;

  constructor(recipe: RecipeDraft, entry: ActionEntry) {
    this.recipe = recipe;
    this.entry = entry;
  }

  /** Whether a command of the recipe comes before this action, and so may make files that are missing now. */
  get followsCommand(): boolean {
    return this.recipe.actionTasks.some(({ name }) => name === "run");
  }

  error(path: KeyPath, problem: string, fix: string): void {
    this.entry.findings.error(path, problem, fix);
  }

  warn(path: KeyPath, problem: string, fix: string): void {
    this.entry.findings.warn(path, problem, fix);
  }

  add(task: ActionTask): void {
    const { name, description = task.description } = this.entry;
    this.recipe.actionTasks.push({ ...task, name, description });
  }

  /** Adds a task that runs once the outputs are delivered. */
  addPostprocess({ run, tools = [], ...task }: ActionTask): void {
    const { name, description = task.description } = this.entry;
    this.recipe.postprocessTasks.push({ name, description, phase: "image-registration", tools, run });
  }

  /** The host path of something that the recipe names, from its own directory. It need not exist yet. */
  path(written: string): string {
    const path = resolve(this.entry.directory, movedFile(this.recipe.request, written));
    if (!mayExist(path)) return path;
    this.bringIn([path]);
    // What an earlier action writes is left from the last build, and meant to be replaced.
    const isOutput = this.recipe.outputs.some((output) => output.path === path);
    if (!isOutput) this.recipe.sources.push({ path, role: `an input of ${this.entry.name}` });
    return path;
  }

  /** Adds files and directories of the host to the plan's inputs. */
  bringIn(paths: readonly string[]): void {
    this.recipe.inputs.addFiles(paths.map((path) => inputFile(this.recipe.topDirectory, path)));
  }

  /** Like `bringIn`, but a directory comes without the outputs, the cache and git's data. */
  async bringInContent(paths: readonly string[]): Promise<void> {
    const { inputs, topDirectory, request, artifacts } = this.recipe;
    const excluded = nonInputs(resolve(request.workingDirectory, request.file), artifacts, request.options);
    const files = paths.map((path) => inputFile(topDirectory, path));
    inputs.addFiles(await withoutNonInputs(files, excluded));
  }

  /** Like `path`, for what has to be there before the build. */
  file(at: KeyPath, written: string): string {
    const path = this.path(written);
    if (!mayExist(path)) this.entry.findings.missingFile(at, written, path);
    return path;
  }

  /** The name of an output, as the workspace takes it. */
  output(at: KeyPath, written: string): string {
    const name = join("./", written);
    if (name === "." || name === "./" || !isWithin("/top", join("/top", name))) {
      this.error(at, `${written} is not a file in the artifact directory`, "write a name without ..");
    }
    const { findings } = this.entry;
    this.recipe.outputs.push({
      path: join(this.recipe.artifacts, name),
      role: `the output of ${this.entry.name}`,
      findings,
      at,
      mayReplaceOutput: this.followsCommand,
    });
    return name;
  }

  /** The origin that `at` names. A download must come before what uses it. */
  origin(at: KeyPath, name: string): Origin {
    const origins = new Map<string, Origin>([
      ["artifacts", directoryOrigin(this.recipe.artifacts)],
      ["filesystem", imageOrigin],
      ...this.recipe.downloads,
      ["recipe", directoryOrigin(this.entry.directory, (path) => this.path(path))],
    ]);
    const origin = origins.get(name);
    if (origin) return origin;
    const similar = nearest(name, origins.keys());
    const fix = `download it first, or write one of ${[...origins.keys()].join(", ")}`;
    this.error(at, `no earlier action defines the origin ${name}`, similar ? `write ${similar}` : fix);
    return imageOrigin;
  }

  /** Reports an action that has no image to work on. */
  requireImage(): ImageSettings | undefined {
    const { image } = this.recipe;
    if (!image) this.error([], `${this.entry.name} needs an image`, "put an image-partition action before it");
    return image;
  }
}
