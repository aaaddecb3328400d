import { execFile } from "node:child_process";
import { lstat, unlink } from "node:fs/promises";
import { promisify } from "node:util";
import { BuildError, ifExists, succeeds } from "../support/errors.ts";
import { mountsUnder } from "./mounts.ts";

const run = (program: string, args: readonly string[]) => promisify(execFile)(program, args, { maxBuffer: Infinity });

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
  if (!stats.isDirectory() && (await succeeds(unlink(path)))) return;
  // Node's own rm is slower, and goes on removing after it has reported a failure.
  const remove = () => run("rm", ["-rf", "--", path]);
  if (await succeeds(remove())) return;
  // Even root cannot remove a file that is immutable or append-only.
  await succeeds(run("chattr", ["-R", "-f", "-i", "-a", path]));
  await remove();
}
