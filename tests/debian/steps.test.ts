import { expect, test } from "vitest";
import { fitsBetween } from "../../src/debian/install/steps.ts";

const packages = (versions) =>
  Object.entries(versions).map(([name, version]) => ({ name, version, architecture: "amd64", sha256: name + version }));
const base = { "libc-bin": "2.36-9", libudev1: "252" };

test.each([
  ["only adds to the base", { udev: "252" }, { udev: "252" }, true],
  ["gets updates later", { udev: "252" }, { udev: "252.1", libudev1: "252.1", "libc-bin": "2.36-9+deb12u1" }, true],
  ["upgrades a base package", { udev: "254", libudev1: "254" }, { udev: "254", libudev1: "254" }, false],
  ["has a package that the image lacks", { udev: "252" }, {}, false],
  ["would be downgraded", { udev: "252" }, { udev: "251" }, false],
  ["comes before another release of glibc", { udev: "252" }, { udev: "252", "libc-bin": "2.41-12" }, false],
])("whether a platform is a step of its own if it %s", (_, platform, changes, fits) => {
  expect(fitsBetween(packages(base), packages(platform), packages({ ...base, ...changes }))).toBe(fits);
});
