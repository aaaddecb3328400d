import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { build } from "../support/cli.ts";
import { withDisk } from "../support/disk.ts";
import { run } from "../support/workshop.ts";

/** bookworm, whose base comes from that release alone, with one source package pinned to a newer suite. */
const withPinned = (source, suite) => ({
  name: "pinned",
  provider: { name: "kvm", kernel: "cloud" },
  bootstrapper: { variant: "minbase", tool: "debootstrap" },
  system: { release: "bookworm", locale: "de_DE", charmap: "UTF-8" },
  volume: { size: "2GiB" },
  packages: {
    sources: { newer: [`deb {apt_mirror} ${suite} main`] },
    preferences: {
      newer: [
        { package: `src:${source}`, pin: `release n=${suite}`, "pin-priority": 600 },
        { package: "*", pin: `release n=${suite}`, "pin-priority": 100 },
      ],
    },
  },
});
const packagesOf = ({ artifact }) => readFileSync(artifact("packages"), "utf8");

test("a platform that needs newer base packages is installed together with them", async () => {
  const built = await build(withPinned("systemd", "bookworm-backports"));
  for (const name of ["systemd", "libsystemd0"]) expect(packagesOf(built)).toMatch(RegExp(`^${name}\\b.*~bpo12`, "m"));
});

test("with a newer glibc the image has its locale, and a cached build too warns that it came late", async () => {
  const manifest = withPinned("glibc", "trixie");
  manifest.packages.install = ["libc6/trixie", "base-files/trixie"];
  const built = await build(manifest);
  expect(packagesOf(built)).toMatch(/^locales\t2\.41/m);
  for (const { stderr } of [built, await build(manifest)]) {
    expect(stderr).toContain("The locale is set only after the packages");
  }
  const locales = await withDisk(built.artifact("disk"), ({ directory }) => run("chroot", directory, "locale", "-a"));
  expect(locales).toContain("de_DE.utf8");
});
