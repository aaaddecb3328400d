import { existsSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { cloudManifest } from "../manifest/tasks/manifests.ts";
import { tryBuild } from "../support/cli.ts";

/** Builds an image that a shell script has broken, and returns what the failed build printed. */
async function failureOf(script, more) {
  const commands = [["chroot", "{root}", "sh", "-ec", script]];
  const manifest = cloudManifest({ plugins: { commands: { commands } }, ...more });
  const { status, stderr, outputDirectory } = await tryBuild(manifest, { args: ["--boot-test", "--no-publish"] });
  expect(status).toBe(1);
  expect(existsSync(outputDirectory) ? readdirSync(outputDirectory) : []).not.toContain("disk.raw");
  expect(stderr).toContain("The console ended with");
  expect(stderr).not.toContain("not ready after");
  return stderr;
}

test("a failed unit and a failed check are both named, with their output", async () => {
  const more = { system: { boot_mode: "uefi" }, boot_test: { checks: ["true", "echo on $(uname -s); false"] } };
  const stderr = await failureOf("echo NoSuchOption yes >/etc/ssh/sshd_config.d/broken.conf", more);
  expect(stderr).toMatch(/unit ssh.service failed[\s\S]*check 2 \(echo on .*\) failed\s+on Linux/);
  expect(stderr).not.toContain("check 1");
});

test("a kernel that cannot mount root fails without waiting for the deadline", async () => {
  expect(await failureOf("sed -i '/^\\s*initrd/d' /boot/grub/grub.cfg")).toContain("the kernel panicked");
});

test("a boot loader without its modules fails without waiting for the deadline", async () => {
  expect(await failureOf("rm -r /boot/grub/i386-pc")).toContain("grub could not start a kernel");
});

test("an init that cannot run fails without waiting for the deadline", async () => {
  expect(await failureOf("chmod a-x /usr/lib/systemd/systemd; rm /usr/bin/sh")).toMatch(
    /initramfs could not|kernel panicked/,
  );
});
