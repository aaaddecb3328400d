import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { dot, mermaid } from "../../src/planning/graph.ts";
import { sample } from "../manifest/support.ts";
import { runCli } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { planOf, taskNames } from "../support/plan.ts";

describe("the graph", () => {
  const step = (name, phase, ...after) => ({ task: { name, phase, description: name }, after });
  const awkward = 'say "<b>" \\ `x`';
  const small = {
    name: 'a "name"',
    steps: [
      step("end", "preparation"),
      step("b", "preparation", "end"),
      step(awkward, "preparation", "end", "b"),
      step("d", "cleaning", "b"),
    ],
  };
  const graphviz = (source) => JSON.parse(execFileSync("dot", ["-Tdot_json"], { input: source, encoding: "utf8" }));

  test("in Mermaid has a box for each phase, no edge that others imply, and names that stay text", () => {
    expect(mermaid(small)).toBe(`flowchart TB
  subgraph p0["preparation"]
    direction TB
    t0["end"]
    t1["b"]
    t2["say #34;#60;b#62;#34; #92; #96;x#96;"]
    t0 --> t1
    t1 --> t2
  end
  subgraph p1["cleaning"]
    direction LR
    t3["d"]
  end
  p0 ==> p1
`);
  });

  test("in DOT is read by Graphviz, whatever the names", async () => {
    expect(graphviz(dot(small))).toMatchObject({ name: small.name, edges: { length: 3 } });
    const directory = writeFiles({ "image.yml": sample("image.yml") });
    const { stdout } = await runCli(["--graph", "dot", "image.yml"], { directory });
    const labels = graphviz(stdout).objects.flatMap(({ nodes, label }) => (nodes ? [] : label));
    expect(labels).toEqual(taskNames(await planOf(sample("image.yml"))));
  });
});
