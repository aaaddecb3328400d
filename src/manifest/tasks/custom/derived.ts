import { lstat } from "node:fs/promises";
import { userChangesBeganSlot } from "../../../debian/keys/shared.ts";
import type { Account } from "../../../debian/users.ts";
import { slot } from "../../../engine/state.ts";
import type { Argv } from "../../../host/command.ts";
import { isWithin } from "../../../host/mounts.ts";
import { plainLocale } from "../../../host/root.ts";
import { type Change, Snapshot } from "../../../host/tree.ts";
import { ifExists } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { checkGrubMenu } from "../boot/grub.ts";
import { initramfsCommand, initramfsSources, kernelVersions } from "../boot/initramfs.ts";
import { cleanApt } from "../packages/apt-configuration.ts";
import { settleHomes } from "../system/accounts.ts";
import { addedHosts } from "../system/hostname.ts";
import { yieldDhcpDefaults } from "../system/network.ts";
import { yieldSshDefaults } from "../system/ssh.ts";
import { hasProgram, warnOfIdleFiles } from "./idle-files.ts";
import { homesFromSkeleton, spreadSkeleton } from "./skeleton.ts";

/** Files that a program makes from others. */
interface Derivation {
  /** Files and directories. */
  readonly sources: readonly string[];
  /** Picks the files below them that count. */
  readonly only?: RegExp;
  /** If this is newer than the sources, the user has run the program already, and may have edited its result. */
  readonly product: (kernel: string) => string;
  readonly command: (kernel: string, planned: Planned) => Argv;
  /** The program runs once for each kernel. */
  readonly perKernel?: true;
}

const simple = (sources: readonly string[], product: string, ...command: string[]): Derivation => ({
  sources,
  product: () => product,
  command: () => command,
});

/** In the order in which they depend on each other. */
const derivations: readonly Derivation[] = [
  {
    ...simple(["/etc/ld.so.conf", "/etc/ld.so.conf.d", "/usr/local/lib"], "/etc/ld.so.cache", "ldconfig"),
    only: /\.so\b/,
  },
  simple(["/etc/locale.gen"], "/usr/lib/locale/locale-archive", "locale-gen"),
  simple(
    ["/usr/local/share/ca-certificates", "/etc/ca-certificates.conf"],
    "/etc/ssl/certs/ca-certificates.crt",
    "update-ca-certificates",
  ),
  simple(["/etc/sysusers.d"], "/nonexistent", "systemd-sysusers"),
  simple(["/etc/udev/hwdb.d"], "/etc/udev/hwdb.bin", "systemd-hwdb", "update"),
  simple(["/etc/aliases"], "/etc/aliases.db", "newaliases"),
  simple(["/etc/dconf/db"], "/nonexistent", "dconf", "update"),
  simple(
    ["/usr/share/glib-2.0/schemas"],
    "/usr/share/glib-2.0/schemas/gschemas.compiled",
    "glib-compile-schemas",
    "/usr/share/glib-2.0/schemas",
  ),
  simple(["/usr/local/share/fonts"], "/nonexistent", "fc-cache", "--system-only"),
  {
    sources: ["/lib/modules", "/etc/depmod.d"],
    only: /\.(ko(\.\w+)?|conf)$/,
    product: (kernel) => `/lib/modules/${kernel}/modules.dep`,
    command: (kernel) => ["depmod", kernel],
    perKernel: true,
  },
  {
    sources: initramfsSources,
    only: /^(?!.*\/systemd\/network(?!.*\.link$))/,
    product: (kernel) => `/boot/initrd.img-${kernel}`,
    command: (kernel, planned) => initramfsCommand(planned, kernel, "update"),
    perKernel: true,
  },
];

/** The menu names this build's disk, so no layer can hold it. */
const grubMenu = simple(
  ["/etc/default/grub", "/etc/default/grub.d", "/etc/grub.d"],
  "/boot/grub/grub.cfg",
  "update-grub",
);

const watchedPaths = ["/etc", "/boot", "/usr/lib/locale", ...derivations.flatMap(({ sources }) => sources)];

const baselineSlot = slot<{ readonly tree: Snapshot; readonly homes: readonly Account[] }>(
  "system before the user's changes",
);
/** What the user's files, scripts and commands have changed in /etc and the other watched paths. */
export const userChangesSlot = slot<readonly Change[]>("user's changes");
const refreshedSlot = slot<Snapshot>("tree whose derived files are up to date");

export const watchSources: ManifestTask = {
  name: "watch-sources",
  description: "Noting the system before the user's changes",
  phase: "system-modification",
  closesPhase: true,
  async run(context) {
    context.state.set(userChangesBeganSlot, Date.now());
    const homes = await homesFromSkeleton(context.root);
    const tree = await Snapshot.take(context, [...watchedPaths, ...homes.map(({ home }) => home)]);
    context.state.set(baselineSlot, { tree, homes });
    context.state.set(refreshedSlot, tree);
  },
};

export const refreshDerivedFiles: ManifestTask = {
  name: "refresh-derived-files",
  description: "Bringing generated files up to date with the user's",
  phase: "system-cleaning",
  successors: () => [checkGrubMenu, cleanApt],
  async run(context) {
    const { root, state } = context;
    const { tree, homes } = state.get(baselineSlot);
    const changes = await tree.allChanges();
    state.set(userChangesSlot, changes);
    await settleHomes(root);
    await spreadSkeleton(root, homes, changes);
    await keepHostsFile(context, changes);
    const edited = changes.map(({ path }) => path);
    await yieldSshDefaults(context, edited);
    await yieldDhcpDefaults(context, edited);
    if (changes.length === 0) return;
    await deriveAll(context);
    await warnOfIdleFiles(context, changes);
  },
};

export async function deriveAll(context: ManifestContext): Promise<void> {
  await derive(context, derivations, context.state.get(refreshedSlot));
  await derive(context, [grubMenu], context.state.get(baselineSlot).tree);
}

/** A layer does not keep the order in which its files changed, so it has to hold what is derived from them. */
export async function deriveForLayer(context: ManifestContext): Promise<Change[]> {
  const since = context.state.find(refreshedSlot);
  return since ? derive(context, derivations, since) : [];
}

/** Notes that the derived files are up to date, as they are after a script's layer, whether made or restored. */
export async function markDerivedFresh(context: ManifestContext): Promise<void> {
  if (context.state.find(refreshedSlot)) context.state.set(refreshedSlot, await Snapshot.take(context, watchedPaths));
}

/** Runs each program whose sources have changed. Returns all changes since the snapshot, the programs' own included. */
async function derive(context: ManifestContext, wanted: readonly Derivation[], since: Snapshot): Promise<Change[]> {
  const { root, log } = context;
  let changes = await since.allChanges();
  const kernels = await kernelVersions(root);
  const changedAt = async (path: string) => ((await ifExists(lstat(await root.resolve(path))))?.ctimeMs ?? 0) / 1000;
  for (const { sources, only = /^/, product, command, perKernel } of wanted) {
    const directories = await Promise.all(sources.map((path) => root.realPath(path)));
    const changed = changes.filter(({ path }) => only.test(path) && directories.some((each) => isWithin(each, path)));
    for (const kernel of changed.length === 0 ? [] : perKernel ? kernels : [""]) {
      const madeAt = await changedAt(product(kernel));
      // Without its product, grub or the initramfs is not what boots this image.
      if (madeAt === 0 && product(kernel).startsWith("/boot")) continue;
      // A removal has the time of its directory, which is among the changes too.
      const cause = changed.findLast(({ after }) => (after?.changedAt ?? 0) >= madeAt - 0.001);
      const argv = command(kernel, context);
      if (!cause || !(await hasProgram(root, argv[0] ?? ""))) continue;
      log.info(`Running ${argv[0]}, since ${cause.path} changed`);
      await root.exec(argv, { env: plainLocale });
      // What one program makes may be a source of the next.
      changes = await since.allChanges();
    }
  }
  return changes;
}

/** cloud-init would write the whole file anew at each boot. With `localhost` it sets only the machine's own line. */
async function keepHostsFile({ root, manifest }: ManifestContext, changes: readonly Change[]): Promise<void> {
  if (manifest.system.hostname !== undefined || !("cloud_init" in manifest.plugins)) return;
  if (!changes.some(({ path }) => path === "/etc/hosts") && (await addedHosts(root)).length === 0) return;
  await root.write("/etc/cloud/cloud.cfg.d/92_hosts.cfg", lines("manage_etc_hosts: localhost"));
}
