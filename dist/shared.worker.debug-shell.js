import {
  cachedPart,
  mountVirtualFilesystems
} from "./shared.engine.as-user.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import {
  mountsUnder
} from "./shared.host.mounts.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  InputError,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/debug-shell.ts
var phasesWithSystem = phases.slice(phases.indexOf("os-installation"), phases.indexOf("volume-unmounting"));
var installationPhases = ["preparation", "os-installation", "package-installation"];
var diskOrOutputTasks = ["expose-volume", "save-system"];
function installsSystem({ name, phase }) {
  return installationPhases.includes(phase) && !diskOrOutputTasks.includes(name);
}
__name(installsSystem, "installsSystem");
function withoutBootedTasks(tasks) {
  const indexOf = /* @__PURE__ */ __name((wanted) => tasks.findIndex(({ name }) => name === wanted), "indexOf");
  const [boot, shutDown] = [indexOf("boot-image"), indexOf("shut-down-image")];
  return tasks.filter((_, index) => index < boot || index >= shutDown);
}
__name(withoutBootedTasks, "withoutBootedTasks");
function taskBeforeShell(plan, { after }) {
  const tasks = plan.steps.map(({ task }) => task);
  const possible = withoutBootedTasks(tasks).filter(({ phase }) => phasesWithSystem.includes(phase));
  const installed = plan.provider === "recipe" ? cachedPart(possible) : possible.filter(installsSystem);
  const lastTask = after === void 0 ? installed.at(-1) ?? possible[0] : possible.find(({ name }) => name === after);
  if (lastTask) return lastTask;
  const names = possible.map(({ name }) => name);
  const planned = tasks.some(({ name }) => name === after);
  const guess = !planned && after !== void 0 && nearest(after, names);
  throw InputError.of(
    planned ? `there is no system to enter after ${after}` : `the plan has no task ${after ?? "that makes a system"}`,
    guess ? `write --after ${guess}` : `name one of: ${names.join(", ")}`
  );
}
__name(taskBeforeShell, "taskBeforeShell");
function planUpToShell(plan, debugShell, openShell) {
  const lastTask = taskBeforeShell(plan, debugShell);
  const task = {
    name: "open-shell",
    description: `Opening the system as it is after ${lastTask.name}`,
    phase: lastTask.phase,
    run: /* @__PURE__ */ __name((context) => withShellSetup(context, () => openShell(context)), "run")
  };
  const before = plan.steps.slice(0, plan.steps.findIndex((step) => step.task === lastTask) + 1);
  const diskless = plan.provider !== "recipe" && installsSystem(lastTask);
  const steps = diskless ? before.filter((step) => installsSystem(step.task)) : before;
  return { ...plan, steps: [...steps, { task, after: [lastTask.name], rollback: [] }] };
}
__name(planUpToShell, "planUpToShell");
async function withShellSetup(context, work) {
  const { root, log } = context;
  let worked;
  const workOnce = /* @__PURE__ */ __name(() => {
    worked ??= work();
    return worked;
  }, "workOnce");
  try {
    const bare = await root.exists("/bin/sh") && (await mountsUnder(await root.resolve("/proc"))).length === 0;
    if (bare) await mountVirtualFilesystems(context, root);
    await root.withChrootSetup(workOnce);
  } catch (error) {
    if (!worked) log.warn(`The image lacks /proc or a resolver: ${messageOf(error)}`);
  }
  await workOnce();
}
__name(withShellSetup, "withShellSetup");

export {
  taskBeforeShell,
  planUpToShell,
  withShellSetup
};
