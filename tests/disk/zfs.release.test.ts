import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { partitionTypes } from "../../src/disk/layout.ts";
import { GiB } from "../../src/support/size.ts";
import { example, overrides } from "../manifest/providers/examples.ts";
import { bootDisk, checkBoot } from "../support/boot.ts";
import { build, tryBuild } from "../support/cli.ts";
import { fsck, partitionsOf } from "../support/disk.ts";
import { extraDisks } from "../support/guest-server.ts";
import { scratch } from "../support/scratch.ts";
import { workshop } from "../support/workshop.ts";
import { startZfsServer } from "./zfs-server.ts";

const shop = workshop();
const failAtTheEnd = { "plugins.commands.commands": [["false"]] };
const failToFormat = { "volume.partitions.root.format_command": ["false", "{device_path}"] };
const onLvm = { "volume.backing": "lvm", "volume.volumegroup": "images", "volume.logicalvolume": "debian" };
const poolsOfServer = "sudo zpool list -H -o name,guid && cat /srv/own/file";
let server;
let poolsBefore;

const onServer = (settings = {}) => ({ args: ["--no-publish", "--servers", server.servers, ...overrides(settings)] });

beforeAll(async () => {
  const since = Date.now();
  // This fills the cache, for an emulated machine would take long to install a system.
  await build(example("kvm"), { directory: shop.directory });
  server = await startZfsServer(shop, since);
  await server.guest.ssh(`sudo sh -ec '
    truncate --size=128M /var/own-pool && zpool create -m /srv/own rpool /var/own-pool && echo mine >/srv/own/file
    vgcreate images /dev/disk/by-id/virtio-spare'`);
  poolsBefore = await server.guest.ssh(poolsOfServer);
});

test("the ZFS example boots from its pool, which grows and takes a second disk", async () => {
  const { artifact, result } = await build(example("ec2-zfs"), onServer());
  expect(result.tasks.find(({ name }) => name === "install-packages").status).toBe("cached");
  expect(await server.guest.ssh(poolsOfServer)).toBe(poolsBefore);
  const disk = artifact("disk");
  const { biosBoot, zfs, efi } = partitionTypes;
  expect(partitionsOf(disk).map(({ type }) => type)).toEqual([biosBoot.gpt, zfs.gpt, efi.gpt]);

  const moreOptions = extraDisks(scratch(), { second: 2 * GiB });
  const guest = await bootDisk(disk, { provider: "ec2", growTo: 6 * GiB, moreOptions, timeout: 1800 });
  onTestFinished(guest.stop);
  const poolSize = async () => Number(await guest.ssh("sudo zpool list -Hp -o size rpool"));
  expect(await guest.ssh("systemctl is-system-running || systemctl --failed")).toBe("running");
  expect(await guest.ssh("cat /proc/cmdline")).not.toMatch(/force/);
  expect((await guest.ssh("findmnt --types zfs --raw --noheadings --output TARGET,SOURCE")).split("\n").sort()).toEqual(
    ["/ rpool/ROOT/system", ...["/home", "/tmp", "/var"].map((path) => `${path} rpool/ROOT/system${path}`)],
  );
  expect(await guest.ssh("stat --file-system --format=%T /boot && stat --format=%a /tmp")).toBe("zfs\n1777");
  expect(await guest.ssh("sudo zfs get -H -o value compression,atime,overlay rpool/ROOT/system/var")).toBe(
    "lz4\noff\non",
  );
  expect(await guest.ssh("sudo zpool get -H -o value ashift,compatibility rpool")).toBe("12\ngrub2");
  expect(await poolSize()).toBeGreaterThan(5 * GiB);
  // What apt does after an upgrade of grub.
  await guest.ssh("sudo sh -c 'install-grub && update-grub && grep root=ZFS=rpool/ROOT/system /boot/grub/grub.cfg'");

  await guest.ssh("sudo zpool add rpool /dev/disk/by-id/virtio-second");
  expect(await poolSize()).toBeGreaterThan(7 * GiB);
  expect(await guest.ssh("sudo zpool status -x")).toBe("all pools are healthy");

  expect(await checkBoot(disk, { provider: "ec2", firmware: "uefi", timeout: 1800 })).toContain("boots with UEFI");
});

test("a failed build exports its pool, and leaves the server's own rpool alone", async () => {
  const { status, stderr } = await tryBuild(example("ec2-zfs"), onServer(failAtTheEnd));
  expect([status, stderr]).toEqual([1, expect.stringContaining("run-commands")]);
  expect(await server.guest.ssh(poolsOfServer)).toBe(poolsBefore);
  expect(await server.guest.ssh("sudo losetup --list")).toBe("");
});

test("the lvm backing leaves a logical volume that boots, and none after a failure", async () => {
  const volumes = () => server.guest.ssh("sudo lvs --noheadings --options=lv_name,lv_size,lv_tags images | xargs");
  const failed = await tryBuild(example("kvm"), onServer({ ...onLvm, ...failToFormat }));
  expect([failed.status, failed.stderr]).toEqual([1, expect.stringContaining("format-partitions")]);
  expect(await volumes()).toBe("");

  const { artifact } = await build(example("kvm"), onServer(onLvm));
  expect(artifact("disk")).toBe("/dev/images/debian");
  expect((await tryBuild(example("kvm"), onServer(onLvm))).stderr).toContain("images/debian exists already");
  expect(await volumes()).toBe("debian 4.00g");

  const start = await server.guest.ssh("sync; sudo pvs --noheadings --nosuffix --units=b --options=pe_start | xargs");
  const disk = join(scratch(), "disk.raw");
  const stretch = [`skip=${start}`, `count=${4 * GiB}`, "iflag=skip_bytes,count_bytes"];
  execFileSync("dd", [`if=${server.spare}`, `of=${disk}`, ...stretch, "bs=1M", "conv=sparse", "status=none"]);
  expect(fsck(disk)).toEqual(["ext4", "vfat"]);
  expect(await checkBoot(disk)).toContain("The image boots");
});
