import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { removeTree } from "../../src/host/remove.ts";
import { build, runCli, startBuild, tryBuild } from "../support/cli.ts";
import { newDirectory } from "../support/directory.ts";
import { fsck } from "../support/disk.ts";
import { killWithDescendants, leftovers, nothing } from "../support/leftovers.ts";
import { planOf, taskNames } from "../support/plan.ts";
import { smallDebian, withFailing } from "../support/tiny.ts";

// Real Debian builds, all in one workspace, so that each case is also the next build of the one before.
const directory = newDirectory();
afterAll(() => removeTree(directory));
const options = { directory, args: ["--no-publish"] };

const installing = taskNames(await planOf(smallDebian)).filter((name) =>
  /^install-(platform|updates|kernel|packages)$/.test(name),
);

/** The others only change files of the image. Those that acquire something at AWS are failed in tests/aws. */
const acquiring = [
  // The disk file, its devices and its mounts.
  ...["create-volume", "attach-volume", "partition-volume", "mount-volume", "mount-specials", "expose-volume"],
  // Downloads and saves in the background, and mounts of their own.
  ...["resolve-packages", "bootstrap", ...installing],
  // Files among the outputs.
  ...["deliver-image", "write-lock", "write-inventory", "save-manifest"],
];

// This fills the cache, which a failed build does not wait for.
test("the plan builds", async () => {
  const { artifact } = await build(smallDebian, options);
  expect(await fsck(artifact("disk"))).toContain("ext4");
});

test.each(acquiring)("nothing is left when %s fails", async (task) => {
  const { status, stderr, result } = await tryBuild(withFailing(smallDebian, task), options);
  expect([status, result.failure], stderr).toMatchObject([1, { task, problem: "sabotaged" }]);
  expect(stderr).not.toContain("could not");
  expect(leftovers(directory)).toEqual(nothing);
});

describe.each([
  ["bootstrap", "Setting up "],
  ["install-kernel", "Unpacking "],
])("while dpkg works in %s", (task, sign) => {
  async function interrupt(stop) {
    const running = startBuild(withFailing(smallDebian, task), { directory, args: ["--debug"] });
    await running.shows(sign);
    stop(running.child);
    return running.finished;
  }

  test("SIGTERM cancels the task and rolls back", async () => {
    const { status, result } = await interrupt((child) => child.kill());
    expect([status, result.failure]).toMatchObject([143, { kind: "cancelled", task }]);
    expect(leftovers(directory)).toEqual(nothing);
  });

  test("SIGKILL leaves only what cleanup removes", async () => {
    await interrupt((child) => killWithDescendants(child.pid));
    await expect.poll(() => leftovers(directory).live).toEqual([]);
    expect(await runCli(["cleanup"], { directory })).toMatchObject({ status: 0 });
    expect(leftovers(directory)).toEqual(nothing);
  });
});

test("the build after all that works", async () => {
  await build(smallDebian, options);
  expect(await fsck(join(directory, "out/small.raw"))).toContain("ext4");
});
