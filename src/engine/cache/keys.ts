import { lstat, statfs } from "node:fs/promises";
import { join } from "node:path";
import type { Root } from "../../host/root.ts";
import type { Snapshot } from "../../host/tree.ts";
import { digestOf, isRecord, type Json } from "../../support/json.ts";
import { codeDigest } from "../../support/version.ts";
import type { BuildContext } from "../context.ts";
import type { Task } from "../task.ts";
import type { Ingredients } from "./changes.ts";

const btrfsMagic = 0x9123683e;

export interface Layer {
  readonly name: string;
  /** The tasks whose changes the layer holds. */
  readonly tasks: readonly Task[];
  /** The layer is not in the cached part, and so lies on the work of tasks that run in every build. */
  readonly isDetached: boolean;
}

export interface Keys {
  readonly byLayer: ReadonlyMap<Layer, string>;
  /** What the keys of the cached part are made of. */
  readonly ingredients: Ingredients;
}

/** The tasks from the first that declares its inputs up to the next that declares none. */
export function cachedPart(tasks: readonly Task[]): Task[] {
  const first = tasks.findIndex(({ cacheInputs, earlierInputs }) => cacheInputs && !earlierInputs);
  const changing = first < 0 ? [] : tasks.slice(first).filter(({ alwaysRuns }) => !alwaysRuns);
  const end = changing.findIndex(({ cacheInputs }) => !cacheInputs);
  return end < 0 ? changing : changing.slice(0, end);
}

export function layersOf(tasks: readonly Task[]): Layer[] {
  const cached = cachedPart(tasks);
  const layers: Layer[] = [];
  const pending: Task[] = [];
  for (const task of tasks.filter((each) => each.earlierInputs || cached.includes(each))) {
    pending.push(task);
    const name = task.layer ?? (task === cached.at(-1) ? "system" : undefined);
    if (name) layers.push({ name, tasks: pending.splice(0), isDetached: !cached.includes(task) });
  }
  return layers;
}

/** The one place where layers' keys are made. Each key covers the layers before it, and the `startingTree`. */
export async function computeKeys(layers: readonly Layer[], context: BuildContext, startingTree: Json): Promise<Keys> {
  const byLayer = new Map<Layer, string>();
  const [packages, files]: [Record<string, string>, Record<string, string>] = [{}, {}];
  const others: Record<string, string> = {
    "the code of bootstrap-vz": codeDigest,
    SOURCE_DATE_EPOCH: context.host.env.SOURCE_DATE_EPOCH ?? "",
    "the set of filesystems": digestOf(startingTree),
  };
  let digest = digestOf(others);
  for (const layer of layers) {
    for (const task of layer.tasks) {
      const inputs = (await task.cacheInputs?.(context)) ?? null;
      digest = digestOf([digest, task.name, inputs, layer.isDetached && (await task.earlierInputs?.(context))]);
      if (layer.isDetached) continue;

      const named: Record<string, unknown> = isRecord(inputs) ? inputs : { inputs };
      const { packages: ownPackages, files: ownFiles, sources, ...rest } = named;
      merge(packages, ownPackages);
      merge(files, ownFiles);
      merge(others, sources, (url) => `the source ${url}`);
      others[`what ${task.name} is given`] = digestOf(rest);
    }
    byLayer.set(layer, `layer-${digest}.tar.zst`);
  }
  return { byLayer, ingredients: { packages, files, others } };
}

function merge(into: Record<string, string>, parts: unknown, label = (name: string) => name): void {
  for (const [name, part] of Object.entries(isRecord(parts) ? parts : {})) {
    into[label(name)] = digestOf([into[label(name)], part]).slice(0, 16);
  }
}

/** What the first cached task finds: the directories of the mount points, or a file that no key covers. */
export async function describeStart(root: Root, tree: Snapshot): Promise<{ directories: Json; strayFile?: string }> {
  const directories: Record<string, Json> = {};
  for await (const { path, type } of tree.entries()) {
    if (type !== "d") return { directories: null, strayFile: path };
    if (path.endsWith("/lost+found")) continue;
    const { mode, uid, gid } = await lstat(join(root.directory, path));
    // Packages turn off copy-on-write, and only btrfs keeps that flag.
    directories[path] = [mode, uid, gid, (await statfs(join(root.directory, path))).type === btrfsMagic];
  }
  return { directories };
}
