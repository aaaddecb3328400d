import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { Host } from "../../../src/host/host.ts";
import { Root } from "../../../src/host/root.ts";
import { overrides } from "../../../src/manifest/plugins/cloud_init/configuration.ts";
import { kernelHeaders } from "../../../src/manifest/tasks/boot/kernel.ts";
import { reasonToSkip } from "../../../src/manifest/tasks/custom/idle-files.ts";
import { packageSelectionOf } from "../../../src/manifest/tasks/packages/resolve.ts";
import { allowSudo } from "../../../src/manifest/tasks/system/accounts.ts";
import { restrainCloudInit } from "../../../src/manifest/tasks/system/cloud-init.ts";
import { yieldDhcpDefaults } from "../../../src/manifest/tasks/system/network.ts";
import { yieldSshDefaults } from "../../../src/manifest/tasks/system/ssh.ts";
import { recordingLog } from "../../support/log.ts";
import { contextOf, faultsOf, planOf, taskNames } from "../../support/plan.ts";
import { scratch } from "../../support/scratch.ts";
import { cloudManifest, diskManifest, ec2Manifest } from "./manifests.ts";

const key = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIE0123456789abcdefghijklmnopqrstuvwxyzABCDEF ops";
const hash = `$6$salt$${"x".repeat(86)}`;
const problems = (diagnostics) => diagnostics.map(({ problem }) => problem);

async function treeWith(files) {
  const log = recordingLog();
  const root = new Root(new Host(log), scratch());
  for (const [path, text] of Object.entries(files)) await root.write(path, text);
  return { root, log };
}

describe("system.kernel", () => {
  test.each([
    [{ kernel: "linux-image-rt-{system.architecture}" }, "linux-image-rt-amd64", "linux-headers-rt-amd64"],
    [{ kernel: "linux-image-amd64/trixie-updates" }, null, "linux-headers-amd64/trixie-updates"],
    [{ kernel: "linux-image-6.1.0-9-amd64-unsigned=6.1.27-1" }, null, "linux-headers-6.1.0-9-amd64=6.1.27-1"],
    [
      { kernel: "linux-image-amd64=6.12.9-1", userspace_architecture: "i386" },
      "linux-image-amd64:amd64=6.12.9-1",
      "linux-headers-amd64:amd64=6.12.9-1",
    ],
  ])("%j is the only kernel, and has the kernel's stage", async (system, request, headers) => {
    const context = await contextOf(ec2Manifest({ system }));
    const { install, early } = packageSelectionOf(context);
    expect(install.filter((name) => name.startsWith("linux-image"))).toEqual([request ?? system.kernel]);
    expect(early.kernel).toEqual([request ?? system.kernel]);
    expect(kernelHeaders(context)).toBe(headers);
  });

  test("the provider's kernel may then be kept out, and the chosen one may not", async () => {
    const without = (name) => ec2Manifest({ system: { kernel: "linux-image-amd64" }, packages: { remove: [name] } });
    expect((await planOf(without("linux-image-cloud-amd64"))).warnings).toEqual([]);
    expect(problems(await faultsOf(without("linux-image-amd64")))).toEqual(["booting needs linux-image-amd64"]);
  });

  test("an image that does not boot says that it has no use for one", async () => {
    const plan = await planOf({ name: "tree", provider: "rootfs", system: { release: "trixie", kernel: "linux-x" } });
    expect(problems(plan.warnings)).toEqual(["the image does not boot, so kernel has no effect"]);
  });
});

describe("dracut", () => {
  test("takes the place of initramfs-tools, which may then be kept out", async () => {
    const packages = { install: ["dracut"], remove: ["initramfs-tools"] };
    const { install, early } = packageSelectionOf(await contextOf(diskManifest({ packages })));
    expect(install).not.toContain("initramfs-tools");
    expect(early.platform).toContain("dracut");
  });

  test.each([
    [{ packages: ["dracut", "initramfs-tools"] }, "exclude each other"],
    [{ packages: ["tiny-initramfs"] }, "only initramfs-tools or dracut"],
    [{ packages: ["dracut"], partitions: { root: { filesystem: "zfs", size: "4GiB" } } }, "ZFS needs initramfs-tools"],
  ])("%j is refused at planning", async (changes, problem) => {
    expect(problems(await faultsOf(diskManifest(changes)))).toEqual([expect.stringContaining(problem)]);
  });
});

describe("declared logins", () => {
  const cloudSettings = async (users, plugins) =>
    overrides(await contextOf(cloudManifest({ system: { users }, plugins })), {});

  test.each([
    [{ deploy: { password: "plain words" } }, {}, false],
    [{ deploy: { password: "!starts with a mark" } }, {}, false],
    [{ deploy: { password: hash } }, {}, false],
    [{ deploy: { password: `!${hash}` } }, {}, true],
    [{ deploy: { password: "*" } }, {}, true],
    [{ other: { password: hash } }, {}, true],
    [{}, { admin_user: { username: "other", password: "plain words" } }, true],
  ])("with %j and %j, cloud-init locks its user: %s", async (users, plugins, locks) => {
    const { system_info } = await cloudSettings(users, { ...plugins, cloud_init: { username: "deploy" } });
    expect(system_info.default_user.lock_passwd).toBe(locks);
  });

  test("cloud-init gives no sudo against the manifest, and leaves root's declared key alone", async () => {
    expect(await cloudSettings({ admin: { sudo: false }, root: { ssh_keys: [key] } })).toMatchObject({
      disable_root: false,
      system_info: { default_user: { sudo: null } },
    });
    expect(await cloudSettings({ admin: {}, root: { password: hash } })).not.toHaveProperty("disable_root");
  });

  test("so does a cloud-init that another plugin brings, for the user of its own cloud.cfg", async () => {
    const manifest = diskManifest({ system: { users: { debian: { password: hash } } }, plugins: { opennebula: {} } });
    expect(taskNames(await planOf(manifest))).toContain(restrainCloudInit.name);
    const { root } = await treeWith({ "/etc/cloud/cloud.cfg": "system_info: { default_user: { name: debian } }" });
    await restrainCloudInit.run({ ...(await contextOf(manifest)), root });
    expect(parse(await root.read("/etc/cloud/cloud.cfg.d/91_image.cfg"))).toEqual({
      system_info: { default_user: { lock_passwd: false } },
    });
  });

  test.each(["gce", "oracle"])("%s shuts root out only while root has no declared key", async (name) => {
    const forbids = async (users) =>
      taskNames(await planOf(diskManifest({ provider: { name }, system: { users } }))).includes("forbid-root-login");
    expect(await forbids({ root: { ssh_keys: [key] } })).toBe(false);
    expect(await forbids({ root: { password: hash }, ops: { ssh_keys: [key] } })).toBe(true);
  });

  test("vagrant leaves root's declared password, or its lock", async () => {
    const box = (users) => ({
      ...diskManifest({ system: { users }, plugins: { vagrant: {} } }),
      volume: { backing: "qcow2", size: "2GiB" },
    });
    expect(taskNames(await planOf(box({ root: { password: "*" } })))).not.toContain("set-vagrant-root-password");
    expect(taskNames(await planOf(box({ ops: {} })))).toContain("set-vagrant-root-password");
  });

  test("a plugin that contradicts system.users gets a warning", async () => {
    const users = { root: { password: hash }, ops: { password: hash, sudo: false }, dev: { password: hash } };
    const plugins = { root_password: { password: "one phrase" }, admin_user: { username: "ops", password: "another" } };
    expect(problems((await planOf(diskManifest({ system: { users }, plugins }))).warnings)).toEqual([
      "the plugin root_password sets the password of root too, and this one is lost",
      "the plugin admin_user sets the password of ops too, and this one is lost",
      "the plugin admin_user gives ops sudo all the same",
    ]);
  });
});

describe("files where the first match wins", () => {
  const ssh = "/etc/ssh/sshd_config";
  const ours = { [`${ssh}.d/60-keep-alive.conf`]: "ClientAliveInterval 120\n" };

  test.each([
    [{ [`${ssh}.d/99-cis.conf`]: "clientaliveinterval=300\r\n" }, false],
    [{ [ssh]: "Match User a\n  X11Forwarding no\nMatch all\n" }, true],
    [{ [ssh]: "  ClientAliveInterval 300\nMatch User a\n" }, false],
    [{ [ssh]: "#ClientAliveInterval 0\nMatch User a\n  ClientAliveInterval 5\n" }, true],
    [{ [`${ssh}.d/99-cis.off`]: "ClientAliveInterval 300\n" }, true],
  ])("beside %j, our setting for sshd stays: %s", async (files, stays) => {
    const context = await treeWith({ ...ours, ...files });
    await yieldSshDefaults(context, Object.keys(files));
    expect(await context.root.exists(Object.keys(ours)[0])).toBe(stays);
  });

  test.each([
    [["wired.network"], ["wired.network", "zzz-89-secondary.network", "zzz-90-dhcp.network"]],
    [["10-lan.network"], ["10-lan.network", "89-secondary.network", "90-dhcp.network"]],
    [
      ["wg0.network", "90-dhcp.network.d/mtu.conf"],
      ["89-secondary.network", "90-dhcp.network", "90-dhcp.network.d", "wg0.network"],
    ],
  ])("with the user's %j, networkd reads %j", async (names, order) => {
    const paths = ["89-secondary.network", "90-dhcp.network", ...names].map((name) => `/etc/systemd/network/${name}`);
    const context = await treeWith(Object.fromEntries(paths.map((path) => [path, ""])));
    await yieldDhcpDefaults(context, paths.slice(2));
    expect(await context.root.list("/etc/systemd/network")).toEqual(order);
  });
});

describe("names of files", () => {
  test("users whose names differ only in punctuation each get a file that sudo reads", async () => {
    const names = ["a.b", "a_b", "a-b", "a..b", "a._b", "a_.b", "a2Eb", "a.b."];
    const { root } = await treeWith({});
    for (const name of names) await allowSudo(root, name);
    const files = await root.list("/etc/sudoers.d");
    expect(files.filter((name) => !/\.|~$/.test(name))).toHaveLength(names.length);
  });

  test.each([
    ["/etc/cron.daily/backup.sh", "cron"],
    ["/etc/cron.d/app.cron", "cron"],
    ["/etc/kernel/postinst.d/sign.sh", "run-parts"],
    ["/etc/ssh/sshd_config.d/hardening", "sshd"],
    ["/etc/systemd/system/app.service.d/override", "systemd"],
    ["/etc/sysctl.d/99-tuning", "systemd"],
    ["/etc/cloud/cloud.cfg.d/99-own.yaml", "cloud-init"],
    ["/etc/default/grub.d/audit.conf", "grub"],
  ])("%s is skipped by %s", (path, reader) => {
    expect(reasonToSkip(path)).toMatch(new RegExp(`^${reader} reads only`));
  });

  test.each([
    ...["/etc/cron.d/app_1", "/etc/cron.d/.placeholder", "/etc/cron.daily/logrotate.disabled", "/etc/sysctl.d/README"],
    ...["/etc/profile.d/gawk.csh", "/etc/systemd/system/app.service", "/etc/logrotate.d/a.b", "/srv/cron.d/a.b"],
  ])("%s gets no warning", (path) => {
    expect(reasonToSkip(path)).toBeUndefined();
  });
});
