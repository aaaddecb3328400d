import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Host } from "../../src/host/host.ts";
import { bootGuest } from "../../src/qemu/guest.ts";
import { MiB } from "../../src/support/size.ts";
import { startCli } from "../support/cli.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";

/** A disk whose boot sector writes a text to the serial port and halts. Without a text it is blank. */
function diskSaying(text) {
  const content = Buffer.alloc(MiB);
  if (text) {
    // The BIOS would send the rest of its own text from a timer interrupt, into the middle of ours.
    const serialPort = [0xfa, 0xba, 0xf8, 0x03]; // cli; mov dx, 0x3f8
    const writes = [...Buffer.from(`\n${text}\n`)].flatMap((byte) => [0xb0, byte, 0xee]); // mov al, byte; out dx, al
    content.set([...serialPort, ...writes, 0xf4, 0xeb, 0xfd]); // hlt, for ever
    content.set([0x55, 0xaa], 510);
  }
  const file = join(scratch(), "a disk, small.raw");
  writeFileSync(file, content);
  return file;
}

function boot(disk, { provider = "kvm", ...watch } = {}) {
  const host = new Host(recordingLog());
  const directory = scratch();
  const setup = { disk, format: "raw", provider, architecture: "amd64", firmware: "bios", memory: 64 };
  const isReady = ({ console }) => console.showsLogin;
  const testOver = new AbortController();
  onTestFinished(() => testOver.abort());
  const guest = bootGuest(host, setup, { directory, isReady, signal: testOver.signal, ...watch });
  return { guest, directory, starts: () => host.log.text().match(/^\$ qemu-system/gm).length };
}

test.for(["kvm", "ec2", "gce", "virtualbox"])("the firmware finds the disk as %s presents it", async (provider) => {
  const { guest, directory } = boot(diskSaying("box login: "), { provider });
  const running = await guest;
  expect((await running.look()).console.text).toContain("Booting from Hard Disk");
  await running.stop();
  expect(readdirSync(directory)).toEqual([]);
});

test("a blank disk fails without waiting for the deadline, and shows the console", async () => {
  const { guest, starts } = boot(diskSaying());
  await expect(guest).rejects.toThrow(/with BIOS, the firmware found nothing to boot.*SeaBIOS/s);
  expect(starts()).toBe(1);
});

test("an early panic gets two more tries", async () => {
  const { guest, starts } = boot(diskSaying("Kernel panic - not syncing: IO-APIC + timer"));
  await expect(guest).rejects.toThrow("the kernel panicked");
  expect(starts()).toBe(3);
});

test("a panic that is the image's fault gets none", async () => {
  const { guest, starts } = boot(diskSaying("Kernel panic - not syncing: VFS: Unable to mount root fs"));
  await expect(guest).rejects.toThrow("the kernel panicked");
  expect(starts()).toBe(1);
});

test("a boot that hangs ends at the deadline", async () => {
  const { guest, directory } = boot(diskSaying("hanging"), { timeout: 1 });
  await expect(guest).rejects.toThrow("not ready after 1 s");
  expect(readdirSync(directory)).toEqual([]);
});

test("a cancelled boot leaves nothing", async () => {
  const { guest, directory } = boot(diskSaying("hanging"), { signal: AbortSignal.timeout(700) });
  await expect(guest).rejects.toThrow("aborted");
  expect(readdirSync(directory)).toEqual([]);
});

test("QEMU's own failure is passed on", async () => {
  await expect(boot(join(scratch(), "missing.raw")).guest).rejects.toThrow("qemu-img exited");
});

test("bootstrap-vz boot shows the console until Ctrl+A X, and keeps the disk as it was", async () => {
  const disk = diskSaying("hello from the disk");
  const before = readFileSync(disk);
  const temporary = scratch();
  const { child, finished } = startCli(["boot", "--memory", "64", disk], { env: { TMPDIR: temporary } });
  let shown = "";
  child.stdout.on("data", (text) => {
    shown += text;
    if (shown.includes("the disk") && child.stdin.writable) child.stdin.end("\x01x");
  });
  expect(await finished).toMatchObject({ status: 0, stdout: expect.stringContaining("hello from the disk") });
  expect(readFileSync(disk).equals(before)).toBe(true);
  expect(readdirSync(temporary).filter((name) => name.startsWith("bootstrap-vz"))).toEqual([]);
});

test("bootstrap-vz boot repeats the SSH port at the first login prompt, as the firmware has cleared it", async () => {
  const { child, finished } = startCli(["boot", "--memory", "64", diskSaying("box login: \nbox login: \nthe end")]);
  let shown = "";
  child.stdout.on("data", (text) => {
    shown += text;
    if (shown.includes("the end") && child.stdin.writable) child.stdin.end("\x01x");
  });
  const hints = (await finished).stderr.match(/SSH is at .*/g);
  expect(hints).toEqual([expect.stringMatching(/port \d+\. Ctrl\+A and then x /), hints[0]]);
});
