import { expect } from "vitest";
import { build } from "../../support/cli.ts";
import { hasNetworkAndKeys, loaderManifest } from "./manifests.ts";

/** What apt would do after an upgrade of the boot loader. It runs its hooks only if it has something to install. */
const upkeep = {
  grub: `echo old >/var/lib/misc/installed-grub && rm /boot/grub/grub.cfg
    mkdir -p /run/any/DEBIAN && printf 'Package: any\\nVersion: 1\\nArchitecture: all\\n' >/run/any/DEBIAN/control
    dpkg-deb --build /run/any && apt-get install --yes /run/any.deb && grep vmlinuz /boot/grub/grub.cfg`,
  none: "test ! -e /boot/grub/grub.cfg && test ! -e /boot/extlinux",
};

/** The slow tests inspect these disks, and the release tests boot them. */
export const otherTables = [
  ["grub", "msdos", "bios"],
  ["grub", "msdos", "uefi"],
  ["none", "none", "bios"],
  ["none", "gpt", "bios"],
];

export const manifestOf = (bootloader, type, boot_mode, more) =>
  loaderManifest({ system: { bootloader, boot_mode }, partitions: { type, ...more } });

export async function expectToBoot(bootloader, type, boot_mode, more) {
  const boot_test = { checks: [...hasNetworkAndKeys, upkeep[bootloader]] };
  const { log } = await build(
    { ...manifestOf(bootloader, type, boot_mode, more), boot_test },
    { args: ["--boot-test"] },
  );
  expect(log().match(/The image boots with/g)).toHaveLength(boot_mode === "hybrid" ? 2 : 1);
}
