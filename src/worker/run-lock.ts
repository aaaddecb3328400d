import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { openLocked } from "../engine/flock.ts";

export const lockSuffix = ".lock";

/**
 * Takes the lock that says a build is alive, or being cleaned up. The kernel drops it however the worker ends, and it
 * shows across namespaces, which a process id does not. Returns its release, or undefined if another process holds it.
 */
export async function lockRun(
  directory: string,
  runId: string,
  timeoutSeconds = 0,
): Promise<(() => Promise<void>) | undefined> {
  const path = join(directory, `${runId}${lockSuffix}`);
  await mkdir(directory, { recursive: true });
  const file = await openLocked(path, "a", timeoutSeconds);
  if (!file) return undefined;
  if ((await file.stat()).nlink > 0) return () => rm(path, { force: true }).finally(() => file.close());
  await file.close();
  // The last holder removed the file while we waited.
  return lockRun(directory, runId, timeoutSeconds);
}
