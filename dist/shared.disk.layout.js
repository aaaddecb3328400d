import {
  findTool,
  tool
} from "./shared.host.mounts.js";
import {
  inUserNamespace
} from "./shared.host.sudo.js";
import {
  linesOf
} from "./shared.support.text.js";
import {
  BuildError,
  hasCode,
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/disk/disk.ts
import { existsSync } from "node:fs";
import { open, readFile, truncate, writeFile } from "node:fs/promises";
import { basename } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
var loopTools = [tool("losetup", "mount")];
var releaseTimeoutMs = 5e3;
function hasLoopDevices() {
  return !inUserNamespace() && existsSync("/dev/loop-control");
}
__name(hasLoopDevices, "hasLoopDevices");
async function createDiskFile(file, bytes) {
  await writeFile(file, "", { flag: "wx" });
  await truncate(file, bytes);
}
__name(createDiskFile, "createDiskFile");
async function attachLoop(context, file, sectorSize = 512) {
  return { ...await attach(context, file, ["--partscan", `--sector-size=${sectorSize}`]), blank: true };
}
__name(attachLoop, "attachLoop");
function attachReadOnly(context, file, { start, end }) {
  return attach(context, file, ["--read-only", `--offset=${start}`, `--sizelimit=${end - start}`]);
}
__name(attachReadOnly, "attachReadOnly");
async function attach({ host, undo, journal }, file, options) {
  const forget = await journal.record({ kind: "loop", file });
  const detachByName = undo.add(`detach ${file}`, async () => {
    await detachLoopsOf(host, file);
    await forget();
  });
  const device = await host.output(["losetup", "--find", "--show", ...options, file]).catch((cause) => {
    const fix = "build in a virtual machine, or in a privileged container that shares the host's /dev";
    throw new BuildError("the build host gives no loop device", { fix, cause });
  });
  const attachment = await backingFileOf(device);
  const handle = await open(device, "r");
  const release = undo.add(`detach ${device}`, async () => {
    await handle.close();
    await waitForRelease(device, attachment);
    await forget();
  });
  await host.exec(["losetup", "--detach", device]);
  detachByName.dismiss();
  return { device, release: release.run };
}
__name(attach, "attach");
async function detachLoopsOf(host, file) {
  const devices = await host.output(["losetup", "--list", "--noheadings", "--output=NAME", "--associated", file]);
  if (devices !== "") await host.exec(["losetup", "--detach", ...devices.split(/\s+/)]);
}
__name(detachLoopsOf, "detachLoopsOf");
async function waitForRelease(device, attachment) {
  const deadline = performance.now() + releaseTimeoutMs;
  while (attachment !== void 0 && await backingFileOf(device) === attachment) {
    if (performance.now() > deadline) {
      throw new BuildError(`${device} is still in use`, { fix: "end the process that has it open or mounted" });
    }
    await sleep(5);
  }
}
__name(waitForRelease, "waitForRelease");
async function backingFileOf(device) {
  try {
    return await readFile(`/sys/block/${basename(device)}/loop/backing_file`, "utf8");
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENODEV", "ENXIO")) return void 0;
    throw error;
  }
}
__name(backingFileOf, "backingFileOf");

// src/debian/releases.ts
var debianGenerations = {
  wheezy: 7,
  jessie: 8,
  stretch: 9,
  buster: 10,
  bullseye: 11,
  bookworm: 12,
  trixie: 13,
  forky: 14,
  duke: 15,
  sid: Number.MAX_SAFE_INTEGER
};
var ubuntuGenerations = { jammy: 11, noble: 12, oracular: 13, plucky: 13, questing: 13, resolute: 14 };
var ubuntuVersions = {
  "22.04": "jammy",
  "24.04": "noble",
  "24.10": "oracular",
  "25.04": "plucky",
  "25.10": "questing",
  "26.04": "resolute"
};
var codenamesByVersion = {
  ...Object.fromEntries(
    Object.entries(debianGenerations).flatMap(([name, number]) => name === "sid" ? [] : [[number, name]])
  ),
  ...ubuntuVersions
};
var assumedAliases = {
  oldoldstable: "bullseye",
  oldstable: "bookworm",
  stable: "trixie",
  testing: "forky",
  unstable: "sid"
};
var releases = [
  ...Object.entries(debianGenerations).map(([codename, generation]) => ({
    distribution: "debian",
    codename,
    generation,
    retired: generation < debianGenerations.bullseye
  })),
  ...Object.entries(ubuntuGenerations).map(([codename, generation]) => ({
    distribution: "ubuntu",
    codename,
    generation,
    retired: false
  }))
];
var releaseNames = [
  ...releases.map(({ codename }) => codename),
  ...Object.keys(assumedAliases)
];
function isAlias(name) {
  return Object.hasOwn(assumedAliases, name);
}
__name(isAlias, "isAlias");
function findRelease(name, archiveCodename) {
  const wanted = isAlias(name) ? archiveCodename ?? assumedAliases[name] : name;
  return releases.find(({ codename }) => codename === wanted);
}
__name(findRelease, "findRelease");
function atLeast(release, codename) {
  return release.generation >= debianGenerations[codename];
}
__name(atLeast, "atLeast");

// src/disk/zfs.ts
import { randomBytes } from "node:crypto";
import { stat } from "node:fs/promises";
import { dirname } from "node:path";

// src/disk/layout.ts
var partitionTypes = {
  linux: { gpt: "0FC63DAF-8483-4772-8E79-3D69D8477DE4", msdos: "83" },
  swap: { gpt: "0657FD6D-A4AB-43C4-84E5-0933C84B4F4F", msdos: "82" },
  fat: { gpt: "EBD0A0A2-B9E5-4433-87C0-68B6B72699C7", msdos: "0c" },
  efi: { gpt: "C12A7328-F81F-11D2-BA4B-00A0C93EC93B", msdos: "ef" },
  zfs: { gpt: "6A898CC3-1DD2-11B2-99A6-080020736631", msdos: "bf" },
  biosBoot: { gpt: "21686148-6449-6E6F-744E-656564454649", msdos: "da" }
};
function isExt(filesystemType) {
  return /^ext[234]$/.test(filesystemType);
}
__name(isExt, "isExt");
function byMountOrder(a, b) {
  return a.length - b.length || (a < b ? -1 : 1);
}
__name(byMountOrder, "byMountOrder");
function inMountOrder(partitions) {
  return partitions.filter((partition) => partition.mount !== void 0).sort((a, b) => byMountOrder(a.mount.path, b.mount.path));
}
__name(inMountOrder, "inMountOrder");

// src/disk/zfs.ts
var zfsTools = [tool("zpool", "zfsutils-linux"), tool("zfs", "zfsutils-linux")];
var zfsControlDevice = "/dev/zfs";
var features = [
  ...["allocation_classes", "async_destroy", "device_rebuild", "embedded_data", "empty_bpobj", "enabled_txg"],
  ...["hole_birth", "log_spacemap", "lz4_compress", "resilver_defer", "spacemap_histogram", "spacemap_v2"],
  "zpool_checkpoint"
];
var newerFeatures = ["extensible_dataset", "bookmarks", "filesystem_limits", "large_blocks", "livelist"];
async function requireZfsModule(host) {
  const loaded = /* @__PURE__ */ __name(() => ifExists(stat("/sys/module/zfs")), "loaded");
  if (!await loaded() && await findTool(host, "modprobe")) await host.attempt(["modprobe", "zfs"]);
  if (await loaded() && await ifExists(stat(zfsControlDevice))) return;
  throw new BuildError("the build host's kernel has no ZFS module, and a ZFS root cannot be made without one", {
    fix: "build on Ubuntu, install zfs-dkms and the kernel's headers on Debian, or use --servers to build on such a host"
  });
}
__name(requireZfsModule, "requireZfsModule");
var ZfsPool = class {
  static {
    __name(this, "ZfsPool");
  }
  layout;
  #context;
  #alias = `bootstrap-vz-${randomBytes(6).toString("hex")}`;
  #imported;
  constructor(context, layout) {
    this.layout = layout;
    this.#context = context;
  }
  /** The mounts of the pool's datasets, each after those above it. */
  get mounts() {
    return Object.keys(this.layout.datasets).sort(byMountOrder).map((path) => ({ source: this.#datasetAt(path), path, type: "zfs", options: ["zfsutil"] }));
  }
  async create(device, release) {
    const { host, undo, journal } = this.#context;
    const { name, poolProperties, properties, datasets } = this.layout;
    const forget = await journal.record({ kind: "zfs-pool", name: this.#alias });
    this.#imported = undo.add(`export the pool ${name}`, async () => {
      await exportPool(host, this.#alias);
      await forget();
    });
    const enabled = [...features, ...atLeast(release, "trixie") ? newerFeatures : []];
    await host.exec([
      ...["zpool", "create", "-f", "-t", this.#alias, "-R", `/${this.#alias}`, "-m", "none"],
      // The compatibility property also keeps a later `zpool upgrade` from making the machine unbootable.
      ...["-d", "-o", "compatibility=grub2", ...enabled.flatMap((feature) => ["-o", `feature@${feature}=enabled`])],
      ...[...flags("-o", poolProperties), ...flags("-O", { ...properties, canmount: "off" }), name, device]
    ]);
    const create = /* @__PURE__ */ __name((dataset, own) => host.exec(["zfs", "create", "-u", ...flags("-o", own), dataset]), "create");
    await create(dirname(this.#datasetAt("/")), { canmount: "off" });
    await create(this.#datasetAt("/"), { ...datasets["/"], canmount: "noauto", mountpoint: "/" });
    for (const path of withParents(Object.keys(datasets))) {
      await create(this.#datasetAt(path), datasets[path] ?? { canmount: "off" });
    }
    await host.exec(["zpool", "set", `bootfs=${this.#datasetAt("/")}`, this.#alias]);
  }
  /** Puts everything on the disk, where grub's tools look for it. */
  sync() {
    return this.#context.host.exec(["zpool", "sync", this.#alias]);
  }
  /** An exported pool belongs to no host, so the first boot imports it without force. */
  async export() {
    await this.sync();
    await this.#context.host.attempt(["zpool", "trim", "-w", this.#alias]);
    await this.#imported?.run();
  }
  /** The initramfs mounts whatever lies below the root dataset, so /var is there before systemd starts. */
  #datasetAt(path) {
    return `${this.#alias}/${this.layout.rootDataset}${path === "/" ? "" : path}`;
  }
};
async function exportPool(host, name) {
  if (!await ifExists(stat(zfsControlDevice))) return;
  const imported = linesOf(await host.output(["zpool", "list", "-H", "-o", "name"]));
  if (imported.includes(name)) await host.exec(["zpool", "export", name]);
}
__name(exportPool, "exportPool");
function flags(flag, properties) {
  return Object.entries(properties).flatMap(([name, value]) => [flag, `${name}=${value}`]);
}
__name(flags, "flags");
function withParents(paths) {
  const upwards = /* @__PURE__ */ __name((path) => path === "/" ? [] : [path, ...upwards(dirname(path))], "upwards");
  return [...new Set(paths.flatMap(upwards))].sort();
}
__name(withParents, "withParents");

export {
  loopTools,
  hasLoopDevices,
  createDiskFile,
  attachLoop,
  attachReadOnly,
  detachLoopsOf,
  codenamesByVersion,
  releaseNames,
  isAlias,
  findRelease,
  atLeast,
  partitionTypes,
  isExt,
  inMountOrder,
  zfsTools,
  zfsControlDevice,
  requireZfsModule,
  ZfsPool,
  exportPool
};
