import { realpath, stat } from "node:fs/promises";
import { join } from "node:path";
import { fileNameOf } from "../../../debian/install/fetcher.ts";
import { isLocalDeb } from "../../../debian/package-request.ts";
import { isWithin, mountsUnder, virtualMountPoints } from "../../../host/mounts.ts";
import type { Root } from "../../../host/root.ts";
import { linesOf } from "../../../support/text.ts";
import type { ManifestContext } from "../../task.ts";
import { packagingSlot } from "../packages/resolve.ts";

/** Where the image has further filesystems below its root, apart from the virtual ones. */
export async function partitionMountPoints(root: Root): Promise<string[]> {
  const top = await realpath(root.directory);
  const paths = (await mountsUnder(top)).map((directory) => directory.slice(top.length));
  return paths.filter((path) => path !== "" && !virtualMountPoints.some((each) => isWithin(each, path)));
}

/** The mount points whose top directory is still as mkfs made it. */
export async function untouchedMountPoints(root: Root): Promise<string[]> {
  const untouched: string[] = [];
  for (const path of await partitionMountPoints(root)) {
    const { uid, gid, mode } = await stat(await root.resolve(path));
    if (uid === 0 && gid === 0 && (mode & 0o7777) === 0o755) untouched.push(path);
  }
  return untouched;
}

/** dpkg leaves a directory that exists as it is, so a mount point never gets the owner and mode that its package ships. */
export async function adoptMountPoints(context: ManifestContext): Promise<void> {
  const { host, root } = context;
  // The base system's own directories came with their modes.
  const ofBaseSystem = /^\/(boot|home|opt|srv|usr|var|var\/(log|lib|cache))$/;
  for (const path of (await untouchedMountPoints(root)).filter((each) => !ofBaseSystem.test(each))) {
    const { stdout } = await root.attempt(["dpkg-query", "--search", path]);
    const deb = await packageFileOf(context, /^[^:,\s]+/.exec(stdout)?.[0]);
    if (!deb) continue;
    const listing = linesOf(await host.output(["dpkg-deb", "--contents", deb]));
    const [permissions = "", owner = ""] = listing.find((line) => line.endsWith(` .${path}/`))?.split(/\s+/) ?? [];
    if (!permissions.startsWith("d")) continue;
    await root.exec(["chown", owner.replace("/", ":"), path]);
    await root.exec(["chmod", symbolicMode(permissions), path]);
  }
}

async function packageFileOf({ host, state }: ManifestContext, name: string | undefined): Promise<string | undefined> {
  const { resolution, fetcher, archives, selection } = state.get(packagingSlot);
  const resolved = resolution.all.find((each) => each.name === name);
  if (resolved)
    return fetcher.fetch(archives.system, [resolved]).then(() => join(fetcher.originals, fileNameOf(resolved)));
  for (const deb of name ? selection.install.filter(isLocalDeb) : []) {
    if ((await host.output(["dpkg-deb", "--field", deb, "Package"])) === name) return deb;
  }
  return undefined;
}

/** From the form of `ls -l` to that of chmod. */
function symbolicMode(permissions: string): string {
  const bits = (start: number) =>
    permissions
      .slice(start, start + 3)
      .replace(/[st]/, "x$&")
      .toLowerCase()
      .replaceAll("-", "");
  return `u=${bits(1)},g=${bits(4)},o=${bits(7)}`;
}
