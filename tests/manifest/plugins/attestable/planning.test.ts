import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { State } from "../../../../src/engine/state.ts";
import { commandLineOf } from "../../../../src/manifest/plugins/attestable/command-line.ts";
import { diskLayout } from "../../../../src/manifest/plugins/attestable/layout.ts";
import { signerSlot } from "../../../../src/manifest/plugins/attestable/secure-boot.ts";
import { MiB } from "../../../../src/support/size.ts";
import { projectDirectory } from "../../../support/paths.ts";
import { contextOf, faultsOf, planOf, taskNames } from "../../../support/plan.ts";
import { scratch } from "../../../support/scratch.ts";
import { makeKeys } from "./keys.ts";

const manifest = { name: "vault", provider: "ec2", system: { release: "trixie" }, plugins: { attestable: {} } };
const debug = "plugins.attestable.debug=true";
const verity = { hash: "0123456789abcdef".repeat(4), blocks: 100 };

test("the manual's example has at most 15 lines, and plans with no warning", async () => {
  const file = join(projectDirectory, "examples/attestable/image.yml");
  const text = readFileSync(file, "utf8");
  expect(text.trimEnd().split("\n").length).toBeLessThanOrEqual(15);
  expect(readFileSync(join(projectDirectory, "docs/attestation.md"), "utf8")).toContain(text);
  expect((await planOf(text, { file })).warnings).toEqual([]);
});

test.each([
  ["ec2", "amd64"],
  ["ec2", "arm64"],
  ["kvm", "amd64"],
])("%s on %s needs no volume, device, boot loader or SSH server, also on EC2", async (provider, architecture) => {
  const settings = { overrides: [`system.architecture=${architecture}`], options: { bootTest: true } };
  const plan = await planOf({ ...manifest, provider }, { ...settings, facts: { onEc2: true } });
  const names = taskNames(plan);
  expect(names.filter((name) => /volume|grub|ssh|user-data|instance|grow/.test(name))).toEqual([]);
  expect(plan.packages.filter((name) => /ssh|grub|cloud-(init|guest)/.test(name))).toEqual([]);
  const order = ["prepare-verity-initrd", "install-kernel", "close-ways-in", "seal-disk", "boot-test", "deliver-image"];
  expect(names.filter((name) => order.includes(name))).toEqual(order);
  expect([names.includes("upload-disk"), plan.warnings, plan.refusals]).toEqual([provider === "ec2", [], []]);
});

test("the initrd is made in the cached part, before any script", async () => {
  const { steps } = await planOf(manifest, { overrides: ["system.scripts=[date]"] });
  const tasks = steps.map(({ task }) => task).filter(({ alwaysRuns }) => !alwaysRuns);
  const indexOf = (name) => tasks.findIndex((task) => task.name === name);
  const upToInitrd = tasks.slice(indexOf("bootstrap"), indexOf("build-initramfs") + 1);
  expect(upToInitrd.filter(({ cacheInputs }) => !cacheInputs)).toEqual([]);
  expect(upToInitrd.map(({ name }) => name)).toContain("prepare-verity-initrd");
});

test.each([
  ["plugins.cloud_init={ username: admin }", "cloud_init runs what the cloud gives it"],
  ["plugins.admin_user={ username: admin }", "admin_user lets people log in"],
  ["plugins.root_password={ password: hunter22 }", "root_password lets people log in"],
  ["provider.install_init_scripts=true", "run user data"],
  ["packages.install=[openssh-server/trixie]", "openssh-server lets people log in"],
  ["bootstrapper.include_packages=[qemu-guest-agent]", "takes orders from outside"],
  ["system.users={ ops: { password: hunter22 } }", "a password is for logging in"],
  ["system.services={ enable: [serial-getty@ttyS0] }", "lets people log in"],
  ["system.kernel_arguments=[systemd.debug-shell]", "opens a shell"],
  ["system.kernel_arguments=[init=/bin/sh]", "opens a shell"],
  ["system.kernel_arguments=[rd.systemd.gpt_auto=yes]", "lets settings in"],
  ["volume.partitions.var={ size: 1GiB }", "/var decides what runs"],
  ["volume.partitions.usr/local={ size: 1GiB }", "/usr/local decides what runs"],
])("%s is refused with the reason, unless the image is for debugging", async (setting, reason) => {
  const overrides = [setting];
  expect(await faultsOf(manifest, { overrides })).toMatchObject([
    { problem: expect.stringContaining(reason), fix: expect.stringContaining("attestable.debug") },
  ]);
  expect(taskNames(await planOf(manifest, { overrides: [...overrides, debug] }))).not.toContain("close-ways-in");
});

test.each([
  ["provider.name=rootfs", "provider rootfs cannot"],
  ["system.release=bookworm", "trixie or later"],
  ["system.boot_mode=hybrid", "UEFI only"],
  ["provider.snapshot_method=attach", "uploaded as a file"],
  ["packages.install=[dracut]", "initramfs-tools"],
  ["system.kernel_arguments=[root=/dev/sda1]", "by the hash"],
  ["volume.partitions.swap={ size: 1GiB }", "no swap"],
  ["volume.partitions.data={ size: 1GiB, filesystem: xfs }", "ext2, ext3 or ext4"],
  ["volume=8GiB", "volume"],
])("%s is refused even for debugging", async (setting, reason) => {
  const faults = await faultsOf(manifest, { overrides: [setting, debug] });
  expect(faults).toMatchObject([{ problem: expect.stringContaining(reason) }]);
});

test("harmless users, arguments and data partitions are taken, and a size for root is said to be idle", async () => {
  const system = { release: "trixie", users: { app: { system: true } }, kernel_arguments: ["panic=30", "audit=1"] };
  const volume = { size: "8GiB", partitions: { "var/lib/app": { size: "512MiB" } } };
  const { warnings } = await planOf({ ...manifest, system, volume });
  expect(warnings).toMatchObject([{ problem: expect.stringContaining("as large as its content") }]);
});

test("debugging changes the command line, and a user's list of blocked modules keeps ours", async () => {
  const lineOf = async (...overrides) => commandLineOf(await contextOf(manifest, { overrides }), verity).split(" ");
  expect(await lineOf()).toEqual(expect.arrayContaining([`roothash=${verity.hash}`, "panic=0"]));
  expect(await lineOf(debug)).toContain("attestable.debug");
  const lists = await lineOf("system.kernel_arguments=[module_blacklist=sctp]");
  expect(lists.findLast((each) => each.startsWith("module_blacklist"))).toBe("module_blacklist=efivarfs,sctp");
});

test("the disk is as large as its content, and its data partitions run no programs", async () => {
  const context = await contextOf(manifest, { overrides: ["volume.partitions.srv/data={ size: 1GiB }"] });
  const contents = { uki: 20 * MiB, data: 100 * MiB + 4096, tree: 4096, uuids: ["a", "b"] };
  const { bytes, partitions } = diskLayout(context.manifest, contents);
  expect(partitions.map((each) => each.bytes / MiB)).toEqual([34, 101, 1, 1024]);
  expect([bytes / MiB, partitions[3].mount.options]).toEqual([1162, ["nodev", "nosuid", "noexec"]]);
});

test("Secure Boot needs its secret, excludes debugging, and checks the key before any work", async () => {
  const directory = scratch();
  const [own, other, elliptic] = [
    makeKeys(directory),
    makeKeys(directory, "other"),
    makeKeys(directory, "ed", "ed25519"),
  ];
  const signed = (certificate) => ({
    ...manifest,
    plugins: { attestable: { secure_boot: { certificate, key_secret: "DB_KEY" } } },
  });
  async function check(certificate, key) {
    const { steps } = await planOf(signed(certificate), { secrets: { DB_KEY: key }, options: { publish: false } });
    const state = new State();
    await steps[0].task.run({ state });
    return state.get(signerSlot).certificate.raw;
  }
  const saved = (name, content) => writeFileSync(join(directory, name), content) ?? join(directory, name);
  const onWindows = (text) => `\uFEFF${text.replaceAll("\n", "\r\n")}`;

  expect((await planOf(signed(own.certificateFile))).refusals).toMatchObject([
    { problem: "the secret DB_KEY has no value" },
  ]);
  expect(await faultsOf(signed(own.certificateFile), { overrides: [debug] })).toMatchObject([
    { problem: expect.stringContaining("PCR7") },
  ]);
  expect(await check(saved("db.der", own.der), own.key)).toEqual(own.der);
  const pem = readFileSync(own.certificateFile, "utf8");
  expect(await check(saved("windows.crt", onWindows(pem)), onWindows(own.key))).toEqual(own.der);
  await expect(check(own.certificateFile, other.key)).rejects.toThrow(/yml:\d+: .* not the key of this certificate/);
  await expect(check(own.certificateFile, own.key.split("\n")[0])).rejects.toThrow("not a private key");
  await expect(check(own.keyFile, own.key)).rejects.toThrow("not an X.509 certificate");
  await expect(check(elliptic.certificateFile, elliptic.key)).rejects.toThrow("RSA keys only");
});
