import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { sha256OfFile } from "../../src/host/download.ts";
import { build, runCli, tryBuild } from "../support/cli.ts";
import { fsck } from "../support/disk.ts";
import { writeFiles } from "../support/files.ts";
import { needsArchitecture } from "../support/machine.ts";
import { smallDebian } from "../support/tiny.ts";
import { workshop } from "../support/workshop.ts";
import { hostTree } from "./host-tree.ts";

const likeUbuntu2604 = {
  packages: ["rust-coreutils", "sudo-rs", "passwd"],
  user: "runner",
  setup: `ln -s /usr/lib/cargo/bin/coreutils/* /usr/lib/cargo/bin/sudo /usr/local/bin/
    useradd runner
    echo 'runner ALL=(ALL) NOPASSWD: ALL' | tee /etc/sudoers >/etc/sudoers-rs
    chmod 440 /etc/sudoers*
    echo "127.0.1.1 $(cat /proc/sys/kernel/hostname)" >>/etc/hosts`,
};

const shop = workshop();
const lockIn = (directory) => join(directory, "image.lock.json");
let expected;

async function lock(options) {
  writeFiles({ "image.yml": stringify(smallDebian) }, options.directory);
  const { status, stderr } = await runCli(["lock", "--install-tools", "image.yml"], options);
  expect(status, stderr).toBe(0);
  return JSON.parse(readFileSync(lockIn(options.directory), "utf8")).packages;
}

beforeAll(async () => {
  const { directory } = shop;
  const packages = await lock({ directory });
  const { artifact } = await build(smallDebian, { directory });
  expect(fsck(artifact("disk")).toSorted()).toEqual(["ext4", "vfat"]);
  expected = { packages, disk: await sha256OfFile(artifact("disk")) };
});

test.each([
  ["bullseye", {}],
  ["trixie", {}],
  ["forky", likeUbuntu2604],
])("a host of %s chooses the same packages as this one, and builds the same disk", async (release, settings) => {
  const host = await hostTree(release, settings);
  expect(await lock(host)).toEqual(expected.packages);

  copyFileSync(lockIn(shop.directory), lockIn(host.directory));
  const { artifact } = await build(smallDebian, host);
  expect(await sha256OfFile(artifact("disk"))).toBe(expected.disk);
});

test("a host of forky builds for another architecture", async (context) => {
  needsArchitecture(context, "arm64");
  const system = { release: "trixie", architecture: "arm64" };
  const manifest = { name: "foreign", provider: "rootfs", bootstrapper: { variant: "minbase" }, system };
  const { artifact } = await build(manifest, await hostTree("forky", likeUbuntu2604));
  const arch = execFileSync("tar", ["-xOf", artifact("rootfs"), "./var/lib/dpkg/status"], { encoding: "utf8" });
  expect(arch).toContain("Architecture: arm64");
});

test("a host without apt is told of the way that works, before any work", async () => {
  const host = await hostTree("trixie", { setup: "rm /usr/bin/apt*" });
  const { status, stderr, result } = await tryBuild(smallDebian, host);
  expect(status).not.toBe(0);
  expect(stderr).toMatch(/is not a Debian or Ubuntu system[\s\S]*Debian container/);
  expect(result.tasks.filter((task) => task.status === "done")).toEqual([]);
});
