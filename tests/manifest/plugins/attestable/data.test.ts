import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Host } from "../../../../src/host/host.ts";
import { Root } from "../../../../src/host/root.ts";
import { listDataPartitions, takeOutNested } from "../../../../src/manifest/plugins/attestable/data.ts";
import { recordingLog } from "../../../support/log.ts";
import { contextOf } from "../../../support/plan.ts";
import { scratch } from "../../../support/scratch.ts";

async function treeWith(partitions) {
  const attestable = { name: "vault", provider: "ec2", system: { release: "trixie" }, plugins: { attestable: {} } };
  const { manifest } = await contextOf({ ...attestable, volume: { partitions } });
  const context = { manifest, root: new Root(new Host(recordingLog()), scratch()) };
  await listDataPartitions.run(context);
  return context;
}

const size = "64MiB";

test("a data partition's mode is set again at each boot, since systemd resets that of /home", async () => {
  const { root } = await treeWith({ home: { size, mode: "0711" } });
  expect(await root.read("/etc/tmpfiles.d/mount-points.conf")).toBe("z /home 0711\n");
});

test("each file lies only on the innermost of nested data partitions", async () => {
  const context = await treeWith({
    srv: { size },
    "srv/a": { size, mode: "0750" },
    "srv/a/b": { size },
    srv2: { size },
  });
  for (const top of ["srv", "srv/a", "srv/a/b", "srv2"]) await context.root.write(`/${top}/file`, top);
  const sources = await takeOutNested(context, scratch());
  const filesIn = (directory) => readdirSync(directory, { recursive: true }).sort();
  expect(Object.entries(sources).map(([name, { directory }]) => [name, filesIn(directory)])).toEqual([
    ["srv/a/b", ["file"]],
    ["srv/a", ["b", "file"]],
  ]);
  const outer = await context.root.resolve("/srv");
  expect([filesIn(outer), statSync(join(outer, "a")).mode]).toEqual([["a", "file"], 0o40750]);
});
