import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { basename } from "node:path";
import { expect } from "vitest";
import { partitionsOf, withDisk } from "./disk.ts";

function firstSector(disk) {
  const [file, sector] = [openSync(disk), Buffer.alloc(512)];
  readSync(file, sector);
  closeSync(file);
  return sector.toString("latin1");
}

/** Follows grub's way through a raw amd64 disk without booting it: from each of these firmwares to the kernel and root. */
export function expectGrubChain(disk, firmwares) {
  return withDisk(disk, async (root) => {
    const fstab = await root.read("/etc/fstab");
    const uuidOf = (path) => RegExp(`^UUID=(\\S+)\\s+${path}\\s`, "m").exec(fstab)?.[1];
    expect(partitionsOf(disk).flatMap(({ uuid }) => uuid ?? [])).toContain(uuidOf("/"));

    const menu = await root.read("/boot/grub/grub.cfg");
    expect(menu).toMatch(RegExp(`^\\s*linux\\s.* root=UUID=${uuidOf("/")} .*console=ttyS0`, "m"));
    for (const command of ["linux", "initrd"]) {
      const [, path] = RegExp(`^\\s*${command}\\s+(\\S+)`, "m").exec(menu);
      expect(await root.list("/boot")).toContain(basename(path));
    }

    if (firmwares.includes("bios")) {
      expect(firstSector(disk)).toMatch(/GRUB .*\x55\xaa$/s);
      expect(await root.list("/boot/grub/i386-pc")).toEqual(expect.arrayContaining(["core.img", "linux.mod"]));
    }
    if (firmwares.includes("uefi")) {
      const bytesOf = async (path) => readFileSync(await root.resolve(path));
      for (const [name, source] of [
        ["BOOTX64.EFI", "/usr/lib/shim/shimx64.efi.signed"],
        ["grubx64.efi", "/usr/lib/grub/x86_64-efi-signed/grubx64.efi.signed"],
      ]) {
        expect((await bytesOf(`/boot/efi/EFI/BOOT/${name}`)).equals(await bytesOf(source)), name).toBe(true);
      }
      expect(await root.read("/boot/efi/EFI/BOOT/grub.cfg")).toContain(`--set=root ${uuidOf("/boot") ?? uuidOf("/")}`);
    }
  });
}
