import { chownSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { defaultMirror } from "../../src/debian/bootstrap/default-mirror.ts";
import { clearDevices } from "../../src/debian/bootstrap/static-devices.ts";
import { findRelease } from "../../src/debian/releases.ts";
import { assembleDisk } from "../../src/disk/assembly/assemble.ts";
import { createDiskFile } from "../../src/disk/disk.ts";
import { Root } from "../../src/host/root.ts";
import { GiB } from "../../src/support/size.ts";
import { layout, volumeContext } from "../disk/support.ts";
import { fsck, withDisk } from "../support/disk.ts";

test("forky's mkfs.xfs makes a filesystem from a tree, with its owners and capabilities", async () => {
  const { context, directory } = volumeContext();
  const { host } = context;
  const root = new Root(host, join(directory, "root"));
  const source = `deb ${await defaultMirror(host, "debian")} forky main`;
  const flags = [
    "--variant=extract",
    "--include=base-files,dash,xfsprogs",
    '--aptopt=Acquire::Check-Valid-Until "false"',
  ];
  const keyring = "--keyring=/usr/share/keyrings/debian-archive-keyring.gpg";
  await host.exec(["mmdebstrap", ...flags, keyring, "forky", root.directory, source]);
  await clearDevices(root);
  await root.write("/etc/a name", "kept");
  const file = await root.resolve("/etc/a name");
  chownSync(file, 12, 34);
  await host.exec(["setcap", "cap_net_raw=ep", file]);

  const wanted = layout({ root: { size: GiB, filesystem: "xfs" } });
  const disk = join(directory, "disk.raw");
  await createDiskFile(disk, wanted.bytes);
  const assembly = { file: disk, layout: wanted, release: findRelease("forky") };
  await assembleDisk({ ...context, root, workspace: { scratch: directory } }, assembly);
  expect(fsck(disk)).toEqual(["xfs"]);
  await withDisk(disk, async (files) => {
    const copy = await files.resolve("/etc/a name");
    expect(statSync(copy)).toMatchObject({ uid: 12, gid: 34, size: 4 });
    expect(await host.output(["getcap", copy])).toContain("cap_net_raw=ep");
  });
});
