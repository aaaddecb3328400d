import { join } from "node:path";
import type { Environment } from "../../host/command.ts";
import { requireTools } from "../../host/tools.ts";
import { entriesAfter, pathOf, Snapshot } from "../../host/tree.ts";
import { ifExists, messageOf } from "../../support/errors.ts";
import type { Json } from "../../support/json.ts";
import type { BuildContext } from "../context.ts";
import type { Plan } from "../plan.ts";
import type { CacheResult } from "../result.ts";
import { slot } from "../state.ts";
import type { Task } from "../task.ts";
import type { Hit } from "./cache.ts";
import { IngredientHistory } from "./changes.ts";
import { cachedPart, computeKeys, describeStart, type Keys, type Layer, layersOf } from "./keys.ts";
import {
  applyLayer,
  compressLayer,
  type LayerIndex,
  layerTools,
  packLayer,
  readIndex,
  withWriteback,
} from "./layer-file.ts";
import { sealed } from "./seal.ts";
import { digestChanges, underlyingOf } from "./underlying.ts";

/** Set by a cached task that finds its cache inputs incomplete. No layer is saved from then on. */
export const layerVeto = slot<string>("reason not to cache");

/** Set by a cached task whose cache inputs changed as it ran. The keys are then computed again at each save. */
export const inputsRevised = slot<true>("revision of the cache inputs");

/** The tree as the cached part's latest layer left it. Its only secrets are private keys that can be made again. */
export const layeredTree = slot<Snapshot>("tree of the latest layer");

interface Index extends LayerIndex {
  /** The kinds of private key that the layer leaves out. They are made again after a restore. */
  readonly keys: readonly string[];
  /** The digest of what uncached tasks had done at the paths that a detached layer touches. */
  readonly underlying: string;
}

/** Lets layers stand in for the tasks of a plan, and saves those of the tasks that had to run. */
export class Layers {
  readonly #plan: Plan;
  readonly #context: BuildContext;
  readonly #cachedPart: readonly Task[];
  readonly #history: IngredientHistory;
  readonly #hostEnvironment: Environment;
  readonly #startedAt = Date.now() / 1000 - 1;
  readonly #lookups = new Map<Layer, Promise<Hit | undefined>>();
  readonly #restored = new Set<Task>();
  #layers: readonly Layer[];
  #startingTree: Json = null;
  #cacheKeys: Keys | undefined;
  #layerStart: Snapshot | undefined;
  /** What uncached tasks have done since the cached part, as a digest for each raw path. */
  #uncachedChanges = new Map<string, string>();

  constructor(plan: Plan, context: BuildContext) {
    const tasks = plan.steps.map(({ task }) => task);
    this.#plan = plan;
    this.#context = context;
    this.#cachedPart = cachedPart(tasks);
    this.#layers = context.cache.enabled ? layersOf(tasks) : [];
    this.#history = new IngredientHistory(context, "layer");
    this.#hostEnvironment = context.host.env;
  }

  mayRestore(task: Task): boolean {
    return this.#layers.some(({ tasks }) => tasks.includes(task));
  }

  /** Readies the image for a task, and tells whether a layer has done the task's work. */
  async restoreFor(task: Task): Promise<boolean> {
    const { layerEpoch } = this.#plan;
    const usesLayerEpoch = layerEpoch !== undefined && this.#cachedPart.includes(task);
    this.#context.host.env = {
      ...this.#hostEnvironment,
      ...(usesLayerEpoch && { SOURCE_DATE_EPOCH: String(layerEpoch) }),
    };

    if (!this.#cacheKeys && task === this.#layers[0]?.tasks[0])
      await withWriteback(this.#context, this.#restoreCachedPart());
    const detached = this.#layers.find(({ tasks, isDetached }) => isDetached && tasks[0] === task);
    if (detached) await this.#restoreDetached(detached);
    return this.#restored.has(task);
  }

  async saveAfter(task: Task): Promise<void> {
    const context = this.#context;
    const { host, cache, workspace, log, state } = context;
    const [layer, before] = [this.#layers.find(({ tasks }) => tasks.at(-1) === task), this.#layerStart];
    if (!layer || !before) return;
    const veto = state.find(layerVeto);
    if (veto) return log.info(`The ${layer.name} layer is not cached, because ${veto}`);
    if (state.find(inputsRevised)) this.#cacheKeys = await computeKeys(this.#layers, context, this.#startingTree);

    const guard = this.#plan.layerGuard;
    const generated = await guard.remakableKeys(context);
    const fetched = [...this.#uncachedChanges.keys()].map(pathOf).filter((path) => guard.fetchedFiles.test(path));
    const leftOut = layer.isDetached ? fetched : generated.paths;
    const [after, tarFile] = [await Snapshot.take(context), join(workspace.scratch, `layer-${layer.name}.tar`)];
    // A locked image has the lock's date wherever the clock would show, even if the layer is older than the lock.
    const clockSince = this.#plan.layerEpoch === undefined || layer.isDetached ? undefined : this.#startedAt;
    const objection = await guard.objectionTo(context, entriesAfter(before.changes(after)), leftOut);
    if (objection) return this.#refuse(layer, objection);
    const changes = await packLayer(context, { before, after, tarFile, leftOut, clockSince });
    // The next build makes other private keys, so a layer must not overwrite one.
    const inexact = changes.inexact ?? changes.overwritten.find((path) => generated.paths.includes(pathOf(path)));
    if (inexact) return this.#refuse(layer, `${pathOf(inexact)} could not be restored exactly`);
    const { digest: underlying } = await underlyingOf(this.#uncachedChanges, changes);
    const index: Index = {
      ...changes,
      added: layer.isDetached ? changes.added : [],
      keys: generated.names,
      underlying,
    };
    const write = sealed((file, signal: AbortSignal) => compressLayer(host, tarFile, index, file, signal));
    cache.saveInBackground(this.#cacheKeys?.byLayer.get(layer) ?? "", write);
    if (layer.isDetached) return;
    this.#layerStart = after;
    state.set(layeredTree, after);
    // The history shows the input files' digests, so it is recorded only after the guard has found no secret.
    if (this.#cacheKeys && task === this.#cachedPart.at(-1)) await this.#history.record(this.#cacheKeys.ingredients);
  }

  #refuse({ name }: Layer, reason: string): void {
    this.#context.log.warn(`The ${name} layer is not cached, because ${reason}`);
    this.#context.state.set(layerVeto, `it follows the ${name} layer`);
  }

  async #restoreCachedPart(): Promise<void> {
    const context = this.#context;
    const results = context.result.cache;
    await this.#startLookups();
    const chain = this.#layers.filter(({ isDetached }) => !isDetached);
    const hits: CacheResult[] = [];
    let deepest: Index | undefined;
    for (const layer of chain) {
      const restored = await this.#restore(layer);
      if (!restored) break;
      hits.unshift({ entry: layer.name, source: restored.source });
      deepest = restored.index;
    }
    const [last, ...others] = chain.slice(hits.length).reverse();
    const missed = ({ name }: Layer) => ({ entry: name, source: "miss" as const });
    if (last) results.push({ ...missed(last), reasons: await this.#explainMiss(last) }, ...others.map(missed), ...hits);
    // If the whole cached part is restored, its last layer stands for the others.
    else results.push(...hits.slice(0, 1));
    await Promise.all(this.#lookups.values());
    if (!deepest) return;
    this.#layerStart = await Snapshot.take(context);
    context.state.set(layeredTree, this.#layerStart);
    await this.#plan.layerGuard.remakeKeys(context, deepest.keys);
  }

  async #restoreDetached(layer: Layer): Promise<void> {
    const context = this.#context;
    this.#layerStart = await Snapshot.take(context);
    const layered = context.state.find(layeredTree) ?? (await Snapshot.take(context, []));
    const { incidentalFiles } = this.#plan.layerGuard;
    this.#uncachedChanges = await digestChanges(context.root, layered.changes(this.#layerStart), incidentalFiles);
    const restored = await this.#restore(layer);
    context.result.cache.push({ entry: layer.name, source: restored?.source ?? "miss" });
    // A task that runs again may give another result, which the later layers were not built on.
    if (!restored) this.#lookups.clear();
  }

  /** All layers are fetched and verified side by side, while the first is unpacked. */
  async #startLookups(): Promise<void> {
    const context = this.#context;
    const { host, root, cache, log, options } = context;
    await requireTools(host, layerTools, { install: options.installTools }).catch((error: unknown) => {
      log.warn(`No layer is cached, because ${messageOf(error)}. --install-tools would install that`);
      this.#layers = [];
    });
    this.#layerStart = await Snapshot.take(context);
    const { directories, strayFile } = await describeStart(root, this.#layerStart);
    if (strayFile && this.#layers.length > 0) {
      log.info(
        `The packages get no layer, because a saved system or a task that declares no cache inputs has written ${strayFile}`,
      );
      this.#layers = this.#layers.filter(({ isDetached }) => isDetached);
    }
    this.#startingTree = directories;
    this.#cacheKeys = await computeKeys(this.#layers, context, directories);
    for (const [layer, key] of this.#cacheKeys.byLayer) this.#lookups.set(layer, cache.findSealed(key));
  }

  async #restore(layer: Layer): Promise<{ source: Hit["source"]; index: Index } | undefined> {
    const { log } = this.#context;
    const hit = await this.#lookups.get(layer);
    const index = hit && (await ifExists(readIndex<Index>(hit.file)));
    if (!hit || !index) return undefined;
    const { files, digest } = await underlyingOf(this.#uncachedChanges, index);
    if (digest !== index.underlying) {
      const such = files.length > 0 ? `, such as ${files.slice(0, 3).join(" or ")}` : "";
      log.info(`The ${layer.name} layer is not used, because an uncached step has left other files under it${such}`);
      return undefined;
    }
    await applyLayer(this.#context, hit.file, index);
    for (const task of layer.tasks) this.#restored.add(task);
    log.info(`Restored the ${layer.name} layer from the ${hit.source === "remote" ? "cache service" : "cache"}`);
    return { source: hit.source, index };
  }

  async #explainMiss({ name }: Layer): Promise<string[]> {
    const known = this.#cacheKeys && (await this.#history.changesTo(this.#cacheKeys.ingredients));
    const changes = known ?? ["no earlier build of this image has saved one"];
    const reasons = changes.length > 0 ? changes : ["nothing has changed, but a layer is gone"];
    this.#context.log.info(`The ${name} layer is not in the cache: ${reasons.join("; ")}`);
    return reasons;
  }
}
