import type { Findings } from "../document/findings.ts";
import { nameOf } from "../engine/graph/node.ts";
import type { Ordered } from "../engine/graph/order.ts";
import { TaskSelection } from "../engine/graph/selection.ts";
import type { BuildOptions, Facts } from "../engine/request.ts";
import { InputError } from "../support/errors.ts";
import type { Draft } from "./extension.ts";
import type { ImageDraft } from "./image.ts";
import type { Plannable } from "./read.ts";
import type { ManifestTask, PluginTask } from "./task.ts";

export interface DraftedStep extends Ordered<ManifestTask> {
  readonly rollback: readonly ManifestTask[];
}

export interface PlanDraft extends Draft {
  /** The selected tasks in order. */
  steps(known: readonly PluginTask[]): DraftedStep[];
}

export function startDraft(plannable: Plannable, findings: Findings, options: BuildOptions, facts: Facts): PlanDraft {
  const selection = new TaskSelection<PluginTask>();
  const rollbacks: { readonly task: string; readonly rollbackTask: PluginTask }[] = [];
  const usedSecrets: Draft["usedSecrets"][number][] = [];
  return {
    usedSecrets,
    manifest: plannable.manifest,
    options,
    facts,
    image: blankImage(plannable),
    add: (...tasks) => selection.add(...tasks),
    remove: (...tasks) => selection.remove(...tasks),
    replace: (task, replacement) => selection.replace(task, replacement),
    has: (task) => selection.has(task),
    onRollback: (task, rollbackTask) => void rollbacks.push({ task: nameOf(task), rollbackTask }),
    useSecret: (path, name) => void usedSecrets.push({ path, name }),
    error: (path, problem, fix) => findings.error(path, problem, fix),
    warn: (path, problem, fix) => findings.warn(path, problem, fix),
    refuse: (path, problem, fix) => findings.refuse(path, problem, fix),
    steps: (known) =>
      order(selection, known, findings).map((step) => ({
        ...step,
        rollback: rollbacks.filter(({ task }) => task === step.task.name).map(({ rollbackTask }) => rollbackTask),
      })) as DraftedStep[],
  };
}

/** Built-in edges are sound, so a cycle or an edge against the phases is reported as a fault of the plugins. */
function order(selection: TaskSelection<PluginTask>, known: readonly PluginTask[], findings: Findings) {
  try {
    return selection.order(known);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    for (const { problem, fix } of error.diagnostics) findings.error(["external_plugins"], problem, fix);
    throw findings.failure();
  }
}

function blankImage({ manifest, release, mirrors }: Plannable): ImageDraft {
  return {
    release,
    mirrors,
    packages: [...manifest.packages.install],
    kernel: undefined,
    repositories: [],
    components: [],
    preferences: {},
    dpkgOptions: {},
    aptProxy: undefined,
    kernelArguments: [],
    rootOptions: [],
    initramfsModules: [],
    blockedModules: [],
    partitions: [],
  };
}
