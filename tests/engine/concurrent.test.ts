import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { execute } from "../../src/engine/execute.ts";
import { scratch } from "../support/scratch.ts";

/** Runs tasks that each take some milliseconds, and lists what happened. */
async function run(descriptions) {
  const happened = [];
  const steps = Object.entries(descriptions).map(([name, { takes = 0, fails, stillDue, ...fields }]) => {
    const work = async ({ undo, finishEarly }) => {
      happened.push(`${name} starts`);
      undo.onFailure(`undo ${name}`, async () => void happened.push(`${name} is undone`));
      await setTimeout(takes);
      happened.push(`${name} ends`);
      if (stillDue) finishEarly(stillDue);
      if (fails) throw new Error(`${name} failed`);
    };
    return { task: { name, description: name, phase: "cleaning", run: work, ...fields }, after: [], rollback: [] };
  });
  const { signal } = new AbortController();
  const environment = { runId: "run", options: {}, signal, journalDirectory: scratch(), emit() {} };
  const outcome = await execute({ name: "image", workspace: scratch(), steps, refusals: [] }, environment);
  return { ...outcome, happened: happened.join(", ") };
}

const concurrent = true;

test("concurrent neighbours start together, and the next task waits for all of them", async () => {
  const { happened, result } = await run({ a: { concurrent }, b: { concurrent, takes: 50 }, c: {} });
  expect(happened).toBe("a starts, b starts, a ends, b ends, c starts, c ends");
  expect(result.tasks.map(({ status }) => status)).toEqual(["done", "done", "done"]);
});

test.each([
  ["a layer", { layer: "base" }],
  ["the end of the cached part", { cacheInputs: () => null }],
  ["a phase", { phase: "validation" }],
])("nothing runs across %s", async (_what, fields) => {
  const { happened } = await run({ a: { concurrent, ...fields }, b: { concurrent } });
  expect(happened).toBe("a starts, a ends, b starts, b ends");
});

test("the rollback waits for the neighbours of a task that fails", async () => {
  const { happened, failure } = await run({ a: { concurrent, fails: true }, b: { concurrent, takes: 50 } });
  expect(happened).toBe("a starts, b starts, a ends, b ends, b is undone, a is undone");
  expect(failure).toMatchObject({ task: "a", problem: "a failed" });
});

test("a failure is reported under the task that had it, even if that ended before its turn", async () => {
  const { failure } = await run({ a: { concurrent, takes: 50 }, b: { concurrent, fails: true } });
  expect(failure).toMatchObject({ task: "b", problem: "b failed" });
});

test("a build that finishes early still runs the tasks that are due, as steps of their own", async () => {
  const { result } = await run({ a: { stillDue: ["c"] }, b: {}, c: {}, d: {} });
  expect(result.tasks.map(({ status }) => status)).toEqual(["done", "planned", "done", "planned"]);
});
