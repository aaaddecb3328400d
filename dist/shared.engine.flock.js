import {
  systemPath
} from "./shared.host.sudo.js";
import {
  BuildError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/flock.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
import { open } from "node:fs/promises";
var conflictExitCode = 75;
async function openLocked(path, mode, timeoutSeconds) {
  const file = await open(path, mode, 384);
  const flags = ["--timeout", String(timeoutSeconds), "--conflict-exit-code", String(conflictExitCode)];
  const flock = spawn("flock", [...flags, "0"], { stdio: [file.fd, "ignore", "inherit"], env: { PATH: systemPath } });
  const [status] = await once(flock, "exit");
  if (status === 0) return file;
  await file.close();
  if (status === conflictExitCode) return void 0;
  throw new BuildError(`${path} could not be locked`);
}
__name(openLocked, "openLocked");

export {
  openLocked
};
