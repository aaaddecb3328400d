import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { useAws } from "../aws/harness.ts";
import { bootDisk } from "../support/boot.ts";
import { expectGrubChain } from "../support/boot-files.ts";
import { build, runCli } from "../support/cli.ts";
import { fsck } from "../support/disk.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { writeNewerPackage } from "../support/newer-package.ts";
import { projectDirectory, sharedCacheDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { run } from "../support/workshop.ts";
import { forbidsUserNamespaces, userHome } from "./user.ts";

const reference = parse(readFileSync(join(projectDirectory, "manifests/reference.yml"), "utf8"));

test("a user with no sudo publishes the disk that root builds, and it outlives an upgrade", async ({ skip }) => {
  skip(Boolean(forbidsUserNamespaces), forbidsUserNamespaces || "");
  const aws = await useAws();
  // A script keeps root's build on a mounted disk.
  const scripts = ["update-grub; install -o daemon -g adm -m 2750 -d /srv/kept"];
  const home = userHome({ ...reference, name: "reference", system: { ...reference.system, scripts } });
  const [manifest, cache] = [join(home.directory, "image.yml"), join(home.directory, "cache")];
  expect(await runCli(["lock", "image.yml"], home)).toMatchObject({ status: 0 });
  const ofRoot = await build(manifest, { args: ["--no-publish"] });
  expect(ofRoot.log()).toContain("losetup");

  // The user gets the packages and no layer, and so installs everything anew.
  const packages = `mkdir -p "$1/v1"; cp "$0"/v1/package-* "$1/v1"; chown -R nobody "$1"`;
  if (existsSync(sharedCacheDirectory)) run("sh", "-ec", packages, sharedCacheDirectory, cache);
  const ofUser = await build(manifest, { ...home, args: ["--boot-test", "--cache-dir", cache] });
  const disk = ofUser.artifact("disk");
  expect(ofUser.result.tasks.filter(({ status }) => status !== "done")).toEqual([]);
  expect(ofUser.log()).toMatch(/(?=.*boots with BIOS)(?=.*boots with UEFI)/s);
  expect(leftovers(home.directory)).toEqual(nothing);
  expect(spawnSync("cmp", [disk, ofRoot.artifact("disk")], { encoding: "utf8" })).toMatchObject({
    stdout: "",
    status: 0,
  });
  await expectGrubChain(disk, ["bios", "uefi"]);

  const received = join(scratch(), "received.raw");
  await aws.writeDisk(ofUser.result.snapshotId, received);
  expect(fsck(received).toSorted()).toEqual(["ext4", "vfat"]);

  const guest = await bootDisk(received, { provider: "ec2", moreOptions: ["-action", "reboot=reset"] });
  onTestFinished(guest.stop);
  const login = ["-F", "/dev/null", "-i", guest.key, "-P", String(guest.port), "-oStrictHostKeyChecking=no"];
  const locked = JSON.parse(readFileSync(ofRoot.artifact("lock"), "utf8")).packages;
  for (const [index, pattern] of [/^linux-image-\d/, /^grub-pc-bin$/].entries()) {
    const [original, deb] = [locked.find(({ name }) => pattern.test(name)), join(scratch(), "newer.deb")];
    writeNewerPackage(original, deb);
    run("scp", ...login, "-q", "-oUserKnownHostsFile=/dev/null", deb, `admin@127.0.0.1:/var/tmp/${index}.deb`);
  }
  // Only what the upgrade writes can boot the machine again.
  const firstBoot = await guest.ssh(`sudo sh -ec '
    dd if=/dev/zero of=/dev/disk/by-partlabel/bios bs=1M count=1; : >/boot/grub/grub.cfg; rm /boot/initrd.img-*
    echo COMPRESSLEVEL=1 >/etc/initramfs-tools/conf.d/quick
    DEBIAN_FRONTEND=noninteractive apt-get install --yes /var/tmp/*.deb >&2
    cat /proc/sys/kernel/random/boot_id; systemd-run --quiet --on-active=1 systemctl reboot'`);
  const bootId = () => guest.ssh("cat /proc/sys/kernel/random/boot_id").catch(() => firstBoot);
  await expect.poll(bootId, { timeout: 30 * 60_000, interval: 5000 }).not.toBe(firstBoot);
  expect(await guest.ssh("dpkg-query --show | grep -c +newer")).toBe("2");
});
