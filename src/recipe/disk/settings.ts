import type { Filesystem } from "../../disk/layout.ts";
import type { ValueOf } from "../../document/schema.ts";
import { keys, off, on, text, texts } from "../schema.ts";

const size = {
  ...text,
  pattern: "^\\d+(\\.\\d+)? ?([kKmMgGtTpP][iI]?)?[bB]?$",
  "x-fix": "write a size such as 4GB or 512MiB",
};

const offset = {
  ...text,
  pattern: "^-?(\\d+\\.?\\d*|\\.\\d+) ?(%|[sSbB]|[kKmMgGtT]([iI]|[iI]?[bB])?)?$",
  "x-fix": "write an offset such as 1MiB, 256MB, 2048s or 100%",
};

/** The partition flags that parted knows. */
const flags = [
  ...["boot", "root", "swap", "hidden", "raid", "lvm", "lba", "hp-service", "palo", "prep", "msftres", "bios_grub"],
  ...["atvrecv", "diag", "legacy_boot", "msftdata", "irst", "esp", "chromeos_kernel", "bls_boot", "linux-home"],
  "no_automount",
];

const partitionSchema = keys(
  {
    name: text,
    start: offset,
    end: offset,
    fs: { ...text, pattern: "^\\w[\\w.-]*$", "x-fix": "write a filesystem such as ext4, or none" },
    fslabel: text,
    partlabel: text,
    partuuid: text,
    parttype: text,
    flags: { ...texts, items: { ...text, enum: flags } },
    partattrs: {
      ...texts,
      items: { ...text, pattern: "^([0-2]|4[89]|5\\d|6[0-3])$", "x-fix": "write 0 to 2, or 48 to 63" },
    },
    features: texts,
    extendedoptions: texts,
    fsuuid: text,
    fsck: on,
  },
  ["name", "start", "end", "fs"],
);

const mountSchema = keys(
  {
    mountpoint: { ...text, pattern: "^/", "x-fix": "write an absolute path" },
    partition: text,
    options: texts,
    buildtime: off,
  },
  ["mountpoint", "partition"],
);

export const imageSchema = keys(
  {
    imagename: text,
    imagesize: size,
    partitiontype: { ...text, enum: ["gpt", "msdos"] },
    diskid: text,
    gpt_gap: size,
    partitions: { type: "array", items: partitionSchema, default: [] },
    mountpoints: { type: "array", items: mountSchema, default: [] },
  },
  ["imagename", "imagesize", "partitiontype"],
);

export type PartitionSettings = ValueOf<typeof partitionSchema>;

export interface ImageSettings extends ValueOf<typeof imageSchema> {
  readonly bytes: number;
  readonly sectorSize: number;
}

/** `4G` and `4GB` are powers of 1000, and `4GiB` of 1024. */
export function parseImageSize(written: string): number {
  const [, amount, prefix, binary] = /^([\d.]+) ?([kmgtp])?(i)?/i.exec(written) ?? [];
  const power = prefix ? "kmgtp".indexOf(prefix.toLowerCase()) + 1 : 0;
  return Math.floor(Number(amount) * (binary ? 1024 : 1000) ** power);
}

/** Where an offset lies, and how far parted may move it: a decimal unit is only meant to within half of itself. */
export function estimateOffset(written: string, { bytes, sectorSize }: ImageSettings): { at: number; slack: number } {
  const [, amount = "", suffix = ""] = /^(-?[\d.]+) ?(.*)$/.exec(written.toLowerCase()) ?? [];
  const unit = { "%": bytes / 100, s: sectorSize }[suffix] ?? parseImageSize(`1${suffix || "MB"}`);
  const at = Number(amount) * unit + (amount.startsWith("-") ? bytes : 0);
  return { at, slack: Number.isInteger(Math.log2(unit)) ? 0 : unit / 2 };
}

const fatBits: Readonly<Record<string, string>> = {
  vfat: "32",
  fat32: "32",
  msdos: "32",
  fat16: "16",
  fat12: "12",
  fat: "",
};

export function filesystemOf(partition: PartitionSettings): Filesystem | undefined {
  const { fs, name, fslabel: label = name, fsuuid: uuid, features, extendedoptions: extendedOptions } = partition;
  if (fs === "none") return undefined;
  const bits = Object.hasOwn(fatBits, fs) ? fatBits[fs] : undefined;
  if (bits !== undefined) return { type: "vfat", label, uuid, arguments: bits ? ["-F", bits] : [] };
  if (fs === "hfsx") return { type: "hfsplus", label, arguments: ["-s"] };
  if (fs === "hfs" || fs === "hfsplus") return { type: fs, label };
  return { type: fs, label, uuid, features, ...(fs !== "f2fs" && { extendedOptions }) };
}
