import { InputError } from "../../support/errors.ts";
import { nearest } from "../../support/nearest.ts";
import { nameOf, type TaskNode, type TaskReference } from "./node.ts";
import { phases } from "./phases.ts";

export interface Ordered<T> {
  readonly task: T;
  /** The nearest selected tasks that an edge, or a path through unselected tasks, puts before this one. */
  readonly after: readonly string[];
}

interface Vertex {
  readonly task: TaskNode;
  readonly predecessors: Set<Vertex>;
}

/**
 * Sorts every known task by phase and edges, then keeps the selected ones, so that an edge through an unselected task
 * still holds. Where nothing else decides, names do, which makes the order the same on every run. A selected task with
 * the name of a known one takes its place and inherits its edges.
 */
export function orderTasks<T extends TaskNode>(selected: readonly T[], known: readonly TaskNode[]): Ordered<T>[] {
  const chosen = new Map(selected.map((task) => [task.name, task]));
  const after = new Map<Vertex, readonly string[]>();
  const ordered: Ordered<T>[] = [];
  for (const vertex of sort(connect([...selected, ...known]))) {
    const names = [...vertex.predecessors].flatMap((predecessor) =>
      chosen.has(predecessor.task.name) ? [predecessor.task.name] : (after.get(predecessor) ?? []),
    );
    const distinct = [...new Set(names)].sort();
    after.set(vertex, distinct);
    const task = chosen.get(vertex.task.name);
    if (task) ordered.push({ task, after: distinct });
  }
  return ordered;
}

function connect(roots: readonly TaskNode[]): Vertex[] {
  const tasks = new Set(roots);
  const vertices = new Map<string, Vertex>();
  for (const task of tasks) {
    if (!vertices.has(task.name)) vertices.set(task.name, { task, predecessors: new Set() });
    for (const other of [...(task.predecessors?.() ?? []), ...(task.successors?.() ?? [])]) {
      if (typeof other !== "string") tasks.add(other);
    }
  }

  for (const task of tasks) {
    const find = (reference: TaskReference): Vertex => {
      const vertex = vertices.get(nameOf(reference));
      if (!vertex) throw unknownTask(task, nameOf(reference), vertices.keys());
      return vertex;
    };
    for (const predecessor of task.predecessors?.() ?? []) addEdge(find(predecessor), find(task));
    for (const successor of task.successors?.() ?? []) addEdge(find(task), find(successor));
  }
  return [...vertices.values()];
}

function addEdge(first: Vertex, second: Vertex): void {
  if (phaseNumber(first) > phaseNumber(second)) {
    throw InputError.of(
      `task ${first.task.name} (phase ${first.task.phase}) must run before task ${second.task.name}, ` +
        `whose phase ${second.task.phase} comes earlier`,
      "remove that edge or move one of the tasks to another phase",
    );
  }
  second.predecessors.add(first);
}

function sort(vertices: readonly Vertex[]): Vertex[] {
  const byPhaseAndName = (a: Vertex, b: Vertex) =>
    phaseNumber(a) - phaseNumber(b) || (a.task.name < b.task.name ? -1 : 1);
  const sorted = new Set<Vertex>();
  const visit = (vertex: Vertex, waiting: readonly Vertex[]): void => {
    if (sorted.has(vertex)) return;
    if (waiting.includes(vertex)) throw cycle([vertex, ...waiting.slice(waiting.indexOf(vertex)).reverse()]);
    for (const predecessor of [...vertex.predecessors].sort(byPhaseAndName)) visit(predecessor, [...waiting, vertex]);
    sorted.add(vertex);
  };
  for (const vertex of vertices.toSorted(byPhaseAndName)) visit(vertex, []);

  const late = new Set<Vertex>();
  for (const vertex of sorted) {
    const followsLate = [...vertex.predecessors].some(
      (each) => late.has(each) && each.task.phase === vertex.task.phase,
    );
    if (vertex.task.closesPhase || followsLate) late.add(vertex);
  }
  return [...sorted].sort((a, b) => phaseNumber(a) - phaseNumber(b) || Number(late.has(a)) - Number(late.has(b)));
}

function phaseNumber({ task }: Vertex): number {
  return phases.indexOf(task.phase);
}

function cycle(path: readonly Vertex[]): InputError {
  return InputError.of(
    `these tasks form a cycle: ${path.map(({ task }) => task.name).join(" -> ")}`,
    "remove one of their predecessors or successors",
  );
}

function unknownTask(task: TaskNode, name: string, known: Iterable<string>): InputError {
  const suggestion = nearest(name, known);
  return InputError.of(
    `task ${task.name} is ordered against ${name}, but no task has that name`,
    suggestion ? `write ${suggestion}` : "use a name that a dry run lists",
  );
}
