import { lstat, mkdir, mkdtemp, readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { mountDev } from "../../disk/virtual-filesystems.ts";
import type { BuildContext } from "../../engine/context.ts";
import { slot } from "../../engine/state.ts";
import type { Environment } from "../../host/command.ts";
import { mountsUnder } from "../../host/mounts.ts";
import { Root } from "../../host/root.ts";
import { adoptNewDisks, foreignDisks, maskDisks } from "./foreign-disks.ts";
import { type AttachedDisk, numbersOf, withPartitions } from "./host-disks.ts";
import { imageNamePattern, nameImage } from "./image-names.ts";
import { keepNodesLive } from "./live-nodes.ts";
import { changesIn, memoryDirectory, mountOverlay } from "./overlay.ts";

/** The upper layer of the last command's /dev. */
const lastUpperSlot = slot<string>("changes to /dev");

/**
 * While `work` runs, /dev has the image as /dev/vda and no disk of the host. It is an overlay on the real one, so a
 * device that a command sets up, with losetup or cryptsetup, appears in it.
 */
export async function withPrivateDev(context: BuildContext, work: (env: Environment) => Promise<void>): Promise<void> {
  const { host, undo } = context;
  const foreign = await foreignDisks(context);
  const { rootless } = context.options;
  const dev = await (rootless ? basicDev(context) : assembleDev(context, foreign));
  const [env, stop] = rootless ? [{}, async () => {}] : await keepNodesLive(context);
  const stopRefreshing = undo.add("stop watching /dev", stop);
  await host.exec(["mount", "--no-mtab", "--move", dev, "/dev"]);
  const restoreDev = undo.add("restore /dev", () => host.exec(["umount", "--lazy", "/dev"]));
  const masks = await maskDisks(context, foreign, "/");
  const unmask = undo.add("show the host's disks", () => host.attempt(["umount", "--lazy", ...masks]));

  await work(env).finally(stopRefreshing.run);

  await unmask.run();
  await restoreDev.run();
  await adoptNewDisks(context, foreign);
}

/** Without root there is no image, and no command can set a device up. */
async function basicDev(context: BuildContext): Promise<string> {
  const top = new Root(context.host, await mkdtemp(join(await memoryDirectory(context), "dev-")));
  await mountDev(context.host, top);
  return top.resolve("/dev");
}

async function assembleDev(context: BuildContext, foreign: readonly AttachedDisk[]): Promise<string> {
  const { host, state } = context;
  const top = await mkdtemp(join(await memoryDirectory(context), "dev-"));
  const [dev, upper] = [join(top, "dev"), join(top, "upper")];
  for (const directory of [dev, upper]) await mkdir(directory);
  await carryOver(context, upper);
  state.set(lastUpperSlot, upper);

  if (!(await mountOverlay(host, { lower: "/dev", upper, target: dev }))) {
    await host.exec(["cp", "--archive", "--one-file-system", "--remove-destination", "/dev/.", upper]);
    await host.exec(["mount", "--bind", upper, dev]);
  }
  const numbers = new Set(withPartitions(foreign).map((device) => device.numbers));
  for (const path of await namesOfDevices(dev, numbers)) await rm(path, { force: true });
  for (const path of new Set(await mountsUnder("/dev"))) {
    if (path !== "/dev" && !(await isAmong(path, numbers))) await host.exec(["mount", "--bind", path, join(top, path)]);
  }
  await nameImage(context, new Root(host, top), { isLive: true });
  return dev;
}

/** Keeps the nodes and links that the last command made, but not what was hidden or named for it. */
async function carryOver({ host, state }: BuildContext, upper: string): Promise<void> {
  const last = state.find(lastUpperSlot);
  if (last === undefined) return;
  await host.exec(["cp", "--archive", `${last}/.`, upper]);
  const whiteouts = (await changesIn(upper)).flatMap(({ path, isRemoval }) => (isRemoval ? path : []));
  const names = (await readdir(upper)).filter((name) => imageNamePattern.test(name) || /^loop\d+(p\d+)?$/.test(name));
  for (const path of [...whiteouts, ...names]) await rm(join(upper, path), { recursive: true, force: true });
}

/** The nodes of these devices below a directory, and the links that lead to them. */
async function namesOfDevices(directory: string, numbers: ReadonlySet<string>): Promise<string[]> {
  const below = async (name: string) => {
    const path = join(directory, name);
    if ((await lstat(path).catch(() => undefined))?.isDirectory()) return namesOfDevices(path, numbers);
    return (await isAmong(path, numbers)) ? [path] : [];
  };
  return (await Promise.all((await readdir(directory).catch(() => [])).map(below))).flat();
}

async function isAmong(path: string, numbers: ReadonlySet<string>): Promise<boolean> {
  const stats = await stat(path).catch(() => undefined);
  return stats?.isBlockDevice() === true && numbers.has(numbersOf(stats.rdev));
}
