import { chmod } from "node:fs/promises";
import { parsePackageRequest } from "../../../debian/package-request.ts";
import { layeredTree } from "../../../engine/cache/layers.ts";
import { slot } from "../../../engine/state.ts";
import type { Argv } from "../../../host/command.ts";
import { isWithin } from "../../../host/mounts.ts";
import { plainLocale, type Root } from "../../../host/root.ts";
import { type Change, Snapshot } from "../../../host/tree.ts";
import { distinctiveLines } from "../../../support/redact.ts";
import { lines, linesOf } from "../../../support/text.ts";
import type { Draft } from "../../extension.ts";
import { installPath } from "../../package-checks.ts";
import type { ManifestContext, Planned } from "../../task.ts";
import { initramfsTool } from "../packages/choice.ts";

const settings = "/etc/initramfs-tools/conf.d";
const dracutSettings = "/etc/dracut.conf.d";

/** What decides the content of an initramfs, besides the files that it holds. */
export const initramfsSources = [
  ...["/etc/initramfs-tools", "/usr/share/initramfs-tools", "/etc/modprobe.d", "/lib/modprobe.d", "/lib/modules"],
  ...["/etc/crypttab", "/etc/mdadm", "/etc/lvm/lvm.conf", "/etc/plymouth", "/lib/firmware", "/etc/systemd/network"],
  ...["/etc/dracut.conf", dracutSettings, "/usr/lib/dracut"],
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

/** Refuses an initramfs tool that cannot serve this image. apt would refuse it later, and less clearly. */
export function checkInitramfsTool(draft: Draft): void {
  const { packages, volume } = draft.manifest;
  const refuse = (name: string, problem: string, fix: string) => {
    const entry = packages.install.find((each) => parsePackageRequest(each)?.name === name);
    if (entry) draft.error(installPath(packages, entry), problem, fix);
  };
  refuse(
    "tiny-initramfs",
    "only initramfs-tools or dracut can make this image's initramfs",
    "remove it, or list dracut",
  );
  if (initramfsTool(draft) !== "dracut") return;
  refuse("initramfs-tools", "initramfs-tools and dracut exclude each other", "keep one of the two");
  if (volume?.partitions.root.filesystem === "zfs")
    refuse("dracut", "a root on ZFS needs initramfs-tools, which dracut excludes", "remove dracut");
}

/** The command that makes a kernel's initramfs, or makes it again. */
export function initramfsCommand(planned: Planned, version: string, mode: "create" | "update"): Argv {
  if (initramfsTool(planned) !== "dracut") return ["update-initramfs", mode === "create" ? "-c" : "-u", "-k", version];
  // In its host-only mode, dracut would take the drivers and the disks of the build host.
  return ["dracut", "--force", "--no-hostonly", "--reproducible", `/boot/initrd.img-${version}`, version];
}

/** Gives each kernel that has none an initramfs. Installing packages makes none. */
export async function makeMissingInitramfs(context: ManifestContext): Promise<void> {
  const { root, image } = context;
  const present = await root.list("/boot");
  const versions = (await kernelVersions(root)).filter((version) => !present.includes(`initrd.img-${version}`));
  if (versions.length === 0) return;

  if (image.blockedModules.length > 0) {
    await root.write("/etc/modprobe.d/blocked.conf", lines(...image.blockedModules.map((name) => `blacklist ${name}`)));
  }
  const make = initramfsTool(context) === "dracut" ? makeWithDracut : makeWithInitramfsTools;
  await make(context, versions);
  context.state.set(madeFrom, await Snapshot.take(context));
}

function create(context: ManifestContext, version: string): Promise<void> {
  return context.root.exec(initramfsCommand(context, version, "create"), { env: { ...plainLocale, TMPDIR: "/run" } });
}

async function makeWithInitramfsTools(context: ManifestContext, versions: readonly string[]): Promise<void> {
  const { root } = context;
  const { modules, checked } = initramfsInputs(context);
  const listed = linesOf((await root.readIfExists("/etc/initramfs-tools/modules")) ?? "");
  await root.append("/etc/initramfs-tools/modules", lines(...modules.filter((name) => !listed.includes(name))));
  // Otherwise it would wait at every boot for the build host's swap device.
  await root.write(`${settings}/resume`, lines("RESUME=none"));
  // There is no fstab yet from which to learn which fsck programs are needed. A low level of compression saves
  // seconds, and the next kernel upgrade returns to the usual one.
  await root.write(`${settings}/first-build`, lines(`FSTYPE=${checked.join(",")}`, "COMPRESSLEVEL=3"));
  for (const version of versions) await create(context, version);
  await root.remove(`${settings}/first-build`);
}

async function makeWithDracut(context: ManifestContext, versions: readonly string[]): Promise<void> {
  const { root, image } = context;
  const drivers = image.initramfsModules.length > 0 ? [`force_drivers+=" ${image.initramfsModules.join(" ")} "`] : [];
  // dracut takes modprobe's settings by itself only in its host-only mode.
  const own = lines('install_optional_items+=" /etc/modprobe.d/*.conf "', ...drivers);
  await root.write(`${dracutSettings}/10-image.conf`, own);
  // dracut closes its product to others, which marks it as a secret and keeps it out of the cache. It holds none unless
  // someone else's settings bring one in.
  const isStock =
    (await root.list(dracutSettings)).length === 1 &&
    !/^\s*\w/m.test((await root.readIfExists("/etc/dracut.conf")) ?? "");
  for (const version of versions) {
    await create(context, version);
    if (isStock) await chmod(await root.resolve(`/boot/initrd.img-${version}`), 0o644);
  }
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
  const isDracut = initramfsTool(context) === "dracut";
  let held: ReadonlySet<string> | undefined;
  const takesProgram = async ({ path, before }: Change) => {
    // dracut has a module for many a program, and uses it as soon as that program is installed.
    if (isDracut) return true;
    if (!before) return false;
    held ??= new Set(linesOf(await root.output(["lsinitramfs", ...images])));
    return held.has(path.slice(1));
  };
  for await (const change of earlier.changes()) {
    const { path, before, after } = change;
    if ((after ?? before)?.type === "d") continue;
    // What it has under /etc is mostly its own, such as an empty fstab.
    const isProgram = /^\/(usr|s?bin|lib\w*)\//.test(path);
    if (!(isProgram && (await takesProgram(change))) && !sources.some((source) => isWithin(source, path))) continue;
    log.info(`The initramfs is made again, since ${path} changed`);
    return root.remove(...images);
  }
}

/** Whether an initramfs has one of these values. One that cannot be searched counts as having it. */
export async function initramfsHolds(root: Root, path: string, values: readonly string[]): Promise<boolean> {
  const unpack = (await root.exists("/usr/bin/unmkinitramfs"))
    ? 'unmkinitramfs "$0" "$1"'
    : '(mkdir "$1" && cd "$1" && lsinitrd --unpack "$0")';
  const search = `${unpack} </dev/null && { grep -rqFf - "$1"; [ $? = 1 ]; }; s=$?; rm -rf "$1"; exit $s`;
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
