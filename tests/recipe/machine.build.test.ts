import { randomUUID } from "node:crypto";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { basename } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { fsck, partitionsOf, withDisk } from "../support/disk.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { needsFilesystems } from "../support/machine.ts";
import { scratch } from "../support/scratch.ts";
import { busybox, cook, inRoot, onHost, sh, smallDisk, tryToCook } from "./support.ts";

const deploy = { action: "filesystem-deploy" };

/** Goes before anything that writes to /dev/vda, which may be this machine's own disk if the product is at fault. */
const isImage = 'test "$(stat -Lc %t:%T /dev/vda2)" = "$(stat -Lc %t:%T "${IMAGE}p2")"';

function hostFile(directory) {
  const path = `${directory}/bootstrap-vz-test-${randomUUID()}`;
  onTestFinished(() => rmSync(path, { force: true }));
  return path;
}

function foreignLoop() {
  const file = `${scratch()}/foreign.img`;
  const device = sh(`truncate -s 8M ${file}; mkfs.ext2 -q -L foreign ${file}; losetup --find --show ${file}`).trim();
  onTestFinished(() => sh(`losetup --detach ${device}`));
  return device;
}

test("the image has debos's names, on the host and in the root", async () => {
  const names = [
    ...["/dev/vda2", "${IMAGE}p2", "${IMAGE}-part2", "$(realpath $IMAGE)2", "/dev/disk/by-id/virtio-fakedisk-0-part2"],
    ...[
      "/dev/disk/by-label/root",
      "/dev/disk/by-partlabel/root",
      "/dev/disk/by-uuid/*-*-*",
      "/dev/disk/by-partuuid/2*",
    ],
  ];
  const show = `stat -Lc '%F %t:%T' ${names.join(" ")}`;
  const [efi, root] = smallDisk.partitions;
  const ids = ["1", "2"].map((digit) => `${digit.repeat(8)}-aaaa-4bbb-8ccc-${"d".repeat(12)}`);
  const partitions = [efi, root].map((each, index) => ({ ...each, partuuid: ids[index] }));
  const { read } = await cook([
    busybox,
    { ...smallDisk, partitions },
    inRoot(`${show} >/seen`),
    onHost(`{ cat "$ROOTDIR/seen"; ${show}; } >"$ARTIFACTDIR/seen"`),
    onHost(`${isImage}; e2label /dev/vda2 'new name'`),
    inRoot("test -b '/dev/disk/by-label/new\\x20name'; test ! -e /dev/disk/by-label/root"),
  ]);
  const seen = read("seen").trim().split("\n");
  expect(seen).toEqual(Array(2 * names.length).fill(seen[0]));
  expect(seen[0]).toMatch(/^block special file/);
});

test("no command sees a disk of the host, but each sees what an earlier one attached", async (context) => {
  needsFilesystems(context, "overlay");
  const device = foreignLoop();
  const look = `ls /dev; cat /proc/partitions /sys/block/*/loop/backing_file`;
  const { read, directory } = await cook([
    busybox,
    smallDisk,
    inRoot(`{ ${look}; } >/seen`),
    onHost(`{ cat "$ROOTDIR/seen"; ${look}; losetup --list; lsblk; blkid -c /dev/null; } >"$ARTIFACTDIR/seen"`),
    onHost('cd "$ARTIFACTDIR"; truncate -s 1M own; ln -s "$(losetup --find --show own)" /dev/own'),
    onHost('echo written >/dev/own; losetup --detach "$(readlink /dev/own)"'),
  ]);
  expect(read("seen")).toContain("vda2");
  expect(read("seen")).not.toMatch(new RegExp(`\\b${basename(device)}\\b|foreign`));
  expect(read("own")).toMatch(/^written/);
  expect([existsSync("/dev/own"), leftovers(directory)]).toEqual([false, nothing]);
});

test("changes to the host's system last for the later actions, and are then thrown away", async (context) => {
  needsFilesystems(context, "overlay");
  const [setting, program, kept] = ["/etc", "/usr/local/bin", "/var/tmp"].map(hostFile);
  const built = await cook([
    busybox,
    onHost(`echo set >${setting}; printf '#!/bin/sh\\ncat ${setting}' >${program}; chmod +x ${program}; touch ${kept}`),
    onHost(`${basename(program)} >"$ARTIFACTDIR/later"`),
    inRoot("grep '^sysctls /proc/sys tmpfs ' /proc/mounts"),
    { ...onHost(`test ! -e ${setting}`), postprocess: true },
  ]);
  expect(built.read("later")).toBe("set\n");
  expect([setting, program, kept].map(existsSync)).toEqual([false, false, true]);
  expect(built.stderr).toContain(`thrown away: ${setting}, ${program}. To keep them, pass --disable-fakemachine`);
});

test("an output directory below /usr loses nothing", async (context) => {
  needsFilesystems(context, "overlay");
  const [directory, beside] = ["/usr/src", "/usr/share"].map(hostFile);
  onTestFinished(() => sh(`rm -r --one-file-system ${directory}`));
  const actions = [onHost(`touch ${beside}; echo a >"$RECIPEDIR/a"; echo b >"$ARTIFACTDIR/b"`), smallDisk];
  const built = await cook(actions, { directory, files: { keep: "" } });
  expect([readFileSync(`${directory}/a`, "utf8"), built.read("b"), existsSync(beside)]).toEqual(["a\n", "b\n", false]);
});

test("--disable-fakemachine gives commands the real host", async () => {
  const [setting, device] = [hostFile("/etc"), foreignLoop()];
  await cook([onHost(`test -b ${device}; touch ${setting}`)], { args: ["--disable-fakemachine"] });
  expect(existsSync(setting)).toBe(true);
});

test("a command may unmount the root, change its partition and mount it again", async () => {
  const built = await cook([
    busybox,
    inRoot("mkdir -p /boot/efi; echo early >/boot/efi/early"),
    smallDisk,
    deploy,
    onHost(`${isImage}; test "$ROOTDIR" = "$IMAGEMNTDIR"; umount --recursive "$ROOTDIR"; test -z "$(ls "$ROOTDIR")"`),
    onHost(`${isImage}; e2fsck -fy /dev/vda2; resize2fs /dev/vda2 40M; mount /dev/vda2 "$ROOTDIR"`),
    inRoot("echo late >/late"),
  ]);
  const disk = built.artifact("disk");
  expect([fsck(disk), leftovers(built.directory)]).toEqual([["vfat", "ext4"], nothing]);
  const read = (files) => Promise.all(["/boot/efi/early", "/late"].map((path) => files.read(path)));
  expect(await withDisk(disk, read)).toEqual(["early\n", "late\n"]);
});

test("the last command may leave the image unmounted, and a failed one leaves nothing", async () => {
  const actions = [busybox, smallDisk, deploy, onHost('umount --recursive "$ROOTDIR"')];
  expect(fsck((await cook(actions)).artifact("disk"))).toEqual(["vfat", "ext4"]);
  const failed = await tryToCook([...actions, onHost("false")]);
  expect([failed.status, leftovers(failed.directory)]).toEqual([1, nothing]);
  expect(failed.stderr).not.toContain("could not");
});

test.each([
  ["only its FAT partition is filled", [], false],
  ["a command mounts the root", [onHost(`${isImage}; mount /dev/vda2 "$IMAGEMNTDIR"`)], true],
])("an image needs no mount point for /: %s", async (_, mounting, hasRoot) => {
  const mountpoints = hasRoot ? [] : smallDisk.mountpoints.slice(0, 1);
  const built = await cook([
    busybox,
    inRoot("mkdir -p /boot/efi; echo early >/boot/efi/early"),
    { ...smallDisk, mountpoints },
    ...mounting,
    { ...deploy, "setup-fstab": !hasRoot, "append-kernel-cmdline": "quiet" },
    inRoot("grep -w quiet /etc/kernel/cmdline"),
  ]);
  const disk = built.artifact("disk");
  const [efi, root] = partitionsOf(disk);
  const show = hasRoot
    ? `debugfs -R 'cat /boot/efi/early' '${disk}?offset=${root.start}'`
    : `mtype -i ${disk}@@${efi.start} ::early`;
  expect(sh(show)).toBe("early\n");
  expect(built.stderr).toContain("no partition is mounted at /");
});

test("the nodes follow the kernel within one command", async () => {
  const agree =
    'for n in 1 2; do test "$(stat -Lc %Hr:%Lr /dev/vda$n)" = "$(cat /sys/class/block/${IMAGE##*/}p$n/dev)"; done';
  const own = `cd "$ARTIFACTDIR"; truncate -s 8M own; loop=$(losetup --find --show own); test ! -b \${loop}p1
    echo , | sfdisk --no-reread --no-tell-kernel $loop; partx --add $loop; test -b \${loop}p1
    partx --delete $loop; test ! -b \${loop}p1; losetup --detach $loop`;
  const { status } = await cook([
    { ...smallDisk, mountpoints: [] },
    onHost(`${agree}; partx --delete $IMAGE; partx --add --nr 2 $IMAGE; partx --add --nr 1 $IMAGE; ${agree}`),
    onHost(own),
  ]);
  expect(status).toBe(0);
});

test("an action after a command that left the root unmounted still reaches the image", async () => {
  const unmount = onHost('umount --recursive "$ROOTDIR"');
  const actions = [busybox, smallDisk, deploy, unmount, inRoot("echo a >/late; echo b >/boot/efi/late"), unmount];
  const read = (files) => Promise.all(["/late", "/boot/efi/late"].map((path) => files.read(path)));
  expect(await withDisk((await cook(actions)).artifact("disk"), read)).toEqual(["a\n", "b\n"]);
});
