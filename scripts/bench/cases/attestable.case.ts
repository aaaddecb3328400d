import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build } from "../../../tests/support/cli.ts";
import { projectDirectory } from "../../../tests/support/paths.ts";
import { scratch } from "../../../tests/support/scratch.ts";
import { middle } from "../run.js";
import { record, stopwatch } from "./figure.ts";

const kinds = { attestable: [], ordinary: ["plugins.attestable=null", "volume.size=8GiB"] };

test("rebuild of an attestable image after a changed script, against an ordinary one's", async (context) => {
  const directory = scratch();
  cpSync(join(projectDirectory, "examples/attestable"), directory, { recursive: true });
  async function rebuild(kind, round) {
    const settings = [...kinds[kind], "name=vault", `system.scripts=["echo ${round} >/etc/edited"]`];
    const args = ["--no-publish", ...settings.flatMap((setting) => ["--set", setting])];
    const elapsed = stopwatch();
    const { result } = await build(join(directory, "image.yml"), { args, directory });
    return { seconds: elapsed(), initrd: result.tasks.find(({ name }) => name === "build-initramfs").status };
  }

  // The two take turns, so that a slow spell of the machine hits both. The first round fills the cache.
  const runs = { attestable: [], ordinary: [] };
  for (let round = 0; round <= 3; round++)
    for (const kind of Object.keys(kinds)) runs[kind].push(await rebuild(kind, round));
  const [attestable, ordinary] = Object.values(runs).map((each) => middle(each.slice(1)));
  console.error(`attestable: ${attestable.seconds.toFixed(1)} s, ordinary: ${ordinary.seconds.toFixed(1)} s`);
  expect(attestable.initrd).toBe("cached");
  record(context, attestable.seconds / ordinary.seconds, 2, "times");
});
