import { mkdtemp, readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { checkFilesDirectory, describeFailures, installProbe, parseProbeReport } from "../../../debian/boot/probe.ts";
import { copyIntoImage } from "../../../host/copy.ts";
import { removeTree } from "../../../host/remove.ts";
import { Root } from "../../../host/root.ts";
import { createTarCommand } from "../../../host/tar.ts";
import { BootError, bootGuest, type GuestOutput } from "../../../qemu/guest.ts";
import { type Machine, machineTools, optionValue, uefiFiles } from "../../../qemu/machine.ts";
import type { BootSetup } from "../../../qemu/setup.ts";
import { failedDiskName } from "../../../qemu/task.ts";
import { makeTpmDirectory, tpmTools } from "../../../qemu/tpm.ts";
import { concurrently } from "../../../support/concurrently.ts";
import { BuildError } from "../../../support/errors.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { imageFile } from "../../tasks/disk/image-file.ts";
import { predictionSlot, sealDisk } from "./disk.ts";
import { measuredOn } from "./report.ts";
import { signerSlot } from "./secure-boot.ts";
import { settings } from "./settings.ts";
import { differences, type Measurements } from "./uefi/measurements.ts";
import { edk2Store } from "./uefi/stores.ts";
import { keyVariables } from "./uefi/variables.ts";

/** One boot of the disk, and how to judge it. */
interface Trial {
  readonly moreOptions: readonly string[];
  /** Gives undefined while the boot is under way. */
  problemsIn(output: GuestOutput): string[] | undefined;
  readonly success: string;
}

function machineOf(planned: Planned): Machine {
  const { provider, system } = planned.manifest;
  const firmware = settings(planned).secure_boot ? "secure-boot" : "uefi";
  return { provider: provider.name, architecture: system.architecture, firmware };
}

export const measuredBootTest: ManifestTask = {
  name: "boot-test",
  description: "Booting the image with a TPM",
  phase: "volume-unmounting",
  predecessors: () => [sealDisk],
  outputs: ({ manifest }) => [failedDiskName(manifest.name)],
  tools: (context) => [...machineTools(machineOf(context)), ...tpmTools],
  async run(context) {
    const { manifest, workspace, state, signal } = context;
    const directory = await mkdtemp(join(workspace.scratch, "boot-test-"));
    const [disk, predicted] = [state.get(imageFile).path, state.get(predictionSlot)];
    const uefiVariables = await enrolledKeys(context, directory);
    const tpm = { hasTpm: true, tpmDirectory: await makeTpmDirectory(context) };
    const setup: BootSetup = { ...machineOf(context), ...tpm, disk, format: "raw", uefiVariables };
    const trials = [untouchedBoot(predicted), probedBoot(context, predicted, await packProbe(context, directory))];
    try {
      await concurrently(trials, signal, (trial, stopped) =>
        judge({ ...context, signal: stopped }, setup, trial, directory),
      );
    } catch (error) {
      if (!(error instanceof BootError)) throw error;
      const { path } = await workspace.deliver(disk, failedDiskName(manifest.name), {
        kind: "failed-disk",
        format: "raw",
      });
      throw new BuildError(error.message, { cause: error, fix: `${error.fix}. The disk is kept as ${path}` });
    }
    await removeTree(directory);
  },
};

async function judge(context: ManifestContext, machine: BootSetup, trial: Trial, directory: string): Promise<void> {
  const { host, signal, manifest, log } = context;
  const setup = { ...machine, moreOptions: trial.moreOptions };
  const isReady = (output: GuestOutput) => trial.problemsIn(output) !== undefined;
  const guest = await bootGuest(host, setup, { directory, signal, isReady, timeout: manifest.boot_test?.timeout });
  const output = await guest.look().finally(guest.stop);
  for (const line of output.console.end(Infinity)) log.debug(`console: ${line}`);
  const problems = trial.problemsIn(output) ?? [];
  if (problems.length > 0) throw new BootError(problems.join("\n  "), setup, output);
  log.info(trial.success);
}

function untouchedBoot(predicted: Measurements): Trial {
  return {
    moreOptions: [],
    problemsIn({ console }) {
      const measured = measuredOn(console);
      return measured && differences(predicted, measured);
    },
    success: "The real disk, with nothing added, boots with the predicted PCR4, PCR7 and PCR12",
  };
}

/**
 * systemd-stub adds the firmware's arguments to its own, and measures them into PCR12. So the probe can be unpacked
 * into the machine's memory with no change to the disk, and no key policy takes that boot for the real one.
 */
function probedBoot({ manifest }: Planned, predicted: Measurements, archive: string): Trial {
  const unpack = "tar --extract --no-overwrite-dir --file=/dev/disk/by-id/virtio-probe --directory=/";
  return {
    moreOptions: [
      ...["-drive", `if=none,id=probe,format=raw,readonly=on,file=${optionValue(archive)}`],
      ...["-device", "virtio-blk-pci,drive=probe,serial=probe"],
      ...[
        "-smbios",
        `type=11,value=io.systemd.stub.kernel-cmdline-extra=init=/bin/sh -- -c "${unpack} && exec /sbin/init"`,
      ],
    ],
    problemsIn({ console, report: text }) {
      const report = parseProbeReport(text);
      if (!report.done) return undefined;
      const isUnnoticed = measuredOn(console)?.PCR12 === predicted.PCR12;
      return [
        ...(isUnnoticed ? ["a changed command line has left PCR12 as it was"] : []),
        ...describeFailures(report, manifest.boot_test?.checks),
      ];
    },
    success: "Its units and checks pass in a second boot of the same bytes, whose added probe changes PCR12",
  };
}

async function packProbe({ host, manifest }: ManifestContext, directory: string): Promise<string> {
  const files = new Root(host, join(directory, "probe"));
  await installProbe(files, manifest.boot_test ?? {});
  for (const source of manifest.boot_test?.files ?? [])
    await copyIntoImage(files, source, `${checkFilesDirectory}/${basename(source)}`);
  const file = join(directory, "probe.tar");
  await host.exec(createTarCommand({ directory: files.directory, file, metadata: "none" }));
  return file;
}

/** With Secure Boot, a file of firmware variables that holds the keys of the AMI's UefiData. */
async function enrolledKeys(context: ManifestContext, directory: string): Promise<string | undefined> {
  const [signer, firmware] = [context.state.find(signerSlot), uefiFiles(machineOf(context))];
  if (!signer || !firmware) return undefined;
  const file = join(directory, "keys.fd");
  await writeFile(file, edk2Store(await readFile(firmware.variables), keyVariables(signer.certificate.raw)));
  return file;
}
