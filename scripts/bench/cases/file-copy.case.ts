import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "vitest";
import { build } from "../../../tests/support/cli.ts";
import { scratch } from "../../../tests/support/scratch.ts";
import { tinyImage } from "../../../tests/support/tiny.ts";
import { middle } from "../run.js";
import { record } from "./figure.ts";

function smallFiles() {
  const top = scratch();
  for (let directory = 0; directory < 500; directory++) {
    mkdirSync(join(top, `${directory}`));
    for (let file = 0; file < 100; file++) writeFileSync(join(top, `${directory}/${file}`), "x".repeat(20 * file));
  }
  return top;
}

test("file_copy of 50,000 small files, as a multiple of cp -a's time", async (context) => {
  const src = smallFiles();
  const volume = { partitions: { type: "msdos", root: { size: "2GiB", filesystem: "ext4" } } };
  // Each copies as a task of a build, into a new filesystem of the same kind.
  async function timeOf(task, plugins) {
    const { result } = await build({ ...tinyImage(plugins), volume });
    return result.tasks.find(({ name }) => name === task);
  }
  const [ours, theirs] = [[], []];
  for (let round = 0; round < 3; round++) {
    ours.push(await timeOf("copy-files", { file_copy: { files: [{ src, dst: "/srv" }] } }));
    theirs.push(await timeOf("run-commands", { commands: { commands: [["cp", "-a", src, "{root}/srv"]], files: [] } }));
  }
  const [copy, cp] = [middle(ours).seconds, middle(theirs).seconds];
  record(context, copy / cp, 3, "times", `${copy.toFixed(1)} s against ${cp.toFixed(1)} s`);
});
