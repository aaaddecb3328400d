import type { Release } from "../debian/releases.ts";
import type { Undo } from "../engine/undo.ts";
import type { Host } from "../host/host.ts";
import { isMountPoint, labelMountOption, mountCommand, unmountUnder } from "../host/mounts.ts";
import { endProcessesUsing } from "../host/processes.ts";
import type { Root } from "../host/root.ts";
import { BuildError } from "../support/errors.ts";
import type { Disk, VolumeContext } from "./disk.ts";
import { moveToFat } from "./fat.ts";
import type { Filesystem, Layout, Mount, MountSource, PartitionLayout } from "./layout.ts";
import { type FormatTarget, makeFilesystem } from "./mkfs.ts";
import { openTemporaryDirectory } from "./mount-points.ts";
import { probe } from "./probe.ts";
import { StateMachine } from "./state-machine.ts";
import { partitionDevice } from "./table.ts";
import { ZfsPool } from "./zfs.ts";

const steps = {
  format: { from: ["unformatted"], to: "formatted" },
  mount: { from: ["formatted"], to: "mounted" },
  unmount: { from: ["mounted"], to: "formatted" },
} as const;

/** A failed build is thrown away, so it needs no barriers. The inode tables are left for the first boot to zero. */
const buildOptions: Readonly<Record<string, readonly string[]>> = {
  ext3: ["barrier=0"],
  ext4: ["barrier=0", "noinit_itable"],
  btrfs: ["nobarrier"],
};

const bootOnlyOption = /^(ro|noexec|nodev|nosuid|noauto|nofail|sync|dirsync|discard|users?|owner|group|x-.*)$/i;

/** One partition of an attached volume, or the whole of a volume that has no table. */
export class Partition {
  readonly name: string;
  readonly number: number;
  readonly device: string;
  readonly filesystem: Filesystem | undefined;
  readonly mount: Mount | undefined;
  readonly pool: ZfsPool | undefined;
  readonly #context: VolumeContext;
  readonly #target: Omit<FormatTarget, "release">;
  readonly #machine: StateMachine<keyof typeof steps>;
  #identity: Readonly<Record<string, string>> = {};
  #mounted: Undo | undefined;
  #hasRealFat = false;

  constructor(context: VolumeContext, disk: Disk, { table, sectorSize }: Layout, layout: PartitionLayout) {
    this.name = layout.name;
    this.number = layout.number;
    this.device = table === "none" ? disk.device : partitionDevice(disk.device, layout.number);
    this.filesystem = layout.filesystem;
    this.mount = layout.mount;
    this.pool = layout.filesystem?.pool && new ZfsPool(context, layout.filesystem.pool);
    this.#context = context;
    this.#target = { device: this.device, bytes: layout.bytes, sectorSize, blank: disk.blank };
    this.#machine = new StateMachine(`partition ${layout.name}`, "unformatted", steps);
  }

  /** The UUID of the partition's filesystem. */
  get uuid(): string {
    const { UUID } = this.#identity;
    if (UUID === undefined) throw new Error(`partition ${this.name} has no filesystem with a UUID`);
    return UUID;
  }

  /** The links that udev would make for the partition. */
  get aliases(): string[] {
    const { UUID, PART_ENTRY_UUID } = this.#identity;
    return [
      ...(UUID ? [`/dev/disk/by-uuid/${UUID}`] : []),
      ...(PART_ENTRY_UUID ? [`/dev/disk/by-partuuid/${PART_ENTRY_UUID}`] : []),
    ];
  }

  /** The ways in which an fstab can name the partition. It is probed anew, since a command may have relabelled it. */
  async fstabNames(): Promise<string[]> {
    const { UUID, LABEL, PART_ENTRY_UUID, PART_ENTRY_NAME } = {
      ...this.#identity,
      ...(await probe(this.#context.host, this.device)),
    };
    const names = { UUID, LABEL, PARTUUID: PART_ENTRY_UUID, PARTLABEL: PART_ENTRY_NAME };
    return Object.entries(names).flatMap(([kind, value]) => (value ? `${kind}=${value}` : []));
  }

  /** Many kernels cannot mount FAT. Its files then wait at its mount point until `unmountFrom`. */
  get staged(): boolean {
    return this.filesystem?.type === "vfat" && !this.#hasRealFat;
  }

  format(release: Release): Promise<void> {
    const { filesystem, device } = this;
    const { host } = this.#context;
    return this.#machine.step("format", async () => {
      if (this.pool) await this.pool.create(device, release);
      else if (filesystem) await makeFilesystem(host, filesystem, { ...this.#target, release });
      this.#identity = await probe(host, device);
      if (filesystem?.command && this.#identity.TYPE !== filesystem.type) {
        const made = this.#identity.TYPE ?? "no filesystem";
        throw new BuildError(`the format_command of partition ${this.name} made ${made}, not ${filesystem.type}`, {
          fix: "have it run mkfs.{fs} on {device_path}",
        });
      }
    });
  }

  mountOn(root: Root, { path, options, needsMountPoint }: Mount): Promise<void> {
    const { host, undo } = this.#context;
    return this.#machine.step("mount", async () => {
      if (this.staged && !needsMountPoint) return;
      const directory = await root.resolve(path);
      this.#mounted = undo.add(`unmount the image's ${path}`, async () => {
        await unmountUnder(host, directory).catch(async () => {
          await endProcessesUsing(directory, host.log);
          await unmountUnder(host, directory);
        });
      });
      if (this.staged) return this.#mountFat(root, path);
      // A recipe may mean to set labels of its own.
      const label = needsMountPoint ? undefined : await labelMountOption();
      for (const source of this.pool?.mounts ?? [this.#source(path, [...options, ...(label ? [label] : [])])])
        await mountInto(host, root, source);
    });
  }

  unmountFrom(root: Root, { path }: Mount): Promise<void> {
    const { host } = this.#context;
    return this.#machine.step("unmount", async () => {
      if (this.filesystem?.type === "vfat") {
        if (this.staged) await moveToFat(host, root, path, this.device);
        return this.#mounted?.run();
      }
      if (this.pool) {
        await this.#mounted?.run();
        return this.pool.export();
      }
      // Trimming keeps a disk file sparse, and free of what was deleted. Blocks count as free only after a sync.
      const directory = await root.resolve(path);
      // A recipe's command may have unmounted it, and then the directory is the host's.
      if (await isMountPoint(directory)) {
        await host.exec(["sync", "--file-system", directory]);
        await host.attempt(["fstrim", directory]);
      }
      await this.#mounted?.run();
    });
  }

  /** The tmpfs that stands in bears the device's name, which grub looks for. */
  async #mountFat(root: Root, path: string): Promise<void> {
    const { host } = this.#context;
    await root.mkdir(path);
    const directory = await root.resolve(path);
    const mount = (type: string, options: string) => mountCommand(type, options, this.device, directory);
    this.#hasRealFat = (await host.attempt(mount("vfat", "quiet"))).status === 0;
    if (!this.#hasRealFat) await host.exec(mount("tmpfs", `mode=755,size=${this.#target.bytes}`));
  }

  #source(path: string, options: readonly string[]): MountSource {
    const type = this.#identity.TYPE ?? "auto";
    const wanted = options.flatMap((each) => each.split(",")).filter((each) => !bootOnlyOption.test(each));
    return { source: this.device, path, type, options: ["rw", ...wanted, ...(buildOptions[type] ?? [])] };
  }
}

async function mountInto(host: Host, root: Root, { source, path, type, options }: MountSource): Promise<void> {
  await root.mkdir(path);
  await host.exec(mountCommand(type, options.join(), source, await root.resolve(path)));
  await openTemporaryDirectory(root, path);
}
