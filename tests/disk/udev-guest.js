// Runs in a guest with udev, and prints what udev did to a disk while a volume was being made on it.
import { closeSync, existsSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { findRelease } from "../../src/debian/releases.ts";
import { attachLoop, createDiskFile } from "../../src/disk/disk.ts";
import { withDiskLock } from "../../src/disk/lock.ts";
import { Volume } from "../../src/disk/volume.ts";
import { Journal } from "../../src/engine/journal.ts";
import { UndoStack } from "../../src/engine/undo.ts";
import { Host } from "../../src/host/host.ts";
import { Root } from "../../src/host/root.ts";
import { recordingLog } from "../support/log.ts";

const [layoutFile, attachedDevice] = process.argv.slice(2);
const layout = JSON.parse(readFileSync(layoutFile, "utf8"));
const log = recordingLog();
const host = new Host(log);
const context = { host, undo: new UndoStack(), journal: new Journal("/run/journal-of-test", "test") };
const root = new Root(host, "/run/image");
mkdirSync(root.directory, { recursive: true });
writeFileSync("/run/firmware", "code");

if (!attachedDevice) await createDiskFile("/var/tmp/disk.raw", layout.bytes);
const disk = attachedDevice
  ? { device: attachedDevice, blank: false, release: async () => {} }
  : await attachLoop(context, "/var/tmp/disk.raw");
const volume = new Volume(context, layout, disk);
const settle = () => host.output(["udevadm", "settle"]);

/** How often udev runs its rules for the disk or its partitions, after a close that sets it off. */
async function provoke(wait) {
  const visits = () => readFileSync("/run/udev-visits", "utf8").split(disk.device).length;
  const before = visits();
  closeSync(openSync(disk.device, "r+"));
  await wait();
  return visits() - before;
}

await settle();
const unlocked = await provoke(settle);
const during = {};
const exec = host.exec.bind(host);
host.exec = async (argv, options) => {
  during[argv[0]] = (during[argv[0]] ?? 0) + (await provoke(() => sleep(3000)));
  await exec(argv, options);
};
await volume.partition();
await volume.format(findRelease("trixie"));
await volume.mount(root);
host.exec = exec;
await root.write("/greeting", "hello");
await volume.unmount(root);

// A write into the whole disk sets udev off, and the next one needs a partition that udev might have taken away.
for (let round = 0; round < 20; round++) {
  await volume.writeRaw("/run/firmware", 0);
  await volume.writeRaw("/run/firmware", 0, "root");
}
await settle();
const { device, uuid } = volume.holding("/");
const greeting = await withDiskLock(disk.device, () => host.output(["debugfs", "-R", "cat /greeting", device]));
const hasLink = existsSync(`/dev/disk/by-uuid/${uuid}`);
await volume.detach();
console.log(JSON.stringify({ unlocked, during, greeting, hasLink }));
