import { copyFile, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Layout } from "../../../disk/layout.ts";
import { listItem, matching, nonEmptyListOf, section, text } from "../../../document/schema-parts.ts";
import { BuildError } from "../../../support/errors.ts";
import { type Draft, type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { bootTest } from "../../tasks/boot/boot-test.ts";
import { rewriteDisk } from "../../tasks/disk/repeatable.ts";
import { detachVolume, unmountVolume, volumeSlot } from "../../tasks/disk/volume.ts";
import { checkSource, type FileSource, fetchTask, hostPathOf, sourceProperties } from "../file-source.ts";
import { zeroFreeBlocks } from "../minimize_size/disk.ts";

interface Write extends FileSource {
  readonly image_path?: string;
  readonly partition?: string;
  readonly offset: string;
}

interface Settings {
  readonly writes: readonly Write[];
}

const settings = pluginSettings<Settings>("raw_write");

/** The bytes of the first sector that follow the boot code: disk signature, partition table and boot signature. */
const mbrTable = { start: 440, end: 512 };
const gptSectors = 33;

const collectedFile = ({ workspace }: ManifestContext, index: number) => join(workspace.scratch, `raw-write-${index}`);

const fetchRawFiles = fetchTask("fetch-raw-files", (planned) => settings(planned).writes);

const collectRawFiles: ManifestTask = {
  name: "collect-raw-files",
  description: "Taking files out of the image for raw writes",
  phase: "volume-unmounting",
  successors: () => [unmountVolume],
  async run(context) {
    const { root } = context;
    for (const [index, { image_path }] of settings(context).writes.entries()) {
      if (image_path === undefined) continue;
      if (!(await root.exists(image_path))) {
        throw new BuildError(`the image has no ${image_path}`, { fix: "install the package that brings it" });
      }
      await copyFile(await root.resolve(image_path), collectedFile(context, index));
    }
  },
};

const writeRawFiles: ManifestTask = {
  name: "write-raw-files",
  description: "Writing files straight to the disk",
  phase: "volume-unmounting",
  predecessors: () => [unmountVolume, zeroFreeBlocks],
  successors: () => [rewriteDisk, bootTest, detachVolume],
  async run(context) {
    const volume = context.state.get(volumeSlot);
    const { layout } = volume;
    for (const [index, write] of settings(context).writes.entries()) {
      const file = write.image_path === undefined ? hostPathOf(context, write) : collectedFile(context, index);
      const offset = Number(write.offset.replace(/s$/, "")) * (write.offset.endsWith("s") ? layout.sectorSize : 1);
      if (write.partition === undefined) refuseOverlap(layout, offset, offset + (await stat(file)).size);
      await volume.writeRaw(file, offset, write.partition);
    }
  },
};

function refuseOverlap({ table, partitions, bytes, sectorSize }: Layout, start: number, end: number): void {
  const gptBytes = table === "gpt" ? gptSectors * sectorSize : 0;
  const occupied = [
    ...partitions.map(({ name, start, bytes }) => ({ what: `the ${name} partition`, start, end: start + bytes })),
    { what: "the partition table", start: mbrTable.start, end: mbrTable.end + gptBytes },
    { what: "the partition table's copy", start: bytes - gptBytes, end: bytes },
  ];
  const hit = occupied.find((range) => Math.max(start, range.start) < Math.min(end, range.end));
  if (!hit) return;
  const problem = `a raw write to bytes ${start} to ${end} would damage ${hit.what} (${hit.start} to ${hit.end})`;
  throw new BuildError(problem, { fix: "change the offset, or set partition if the write is meant to go into one" });
}

function checkWrite(draft: Draft, index: number, write: Write): void {
  const at = ["plugins", "raw_write", "writes", index];
  checkSource(draft, at, write, ["src", "url", "image_path"]);
  if (write.image_path !== undefined && write.sha256 !== undefined) {
    draft.error([...at, "sha256"], "sha256 is for src and url", "remove it");
  }
  const names = draft.image.partitions.map(({ name }) => name);
  if (write.partition !== undefined && !names.includes(write.partition)) {
    draft.error([...at, "partition"], `there is no partition ${write.partition}`, `write one of ${names.join(", ")}`);
  }
}

export const rawWrite: Plugin<Settings> = {
  name: "raw_write",
  schema: section(
    "Writes files, such as firmware, at an offset of the finished disk or of one of its partitions.",
    {
      writes: nonEmptyListOf(
        "What to write, in this order.",
        listItem({
          ...sourceProperties,
          image_path: text("A file of the image to write instead.", { minLength: 1 }),
          partition: text("The partition to write into. Without it, the write may touch no partition and no table."),
          offset: matching(/^(0|[1-9]\d{0,14}|0x[0-9a-fA-F]{1,12})s?$/, "write a number such as 32768, 0x8000 or 64s", {
            description: "In bytes, or in sectors with the suffix `s`.",
            default: "0",
          }),
        }),
      ),
    },
    { required: ["writes"] },
  ),
  tasks: [fetchRawFiles, collectRawFiles, writeRawFiles],
  plan(draft, { writes }) {
    if (draft.image.partitions.length === 0) {
      const problem = `provider ${draft.manifest.provider.name} makes no disk to write to`;
      draft.error(["plugins", "raw_write"], problem, "use file_copy, or another provider");
      return;
    }
    for (const [index, write] of writes.entries()) checkWrite(draft, index, write);
    if (writes.some(({ sha256 }) => sha256)) draft.add(fetchRawFiles);
    if (writes.some(({ image_path }) => image_path)) draft.add(collectRawFiles);
    draft.add(writeRawFiles);
  },
};
