import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { explainAptFailure, isRefusal } from "../../src/debian/archive/apt-failure.ts";
import { CommandError } from "../../src/host/command.ts";
import { makeDeb } from "../support/deb.ts";
import { serveFiles } from "../support/file-server.ts";
import { scratch } from "../support/scratch.ts";
import { sha256Of } from "../support/workshop.ts";
import { greeter, startDistribution } from "./distribution.ts";

const installed = (built) =>
  built
    .read("/var/lib/dpkg/status")
    .match(/(?<=^Package: ).*/gm)
    .sort();

test("a removal purges a base package, and keeps a recommended one out", async () => {
  const { build } = await startDistribution([
    greeter("1.0", { fields: { Recommends: "extra, nag" } }),
    ...[{ name: "extra" }, { name: "nag" }, { name: "editor", priority: "required", files: { "/etc/editor": "" } }],
  ]);
  const built = await build({ packages: { install: ["greeter", "editor-"], remove: ["nag"], recommends: true } });
  expect(installed(built)).toEqual(["apt", "dpkg", "extra", "greeter"]);
  expect(existsSync(join(built.tree, "etc/editor"))).toBe(false);

  const byAptSetting = { "apt.conf.d": { own: 'APT { Install-Recommends "1"; };' } };
  expect(installed(await build({ packages: byAptSetting }))).toEqual([
    "apt",
    "dpkg",
    "editor",
    "extra",
    "greeter",
    "nag",
  ]);
  expect(installed(await build({ packages: { ...byAptSetting, recommends: false } }))).toEqual([
    "apt",
    "dpkg",
    "editor",
    "greeter",
  ]);
});

test("a removal that a requested package cannot do without fails before any download", async () => {
  const { build } = await startDistribution([greeter("1.0", { depends: "helper" }), { name: "helper" }]);
  const built = await build({ packages: { remove: ["helper"] } });
  expect([built.status, built.downloaded]).toEqual([1, []]);
  expect(built.stderr).toContain("packages.remove");
});

test.each([
  ["needs nothing of it", {}, "1.1"],
  ["needs the old version", { depends: "library (= 1.0)" }, "1.0"],
  ["conflicts with the new version", { fields: { Conflicts: "library (>= 1.1)" } }, "1.0"],
])("a base package with an update, and a request that %s", async (_, relations, version) => {
  const { build, mirror } = await startDistribution([
    greeter("1.0", relations),
    { name: "library", version: "1.0", priority: "required" },
  ]);
  mirror.publish([{ name: "library", version: "1.1" }], { suite: "trixie-updates" });
  const built = await build({ packages: { suites: ["trixie", "trixie-updates"] } });
  expect(installed(built)).toEqual(["apt", "dpkg", "greeter", "library"]);
  expect(readFileSync(built.artifact("packages"), "utf8").match(/^library\t(\S+)/m)?.[1]).toBe(version);
});

test("a base package that gives way to a request is not among the lock's packages, and stays out of a locked build", async () => {
  const { build } = await startDistribution([
    greeter("1.0", { fields: { Conflicts: "cron" } }),
    { name: "cron", priority: "required" },
    { name: "cron-extras", priority: "required", depends: "cron" },
  ]);
  const quiet = { packages: { "apt.conf.d": { quiet: 'quiet "2";' } } };
  const built = await build(quiet);
  const { packages, superseded } = JSON.parse(readFileSync(built.artifact("lock"), "utf8"));
  expect(installed(built)).toEqual(["apt", "dpkg", "greeter"]);
  expect(packages.map(({ name }) => name)).toEqual(installed(built));
  expect(superseded.map(({ name }) => name)).toEqual(["cron", "cron-extras"]);
  expect(installed(await build(quiet, ["--lock", built.artifact("lock")]))).toEqual(installed(built));
});

test.each([
  [true, 100, "E: Packages need to be removed but remove is disabled."],
  [true, 100, "E: Unable to correct problems, you have held broken packages."],
  [true, 100, "E: Unable to locate package nothing"],
  [false, 100, "E: Write error - write (28: No space left on device)"],
  [false, "SIGKILL", "Building dependency tree..."],
])("it is %s that apt has refused when it ends with %s and says %s", (refused, status, line) => {
  const failure = explainAptFailure(new CommandError(["apt-get"], { status, stdout: "", tail: [line] }));
  expect(isRefusal(failure)).toBe(refused);
});

test("globs and tasks are installed, and count as asked for", async () => {
  const names = ["tool-a", "tool-b", "task-web"];
  const { build } = await startDistribution([greeter("1.5"), ...names.map((name) => ({ name }))]);
  const built = await build({ packages: { install: ["tool-*", "web^", "greeter=1.*"] } });
  expect(installed(built)).toEqual(["apt", "dpkg", "greeter", ...names].sort());
  expect(existsSync(join(built.tree, "var/lib/apt/extended_states"))).toBe(false);
});

test("a .deb by URL is checked, brings its dependencies and is fetched once", async () => {
  const [{ build }, server] = [await startDistribution(), await serveFiles()];
  onTestFinished(() => server.stop());
  const deb = makeDeb(server.directory, { name: "agent", depends: "greeter" });
  const entry = { url: `${server.url}/${basename(deb)}`, sha256: sha256Of(deb) };
  for (const source of ["miss", "local"]) {
    const built = await build({ packages: { install: [entry] } });
    expect([installed(built), built.lookups.system]).toEqual([["agent", "apt", "dpkg", "greeter"], source]);
  }
  expect(server.requests).toHaveLength(1);
  expect((await build({ packages: { install: [{ ...entry, sha256: "0".repeat(64) }] } })).stderr).toContain(
    "was expected",
  );
});

test("a local .deb of a foreign architecture gets its dependencies from that one", async () => {
  const native = execFileSync("dpkg", ["--print-architecture"], { encoding: "utf8" }).trim();
  const library = { name: "libdriver", architecture: "s390x" };
  const { build } = await startDistribution([library], { architectures: [native, "s390x"] });
  const deb = makeDeb(scratch(), { name: "driver", architecture: "s390x", depends: "libdriver" });
  const built = await build({ packages: { install: [deb] } });
  expect(readFileSync(built.artifact("packages"), "utf8")).toMatch(/^driver:s390x\t.*^libdriver:s390x\t/ms);
});

test("an output directory without programs and devices works, and stays so for the host", async () => {
  const { build } = await startDistribution();
  const directory = join(scratch(), "strict");
  mkdirSync(directory);
  execFileSync("mount", ["--types=tmpfs", "--options=noexec,nodev,nosuid", "tmpfs", directory]);
  try {
    expect((await build({}, ["--output-dir", join(directory, "out")])).read("/usr/share/greeter/version")).toBe("1.0");
    expect(execFileSync("findmnt", ["--noheadings", "--output=OPTIONS", directory], { encoding: "utf8" })).toContain(
      "noexec",
    );
  } finally {
    execFileSync("umount", [directory]);
  }
});

describe("the host name", () => {
  const named = (name) => ({ name, system: { release: "trixie", locale: "C", hostname: "{name}.example.org" } });

  test("is there for a package that records it", async () => {
    const postinst = "cat /etc/hostname /proc/sys/kernel/hostname >/etc/greeter.conf";
    const { build } = await startDistribution([greeter("1.0", { scripts: { postinst } })]);
    for (const [name, source] of [
      ["first", "miss"],
      ["second", "miss"],
      ["first", "local"],
    ]) {
      const built = await build(named(name));
      expect([built.lookups.system, built.read("/etc/greeter.conf")]).toEqual([
        source,
        `${name}.example.org\n`.repeat(2),
      ]);
    }
  });
});

test("a file takes the place of a link, and an early one is there for the packages", async () => {
  const files = { "/etc/link": { link: "target" }, "/etc/target": "the package's" };
  const { build } = await startDistribution([
    greeter("1.0", { files, scripts: { postinst: "cat /etc/early >/etc/seen" } }),
  ]);
  const copied = [
    { dst: "/etc/link", content: "{mine}\n" },
    { dst: "/etc/early", content: "early", before_packages: true },
  ];
  const built = await build({ plugins: { file_copy: { files: copied } } });
  expect(["/etc/link", "/etc/target", "/etc/seen"].map(built.read)).toEqual(["{mine}\n", "the package's", "early"]);
  expect(lstatSync(join(built.tree, "etc/link")).isFile()).toBe(true);
});
