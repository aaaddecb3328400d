import { atLeast } from "../../../debian/releases.ts";
import { allFinished, BuildError } from "../../../support/errors.ts";
import { shellJoin, shellQuote } from "../../../support/quote.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestTask, Planned } from "../../task.ts";
import { writeFstab } from "../disk/volume.ts";
import { volumeSlot } from "../disk/volume-slot.ts";
import { prepareZfsBoot } from "../disk/zfs.ts";
import { grubInstaller } from "./grub-installer.ts";
import { machinePackage } from "./kernel.ts";

const installerPath = "/usr/local/sbin/install-grub";
const menuPath = "/boot/grub/grub.cfg";

function grubPackages({ manifest, image }: Planned): string[] {
  const { architecture, boot_mode } = manifest.system;
  // Before buster, the hook that tells grub of a new kernel was part of grub-pc.
  const bios = [atLeast(image.release, "buster") ? "grub-pc-bin" : "grub-pc"];
  const uefi = [`grub-efi-${architecture}-signed`, "shim-signed"].map((name) => machinePackage(manifest, name));
  return ["grub2-common", ...(boot_mode === "uefi" ? [] : bios), ...(boot_mode === "bios" ? [] : uefi)];
}

/** The text of /etc/default/grub. A shell reads the file and grub's own parser then reads the arguments. */
function grubDefaults({ image }: Planned): string {
  const settings = {
    GRUB_DEFAULT: "0",
    GRUB_TIMEOUT: "0",
    GRUB_DISTRIBUTOR: image.release.distribution === "ubuntu" ? "Ubuntu" : "Debian",
    GRUB_TERMINAL: "console",
    GRUB_CMDLINE_LINUX: shellJoin(image.kernelArguments),
    GRUB_CMDLINE_LINUX_DEFAULT: "",
    GRUB_DISABLE_RECOVERY: "true",
    GRUB_DISABLE_OS_PROBER: "true",
  };
  const assignment = ([name, value]: [string, string]) =>
    `${name}=${/^[^"$`\\]*$/.test(value) && !/^\w+$/.test(value) ? `"${value}"` : shellQuote(value)}`;
  return lines("# Run update-grub after changing this file.", ...Object.entries(settings).map(assignment));
}

export const configureGrub: ManifestTask = {
  name: "configure-grub",
  description: "Configuring grub",
  phase: "system-modification",
  async run(context) {
    const { root, manifest } = context;
    await root.write("/etc/default/grub", grubDefaults(context));
    // Without a disk's name, an unattended upgrade of the user's grub-pc would fail. Our script does its work.
    if (await root.exists("/var/lib/dpkg/info/grub-pc.postinst")) {
      await root.exec(["debconf-set-selections"], {
        input: lines("grub-pc grub-pc/install_devices_empty boolean true"),
      });
    }
    await root.write(installerPath, grubInstaller(manifest.system), { mode: 0o755 });
    await root.write(
      "/etc/apt/apt.conf.d/90install-grub",
      lines(`DPkg::Post-Invoke { "if [ -x ${installerPath} ]; then ${installerPath} --if-upgraded; fi"; };`),
    );
  },
};

export const installGrub: ManifestTask = {
  name: "install-grub",
  description: "Installing grub",
  phase: "system-modification",
  predecessors: () => [configureGrub, writeFstab, prepareZfsBoot],
  packages: grubPackages,
  async run({ root }) {
    await root.mkdir("/boot/grub");
    await allFinished([root.exec([installerPath]), root.exec(["update-grub"])]);
  },
};

/** A user's command may have run update-grub again, with other settings. */
export const checkGrubMenu: ManifestTask = {
  name: "check-grub-menu",
  description: "Checking grub.cfg",
  phase: "system-cleaning",
  async run({ root, state, image, log }) {
    const menu = (await root.readIfExists(menuPath)) ?? "";
    if (!/^\s*linux\s/m.test(menu)) {
      throw new BuildError(`${menuPath} starts no kernel`, {
        fix: "keep the kernel in /boot, and /etc/grub.d/10_linux",
      });
    }
    // The user may have given an argument another value.
    const names = /^\s*linux\s.*/m.exec(menu)?.[0].match(/(?<=\s["']?)[^\s="']+/g) ?? [""];
    const lost = image.kernelArguments.filter((each) => !names.includes(each.replace(/=.*/, "")));
    if (lost.length > 0) {
      const fix = 'add to them instead: GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX …" in /etc/default/grub.d';
      log.warn(`Your settings for grub drop the kernel arguments ${lost.join(" ")}\n  fix: ${fix}`);
    }
    const { device } = state.get(volumeSlot);
    if (menu.includes(`root=${device}`)) {
      throw new BuildError(`${menuPath} looks for root on ${device}, which exists only on the build host`, {
        fix: "leave GRUB_DISABLE_LINUX_UUID and GRUB_DEVICE unset, so that grub finds the root filesystem by its UUID",
      });
    }
  },
};
