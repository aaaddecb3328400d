import { randomUUID } from "node:crypto";
import { v5 } from "uuid";
import { isExt, type Layout } from "./layout.ts";

/** A UUID that follows from a seed and from what it is for. */
export function derivedUuid(seed: string, purpose: string): string {
  return v5(`${seed} ${purpose}`, v5.URL);
}

/** The layout with every identifier derived from `seed`, where mkfs and sfdisk would choose one at random. */
export function withDerivedIdentifiers(layout: Layout, seed: string): Layout {
  const id = (purpose: string, isShort: boolean) => derivedUuid(seed, purpose).slice(0, isShort ? 8 : undefined);
  const partitions = layout.partitions.map((partition) => {
    const { name, filesystem, start } = partition;
    const isFat = filesystem?.type === "vfat";
    // btrfs refuses a UUID that the host knows already, as it would with two builds of one image.
    const takesUuid = filesystem && (isExt(filesystem.type) || isFat || filesystem.type === "swap");
    // mkfs.vfat takes the offset and the geometry from a device, but makes them up for a file, so both are given.
    const fixedFat = ["--invariant", "-h", String(start / layout.sectorSize), "-g", "64/32"];
    const flags = [...(isFat ? fixedFat : []), ...(filesystem?.arguments ?? [])];
    return {
      ...partition,
      uuid: id(`partition ${name}`, false),
      filesystem: takesUuid ? { ...filesystem, uuid: id(`filesystem ${name}`, isFat), arguments: flags } : filesystem,
    };
  });
  return { ...layout, diskId: id("disk", layout.table !== "gpt"), partitions };
}

/** The layout with a random UUID for each filesystem that has none, so that it is known before mkfs runs. */
export function withEveryUuid(layout: Layout): Layout {
  const partitions = layout.partitions.map(({ filesystem, ...partition }) => ({
    ...partition,
    filesystem: filesystem && { ...filesystem, uuid: filesystem.uuid ?? randomUUID() },
  }));
  return { ...layout, partitions };
}
