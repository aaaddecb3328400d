import { expect, test } from "vitest";
import { checkBoot } from "../../support/boot.ts";
import { expectGrubChain } from "../../support/boot-files.ts";
import { build } from "../../support/cli.ts";
import { fsck, withDisk } from "../../support/disk.ts";
import { expectToBoot, manifestOf, otherTables } from "./loaders.ts";
import { loaderManifest } from "./manifests.ts";

const boot = { filesystem: "ext2", size: "256MiB" };

test.each([
  ["grub", "gpt", "hybrid", { boot, swap: { size: "64MiB" } }],
  ["none", "msdos", "bios", { boot }],
])("%s on %s boots with %s", expectToBoot);

test.each(otherTables)("%s on %s has what it needs to boot with %s", async (bootloader, type, firmware) => {
  const disk = (await build(manifestOf(bootloader, type, firmware))).artifact("disk");
  expect(fsck(disk)).toContain("ext4");
  if (bootloader === "grub") await expectGrubChain(disk, [firmware]);
  await withDisk(disk, async (root) => {
    const enabled = await root.output(["systemctl", "--root=/", "is-enabled", "ssh", "systemd-networkd"]);
    expect(enabled).toBe("enabled\nenabled");
    expect((await root.list("/boot")).filter((name) => /^(vmlinuz|initrd\.img)-/.test(name))).toHaveLength(2);
    for (const path of ["/boot/grub/grub.cfg", "/etc/apt/apt.conf.d/90install-grub"]) {
      expect(await root.exists(path), path).toBe(bootloader === "grub");
    }
    expect(await root.exists("/boot/extlinux")).toBe(false);
  });
});

test("grub boots under Secure Boot", async () => {
  const { artifact } = await build(loaderManifest());
  const checks = ["mokutil --sb-state | grep 'SecureBoot enabled'"];
  expect(await checkBoot(artifact("disk"), { firmware: "secure-boot", checks })).toContain("The image boots");
});
