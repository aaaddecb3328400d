import { existsSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { startAws } from "../stand-ins/aws/index.ts";
import { fsck, partitionsOf, withDisk } from "../support/disk.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { busybox, cook, inRoot, onHost, sh, smallDisk, tableOf, tryToCook } from "./support.ts";

const deploy = { action: "filesystem-deploy", "append-kernel-cmdline": "quiet" };

test("the root moves into the image, FAT included, and later actions work there", async () => {
  const built = await cook([
    busybox,
    inRoot(
      "mkdir -p /boot/efi /etc/kernel; echo early > /boot/efi/early; echo ' ro' > /etc/kernel/cmdline; test -b $IMAGE",
    ),
    smallDisk,
    onHost('echo direct > "$IMAGEMNTDIR/direct"'),
    deploy,
    inRoot("mkdir /boot/efi/EFI; echo late > /boot/efi/EFI/late; test -b ${IMAGE}p2; ls /dev/disk/by-uuid > /uuids"),
  ]);
  const disk = built.artifact("disk");
  const [efi, root] = partitionsOf(disk);
  expect(disk).toBe(built.path("disk.img"));
  expect(fsck(disk)).toEqual(["vfat", "ext4"]);
  expect(leftovers(built.directory)).toEqual(nothing);
  await withDisk(disk, async (files) => {
    expect(await files.read("/etc/fstab")).toBe(
      `UUID=${root.uuid}\t/\text4\tdefaults\t0\t1\nUUID=${efi.uuid}\t/boot/efi\tvfat\tdefaults,umask=077\t0\t2\n`,
    );
    expect(await files.read("/etc/kernel/cmdline")).toBe(`ro root=UUID=${root.uuid} quiet\n`);
    const names = ["/boot/efi/early", "/direct", "/boot/efi/EFI/late"];
    expect(await Promise.all(names.map((name) => files.read(name)))).toEqual(["early\n", "direct\n", "late\n"]);
    expect(await files.read("/uuids")).toContain(efi.uuid);
  });
});

test("the table has the recipe's identifiers, and raw writes land where they should", async () => {
  const [diskid, partuuid, parttype] = ["1", "2", "3"].map(
    (digit) => `${digit.repeat(8)}-AAAA-4BBB-8CCC-${"D".repeat(12)}`,
  );
  const partitions = [
    {
      name: "a",
      fs: "none",
      start: "2MiB",
      end: "3MiB",
      partlabel: "two words",
      partuuid,
      parttype,
      partattrs: [0, 60],
    },
    {
      name: "b",
      fs: "fat12",
      start: "3MiB",
      end: "-1MiB",
      fsuuid: "1234abcd",
      fslabel: "LABEL",
      flags: ["legacy_boot"],
    },
  ];
  const built = await cook(
    [
      { ...smallDisk, imagesize: "8MiB", diskid, gpt_gap: "1MiB", partitions, mountpoints: [] },
      { action: "raw", source: "blob", offset: "{{ sector 2 }}" },
      { action: "raw", source: "recipe", path: "blob", partition: "a", offset: "0x10" },
    ],
    { files: { blob: "BLOB" } },
  );
  const disk = built.artifact("disk");
  expect(tableOf(disk)).toMatchObject({
    id: diskid,
    partitions: [
      {
        start: 4096,
        size: 2048,
        name: "two words",
        uuid: partuuid,
        type: parttype,
        attrs: "RequiredPartition GUID:60",
      },
      { start: 6144, size: 8192, name: "b", attrs: "LegacyBIOSBootable" },
    ],
  });
  expect(sh(`sgdisk --verify ${disk}`)).toContain("No problems found");
  expect(sh(`blkid --probe --offset ${3 << 20} ${disk}`)).toMatch(/LABEL="LABEL" UUID="1234-ABCD" VERSION="FAT12"/);
  const bytes = readFileSync(disk, "latin1");
  expect([bytes.indexOf("BLOB"), bytes.lastIndexOf("BLOB")]).toEqual([1024, (2 << 20) + 16]);
});

test("more than four partitions on msdos become logical", async () => {
  const ends = ["1M", "3M", "5M", "7M", "9M", "100%"];
  const partitions = [..."abcde"].map((name, index) => ({
    name,
    fs: "ext2",
    start: ends[index],
    end: ends[index + 1],
  }));
  const mountpoints = ["/", "/again"].map((mountpoint) => ({
    mountpoint,
    partition: "e",
    buildtime: mountpoint !== "/",
  }));
  const image = {
    ...smallDisk,
    imagesize: "24MB",
    partitiontype: "msdos",
    diskid: "00c0ffee",
    partitions,
    mountpoints,
  };
  const disk = (await cook([busybox, image, deploy, inRoot("test -b ${IMAGE}p6; touch /again/seen")])).artifact("disk");
  const { id, partitions: made } = tableOf(disk);
  expect([id, made.map(({ type }) => type).join(" ")]).toEqual(["0x00c0ffee", "83 83 83 f 83 83"]);
  expect(await withDisk(disk, (files) => files.list("/"))).toEqual(expect.arrayContaining(["seen"]));
  expect(await withDisk(disk, (files) => files.exists("/again"))).toBe(false);
});

test("sectors may have 4096 bytes", async () => {
  const partitions = [{ name: "root", fs: "ext2", start: "256s", end: "100%" }];
  const image = { ...smallDisk, imagesize: "16MiB", partitions, mountpoints: [smallDisk.mountpoints[1]] };
  const disk = (await cook([image], { header: { sectorsize: 4096 } })).artifact("disk");
  expect(readFileSync(disk, "latin1").indexOf("EFI PART")).toBe(4096);
  expect(sh(`blkid --probe --offset ${1 << 20} ${disk}`)).toContain('TYPE="ext2"');
});

test("a failed build keeps the earlier image, and leaves no mount or device", async () => {
  const built = await tryToCook([busybox, smallDisk, deploy, inRoot("false")], {
    files: { "out/disk.img": "earlier" },
  });
  expect([built.status, built.read("disk.img")]).toEqual([1, "earlier"]);
  expect(built.stderr).not.toContain("could not");
  expect(leftovers(built.directory)).toEqual(nothing);
});

test("the image becomes an AMI before a later command removes its file", async () => {
  const aws = await startAws({ lagMs: 15, latencyMs: 1 });
  onTestFinished(() => aws.stop());
  const publish = {
    action: "ec2-publish",
    name: "tiny",
    tags: { team: "a" },
    regions: ["eu-west-1"],
    imdsv2_only: true,
  };
  const compress = { ...onHost("zstd --rm disk.img"), postprocess: true };
  const built = await cook([busybox, smallDisk, deploy, publish, compress], { env: aws.env });

  expect(built.result).toMatchObject({
    name: "tiny",
    region: "us-east-1",
    snapshotId: expect.stringMatching(/^snap-/),
  });
  expect(Object.keys(built.result.amis).sort()).toEqual(["eu-west-1", "us-east-1"]);
  const { input } = aws.calls.find(({ action }) => action.endsWith("RegisterImage"));
  expect(input).toMatchObject({ Name: "tiny", BootMode: "uefi", ImdsSupport: "v2.0" });
  expect([built.artifact("disk"), existsSync(built.path("disk.img.zst"))]).toEqual([undefined, true]);
});

test("OSTree commits the root and deploys it", async () => {
  const branch = { repository: "repo", branch: "tiny/main", "collection-id": "org.example.Tiny" };
  const kernel =
    "mkdir -p usr/lib/modules/1; echo kernel > usr/lib/modules/1/vmlinuz; mv etc usr/etc; mkdir dev; mkfifo dev/a";
  const built = await cook([
    busybox,
    onHost(`cd "$ROOTDIR"; ${kernel}; ostree init --mode=archive --repo="$ARTIFACTDIR/repo"`),
    { action: "ostree-commit", ...branch, subject: "first", metadata: { version: 1.5 } },
    onHost('rm -r "${ROOTDIR:?}"/*'),
    smallDisk,
    {
      action: "ostree-deploy",
      ...branch,
      os: "tiny",
      remote_repository: "https://example.org/repo",
      "append-kernel-cmdline": "a b=c",
    },
    onHost(
      'cd "$ROOTDIR"; cat ostree/repo/config ostree/deploy/tiny/deploy/*.origin ostree/deploy/tiny/deploy/*/etc/fstab boot/loader/entries/* > "$ARTIFACTDIR/seen"',
    ),
    onHost('ostree admin status --sysroot="$ROOTDIR" > "$ARTIFACTDIR/status"'),
  ]);
  const show = (flag) => sh(`ostree show --repo=${built.path("repo")} ${flag} tiny/main`).trim();
  expect(show("")).toMatch(/Version: 1.5\s+first/);
  expect(show("--print-metadata-key=ostree.ref-binding")).toBe("['tiny/main']");
  expect(show("--print-metadata-key=ostree.collection-binding")).toBe("'org.example.Tiny'");
  const { uuid } = partitionsOf(built.artifact("disk"))[1];
  for (const text of [
    "url=https://example.org/repo",
    "gpg-verify=false",
    `UUID=${uuid}\t/\t`,
    `root=UUID=${uuid} a b=c`,
  ]) {
    expect(built.read("seen")).toContain(text);
  }
  expect(built.read("status")).toContain("origin refspec: origin:tiny/main");
});
