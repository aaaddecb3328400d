import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { release } from "node:os";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { homeOf, sudoer } from "../cli/home.ts";
import { nobody } from "../stand-ins/actions/account.ts";
import { runCli, startCli } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { killWithDescendants, leftovers, nothing } from "../support/leftovers.ts";
import { held, inImage, tinyImage, withTrap } from "../support/tiny.ts";
import { forbidsUserNamespaces, userHome } from "./user.ts";

beforeEach(({ skip }) => skip(Boolean(forbidsUserNamespaces), forbidsUserNamespaces || ""));

const args = ["--output-dir", "out", "image.yml"];
const owning = inImage("mkdir -m 700 /theirs; echo data >/theirs/file; chown -R 1234:65534 /theirs");
const { volume: _, ...withoutVolume } = tinyImage(owning);
const tarball = { ...withoutVolume, provider: { name: "rootfs" } };

/** As a container masks it. */
const maskedProc = "mount --bind /dev/null /proc/version; mount --bind --read-only /proc/sys /proc/sys";
const hosts = [
  ["a plain host", {}],
  ["a host whose /proc is masked", { setup: maskedProc }],
];

test.each(hosts)("on %s, the image has its owners, and all that remains is the user's", async (_, host) => {
  const home = userHome(tarball, host);
  const { status, stderr } = await runCli(args, home);
  expect([status, stderr]).toEqual([0, expect.stringContaining("in a user namespace with no device, since sudo")]);
  const listing = execFileSync("tar", ["-tvf", join(home.directory, "out/tiny.tar.zst")], { encoding: "utf8" });
  expect(listing).toMatch(/ 0\/0 .*\/bin\/busybox\n.* 1234\/65534 .*\/theirs\/file\n/s);
  const made = readdirSync(home.directory, { recursive: true }).filter((name) => /^(out|state|cache)/.test(name));
  expect(made.filter((name) => statSync(join(home.directory, name)).uid !== nobody.uid)).toEqual([]);
  expect(leftovers(home.directory)).toEqual(nothing);
});

test("a team's output directory, with a group and an ACL that the namespace has no ids for, leaves no trace", async () => {
  const setup = "mkdir -m 2777 out; chgrp 4321 out; setfacl --default --modify user:4322:rwx out";
  const home = userHome(tarball, { setup });
  const { status, stderr } = await runCli(args, home);
  expect(status, stderr).toBe(0);
  const list = ["--xattrs", "--xattrs-include=*", "-tvvf", join(home.directory, "out/tiny.tar.zst")];
  const listing = execFileSync("tar", list, { encoding: "utf8" });
  expect(listing).toMatch(/^drwxr-xr-x +0\/0 /);
  expect(listing).not.toContain("posix_acl");
});

test.each(hosts)("on %s, the user cleans up after SIGKILL", async (_, host) => {
  const home = userHome(withTrap(tinyImage(owning), "hang", { phase: "system-cleaning" }), host);
  const { child, shows, finished } = startCli(args, home);
  await shows(held);
  killWithDescendants(child.pid);
  await finished;
  const journal = () => readdirSync(join(home.directory, "state/bootstrap-vz/journal"));
  expect([leftovers(home.directory).stored.length, journal().length]).toEqual([1, 2]);
  expect(await runCli(["cleanup"], home)).toMatchObject({ status: 0 });
  expect([leftovers(home.directory), journal()]).toEqual([nothing, []]);
});

test.each(hosts)("on %s, a daemon in the image ends with the build, and a shell enters", async (_, host) => {
  const home = userHome(tinyImage(inImage("setsid sleep 600 </dev/null >/dev/null 2>&1 &")), host);
  const look = ["--after", "run-commands", "--", "sh", "-c", "id -u; hostname; ls /dev/image1"];
  const { stdout, stderr } = await runCli(["shell", ...args, ...look], home);
  expect(stdout, stderr).toBe("0\nlocalhost\n/dev/image1\n");
  expect(leftovers(home.directory)).toEqual(nothing);
});

test("a user whose sudo may not mount, as on a runner in a container, gets root's ids in a user namespace", async () => {
  const home = homeOf(sudoer(), tarball);
  const node = `#!/bin/sh
exec setpriv --bounding-set=-sys_admin,-mknod --reuid=${home.uid} --regid=${home.gid} --clear-groups ${home.node} "$@"`;
  const wrapper = join(writeFiles({ node }), "node");
  chmodSync(wrapper, 0o755);
  const { status, stderr } = await runCli(args, { directory: home.directory, command: home.command, node: wrapper });
  expect([status, stderr]).toEqual([0, expect.stringContaining("since root may not mount here")]);
  expect(statSync(join(home.directory, "out/tiny.tar.zst")).uid).toBe(home.uid);
});

test.each([
  [{ setup: "mount --bind /etc/subuid /usr/bin/newuidmap" }, /this host allows none \(.*newuidmap/],
  [{ ids: "other:100000:65536\n" }, /lacks the 65536 subordinate ids.*usermod --add-subuids 165536-231071 .* nobody/s],
  [{ setup: "mount -t tmpfs -o noexec,uid=65534 none $(mkdir out && echo out)" }, /out is mounted with noexec/],
])("a host that stands in the way is told what to change: %j", async (host, message) => {
  const { status, stderr } = await runCli(args, userHome(tarball, host));
  expect([status, stderr]).toEqual([1, expect.stringMatching(message)]);
});

test.each([
  [{ users: { app: { uid: 65_537 } } }, "uid 65537"],
  [{ groups: { app: { gid: 200_000 } } }, "gid 200000"],
])("an account beyond the subordinate ids is refused before any work: %j", async (accounts, number) => {
  const { status, stderr } = await runCli(args, userHome({ ...tarball, system: { ...tarball.system, ...accounts } }));
  expect([status, stderr]).toEqual([2, expect.stringMatching(`image.yml:\\d+.* the ${number}, .* end at 65536\n`)]);
});

test.each([
  [0, 65_534],
  [300_000, 1],
])("a prebootstrapped folder of the host's user %i is refused, since its files would be %i's", async (owner, seen) => {
  const without = tarball.plugins.tiny_system.without.filter((name) => name !== "bootstrap");
  const plugins = { tiny_system: { without }, prebootstrapped: { folder: "tree" } };
  const home = userHome({ ...tarball, plugins }, { setup: `mkdir -p tree/usr; chown -R ${owner} tree` });
  const { status, stderr } = await runCli(args, home);
  expect([status, stderr]).toEqual([1, expect.stringContaining(`would belong to the user ${seen},`)]);
});

test("the programs of another architecture run", async ({ skip }) => {
  skip(
    release().localeCompare("6.7", "en", { numeric: true }) < 0,
    "before Linux 6.7, only root registers an emulator",
  );
  const without = tarball.plugins.tiny_system.without.filter((name) => name !== "check-architecture");
  const commands = { commands: [["sh", "-c", "arch-test arm64 >&2"]] };
  const system = { ...tarball.system, architecture: "arm64" };
  const built = await runCli(
    ["--verbose", ...args],
    userHome({ ...tarball, system, plugins: { tiny_system: { without }, commands } }),
  );
  expect([built.status, built.stderr]).toEqual([0, expect.stringContaining("arm64: ok")]);
});

test("a recipe's commands on the host have a /dev of their own", async () => {
  const run = (command) => ({ action: "run", command });
  const actions = [
    run('ls /dev >"$ROOTDIR/seen" 2>/dev/null'),
    run('cp "$ROOTDIR/seen" "$ARTIFACTDIR"'),
    { action: "pack", file: "root.tar.gz" },
  ];
  const home = userHome({ architecture: "amd64", actions });
  const { status, stderr } = await runCli(args, home);
  expect(status, stderr).toBe(0);
  expect(readFileSync(join(home.directory, "out/seen"), "utf8")).toMatch(/^fd\nfull\nnull\nptmx\n/);
});

test("an image that lacks its mkfs is told so", async () => {
  const { status, stderr } = await runCli(["--rootless", ...args], userHome(tinyImage()));
  expect([status, stderr]).toEqual([1, expect.stringContaining("the image has no mkfs.ext4")]);
});
