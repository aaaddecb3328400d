import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chownSync, mkdirSync, statSync, writeFileSync } from "node:fs";
import { rmdir } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { findRelease } from "../../src/debian/releases.ts";
import { assembleDisk } from "../../src/disk/assembly/assemble.ts";
import { createDiskFile } from "../../src/disk/disk.ts";
import { withDerivedIdentifiers } from "../../src/disk/identifiers.ts";
import { unmountUnder } from "../../src/host/mounts.ts";
import { Root } from "../../src/host/root.ts";
import { readAt } from "../../src/support/chunks.ts";
import { MiB } from "../../src/support/size.ts";
import { fsck, onPartition, partitionsOf, withDisk } from "../support/disk.ts";
import { layout, volumeContext } from "./support.ts";

const release = findRelease("bookworm");

/** A tree that borrows the host's programs. They are mounted, and so reach no disk. */
async function tree() {
  const { context, directory } = volumeContext();
  const root = new Root(context.host, join(directory, "root"));
  for (const name of ["usr", "etc", "proc", "sys", "dev", "run", "boot/efi"]) await root.mkdir(name);
  for (const name of ["bin", "sbin", "lib", "lib64"]) await root.symlink(`usr/${name}`, name);
  const usr = await root.resolve("/usr");
  context.undo.add("unmount", () => unmountUnder(context.host, root.directory).then(() => rmdir(usr)));
  await context.host.exec(["mount", "--bind", "--read-only", "/usr", usr]);
  const assemble = async (wanted, more = {}) => {
    const file = join(directory, `${randomBytes(4).toString("hex")}.raw`);
    await createDiskFile(file, wanted.bytes);
    await assembleDisk(
      { ...context, root, workspace: { scratch: directory } },
      { file, layout: wanted, release, ...more },
    );
    return file;
  };
  return { root, directory, assemble };
}

const ext4 = { size: 128 * MiB, filesystem: "ext4" };

test("makes each kind of partition from a tree", async () => {
  const { root, directory, assemble } = await tree();
  const extras = { "srv/www": { size: 256 * MiB, filesystem: "btrfs" } };
  const wanted = withDerivedIdentifiers(
    layout({ root: ext4, swap: { size: 8 * MiB }, extras }, { boot_mode: "hybrid" }),
    "a",
  );
  await root.write("/etc/owned", "mine", { mode: 0o640 });
  chownSync(await root.resolve("/etc/owned"), 1234, 56);
  await root.write("/boot/efi/EFI/loader", "uefi");
  mkdirSync(join(directory, "srv"));
  writeFileSync(join(directory, "srv/page"), "served");
  writeFileSync(join(directory, "core"), "boot code");

  const sources = { "srv/www": { directory: join(directory, "srv") }, bios: { image: join(directory, "core") } };
  const disk = await assemble(wanted, { sources });
  const found = partitionsOf(disk);
  expect(found.map(({ filesystem }) => filesystem)).toEqual([undefined, "swap", "ext4", "btrfs", "vfat"]);
  expect(fsck(disk)).toEqual(["ext4", "btrfs", "vfat"]);
  expect(String(await readAt(disk, found[0].start, 9))).toBe("boot code");
  expect(onPartition(disk, found[3], ["btrfs", "inspect-internal", "dump-tree"])).toContain("name: page");
  expect(onPartition(disk, found[4], ["mtype", "::/EFI/loader", "-i"])).toBe("uefi");
  await withDisk(disk, async (files) => {
    expect(statSync(await files.resolve("/etc/owned"))).toMatchObject({ uid: 1234, gid: 56, mode: 0o100640 });
    expect([await files.list("/boot/efi"), await files.list("/usr"), await files.list("/run")]).toEqual([[], [], []]);
  });
});

test("with an epoch, two trees of the same files give the same bytes", async () => {
  const wanted = withDerivedIdentifiers(layout({ root: ext4, swap: { size: 8 * MiB } }), "seed");
  const disks = [];
  for (const names of [
    ["a", "b"],
    ["b", "a"],
  ]) {
    const { root, assemble } = await tree();
    for (const name of names) await root.write(`/etc/${name}`, name);
    disks.push(await assemble(wanted, { epoch: 1_700_000_000 }));
  }
  expect(String(execFileSync("cmp", disks))).toBe("");
});

test("the top of a btrfs partition never silently loses its owner, whatever the version of mkfs", async () => {
  const { directory, assemble } = await tree();
  const top = join(directory, "data");
  mkdirSync(top, { mode: 0o700 });
  chownSync(top, 1234, 56);
  const wanted = layout({ root: ext4, extras: { data: { size: 256 * MiB, filesystem: "btrfs" } } });
  const outcome = await assemble(wanted, { sources: { data: { directory: top } } }).then(
    (disk) => {
      const data = partitionsOf(disk).find(({ filesystem }) => filesystem === "btrfs");
      return onPartition(disk, data, ["btrfs", "inspect-internal", "dump-tree"]);
    },
    ({ message }) => message,
  );
  expect(outcome).toMatch(
    /mode 40700 .*uid 1234 gid 56|cannot give .* data partition the mode 700 and the owner 1234:56/,
  );
});

test.each(["ext4", "btrfs"])("names the %s partition that is too small", async (filesystem) => {
  const { root, assemble } = await tree();
  await root.write("/large", Buffer.alloc(120 * MiB, 1));
  await expect(assemble(layout({ root: { size: 118 * MiB, filesystem } }))).rejects.toThrow(
    "what belongs on the root partition does not fit into its 115",
  );
});
