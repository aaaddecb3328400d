import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { copyIntoImage } from "../../../src/host/copy.ts";
import { Host } from "../../../src/host/host.ts";
import { Root } from "../../../src/host/root.ts";
import { recordingLog } from "../../../tests/support/log.ts";
import { scratch } from "../../../tests/support/scratch.ts";
import { record, stopwatch } from "./figure.ts";

test("file_copy of 50,000 small files, against cp -a", async (context) => {
  const [source, image] = [scratch(), scratch()];
  for (let directory = 0; directory < 500; directory++) {
    mkdirSync(join(source, `${directory}`));
    for (let file = 0; file < 100; file++) writeFileSync(join(source, `${directory}/${file}`), "x".repeat(10 * file));
  }
  const root = new Root(new Host(recordingLog()), image);
  const ratios = [];
  for (const round of [1, 2, 3]) {
    const ofCp = stopwatch();
    execFileSync("cp", ["-a", source, join(image, `cp-${round}`)]);
    const [cpSeconds, ours] = [ofCp(), stopwatch()];
    await copyIntoImage(root, source, `/ours-${round}`, { replacesLinks: true });
    ratios.push(ours() / cpSeconds);
  }
  expect(await root.list("/ours-3/499")).toHaveLength(100);
  record(context, ratios.sort((a, b) => a - b)[1], 3, "times");
});
