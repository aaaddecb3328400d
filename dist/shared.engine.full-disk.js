import {
  UndoStack
} from "./shared.engine.undo.js";
import {
  Journal
} from "./shared.engine.journal.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  nameOf
} from "./shared.manifest.complete.js";
import {
  Layers,
  State,
  Workspace,
  endProcessesUsing,
  stopInheritance
} from "./shared.engine.as-user.js";
import {
  Root,
  checkSeal,
  readSealed,
  sealed
} from "./shared.disk.lock.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import {
  mountsUnder,
  removeTree,
  requireTools,
  restrictionsOn,
  unmountUnder
} from "./shared.host.mounts.js";
import {
  dayMs
} from "./shared.support.time.js";
import {
  eventLog,
  plannedTask,
  summaryOf
} from "./shared.engine.events.js";
import {
  Host,
  inUserNamespace,
  isRoot
} from "./shared.host.sudo.js";
import {
  GiB,
  MiB,
  formatSize
} from "./shared.support.size.js";
import {
  BuildError,
  InputError,
  hasCode,
  ifExists,
  messageOf,
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/execute.ts
import { mkdir } from "node:fs/promises";
import { join as join3 } from "node:path";

// src/engine/cache/cache.ts
import { randomBytes } from "node:crypto";
import { access, chmod, constants, copyFile, lchown, rename, rm as rm2, utimes, writeFile } from "node:fs/promises";
import { join as join2 } from "node:path";
import pLimit from "./vendor/p-limit.js";

// src/engine/cache/prune.ts
import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
var unfinishedPrefix = ".unfinished-";
async function prune(directory, maximumBytes) {
  const describe = /* @__PURE__ */ __name(async (name) => {
    const stats = await ifExists(stat(join(directory, name)));
    return stats?.isFile() ? [{ name, bytes: stats.size, usedAt: stats.mtimeMs }] : [];
  }, "describe");
  const entries = (await Promise.all((await readdir(directory)).map(describe))).flat();
  let kept = 0;
  for (const { name, bytes, usedAt } of entries.sort((a, b) => b.usedAt - a.usedAt)) {
    const unfinished = name.startsWith(unfinishedPrefix);
    if (unfinished ? Date.now() - usedAt > dayMs : kept + bytes > maximumBytes) {
      await rm(join(directory, name), { force: true });
    } else if (!unfinished) {
      kept += bytes;
    }
  }
}
__name(prune, "prune");

// src/engine/cache/cache.ts
var cacheFormat = "v1";
var defaultCacheSize = 10 * GiB;
var Cache = class {
  static {
    __name(this, "Cache");
  }
  #directory;
  #dependencies;
  #saves = [];
  #closing = new AbortController();
  /** Seals are checked in turn, so that the first layer of a chain can be unpacked while the next is checked. */
  #oneAtATime = pLimit(1);
  #grown = false;
  #isReadOnly = false;
  constructor(dependencies) {
    const { cacheDirectory } = dependencies.options;
    this.#directory = cacheDirectory && join2(cacheDirectory, cacheFormat);
    this.#dependencies = dependencies;
  }
  get enabled() {
    return this.#directory !== void 0;
  }
  get hasRemote() {
    return this.enabled && this.#dependencies.remote !== void 0;
  }
  async find(key, { isShared = true } = {}) {
    const local = await this.findLocal(key);
    if (local) return { file: local, source: "local" };
    const fetched = isShared && await this.fetchRemote(key);
    if (!fetched) return void 0;
    const file = await this.store(key, (unfinished) => moveFile(fetched, unfinished));
    return file === void 0 ? void 0 : { file, source: "remote" };
  }
  /** An entry that was written through `sealed`, if it is intact. */
  async findSealed(key, sharing) {
    const hit = await this.find(key, sharing);
    return hit && await this.isIntact(key, hit.file) ? hit : void 0;
  }
  async findJson(key, sharing) {
    const hit = await this.findSealed(key, sharing);
    const content = hit && await ifExists(readSealed(hit.file));
    return hit && content && { ...hit, value: JSON.parse(content.toString()) };
  }
  saveJson(key, value, sharing) {
    const write = sealed((file) => writeFile(file, JSON.stringify(value)));
    this.saveInBackground(key, write, sharing);
  }
  /** Discards an entry whose seal is broken. `mayLackSeal` admits one that an earlier release wrote. */
  async isIntact(key, file, { mayLackSeal = false } = {}) {
    const seal = await this.#oneAtATime(() => checkSeal(file)).catch(() => "broken");
    const isIntact = seal === "intact" || seal === "absent" && mayLackSeal;
    if (!isIntact) await this.discard(key, "it fails its checksum");
    return isIntact;
  }
  async findLocal(key) {
    if (!this.#directory) return void 0;
    const file = join2(this.#directory, key);
    const now = /* @__PURE__ */ new Date();
    const isUsable = await succeeds(utimes(file, now, now)) || await succeeds(access(file, constants.R_OK));
    return isUsable ? file : void 0;
  }
  /** A remote entry, or the newest with that prefix, as a file for the caller to take over. */
  async fetchRemote(key, fallbackPrefix) {
    if (!this.hasRemote) return void 0;
    const fetched = await this.#dependencies.remote?.fetch(remoteKey(key), fallbackPrefix && remoteKey(fallbackPrefix));
    return fetched?.file;
  }
  /** Stores what `write` puts into the file that it is given. Returns the entry's file, unless that failed. */
  async store(key, write) {
    if (!this.#directory || this.#isReadOnly) return void 0;
    const { workspace, log } = this.#dependencies;
    const unfinished = join2(this.#directory, `${unfinishedPrefix}${randomBytes(8).toString("hex")}`);
    const file = join2(this.#directory, key);
    try {
      await workspace.makeDirectory(this.#directory);
      await access(this.#directory, constants.W_OK);
      await write(unfinished);
      await chmod(unfinished, 420);
      if (workspace.owner) await lchown(unfinished, workspace.owner.uid, workspace.owner.gid);
      await rename(unfinished, file);
      this.#grown = true;
      return file;
    } catch (error) {
      await rm2(unfinished, { force: true }).catch(() => {
      });
      const isReadOnly = hasCode(error, "EROFS", "EACCES");
      if (isReadOnly && !this.#isReadOnly)
        log.warn(`The cache in ${this.#directory} is read-only, so its entries are used and nothing is saved`);
      this.#isReadOnly ||= isReadOnly;
      if (!isReadOnly && !this.#closing.signal.aborted)
        log.warn(`${key} was not saved in the cache: ${messageOf(error)}`);
      return void 0;
    }
  }
  /** Stores an entry locally, and remotely if it `isShared`, while the build goes on. `write` must stop when its signal aborts. */
  saveInBackground(key, write, { isShared = true } = {}) {
    const saved = this.store(key, (file) => write(file, this.#closing.signal));
    this.#saves.push(saved.then((file) => file && isShared && this.#dependencies.remote?.offer(remoteKey(key), file)));
  }
  async discard(key, reason) {
    this.#dependencies.log.warn(`The cache entry ${key} is damaged and will be made again: ${reason}`);
    if (this.#directory) await rm2(join2(this.#directory, key), { force: true }).catch(() => {
    });
  }
  /** Waits for the saves, then brings the cache back within its size. */
  async settle() {
    await Promise.all(this.#saves);
    if (!this.#directory || !this.#grown) return;
    this.#grown = false;
    await prune(this.#directory, this.#dependencies.options.cacheSize ?? defaultCacheSize).catch(
      (error) => this.#dependencies.log.warn(`The cache was not pruned: ${messageOf(error)}`)
    );
  }
  /** Gives up the saves that are still running. */
  close() {
    this.#closing.abort();
    return this.settle();
  }
};
function remoteKey(key) {
  return `bootstrap-vz-${cacheFormat}-${key}`;
}
__name(remoteKey, "remoteKey");
async function moveFile(from, to) {
  await rename(from, to).catch(async () => {
    await copyFile(from, to, constants.COPYFILE_FICLONE);
    await rm2(from);
  });
  const now = /* @__PURE__ */ new Date();
  await utimes(to, now, now);
}
__name(moveFile, "moveFile");

// src/engine/full-disk.ts
import { statfs } from "node:fs/promises";
var symptoms = /ENOSPC|No space left on device|not enough free space|disk full|Input\/output error/i;
var noSpace = /ENOSPC|No space left on device|not enough free space/i;
var nearlyFull = 16 * MiB;
async function explainFullDisk(failure, { root, workspace }) {
  const evidence = [failure.problem, ...failure.output ?? []].join("\n");
  if (!symptoms.test(evidence)) return failure;
  const [host] = await usageOf([workspace.scratch]);
  const partitions = await usageOf(await mountsUnder(root.directory));
  const [tightest] = partitions.filter(({ total }) => total > 0).sort((a, b) => a.free - b.free);
  const explain = /* @__PURE__ */ __name((place, { total, free }, fix) => ({
    ...failure,
    problem: `${place} is full (${formatSize(free)} free of ${formatSize(total)}): ${failure.problem}`,
    fix
  }), "explain");
  if (host && (host.free < nearlyFull || noSpace.test(evidence) && (!tightest || host.free <= tightest.free))) {
    return explain(`the host's disk under ${workspace.directory}`, host, "free some space, or use --output-dir");
  }
  if (tightest && noSpace.test(evidence)) {
    const mountPoint = tightest.path.slice(root.directory.length) || "/";
    return explain(`the image's ${mountPoint} partition`, tightest, "raise that partition's size, or install less");
  }
  return failure;
}
__name(explainFullDisk, "explainFullDisk");
async function usageOf(paths) {
  const measure = /* @__PURE__ */ __name(async (path) => {
    const { bsize, blocks, bavail } = await statfs(path);
    return [{ path, total: bsize * blocks, free: bsize * bavail }];
  }, "measure");
  return (await Promise.all(paths.map((path) => measure(path).catch(() => [])))).flat();
}
__name(usageOf, "usageOf");

// src/engine/execute.ts
function plannedResult(plan, { dryRun }) {
  const tasks = plan.steps.map(({ task }) => plannedTask(task));
  return { name: plan.name, dryRun, changed: true, tasks, artifacts: [], cache: [], amis: {} };
}
__name(plannedResult, "plannedResult");
function execute(plan, environment) {
  return new Execution(plan, environment).run();
}
__name(execute, "execute");
function contextFor(plan, environment) {
  const { runId, options, signal, owner } = environment;
  const log = eventLog((event) => environment.emit(event));
  const host = new Host(log, signal, {
    ...process.env,
    ...plan.epoch !== void 0 && { SOURCE_DATE_EPOCH: String(plan.epoch) }
  });
  const result = plannedResult(plan, { dryRun: false });
  const workspace = new Workspace(host, plan.workspace, runId, result.artifacts, owner);
  return {
    runId,
    options,
    inputs: plan.inputs,
    imageId: plan.imageId,
    log,
    signal,
    host,
    result,
    workspace,
    root: new Root(host, join3(workspace.scratch, "root")),
    undo: new UndoStack(),
    journal: new Journal(environment.journalDirectory, runId),
    cache: new Cache({ options, workspace, log, remote: environment.remoteCache }),
    state: new State(),
    finishEarly() {
    }
  };
}
__name(contextFor, "contextFor");
function toolsOf(steps, context) {
  return steps.flatMap(({ task, rollback }) => [task, ...rollback]).flatMap(({ tools = [] }) => typeof tools === "function" ? tools(context) : tools);
}
__name(toolsOf, "toolsOf");
var Execution = class {
  static {
    __name(this, "Execution");
  }
  #plan;
  #environment;
  #context;
  #started = /* @__PURE__ */ new Map();
  /** The names of the tasks that still run after `finishEarly`. Undefined until that is called. */
  #stillDue;
  constructor(plan, environment) {
    this.#plan = plan;
    this.#environment = environment;
    this.#context = {
      ...contextFor(plan, environment),
      finishEarly: /* @__PURE__ */ __name((stillDue = []) => {
        this.#stillDue = stillDue.map(nameOf);
      }, "finishEarly")
    };
  }
  async run() {
    const { host, undo, log, result } = this.#context;
    const tasks = this.#plan.steps.map(({ task }) => summaryOf(task));
    this.#environment.emit({ type: "planned", name: result.name, tasks });
    const failure = await this.#build().then(
      () => void 0,
      (error) => this.#explain(error)
    );
    await Promise.allSettled(this.#started.values());
    host.ignoreCancellation();
    if (failure) {
      if (failure.kind === "build" && failure.task) await this.#pause(failure);
      this.#environment.emit({ type: "rolling-back" });
    }
    await undo.unwind(failure ? "failed" : "succeeded", log);
    return { result, failure };
  }
  async #build() {
    const context = this.#context;
    if (this.#plan.refusals.length > 0) throw new InputError(this.#plan.refusals);
    const layers = new Layers(this.#plan, context);
    const { steps } = this.#plan;
    const { installTools, skipUnchanged } = context.options;
    const firstWork = steps.findIndex(({ task }) => phases.indexOf(task.phase) > phases.indexOf("preparation"));
    const deferredFrom = installTools && skipUnchanged && firstWork >= 0 ? firstWork : void 0;
    const isEarly = /* @__PURE__ */ __name(({ task }) => !(installTools && layers.mayRestore(task)), "isEarly");
    await this.#requireTools(steps.slice(0, deferredFrom).filter(isEarly));
    await this.#createScratch();
    for (const [index, step] of steps.entries()) {
      context.signal.throwIfAborted();
      if (this.#stillDue && !this.#stillDue.includes(step.task.name)) continue;
      if (index === deferredFrom) await this.#requireTools(steps.slice(index).filter(isEarly));
      await this.#runStep(step, index, layers);
    }
    await context.cache.settle();
  }
  async #requireTools(steps) {
    const context = this.#context;
    await requireTools(context.host, toolsOf(steps, context), { install: context.options.installTools });
  }
  async #createScratch() {
    const { workspace, root, journal, undo, host, log, cache } = this.#context;
    await workspace.makeDirectory(workspace.directory);
    const restrictions = await restrictionsOn(workspace.directory);
    if (inUserNamespace() && restrictions.includes("noexec")) {
      const problem = `${workspace.directory} is mounted with noexec, which a build without root cannot lift`;
      throw new BuildError(problem, { fix: "choose another --output-dir" });
    }
    if (isRoot() && !inUserNamespace() && restrictions.length > 0) {
      await host.exec(["mount", "--rbind", workspace.directory, workspace.directory]);
      undo.add("unmount the workspace", () => host.exec(["umount", "--lazy", workspace.directory]));
      await host.exec(["mount", "--options=remount,bind,exec,dev,suid", workspace.directory]);
    }
    const forget = await journal.record({ kind: "scratch", path: workspace.scratch });
    await mkdir(workspace.scratch, { mode: 448 });
    undo.add(`remove ${workspace.scratch}`, async () => {
      await cache.close();
      await endProcessesUsing(workspace.scratch, log);
      await unmountUnder(host, workspace.scratch);
      await removeTree(workspace.scratch);
      await forget();
    });
    if (isRoot()) await stopInheritance(host, workspace.scratch);
    await mkdir(root.directory, { mode: 493 });
  }
  /** Concurrent tasks start with the first of them. Each is still waited for, and reported, in its turn. */
  async #runStep(step, index, layers) {
    const context = this.#context;
    const { task } = step;
    const started = performance.now();
    let status = "failed";
    try {
      if (await layers.restoreFor(task)) {
        status = "cached";
        return;
      }
      if (layers.mayRestore(task))
        await this.#requireTools(this.#plan.steps.slice(index).filter((each) => layers.mayRestore(each.task)));
      this.#environment.emit({ type: "task-started", task: summaryOf(task) });
      const work = this.#start(step);
      for (const later of stepsAlongside(this.#plan.steps, index)) this.#start(later).catch(() => {
      });
      await work;
      await layers.saveAfter(task);
      status = "done";
    } finally {
      const seconds = Math.round(performance.now() - started) / 1e3;
      context.result.tasks[index] = { name: task.name, phase: task.phase, status, seconds };
      this.#environment.emit({ type: "task-ended", task: { ...summaryOf(task), status, seconds } });
    }
  }
  #start(step) {
    const context = this.#context;
    const run = /* @__PURE__ */ __name(async () => {
      for (const task of step.rollback) context.undo.onFailure(`run ${task.name}`, () => task.run(context));
      await step.task.run(context);
    }, "run");
    const work = this.#started.get(step) ?? run();
    this.#started.set(step, work);
    return work;
  }
  async #explain(error) {
    const { signal, result, log } = this.#context;
    const task = result.tasks.find(({ status }) => status === "failed")?.name;
    if (signal.aborted) return { kind: "cancelled", problem: "the build was cancelled", task };
    if (error instanceof Error && error.stack) log.debug(error.stack);
    return explainFullDisk({ ...describeFailure(error), task }, this.#context);
  }
  async #pause(failure) {
    try {
      await this.#environment.beforeRollback?.(failure, this.#context);
    } catch (error) {
      this.#context.log.warn(`could not pause: ${describeFailure(error).problem}`);
    }
  }
};
function stepsAlongside(steps, index) {
  const [task, next] = [steps[index]?.task, steps[index + 1]];
  if (!task?.concurrent || task.layer || !next?.task.concurrent) return [];
  const alike = task.phase === next.task.phase && !task.cacheInputs === !next.task.cacheInputs;
  return alike ? [next, ...stepsAlongside(steps, index + 1)] : [];
}
__name(stepsAlongside, "stepsAlongside");

export {
  plannedResult,
  execute,
  contextFor,
  toolsOf
};
