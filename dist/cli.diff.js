import {
  Printer,
  printJson
} from "./shared.cli.printer.js";
import {
  harmlessLines
} from "./shared.support.harmless.js";
import {
  Owners,
  addTo,
  changesBetween,
  dpkgStatusFile,
  largestDirectories,
  packageListedBy,
  parentOf,
  parseStatus,
  probe,
  readTable,
  sum
} from "./shared.disk.lock.js";
import {
  compressionTools,
  compressorCommand,
  createTarCommand,
  detectCompression
} from "./shared.host.tar.js";
import {
  withTemporaryDirectory
} from "./shared.support.temporary.js";
import "./shared.engine.flock.js";
import {
  isWithin,
  requireTools,
  tool
} from "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.support.json.js";
import {
  eventLog
} from "./shared.engine.events.js";
import "./shared.host.shell.js";
import {
  Host,
  asRoot
} from "./shared.host.sudo.js";
import {
  linesOf
} from "./shared.support.text.js";
import {
  formatSize
} from "./shared.support.size.js";
import {
  CommandError
} from "./shared.host.command.js";
import {
  shellJoin
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  hasCode,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/diff.ts
import { access, constants } from "node:fs/promises";
import { resolve } from "node:path";

// src/disk/contents/compare.ts
import { isDeepStrictEqual } from "node:util";
function compareContents(from, to) {
  const files = compareFiles(from.files, to.files);
  const growth = /* @__PURE__ */ new Map();
  for (const file of files) addTo(growth, parentOf(file.path), file.growth);
  const areDisks = from.partitions.length > 0 && to.partitions.length > 0;
  const isRepartitioned = areDisks && !isDeepStrictEqual(from.partitions, to.partitions);
  const total = /* @__PURE__ */ __name((contents) => sum([...contents.files.values()].map(ownBytesOf)), "total");
  return {
    same: files.length === 0 && !isRepartitioned,
    bytes: { from: total(from), to: total(to) },
    partitions: isRepartitioned ? { from: from.partitions, to: to.partitions } : void 0,
    packages: changesBetween(versionsOf(from.files), versionsOf(to.files)),
    directories: largestDirectories(growth),
    files
  };
}
__name(compareContents, "compareContents");
function compareFiles(from, to) {
  const [oldOwnerOf, ownerOf] = [ownerFinder(from), ownerFinder(to)];
  return [.../* @__PURE__ */ new Set([...from.keys(), ...to.keys()])].sort().flatMap((path) => {
    const [before, after] = [from.get(path), to.get(path)];
    const details = before && after ? detailsOf(before, after) : [];
    if (before && after && details.length === 0) return [];
    const change = before && after ? "changed" : after ? "added" : "removed";
    const growth = ownBytesOf(after) - ownBytesOf(before);
    return { path, change, details, growth, package: after ? ownerOf(path) : oldOwnerOf(path) };
  });
}
__name(compareFiles, "compareFiles");
function detailsOf(before, after) {
  const changed = /* @__PURE__ */ __name((field, name = field) => before[field] === after[field] ? [] : [`${name} ${before[field]} -> ${after[field]}`], "changed");
  if (before.type !== after.type) return changed("type");
  return [
    ...after.type === "file" && before.content !== after.content ? ["content"] : changed("content", "target"),
    ...changed("mode"),
    ...changed("owner"),
    ...before.attributes === after.attributes ? [] : ["extended attributes"]
  ];
}
__name(detailsOf, "detailsOf");
function ownBytesOf(file) {
  return file && !file.isHardLink ? file.bytes : 0;
}
__name(ownBytesOf, "ownBytesOf");
function packagesOf(files) {
  return parseStatus(files.get(dpkgStatusFile)?.text ?? "");
}
__name(packagesOf, "packagesOf");
function versionsOf(files) {
  return new Map(packagesOf(files).map(({ qualifiedName, version }) => [qualifiedName, version]));
}
__name(versionsOf, "versionsOf");
function ownerFinder(files) {
  const owners = new Owners();
  for (const [path, { text: text2 = "" }] of files) {
    const name = packageListedBy(path);
    if (name) owners.addList(name, text2);
  }
  const names = new Map(packagesOf(files).map((each) => [`${each.name}:${each.architecture}`, each.qualifiedName]));
  return (path) => {
    const owner = owners.of(path) ?? packageListedBy(path.replace(/\.\w+$/, ".list"));
    return owner && (names.get(owner) ?? owner);
  };
}
__name(ownerFinder, "ownerFinder");

// src/disk/contents/read.ts
import { open as open2, stat as stat2 } from "node:fs/promises";
import { join, posix as posix3 } from "node:path";

// src/disk/contents/disk.ts
import { open, stat } from "node:fs/promises";
import { posix as posix2 } from "node:path";

// src/disk/contents/files.ts
import { spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { posix } from "node:path";
import { text } from "node:stream/consumers";
import { extract } from "./vendor/tar-stream.js";
function needsText(path) {
  const isOfDpkg = /* @__PURE__ */ __name((each) => each === dpkgStatusFile || packageListedBy(each) !== void 0, "isOfDpkg");
  return path === "/etc/fstab" || ["", "/var", "/var/lib", "/var/lib/dpkg"].some((top) => isOfDpkg(top + path));
}
__name(needsText, "needsText");
function pipeline(script, ...args) {
  return ["bash", "-e", "-o", "pipefail", "-c", script, "bash", ...args];
}
__name(pipeline, "pipeline");
async function filesPrintedBy(host, argv) {
  const [program = "", ...args] = argv;
  host.log.debug(`$ ${shellJoin(argv)}`);
  const child = spawn(program, args, { env: host.env, stdio: ["ignore", "pipe", "pipe"] });
  const archive = child.stdout.pipe(extract());
  const [files, complaint, ended] = await Promise.allSettled([
    filesOf(archive).finally(() => child.stdout.destroy()),
    text(child.stderr),
    once(child, "close")
  ]);
  if (ended.status === "rejected") throw ended.reason;
  if (child.exitCode !== 0 && complaint.status === "fulfilled" && complaint.value)
    throw new Error(complaint.value.trim());
  if (files.status === "rejected") throw new Error(`the archive is damaged: ${messageOf(files.reason)}`);
  if (child.exitCode !== 0) throw new Error(`${program} ended with ${child.exitCode ?? child.signalCode}`);
  return files.value;
}
__name(filesPrintedBy, "filesPrintedBy");
async function filesOf(archive) {
  const files = /* @__PURE__ */ new Map();
  for await (const entry of archive) {
    const { header } = entry;
    const path = posix.resolve("/", header.name);
    const hash = createHash("sha256");
    const kept = needsText(path) ? [] : void 0;
    for await (const chunk of entry) {
      hash.update(chunk);
      kept?.push(chunk);
    }
    const original = header.type === "link" && files.get(posix.resolve("/", header.linkname ?? ""));
    const state = { ...stateOf(header, hash.digest("hex")), text: kept && Buffer.concat(kept).toString() };
    files.set(path, original ? { ...original, isHardLink: true } : state);
  }
  return files;
}
__name(filesOf, "filesOf");
function stateOf(header, sha256) {
  const { name, type, mode = 0, size = 0, linkname, devmajor, devminor } = header;
  const pax = Object.entries(header.pax ?? {});
  if (!type || pax.some(([key]) => key.startsWith("GNU.sparse."))) throw new Error(`${name} is stored with holes`);
  const attributes = pax.filter(([key]) => /^SCHILY\.xattr\.(?!security\.selinux$)/.test(key)).sort();
  return {
    type,
    mode: (mode & 4095).toString(8),
    owner: `${header.pax?.uid ?? header.uid}:${header.pax?.gid ?? header.gid}`,
    content: type.endsWith("-device") ? `${devmajor}:${devminor}` : linkname ?? sha256,
    attributes: JSON.stringify(attributes),
    bytes: size
  };
}
__name(stateOf, "stateOf");

// src/disk/contents/disk.ts
var withoutFiles = ["swap", "DM_verity_hash"];
var mountOptions = {
  ext3: ["noload"],
  ext4: ["noload"],
  xfs: ["norecovery", "nouuid"],
  btrfs: ["rescue=nologreplay"]
};
var mountPoint = "/tmp";
function pathOfDescriptor(descriptor) {
  return `/proc/${process.pid}/fd/${descriptor}`;
}
__name(pathOfDescriptor, "pathOfDescriptor");
async function readDisk(reader, file) {
  const { host } = reader;
  const whole = { start: 0, end: (await stat(file)).size };
  const table = (await probe(host, file)).TYPE ? [] : await readTable(host, file);
  const ranges = (table.length > 0 ? table : [whole]).toSorted((a, b) => a.start - b.start);
  if (ranges.some(({ end }) => end > whole.end)) throw new Error("the disk is cut short");
  const filesystems = [];
  const partitions = [];
  for (const [index, range] of ranges.entries()) {
    const ids = await probe(host, file, range);
    const { TYPE: type, USAGE: usage } = ids;
    partitions.push({ filesystem: type ?? "no filesystem", bytes: range.end - range.start });
    if (type === void 0 || withoutFiles.includes(type)) continue;
    const number = index + 1;
    if (usage !== "filesystem" || type === "zfs_member") throw new Error(`partition ${number} is of the type ${type}`);
    filesystems.push({ ids, number, files: await readFilesystem(reader, file, range, type) });
  }
  if (filesystems.length === 0) throw new Error("it holds no filesystem");
  return { files: mergeByMountPoint(filesystems), partitions };
}
__name(readDisk, "readDisk");
async function readFilesystem(reader, file, { start, end }, type) {
  const { host, installTools } = reader;
  if (type === "vfat") await requireTools(host, [tool("mcopy", "mtools")], { install: installTools });
  const handle = await open(file);
  const disk = pathOfDescriptor(handle.fd);
  const options = [
    "ro,nodev,nosuid,noexec,loop",
    `offset=${start},sizelimit=${end - start}`,
    ...mountOptions[type] ?? []
  ];
  const steps = type === "vfat" ? [
    ["mount", "--types", "tmpfs", "--options", "mode=755", "tmpfs", mountPoint],
    ["env", "LC_ALL=C.UTF-8", "MTOOLS_SKIP_CHECK=1", "mcopy", "-s", "-i", `${disk}@@${start}`, "::", mountPoint]
  ] : [["mount", "--no-mtab", "--types", type, "--options", options.join(), disk, mountPoint]];
  const script = [["umask", "022"], ...steps, printDirectory(mountPoint)].map((step) => shellJoin(step)).join("\n");
  const command = asRoot(["unshare", "--mount", ...pipeline(script)], process.stdin.isTTY);
  return filesPrintedBy(host, command).finally(() => handle.close());
}
__name(readFilesystem, "readFilesystem");
function printDirectory(directory) {
  return createTarCommand({ directory, file: "-", metadata: "unlabelled", flags: ["--sort=name", "--format=pax"] });
}
__name(printDirectory, "printDirectory");
function mergeByMountPoint(filesystems) {
  const holding = /* @__PURE__ */ __name((path) => filesystems.find(({ files }) => files.has(path)), "holding");
  const root = holding("/etc/fstab") ?? holding("/etc") ?? filesystems[0];
  const fstab = root?.files.get("/etc/fstab")?.text ?? "";
  const entries = [...fstab.matchAll(/^\s*(?:UUID|LABEL)="?([^\s"]+)"?\s+(\/\S*)/gm)];
  const placed = filesystems.map((filesystem) => {
    const { UUID, LABEL } = filesystem.ids;
    const written = entries.find(([, id]) => id === UUID || id === LABEL)?.[2];
    const path = written?.replace(
      /\\([0-7]{3})/g,
      (_, octal) => String.fromCharCode(Number.parseInt(octal, 8))
    );
    return { ...filesystem, top: filesystem === root ? "/" : path ?? `/(partition ${filesystem.number})` };
  });
  const inMountOrder = placed.sort((a, b) => a.top.length - b.top.length);
  return new Map(
    inMountOrder.flatMap(
      ({ top, files }) => [...files].map(([path, state]) => [posix2.resolve(top, `.${path}`), state])
    )
  );
}
__name(mergeByMountPoint, "mergeByMountPoint");

// src/disk/contents/read.ts
var membersLookedAt = 500;
var diskName = /\.(raw|img|qcow2|vmdk|vdi|vhd)$/;
async function readContents(reader, file) {
  const { host } = reader;
  if ((await stat2(file)).isDirectory())
    return { files: await filesPrintedBy(host, printDirectory(file)), partitions: [] };
  const print = await printCommand(reader, file);
  const { stdout: start } = await host.attempt(pipeline(`${print} | head --bytes=262 | tail --bytes=5`));
  if (start === "ustar") return readArchive(reader, print);
  if (await detectCompression(file)) return withOutputInFile(reader, print, (plain) => readContents(reader, plain));
  await ensureTools(reader, tool("blkid", "util-linux"), tool("sfdisk", "fdisk"));
  const { TYPE, PTTYPE } = await probe(host, file);
  if (TYPE ?? PTTYPE) return readDisk(reader, file);
  await ensureTools(reader, tool("qemu-img", "qemu-utils"));
  return withScratchFile(async (raw) => {
    await host.exec(["qemu-img", "convert", "-O", "raw", file, raw]);
    return readDisk(reader, raw);
  });
}
__name(readContents, "readContents");
async function readArchive(reader, print) {
  const { host } = reader;
  const listing = await host.attempt(pipeline(`${print} | tar --list | head --lines=${membersLookedAt}`));
  const members = linesOf(listing.stdout);
  const member = /* @__PURE__ */ __name((name) => members.find((each) => posix3.normalize(each) === posix3.normalize(name)), "member");
  const printMember = /* @__PURE__ */ __name((name) => `${print} | ${shellJoin(["tar", "--extract", "--to-stdout", "--", name])}`, "printMember");
  const isWrapper = members.length < membersLookedAt && !members.some((name) => /^(\.\/)?(etc|usr)\//.test(name));
  const index = isWrapper && member("manifest.json");
  if (index) {
    const [image] = JSON.parse(await host.output(pipeline(printMember(index))));
    const files = /* @__PURE__ */ new Map();
    for (const layer of image?.Layers ?? []) {
      const read2 = /* @__PURE__ */ __name(async (file) => filesPrintedBy(host, pipeline(await printCommand(reader, file))), "read");
      applyLayer(files, await withOutputInFile(reader, printMember(member(layer) ?? layer), read2));
    }
    return { files, partitions: [] };
  }
  const disk = isWrapper && members.find((name) => diskName.test(name));
  if (disk) return withOutputInFile(reader, printMember(disk), (file) => readContents(reader, file));
  return { files: await filesPrintedBy(host, pipeline(print)), partitions: [] };
}
__name(readArchive, "readArchive");
function applyLayer(files, layer) {
  const isWhiteout = /* @__PURE__ */ __name((path) => posix3.basename(path).startsWith(".wh."), "isWhiteout");
  for (const whiteout of [...layer.keys()].filter(isWhiteout)) {
    const hidden = whiteout.replace(/\.wh\.(\.wh\.\.opq$)?([^/]*)$/, "$2");
    for (const path of files.keys()) if (isWithin(hidden, path)) files.delete(path);
  }
  for (const [path, state] of layer) if (!isWhiteout(path)) files.set(path, state);
}
__name(applyLayer, "applyLayer");
async function printCommand(reader, file) {
  const compression = await detectCompression(file);
  if (!compression) return shellJoin(["cat", file]);
  if (compression !== "gz") await ensureTools(reader, ...compressionTools(compression));
  const program = compression === "gz" ? ["gzip"] : compressorCommand(compression);
  return `${shellJoin([...program, "-d"])} <${shellJoin([file])}`;
}
__name(printCommand, "printCommand");
function withOutputInFile({ host }, print, use) {
  return withScratchFile(async (file) => {
    await host.exec(pipeline(`${print} | cp --sparse=always /dev/stdin "$1"`, file));
    return use(file);
  });
}
__name(withOutputInFile, "withOutputInFile");
async function withScratchFile(use) {
  const handle = await withTemporaryDirectory("bootstrap-vz-diff-", (directory) => open2(join(directory, "file"), "w+"));
  return use(pathOfDescriptor(handle.fd)).finally(() => handle.close());
}
__name(withScratchFile, "withScratchFile");
function ensureTools({ host, installTools }, ...tools) {
  return requireTools(host, tools, { install: installTools });
}
__name(ensureTools, "ensureTools");

// src/cli/diff.ts
var signs = { added: "+", removed: "-", changed: "~" };
async function diff(a, b, flags) {
  const printer = new Printer(flags);
  const reader = {
    host: new Host(eventLog((event) => printer.event(event))),
    installTools: flags.installTools ?? false
  };
  for (const file of [a, b]) await checkReadable(file);
  const difference = compareContents(await read(reader, a), await read(reader, b));
  if (flags.json) printJson(difference);
  else if (!difference.same) process.stdout.write(formatDifference(difference, flags));
  process.exitCode = difference.same ? 0 : 1;
}
__name(diff, "diff");
async function checkReadable(file) {
  await access(file, constants.R_OK).catch((error) => {
    const problem = hasCode(error, "ENOENT") ? "does not exist" : `cannot be read: ${messageOf(error)}`;
    throw InputError.of(`${file} ${problem}`, "check the path and its permissions");
  });
}
__name(checkReadable, "checkReadable");
async function read(reader, file) {
  try {
    return await readContents(reader, resolve(file));
  } catch (error) {
    const cause = error instanceof CommandError && error.tail.at(-1) || messageOf(error);
    const fix = error instanceof BuildError && error.fix || "name a whole tar archive, or a disk without ZFS, LVM or encryption; reading a disk takes root or sudo";
    throw InputError.of(`${file} cannot be compared: ${cause}`, fix);
  }
}
__name(read, "read");
function formatDifference({ bytes, partitions, packages, directories, files }, flags) {
  const versions = [
    ...packages.removed.map(({ name, version }) => ({ name, line: `- ${name} ${version}` })),
    ...packages.added.map(({ name, version }) => ({ name, line: `+ ${name} ${version}` })),
    ...packages.upgraded.map(({ name, from, to }) => ({ name, line: `~ ${name} ${from} -> ${to}` }))
  ];
  const filesByPackage = new Map(versions.map(({ name }) => [name, []]));
  const others = [];
  for (const file of files) (filesByPackage.get(file.package ?? "") ?? others).push(file);
  const packageLines = versions.map(({ name, line }) => {
    const own = filesByPackage.get(name) ?? [];
    return line + note(`${own.length} ${own.length === 1 ? "file" : "files"}`, formatGrowth(sum(own.map(({ growth }) => growth))));
  });
  const fileLine = /* @__PURE__ */ __name(({ path, change, details, growth }) => `${signs[change]} ${path}${note(...details, formatGrowth(growth))}`, "fileLine");
  const partitionLine = /* @__PURE__ */ __name((sign, list) => `${sign} ${list.map((each) => `${formatSize(each.bytes)} ${each.filesystem}`).join(", ")}`, "partitionLine");
  const showsAll = flags.allFiles || others.length === files.length;
  return harmlessLines([
    `Size of all files: ${formatSize(bytes.from)} -> ${formatSize(bytes.to)}${note(formatGrowth(bytes.to - bytes.from))}`,
    ...section(
      "Partitions",
      partitions ? [partitionLine("-", partitions.from), partitionLine("+", partitions.to)] : []
    ),
    ...section("Packages", packageLines),
    ...section(
      "Largest changes in size",
      directories.map(({ path, bytes: bytes2 }) => `~ ${path}${note(formatGrowth(bytes2))}`)
    ),
    ...section(showsAll ? "Files" : "Other files", (showsAll ? files : others).map(fileLine))
  ]);
}
__name(formatDifference, "formatDifference");
function section(title, content) {
  return content.length > 0 ? ["", `${title}:`, ...content] : [];
}
__name(section, "section");
function note(...parts) {
  const given = parts.filter(Boolean);
  return given.length > 0 ? ` (${given.join(", ")})` : "";
}
__name(note, "note");
function formatGrowth(bytes) {
  return bytes === 0 ? "" : `${bytes > 0 ? "+" : "-"}${formatSize(Math.abs(bytes))}`;
}
__name(formatGrowth, "formatGrowth");
export {
  diff
};
