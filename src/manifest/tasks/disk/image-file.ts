import { link, mkdtemp, rm } from "node:fs/promises";
import { join } from "node:path";
import type { ArtifactKind } from "../../../engine/result.ts";
import { slot } from "../../../engine/state.ts";
import { compressionTools, compressorCommand } from "../../../host/compression.ts";
import { createTarCommand } from "../../../host/tar.ts";
import { tool } from "../../../host/tools.ts";
import type { Backing } from "../../manifest.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";

export interface ImageFile {
  /** In scratch until deliver-image has run, and among the outputs from then on. */
  readonly path: string;
  readonly kind: ArtifactKind;
  readonly format: string;
  /** The file's name among the outputs, which the task that made it declares as its `productName`. */
  readonly name: string;
}

/** The build's main product as it stands. A task that converts or packs it calls `replaceImageFile`. */
export const imageFile = slot<ImageFile>("image file");

/** More arguments for the qemu-img of convert-image, such as `-c`. */
export const conversionArguments = slot<readonly string[]>("conversion arguments");

/** Takes a file that was made from the current one as the product, and frees the space of the old one. */
export async function replaceImageFile({ state }: Pick<ManifestContext, "state">, file: ImageFile): Promise<void> {
  await rm(state.get(imageFile).path);
  state.set(imageFile, file);
}

const qemuFormats: Partial<Record<Backing, readonly string[]>> = {
  // Without force_size, qemu-img rounds the size to a disk geometry, which Azure refuses.
  vhd: ["-O", "vpc", "-o", "subformat=fixed,force_size=on"],
};

export const qemuImg = tool("qemu-img", "qemu-utils");

const convertedName = ({ manifest }: Planned) => `${manifest.name}.${manifest.volume?.backing ?? "raw"}`;

export const convertImage: ManifestTask = {
  name: "convert-image",
  description: "Converting the disk",
  phase: "image-registration",
  successors: () => [deliverImage],
  tools: [qemuImg],
  productName: convertedName,
  async run(context) {
    const { manifest, workspace, host, state } = context;
    const format = manifest.volume?.backing ?? "raw";
    const path = join(workspace.scratch, `converted.${format}`);
    const options = [...(qemuFormats[format] ?? ["-O", format]), ...(state.find(conversionArguments) ?? [])];
    await host.exec(["qemu-img", "convert", "-f", "raw", ...options, state.get(imageFile).path, path]);
    await replaceImageFile({ state }, { path, kind: "disk", format, name: convertedName(context) });
  },
};

export const deliverImage: ManifestTask = {
  name: "deliver-image",
  description: "Moving the image to the outputs",
  phase: "image-registration",
  async run({ workspace, state }) {
    const file = state.get(imageFile);
    const { path } = await workspace.deliver(file.path, file.name, file);
    state.set(imageFile, { ...file, path });
  },
};

/** A task that packs the raw disk, with its holes, as the only member of a gzipped tarball. */
export function packDiskTask(
  name: string,
  memberName: (planned: Planned) => string,
  tarballName: (planned: Planned) => string,
): ManifestTask {
  return {
    name,
    description: "Packing the disk",
    phase: "image-registration",
    successors: () => [deliverImage],
    tools: compressionTools("gz"),
    productName: tarballName,
    async run(context) {
      const { workspace, host, state } = context;
      const member = memberName(context);
      const directory = await mkdtemp(join(workspace.scratch, "tarball-"));
      const compressor = compressorCommand("gz", { reproducible: true });
      const path = `${directory}.tar.gz`;
      await link(state.get(imageFile).path, join(directory, member));
      await host.exec(createTarCommand({ directory, file: path, members: [member], metadata: "sparse", compressor }));
      await rm(join(directory, member));
      await replaceImageFile(context, { path, kind: "disk", format: "tar.gz", name: tarballName(context) });
    },
  };
}
