import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { orderTasks } from "../../src/engine/graph/order.ts";
import { phases } from "../../src/engine/graph/phases.ts";
import { TaskSelection } from "../../src/engine/graph/selection.ts";
import { check } from "../support/property.ts";

const task = (name, { phase = "preparation", after = [], before = [] } = {}) => ({
  name,
  description: name,
  phase,
  predecessors: () => after,
  successors: () => before,
});
const namesOf = (ordered) => ordered.map((each) => each.task.name);

/** Edges run forwards in a hidden order that agrees with the phases and has nothing to do with the names. */
const acyclicGraphs = fc
  .record({
    nodes: fc.uniqueArray(fc.record({ id: fc.nat(999), phase: fc.nat(phases.length - 1), selected: fc.boolean() }), {
      selector: ({ id }) => id,
      minLength: 2,
      maxLength: 30,
      size: "max",
    }),
    pairs: fc.array(fc.tuple(fc.nat(), fc.nat(), fc.boolean()), { maxLength: 60, size: "max" }),
  })
  .map(({ nodes, pairs }) => {
    const hidden = nodes.toSorted((a, b) => a.phase - b.phase).map((node) => ({ ...node, name: `t${node.id}` }));
    const edges = pairs
      .map(([a, b, declaredByFirst]) => [a % hidden.length, b % hidden.length, declaredByFirst])
      .filter(([a, b]) => a !== b)
      .map(([a, b, byFirst]) => ({ from: hidden[Math.min(a, b)].name, to: hidden[Math.max(a, b)].name, byFirst }));
    const known = hidden.map(({ name, phase }) =>
      task(name, {
        phase: phases[phase],
        before: edges.filter((edge) => edge.byFirst && edge.from === name).map(({ to }) => to),
        after: edges.filter((edge) => !edge.byFirst && edge.to === name).map(({ from }) => from),
      }),
    );
    return { known, edges, selected: known.filter((_, index) => hidden[index].selected) };
  });

function reachableFrom(name, edges) {
  const reached = new Set([name]);
  for (const current of reached) for (const { from, to } of edges) if (from === current) reached.add(to);
  return [...reached].slice(1);
}

describe("any acyclic set of tasks", () => {
  test("runs each selected task once, by phase and after all that leads to it", () =>
    check(
      fc.property(acyclicGraphs, ({ known, edges, selected }) => {
        const ordered = orderTasks(selected, known);
        const names = namesOf(ordered);
        expect(names.toSorted()).toEqual(selected.map(({ name }) => name).sort());
        const numbers = ordered.map((each) => phases.indexOf(each.task.phase));
        expect(numbers).toEqual(numbers.toSorted((a, b) => a - b));
        for (const [index, name] of names.entries()) {
          const earlier = names.slice(0, index);
          expect(reachableFrom(name, edges).filter((later) => earlier.includes(later))).toEqual([]);
        }
      }),
    ));

  test("has one order, however its tasks are listed", () =>
    check(
      fc.property(acyclicGraphs, ({ known, selected }) => {
        expect(namesOf(orderTasks(selected.toReversed(), known.toReversed()))).toEqual(
          namesOf(orderTasks(selected, known)),
        );
      }),
    ));

  test("is refused once an edge points backwards", () =>
    check(
      fc.property(acyclicGraphs, ({ known, edges, selected }) => {
        fc.pre(edges.length > 0);
        const [{ from, to }] = edges;
        const backwards = { ...known.find(({ name }) => name === to), successors: () => [from] };
        expect(() => orderTasks(selected, [...known, backwards])).toThrow(/form a cycle|comes earlier/);
      }),
    ));
});

test("an edge through an unselected task holds", () => {
  const [first, last] = [task("z-first"), task("a-last")];
  const ordered = orderTasks([last, first], [task("between", { after: [first], before: [last] })]);
  expect(ordered).toEqual([
    { task: first, after: [] },
    { task: last, after: ["z-first"] },
  ]);
});

test.each([
  [[task("a", { after: ["c"] }), task("b", { after: ["a"] }), task("c", { after: ["b"] })], "a -> b -> c -> a"],
  [[task("late", { phase: "cleaning", before: ["early"] }), task("early")], /late \(phase cleaning\).*task early/],
  [[task("a", { after: ["bootstrp"] }), task("bootstrap")], /a is ordered against bootstrp.*write bootstrap/s],
])("a faulty graph is an error that names the tasks: %#", (tasks, message) => {
  expect(() => orderTasks(tasks, [])).toThrow(message);
});

describe("a selection", () => {
  test("leaves out a removed task, whoever speaks first", () => {
    const selection = new TaskSelection();
    selection.remove("b");
    selection.add(task("a"), task("b"));
    expect(namesOf(selection.order([]))).toEqual(["a"]);
  });

  test("binds a replacement by the edges of the task that it replaces", () => {
    const selection = new TaskSelection();
    selection.add(task("z"), task("old", { after: ["z"] }), task("a", { after: ["old"] }));
    selection.replace("old", task("new"));
    expect(namesOf(selection.order([]))).toEqual(["z", "new", "a"]);
  });
});

test("a task that closes its phase follows all others but its own successors, whatever the names", () => {
  const tasks = [
    { ...task("m"), closesPhase: true },
    task("a", { after: ["m"] }),
    task("z"),
    task("b", { phase: "cleaning" }),
  ];
  expect(namesOf(orderTasks(tasks, []))).toEqual(["z", "m", "a", "b"]);
});
