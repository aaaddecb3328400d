import { layeredTree } from "../../../engine/cache/layers.ts";
import { slot } from "../../../engine/state.ts";
import { isWithin } from "../../../host/mounts.ts";
import { plainLocale, type Root } from "../../../host/root.ts";
import { Snapshot } from "../../../host/tree.ts";
import { distinctiveLines } from "../../../support/redact.ts";
import { lines, linesOf } from "../../../support/text.ts";
import type { ManifestContext, Planned } from "../../task.ts";

const settings = "/etc/initramfs-tools/conf.d";

/** What decides the content of an initramfs, besides the files that it holds. */
export const initramfsSources = [
  ...["/etc/initramfs-tools", "/usr/share/initramfs-tools", "/etc/modprobe.d", "/lib/modprobe.d", "/lib/modules"],
  ...["/etc/crypttab", "/etc/mdadm", "/etc/lvm/lvm.conf", "/etc/plymouth", "/lib/firmware", "/etc/systemd/network"],
];

const madeFrom = slot<Snapshot>("tree that the initramfs was made from");

export function initramfsInputs({ manifest, image }: Planned) {
  const { root, extras } = manifest.volume?.partitions ?? {};
  return {
    modules: image.initramfsModules,
    blocked: image.blockedModules,
    // ZFS has no fsck.
    checked: [...new Set(["ext4", root?.filesystem, extras?.usr?.filesystem])].flatMap((type) =>
      type && type !== "zfs" ? [type] : [],
    ),
  };
}

/** Gives each kernel that has none an initramfs. Installing packages makes none. */
export async function makeMissingInitramfs(context: ManifestContext): Promise<void> {
  const { root } = context;
  const present = await root.list("/boot");
  const versions = (await kernelVersions(root)).filter((version) => !present.includes(`initrd.img-${version}`));
  if (versions.length === 0) return;

  const { modules, blocked, checked } = initramfsInputs(context);
  const listed = linesOf((await root.readIfExists("/etc/initramfs-tools/modules")) ?? "");
  await root.append("/etc/initramfs-tools/modules", lines(...modules.filter((name) => !listed.includes(name))));
  if (blocked.length > 0) {
    await root.write("/etc/modprobe.d/blocked.conf", lines(...blocked.map((name) => `blacklist ${name}`)));
  }
  // Otherwise it would wait at every boot for the build host's swap device.
  await root.write(`${settings}/resume`, lines("RESUME=none"));
  // There is no fstab yet from which to learn which fsck programs are needed. A low level of compression saves
  // seconds, and the next kernel upgrade returns to the usual one.
  await root.write(`${settings}/first-build`, lines(`FSTYPE=${checked.join(",")}`, "COMPRESSLEVEL=3"));
  for (const version of versions) {
    await root.exec(["update-initramfs", "-c", "-k", version], { env: { ...plainLocale, TMPDIR: "/run" } });
  }
  await root.remove(`${settings}/first-build`);
  context.state.set(madeFrom, await Snapshot.take(context));
}

/** Removes the initramfs if what it is made from has changed. Its absence tells later steps so, across layers too. */
export async function dropStaleInitramfs(context: ManifestContext): Promise<void> {
  const { root, state, log } = context;
  const images = (await root.list("/boot")).flatMap((name) => (name.startsWith("initrd.img-") ? `/boot/${name}` : []));
  if (images.length === 0) return;
  // A saved system's initramfs was made from an unknown tree.
  const earlier = state.find(madeFrom) ?? state.find(layeredTree) ?? (await Snapshot.take(context, []));
  const watched = [...initramfsSources, "/etc/udev", "/etc/ld.so.conf.d"];
  const sources = await Promise.all(watched.map((path) => root.realPath(path)));
  let held: ReadonlySet<string> | undefined;
  for await (const { path, before, after } of earlier.changes()) {
    if ((after ?? before)?.type === "d") continue;
    // What it has under /etc is mostly its own, such as an empty fstab.
    const isProgram = before !== undefined && /^\/(usr|s?bin|lib\w*)\//.test(path);
    if (isProgram) held ??= new Set(linesOf(await root.output(["lsinitramfs", ...images])));
    if (!(isProgram && held?.has(path.slice(1))) && !sources.some((source) => isWithin(source, path))) continue;
    log.info(`The initramfs is made again, since ${path} changed`);
    return root.remove(...images);
  }
}

/** Whether an initramfs has one of these values. One that cannot be searched counts as having it. */
export async function initramfsHolds(root: Root, path: string, values: readonly string[]): Promise<boolean> {
  const search = 'unmkinitramfs "$0" "$1" </dev/null && { grep -rqFf - "$1"; [ $? = 1 ]; }; s=$?; rm -rf "$1"; exit $s';
  const input = lines(...distinctiveLines(values));
  return (
    (await root.exists(path)) && (await root.attempt(["sh", "-c", search, path, "/run/initrd"], { input })).status !== 0
  );
}

/** The versions of the image's kernels, the newest last. */
export async function kernelVersions(root: Root): Promise<string[]> {
  const versions = (await root.list("/boot")).flatMap((name) => /^vmlinu[xz]-(.+)/.exec(name)?.[1] ?? []);
  return versions.length > 1 ? versions.sort(new Intl.Collator("en", { numeric: true }).compare) : versions;
}
