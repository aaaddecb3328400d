import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { Host } from "../host/host.ts";
import { restrictionsOn, unmountUnder } from "../host/mounts.ts";
import { endProcessesUsing } from "../host/processes.ts";
import { removeTree } from "../host/remove.ts";
import { Root } from "../host/root.ts";
import { inUserNamespace, isRoot } from "../host/sudo.ts";
import { requireTools, type Tool } from "../host/tools.ts";
import { BuildError, InputError } from "../support/errors.ts";
import { Cache } from "./cache/cache.ts";
import { Layers } from "./cache/layers.ts";
import type { RemoteCache } from "./cache/remote.ts";
import type { BuildContext } from "./context.ts";
import { type BuildEvent, eventLog, type Failure, type Outcome, plannedTask, summaryOf } from "./events.ts";
import { describeFailure } from "./failure.ts";
import { explainFullDisk } from "./full-disk.ts";
import { nameOf } from "./graph/node.ts";
import { phases } from "./graph/phases.ts";
import { Journal } from "./journal.ts";
import type { Plan, Step } from "./plan.ts";
import type { BuildOptions } from "./request.ts";
import type { BuildResult, TaskStatus } from "./result.ts";
import { State } from "./state.ts";
import { UndoStack } from "./undo.ts";
import { type Owner, stopInheritance, Workspace } from "./workspace.ts";

/** What the process that runs a plan provides: its ids, its cancellation and its way to the front end. */
export interface ExecutionEnvironment {
  readonly runId: string;
  readonly options: BuildOptions;
  readonly signal: AbortSignal;
  readonly journalDirectory: string;
  readonly owner?: Owner | undefined;
  readonly remoteCache?: RemoteCache | undefined;
  emit(event: BuildEvent): void;
  /** Called while a failed build is still whole, for `--pause-on-error`. */
  beforeRollback?(failure: Failure, context: BuildContext): Promise<void>;
}

/** The result of a plan of which nothing has run. */
export function plannedResult(plan: Plan, { dryRun }: { dryRun: boolean }): BuildResult {
  const tasks = plan.steps.map(({ task }) => plannedTask(task));
  return { name: plan.name, dryRun, changed: true, tasks, artifacts: [], cache: [], amis: {} };
}

/** Runs a plan in this process, which must be root. Whatever happens, all that it acquired is released. */
export function execute(plan: Plan, environment: ExecutionEnvironment): Promise<Outcome> {
  return new Execution(plan, environment).run();
}

/** What the tasks of a plan get. Making it needs no root, and touches nothing. */
export function contextFor(plan: Plan, environment: ExecutionEnvironment): BuildContext {
  const { runId, options, signal, owner } = environment;
  const log = eventLog((event) => environment.emit(event));
  const host = new Host(log, signal, {
    ...process.env,
    ...(plan.epoch !== undefined && { SOURCE_DATE_EPOCH: String(plan.epoch) }),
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
    root: new Root(host, join(workspace.scratch, "root")),
    undo: new UndoStack(),
    journal: new Journal(environment.journalDirectory, runId),
    cache: new Cache({ options, workspace, log, remote: environment.remoteCache }),
    state: new State(),
    finishEarly() {},
  };
}

/** What these steps and their rollbacks need on the build host. */
export function toolsOf(steps: readonly Step[], context: BuildContext): Tool[] {
  return steps
    .flatMap(({ task, rollback }) => [task, ...rollback])
    .flatMap(({ tools = [] }) => (typeof tools === "function" ? tools(context) : tools));
}

class Execution {
  readonly #plan: Plan;
  readonly #environment: ExecutionEnvironment;
  readonly #context: BuildContext;
  readonly #started = new Map<Step, Promise<void>>();
  /** The names of the tasks that still run after `finishEarly`. Undefined until that is called. */
  #stillDue: readonly string[] | undefined;

  constructor(plan: Plan, environment: ExecutionEnvironment) {
    this.#plan = plan;
    this.#environment = environment;
    this.#context = {
      ...contextFor(plan, environment),
      finishEarly: (stillDue = []) => {
        this.#stillDue = stillDue.map(nameOf);
      },
    };
  }

  async run(): Promise<Outcome> {
    const { host, undo, log, result } = this.#context;
    const tasks = this.#plan.steps.map(({ task }) => summaryOf(task));
    this.#environment.emit({ type: "planned", name: result.name, tasks });
    const failure = await this.#build().then(
      () => undefined,
      (error: unknown) => this.#explain(error),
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

  async #build(): Promise<void> {
    const context = this.#context;
    if (this.#plan.refusals.length > 0) throw new InputError(this.#plan.refusals);
    const layers = new Layers(this.#plan, context);
    const { steps } = this.#plan;
    const { installTools, skipUnchanged } = context.options;
    // A build that may turn out to be needless installs most of its tools only once it is past the preparation.
    const firstWork = steps.findIndex(({ task }) => phases.indexOf(task.phase) > phases.indexOf("preparation"));
    const deferredFrom = installTools && skipUnchanged && firstWork >= 0 ? firstWork : undefined;
    // Likewise, a task that a layer may stand in for gets its tools only once that is decided.
    const isEarly = ({ task }: Step) => !(installTools && layers.mayRestore(task));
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

  async #requireTools(steps: readonly Step[]): Promise<void> {
    const context = this.#context;
    await requireTools(context.host, toolsOf(steps, context), { install: context.options.installTools });
  }

  async #createScratch(): Promise<void> {
    const { workspace, root, journal, undo, host, log, cache } = this.#context;
    await workspace.makeDirectory(workspace.directory);
    const restrictions = await restrictionsOn(workspace.directory);
    if (inUserNamespace() && restrictions.includes("noexec")) {
      const problem = `${workspace.directory} is mounted with noexec, which a build without root cannot lift`;
      throw new BuildError(problem, { fix: "choose another --output-dir" });
    }
    if (isRoot() && !inUserNamespace() && restrictions.length > 0) {
      // The worker has a mount namespace of its own, so the host's mount stays as it is.
      await host.exec(["mount", "--rbind", workspace.directory, workspace.directory]);
      undo.add("unmount the workspace", () => host.exec(["umount", "--lazy", workspace.directory]));
      await host.exec(["mount", "--options=remount,bind,exec,dev,suid", workspace.directory]);
    }
    const forget = await journal.record({ kind: "scratch", path: workspace.scratch });
    await mkdir(workspace.scratch, { mode: 0o700 });
    undo.add(`remove ${workspace.scratch}`, async () => {
      await cache.close();
      await endProcessesUsing(workspace.scratch, log);
      await unmountUnder(host, workspace.scratch);
      await removeTree(workspace.scratch);
      await forget();
    });
    if (isRoot()) await stopInheritance(host, workspace.scratch);
    await mkdir(root.directory, { mode: 0o755 });
  }

  /** Concurrent tasks start with the first of them. Each is still waited for, and reported, in its turn. */
  async #runStep(step: Step, index: number, layers: Layers): Promise<void> {
    const context = this.#context;
    const { task } = step;
    const started = performance.now();
    let status: TaskStatus = "failed";
    try {
      if (await layers.restoreFor(task)) {
        status = "cached";
        return;
      }
      if (layers.mayRestore(task))
        await this.#requireTools(this.#plan.steps.slice(index).filter((each) => layers.mayRestore(each.task)));
      this.#environment.emit({ type: "task-started", task: summaryOf(task) });
      const work = this.#start(step);
      for (const later of stepsAlongside(this.#plan.steps, index)) this.#start(later).catch(() => {});
      await work;
      await layers.saveAfter(task);
      status = "done";
    } finally {
      const seconds = Math.round(performance.now() - started) / 1000;
      context.result.tasks[index] = { name: task.name, phase: task.phase, status, seconds };
      this.#environment.emit({ type: "task-ended", task: { ...summaryOf(task), status, seconds } });
    }
  }

  #start(step: Step): Promise<void> {
    const context = this.#context;
    const run = async () => {
      for (const task of step.rollback) context.undo.onFailure(`run ${task.name}`, () => task.run(context));
      await step.task.run(context);
    };
    const work = this.#started.get(step) ?? run();
    this.#started.set(step, work);
    return work;
  }

  async #explain(error: unknown): Promise<Failure> {
    const { signal, result, log } = this.#context;
    const task = result.tasks.find(({ status }) => status === "failed")?.name;
    if (signal.aborted) return { kind: "cancelled", problem: "the build was cancelled", task };
    if (error instanceof Error && error.stack) log.debug(error.stack);
    return explainFullDisk({ ...describeFailure(error), task }, this.#context);
  }

  async #pause(failure: Failure): Promise<void> {
    try {
      await this.#environment.beforeRollback?.(failure, this.#context);
    } catch (error) {
      this.#context.log.warn(`could not pause: ${describeFailure(error).problem}`);
    }
  }
}

/** The steps after this one that may run at the same time. No layer may be saved or restored among them. */
function stepsAlongside(steps: readonly Step[], index: number): Step[] {
  const [task, next] = [steps[index]?.task, steps[index + 1]];
  if (!task?.concurrent || task.layer || !next?.task.concurrent) return [];
  const alike = task.phase === next.task.phase && !task.cacheInputs === !next.task.cacheInputs;
  return alike ? [next, ...stepsAlongside(steps, index + 1)] : [];
}
