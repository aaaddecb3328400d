import { expect, test } from "vitest";
import { blocksOf } from "../../src/disk/ranges.ts";
import { usedRanges } from "../../src/disk/used-ranges.ts";
import { GiB, KiB, MiB } from "../../src/support/size.ts";
import { example, overrides } from "../manifest/providers/examples.ts";
import { checkBoot } from "../support/boot.ts";
import { expectGrubChain } from "../support/boot-files.ts";
import { build } from "../support/cli.ts";
import { fillWithNoise, fsck, withDisk } from "../support/disk.ts";
import { run } from "../support/workshop.ts";
import { volumeContext } from "./support.ts";

const ebsBlock = 512 * KiB;
const writeZeros = { "plugins.commands.commands": [["head --bytes=4M /dev/zero >{root}/zeros"]] };

async function measure(settings, annotate) {
  const built = await build(example("reference"), { args: ["--no-publish", ...overrides(settings)] });
  const disk = built.artifact("disk");
  const used = await usedRanges(volumeContext().context, disk);
  const sent = blocksOf(used, ebsBlock).length * ebsBlock;
  const files = await withDisk(disk, ({ directory }) =>
    Number.parseInt(run("du", "--summarize", "--bytes", directory), 10),
  );
  await annotate(`${sent / MiB} MiB to send for ${Math.round(files / MiB)} MiB of files`);
  return { disk, used, sent, files };
}

const digestsOf = (disk) =>
  withDisk(disk, ({ directory }) =>
    run("sh", "-ec", 'cd "$0"; find . -type f -print0 | sort -z | xargs -0 sha256sum | sha256sum', directory),
  );

test("with noise in every byte that is left out, the reference disk is clean, whole and boots", async ({
  annotate,
}) => {
  const { disk, used, sent } = await measure(writeZeros, annotate);
  expect(sent).toBeLessThan(GiB);
  const table = () => run("sh", "-c", 'sfdisk --verify --list "$0" 2>&1', disk);
  const tableBefore = table();
  const before = await digestsOf(disk);

  fillWithNoise(disk, used);

  expect(fsck(disk)).toEqual(["ext4", "vfat"]);
  expect(await digestsOf(disk)).toBe(before);
  expect(table()).toBe(tableBefore);
  await expectGrubChain(disk, ["bios", "uefi"]);
  const checks = [
    "head --bytes=4M /dev/zero | cmp - /zeros",
    // New files take inodes and blocks that were noise.
    "mkdir /new && cd /new && seq 300 | xargs mkdir && cp --archive /usr/share/zoneinfo . && sync",
    "test $(cat /sys/fs/ext4/nvme*/errors_count) = 0",
  ];
  // Only a boot with BIOS reads sectors that belong to no file and no table.
  expect(await checkBoot(disk, { provider: "ec2", growTo: 12 * GiB, checks })).toContain("The image boots with BIOS");
});

test("a volume ten times as large costs hardly more", async ({ annotate }) => {
  const { sent, files } = await measure({ "volume.partitions.root.size": "80GiB" }, annotate);
  expect(sent).toBeLessThan(1.5 * files);
});
