import { copyFile, lstat, mkdir, mkdtemp, readdir, realpath } from "node:fs/promises";
import { join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import { slot } from "../../engine/state.ts";
import type { Undo } from "../../engine/undo.ts";
import { isWithin, mountsUnder } from "../../host/mounts.ts";
import { ifExists } from "../../support/errors.ts";
import { changesIn, memoryDirectory, mountOverlay } from "./overlay.ts";

const systemDirectories = [
  ...["/etc", "/usr", "/boot", "/bin", "/sbin", "/lib", "/lib32", "/lib64"],
  ...["dpkg", "apt", "ucf", "rpm", "dnf", "pacman"].map((name) => `/var/lib/${name}`),
  ...["apt", "debconf"].map((name) => `/var/cache/${name}`),
];
const mostShown = 10;

const discardSlot = slot<Undo>("overlays on the host's system");

/** The upper layer of each directory that has an overlay. */
type Layers = Map<string, string>;

/**
 * From here on, what the build writes to the host's system goes to overlays. They stay for the later actions, which
 * may need a program or a key that a command has installed. The `writable` directories get none, wherever they lie.
 */
export async function coverHostSystem(context: BuildContext, writable: readonly string[]): Promise<void> {
  const { host, log, state, undo } = context;
  if (state.find(discardSlot)) return;
  const layers: Layers = new Map();
  const covered: string[] = [];
  const discard = undo.add("discard the changes to the host's system", async () => {
    if (covered.length > 0) await host.exec(["umount", "--lazy", ...covered]);
    await reportChanges(context, layers);
  });
  state.set(discardSlot, discard);

  const kept = (await Promise.all(writable.map((path) => ifExists(realpath(path))))).flatMap((path) => path ?? []);
  const bare: string[] = [];
  for (const directory of await directoriesAround(systemDirectories, kept))
    ((await cover(context, directory, layers)) ? covered : bare).push(directory);
  if (bare.length > 0)
    log.warn(`This kernel lays no overlay on ${bare.join(", ")}, so commands can change the host there`);
}

/** Brings the real host back. */
export async function uncoverHostSystem({ state }: BuildContext): Promise<void> {
  await state.find(discardSlot)?.run();
}

/** The real directories among these. One that holds a kept directory stands for its other subdirectories. */
async function directoriesAround(directories: readonly string[], kept: readonly string[]): Promise<string[]> {
  const around = async (directory: string): Promise<string[]> => {
    if (kept.includes(directory) || !(await ifExists(lstat(directory)))?.isDirectory()) return [];
    if (!kept.some((path) => isWithin(directory, path))) return [directory];
    const entries = (await readdir(directory)).map((name) => join(directory, name));
    return directoriesAround(entries, kept);
  };
  return (await Promise.all(directories.map(around))).flat();
}

/** An overlay does not show what is mounted below its directory, such as /boot/efi or a container's /etc/hosts. */
async function cover(context: BuildContext, directory: string, layers: Layers): Promise<boolean> {
  const { host } = context;
  const top = await mkdtemp(join(await memoryDirectory(context), "system-"));
  const view = join(top, "view");
  const overlay = async (lower: string, target: string) => {
    const upper = await mkdtemp(join(top, "upper-"));
    const isMounted = await mountOverlay(host, { lower, upper, target });
    if (isMounted) layers.set(lower, upper);
    return isMounted;
  };
  await mkdir(view);
  if (!(await overlay(directory, view))) return false;

  const below = [...new Set(await mountsUnder(directory))].filter((path) => path !== directory).sort();
  for (const [index, path] of below.entries()) {
    const [target, stats] = [join(view, path.slice(directory.length)), await ifExists(lstat(path))];
    if (stats?.isFile()) {
      await copyFile(path, join(top, `file-${index}`));
      await host.exec(["mount", "--bind", join(top, `file-${index}`), target]);
    } else if (stats && !(stats.isDirectory() && (await overlay(path, target)))) {
      await host.exec(["mount", "--bind", "--read-only", path, target]);
    }
  }
  await host.exec(["mount", "--no-mtab", "--move", view, directory]);
  return true;
}

async function reportChanges({ log }: BuildContext, layers: Layers): Promise<void> {
  const paths: string[] = [];
  for (const [directory, upper] of layers)
    paths.push(...(await changesIn(upper)).map(({ path }) => join(directory, path)));
  if (paths.length === 0) return;
  for (const path of paths) log.debug(`thrown away: ${path}`);
  const rest = paths.length > mostShown ? ` and ${paths.length - mostShown} more` : "";
  log.warn(
    `The recipe's changes to the build host were thrown away: ${paths.slice(0, mostShown).join(", ")}${rest}. ` +
      "To keep them, pass --disable-fakemachine",
  );
}
