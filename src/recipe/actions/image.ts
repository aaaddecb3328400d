import { join } from "node:path";
import type { Fields } from "../../document/schema.ts";
import type { BuildContext } from "../../engine/context.ts";
import { copyTree } from "../../host/copy.ts";
import { nearest } from "../../support/nearest.ts";
import { lines } from "../../support/text.ts";
import { type ActionDraft, defineAction } from "../action.ts";
import { checkImage } from "../disk/checks.ts";
import { fstabOf, mountedSlot, rootArgumentOf, switchRoot } from "../disk/mounts.ts";
import { type ImageSettings, imageSchema, parseImageSize } from "../disk/settings.ts";
import { imageTools, partitionImage } from "../disk/tasks.ts";
import { keys, on, text } from "../schema.ts";

export const imagePartition = defineAction({
  name: "image-partition",
  schema: imageSchema,
  plan(draft, written) {
    const { recipe } = draft;
    if (recipe.image) return draft.error([], "a build makes one image", "move this action to a recipe of its own");
    if (recipe.request.options.rootless) {
      const problem = "a recipe's partitions need a device, and a build without root has none";
      draft.entry.findings.refuse([], problem, "build as root with loop devices, or describe the disk in a manifest");
    }
    const { sectorSize } = recipe;
    const image: ImageSettings = {
      ...written,
      imagename: draft.output(["imagename"], written.imagename),
      bytes: parseImageSize(written.imagesize),
      sectorSize,
    };
    checkImage(draft, image);
    recipe.image = image;
    draft.add({
      description: `Partitioning and formatting ${written.imagename}`,
      phase: "os-installation",
      tools: imageTools(image),
      alwaysRuns: true,
      run: (context) => partitionImage(context, image, recipe.release),
    });
  },
});

export const deployProperties = {
  "setup-fstab": on,
  "setup-kernel-cmdline": on,
  "append-kernel-cmdline": text,
};

/** Reports what would keep a deployment from writing its fstab or from naming its root. */
export function checkDeploy(draft: ActionDraft, settings: Fields<typeof deployProperties>): void {
  const mountpoints = draft.requireImage()?.mountpoints;
  if (mountpoints && !mountpoints.some(({ mountpoint }) => join(mountpoint, ".") === "/")) {
    const problem = "no partition is mounted at /, so only the files below a mount point reach the image";
    draft.warn([], problem, "add / to the image's mountpoints, unless a command mounts the root at $IMAGEMNTDIR");
  }
  if (settings["setup-fstab"] && mountpoints?.every(({ buildtime }) => buildtime)) {
    draft.error([], "the fstab would be empty", "add setup-fstab: false, or a mount point that is not buildtime");
  }
}

/** Copies the root into the image, which is the root from then on. */
export async function moveIntoImage(context: BuildContext): Promise<void> {
  const { host, root, state } = context;
  const mounted = state.get(mountedSlot);
  if (mounted.isRoot) return;
  await copyTree(host, root.directory, mounted.top.directory);
  await switchRoot(context);
}

export const filesystemDeploy = defineAction({
  name: "filesystem-deploy",
  schema: keys(deployProperties),
  plan(draft, settings) {
    checkDeploy(draft, settings);
    draft.add({
      description: "Copying the root into the image",
      async run(context) {
        const { root, state } = context;
        const mounted = state.get(mountedSlot);
        await moveIntoImage(context);
        if (settings["setup-fstab"]) await root.write("/etc/fstab", fstabOf(mounted));
        if (!settings["setup-kernel-cmdline"]) return;
        const file = "/etc/kernel/cmdline";
        const earlier = (await root.readIfExists(file))?.trim() ?? "";
        const words = [earlier, rootArgumentOf(mounted), settings["append-kernel-cmdline"] ?? []].flat();
        await root.write(file, lines(words.join(" ")));
      },
    });
  },
});

export const raw = defineAction({
  name: "raw",
  schema: keys(
    {
      source: text,
      origin: text,
      path: text,
      partition: text,
      offset: {
        ...text,
        default: "0",
        pattern: "^(0[xX][\\da-fA-F]+|0[0-7]*|[1-9]\\d*)s?$",
        "x-fix": "write a number of bytes, or of sectors as in 64s",
      },
    },
    ["source"],
  ),
  plan(draft, { source, origin, path, partition, offset }) {
    const image = draft.requireImage();
    if (!image) return;
    if (path && origin) draft.error(["path"], "path is the old form, in which source names the origin", "remove path");
    const input = path ? draft.origin(["source"], source)(path) : draft.origin(["origin"], origin ?? "recipe")(source);
    if (!path && (origin ?? "recipe") === "recipe" && !draft.followsCommand) draft.file(["source"], join("./", source));
    const names = image.partitions.map(({ name }) => name);
    if (partition !== undefined && !names.includes(partition)) {
      const fix = `write ${nearest(partition, names) ?? `one of ${names.join(", ")}`}`;
      draft.error(["partition"], `the image has no partition ${partition}`, fix);
    }
    const count = Number(offset.replace(/s$/, "").replace(/^0(?=\d)/, "0o"));
    const start = offset.endsWith("s") ? count * image.sectorSize : count;

    draft.add({
      description: `Writing ${path ?? source} to ${partition ?? "the disk"}`,
      async run(context) {
        const { volume } = context.state.get(mountedSlot);
        await volume.writeRaw(await input.locate(context), start, partition);
      },
    });
  },
});
