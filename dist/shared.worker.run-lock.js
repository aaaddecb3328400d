import {
  openLocked
} from "./shared.engine.flock.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/run-lock.ts
import { mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
var lockSuffix = ".lock";
async function lockRun(directory, runId, timeoutSeconds = 0) {
  const path = join(directory, `${runId}${lockSuffix}`);
  await mkdir(directory, { recursive: true });
  const file = await openLocked(path, "a", timeoutSeconds);
  if (!file) return void 0;
  if ((await file.stat()).nlink > 0) return () => rm(path, { force: true }).finally(() => file.close());
  await file.close();
  return lockRun(directory, runId, timeoutSeconds);
}
__name(lockRun, "lockRun");

export {
  lockSuffix,
  lockRun
};
