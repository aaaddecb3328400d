import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { findRelease } from "../../src/debian/releases.ts";
import { withDiskLock } from "../../src/disk/lock.ts";
import { MiB } from "../../src/support/size.ts";
import { attached, layout } from "./support.ts";

/** udev asks in the same way before it touches a disk or its partitions. */
const isLocked = (device) => spawnSync("flock", ["--shared", "--nonblock", device, "true"]).status !== 0;
const withRoot = (more) => layout({ root: { size: 64 * MiB, filesystem: "ext4", ...more } });

async function lockedPrograms(wanted) {
  const { context, volume, root } = await attached(wanted);
  const locked = {};
  const exec = context.host.exec.bind(context.host);
  vi.spyOn(context.host, "exec").mockImplementation((argv, options) => {
    locked[argv[0]] = isLocked(volume.device);
    return exec(argv, options);
  });
  await volume.partition();
  await volume.format(findRelease("trixie"));
  await volume.mount(root);
  return { ...locked, afterwards: isLocked(volume.device) };
}

test("the whole disk is locked while it is partitioned, formatted and mounted, and free afterwards", async () => {
  const { afterwards, ...programs } = await lockedPrograms(withRoot());
  expect(Object.keys(programs).join()).toMatch(/sfdisk,partx,mk.*,mount/);
  expect([new Set(Object.values(programs)), afterwards]).toEqual([new Set([true]), false]);
});

test("a format_command may take the lock itself", async () => {
  const format_command = ["mkfs.ext4", "-q", "{device_path}"];
  expect(await lockedPrograms(withRoot({ format_command }))).toMatchObject({ "mkfs.ext4": false });
});

test("a raw write into a partition waits for the lock of its disk", async () => {
  const { volume, directory } = await attached(withRoot());
  await volume.partition();
  writeFileSync(join(directory, "firmware"), "code");
  const { device } = volume.partitions.find(({ name }) => name === "root");
  const head = () => spawnSync("head", ["--bytes=4", device], { encoding: "utf8" }).stdout;
  const { write } = await withDiskLock(volume.device, async () => {
    const write = volume.writeRaw(join(directory, "firmware"), 0, "root");
    await new Promise((resolve) => setTimeout(resolve, 200));
    expect(head()).toBe("\0\0\0\0");
    return { write };
  });
  await write;
  expect(head()).toBe("code");
});
