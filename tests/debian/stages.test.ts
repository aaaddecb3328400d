import { expect, test } from "vitest";
import { packagesThrough, stagesBetween, withDependencies } from "../../src/debian/install/stages.ts";
import { resolutionOf } from "../../src/debian/lock/resolution.ts";

const base = { "libc-bin": "2.36-9", libudev1: "252" };
const listed = (versions, more) =>
  Object.entries(versions).map(([name, version]) => ({
    name,
    version,
    architecture: "all",
    sha256: name + version,
    ...more,
  }));
const system = (versions) => listed({ ...base, ...versions });
const shown = (packages) => packages.map(({ name, version }) => `${name}=${version}`).join(" ");
const byName = (stages) =>
  Object.fromEntries(stages.flatMap(({ name, packages }) => (packages.length > 0 ? [[name, shown(packages)]] : [])));
const none = { settings: [], platform: [], kernel: [], updates: [] };

test.each([
  ["only adds to the base", { udev: "252" }, { udev: "252" }, "udev=252"],
  ["gets updates later", { udev: "252" }, { udev: "252.1", libudev1: "252.1" }, "udev=252"],
  [
    "upgrades a base package",
    { udev: "254", libudev1: "254" },
    { udev: "254", libudev1: "254" },
    "libudev1=254 udev=254",
  ],
  ["comes before another release of glibc", { udev: "252" }, { udev: "252", "libc-bin": "2.41-12" }, "udev=252"],
  ["has a package that the image lacks", { udev: "252" }, {}, undefined],
  ["would be downgraded", { udev: "252" }, { udev: "251" }, undefined],
])("what a platform's stage installs if it %s", (_, platform, final, installs) => {
  expect(byName(stagesBetween(system(), { ...none, platform: system(platform) }, system(final))).platform).toBe(
    installs,
  );
});

test("a stage that does not fit joins the next, and each stage installs only what is new", () => {
  const final = system({ locales: "2", udev: "252", linux: "6", sudo: "2" });
  const systems = {
    settings: system({ locales: "2" }),
    platform: system({ locales: "1", udev: "252", sudo: "1", dropped: "1" }),
    kernel: system({ locales: "1", udev: "252", sudo: "1", linux: "6" }),
    updates: final,
  };
  const stages = stagesBetween(system(), systems, final);
  expect(byName(stages)).toEqual({ settings: "locales=2", kernel: "udev=252 sudo=1 linux=6", updates: "sudo=2" });
  expect(shown(packagesThrough(stages, "updates"))).toBe("locales=2 udev=252 sudo=2 linux=6");
});

test("dependencies are followed through versions, alternatives and circles", () => {
  const controls = {
    a: { Depends: "b (>= 1), gone | c:any" },
    b: { "Pre-Depends": "d" },
    c: { Depends: "a" },
    d: {},
    e: {},
  };
  const packages = Object.entries(controls).map(([name, control]) => ({ name, control }));
  expect(withDependencies(packages, ["a"]).map(({ name }) => name)).toEqual(["a", "b", "c", "d"]);
});

test.each([
  ["the same glibc", "2.36-9+deb12u1", "locales=2 tzdata=1"],
  ["a newer glibc", "2.41-1", "tzdata=1"],
])("a lock that marks no settings still installs them early, with %s", (_, glibc, settings) => {
  const packages = listed({ "libc-bin": glibc, locales: "2", tzdata: "1", jq: "1" });
  const { stages } = resolutionOf({ packages, superseded: listed(base, { step: "base" }) }, () => "archive");
  expect(byName(stages)).toEqual({ settings });
});
