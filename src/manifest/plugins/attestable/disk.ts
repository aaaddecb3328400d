import { mkdir, mkdtemp, readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { assembleDisk, assemblyTools } from "../../../disk/assembly/assemble.ts";
import { createDiskFile } from "../../../disk/disk.ts";
import { slot } from "../../../engine/state.ts";
import { removeTree } from "../../../host/remove.ts";
import { archiveTime } from "../../../host/tar.ts";
import { BuildError } from "../../../support/errors.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { bootLoaderTasks } from "../../tasks/boot/boot-loader.ts";
import { kernelVersions } from "../../tasks/boot/initramfs.ts";
import { growRoot } from "../../tasks/disk/growth.ts";
import { deliverImage, imageFile } from "../../tasks/disk/image-file.ts";
import { volumeTasks } from "../../tasks/disk/volume.ts";
import { unmountVirtualFilesystemsTask } from "../../tasks/system/virtual-filesystems.ts";
import { commandLineOf } from "./command-line.ts";
import { listDataPartitions, takeOutNested } from "./data.ts";
import { dataPartitions, diskLayout } from "./layout.ts";
import { makeVerityRoot, partitionUuids, rootImagePackages, type VerityRoot } from "./root-image.ts";
import { sign, signerSlot } from "./secure-boot.ts";
import { type Measurements, predict } from "./uefi/measurements.ts";
import { withSections } from "./uefi/pe.ts";

export const predictionSlot = slot<Measurements>("predicted measurements");

const rawName = ({ manifest }: Planned) => `${manifest.name}.raw`;
const efiArchitecture = ({ manifest }: Planned) => (manifest.system.architecture === "arm64" ? "aa64" : "x64");

export const sealDisk: ManifestTask = {
  name: "seal-disk",
  description: "Packing the root, its hash tree and the kernel into a disk",
  phase: "volume-unmounting",
  predecessors: () => [unmountVirtualFilesystemsTask],
  productName: rawName,
  packages: (planned) => [
    ...[...rootImagePackages, "systemd-boot-efi"],
    ...(dataPartitions(planned.manifest).length > 0 ? ["e2fsprogs"] : []),
  ],
  tools: ({ manifest }) => assemblyTools(diskLayout(manifest, { uki: 0, data: 0, tree: 0, uuids: ["", ""] })),
  async run(context) {
    const { manifest, image, host, workspace, state } = context;
    const directory = await mkdtemp(join(workspace.scratch, "parts-"));
    const mountPoints = dataPartitions(manifest).map(({ mount }) => mount.path);
    const verity = await makeVerityRoot(context, directory, mountPoints);
    const signer = state.find(signerSlot);
    const unsigned = await unifiedKernel(context, verity);
    const uki = signer ? await sign(context, unsigned, signer) : unsigned;
    state.set(predictionSlot, predict(uki, signer?.certificate.raw));

    const esp = join(directory, "esp");
    await mkdir(join(esp, "EFI/BOOT"), { recursive: true });
    await writeFile(join(esp, `EFI/BOOT/BOOT${efiArchitecture(context).toUpperCase()}.EFI`), uki);
    const [data, tree] = [(await stat(verity.data)).size, (await stat(verity.tree)).size];
    const layout = diskLayout(manifest, { uki: uki.length, data, tree, uuids: partitionUuids(verity.hash) });
    const sources = {
      ...{ efi: { directory: esp }, root: { image: verity.data }, "hash tree": { image: verity.tree } },
      ...(await takeOutNested(context, directory)),
    };
    const file = join(workspace.scratch, "disk.raw");
    await createDiskFile(file, layout.bytes);
    await assembleDisk(context, { file, layout, sources, release: image.release, epoch: archiveTime(host) });
    await removeTree(directory);
    state.set(imageFile, { path: file, kind: "disk", format: "raw", name: rawName(context) });
  },
};

/** The newest kernel with its initrd and its command line, as one program that the firmware starts and measures. */
async function unifiedKernel(context: ManifestContext, verity: VerityRoot): Promise<Buffer> {
  const { root } = context;
  const read = async (path: string) => {
    if (await root.exists(path)) return readFile(await root.resolve(path));
    throw new BuildError(`the image cannot boot: it has no ${path}`, { fix: "do not remove that file" });
  };
  const version = (await kernelVersions(root)).at(-1) ?? "*";
  return withSections(await read(`/usr/lib/systemd/boot/efi/linux${efiArchitecture(context)}.efi.stub`), {
    ".osrel": await read("/etc/os-release"),
    ".cmdline": Buffer.from(commandLineOf(context, verity)),
    ".uname": Buffer.from(version),
    ".initrd": await read(`/boot/initrd.img-${version}`),
    ".linux": await read(`/boot/vmlinuz-${version}`),
  });
}

export const diskTasks = [listDataPartitions, sealDisk];

/** The system is built in a plain directory, and no boot loader stands between the firmware and the kernel. */
export function planDisk(draft: Draft): void {
  draft.remove(...volumeTasks.filter((task) => task !== deliverImage), ...bootLoaderTasks, growRoot);
  // The sizes of the other partitions are known only once they are filled.
  const { partitions } = draft.image;
  const data = dataPartitions(draft.manifest).map(({ name }) => name);
  partitions.splice(0, Infinity, ...partitions.filter(({ name }) => data.includes(name)));
  // A new filesystem has no leftovers in its free blocks.
  draft.remove("zero-free-blocks");
  draft.add(...diskTasks);
}
