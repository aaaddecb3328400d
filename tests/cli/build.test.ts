import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { build, runCli, tryBuild } from "../support/cli.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { inImage, tinyImage } from "../support/tiny.ts";
import { homeOf, sudoer } from "./home.ts";

const greeting = tinyImage(inImage("echo hello $((6 * 7))"));

test("a pipe gets a line for each task, and the log gets everything", async () => {
  const { stderr, result, artifact, log } = await build(greeting);
  expect(stderr).toMatch(/^Building tiny\n\[1\/\d+\] Creating the disk file\n.*\nBuilt tiny in .*\n {2}disk +\//s);
  expect(stderr).not.toContain("hello 42");
  expect(result.artifacts.map(({ kind }) => kind)).toEqual(["disk", "manifest", "log"]);
  expect(basename(artifact("log"))).toMatch(/^\d{14}_image\.log$/);
  expect(log()).toMatch(/^\[\d+\] DEBUG: \$ chroot .*\n\[\d+\] OUTPUT: hello 42$/m);
});

test("--debug shows commands and their output, and --log - writes no log", async () => {
  const { stderr, outputDirectory } = await build(greeting, { args: ["--debug", "--log", "-"] });
  expect(stderr).toMatch(/\$ chroot .*\n {2}\| hello 42/);
  expect(readdirSync(outputDirectory).filter((name) => name.endsWith(".log"))).toEqual([]);
});

test("a failing step shows its task, its command and the last lines of its output", async () => {
  const failing = tinyImage(inImage("seq 100; printf '\\033]0;title\\007end\\n'; exit 3"));
  const { status, stderr, result, artifact, log } = await tryBuild(failing, { args: ["--log", "logs"] });
  expect(status).toBe(1);
  expect(stderr).toMatch(/error: task run-commands failed: .*status 3\n {2}command: chroot .*seq 100.*\n {2}\| 77\n/);
  expect(stderr).not.toContain("\x1b");
  expect(result.tasks).toContainEqual(expect.objectContaining({ name: "run-commands", status: "failed" }));
  expect(basename(dirname(artifact("log")))).toBe("logs");
  expect(log()).toMatch(/OUTPUT: 1\n.*ERROR: run-commands: /s);
});

describe("an ordinary user", () => {
  test("builds through sudo, and owns the outputs, the log and the cache", async () => {
    const home = homeOf(sudoer(), greeting);
    const { status, stderr } = await runCli(["--set", "bootstrapper.workspace=out", "image.yml"], home);
    expect(status, stderr).toBe(0);
    const made = readdirSync(home.directory, { recursive: true }).filter((name) => /^(out|state|cache)/.test(name));
    expect(made.join(" ")).toMatch(/(?=.*out\/tiny\.raw)(?=.*state\/bootstrap-vz\/\d+_image\.log)(?=.*layer-)/);
    expect(made.filter((name) => statSync(join(home.directory, name)).uid !== home.uid)).toEqual([]);
    expect(leftovers(home.directory)).toEqual(nothing);
  });

  test("without the right to sudo is told what a build needs, and can still make a dry run", async () => {
    const nobody = /^nobody:x:(\d+):(\d+)/m.exec(readFileSync("/etc/passwd", "utf8"));
    const home = homeOf({ uid: Number(nobody[1]), gid: Number(nobody[2]) }, greeting);
    const { status, stderr } = await runCli(["image.yml"], home);
    expect(status).toBe(1);
    expect(stderr).toMatch(/since sudo is not to be had, but the user nobody lacks .*fix: have someone with root/s);
    expect(await runCli(["--dry-run", "image.yml"], home)).toMatchObject({ status: 0 });
  });
});
