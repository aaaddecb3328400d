import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { preferenceFilesOf } from "../../../src/manifest/tasks/packages/apt-files.ts";
import { writeFiles } from "../../support/files.ts";
import { contextOf, faultsOf } from "../../support/plan.ts";
import { startRepository } from "../../support/repository.ts";
import { sha256Of } from "../../support/workshop.ts";
import { greeter, startDistribution } from "../distribution.ts";

const plain = { name: "a", provider: "rootfs", system: { release: "trixie" } };
const pin = (name, priority) => [{ package: name, pin: "version *", "pin-priority": priority }];

/** Runs the host's apt on the configuration of a built tree. */
function aptIn(tree, program, ...args) {
  const settings = `Dir "${tree}"; Dir::State::status "${tree}/var/lib/dpkg/status";`;
  // An empty name turns a cache off. Given /dev/null instead, apt would change the mode of the host's device.
  const start = join(writeFiles({ start: `${settings} Dir::Cache { pkgcache ""; srcpkgcache ""; };` }), "start");
  return execFileSync(program, args, { encoding: "utf8", env: { ...process.env, APT_CONFIG: start }, stdio: "pipe" });
}

test("apt reads every pin and setting in the image, whatever its name, as the build did", async () => {
  const others = ["one", "two", "three"];
  const { build } = await startDistribution([
    greeter("1.0", { fields: { Recommends: "extra" } }),
    ...["extra", ...others].map((name) => ({ name })),
  ]);
  const preferences = { "v1.2": pin("one", 901), "v1.2.pref": pin("two", 902), "old.bak": pin("three", 903) };
  const settings = {
    main: 'APT::Install-Recommends "true"; Own::Order "main";',
    "50example.org": 'Own::Dotted "read"; Own::Order "part";',
    "20gzip-indexes": 'Own::Shared "kept";',
  };
  const built = await build({
    packages: { install: ["greeter", ...others], preferences, "apt.conf.d": settings },
    plugins: { minimize_size: { apt: { gzip_indexes: true } } },
  });
  expect(built.read("/var/lib/dpkg/status")).toContain("Package: extra\n");
  const policy = aptIn(built.tree, "apt-cache", "policy", ...others);
  expect(policy.match(/(?<=\*\*\* 1\.0 )\d+/g)).toEqual(["901", "902", "903"]);
  const dump = aptIn(built.tree, "apt-config", "dump");
  for (const line of ['Dotted "read"', 'Order "main"', 'Shared "kept"', 'GzipIndexes "true"'])
    expect(dump).toContain(line);
});

test("a plugin's pin stays beside the manifest's of the same name", async () => {
  const pinning = {
    name: "pinning",
    schema: { type: "object" },
    tasks: [],
    plan: ({ image }) => void Object.assign(image.preferences, { tool: pin("theirs", 1), "c++ 1": pin("gcc", 3) }),
  };
  const manifest = { ...plain, packages: { preferences: { tool: pin("mine", 2) } }, plugins: { pinning: {} } };
  expect(preferenceFilesOf(await contextOf(manifest, { plugins: [pinning] }))).toEqual({
    "/etc/apt/preferences.d/c---1": expect.stringContaining("gcc"),
    "/etc/apt/preferences.d/tool": expect.stringMatching(/mine.*\n\nPackage: theirs/s),
  });
});

test("keys of one name are all trusted, and one by URL is checked and fetched once", async () => {
  const { build } = await startDistribution();
  const names = ["first", "second", "third"];
  const vendors = await Promise.all(names.map((name) => startRepository({ packages: [{ name }] })));
  onTestFinished(() => Promise.all(vendors.map((each) => each.stop())));
  const [first, second, third] = vendors;
  const byUrl = ({ url, armouredKeyFile }) => ({ url: `${url}/key.asc`, sha256: sha256Of(armouredKeyFile) });
  const sources = {
    own: [first.source, second.source, third.source.replace("deb", "deb [signed-by=/usr/share/keyrings/third.asc]")],
  };
  const packages = {
    sources,
    install: names,
    "trusted-keys": [first.keyFile, byUrl(second), { ...byUrl(third), name: "third" }],
  };

  for (const _ of ["cold", "cached"]) {
    const built = await build({ packages });
    expect(built.read("/usr/share/keyrings/third.asc")).toContain("BEGIN PGP PUBLIC KEY");
    expect(readdirSync(join(built.tree, "etc/apt/keyrings"))).toEqual(["key-2.gpg", "key.gpg"]);
    expect(readFileSync(join(built.tree, "etc/apt/keyrings/key-2.gpg"))).toEqual(readFileSync(second.keyFile));
  }
  expect(second.requests.filter(({ path }) => path === "/key.asc")).toHaveLength(1);

  const { stderr } = await build({
    packages: { ...packages, "trusted-keys": [{ ...byUrl(first), sha256: "0".repeat(64) }] },
  });
  expect(stderr).toMatch(/error: .*key\.asc has the SHA-256/);
});

test("a key by URL needs its checksum", async () => {
  const [fault] = await faultsOf({ ...plain, packages: { "trusted-keys": [{ url: "https://example.org/key" }] } });
  expect(fault.fix).toContain("sha256");
});

test("packages are held before the scripts run, in a cached build too", async () => {
  const { build } = await startDistribution([greeter("1.0"), { name: "tool-a" }, { name: "tool-b" }]);
  const install = ["greeter", "tool-*"];
  const system = {
    release: "trixie",
    locale: "C",
    scripts: ["#!/bin/sh\n/usr/bin/dpkg --get-selections >/selections"],
  };
  const heldWith = async (hold) =>
    (await build({ system, packages: { install, hold } })).read("/selections").match(/^\S+(?=\s+hold)/gm);
  expect(await heldWith(["tool-*", "apt"])).toEqual(["apt", "tool-a", "tool-b"]);
  expect(await heldWith(["greeter"])).toEqual(["greeter"]);

  const { stderr } = await build({ packages: { install, hold: ["greter"] } });
  expect(stderr).toContain("task resolve-packages failed: packages.hold names greter, which the image does not get");
});
