import { withDerivedIdentifiers } from "../../../disk/identifiers.ts";
import { type Layout, type Mount, type PartitionLayout, partitionTypes } from "../../../disk/layout.ts";
import { MiB } from "../../../support/size.ts";
import type { Manifest } from "../../manifest.ts";
import { layoutOf } from "../../tasks/disk/volume-layout.ts";

/** The types of the Discoverable Partitions Specification, by which tools such as systemd-dissect know the disk. */
const rootTypes = {
  amd64: { data: "4F68BCE3-E8CD-4DB1-96E7-FBCAF984B709", tree: "2C7357ED-EBD2-46D9-AEC1-23D437EC2BF5" },
  arm64: { data: "B921B045-1DF0-41C3-AF44-4C6F280D3FAE", tree: "DF3300CE-D69F-4C92-978C-9BFB0F38D820" },
};

/** FAT32 needs 65,525 clusters. */
const smallestEsp = 34 * MiB;

/** Nothing vouches for these partitions, so by default no program on them runs. */
const dataOptions = ["nodev", "nosuid", "noexec"];

/** The manifest's further partitions. The root names them in its fstab, so their identifiers cannot follow from its hash. */
export function dataPartitions(manifest: Manifest): (PartitionLayout & { readonly mount: Mount })[] {
  const { partitions } = withDerivedIdentifiers(layoutOf(manifest), "attestable data");
  return partitions.flatMap(({ mount, ...partition }) =>
    mount && Object.hasOwn(manifest.volume?.partitions.extras ?? {}, partition.name)
      ? { ...partition, mount: { ...mount, options: mount.options.length > 0 ? mount.options : dataOptions } }
      : [],
  );
}

export interface Contents {
  /** Lengths in bytes. */
  readonly uki: number;
  readonly data: number;
  readonly tree: number;
  readonly uuids: readonly [data: string, tree: string];
}

/** A disk that is no larger than what it holds. */
export function diskLayout(manifest: Manifest, { uki, data, tree, uuids }: Contents): Layout {
  const types = rootTypes[manifest.system.architecture === "arm64" ? "arm64" : "amd64"];
  const place = { number: 0, start: 0 };
  const esp: PartitionLayout = {
    ...{ ...place, name: "efi", label: "efi", type: partitionTypes.efi.gpt },
    bytes: Math.max(smallestEsp, uki * 1.02 + MiB),
    filesystem: { type: "vfat", arguments: ["-F", "32"] },
  };
  const base = withDerivedIdentifiers({ bytes: 0, sectorSize: 512, table: "gpt", partitions: [esp] }, uuids.join());
  let next = MiB;
  const partitions = [
    ...base.partitions,
    { ...place, name: "root", label: "root", type: types.data, uuid: uuids[0], bytes: data },
    { ...place, name: "hash tree", label: "root-verity", type: types.tree, uuid: uuids[1], bytes: tree },
    ...dataPartitions(manifest),
  ].map((partition, index) => {
    const [start, bytes] = [next, Math.ceil(partition.bytes / MiB) * MiB];
    next += bytes;
    return { ...partition, number: index + 1, start, bytes };
  });
  return { ...base, bytes: next + MiB, partitions };
}
