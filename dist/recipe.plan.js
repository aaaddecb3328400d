import {
  findClashes,
  pathsAfter
} from "./shared.engine.globs.js";
import {
  checkValue,
  conform,
  isRecipe
} from "./shared.document.validate.js";
import {
  Findings,
  InputList,
  Syntax,
  Volume,
  aptRetriesHook,
  archiveTools,
  asOwner,
  askPrograms,
  awsProperties,
  binarySource,
  bindMount,
  bootTestTask,
  bootstrapInStage,
  checkArchitectureTask,
  clearDevices,
  copyIntoImage,
  copyTree,
  copyingTasks,
  createPrivateApt,
  debootstrapTools,
  describeFiles,
  describeInputs,
  digestOfRelease,
  distributionKeyring,
  endProcessesUsing,
  explainingInstall,
  exposeDevice,
  fetchReleaseFile,
  finishingTasks,
  firmwaresOf,
  formatSource,
  fstabLine,
  homeWithLogin,
  hostArchitecture,
  inputFile,
  inputsRevised,
  inspectTree,
  inventoryFileNames,
  isOrdinaryId,
  isSecretName,
  keyGuard,
  keyringTools,
  layerVeto,
  listsChecksums,
  mmdebstrapFlags,
  mmdebstrapTools,
  mountDev,
  mountVirtualFilesystems,
  nonInputs,
  option,
  parseYaml,
  preflightTasks,
  publishProperties,
  readKeyring,
  registerAmi,
  releaseFileNames,
  removeHostFiles,
  renewPlaceholders,
  reportFindings,
  runDebootstrap,
  runMmdebstrap,
  slot,
  takeInventoryTask,
  trackGeneratedKeys,
  unpackArchive,
  unpackAsTar,
  unpackTools,
  uploadDisk,
  volumeTools,
  warnOfSharedKeys,
  withPlaceholderIdentity,
  withoutNonInputs,
  writeInventoryTask
} from "./shared.engine.as-user.js";
import {
  childOf,
  childrenOf,
  decodeRequest,
  decodeText,
  mapPositions,
  movedFile,
  readDocument
} from "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import {
  Root,
  changeTable,
  download,
  downloadTool,
  parseSfdiskDump
} from "./shared.disk.lock.js";
import {
  compressionOf,
  compressions,
  compressorCommand,
  createTarCommand,
  tarTools
} from "./shared.host.tar.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import {
  checkAmiRequest,
  checkPublicVolumes,
  checkUploadKey,
  mayExist,
  unixCopyOf,
  withUnixScript
} from "./shared.aws.settings.checks.js";
import {
  writeTemporaryFile
} from "./shared.support.temporary.js";
import {
  attachLoop,
  createDiskFile,
  findRelease,
  inMountOrder,
  loopTools,
  partitionTypes
} from "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import {
  aptFetchFlags,
  aptUpdate,
  aptWaitsAfter,
  fetchWithApt,
  findTool,
  isMountPoint,
  isWithin,
  mountCommand,
  mountsUnder,
  partialDirectories,
  removeTree,
  requireTools,
  tool,
  unmountUnder
} from "./shared.host.mounts.js";
import "./shared.support.time.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  codeDigest
} from "./shared.support.version.js";
import {
  Redactor
} from "./shared.support.redact.js";
import {
  digestOf,
  isRecord
} from "./shared.support.json.js";
import {
  mayEnterImage,
  shellCommand
} from "./shared.host.shell.js";
import "./shared.host.sudo.js";
import {
  firstOf,
  lines,
  linesOf
} from "./shared.support.text.js";
import {
  GiB,
  MiB,
  formatSize
} from "./shared.support.size.js";
import "./shared.host.command.js";
import {
  isProxyVariable,
  proxySecrets,
  shellQuote,
  urlSecrets,
  withoutLogins
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/recipe/plan.ts
import { basename as basename9, extname, resolve as resolve4 } from "node:path";

// src/debian/machine.ts
var architectures = ["amd64", "arm64", "i386"];
function isArchitecture(name) {
  return architectures.some((each) => each === name);
}
__name(isArchitecture, "isArchitecture");

// src/recipe/disk/mounts.ts
import { mkdir, mkdtemp, open, rename, symlink } from "node:fs/promises";
import { join } from "node:path";
var imageScratchNames = { mountPoint: "mnt", file: "disk.raw" };
var diskSlot = slot("recipe's disk");
var mountedSlot = slot("recipe's mounted image");
async function mountImage(context, volume, image) {
  const { host, workspace, undo, state } = context;
  const top = new Root(host, join(workspace.scratch, imageScratchNames.mountPoint));
  await mkdir(top.directory);
  const points = inMountOrder(
    image.mountpoints.flatMap(({ mountpoint, partition: name, options, buildtime }) => {
      const fsck = image.partitions.some((each) => each.name === name && each.fsck);
      const path = join(mountpoint, ".");
      const mount = { path, options: [], needsMountPoint: true, temporary: buildtime && path !== "/" };
      const partitions = volume.partitions.filter((each) => each.name === name);
      return partitions.map((partition) => ({ partition, mount, options, fsck, buildtime }));
    })
  );
  undo.add("unmount the image", () => unmountUnder(host, top.directory));
  await volume.mount(top, points);
  const stagedFiles = /* @__PURE__ */ new Map();
  for (const { partition, mount } of points.filter(({ partition: partition2 }) => partition2.staged)) {
    const isFirst = points.find((each) => each.partition === partition)?.mount === mount;
    if (isFirst) stagedFiles.set(mount.path, await holdOpen(context, await top.resolve(mount.path)));
  }
  state.set(mountedSlot, { volume, top, points, stagedFiles, isRoot: false });
}
__name(mountImage, "mountImage");
async function holdOpen({ host, workspace, undo }, directory) {
  const holder = await mkdtemp(join(workspace.scratch, "held-"));
  await host.exec(["mount", "--bind", directory, holder]);
  const handle = await open(holder);
  undo.add("drop the staged files", () => handle.close());
  await host.exec(["umount", "--lazy", holder]);
  return `/proc/${process.pid}/fd/${handle.fd}`;
}
__name(holdOpen, "holdOpen");
async function switchRoot({ host, root, undo, state }) {
  const mounted = state.get(mountedSlot);
  undo.add("leave the image", () => leaveRoot(host, root));
  const { directory } = mounted.top;
  await leaveRoot(host, root);
  await removeTree(root.directory);
  if (await isMountPoint(directory)) {
    await mkdir(root.directory);
    await host.exec(["mount", "--move", directory, root.directory]);
    await removeTree(directory);
  } else await rename(directory, root.directory);
  await symlink(root.directory, directory);
  state.set(mountedSlot, { ...mounted, isRoot: true });
}
__name(switchRoot, "switchRoot");
async function leaveRoot(host, root) {
  await endProcessesUsing(root.directory, host.log);
  await unmountUnder(host, root.directory);
}
__name(leaveRoot, "leaveRoot");
async function remountRoot(context) {
  const { host, root, state } = context;
  const { points = [], isRoot } = state.find(mountedSlot) ?? {};
  if (!isRoot || !points.some(({ mount }) => mount.path === "/") || await isMountPoint(root.directory)) return true;
  for (const { partition, mount } of points.filter(({ partition: partition2, mount: mount2 }) => !partition2.staged && !mount2.temporary)) {
    const { status } = await host.attempt(["mount", partition.device, await root.resolve(mount.path)]);
    if (status !== 0 && mount.path === "/") return false;
  }
  await showStagedFiles(context);
  return true;
}
__name(remountRoot, "remountRoot");
async function showStagedFiles(context) {
  const { host, state } = context;
  const { top, stagedFiles } = state.get(mountedSlot);
  for (const [path, files] of stagedFiles) {
    const directory = await top.resolve(path);
    if (await isMountPoint(directory)) continue;
    await top.mkdir(path);
    await host.exec(mountCommand("tmpfs", "mode=755", "tmpfs", directory));
    await copyTree(host, files, directory);
    stagedFiles.set(path, await holdOpen(context, directory));
  }
}
__name(showStagedFiles, "showStagedFiles");
async function unmountAll(context) {
  const { host, root, state } = context;
  const { volume, top, isRoot } = state.get(mountedSlot);
  if (isRoot) await endProcessesUsing(root.directory, host.log);
  else await leaveRoot(host, root);
  await showStagedFiles(context);
  await volume.unmount(top);
  await unmountUnder(host, top.directory);
}
__name(unmountAll, "unmountAll");
function fstabOf({ points }) {
  const lineOf = /* @__PURE__ */ __name(({ partition: { uuid, filesystem }, mount: { path }, options, fsck }) => {
    const pass = fsck ? path === "/" ? 1 : 2 : 0;
    return fstabLine({ uuid, path, type: filesystem?.type ?? "auto", options: ["defaults", ...options], pass });
  }, "lineOf");
  return lines(...points.filter(({ buildtime }) => !buildtime).map(lineOf));
}
__name(fstabOf, "fstabOf");
function rootArgumentOf({ points }) {
  return points.flatMap(({ mount, partition }) => mount.path === "/" ? `root=UUID=${partition.uuid}` : []);
}
__name(rootArgumentOf, "rootArgumentOf");

// src/recipe/disk/boot.ts
function bootModeOf({ partitions, partitiontype }, architecture) {
  const has = /* @__PURE__ */ __name((flags2, type) => partitions.some(
    ({ parttype, flags: given }) => parttype ? parttype.toLowerCase() === type[partitiontype].toLowerCase() : given.some((each) => flags2.includes(each))
  ), "has");
  if (architecture === "arm64") return "uefi";
  if (!has(partitiontype === "gpt" ? ["esp", "boot"] : ["esp"], partitionTypes.efi)) return "bios";
  return has(["bios_grub"], partitionTypes.biosBoot) ? "hybrid" : "uefi";
}
__name(bootModeOf, "bootModeOf");
function bootTestSpecOf({ image, ami, architecture, sectorSize }) {
  if (!image || sectorSize !== 512 || !isArchitecture(architecture)) return void 0;
  const mode = ami?.bootMode ?? bootModeOf(image, architecture);
  return { provider: ami ? "ec2" : "kvm", architecture, firmwares: firmwaresOf(mode) };
}
__name(bootTestSpecOf, "bootTestSpecOf");
function bootTests(draft) {
  const spec = bootTestSpecOf(draft);
  if (!spec || !draft.request.options.bootTest) return [];
  const diskOf = /* @__PURE__ */ __name(({ state }) => state.get(diskSlot), "diskOf");
  return [bootTestTask(() => spec, diskOf)];
}
__name(bootTests, "bootTests");

// src/recipe/disk/checks.ts
import { join as join2 } from "node:path";

// src/recipe/schema.ts
var text = { type: "string" };
var texts = { type: "array", items: text, default: [] };
var on = { type: "boolean", default: true };
var off = { type: "boolean", default: false };
var textMap = { type: "object", additionalProperties: text, default: {} };
function keys(properties2, required = []) {
  return { type: "object", properties: properties2, required, additionalProperties: false, "x-lenient": true };
}
__name(keys, "keys");
function withoutBlanks(node, schema4) {
  const isBlank2 = /* @__PURE__ */ __name((each) => each.kind === "scalar" && (each.value === null || each.value === ""), "isBlank");
  if (node.kind === "scalar") return node;
  if (node.kind === "list") {
    const items = node.items.filter((item) => !isBlank2(item));
    return { ...node, items: items.map((item) => withoutBlanks(item, schema4.items ?? {})) };
  }
  const entries = [...node.entries].flatMap(([key, child]) => {
    const known = schema4.properties && Object.hasOwn(schema4.properties, key) && schema4.properties[key];
    if (known) return isBlank2(child) ? [] : [[key, withoutBlanks(child, known)]];
    return [[key, isBlank2(child) ? { ...child, kind: "scalar", value: "", typed: "" } : child]];
  });
  return { ...node, entries: new Map(entries) };
}
__name(withoutBlanks, "withoutBlanks");

// src/recipe/disk/settings.ts
var size = {
  ...text,
  pattern: "^\\d+(\\.\\d+)? ?([kKmMgGtTpP][iI]?)?[bB]?$",
  "x-fix": "write a size such as 4GB or 512MiB"
};
var offset = {
  ...text,
  pattern: "^-?(\\d+\\.?\\d*|\\.\\d+) ?(%|[sSbB]|[kKmMgGtT]([iI]|[iI]?[bB])?)?$",
  "x-fix": "write an offset such as 1MiB, 256MB, 2048s or 100%"
};
var flags = [
  ...["boot", "root", "swap", "hidden", "raid", "lvm", "lba", "hp-service", "palo", "prep", "msftres", "bios_grub"],
  ...["atvrecv", "diag", "legacy_boot", "msftdata", "irst", "esp", "chromeos_kernel", "bls_boot", "linux-home"],
  "no_automount"
];
var partitionSchema = keys(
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
      items: { ...text, pattern: "^([0-2]|4[89]|5\\d|6[0-3])$", "x-fix": "write 0 to 2, or 48 to 63" }
    },
    features: texts,
    extendedoptions: texts,
    fsuuid: text,
    fsck: on
  },
  ["name", "start", "end", "fs"]
);
var mountSchema = keys(
  {
    mountpoint: { ...text, pattern: "^/", "x-fix": "write an absolute path" },
    partition: text,
    options: texts,
    buildtime: off
  },
  ["mountpoint", "partition"]
);
var imageSchema = keys(
  {
    imagename: text,
    imagesize: size,
    partitiontype: { ...text, enum: ["gpt", "msdos"] },
    diskid: text,
    gpt_gap: size,
    partitions: { type: "array", items: partitionSchema, default: [] },
    mountpoints: { type: "array", items: mountSchema, default: [] }
  },
  ["imagename", "imagesize", "partitiontype"]
);
function parseImageSize(written) {
  const [, amount, prefix, binary] = /^([\d.]+) ?([kmgtp])?(i)?/i.exec(written) ?? [];
  const power = prefix ? "kmgtp".indexOf(prefix.toLowerCase()) + 1 : 0;
  return Math.floor(Number(amount) * (binary ? 1024 : 1e3) ** power);
}
__name(parseImageSize, "parseImageSize");
function estimateOffset(written, { bytes, sectorSize }) {
  const [, amount = "", suffix = ""] = /^(-?[\d.]+) ?(.*)$/.exec(written.toLowerCase()) ?? [];
  const unit = { "%": bytes / 100, s: sectorSize }[suffix] ?? parseImageSize(`1${suffix || "MB"}`);
  const at = Number(amount) * unit + (amount.startsWith("-") ? bytes : 0);
  return { at, slack: Number.isInteger(Math.log2(unit)) ? 0 : unit / 2 };
}
__name(estimateOffset, "estimateOffset");
var fatBits = {
  vfat: "32",
  fat32: "32",
  msdos: "32",
  fat16: "16",
  fat12: "12",
  fat: ""
};
function filesystemOf(partition) {
  const { fs, name, fslabel: label = name, fsuuid: uuid, features, extendedoptions: extendedOptions } = partition;
  if (fs === "none") return void 0;
  const bits = Object.hasOwn(fatBits, fs) ? fatBits[fs] : void 0;
  if (bits !== void 0) return { type: "vfat", label, uuid, arguments: bits ? ["-F", bits] : [] };
  if (fs === "hfsx") return { type: "hfsplus", label, arguments: ["-s"] };
  if (fs === "hfs" || fs === "hfsplus") return { type: fs, label };
  return { type: fs, label, uuid, features, ...fs !== "f2fs" && { extendedOptions } };
}
__name(filesystemOf, "filesystemOf");

// src/recipe/disk/checks.ts
var guid = { pattern: /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i, fix: "write a UUID, as uuidgen prints it" };
var hex = /* @__PURE__ */ __name((digits) => ({
  pattern: new RegExp(`^[\\da-f]{${digits}}$`, "i"),
  fix: `write ${digits} hexadecimal digits`
}), "hex");
var labelLimits = new Map(
  Object.entries({ vfat: 11, xfs: 12, ext2: 16, ext3: 16, ext4: 16, btrfs: 255, hfs: 255, hfsplus: 255, f2fs: 512 })
);
var uuidForms = new Map(Object.entries({ vfat: hex(8), ext2: guid, ext3: guid, ext4: guid, btrfs: guid, xfs: guid }));
function checkImage(draft, image) {
  const { partitiontype, partitions, bytes, imagesize } = image;
  const gpt = partitiontype === "gpt";
  if (bytes < MiB / 8) draft.error(["imagesize"], `${imagesize} is too small for a disk`, "add a unit, as in 4GB");
  checkForm(draft, ["diskid"], image.diskid, gpt ? guid : hex(8));
  if (image.gpt_gap && !gpt) draft.error(["gpt_gap"], "gpt_gap needs a gpt table", "remove it");
  for (const [index, partition] of partitions.entries()) {
    const at = /* @__PURE__ */ __name((key) => ["partitions", index, key], "at");
    if (partitions.findIndex(({ name }) => name === partition.name) < index) {
      draft.error(at("name"), `two partitions are named ${partition.name}`, "rename one");
    }
    if (gpt) checkForm(draft, at("partuuid"), partition.partuuid, guid);
    for (const key of gpt ? [] : ["partlabel", "partuuid", "partattrs"]) {
      if (partition[key]?.length) draft.error(at(key), `${key} needs a gpt table`, "remove it");
    }
    checkForm(draft, at("parttype"), partition.parttype, gpt ? guid : hex(2));
    checkFilesystem(draft, at, partition);
    if (bytes >= MiB / 8) checkExtent(draft, at, partition, partitions.slice(0, index), image);
  }
  checkMounts(draft, image);
}
__name(checkImage, "checkImage");
function checkForm(draft, path, value, { pattern: pattern2, fix }) {
  if (value !== void 0 && !pattern2.test(value)) draft.error(path, `${path.at(-1)} cannot be "${value}"`, fix);
}
__name(checkForm, "checkForm");
function checkFilesystem(draft, at, partition) {
  const { type = "none", label = "" } = filesystemOf(partition) ?? {};
  const [limit = Infinity, form] = [labelLimits.get(type), uuidForms.get(type)];
  if (Buffer.byteLength(label) > limit) {
    const problem = `the label ${label} is longer than the ${limit} bytes that ${partition.fs} allows`;
    draft.error(at(partition.fslabel ? "fslabel" : "name"), problem, "write a shorter fslabel");
  }
  if (form) checkForm(draft, at("fsuuid"), partition.fsuuid, form);
  else if (partition.fsuuid) draft.error(at("fsuuid"), `fs ${partition.fs} takes no fsuuid`, "remove it");
}
__name(checkFilesystem, "checkFilesystem");
function checkExtent(draft, at, partition, earlier, image) {
  const smallestExtent = /* @__PURE__ */ __name(({ start, end }) => {
    const [first, last] = [estimateOffset(start, image), estimateOffset(end, image)];
    return { start: first.at + first.slack, end: last.at - last.slack };
  }, "smallestExtent");
  const { name } = partition;
  const own = smallestExtent(partition);
  const overlaps = /* @__PURE__ */ __name((other2) => Math.min(own.end, other2.end) - Math.max(own.start, other2.start) > image.sectorSize, "overlaps");
  const other = earlier.find((each) => overlaps(smallestExtent(each)));
  if (bytesOf(partition, image) < 0) {
    draft.error(at("end"), `partition ${name} ends before it starts`, "write the end as an offset, not as a size");
  } else if (own.end > image.bytes) {
    const problem = `partition ${name} ends beyond the image's ${formatSize(image.bytes)}`;
    draft.error(at("end"), problem, "raise imagesize, or write 100%");
  } else if (other) {
    draft.error(at("start"), `partition ${name} overlaps ${other.name}`, `start it at ${other.end} or later`);
  }
}
__name(checkExtent, "checkExtent");
function checkMounts(draft, { mountpoints, partitions }) {
  const names = partitions.map(({ name }) => name);
  const paths = mountpoints.map(({ mountpoint }) => join2(mountpoint, "."));
  for (const [index, { mountpoint, partition }] of mountpoints.entries()) {
    const at = /* @__PURE__ */ __name((key) => ["mountpoints", index, key], "at");
    const fs = partitions.find(({ name }) => name === partition)?.fs;
    if (paths.indexOf(join2(mountpoint, ".")) < index) {
      draft.error(at("mountpoint"), `${mountpoint} is mounted twice`, "keep one of the two");
    }
    if (fs === void 0) {
      const fix = `write ${nearest(partition, names) ?? `one of ${names.join(", ")}`}`;
      draft.error(at("partition"), `the image has no partition ${partition}`, fix);
    } else if (fs === "none" || fs === "swap") {
      draft.error(at("partition"), `partition ${partition} has no filesystem to mount`, "give it an fs, such as ext4");
    }
  }
}
__name(checkMounts, "checkMounts");
function bytesOf({ start, end }, image) {
  return Math.round(estimateOffset(end, image).at - estimateOffset(start, image).at);
}
__name(bytesOf, "bytesOf");
function plannedPartitions(image) {
  return image.partitions.map((each) => ({ name: each.name, filesystem: each.fs, bytes: bytesOf(each, image) }));
}
__name(plannedPartitions, "plannedPartitions");

// src/recipe/read.ts
import { dirname as dirname3, isAbsolute as isAbsolute2, relative, resolve as resolve3 } from "node:path";

// src/recipe/action.ts
import { join as join4, resolve } from "node:path";

// src/recipe/origins.ts
import { existsSync } from "node:fs";
import { basename, join as join3 } from "node:path";
function hostFile(pathOf) {
  return {
    locate: /* @__PURE__ */ __name(async (context) => existing(pathOf(context)), "locate"),
    content: /* @__PURE__ */ __name((context, name) => describeFiles(pathOf(context), name), "content")
  };
}
__name(hostFile, "hostFile");
function directoryOrigin(directory, note = (path) => join3(directory, path)) {
  return (path) => {
    const file = note(join3("./", path));
    return hostFile(() => file);
  };
}
__name(directoryOrigin, "directoryOrigin");
var imageOrigin = /* @__PURE__ */ __name((path) => ({
  locate: /* @__PURE__ */ __name(async ({ root }) => existing(await root.resolve(path)), "locate"),
  content: /* @__PURE__ */ __name(async () => ({ [path]: "in the image" }), "content")
}), "imageOrigin");
function describeByName(paths) {
  return describeInputs(paths.map((path) => ({ path, name: basename(path) })));
}
__name(describeByName, "describeByName");
function existing(path) {
  if (existsSync(path)) return path;
  throw new BuildError(`${path} does not exist`, { fix: "correct the path, or have an earlier action make it" });
}
__name(existing, "existing");

// src/recipe/action.ts
function defineAction(action) {
  return action;
}
__name(defineAction, "defineAction");
var ActionDraft = class {
  static {
    __name(this, "ActionDraft");
  }
  recipe;
  entry;
  constructor(recipe2, entry) {
    this.recipe = recipe2;
    this.entry = entry;
  }
  /** Whether a command of the recipe comes before this action, and so may make files that are missing now. */
  get followsCommand() {
    return this.recipe.actionTasks.some(({ name }) => name === "run");
  }
  error(path, problem, fix) {
    this.entry.findings.error(path, problem, fix);
  }
  warn(path, problem, fix) {
    this.entry.findings.warn(path, problem, fix);
  }
  add(task) {
    const { name, description = task.description } = this.entry;
    this.recipe.actionTasks.push({ ...task, name, description });
  }
  /** Adds a task that runs once the outputs are delivered. */
  addPostprocess({ run: run2, tools: tools2 = [], ...task }) {
    const { name, description = task.description } = this.entry;
    this.recipe.postprocessTasks.push({ name, description, phase: "image-registration", tools: tools2, run: run2 });
  }
  /** The host path of something that the recipe names, from its own directory. It need not exist yet. */
  path(written) {
    const path = resolve(this.entry.directory, movedFile(this.recipe.request, written));
    if (!mayExist(path)) return path;
    this.bringIn([path]);
    const isOutput = this.recipe.outputs.some((output) => output.path === path);
    if (!isOutput) this.recipe.sources.push({ path, role: `an input of ${this.entry.name}` });
    return path;
  }
  /** Adds files and directories of the host to the plan's inputs. */
  bringIn(paths) {
    this.recipe.inputs.addFiles(paths.map((path) => inputFile(this.recipe.topDirectory, path)));
  }
  /** Like `bringIn`, but a directory comes without the outputs, the cache and git's data. */
  async bringInContent(paths) {
    const { inputs, topDirectory, request, artifacts } = this.recipe;
    const excluded = nonInputs(resolve(request.workingDirectory, request.file), artifacts, request.options);
    const files = paths.map((path) => inputFile(topDirectory, path));
    inputs.addFiles(await withoutNonInputs(files, excluded));
  }
  /** Like `path`, for what has to be there before the build. */
  file(at, written) {
    const path = this.path(written);
    if (!mayExist(path)) this.entry.findings.missingFile(at, written, path);
    return path;
  }
  /** The name of an output, as the workspace takes it. */
  output(at, written) {
    const name = join4("./", written);
    if (name === "." || name === "./" || !isWithin("/top", join4("/top", name))) {
      this.error(at, `${written} is not a file in the artifact directory`, "write a name without ..");
    }
    const { findings } = this.entry;
    this.recipe.outputs.push({
      path: join4(this.recipe.artifacts, name),
      role: `the output of ${this.entry.name}`,
      findings,
      at,
      mayReplaceOutput: this.followsCommand
    });
    return name;
  }
  /** The origin that `at` names. A download must come before what uses it. */
  origin(at, name) {
    const origins = new Map([
      ["artifacts", directoryOrigin(this.recipe.artifacts)],
      ["filesystem", imageOrigin],
      ...this.recipe.downloads,
      ["recipe", directoryOrigin(this.entry.directory, (path) => this.path(path))]
    ]);
    const origin = origins.get(name);
    if (origin) return origin;
    const similar = nearest(name, origins.keys());
    const fix = `download it first, or write one of ${[...origins.keys()].join(", ")}`;
    this.error(at, `no earlier action defines the origin ${name}`, similar ? `write ${similar}` : fix);
    return imageOrigin;
  }
  /** Reports an action that has no image to work on. */
  requireImage() {
    const { image } = this.recipe;
    if (!image) this.error([], `${this.entry.name} needs an image`, "put an image-partition action before it");
    return image;
  }
};

// src/recipe/actions/apt.ts
import { chmod as chmod2, copyFile as copyFile2, mkdtemp as mkdtemp8, stat as stat2 } from "node:fs/promises";
import { basename as basename4, join as join12 } from "node:path";
import { glob, globSync } from "./vendor/tinyglobby.js";

// src/recipe/commands.ts
import { chmod, mkdtemp as mkdtemp7 } from "node:fs/promises";
import { join as join11 } from "node:path";

// src/recipe/machine/foreign-disks.ts
import { mkdtemp as mkdtemp3, writeFile } from "node:fs/promises";
import { basename as basename3, join as join7 } from "node:path";

// src/recipe/machine/host-disks.ts
import { readdir, readFile, realpath } from "node:fs/promises";
import { basename as basename2, join as join5 } from "node:path";
var attribute = /* @__PURE__ */ __name(async (...path) => (await readFile(join5(...path), "utf8").catch(() => "")).trim(), "attribute");
async function attachedDisks() {
  const names = await readdir("/sys/block");
  return (await Promise.all(names.map(attachedDisk))).flatMap((disk) => disk ?? []);
}
__name(attachedDisks, "attachedDisks");
async function attachedDisk(device) {
  const name = basename2(device);
  const directory = await realpath(join5("/sys/block", name)).catch(() => void 0);
  if (!directory) return void 0;
  const source = await attribute(directory, "loop/backing_file") || await attribute(directory, "dm/name");
  if (!source && Number(await attribute(directory, "size")) === 0) return void 0;
  const entries = (await readdir(directory).catch(() => [])).filter((entry) => entry.startsWith(name));
  const partitions = await Promise.all(
    entries.map(async (entry) => ({
      name: entry,
      numbers: await attribute(directory, entry, "dev"),
      number: Number(await attribute(directory, entry, "partition"))
    }))
  );
  return { name, numbers: await attribute(directory, "dev"), identity: `${name} ${source}`, directory, partitions };
}
__name(attachedDisk, "attachedDisk");
function withPartitions(disks) {
  return disks.flatMap((disk) => [disk, ...disk.partitions]);
}
__name(withPartitions, "withPartitions");
async function partitionListWithout(disks) {
  const names = new Set(withPartitions(disks).map(({ name }) => name));
  const [header = "", ...rows] = linesOf(await readFile("/proc/partitions", "utf8"));
  return [header, "", ...rows.filter((row) => !names.has(row.split(" ").at(-1) ?? "")), ""].join("\n");
}
__name(partitionListWithout, "partitionListWithout");
function numbersOf(rdev) {
  const major = Math.floor(rdev / 2 ** 8) % 2 ** 12;
  return `${major}:${Math.floor(rdev / 2 ** 20) * 2 ** 8 + rdev % 2 ** 8}`;
}
__name(numbersOf, "numbersOf");

// src/recipe/machine/overlay.ts
import { lstat, mkdir as mkdir2, mkdtemp as mkdtemp2, readdir as readdir2 } from "node:fs/promises";
import { join as join6 } from "node:path";
var memorySlot = slot("directory for overlays");
async function memoryDirectory({ host, workspace, state }) {
  const existing2 = state.find(memorySlot);
  if (existing2) return existing2;
  const directory = await mkdtemp2(join6(workspace.scratch, "machine-"));
  await host.exec(mountCommand("tmpfs", "mode=700", "tmpfs", directory));
  state.set(memorySlot, directory);
  return directory;
}
__name(memoryDirectory, "memoryDirectory");
async function mountOverlay(host, { lower, upper, target }) {
  await mkdir2(`${upper}.work`);
  await host.exec(["chmod", `--reference=${lower}`, upper]);
  const name = upper.split("/").at(-1);
  const layers = `lowerdir=${lower.replace(/[\\:,]/g, "\\$&")},upperdir=${name},workdir=${name}.work`;
  const command = mountCommand("overlay", layers, "overlay", target);
  return (await host.attempt(command, { cwd: join6(upper, "..") })).status === 0;
}
__name(mountOverlay, "mountOverlay");
async function changesIn(upper, parent = "") {
  const changeAt = /* @__PURE__ */ __name(async (name) => {
    const path = join6(parent, name);
    const stats = await lstat(join6(upper, path));
    const below = stats.isDirectory() ? await changesIn(upper, path) : [];
    return below.length > 0 ? below : [{ path, isRemoval: stats.isCharacterDevice() && stats.rdev === 0 }];
  }, "changeAt");
  return (await Promise.all((await readdir2(join6(upper, parent))).sort().map(changeAt))).flat();
}
__name(changesIn, "changesIn");

// src/recipe/machine/foreign-disks.ts
var adoptedSlot = slot("disks of the recipe's commands");
async function foreignDisks({ state }) {
  const image = basename3(state.find(diskSlot)?.device ?? "");
  const adopted = state.find(adoptedSlot) ?? [];
  return (await attachedDisks()).filter(({ name, identity }) => name !== image && !adopted.includes(identity));
}
__name(foreignDisks, "foreignDisks");
async function adoptNewDisks({ state }, foreign) {
  const identities = (await attachedDisks()).map(({ identity }) => identity);
  const adopted = identities.filter((identity) => !foreign.some((disk) => disk.identity === identity));
  state.set(adoptedSlot, adopted);
}
__name(adoptNewDisks, "adoptNewDisks");
async function maskDisks(context, disks, top) {
  const { host } = context;
  const empty = await mkdtemp3(join7(await memoryDirectory(context), "mask-"));
  await writeFile(`${empty}.partitions`, await partitionListWithout(disks));
  const masks = [
    ...disks.map(({ directory }) => [empty, join7(top, directory)]),
    [`${empty}.partitions`, join7(top, "/proc/partitions")]
  ];
  await Promise.all(masks.map((mask) => host.attempt(["mount", "--bind", ...mask])));
  return masks.map(([, mountPoint]) => mountPoint);
}
__name(maskDisks, "maskDisks");

// src/recipe/machine/image-names.ts
var virtualDisk = "/dev/vda";
var virtualId = "/dev/disk/by-id/virtio-fakedisk-0";
var imageNamePattern = /^(vdap?\d*|loop\d+-part\d+|disk)$/;
var linkDirectories = {
  ID_FS_UUID_ENC: "by-uuid",
  ID_FS_LABEL_ENC: "by-label",
  ID_PART_ENTRY_UUID: "by-partuuid",
  ID_PART_ENTRY_NAME: "by-partlabel"
};
async function nameImage({ host, state }, root, { isLive = false } = {}) {
  const { device } = state.find(diskSlot) ?? {};
  const disk = device && await attachedDisk(device);
  if (!disk) return;
  const link = /* @__PURE__ */ __name(async (target, paths) => {
    for (const path of paths) await root.symlink(`${"../".repeat(path.split("/").length - 3)}${target.slice(5)}`, path);
  }, "link");
  const place = /* @__PURE__ */ __name(async (source, name, aliases, keepsSource) => {
    const [node, other] = keepsSource ? [source, name] : [name, source];
    if (!keepsSource) await exposeDevice(host, root, source, [], name);
    await link(node, [other, ...aliases, ...await udevLinks(host, source)]);
  }, "place");
  await place(device, virtualDisk, [virtualId], false);
  for (const { name, number } of disk.partitions) {
    const aliases = [`${device}-part`, `${virtualId}-part`, `${virtualDisk}p`].map((each) => each + number);
    await place(`/dev/${name}`, `${virtualDisk}${number}`, aliases, isLive);
  }
}
__name(nameImage, "nameImage");
async function udevLinks(host, device) {
  const { stdout } = await host.attempt(["blkid", "--probe", "--output=udev", device]);
  const found = new Map(linesOf(stdout).map((line) => [line.split("=")[0], line.replace(/^\w+=/, "")]));
  return Object.entries(linkDirectories).flatMap(([key, directory]) => {
    const name = found.get(key) ?? "";
    return /^\.{0,2}$/.test(name) ? [] : `/dev/disk/${directory}/${name}`;
  });
}
__name(udevLinks, "udevLinks");

// src/recipe/machine/private-dev.ts
import { lstat as lstat2, mkdir as mkdir3, mkdtemp as mkdtemp5, readdir as readdir3, rm, stat } from "node:fs/promises";
import { join as join9 } from "node:path";

// src/recipe/machine/live-nodes.ts
import { watch } from "node:fs";
import { mkdtemp as mkdtemp4, writeFile as writeFile2 } from "node:fs/promises";
import { join as join8 } from "node:path";
var deviceTools = [
  "blockdev",
  "fdisk",
  "gdisk",
  "growpart",
  "kpartx",
  "losetup",
  "parted",
  "partprobe",
  "partx",
  "sfdisk",
  "sgdisk",
  "udevadm"
];
var refreshScript = /* @__PURE__ */ __name((image) => `#!/bin/sh
for node in /dev/loop*p[0-9]*; do [ -L $node ] || [ -e /sys/class/block/$(basename $node)/dev ] || rm -f $node; done
for file in /sys/class/block/*/dev; do
  IFS=: read -r major minor <$file || continue
  name=\${file%/dev}; node=/dev/\${name##*/}
  [ "$(stat -Lc %t:%T $node)" = "$(printf %x:%x $major $minor)" ] || { mknod $node.$$ b $major $minor && mv -f $node.$$ $node; }
  case $node in ${image}p*) for link in /dev/vda ${image}-part; do ln -sfn $node $link\${node##*p}; done ;; esac
done
`, "refreshScript");
var unmaskFreeLoop = /* @__PURE__ */ __name((losetup) => `free=$(${losetup} --find 2>/dev/null | cut -d' ' -f1); umount /sys/devices/virtual/block/\${free#/dev/} 2>/dev/null && "$refresh" 2>/dev/null`, "unmaskFreeLoop");
async function keepNodesLive(context) {
  const { host, workspace, state } = context;
  const directory = await mkdtemp4(join8(workspace.scratch, "tools-"));
  const refresh = join8(directory, "refresh-nodes");
  await writeFile2(refresh, refreshScript(state.find(diskSlot)?.device ?? "none"), { mode: 493 });
  for (const name of deviceTools) {
    const real = await findTool(host, name);
    if (!real) continue;
    const before = name === "losetup" ? unmaskFreeLoop(real) : "";
    const script = `#!/bin/sh
refresh=${shellQuote(refresh)}
${before}
${real} "$@"; status=$?
"$refresh" 2>/dev/null
exit $status
`;
    await writeFile2(join8(directory, name), script, { mode: 493 });
  }
  let running = Promise.resolve();
  let isDue = false;
  const watcher = watch("/dev", (event) => {
    if (event !== "rename" || isDue) return;
    isDue = true;
    running = running.then(() => {
      isDue = false;
      return host.attempt(["sh", "-c", '[ "$(stat -fc %T /dev)" != overlayfs ] || "$0" 2>/dev/null', refresh]).catch(() => {
      });
    });
  });
  const stop = /* @__PURE__ */ __name(async () => {
    watcher.close();
    await running;
  }, "stop");
  return [{ PATH: `${directory}:${host.env.PATH}`, DM_DISABLE_UDEV: "1" }, stop];
}
__name(keepNodesLive, "keepNodesLive");

// src/recipe/machine/private-dev.ts
var lastUpperSlot = slot("changes to /dev");
async function withPrivateDev(context, work) {
  const { host, undo } = context;
  const foreign = await foreignDisks(context);
  const { rootless } = context.options;
  const dev = await (rootless ? basicDev(context) : assembleDev(context, foreign));
  const [env, stop] = rootless ? [{}, async () => {
  }] : await keepNodesLive(context);
  const stopRefreshing = undo.add("stop watching /dev", stop);
  await host.exec(["mount", "--no-mtab", "--move", dev, "/dev"]);
  const restoreDev = undo.add("restore /dev", () => host.exec(["umount", "--lazy", "/dev"]));
  const masks = await maskDisks(context, foreign, "/");
  const unmask = undo.add("show the host's disks", () => host.attempt(["umount", "--lazy", ...masks]));
  await work(env).finally(stopRefreshing.run);
  await unmask.run();
  await restoreDev.run();
  await adoptNewDisks(context, foreign);
}
__name(withPrivateDev, "withPrivateDev");
async function basicDev(context) {
  const top = new Root(context.host, await mkdtemp5(join9(await memoryDirectory(context), "dev-")));
  await mountDev(context.host, top);
  return top.resolve("/dev");
}
__name(basicDev, "basicDev");
async function assembleDev(context, foreign) {
  const { host, state } = context;
  const top = await mkdtemp5(join9(await memoryDirectory(context), "dev-"));
  const [dev, upper] = [join9(top, "dev"), join9(top, "upper")];
  for (const directory of [dev, upper]) await mkdir3(directory);
  await carryOver(context, upper);
  state.set(lastUpperSlot, upper);
  if (!await mountOverlay(host, { lower: "/dev", upper, target: dev })) {
    await host.exec(["cp", "--archive", "--one-file-system", "--remove-destination", "/dev/.", upper]);
    await host.exec(["mount", "--bind", upper, dev]);
  }
  const numbers = new Set(withPartitions(foreign).map((device) => device.numbers));
  for (const path of await namesOfDevices(dev, numbers)) await rm(path, { force: true });
  for (const path of new Set(await mountsUnder("/dev"))) {
    if (path !== "/dev" && !await isAmong(path, numbers)) await host.exec(["mount", "--bind", path, join9(top, path)]);
  }
  await nameImage(context, new Root(host, top), { isLive: true });
  return dev;
}
__name(assembleDev, "assembleDev");
async function carryOver({ host, state }, upper) {
  const last = state.find(lastUpperSlot);
  if (last === void 0) return;
  await host.exec(["cp", "--archive", `${last}/.`, upper]);
  const whiteouts = (await changesIn(upper)).flatMap(({ path, isRemoval }) => isRemoval ? path : []);
  const names = (await readdir3(upper)).filter((name) => imageNamePattern.test(name) || /^loop\d+(p\d+)?$/.test(name));
  for (const path of [...whiteouts, ...names]) await rm(join9(upper, path), { recursive: true, force: true });
}
__name(carryOver, "carryOver");
async function namesOfDevices(directory, numbers) {
  const below = /* @__PURE__ */ __name(async (name) => {
    const path = join9(directory, name);
    if ((await lstat2(path).catch(() => void 0))?.isDirectory()) return namesOfDevices(path, numbers);
    return await isAmong(path, numbers) ? [path] : [];
  }, "below");
  return (await Promise.all((await readdir3(directory).catch(() => [])).map(below))).flat();
}
__name(namesOfDevices, "namesOfDevices");
async function isAmong(path, numbers) {
  const stats = await stat(path).catch(() => void 0);
  return stats?.isBlockDevice() === true && numbers.has(numbersOf(stats.rdev));
}
__name(isAmong, "isAmong");

// src/recipe/machine/throwaway-system.ts
import { copyFile, lstat as lstat3, mkdir as mkdir4, mkdtemp as mkdtemp6, readdir as readdir4, realpath as realpath2 } from "node:fs/promises";
import { join as join10 } from "node:path";
var systemDirectories = [
  ...["/etc", "/usr", "/boot", "/bin", "/sbin", "/lib", "/lib32", "/lib64"],
  ...["dpkg", "apt", "ucf", "rpm", "dnf", "pacman"].map((name) => `/var/lib/${name}`),
  ...["apt", "debconf"].map((name) => `/var/cache/${name}`)
];
var mostShown = 10;
var discardSlot = slot("overlays on the host's system");
async function coverHostSystem(context, writable) {
  const { host, log, state, undo } = context;
  if (state.find(discardSlot)) return;
  const layers = /* @__PURE__ */ new Map();
  const covered = [];
  const discard = undo.add("discard the changes to the host's system", async () => {
    if (covered.length > 0) await host.exec(["umount", "--lazy", ...covered]);
    await reportChanges(context, layers);
  });
  state.set(discardSlot, discard);
  const kept = (await Promise.all(writable.map((path) => ifExists(realpath2(path))))).flatMap((path) => path ?? []);
  const bare = [];
  for (const directory of await directoriesAround(systemDirectories, kept))
    (await cover(context, directory, layers) ? covered : bare).push(directory);
  if (bare.length > 0)
    log.warn(`This kernel lays no overlay on ${bare.join(", ")}, so commands can change the host there`);
}
__name(coverHostSystem, "coverHostSystem");
async function uncoverHostSystem({ state }) {
  await state.find(discardSlot)?.run();
}
__name(uncoverHostSystem, "uncoverHostSystem");
async function directoriesAround(directories, kept) {
  const around = /* @__PURE__ */ __name(async (directory) => {
    if (kept.includes(directory) || !(await ifExists(lstat3(directory)))?.isDirectory()) return [];
    if (!kept.some((path) => isWithin(directory, path))) return [directory];
    const entries = (await readdir4(directory)).map((name) => join10(directory, name));
    return directoriesAround(entries, kept);
  }, "around");
  return (await Promise.all(directories.map(around))).flat();
}
__name(directoriesAround, "directoriesAround");
async function cover(context, directory, layers) {
  const { host } = context;
  const top = await mkdtemp6(join10(await memoryDirectory(context), "system-"));
  const view = join10(top, "view");
  const overlay2 = /* @__PURE__ */ __name(async (lower, target) => {
    const upper = await mkdtemp6(join10(top, "upper-"));
    const isMounted = await mountOverlay(host, { lower, upper, target });
    if (isMounted) layers.set(lower, upper);
    return isMounted;
  }, "overlay");
  await mkdir4(view);
  if (!await overlay2(directory, view)) return false;
  const below = [...new Set(await mountsUnder(directory))].filter((path) => path !== directory).sort();
  for (const [index, path] of below.entries()) {
    const [target, stats] = [join10(view, path.slice(directory.length)), await ifExists(lstat3(path))];
    if (stats?.isFile()) {
      await copyFile(path, join10(top, `file-${index}`));
      await host.exec(["mount", "--bind", join10(top, `file-${index}`), target]);
    } else if (stats && !(stats.isDirectory() && await overlay2(path, target))) {
      await host.exec(["mount", "--bind", "--read-only", path, target]);
    }
  }
  await host.exec(["mount", "--no-mtab", "--move", view, directory]);
  return true;
}
__name(cover, "cover");
async function reportChanges({ log }, layers) {
  const paths = [];
  for (const [directory, upper] of layers)
    paths.push(...(await changesIn(upper)).map(({ path }) => join10(directory, path)));
  if (paths.length === 0) return;
  for (const path of paths) log.debug(`thrown away: ${path}`);
  const rest = paths.length > mostShown ? ` and ${paths.length - mostShown} more` : "";
  log.warn(
    `The recipe's changes to the build host were thrown away: ${paths.slice(0, mostShown).join(", ")}${rest}. To keep them, pass --disable-fakemachine`
  );
}
__name(reportChanges, "reportChanges");

// src/recipe/commands.ts
function withVariables(argv, variables, own = {}) {
  const removals = Object.keys(variables).flatMap((name) => variables[name] === "" ? ["-u", name] : []);
  return [removals.length > 0 ? ["env", ...removals, ...argv] : argv, { env: { ...variables, ...own } }];
}
__name(withVariables, "withVariables");
function withoutProxyVariables(variables) {
  return Object.fromEntries(Object.entries(variables).filter(([name]) => !/_proxy$/i.test(name)));
}
__name(withoutProxyVariables, "withoutProxyVariables");
function imageVariables({ state }) {
  const disk = state.find(diskSlot);
  return disk ? { IMAGE: disk.device } : {};
}
__name(imageVariables, "imageVariables");
function inImage(context, options, commands) {
  return enterImage(context, options, async (exec) => {
    for (const argv of commands) await exec(argv);
  });
}
__name(inImage, "inImage");
function enterImage(context, options, work) {
  const { variables = {}, binds } = options;
  const stagesFat = context.state.find(mountedSlot)?.points.some(({ partition }) => partition.staged);
  const relaxed = stagesFat && { SYSTEMD_RELAX_ESP_CHECKS: "1" };
  const own = { ...imageVariables(context), ...relaxed };
  const exec = /* @__PURE__ */ __name((argv, more) => {
    const [command, { env }] = withVariables(argv, variables, own);
    return context.root.exec(command, { ...more, env });
  }, "exec");
  return asContainer(context, binds, () => work(exec));
}
__name(enterImage, "enterImage");
async function asContainer(context, binds, work) {
  const { host, root, workspace } = context;
  const isMounted = await isMountPoint(root.directory);
  if (!isMounted) await host.exec(["mount", "--rbind", root.directory, root.directory]);
  const virtualMounts = await mountVirtualFilesystems(context, root);
  await root.write("/run/systemd/container", "bootstrap-vz\n");
  await nameImage(context, root);
  if (!context.options.disableFakemachine) await maskDisks(context, await foreignDisks(context), root.directory);
  const temporary = await mkdtemp7(join11(workspace.scratch, "tmp-"));
  await chmod(temporary, 1023);
  if (!await root.exists("/tmp")) await root.mkdir("/tmp", { mode: 1023 });
  const mounts = Object.entries({ "/tmp": temporary, ...binds });
  for (const [path, source] of mounts) await bindMount(host, source, root, path);
  await work();
  await virtualMounts.run();
  for (const [path] of mounts.reverse()) await host.exec(["umount", "--recursive", await root.resolve(path)]);
  if (!isMounted) await host.exec(["umount", "--recursive", root.directory]);
  await removeTree(temporary);
}
__name(asContainer, "asContainer");
async function onMachine(context, writable, work) {
  const { options, workspace } = context;
  if (options.disableFakemachine) return work({});
  await coverHostSystem(context, [...writable, workspace.directory, options.cacheDirectory ?? []].flat());
  await withPrivateDev(context, work);
}
__name(onMachine, "onMachine");

// src/recipe/actions/apt.ts
var properties = { packages: texts, recommends: off, unauthenticated: off, update: on };
var debsInImage = "/tmp/debs";
var apt = defineAction({
  name: "apt",
  schema: keys(properties),
  plan(draft, settings) {
    const { packages, update } = settings;
    const variables = draft.recipe.request.environmentVariables;
    for (const name of packages) draft.recipe.packages.add(name);
    draft.add({
      ...installing(update),
      description: "Installing packages",
      inputs: /* @__PURE__ */ __name(() => ({ commands: commandsOf(settings, packages), variables: withoutProxyVariables(variables) }), "inputs"),
      run: /* @__PURE__ */ __name((context) => install(context, { variables }, commandsOf(settings, packages)), "run")
    });
  }
});
var installDeb = defineAction({
  name: "install-deb",
  schema: keys({ ...properties, origin: text }),
  plan(draft, settings) {
    const { origin: name, packages } = settings;
    const variables = draft.recipe.request.environmentVariables;
    const ofRecipe = name === void 0 || name === "recipe";
    const directory = name === void 0 ? draft.entry.directory : draft.recipe.topDirectory;
    const origin = ofRecipe ? void 0 : draft.origin(["origin"], name);
    if (ofRecipe) checkGlobs(draft, directory, packages);
    const find = /* @__PURE__ */ __name(async (context) => findDebs(await origin?.("").locate(context) ?? directory, packages), "find");
    draft.add({
      ...installing(settings.update),
      description: "Installing package files",
      inputs: /* @__PURE__ */ __name(async (context) => ({
        commands: commandsOf(settings, []),
        packages,
        files: origin === imageOrigin ? {} : await describeByName(await find(context)),
        variables: withoutProxyVariables(variables)
      }), "inputs"),
      async run(context) {
        const copies = await mkdtemp8(join12(context.workspace.scratch, "debs-"));
        await chmod2(copies, 493);
        const names = [];
        for (const [index, deb] of (await find(context)).entries()) {
          const copy = `${index}-${basename4(deb, ".deb")}.deb`;
          await copyFile2(deb, join12(copies, copy));
          names.push(join12(debsInImage, copy));
        }
        await install(context, { variables, binds: { [debsInImage]: copies } }, commandsOf(settings, names));
      }
    });
  }
});
function installing(update) {
  return { phase: "package-installation", entersImage: true, installsFrom: update ? "archives" : "lists" };
}
__name(installing, "installing");
function commandsOf({ recommends, unauthenticated, update }, packages) {
  const options = ["Dpkg::Use-Pty=false", "DPkg::Options::=--force-unsafe-io"];
  const aptGet = ["apt-get", "--quiet", ...aptFetchFlags, ...options.flatMap((each) => ["--option", each])];
  const flags2 = [
    ...recommends ? [] : ["--no-install-recommends"],
    ...unauthenticated ? ["--allow-unauthenticated"] : []
  ];
  return {
    ...update && { update: [...aptGet, ...aptUpdate] },
    install: [...aptGet, "install", "--yes", ...flags2, ...packages]
  };
}
__name(commandsOf, "commandsOf");
function install(context, container, commands) {
  const { host, root } = context;
  return enterImage(context, container, async (exec) => {
    const destinations = await Promise.all(partialDirectories("/").map((path) => root.resolve(path)));
    const { update, install: install3 } = commands;
    if (update) await fetchWithApt(host, { what: "the package lists", destinations }, (watch2) => exec(update, watch2));
    const transfer = { what: "the packages", destinations, waitsAfter: aptWaitsAfter() };
    await explainingInstall((follow) => fetchWithApt(host, transfer, (watch2) => exec(install3, follow(watch2))));
    await exec(["apt-get", "clean"]);
  });
}
__name(install, "install");
function globOptions(cwd) {
  return { cwd, absolute: true, dot: true, expandDirectories: false };
}
__name(globOptions, "globOptions");
function checkGlobs(draft, directory, patterns2) {
  if (patterns2.length === 0) draft.error([], "packages is missing", "add packages, with a glob for the files");
  for (const [index, pattern2] of patterns2.entries()) {
    const found = globSync(pattern2, globOptions(directory));
    draft.bringIn(found);
    if (found.length > 0 || draft.followsCommand) continue;
    draft.error(["packages", index], `no file matches ${pattern2}`, `put the package in ${directory}`);
  }
}
__name(checkGlobs, "checkGlobs");
async function findDebs(origin, patterns2) {
  if ((await stat2(origin)).isFile()) {
    if (patterns2.length === 0) return [origin];
    throw new BuildError("the origin is a single file, so packages has nothing to choose", { fix: "remove packages" });
  }
  if (patterns2.length === 0) throw new BuildError("the origin is a directory", { fix: "add packages, such as *.deb" });
  const debs = /* @__PURE__ */ new Set();
  for (const pattern2 of patterns2) {
    const found = await glob(pattern2, globOptions(origin));
    if (found.length === 0)
      throw new BuildError(`no file in ${origin} matches ${pattern2}`, { fix: "correct the glob" });
    for (const file of found.sort()) debs.add(file);
  }
  return [...debs];
}
__name(findDebs, "findDebs");

// src/recipe/actions/archives.ts
import { stat as stat3 } from "node:fs/promises";
import { basename as basename5, join as join13, normalize } from "node:path";
var unpack = defineAction({
  name: "unpack",
  schema: keys({
    file: text,
    origin: text,
    destdir: { ...text, default: "/" },
    compression: { ...text, enum: compressions }
  }),
  plan(draft, { file = "", origin, destdir, compression }) {
    if (file === "" && origin === void 0) draft.error([], "nothing says what to unpack", "add file, or origin");
    if (/^\.\.(\/|$)/.test(normalize(`./${file}`))) {
      draft.error(["file"], `${file} lies outside its origin`, "write a path without .., or choose another origin");
    }
    const archive = draft.origin(["origin"], origin ?? "artifacts")(file);
    draft.add({
      description: `Unpacking ${file || origin}`,
      phase: "os-installation",
      tools: unpackTools(file, compression),
      inputs: /* @__PURE__ */ __name(async (context) => ({
        files: await archive.content(context, file || String(origin)),
        destdir,
        compression
      }), "inputs"),
      async run(context) {
        const { host, root, options } = context;
        const path = await archive.locate(context);
        await requireTools(host, unpackTools(path, compression), { install: options.installTools });
        const givenAway = [];
        await unpackAsTar(root, path, destdir, {
          compression,
          onOwnerAndModeSet(directory, was, is) {
            if (was.uid !== is.uid && isOrdinaryId(is.uid) && !isWithin("/home/", directory)) givenAway.push(directory);
          }
        });
        if (givenAway.length === 0) return;
        context.log.warn(
          `${basename5(path)} gives ${firstOf(givenAway)} to an ordinary user, as it does with debos. Unless that is meant, pack it with tar --owner=0 --group=0, or download it with unpack: true and use overlay`
        );
      }
    });
  }
});
var pack = defineAction({
  name: "pack",
  schema: keys(
    {
      file: text,
      compression: { ...text, enum: [...compressions, "none", "auto"], default: "gz" },
      subdir: { ...text, default: "/" }
    },
    ["file"]
  ),
  plan(draft, { file, subdir, ...settings }) {
    const name = draft.output(["file"], file);
    const chosen = settings.compression === "auto" ? compressionOf(file) : settings.compression;
    const compression = chosen === "none" ? void 0 : chosen;
    draft.add({
      description: `Packing ${file}`,
      tools: tarTools(compression),
      async run({ host, root, workspace }) {
        const [directory, packed] = [await root.resolve(subdir), join13(workspace.scratch, "packed")];
        if (!(await ifExists(stat3(directory)))?.isDirectory()) {
          throw new BuildError(`the image has no directory ${subdir}`, { fix: "correct subdir" });
        }
        const compressor = compression && compressorCommand(compression);
        const flags2 = ["--blocking-factor=128"];
        await host.exec(createTarCommand({ directory, file: packed, metadata: "labelled", compressor, flags: flags2 }));
        const kind = directory === root.directory ? "rootfs" : "archive";
        await workspace.deliver(packed, name, { kind, format: compression ? `tar.${compression}` : "tar" });
      }
    });
  }
});

// src/recipe/actions/bootstrap.ts
import { freemem } from "node:os";
var suite = { ...text, pattern: "^\\w\\S*$", "x-fix": "write a suite such as trixie" };
var components = { ...texts, default: ["main"] };
var stageBytes = 6 * GiB;
async function bootstrapRoot(context, bootstrap) {
  const { root } = context;
  const isBare = (await root.list("/")).length === 0 && (await mountsUnder(root.directory)).length === 0;
  if (isBare && stageBytes < freemem())
    await bootstrapInStage(context, stageBytes, (stage) => bootstrap(stage.directory));
  else await bootstrap(root.directory);
  const hadHostname = await root.exists("/etc/hostname");
  await removeHostFiles(root);
  if (hadHostname) await root.write("/etc/hostname", "localhost\n");
}
__name(bootstrapRoot, "bootstrapRoot");
async function trustedKeyring({ workspace }, release, files, { alsoDistribution = files.length === 0 } = {}) {
  const keyrings = await Promise.all(files.map((file) => readKeyring(file)));
  if (alsoDistribution) keyrings.push(await distributionKeyring(release ?? { distribution: "debian", retired: false }));
  return writeTemporaryFile(workspace.scratch, "keyring.gpg", Buffer.concat(keyrings));
}
__name(trustedKeyring, "trustedKeyring");

// src/recipe/actions/debootstrap.ts
var suitesWithUsrIsMerged = ["sid", "unstable", "testing", "bookworm", "trixie", "forky"];
var debootstrap = defineAction({
  name: "debootstrap",
  schema: keys(
    {
      suite,
      mirror: { ...text, pattern: "^[a-z+]+:/\\S+$", "x-fix": "write the mirror's URL" },
      components,
      variant: text,
      "merged-usr": on,
      "check-gpg": on,
      "keyring-file": text,
      "keyring-package": text,
      certificate: text,
      "private-key": text
    },
    ["suite"]
  ),
  plan(draft, settings) {
    const { recipe: recipe2 } = draft;
    const { architecture, facts, request } = recipe2;
    const fileOf = /* @__PURE__ */ __name((key) => settings[key] && draft.file([key], settings[key]), "fileOf");
    const keyringFiles = [fileOf("keyring-file") ?? []].flat();
    const mirror = settings.mirror ?? facts.defaultMirror ?? "";
    const release = findRelease(settings.suite);
    recipe2.release = release;
    recipe2.usesDefaultMirror ||= settings.mirror === void 0;
    const flags2 = [
      ...[`--arch=${architecture}`, settings["merged-usr"] ? "--merged-usr" : "--no-merged-usr"],
      ...option("components", settings.components),
      ...option("variant", settings.variant),
      ...option("include", settings["keyring-package"]),
      ...suitesWithUsrIsMerged.includes(settings.suite) ? [] : ["--exclude=usr-is-merged"]
    ];
    const client = [...option("certificate", fileOf("certificate")), ...option("private-key", fileOf("private-key"))];
    const inputs = /* @__PURE__ */ __name(async () => ({
      arguments: [...flags2, settings.suite, mirror],
      checksSignatures: settings["check-gpg"],
      files: await describeByName(keyringFiles),
      variables: withoutProxyVariables(request.environmentVariables)
    }), "inputs");
    draft.add({
      description: `Bootstrapping ${settings.suite} with debootstrap`,
      phase: "os-installation",
      tools: [...debootstrapTools, ...keyringFiles.length > 0 ? [] : keyringTools(release?.distribution ?? "debian")],
      entersImage: true,
      installsFrom: "archives",
      // What takes a certificate to fetch is not for a cache that others may read.
      ...client.length === 0 && { inputs },
      async run(context) {
        const { host, root, workspace } = context;
        const hasLogin = withoutLogins(mirror) !== mirror;
        const own = hasLogin ? { HOME: await homeWithLogin(workspace.scratch, mirror) } : {};
        const trust = settings["check-gpg"] ? ["--force-check-gpg", `--keyring=${await trustedKeyring(context, release, keyringFiles)}`] : ["--no-check-gpg"];
        await bootstrapRoot(context, (target) => {
          const operands = [settings.suite, target, withoutLogins(mirror), "/usr/share/debootstrap/scripts/unstable"];
          const argv = ["debootstrap", ...flags2, ...client, ...trust, ...operands];
          const run2 = /* @__PURE__ */ __name((more = {}) => runDebootstrap(host, target, ...withVariables(argv, request.environmentVariables, { ...own, ...more })), "run");
          return context.options.rootless ? withBorrowedDev(new Root(host, target), run2) : run2();
        });
        const source = binarySource(mirror, settings.suite, settings.components);
        await root.write("/etc/apt/sources.list", lines(formatSource(source)));
        await root.empty("/var/cache/apt/archives", /\.deb$/);
        await root.write("/var/cache/apt/archives/lock", "", { mode: 416 });
      }
    });
  }
});
async function withBorrowedDev(target, run2) {
  await mountDev(target.host, target);
  await target.write("/dev/console", "");
  await run2({ container: "lxc" });
  await unmountUnder(target.host, await target.resolve("/dev"));
  await clearDevices(target);
}
__name(withBorrowedDev, "withBorrowedDev");

// src/recipe/actions/download.ts
import { existsSync as existsSync2 } from "node:fs";
import { mkdir as mkdir5, rename as rename2 } from "node:fs/promises";
import { basename as basename6, join as join14 } from "node:path";
import { unescape as unescapeUrl } from "node:querystring";
var download2 = defineAction({
  name: "download",
  schema: keys(
    {
      url: { ...text, pattern: "^https?://[^/\\s]", "x-fix": "write an http or https URL" },
      name: text,
      filename: text,
      sha256sum: { ...text, pattern: "^[\\da-fA-F]{64}$", "x-fix": "write the 64 digits that sha256sum prints" },
      unpack: off,
      compression: { ...text, enum: [...compressions, "zip"] }
    },
    ["url", "name"]
  ),
  plan(draft, { url, name, filename, sha256sum, unpack: unpack2, compression: format }) {
    const { recipe: recipe2 } = draft;
    const fileName = basename6(filename ?? unescapeUrl(url.replace(/[?#].*/, "").replace(/^\w+:\/\/[^/]*/, "")));
    if (["", ".", ".."].includes(fileName)) draft.error(["url"], "nothing gives the file a name", "add filename");
    const number = recipe2.actionTasks.length;
    const [kind, compression] = format === "zip" ? [".zip", void 0] : [fileName, format];
    const fileOf = /* @__PURE__ */ __name((context) => join14(directoryOf(context, fileName, number), fileName), "fileOf");
    const originOf = /* @__PURE__ */ __name((context) => `${fileOf(context)}${unpack2 ? ".d" : ""}`, "originOf");
    recipe2.downloads.set(name, (path) => hostFile((context) => join14(originOf(context), path)));
    draft.add({
      description: `Downloading ${withoutLogins(url).replace(/\?.*/, "")}`,
      tools: [downloadTool, ...unpack2 ? unpackTools(kind, compression) : []],
      alwaysRuns: true,
      async run(context) {
        const { host } = context;
        await takeName(context, fileName, number);
        await download(host, url, fileOf(context), sha256sum);
        if (!unpack2) return;
        await mkdir5(originOf(context));
        await unpackArchive(host, fileOf(context), originOf(context), { name: kind, compression, preserve: false });
      }
    });
  }
});
var holderOf = /* @__PURE__ */ __name((fileName) => slot(`download named ${fileName}`), "holderOf");
var asideOf = /* @__PURE__ */ __name(({ workspace }, number) => join14(workspace.scratch, `download-${number}`), "asideOf");
function directoryOf(context, fileName, number) {
  return context.state.find(holderOf(fileName)) === number ? context.workspace.scratch : asideOf(context, number);
}
__name(directoryOf, "directoryOf");
async function takeName(context, fileName, number) {
  const { state, workspace } = context;
  const names = [fileName, `${fileName}.d`];
  const earlier = state.find(holderOf(fileName));
  await mkdir5(asideOf(context, number));
  if (earlier !== void 0) {
    for (const name of names)
      await ifExists(rename2(join14(workspace.scratch, name), join14(asideOf(context, earlier), name)));
  }
  const isTaken = /* @__PURE__ */ __name((name) => Object.values(imageScratchNames).includes(name) || existsSync2(join14(workspace.scratch, name)), "isTaken");
  if (!names.some(isTaken)) state.set(holderOf(fileName), number);
}
__name(takeName, "takeName");

// src/recipe/actions/ec2-publish.ts
var ec2Publish = {
  name: "ec2-publish",
  // No recipe for debos has this action, so nothing speaks for ignoring a typo such as `encrypt`.
  schema: {
    type: "object",
    additionalProperties: false,
    required: ["name"],
    properties: {
      name: { ...text, description: "The AMI's name." },
      tags: textMap,
      boot_mode: { ...text, enum: ["bios", "uefi", "hybrid"] },
      virtualization: { ...text, enum: ["hvm"] },
      snapshot_method: { ...text, enum: ["auto", "direct"], "x-fix": "remove it: a recipe's image is always uploaded" },
      ...awsProperties,
      ...publishProperties
    }
  },
  plan(draft, settings) {
    const { recipe: recipe2 } = draft;
    const { architecture, facts, sectorSize } = recipe2;
    const image = draft.requireImage();
    if (!image) return;
    if (recipe2.ami) draft.error([], "a recipe publishes one AMI", "list the other regions under regions");
    if (!isArchitecture(architecture)) {
      draft.error([], `EC2 runs no ${architecture} image`, `build for one of ${architectures.join(", ")}`);
    }
    if (sectorSize !== 512) draft.error([], "an EBS volume has sectors of 512 bytes", "remove sectorsize");
    const { name, tags, boot_mode: bootMode = bootModeOf(image, architecture) } = settings;
    const onEc2 = facts.onEc2 === true;
    recipe2.ami = {
      name,
      architecture,
      bootMode,
      tags,
      provider: { ...settings, snapshot_method: "direct" },
      publish: withCheckFiles(draft, settings),
      onEc2
    };
    const report = /* @__PURE__ */ __name((path, problem, fix) => draft.error(path[0] === "provider" || path[0] === "publish" ? path.slice(1) : path, problem, fix), "report");
    checkAmiRequest(recipe2.ami, report);
    checkUploadKey(recipe2.ami, report);
    if (!recipe2.request.options.publish) return;
    checkPublicVolumes(recipe2.ami, (path, problem, fix) => draft.entry.findings.refuse(path.slice(1), problem, fix));
    const upload = uploadDisk(({ workspace }) => workspace.outputPath(image.imagename));
    recipe2.postprocessTasks.push(upload, registerAmi, ...copyingTasks(settings));
  }
};
function withCheckFiles(draft, settings) {
  if (!settings.launch_test?.checks) return settings;
  const checks = settings.launch_test.checks.map(
    (check, index) => typeof check === "string" ? check : { file: draft.file(["launch_test", "checks", index, "file"], check.file) }
  );
  return { ...settings, launch_test: { ...settings.launch_test, checks } };
}
__name(withCheckFiles, "withCheckFiles");

// src/recipe/actions/image.ts
import { join as join16 } from "node:path";

// src/recipe/disk/tasks.ts
import { join as join15 } from "node:path";

// src/recipe/disk/table.ts
var typeHints = new Map([
  ...["ext2", "ext3", "ext4", "btrfs", "xfs", "hfs", "ntfs", "fat16", "fat32"].map((fs) => [fs, fs]),
  ...Object.entries({ vfat: "fat32", msdos: "fat32", fat: "fat16", fat12: "fat16", hfsplus: "hfs+", hfsx: "hfs+" }),
  ["swap", "linux-swap"]
]);
async function layoutOf(host, device, image) {
  const { bytes, sectorSize, partitiontype: table, diskid: diskId } = image;
  const entries = entriesOf(image);
  const makes = entries.flatMap(({ kind, settings: { fs, start, end } }) => [
    ...["mkpart", kind, ...[typeHints.get(fs) ?? []].flat()],
    ...[start, end].map((offset2) => offset2.replace(" ", ""))
  ]);
  const sets = entries.flatMap(
    ({ number, settings }) => settings.flags.flatMap((flag2) => ["set", `${number}`, flag2, "on"])
  );
  await parted(host, device, ["mklabel", table, ...makes]);
  if (sets.length > 0) await parted(host, device, sets);
  const { partitions: drafted = [] } = parseSfdiskDump(await host.output(["sfdisk", "--json", device]));
  const partitions = entries.map(({ number, settings }, index) => {
    const { name, parttype, partlabel = name, partuuid, partattrs } = settings;
    const { start = 0, size: size2 = 0, type = "", bootable, attrs = "" } = drafted[index] ?? {};
    const ofFlags = (attrs.match(/LegacyBIOSBootable|RequiredPartition|\d+/g) ?? []).map(
      (word) => word === "RequiredPartition" ? 0 : word === "LegacyBIOSBootable" ? 2 : Number(word)
    );
    return {
      name,
      number,
      start: start * sectorSize,
      bytes: size2 * sectorSize,
      type: parttype ?? type,
      bootable,
      label: partlabel,
      uuid: partuuid,
      attributes: [.../* @__PURE__ */ new Set([...ofFlags, ...partattrs.map(Number)])],
      filesystem: filesystemOf(settings)
    };
  });
  return { bytes, sectorSize, table, diskId, partitions: partitions.sort((a, b) => a.start - b.start) };
}
__name(layoutOf, "layoutOf");
async function parted(host, device, script) {
  await host.exec(["parted", "--script", "--align=none", "--", device, ...script]).catch((cause) => {
    throw new BuildError("parted refuses the partitions", { fix: "correct their start, end or flags", cause });
  });
}
__name(parted, "parted");
function entriesOf({ partitiontype, partitions }) {
  const [fourth, last] = [partitions[3], partitions.at(-1)];
  const numbered2 = /* @__PURE__ */ __name((kind, first, some) => some.map((settings, index) => ({ number: first + index, kind, settings })), "numbered");
  if (partitiontype === "gpt" || !fourth || !last || last === fourth) return numbered2("primary", 1, partitions);
  const blank = { flags: [], partattrs: [], features: [], extendedoptions: [], fsck: false };
  const extended = { ...blank, name: "(extended)", fs: "none", start: fourth.start, end: last.end };
  return [
    ...numbered2("primary", 1, partitions.slice(0, 3)),
    ...numbered2("extended", 4, [extended]),
    ...numbered2("logical", 5, partitions.slice(3))
  ];
}
__name(entriesOf, "entriesOf");

// src/recipe/disk/tasks.ts
var assumedRelease = { distribution: "debian", codename: "bullseye", generation: 11, retired: false };
var diskFileOf = /* @__PURE__ */ __name(({ workspace }) => join15(workspace.scratch, imageScratchNames.file), "diskFileOf");
function attachImage({ bytes, sectorSize }) {
  return {
    name: "attach-image",
    description: "Creating and attaching the image",
    phase: "volume-creation",
    tools: loopTools,
    async run(context) {
      await createDiskFile(diskFileOf(context), bytes);
      context.state.set(diskSlot, await attachLoop(context, diskFileOf(context), sectorSize));
    }
  };
}
__name(attachImage, "attachImage");
function imageTools({ partitiontype: table, partitions, gpt_gap, bytes, sectorSize }) {
  const unplaced = { number: 0, start: 0, bytes: 0, type: "" };
  const sketch = partitions.map((each) => ({ ...unplaced, name: each.name, filesystem: filesystemOf(each) }));
  const tools2 = volumeTools({ bytes, sectorSize, table, partitions: sketch });
  return [tool("parted"), ...tools2, ...gpt_gap ? [tool("sgdisk", "gdisk")] : []];
}
__name(imageTools, "imageTools");
async function partitionImage(context, image, release = assumedRelease) {
  const { host, state } = context;
  const disk = state.get(diskSlot);
  const volume = new Volume(context, await layoutOf(host, disk.device, image), disk);
  await volume.partition();
  if (image.gpt_gap) {
    const firstEntry = 2 + Math.ceil(parseImageSize(image.gpt_gap) / image.sectorSize);
    await changeTable(
      host,
      disk.device,
      volume.layout,
      () => host.exec(["sgdisk", `--move-main-table=${firstEntry}`, disk.device])
    );
  }
  await volume.format(release);
  await mountImage(context, volume, image);
}
__name(partitionImage, "partitionImage");
var unmountImage = {
  name: "unmount-image",
  description: "Unmounting the image",
  phase: "volume-unmounting",
  run: unmountAll
};
function deliverImage({ imagename }) {
  return {
    name: "deliver-image",
    description: "Detaching and delivering the image",
    phase: "volume-unmounting",
    async run(context) {
      await context.state.get(mountedSlot).volume.detach();
      await context.workspace.deliver(diskFileOf(context), imagename, { kind: "disk", format: "raw" });
    }
  };
}
__name(deliverImage, "deliverImage");

// src/recipe/actions/image.ts
var imagePartition = defineAction({
  name: "image-partition",
  schema: imageSchema,
  plan(draft, written) {
    const { recipe: recipe2 } = draft;
    if (recipe2.image) return draft.error([], "a build makes one image", "move this action to a recipe of its own");
    if (recipe2.request.options.rootless) {
      const problem = "a recipe's partitions need a device, and a build without root has none";
      draft.entry.findings.refuse([], problem, "build as root with loop devices, or describe the disk in a manifest");
    }
    const { sectorSize } = recipe2;
    const image = {
      ...written,
      imagename: draft.output(["imagename"], written.imagename),
      bytes: parseImageSize(written.imagesize),
      sectorSize
    };
    checkImage(draft, image);
    recipe2.image = image;
    draft.add({
      description: `Partitioning and formatting ${written.imagename}`,
      phase: "os-installation",
      tools: imageTools(image),
      alwaysRuns: true,
      run: /* @__PURE__ */ __name((context) => partitionImage(context, image, recipe2.release), "run")
    });
  }
});
var deployProperties = {
  "setup-fstab": on,
  "setup-kernel-cmdline": on,
  "append-kernel-cmdline": text
};
function checkDeploy(draft, settings) {
  const mountpoints = draft.requireImage()?.mountpoints;
  if (mountpoints && !mountpoints.some(({ mountpoint }) => join16(mountpoint, ".") === "/")) {
    const problem = "no partition is mounted at /, so only the files below a mount point reach the image";
    draft.warn([], problem, "add / to the image's mountpoints, unless a command mounts the root at $IMAGEMNTDIR");
  }
  if (settings["setup-fstab"] && mountpoints?.every(({ buildtime }) => buildtime)) {
    draft.error([], "the fstab would be empty", "add setup-fstab: false, or a mount point that is not buildtime");
  }
}
__name(checkDeploy, "checkDeploy");
async function moveIntoImage(context) {
  const { host, root, state } = context;
  const mounted = state.get(mountedSlot);
  if (mounted.isRoot) return;
  await copyTree(host, root.directory, mounted.top.directory);
  await switchRoot(context);
}
__name(moveIntoImage, "moveIntoImage");
var filesystemDeploy = defineAction({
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
      }
    });
  }
});
var raw = defineAction({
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
        "x-fix": "write a number of bytes, or of sectors as in 64s"
      }
    },
    ["source"]
  ),
  plan(draft, { source, origin, path, partition, offset: offset2 }) {
    const image = draft.requireImage();
    if (!image) return;
    if (path && origin) draft.error(["path"], "path is the old form, in which source names the origin", "remove path");
    const input = path ? draft.origin(["source"], source)(path) : draft.origin(["origin"], origin ?? "recipe")(source);
    if (!path && (origin ?? "recipe") === "recipe" && !draft.followsCommand) draft.file(["source"], join16("./", source));
    const names = image.partitions.map(({ name }) => name);
    if (partition !== void 0 && !names.includes(partition)) {
      const fix = `write ${nearest(partition, names) ?? `one of ${names.join(", ")}`}`;
      draft.error(["partition"], `the image has no partition ${partition}`, fix);
    }
    const count2 = Number(offset2.replace(/s$/, "").replace(/^0(?=\d)/, "0o"));
    const start = offset2.endsWith("s") ? count2 * image.sectorSize : count2;
    draft.add({
      description: `Writing ${path ?? source} to ${partition ?? "the disk"}`,
      async run(context) {
        const { volume } = context.state.get(mountedSlot);
        await volume.writeRaw(await input.locate(context), start, partition);
      }
    });
  }
});

// src/recipe/actions/mmdebstrap.ts
import { existsSync as existsSync3 } from "node:fs";
import { resolve as resolve2 } from "node:path";
var schema = keys(
  {
    suite,
    components,
    variant: text,
    "merged-usr": { type: "boolean" },
    mirrors: texts,
    include: texts,
    "keyring-packages": texts,
    "keyring-files": texts,
    "dpkg-opts": texts,
    "apt-opts": texts
  },
  ["suite"]
);
var mmdebstrap = defineAction({
  name: "mmdebstrap",
  schema,
  plan(draft, settings) {
    const { recipe: recipe2 } = draft;
    const { request } = recipe2;
    const { environmentVariables: variables, workingDirectory } = request;
    const keyringFiles = settings["keyring-files"].map((file, index) => draft.file(["keyring-files", index], file));
    const include = [...settings.include, ...settings["keyring-packages"]];
    const release = findRelease(settings.suite);
    const merged = settings["merged-usr"];
    recipe2.release = release;
    for (const name of include) recipe2.packages.add(name);
    const flagsWith = /* @__PURE__ */ __name((place) => [
      ...mmdebstrapFlags(recipe2.architecture),
      ...merged === void 0 ? [] : [`--hook-dir=/usr/share/mmdebstrap/hooks/${merged ? "" : "no-"}merged-usr`],
      ...option("components", settings.components),
      ...option("variant", settings.variant),
      ...option("include", include.map(place)),
      ...settings["dpkg-opts"].flatMap((each) => option("dpkgopt", place(each)))
    ], "flagsWith");
    const moved = /* @__PURE__ */ __name((entry) => movedFile(request, entry), "moved");
    const named = [
      ...include.filter((each) => each.includes("/")),
      ...settings.mirrors,
      ...settings["dpkg-opts"],
      ...settings["apt-opts"]
    ].map((each) => resolve2(workingDirectory, moved(each))).filter((path) => path !== workingDirectory && existsSync3(path));
    draft.bringIn(named);
    draft.add({
      description: `Bootstrapping ${settings.suite} with mmdebstrap`,
      phase: "os-installation",
      tools: [...mmdebstrapTools, ...keyringFiles.length > 0 ? [] : keyringTools(release?.distribution ?? "debian")],
      entersImage: true,
      installsFrom: "archives",
      inputs: /* @__PURE__ */ __name(async () => ({
        arguments: [...flagsWith(String), ...settings["apt-opts"], settings.suite, ...settings.mirrors],
        files: await describeByName([...keyringFiles, ...named]),
        variables: withoutProxyVariables(variables)
      }), "inputs"),
      async run(context) {
        const keyring2 = await trustedKeyring(context, release, keyringFiles, { alsoDistribution: true });
        const flags2 = [...flagsWith(moved), ...await aptOptions(context, settings["apt-opts"].map(moved))];
        const { operands: mirrors, input } = mirrorOperands(settings.mirrors.map(moved), settings);
        await bootstrapRoot(context, (target) => {
          const operands = [settings.suite, target, ...mirrors];
          const own = [`--keyring=${keyring2}`, "--skip=cleanup/apt/lists", aptRetriesHook];
          const argv = ["mmdebstrap", ...flags2, ...own, "--", ...operands];
          const [command, options] = withVariables(argv, variables);
          return runMmdebstrap(context.host, target, command, { ...options, input, cwd: workingDirectory });
        });
      },
      cleanUp: /* @__PURE__ */ __name(({ root }) => root.empty("/var/lib/apt/lists", /_/), "cleanUp")
    });
  }
});
async function aptOptions({ inputs, workspace }, options) {
  const flags2 = [];
  for (const setting of options) {
    const isSecret = inputs.secrets.some((secret) => setting.includes(secret));
    const asFile = /* @__PURE__ */ __name(() => writeTemporaryFile(workspace.scratch, "option", lines(setting.replace(/;?$/, ";"))), "asFile");
    flags2.push(...option("aptopt", isSecret ? await asFile() : setting));
  }
  return flags2;
}
__name(aptOptions, "aptOptions");
function mirrorOperands(mirrors, settings) {
  const withLogin = mirrors.filter((mirror) => withoutLogins(mirror) !== mirror);
  const entryOf = /* @__PURE__ */ __name((mirror) => /^deb(-src)? /.test(mirror) ? mirror : formatSource(binarySource(mirror, settings.suite, settings.components)), "entryOf");
  const first = mirrors.findIndex((mirror) => withLogin.includes(mirror));
  const operands = mirrors.flatMap(
    (mirror, index) => index === first ? "-" : withLogin.includes(mirror) ? [] : mirror
  );
  return { operands, input: lines(...withLogin.map(entryOf)) };
}
__name(mirrorOperands, "mirrorOperands");

// src/recipe/actions/ostree.ts
import { readFile as readFile2 } from "node:fs/promises";
import { join as join17 } from "node:path";
var branchProperties = { repository: text, branch: text, "collection-id": text };
var tools = [tool("ostree")];
var ostreeCommit = defineAction({
  name: "ostree-commit",
  schema: keys({ ...branchProperties, subject: text, "ref-binding": texts, metadata: textMap }, [
    "repository",
    "branch"
  ]),
  plan(draft, settings) {
    const { branch, subject = "", "collection-id": collection, "ref-binding": given } = settings;
    const repository = join17(draft.recipe.artifacts, settings.repository);
    const bound = collection && given.length === 0 ? [branch] : given;
    const metadata = { ...settings.metadata, ...collection && { "ostree.collection-binding": collection } };
    const flags2 = [
      ...[`--repo=${repository}`, `--branch=${branch}`, `--subject=${subject}`, "--no-bindings"],
      ...Object.entries(metadata).map(([key, value]) => `--add-metadata-string=${key}=${value}`),
      ...bound.length > 0 ? [`--add-metadata=ostree.ref-binding=${JSON.stringify(bound)}`] : []
    ];
    draft.add({
      description: `Committing the root to ${branch}`,
      tools,
      async run({ host, root }) {
        const mode = await modeOf(repository);
        await root.empty("/dev");
        await host.exec(["ostree", "commit", ...flags2, `--tree=dir=${root.directory}`]);
        if (mode.startsWith("archive"))
          await host.exec(["chown", "--recursive", `--reference=${repository}`, repository]);
      }
    });
  }
});
var tlsKeys = ["tls-client-cert-path", "tls-client-key-path"];
var deploySchema = keys(
  {
    ...branchProperties,
    ...deployProperties,
    os: { ...text, pattern: "^\\w[\\w.-]*$", "x-fix": "write a name such as debian" },
    remote_repository: text,
    "tls-client-cert-path": text,
    "tls-client-key-path": text
  },
  ["repository", "branch", "os"]
);
var ostreeDeploy = defineAction({
  name: "ostree-deploy",
  schema: deploySchema,
  plan(draft, settings) {
    checkDeploy(draft, settings);
    const repository = join17(draft.recipe.artifacts, settings.repository);
    draft.add({
      description: `Deploying ${settings.branch}`,
      tools,
      async run(context) {
        await modeOf(repository);
        await moveIntoImage(context);
        await deploy(context, repository, settings);
      }
    });
  }
});
async function deploy({ host, root, state }, repository, settings) {
  const { os, branch, remote_repository: url = "", "collection-id": collection } = settings;
  const mounted = state.get(mountedSlot);
  const [sysroot, repo] = [`--sysroot=${root.directory}`, `--repo=${await root.resolve("/ostree/repo")}`];
  const remoteOptions = [
    ...tlsKeys.flatMap((key) => settings[key] ? [`--set=${key}=${settings[key]}`] : []),
    ...collection ? [`--collection-id=${collection}`] : []
  ];
  const kernelArguments = settings["setup-kernel-cmdline"] ? [...rootArgumentOf(mounted), ...settings["append-kernel-cmdline"]?.match(/\S+/g) ?? []] : [];
  const ostree = /* @__PURE__ */ __name((...args) => host.output(["ostree", ...args]), "ostree");
  await ostree("admin", "init-fs", root.directory);
  await ostree("admin", "os-init", sysroot, os);
  await ostree("remote", "add", repo, "--if-not-exists", "--no-gpg-verify", ...remoteOptions, "origin", url);
  await ostree("pull-local", repo, "--remote=origin", repository, branch);
  const flags2 = [sysroot, `--os=${os}`, ...kernelArguments.map((word) => `--karg-append=${word}`)];
  await ostree("admin", "deploy", ...flags2, `origin:${branch}`);
  if (!settings["setup-fstab"]) return;
  const commit = await ostree("rev-parse", repo, `origin:${branch}`);
  await root.write(`/ostree/deploy/${os}/deploy/${commit}.0/etc/fstab`, fstabOf(mounted));
}
__name(deploy, "deploy");
async function modeOf(repository) {
  const config = await ifExists(readFile2(join17(repository, "config"), "utf8"));
  if (config !== void 0) return /^mode *= *(\S+)/m.exec(config)?.[1] ?? "bare";
  throw new BuildError(`${repository} is not an OSTree repository`, {
    fix: `make it first: ostree init --mode=archive --repo=${repository}`
  });
}
__name(modeOf, "modeOf");

// src/recipe/actions/overlay.ts
import { basename as basename7, isAbsolute, normalize as normalize2 } from "node:path";
var schema2 = keys({ source: text, origin: text, destination: { ...text, default: "/" } });
var overlay = defineAction({
  name: "overlay",
  schema: schema2,
  plan(draft, settings) {
    const { source, origin, destination } = settings;
    if (!source && !origin) return draft.error([], "nothing says what to copy", "add source, or origin");
    if (/^\.\.(\/|$)/.test(normalize2(`./${destination}`))) {
      draft.error(["destination"], `${destination} lies outside the image`, "write a path without ..");
    }
    const sourceFile = sourceFileOf(draft, settings);
    draft.add({
      description: `Copying ${source ?? origin} to ${destination}`,
      inputs: /* @__PURE__ */ __name(async (context) => ({ files: await sourceFile.content(context, nameOf(settings)), destination }), "inputs"),
      run: /* @__PURE__ */ __name(async (context) => copyIntoImage(context.root, await sourceFile.locate(context), destination), "run")
    });
  }
});
function nameOf({ source, origin = "" }) {
  return source && isAbsolute(source) ? basename7(source) : source || origin;
}
__name(nameOf, "nameOf");
function sourceFileOf(draft, { source = "", origin = "recipe" }) {
  const named = draft.origin(["origin"], origin);
  if (origin === "filesystem" || origin !== "recipe" && !isAbsolute(source)) return named(source);
  const path = draft.followsCommand && isAbsolute(source) ? draft.path(source) : draft.file(["source"], source);
  return hostFile(() => path);
}
__name(sourceFileOf, "sourceFileOf");

// src/recipe/actions/pacman.ts
import { mkdtemp as mkdtemp9, readFile as readFile3, symlink as symlink2 } from "node:fs/promises";
import { dirname, join as join18 } from "node:path";
var mirrorList = "/etc/pacman.d/mirrorlist";
var keyring = "/etc/pacman.d/gnupg";
var directoryFlags = {
  dbpath: "/var/lib/pacman",
  cachedir: "/var/cache/pacman/pkg",
  hookdir: "/etc/pacman.d/hooks",
  gpgdir: keyring
};
var pacstrap = defineAction({
  name: "pacstrap",
  schema: keys({ config: text, mirror: text, packages: texts }, ["config", "mirror"]),
  plan(draft, settings) {
    const [config, mirror] = [draft.file(["config"], settings.config), draft.file(["mirror"], settings.mirror)];
    const packages = settings.packages.length > 0 ? settings.packages : ["base"];
    const variables = draft.recipe.request.environmentVariables;
    for (const name of packages) draft.recipe.packages.add(name);
    draft.add({
      description: "Bootstrapping with pacman",
      phase: "os-installation",
      tools: [tool("pacman", "pacman-package-manager")],
      entersImage: true,
      async run(context) {
        const { host, root, workspace } = context;
        const written = await readFile3(config, "utf8");
        const withMirror = written.replaceAll(mirrorList, () => mirror);
        const ownConfig = await writeTemporaryFile(workspace.scratch, "pacman.conf", withMirror);
        const flags2 = [
          `--config=${ownConfig}`,
          `--root=${root.directory}`,
          `--logfile=${await root.resolve("/var/log/pacman.log")}`
        ];
        await root.mkdir("/var/log");
        for (const [flag2, path] of Object.entries(directoryFlags)) {
          await root.mkdir(path);
          flags2.push(`--${flag2}=${await root.resolve(path)}`);
        }
        await asContainer(context, {}, async () => {
          if (checksSignatures(written)) await makeKeyring(context, ownConfig);
          const argv = ["pacman", ...flags2, "--sync", "--refresh", "--noconfirm", ...packages];
          const [command, options] = withVariables(argv, variables);
          await host.exec(command, { ...options, entersImage: true });
        });
        await root.write(mirrorList, await readFile3(mirror));
      }
    });
  }
});
function checksSignatures(config) {
  const levels = [...config.matchAll(/^\s*SigLevel\s*=\s*(.*?)\s*$/gm)].map(([, level]) => level);
  return levels.length === 0 || levels.some((level) => level !== "Never");
}
__name(checksSignatures, "checksSignatures");
async function makeKeyring({ host, root, undo, options }, config) {
  const tools2 = [tool("makepkg"), tool("gpg", "gnupg"), tool("/usr/share/keyrings/archlinux.gpg", "archlinux-keyring")];
  await requireTools(host, tools2, { install: options.installTools });
  const shortPath = join18(await mkdtemp9("/tmp/bootstrap-vz-"), "gnupg");
  const release = undo.add("stop gpg-agent", async () => {
    await host.attempt(["gpgconf", "--homedir", shortPath, "--kill", "all"]);
    await removeTree(dirname(shortPath));
  });
  await symlink2(await root.resolve(keyring), shortPath);
  const pacmanKey = ["pacman-key", "--config", config, "--gpgdir", shortPath];
  await host.exec([...pacmanKey, "--init"]);
  await host.exec([...pacmanKey, "--populate"]);
  await release.run();
}
__name(makeKeyring, "makeKeyring");
var pacman = defineAction({
  name: "pacman",
  schema: keys({ packages: texts }),
  plan(draft, { packages }) {
    const variables = draft.recipe.request.environmentVariables;
    const upgrade = ["pacman", "--sync", "--refresh", "--sysupgrade", "--noconfirm", ...packages];
    for (const name of packages) draft.recipe.packages.add(name);
    draft.add({
      description: "Installing packages with pacman",
      phase: "package-installation",
      entersImage: true,
      run: /* @__PURE__ */ __name((context) => inImage(context, { variables }, [upgrade]), "run")
    });
  }
});

// src/recipe/actions/recipe.ts
var recipe = defineAction({
  name: "recipe",
  schema: keys({ recipe: text, variables: textMap }, ["recipe"]),
  plan: /* @__PURE__ */ __name((draft, { recipe: recipe2, variables }) => draft.entry.include(draft.path(recipe2), variables), "plan")
});

// src/recipe/actions/run.ts
import { existsSync as existsSync4 } from "node:fs";
import { basename as basename8, dirname as dirname2 } from "node:path";
var scriptsInImage = "/tmp/script";
var schema3 = keys({ command: text, script: text, chroot: off, postprocess: off, label: text });
var run = defineAction({
  name: "run",
  schema: schema3,
  async plan(draft, settings) {
    const { chroot, postprocess } = settings;
    if (settings.command === void 0 === (settings.script === void 0)) {
      return draft.error([], "run takes either a command or a script", "give exactly one of the two");
    }
    if (chroot && postprocess) {
      draft.error(["postprocess"], "there is no image to enter after the build", "remove chroot or postprocess");
    }
    const { request, artifacts, topDirectory } = draft.recipe;
    const variables = request.environmentVariables;
    const paths = { RECIPEDIR: draft.entry.directory, ARTIFACTDIR: artifacts };
    const { line, file, label } = settings.script ? await scriptOf(draft, settings.script, settings) : await commandOf(draft, settings);
    const shell = /* @__PURE__ */ __name(({ inputs }) => shellCommand(["-e", "-u"], line, inputs.secrets), "shell");
    const description = `Running ${settings.label ?? label}`;
    if (postprocess) {
      draft.addPostprocess({ description, run: /* @__PURE__ */ __name((context) => runAsUser(context, shell(context), paths, file), "run") });
    } else if (chroot) {
      const inRoot = /* @__PURE__ */ __name(async (context) => {
        const { argv, env } = shell(context);
        const binds = file === void 0 ? {} : await bindsOf(context, file);
        return inImage(context, { variables: { ...variables, ...env }, binds }, [argv]);
      }, "inRoot");
      draft.add({ description, entersImage: true, run: inRoot });
    } else {
      const onHost = /* @__PURE__ */ __name((context) => {
        const { argv, env } = shell(context);
        const [command, options] = withVariables(argv, variables, { ...paths, ...buildVariables(context), ...env });
        const writable = [request.workingDirectory, topDirectory, ...Object.values(paths)];
        return onMachine(
          context,
          writable,
          (machine) => withUnixScript(
            context,
            file,
            () => context.host.exec(command, {
              env: { ...machine, ...options.env },
              cwd: request.workingDirectory,
              entersImage: mayEnterImage(line),
              unguarded: true
            })
          )
        );
      }, "onHost");
      draft.add({ description, run: onHost });
    }
  }
});
async function commandOf(draft, { command = "", chroot }) {
  if (!chroot) await draft.bringInContent(pathsAfter(/\$RECIPEDIR\b|\$\{RECIPEDIR\}/, command, draft.entry.directory));
  return { line: command, label: command.trim().split("\n")[0] ?? "" };
}
__name(commandOf, "commandOf");
async function scriptOf(draft, script, { chroot, postprocess }) {
  const [, written = "", rest = ""] = /^(\S*)(.*)$/s.exec(script.trim()) ?? [];
  const file = postprocess || draft.followsCommand ? draft.path(written) : draft.file(["script"], written);
  const label = basename8(file);
  const directory = dirname2(file);
  if (existsSync4(file) && directory !== draft.entry.directory && isWithin(draft.entry.directory, directory))
    await draft.bringInContent([directory]);
  return { line: shellQuote(chroot ? `${scriptsInImage}/${label}` : file) + rest, label, file };
}
__name(scriptOf, "scriptOf");
async function bindsOf(context, file) {
  const copy = await unixCopyOf(context, file);
  return { [scriptsInImage]: dirname2(file), ...copy && { [`${scriptsInImage}/${basename8(file)}`]: copy } };
}
__name(bindsOf, "bindsOf");
function buildVariables(context) {
  const mounted = context.state.find(mountedSlot);
  return {
    ROOTDIR: context.root.directory,
    ...imageVariables(context),
    ...mounted && { IMAGEMNTDIR: (mounted.isRoot ? context.root : mounted.top).directory }
  };
}
__name(buildVariables, "buildVariables");
async function runAsUser(context, { argv, env }, paths, script) {
  const { host, workspace, result } = context;
  const { HOME } = process.env;
  await uncoverHostSystem(context);
  const options = { env: { ...paths, ...env, ...HOME && { HOME } }, cwd: workspace.directory };
  await withUnixScript(context, script, () => host.exec([...asOwner(workspace), ...argv], options));
  const left = result.artifacts.filter(({ path }) => existsSync4(path));
  result.artifacts.splice(0, Infinity, ...left);
}
__name(runAsUser, "runAsUser");

// src/recipe/actions/index.ts
var actions = [
  apt,
  debootstrap,
  download2,
  ec2Publish,
  filesystemDeploy,
  imagePartition,
  installDeb,
  mmdebstrap,
  ostreeCommit,
  ostreeDeploy,
  overlay,
  pack,
  pacman,
  pacstrap,
  raw,
  recipe,
  run,
  unpack
];

// src/recipe/template/error.ts
var TemplateError = class extends Error {
  static {
    __name(this, "TemplateError");
  }
  name = "TemplateError";
  offset;
  fix;
  constructor(offset2, problem, fix) {
    super(problem);
    this.offset = offset2;
    this.fix = fix;
  }
};
var ValueError = class extends Error {
  static {
    __name(this, "ValueError");
  }
  name = "ValueError";
};

// src/recipe/template/lexer.ts
var patterns = {
  space: /[ \t\r\n]+/y,
  string: /"(?:[^"\\\n]|\\.)*"|`[^`]*`/y,
  character: /'(?:[^'\\\n]|\\.)*'/y,
  number: /(?:[+-]\.?|\.(?=\d)|(?=\d))(?:0[xX](?:[pP][+-]|[\w.])*|(?:[eE][+-]|[\w.])*)/y,
  variable: /\$[\p{L}\p{Nd}_]*/uy,
  field: /\.[\p{L}\p{Nd}_]+/uy,
  word: /[\p{L}_][\p{L}\p{Nd}_]*/uy,
  symbol: /:=|[=|(),.]/y
};
var kinds = Object.keys(patterns);
var opening = /\{\{(?:-[ \t\r\n])?/y;
var closing = /[ \t\r\n]-\}\}|\}\}/y;
var spacedClosing = /[ \t\r\n]+-\}\}|\}\}/y;
function tokenize(source) {
  const tokens = [];
  let offset2 = 0;
  const match = /* @__PURE__ */ __name((pattern2) => {
    pattern2.lastIndex = offset2;
    return pattern2.exec(source)?.[0];
  }, "match");
  const take = /* @__PURE__ */ __name((kind, text3) => {
    tokens.push({ kind, text: text3, offset: offset2 });
    offset2 += text3.length;
  }, "take");
  const skipComment = /* @__PURE__ */ __name((start) => {
    const end = source.indexOf("*/", offset2 + 2);
    offset2 = end + 2;
    const close = end < 0 ? void 0 : match(closing);
    if (close === void 0) throw new TemplateError(start, "this comment is not closed", "end it with */}}");
    offset2 += close.length;
    return close;
  }, "skipComment");
  const takeAction = /* @__PURE__ */ __name((start) => {
    tokens.push({ kind: "open", text: "{{", offset: start });
    for (; ; ) {
      const close = match(spacedClosing);
      if (close !== void 0) {
        take("close", close);
        return close;
      }
      const kind = kinds.find((each) => match(patterns[each]));
      if (!kind) throw unexpected(source, start, offset2);
      take(kind, match(patterns[kind]) ?? "");
    }
  }, "takeAction");
  while (offset2 < source.length) {
    const start = source.indexOf("{{", offset2);
    if (start < 0) {
      take("text", source.slice(offset2));
      break;
    }
    opening.lastIndex = start;
    const open2 = opening.exec(source)?.[0] ?? "";
    let end = start;
    while (open2 !== "{{" && end > offset2 && " 	\r\n".includes(source.charAt(end - 1))) end--;
    if (end > offset2) take("text", source.slice(offset2, end));
    offset2 = start + open2.length;
    const close = source.startsWith("/*", offset2) ? skipComment(start) : takeAction(start);
    if (close !== "}}") offset2 += match(patterns.space)?.length ?? 0;
  }
  return [...tokens, { kind: "end", text: "", offset: source.length }];
}
__name(tokenize, "tokenize");
function unexpected(source, start, offset2) {
  const character = source[offset2];
  if (character !== void 0 && "\"'`".includes(character)) {
    return new TemplateError(offset2, "this string is not closed", `end it with ${character}`);
  }
  const [close, nextOpen] = [source.indexOf("}}", offset2), source.indexOf("{{", offset2)];
  if (close < 0 || nextOpen >= 0 && nextOpen < close) {
    return new TemplateError(start, "this {{ is not closed", 'end it with }}, or write {{ "{{" }} for the braces');
  }
  return new TemplateError(offset2, `${JSON.stringify(character)} has no meaning in a template`, "quote or remove it");
}
__name(unexpected, "unexpected");

// src/recipe/template/limits.ts
var limits = {
  /** The characters of the output, and of any one string. */
  text: 4 * 1024 * 1024,
  /** Blocks, parentheses, template calls and values inside one another. */
  depth: 200,
  /** Roughly, the operations of one rendering. */
  work: 2e6,
  /** The time that one use of a regular expression may take. */
  patternMs: 3e3
};

// src/recipe/template/literals.ts
var simpleEscapes = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "	",
  v: "\v",
  "\\": "\\"
};
var byteEscapes = /^(?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+$/;
var escapes = /(?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+|\\u[\da-fA-F]{4}|\\U[\da-fA-F]{8}|\\./g;
function stringOf({ kind, text: text3, offset: offset2 }) {
  const body = text3.slice(1, -1);
  if (text3.startsWith("`")) return body.replaceAll("\r", "");
  return body.replace(escapes, (sequence) => {
    if (byteEscapes.test(sequence)) {
      const codes = sequence.split("\\").slice(1);
      const bytes = codes.map((code) => code.startsWith("x") ? parseInt(code.slice(1), 16) : parseInt(code, 8));
      return Buffer.from(bytes).toString(kind === "character" ? "latin1" : "utf8");
    }
    const codePoint = parseInt(sequence.slice(2), 16);
    if (codePoint <= 1114111) return String.fromCodePoint(codePoint);
    const simple = sequence[1] === text3[0] ? text3[0] : simpleEscapes[sequence.slice(1)];
    if (simple !== void 0) return simple;
    throw new TemplateError(offset2, `${sequence} is not an escape sequence`, "double the backslash");
  });
}
__name(stringOf, "stringOf");
function characterOf(token) {
  const [first, ...more] = stringOf(token);
  if (first !== void 0 && more.length === 0) return BigInt(first.codePointAt(0) ?? 0);
  throw new TemplateError(token.offset, `${token.text} is not one character`, "put a string in double quotes");
}
__name(characterOf, "characterOf");
function parseInteger(text3) {
  const [, sign, digits] = /^([+-]?)(0x(?:_?[\da-f])+|0b(?:_?[01])+|0o(?:_?[0-7])+|0(?:_?[0-7])*|[1-9](?:_?\d)*)$/i.exec(
    text3.length > 100 ? "" : text3
  ) ?? [void 0];
  if (digits === void 0) return void 0;
  const magnitude = BigInt(digits.replaceAll("_", "").replace(/^0(?=\d)/, "0o"));
  const value = sign === "-" ? -magnitude : magnitude;
  return value === BigInt.asIntN(64, value) ? value : void 0;
}
__name(parseInteger, "parseInteger");
function numberOf({ text: text3, offset: offset2 }) {
  const value = parseInteger(text3) ?? parseFloatingPoint(text3.replace(/(?<=[\da-f])_(?=[\da-f])/gi, ""));
  if (typeof value === "bigint" || Number.isFinite(value)) return value;
  throw new TemplateError(offset2, `${text3} is neither a 64-bit integer nor a real number`, "correct it, or quote it");
}
__name(numberOf, "numberOf");
function parseFloatingPoint(text3) {
  const [, sign, whole2 = "", fraction = "", exponent] = /^([+-]?)0x([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)$/i.exec(
    text3
  ) ?? [void 0];
  if (exponent === void 0) return /[.e]/i.test(text3) && !/x/i.test(text3) ? Number(text3) : NaN;
  return (sign === "-" ? -1 : 1) * parseInt(whole2 + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length);
}
__name(parseFloatingPoint, "parseFloatingPoint");

// src/recipe/template/expressions.ts
var constants = /* @__PURE__ */ new Map([
  ["true", true],
  ["false", false],
  ["nil", null]
]);
var ExpressionParser = class {
  static {
    __name(this, "ExpressionParser");
  }
  mentions = /* @__PURE__ */ new Set();
  /** The variables in scope. */
  variables = ["$"];
  #tokens;
  #functions;
  #index = 0;
  #depth = 0;
  constructor(source, functions) {
    this.#tokens = tokenize(source);
    this.#functions = functions;
  }
  /** The next token that is not white space, or a later one. */
  peek(ahead = 0) {
    const upcoming = this.#tokens.slice(this.#index, this.#index + 2 * ahead + 2);
    return upcoming.filter(({ kind }) => kind !== "space")[ahead] ?? { kind: "end", text: "", offset: 0 };
  }
  next() {
    const token = this.peek();
    if (token.kind !== "end") this.#index = this.#tokens.indexOf(token, this.#index) + 1;
    return token;
  }
  accept(text3) {
    const token = this.peek();
    const found = token.kind !== "text" && token.text === text3;
    if (found) this.next();
    return found;
  }
  expect(kind, what) {
    if (this.peek().kind !== kind) throw unexpected2(this.peek(), what);
    return this.next();
  }
  nested(offset2, parse) {
    if (++this.#depth > limits.depth) {
      throw new TemplateError(offset2, `this is nested more than ${limits.depth} deep`, "flatten the template");
    }
    const parsed = parse();
    this.#depth--;
    return parsed;
  }
  /** Only `range` has two targets. */
  pipeline(maximumTargets = 1) {
    const { offset: offset2 } = this.peek();
    const { targets, declares } = this.#targets(maximumTargets);
    const commands = [this.#command()];
    while (this.accept("|") && !endsCommand(this.peek())) {
      const command = this.#command();
      if (command.head.kind === "constant" || command.head.kind === "dot") {
        throw new TemplateError(command.head.offset, "only a function can follow |", "name a function here");
      }
      commands.push(command);
    }
    if (declares) this.variables.push(...targets);
    return { offset: offset2, targets, declares, commands };
  }
  #targets(maximum) {
    const count2 = maximum === 2 && this.peek(1).text === "," ? 2 : 1;
    const operator = this.peek(2 * count2 - 1).text;
    if (this.peek().kind !== "variable" || operator !== ":=" && operator !== "=") {
      return { targets: [], declares: false };
    }
    const declares = operator === ":=";
    const targets = Array.from({ length: count2 }, () => {
      const token = this.expect("variable", "a variable");
      this.next();
      return declares ? token.text : this.#declared(token);
    });
    return { targets, declares };
  }
  #command() {
    const head = this.#operand();
    const args = [];
    while (!endsCommand(this.peek())) {
      if (this.#tokens[this.#index]?.kind !== "space") throw unexpected2(this.peek(), "a space, | or }}");
      args.push(this.#operand());
    }
    return { head, args };
  }
  #operand() {
    const { kind, offset: offset2 } = this.peek();
    const names = kind === "field" ? [this.next().text.slice(1)] : [];
    const term = kind === "field" ? { kind: "dot", offset: offset2 } : this.#term();
    const takesFields = kind === "field" || term.kind !== "constant" && term.kind !== "dot";
    while (takesFields && this.#tokens[this.#index]?.kind === "field") names.push(this.next().text.slice(1));
    for (const name of names) this.mentions.add(name);
    return names.length > 0 ? { kind: "fields", offset: offset2, of: term, names } : term;
  }
  #term() {
    const token = this.next();
    const { kind, text: text3, offset: offset2 } = token;
    if (kind === "number") return { kind: "constant", offset: offset2, value: numberOf(token) };
    if (kind === "character") return { kind: "constant", offset: offset2, value: characterOf(token) };
    if (kind === "variable") return { kind, offset: offset2, name: this.#declared(token) };
    if (kind === "word") return this.#word(token);
    if (kind === "string") {
      const value = stringOf(token);
      this.mentions.add(value);
      return { kind: "constant", offset: offset2, value };
    }
    if (text3 === ".") return { kind: "dot", offset: offset2 };
    if (text3 !== "(") throw unexpected2(token, "a value");
    const pipeline = this.nested(offset2, () => this.pipeline());
    if (!this.accept(")")) throw new TemplateError(offset2, "this ( is not closed", "add the )");
    return { kind: "group", offset: offset2, pipeline };
  }
  #word({ text: name, offset: offset2 }) {
    if (constants.has(name)) return { kind: "constant", offset: offset2, value: constants.get(name) };
    const definition = Object.hasOwn(this.#functions, name) ? this.#functions[name] : void 0;
    if (definition) return { kind: "function", offset: offset2, name, definition };
    const similar = nearest(name, Object.keys(this.#functions));
    const others = `use a function that docs/reference/recipes.md lists${similar ? `, such as ${similar}` : ""}`;
    throw new TemplateError(offset2, `the function ${name} is not supported`, `${others}; a -t value is .${name}`);
  }
  #declared({ text: name, offset: offset2 }) {
    if (this.variables.includes(name)) return name;
    const similar = nearest(name, this.variables.slice(1));
    const fix = `declare it earlier, outside any block that has ended, with {{ ${name} := VALUE }}`;
    throw new TemplateError(
      offset2,
      `the variable ${name} is not defined`,
      similar ? `write ${similar}, or ${fix}` : fix
    );
  }
};
function endsCommand({ kind, text: text3 }) {
  return kind === "close" || text3 === "|" || text3 === ")";
}
__name(endsCommand, "endsCommand");
function unexpected2({ text: text3, offset: offset2 }, wanted) {
  return new TemplateError(offset2, `${text3.trim()} is not expected here`, `write ${wanted}`);
}
__name(unexpected2, "unexpected");

// src/recipe/template/parser.ts
function parseTemplate(source, functions) {
  return new Parser(source, functions).template();
}
__name(parseTemplate, "parseTemplate");
var Parser = class extends ExpressionParser {
  static {
    __name(this, "Parser");
  }
  #definitions = /* @__PURE__ */ new Map();
  #inRange = false;
  template() {
    const body = this.#nodes({ topLevel: true });
    const { kind, offset: offset2 } = this.peek();
    if (kind !== "end") {
      const problem = `this ${this.peek(1).text} belongs to no if, with, range or define`;
      throw new TemplateError(offset2, problem, "remove it, or add the start of its block");
    }
    return { body, definitions: this.#definitions, mentions: this.mentions };
  }
  /** Stops before an `else`, an `end` or the end of the text. */
  #nodes({ topLevel = false } = {}) {
    const nodes = [];
    while (this.peek().kind !== "end" && !this.#at("else") && !this.#at("end")) {
      const { kind, text: text3, offset: offset2 } = this.next();
      if (kind === "text") nodes.push({ kind, offset: offset2, text: text3 });
      else if (topLevel && this.accept("define")) this.#define(this.#name(), offset2);
      else nodes.push(this.#action(offset2));
    }
    return nodes;
  }
  #action(offset2) {
    const keyword = this.peek().text;
    switch (keyword) {
      case "if":
      case "with":
      case "range":
        return this.#block(keyword, offset2);
      case "break":
      case "continue":
        if (!this.#inRange) throw new TemplateError(offset2, `this ${keyword} is outside any range`, "remove it");
        this.next();
        return this.#closed({ kind: keyword, offset: offset2 });
      case "template":
      case "block": {
        this.next();
        const name = this.#name();
        const pipeline = keyword === "template" && this.peek().kind === "close" ? void 0 : this.pipeline();
        if (keyword === "template") return this.#closed({ kind: "template", offset: offset2, name, pipeline });
        this.#define(name, offset2);
        return { kind: "template", offset: offset2, name, pipeline };
      }
      case "define":
        throw new TemplateError(offset2, "a define cannot be inside a block", "move it to the top level");
      default:
        return this.#closed({ kind: "action", offset: offset2, pipeline: this.pipeline() });
    }
  }
  #block(kind, offset2) {
    return this.nested(offset2, () => {
      const [outerVariables, outerRange] = [this.variables.length, this.#inRange];
      this.next();
      const pipeline = this.#closed(this.pipeline(kind === "range" ? 2 : 1));
      this.#inRange ||= kind === "range";
      const body = this.#nodes();
      this.#inRange = outerRange;
      const otherwise = this.#otherwise(kind, offset2);
      this.variables.length = outerVariables;
      return { kind, offset: offset2, pipeline, body, otherwise };
    });
  }
  /** Reads up to and including the block's `end`, which a chain of `else if` or `else with` shares. */
  #otherwise(kind, start) {
    let nodes = [];
    if (this.#at("else")) {
      const { offset: offset2 } = this.next();
      this.next();
      if (kind !== "range" && this.peek().text === kind) return [this.#block(kind, offset2)];
      this.expect("close", "}}");
      nodes = this.#nodes();
    }
    this.#end(kind, start);
    return nodes;
  }
  #define(name, offset2) {
    this.expect("close", "}}");
    const outer = [this.variables, this.#inRange];
    [this.variables, this.#inRange] = [["$"], false];
    const body = this.nested(offset2, () => this.#nodes());
    this.#end("template", offset2);
    [this.variables, this.#inRange] = outer;
    const earlier = this.#definitions.get(name);
    if (!earlier || isBlank(earlier)) this.#definitions.set(name, body);
    else if (!isBlank(body)) throw new TemplateError(offset2, `the template ${name} is defined twice`, "rename one");
  }
  #end(what, start) {
    if (this.#at("else")) throw new TemplateError(this.peek().offset, `this ${what} takes no more else`, "remove it");
    if (!this.#at("end")) throw new TemplateError(start, `this ${what} has no end`, "add {{ end }}");
    this.next();
    this.#closed(this.next());
  }
  #name() {
    return stringOf(this.expect("string", "the name of a template, in quotes"));
  }
  #at(keyword) {
    return this.peek().kind === "open" && this.peek(1).text === keyword;
  }
  #closed(parsed) {
    this.expect("close", "}}");
    return parsed;
  }
};
function isBlank(nodes) {
  return nodes.every((node) => node.kind === "text" && node.text.trim() === "");
}
__name(isBlank, "isBlank");

// src/recipe/template/values.ts
var StringMap = class extends Map {
  static {
    __name(this, "StringMap");
  }
  read = /* @__PURE__ */ new Set();
  get(key) {
    this.read.add(key);
    return super.get(key);
  }
};
function isList(value) {
  return Array.isArray(value);
}
__name(isList, "isList");
function isNil(value) {
  return value === null || value === void 0;
}
__name(isNil, "isNil");
function isTrue(value) {
  if (value instanceof Map) return value.size > 0;
  return isList(value) ? value.length > 0 : Boolean(value);
}
__name(isTrue, "isTrue");
function compareStrings(a, b) {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}
__name(compareStrings, "compareStrings");
function sortedEntries(dict2) {
  return [...dict2.keys()].sort(compareStrings).map((key) => [key, dict2.get(key)]);
}
__name(sortedEntries, "sortedEntries");
function typeOf(value) {
  if (isNil(value)) return "<nil>";
  if (value instanceof Map) return value instanceof StringMap ? "map[string]string" : "map[string]interface {}";
  if (value instanceof Date) return "time.Time";
  if (isList(value)) return "[]interface {}";
  if (typeof value === "string") return "string";
  return typeof value === "boolean" ? "bool" : typeof value === "bigint" ? "int" : "float64";
}
__name(typeOf, "typeOf");
function describe(value) {
  if (isNil(value)) return "a value that is not set";
  if (value instanceof Map) return "a dict";
  if (isList(value)) return "a list";
  return typeof value === "string" ? `the string ${JSON.stringify(value.slice(0, 40))}` : show(value);
}
__name(describe, "describe");
function show(value, showScalar) {
  const inner = /* @__PURE__ */ __name((part) => show(part, showScalar), "inner");
  if (isList(value)) return `[${value.map(inner).join(" ")}]`;
  if (value instanceof Map)
    return `map[${sortedEntries(value).map((entry) => entry.map(inner).join(":")).join(" ")}]`;
  if (isNil(value)) return "<nil>";
  if (showScalar) return showScalar(value);
  if (value instanceof Date)
    return value.toISOString().replace("T", " ").replace(/\.?0*Z/, " +0000 UTC");
  return typeof value === "number" ? showFloat(value) : String(value);
}
__name(show, "show");
function showFloat(value) {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NaN" : value > 0 ? "+Inf" : "-Inf";
  const exponent = Number(value.toExponential().split("e")[1]);
  return exponent < -4 || exponent >= 6 ? widenExponent(value.toExponential()) : String(value);
}
__name(showFloat, "showFloat");
function widenExponent(text3) {
  return text3.replace(/(?<=e[+-])\d$/, "0$&");
}
__name(widenExponent, "widenExponent");
function weigh(value) {
  let weight = 0;
  const visit = /* @__PURE__ */ __name((part, depth) => {
    weight += 1 + (typeof part === "string" ? part.length >> 4 : 0);
    if (weight > limits.text >> 4 || depth > limits.depth) throw tooLarge();
    const children = part instanceof Map ? [...part].flat(1) : isList(part) ? part : [];
    for (const child of children) visit(child, depth + 1);
  }, "visit");
  visit(value, 0);
  return weight;
}
__name(weigh, "weigh");
function requireRoom(size2) {
  if (size2 > limits.text) throw tooLarge();
}
__name(requireRoom, "requireRoom");
function tooLarge() {
  return new ValueError("a value is too large, or contains itself");
}
__name(tooLarge, "tooLarge");

// src/recipe/template/render.ts
function renderTemplate(template, data) {
  return new Renderer(template).render(data);
}
__name(renderTemplate, "renderTemplate");
var Renderer = class {
  static {
    __name(this, "Renderer");
  }
  #template;
  #pieces = [];
  #unset = /* @__PURE__ */ new Set();
  #variables = [];
  #text = "";
  #work = 0;
  #depth = 0;
  constructor(template) {
    this.#template = template;
  }
  render(data) {
    this.#invoke(this.#template.body, data);
    return { text: this.#text, unset: [...this.#unset], sourceOffset: /* @__PURE__ */ __name((offset2) => locate(this.#pieces, offset2), "sourceOffset") };
  }
  #invoke(nodes, data) {
    const outer = this.#variables;
    this.#variables = [{ name: "$", value: data }];
    this.#run(nodes, data);
    this.#variables = outer;
  }
  #run(nodes, dot) {
    const outerVariables = this.#variables.length;
    let jump;
    this.#depth++;
    for (const node of nodes) {
      jump = this.#node(node, dot);
      if (jump) break;
    }
    this.#depth--;
    this.#variables.length = outerVariables;
    return jump;
  }
  #node(node, dot) {
    const { offset: offset2 } = node;
    this.#spend(offset2, 1);
    switch (node.kind) {
      case "text":
        return void this.#write(node.text, offset2, true);
      case "action": {
        const value = this.#pipeline(node.pipeline, dot);
        return node.pipeline.targets.length > 0 ? void 0 : void this.#print(value, offset2);
      }
      case "template": {
        const { definitions } = this.#template;
        const body = definitions.get(node.name);
        if (body) return void this.#invoke(body, node.pipeline && this.#pipeline(node.pipeline, dot));
        const similar = nearest(node.name, definitions.keys());
        const fix = similar ? `write "${similar}"` : "define it; if the call is there to stop a build, check the -t values";
        throw new TemplateError(offset2, `the template "${node.name}" is not defined`, fix);
      }
      case "break":
      case "continue":
        return node.kind;
      default: {
        const outerVariables = this.#variables.length;
        const jump = this.#block(node, dot);
        this.#variables.length = outerVariables;
        return jump;
      }
    }
  }
  #block({ kind, offset: offset2, pipeline, body, otherwise }, dot) {
    const value = this.#pipeline(pipeline, dot);
    if (kind !== "range")
      return isTrue(value) ? this.#run(body, kind === "with" ? value : dot) : this.#run(otherwise, dot);
    let empty = true;
    for (const [key, item] of entriesOf2(value, offset2)) {
      empty = false;
      this.#spend(offset2, value instanceof Map ? value.size : 1);
      const values = pipeline.targets.length === 2 ? [key, item] : [item];
      for (const [index, name] of pipeline.targets.entries()) this.#variable(name, offset2).value = values[index];
      if (this.#run(body, item) === "break") break;
    }
    return empty ? this.#run(otherwise, dot) : void 0;
  }
  #pipeline({ offset: offset2, targets, declares, commands }, dot) {
    this.#depth++;
    const [value] = commands.reduce((piped, command) => [this.#command(command, dot, piped)], []);
    this.#depth--;
    for (const name of targets) {
      if (declares) this.#variables.push({ name, value });
      else this.#variable(name, offset2).value = value;
    }
    return value;
  }
  #command({ head, args }, dot, piped) {
    const { offset: offset2 } = head;
    const count2 = args.length + piped.length;
    if (head.kind !== "function") {
      if (count2 === 0 && !(head.kind === "constant" && head.value === null)) return this.#operand(head, dot);
      throw new TemplateError(offset2, "this is not a function", "start with a function, or remove the arguments");
    }
    const { name, definition } = head;
    if (count2 < definition.minimum || count2 > definition.maximum) {
      const wanted = `${definition.maximum > definition.minimum ? "at least " : ""}${definition.minimum}`;
      const problem = `${name} takes ${wanted} argument${definition.minimum === 1 ? "" : "s"}, not ${count2}`;
      throw new TemplateError(offset2, problem, "put each inner call in parentheses");
    }
    const values = [];
    for (const operand of args) {
      values.push(this.#operand(operand, dot));
      if (definition.stopsAt?.(values.at(-1))) return values.at(-1);
    }
    values.push(...piped);
    if (/^print/.test(name) && values.some(isNil)) this.#unset.add(offset2);
    return this.#guarded(offset2, name, () => {
      this.#spend(offset2, weigh(values));
      const result = definition.call(values);
      this.#spend(offset2, weigh(result));
      return result;
    });
  }
  #operand(operand, dot) {
    this.#spend(operand.offset, 1);
    switch (operand.kind) {
      case "constant":
        return operand.value;
      case "dot":
        return dot;
      case "variable":
        return this.#variable(operand.name, operand.offset).value;
      case "function":
        return this.#command({ head: operand, args: [] }, dot, []);
      case "group":
        return this.#pipeline(operand.pipeline, dot);
      case "fields":
        return operand.names.reduce(
          (holder, name) => {
            if (holder === void 0 || holder instanceof Map) return holder?.get(name);
            const fix = `inside range or with, write $.${name} for a -t value`;
            throw new TemplateError(operand.offset, `${describe(holder)} has no field ${name}`, fix);
          },
          this.#operand(operand.of, dot)
        );
    }
  }
  #variable(name, offset2) {
    const variable = this.#variables.findLast((each) => each.name === name);
    if (variable) return variable;
    throw new TemplateError(offset2, `the variable ${name} is not defined`, "declare it in a part that always runs");
  }
  #print(value, offset2) {
    if (isNil(value)) this.#unset.add(offset2);
    this.#guarded(offset2, "printing", () => this.#spend(offset2, weigh(value)));
    this.#write(isNil(value) ? "<no value>" : show(value), offset2, false);
  }
  #write(text3, sourceOffset, literal) {
    if (text3 === "") return;
    this.#pieces.push({ start: this.#text.length, sourceOffset, literal });
    this.#text += text3;
    if (this.#text.length > limits.text) throw runaway(sourceOffset, `prints more than ${limits.text} characters`);
  }
  #spend(offset2, work) {
    this.#work += work;
    if (this.#work > limits.work) throw runaway(offset2, `takes more than ${limits.work} steps`);
    if (this.#depth > 3 * limits.depth) throw runaway(offset2, "calls itself too deeply");
  }
  #guarded(offset2, subject, work) {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new TemplateError(offset2, `${subject}: ${error.message}`, "correct the arguments, or the -t values");
    }
  }
};
function* entriesOf2(value, offset2) {
  if (value instanceof Map) yield* sortedEntries(value);
  else if (isList(value)) for (const [index, item] of value.entries()) yield [BigInt(index), item];
  else if (typeof value === "bigint") for (let index = 0n; index < value; index++) yield [index, index];
  else if (!isNil(value)) {
    throw new TemplateError(
      offset2,
      `range cannot go over ${describe(value)}`,
      'make a list, as with splitList "," TEXT'
    );
  }
}
__name(entriesOf2, "entriesOf");
function runaway(offset2, what) {
  return new TemplateError(offset2, `the template ${what}`, "look for a loop or a template call that does not end");
}
__name(runaway, "runaway");
function locate(pieces, offset2) {
  let [low, high] = [0, pieces.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((pieces[middle]?.start ?? 0) <= offset2) low = middle;
    else high = middle - 1;
  }
  const piece = pieces[low];
  return piece ? piece.sourceOffset + (piece.literal ? offset2 - piece.start : 0) : 0;
}
__name(locate, "locate");

// src/recipe/source.ts
var RecipeSource = class {
  static {
    __name(this, "RecipeSource");
  }
  file;
  /** The names that the template reads, or would read in a branch that did not run. */
  reads;
  warnings = [];
  #written;
  #rendering;
  #lineStarts;
  constructor(file, template, variables, functions) {
    this.file = file;
    this.#written = new Syntax(template, file);
    const data = new StringMap(Object.entries(variables));
    try {
      const parsed = parseTemplate(template, functions);
      this.#rendering = renderTemplate(parsed, data);
      this.reads = /* @__PURE__ */ new Set([...parsed.mentions, ...data.read]);
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      throw InputError.of(error.message, error.fix, this.#written.position(error.offset));
    }
    this.#lineStarts = [0, ...Array.from(this.text.matchAll(/\n/g), ({ index }) => index + 1)];
    for (const offset2 of this.#rendering.unset) {
      const fix = 'give it a value, with -t or the variables of a recipe action, or a default: or .name "default"';
      this.#warn(this.#written.position(offset2), "this prints <no value>, because a variable is not set", fix);
    }
  }
  get text() {
    return this.#rendering.text;
  }
  parse() {
    const onRepeatedKey = /* @__PURE__ */ __name((key, at) => this.#warn(this.#locate(at), `the key ${key} is repeated, and this value wins`, "keep one of the two"), "onRepeatedKey");
    try {
      return mapPositions(parseYaml(this.text, this.file, { onRepeatedKey }), (at) => this.#locate(at));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.diagnostics.map((each) => ({ ...each, at: this.#locate(each.at) })));
    }
  }
  #locate(rendered) {
    if (!rendered) return void 0;
    const offset2 = (this.#lineStarts[rendered.line - 1] ?? 0) + rendered.column - 1;
    return this.#written.position(this.#rendering.sourceOffset(offset2));
  }
  #warn(at, problem, fix) {
    this.warnings.push({ severity: "warning", at, problem, fix });
  }
};

// src/recipe/template/functions/index.ts
import { v5 as uuid5 } from "./vendor/uuid.js";

// src/recipe/template/signature.ts
function fixed(parameters, body) {
  const count2 = parameters.length;
  return { minimum: count2, maximum: count2, call: /* @__PURE__ */ __name((args) => body(...convert(parameters, args)), "call") };
}
__name(fixed, "fixed");
function variadic(parameters, rest, body) {
  return {
    minimum: parameters.length,
    maximum: Infinity,
    call: /* @__PURE__ */ __name((args) => body(...convert(parameters, args), args.slice(parameters.length).map(rest)), "call")
  };
}
__name(variadic, "variadic");
function convert(parameters, args) {
  return parameters.map((parameter2, index) => parameter2(args[index]));
}
__name(convert, "convert");
function parameter(name, accepts) {
  return (value) => {
    if (accepts(value)) return value;
    throw new ValueError(`it takes ${name}, not ${describe(value)}`);
  };
}
__name(parameter, "parameter");
var anything = /* @__PURE__ */ __name((value) => value, "anything");
var text2 = parameter("a string", (value) => typeof value === "string");
var flag = parameter("true or false", (value) => typeof value === "boolean");
var list = parameter("a list", isList);
var dict = parameter("a dict", (value) => value instanceof Map);
var whole = parameter("an integer", (value) => typeof value === "bigint" || typeof value === "number");
var integer = /* @__PURE__ */ __name((value) => {
  const number = Number(whole(value));
  if (Number.isInteger(number)) return number;
  throw new ValueError(`it takes an integer, not ${describe(value)}`);
}, "integer");

// src/recipe/template/printf.ts
var directives = /%([-+# 0]*)(?:\[(\d+)\])?(\*|\d+)?(?:\.(\*|\d*))?(?:\[(\d+)\])?(.|$)/gsu;
var radixes = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };
var prefixes = { b: "0b", o: "0", O: "0o", x: "0x", X: "0X" };
var maximumPrecision = 100;
function sprintf(format, args) {
  let next = 0;
  let reordered = false;
  let length = 0;
  const seek = /* @__PURE__ */ __name((position) => {
    if (position !== void 0) [next, reordered] = [Number(position) - 1, true];
  }, "seek");
  const size2 = /* @__PURE__ */ __name((written) => written === "*" ? Number(show(args[next++])) || 0 : Number(written), "size");
  const formatted = format.replace(directives, (_, ...groups) => {
    const [flags2 = "", firstPosition, writtenWidth = "", writtenPrecision, position, verb = ""] = groups;
    seek(firstPosition);
    const width = Math.trunc(size2(writtenWidth));
    const precision = writtenPrecision === void 0 ? -1 : Math.trunc(size2(writtenPrecision));
    seek(position);
    if (verb === "%") return verb;
    if (verb === "") return "%!(NOVERB)";
    if (next < 0 || next >= args.length) return `%!${verb}(${firstPosition || position ? "BADINDEX" : "MISSING"})`;
    const piece = formatValue(args[next++], {
      verb,
      flags: width < 0 ? `${flags2}-` : flags2,
      width: Math.abs(width),
      precision: precision < 0 ? void 0 : precision
    });
    length += piece.length;
    requireRoom(length);
    return piece;
  });
  const extra = reordered ? [] : args.slice(next);
  return extra.length > 0 ? `${formatted}%!(EXTRA ${extra.map(withType).join(", ")})` : formatted;
}
__name(sprintf, "sprintf");
function quote(text3, mark = '"') {
  const escaped = text3.replace(/[\\'"]|(?! )[\p{C}\p{Z}]/gu, (character) => {
    if (`\\'"`.includes(character)) return character === mark || character === "\\" ? `\\${character}` : character;
    const code = character.codePointAt(0) ?? 0;
    const [letter, digits] = code < 128 ? ["x", 2] : code < 65536 ? ["u", 4] : ["U", 8];
    return `\\${"abtnvfr"[code - 7] ?? `${letter}${code.toString(16).padStart(digits, "0")}`}`;
  });
  return `${mark}${escaped}${mark}`;
}
__name(quote, "quote");
function withType(value) {
  return isNil(value) ? "<nil>" : `${typeOf(value)}=${show(value)}`;
}
__name(withType, "withType");
function formatValue(value, directive) {
  const { verb, width, precision = 0 } = directive;
  if (verb === "T") return pad(typeOf(value), directive);
  if (isNil(value)) return verb === "v" ? pad("<nil>", directive) : `%!${verb}(<nil>)`;
  let length = 0;
  return show(value, (scalar) => {
    length += width + precision;
    requireRoom(length);
    return formatScalar(scalar, directive) ?? `%!${verb}(${withType(scalar)})`;
  });
}
__name(formatValue, "formatValue");
function formatScalar(value, directive) {
  if (typeof value === "bigint") return formatInteger(value, directive);
  if (typeof value === "number") return formatFloat(value, directive);
  if (typeof value === "boolean") return "vt".includes(directive.verb) ? pad(show(value), directive) : void 0;
  const { verb, flags: flags2, precision } = directive;
  const text3 = precision === void 0 ? show(value) : [...show(value)].slice(0, precision).join("");
  if (verb === "q" || verb === "v" && flags2.includes("#")) return pad(quote(text3), directive);
  if (verb === "x") return pad(Buffer.from(text3).toString("hex"), directive);
  if (verb === "X") return pad(Buffer.from(text3).toString("hex").toUpperCase(), directive);
  return "sv".includes(verb) ? pad(text3, directive) : void 0;
}
__name(formatScalar, "formatScalar");
function formatInteger(value, directive) {
  const { verb, flags: flags2, precision } = directive;
  const character = String.fromCodePoint(value >= 0 && value <= 1114111 ? Number(value) : 65533);
  if (verb === "c") return pad(character, directive);
  if (verb === "q") return pad(quote(character, "'"), directive);
  if (verb === "U") return pad(`U+${value.toString(16).toUpperCase().padStart(4, "0")}`, directive);
  const radix = radixes[verb];
  if (radix === void 0) return void 0;
  const sign = signOf(value < 0, flags2);
  const magnitude = (value < 0 ? -value : value).toString(radix);
  const digits = magnitude.padStart(precision ?? zeroWidth(directive) - sign.length, "0");
  const prefix = flags2.includes("#") || verb === "O" ? prefixes[verb] ?? "" : "";
  const text3 = `${sign}${prefix}${verb === "X" ? digits.toUpperCase() : digits}`;
  return pad(text3, { ...directive, flags: flags2.replaceAll("0", "") });
}
__name(formatInteger, "formatInteger");
function formatFloat(value, directive) {
  const { verb, flags: flags2 } = directive;
  const magnitude = Math.abs(value);
  const precision = directive.precision && Math.min(directive.precision, maximumPrecision);
  const forms = {
    f: /* @__PURE__ */ __name(() => magnitude.toFixed(precision ?? 6), "f"),
    e: /* @__PURE__ */ __name(() => widenExponent(magnitude.toExponential(precision ?? 6)), "e"),
    g: /* @__PURE__ */ __name(() => {
      if (precision === void 0) return showFloat(magnitude);
      const rounded = Number(magnitude.toPrecision(precision || 1));
      return rounded < 10 ** (precision || 1) ? showFloat(rounded) : widenExponent(rounded.toExponential());
    }, "g")
  };
  const digits = forms[verb === "v" ? "g" : verb.toLowerCase()]?.();
  if (digits === void 0) return void 0;
  const sign = signOf(value < 0, flags2);
  const cased = "EG".includes(verb) ? digits.toUpperCase() : digits;
  return pad(`${sign}${cased.padStart(zeroWidth(directive) - sign.length, "0")}`, directive);
}
__name(formatFloat, "formatFloat");
function signOf(negative, flags2) {
  return negative ? "-" : ["+", " "].find((sign) => flags2.includes(sign)) ?? "";
}
__name(signOf, "signOf");
function zeroWidth({ flags: flags2, width }) {
  return flags2.includes("0") && !flags2.includes("-") ? width : 0;
}
__name(zeroWidth, "zeroWidth");
function pad(text3, directive) {
  if (directive.width === 0) return text3;
  requireRoom(directive.width);
  const padding = (zeroWidth(directive) ? "0" : " ").repeat(Math.max(0, directive.width - [...text3].length));
  return directive.flags.includes("-") ? `${text3}${padding}` : `${padding}${text3}`;
}
__name(pad, "pad");

// src/recipe/template/functions/builtin.ts
var htmlEscapes = { "<": "&lt;", ">": "&gt;", "&": "&amp;", "\0": "\uFFFD" };
var builtinFunctions = {
  and: firstOrLast((value) => !isTrue(value)),
  or: firstOrLast(isTrue),
  not: fixed([anything], (value) => !isTrue(value)),
  eq: variadic([anything, anything], anything, (a, b, more) => [b, ...more].some((other) => equals(a, other))),
  ne: fixed([anything, anything], (a, b) => !equals(a, b)),
  lt: fixed([anything, anything], (a, b) => order(a, b) < 0),
  le: fixed([anything, anything], (a, b) => order(a, b) <= 0),
  gt: fixed([anything, anything], (a, b) => order(a, b) > 0),
  ge: fixed([anything, anything], (a, b) => order(a, b) >= 0),
  len: fixed([anything], (value) => BigInt(value instanceof Map ? value.size : sequenceOf(value).length)),
  index: variadic([anything], anything, (holder, keys2) => keys2.reduce(itemOf, holder)),
  slice: variadic([anything], integer, slice),
  call: variadic([anything], anything, (value, _args) => {
    throw new ValueError(`${describe(value)} is not a function`);
  }),
  print: variadic([], anything, sprint),
  println: variadic([], anything, (values) => `${values.map((value) => show(value)).join(" ")}
`),
  printf: variadic([text2], anything, sprintf),
  html: escaper(/["'&<>\0]/g, (character) => htmlEscapes[character] ?? `&#${character.charCodeAt(0)};`),
  js: escaper(
    /[\\'"<>&=]|(?![ \x7f])[\p{C}\p{Z}]/gu,
    (character) => `\\'"`.includes(character) ? `\\${character}` : `\\u${hex2(character.codePointAt(0) ?? 0, 4)}`
  ),
  urlquery: escaper(
    /[^\w.~-]/gu,
    (character) => character === " " ? "+" : [...Buffer.from(character)].map((byte) => `%${hex2(byte, 2)}`).join("")
  )
};
function firstOrLast(stopsAt) {
  return { minimum: 1, maximum: Infinity, stopsAt, call: /* @__PURE__ */ __name((values) => values.at(-1), "call") };
}
__name(firstOrLast, "firstOrLast");
function equals(a, b) {
  if (isNil(a) || isNil(b)) return isNil(a) && isNil(b);
  return typeof a === "boolean" && typeof b === "boolean" ? a === b : order(a, b) === 0;
}
__name(equals, "equals");
function order(a, b) {
  if (typeof a === "string" && typeof b === "string") return compareStrings(a, b);
  if (typeof a === "bigint" && typeof b === "bigint") return Number(a - b);
  if (typeof a === "number" && typeof b === "number") return a - b;
  throw new ValueError(`${describe(a)} cannot be compared with ${describe(b)}`);
}
__name(order, "order");
function sequenceOf(value) {
  if (typeof value === "string") return Buffer.from(value);
  if (isList(value)) return value;
  throw new ValueError(`it takes a string or a list, not ${describe(value)}`);
}
__name(sequenceOf, "sequenceOf");
function itemOf(holder, key) {
  if (holder instanceof Map) return holder.get(text2(key)) ?? (holder instanceof StringMap ? "" : void 0);
  const [sequence, index] = [sequenceOf(holder), integer(key)];
  if (index < 0 || index >= sequence.length) throw new ValueError(`there is no item ${index} of ${sequence.length}`);
  return Buffer.isBuffer(sequence) ? BigInt(sequence.readUInt8(index)) : sequence[index];
}
__name(itemOf, "itemOf");
function slice(value, bounds) {
  const sequence = sequenceOf(value);
  const [start = 0, end = sequence.length] = bounds;
  if (bounds.length > 3 || start < 0 || start > end || end > sequence.length) {
    throw new ValueError(`${bounds.join(":")} is not a part of ${sequence.length} items`);
  }
  return Buffer.isBuffer(sequence) ? sequence.toString("utf8", start, end) : sequence.slice(start, end);
}
__name(slice, "slice");
function sprint(values) {
  const spaced = /* @__PURE__ */ __name((index) => index > 0 && [index - 1, index].every((at) => typeof values[at] !== "string"), "spaced");
  return values.map((value, index) => `${spaced(index) ? " " : ""}${show(value)}`).join("");
}
__name(sprint, "sprint");
function escaper(special, replace) {
  return variadic(
    [],
    anything,
    (values) => sprint(values.map((each) => each ?? "<no value>")).replace(special, replace)
  );
}
__name(escaper, "escaper");
function hex2(number, digits) {
  return number.toString(16).toUpperCase().padStart(digits, "0");
}
__name(hex2, "hex");

// src/recipe/template/functions/collections.ts
import { isDeepStrictEqual } from "node:util";
var includes = /* @__PURE__ */ __name((items, wanted) => items.some((item) => isDeepStrictEqual(item ?? null, wanted ?? null)), "includes");
var append = fixed([list, anything], (items, item) => [...items, item]);
var newList = variadic([], anything, (items) => items);
var collectionFunctions = {
  list: newList,
  tuple: newList,
  append,
  push: append,
  prepend: fixed([list, anything], (items, item) => [item, ...items]),
  concat: variadic([], list, (lists) => lists.flat(1)),
  first: fixed([list], (items) => items[0]),
  last: fixed([list], (items) => items.at(-1)),
  rest: fixed([list], (items) => items.slice(1)),
  initial: fixed([list], (items) => items.slice(0, -1)),
  reverse: fixed([list], (items) => items.toReversed()),
  compact: fixed([list], (items) => items.filter(isTrue)),
  uniq: fixed([list], (items) => [...new Map(items.map((item) => [toJson(item), item])).values()]),
  without: variadic([list], anything, (items, unwanted) => items.filter((item) => !includes(unwanted, item))),
  has: fixed([anything, anything], (item, items) => !isNil(items) && includes(list(items), item)),
  dict: variadic([], anything, (words) => {
    const valueAfter = /* @__PURE__ */ __name((index) => index + 1 < words.length ? words[index + 1] : "", "valueAfter");
    return new Map(words.flatMap((key, index) => index % 2 === 0 ? [[show(key), valueAfter(index)]] : []));
  }),
  get: fixed([dict, text2], (entries, key) => entries.has(key) ? entries.get(key) : ""),
  set: fixed([dict, text2, anything], (entries, key, value) => entries.set(key, value)),
  unset: fixed([dict, text2], (entries, key) => {
    entries.delete(key);
    return entries;
  }),
  hasKey: fixed([dict, text2], (entries, key) => entries.has(key)),
  keys: variadic([], dict, (dicts) => dicts.flatMap((entries) => sortedEntries(entries).map(([key]) => key))),
  values: fixed([dict], (entries) => sortedEntries(entries).map(([, value]) => value)),
  pluck: variadic([text2], dict, (key, dicts) => dicts.filter((each) => each.has(key)).map((each) => each.get(key))),
  pick: variadic([dict], text2, (entries, keys2) => select(entries, (key) => keys2.includes(key))),
  omit: variadic([dict], text2, (entries, keys2) => select(entries, (key) => !keys2.includes(key))),
  dig: variadic([text2, anything, anything], anything, (first, second, third, more) => {
    const words = [first, second, third, ...more];
    const found = words.slice(0, -2).reduce((holder, key) => holder && dict(holder).get(text2(key)), words.at(-1));
    return found ?? words.at(-2);
  }),
  default: variadic([anything], anything, (fallback, [given]) => isTrue(given) ? given : fallback),
  empty: fixed([anything], (value) => !isTrue(value)),
  coalesce: variadic([], anything, (values) => values.find(isTrue)),
  all: variadic([], anything, (values) => values.every(isTrue)),
  any: variadic([], anything, (values) => values.some(isTrue)),
  ternary: fixed([anything, anything, flag], (yes, no, condition) => condition ? yes : no),
  deepEqual: fixed([anything, anything], (a, b) => includes([a], b)),
  fail: fixed([text2], (message) => {
    throw new ValueError(message);
  }),
  toJson: fixed(
    [anything],
    (value) => toJson(value).replace(/[<>&]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`)
  ),
  toRawJson: fixed([anything], toJson),
  fromJson: fixed([text2], fromJson)
};
function select(entries, keeps) {
  return new Map(sortedEntries(entries).filter(([key]) => keeps(key)));
}
__name(select, "select");
function toJson(value) {
  if (isList(value)) return `[${value.map(toJson).join()}]`;
  if (value instanceof Map) return `{${sortedEntries(value).map((entry) => entry.map(toJson).join(":"))}}`;
  return typeof value === "bigint" ? String(value) : JSON.stringify(value ?? null);
}
__name(toJson, "toJson");
function fromJson(json) {
  try {
    return JSON.parse(json, (_key, part) => isRecord(part) ? new Map(Object.entries(part)) : part);
  } catch {
    return null;
  }
}
__name(fromJson, "fromJson");

// src/recipe/template/functions/numbers.ts
var asFloat = /* @__PURE__ */ __name((value) => typeof value === "object" ? 0 : Number(value) || 0, "asFloat");
var asInteger = /* @__PURE__ */ __name((value) => {
  if (typeof value === "string") return decimal(value);
  if (typeof value === "bigint") return value;
  return Number.isFinite(asFloat(value)) ? wrap(BigInt(Math.trunc(asFloat(value)))) : 0n;
}, "asInteger");
var divisor = /* @__PURE__ */ __name((value) => {
  if (asInteger(value) === 0n) throw new ValueError("it cannot divide by zero");
  return asInteger(value);
}, "divisor");
var fold = /* @__PURE__ */ __name((combine) => variadic([asInteger], asInteger, (first, more) => more.reduce((a, b) => wrap(combine(a, b)), first)), "fold");
var numberFunctions = {
  add: variadic([], asInteger, (terms) => wrap(terms.reduce((a, b) => a + b, 0n))),
  add1: fixed([asInteger], (a) => wrap(a + 1n)),
  sub: fixed([asInteger, asInteger], (a, b) => wrap(a - b)),
  mul: fold((a, b) => a * b),
  div: fixed([asInteger, divisor], (a, b) => wrap(a / b)),
  mod: fixed([asInteger, divisor], (a, b) => a % b),
  max: fold((a, b) => a - b > 0n ? a : b),
  min: fold((a, b) => a - b < 0n ? a : b),
  floor: fixed([asFloat], Math.floor),
  ceil: fixed([asFloat], Math.ceil),
  round: fixed([asFloat, integer], (value, places) => Math.round(value * 10 ** places) / 10 ** places),
  atoi: fixed([text2], decimal),
  int: fixed([asInteger], (value) => value),
  int64: fixed([asInteger], (value) => value),
  float64: fixed([asFloat], (value) => value),
  until: fixed([integer], (end) => steps(0, end, end < 0 ? -1 : 1)),
  untilStep: fixed([integer, integer, integer], steps)
};
function wrap(value) {
  return BigInt.asIntN(64, value);
}
__name(wrap, "wrap");
function decimal(digits) {
  return /^[+-]?\d+$/.test(digits) && parseInteger(digits.replace(/(?<=^[+-]?)0+(?=\d)/, "")) || 0n;
}
__name(decimal, "decimal");
function steps(start, end, step) {
  const length = step === 0 ? 0 : Math.max(0, Math.ceil((end - start) / step));
  requireRoom(length);
  return Array.from({ length }, (_, index) => BigInt(start) + BigInt(index) * BigInt(step));
}
__name(steps, "steps");

// src/recipe/template/functions/patterns.ts
import { createContext, runInContext } from "node:vm";
var pattern = /* @__PURE__ */ __name((value) => {
  const [, flags2 = "", body = ""] = /^(?:\(\?([ims]+)\))?(.*)$/s.exec(text2(value)) ?? [];
  if (/\[:\^?[a-z]+:\]|\\[pPAzQ]/.test(body))
    throw new ValueError(`${body} has a class or anchor that is not supported`);
  try {
    return new RegExp(body.replaceAll("(?P<", "(?<"), `g${flags2}`);
  } catch (error) {
    throw new ValueError(messageOf(error));
  }
}, "pattern");
var sandbox = createContext();
var unlimited = {
  regexMatch: fixed([pattern, text2], (wanted, subject) => wanted.test(subject)),
  regexFind: fixed([pattern, text2], (wanted, subject) => wanted.exec(subject)?.[0] ?? ""),
  regexFindAll: fixed(
    [pattern, text2, integer],
    (wanted, subject, most) => (subject.match(wanted) ?? []).slice(0, most < 0 ? void 0 : most)
  ),
  regexReplaceAll: fixed(
    [pattern, text2, text2],
    (wanted, subject, replacement) => replaceMatches(
      wanted,
      subject,
      (match) => replacement.replace(/\$(?:\$|\{(\w+)\}|(\w+))/g, (_, braced, bare) => {
        const group = braced ?? bare;
        return group === void 0 ? "$" : match[Number(group)] ?? match.groups?.[group] ?? "";
      })
    )
  ),
  regexReplaceAllLiteral: fixed(
    [pattern, text2, text2],
    (wanted, subject, replacement) => replaceMatches(wanted, subject, () => replacement)
  )
};
var patternFunctions = Object.fromEntries(
  Object.entries(unlimited).map(([name, definition]) => [name, withDeadline(definition)])
);
function withDeadline(definition) {
  return {
    ...definition,
    call(args) {
      try {
        sandbox.work = () => definition.call(args);
        return runInContext("work()", sandbox, { timeout: limits.patternMs });
      } catch (error) {
        if (isRecord(error) && error.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") {
          throw new ValueError("the pattern takes too long to match");
        }
        throw error;
      }
    }
  };
}
__name(withDeadline, "withDeadline");
function replaceMatches(wanted, subject, replace) {
  let [result, end] = ["", 0];
  for (const match of subject.matchAll(wanted)) {
    if (match[0] === "" && match.index === end && end > 0) continue;
    result += subject.slice(end, match.index) + replace(match);
    end = match.index + match[0].length;
    requireRoom(result.length);
  }
  return result + subject.slice(end);
}
__name(replaceMatches, "replaceMatches");

// src/recipe/template/functions/strings.ts
import { createHash } from "node:crypto";
import { posix } from "node:path";
var count = /* @__PURE__ */ __name((value) => {
  if (integer(value) < 0) throw new ValueError(`the count ${value} is negative`);
  return integer(value);
}, "count");
var texts2 = /* @__PURE__ */ __name((value) => (isList(value) ? value : [value]).filter((item) => !isNil(item)).map((item) => show(item)), "texts");
var ofText = /* @__PURE__ */ __name((change) => fixed([text2], change), "ofText");
var hash = /* @__PURE__ */ __name((algorithm) => ofText((subject) => createHash(algorithm).update(subject).digest("hex")), "hash");
var stringFunctions = {
  upper: ofText((subject) => subject.toUpperCase()),
  lower: ofText((subject) => subject.toLowerCase()),
  title: ofText((subject) => subject.replace(new RegExp("(?<![\\p{L}\\p{N}_])\\p{L}", "gu"), (letter) => letter.toUpperCase())),
  trim: ofText((subject) => subject.trim()),
  trimAll: fixed([text2, text2], (unwanted, subject) => {
    const characters = [...subject];
    const isKept = /* @__PURE__ */ __name((character) => !unwanted.includes(character), "isKept");
    return characters.slice(characters.findIndex(isKept), characters.findLastIndex(isKept) + 1).join("");
  }),
  trimPrefix: fixed([text2, text2], (prefix, subject) => subject.slice(subject.startsWith(prefix) ? prefix.length : 0)),
  trimSuffix: fixed(
    [text2, text2],
    (suffix, subject) => subject.endsWith(suffix) ? subject.slice(0, subject.length - suffix.length) : subject
  ),
  contains: fixed([text2, text2], (part, subject) => subject.includes(part)),
  hasPrefix: fixed([text2, text2], (prefix, subject) => subject.startsWith(prefix)),
  hasSuffix: fixed([text2, text2], (suffix, subject) => subject.endsWith(suffix)),
  repeat: fixed([count, text2], repeat),
  substr: fixed(
    [integer, integer, text2],
    (start, end, subject) => Buffer.from(subject).toString("utf8", Math.max(start, 0), end < 0 ? void 0 : end)
  ),
  trunc: fixed(
    [integer, text2],
    (length, subject) => (length < 0 ? Buffer.from(subject).subarray(length) : Buffer.from(subject).subarray(0, length)).toString()
  ),
  replace: fixed(
    [text2, text2, text2],
    (old, replacement, subject) => join19(replacement, old === "" ? ["", ...subject, ""] : subject.split(old))
  ),
  indent: fixed([count, text2], indent),
  nindent: fixed([count, text2], (spaces, subject) => `
${indent(spaces, subject)}`),
  plural: fixed([text2, text2, integer], (one, many, amount) => amount === 1 ? one : many),
  quote: variadic(
    [],
    anything,
    (values) => texts2(values).map((each) => quote(each)).join(" ")
  ),
  squote: variadic(
    [],
    anything,
    (values) => texts2(values).map((each) => `'${each}'`).join(" ")
  ),
  cat: variadic([], anything, (values) => texts2(values).join(" ")),
  toString: fixed([anything], (value) => show(value)),
  toStrings: fixed([texts2], (items) => items),
  sortAlpha: fixed([texts2], (items) => items.sort(compareStrings)),
  join: fixed([text2, texts2], join19),
  splitList: fixed([text2, text2], split),
  split: fixed([text2, text2], (separator, subject) => numbered(split(separator, subject))),
  splitn: fixed([text2, integer, text2], (separator, most, subject) => {
    const parts = split(separator, subject);
    if (most < 0 || most >= parts.length) return numbered(parts);
    return numbered(most === 0 ? [] : [...parts.slice(0, most - 1), parts.slice(most - 1).join(separator)]);
  }),
  base: ofText((path) => posix.basename(path) || (path === "" ? "." : "/")),
  dir: ofText((path) => clean(path.slice(0, path.lastIndexOf("/") + 1))),
  ext: ofText((path) => /\.[^./]*$/.exec(path)?.[0] ?? ""),
  clean: ofText(clean),
  isAbs: ofText(posix.isAbsolute),
  b64enc: ofText((subject) => Buffer.from(subject).toString("base64")),
  b64dec: ofText((subject) => Buffer.from(subject, "base64").toString()),
  sha1sum: hash("sha1"),
  sha256sum: hash("sha256")
};
function repeat(times, subject) {
  requireRoom(times * subject.length);
  return subject.repeat(times);
}
__name(repeat, "repeat");
function join19(separator, items) {
  requireRoom(separator.length * items.length);
  return items.join(separator);
}
__name(join19, "join");
function indent(spaces, subject) {
  const margin = repeat(spaces, " ");
  return `${margin}${join19(`
${margin}`, subject.split("\n"))}`;
}
__name(indent, "indent");
function split(separator, subject) {
  return separator === "" ? [...subject] : subject.split(separator);
}
__name(split, "split");
function numbered(parts) {
  const map = new StringMap();
  for (const [index, part] of parts.entries()) map.set(`_${index}`, part);
  return map;
}
__name(numbered, "numbered");
function clean(path) {
  return posix.normalize(path).replace(/(?<=.)\/$/, "");
}
__name(clean, "clean");

// src/recipe/template/functions/time.ts
import strftime from "./vendor/strftime.js";
var layoutParts = /* @__PURE__ */ new Map([
  ["January", "%B"],
  ["Monday", "%A"],
  ["Z07:00", "Z"],
  ["-07:00", "+00:00"],
  ["Z0700", "Z"],
  ["-0700", "+0000"],
  ["2006", "%Y"],
  ["Jan", "%b"],
  ["Mon", "%a"],
  ["MST", "UTC"],
  ["002", "%j"],
  ["01", "%m"],
  ["02", "%d"],
  ["03", "%I"],
  ["04", "%M"],
  ["05", "%S"],
  ["06", "%y"],
  ["15", "%H"],
  ["PM", "%p"],
  ["pm", "%P"],
  ["1", "%-m"],
  ["2", "%-d"],
  ["3", "%-I"],
  ["4", "%-M"],
  ["5", "%-S"]
]);
var layoutPart = new RegExp([...layoutParts.keys()].join("|"), "g");
var time = /* @__PURE__ */ __name((value) => {
  const date = typeof value === "bigint" ? new Date(Number(value) * 1e3) : value;
  if (date instanceof Date && !Number.isNaN(date.getTime())) return date;
  throw new ValueError(`it takes a time, not ${describe(value)}`);
}, "time");
function timeFunctions(now) {
  return {
    now: fixed([], () => now),
    unixEpoch: fixed([time], (date) => String(Math.floor(date.getTime() / 1e3))),
    date: fixed(
      [text2, time],
      (layout, date) => layout.replace(layoutPart, (part) => strftime.utc()(layoutParts.get(part) ?? part, date))
    )
  };
}
__name(timeFunctions, "timeFunctions");

// src/recipe/template/functions/index.ts
var debosFunctions = {
  sector: fixed([integer], (count2) => `${count2}s`),
  escape: fixed([text2], shellQuote),
  uuid5: fixed([text2, text2], (namespace, name) => {
    const digits = namespace.replaceAll("-", "");
    if (!/^[\da-f]{32}$/i.test(digits)) throw new ValueError(`the namespace ${namespace} is not a UUID`);
    return uuid5(Buffer.from(name), Buffer.from(digits, "hex"));
  })
};
function recipeFunctions({ now, env }) {
  return {
    ...builtinFunctions,
    ...stringFunctions,
    ...patternFunctions,
    ...collectionFunctions,
    ...numberFunctions,
    ...timeFunctions(now),
    ...debosFunctions,
    env: fixed([text2], env)
  };
}
__name(recipeFunctions, "recipeFunctions");

// src/recipe/read.ts
var limits2 = { depth: 32, files: 500, actions: 2e3, text: limits.text };
var headerSchema = keys(
  {
    architecture: { ...text, pattern: "^[a-z0-9][\\w-]*$", "x-fix": "write a Debian architecture, such as amd64" },
    sectorsize: { type: "integer", enum: [512, 1024, 2048, 4096], default: 512 },
    actions: { type: "array", minItems: 1 }
  },
  ["architecture", "actions"]
);
var kindSchema = {
  type: "object",
  required: ["action"],
  properties: { action: { type: "string", enum: actions.map(({ name }) => name) } }
};
var RecipeReader = class {
  static {
    __name(this, "RecipeReader");
  }
  /** The recipe files, in the order in which they were rendered. */
  sources = [];
  /** What the template function `env` was asked for. */
  environment = {};
  /** The settings of each action, in the order in which they run. */
  actions = [];
  inputs = new InputList();
  #request;
  #facts;
  #functions;
  #findings = [];
  #faults = [];
  #draft;
  #files = 0;
  #actions = 0;
  constructor(request, facts = {}) {
    this.#request = request;
    this.#facts = facts;
    const variables = request.templateEnvironment ?? process.env;
    const env = /* @__PURE__ */ __name((name) => {
      const value = Object.hasOwn(variables, name) && variables[name] || "";
      this.environment[name] = value;
      return value;
    }, "env");
    this.#functions = recipeFunctions({ now: new Date(request.startedAt), env });
  }
  /** There is no draft if not even the header could be read. */
  async read() {
    const { file, content, templateVariables } = this.#request;
    await this.#readFile({ file, bytes: Buffer.from(content, "base64"), variables: templateVariables, depth: 0 });
    return this.#draft;
  }
  /** Errors and warnings, file by file and then by line. */
  get diagnostics() {
    const all = [
      ...this.#faults,
      ...this.sources.flatMap(({ warnings }) => warnings),
      ...this.#findings.flatMap((each) => each.failure().diagnostics)
    ];
    const rank = /* @__PURE__ */ __name(({ at }) => this.sources.findIndex(({ file }) => file === at?.file), "rank");
    const distinct = new Map(all.map((each) => [JSON.stringify(each), each]));
    return [...distinct.values()].sort((a, b) => rank(a) - rank(b) || (a.at?.line ?? 0) - (b.at?.line ?? 0));
  }
  get refusals() {
    return this.#findings.flatMap(({ refusals }) => refusals);
  }
  async #readFile(input) {
    const root = this.#parse(input);
    if (!root) return;
    const findings = this.#findingsOf(root);
    const directory = dirname3(resolve3(this.#request.workingDirectory, input.file));
    const header = this.#check(root, headerSchema, findings, directory);
    if (!header) return;
    this.#draft ??= this.#startDraft(header, directory);
    const { architecture } = this.#draft;
    if (header.architecture !== architecture) {
      const problem = `this recipe is for ${header.architecture}, but the one that includes it is for ${architecture}`;
      return findings.error(["architecture"], problem, "write architecture: {{ .architecture }}");
    }
    for (const node of childrenOf(childOf(withoutBlanks(root, headerSchema), "actions") ?? root)) {
      if (++this.#actions > limits2.actions) throw overLimit(`${limits2.actions} actions`, node);
      await this.#readAction(this.#draft, node, directory, input.depth);
    }
  }
  #parse({ file, bytes, variables, depth }) {
    try {
      const source = new RecipeSource(file, decodeText(bytes, file), variables, this.#functions);
      this.sources.push(source);
      if (depth === 0) this.#checkUnread(source, variables);
      return source.parse();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#faults.push(...error.diagnostics);
      return void 0;
    }
  }
  #checkUnread({ file, reads, warnings }, variables) {
    for (const name of Object.keys(variables).filter((each) => !reads.has(each))) {
      const similar = nearest(name, reads);
      warnings.push({
        severity: "warning",
        at: { file, line: 1, column: 1 },
        problem: `nothing reads the template variable ${name}`,
        fix: similar ? `write ${similar}` : "remove it; an included recipe sees only the variables of its action"
      });
    }
  }
  async #readAction(draft, node, directory, depth) {
    const findings = this.#findingsOf(node);
    const kind = this.#check(node, kindSchema, findings, directory);
    const action = actions.find(({ name }) => name === kind?.action);
    if (!action) return;
    const properties2 = { action: text, description: text, ...action.schema.properties };
    const settings = this.#check(node, { ...action.schema, type: "object", properties: properties2 }, findings, directory);
    if (!settings) return;
    this.actions.push(settings);
    const include = /* @__PURE__ */ __name(async (file, variables) => {
      if (depth >= limits2.depth) throw overLimit(`${limits2.depth} levels of included recipes`, node);
      if (++this.#files > limits2.files) throw overLimit(`${limits2.files} included recipes`, node);
      const printed = this.sources.reduce((sum, { text: text3 }) => sum + text3.length, 0);
      if (printed > limits2.text) throw overLimit(`${limits2.text} characters`, node);
      const { workingDirectory, file: top } = this.#request;
      const named = isAbsolute2(top) ? file : relative(workingDirectory, file);
      const bytes = await readDocument(named, workingDirectory).catch((error) => {
        if (!(error instanceof InputError)) throw error;
        for (const { problem, fix } of error.diagnostics) findings.error(["recipe"], problem, fix);
      });
      const all = { ...variables, architecture: draft.architecture };
      if (bytes) await this.#readFile({ file: named, bytes, variables: all, depth: depth + 1 });
    }, "include");
    const entry = { name: action.name, description: settings.description?.trim(), directory, findings, include };
    await action.plan(new ActionDraft(draft, entry), settings);
  }
  /** The value of a node, if it fits the schema. */
  #check(node, schema4, findings, directory) {
    const directories = { manifest: directory, "working-directory": this.#request.workingDirectory };
    const conformed = conform(withoutBlanks(node, schema4), schema4, findings);
    const { value, faulty, secrets } = checkValue(conformed, schema4, findings, directories);
    this.inputs.addSecrets(secrets);
    return faulty.length === 0 ? value : void 0;
  }
  #findingsOf(node) {
    const findings = new Findings(node);
    this.#findings.push(findings);
    return findings;
  }
  #startDraft({ architecture, sectorsize }, topDirectory) {
    const request = this.#request;
    return {
      request,
      facts: this.#facts,
      architecture,
      sectorSize: sectorsize,
      topDirectory,
      artifacts: request.options.outputDirectory ?? request.workingDirectory,
      actionTasks: [],
      postprocessTasks: [],
      downloads: /* @__PURE__ */ new Map(),
      inputs: this.inputs,
      outputs: [],
      sources: [],
      packages: /* @__PURE__ */ new Set()
    };
  }
};
function overLimit(limit, { at }) {
  return InputError.of(`the recipe passes the limit of ${limit}`, "look for a recipe that includes itself", at);
}
__name(overLimit, "overLimit");

// src/debian/archive/image-sources.ts
import { mkdtemp as mkdtemp10 } from "node:fs/promises";
import { join as join20 } from "node:path";
var keyOf = /* @__PURE__ */ __name((digest) => `sources-${digestOf([codeDigest, digest])}.json`, "keyOf");
function rememberSources({ cache }, digest, releases) {
  cache.saveJson(keyOf(digest), Object.keys(releases));
}
__name(rememberSources, "rememberSources");
async function currentReleases({ cache, host, workspace }, digest) {
  const hint = await cache.findJson(keyOf(digest));
  if (!hint) return null;
  const fetchRelease = /* @__PURE__ */ __name(async (url) => [url, digestOfRelease(await fetchReleaseFile(host, workspace.scratch, [url]))], "fetchRelease");
  return Object.fromEntries(await Promise.all(hint.value.map(fetchRelease)));
}
__name(currentReleases, "currentReleases");
async function releasesInImage({ host, root, workspace }) {
  const settings = lines(
    `Dir::Etc::SourceList "${await root.resolve("/etc/apt/sources.list")}";`,
    `Dir::Etc::SourceParts "${await root.resolve("/etc/apt/sources.list.d")}";`
  );
  const directory = await mkdtemp10(join20(workspace.scratch, "apt-"));
  const env = await createPrivateApt(directory, [hostArchitecture], { "etc/apt/apt.conf": settings });
  const { status, stdout } = await host.attempt(["apt-get", "update", "--print-uris"], { env });
  if (status !== 0) return "the host's apt cannot read the image's sources";
  const releases = {};
  for (const [, url = "", list2 = ""] of stdout.matchAll(/^'(\S+\/)InRelease' (\S+)InRelease /gm)) {
    if (withoutLogins(url) !== url) return "the URL of a source holds a login";
    const fetched = await root.list("/var/lib/apt/lists");
    const name = releaseFileNames.find((each) => fetched.includes(list2 + each));
    const text3 = name ? await root.read(`/var/lib/apt/lists/${list2}${name}`) : "";
    if (!listsChecksums(text3)) return `no Release file of ${url} tells when that source changes`;
    releases[url + name] = digestOfRelease(text3);
  }
  return releases;
}
__name(releasesInImage, "releasesInImage");

// src/recipe/caching.ts
var renewIdentity = {
  name: "renew-identity",
  description: "Making the image's own machine id and host keys",
  phase: "package-installation",
  async run(context) {
    const keygens = await renewPlaceholders(context.root);
    if (keygens.length > 0) await inImage(context, {}, keygens);
  }
};
function cachedTasks(leading, taskOf2) {
  const installing2 = leading.filter(({ installsFrom }) => installsFrom);
  if (installing2.length === 0) return leading.map(taskOf2);
  const changing = leading.filter(({ alwaysRuns }) => !alwaysRuns);
  const tasks = leading.map((task) => {
    if (task.alwaysRuns) return { ...taskOf2(task), alwaysRuns: true };
    const index = changing.indexOf(task);
    const layer = task === installing2[0] ? "base" : task === installing2.at(-1) ? "packages-installed" : void 0;
    return {
      ...taskOf2({
        ...task,
        tools: [...task.tools ?? [], ...task.installsFrom === "archives" ? archiveTools : []],
        run: task.installsFrom ? (context) => install2(context, task, index) : task.run
      }),
      ...layer && task !== changing.at(-1) && { layer },
      cacheInputs: /* @__PURE__ */ __name((context) => inputsOf(context, task, index), "cacheInputs")
    };
  });
  return [...tasks, renewIdentity];
}
__name(cachedTasks, "cachedTasks");
function inputsSlot(index) {
  return slot(`inputs of cached task ${index}`);
}
__name(inputsSlot, "inputsSlot");
function sourcesDigest({ state }, index, inputs) {
  return digestOf([Array.from({ length: index }, (_, earlier) => state.get(inputsSlot(earlier))), inputs]);
}
__name(sourcesDigest, "sourcesDigest");
async function inputsOf(context, task, index) {
  const earlier = context.state.find(inputsSlot(index));
  if (earlier) return earlier;
  const inputs = { ...await task.inputs?.(context), ...context.options.rootless && { rootless: true } };
  const readsArchives = task.installsFrom === "archives";
  const sources = readsArchives ? await currentReleases(context, sourcesDigest(context, index, inputs)) : null;
  context.state.set(inputsSlot(index), { ...inputs, sources });
  return { ...inputs, sources };
}
__name(inputsOf, "inputsOf");
async function install2(context, task, index) {
  const { state } = context;
  await trackGeneratedKeys(context, () => withPlaceholderIdentity(context.root, () => task.run(context)));
  const recorded = state.find(inputsSlot(index));
  if (!recorded || task.installsFrom !== "archives") return;
  const releases = await releasesInImage(context);
  if (typeof releases === "string") return state.set(layerVeto, releases);
  state.set(inputsSlot(index), { ...recorded, sources: releases });
  state.set(inputsRevised, true);
  const { sources: _, ...inputs } = recorded;
  rememberSources(context, sourcesDigest(context, index, inputs), releases);
}
__name(install2, "install");

// src/recipe/steps.ts
function stepsOf(draft) {
  const { actionTasks, image, ami, request, architecture } = draft;
  const publishing = request.options.publish ? ami : void 0;
  const end = actionTasks.findIndex(({ inputs, alwaysRuns }) => !inputs && !alwaysRuns);
  const leading = end < 0 ? actionTasks : actionTasks.slice(0, end);
  const takeInventory = takeInventoryTask((_context, { distribution }) => [
    request.file,
    architecture,
    distribution.version ?? ""
  ]);
  const entersImage = actionTasks.some((each) => each.entersImage);
  const cacheable = leading.filter((each) => !isDownload(each));
  const tasks = [
    ...publishing ? preflightTasks(publishing) : [],
    ...entersImage ? [checkArchitectureTask(() => architecture)] : [],
    // Nothing before them can affect these downloads, and the cache has to know what they bring.
    ...leading.filter(isDownload).map((each) => taskOf({ ...each, phase: "preparation" })),
    ...image ? [attachImage(image)] : [],
    ...cachedTasks(cacheable, taskOf),
    ...actionTasks.slice(leading.length).map(taskOf),
    {
      ...takeInventory,
      async run(context) {
        if (!await remountRoot(context))
          context.log.warn("A command has left the root unmounted, so there is no package list and no inspection");
        await takeInventory.run(context);
      }
    },
    ...entersImage ? [checkKeys, inspectImage] : [],
    ...image ? [unmountImage, ...bootTests(draft), deliverImage(image)] : [],
    ...draft.postprocessTasks,
    writeInventoryTask,
    ...publishing ? finishingTasks(publishing.publish) : []
  ];
  return inSequence(tasks);
}
__name(stepsOf, "stepsOf");
var checkKeys = {
  name: "check-keys",
  description: "Looking for keys that all machines would share",
  phase: "volume-unmounting",
  run: /* @__PURE__ */ __name((context) => warnOfSharedKeys(context), "run")
};
var inspectImage = {
  name: "inspect-image",
  description: "Inspecting the finished image",
  phase: "volume-unmounting",
  async run(context) {
    const { root, state } = context;
    const partitions = await root.exists("/sbin/init") ? state.find(mountedSlot)?.volume.partitions.filter(({ filesystem }) => filesystem) : void 0;
    const devices = partitions && (await Promise.all(partitions.map((each) => each.fstabNames().catch(() => [])))).flat();
    const findings = await inspectTree(context, devices);
    if (devices || await root.exists("/usr/sbin/sshd") || await root.exists("/usr/sbin/visudo")) {
      await asContainer(context, {}, async () => {
        findings.push(...await askPrograms(root, { boots: devices !== void 0, sshd: true, sudo: true }));
      });
    }
    const warnings = findings.map((finding) => ({ ...finding, isFatal: false }));
    reportFindings(context, warnings);
  }
};
function isDownload({ name }) {
  return name === "download";
}
__name(isDownload, "isDownload");
function taskOf(action) {
  const { name, description, phase = "user-modification", tools: tools2 = [], entersImage, run: run2, cleanUp } = action;
  const needsRoot = entersImage || ["overlay", "unpack", "pack", "ostree-commit"].includes(name);
  return {
    name,
    description,
    phase,
    tools: tools2,
    async run(context) {
      if (needsRoot && !await remountRoot(context)) {
        throw new BuildError("an earlier command has left the root unmounted, and its partition does not mount", {
          fix: "have that command mount it at $ROOTDIR again"
        });
      }
      await run2(context);
      await cleanUp?.(context);
    }
  };
}
__name(taskOf, "taskOf");
function inSequence(tasks) {
  const steps2 = [];
  const counts = /* @__PURE__ */ new Map();
  let phase = "validation";
  for (const task of tasks) {
    const count2 = (counts.get(task.name) ?? 0) + 1;
    counts.set(task.name, count2);
    if (phases.indexOf(task.phase) > phases.indexOf(phase)) phase = task.phase;
    const name = count2 === 1 ? task.name : `${task.name}-${count2}`;
    const after = steps2.slice(-1).map((previous) => previous.task.name);
    steps2.push({ task: { ...task, name, phase }, after, rollback: [] });
  }
  return steps2;
}
__name(inSequence, "inSequence");

// src/recipe/plan.ts
async function planRecipe(request, facts) {
  const reader = new RecipeReader(request, facts);
  const draft = await reader.read();
  if (draft) checkOutputs(draft);
  const { diagnostics } = reader;
  if (!draft || diagnostics.some(({ severity }) => severity === "error")) throw new InputError(diagnostics);
  const given = [request.templateVariables, request.environmentVariables, reader.environment].flatMap(Object.entries);
  reader.inputs.addSecrets(given.flatMap(([name, value]) => secretsOfVariable(name, value)));
  reader.inputs.addSecrets(Object.values(request.secrets ?? {}));
  const inputs = reader.inputs.finish();
  return {
    name: imageNameOf(draft),
    architecture: draft.architecture,
    provider: "recipe",
    workspace: draft.artifacts,
    archive: { defaultMirrorOf: draft.usesDefaultMirror ? "debian" : void 0 },
    steps: withoutSecrets(stepsOf(draft), inputs.secrets),
    warnings: [...ignoredOptionWarnings(draft), ...diagnostics],
    refusals: reader.refusals,
    inputs,
    effectiveValues: /* @__PURE__ */ __name(() => ({
      architecture: draft.architecture,
      sectorsize: draft.sectorSize,
      actions: reader.actions
    }), "effectiveValues"),
    outputs: [...inventoryOf(draft), ...draft.outputs.map(({ path, role }) => ({ path, role }))],
    imageId: [request.file, draft.architecture],
    layerGuard: keyGuard(inputs.secrets),
    ami: request.options.publish ? draft.ami : void 0,
    packages: [...draft.packages].sort(),
    partitions: draft.image ? plannedPartitions(draft.image) : []
  };
}
__name(planRecipe, "planRecipe");
function imageNameOf({ ami, request: { file } }) {
  return ami?.name ?? basename9(file, extname(file));
}
__name(imageNameOf, "imageNameOf");
function inventoryOf(draft) {
  return inventoryFileNames(imageNameOf(draft)).map((name) => ({
    path: resolve4(draft.artifacts, name),
    role: `the output ${name}`
  }));
}
__name(inventoryOf, "inventoryOf");
function checkOutputs(draft) {
  const { request, outputs, sources } = draft;
  const recipe2 = { path: resolve4(request.workingDirectory, request.file), role: "the recipe itself" };
  for (const { output, victim, problem } of findClashes(outputs, [recipe2, ...sources, ...inventoryOf(draft)])) {
    const isHarmless = output.mayReplaceOutput && outputs.some((other) => other === victim);
    output.findings[isHarmless ? "warn" : "error"](output.at, problem, "choose another name");
  }
}
__name(checkOutputs, "checkOutputs");
function secretsOfVariable(name, value) {
  if (isSecretName(name)) return [value];
  return isProxyVariable(name) ? proxySecrets(value) : urlSecrets(value);
}
__name(secretsOfVariable, "secretsOfVariable");
function withoutSecrets(steps2, secrets) {
  const redactor = new Redactor();
  redactor.add(secrets);
  return steps2.map((step) => ({
    ...step,
    task: { ...step.task, description: redactor.redact(step.task.description) }
  }));
}
__name(withoutSecrets, "withoutSecrets");
async function printRecipe(request) {
  if (!isRecipe(decodeRequest(request))) {
    throw InputError.of(`${request.file} is a manifest, which has no templates`, "leave out --print-recipe");
  }
  const reader = new RecipeReader(request);
  await reader.read();
  if (reader.sources.length === 0) throw new InputError(reader.diagnostics);
  const documents = reader.sources.map(({ file, text: text3 }, index) => index === 0 ? text3 : `--- # ${file}
${text3}`);
  return documents.map((text3) => text3.endsWith("\n") ? text3 : `${text3}
`).join("");
}
__name(printRecipe, "printRecipe");
async function pinEnvironment(request) {
  const reader = new RecipeReader(request);
  await reader.read();
  return { ...request, templateEnvironment: reader.environment };
}
__name(pinEnvironment, "pinEnvironment");
function ignoredOptionWarnings(draft) {
  const { file, overrides, secrets, options } = draft.request;
  const warn = /* @__PURE__ */ __name((given, problem, fix) => given ? [{ severity: "warning", at: { file, line: 1, column: 1 }, problem, fix }] : [], "warn");
  return [
    ...warn(overrides.length > 0, "overrides are for manifests, and this is a recipe", "use -t instead"),
    ...warn(
      Object.keys(secrets ?? {}).length > 0,
      "secrets are for a manifest's scripts, and this is a recipe",
      "use -e instead"
    ),
    ...warn(
      options.skipUnchanged,
      "a recipe's commands may read anything, so it has no fingerprint and is built in any case",
      "use skip-unchanged with manifests only"
    ),
    ...warn(
      options.bootTest && !bootTestSpecOf(draft),
      "the boot test needs an image for amd64, arm64 or i386 with sectors of 512 bytes, so it is left out",
      "do not ask for it with this recipe"
    )
  ];
}
__name(ignoredOptionWarnings, "ignoredOptionWarnings");
export {
  pinEnvironment,
  planRecipe,
  printRecipe
};
