import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { build, tryBuild } from "../support/cli.ts";
import { fsck, withDisk } from "../support/disk.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { cloudManifest } from "../system/manifests.ts";
import { useAws } from "./harness.ts";

const args = ["--boot-test"];

test.each(["direct", "attach"])("a broken image fails the boot test, and nothing of it is at AWS: %s", async (way) => {
  const aws = await useAws({ onEc2: way === "attach" });
  const commands = [["chroot", "{root}", "rm", "-r", "/boot/grub/i386-pc"]];
  const manifest = cloudManifest({
    provider: { name: "ec2", snapshot_method: way },
    plugins: { commands: { commands } },
  });
  const { status, stderr, result, directory } = await tryBuild(manifest, { args });

  expect([status, result.failure.task, result.amis]).toEqual([1, "boot-test", {}]);
  expect(stderr).toContain("grub could not start a kernel");
  expect(aws.callsOf("ec2:CreateVolume")).toHaveLength(way === "attach" ? 1 : 0);
  expect(aws.calls.filter(({ action }) => /(Start|Create)Snapshot|RegisterImage/.test(action))).toEqual([]);
  expect([aws.leftovers(), leftovers(directory)]).toEqual([[], nothing]);
});

test("an uploaded image passes it, and has every file intact with noise in the blocks that were not sent", async () => {
  const aws = await useAws();
  const commands = [["dd", "if=/dev/zero", "of={root}/zeros", "bs=1M", "count=4"]];
  const { result, directory, artifact } = await build(cloudManifest({ plugins: { commands: { commands } } }), { args });
  const received = join(directory, "received.raw");
  await aws.writeDisk(result.snapshotId, received);
  const checksums = ({ directory: cwd }) =>
    execFileSync("sh", ["-c", "find . -type f -exec cksum {} + | sort -k3"], { cwd, maxBuffer: 1e8 }).toString();

  expect(result.tasks).toContainEqual(expect.objectContaining({ name: "boot-test", status: "done" }));
  expect(await fsck(received)).toEqual(["ext4", "vfat"]);
  const built = await withDisk(artifact("disk"), checksums);
  expect(built).toContain(" 4194304 ./zeros\n");
  expect(await withDisk(received, checksums)).toBe(built);
});

test("an image built on an encrypted volume, which starts as noise, passes it and is published", async () => {
  const aws = await useAws({ onEc2: true });
  const provider = { name: "ec2", snapshot_method: "attach", encrypted: true };
  const { result, directory } = await build(cloudManifest({ provider, boot_test: { checks: ["id admin"] } }), { args });

  expect(result.tasks).toContainEqual(expect.objectContaining({ name: "boot-test", status: "done" }));
  expect(aws.leftovers()).toEqual([result.snapshotId, result.amis["us-east-1"]]);
  await aws.writeDisk(result.snapshotId, join(directory, "received.raw"));
  expect(await fsck(join(directory, "received.raw"))).toEqual(["ext4", "vfat"]);
});
