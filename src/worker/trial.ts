import type { BuildContext } from "../build/context.ts";
import { cachedPart } from "../build/layers.ts";
import type { Plan } from "../build/plan.ts";
import type { Task } from "../build/task.ts";
import { phases } from "../graph/phases.ts";
import { mountsUnder } from "../host/mounts.ts";
import { mountSpecials } from "../host/special-mounts.ts";
import { InputError, messageOf } from "../support/errors.ts";
import { nearest } from "../support/nearest.ts";
import type { Trial } from "./protocol.ts";

const phasesWithSystem = phases.slice(phases.indexOf("os-installation"), phases.indexOf("volume-unmounting"));

/** The task after which a trial's shell opens. */
export function trialPoint({ steps }: Plan, { after }: Trial): Task {
  const tasks = steps.map(({ task }) => task);
  const possible = tasks.filter(({ phase }) => phasesWithSystem.includes(phase));
  const point =
    after === undefined
      ? (cachedPart(possible).at(-1) ?? possible.at(-1))
      : possible.find(({ name }) => name === after);
  if (point) return point;

  const names = possible.map(({ name }) => name);
  const planned = tasks.some(({ name }) => name === after);
  const guess = !planned && after !== undefined && nearest(after, names);
  throw InputError.of(
    planned ? `there is no system to enter after ${after}` : `the plan has no task ${after ?? "that makes a system"}`,
    guess ? `write --after ${guess}` : `name one of: ${names.join(", ")}`,
  );
}

/** The plan up to the trial's point, followed by `visit`. It has no task that delivers, so nothing is kept. */
export function planTrial(plan: Plan, trial: Trial, visit: (context: BuildContext) => Promise<unknown>): Plan {
  const point = trialPoint(plan, trial);
  const task: Task = {
    name: "open-shell",
    description: `Opening the system as it is after ${point.name}`,
    phase: point.phase,
    run: (context) => whileEnterable(context, () => visit(context)),
  };
  const before = plan.steps.slice(0, plan.steps.findIndex((step) => step.task === point) + 1);
  return { ...plan, steps: [...before, { task, after: [point.name], rollback: [] }] };
}

/** Gives the image what programs in it expect, /proc and a resolver. A full or broken image is entered without them. */
export async function whileEnterable(context: BuildContext, work: () => Promise<unknown>): Promise<void> {
  const { root, log } = context;
  let worked: Promise<unknown> | undefined;
  const workOnce = () => {
    worked ??= work();
    return worked;
  };
  try {
    const bare = (await root.exists("/bin/sh")) && (await mountsUnder(await root.resolve("/proc"))).length === 0;
    if (bare) await mountSpecials(context, root);
    await root.withLoans(workOnce);
  } catch (error) {
    if (!worked) log.warn(`The image lacks /proc or a resolver: ${messageOf(error)}`);
  }
  await workOnce();
}
