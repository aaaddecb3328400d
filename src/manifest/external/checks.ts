import { compileSchema } from "../../document/validate.ts";
import { nameOf, type TaskReference } from "../../engine/graph/node.ts";
import { phases } from "../../engine/graph/phases.ts";
import { describeInputs, type InputFile } from "../../engine/inputs.ts";
import { messageOf } from "../../support/errors.ts";
import { isRecord } from "../../support/json.ts";
import { nearest } from "../../support/nearest.ts";
import type { Draft, Extensions, Plugin } from "../extension.ts";
import type { PluginTask } from "../task.ts";

/** What is wrong with an export that no compiler has checked, if anything is. */
export function pluginFault(plugin: unknown, others: Extensions): string | undefined {
  if (!isRecord(plugin) || typeof plugin.plan !== "function") return "its default export has no plan function";
  const { name, schema, tasks } = plugin;
  if (typeof name !== "string" || !/^\w+$/.test(name)) return "its name is not letters, digits and underscores";
  if (others.plugins.some((other) => other.name === name)) return `there is already a plugin named ${name}`;
  if (!isRecord(schema)) return "it has no schema";
  if (JSON.stringify(schema).includes('"$ref":')) return "its schema uses $ref, so share the part as a value instead";
  try {
    compileSchema(schema);
  } catch (error) {
    return `its schema is not valid: ${messageOf(error)}`;
  }
  if (!Array.isArray(tasks)) return "it has no list of tasks";
  const taken = new Set(taskNames(others));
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
  if (task.cacheInputs && typeof task.cacheInputs !== "function")
    return `cacheInputs of task ${task.name} is not a function`;
  const key = ["predecessors", "successors"].find((each) => {
    const edges = task[each];
    return edges && !(typeof edges === "function" && isEdgeList(edges()));
  });
  return key && `${key} of task ${task.name} is not a function that returns tasks or their names`;
}

function isEdgeList(edges: unknown): boolean {
  return Array.isArray(edges) && edges.every((edge) => typeof edge === "string" || (isRecord(edge) && "phase" in edge));
}

function taskNames({ providers, plugins }: Extensions): string[] {
  return [...providers, ...plugins].flatMap(({ tasks }) => tasks.map(({ name }) => name));
}

/** Wraps an external plugin, so that its mistakes while planning are reported at its key in the manifest. */
export function withPlanningChecks(plugin: Plugin, code: readonly InputFile[], others: Extensions): Plugin {
  const known = [...taskNames(others), ...plugin.tasks.map(({ name }) => name)];
  const path = ["plugins", plugin.name];
  return {
    name: plugin.name,
    schema: plugin.schema,
    tasks: plugin.tasks,
    plan(draft, settings) {
      const existing = (task: TaskReference): string => {
        const name = nameOf(task);
        if (known.includes(name) || draft.has(name)) return name;
        const suggestion = nearest(name, known);
        const fix = suggestion ? `write ${suggestion} in the plugin` : "use a name that a dry run lists";
        draft.warn(path, `the plugin ${plugin.name} names the task ${name}, but no task has that name`, fix);
        return name;
      };
      const checking: Draft = {
        ...draft,
        add: (...tasks) => draft.add(...tasks.map((task) => checkedTask(task, code))),
        remove: (...tasks) => draft.remove(...tasks.map(existing)),
        replace: (task, replacement) => draft.replace(existing(task), checkedTask(replacement, code)),
        onRollback: (task, counter) => draft.onRollback(existing(task), checkedTask(counter, code)),
      };
      try {
        const outcome: unknown = plugin.plan(checking, settings);
        if (outcome instanceof Promise) {
          outcome.catch(() => {});
          throw new Error("plan must not be async");
        }
      } catch (error) {
        const problem = `the plugin ${plugin.name} failed while planning: ${messageOf(error)}`;
        draft.error(path, problem, "correct the plugin or its settings");
      }
    },
  };
}

/** A cache key covers the code of built-in tasks by our own digest. An external task's code has to join its inputs. */
function checkedTask(task: PluginTask, code: readonly InputFile[]): PluginTask {
  const fault = taskFault(task);
  if (fault) throw new Error(fault);
  const { cacheInputs } = task;
  if (!cacheInputs) return task;
  return {
    ...task,
    cacheInputs: async (context) => ({ files: await describeInputs(code), own: await cacheInputs(context) }),
  };
}
