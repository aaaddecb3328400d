import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { CommandError } from "../host/command.ts";
import type { Host } from "../host/host.ts";
import type { Root } from "../host/root.ts";
import { tool } from "../host/tools.ts";
import { BuildError } from "../support/errors.ts";
import { linesOf } from "../support/text.ts";

export const fatTools = [tool("mcopy", "mtools")];

const mtoolsSettings = { MTOOLS_SKIP_CHECK: "1", TZ: "UTC" };

/** Moves what is in a directory of the image onto a FAT filesystem, which many kernels cannot mount. */
export async function moveToFat(host: Host, root: Root, path: string, device: string): Promise<void> {
  const directory = await root.resolve(path);
  const names = await root.list(path);
  if (names.length === 0) return;
  await requireFitForFat(directory, path);
  await copySorted(host, directory, device, "::/").catch((cause: unknown) => {
    if (!(cause instanceof CommandError && cause.tail.some((line) => /Disk full|No directory slots/.test(line))))
      throw cause;
    throw new BuildError(`what is in ${path} does not fit on its FAT partition`, {
      fix: "put less there, or make the partition larger",
      cause,
    });
  });
  await root.empty(path);
}

/** Moves a FAT partition's files back into their directory in the image, which undoes `moveToFat`. */
export async function moveFromFat(host: Host, root: Root, path: string, device: string): Promise<void> {
  const options = { env: mtoolsSettings };
  const names = linesOf((await host.attempt(["mdir", "-i", device, "-a", "-b", "::/"], options)).stdout);
  if (names.length === 0) return;
  await host.exec(["mcopy", "-i", device, "-s", "-m", "-Q", "::/*", await root.resolve(path)], options);
  await host.exec(["mdeltree", "-i", device, "::/*"], options);
}

/** mcopy alone would take the files in the order in which the host's filesystem happens to list them. */
async function copySorted(host: Host, directory: string, device: string, target: string): Promise<void> {
  const env = mtoolsSettings;
  const entries = (await readdir(directory, { withFileTypes: true })).sort((a, b) => (a.name < b.name ? -1 : 1));
  const files = entries.filter((entry) => entry.isFile()).map(({ name }) => join(directory, name));
  // Without -m, a file gets the time of SOURCE_DATE_EPOCH.
  const keepTimes = host.env.SOURCE_DATE_EPOCH ? [] : ["-m"];
  if (files.length > 0)
    await host.exec(["mcopy", "-i", device, ...keepTimes, "-Q", "-D", "s", ...files, target], { env });
  for (const { name } of entries.filter((entry) => entry.isDirectory())) {
    await host.exec(["mmd", "-i", device, "-D", "s", `${target}${name}`], { env });
    await copySorted(host, join(directory, name), device, `${target}${name.replace(/[[\]]/g, "[$&]")}/`);
  }
}

/** mcopy would follow a link out of the image, and would drop or rename what FAT cannot hold. */
async function requireFitForFat(directory: string, path: string): Promise<void> {
  const seen = new Set<string>();
  for (const entry of await readdir(directory, { withFileTypes: true })) {
    const unfit = (reason: string) =>
      new BuildError(`${join(path, entry.name)} cannot be stored on FAT: ${reason}`, {
        fix: "change or remove it, or give that partition another filesystem",
      });
    if (!entry.isFile() && !entry.isDirectory()) throw unfit("it is neither a file nor a directory");
    if (/["*:<>?\\|\p{Cc}]/u.test(entry.name)) throw unfit("its name has a character that FAT forbids");
    if (seen.has(entry.name.toLowerCase())) throw unfit("another name there differs from it only in case");
    seen.add(entry.name.toLowerCase());
    if (entry.isDirectory()) await requireFitForFat(join(directory, entry.name), join(path, entry.name));
  }
}
