import { exposeDevice } from "../../../disk/virtual-filesystems.ts";
import { requireZfsModule, type ZfsPool, zfsControlDevice, zfsTools } from "../../../disk/zfs.ts";
import { requireTools } from "../../../host/tools.ts";
import { BuildError } from "../../../support/errors.ts";
import type { Draft } from "../../extension.ts";
import type { Volume } from "../../manifest.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { kernelHeaders } from "../boot/kernel.ts";
import { growRoot } from "./growth.ts";
import { volumeSlot } from "./volume-slot.ts";
import { checkZfs } from "./zfs-checks.ts";

function rootPool({ state }: ManifestContext): ZfsPool {
  const { pool } = state.get(volumeSlot).holding("/");
  if (!pool) throw new Error("root is not on ZFS");
  return pool;
}

/** The ZFS tools are checked after the module, since installing them does not help a host that lacks it. */
const checkZfsHost: ManifestTask = {
  name: "check-zfs-host",
  description: "Checking that the build host has ZFS",
  phase: "validation",
  async run({ host, options }) {
    await requireZfsModule(host);
    await requireTools(host, zfsTools, { install: options.installTools });
  },
};

/** The image sees the pool only from here on, so no package's script ever sees the pools of the host. */
export const prepareZfsBoot: ManifestTask = {
  name: "prepare-zfs-boot",
  description: "Checking that grub and the kernel can read the pool",
  phase: "system-modification",
  packages: (planned) => [
    ...["zfsutils-linux", "zfs-initramfs"],
    // Ubuntu's kernels come with the module.
    ...(planned.image.release.distribution === "debian" ? ["zfs-dkms", kernelHeaders(planned)] : []),
  ],
  async run(context) {
    const { host, root } = context;
    for (const version of await root.list("/lib/modules")) {
      await root.exec(["modinfo", "--filename", "--set-version", version, "zfs"]).catch((cause: unknown) => {
        const fix = "use a release or a kernel that its zfs-dkms supports";
        throw new BuildError(`the image has no ZFS module for its kernel ${version}`, { fix, cause });
      });
    }
    // Ubuntu's own script would import every pool that it can find, and put the host's into the menu.
    await root.remove("/etc/grub.d/10_linux_zfs");
    await exposeDevice(host, root, zfsControlDevice);
    await rootPool(context).sync();
    const { stdout, tail } = await root.attempt(["grub-probe", "/"]);
    if (stdout.trim() !== "zfs") {
      throw new BuildError(`grub does not see ZFS on /: ${stdout.trim() || tail.join(" ")}`, {
        fix: "remove the properties in volume.zfs that grub cannot read",
      });
    }
  },
};

const checkZfsMenu: ManifestTask = {
  name: "check-zfs-menu",
  description: "Checking that grub.cfg names the pool",
  phase: "system-cleaning",
  async run(context) {
    const { name, rootDataset } = rootPool(context).layout;
    const argument = `root=ZFS=${name}/${rootDataset}`;
    // The cache file would describe the pools as the build host knows them.
    await context.root.remove("/etc/zfs/zpool.cache");
    if ((await context.root.read("/boot/grub/grub.cfg")).includes(argument)) return;
    throw new BuildError(`/boot/grub/grub.cfg lacks ${argument}`, { fix: "leave /etc/grub.d/10_linux as it is" });
  },
};

export const zfsTasks = [checkZfsHost, prepareZfsBoot, checkZfsMenu];

export function planZfs(draft: Draft, volume: Volume): void {
  if (volume.partitions.root.filesystem !== "zfs") {
    if (volume.zfs)
      draft.error(["volume", "zfs"], "root is not on ZFS", "write filesystem: zfs for root, or remove this");
    return;
  }
  checkZfs(draft, volume);
  draft.add(...zfsTasks, growRoot);
  if (draft.image.release.distribution === "debian") draft.image.components.push("contrib");
}
