import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, readdirSync, readFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { createRunnerAccount, nobody } from "../stand-ins/actions/account.ts";
import { build, runCli, startCli } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { descendants, leftovers, nothing } from "../support/leftovers.ts";
import { needsFilesystems } from "../support/machine.ts";
import { bundleDirectory } from "../support/paths.ts";
import { inImage, tinyImage } from "../support/tiny.ts";
import { sha256Of } from "../support/workshop.ts";

const shell = (cwd, script) => execFileSync("bash", ["-ec", script], { cwd, stdio: "pipe", encoding: "utf8" });

const system = (top, versions, more) => ({
  [`${top}/var/lib/dpkg/status`]: Object.entries(versions)
    .map(
      ([name, version]) => `Package: ${name}\nStatus: install ok installed\nArchitecture: amd64\nVersion: ${version}\n`,
    )
    .join("\n"),
  ...Object.fromEntries(
    Object.entries(versions).flatMap(([name, version]) => [
      [`${top}/var/lib/dpkg/info/${name}:amd64.list`, `/bin/${name}\n`],
      [`${top}/usr/bin/${name}`, "x".repeat(1024 * version)],
    ]),
  ),
  ...Object.fromEntries(Object.entries(more).map(([path, content]) => [`${top}/${path}`, content])),
});

/** A directory with the trees a and b, and an empty one for temporary files. */
function twoSystems() {
  const common = { "etc/mode": "", "etc/owner": "", "etc/time": "", "etc/attribute": "" };
  const directory = writeFiles({
    ...system("a", { dpkg: 1, grown: 1, gone: 2 }, { ...common, "etc/text": "one" }),
    ...system("b", { dpkg: 1, grown: 9, fresh: 3 }, { ...common, "etc/text": "two", "opt/new\n+ line": "12345" }),
  });
  shell(
    directory,
    `mkdir -m 777 tmp; ln -s one a/etc/link; ln -s two b/etc/link; ln b/usr/bin/dpkg b/usr/bin/second-name
    chmod 644 a/etc/mode; chmod 4755 b/etc/mode; chown 3000000:7 b/etc/owner; touch -d 2001-01-01 b/etc/time
    setfattr -n user.note -v 1 b/etc/attribute`,
  );
  return directory;
}

const diffOptions = (directory, options) => ({ directory, env: { TMPDIR: join(directory, "tmp") }, ...options });
const diff = (directory, args, options) => runCli(["diff", ...args], diffOptions(directory, options));

function expectNothingLeft(directory) {
  expect(readdirSync(join(directory, "tmp"))).toEqual([]);
  expect(leftovers(directory)).toEqual(nothing);
}

function asUser(directory, { uid, gid }) {
  cpSync(bundleDirectory, join(directory, "dist"), { recursive: true });
  cpSync(process.execPath, join(directory, "node"));
  writeFiles({ "package.json": { type: "module" } }, directory);
  chmodSync(directory, 0o755);
  return { uid, gid, node: join(directory, "node"), command: join(directory, "dist/cli.js") };
}

const expected = `Size of all files: 4.3 KiB -> 13.3 KiB (+9 KiB)

Packages:
- gone 2 (2 files, -2 KiB)
+ fresh 3 (2 files, +3 KiB)
~ grown 1 -> 9 (1 file, +8 KiB)

Largest changes in size:
~ /usr/bin/ (+9 KiB)

Other files:
~ /etc/attribute (extended attributes)
~ /etc/link (target one -> two)
~ /etc/mode (mode 644 -> 4755)
~ /etc/owner (owner 0:0 -> 3000000:7)
~ /etc/text (content)
+ /opt
+ /opt/new\\n+ line (+5 B)
+ /usr/bin/second-name
~ /var/lib/dpkg/status (content, +1 B)
`;

describe("archives", () => {
  const pack = "tar --xattrs --sort=name -C a -czf a.tar.gz .; tar --xattrs --sort=name -C b --zstd -cf - . >'b: $x'";

  test("are compared by packages, files and sizes, with no privilege", async () => {
    const directory = twoSystems();
    shell(directory, pack);
    const result = await diff(directory, ["a.tar.gz", "b: $x"], asUser(directory, nobody));
    expect(result).toMatchObject({ status: 1, stdout: expected, stderr: "" });
    expectNothingLeft(directory);
  });

  test("list every file with --all-files and --json, and print nothing if they are the same", async () => {
    const directory = twoSystems();
    shell(directory, pack);
    expect((await diff(directory, ["--all-files", "a", "b"])).stdout).toContain(
      "\n~ /usr/bin/grown (content, +8 KiB)\n",
    );
    const { files, packages, same } = JSON.parse((await diff(directory, ["--json", "a", "b"])).stdout);
    expect([same, packages.upgraded]).toEqual([false, [{ name: "grown", from: "1", to: "9" }]]);
    expect(files).toContainEqual({
      path: "/usr/bin/gone",
      change: "removed",
      details: [],
      growth: -2048,
      package: "gone",
    });
    expect(await diff(directory, ["a", "a.tar.gz"])).toMatchObject({ status: 0, stdout: "" });
  });

  test("of a container image count by what their layers add up to", async () => {
    const directory = writeFiles({
      ...{ "1/etc/kept": "", "1/etc/removed/file": "", "1/srv/hidden": "" },
      ...{ "2/etc/.wh.removed": "", "2/srv/.wh..wh..opq": "", "2/srv/new": "" },
      ...{ "flat/etc/kept": "", "flat/srv/new": "", "manifest.json": [{ Layers: ["1.tgz", "2.tar"] }] },
    });
    shell(
      directory,
      "mkdir tmp; tar -C 1 -czf 1.tgz .; tar -C 2 -cf 2.tar .; tar -cf image.tar manifest.json 1.tgz 2.tar",
    );
    expect(await diff(directory, ["flat", "image.tar"])).toMatchObject({ status: 0, stdout: "", stderr: "" });
  });
});

describe("disks", () => {
  const formatExt = "for top in a b; do mke2fs -q -t ext4 -d $top $top.raw 8M; done";

  test("give the same answer through sudo, stay as they are, and leave nothing behind", async () => {
    const directory = twoSystems();
    shell(directory, `${formatExt}; qemu-img convert -O qcow2 b.raw b.qcow2`);
    // A mount would replay this journal, and so write to the disk.
    shell(directory, "debugfs -w -R 'feature needs_recovery' a.raw");
    const checksums = () => ["a.raw", "b.qcow2"].map((name) => sha256Of(join(directory, name)));
    const before = checksums();
    const account = createRunnerAccount();
    onTestFinished(account.remove);
    const { status, stdout, stderr } = await diff(directory, ["a.raw", "b.qcow2"], asUser(directory, account));
    expect([status, stdout], stderr).toEqual([1, expected]);
    expect(checksums()).toEqual(before);
    expectNothingLeft(directory);
  });

  test("are found in other formats, in a compressed file and in a tarball", async () => {
    const directory = twoSystems();
    shell(directory, `${formatExt}; zstd -q a.raw; tar --format=oldgnu -Sczf gce.tar.gz a.raw`);
    shell(directory, "qemu-img convert -O vmdk a.raw disk.vmdk; tar -cf a.box ./disk.vmdk");
    for (const other of ["a.raw.zst", "gce.tar.gz", "a.box"]) {
      expect(await diff(directory, ["a.raw", other]), other).toMatchObject({ status: 0, stdout: "", stderr: "" });
    }
    expectNothingLeft(directory);
  });

  test("have each partition's files where fstab mounts them, whatever the filesystem", async (context) => {
    needsFilesystems(context, "xfs", "btrfs");
    const image = async (word, swap) => {
      const others = { var: "xfs", srv: "btrfs", "srv/fat": "vfat" };
      const partitions = Object.entries(others).map(([path, filesystem]) => [path, { size: "320MiB", filesystem }]);
      const write = `for top in ${Object.keys(others).join(" ")}; do mkdir -p /$top; echo ${word} >/$top/Wört; done`;
      const volume = {
        partitions: { type: "gpt", root: { size: "96MiB" }, swap: { size: swap }, ...Object.fromEntries(partitions) },
      };
      const { plugins, ...rest } = tinyImage(inImage(write));
      plugins.tiny_system.without = plugins.tiny_system.without.filter((task) => !task.includes("fstab"));
      return (await build({ ...rest, plugins, volume })).artifact("disk");
    };
    const { status, stdout, stderr } = await runCli([
      "diff",
      await image("one", "8MiB"),
      await image("other", "16MiB"),
    ]);
    expect(status, stderr).toBe(1);
    for (const top of ["/var", "/srv", "/srv/fat"]) expect(stdout).toContain(`\n~ ${top}/Wört (content, +2 B)\n`);
    expect(stdout).toMatch(/^Partitions:\n- .* 8 MiB swap.*\n\+ .* 16 MiB swap/m);
  });

  test("may have a dm-verity hash tree, as an attestable image does", async () => {
    const directory = twoSystems();
    shell(
      directory,
      String.raw`for top in a b; do
        truncate -s 12M $top.raw; printf '1M,8M\n9M,1M\n' | sfdisk -q --label gpt $top.raw
        mke2fs -qF -t ext4 -E offset=1048576 -d $top $top.raw 8M
        printf 'verity\0\0\1' | dd of=$top.raw bs=1M seek=9 conv=notrunc
      done`,
    );
    const { status, stdout, stderr } = await diff(directory, ["a.raw", "b.raw"]);
    expect([status, stdout], stderr).toEqual([1, expected]);
  });

  test("leave nothing behind after SIGKILL", async () => {
    const directory = twoSystems();
    shell(
      directory,
      "truncate -s 500G a/holes; mke2fs -q -t ext4 -d a a.raw 8M; qemu-img convert -O qcow2 a.raw a.qcow2",
    );
    const { child, finished } = startCli(["diff", "a.qcow2", "a.qcow2"], diffOptions(directory));
    await vi.waitUntil(() => descendants(child.pid, "tar\0--create").length > 0, 60_000);
    const [reader] = descendants(child.pid, "tar\0--create");
    const [device] = /loop\d+/.exec(readFileSync(`/proc/${reader}/mountinfo`, "utf8").trimEnd().split("\n").at(-1));
    expect(leftovers(directory).live).toContain(device);
    child.kill("SIGKILL");
    await finished;
    await vi.waitFor(() => expectNothingLeft(directory), 60_000);
  });
});

test("trouble ends with status 2 and names the file", async () => {
  const directory = twoSystems();
  shell(directory, "head -c 300000 /dev/urandom >a/noise; tar -C a -czf cut.tgz .; echo 'name: x' >image.yml");
  shell(directory, "truncate -s 8M cut.raw; echo , | sfdisk -q cut.raw; truncate -s 4M cut.raw");
  truncateSync(join(directory, "cut.tgz"), 200_000);
  const reasons = {
    missing: "does not exist",
    "cut.tgz": "cannot be compared: gzip: stdin: unexpected end of file",
    "cut.raw": "cannot be compared: the disk is cut short",
    "image.yml": "cannot be compared: it holds no filesystem",
  };
  for (const [file, reason] of Object.entries(reasons)) {
    const stderr = expect.stringContaining(`${file} ${reason}`);
    expect(await diff(directory, ["b", file])).toMatchObject({ status: 2, stdout: "", stderr });
  }
  expectNothingLeft(directory);
});
