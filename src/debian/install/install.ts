import { copyFile, link, mkdir, mkdtemp, readdir, readFile, rename } from "node:fs/promises";
import { basename, join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import { dpkgPath } from "../../host/chroot-setup.ts";
import { copyTree } from "../../host/copy.ts";
import { removeTree } from "../../host/remove.ts";
import { imageEnvironment, plainLocale } from "../../host/root.ts";
import { withHostname } from "../../host/shell.ts";
import { Snapshot, type TreeContext } from "../../host/tree.ts";
import { lines } from "../../support/text.ts";
import { createPrivateApt } from "../archive/private-apt.ts";
import { readInventory } from "../inventory/installed.ts";
import { removalFlags } from "../package-request.ts";
import { dpkgProgress } from "./dpkg-progress.ts";
import { explainingInstall } from "./failure.ts";
import type { PackageFile } from "./fetcher.ts";
import { withShims } from "./shims.ts";

/** Where apt notes the packages that were installed automatically. */
export const aptMarksFile = "/var/lib/apt/extended_states";
const dpkgDatabase = "/var/lib/dpkg";
const debsInImage = "/run/bootstrap-vz-packages";

export interface Installation {
  /** The native architecture comes first. */
  readonly architectures: readonly string[];
  readonly files: readonly PackageFile[];
  /** Package files that lie elsewhere on the host. */
  readonly localDebs: readonly string[];
  /** The packages that `apt autoremove` may take away once nothing needs them. */
  readonly automatic: readonly string[];
  /** Installed packages to purge. */
  readonly purge?: readonly string[];
  /** The name that the packages' scripts see for the machine. */
  readonly hostname?: string | undefined;
}

/**
 * Installs package files in one transaction: the host's apt orders them, and the image's own dpkg does the work. The
 * virtual filesystems must be mounted. It makes no initramfs.
 */
export async function installFiles(
  { host, root, workspace, log }: Pick<BuildContext, "host" | "root" | "workspace" | "log">,
  { architectures, files, localDebs, automatic, purge = [], hostname }: Installation,
): Promise<void> {
  for (const foreign of architectures.slice(1)) await root.exec(["dpkg", "--add-architecture", foreign]);
  const debs = await mkdtemp(join(workspace.scratch, "install-"));
  for (const { original } of files) await link(original, join(debs, basename(original)));
  for (const [index, deb] of localDebs.entries()) {
    const name = `local-${index}-${basename(deb).replace(/[^\w.+-]/g, "-")}`;
    await copyFile(deb, join(debs, name));
  }
  const names = (await readdir(debs)).sort();

  const directory = await mkdtemp(join(workspace.scratch, "apt-"));
  const settings = lines(
    `Dir::State::status "${await root.resolve(`${dpkgDatabase}/status`)}";`,
    `DPkg::Chroot-Directory "${root.directory}";`,
    // A build that is cut short is thrown away, so nothing has to reach the disk in order.
    'DPkg::Options { "--force-unsafe-io"; "--force-confdef"; "--force-confold"; };',
    // An old apt hands dpkg a directory in the host's /tmp once there are this many packages.
    'DPkg::Install::Recursive::Minimum "1000000";',
    'DPkg::Use-Pty "false";',
    'Dir::Log::Planner "/dev/null";',
  );
  const apt = await createPrivateApt(directory, architectures, { "etc/apt/apt.conf": settings });
  const env = { ...imageEnvironment, ...apt, ...plainLocale, INITRD: "No" };

  await root.mkdir(debsInImage);
  const mountPoint = await root.resolve(debsInImage);
  await host.exec(["mount", "--bind", debs, mountPoint]);
  const install = ["apt-get", "install", "--yes", "--quiet", "--allow-downgrades", "--purge", ...removalFlags(purge)];
  const requests = [...names.map((name) => join(mountPoint, name)), ...purge.map((name) => `${name}-`)];
  const listeners = [dpkgProgress(log, names.length), swapInRepackedCopies(files, debs)];
  const onLine = (line: string) => {
    for (const listener of listeners) listener(line);
  };
  const runApt = (shims: string) => {
    const argv = [...install, `--option=DPkg::Path=${shims}:${dpkgPath}`, ...requests];
    return explainingInstall((follow) =>
      host.exec(withHostname(hostname, argv), follow({ env, onLine, entersImage: true })),
    );
  };
  const packages = [...files, ...(await readInventory(root)).packages].map(({ name }) => name);
  if (names.length + purge.length > 0)
    await withDatabaseInMemory({ host, root, workspace }, directory, () =>
      root.withChrootSetup(() => withShims(root, packages, runApt)),
    );
  await host.exec(["umount", mountPoint]);
  await removeTree(debs);
  await root.remove(debsInImage);

  if (automatic.length === 0) return;
  await host.output(["apt-mark", "auto", ...automatic], { env });
  await root.append(aptMarksFile, await readFile(join(directory, aptMarksFile), "utf8"));
}

/** apt checks all files before it starts dpkg. From then on, dpkg takes whichever copy it finds, and waits for none. */
function swapInRepackedCopies(files: readonly PackageFile[], debs: string): (line: string) => void {
  const waiting = [...files];
  return (line) => {
    if (!line.startsWith("Preparing to unpack ")) return;
    for (const { original, repacked } of waiting.splice(0)) {
      const place = join(debs, basename(original));
      repacked.then((copy) => (copy ? rename(copy, place) : undefined)).catch(() => {});
    }
  };
}

/** dpkg syncs its database several times a package, whatever it is told. In memory that costs nothing. */
async function withDatabaseInMemory(context: TreeContext, scratch: string, work: () => Promise<void>): Promise<void> {
  const { host, root } = context;
  const [database, copy] = [await root.resolve(dpkgDatabase), join(scratch, "dpkg")];
  await mkdir(copy);
  await host.exec(["mount", "--types=tmpfs", "--options=mode=755", "tmpfs", copy]);
  await copyTree(host, database, copy);
  await host.exec(["mount", "--bind", copy, database]);
  const before = await Snapshot.take(context, [dpkgDatabase]);
  await work();
  const after = await Snapshot.take(context, [dpkgDatabase]);
  await host.exec(["umount", database]);
  // Only the changed files are replaced, so that the unchanged ones stay out of the layer.
  for await (const change of before.changes(after)) {
    if (change.before && change.after?.type !== "d") await root.remove(change.path);
  }
  await host.exec(["cp", "--archive", "--no-preserve=context", "--update", `${copy}/.`, database]);
  await host.exec(["umount", copy]);
}
