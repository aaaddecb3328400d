import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { checkBoot } from "../support/boot.ts";
import { expectGrubChain } from "../support/boot-files.ts";
import { build, runCli } from "../support/cli.ts";
import { fsck, onPartition, partitionsOf } from "../support/disk.ts";
import { writeFiles } from "../support/files.ts";
import { projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";

const reference = parse(readFileSync(join(projectDirectory, "manifests/reference.yml"), "utf8"));

/** A Node that runs with no network, and with a strict umask. */
function offlineNode() {
  const node = join(writeFiles({ node: `#!/bin/sh\numask 077\nexec unshare --net ${process.execPath} "$@"` }), "node");
  chmodSync(node, 0o755);
  return node;
}

test.each([
  ["trixie", "bios"],
  ["bookworm", "uefi"],
])("two locked builds of %s give the same disk, which boots with %s", async (release, firmware) => {
  const manifest = { ...reference, system: { ...reference.system, release } };
  const [directory, cache, packagesOnly] = [writeFiles({ "image.yml": stringify(manifest) }), scratch(), scratch()];
  expect((await runCli(["lock", "image.yml"], { directory })).status).toBe(0);
  const args = ["--no-publish", "--lock", join(directory, "image.lock.json"), "--cache-dir"];

  const first = await build(manifest, { args: [...args, cache] });
  cpSync(cache, packagesOnly, { recursive: true, filter: (path) => !/\/(layer|resolution|lists)-/.test(path) });
  const second = await build(manifest, {
    args: [...args, packagesOnly],
    node: offlineNode(),
    env: { TZ: "Asia/Tokyo" },
  });
  const cached = await build(manifest, { args: [...args, cache] });
  expect(second.result.tasks.filter(({ status }) => status === "cached")).toEqual([]);
  expect(cached.result.cache).toContainEqual({ entry: "system", source: "local" });

  const disk = first.artifact("disk");
  for (const other of [second, cached]) {
    expect(spawnSync("cmp", [disk, other.artifact("disk")], { encoding: "utf8" })).toMatchObject({
      stdout: "",
      status: 0,
    });
  }
  expect(fsck(disk).toSorted()).toEqual(["ext4", "vfat"]);

  const another = await build(manifest, { args: [...args, cache, "--set", "plugins.cloud_init.username=other"] });
  const uuidsOf = (file) => partitionsOf(file).flatMap(({ uuid }) => uuid ?? []);
  expect(uuidsOf(another.artifact("disk")).filter((uuid) => uuidsOf(disk).includes(uuid))).toEqual([]);

  await expectGrubChain(disk, ["bios", "uefi"]);
  expect(await checkBoot(disk, { provider: "ec2", firmware })).toContain("The image boots");
});

test("a disk that is written anew keeps its swap file and its attributes", async () => {
  const script = `dd if=/dev/zero of=/swap bs=1M count=16; chmod 600 /swap; mkswap /swap
    echo fixed >/etc/fixed; chattr +i /etc/fixed`;
  const manifest = { ...reference, system: { ...reference.system, scripts: [script] } };
  const { artifact } = await build(manifest, { args: ["--no-publish"], env: { SOURCE_DATE_EPOCH: "1700000000" } });
  const disk = artifact("disk");
  const root = partitionsOf(disk).find(({ filesystem }) => filesystem === "ext4");
  const ask = (request) => onPartition(disk, root, ["debugfs", "-R", request]);
  expect(fsck(disk)).toContain("ext4");
  expect(ask("stat /swap")).toContain("Blockcount: 32768");
  expect(ask("stat /etc/fixed")).toContain("Flags: 0x80010");
});
