import { atLeast } from "../../../debian/releases.ts";
import type { Draft } from "../../extension.ts";
import { keepSshAlive } from "./ssh.ts";

/** What Debian's own cloud images have, whatever the cloud. */
export function planCloudDefaults(draft: Draft): void {
  const { manifest, image } = draft;
  draft.add(keepSshAlive);
  if (!atLeast(image.release, "bullseye")) return;
  image.packages.push("apparmor", "libpam-systemd");
  if (image.partitions.some(({ filesystem }) => filesystem === "vfat")) image.packages.push("dosfstools");
  const root = manifest.volume?.partitions.root;
  if (root?.filesystem === "ext4" && !root.mountopts) image.rootOptions.push("discard", "errors=remount-ro");
}
