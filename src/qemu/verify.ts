import { copyFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { checkFilesDirectory, describeFailures, installProbe, parseProbeReport } from "../debian/boot/probe.ts";
import type { ProbeSettings } from "../debian/boot/settings.ts";
import { copyIntoImage } from "../host/copy.ts";
import type { Host } from "../host/host.ts";
import type { Root } from "../host/root.ts";
import type { Tool } from "../host/tools.ts";
import { concurrently } from "../support/concurrently.ts";
import { BuildError } from "../support/errors.ts";
import { filesystemTools, type Visitor, visitFilesystems } from "./filesystems.ts";
import { BootError, bootGuest, type GuestOutput } from "./guest.ts";
import { type Firmware, type Machine, machineTools } from "./machine.ts";
import type { BootSetup } from "./setup.ts";

export interface BootTestSpec extends Omit<Machine, "firmware">, ProbeSettings {
  /** The disk must boot with each of these firmwares. */
  readonly firmwares: readonly Firmware[];
  /** Files and directories of the host, for the checks' working directory. */
  readonly files?: readonly string[] | undefined;
  /** In seconds, for each boot. */
  readonly timeout?: number | undefined;
  /** QEMU starts the kernel of a disk without a boot loader itself, with these arguments. */
  readonly kernelArguments?: readonly string[] | undefined;
  readonly growTo?: number | undefined;
}

/** A raw file that may be changed, in a directory that may be filled. */
interface DiskCopy {
  readonly file: string;
  readonly directory: string;
  /** For a host that cannot mount the disk: writes `file` with the changes that the visitor makes. */
  readonly write?: ((file: string, visit: Visitor) => Promise<void>) | undefined;
}

const cloudInitSettings = "/etc/cloud/cloud.cfg.d";

export function bootTestTools(spec: BootTestSpec): Tool[] {
  return [...filesystemTools, ...spec.firmwares.flatMap((firmware) => machineTools({ ...spec, firmware }))];
}

/** Throws unless a disk boots to the end with no failed unit and passes the checks. */
export async function verifyBoot(
  { host, signal }: { readonly host: Host; readonly signal: AbortSignal },
  copy: DiskCopy,
  spec: BootTestSpec,
): Promise<void> {
  const { probed, moreOptions } = await prepareCopy(host, copy, spec);
  const isReady = ({ report, console }: GuestOutput) => (probed ? parseProbeReport(report).done : console.showsLogin);

  await concurrently(spec.firmwares, signal, async (firmware, stopped) => {
    const setup: BootSetup = { ...spec, firmware, moreOptions, disk: copy.file, format: "raw" };
    const logConsole = ({ console }: GuestOutput) => {
      for (const line of console.end(Infinity)) host.log.debug(`${firmware} console: ${line}`);
    };
    const wait = { ...copy, timeout: spec.timeout, isReady, signal: stopped };
    const guest = await bootGuest(host, setup, wait).catch((error: unknown) => {
      if (error instanceof BootError) logConsole(error.guestOutput);
      throw error;
    });
    const guestOutput = await guest.look().finally(guest.stop);
    logConsole(guestOutput);
    const failures = probed
      ? describeFailures(parseProbeReport(guestOutput.report), spec.checks)
      : guestOutput.console.failures;
    if (failures.length > 0) throw new BootError(failures.join("\n  "), setup, guestOutput);
    host.log.info(`The image boots with ${firmware.toUpperCase()}`);
  });
}

/** The probe needs systemd, on a root that the host can mount. Other systems are judged by their console alone. */
async function prepareCopy(
  host: Host,
  { file, directory, write }: DiskCopy,
  spec: BootTestSpec,
): Promise<{ probed: boolean; moreOptions: string[] }> {
  const { provider, checks = [], kernelArguments } = spec;
  let probed = false;
  const moreOptions: string[] = [];
  const visit: Visitor = async (files, uuid) => {
    if (await files.exists("/etc/systemd/system")) {
      await installProbe(files, spec);
      for (const source of spec.files ?? [])
        await copyIntoImage(files, source, `${checkFilesDirectory}/${basename(source)}`);
      probed = true;
    }
    // The mock speaks only EC2 and NoCloud, and cloud-init would wait for any other cloud until it fails.
    if (provider !== "ec2" && (await files.exists(cloudInitSettings))) {
      await files.write(`${cloudInitSettings}/zz-boot-test.cfg`, "datasource_list: [ NoCloud, None ]\n");
    }
    if (!kernelArguments) return;
    if (await files.exists("/etc/fstab")) moreOptions.push("-append", `root=UUID=${uuid} ${kernelArguments.join(" ")}`);
    moreOptions.push(...(await copyKernel(files, directory)));
  };
  await (write ? write(file, visit) : visitFilesystems(host, file, join(directory, "mount"), visit));
  if (!probed && checks.length > 0) {
    throw new BuildError("boot_test.checks need systemd on an ext, xfs or btrfs root", { fix: "remove the checks" });
  }
  return { probed, moreOptions };
}

/** Copies the newest kernel of a root or boot filesystem to the host, and returns QEMU's options for it. */
async function copyKernel(files: Root, directory: string): Promise<string[]> {
  const boot = (await files.exists("/boot")) ? "/boot" : "/";
  const kernels = (await files.list(boot)).filter((name) => name.startsWith("vmlinuz-"));
  const kernel = kernels.sort(new Intl.Collator("en", { numeric: true }).compare).at(-1);
  if (kernel === undefined) return [];
  const take = async (name: string) => {
    await copyFile(await files.resolve(`${boot}/${name}`), join(directory, name));
    return join(directory, name);
  };
  return ["-kernel", await take(kernel), "-initrd", await take(kernel.replace("vmlinuz", "initrd.img"))];
}
