import { stat } from "node:fs/promises";
import type { Undo, UndoStack } from "../../engine/undo.ts";
import type { Argv, Environment } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { mountCommand, unmountUnder } from "../../host/mounts.ts";
import type { Root } from "../../host/root.ts";
import { bindMount, mountVirtualFilesystems } from "../virtual-filesystems.ts";

export interface AssemblyContext {
  readonly host: Host;
  readonly undo: UndoStack;
  /** A finished tree, without its virtual filesystems. */
  readonly root: Root;
  readonly workspace: { readonly scratch: string };
}

/** The image's own programs, so that what they make does not depend on the host's versions. */
export interface ImagePrograms {
  /** Runs a program and gives its output. `Root` would put the host's resolver into the tree for that time. */
  run(argv: Argv, options?: { readonly input?: string; readonly env?: Environment }): Promise<string>;
  /** Gives the path at which the programs see a file or directory of the host, without what is mounted below it. */
  show(path: string): Promise<string>;
}

/** Lets `work` run the image's programs, and leaves the tree as it is. `isBare` saves the time for /proc, /sys and /dev. */
export async function withImagePrograms(
  context: AssemblyContext,
  work: (programs: ImagePrograms) => Promise<void>,
  { isBare = false } = {},
): Promise<void> {
  const { host, root } = context;
  const unmount = await (isBare ? mountRun(context) : mountVirtualFilesystems(context, root));
  let shown = 0;
  await work({
    run: (argv, { input = "", env } = {}) =>
      host.output(["chroot", root.directory, ...argv], { input, env: { ...env, LC_ALL: "C" } }),
    async show(path) {
      const inImage = `/run/${++shown}`;
      if ((await stat(path)).isFile()) await root.write(inImage, "");
      await bindMount(host, path, root, inImage);
      return inImage;
    },
  });
  await unmount.run();
}

async function mountRun({ host, root, undo }: AssemblyContext): Promise<Undo> {
  const run = await root.resolve("/run");
  await host.exec(mountCommand("tmpfs", "mode=700", "tmpfs", run));
  return undo.add("unmount the image's /run", () => unmountUnder(host, run));
}
