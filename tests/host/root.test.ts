import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Host } from "../../src/host/host.ts";
import { isWithin } from "../../src/host/mounts.ts";
import { Root } from "../../src/host/root.ts";
import { recordingLog } from "../support/log.ts";
import { check } from "../support/property.ts";
import { scratch } from "../support/scratch.ts";

function image(environment = process.env) {
  const directory = scratch();
  const [inside, outside] = [join(directory, "root"), join(directory, "outside")];
  for (const path of ["bin", "etc", "usr/sbin"]) mkdirSync(join(inside, path), { recursive: true });
  mkdirSync(outside);
  copyFileSync("/bin/busybox", join(inside, "bin/busybox"));
  return { root: new Root(new Host(recordingLog(), undefined, environment), inside), inside, outside };
}

test("no path and no symlink leads out of the image", async () => {
  const { root, inside, outside } = image();
  const links = { absolute: outside, up: "../../..", chain: "up/absolute", "etc/beside": "../../outside" };
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(inside, path));
  const parts = fc.array(fc.constantFrom("..", ".", "", "etc", "absolute", "up", "chain", "beside", "outside"));
  await check(
    fc.asyncProperty(parts, async (path) => {
      await root.write(`${path.join("/")}/file`, "x");
      expect(isWithin(inside, await root.resolveEntry(path.join("/")))).toBe(true);
    }),
  );
  expect(readdirSync(outside)).toEqual([]);
  expect(readdirSync(join(inside, "..")).sort()).toEqual(["outside", "root"]);
});

test("a loop of symlinks is an error", async () => {
  const { root, inside } = image();
  symlinkSync("/loop", join(inside, "loop"));
  await expect(root.read("/loop/file")).rejects.toThrow("a loop of symbolic links");
});

test("a removal takes a symlink itself, and stops at a mount point", async () => {
  const { root, inside, outside } = image();
  writeFileSync(join(outside, "precious"), "");
  symlinkSync(outside, join(inside, "link"));
  await root.remove("/link");
  await root.mkdir("/srv/with space");
  execFileSync("mount", ["--bind", outside, join(inside, "srv/with space")]);
  try {
    await expect(root.remove("/srv")).rejects.toThrow("srv/with space is still mounted");
  } finally {
    execFileSync("umount", [join(inside, "srv/with space")]);
  }
  expect(readdirSync(outside)).toEqual(["precious"]);
});

test("a command sees the proxy settings, and nothing else of the host's environment", async () => {
  const { root } = image({ http_proxy: "http://proxy.invalid", GITHUB_TOKEN: "planted", AWS_SESSION_TOKEN: "planted" });
  const environment = await root.output(["/bin/busybox", "env"]);
  expect(environment).toContain("http_proxy=http://proxy.invalid");
  expect(environment).not.toContain("planted");
});

test("the resolver and policy-rc.d are there only while a command runs", async () => {
  const { root, inside } = image();
  await root.write("/etc/resolv.conf", "the image's own\n");
  const read = (path) => root.output(["/bin/busybox", "cat", path]);
  const [resolver, policy] = await Promise.all([read("/etc/resolv.conf"), read("/usr/sbin/policy-rc.d")]);
  expect(resolver).toContain(readFileSync("/etc/resolv.conf", "utf8").trim());
  expect(policy).toContain("exit 101");
  expect(await root.read("/etc/resolv.conf")).toBe("the image's own\n");
  expect(existsSync(join(inside, "usr/sbin/policy-rc.d"))).toBe(false);
});

test("a resolver that a command writes stays", async () => {
  const { root } = image();
  await root.exec(["/bin/busybox", "sh", "-c", "echo nameserver 192.0.2.1 >> /etc/resolv.conf"]);
  expect(await root.read("/etc/resolv.conf")).toBe("nameserver 192.0.2.1\n");
});
