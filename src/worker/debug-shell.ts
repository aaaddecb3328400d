import { mountVirtualFilesystems } from "../disk/virtual-filesystems.ts";
import { cachedPart } from "../engine/cache/keys.ts";
import type { BuildContext } from "../engine/context.ts";
import { type Phase, phases } from "../engine/graph/phases.ts";
import type { Plan } from "../engine/plan.ts";
import type { Task } from "../engine/task.ts";
import { mountsUnder } from "../host/mounts.ts";
import { InputError, messageOf } from "../support/errors.ts";
import { nearest } from "../support/nearest.ts";
import type { DebugShell } from "./protocol.ts";

const phasesWithSystem = phases.slice(phases.indexOf("os-installation"), phases.indexOf("volume-unmounting"));

const installationPhases: readonly Phase[] = ["preparation", "os-installation", "package-installation"];

/** Tasks of the installation phases that need the disk, or deliver a file. */
const diskOrOutputTasks = ["expose-volume", "save-system"];

function installsSystem({ name, phase }: Task): boolean {
  return installationPhases.includes(phase) && !diskOrOutputTasks.includes(name);
}

/** While the image runs in QEMU, its filesystems are not mounted on the host. */
function withoutBootedTasks(tasks: readonly Task[]): readonly Task[] {
  const indexOf = (wanted: string) => tasks.findIndex(({ name }) => name === wanted);
  const [boot, shutDown] = [indexOf("boot-image"), indexOf("shut-down-image")];
  return tasks.filter((_, index) => index < boot || index >= shutDown);
}

/** The task after which a debug shell opens. */
export function taskBeforeShell(plan: Plan, { after }: DebugShell): Task {
  const tasks = plan.steps.map(({ task }) => task);
  const possible = withoutBootedTasks(tasks).filter(({ phase }) => phasesWithSystem.includes(phase));
  const installed = plan.provider === "recipe" ? cachedPart(possible) : possible.filter(installsSystem);
  const lastTask =
    after === undefined ? (installed.at(-1) ?? possible[0]) : possible.find(({ name }) => name === after);
  if (lastTask) return lastTask;

  const names = possible.map(({ name }) => name);
  const planned = tasks.some(({ name }) => name === after);
  const guess = !planned && after !== undefined && nearest(after, names);
  throw InputError.of(
    planned ? `there is no system to enter after ${after}` : `the plan has no task ${after ?? "that makes a system"}`,
    guess ? `write --after ${guess}` : `name one of: ${names.join(", ")}`,
  );
}

/** The plan up to the debug shell, which `openShell` runs. No task delivers an output, so nothing is kept. */
export function planUpToShell(
  plan: Plan,
  debugShell: DebugShell,
  openShell: (context: BuildContext) => Promise<unknown>,
): Plan {
  const lastTask = taskBeforeShell(plan, debugShell);
  const task: Task = {
    name: "open-shell",
    description: `Opening the system as it is after ${lastTask.name}`,
    phase: lastTask.phase,
    run: (context) => withShellSetup(context, () => openShell(context)),
  };
  const before = plan.steps.slice(0, plan.steps.findIndex((step) => step.task === lastTask) + 1);
  // A manifest's packages install just as well in a directory, which is quicker and asks less of the host.
  const diskless = plan.provider !== "recipe" && installsSystem(lastTask);
  const steps = diskless ? before.filter((step) => installsSystem(step.task)) : before;
  return { ...plan, steps: [...steps, { task, after: [lastTask.name], rollback: [] }] };
}

/** Gives the image what programs in it expect, /proc and a resolver. A full or broken image is entered without them. */
export async function withShellSetup(context: BuildContext, work: () => Promise<unknown>): Promise<void> {
  const { root, log } = context;
  let worked: Promise<unknown> | undefined;
  const workOnce = () => {
    worked ??= work();
    return worked;
  };
  try {
    const bare = (await root.exists("/bin/sh")) && (await mountsUnder(await root.resolve("/proc"))).length === 0;
    if (bare) await mountVirtualFilesystems(context, root);
    await root.withChrootSetup(workOnce);
  } catch (error) {
    if (!worked) log.warn(`The image lacks /proc or a resolver: ${messageOf(error)}`);
  }
  await workOnce();
}
