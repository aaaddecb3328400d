import { parsePackageRequest } from "../../../debian/package-request.ts";
import { atLeast } from "../../../debian/releases.ts";
import { isExt } from "../../../disk/layout.ts";
import type { KeyPath } from "../../../document/node.ts";
import type { Draft } from "../../extension.ts";
import { installPath } from "../../package-checks.ts";
import { choosesRoot } from "./command-line.ts";
import { at, nominalRootSize, type Settings } from "./settings.ts";

const partition = (...keys: string[]) => ["volume", "partitions", ...keys];

/** Reports what cannot go with this kind of disk, even for debugging. */
export function checkFit(draft: Draft, { debug, secure_boot }: Settings): void {
  const { provider, system, packages, volume, plugins } = draft.manifest;
  const { release } = draft.image;
  const need = (holds: boolean, path: KeyPath, what: string, fix: string) => {
    if (!holds) draft.error(path, `an attestable image ${what}`, fix);
  };
  const isRecent = release.distribution === "debian" && atLeast(release, "trixie");
  need(isRecent, ["system", "release"], "needs Debian trixie or later", "write trixie");
  need(system.architecture !== "i386", ["system", "architecture"], "needs a 64-bit machine", "write amd64 or arm64");
  need(!system.userspace_architecture, ["system", "userspace_architecture"], "needs 64-bit programs", "remove it");
  need(system.bootloader === "grub", ["system", "bootloader"], "is started by the firmware itself", "remove it");
  need(system.boot_mode === "uefi", ["system", "boot_mode"], "boots with UEFI only", "remove it");
  const isUploaded = provider.name !== "ec2" || provider.snapshot_method === "direct";
  need(isUploaded, ["provider", "snapshot_method"], "is uploaded as a file, also on EC2", "remove it");
  need(volume?.backing !== "lvm", ["volume", "backing"], "is made as a file", "write raw or qcow2");
  need(volume?.partitions.type === "gpt", partition("type"), "needs a gpt table", "remove it");
  need(!volume?.partitions.boot, partition("boot"), "has its kernel on the EFI partition", "remove it");
  need(!volume?.partitions.swap || !debug, partition("swap"), "has no swap partition", "remove it");
  for (const name of ["expand_root", "raw_write"])
    need(!(name in plugins), ["plugins", name], "has a disk that nothing may change", "remove the plugin");
  const isBooted = (plugins.ansible as { booted?: boolean } | undefined)?.booted === true;
  need(!isBooted, ["plugins", "ansible", "booted"], "cannot boot before it is sealed", "remove booted");
  for (const entry of packages.install.filter((each) => parsePackageRequest(each)?.name === "dracut"))
    need(false, installPath(packages, entry), "verifies its root with initramfs-tools", "remove dracut");
  for (const [index, argument] of system.kernel_arguments?.entries() ?? [])
    need(!choosesRoot(argument), ["system", "kernel_arguments", index], "finds its root by the hash", "remove it");

  for (const [name, { filesystem, format_command }] of Object.entries(volume?.partitions.extras ?? {})) {
    need(
      isExt(filesystem),
      partition(name, "filesystem"),
      "takes data partitions with ext2, ext3 or ext4",
      "write ext4",
    );
    need(!format_command, partition(name, "format_command"), "is made with no device to format", "remove it");
  }
  const { size, filesystem, ...others } = volume?.partitions.root ?? {};
  need(filesystem !== "zfs", partition("root", "filesystem"), "has a root on erofs", "remove it");
  if (size !== nominalRootSize || filesystem !== "ext4" || Object.keys(others).length > 0) {
    const problem = "the root of an attestable image is erofs and as large as its content, so this has no effect";
    draft.warn(partition("root"), problem, "remove it");
  }
  if (debug && secure_boot) {
    const problem = "a debugging image that is signed with this key would have the PCR7 of the real one";
    draft.error(at("debug"), problem, "remove secure_boot while you debug");
  }
}
