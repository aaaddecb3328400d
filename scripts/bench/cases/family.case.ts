import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commitAll } from "../../../tests/planning/history.ts";
import { Job } from "../../../tests/stand-ins/actions/runner.ts";
import { runCli } from "../../../tests/support/cli.ts";
import { writeFiles } from "../../../tests/support/files.ts";
import { projectDirectory } from "../../../tests/support/paths.ts";
import { scratch } from "../../../tests/support/scratch.ts";
import { median } from "../run.js";
import { childrenClock, record, stopwatch } from "./figure.ts";

const read = (name) => readFileSync(join(projectDirectory, "examples/family", name), "utf8");
const roles = ["web", "worker", ...Array.from({ length: 48 }, (_, index) => `role${index}`)];

/** The manual's example with 50 roles, in two environments and on two architectures. */
const files = { "base.yml": read("base.yml"), "images.yml": read("images.yml").replace("web, worker", roles.join()) };

async function measure(context, run) {
  const { seconds, processorSeconds } = await median(3, async () => {
    const [elapsed, used] = [stopwatch(), childrenClock()];
    await run();
    return { seconds: elapsed(), processorSeconds: used() };
  });
  record(context, seconds, 10, "s", `${processorSeconds.toFixed(1)} s of processor time`);
}

test("dry run of 200 targets", async (context) => {
  const directory = writeFiles(files);
  await measure(context, async () => {
    const { stdout, stderr } = await runCli(["--dry-run", "images.yml"], { directory });
    expect(stdout.trim().split("\n"), stderr).toHaveLength(200);
  });
});

test("the action's review of 200 targets whose base has changed", async (context) => {
  const job = new Job(scratch(), { files });
  commitAll(job.workspace);
  job.write({ "base.yml": `${files["base.yml"]}packages: [jq]\n` });
  await measure(context, async () => {
    const { summary, log } = await job.run({ manifest: "images.yml", "dry-run": true, base: "HEAD" });
    expect(summary, log.story).toContain("200 of 200 targets changed");
  });
});
