import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import type { BootMode } from "../debian/machine.ts";
import type { BuildContext } from "../engine/context.ts";
import type { Task } from "../engine/task.ts";
import { removeTree } from "../host/remove.ts";
import { BuildError, succeeds } from "../support/errors.ts";
import { shellJoin } from "../support/quote.ts";
import type { Visitor } from "./filesystems.ts";
import { BootError } from "./guest.ts";
import type { Firmware, Machine } from "./machine.ts";
import { type BootTestSpec, bootTestTools, verifyBoot } from "./verify.ts";

const failedDisk = { kind: "failed-disk", format: "raw" } as const;

/** The output under which a disk is kept after it has failed the test. */
export function failedDiskName(imageName: string): string {
  return `${imageName}.failed.raw`;
}

export function firmwaresOf(mode: BootMode): Firmware[] {
  return mode === "hybrid" ? ["bios", "uefi"] : [mode];
}

/** A volume that is unmounted but still attached, or a file whose tree can be changed and written again. */
type TestedDisk =
  | { readonly device: string; readonly file?: string | undefined }
  | { readonly file: string; writeVariant(file: string, change: Visitor): Promise<void> };

/** Boots a copy of a disk. */
export function bootTestTask<Context extends BuildContext>(
  specOf: (context: Context) => BootTestSpec,
  diskOf: (context: Context) => TestedDisk,
): Task<Context> {
  return {
    name: "boot-test",
    description: "Booting a copy of the image",
    phase: "volume-unmounting",
    tools: (context) => bootTestTools(specOf(context)),
    async run(context) {
      const { host, workspace, result } = context;
      // A file tells where its holes are, while a device has to be read to its end.
      const disk = diskOf(context);
      const source = "device" in disk ? (disk.file ?? disk.device) : disk.file;
      const directory = await mkdtemp(join(workspace.scratch, "boot-test-"));
      const file = join(directory, "disk.raw");
      const copyDisk = () => host.exec(["qemu-img", "convert", "-f", "raw", "-O", "raw", source, file]);
      if ("device" in disk) {
        // The whole disk has a page cache of its own, which knows nothing of what was written to the partitions.
        await host.exec(["blockdev", "--flushbufs", disk.device]);
        await copyDisk();
      }
      const write = "device" in disk ? undefined : disk.writeVariant;
      const spec = specOf(context);
      try {
        await verifyBoot(context, { file, directory, write }, spec);
      } catch (error) {
        // The disk that is kept is a new copy, without the probe and the checks' files.
        if (!(error instanceof BootError) || !(await succeeds(copyDisk()))) throw error;
        const { path } = await workspace.deliver(file, failedDiskName(result.name), failedDisk);
        const advice = spec.kernelArguments ? "" : `. For its console, run ${bootCommand(error.machine, path)}`;
        throw new BuildError(error.message, {
          cause: error,
          fix: `${error.fix}. The disk is kept as ${path}${advice}`,
        });
      }
      await removeTree(directory);
    },
  };
}

function bootCommand({ provider, architecture, firmware }: Machine, disk: string): string {
  const flags = ["--provider", provider, "--architecture", architecture, "--firmware", firmware];
  return shellJoin(["bootstrap-vz", "boot", ...flags, disk]);
}
