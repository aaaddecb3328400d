import { finishingTasks, preflightTasks } from "../aws/tasks.ts";
import { askPrograms, inspectTree, reportFindings } from "../debian/inspection/inspect.ts";
import { warnOfSharedKeys } from "../debian/keys/shared.ts";
import { checkArchitectureTask, takeInventoryTask, writeInventoryTask } from "../debian/tasks.ts";
import type { BuildContext } from "../engine/context.ts";
import { type Phase, phases } from "../engine/graph/phases.ts";
import type { Step } from "../engine/plan.ts";
import type { Task } from "../engine/task.ts";
import { BuildError } from "../support/errors.ts";
import type { NamedActionTask, RecipeDraft } from "./action.ts";
import { cachedTasks } from "./caching.ts";
import { asContainer } from "./commands.ts";
import { bootTests } from "./disk/boot.ts";
import { mountedSlot, remountRoot } from "./disk/mounts.ts";
import { attachImage, deliverImage, unmountImage } from "./disk/tasks.ts";

/** The tasks of the recipe's actions in the order written, between what every build starts and ends with. */
export function stepsOf(draft: RecipeDraft): Step[] {
  const { actionTasks, image, ami, request, architecture } = draft;
  const publishing = request.options.publish ? ami : undefined;
  const end = actionTasks.findIndex(({ inputs, alwaysRuns }) => !inputs && !alwaysRuns);
  const leading = end < 0 ? actionTasks : actionTasks.slice(0, end);
  const takeInventory = takeInventoryTask((_context, { distribution }) => [
    request.file,
    architecture,
    distribution.version ?? "",
  ]);
  const entersImage = actionTasks.some((each) => each.entersImage);
  const cacheable = leading.filter((each) => !isDownload(each));
  const tasks = [
    ...(publishing ? preflightTasks(publishing) : []),
    ...(entersImage ? [checkArchitectureTask(() => architecture)] : []),
    // Nothing before them can affect these downloads, and the cache has to know what they bring.
    ...leading.filter(isDownload).map((each) => taskOf({ ...each, phase: "preparation" })),
    ...(image ? [attachImage(image)] : []),
    ...cachedTasks(cacheable, taskOf),
    ...actionTasks.slice(leading.length).map(taskOf),
    {
      ...takeInventory,
      async run(context: BuildContext) {
        if (!(await remountRoot(context)))
          context.log.warn("A command has left the root unmounted, so there is no package list and no inspection");
        await takeInventory.run(context);
      },
    },
    ...(entersImage ? [checkKeys, inspectImage] : []),
    ...(image ? [unmountImage, ...bootTests(draft), deliverImage(image)] : []),
    ...draft.postprocessTasks,
    writeInventoryTask,
    ...(publishing ? finishingTasks(publishing.publish) : []),
  ];
  return inSequence(tasks);
}

/** What a recipe's image holds is the recipe's own business, as in debos, so no key is removed. */
const checkKeys: Task = {
  name: "check-keys",
  description: "Looking for keys that all machines would share",
  phase: "volume-unmounting",
  run: (context) => warnOfSharedKeys(context),
};

/** A recipe may mean to build a part of a system, so every finding is a warning. */
const inspectImage: Task = {
  name: "inspect-image",
  description: "Inspecting the finished image",
  phase: "volume-unmounting",
  async run(context) {
    const { root, state } = context;
    const partitions = (await root.exists("/sbin/init"))
      ? state.find(mountedSlot)?.volume.partitions.filter(({ filesystem }) => filesystem)
      : undefined;
    const devices =
      partitions && (await Promise.all(partitions.map((each) => each.fstabNames().catch(() => [])))).flat();
    const findings = await inspectTree(context, devices);
    if (devices || (await root.exists("/usr/sbin/sshd")) || (await root.exists("/usr/sbin/visudo"))) {
      await asContainer(context, {}, async () => {
        findings.push(...(await askPrograms(root, { boots: devices !== undefined, sshd: true, sudo: true })));
      });
    }
    const warnings = findings.map((finding) => ({ ...finding, isFatal: false }));
    reportFindings(context, warnings);
  },
};

function isDownload({ name }: NamedActionTask): boolean {
  return name === "download";
}

function taskOf(action: NamedActionTask): Task {
  const { name, description, phase = "user-modification", tools = [], entersImage, run, cleanUp } = action;
  const needsRoot = entersImage || ["overlay", "unpack", "pack", "ostree-commit"].includes(name);
  return {
    name,
    description,
    phase,
    tools,
    async run(context) {
      if (needsRoot && !(await remountRoot(context))) {
        throw new BuildError("an earlier command has left the root unmounted, and its partition does not mount", {
          fix: "have that command mount it at $ROOTDIR again",
        });
      }
      await run(context);
      await cleanUp?.(context);
    },
  };
}

/** Numbers the tasks that share a name, and keeps the phases from going back. */
function inSequence(tasks: readonly Task[]): Step[] {
  const steps: Step[] = [];
  const counts = new Map<string, number>();
  let phase: Phase = "validation";
  for (const task of tasks) {
    const count = (counts.get(task.name) ?? 0) + 1;
    counts.set(task.name, count);
    if (phases.indexOf(task.phase) > phases.indexOf(phase)) phase = task.phase;
    const name = count === 1 ? task.name : `${task.name}-${count}`;
    const after = steps.slice(-1).map((previous) => previous.task.name);
    steps.push({ task: { ...task, name, phase }, after, rollback: [] });
  }
  return steps;
}
