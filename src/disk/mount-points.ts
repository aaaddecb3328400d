import type { Root } from "../host/root.ts";
import { inMountOrder, type Mount } from "./layout.ts";

type Mountable = { readonly mount?: Mount | undefined };

/** The partition that holds a path of the image: for `/boot`, the boot partition or else root. */
export function holderOf<T extends Mountable>(partitions: readonly T[], path: string): T {
  const holder = inMountOrder(partitions).findLast(({ mount }) =>
    `${path}/`.startsWith(mount.path.replace(/\/?$/, "/")),
  );
  if (!holder) throw new Error(`no partition holds ${path}`);
  return holder;
}

/** Makes a mounted /tmp or /var/tmp writable for all, since dpkg leaves the mode of a directory that exists. */
export async function openTemporaryDirectory(root: Root, path: string): Promise<void> {
  if (path === "/tmp" || path === "/var/tmp") await root.mkdir(path, { mode: 0o1777 });
}

/**
 * Makes the directories in which FAT's files are staged, and sets each mount point's mode. This is a step of its own,
 * so that it can follow the cached part of a build: a cached layer must neither hold nor undo any of it.
 */
export async function finishMountPoints(root: Root, partitions: readonly Mountable[]): Promise<void> {
  const mounts = inMountOrder(partitions).map(({ mount }) => mount);
  for (const { path, mode } of mounts) await root.mkdir(path, mode === undefined ? {} : { mode });
  // At each boot systemd resets the modes of /home, /srv and others, and only then applies lines of type z.
  const kept = mounts.flatMap(({ path, mode }) =>
    mode === undefined ? [] : [`z ${path} ${mode.toString(8).padStart(4, "0")}\n`],
  );
  if (kept.length > 0) await root.write("/etc/tmpfiles.d/mount-points.conf", kept.join(""));
}
