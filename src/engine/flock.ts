import { spawn } from "node:child_process";
import { once } from "node:events";
import { type FileHandle, open } from "node:fs/promises";
import { systemPath } from "../host/host.ts";
import { BuildError } from "../support/errors.ts";

const conflictExitCode = 75;

/** Opens a file with an exclusive BSD lock, which goes when it is closed. Gives undefined if another process holds it. */
export async function openLocked(
  path: string,
  mode: "r" | "a",
  timeoutSeconds: number,
): Promise<FileHandle | undefined> {
  const file = await open(path, mode, 0o600);
  // The lock belongs to the open file, so it outlasts the program that takes it.
  const flags = ["--timeout", String(timeoutSeconds), "--conflict-exit-code", String(conflictExitCode)];
  const flock = spawn("flock", [...flags, "0"], { stdio: [file.fd, "ignore", "inherit"], env: { PATH: systemPath } });
  const [status] = await once(flock, "exit");
  if (status === 0) return file;
  await file.close();
  if (status === conflictExitCode) return undefined;
  throw new BuildError(`${path} could not be locked`);
}
