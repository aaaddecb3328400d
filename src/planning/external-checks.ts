import { phases } from "../graph/phases.ts";
import type { Extensions, Plugin } from "../manifest/extension.ts";
import { compileSchema } from "../manifest/reading/validate.ts";
import type { ManifestTask } from "../manifest/task.ts";
import { messageOf } from "../support/errors.ts";
import { isRecord } from "../support/json.ts";

/** What is wrong with an export that no compiler has checked, if anything is. */
export function pluginFault(plugin: unknown, { providers, plugins }: Extensions): string | undefined {
  if (!isRecord(plugin) || typeof plugin.plan !== "function") return "its default export has no plan function";
  const { name, schema, tasks } = plugin;
  if (typeof name !== "string" || !/^\w+$/.test(name)) return "its name is not letters, digits and underscores";
  if (plugins.some((other) => other.name === name)) return `there is already a plugin named ${name}`;
  if (!isRecord(schema)) return "it has no schema";
  if (JSON.stringify(schema).includes('"$ref":')) return "its schema uses $ref, so share the part as a value instead";
  try {
    compileSchema(schema);
  } catch (error) {
    return `its schema is not valid: ${messageOf(error)}`;
  }
  if (!Array.isArray(tasks)) return "it has no list of tasks";
  const taken = new Set([...providers, ...plugins].flatMap((other) => other.tasks.map((task) => task.name)));
  const clash = tasks.find((task: unknown) => isRecord(task) && taken.has(String(task.name)));
  if (clash) return `there is already a task named ${clash.name}, so give yours another name and use draft.replace`;
  return tasks.map(taskFault).find((fault) => fault !== undefined);
}

function taskFault(task: unknown): string | undefined {
  if (!isRecord(task) || typeof task.name !== "string" || !/^[a-z0-9]+(-[a-z0-9]+)*$/.test(task.name)) {
    return "a task has no name in kebab-case";
  }
  if (typeof task.description !== "string") return `task ${task.name} has no description`;
  if (!phases.some((phase) => phase === task.phase)) return `task ${task.name} needs a phase of ${phases.join(", ")}`;
  if (typeof task.run !== "function") return `task ${task.name} has no run function`;
  const key = ["predecessors", "successors", "cacheInputs"].find(
    (each) => task[each] && typeof task[each] !== "function",
  );
  return key && `${key} of task ${task.name} is not a function`;
}

/** The same plugin, whose slips while planning become faults at its place in the manifest. */
export function guarded(plugin: Plugin): Plugin {
  const checked = (task: ManifestTask): ManifestTask => {
    const fault = taskFault(task);
    if (fault) throw new Error(fault);
    return task;
  };
  return {
    name: plugin.name,
    schema: plugin.schema,
    tasks: plugin.tasks,
    plan(draft, settings) {
      try {
        const outcome: unknown = plugin.plan(
          {
            ...draft,
            add: (...tasks) => draft.add(...tasks.map(checked)),
            replace: (task, replacement) => draft.replace(task, checked(replacement)),
            onRollback: (task, counter) => draft.onRollback(task, checked(counter)),
          },
          settings,
        );
        if (outcome instanceof Promise) {
          outcome.catch(() => {});
          throw new Error("plan must not be async");
        }
      } catch (error) {
        const problem = `the plugin ${plugin.name} failed while planning: ${messageOf(error)}`;
        draft.error(["plugins", plugin.name], problem, "correct the plugin or its settings");
      }
    },
  };
}
