import { lstat, readFile, rename } from "node:fs/promises";
import { ifExists } from "../support/errors.ts";
import type { Root } from "./root.ts";

const resolvConf = "/etc/resolv.conf";
const setAside = "/etc/resolv.conf.bootstrap-vz";

/**
 * Lets programs in the image look up names as the host does. The result puts back what the image had, unless
 * something has written a resolv.conf of its own in the meantime.
 */
export async function lendResolver(root: Root): Promise<() => Promise<void>> {
  const lent = `# The build host's resolver, for the time of the build.\n${(await ifExists(readFile(resolvConf, "utf8"))) ?? ""}`;
  const file = await root.resolveEntry(resolvConf);
  const original = await root.resolveEntry(setAside);
  await ifExists(rename(file, original));
  await root.write(resolvConf, lent);

  return async () => {
    const untouched = (await ifExists(lstat(file)))?.isFile() && (await root.read(resolvConf)) === lent;
    if (!untouched) return root.remove(setAside);
    await root.remove(resolvConf);
    await ifExists(rename(original, file));
  };
}
