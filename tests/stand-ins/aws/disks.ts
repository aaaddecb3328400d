import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { constants } from "node:fs";
import { mkdir, open, rm, symlink } from "node:fs/promises";
import { dirname } from "node:path";
import { promisify } from "node:util";

export const GiB = 1024 ** 3;
export const blockBytes = 512 * 1024;

const run = promisify(execFile);

export const copySparse = (from, to) => run("cp", ["--sparse=always", from, to]);

/** Overwrites every block but the given ones, as an encrypted volume shows what was never written. */
export async function addNoise(file, gibibytes, written = new Set()) {
  const noise = randomBytes(blockBytes);
  const handle = await open(file, "r+");
  try {
    for (let index = 0; index < (gibibytes * GiB) / blockBytes; index++) {
      if (!written.has(index)) await handle.write(noise, 0, blockBytes, index * blockBytes);
    }
  } finally {
    await handle.close();
  }
}

/** A loop device has no serial, so it is announced by the link that udev would make from one. */
export async function plugIn(file, volumeId) {
  const device = (await run("losetup", ["--find", "--show", "--partscan", file])).stdout.trim();
  const link = `/dev/disk/by-id/nvme-Amazon_Elastic_Block_Store_${volumeId.replace("-", "")}`;
  await mkdir(dirname(link), { recursive: true });
  await symlink(device, link);
  return {
    /** The kernel refuses an exclusive open while the disk or one of its partitions is mounted. */
    isBusy: () =>
      open(device, constants.O_RDONLY | constants.O_EXCL).then(
        (handle) => handle.close().then(() => false),
        () => true,
      ),
    async unplug() {
      await rm(link);
      await run("losetup", ["--detach", device]);
    },
  };
}
