import { once } from "node:events";
import { copyFile } from "node:fs/promises";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import type { Host } from "../host/host.ts";
import { canAccelerate, type Machine, qemuCommand, uefiFiles } from "./machine.ts";
import { type InstanceData, startMetadataMock } from "./metadata.ts";
import { withTpm } from "./tpm.ts";

/** A disk, and the machine to boot it in. */
export interface BootSetup extends Machine, InstanceData {
  /** The absolute path of the disk, which is only read. */
  readonly disk: string;
  /** The disk's format, as QEMU names it. */
  readonly format: string;
  /** Presents the disk with this larger size in bytes. */
  readonly growTo?: number | undefined;
  /** A port on the host's loopback interface that leads to the guest's SSH server. */
  readonly sshPort?: number | undefined;
  /** Gives the machine a software TPM. */
  readonly hasTpm?: boolean | undefined;
  /** Where that TPM keeps its files, in the place of the host's temporary directory. */
  readonly tpmDirectory?: string | undefined;
  /** A file to take the place of the firmware's own variables. */
  readonly uefiVariables?: string | undefined;
  readonly moreOptions?: readonly string[] | undefined;
}

/** Puts a fresh overlay and firmware variables into `directory`, and serves metadata while `run` runs QEMU. */
export async function withMachine<T>(
  host: Host,
  setup: BootSetup,
  { directory, console }: { readonly directory: string; readonly console: string },
  run: (qemu: readonly string[]) => Promise<T>,
): Promise<T> {
  const disk = join(directory, "overlay.qcow2");
  const variables = join(directory, "variables.fd");
  const size = setup.growTo ? [String(setup.growTo)] : [];
  await host.exec(["qemu-img", "create", "-q", "-f", "qcow2", "-F", setup.format, "-b", setup.disk, disk, ...size]);
  const uefi = uefiFiles(setup);
  if (uefi) await copyFile(setup.uefiVariables ?? uefi.variables, variables);

  const accelerated = await canAccelerate(setup);
  const metadata = await startMetadataMock(setup);
  try {
    const options = { disk, variables, console, accelerated, metadataRelay: metadata.relay, sshPort: setup.sshPort };
    const start = (tpm: readonly string[]) =>
      run([...qemuCommand(setup, options), ...tpm, ...(setup.moreOptions ?? [])]);
    return await (setup.hasTpm ? withTpm(host, setup, start) : start([]));
  } finally {
    metadata.close();
  }
}

/** QEMU's name for the format of a disk file. A fixed VHD counts as raw, which it is but for a footer. */
export async function diskFormat(host: Host, file: string): Promise<string> {
  const { format } = JSON.parse(await host.output(["qemu-img", "info", "--output=json", file])) as { format: string };
  return format;
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}
