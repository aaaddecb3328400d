import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { build } from "../support/cli.ts";
import { makeDeb } from "../support/deb.ts";
import { withDisk } from "../support/disk.ts";
import { scratch } from "../support/scratch.ts";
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

test("a platform that needs newer base packages gets them", async () => {
  const built = await build(withPinned("systemd", "bookworm-backports"));
  for (const name of ["systemd", "libsystemd0"]) expect(packagesOf(built)).toMatch(RegExp(`^${name}\\b.*~bpo12`, "m"));
});

test("with a newer glibc the packages still see the locale, on a cached build too", async () => {
  const manifest = withPinned("glibc", "trixie");
  const witness = makeDeb(scratch(), { name: "witness", scripts: { postinst: "locale -a >/etc/locales-seen" } });
  manifest.packages.install = ["libc6/trixie", "base-files/trixie", witness];
  for (const built of [await build(manifest), await build(manifest)]) {
    expect(packagesOf(built)).toMatch(/^locales\t2\.41/m);
    const check = "locale -a; cat /etc/locales-seen";
    const seen = await withDisk(built.artifact("disk"), ({ directory }) => run("chroot", directory, "sh", "-c", check));
    expect(seen.match(/de_DE.utf8/g)).toHaveLength(2);
  }
});
