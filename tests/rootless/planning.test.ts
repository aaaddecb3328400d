import { expect, test } from "vitest";
import { mapFrom } from "../../src/host/privilege/id-maps.ts";
import { remedy } from "../../src/host/privilege/user-namespace.ts";
import { diskManifest, ec2Manifest } from "../manifest/tasks/manifests.ts";
import { planOf, taskNames } from "../support/plan.ts";

const rootless = { options: { rootless: true, publish: true } };
const rootOf = (more) => ({ partitions: { root: { size: "4GiB", ...more } } });
const attaching = ({ steps }) => steps.find(({ task }) => task.name === "attach-volume").task.tools;
const insideFat = {
  ...rootOf().partitions,
  media: { size: "64MiB", filesystem: "vfat" },
  "media/data": { size: "64MiB" },
};
const onLvm = diskManifest();
Object.assign(onLvm.volume, { backing: "lvm", volumegroup: "images", logicalvolume: "one" });
const partitioned = `architecture: amd64
actions:
  - action: image-partition
    imagename: disk.img
    imagesize: 1GB
    partitiontype: gpt
    mountpoints: [{ mountpoint: /, partition: root }]
    partitions: [{ name: root, fs: ext4, start: 0%, end: 100% }]
`;

test.each([
  ["zfs on trixie", diskManifest(rootOf({ filesystem: "zfs" }))],
  ["xfs on trixie", diskManifest(rootOf({ filesystem: "xfs" }))],
  ["a format_command", diskManifest(rootOf({ filesystem: "ext4", format_command: ["mkfs.{fs}", "{device_path}"] }))],
  ["extlinux", diskManifest({ system: { bootloader: "extlinux" } })],
  ["a booted step", diskManifest({ system: { scripts: [{ run: "true", booted: true }] } })],
  ["a partition inside a FAT one", diskManifest({ partitions: insideFat })],
  ["a logical volume", onLvm],
  ["the method attach", diskManifest({ provider: { name: "ec2", snapshot_method: "attach" } })],
  ["a recipe's partitions", partitioned],
])("%s is refused without root, at its line", async (what, manifest) => {
  const problem = expect.stringMatching(new RegExp(`${what} needs? a device`));
  expect((await planOf(manifest, rootless)).refusals).toMatchObject([{ problem, at: { line: expect.any(Number) } }]);
  expect((await planOf(manifest, { options: { publish: true } })).refusals).toEqual([]);
});

test("a disk with no device has the tasks of a mounted one, and needs no losetup", async () => {
  const manifest = diskManifest({ ...rootOf({ filesystem: "xfs" }), system: { release: "forky" } });
  const mounted = await planOf(manifest);
  expect(attaching(mounted)).toMatchObject([{ command: "losetup" }]);
  for (const settings of [rootless, { facts: { hasLoopDevices: false } }]) {
    const plan = await planOf(manifest, settings);
    expect([taskNames(plan), plan.refusals, attaching(plan)]).toEqual([taskNames(mounted), [], []]);
  }
});

test.each([
  [{}, false],
  [{ plugins: { cloud_init: {} } }, false],
  [{ system: { scripts: ["findmnt /"] } }, true],
  [{ plugins: { commands: { commands: [["true"]] } } }, true],
  [{ system: { bootloader: "extlinux" } }, true],
  [rootOf({ filesystem: "btrfs" }), true],
  [{ partitions: insideFat }, true],
])("root's repeatable disk for %j is mounted first: %s", async (changes, isMounted) => {
  const plan = await planOf(diskManifest(changes), { facts: { epoch: 1_700_000_000 } });
  expect([taskNames(plan).includes("rewrite-disk"), attaching(plan).length > 0]).toEqual([true, isMounted]);
});

test.each([
  ["ext4", true],
  ["vfat", true],
  ["btrfs", false],
])("root's repeatable disk with a further %s partition gets grub as one with no device: %s", async (filesystem, is) => {
  const partitions = { ...rootOf().partitions, data: { size: "256MiB", filesystem } };
  const manifest = diskManifest({ partitions, system: { scripts: ["true"] } });
  const { steps } = await planOf(manifest, { facts: { epoch: 1_700_000_000 } });
  expect(steps.find(({ task }) => task.name === "install-grub").task.description.includes("the same")).toBe(is);
});

test("root on EC2 attaches a volume even where there is no loop device", async () => {
  const facts = { onEc2: true, canAttach: true, hasLoopDevices: false };
  const plan = await planOf(ec2Manifest(), { facts, options: { publish: true } });
  expect([taskNames(plan).includes("attach-ebs-volume"), plan.refusals]).toEqual([true, []]);
});

test("a user's ranges are lined up behind root, by name or by number", () => {
  const file = "other:100000:65536\nme:200000:1000\n# note\n1000:300000:65000\nme:200500:10\n";
  expect(mapFrom(file, ["me", "1000"], 1000)).toEqual([
    [0, 1000, 1],
    [1, 200_000, 1000],
    [1001, 300_000, 65_000],
  ]);
});

test.each([
  [{ "/proc/sys/kernel/apparmor_restrict_unprivileged_userns": "1\n" }, "apparmor_restrict_unprivileged_userns=0"],
  [{ "/proc/sys/user/max_user_namespaces": "0\n" }, "sysctl user.max_user_namespaces=15000"],
  [{ "/proc/sys/kernel/unprivileged_userns_clone": "0\n" }, "sysctl kernel.unprivileged_userns_clone=1"],
  [{ "/proc/self/status": "Seccomp:\t2\n" }, "with --security-opt seccomp=unconfined;"],
  [{ "/proc/self/attr/current": "docker-default (enforce)\n" }, "with --security-opt apparmor=unconfined;"],
  [{ "/proc/self/status": "Seccomp:\t0\n" }, "see docs/hosts.md"],
])("the remedy for %j is %s", async (files, setting) => {
  expect(await remedy(async (path) => files[path] ?? "", { isRoot: false })).toContain(setting);
});
