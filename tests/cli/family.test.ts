import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parseAllDocuments, stringify } from "yaml";
import { greeter, startDistribution } from "../debian/distribution.ts";
import { runCli, startCli } from "../support/cli.ts";
import { withDisk } from "../support/disk.ts";
import { writeFiles } from "../support/files.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { startSshd } from "../support/sshd.ts";
import { held, inImage, tinyImage, withTrap } from "../support/tiny.ts";

const family = (base, more) => ({
  "common/base.yml": stringify(base),
  "images/web.yml": stringify({
    extends: "../common/base.yml",
    name: "web-{x-env}",
    matrix: { "x-env": ["test", "live"] },
    ...more,
  }),
});

test("a dry run lists the targets, and refuses two that share a name", async () => {
  const directory = writeFiles(family(tinyImage()));
  const run = (...args) => runCli(["--dry-run", ...args, "images/web.yml"], { directory });
  expect((await run()).stdout).toMatch(/^test {2}web-test: \d+ tasks\nlive {2}web-live: \d+ tasks\n$/);
  expect(JSON.parse((await run("--json", "--target", "live")).stdout).name).toBe("web-live");
  expect(await run("--set", "name=web")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("images/web.yml (live) and images/web.yml (test) both make an image named web"),
  });
});

test("show prints each target's merged manifest, without its secrets", async () => {
  const directory = writeFiles(family(tinyImage({ root_password: { password: "only-for-a-test" } })));
  const { stdout, stderr } = await runCli(["show", "images/web.yml"], { directory });
  expect(
    parseAllDocuments(stdout).map((each) => each.toJS()),
    stderr,
  ).toMatchObject(["test", "live"].map((env) => ({ "x-env": env, plugins: { root_password: { password: "***" } } })));
});

test("every target is built, also after one has failed", async () => {
  const files = [{ dst: "/opt/app-{x-env}/note", content: "{x-env}" }];
  const directory = writeFiles(family(tinyImage({ file_copy: { files }, ...inImage("test {x-env} = live") })));
  const { status, stdout, stderr } = await runCli(["--json", "--output-dir", "out", "images/web.yml"], { directory });
  expect([status, stderr]).toEqual([1, expect.stringContaining("1 of 2 targets failed: test")]);
  expect(JSON.parse(stdout).map(({ name, failure }) => [name, failure?.task])).toEqual([
    ["web-test", "run-commands"],
    ["web-live", undefined],
  ]);
  expect(await withDisk(join(directory, "out/web-live.raw"), (root) => root.read("/opt/app-live/note"))).toBe(
    "{x-env}",
  );
});

test("Ctrl+C ends the whole run", async () => {
  const directory = writeFiles(family(withTrap(tinyImage(), "hang")));
  const running = startCli(["--output-dir", "out", "images/web.yml"], { directory });
  await running.shows(held);
  running.child.kill("SIGINT");
  const { status, stderr } = await running.finished;
  expect([status, stderr.includes("Target 2"), leftovers(directory)]).toEqual([130, false, nothing]);
});

test("a target is built on a server, with its parent and the parent's files", async () => {
  const sshd = await startSshd();
  onTestFinished(() => sshd.stop());
  const commands = { commands: [["cp {manifest_dir}/{x-env} {root}/copied"]], files: [] };
  const directory = writeFiles({
    ...family(tinyImage({ file_copy: { files: [{ src: "note", dst: "/note" }] }, commands })),
    "common/note": "of the parent",
    "common/live": "for live",
    "servers.yml": stringify({ far: sshd.server }),
  });
  const args = ["--servers", "servers.yml", "--target", "live", "--output-dir", "out", "images/web.yml"];
  const running = startCli(args, { directory, command: "remote.js" });
  // This server shares our files, so only their change proves that it uses what it was sent.
  await running.shows("[far] Building web-live");
  writeFiles({ "common/note": "changed", "common/live": "changed" }, directory);
  const { status, stderr } = await running.finished;
  expect(status, stderr).toBe(0);
  const read = (root) => Promise.all([root.read("/note"), root.read("/copied")]);
  expect(await withDisk(join(directory, "out/web-live.raw"), read)).toEqual(["of the parent", "for live"]);
});

test("each target has a lock of its own, which can be renewed alone", async () => {
  const { manifestWith, mirror } = await startDistribution([greeter("1.0"), { name: "tracer" }]);
  const overrides = [{ when: { "x-env": "test" }, packages: ["tracer"] }];
  const directory = writeFiles(family(manifestWith(), { overrides }));
  const run = (...args) => runCli([...args, "images/web.yml"], { directory });
  const locked = (target) =>
    JSON.parse(readFileSync(join(directory, `images/web.${target}.lock.json`), "utf8"))
      .packages.filter(({ name }) => /greeter|tracer/.test(name))
      .map(({ name, version }) => `${name} ${version}`);

  expect(JSON.parse((await run("lock", "--json")).stdout)).toHaveLength(2);
  mirror.publish([greeter("2.0")]);
  expect((await run("lock", "--target", "live")).stderr).toContain("Wrote images/web.live.lock.json");
  expect([locked("test"), locked("live")]).toEqual([["greeter 1.0", "tracer 1.0"], ["greeter 2.0"]]);
  expect(readdirSync(join(directory, "images"))).toHaveLength(3);
  const { stderr } = await run("--dry-run", "--target", "live", "--set", "packages.install=[tracer]");
  expect(stderr).toContain("run bootstrap-vz lock --target live images/web.yml");
});
