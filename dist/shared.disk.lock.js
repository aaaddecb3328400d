import {
  openLocked
} from "./shared.engine.flock.js";
import {
  NetworkFault,
  isTransientStatus,
  isWebPage,
  mountsUnder,
  removeTree,
  tool,
  virtualMountPoints,
  webPageFault,
  withRetries
} from "./shared.host.mounts.js";
import {
  digestOf,
  isRecord
} from "./shared.support.json.js";
import {
  withHostname
} from "./shared.host.shell.js";
import {
  systemPath
} from "./shared.host.sudo.js";
import {
  lines,
  linesOf
} from "./shared.support.text.js";
import {
  MiB
} from "./shared.support.size.js";
import {
  CommandError
} from "./shared.host.command.js";
import {
  withoutLogins
} from "./shared.support.quote.js";
import {
  BuildError,
  hasCode,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/debian/inventory/sizes.ts
import { readdirSync, readFileSync } from "node:fs";
import { join as join3 } from "node:path";

// src/host/tree.ts
import { mkdtemp, stat } from "node:fs/promises";
import { join as join2 } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

// src/support/chunks.ts
import { open } from "node:fs/promises";
var spareBuffers = [];
async function* chunksOf(path, bytes = Infinity) {
  const file = await open(path);
  const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(MiB);
  try {
    for (let left = bytes; left > 0; ) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, left), null);
      if (bytesRead === 0) return;
      left -= bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    spareBuffers.push(buffer);
    await file.close();
  }
}
__name(chunksOf, "chunksOf");
async function readAt(path, position, bytes) {
  const file = await open(path);
  return (await file.read(Buffer.alloc(bytes), 0, bytes, position).finally(() => file.close())).buffer;
}
__name(readAt, "readAt");
async function* recordsOf(path) {
  let unfinished = "";
  for await (const chunk of chunksOf(path)) {
    let start = 0;
    for (let end = chunk.indexOf(0); end >= 0; start = end + 1, end = chunk.indexOf(0, start)) {
      yield unfinished + chunk.toString("latin1", start, end);
      unfinished = "";
    }
    unfinished += chunk.toString("latin1", start);
  }
}
__name(recordsOf, "recordsOf");

// src/host/root.ts
import { appendFile, chmod, lstat as lstat2, mkdir, readdir as readdir2, readFile as readFile2, readlink, symlink, writeFile as writeFile2 } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

// src/host/chroot-setup.ts
import { lstat, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
var notice = "# Lent by the build host for the time of one command.\n";
var aptSettings = `${notice}Acquire::Retries::Delay "false";
`;
var standInDirectory = "/run/bootstrap-vz-stand-ins";
var dpkgPath = `${standInDirectory}:/usr/sbin:/usr/bin:/sbin:/bin`;
var resolverBackups = ["/etc/.resolv.conf.systemd-resolved.bak", "/etc/resolvconf/resolv.conf.d/original"];
async function setUpChroot(root) {
  const resolver = `${notice}${await ifExists(readFile("/etc/resolv.conf", "utf8")) ?? ""}`;
  const standIns = await ifExists(readdir(await root.resolveEntry(standInDirectory))) ?? [];
  const apt = standIns.length > 0 ? `${aptSettings}DPkg::Path "${dpkgPath}";
` : aptSettings;
  const restores = [
    await replaceTemporarily(await root.resolveEntry("/etc/resolv.conf"), resolver, 420),
    await replaceTemporarily(await root.resolveEntry("/usr/sbin/policy-rc.d"), `#!/bin/sh
${notice}exit 101
`, 493),
    await replaceTemporarily(await root.resolveEntry("/etc/apt/apt.conf.d/00bootstrap-vz"), apt, 420)
  ];
  for (const name of standIns) {
    const wrapper = `#!/bin/sh
${notice}exec ${standInDirectory}/${name} "$@"
`;
    restores.push(await replaceTemporarily(await root.resolveEntry(`/usr/local/sbin/${name}`), wrapper, 493));
  }
  return async () => {
    for (const restore of restores) await restore();
    for (const backup of resolverBackups) {
      const file = await root.resolveEntry(backup);
      if (await contentOf(file) === resolver) await rm(file);
    }
  };
}
__name(setUpChroot, "setUpChroot");
async function replaceTemporarily(file, content, mode) {
  const original = `${file}.bootstrap-vz`;
  try {
    await ifExists(rename(file, original));
  } catch (error) {
    if (hasCode(error, "EPERM")) return async () => {
    };
    throw error;
  }
  await ifExists(writeFile(file, content, { mode, flag: "wx" }));
  return async () => {
    const found = await contentOf(file);
    if (found === content) {
      await rm(file);
      await ifExists(rename(original, file));
      return;
    }
    if (found?.includes(content)) await writeFile(file, found.replace(content, ""));
    await rm(original, { force: true });
  };
}
__name(replaceTemporarily, "replaceTemporarily");
async function contentOf(file) {
  return (await ifExists(lstat(file)))?.isFile() ? readFile(file, "utf8") : void 0;
}
__name(contentOf, "contentOf");

// src/host/files/raw-path.ts
import { isUtf8 } from "node:buffer";
function rawPathOf(path) {
  return Buffer.from(path).toString("latin1");
}
__name(rawPathOf, "rawPathOf");
function bytesOf(path) {
  return Buffer.from(path, "latin1");
}
__name(bytesOf, "bytesOf");
function printable(path) {
  const bytes = bytesOf(path);
  if (isUtf8(bytes)) return bytes.toString();
  return path.replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
}
__name(printable, "printable");

// src/host/root.ts
var maximumSymlinks = 40;
var imageEnvironment = {
  PATH: systemPath,
  DEBIAN_FRONTEND: "noninteractive",
  DEBCONF_NONINTERACTIVE_SEEN: "true",
  // confold keeps a file that the user has put in, since nobody can answer dpkg's prompt. The rest is dpkg's default.
  DPKG_FORCE: "confold,security-mac,downgrade"
};
var plainLocale = { LC_ALL: "C" };
var Root = class {
  static {
    __name(this, "Root");
  }
  /** Where the image's `/` is on the host. */
  directory;
  /** The host that the image lies on. */
  host;
  #chrootUsers = 0;
  #chrootSetup = Promise.resolve(void 0);
  constructor(host, directory) {
    this.host = host;
    this.directory = directory;
  }
  /** The host path of a path in the image, with every symlink followed. The file need not exist. */
  async resolve(path) {
    return bytesOf(await this.resolveRaw(rawPathOf(path))).toString();
  }
  /** Like `resolve`, for names that need not be UTF-8. */
  async resolveRaw(path) {
    const top = rawPathOf(this.directory);
    const remaining = path.split("/");
    const resolved = [];
    let symlinks = 0;
    for (let part = remaining.shift(); part !== void 0; part = remaining.shift()) {
      if (part === "..") resolved.pop();
      if (part === ".." || part === "." || part === "") continue;
      const candidate = bytesOf(join(top, ...resolved, part));
      if (!(await ifExists(lstat2(candidate)))?.isSymbolicLink()) {
        resolved.push(part);
        continue;
      }
      if (++symlinks > maximumSymlinks)
        throw new BuildError(`${printable(path)} in the image is a loop of symbolic links`);
      const target = await readlink(candidate, "latin1");
      if (target.startsWith("/")) resolved.length = 0;
      remaining.unshift(...target.split("/"));
    }
    return join(top, ...resolved);
  }
  /** Like `resolve`, but as the image sees it. */
  async realPath(path) {
    return (await this.resolve(path)).slice(this.directory.length);
  }
  /** Like `resolve`, but a symlink at the very end is meant itself. */
  async resolveEntry(path) {
    const name = basename(path);
    return name === ".." ? this.resolve(path) : join(await this.resolve(dirname(path)), name);
  }
  async exists(path) {
    return await ifExists(lstat2(await this.resolve(path))) !== void 0;
  }
  async read(path) {
    return readFile2(await this.resolve(path), "utf8");
  }
  /** The text of a file that need not exist. */
  async readIfExists(path) {
    return ifExists(this.read(path));
  }
  /** The sorted names in a directory; none if it does not exist. */
  async list(path) {
    return (await ifExists(readdir2(await this.resolve(path))) ?? []).sort();
  }
  /** Writes a file, and its missing parents. Without `mode`, a new file gets 0644 and an old one keeps its own. */
  async write(path, content, { mode } = {}) {
    const file = await withParents(await this.resolve(path));
    await writeFile2(file, content, { mode: mode ?? 420 });
    if (mode !== void 0) await chmod(file, mode);
  }
  async append(path, content) {
    await appendFile(await withParents(await this.resolve(path)), content, { mode: 420 });
  }
  async mkdir(path, { mode } = {}) {
    const directory = await this.resolve(path);
    await mkdir(directory, { recursive: true, mode: 493 });
    if (mode !== void 0) await chmod(directory, mode);
  }
  /** Makes `path` a symlink to `target`, whatever was there. */
  async symlink(target, path) {
    await this.remove(path);
    await symlink(target, await withParents(await this.resolveEntry(path)));
  }
  /** Removes files, symlinks and whole directories, where they exist. */
  async remove(...paths) {
    for (const path of paths) await removeTree(await this.resolveEntry(path));
  }
  /** Removes the entries of a directory, or those whose names match. */
  async empty(path, matching = /^/) {
    const names = (await this.list(path)).filter((name) => matching.test(name));
    await this.remove(...names.map((name) => `${path}/${name}`));
  }
  /** Runs a program in the image and logs its output. Throws unless it succeeds. */
  exec(argv, options = {}) {
    return this.#chroot(argv, options, (...command) => this.host.exec(...command));
  }
  /** Like `exec`, but returns standard output. */
  output(argv, options = {}) {
    return this.#chroot(argv, options, (...command) => this.host.output(...command));
  }
  /** Runs a program whose failure is an answer, and returns its status and output instead of throwing. */
  attempt(argv, options = {}) {
    return this.#chroot(argv, options, (...command) => this.host.attempt(...command));
  }
  /**
   * Gives the image the host's resolver and a policy-rc.d only while `work` runs, so neither can end up in a layer or an
   * output. `exec` does this by itself; it is for host programs that enter the image on their own.
   */
  async withChrootSetup(work) {
    if (this.#chrootUsers++ === 0) this.#chrootSetup = this.#chrootSetup.catch(() => {
    }).then(() => setUpChroot(this));
    try {
      await this.#chrootSetup;
      return await work();
    } finally {
      if (--this.#chrootUsers === 0) {
        this.#chrootSetup = this.#chrootSetup.then((restore) => restore?.()).then(() => void 0);
        await this.#chrootSetup;
      }
    }
  }
  /** @deprecated The name under which `withChrootSetup` was released to plugins. */
  withLoans(work) {
    return this.withChrootSetup(work);
  }
  async #chroot(argv, { cwd, hostname, ...options }, run) {
    const enter = ["chroot", this.directory, ...cwd ? ["env", `--chdir=${cwd}`] : []];
    try {
      const env = { ...imageEnvironment, ...options.env };
      return await this.withChrootSetup(
        () => run(withHostname(hostname, [...enter, ...argv]), { ...options, env, entersImage: true })
      );
    } catch (error) {
      if (error instanceof CommandError)
        error.message = error.message.replace(/^(chroot|unshare)/, `${argv[0]}, in the image,`);
      throw error;
    }
  }
};
async function withParents(file) {
  await mkdir(dirname(file), { recursive: true, mode: 493 });
  return file;
}
__name(withParents, "withParents");

// src/host/tree.ts
var separator = "//";
var recordFormat = String.raw`%p${separator}%y %m %s %n %D:%i %T@ %C@\0`;
var Snapshot = class _Snapshot {
  static {
    __name(this, "Snapshot");
  }
  #context;
  #scope;
  #listing;
  constructor(context, scope, listing) {
    this.#context = context;
    this.#scope = scope;
    this.#listing = listing;
  }
  static async take(context, scope = ["/"]) {
    const { host, root, workspace } = context;
    const starts = [];
    for (const path of scope) if (await root.exists(path)) starts.push(`.${await root.realPath(path)}`);
    if (starts.length === 0) return new _Snapshot(context, scope, "/dev/null");
    const listing = join2(await mkdtemp(join2(workspace.scratch, "tree-")), "listing");
    const tick = sleep((await stat(workspace.scratch, { bigint: true })).ctimeNs % 1000000000n === 0n ? 1e3 : 10);
    const find = await uncovered(root, ["find", ...starts, "-ignore_readdir_race", "-fprintf", listing, recordFormat]);
    const found = await host.attempt(find, { env: plainLocale });
    const isLoop = found.status === 1 && found.tail.every((line) => line.includes("File system loop detected"));
    if (found.status !== 0 && !isLoop) throw new CommandError(find, found);
    await host.exec(["sort", "--zero-terminated", "--unique", "--output", listing, listing], { env: plainLocale });
    await tick;
    return new _Snapshot(context, scope, listing);
  }
  async *entries() {
    for await (const record of recordsOf(this.#listing)) yield parseEntry(record);
  }
  /** What differs in a later snapshot of the same paths, which by default is taken now. */
  async *changes(later) {
    const { host, workspace } = this.#context;
    const listings = [this.#listing, (later ?? await _Snapshot.take(this.#context, this.#scope)).#listing];
    if (listings[0] === listings[1]) return;
    const differences = join2(await mkdtemp(join2(workspace.scratch, "tree-")), "differences");
    const compare = ["sh", "-c", 'comm --zero-terminated -3 "$@" >"$0"', differences, ...listings];
    await host.exec(compare, { env: plainLocale });
    let change;
    for await (const record of recordsOf(differences)) {
      const [side, entry] = record.startsWith("	") ? ["after", parseEntry(record.slice(1))] : ["before", parseEntry(record)];
      const isSame = (change?.before ?? change?.after)?.rawPath === entry.rawPath;
      if (change && !isSame) yield change;
      change = { ...isSame && change, path: entry.path, [side]: entry };
    }
    if (change) yield change;
  }
  /** For a scope that is small enough to keep its changes in memory. */
  async allChanges() {
    const changes = [];
    for await (const change of this.changes()) changes.push(change);
    return changes;
  }
};
async function* entriesAfter(changes) {
  for await (const { after } of changes) if (after) yield after;
}
__name(entriesAfter, "entriesAfter");
function isRewritten({ before, after }) {
  return before?.type !== after?.type || before?.bytes !== after?.bytes || before?.writtenAt !== after?.writtenAt;
}
__name(isRewritten, "isRewritten");
function isEdited(change) {
  const { before, after } = change;
  return before?.mode !== after?.mode || isRewritten(change) && !(before?.type === "d" && after?.type === "d");
}
__name(isEdited, "isEdited");
async function uncovered(root, argv) {
  const mounts = await mountsUnder(root.directory);
  const covers = virtualMountPoints.filter((path) => mounts.includes(join2(root.directory, path)));
  const script = `cd "$0" && umount --lazy ${covers.map((path) => `.${path}`).join(" ")} && exec "$@"`;
  return covers.length > 0 ? ["unshare", "--mount", "sh", "-c", script, root.directory, ...argv] : ["env", `--chdir=${root.directory}`, ...argv];
}
__name(uncovered, "uncovered");
function nulSeparated(rawPaths) {
  return Buffer.from([...rawPaths, ""].join("\0"), "latin1");
}
__name(nulSeparated, "nulSeparated");
function pathOf(rawPath) {
  return Buffer.from(rawPath.slice(1) || "/", "latin1").toString();
}
__name(pathOf, "pathOf");
function parseEntry(record) {
  const [rawPath = "", fields = ""] = record.split(separator);
  const [type = "", mode = "", bytes, links, inode = "", writtenAt, changedAt] = fields.split(" ");
  return {
    path: pathOf(rawPath),
    rawPath,
    type,
    mode: Number.parseInt(mode, 8),
    bytes: Number(bytes),
    links: Number(links),
    inode,
    writtenAt: Number(writtenAt),
    changedAt: Number(changedAt)
  };
}
__name(parseEntry, "parseEntry");

// src/debian/inventory/sizes.ts
var dpkgInfo = "/var/lib/dpkg/info";
var entriesPerList = 10;
var notableShare = 0.02;
function packageListedBy(path) {
  return /^\/var\/lib\/dpkg\/info\/([^/]+)\.list$/.exec(path)?.[1];
}
__name(packageListedBy, "packageListedBy");
var Owners = class {
  static {
    __name(this, "Owners");
  }
  #byPath = /* @__PURE__ */ new Map();
  addList(name, list) {
    for (const path of list.split("\n")) this.#byPath.set(path, name);
  }
  /** A package's name as dpkg has it, which may end in its architecture. */
  of(path) {
    return this.#byPath.get(path) ?? this.#byPath.get(path.replace(/^\/usr(?=\/(s?bin|lib\w*)(\/|$))/, ""));
  }
};
async function measureImage(context) {
  const [snapshot, owners] = await Promise.all([Snapshot.take(context), readOwners(context)]);
  const directories = /* @__PURE__ */ new Map();
  const packages = /* @__PURE__ */ new Map();
  const unpackaged = /* @__PURE__ */ new Map();
  const seenInodes = /* @__PURE__ */ new Set();
  for await (const { path, type, bytes, links, inode } of snapshot.entries()) {
    if (type !== "f" || seenInodes.has(inode)) continue;
    if (links > 1) seenInodes.add(inode);
    addTo(directories, parentOf(path), bytes);
    const owner = owners.of(path);
    if (owner) addTo(packages, owner.replace(/:.*/, ""), bytes);
    else addUnpackaged(unpackaged, { path, bytes }, owners);
  }
  return {
    bytes: sum(directories.values()),
    directories: largestDirectories(directories),
    packages: largest([...packages].map(([name, bytes]) => ({ name, bytes }))),
    unpackagedBytes: sum([...unpackaged.values()].map(({ bytes }) => bytes)),
    unpackaged: largest([...unpackaged.values()])
  };
}
__name(measureImage, "measureImage");
async function readOwners({ root }) {
  const owners = new Owners();
  if (!await root.exists(dpkgInfo)) return owners;
  const directory = await root.resolve(dpkgInfo);
  for (const file of readdirSync(directory, { withFileTypes: true })) {
    const name = file.isFile() && packageListedBy(`${dpkgInfo}/${file.name}`);
    if (name) owners.addList(name, readFileSync(join3(directory, file.name), "utf8"));
  }
  return owners;
}
__name(readOwners, "readOwners");
function addUnpackaged(entries, file, owners) {
  let top = file.path;
  while (parentOf(top) !== "/" && !owners.of(parentOf(top))) top = parentOf(top);
  const earlier = entries.get(top);
  let shared = earlier?.path ?? file.path;
  while (earlier && !(shared.endsWith("/") && file.path.startsWith(shared))) shared = shared.replace(/[^/]*\/?$/, "");
  entries.set(top, { path: shared, bytes: file.bytes + (earlier?.bytes ?? 0) });
}
__name(addUnpackaged, "addUnpackaged");
function largestDirectories(own) {
  const totals = /* @__PURE__ */ new Map();
  for (const [directory, bytes] of own) {
    for (let path = directory; path !== "/"; path = parentOf(path)) addTo(totals, path, bytes);
  }
  const threshold = Math.max(1, notableShare * sum([...own.values()].map(Math.abs)));
  const unexplained = new Map(own);
  const notable = [];
  for (const [path, bytes] of [...totals].sort(([a], [b]) => b.length - a.length)) {
    const rest = unexplained.get(path) ?? 0;
    if (Math.abs(rest) >= threshold) notable.push({ path, bytes, share: Math.abs(rest) });
    else addTo(unexplained, parentOf(path), rest);
  }
  const chosen = notable.sort((a, b) => b.share - a.share).slice(0, entriesPerList);
  return largest(chosen.map(({ path, bytes }) => ({ path: `${path}/`, bytes })));
}
__name(largestDirectories, "largestDirectories");
function parentOf(path) {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}
__name(parentOf, "parentOf");
function addTo(totals, key, amount) {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}
__name(addTo, "addTo");
function sum(numbers) {
  return [...numbers].reduce((total, each) => total + each, 0);
}
__name(sum, "sum");
function largest(items) {
  return items.sort((a, b) => Math.abs(b.bytes) - Math.abs(a.bytes)).slice(0, entriesPerList);
}
__name(largest, "largest");

// src/disk/probe.ts
async function probe(host, path, within) {
  const stretch = within ? [`--offset=${within.start}`, `--size=${within.end - within.start}`] : [];
  const { stdout } = await host.attempt(["blkid", "--probe", "--output=export", ...stretch, path]);
  return Object.fromEntries(linesOf(stdout).map((line) => line.split(/=(.*)/, 2)));
}
__name(probe, "probe");
function inspectExt(host, tool2, file, offset) {
  return host.output(["sh", "-c", 'exec "$@" <"$0"', file, ...tool2, `/dev/stdin?offset=${offset}`]);
}
__name(inspectExt, "inspectExt");

// src/debian/control.ts
function parseStanza(paragraph) {
  return Object.fromEntries([...paragraph.matchAll(/^([\w-]+): *(.*)$/gm)].map(([, name, value]) => [name, value]));
}
__name(parseStanza, "parseStanza");
function parseStanzas(text) {
  return text.split(/\n{2,}/).map(parseStanza);
}
__name(parseStanzas, "parseStanzas");
async function stanzasWithLine(file, wanted) {
  const found = [];
  const search = /* @__PURE__ */ __name((paragraphs) => {
    for (const line of wanted.map((each) => `
${each}
`)) {
      for (let at = paragraphs.indexOf(line); at >= 0; at = paragraphs.indexOf(line, at + 1)) {
        const [start, end] = [paragraphs.lastIndexOf("\n\n", at), paragraphs.indexOf("\n\n", at)];
        found.push(parseStanza(paragraphs.toString("utf8", start + 1, end)));
      }
    }
  }, "search");
  let unfinished = Buffer.alloc(0);
  for await (const chunk of chunksOf(file)) {
    const [first, last] = [chunk.indexOf("\n\n"), chunk.lastIndexOf("\n\n")];
    if (first >= 0) {
      search(Buffer.concat([unfinished, chunk.subarray(0, first + 2)]));
      search(chunk.subarray(first + 2, last + 2));
    }
    unfinished = first >= 0 ? Buffer.from(chunk.subarray(last + 2)) : Buffer.concat([unfinished, chunk]);
  }
  search(Buffer.concat([unfinished, Buffer.from("\n\n")]));
  return found;
}
__name(stanzasWithLine, "stanzasWithLine");
function formatStanzas(stanzas) {
  const format = /* @__PURE__ */ __name((stanza) => Object.entries(stanza).map(([name, value]) => `${name}: ${value}
`), "format");
  return stanzas.map((stanza) => `${format(stanza).join("")}
`).join("");
}
__name(formatStanzas, "formatStanzas");

// src/debian/inventory/installed.ts
var dpkgStatusFile = "/var/lib/dpkg/status";
async function readInventory(root) {
  const osRelease = await root.readIfExists("/etc/os-release") ?? "";
  return { distribution: parseOsRelease(osRelease), packages: parseStatus(await root.read(dpkgStatusFile)) };
}
__name(readInventory, "readInventory");
function parseOsRelease(text) {
  const value = /* @__PURE__ */ __name((key) => new RegExp(`^${key}=["']?([\\w.-]+)`, "m").exec(text)?.[1], "value");
  return { id: value("ID") ?? "debian", version: value("VERSION_ID") ?? value("VERSION_CODENAME") };
}
__name(parseOsRelease, "parseOsRelease");
function parseStatus(text) {
  const present = parseStanzas(text).filter(
    ({ Status }) => Status !== void 0 && !/ (not-installed|config-files)$/.test(Status)
  );
  const native = present.find(({ Package }) => Package === "dpkg")?.Architecture;
  return present.map((fields) => packageOf(fields, native)).sort((a, b) => a.qualifiedName < b.qualifiedName ? -1 : 1);
}
__name(parseStatus, "parseStatus");
function packageOf(fields, nativeArchitecture) {
  const { Package: name = "", Version: version = "", Architecture: architecture = "all" } = fields;
  const isSigned = /-signed\b/.test(fields.Source ?? name);
  const origin = isSigned && fields["Built-Using"] || (fields.Source ?? "");
  const [, sourceName = name, sourceVersion = version] = /^([^\s,]+)(?: \((?:= )?([^)]+)\))?/.exec(origin) ?? [];
  const foreign = ![nativeArchitecture ?? architecture, "all"].includes(architecture);
  return {
    name,
    qualifiedName: foreign ? `${name}:${architecture}` : name,
    version,
    architecture,
    source: { name: sourceName, version: sourceVersion },
    summary: fields.Description,
    maintainer: fields.Maintainer
  };
}
__name(packageOf, "packageOf");

// src/engine/cache/latest.ts
import { rm as rm3, writeFile as writeFile3 } from "node:fs/promises";

// src/engine/cache/seal.ts
import { appendFile as appendFile2, readFile as readFile3, stat as stat2 } from "node:fs/promises";

// src/host/download.ts
import { createHash } from "node:crypto";
import { rm as rm2 } from "node:fs/promises";
import { STATUS_CODES } from "node:http";
var downloadTool = tool("curl");
var permanentCurlErrors = [1, 3, 23];
async function sha256OfFile(file, bytes) {
  const hash = createHash("sha256");
  for await (const chunk of chunksOf(file, bytes)) hash.update(chunk);
  return hash.digest("hex");
}
__name(sha256OfFile, "sha256OfFile");
var HttpRefusal = class extends BuildError {
  static {
    __name(this, "HttpRefusal");
  }
  status;
  constructor(problem, status) {
    super(problem, { fix: "check the URL, and the login if it needs one" });
    this.status = status;
  }
};
function download(host, url, file, sha256, { verify, ...options } = {}) {
  const what = withoutLogins(url).replace(/\?.*/, "");
  const refused = [];
  return withRetries(host, { what, destinations: [file], ...options }, async ({ signal }) => {
    await request(host, { url, what, file }, signal);
    try {
      if (sha256 !== void 0) await verifyChecksum(what, file, sha256);
      await verify?.();
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
      const [found, isPage] = [await sha256OfFile(file), await isWebPage(file)];
      await rm2(file);
      if (isPage) throw webPageFault(what);
      if (refused.includes(found) || refused.push(found) > 3) throw error;
      throw new NetworkFault(error.message, { kind: "mismatch", fix: error.fix });
    }
  });
}
__name(download, "download");
async function request(host, { url, what, file }, signal) {
  const flags = ["--location", "--silent", "--show-error", "--proto", "=http,https", "--dump-header", "-"];
  const argv = ["curl", ...flags, "--write-out", "%{http_code}", "--output", file, "--config", "-"];
  const finished = await host.attempt(argv, { input: `url = ${JSON.stringify(url)}
`, signal });
  if (permanentCurlErrors.includes(Number(finished.status))) throw new CommandError(argv, finished);
  if (finished.status !== 0) {
    const reason = finished.tail[0]?.replace(/^curl: \(\d+\) | (after|with) \d+ (ms|bytes)[^:]*/g, "");
    throw new NetworkFault(`could not fetch ${what}: ${reason ?? `curl ended with ${finished.status}`}`);
  }
  const status = Number(finished.stdout.slice(-3));
  if (status < 400) return;
  await rm2(file, { force: true });
  const problem = `${what} is answered with ${status} ${STATUS_CODES[status] ?? ""}`.trimEnd();
  if (!isTransientStatus(status)) throw new HttpRefusal(problem, status);
  const retryAfterMs = 1e3 * Number(/^retry-after: *(\d+)/im.exec(finished.stdout)?.[1] ?? 0);
  throw new NetworkFault(problem, { retryAfterMs });
}
__name(request, "request");
async function verifyChecksum(what, file, sha256) {
  const found = await sha256OfFile(file);
  if (found === sha256.toLowerCase()) return;
  throw new BuildError(`${what} has the SHA-256 ${found}, but ${sha256} was expected`, {
    fix: "if the file was meant to change, update the checksum; otherwise do not trust this source"
  });
}
__name(verifyChecksum, "verifyChecksum");

// src/engine/cache/seal.ts
function skippableFrame(content) {
  const frame = Buffer.from(`P*Msize${content}`, "latin1");
  frame.writeUInt32LE(content.length, 4);
  return frame;
}
__name(skippableFrame, "skippableFrame");
var frameHeaderBytes = 8;
var sealBytes = frameHeaderBytes + 64;
function sealed(write) {
  return async (file, ...rest) => {
    await write(file, ...rest);
    await appendFile2(file, skippableFrame(await sha256OfFile(file)));
  };
}
__name(sealed, "sealed");
async function checkSeal(file) {
  const contentBytes = Math.max(0, (await stat2(file)).size - sealBytes);
  const found = await readAt(file, contentBytes, sealBytes);
  const expected = skippableFrame(await sha256OfFile(file, contentBytes));
  if (found.equals(expected)) return "intact";
  const agreesIn = /* @__PURE__ */ __name((start, end) => found.subarray(start, end).equals(expected.subarray(start, end)), "agreesIn");
  return agreesIn(0, frameHeaderBytes) || agreesIn(frameHeaderBytes) ? "broken" : "absent";
}
__name(checkSeal, "checkSeal");
async function readSealed(file) {
  return (await readFile3(file)).subarray(0, await checkSeal(file) === "intact" ? -sealBytes : void 0);
}
__name(readSealed, "readSealed");

// src/engine/cache/latest.ts
function latestRecord(cache, { kind, format }, imageId) {
  const prefix = `${kind}-${digestOf([format, imageId])}-`;
  const key = `${prefix}latest.json`;
  const parse = /* @__PURE__ */ __name(async (file) => await cache.isIntact(key, file, { mayLackSeal: true }) && JSON.parse((await readSealed(file)).toString()), "parse");
  return {
    /** The remote cache comes first, since another runner may have a later build. A damaged entry is ignored. */
    async read() {
      const fetched = await cache.fetchRemote(key, prefix);
      const file = fetched ?? await cache.findLocal(key);
      const entry = file && await parse(file).catch((error) => cache.discard(key, messageOf(error)));
      if (fetched) await rm3(fetched, { force: true });
      return isRecord(entry) && entry.format === format ? entry : void 0;
    },
    async write(fields, runId) {
      const write = sealed((file) => writeFile3(file, JSON.stringify({ format, ...fields })));
      await cache.store(key, write);
      if (cache.hasRemote) cache.saveInBackground(`${prefix}${digestOf(runId)}.json`, write);
    }
  };
}
__name(latestRecord, "latestRecord");

// src/debian/inventory/history.ts
function packageHistory(cache, imageId) {
  return latestRecord(cache, { kind: "inventory", format: 1 }, imageId);
}
__name(packageHistory, "packageHistory");
async function readHistory(history) {
  const { versions, sourceVersions } = await history.read() ?? {};
  const mapOf = /* @__PURE__ */ __name((record) => new Map(Object.entries(isRecord(record) ? record : {}).map(([name, version]) => [name, String(version)])), "mapOf");
  return isRecord(versions) ? { versions: mapOf(versions), sourceVersions: mapOf(sourceVersions) } : void 0;
}
__name(readHistory, "readHistory");
function recordHistory(history, now, runId) {
  const fields = { versions: Object.fromEntries(now.versions), sourceVersions: Object.fromEntries(now.sourceVersions) };
  return history.write(fields, runId);
}
__name(recordHistory, "recordHistory");
function changesBetween(before, after) {
  const onlyIn = /* @__PURE__ */ __name((these, others) => [...these].filter(([name]) => !others.has(name)).map(([name, version]) => ({ name, version })), "onlyIn");
  return {
    added: onlyIn(after, before),
    removed: onlyIn(before, after),
    upgraded: [...after].flatMap(([name, to]) => {
      const from = before.get(name);
      return from === void 0 || from === to ? [] : [{ name, from, to }];
    })
  };
}
__name(changesBetween, "changesBetween");

// src/disk/table.ts
import { stat as stat3 } from "node:fs/promises";

// src/disk/lock.ts
var timeoutSeconds = 60;
async function withDiskLock(device, work) {
  const lock = await openLocked(device, "r", timeoutSeconds);
  if (!lock) {
    throw new BuildError(`another process has held the lock on ${device} for ${timeoutSeconds} s`, {
      fix: "find it with lslocks, and end it"
    });
  }
  return work().finally(() => lock.close());
}
__name(withDiskLock, "withDiskLock");

// src/disk/table.ts
var tableTools = [tool("sfdisk", "fdisk"), tool("partx", "util-linux")];
var attributeNames = ["RequiredPartition", "NoBlockIOProtocol", "LegacyBIOSBootable"];
var legacyBootable = 2;
async function writeTable(host, device, layout) {
  await changeTable(host, device, layout, () => writeTableToFile(host, device, layout));
}
__name(writeTable, "writeTable");
async function writeTableToFile(host, file, layout) {
  const options = ["--quiet", "--no-reread", "--no-tell-kernel", "--wipe=always", "--wipe-partitions=always"];
  await host.exec(["sfdisk", ...options, file], { input: sfdiskScript(layout) });
}
__name(writeTableToFile, "writeTableToFile");
async function changeTable(host, device, layout, write) {
  await withDiskLock(device, async () => {
    await write();
    await addPartitions(host, device, layout);
  });
  if (await ifExists(stat3("/run/udev/control"))) await host.attempt(["udevadm", "settle", "--timeout=30"]);
}
__name(changeTable, "changeTable");
async function addPartitions(host, device, layout) {
  const highest = Math.max(1, ...layout.partitions.map(({ number }) => number));
  await host.exec(["partx", "--update", `--nr=1:${highest}`, device]);
  for (const { number } of layout.partitions.filter((partition) => !isExtended(partition))) {
    if (await ifExists(stat3(partitionDevice(device, number)))) continue;
    throw new BuildError(`${partitionDevice(device, number)} did not appear`, {
      fix: "in a container, share the host's devices, for example with --volume /dev:/dev"
    });
  }
}
__name(addPartitions, "addPartitions");
function isExtended({ type }) {
  return /^0?[5f]$/i.test(type);
}
__name(isExtended, "isExtended");
function parseSfdiskDump(json) {
  return JSON.parse(json).partitiontable;
}
__name(parseSfdiskDump, "parseSfdiskDump");
async function readTable(host, file) {
  const { status, stdout } = await host.attempt(["sfdisk", "--json", file]);
  if (status !== 0) return [];
  const { sectorsize, partitions = [] } = parseSfdiskDump(stdout);
  return partitions.map(({ start, size }) => ({ start: start * sectorsize, end: (start + size) * sectorsize }));
}
__name(readTable, "readTable");
function partitionDevice(device, number) {
  return `${device}${/\d$/.test(device) ? "p" : ""}${number}`;
}
__name(partitionDevice, "partitionDevice");
function sfdiskScript(layout) {
  const { table, diskId, sectorSize, partitions } = layout;
  const gpt = table === "gpt";
  const firstUsed = Math.min(MiB, ...partitions.map(({ start }) => start));
  return lines(
    `label: ${gpt ? "gpt" : "dos"}`,
    ...diskId ? [`label-id: ${gpt ? "" : "0x"}${diskId}`] : [],
    ...gpt ? [`first-lba: ${firstUsed / sectorSize}`] : [],
    ...partitions.toSorted((a, b) => a.number - b.number).map((partition) => {
      const { number, start, bytes, type, bootable } = partition;
      const place = [`start=${start / sectorSize}`, `size=${bytes / sectorSize}`, `type=${type}`];
      const more = gpt ? gptFields(partition) : bootable ? ["bootable"] : [];
      return `part${number} : ${[...place, ...more].join(", ")}`;
    })
  );
}
__name(sfdiskScript, "sfdiskScript");
function gptFields({ label, uuid, bootable, attributes = [] }) {
  const bits = [...attributes, ...bootable ? [legacyBootable] : []];
  const escaped = label?.replace(/["\\\p{Cc}]/gu, (each) => `\\x${each.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return [
    ...escaped ? [`name="${escaped}"`] : [],
    ...uuid ? [`uuid=${uuid}`] : [],
    ...bits.length > 0 ? [`attrs="${bits.map((bit) => attributeNames[bit] ?? `GUID:${bit}`).join(" ")}"`] : []
  ];
}
__name(gptFields, "gptFields");

export {
  probe,
  inspectExt,
  chunksOf,
  readAt,
  withDiskLock,
  tableTools,
  writeTable,
  writeTableToFile,
  changeTable,
  parseSfdiskDump,
  readTable,
  partitionDevice,
  downloadTool,
  sha256OfFile,
  HttpRefusal,
  download,
  standInDirectory,
  dpkgPath,
  replaceTemporarily,
  rawPathOf,
  bytesOf,
  printable,
  imageEnvironment,
  plainLocale,
  Root,
  Snapshot,
  entriesAfter,
  isRewritten,
  isEdited,
  uncovered,
  nulSeparated,
  pathOf,
  parseStanza,
  parseStanzas,
  stanzasWithLine,
  formatStanzas,
  dpkgStatusFile,
  readInventory,
  parseStatus,
  skippableFrame,
  frameHeaderBytes,
  sealed,
  checkSeal,
  readSealed,
  latestRecord,
  packageHistory,
  readHistory,
  recordHistory,
  changesBetween,
  packageListedBy,
  Owners,
  measureImage,
  largestDirectories,
  parentOf,
  addTo,
  sum
};
