import { execFile } from "node:child_process";
import { lstat, rm } from "node:fs/promises";
import { promisify } from "node:util";
import { BuildError, ifExists } from "../support/errors.ts";
import { mountsUnder } from "./mounts.ts";

/** Removes a file or a whole directory, if it is there. It never crosses a mount point. */
export async function removeTree(path: string): Promise<void> {
  const stats = await ifExists(lstat(path));
  if (!stats) return;
  const [mountPoint] = stats.isDirectory() ? await mountsUnder(path) : [];
  if (mountPoint !== undefined) {
    throw new BuildError(`${path} was not removed, because ${mountPoint} is still mounted`, {
      fix: "unmount it, then run bootstrap-vz cleanup",
    });
  }
  const remove = () => rm(path, { recursive: true, force: true });
  // Even root cannot remove a file that is immutable or append-only.
  await remove().catch(() => promisify(execFile)("chattr", ["-R", "-f", "-i", "-a", path]).then(remove, remove));
}
