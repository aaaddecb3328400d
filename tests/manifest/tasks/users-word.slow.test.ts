import { expect, test } from "vitest";
import { build, tryBuild } from "../../support/cli.ts";
import { toRaw, withDisk } from "../../support/disk.ts";
import { diskManifest } from "./manifests.ts";

const key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIE0123456789abcdefghijklmnopqrstuvwxyzABCDEF ops";
const copied = (files) => ({ files: Object.entries(files).map(([dst, content]) => ({ dst, content })) });
const warningsOf = ({ stderr }) => stderr.match(/(?<=warning: ).*/gi) ?? [];

test("a machine boots with the chosen kernel and dracut, and keeps what was declared past cloud-init", async () => {
  const manifest = diskManifest({
    provider: { name: "oracle" },
    packages: ["dracut"],
    system: {
      boot_mode: "bios",
      kernel: "linux-image-cloud-{system.architecture}",
      users: {
        deploy: { password: "planted-password", sudo: false },
        root: { ssh_keys: [key] },
        "ci.runner": { sudo: true },
        ci_runner: { sudo: true },
      },
      services: { disable: ["ssh-generate-hostkeys"] },
    },
    plugins: {
      cloud_init: { username: "deploy", metadata_sources: "NoCloud" },
      file_copy: copied({
        "/etc/ssh/sshd_config.d/99-own.conf": "ClientAliveInterval 300\n",
        "/etc/modprobe.d/own.conf": "blacklist pcspkr\n",
        "/etc/cron.daily/backup.sh": "#!/bin/sh\n",
      }),
    },
    boot_test: {
      checks: [
        "test $(ls /boot/vmlinuz-* | wc -l) = 1 && uname -r | grep cloud",
        "journalctl --boot | grep dracut && lsinitrd /boot/initrd.img-* | grep modprobe.d/own.conf",
        "passwd -S deploy | grep ' P '",
        "sudo -l -U deploy | grep 'not allowed'",
        "for user in ci.runner ci_runner; do runuser -u $user -- sudo -n true; done",
        "sshd -T | grep -E 'permitrootlogin (without|prohibit)-password'",
        "sshd -T | grep 'clientaliveinterval 300' && sshd -T | grep 'passwordauthentication no'",
        "systemctl is-enabled ssh-generate-hostkeys | grep disabled",
        "cloud-init status --wait",
      ],
    },
  });
  const first = await build(manifest, { args: ["--boot-test"] });
  expect(warningsOf(first)).toEqual([expect.stringContaining("/etc/cron.daily/backup.sh has no effect")]);

  const second = await build(manifest);
  expect(second.log()).not.toContain("Setting up linux-image");
  await withDisk(toRaw(second.artifact("disk"), "qcow2"), async (root) => {
    const [initramfs] = (await root.list("/boot")).filter((name) => name.startsWith("initrd.img-"));
    expect(initramfs).toContain("cloud");
    expect(await root.exists("/etc/initramfs-tools/modules")).toBe(false);
  });
});

const withBoth = (system) =>
  diskManifest({ packages: ["linux-image-amd64"], system: { boot_mode: "bios", ...system } });

test("a listed kernel that loses to the provider's is named, from the cache too", async () => {
  for (const built of [await build(withBoth()), await build(withBoth())]) {
    expect(built.stderr).toMatch(/boots the kernel \S+-cloud-amd64, and not that of linux-image-amd64/);
    expect(built.stderr).toContain("write system.kernel: linux-image-amd64");
  }
});

test("nothing is said once the user has chosen an entry of the menu", async () => {
  const scripts = ["echo 'GRUB_DEFAULT=\"1>1\"' >>/etc/default/grub"];
  expect((await build(withBoth({ scripts }))).stderr).not.toContain("boots the kernel");
});

test("a package that is no kernel is named", async () => {
  const { stderr } = await tryBuild(diskManifest({ system: { boot_mode: "bios", kernel: "linux-base" } }));
  expect(stderr).toMatch(/image.yml:\d+: linux-base has put no kernel into \/boot/);
});
