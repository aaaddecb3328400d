import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { userHome } from "../../../tests/rootless/user.ts";
import { build } from "../../../tests/support/cli.ts";
import { projectDirectory } from "../../../tests/support/paths.ts";
import { scratch } from "../../../tests/support/scratch.ts";
import { record, stopwatch } from "./figure.ts";

const reference = parse(readFileSync(join(projectDirectory, "manifests/reference.yml"), "utf8"));
const rounds = Number(process.env.BOOTSTRAP_VZ_BENCH_ROUNDS ?? 3);
const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

async function secondsOf(builder, { isCold }) {
  const cache = join(builder.directory, "cache");
  for (const each of ["out", ...(isCold ? ["cache"] : [])])
    rmSync(join(builder.directory, each), { recursive: true, force: true });
  const elapsed = stopwatch();
  const { result } = await build(reference, { ...builder, args: ["--no-publish", "--cache-dir", cache] });
  const seconds = elapsed();
  expect(result.tasks.some(({ status }) => status === "cached")).toBe(!isCold);
  return seconds;
}

// The two take turns, so that a slow spell of the machine hits both.
test.for([
  ["an empty", true],
  ["a full", false],
])("a build without root against root's, with %s cache", async ([, isCold], context) => {
  const [root, user] = [{ directory: scratch() }, userHome(reference)];
  if (!isCold) for (const builder of [root, user]) await secondsOf(builder, { isCold: true });
  const ratios = [];
  for (let round = 0; round < (isCold ? rounds : 3 * rounds); round++) {
    const [ofRoot, ofUser] = [await secondsOf(root, { isCold }), await secondsOf(user, { isCold })];
    console.error(`root ${ofRoot.toFixed(2)} s, without root ${ofUser.toFixed(2)} s`);
    ratios.push(ofUser / ofRoot);
  }
  record(context, median(ratios), 1.15, "times");
});
