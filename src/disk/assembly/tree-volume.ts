import { mkdir, rm } from "node:fs/promises";
import { release } from "node:os";
import { join } from "node:path";
import { mountCommand, unmountUnder } from "../../host/mounts.ts";
import { removeTree } from "../../host/remove.ts";
import type { Root } from "../../host/root.ts";
import { succeeds } from "../../support/errors.ts";
import { GiB } from "../../support/size.ts";
import { createDiskFile } from "../disk.ts";
import { inMountOrder, isExt, type Layout, type PartitionLayout } from "../layout.ts";
import { finishMountPoints, holderOf, openTemporaryDirectory } from "../mount-points.ts";
import { writeRaw } from "../raw-write.ts";
import { writeTableToFile } from "../table.ts";
import { bindMount } from "../virtual-filesystems.ts";
import { type Assembly, fillPartitions, reassembleDisk } from "./assemble.ts";
import type { AssemblyContext } from "./image-programs.ts";

const diskInImage = "/dev/image";
const spareMemory = 3 * GiB;

/** A partition that does not exist yet, with the names that it will have. */
class FuturePartition {
  readonly name: string;
  readonly number: number;
  /** An empty file in the image's /dev. */
  readonly device: string;
  readonly filesystem: PartitionLayout["filesystem"];
  readonly mount: PartitionLayout["mount"];
  readonly pool = undefined;
  readonly #names: Readonly<Record<string, string | undefined>>;

  constructor(layout: Layout, partition: PartitionLayout) {
    const { name, number, filesystem, mount, label } = partition;
    this.name = name;
    this.number = number;
    this.device = `${diskInImage}${number}`;
    this.filesystem = filesystem;
    this.mount = mount;
    this.#names = {
      UUID: filesystem?.type === "vfat" ? filesystem.uuid?.toUpperCase().replace(/^.{4}/, "$&-") : filesystem?.uuid,
      LABEL: filesystem?.label,
      PARTUUID: partitionUuid(layout, partition),
      PARTLABEL: layout.table === "gpt" ? label : undefined,
    };
  }

  get uuid(): string {
    const { UUID } = this.#names;
    if (UUID === undefined) throw new Error(`partition ${this.name} has no filesystem with a UUID`);
    return UUID;
  }

  get aliases(): string[] {
    const { UUID, PARTUUID } = this.#names;
    return Object.entries({ uuid: UUID, partuuid: PARTUUID }).flatMap(([kind, id]) =>
      id ? `/dev/disk/by-${kind}/${id}` : [],
    );
  }

  async fstabNames(): Promise<string[]> {
    return Object.entries(this.#names).flatMap(([kind, value]) => (value ? `${kind}=${value}` : []));
  }
}

/** The PARTUUID that Linux gives a partition of a layout with fixed identifiers. */
export function partitionUuid({ table, diskId }: Layout, { uuid, number }: PartitionLayout): string | undefined {
  if (table === "msdos") return `${diskId}-${number.toString(16).padStart(2, "0")}`;
  return table === "gpt" ? uuid : undefined;
}

/** A tree in memory is never written out, and goes at once. Only since Linux 6.6 does tmpfs keep users' attributes. */
function fitsInMemory(partitions: readonly PartitionLayout[]): boolean {
  const keepsAttributes = release().localeCompare("6.6", "en", { numeric: true }) >= 0;
  return keepsAttributes && partitions.reduce((sum, { bytes }) => sum + bytes, spareMemory) < process.availableMemory();
}

/**
 * Takes the place of a `Volume` where there is no device. The image grows in plain directories, and its filesystems are
 * made last. The layout must fix every identifier, since fstab and grub name them before that.
 */
export class TreeVolume {
  readonly layout: Layout;
  /** Where the image's programs see the disk file. */
  readonly device = diskInImage;
  readonly partitions: readonly FuturePartition[];
  readonly #context: AssemblyContext;
  readonly #assembly: Assembly;
  readonly #directories: string;

  constructor(context: AssemblyContext, assembly: Assembly) {
    const { layout } = assembly;
    this.layout = layout;
    this.partitions = layout.partitions.map((partition) => new FuturePartition(layout, partition));
    this.#context = context;
    this.#assembly = assembly;
    this.#directories = join(context.workspace.scratch, "partitions");
  }

  holding(path: string): FuturePartition {
    return holderOf(this.partitions, path);
  }

  partition(): Promise<void> {
    return writeTableToFile(this.#context.host, this.#assembly.file, this.layout);
  }

  /** Makes a directory for each filesystem, as its mkfs would leave it. */
  async format(): Promise<void> {
    const isInMemory = fitsInMemory(this.#fromTrees);
    for (const partition of this.#fromTrees) {
      const directory = this.#directoryOf(partition);
      await mkdir(directory, { recursive: true, mode: 0o755 });
      if (isInMemory)
        await this.#context.host.exec(mountCommand("tmpfs", `mode=755,size=${partition.bytes}`, "tmpfs", directory));
      if (isExt(partition.filesystem?.type ?? "")) await mkdir(join(directory, "lost+found"), { mode: 0o700 });
    }
  }

  /** The directories are mount points, as programs expect, and so that no hard link crosses from one to another. */
  async mount(root: Root): Promise<void> {
    for (const partition of this.#fromTrees) {
      await bindMount(this.#context.host, this.#directoryOf(partition), root, partition.mount.path);
      await openTemporaryDirectory(root, partition.mount.path);
    }
  }

  finishMountPoints(root: Root): Promise<void> {
    return finishMountPoints(root, this.partitions);
  }

  async expose(root: Root): Promise<void> {
    for (const { device } of [this, ...this.partitions]) await root.write(device, "", { mode: 0o600 });
    await bindMount(this.#context.host, this.#assembly.file, root, this.device);
    for (const { device, aliases } of this.partitions) for (const alias of aliases) await root.symlink(device, alias);
  }

  /** Makes the filesystems. The tree stays until `detach`. */
  unmount(): Promise<void> {
    return fillPartitions(this.#context, this.#assembly);
  }

  /** Planning refuses a step that would write to the disk itself, since nothing could read that back into the tree. */
  lend(): Promise<() => Promise<void>> {
    throw new Error("a disk that is made from a tree cannot be lent");
  }

  /** Changes the tree, and writes a second disk from it. */
  async writeVariant(file: string, change: (root: Root, rootUuid: string) => Promise<void>): Promise<void> {
    await change(this.#context.root, this.holding("/").uuid);
    await rm(file, { force: true });
    await createDiskFile(file, this.layout.bytes);
    const variant = { ...this.#assembly, file, epoch: undefined };
    await reassembleDisk(this.#context, variant, this.#assembly.file, this.#fromTrees);
  }

  writeRaw(file: string, offset: number, partition?: string): Promise<void> {
    const { start, bytes } = this.layout.partitions.find(({ name }) => name === partition) ?? {
      ...this.layout,
      start: 0,
    };
    return writeRaw(this.#assembly.file, file, offset, bytes, start);
  }

  /** Frees the tree's space, which a conversion of the disk may need, while the build goes on. */
  async detach(): Promise<void> {
    const { host, root, undo } = this.#context;
    for (const directory of [root.directory, this.#directories]) await unmountUnder(host, directory);
    // The removal of the scratch directory takes what remains, and reports a fault. Most files are below /usr/share.
    const parts = [await root.resolveEntry("/usr/share"), root.directory, this.#directories];
    const removed = Promise.allSettled(parts.map(removeTree)).then(() => succeeds(mkdir(root.directory)));
    undo.add("wait for the removal of the tree", () => removed);
  }

  /** FAT's files wait in the directory above, as they do on a mounted volume. */
  get #fromTrees() {
    return inMountOrder(this.layout.partitions).filter(({ filesystem }) => filesystem?.type !== "vfat");
  }

  #directoryOf({ number, mount }: PartitionLayout): string {
    return mount?.path === "/" ? this.#context.root.directory : join(this.#directories, String(number));
  }
}
