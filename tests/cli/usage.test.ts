import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { version } from "../../src/support/version.ts";
import { runCli } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";
import { smallDebian } from "../support/tiny.ts";

/** Runs the command, with no programs on its PATH, beside a manifest named image.yml. */
function run(line, env = {}) {
  const directory = scratch();
  writeFileSync(join(directory, "image.yml"), stringify(smallDebian));
  return runCli(line.split(" ").filter(Boolean), { directory, env: { PATH: "", ...env } });
}

test("a dry run lists the tasks by phase, and writes nothing", async () => {
  const { status, stdout, stderr, directory } = await run("--dry-run image.yml");
  expect([status, stderr]).toEqual([0, ""]);
  expect(stdout).toMatch(/^small: \d+ tasks\n.*\nos-installation\n {2}bootstrap +Bootstrapping/s);
  expect(readdirSync(directory)).toEqual(["image.yml"]);
});

test("--json prints the result alone, and --set and --boot-test change the plan", async () => {
  const { stdout } = await run("--dry-run --json --boot-test --set name=other --set system.release=bookworm image.yml");
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({ name: "other", dryRun: true, artifacts: [] });
  expect(result.tasks).toContainEqual({ name: "boot-test", phase: expect.any(String), status: "planned", seconds: 0 });
});

test("--no-publish and --skip-unchanged decide the cloud tasks", async () => {
  const tasks = async (flag) => (await run(`--dry-run --set provider={name:\tec2} ${flag} image.yml`)).stdout;
  const [plain, local, skipping] = await Promise.all(["", "--no-publish", "--skip-unchanged"].map(tasks));
  expect(plain).toContain("register-ami");
  expect(local).toContain("deliver-image");
  expect(local).not.toContain("register-ami");
  expect(skipping.split("\n").length).toBeGreaterThan(plain.split("\n").length);
});

test("--color always colours a pipe", async () => {
  expect((await run("--dry-run --color=always image.yml")).stdout).toContain("\x1b[1mpreparation");
});

test.each([
  ["--version", version],
  ["--help", "--pause-on-error"],
  ["shell --help", "--after <task>"],
  ["boot --help", "--firmware"],
  ["schema", '"$schema"'],
  ["--graph dot image.yml", "digraph"],
])("%s prints on standard output", async (line, text) => {
  expect(await run(line)).toMatchObject({ status: 0, stdout: expect.stringContaining(text) });
});

test.each([
  ["", "missing required argument 'manifest'"],
  ["--dry-rum image.yml", "Did you mean --dry-run?"],
  ["--color pink image.yml", "auto, always, never"],
  ["--cache-size big image.yml", "such as 20GiB"],
  ["--output-dir= image.yml", "Name a directory"],
  ["image.yml image.yml", "too many arguments"],
  ["gone.yml", "gone.yml does not exist"],
  ["clenup", "write bootstrap-vz cleanup"],
  ["--set system.release=trixy image.yml", "trixie"],
  ["--name far image.yml", "add --servers"],
  ["--log /dev/null/logs image.yml", "no log can be written in /dev/null/logs"],
  ["--output-dir image.yml image.yml", "That is not a directory"],
  ["--debug shell image.yml", "flags go after 'shell'"],
  ["shell image.yml --after bootstrp", "write --after bootstrap"],
  ["shell image.yml --after create-volume", "no system to enter"],
  ["boot gone.raw", "gone.raw"],
])("'%s' is refused with status 2 and no stack trace", async (line, text) => {
  const { status, stdout, stderr } = await run(line);
  expect([status, stdout], stderr).toEqual([2, ""]);
  expect(stderr).toContain(text);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a wrong flag of a subcommand points to that subcommand's help", async () => {
  const { status, stderr } = await run("boot --frmware bios disk.raw");
  expect([status, stderr]).toEqual([2, expect.stringContaining("fix: see bootstrap-vz boot --help")]);
});
