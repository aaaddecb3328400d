import { mkdir, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { BuildContext } from "../engine/context.ts";
import type { Host } from "../host/host.ts";
import { removeTree } from "../host/remove.ts";
import { tool } from "../host/tools.ts";
import { succeeds } from "../support/errors.ts";
import { withTemporaryDirectory } from "../support/temporary.ts";
import { type Machine, optionValue } from "./machine.ts";

export const tpmTools = [tool("swtpm"), tool("swtpm_setup", "swtpm-tools")];

/**
 * Makes a place for the TPMs of a build, which `cleanup` knows of. It is not in scratch: a socket's path has to be
 * short, and Ubuntu's AppArmor keeps swtpm out of most other directories.
 */
export async function makeTpmDirectory({
  runId,
  journal,
  undo,
}: Pick<BuildContext, "runId" | "journal" | "undo">): Promise<string> {
  const path = join(tmpdir(), `bootstrap-vz-tpm-${runId}`);
  const forget = await journal.record({ kind: "scratch", path });
  undo.add(`remove ${path}`, () => removeTree(path).then(forget));
  await mkdir(path, { mode: 0o700 });
  return path;
}

/** Serves a new software TPM while `run` runs QEMU with these options. */
export function withTpm<T>(
  host: Host,
  machine: Machine & { readonly tpmDirectory?: string | undefined },
  run: (options: string[]) => Promise<T>,
): Promise<T> {
  const serveIn = async (directory: string) => {
    const socket = join(directory, "socket");
    await host.exec(["swtpm_setup", "--tpm2", "--tpmstate", directory, "--pcr-banks", "sha256,sha384"]);
    const stop = new AbortController();
    const serve = [
      "swtpm",
      "socket",
      "--tpm2",
      "--tpmstate",
      `dir=${directory}`,
      "--ctrl",
      `type=unixio,path=${socket}`,
    ];
    const serving = host.exec(serve, { signal: stop.signal });
    try {
      do await Promise.race([serving.then(() => Promise.reject(new Error("swtpm has ended"))), sleep(20)]);
      while (!(await succeeds(stat(socket))));
      return await run([
        ...["-chardev", `socket,id=tpm,path=${optionValue(socket)}`, "-tpmdev", "emulator,id=tpm,chardev=tpm"],
        ...["-device", `${machine.architecture === "arm64" ? "tpm-tis-device" : "tpm-crb"},tpmdev=tpm`],
      ]);
    } finally {
      stop.abort();
      await serving.catch(() => {});
    }
  };
  return withTemporaryDirectory("bootstrap-vz-tpm-", serveIn, machine.tpmDirectory);
}
