import { closeSync, copyFileSync, cpSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Host } from "../../../../src/host/host.ts";
import { awsStore, edk2Store } from "../../../../src/manifest/plugins/attestable/uefi/stores.ts";
import { keyVariables } from "../../../../src/manifest/plugins/attestable/uefi/variables.ts";
import { bootGuest } from "../../../../src/qemu/guest.ts";
import { uefiFiles } from "../../../../src/qemu/machine.ts";
import { useAws } from "../../../aws/harness.ts";
import { forbidsUserNamespaces, userHome } from "../../../rootless/user.ts";
import { contentOfEntries } from "../../../support/cache.ts";
import { build, runCli, tryBuild } from "../../../support/cli.ts";
import { recordingLog } from "../../../support/log.ts";
import { projectDirectory, sharedCacheDirectory } from "../../../support/paths.ts";
import { scratch } from "../../../support/scratch.ts";
import { run, sha256Of, workshop } from "../../../support/workshop.ts";
import { makeKeys } from "./keys.ts";

const shop = workshop();
const manifest = shop.path("project/image.yml");
const machine = { provider: "ec2", architecture: "amd64", firmware: "uefi", format: "raw", hasTpm: true };
const greeting = "The vault is open";
const set = (settings) =>
  Object.entries(settings).flatMap(([key, value]) => ["--set", `${key}=${JSON.stringify(value)}`]);

const checks = [
  "systemctl is-active vault systemd-timesyncd",
  "/lib/systemd/systemd-networkd-wait-online --any",
  'touch /usr/written && [ "$(findmnt --noheadings --output FSTYPE /)" = overlay ]',
  "findmnt --options noexec /srv/data && grep seed /srv/data/file && ! [ -e /run/initramfs/root/disk/srv/data/file ]",
  "! systemctl list-units --state=active | grep -E 'getty|ssh' && ! systemctl start rescue.service",
  '[ "$(cat /proc/sys/kernel/sysrq)" = 0 ] && ! modprobe efivarfs',
  "grep given given.txt",
];

/** The example, with all else that the tests look at. One lock serves every build. */
const settings = set({
  "packages.install": ["curl"],
  "volume.partitions.srv/data": { size: "64MiB" },
  "system.scripts": ["echo seed >/srv/data/file"],
  boot_test: { checks, files: ["given.txt"], timeout: 1800 },
  "plugins.ec2_publish.launch_test": { checks: ["systemctl is-active vault"], timeout: 1800 },
});

beforeAll(async () => {
  cpSync(join(projectDirectory, "examples/attestable"), shop.path("project"), { recursive: true });
  shop.write({ "project/given.txt": "given\n" });
  const { status, stderr } = await runCli(["lock", ...settings, manifest], { directory: shop.path("project") });
  expect(status, stderr).toBe(0);
});

const buildExample = (args, options) => build(manifest, { args: [...settings, ...args], ...options });

function boot(setup, isReady, directory = scratch()) {
  const wait = { directory, signal: new AbortController().signal, timeout: 1800, isReady };
  return bootGuest(new Host(recordingLog()), { ...machine, ...setup }, wait);
}

/** Boots a copy of the disk in which the first byte of this text is another, and gives the error that ends the boot. */
async function bootChanged(disk, text, setup) {
  const copy = join(scratch(), "changed.raw");
  copyFileSync(disk, copy);
  const file = openSync(copy, "r+");
  writeSync(file, "X", readFileSync(disk).indexOf(text));
  closeSync(file);
  const hasServed = ({ console }) => console.text.includes(greeting.slice(1));
  return boot({ ...setup, disk: copy }, hasServed).then(
    (guest) => guest.stop().then(() => expect.fail("the service has run")),
    (error) => error,
  );
}

test("the AMI boots as predicted, in both tests, and one changed byte stops it", async () => {
  const [aws, directory] = [await useAws(), scratch()];
  aws.cloud.boot = async (image, userData) => {
    const disk = join(directory, "uploaded.raw");
    await aws.writeDisk(image.id, disk);
    const guest = await boot({ disk, userData }, () => true, directory);
    return { console: async () => (await guest.look()).console.text, stop: guest.stop };
  };
  const { result, artifact, stderr } = await buildExample(["--boot-test", "--skip-unchanged"]);
  expect(stderr).toContain("boots with the predicted PCR4, PCR7 and PCR12");
  expect(stderr).toContain("has passed its launch test");
  expect(stderr).not.toMatch(/warning/i);

  const { PCR4, PCR7, PCR12 } = result.measurements;
  const json = (kind, from = artifact) => JSON.parse(readFileSync(from(kind), "utf8"));
  expect(json("measurements")).toEqual({ Measurements: { HashAlgorithm: "SHA384", PCR4, PCR7, PCR12 } });
  expect(json("key-policy").Condition.StringEqualsIgnoreCase).toEqual({
    "kms:RecipientAttestation:NitroTPMPCR4": PCR4,
    "kms:RecipientAttestation:NitroTPMPCR12": PCR12,
  });
  const tags = { "bootstrap-vz:pcr4": PCR4, "bootstrap-vz:pcr7": PCR7, "bootstrap-vz:pcr12": PCR12 };
  expect(aws.images()).toMatchObject([{ bootMode: "uefi", tpm: "v2.0", uefiData: undefined, tags }]);

  const reused = await buildExample(["--skip-unchanged"]);
  expect([reused.result.changed, json("measurements", reused.artifact)]).toEqual([false, json("measurements")]);

  const { message } = await bootChanged(artifact("disk"), greeting);
  expect(message).toContain("dm-verity device corrupted");
});

test("with Secure Boot the AMI has its keys and boots as predicted, and a changed command line does not boot", async () => {
  const aws = await useAws();
  const { der, key } = makeKeys(shop.path("project"));
  const signing = set({
    "plugins.attestable.secure_boot": { certificate: "db.crt", key_secret: "DB_KEY" },
    "plugins.ec2_publish.launch_test": null,
  });
  const args = [...signing, "--secret", "DB_KEY"];
  const [cache, env] = [scratch(), { DB_KEY: key }];
  const { artifact, stderr, log } = await buildExample([...args, "--boot-test", "--cache-dir", cache], { env });
  expect(stderr).toContain("boots with the predicted PCR4, PCR7 and PCR12");
  expect(aws.images()).toMatchObject([{ tpm: "v2.0", uefiData: awsStore(keyVariables(der)) }]);
  expect(readFileSync(artifact("key-policy"), "utf8")).toContain("NitroTPMPCR7");
  const kept = [contentOfEntries(join(cache, "v1")), readFileSync(artifact("disk")), log()];
  expect(kept.map((content) => content.includes(key.split("\n")[5]))).toEqual([false, false, false]);

  const again = await buildExample([...args, "--no-publish"], { env });
  expect(sha256Of(again.artifact("disk"))).toBe(sha256Of(artifact("disk")));

  const setup = { firmware: "secure-boot", uefiVariables: shop.path("keys.fd") };
  writeFileSync(
    setup.uefiVariables,
    edk2Store(readFileSync(uefiFiles({ ...machine, ...setup }).variables), keyVariables(der)),
  );
  const { message } = await bootChanged(artifact("disk"), "systemd.gpt_auto=no", setup);
  expect(message).toContain("Secure Boot refused");
});

test("a user with no sudo, another checkout and no layer gets root's bytes and measurements", async ({ skip }) => {
  skip(Boolean(forbidsUserNamespaces), forbidsUserNamespaces || "");
  const ofRoot = await buildExample(["--no-publish"]);
  const home = userHome({});
  cpSync(shop.path("project"), home.directory, { recursive: true });
  const cache = join(home.directory, "cache");
  const withPackages = 'mkdir -p "$1/v1"; cp "$0"/v1/package-* "$1/v1"; chown -R nobody "$1"';
  run("sh", "-ec", withPackages, sharedCacheDirectory, cache);

  const args = [...settings, "--no-publish", "--cache-dir", cache];
  const ofUser = await build(join(home.directory, "image.yml"), { ...home, args });
  expect(ofUser.result.tasks.filter(({ status }) => status !== "done")).toEqual([]);
  expect(ofUser.result.measurements).toEqual(ofRoot.result.measurements);
  expect(sha256Of(ofUser.artifact("disk"))).toBe(sha256Of(ofRoot.artifact("disk")));
});

test("a way in that a script opens fails the build", async () => {
  const script = set({ "system.scripts.1": "cp /bin/true /usr/sbin/dropbear" });
  const { result } = await tryBuild(manifest, { args: [...settings, ...script, "--no-publish"] });
  expect(result.failure).toMatchObject({
    task: "close-ways-in",
    problem: expect.stringContaining("dropbear is an SSH server"),
  });
});
