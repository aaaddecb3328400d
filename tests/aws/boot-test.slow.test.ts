import { join } from "node:path";
import { expect, test } from "vitest";
import { cloudManifest } from "../manifest/tasks/manifests.ts";
import { build, tryBuild } from "../support/cli.ts";
import { fsck } from "../support/disk.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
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

// What was never written reads as noise once it is encrypted. With one firmware, there is one boot.
test.each(["direct", "attach"])("an encrypted image passes it and is published: %s", async (way) => {
  const aws = await useAws({ onEc2: way === "attach" });
  const provider = { name: "ec2", snapshot_method: way, encrypted: true };
  const manifest = cloudManifest({ provider, system: { boot_mode: "uefi" }, boot_test: { checks: ["id admin"] } });
  const { result, directory } = await build(manifest, { args });

  expect(result.tasks).toContainEqual(expect.objectContaining({ name: "boot-test", status: "done" }));
  expect(aws.leftovers()).toEqual([result.snapshotId, result.amis["us-east-1"]]);
  await aws.writeDisk(result.snapshotId, join(directory, "received.raw"));
  expect(fsck(join(directory, "received.raw")).toSorted()).toEqual(["ext4", "vfat"]);
});
