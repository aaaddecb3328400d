import { open } from "node:fs/promises";
import { atLeast } from "../../../debian/releases.ts";
import { BuildError, hasCode } from "../../../support/errors.ts";
import { shellQuote } from "../../../support/quote.ts";
import type { ManifestTask } from "../../task.ts";
import { mountVolume } from "../disk/volume.ts";
import { volumeSlot } from "../disk/volume-slot.ts";

const directory = "/boot/extlinux";
const menuWriter = "/usr/local/sbin/update-extlinux";

/** Debian has nothing of its own that tells extlinux of a new kernel. */
const menuScript = (kernelArguments: string) => `#!/bin/sh
# Writes extlinux's menu, with the newest kernel first. It runs whenever a kernel comes or goes.
set -eu

arguments=${shellQuote(kernelArguments)}

{
  printf 'serial 0 115200\\nprompt 1\\ntimeout 10\\n'
  keyword=default
  for version in $(linux-version list | linux-version sort --reverse); do
    cat <<END

$keyword \${keyword:+$version}
label $version
  linux ../vmlinuz-$version
  initrd ../initrd.img-$version
  append $arguments
label $version-recovery
  linux ../vmlinuz-$version
  initrd ../initrd.img-$version
  append $arguments single
END
    keyword=
  done
} >${directory}/extlinux.conf.new
mv ${directory}/extlinux.conf.new ${directory}/extlinux.conf
`;

/** extlinux writes its boot sector while the filesystem is mounted, and has no other way. */
export const checkMountedWrites: ManifestTask = {
  name: "check-mounted-writes",
  description: "Checking that this host lets extlinux write its boot sector",
  phase: "volume-mounting",
  predecessors: () => [mountVolume],
  async run({ state }) {
    try {
      await (await open(state.get(volumeSlot).holding(directory).device, "r+")).close();
    } catch (error) {
      if (!hasCode(error, "EBUSY")) throw error;
      throw new BuildError("this host's kernel does not let extlinux write to a mounted partition", {
        fix: "set system.bootloader to grub, or build on a host that allows it",
      });
    }
  },
};

export const installExtlinux: ManifestTask = {
  name: "install-extlinux",
  description: "Installing extlinux",
  phase: "system-modification",
  packages: ["extlinux", "syslinux-common"],
  async run({ root, image, state }) {
    const volume = state.get(volumeSlot);
    const kernelArguments = [`root=UUID=${volume.holding("/").uuid}`, "ro", ...image.kernelArguments];
    await root.write(menuWriter, menuScript(kernelArguments.join(" ")), { mode: 0o755 });
    for (const hooks of ["postinst.d", "postrm.d"]) {
      await root.symlink(menuWriter, `/etc/kernel/${hooks}/zz-update-extlinux`);
    }
    await root.mkdir(directory);
    await root.exec([menuWriter]);
    await root.exec(["extlinux", "--install", directory]);

    // Without a table, the filesystem's own boot sector is the disk's first.
    if (volume.layout.table === "none") return;
    const records = atLeast(image.release, "jessie") ? "/usr/lib/syslinux/mbr" : "/usr/lib/syslinux";
    const record = `${records}/${volume.layout.table === "gpt" ? "gptmbr" : "mbr"}.bin`;
    await root.exec(["dd", `if=${record}`, `of=${volume.device}`, "bs=440", "count=1", "conv=notrunc,fsync"]);
  },
};
