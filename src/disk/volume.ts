import { rmdir } from "node:fs/promises";
import type { Release } from "../debian/releases.ts";
import { unmountUnder } from "../host/mounts.ts";
import type { Root } from "../host/root.ts";
import { type Tool, tool } from "../host/tools.ts";
import type { Disk, VolumeContext } from "./disk.ts";
import { fatTools, moveFromFat } from "./fat.ts";
import { inMountOrder, type Layout, type Mount } from "./layout.ts";
import { withDiskLock } from "./lock.ts";
import { mkfsTools } from "./mkfs.ts";
import { finishMountPoints, holderOf } from "./mount-points.ts";
import { Partition } from "./partition.ts";
import { writeRaw } from "./raw-write.ts";
import { StateMachine } from "./state-machine.ts";
import { tableTools, writeTable } from "./table.ts";
import { bindMount, exposeDevice } from "./virtual-filesystems.ts";

const steps = {
  partition: { from: ["unpartitioned"], to: "partitioned" },
  format: { from: ["partitioned"], to: "formatted" },
  mount: { from: ["formatted"], to: "mounted" },
  use: { from: ["mounted"], to: "mounted" },
  unmount: { from: ["mounted"], to: "formatted" },
  detach: { from: ["unpartitioned", "partitioned", "formatted"], to: "detached" },
} as const;

/** What a `Volume` with this layout needs on the build host. */
export function volumeTools({ table, partitions }: Layout): Tool[] {
  const filesystems = partitions.flatMap(({ filesystem }) => filesystem ?? []);
  return [
    ...[tool("blkid", "util-linux"), tool("fstrim", "util-linux"), tool("mount")],
    ...(table === "none" ? [] : tableTools),
    ...filesystems.flatMap(mkfsTools),
    ...(filesystems.some(({ type }) => type === "vfat") ? fatTools : []),
  ];
}

export interface MountEntry {
  readonly partition: Partition;
  readonly mount: Mount;
}

/** An attached disk on its way to a layout. It refuses a step that is out of turn, such as detaching while mounted. */
export class Volume {
  readonly layout: Layout;
  /** The device of the whole disk. */
  readonly device: string;
  readonly partitions: readonly Partition[];
  readonly #context: VolumeContext;
  readonly #disk: Disk;
  #mounted: readonly MountEntry[] = [];
  readonly #machine: StateMachine<keyof typeof steps>;

  constructor(context: VolumeContext, layout: Layout, disk: Disk) {
    this.layout = layout;
    this.device = disk.device;
    this.partitions = layout.partitions.map((partition) => new Partition(context, disk, layout, partition));
    this.#context = context;
    this.#disk = disk;
    this.#machine = new StateMachine("the volume", layout.table === "none" ? "partitioned" : "unpartitioned", steps);
  }

  holding(path: string): Partition {
    return holderOf(this.partitions, path);
  }

  partition(): Promise<void> {
    return this.#machine.step("partition", () => writeTable(this.#context.host, this.device, this.layout));
  }

  /** Makes the filesystems, with only the features that this release can read. */
  format(release: Release): Promise<void> {
    return this.#machine.step("format", async () => {
      for (const partition of this.partitions) {
        const format = () => partition.format(release);
        await (partition.filesystem?.command ? format() : withDiskLock(this.device, format));
      }
    });
  }

  /** Mounts the entries in their order; by default, those of the layout. A partition's further entries are bind mounts. */
  mount(
    root: Root,
    entries: readonly MountEntry[] = this.#mountable.map((partition) => ({ partition, mount: partition.mount })),
  ): Promise<void> {
    return this.#machine.step("mount", async () => {
      this.#mounted = entries;
      for (const { partition, mount } of entries) {
        const first = this.#firstMountOf(partition);
        if (first === mount) await withDiskLock(this.device, () => partition.mountOn(root, mount));
        else await bindMount(this.#context.host, await root.resolve(first?.path ?? "/"), root, mount.path);
      }
    });
  }

  finishMountPoints(root: Root): Promise<void> {
    return this.#machine.step("use", () => finishMountPoints(root, this.partitions));
  }

  /** Puts the disk and its partitions into the image's /dev. Without the links, grub would name the build's device. */
  expose(root: Root): Promise<void> {
    const { host } = this.#context;
    return this.#machine.step("use", async () => {
      await exposeDevice(host, root, this.device);
      for (const { device, aliases } of this.partitions) await exposeDevice(host, root, device, aliases);
    });
  }

  /** Leaves the disk whole, so that a copy of it boots even before it is detached. */
  unmount(root: Root): Promise<void> {
    return this.#machine.step("unmount", async () => {
      const { host } = this.#context;
      for (const { partition, mount } of this.#mounted.toReversed()) {
        const directory = await root.resolve(mount.path);
        if (this.#firstMountOf(partition) === mount) await partition.unmountFrom(root, mount);
        else await unmountUnder(host, directory);
        if (!mount.temporary) continue;
        await rmdir(directory).catch(() => host.log.warn(`${mount.path} stays in the image, because it is not empty`));
      }
    });
  }

  /** Writes a file into the partition of this name, or without one into the whole disk. */
  writeRaw(file: string, offset: number, partition?: string): Promise<void> {
    const isNamed = ({ name }: { name: string }) => name === partition;
    const { device } = this.partitions.find(isNamed) ?? this;
    const { bytes } = this.layout.partitions.find(isNamed) ?? this.layout;
    return withDiskLock(this.device, () => writeRaw(device, file, offset, bytes));
  }

  /** Unmounts the volume for a machine that writes to the whole disk. Returns the function that mounts it again. */
  async lend(root: Root): Promise<() => Promise<void>> {
    const { host } = this.#context;
    // The whole disk and each partition have page caches of their own.
    const flush = () =>
      host.exec(["blockdev", "--flushbufs", ...this.partitions.map(({ device }) => device), this.device]);
    await this.unmount(root);
    await flush();
    return async () => {
      await flush();
      await this.mount(root, this.#mounted);
      for (const { staged, mount, device } of this.#mountable)
        if (staged) await moveFromFat(host, root, mount.path, device);
    };
  }

  detach(): Promise<void> {
    return this.#machine.step("detach", () => this.#disk.release());
  }

  #firstMountOf(partition: Partition): Mount | undefined {
    return this.#mounted.find((entry) => entry.partition === partition)?.mount;
  }

  get #mountable() {
    return inMountOrder(this.partitions);
  }
}
