import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { describeFailures, parseProbeReport } from "../../src/debian/boot/probe.ts";
import { Transcript } from "../../src/debian/boot/transcript.ts";
import { diskManifest } from "../manifest/tasks/manifests.ts";
import { place } from "../recipe/support.ts";
import { tryBuild } from "../support/cli.ts";
import { withDisk } from "../support/disk.ts";
import { faultsOf, filesOf, planOf } from "../support/plan.ts";
import { inImage, tinyImage } from "../support/tiny.ts";

test("a disk that does not come up is kept as it was built, under a name that says so", async () => {
  const manifest = { ...tinyImage(inImage("mkdir -p /etc/systemd/system")), boot_test: { timeout: 1 } };
  const { status, stderr, outputDirectory, artifact } = await tryBuild(manifest, { args: ["--boot-test"] });
  const kept = join(outputDirectory, "tiny.failed.raw");
  expect([status, artifact("failed-disk")]).toEqual([1, kept]);
  expect(stderr).toContain(`The disk is kept as ${kept}`);
  expect(readdirSync(outputDirectory).filter((name) => !name.endsWith(".log"))).toEqual(["tiny.failed.raw"]);
  await withDisk(kept, async (root) => expect(await root.list("/etc/systemd/system")).toEqual([]));
});

test.each([
  [
    "[FAILED] Failed to mount srv.mount - /srv.\n[FAILED] Failed to start a.service",
    "Failed to mount srv.mount - /srv.",
  ],
  [
    "[ TIME ] Timed out waiting for device dev-sdb.device\n[DEPEND] Dependency failed",
    "Timed out waiting for device dev-sdb.device",
  ],
  [
    "[FAILED] Failed to mount sr…ount\n[ 9.1] bootstrap-vz probe: failed unit srv.mount\n[ 9.2] bootstrap-vz probe: output bad",
    "unit srv.mount failed\n    bad",
  ],
  ["[  OK  ] Started a.service", undefined],
])("the first failure on the console %j is found", (console, failure) => {
  expect(new Transcript(console).firstFailure).toBe(failure);
});

test("a failure whose line is lost still counts", () => {
  expect(describeFailures(parseProbeReport("failed unit a\ndone 1\n"))).toEqual(["unit a failed"]);
  expect(describeFailures(parseProbeReport("failogin: ed unit a\ndone 1\n"))).toEqual([
    expect.stringContaining("garbled"),
  ]);
});

test("the checks' files are inputs of the plan, found from the manifest's directory", async () => {
  const directory = place({ "ci/smoke.sh": "true", "ci/goss": "#!" });
  const manifest = diskManifest({ boot_test: { files: ["goss"], checks: ["echo {a}", { file: "smoke.sh" }] } });
  const plan = await planOf(manifest, { file: "ci/image.yml", workingDirectory: directory });
  expect(filesOf(plan).sort()).toEqual([join(directory, "ci/goss"), join(directory, "ci/smoke.sh")]);
});

test.each([
  [{ checks: [{ file: "gone.sh" }] }, "gone.sh"],
  [{ checks: [{ file: "a" }] }, "a is a directory"],
  [{ files: ["a/tool", "b/tool"] }, "two of the files are called tool"],
  [{ allow_failed: ["a b"] }, "a b"],
])("boot_test %j is refused at planning", async (boot_test, problem) => {
  const workingDirectory = place({ "a/tool": "", "b/tool": "" });
  expect(await faultsOf(diskManifest({ boot_test }), { workingDirectory })).toMatchObject([
    { problem: expect.stringContaining(problem) },
  ]);
});
