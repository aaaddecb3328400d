import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { greeter, startDistribution } from "../debian/distribution.ts";
import { contentOfEntries, filesIn } from "../support/cache.ts";
import { makeDeb } from "../support/deb.ts";
import { bundleDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { sha256Of } from "../support/workshop.ts";

const versionFile = "/usr/share/greeter/version";

test("an unchanged archive costs one request, and another name or command still hits", async () => {
  const { build } = await startDistribution();
  const first = await build();
  expect(first.read(versionFile)).toBe("1.0");
  expect(first.lookups).toEqual({ resolution: "miss", system: "miss", base: "miss", packages: "miss" });

  expect((await build({ name: "other" })).requested).toEqual(["/dists/trixie/InRelease"]);

  const commands = { commands: [["chroot", "{root}", "sh", "-c", "echo second > /etc/mark"]] };
  const second = await build({ name: "other", plugins: { commands } });
  expect(second.lookups).toEqual({ resolution: "local", system: "local" });
  expect(second.downloaded).toEqual([]);
  expect(second.read("/etc/mark")).toBe("second\n");
  expect(second.result.tasks.find(({ name }) => name === "install-packages").status).toBe("cached");
});

test("a newer package gets in on the next build, and is the only download", async () => {
  const { build, mirror } = await startDistribution([greeter("1.0", { depends: "helper" }), { name: "helper" }]);
  await build();
  mirror.publish([greeter("1.1", { depends: "helper" })]);
  const second = await build();
  expect(second.read(versionFile)).toBe("1.1");
  expect(second.downloaded).toEqual(["greeter_1.1"]);
  expect(second.lookups).toMatchObject({ resolution: "miss", system: "miss", base: "local" });

  mirror.publish([{ name: "unrelated" }]);
  expect((await build()).lookups).toEqual({ resolution: "miss", system: "local" });
});

test("one more package takes one question to apt, until the archive changes", async () => {
  const { build, mirror } = await startDistribution([greeter("1.0"), { name: "extra" }]);
  const questionsOf = (built) => readFileSync(built.artifact("log"), "utf8").match(/apt-get .*--print-uris/g).length;
  const cold = questionsOf(await build());
  const packages = { install: ["greeter", "extra"] };
  const added = await build({ packages });
  expect([added.downloaded, questionsOf(added)]).toEqual([["extra_1.0"], 1]);

  mirror.publish([{ name: "apt", version: "1.1" }]);
  const newer = await build({ packages });
  expect([newer.downloaded, questionsOf(newer)]).toEqual([["apt_1.1"], cold]);
});

test.each([
  ["no Release file", undefined],
  ["a Release file without checksums", "Origin: Ours\nDate: Mon, 01 Jan 2024 00:00:00 UTC\n"],
])("a trusted source with %s is never answered for from the cache", async (_, release) => {
  const { build } = await startDistribution();
  const directory = scratch();
  if (release) writeFileSync(join(directory, "Release"), release);
  const packages = { sources: { ours: [`deb [trusted=yes] file:${directory} ./`] } };
  for (const version of ["2.0", "3.0"]) {
    const deb = makeDeb(directory, { name: "apt", version, files: { "/etc/patch": version } });
    const place = `Filename: ./${basename(deb)}\nSize: ${statSync(deb).size}\nSHA256: ${sha256Of(deb)}\n`;
    writeFileSync(join(directory, "Packages"), execFileSync("dpkg-deb", ["--field", deb]) + place);
    expect((await build({ packages })).read("/etc/patch")).toBe(version);
  }
});

test("a security update of a base package gets in, and the cached base stays", async () => {
  const { build, mirror } = await startDistribution();
  const packages = { suites: ["trixie", "trixie-security"] };
  mirror.publish([{ name: "unrelated" }], { suite: "trixie-security" });
  await build({ packages });
  mirror.publish([{ name: "apt", version: "1.1", files: { "/etc/fix": "fixed" } }], { suite: "trixie-security" });
  const second = await build({ packages });
  expect(second.read("/etc/fix")).toBe("fixed");
  expect(second.lookups).toMatchObject({ system: "miss", base: "local" });
});

test("a package whose content changes under the same version gets in, from a mirror or a file", async () => {
  const { build, mirror } = await startDistribution();
  const directory = scratch();
  for (const text of ["first", "second"]) {
    mirror.publish([greeter("1.0", { files: { "/etc/remote": text } })]);
    const deb = makeDeb(directory, { name: "local", depends: "greeter", files: { "/etc/local": text } });
    const built = await build({ packages: { install: [deb] } });
    expect([built.read("/etc/remote"), built.read("/etc/local")]).toEqual([text, text]);
  }
});

test("damaged entries of every kind are noticed and made again", async () => {
  const { build, cacheEntries } = await startDistribution();
  await build();
  for (const file of filesIn(cacheEntries, "package-")) writeFileSync(file, readFileSync(file).reverse());
  for (const file of [...filesIn(cacheEntries, "layer-"), ...filesIn(cacheEntries, "resolution-")]) {
    truncateSync(file, statSync(file).size - 20);
  }
  const second = await build();
  expect(second.read(versionFile)).toBe("1.0");
  expect(second.downloaded).toEqual(["apt_1.0", "dpkg_1.22.0", "greeter_1.0"]);
  expect(second.stderr).toMatch(/layer-\S+ is damaged/);
  expect((await build()).lookups).toEqual({ resolution: "local", system: "local" });
});

test("two builds fill one empty cache at once", async () => {
  const { build } = await startDistribution();
  const both = await Promise.all([build(), build()]);
  expect(both.map((each) => each.read(versionFile))).toEqual(["1.0", "1.0"]);
  expect((await build()).lookups).toEqual({ resolution: "local", system: "local" });
});

test("no entry holds a mirror's password or a host key", async () => {
  const scripts = { postinst: "mkdir -p /etc/ssh; echo planted-$((6 * 7)) > /etc/ssh/ssh_host_ed25519_key" };
  const { build, mirror, cacheEntries } = await startDistribution([greeter("1.0", { scripts })]);
  const loggedIn = () => mirror.requests.at(-1).headers.authorization === `Basic ${btoa("user:planted@word")}`;
  mirror.intercept(() => (loggedIn() ? undefined : 401));
  const built = await build({ packages: { mirror: mirror.url.replace("//", "//user:planted%40word@") } });
  expect(built.lookups.system, built.stderr).toBe("miss");
  expect(filesIn(cacheEntries, "layer-")).toHaveLength(2);
  expect(contentOfEntries(cacheEntries).toString("latin1")).not.toMatch(/planted(-42|%40word|@word)/);
  expect(built.log()).not.toMatch(/planted(%40|@)word/);
});

test("a miss says what changed", async () => {
  const { build, mirror } = await startDistribution([greeter("1.0", { depends: "helper" }), { name: "helper" }]);
  const reasons = async (changes) =>
    (await build(changes)).result.cache.find(({ entry }) => entry === "system").reasons;
  expect(await reasons()).toEqual(["no earlier build of this image has saved one"]);
  mirror.publish([greeter("1.1", { depends: "helper" }), { name: "helper", version: "2" }]);
  expect(await reasons()).toEqual(["2 packages have new versions: greeter, helper"]);

  const directory = scratch();
  const withDeb = (text) => ({
    packages: { install: ["greeter", makeDeb(directory, { name: "own", files: { "/a": text } })] },
  });
  await build(withDeb("first"));
  expect((await build(withDeb("second"))).stderr).toContain("is not in the cache: file own_1.0_all.deb changed");
});

test("a proxy is told not to answer with the Release file of yesterday", async () => {
  const { build, mirror } = await startDistribution();
  await build();
  await build();
  expect(mirror.requests.at(-1)).toMatchObject({
    path: "/dists/trixie/InRelease",
    headers: { "cache-control": "no-cache" },
  });
});

test("other code with the same version makes its own systems, from the same packages", async () => {
  const { build } = await startDistribution();
  await build();
  const fork = scratch();
  cpSync(bundleDirectory, fork, { recursive: true });
  writeFileSync(join(fork, "package.json"), '{ "type": "module" }');
  for (const file of filesIn(fork).filter((name) => name.endsWith(".js"))) {
    writeFileSync(file, readFileSync(file, "utf8").replace(/(codeDigest = ")[\da-f]{64}/, "$1other"));
  }
  const forked = await build({}, [], { command: join(fork, "cli.js") });
  expect(forked.lookups).toMatchObject({ resolution: "miss", system: "miss", base: "miss" });
  expect(forked.stderr).toContain("the code of bootstrap-vz changed");
  expect(forked.downloaded).toEqual([]);
});

test("a plugin that writes into the image before the bootstrap neither changes nor loses to a shared layer", async () => {
  const { build } = await startDistribution();
  const plugin = join(scratch(), "early.mjs");
  const task = `{ name: "early", description: "Early", phase: "volume-mounting", run: ({ root }) => root.write("/etc/early", "own") }`;
  writeFileSync(
    plugin,
    `const task = ${task}; export default { name: "early", schema: {}, tasks: [task], plan: (draft) => draft.add(task) };`,
  );
  const early = { external_plugins: [plugin], plugins: { early: {} } };
  expect((await build(early)).stderr).toContain("a task that declares no cache inputs has written /etc/early");
  expect(existsSync(join((await build()).tree, "etc/early"))).toBe(false);
  expect((await build(early)).read("/etc/early")).toBe("own");
});

test("a cached build and an uncached one hold the same files", async () => {
  const { build } = await startDistribution();
  await build();
  const [cached, uncached] = [await build(), await build({}, ["--no-cache"])];
  expect([cached.lookups.system, uncached.lookups]).toEqual(["local", {}]);
  const diff = spawnSync("diff", ["--recursive", "--no-dereference", "--exclude=dev", cached.tree, uncached.tree]);
  expect([diff.status, diff.stdout.toString()]).toEqual([0, ""]);
});
