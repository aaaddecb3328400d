import {
  canAccelerate,
  machineTools,
  optionValue,
  withMachine,
  writeTemporaryFile
} from "./shared.qemu.metadata.js";
import {
  compressionOf,
  compressorCommand,
  createTarCommand,
  detectCompression,
  extractTarCommand,
  isMountPoint,
  isWithin,
  labelMountOption,
  mountCommand,
  mountsUnder,
  removeTree,
  tarTools,
  unmountUnder,
  virtualMountPoints
} from "./shared.host.tar.js";
import {
  findTool,
  requireTools,
  tool
} from "./shared.host.apt.js";
import {
  Transcript,
  concurrently,
  copyRegions,
  defaultLaunchTimeout,
  describeFailures,
  installProbe,
  isShared,
  ownTags,
  parseProbeReport,
  probePort,
  shift,
  subtract
} from "./shared.debian.boot.transcript.js";
import {
  lines,
  linesOf
} from "./shared.support.text.js";
import {
  codeDigest,
  version
} from "./shared.support.version.js";
import {
  distinctiveLines
} from "./shared.support.redact.js";
import {
  digestOf,
  isRecord,
  slowHash
} from "./shared.support.json.js";
import {
  systemPath
} from "./shared.host.sudo.js";
import {
  GiB,
  KiB,
  MiB,
  TiB,
  formatSize
} from "./shared.support.size.js";
import {
  CommandError,
  signalIfAlive
} from "./shared.host.command.js";
import {
  loginsOf,
  replaceUrlSecrets,
  urlSecrets,
  withoutLogins
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  hasCode,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/document/node.ts
function childrenOf(node) {
  if (node.kind === "scalar") return [];
  return node.kind === "list" ? node.items : node.entries.values();
}
__name(childrenOf, "childrenOf");
function childOf(node, key) {
  if (node?.kind === "map") return node.entries.get(String(key));
  return node?.kind === "list" ? node.items[Number(key)] : void 0;
}
__name(childOf, "childOf");
function nodeAt(root, path) {
  return path.reduce(childOf, root);
}
__name(nodeAt, "nodeAt");
function closestNode(root, path) {
  return nodeAt(root, path) ?? closestNode(root, path.slice(0, -1));
}
__name(closestNode, "closestNode");
function positionOf(root, path) {
  const node = closestNode(root, path);
  return node.kind === "scalar" ? node.at : node.keyAt ?? node.at;
}
__name(positionOf, "positionOf");
function mapPositions(node, move) {
  const moved = { ...node, at: move(node.at), keyAt: move(node.keyAt) };
  if (moved.kind === "scalar") return moved;
  if (moved.kind === "list") return { ...moved, items: moved.items.map((item) => mapPositions(item, move)) };
  return { ...moved, entries: new Map([...moved.entries].map(([key, child]) => [key, mapPositions(child, move)])) };
}
__name(mapPositions, "mapPositions");
function formatPath(path) {
  const text2 = path.map((key, index) => typeof key === "number" ? `[${key}]` : index ? `.${key}` : key).join("");
  return text2 === "" ? "the file" : text2;
}
__name(formatPath, "formatPath");

// src/document/decode.ts
import { createReadStream } from "node:fs";
import { resolve } from "node:path";
import { buffer } from "node:stream/consumers";

// src/document/limits.ts
var limits = { bytes: MiB, depth: 64, values: 1e5, expandedBytes: 16 * MiB };
function tooLarge(file) {
  return InputError.of(
    `the file is larger than the limit of ${formatSize(limits.bytes)}`,
    "check that this is the right file, and move large contents into files of their own",
    { file, line: 1, column: 1 }
  );
}
__name(tooLarge, "tooLarge");
function tooDeep(at) {
  return InputError.of(`lists and maps are nested deeper than the limit of ${limits.depth}`, "nest less deeply", at);
}
__name(tooDeep, "tooDeep");
function tooMany(at) {
  return InputError.of(
    `with its aliases expanded, the file passes the limit of ${limits.values} values or ${formatSize(limits.expandedBytes)}`,
    "use fewer values, or fewer aliases within aliases",
    at
  );
}
__name(tooMany, "tooMany");
function checkExpansion(root) {
  let [values, bytes] = [0, 0];
  const visit = /* @__PURE__ */ __name((node, depth) => {
    if (depth > limits.depth) throw tooDeep(node.at);
    values += 1;
    bytes += node.kind === "scalar" ? node.typed.length : 0;
    if (values > limits.values || bytes > limits.expandedBytes) throw tooMany(node.at);
    for (const child of childrenOf(node)) visit(child, depth + 1);
  }, "visit");
  visit(root, 0);
}
__name(checkExpansion, "checkExpansion");

// src/document/decode.ts
var controlCharacter = /[\x00-\x08\x0b\x0e-\x1f\x7f]/;
async function readDocument(file, workingDirectory = ".") {
  const path = resolve(workingDirectory, file);
  const bytes = await buffer(createReadStream(path, { end: limits.bytes })).catch((error) => {
    throw unreadable(file, error);
  });
  if (bytes.length > limits.bytes) throw tooLarge(file);
  return bytes;
}
__name(readDocument, "readDocument");
function unreadable(file, error) {
  if (hasCode(error, "ENOENT", "ENOTDIR")) return InputError.of(`${file} does not exist`, "check the path");
  if (hasCode(error, "EISDIR")) return InputError.of(`${file} is a directory`, "name a manifest or recipe in it");
  return InputError.of(`${file} cannot be read: ${messageOf(error)}`, "check the path and its permissions");
}
__name(unreadable, "unreadable");
function decodeText(bytes, file) {
  if (bytes.length > limits.bytes) throw tooLarge(file);
  const text2 = decode(bytes, file).replace(/^\uFEFF+/, "").replace(/\r*\n|\r/g, "\n").replace(/\cZ$/, "");
  const found = controlCharacter.exec(text2);
  if (!found) return text2;
  const before = text2.slice(0, found.index).split("\n");
  throw InputError.of(
    `this is not plain text: it holds the control character 0x${found[0].charCodeAt(0).toString(16).padStart(2, "0")}`,
    "check that this is the right file, and save it as UTF-8",
    { file, line: before.length, column: (before.at(-1)?.length ?? 0) + 1 }
  );
}
__name(decodeText, "decodeText");
function decode(bytes, file) {
  const encoding = wideEncoding(bytes);
  if (!encoding) return bytes.toString("utf8");
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const start = { file, line: 1, column: 1 };
    throw InputError.of("the file starts like UTF-16 but is not, or is cut short", "save it as UTF-8", start);
  }
}
__name(decode, "decode");
function wideEncoding([first, second]) {
  if (first === 255 && second === 254 || first && second === 0) return "utf-16le";
  if (first === 254 && second === 255 || first === 0 && second) return "utf-16be";
  return void 0;
}
__name(wideEncoding, "wideEncoding");

// src/engine/request.ts
function decodeRequest({ content, file }) {
  return decodeText(Buffer.from(content, "base64"), file);
}
__name(decodeRequest, "decodeRequest");
function movedFile({ movedFiles = {} }, path) {
  return (path.startsWith("/") ? movedFiles[path] : void 0) ?? path;
}
__name(movedFile, "movedFile");

// src/engine/state.ts
function slot(name) {
  return { name };
}
__name(slot, "slot");
var State = class {
  static {
    __name(this, "State");
  }
  #values = /* @__PURE__ */ new Map();
  set(slot2, value) {
    this.#values.set(slot2.name, value);
  }
  /** The value that an earlier task must have left. */
  get(slot2) {
    if (!this.#values.has(slot2.name)) throw new Error(`no earlier task has provided the ${slot2.name}`);
    return this.#values.get(slot2.name);
  }
  find(slot2) {
    return this.#values.get(slot2.name);
  }
};

// src/host/tree.ts
import { mkdtemp, stat } from "node:fs/promises";
import { join as join2 } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

// src/support/chunks.ts
import { open } from "node:fs/promises";
var spareBuffers = [];
async function* chunksOf(path, bytes = Infinity) {
  const file = await open(path);
  const buffer3 = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(MiB);
  try {
    for (let left = bytes; left > 0; ) {
      const { bytesRead } = await file.read(buffer3, 0, Math.min(buffer3.length, left), null);
      if (bytesRead === 0) return;
      left -= bytesRead;
      yield buffer3.subarray(0, bytesRead);
    }
  } finally {
    spareBuffers.push(buffer3);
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
import { appendFile, chmod, lstat as lstat2, mkdir, readdir, readFile as readFile2, readlink, symlink, writeFile as writeFile2 } from "node:fs/promises";
import { basename, dirname, join } from "node:path";

// src/host/chroot-setup.ts
import { lstat, readFile, rename, rm, writeFile } from "node:fs/promises";
var notice = "# Lent by the build host for the time of one command.\n";
var resolverBackups = ["/etc/.resolv.conf.systemd-resolved.bak", "/etc/resolvconf/resolv.conf.d/original"];
async function setUpChroot(root) {
  const resolver = `${notice}${await ifExists(readFile("/etc/resolv.conf", "utf8")) ?? ""}`;
  const restores = [
    await replaceTemporarily(await root.resolveEntry("/etc/resolv.conf"), resolver, 420),
    await replaceTemporarily(await root.resolveEntry("/usr/sbin/policy-rc.d"), `#!/bin/sh
${notice}exit 101
`, 493)
  ];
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
  await ifExists(rename(file, original));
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

// src/host/shell.ts
var scriptVariable = "BOOTSTRAP_VZ_SCRIPT";
function shellCommand(flags2, script, secrets) {
  if (!secrets.some((secret) => script.includes(secret))) return { argv: ["sh", ...flags2, "-c", script], env: {} };
  const runner = `eval "unset ${scriptVariable}; $${scriptVariable}"`;
  return { argv: ["sh", ...flags2, "-c", runner], env: { [scriptVariable]: script } };
}
__name(shellCommand, "shellCommand");
function mayEnterImage(command) {
  return !/_proxy\b/i.test(command) || /\bchroot\b/.test(command);
}
__name(mayEnterImage, "mayEnterImage");
function withHostname(hostname, argv) {
  if (hostname === void 0) return argv;
  return ["unshare", "--uts", "sh", "-ec", 'echo "$0" >/proc/sys/kernel/hostname; exec "$@"', hostname, ...argv];
}
__name(withHostname, "withHostname");

// src/host/root.ts
var maximumSymlinks = 40;
var imageEnvironment = {
  PATH: systemPath,
  DEBIAN_FRONTEND: "noninteractive",
  DEBCONF_NONINTERACTIVE_SEEN: "true"
};
var plainLocale = { LC_ALL: "C" };
var Root = class {
  static {
    __name(this, "Root");
  }
  /** Where the image's `/` is on the host. */
  directory;
  #host;
  #chrootUsers = 0;
  #chrootSetup = Promise.resolve(void 0);
  constructor(host, directory) {
    this.#host = host;
    this.directory = directory;
  }
  /** The host path of a path in the image, with every symlink followed. The file need not exist. */
  async resolve(path) {
    const remaining = path.split("/");
    const resolved = [];
    let symlinks = 0;
    for (let part = remaining.shift(); part !== void 0; part = remaining.shift()) {
      if (part === "..") resolved.pop();
      if (part === ".." || part === "." || part === "") continue;
      const candidate = join(this.directory, ...resolved, part);
      if (!(await ifExists(lstat2(candidate)))?.isSymbolicLink()) {
        resolved.push(part);
        continue;
      }
      if (++symlinks > maximumSymlinks) throw new BuildError(`${path} in the image is a loop of symbolic links`);
      const target = await readlink(candidate);
      if (target.startsWith("/")) resolved.length = 0;
      remaining.unshift(...target.split("/"));
    }
    return join(this.directory, ...resolved);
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
    return (await ifExists(readdir(await this.resolve(path))) ?? []).sort();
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
  async empty(path, matching2 = /^/) {
    const names = (await this.list(path)).filter((name) => matching2.test(name));
    await this.remove(...names.map((name) => `${path}/${name}`));
  }
  /** Runs a program in the image and logs its output. Throws unless it succeeds. */
  exec(argv, options = {}) {
    return this.#chroot(argv, options, (...command) => this.#host.exec(...command));
  }
  /** Like `exec`, but returns standard output. */
  output(argv, options = {}) {
    return this.#chroot(argv, options, (...command) => this.#host.output(...command));
  }
  /** Runs a program whose failure is an answer, and returns its status and output instead of throwing. */
  attempt(argv, options = {}) {
    return this.#chroot(argv, options, (...command) => this.#host.attempt(...command));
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
    const compare2 = ["sh", "-c", 'comm --zero-terminated -3 "$@" >"$0"', differences, ...listings];
    await host.exec(compare2, { env: plainLocale });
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

// src/debian/keys/kinds.ts
var dropbearTypes = ["ecdsa", "ed25519", "rsa"];
var snakeoilCertificate = "/etc/ssl/certs/ssl-cert-snakeoil.pem";
var initiatorNameFile = "/etc/iscsi/initiatorname.iscsi";
var keyKinds = [
  {
    name: "dropbear-host-keys",
    description: "Dropbear's host keys",
    paths: ["/etc/dropbear/dropbear_rsa_host_key"],
    relatedPaths: /* @__PURE__ */ __name(async (root) => (await root.list("/etc/dropbear")).filter((name) => /_host_key(\.pub)?$/.test(name)).map((name) => `/etc/dropbear/${name}`), "relatedPaths"),
    script: dropbearTypes.map((type) => [type, `/etc/dropbear/dropbear_${type}_host_key`]).map(([type, file]) => `[ -e ${file} ] || dropbearkey -t ${type} -f ${file} >/dev/null`).join("\n"),
    isHostKey: true
  },
  {
    name: "tinyssh-host-keys",
    description: "TinySSH's host keys",
    paths: ["/etc/tinyssh/sshkeydir"],
    script: "tinysshd-makekey -q /etc/tinyssh/sshkeydir",
    isHostKey: true
  },
  {
    name: "snakeoil-certificate",
    description: "the self-signed TLS certificate",
    paths: ["/etc/ssl/private/ssl-cert-snakeoil.key", snakeoilCertificate],
    relatedPaths: /* @__PURE__ */ __name((root) => linksTo(root, "/etc/ssl/certs", snakeoilCertificate), "relatedPaths"),
    script: "make-ssl-cert generate-default-snakeoil"
  },
  {
    name: "rndc-key",
    description: "BIND's control key",
    paths: ["/etc/bind/rndc.key"],
    script: "rndc-confgen -a\nchown bind:bind /etc/bind/rndc.key\nchmod 640 /etc/bind/rndc.key"
  },
  {
    name: "iscsi-initiator-name",
    description: "the iSCSI initiator's name",
    paths: [initiatorNameFile],
    script: `umask 077
echo "InitiatorName=$(iscsi-iname -p iqn.1993-08.org.debian:01)" >${initiatorNameFile}`
  }
];
async function pathsOfKeys(root, kinds) {
  const related = await Promise.all(kinds.map(({ relatedPaths }) => relatedPaths?.(root) ?? []));
  return [...kinds.flatMap(({ paths }) => paths), ...related.flat()];
}
__name(pathsOfKeys, "pathsOfKeys");
async function linksTo(root, directory, file) {
  const target = await root.resolve(file);
  const links = [];
  for (const name of (await root.list(directory)).filter((each) => /^[\da-f]{8}\.\d+$/.test(each))) {
    if (await root.resolve(`${directory}/${name}`) === target) links.push(`${directory}/${name}`);
  }
  return links;
}
__name(linksTo, "linksTo");

// src/debian/keys/generated.ts
var generatedSlot = slot("keys as packages made them");
var initiatorNamePlaceholder = lines("GenerateName=yes");
async function trackGeneratedKeys(context, install) {
  const { root, state } = context;
  const before = await Promise.all(
    keyKinds.map(async (kind) => [kind, await Snapshot.take(context, kind.paths)])
  );
  await install();
  for (const [kind, earlier] of before) {
    if (!await root.exists(kind.paths[0]) || await hasSameContent(earlier)) continue;
    state.set(generatedSlot, new Map(state.find(generatedSlot)).set(kind, await Snapshot.take(context, kind.paths)));
  }
}
__name(trackGeneratedKeys, "trackGeneratedKeys");
async function generatedKeys({ state }) {
  const kinds = [];
  for (const [kind, made] of state.find(generatedSlot) ?? []) if (await hasSameContent(made)) kinds.push(kind);
  return kinds;
}
__name(generatedKeys, "generatedKeys");
async function deferInitiatorName(context) {
  if ((await generatedKeys(context)).some(({ paths }) => paths.includes(initiatorNameFile))) {
    await context.root.write(initiatorNameFile, initiatorNamePlaceholder);
  }
}
__name(deferInitiatorName, "deferInitiatorName");
async function hasSameContent(snapshot) {
  return !(await snapshot.allChanges()).some(isRewritten);
}
__name(hasSameContent, "hasSameContent");

// src/debian/keys/scan.ts
import { lstat as lstat3 } from "node:fs/promises";
import { dirname as dirname2, join as join4 } from "node:path";

// src/debian/machine-identity.ts
import { randomUUID } from "node:crypto";
var machineIdFiles = ["/etc/machine-id", "/var/lib/dbus/machine-id"];
var hostKeyTypes = ["dsa", "ecdsa", "ed25519", "rsa"];
var hostKeyOf = /* @__PURE__ */ __name((type) => `/etc/ssh/ssh_host_${type}_key`, "hostKeyOf");
var identityFiles = [
  ...machineIdFiles,
  ...hostKeyTypes.flatMap((type) => [hostKeyOf(type), `${hostKeyOf(type)}.pub`])
];
var placeholder = "b0075742a9b0075742a9b0075742a900\n";
function removeHostKeys(root) {
  return root.empty("/etc/ssh", /^ssh_host_.*key(\.pub)?$/);
}
__name(removeHostKeys, "removeHostKeys");
async function clearMachineId(root) {
  const [ofSystemd, ofDbus] = machineIdFiles;
  await root.remove(ofDbus);
  if (await root.exists(ofSystemd) || await root.exists("/lib/systemd/systemd")) await root.write(ofSystemd, "");
}
__name(clearMachineId, "clearMachineId");
async function withPlaceholderIdentity(root, install) {
  const before = await Promise.all(identityFiles.map((path) => root.readIfExists(path)));
  await install();
  for (const [index, path] of identityFiles.entries()) {
    const content = await root.readIfExists(path);
    if (content && content !== before[index] && content !== "uninitialized\n") await root.write(path, placeholder);
  }
}
__name(withPlaceholderIdentity, "withPlaceholderIdentity");
async function renewPlaceholders(root) {
  const id = `${randomUUID().replaceAll("-", "")}
`;
  for (const path of machineIdFiles) if (await root.readIfExists(path) === placeholder) await root.write(path, id);
  const keygens = [];
  for (const type of hostKeyTypes) {
    const key = hostKeyOf(type);
    if (await root.readIfExists(key) !== placeholder) continue;
    await root.remove(key, `${key}.pub`);
    keygens.push(["ssh-keygen", "-q", "-t", type, "-N", "", "-f", key]);
  }
  return keygens;
}
__name(renewPlaceholders, "renewPlaceholders");

// src/debian/keys/harmless.ts
var harmlessPaths = [
  /^\/root\/\.(bashrc|profile|wget-hsts)$/,
  /^\/(root|home\/[^/]+)\/\.(cache|npm|cargo\/registry|m2\/repository)\//,
  /\/\.ssh\/(authorized_keys|known_hosts)$/,
  /^\/(tmp|var\/tmp|var\/log)\//,
  /^\/boot\/(grub|efi|extlinux)\//,
  /^\/etc\/(sudoers\.d|audit|ufw|polkit-1|selinux|lvm)\//,
  /^\/etc\/ldap\/slapd\.d\/cn=config\/cn=(schema|module)/,
  /^\/etc\/cups\/cupsd\.conf$/,
  /^\/etc\/postgresql\/.*\/pg_(hba|ident)\.conf$/,
  /^\/var\/cache\/(ldconfig|apparmor|apt|man)\//,
  /^\/var\/lib\/(selinux|ucf|apt\/lists|postgresql|mysql|mariadb)\//,
  /^\/var\/spool\/cron\//
];
var passwordSigns = [
  [/^\/etc\/g?shadow-?$/, /^[^:]+:!*\$/m],
  // Some versions of systemd-sysusers close these backups to others.
  [/^\/etc\/(passwd|group)-$/, /^[^:\n]+:(?![x*!]*:)/m],
  [/^\/var\/cache\/debconf\/passwords\.dat(-old)?$/, /^Value: \S/m],
  [/^\/etc\/apt\/auth\.conf(\.d\/.*)?$/, /\bpassword\s/],
  [/^\/etc\/mysql\/debian\.cnf$/, /^password\s*=[ \t]*\S/m],
  // ppp's own entries have "" or "*" in the place of a secret.
  [/^\/etc\/ppp\/(pap|chap)-secrets$/, /^[ \t]*(?!#|\S+[ \t]+\S+[ \t]+"\*?"[ \t]+[*-]$)\S/m]
];
function isHarmlessPath(path) {
  return harmlessPaths.some((pattern) => pattern.test(path));
}
__name(isHarmlessPath, "isHarmlessPath");
function passwordSignOf(path) {
  return passwordSigns.find(([pattern]) => pattern.test(path))?.[1];
}
__name(passwordSignOf, "passwordSignOf");
function isPlaceholder(content) {
  return content === placeholder || content === initiatorNamePlaceholder;
}
__name(isPlaceholder, "isPlaceholder");

// src/debian/keys/shipped.ts
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { readFile as readFile3, stat as stat2 } from "node:fs/promises";
import { join as join3 } from "node:path";

// src/debian/control.ts
function parseStanza(paragraph) {
  return Object.fromEntries([...paragraph.matchAll(/^([\w-]+): *(.*)$/gm)].map(([, name, value]) => [name, value]));
}
__name(parseStanza, "parseStanza");
function parseStanzas(text2) {
  return text2.split(/\n{2,}/).map(parseStanza);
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
function parseOsRelease(text2) {
  const value = /* @__PURE__ */ __name((key) => new RegExp(`^${key}=["']?([\\w.-]+)`, "m").exec(text2)?.[1], "value");
  return { id: value("ID") ?? "debian", version: value("VERSION_ID") ?? value("VERSION_CODENAME") };
}
__name(parseOsRelease, "parseOsRelease");
function parseStatus(text2) {
  const present = parseStanzas(text2).filter(
    ({ Status }) => Status !== void 0 && !/ (not-installed|config-files)$/.test(Status)
  );
  const native = present.find(({ Package }) => Package === "dpkg")?.Architecture;
  return present.map((fields) => packageOf(fields, native)).sort((a, b) => a.qualifiedName < b.qualifiedName ? -1 : 1);
}
__name(parseStatus, "parseStatus");
function packageOf(fields, nativeArchitecture) {
  const { Package: name = "", Version: version2 = "", Architecture: architecture = "all" } = fields;
  const isSigned = /-signed\b/.test(fields.Source ?? name);
  const origin = isSigned && fields["Built-Using"] || (fields.Source ?? "");
  const [, sourceName = name, sourceVersion = version2] = /^([^\s,]+)(?: \((?:= )?([^)]+)\))?/.exec(origin) ?? [];
  const foreign = ![nativeArchitecture ?? architecture, "all"].includes(architecture);
  return {
    name,
    qualifiedName: foreign ? `${name}:${architecture}` : name,
    version: version2,
    architecture,
    source: { name: sourceName, version: sourceVersion },
    summary: fields.Description,
    maintainer: fields.Maintainer
  };
}
__name(packageOf, "packageOf");

// src/debian/keys/shipped.ts
var dpkgInfo = "/var/lib/dpkg/info";
var ShippedFiles = class {
  static {
    __name(this, "ShippedFiles");
  }
  #root;
  #paths;
  #checksums;
  constructor(root) {
    this.#root = root;
  }
  async lists(path) {
    this.#paths ??= await this.#readPaths();
    return this.#paths.has(path) || this.#paths.has(path.replace(/^\/usr(?=\/(s?bin|lib\w*)\/)/, ""));
  }
  /** Whether a file is a copy of one that a package ships, as are most that ucf and postinst scripts install. */
  async hasCopyOf(path) {
    const file = join3(this.#root.directory, path);
    if (((await ifExists(stat2(file)))?.size ?? Infinity) > MiB) return false;
    const content = await readFile3(file);
    const checksum = createHash("md5").update(content).digest("hex");
    this.#checksums ??= this.#readChecksums();
    return (await this.#checksums).some((list2) => list2.includes(checksum));
  }
  async #readPaths() {
    const paths = /* @__PURE__ */ new Set();
    for await (const list2 of this.#readInfo(".list", "/var/lib/dpkg/diversions")) {
      for (const path of linesOf(list2)) paths.add(path);
    }
    return paths;
  }
  async #readChecksums() {
    const lists = [];
    for await (const list2 of this.#readInfo(".md5sums", dpkgStatusFile)) lists.push(list2);
    return lists;
  }
  /** Each package's file with this suffix, and then `otherFile`. A desktop's are too large to join. */
  async *#readInfo(suffix, otherFile) {
    const directory = await this.#root.resolve(dpkgInfo);
    for (const name of await this.#root.list(dpkgInfo)) {
      if (name.endsWith(suffix)) yield readFileSync(join3(directory, name), "utf8");
    }
    yield await this.#root.readIfExists(otherFile) ?? "";
  }
};

// src/debian/keys/scan.ts
var pemHeader = "^-----BEGIN .*PRIVATE KEY";
async function findSecretFiles(context, entries, values) {
  const { root } = context;
  const shipped = new ShippedFiles(root);
  const [unshipped, listed] = [[], []];
  for await (const entry of entries) {
    if (entry.type !== "f" || entry.bytes === 0 || virtualMountPoints.some((each) => isWithin(each, entry.path)))
      continue;
    if (!await shipped.lists(entry.path)) unshipped.push(entry);
    else if (values.length > 0 && entry.bytes < MiB) listed.push(entry);
  }
  const texts = unshipped.filter(({ path, bytes }) => bytes < MiB && !path.endsWith(".pyc"));
  const [keys, known] = await Promise.all([
    grep(context, texts, "--binary-files=without-match", [pemHeader]),
    grep(context, [...unshipped, ...listed], "--fixed-strings", distinctiveLines(values))
  ]);
  const closed = /* @__PURE__ */ new Map([["/", false]]);
  const isClosed = /* @__PURE__ */ __name(async (directory) => {
    if (!closed.has(directory)) {
      const mode = (await ifExists(lstat3(join4(root.directory, directory))))?.mode ?? 1;
      closed.set(directory, (mode & 1) === 0 || await isClosed(dirname2(directory)));
    }
    return closed.get(directory) === true;
  }, "isClosed");
  const signOf = /* @__PURE__ */ __name(async ({ path, bytes, mode }) => {
    const isPrivate = (mode & 4) === 0 || await isClosed(dirname2(path));
    const passwordSign = passwordSignOf(path);
    if (!known.has(path) && passwordSign) return passwordSign.test(await root.read(path)) ? "password" : void 0;
    const isSuspect = known.has(path) || keys.has(path) || isPrivate && !isHarmlessPath(path);
    if (!isSuspect) return void 0;
    const holdsPlaceholder = bytes < KiB && isPlaceholder(await root.readIfExists(path) ?? "");
    if (holdsPlaceholder || await shipped.hasCopyOf(path)) return void 0;
    return known.has(path) ? "known value" : keys.has(path) ? "private key" : "private";
  }, "signOf");
  const secrets = [];
  for (const file of [...unshipped, ...listed.filter(({ path }) => known.has(path))]) {
    const sign = await signOf(file);
    if (sign) secrets.push({ ...file, sign });
  }
  return secrets.sort((a, b) => a.path < b.path ? -1 : 1);
}
__name(findSecretFiles, "findSecretFiles");
async function grep({ host, root, workspace }, files, flag2, patterns) {
  if (files.length === 0 || patterns.length === 0) return /* @__PURE__ */ new Set();
  const patternFile = await writeTemporaryFile(workspace.scratch, "patterns", lines(...patterns));
  const script = 'grep --files-with-matches --null "$@" || [ $? = 1 ]';
  const argv = ["xargs", "--null", "sh", "-c", script, "grep", flag2, `--file=${patternFile}`];
  const input = nulSeparated(files.map(({ rawPath }) => rawPath));
  const names = await host.output(argv, { cwd: root.directory, input, env: plainLocale });
  return new Set(names.split("\0").map((name) => name.slice(1)));
}
__name(grep, "grep");

// src/debian/keys/guard.ts
var valuesOfThisBuild = slot("secrets and identifiers of this build");
function keyGuard(secrets) {
  return {
    async remakableKeys(context) {
      const kinds = await generatedKeys(context);
      return { names: kinds.map(({ name }) => name), paths: await pathsOfKeys(context.root, kinds) };
    },
    remakeKeys: /* @__PURE__ */ __name((context, names) => trackGeneratedKeys(context, async () => {
      for (const { name, script } of keyKinds)
        if (names.includes(name)) await context.root.exec(["sh", "-ec", script]);
    }), "remakeKeys"),
    async objectionTo(context, entries, leftOut) {
      const values = [...secrets, ...context.host.proxyRelays.tokens, ...context.state.find(valuesOfThisBuild) ?? []];
      const found = await findSecretFiles(context, entries, values);
      const secret = found.find(({ path }) => !leftOut.some((each) => isWithin(each, path)));
      if (!secret) return void 0;
      if (secret.sign === "known value") return `${secret.path} holds a secret, or a UUID of this build's disk`;
      const why = secret.sign === "private" ? ", since it or its directory is closed to others" : "";
      return `${secret.path} may hold a private key or a password${why}`;
    },
    fetchedFiles: /^\/var\/lib\/apt\/lists\/.*_/,
    // A shadow file without a password differs only in the day on which each account was made.
    incidentalFiles: /^\/(tmp|var\/(tmp|log|cache\/(apt|ldconfig|man)|lib\/apt\/lists))\/|^\/etc\/shadow-?$/
  };
}
__name(keyGuard, "keyGuard");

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

// src/document/walk.ts
function typeOf(value) {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  return Number.isInteger(value) ? "integer" : typeof value;
}
__name(typeOf, "typeOf");
function typesOf(schema3) {
  const stated = schema3.type ? [schema3.type].flat() : schema3.enum?.map(typeOf) ?? branchesOf(schema3).flatMap(typesOf);
  return [...new Set(stated)];
}
__name(typesOf, "typesOf");
function allows(schema3, type) {
  return typesOf(schema3).some((each) => each === type || each === "number" && type === "integer");
}
__name(allows, "allows");
function branchesOf(schema3) {
  return schema3.anyOf ?? schema3.oneOf ?? [];
}
__name(branchesOf, "branchesOf");
function narrow(schema3, type) {
  const fitting = branchesOf(schema3).filter((branch2) => allows(branch2, type));
  const [branch] = fitting;
  return branch && fitting.length === 1 ? { ...schema3, ...branch } : schema3;
}
__name(narrow, "narrow");
function schemaOfChild(schema3, key) {
  const child = typeof key === "number" ? schema3.items ?? {} : schemaOfKey(schema3, key);
  const { "x-secret": secret, "x-variables": variables } = schema3;
  return child && { ...variables && { "x-variables": variables }, ...child, ...secret && { "x-secret": true } };
}
__name(schemaOfChild, "schemaOfChild");
function schemaOfKey(schema3, key) {
  const { properties = {}, patternProperties = {}, additionalProperties = !schema3["x-lenient"] } = schema3;
  if (Object.hasOwn(properties, key)) return properties[key];
  const matching2 = Object.entries(patternProperties).find(([pattern]) => new RegExp(pattern, "u").test(key));
  if (matching2) return matching2[1];
  if (typeof additionalProperties === "object") return additionalProperties;
  return additionalProperties && !schema3["x-lenient"] ? {} : void 0;
}
__name(schemaOfKey, "schemaOfKey");
function schemaAt(schema3, path) {
  return path.reduce(
    (parent, key) => schemaOfChild(narrow(parent, typeof key === "number" ? "array" : "object"), key) ?? {},
    schema3
  );
}
__name(schemaAt, "schemaAt");
function valueAt(value, path) {
  const step = /* @__PURE__ */ __name((parent, key) => typeof parent === "object" && parent !== null && Object.hasOwn(parent, key) ? Reflect.get(parent, key) : void 0, "step");
  return path.reduce(step, value);
}
__name(valueAt, "valueAt");
function rewrite(value, whole, rewriter, path = []) {
  const schema3 = narrow(whole, typeOf(value));
  const child = /* @__PURE__ */ __name((part, key) => rewrite(part, schemaOfChild(schema3, key) ?? {}, rewriter, [...path, key]), "child");
  if (Array.isArray(value)) return value.map(child);
  if (!isRecord(value)) return rewriter.scalar(value, schema3, path);
  return Object.fromEntries(
    Object.entries(value).map(([key, part]) => [
      rewriter.key?.(key, schema3.propertyNames ?? {}, [...path, key]) ?? key,
      child(part ?? null, key)
    ])
  );
}
__name(rewrite, "rewrite");
function deepFreeze(value) {
  if (typeof value === "object" && value !== null) for (const part of Object.values(value)) deepFreeze(part);
  return Object.freeze(value);
}
__name(deepFreeze, "deepFreeze");

// src/document/secrets.ts
var secretMarker = "***";
var debconfAnswer = /^[ \t]*\S+[ \t]+\S+\/\S+[ \t]+(?:password[ \t]+(\S.*)|string[ \t]+(\S.{7,}))$/gm;
function isSecretName(name) {
  return /(password|passwd|passphrase|secret|token|api[_-]?key|private[_-]?key)$/i.test(name);
}
__name(isSecretName, "isSecretName");
function hideUrlSecrets(text2) {
  return replaceUrlSecrets(text2, () => secretMarker);
}
__name(hideUrlSecrets, "hideUrlSecrets");
function secretsOf(value, schema3) {
  if (value === null || typeof value === "boolean") return [];
  const text2 = String(value);
  const answers = [...text2.matchAll(debconfAnswer)].map(([, password, answer]) => (password ?? answer ?? "").trim());
  return [...urlSecrets(text2), ...schema3["x-secret"] ? [text2, ...answers] : []];
}
__name(secretsOf, "secretsOf");
function redact(value, schema3, secretVariables = /* @__PURE__ */ new Set()) {
  return rewrite(value, schema3, {
    scalar(part, own, path) {
      if (own["x-secret"] || secretVariables.has(path.join("."))) return secretMarker;
      if (typeof part !== "string") return part;
      const isVariable = /* @__PURE__ */ __name((secret) => own["x-variables"] && /^\{[^{}]+\}$/.test(secret), "isVariable");
      return replaceUrlSecrets(part, (secret) => isVariable(secret) ? secret : secretMarker);
    }
  });
}
__name(redact, "redact");
function redactedPaths(value, schema3, secretVariables) {
  const paths = [];
  rewrite(value, schema3, {
    scalar(part, own, path) {
      const secrets = secretVariables.has(path.join(".")) ? [part] : secretsOf(part, own);
      if (secrets.includes(secretMarker)) paths.push(path);
      return part;
    }
  });
  return paths;
}
__name(redactedPaths, "redactedPaths");

// src/engine/inputs.ts
import { lstat as lstat5, readdir as readdir3, stat as stat4 } from "node:fs/promises";
import { join as join6, relative } from "node:path";

// src/host/content.ts
import { lstat as lstat4, readdir as readdir2, readlink as readlink2, stat as stat3 } from "node:fs/promises";
import { join as join5 } from "node:path";

// src/host/download.ts
import { createHash as createHash2 } from "node:crypto";
import { rm as rm2 } from "node:fs/promises";
var downloadTool = tool("curl");
async function sha256OfFile(file, bytes) {
  const hash = createHash2("sha256");
  for await (const chunk of chunksOf(file, bytes)) hash.update(chunk);
  return hash.digest("hex");
}
__name(sha256OfFile, "sha256OfFile");
function curl(url, file, flags2) {
  const always = ["--location", "--silent", "--show-error", "--proto", "=http,https"];
  const deadlines = ["--connect-timeout", "30", "--speed-limit", "1", "--speed-time", "60"];
  return [
    ["curl", ...always, ...flags2, ...deadlines, "--output", file, "--config", "-"],
    { input: `url = ${JSON.stringify(url)}
` }
  ];
}
__name(curl, "curl");
async function tryDownload(host, url, file, signal) {
  const [argv, options] = curl(url, file, ["--dump-header", "-", "--write-out", "%{http_code}"]);
  const { status, stdout } = await host.attempt(argv, { ...options, signal });
  return status === 0 ? { status: Number(stdout.slice(-3)), retryAfter: Number(/^retry-after: *(\d+)/im.exec(stdout)?.[1] ?? 0) } : { status: 0 };
}
__name(tryDownload, "tryDownload");
async function download(host, url, file, sha256) {
  await host.exec(...curl(url, file, ["--fail", "--retry", "4", "--retry-all-errors", "--retry-delay", "1"]));
  if (sha256 === void 0) return;
  const found = await sha256OfFile(file);
  if (found === sha256.toLowerCase()) return;
  await rm2(file);
  throw new BuildError(`${withoutLogins(url)} has the SHA-256 ${found}, but ${sha256} was expected`, {
    fix: "if the file was meant to change, update the checksum; otherwise do not trust this source"
  });
}
__name(download, "download");

// src/host/content.ts
async function describeFiles(path, name = ".") {
  const digests = /* @__PURE__ */ new Map();
  const visit = /* @__PURE__ */ __name(async (file, key, statOf) => {
    const stats = await ifExists(statOf(file));
    if (!stats) return;
    digests.set(key, await describeFile(file, stats));
    for (const entry of stats.isDirectory() ? (await readdir2(file)).sort() : []) {
      await visit(join5(file, entry), join5(key, entry), lstat4);
    }
  }, "visit");
  await visit(path, join5(name), stat3);
  return Object.fromEntries(digests);
}
__name(describeFiles, "describeFiles");
async function describeFile(file, stats) {
  if (stats.isSymbolicLink()) return `-> ${await readlink2(file)}`;
  return [stats.mode.toString(8), ...stats.isFile() ? [await sha256OfFile(file)] : []].join(" ");
}
__name(describeFile, "describeFile");

// src/engine/inputs.ts
var InputList = class {
  static {
    __name(this, "InputList");
  }
  undeclared = [];
  #files = /* @__PURE__ */ new Map();
  #secrets = /* @__PURE__ */ new Set();
  get files() {
    return [...this.#files.values()];
  }
  get secrets() {
    return [...this.#secrets];
  }
  addFiles(files) {
    for (const file of files) if (!this.#files.has(file.path)) this.#files.set(file.path, file);
  }
  addSecrets(secrets) {
    for (const secret of secrets) if (secret.trim() !== "") this.#secrets.add(secret);
  }
  finish() {
    return { files: this.files, undeclared: this.undeclared, secrets: this.secrets };
  }
};
function pathsOf({ files }) {
  return files.map(({ path }) => path);
}
__name(pathsOf, "pathsOf");
function inputFile(directory, path) {
  return { path, name: relative(directory, path) || "." };
}
__name(inputFile, "inputFile");
async function describeInputs(files) {
  const digests = /* @__PURE__ */ new Map();
  for (const { path, name } of files) {
    for (const [key, digest] of Object.entries(await describeFiles(path, name))) {
      const other = digests.get(key);
      digests.set(key, other === void 0 || other === digest ? digest : `${other} ${digest}`);
    }
  }
  return Object.fromEntries(digests);
}
__name(describeInputs, "describeInputs");
function nonInputs(manifest, workspace, { cacheDirectory }) {
  return [manifest, workspace, ...cacheDirectory ? [cacheDirectory] : []];
}
__name(nonInputs, "nonInputs");
async function withoutNonInputs(files, excluded) {
  const kept = [];
  for (const file of files) {
    const isTakenApart = excluded.some((path) => isWithin(file.path, path)) && (await ifExists(stat4(file.path)))?.isDirectory();
    if (isTakenApart) kept.push(...await contentOf2(file, excluded));
    else if (!excluded.includes(file.path)) kept.push(file);
  }
  return kept;
}
__name(withoutNonInputs, "withoutNonInputs");
var outputSuffix = /\.(manifest\.yml|built\.lock\.json|cdx\.json|packages\.tsv|raw|qcow2|vdi|vmdk|vhd|box|oci\.tar|tar(\.\w+)?)$/;
async function contentOf2(directory, excluded) {
  const names = (await readdir3(directory.path)).sort();
  const isOutput = /* @__PURE__ */ __name((name) => /^\d{14}_.*\.log$/.test(name) || outputSuffix.test(name) && names.includes(name.replace(outputSuffix, ".cdx.json")), "isOutput");
  const entries = names.filter((name) => !/^\.(git$|bootstrap-vz-)/.test(name) && !(excluded.includes(directory.path) && isOutput(name))).map((name) => ({ path: join6(directory.path, name), name: join6(directory.name, name) })).filter(({ path }) => !excluded.includes(path));
  return withoutNonInputs(entries, excluded);
}
__name(contentOf2, "contentOf");
async function isTooLarge(files) {
  const pending = files.map(({ path }) => path);
  let bytes = 0;
  for (const path of pending) {
    const stats = await ifExists(lstat5(path));
    bytes += stats?.size ?? 0;
    for (const name of stats?.isDirectory() ? await readdir3(path) : []) pending.push(join6(path, name));
    if (bytes > GiB || pending.length > 5e4) return true;
  }
  return false;
}
__name(isTooLarge, "isTooLarge");

// src/document/sizes.ts
var prefixes = ["", "K", "M", "G", "T"];
var sizePattern = /^\s*(\d+(?:\.\d+)?)\s*(?:([KMGTkmgt])[Ii]?[Bb]?|[Bb])\s*$/;
function parseSize(text2) {
  const [, amount, prefix = ""] = sizePattern.exec(text2) ?? [];
  const bytes = Number(amount) * 1024 ** prefixes.indexOf(prefix.toUpperCase());
  return Number.isSafeInteger(bytes) ? bytes : void 0;
}
__name(parseSize, "parseSize");
function spellSize(bytes) {
  const power = bytes === 0 ? 0 : prefixes.findLastIndex((_prefix, index) => bytes % 1024 ** index === 0);
  return power === 0 ? `${bytes}B` : `${bytes / 1024 ** power}${prefixes[power]}iB`;
}
__name(spellSize, "spellSize");

// src/debian/inventory/deliver.ts
import pLimit from "./vendor/p-limit.js";

// src/engine/workspace.ts
import { chmod as chmod2, chown, lchown, mkdir as mkdir2, rename as rename2, rm as rm3, stat as stat5 } from "node:fs/promises";
import { dirname as dirname3, join as join7, resolve as resolve2 } from "node:path";
var Workspace = class {
  static {
    __name(this, "Workspace");
  }
  /** Where the outputs go. */
  directory;
  /** Private to this build, and removed when it ends. */
  scratch;
  /** The user who asked for the build. */
  owner;
  #host;
  #artifacts;
  constructor(host, directory, runId, artifacts, owner) {
    this.directory = directory;
    this.scratch = join7(directory, `.bootstrap-vz-${runId}`);
    this.owner = owner;
    this.#host = host;
    this.#artifacts = artifacts;
  }
  /** The path that an output of this name has, or will have. */
  outputPath(fileName) {
    const path = resolve2(this.directory, fileName);
    if (path === this.directory || !isWithin(this.directory, path)) {
      throw new BuildError(`the output ${fileName} would lie outside ${this.directory}`, {
        fix: "use a name that neither starts with / nor holds .."
      });
    }
    return path;
  }
  /** Moves a finished file from scratch to the outputs in one step, so that only a whole file replaces an old one. */
  async deliver(file, fileName, { kind, format }) {
    const path = this.outputPath(fileName);
    await this.makeDirectory(dirname3(path));
    if (this.owner) await lchown(file, this.owner.uid, this.owner.gid);
    await this.#move(file, path);
    const artifact = { kind, format, path, bytes: (await stat5(path)).size };
    this.#artifacts.push(artifact);
    return artifact;
  }
  /** Makes a directory and its missing parents for the user who asked for the build. */
  async makeDirectory(path) {
    const first = await mkdir2(path, { recursive: true });
    if (first === void 0 || !this.owner) return;
    for (let made = path; isWithin(first, made); made = dirname3(made))
      await lchown(made, this.owner.uid, this.owner.gid);
  }
  async #move(from, to) {
    try {
      await rename2(from, to);
    } catch (error) {
      if (!hasCode(error, "EXDEV")) throw error;
      const unfinished = `${to}.unfinished`;
      try {
        await this.#host.exec(["cp", "--archive", "--sparse=always", from, unfinished]);
        await rename2(unfinished, to);
      } finally {
        await rm3(unfinished, { force: true });
      }
    }
  }
};
async function deliverText(workspace, fileName, text2, type) {
  await workspace.deliver(await writeTemporaryFile(workspace.scratch, "output", text2), fileName, type);
}
__name(deliverText, "deliverText");
async function stopInheritance(host, directory) {
  const dropAcl = "tar --create --no-recursion --file=- . | tar --extract --acls --file=-";
  await host.exec(["sh", "-c", dropAcl], { cwd: directory });
  await chown(directory, 0, 0);
  await chmod2(directory, 448);
}
__name(stopInheritance, "stopInheritance");

// src/debian/inventory/documentation.ts
import { readFile as readFile4 } from "node:fs/promises";
import { gunzipSync } from "node:zlib";

// src/debian/version.ts
function compareVersions(a, b) {
  const [these, those] = [versionParts(a), versionParts(b)];
  return these.reduce((order, part, index) => order || comparePart(part, those[index] ?? ""), 0);
}
__name(compareVersions, "compareVersions");
function versionParts(version2) {
  const [, epoch = "", upstream = "", revision = ""] = /^(?:(\d+):)?(.*?)(?:-([^-]*))?$/.exec(version2) ?? [];
  return [epoch, upstream, revision];
}
__name(versionParts, "versionParts");
function comparePart(a, b) {
  const [these, those] = [[...a.matchAll(/(\D*)(\d*)/g)], [...b.matchAll(/(\D*)(\d*)/g)]];
  for (let run = 0; run < Math.max(these.length, those.length); run++) {
    const [[, text2 = "", digits = ""] = [], [, otherText = "", otherDigits = ""] = []] = [these[run], those[run]];
    for (let at = 0; at < Math.max(text2.length, otherText.length); at++) {
      const order = weightOf(text2[at]) - weightOf(otherText[at]);
      if (order !== 0) return order;
    }
    if (BigInt(digits) !== BigInt(otherDigits)) return Number(BigInt(digits) - BigInt(otherDigits));
  }
  return 0;
}
__name(comparePart, "comparePart");
function weightOf(character) {
  if (character === void 0) return 0;
  return character === "~" ? -1 : character.charCodeAt(0) + (/[a-z]/i.test(character) ? 0 : 256);
}
__name(weightOf, "weightOf");

// src/debian/inventory/documentation.ts
async function readDocument2(root, name, file) {
  try {
    const content = await readFile4(await root.resolve(`/usr/share/doc/${name}/${file}`));
    return (file.endsWith(".gz") ? gunzipSync(content) : content).toString();
  } catch {
    return void 0;
  }
}
__name(readDocument2, "readDocument");
async function licencesOf(root, { name }) {
  const text2 = await readDocument2(root, name, "copyright") ?? "";
  if (!/^Format:.*(copyright-format|dep5)/i.test(text2)) return [];
  const paragraphs = text2.split(/\n\s*\n/).filter((paragraph) => /^Files:/m.test(paragraph));
  const names = paragraphs.flatMap(
    (paragraph) => /^License:(.*)/m.exec(paragraph)?.[1]?.split(/,?\s+(?:and|or)\s+|,/i) ?? []
  );
  return distinct(names.map((each) => each.trim()).filter(Boolean));
}
__name(licencesOf, "licencesOf");
async function cvesSince(root, { name, source }, version2) {
  const text2 = await readDocument2(root, name, "changelog.Debian.gz") ?? await readDocument2(root, name, "changelog.gz") ?? "";
  const isNew = /* @__PURE__ */ __name((entry) => {
    const [, entrySource = "", written = "0"] = /^(\S+) \(([^)]+)\)/.exec(entry) ?? [];
    const plain = /* @__PURE__ */ __name((each) => each.replace(/^1\+(?=\d+\.)/, "").replaceAll("-", "+"), "plain");
    const isOfSigned = entrySource !== source.name && entrySource.includes("-signed");
    return (isOfSigned ? compareVersions(plain(written), plain(version2)) : compareVersions(written, version2)) > 0;
  }, "isNew");
  const entries = text2.split(/^(?=\S+ \([^)]+\) )/m);
  const end = entries.findIndex((entry) => !isNew(entry));
  const newer = entries.slice(0, end < 0 ? void 0 : end).join();
  return distinct(newer.match(/CVE-\d{4}-\d{4,}/g) ?? []);
}
__name(cvesSince, "cvesSince");
function distinct(words) {
  return structuredClone([...new Set(words)].sort());
}
__name(distinct, "distinct");

// src/engine/cache/latest.ts
import { rm as rm4, writeFile as writeFile3 } from "node:fs/promises";

// src/engine/cache/seal.ts
import { appendFile as appendFile2, readFile as readFile5, stat as stat6 } from "node:fs/promises";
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
  const contentBytes = Math.max(0, (await stat6(file)).size - sealBytes);
  const found = await readAt(file, contentBytes, sealBytes);
  const expected = skippableFrame(await sha256OfFile(file, contentBytes));
  if (found.equals(expected)) return "intact";
  const agreesIn = /* @__PURE__ */ __name((start, end) => found.subarray(start, end).equals(expected.subarray(start, end)), "agreesIn");
  return agreesIn(0, frameHeaderBytes) || agreesIn(frameHeaderBytes) ? "broken" : "absent";
}
__name(checkSeal, "checkSeal");
async function readSealed(file) {
  return (await readFile5(file)).subarray(0, await checkSeal(file) === "intact" ? -sealBytes : void 0);
}
__name(readSealed, "readSealed");

// src/engine/cache/latest.ts
function latestRecord(cache, { kind, format }, imageId) {
  const prefix = `${kind}-${digestOf([format, imageId])}-`;
  const key = `${prefix}latest.json`;
  const parse = /* @__PURE__ */ __name(async (file) => await cache.isIntact(key, file, { mayLackSeal: true }) && JSON.parse((await readSealed(file)).toString()), "parse");
  return {
    /** The remote cache comes first, since another runner may have built the image since. A damaged entry is none. */
    async read() {
      const fetched = await cache.fetchRemote(key, prefix);
      const file = fetched ?? await cache.findLocal(key);
      const entry = file && await parse(file).catch((error) => cache.discard(key, messageOf(error)));
      if (fetched) await rm4(fetched, { force: true });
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
  const mapOf2 = /* @__PURE__ */ __name((record) => new Map(Object.entries(isRecord(record) ? record : {}).map(([name, version2]) => [name, String(version2)])), "mapOf");
  return isRecord(versions) ? { versions: mapOf2(versions), sourceVersions: mapOf2(sourceVersions) } : void 0;
}
__name(readHistory, "readHistory");
function recordHistory(history, now, runId) {
  const fields = { versions: Object.fromEntries(now.versions), sourceVersions: Object.fromEntries(now.sourceVersions) };
  return history.write(fields, runId);
}
__name(recordHistory, "recordHistory");
function changesBetween(before, after) {
  const onlyIn = /* @__PURE__ */ __name((these, others) => [...these].filter(([name]) => !others.has(name)).map(([name, version2]) => ({ name, version: version2 })), "onlyIn");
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

// src/debian/inventory/sbom.ts
import { randomUUID as randomUUID2 } from "node:crypto";
function sbomOf(imageName, { distribution, packages }, licences) {
  const libraries = packages.map(
    (installed) => componentOf(installed, distribution, licences.get(installed.name) ?? [])
  );
  const system = {
    type: "operating-system",
    "bom-ref": "system",
    name: distribution.id,
    version: distribution.version
  };
  return {
    bomFormat: "CycloneDX",
    specVersion: "1.6",
    serialNumber: `urn:uuid:${randomUUID2()}`,
    version: 1,
    metadata: {
      timestamp: (/* @__PURE__ */ new Date()).toISOString(),
      tools: { components: [{ type: "application", name: "bootstrap-vz-action", version }] },
      component: { type: "platform", "bom-ref": "image", name: imageName }
    },
    components: [system, ...libraries],
    dependencies: [
      { ref: "image", dependsOn: ["system"] },
      { ref: "system", dependsOn: libraries.map(({ purl }) => purl) }
    ]
  };
}
__name(sbomOf, "sbomOf");
function componentOf(installed, distribution, licences) {
  const { name, version: version2, summary, maintainer } = installed;
  const purl = purlOf(installed, distribution);
  return {
    type: "library",
    "bom-ref": purl,
    name,
    version: version2,
    description: summary,
    publisher: maintainer,
    purl,
    licenses: licences.length > 0 ? [...new Map(licences.map(licenceOf).map((license) => [license.id ?? license.name, { license }])).values()] : void 0,
    properties: sourceProperties(installed)
  };
}
__name(componentOf, "componentOf");
function sourceProperties({ source }) {
  const [SrcEpoch, SrcVersion, SrcRelease] = versionParts(source.version);
  return Object.entries({ SrcName: source.name, SrcVersion, SrcRelease, SrcEpoch }).filter(([, value]) => value !== "").map(([key, value]) => ({ name: `aquasecurity:trivy:${key}`, value }));
}
__name(sourceProperties, "sourceProperties");
var sameInSpdx = [
  "Apache-2.0",
  "BSD-2-Clause",
  "BSD-3-Clause",
  "BSD-4-Clause",
  "CC0-1.0",
  "ISC",
  "MIT",
  "MPL-1.1",
  "MPL-2.0",
  "X11",
  "Zlib"
];
function licenceOf(name) {
  const [, family, major, minor = ".0", later] = /^(GPL(?=-[123](?:\.0)?\+?$)|LGPL(?=-(?:2|2\.[01]|3|3\.0)\+?$))-(\d)(\.\d)?(\+)?/.exec(name) ?? [];
  if (family) return { id: `${family}-${major}${minor}-${later ? "or-later" : "only"}` };
  const id = name === "Expat" ? "MIT" : sameInSpdx.find((each) => each.toLowerCase() === name.toLowerCase());
  return id ? { id } : { name };
}
__name(licenceOf, "licenceOf");
function purlOf({ name, version: version2, architecture, source }, distribution) {
  const upstream = source.version === version2 ? source.name : `${source.name}@${source.version}`;
  const qualifiers = [
    `arch=${encode(architecture)}`,
    ...distribution.version ? [`distro=${encode(`${distribution.id}-${distribution.version}`)}`] : [],
    ...upstream === name ? [] : [`upstream=${encode(upstream)}`]
  ];
  return `pkg:deb/${encode(distribution.id)}/${encode(name)}@${encode(version2)}?${qualifiers.join("&")}`;
}
__name(purlOf, "purlOf");
function encode(part) {
  return encodeURIComponent(part).replaceAll("%3A", ":");
}
__name(encode, "encode");

// src/debian/inventory/deliver.ts
var fewAtOnce = pLimit(8);
function inventoryFileNames(image) {
  return [`${image}.packages.tsv`, `${image}.cdx.json`];
}
__name(inventoryFileNames, "inventoryFileNames");
async function surveyImage({ root, cache }, identityOf) {
  const inventory = await readInventory(root);
  const history = packageHistory(cache, identityOf(inventory));
  const licensed = fewAtOnce.map(
    inventory.packages,
    async (each) => [each.name, await licencesOf(root, each)]
  );
  const [previous, licences] = await Promise.all([readHistory(history), licensed]);
  return {
    ...inventory,
    licences: new Map(licences),
    history,
    changes: previous && await changesSince(root, previous, inventory)
  };
}
__name(surveyImage, "surveyImage");
async function changesSince(root, previous, inventory) {
  const changes = changesBetween(previous.versions, historyOf(inventory).versions);
  const upgraded = fewAtOnce.map(changes.upgraded, async (change) => {
    const installed = inventory.packages.find(({ qualifiedName }) => qualifiedName === change.name);
    const cves = installed ? await cvesSince(root, installed, previous.sourceVersions.get(change.name) ?? change.from) : [];
    return cves.length > 0 ? { ...change, cves } : change;
  });
  return { ...changes, upgraded: await upgraded };
}
__name(changesSince, "changesSince");
function historyOf({ packages }) {
  return {
    versions: new Map(packages.map(({ qualifiedName, version: version2 }) => [qualifiedName, version2])),
    sourceVersions: new Map(packages.map(({ qualifiedName, source }) => [qualifiedName, source.version]))
  };
}
__name(historyOf, "historyOf");
async function deliverInventory({ workspace, result, runId, log }, survey) {
  const [packageList, sbom] = inventoryFileNames(result.name);
  const now = historyOf(survey);
  const table = lines(...[...now.versions].map((columns) => columns.join("	")));
  await deliverText(workspace, packageList, table, { kind: "packages", format: "tsv" });
  const document = lines(JSON.stringify(sbomOf(result.name, survey, survey.licences), null, 2));
  await deliverText(workspace, sbom, document, { kind: "sbom", format: "cyclonedx" });
  await recordHistory(survey.history, now, runId);
  if (!survey.changes) return;
  result.packageChanges = survey.changes;
  const counts = Object.entries(survey.changes).map(([change, { length }]) => `${length} ${change}`);
  log.info(`Packages since the previous build: ${counts.join(", ")}`);
  const cves = new Set(survey.changes.upgraded.flatMap((each) => each.cves ?? []));
  if (cves.size > 0) log.info(`Their changelogs mention ${[...cves].sort().join(", ")}`);
}
__name(deliverInventory, "deliverInventory");

// src/host/processes.ts
import { readdir as readdir4, readlink as readlink3, realpath } from "node:fs/promises";
import { setTimeout as sleep2 } from "node:timers/promises";
var pollMs = 50;
var pollsPerSignal = 20;
async function endProcessesUsing(directory, log) {
  const top = await realpath(directory);
  for (const signal of ["SIGTERM", "SIGKILL"]) {
    const users = await processesUsing(top);
    if (users.length === 0) return;
    for (const pid of users) {
      const program = await readlink3(`/proc/${pid}/exe`).catch(() => `process ${pid}`);
      log.info(`Sending ${signal} to ${program.replace(top, "")}, which was left running in the image`);
      signalIfAlive(pid, signal);
    }
    for (let poll = 0; poll < pollsPerSignal && (await processesUsing(top)).length > 0; poll++) await sleep2(pollMs);
  }
}
__name(endProcessesUsing, "endProcessesUsing");
async function processesUsing(directory) {
  const others = (await readdir4("/proc")).map(Number).filter((pid) => pid > 0 && pid !== process.pid);
  const uses = await Promise.all(others.map((pid) => usesDirectory(pid, directory)));
  return others.filter((_, index) => uses[index]);
}
__name(processesUsing, "processesUsing");
async function usesDirectory(pid, directory) {
  const descriptors = await readdir4(`/proc/${pid}/fd`).catch(() => []);
  const links = ["root", "cwd", "exe", ...descriptors.map((descriptor) => `fd/${descriptor}`)];
  const targets = await Promise.all(links.map((link) => readlink3(`/proc/${pid}/${link}`).catch(() => "")));
  return targets.some((target) => isWithin(directory, target));
}
__name(usesDirectory, "usesDirectory");

// src/engine/cache/keys.ts
import { lstat as lstat6, statfs } from "node:fs/promises";
import { join as join8 } from "node:path";
var btrfsMagic = 2435016766;
function cachedPart(tasks) {
  const first = tasks.findIndex(({ cacheInputs, earlierInputs }) => cacheInputs && !earlierInputs);
  const changing = first < 0 ? [] : tasks.slice(first).filter(({ alwaysRuns }) => !alwaysRuns);
  const end = changing.findIndex(({ cacheInputs }) => !cacheInputs);
  return end < 0 ? changing : changing.slice(0, end);
}
__name(cachedPart, "cachedPart");
function layersOf(tasks) {
  const cached = cachedPart(tasks);
  const layers = [];
  const pending = [];
  for (const task of tasks.filter((each) => each.earlierInputs || cached.includes(each))) {
    pending.push(task);
    const name = task.layer ?? (task === cached.at(-1) ? "system" : void 0);
    if (name) layers.push({ name, tasks: pending.splice(0), isDetached: !cached.includes(task) });
  }
  return layers;
}
__name(layersOf, "layersOf");
async function computeKeys(layers, context, startingTree) {
  const byLayer = /* @__PURE__ */ new Map();
  const [packages, files] = [{}, {}];
  const others = {
    "the code of bootstrap-vz": codeDigest,
    SOURCE_DATE_EPOCH: context.host.env.SOURCE_DATE_EPOCH ?? "",
    "the set of filesystems": digestOf(startingTree)
  };
  let digest = digestOf(others);
  for (const layer of layers) {
    for (const task of layer.tasks) {
      const inputs = await task.cacheInputs?.(context) ?? null;
      digest = digestOf([digest, task.name, inputs, layer.isDetached && await task.earlierInputs?.(context)]);
      if (layer.isDetached) continue;
      const named = isRecord(inputs) ? inputs : { inputs };
      const { packages: ownPackages, files: ownFiles, sources, ...rest } = named;
      merge(packages, ownPackages);
      merge(files, ownFiles);
      merge(others, sources, (url) => `the source ${url}`);
      others[`what ${task.name} is given`] = digestOf(rest);
    }
    byLayer.set(layer, `layer-${digest}.tar.zst`);
  }
  return { byLayer, ingredients: { packages, files, others } };
}
__name(computeKeys, "computeKeys");
function merge(into, parts, label = (name) => name) {
  for (const [name, part] of Object.entries(isRecord(parts) ? parts : {})) {
    into[label(name)] = digestOf([into[label(name)], part]).slice(0, 16);
  }
}
__name(merge, "merge");
async function describeStart(root, tree) {
  const directories = {};
  for await (const { path, type } of tree.entries()) {
    if (type !== "d") return { directories: null, strayFile: path };
    if (path.endsWith("/lost+found")) continue;
    const { mode, uid, gid } = await lstat6(join8(root.directory, path));
    directories[path] = [mode, uid, gid, (await statfs(join8(root.directory, path))).type === btrfsMagic];
  }
  return { directories };
}
__name(describeStart, "describeStart");

// src/engine/cache/layers.ts
import { join as join11 } from "node:path";

// src/engine/cache/changes.ts
var namesShown = 5;
var IngredientHistory = class {
  static {
    __name(this, "IngredientHistory");
  }
  #record;
  #runId;
  constructor({ cache, imageId, runId }, of) {
    this.#record = latestRecord(cache, { kind: "ingredients", format: 1 }, [of, imageId]);
    this.#runId = runId;
  }
  /** What differs from the latest record, in phrases. Undefined if there is no record. */
  async changesTo(now) {
    const { packages, files, others } = await this.#record.read() ?? {};
    if (!isRecord(packages) || !isRecord(files) || !isRecord(others)) return void 0;
    return describeChanges({ packages, files, others }, now);
  }
  record(ingredients) {
    return this.#record.write(ingredients, this.#runId);
  }
};
function describeChanges(before, after) {
  const packages = compare(before.packages, after.packages);
  const files = compare(before.files, after.files);
  const others = Object.values(compare(before.others, after.others)).flat();
  return [
    ...phrase("package", packages.changed, "has a new version", "have new versions"),
    ...phrase("package", packages.added, "was added", "were added"),
    ...phrase("package", packages.removed, "was removed", "were removed"),
    ...phrase("file", files.changed, "changed", "changed"),
    ...phrase("file", files.added, "was added", "were added"),
    ...phrase("file", files.removed, "was removed", "were removed"),
    ...others.length > 0 ? [`${list(others)} changed`] : []
  ];
}
__name(describeChanges, "describeChanges");
function compare(before, after) {
  const onlyIn = /* @__PURE__ */ __name((these, those) => Object.keys(these).filter((name) => !Object.hasOwn(those, name)), "onlyIn");
  return {
    changed: Object.keys(after).filter((name) => Object.hasOwn(before, name) && before[name] !== after[name]),
    added: onlyIn(after, before),
    removed: onlyIn(before, after)
  };
}
__name(compare, "compare");
function phrase(noun, names, singular, plural) {
  if (names.length === 0) return [];
  return [
    names.length === 1 ? `${noun} ${names[0]} ${singular}` : `${names.length} ${noun}s ${plural}: ${list(names)}`
  ];
}
__name(phrase, "phrase");
function list(names) {
  return [...names.toSorted().slice(0, namesShown), ...names.length > namesShown ? ["\u2026"] : []].join(", ");
}
__name(list, "list");

// src/engine/cache/layer-file.ts
import { rm as rm5, writeFile as writeFile4 } from "node:fs/promises";
import { dirname as dirname4 } from "node:path";
import { setTimeout as sleep3 } from "node:timers/promises";

// src/engine/cache/attributes.ts
import { mkdir as mkdir3, mkdtemp as mkdtemp2, readdir as readdir5, readFile as readFile6, rename as rename3, rmdir } from "node:fs/promises";
import { join as join9 } from "node:path";
async function runOnPaths({ host, root }, argv, paths) {
  if (paths.length === 0) return;
  await host.exec(await uncovered(root, ["xargs", "--null", ...argv]), { input: nulSeparated(paths) });
}
__name(runOnPaths, "runOnPaths");
async function readFlags(context, paths) {
  if (paths.length === 0) return {};
  const listing = join9(await mkdtemp2(join9(context.workspace.scratch, "flags-")), "listing");
  const list2 = `exec >>"$0" 2>/dev/null; lsattr -d "$@" | grep -qa '^[-eI]*[^-eI ]' && lsattr -d "$@"; true`;
  await runOnPaths(context, ["sh", "-c", list2, listing], paths);
  const records = (await readFile6(listing, "latin1")).matchAll(/([-\w]{13,}) (.*?)\n(?=[-\w]{13,} \.|$)/gs);
  const flags2 = {};
  for (const [, all = "", path = ""] of records) {
    const settable = all.replace(/[^aAcCdDijmPsStTu]/g, "");
    if (settable) flags2[path] = settable;
  }
  return flags2;
}
__name(readFlags, "readFlags");
async function changeFlags(context, sign, flags2) {
  for (const letters of new Set(Object.values(flags2))) {
    const paths = Object.keys(flags2).filter((path) => flags2[path] === letters);
    await runOnPaths(context, ["sh", "-c", 'chattr "$0" "$@" || true', sign + letters], paths);
  }
}
__name(changeFlags, "changeFlags");
async function bareDirectories({ host, root }, directories) {
  const flags2 = ["--verbose", "--verbose", "--no-recursion", "--null", "--files-from=-"];
  const list2 = createTarCommand({ directory: ".", file: "/dev/null", metadata: "unlabelled", flags: flags2, members: [] });
  const listed = await host.output(await uncovered(root, list2), { input: nulSeparated(directories) });
  const mounts = await mountsUnder(root.directory);
  for (const [index, line] of linesOf(listed).entries()) {
    const path = join9(Buffer.from(root.directory).toString("latin1"), directories[index] ?? "");
    const raw = /* @__PURE__ */ __name((name = "") => Buffer.from(join9(path, name), "latin1"), "raw");
    if (line[10] !== "*" || mounts.some((mount) => isWithin(raw().toString(), mount))) continue;
    const old = "../.bootstrap-vz-directory";
    await rename3(raw(), raw(old));
    await mkdir3(raw());
    for (const name of await readdir5(raw(old), "latin1")) await rename3(raw(`${old}/${name}`), raw(name));
    await rmdir(raw(old));
  }
}
__name(bareDirectories, "bareDirectories");

// src/engine/cache/layer-file.ts
var layerTools = [tool("tar"), tool("zstd"), tool("lsattr", "e2fsprogs"), tool("chattr", "e2fsprogs")];
async function packLayer(context, packing) {
  const { before, after, tarFile, leftOut, clockSince = Infinity } = packing;
  const [removed, added, overwritten, clockDated] = [[], [], [], []];
  const [changed, parents, sharedInodes] = [/* @__PURE__ */ new Set(), /* @__PURE__ */ new Set(), /* @__PURE__ */ new Set()];
  let inexact;
  const addParents = /* @__PURE__ */ __name((path) => {
    for (let child = path; child !== "." && !parents.has(dirname4(child)); child = dirname4(child))
      parents.add(dirname4(child));
  }, "addParents");
  for await (const change of before.changes(after)) {
    const { before: old, after: now } = change;
    if (old && old.type !== now?.type) removed.push(old.rawPath);
    if (!now || leftOut.some((path) => isWithin(path, now.path))) continue;
    if (old?.type !== now.type) added.push(now.rawPath);
    else if (now.type === "d") parents.add(now.rawPath);
    else overwritten.push(now.rawPath);
    addParents(now.rawPath);
    if (now.type === "d" || now.links === 1) continue;
    sharedInodes.add(now.inode);
    changed.add(now.rawPath);
    if (!"fl".includes(now.type)) inexact = now.rawPath;
  }
  for await (const { inode, rawPath } of sharedInodes.size > 0 ? after.entries() : []) {
    if (!sharedInodes.has(inode) || changed.has(rawPath)) continue;
    overwritten.push(rawPath);
    addParents(rawPath);
  }
  for (const path of added) parents.delete(path);
  const directories = [...parents].sort();
  const members = [...directories, ...added, ...overwritten].sort();
  const flags2 = ["--blocking-factor=2048", "--no-recursion", "--null", "--files-from=-"];
  const tar = createTarCommand({ directory: ".", file: tarFile, metadata: "exact", flags: flags2, members: [] });
  const packed = context.host.exec(await uncovered(context.root, tar), { input: nulSeparated(members) });
  const [found] = await Promise.all([readFlags(context, members), packed]);
  const needsEntries = clockSince < Infinity || Object.values(found).join().includes("C");
  const isMember = new Set(needsEntries ? members : []);
  for await (const { rawPath, type, bytes, writtenAt } of needsEntries ? after.entries() : []) {
    if (found[rawPath]?.includes("C") && type === "f" && bytes > 0) inexact = rawPath;
    if (writtenAt >= clockSince && isMember.has(rawPath)) clockDated.push(rawPath);
  }
  return { removed, added, overwritten, directories, flags: found, clockDated, inexact };
}
__name(packLayer, "packLayer");
async function compressLayer(host, tarFile, index, file, signal) {
  try {
    await writeFile4(file, skippableFrame(Buffer.from(JSON.stringify(index)).toString("latin1")));
    await host.exec(["sh", "-c", 'exec nice zstd --quiet --check -2 --stdout "$0" >>"$1"', tarFile, file], { signal });
  } finally {
    await rm5(tarFile, { force: true });
  }
}
__name(compressLayer, "compressLayer");
async function readIndex(file) {
  const header = await readAt(file, 0, frameHeaderBytes);
  if (header.readUInt32LE(0) !== skippableFrame("").readUInt32LE(0)) return void 0;
  return JSON.parse((await readAt(file, frameHeaderBytes, header.readUInt32LE(4))).toString());
}
__name(readIndex, "readIndex");
async function applyLayer(context, file, index) {
  const { removed = [], overwritten = [], directories = [], flags: flags2 = {}, clockDated = [] } = index ?? {};
  await changeFlags(context, "-", await readFlags(context, [...removed, ...overwritten, ...directories]));
  await runOnPaths(context, ["rm", "--recursive", "--force"], removed);
  await bareDirectories(context, directories);
  const options = { file, directory: ".", compressor: ["zstd"], flags: ["--delay-directory-restore"] };
  const tar = await uncovered(context.root, extractTarCommand({ ...options, metadata: "exact" }));
  await context.host.exec(tar);
  await runOnPaths(context, ["touch", "--no-create", "--no-dereference"], clockDated);
  await changeFlags(context, "+", flags2);
}
__name(applyLayer, "applyLayer");
async function withWriteback({ host, root }, work) {
  const ended = Promise.allSettled([work]);
  const isVolume = await isMountPoint(root.directory);
  while (isVolume && !await Promise.race([ended, sleep3(50)])) {
    await host.attempt(["sh", "-c", 'sync --file-system "$0" && sync "$(findmnt -no SOURCE "$0")"', root.directory]);
  }
  await work;
}
__name(withWriteback, "withWriteback");

// src/engine/cache/underlying.ts
import { lstat as lstat7 } from "node:fs/promises";
import { dirname as dirname5, join as join10 } from "node:path";
async function describeChanges2(root, changes, incidental) {
  const digests = /* @__PURE__ */ new Map();
  for await (const change of changes) {
    if (!isEdited(change)) continue;
    const file = join10(root.directory, change.path);
    const stats = await ifExists(lstat7(file));
    const digest = incidental.test(change.path) ? "" : change.after && stats ? await describeFile(file, stats) : "gone";
    digests.set((change.after ?? change.before)?.rawPath ?? "", digest);
  }
  return digests;
}
__name(describeChanges2, "describeChanges");
async function underlyingOf(changes, index) {
  const removed = new Set(index.removed);
  const unpacked = /* @__PURE__ */ new Set([...index.added, ...index.overwritten, ...index.directories]);
  const isRemoved = /* @__PURE__ */ __name((path) => path !== "." && (removed.has(path) || isRemoved(dirname5(path))), "isRemoved");
  const met = [...changes].filter(([path, digest]) => digest && (unpacked.has(path) || isRemoved(path)));
  const files = met.flatMap(([path]) => index.directories.includes(path) ? [] : pathOf(path));
  return { files, digest: met.length > 0 ? await slowHash(digestOf(met), "underlying") : "" };
}
__name(underlyingOf, "underlyingOf");

// src/engine/cache/layers.ts
var layerVeto = slot("reason not to cache");
var inputsRevised = slot("revision of the cache inputs");
var layeredTree = slot("tree of the latest layer");
var Layers = class {
  static {
    __name(this, "Layers");
  }
  #plan;
  #context;
  #cachedPart;
  #history;
  #hostEnvironment;
  #startedAt = Date.now() / 1e3 - 1;
  #lookups = /* @__PURE__ */ new Map();
  #restored = /* @__PURE__ */ new Set();
  #layers;
  #startingTree = null;
  #keys;
  /** What the layer in the making starts from. */
  #before;
  /** What uncached tasks have done since the cached part. */
  #uncached = /* @__PURE__ */ new Map();
  constructor(plan, context) {
    const tasks = plan.steps.map(({ task }) => task);
    this.#plan = plan;
    this.#context = context;
    this.#cachedPart = cachedPart(tasks);
    this.#layers = context.cache.enabled ? layersOf(tasks) : [];
    this.#history = new IngredientHistory(context, "layer");
    this.#hostEnvironment = context.host.env;
  }
  mayRestore(task) {
    return this.#layers.some(({ tasks }) => tasks.includes(task));
  }
  /** Readies the image for a task, and tells whether a layer has done the task's work. */
  async restoreFor(task) {
    const { layerEpoch } = this.#plan;
    const isTimeless = layerEpoch !== void 0 && this.#cachedPart.includes(task);
    this.#context.host.env = { ...this.#hostEnvironment, ...isTimeless && { SOURCE_DATE_EPOCH: String(layerEpoch) } };
    if (!this.#keys && task === this.#layers[0]?.tasks[0])
      await withWriteback(this.#context, this.#restoreCachedPart());
    const detached = this.#layers.find(({ tasks, isDetached }) => isDetached && tasks[0] === task);
    if (detached) await this.#restoreDetached(detached);
    return this.#restored.has(task);
  }
  async saveAfter(task) {
    const context = this.#context;
    const { host, cache, workspace, log, state } = context;
    const [layer, before] = [this.#layers.find(({ tasks }) => tasks.at(-1) === task), this.#before];
    if (!layer || !before) return;
    const veto = state.find(layerVeto);
    if (veto) return log.info(`The ${layer.name} layer is not cached, because ${veto}`);
    if (state.find(inputsRevised)) this.#keys = await computeKeys(this.#layers, context, this.#startingTree);
    const guard = this.#plan.layerGuard;
    const keys = await guard.remakableKeys(context);
    const fetched = [...this.#uncached.keys()].map(pathOf).filter((path) => guard.fetchedFiles.test(path));
    const leftOut = layer.isDetached ? fetched : keys.paths;
    const [after, tarFile] = [await Snapshot.take(context), join11(workspace.scratch, `layer-${layer.name}.tar`)];
    const clockSince = this.#plan.layerEpoch === void 0 || layer.isDetached ? void 0 : this.#startedAt;
    const secret = await guard.objectionTo(context, entriesAfter(before.changes(after)), leftOut);
    if (secret) return this.#refuse(layer, secret);
    const changes = await packLayer(context, { before, after, tarFile, leftOut, clockSince });
    const inexact = changes.inexact ?? changes.overwritten.find((path) => keys.paths.includes(pathOf(path)));
    if (inexact) return this.#refuse(layer, `${pathOf(inexact)} could not be restored exactly`);
    const { digest: underlying } = await underlyingOf(this.#uncached, changes);
    const index = { ...changes, added: layer.isDetached ? changes.added : [], keys: keys.names, underlying };
    const write = sealed((file, signal) => compressLayer(host, tarFile, index, file, signal));
    cache.saveInBackground(this.#keys?.byLayer.get(layer) ?? "", write);
    if (layer.isDetached) return;
    this.#before = after;
    state.set(layeredTree, after);
    if (this.#keys && task === this.#cachedPart.at(-1)) await this.#history.record(this.#keys.ingredients);
  }
  #refuse({ name }, reason) {
    this.#context.log.warn(`The ${name} layer is not cached, because ${reason}`);
    this.#context.state.set(layerVeto, `it follows the ${name} layer`);
  }
  async #restoreCachedPart() {
    const context = this.#context;
    const results = context.result.cache;
    await this.#startLookups();
    const chain = this.#layers.filter(({ isDetached }) => !isDetached);
    const hits = [];
    let deepest;
    for (const layer of chain) {
      const restored = await this.#restore(layer);
      if (!restored) break;
      hits.unshift({ entry: layer.name, source: restored.source });
      deepest = restored.index;
    }
    const [last, ...others] = chain.slice(hits.length).reverse();
    const missed = /* @__PURE__ */ __name(({ name }) => ({ entry: name, source: "miss" }), "missed");
    if (last) results.push({ ...missed(last), reasons: await this.#explainMiss(last) }, ...others.map(missed), ...hits);
    else results.push(...hits.slice(0, 1));
    await Promise.all(this.#lookups.values());
    if (!deepest) return;
    this.#before = await Snapshot.take(context);
    context.state.set(layeredTree, this.#before);
    await this.#plan.layerGuard.remakeKeys(context, deepest.keys);
  }
  async #restoreDetached(layer) {
    const context = this.#context;
    this.#before = await Snapshot.take(context);
    const layered = context.state.find(layeredTree) ?? await Snapshot.take(context, []);
    const { incidentalFiles } = this.#plan.layerGuard;
    this.#uncached = await describeChanges2(context.root, layered.changes(this.#before), incidentalFiles);
    const restored = await this.#restore(layer);
    context.result.cache.push({ entry: layer.name, source: restored?.source ?? "miss" });
    if (!restored) this.#lookups.clear();
  }
  /** All layers are fetched and verified side by side, while the first is unpacked. */
  async #startLookups() {
    const context = this.#context;
    const { host, root, cache, log, options } = context;
    await requireTools(host, layerTools, { install: options.installTools }).catch((error) => {
      log.warn(`No layer is cached, because ${messageOf(error)}. --install-tools would install that`);
      this.#layers = [];
    });
    this.#before = await Snapshot.take(context);
    const { directories, strayFile } = await describeStart(root, this.#before);
    if (strayFile && this.#layers.length > 0) {
      log.info(
        `The packages get no layer, because a saved system or a task that declares no cache inputs has written ${strayFile}`
      );
      this.#layers = this.#layers.filter(({ isDetached }) => isDetached);
    }
    this.#startingTree = directories;
    this.#keys = await computeKeys(this.#layers, context, directories);
    for (const [layer, key] of this.#keys.byLayer) this.#lookups.set(layer, cache.findSealed(key));
  }
  async #restore(layer) {
    const { log } = this.#context;
    const hit = await this.#lookups.get(layer);
    const index = hit && await ifExists(readIndex(hit.file));
    if (!hit || !index) return void 0;
    const { files, digest } = await underlyingOf(this.#uncached, index);
    if (digest !== index.underlying) {
      const such = files.length > 0 ? `, such as ${files.slice(0, 3).join(" or ")}` : "";
      log.info(`The ${layer.name} layer is not used, because an uncached step has left other files under it${such}`);
      return void 0;
    }
    await applyLayer(this.#context, hit.file, index);
    for (const task of layer.tasks) this.#restored.add(task);
    log.info(`Restored the ${layer.name} layer from the ${hit.source === "remote" ? "cache service" : "cache"}`);
    return { source: hit.source, index };
  }
  async #explainMiss({ name }) {
    const known = this.#keys && await this.#history.changesTo(this.#keys.ingredients);
    const changes = known ?? ["no earlier build of this image has saved one"];
    const reasons = changes.length > 0 ? changes : ["nothing has changed, but a layer is gone"];
    this.#context.log.info(`The ${name} layer is not in the cache: ${reasons.join("; ")}`);
    return reasons;
  }
};

// src/document/schema-parts.ts
function section(description, properties, more = {}) {
  return { type: "object", description, properties, additionalProperties: false, ...more };
}
__name(section, "section");
function flag(description, byDefault) {
  return { type: "boolean", description, ...byDefault !== void 0 && { default: byDefault } };
}
__name(flag, "flag");
function choice(description, words, byDefault) {
  return { type: "string", description, enum: words, ...byDefault !== void 0 && { default: byDefault } };
}
__name(choice, "choice");
function listOf(description, items, more = {}) {
  return { type: "array", description, items, ...more };
}
__name(listOf, "listOf");
function matching(pattern, fix, more = {}) {
  return { type: "string", pattern: pattern.source, "x-fix": fix, ...more };
}
__name(matching, "matching");
function openSection(description, properties) {
  return { type: "object", description, properties };
}
__name(openSection, "openSection");
function listItem(properties, more = {}) {
  return { type: "object", properties, additionalProperties: false, ...more };
}
__name(listItem, "listItem");
function mapOf(description, values, more = {}) {
  return { type: "object", description, additionalProperties: values, ...more };
}
__name(mapOf, "mapOf");
function nonEmptyListOf(description, items) {
  return listOf(description, items, { minItems: 1 });
}
__name(nonEmptyListOf, "nonEmptyListOf");
function text(description, more = {}) {
  return { type: "string", description, ...more };
}
__name(text, "text");
function integer(description, more = {}) {
  return { type: "integer", description, ...more };
}
__name(integer, "integer");
function inputPath(description, relativeTo = "manifest") {
  return text(description, { "x-path": relativeTo });
}
__name(inputPath, "inputPath");

// src/disk/disk.ts
import { open as open2, readFile as readFile7, truncate, writeFile as writeFile5 } from "node:fs/promises";
import { basename as basename2 } from "node:path";
import { setTimeout as sleep4 } from "node:timers/promises";
var loopTools = [tool("losetup", "mount")];
var releaseTimeoutMs = 5e3;
async function createDiskFile(file, bytes) {
  await writeFile5(file, "", { flag: "wx" });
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
  const handle = await open2(device, "r");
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
    await sleep4(5);
  }
}
__name(waitForRelease, "waitForRelease");
async function backingFileOf(device) {
  try {
    return await readFile7(`/sys/block/${basename2(device)}/loop/backing_file`, "utf8");
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENODEV", "ENXIO")) return void 0;
    throw error;
  }
}
__name(backingFileOf, "backingFileOf");

// src/disk/used-ranges.ts
import { stat as stat8 } from "node:fs/promises";

// src/disk/free-space/report.ts
function numberIn(report, pattern) {
  const digits = pattern.exec(report)?.[1];
  if (digits === void 0) throw new Error(`nothing in its description matches ${pattern}`);
  return Number(digits);
}
__name(numberIn, "numberIn");
function numbersIn(report, pattern) {
  return [...report.matchAll(pattern)].map(([, a, b, c]) => [Number(a), Number(b), Number(c)]);
}
__name(numbersIn, "numbersIn");

// src/disk/free-space/btrfs.ts
var reserved = [
  { start: 0, end: MiB },
  ...[64 * MiB, 256 * GiB].map((start) => ({ start, end: start + 64 * KiB }))
];
async function freeInBtrfs(host, device) {
  const inspect = /* @__PURE__ */ __name((...words) => host.output(["btrfs", "inspect-internal", ...words, device]), "inspect");
  const superblock = await inspect("dump-super");
  if (numberIn(superblock, /^log_root\s+(\d+)/m) !== 0) throw new Error("it was not unmounted cleanly");
  if (numberIn(superblock, /^num_devices\s+(\d+)/m) !== 1) throw new Error("it spans several devices");
  const tree = superblock.includes("FREE_SPACE_TREE_VALID") ? await inspect("dump-tree", "--tree", "10") : "";
  const free = numbersIn(tree, /item \d+ key \((\d+) FREE_SPACE_EXTENT (\d+)\)/g).map(([start, length]) => ({
    start,
    end: start + length
  }));
  const chunks = (await inspect("dump-tree", "--tree", "chunk")).split(/item \d+ key \(\w+ CHUNK_ITEM /).slice(1);
  if (chunks.length === 0) throw new Error("it lists no chunks");
  const used = chunks.flatMap((chunk) => {
    const start = numberIn(chunk, /^(\d+)/);
    const logical = subtract({ start, end: start + numberIn(chunk, /length (\d+)/) }, free);
    const stripes = numbersIn(chunk, /stripe \d+ devid (\d+) offset (\d+)/g);
    if (stripes.length !== numberIn(chunk, /num_stripes (\d+)/)) throw new Error("a chunk's stripes are not listed");
    return stripes.flatMap(([, offset]) => logical.map((range) => shift(range, offset - start)));
  });
  return subtract({ start: 0, end: numberIn(superblock, /^total_bytes\s+(\d+)/m) }, [...reserved, ...used]);
}
__name(freeInBtrfs, "freeInBtrfs");

// src/disk/free-space/ext.ts
async function freeInExt(host, device) {
  const [superblock = "", ...groups] = (await host.output(["dumpe2fs", device])).split(/^Group \d+:/m);
  if (!/^Filesystem state:\s+clean$/m.test(superblock) || superblock.includes("needs_recovery")) {
    throw new Error("it was not unmounted cleanly");
  }
  if (superblock.includes("bigalloc")) throw new Error("it allocates clusters");
  const blockSize = numberIn(superblock, /^Block size:\s+(\d+)/m);
  const inodeSize = numberIn(superblock, /^Inode size:\s+(\d+)/m);
  const freeBlocks = /* @__PURE__ */ __name((group) => [...(/^ {2}Free blocks: (.*)/m.exec(group)?.[1] ?? "").matchAll(/(\d+)(?:-(\d+))?/g)].map(
    ([, first, last = first]) => ({ start: Number(first) * blockSize, end: (Number(last) + 1) * blockSize })
  ), "freeBlocks");
  const unusedInodes = /* @__PURE__ */ __name((group) => {
    if (group.includes("ITABLE_ZEROED") || !group.includes("unused inodes")) return [];
    const end = (numberIn(group, /Inode table at \d+-(\d+)/) + 1) * blockSize;
    const blocks = Math.floor(numberIn(group, /(\d+) unused inodes/) * inodeSize / blockSize);
    return [{ start: end - blocks * blockSize, end }];
  }, "unusedInodes");
  return groups.flatMap((group) => [...freeBlocks(group), ...unusedInodes(group)]);
}
__name(freeInExt, "freeInExt");

// src/disk/free-space/fat.ts
import { createReadStream as createReadStream2 } from "node:fs";
import { buffer as buffer2 } from "node:stream/consumers";
var fewestClusters = { fat16: 4085, fat32: 65525 };
var firstCluster = 2;
var directoryEntryBytes = 32;
async function freeInFat(device) {
  const read = /* @__PURE__ */ __name((start, bytes) => buffer2(createReadStream2(device, { start, end: start + bytes - 1 })), "read");
  const boot = await read(0, 512);
  const sectorSize = boot.readUInt16LE(11);
  const clusterSize = boot.readUInt8(13) * sectorSize;
  const tableStart = boot.readUInt16LE(14) * sectorSize;
  const tableCount = boot.readUInt8(16);
  const rootBytes = Math.ceil(boot.readUInt16LE(17) * directoryEntryBytes / sectorSize) * sectorSize;
  const totalBytes = (boot.readUInt16LE(19) || boot.readUInt32LE(32)) * sectorSize;
  const tableBytes = (boot.readUInt16LE(22) || boot.readUInt32LE(36)) * sectorSize;
  const dataStart = tableStart + tableCount * tableBytes + rootBytes;
  const clusters = Math.floor((totalBytes - dataStart) / clusterSize);
  const isFat32 = boot.readUInt16LE(22) === 0 || clusters >= fewestClusters.fat32;
  if (!isFat32 && clusters < fewestClusters.fat16) return [];
  const table = await read(tableStart, tableBytes);
  const entrySize = isFat32 ? 4 : 2;
  const free = [];
  for (let index = 0; index < clusters; index++) {
    if (table.readUIntLE((firstCluster + index) * entrySize, entrySize) !== 0) continue;
    const start = dataStart + index * clusterSize;
    const last = free.at(-1);
    if (last?.end === start) last.end += clusterSize;
    else free.push({ start, end: start + clusterSize });
  }
  return free;
}
__name(freeInFat, "freeInFat");

// src/disk/free-space/xfs.ts
async function freeInXfs(host, device) {
  if (!(await host.output(["xfs_logprint", "-t", device])).includes("<CLEAN>")) {
    throw new Error("it was not unmounted cleanly");
  }
  const inspect = /* @__PURE__ */ __name((...commands) => host.output(["xfs_db", "-r", ...commands.flatMap((command) => ["-c", command]), device]), "inspect");
  const superblock = await inspect("sb 0", "print blocksize agblocks");
  const blockSize = numberIn(superblock, /^blocksize = (\d+)/m);
  const groupBlocks = numberIn(superblock, /^agblocks = (\d+)/m);
  return numbersIn(await inspect("freesp -d"), /^ *(\d+) +(\d+) +(\d+)$/gm).map(([group, block, length]) => {
    const start = (group * groupBlocks + block) * blockSize;
    return { start, end: start + length * blockSize };
  });
}
__name(freeInXfs, "freeInXfs");

// src/disk/probe.ts
async function probe(host, path, within) {
  const stretch = within ? [`--offset=${within.start}`, `--size=${within.end - within.start}`] : [];
  const { stdout } = await host.attempt(["blkid", "--probe", "--output=export", ...stretch, path]);
  return Object.fromEntries(linesOf(stdout).map((line) => line.split(/=(.*)/, 2)));
}
__name(probe, "probe");

// src/disk/table.ts
import { stat as stat7 } from "node:fs/promises";
var tableTools = [tool("sfdisk", "fdisk"), tool("partx", "util-linux")];
var attributeNames = ["RequiredPartition", "NoBlockIOProtocol", "LegacyBIOSBootable"];
var legacyBootable = 2;
async function writeTable(host, device, layout) {
  const options = ["--quiet", "--no-reread", "--no-tell-kernel", "--wipe=always", "--wipe-partitions=always"];
  await host.exec(["sfdisk", ...options, device], { input: sfdiskScript(layout) });
  await awaitPartitions(host, device, layout);
}
__name(writeTable, "writeTable");
async function awaitPartitions(host, device, layout) {
  if (await ifExists(stat7("/run/udev/control"))) await host.attempt(["udevadm", "settle", "--timeout=30"]);
  const highest = Math.max(1, ...layout.partitions.map(({ number }) => number));
  await host.exec(["partx", "--update", `--nr=1:${highest}`, device]);
  for (const { number } of layout.partitions.filter((partition) => !isExtended(partition))) {
    if (await ifExists(stat7(partitionDevice(device, number)))) continue;
    throw new BuildError(`${partitionDevice(device, number)} did not appear`, {
      fix: "in a container, share the host's devices, for example with --volume /dev:/dev"
    });
  }
}
__name(awaitPartitions, "awaitPartitions");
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

// src/disk/used-ranges.ts
var usedRangesTools = [...tableTools, ...loopTools, tool("blkid", "util-linux")];
var swapHeaderBytes = 64 * KiB;
var readers = {
  ext2: freeInExt,
  ext3: freeInExt,
  ext4: freeInExt,
  xfs: freeInXfs,
  btrfs: freeInBtrfs,
  vfat: /* @__PURE__ */ __name((_host, device) => freeInFat(device), "vfat"),
  swap: /* @__PURE__ */ __name(async (_host, _device, bytes) => [{ start: swapHeaderBytes, end: bytes }], "swap")
};
async function usedRanges(context, file) {
  const whole = { start: 0, end: (await stat8(file)).size };
  const partitions = await readTable(context.host, file);
  const free = [];
  for (const range of partitions.length > 0 ? partitions : [whole]) free.push(await freeIn(context, file, range));
  return subtract(whole, free.flat());
}
__name(usedRanges, "usedRanges");
async function freeIn(context, file, range) {
  const { host } = context;
  const bytes = range.end - range.start;
  const { TYPE = "" } = await probe(host, file, range);
  const read = readers[TYPE];
  if (!read) return [];
  const { device, release } = await attachReadOnly(context, file, range);
  try {
    const free = await read(host, device, bytes);
    if (free.some(({ end }) => end > bytes)) throw new Error("it is larger than its partition");
    return free.map((each) => shift(each, range.start));
  } catch (error) {
    host.log.warn(`All of the ${TYPE} filesystem at byte ${range.start} counts as used: ${messageOf(error)}`);
    return [];
  } finally {
    await release();
  }
}
__name(freeIn, "freeIn");

// src/aws/tasks.ts
var loadAws = /* @__PURE__ */ __name(() => import("./aws.operations.js"), "loadAws");
var publicationSlot = slot("publication");
var instanceSlot = slot("EC2 instance");
function amiTask(name, description, { operation, ...place }) {
  const run = /* @__PURE__ */ __name(async ({ state }) => operation(await loadAws())(state.get(publicationSlot)), "run");
  return { name, description, phase: "image-registration", ...place, run };
}
__name(amiTask, "amiTask");
var connectingToAws = {
  name: "connect-to-aws",
  description: "Finding the AWS credentials",
  phase: "validation"
};
function connectToAws(request) {
  return {
    ...connectingToAws,
    async run(context) {
      const { openPublication } = await loadAws();
      const instance = context.state.find(instanceSlot);
      context.state.set(publicationSlot, await openPublication(context, request, { instance }));
    }
  };
}
__name(connectToAws, "connectToAws");
var checkRegions = amiTask("check-regions", "Checking that each region can take the AMI", {
  phase: "preparation",
  operation: /* @__PURE__ */ __name((aws) => aws.checkRegions, "operation")
});
function uploadDisk(diskOf) {
  return {
    name: "upload-disk",
    description: "Uploading the disk to a snapshot",
    phase: "image-registration",
    successors: /* @__PURE__ */ __name(() => [registerAmi], "successors"),
    tools: usedRangesTools,
    async run(context) {
      const path = diskOf(context);
      const { uploadSnapshot } = await loadAws();
      if (context.host.env.SOURCE_DATE_EPOCH)
        context.state.get(publicationSlot).tagIfRoom(ownTags.disk, await sha256OfFile(path));
      try {
        await uploadSnapshot(context.state.get(publicationSlot), path, await usedRanges(context, path));
      } catch (error) {
        const problem = `${messageOf(error)}
The built disk is kept at ${path}`;
        const fix = error instanceof BuildError && error.fix;
        throw new BuildError(problem, { cause: error, ...fix && { fix } });
      }
    }
  };
}
__name(uploadDisk, "uploadDisk");
var registerAmi = amiTask("register-ami", "Registering the AMI", {
  operation: /* @__PURE__ */ __name((aws) => aws.registerImage, "operation")
});
var testLaunch = amiTask("test-launch", "Starting the AMI on EC2", {
  predecessors: /* @__PURE__ */ __name(() => [registerAmi], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.testLaunch, "operation")
});
var copyAmi = amiTask("copy-ami", "Copying the AMI to the other regions", {
  predecessors: /* @__PURE__ */ __name(() => [registerAmi, testLaunch], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.copyImage, "operation")
});
var deprecateAmis = amiTask("deprecate-amis", "Setting the date of deprecation", {
  predecessors: /* @__PURE__ */ __name(() => [copyAmi], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.deprecateImages, "operation")
});
var shareAmis = amiTask("share-amis", "Sharing the AMIs and their snapshots", {
  predecessors: /* @__PURE__ */ __name(() => [deprecateAmis], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.shareImages, "operation")
});
var pointParameters = amiTask("point-parameters", "Pointing the SSM parameters at the AMIs", {
  predecessors: /* @__PURE__ */ __name(() => [shareAmis], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.pointParameters, "operation")
});
var updateLaunchTemplates = amiTask("update-launch-templates", "Adding the AMIs to the launch templates", {
  predecessors: /* @__PURE__ */ __name(() => [pointParameters], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.updateLaunchTemplates, "operation")
});
var protectAmis = amiTask("protect-amis", "Protecting the AMIs from deregistration", {
  predecessors: /* @__PURE__ */ __name(() => [updateLaunchTemplates], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.protectImages, "operation")
});
var writeAmiList = amiTask("write-ami-list", "Writing the list of AMIs", {
  phase: "cleaning",
  operation: /* @__PURE__ */ __name((aws) => aws.writeAmiList, "operation")
});
var removeOldAmis = amiTask("remove-old-amis", "Removing the family's older AMIs", {
  phase: "cleaning",
  predecessors: /* @__PURE__ */ __name(() => [writeAmiList], "predecessors"),
  operation: /* @__PURE__ */ __name((aws) => aws.removeOldImages, "operation")
});
function finishingTasks(publish) {
  return [
    ...publish.deprecate_after_days === void 0 ? [] : [deprecateAmis],
    ...isShared(publish) ? [shareAmis] : [],
    ...publish.ssm_parameter === void 0 ? [] : [pointParameters],
    ...publish.launch_templates?.length ? [updateLaunchTemplates] : [],
    ...publish.deregistration_protection ? [protectAmis] : [],
    ...publish.manifest_url === void 0 ? [] : [writeAmiList],
    ...publish.retention ? [removeOldAmis] : []
  ];
}
__name(finishingTasks, "finishingTasks");
function copyingTasks(publish) {
  return [...publish.launch_test ? [testLaunch] : [], ...copyRegions(publish).length > 0 ? [copyAmi] : []];
}
__name(copyingTasks, "copyingTasks");
function distributionTasks(publish) {
  return [...copyingTasks(publish), ...finishingTasks(publish)];
}
__name(distributionTasks, "distributionTasks");
function preflightTasks(request) {
  return [connectToAws(request), checkRegions];
}
__name(preflightTasks, "preflightTasks");

// src/host/emulation.ts
import { readFile as readFile8, realpath as realpath2, writeFile as writeFile6 } from "node:fs/promises";
var binfmt = "/proc/sys/fs/binfmt_misc";
var newRules = "/usr/share/qemu/binfmt.d";
var debianNames = { x64: "amd64", ia32: "i386", arm: "armhf", ppc64: "ppc64el" };
var qemuNames = {
  amd64: "x86_64",
  arm64: "aarch64",
  armel: "arm",
  armhf: "arm",
  loong64: "loongarch64",
  ppc64el: "ppc64le"
};
var hostArchitecture = debianNames[process.arch] ?? process.arch;
async function ensureEmulation(host, architecture, { install }) {
  if (architecture === hostArchitecture) return;
  await requireTools(host, [tool("arch-test")], { install });
  if (!await findTool(host, `${binfmt}/register`))
    await host.attempt(["mount", "--types=binfmt_misc", "none", binfmt]);
  const runs = /* @__PURE__ */ __name(async () => (await host.attempt(["arch-test", architecture])).status === 0, "runs");
  if (await runs()) return;
  const qemu = qemuNames[architecture] ?? architecture;
  const successor = tool(`${newRules}/qemu-${qemu}.conf`, "qemu-user");
  await requireTools(host, [{ ...tool(`qemu-${qemu}-static`, "qemu-user-static"), successor }], { install });
  await register(host, qemu);
  if (await runs()) return;
  throw new BuildError(`this host cannot run ${architecture} programs, not even under qemu-user`, {
    fix: `build on an ${architecture} machine, or on a kernel that has binfmt_misc`
  });
}
__name(ensureEmulation, "ensureEmulation");
async function register(host, qemu) {
  const rule = await packagedRule(qemu) ?? (qemu === "i386" ? await i386Rule(host) : void 0);
  if (!rule) return;
  host.log.info(`Registering qemu-${qemu} to run the image's programs`);
  await ifExists(writeFile6(`${binfmt}/register`, rule, { flag: "r+" })).catch((error) => {
    if (!hasCode(error, "EEXIST")) throw error;
  });
}
__name(register, "register");
async function packagedRule(qemu) {
  for (const directory of ["/usr/lib/binfmt.d", newRules]) {
    const rule = await ifExists(readFile8(`${directory}/qemu-${qemu}.conf`, "utf8"));
    if (rule) return rule.trim();
  }
  const text2 = await ifExists(readFile8(`/usr/share/binfmts/qemu-${qemu}`, "utf8"));
  const field = /* @__PURE__ */ __name((name) => new RegExp(`^${name} (.*)`, "m").exec(text2 ?? "")?.[1], "field");
  return text2 && `:qemu-${qemu}:M::${field("magic")}:${field("mask")}:${field("interpreter")}:${field("preserve") === "yes" ? "P" : ""}OCF`;
}
__name(packagedRule, "packagedRule");
async function i386Rule(host) {
  const escaped = /* @__PURE__ */ __name((hex) => hex.replace(/../g, "\\x$&"), "escaped");
  const magic = escaped(`7f454c46010101${"00".repeat(9)}02000300`);
  const mask = escaped(`fffffffffffffffc${"ff".repeat(8)}feffffff`);
  const program = await realpath2(
    await findTool(host, "qemu-i386-static") ?? await findTool(host, "qemu-i386") ?? ""
  );
  return `:qemu-i386:M::${magic}:${mask}:${program}:PF`;
}
__name(i386Rule, "i386Rule");

// src/debian/tasks.ts
function checkArchitectureTask(architectureOf) {
  return {
    name: "check-architecture",
    description: "Checking that the image's programs run here",
    phase: "preparation",
    run: /* @__PURE__ */ __name((context) => ensureEmulation(context.host, architectureOf(context), { install: context.options.installTools }), "run")
  };
}
__name(checkArchitectureTask, "checkArchitectureTask");
var inventorySlot = slot("inventory");
function takeInventoryTask(imageIdOf) {
  return {
    name: "take-inventory",
    description: "Listing the installed packages",
    phase: "volume-unmounting",
    async run(context) {
      if (!await context.root.exists(dpkgStatusFile)) return;
      context.state.set(inventorySlot, await surveyImage(context, (inventory) => imageIdOf(context, inventory)));
    }
  };
}
__name(takeInventoryTask, "takeInventoryTask");
var writeInventoryTask = {
  name: "write-inventory",
  description: "Writing the package list and the SBOM",
  phase: "cleaning",
  async run(context) {
    const survey = context.state.find(inventorySlot);
    if (survey) await deliverInventory(context, survey);
  }
};

// src/disk/virtual-filesystems.ts
import { symlink as symlink2 } from "node:fs/promises";
import { dirname as dirname6, join as join12 } from "node:path";
var basicDevices = ["null", "zero", "full", "random", "urandom", "tty"].map((name) => `/dev/${name}`);
var deviceLinks = {
  fd: "/proc/self/fd",
  stdin: "/proc/self/fd/0",
  stdout: "/proc/self/fd/1",
  stderr: "/proc/self/fd/2",
  ptmx: "pts/ptmx"
};
async function mountVirtualFilesystems({ host, undo }, root) {
  const unmount = undo.add("unmount the image's virtual filesystems", async () => {
    await endProcessesUsing(root.directory, host.log);
    for (const path of virtualMountPoints) await unmountUnder(host, await root.resolve(path));
  });
  const mount = /* @__PURE__ */ __name(async (type, path, options) => {
    await root.mkdir(path);
    await host.exec(mountCommand(type, options, type, await root.resolve(path)));
  }, "mount");
  await mount("proc", "/proc", "nosuid,nodev,noexec");
  await mount("sysfs", "/sys", "ro,nosuid,nodev,noexec");
  await mount("tmpfs", "/run", "nosuid,nodev,mode=755");
  await mount("tmpfs", "/dev", "nosuid,mode=755");
  await mount("devpts", "/dev/pts", "nosuid,noexec,newinstance,ptmxmode=666,mode=620,gid=5");
  await root.mkdir("/run/lock", { mode: 1023 });
  await root.mkdir("/dev/shm", { mode: 1023 });
  const dev = await root.resolve("/dev");
  await host.exec(["cp", "--archive", ...basicDevices, dev]);
  for (const [name, target] of Object.entries(deviceLinks)) await symlink2(target, join12(dev, name));
  return unmount;
}
__name(mountVirtualFilesystems, "mountVirtualFilesystems");
async function exposeDevice(host, root, device, aliases = [], name = device) {
  await root.mkdir(dirname6(name));
  const node = await root.resolveEntry(name);
  await host.exec(["cp", "--archive", "--dereference", "--remove-destination", device, node]);
  for (const alias of aliases) await root.symlink(name, alias);
}
__name(exposeDevice, "exposeDevice");
async function bindMount(host, source, root, path) {
  await root.mkdir(path);
  await host.exec(["mount", "--bind", source, await root.resolve(path)]);
}
__name(bindMount, "bindMount");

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
import { randomBytes } from "node:crypto";
import { stat as stat9 } from "node:fs/promises";
import { dirname as dirname7 } from "node:path";
var zfsTools = [tool("zpool", "zfsutils-linux"), tool("zfs", "zfsutils-linux")];
var zfsControlDevice = "/dev/zfs";
var features = [
  ...["allocation_classes", "async_destroy", "device_rebuild", "embedded_data", "empty_bpobj", "enabled_txg"],
  ...["hole_birth", "log_spacemap", "lz4_compress", "resilver_defer", "spacemap_histogram", "spacemap_v2"],
  "zpool_checkpoint"
];
var newerFeatures = ["extensible_dataset", "bookmarks", "filesystem_limits", "large_blocks", "livelist"];
async function requireZfsModule(host) {
  const loaded = /* @__PURE__ */ __name(() => ifExists(stat9("/sys/module/zfs")), "loaded");
  if (!await loaded() && await findTool(host, "modprobe")) await host.attempt(["modprobe", "zfs"]);
  if (await loaded() && await ifExists(stat9(zfsControlDevice))) return;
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
    await create(dirname7(this.#datasetAt("/")), { canmount: "off" });
    await create(this.#datasetAt("/"), { ...datasets["/"], canmount: "noauto", mountpoint: "/" });
    for (const path of withParents2(Object.keys(datasets))) {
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
  if (!await ifExists(stat9(zfsControlDevice))) return;
  const imported = linesOf(await host.output(["zpool", "list", "-H", "-o", "name"]));
  if (imported.includes(name)) await host.exec(["zpool", "export", name]);
}
__name(exportPool, "exportPool");
function flags(flag2, properties) {
  return Object.entries(properties).flatMap(([name, value]) => [flag2, `${name}=${value}`]);
}
__name(flags, "flags");
function withParents2(paths) {
  const upwards = /* @__PURE__ */ __name((path) => path === "/" ? [] : [path, ...upwards(dirname7(path))], "upwards");
  return [...new Set(paths.flatMap(upwards))].sort();
}
__name(withParents2, "withParents");

// src/qemu/task.ts
import { mkdtemp as mkdtemp4 } from "node:fs/promises";
import { join as join15 } from "node:path";

// src/qemu/verify.ts
import { copyFile } from "node:fs/promises";
import { join as join14 } from "node:path";

// src/qemu/filesystems.ts
import { mkdir as mkdir4, stat as stat10 } from "node:fs/promises";
var filesystemTools = [...tableTools, tool("blkid", "util-linux"), tool("mount")];
async function visitFilesystems(host, file, mountPoint, visit) {
  await mkdir4(mountPoint, { recursive: true });
  const partitions = await readTable(host, file);
  for (const extent of partitions.length > 0 ? partitions : [{ start: 0, end: (await stat10(file)).size }]) {
    const { TYPE = "", UUID = "" } = await probe(host, file, extent);
    if (!/^(ext[234]|xfs|btrfs)$/.test(TYPE)) continue;
    const options = `loop,offset=${extent.start},sizelimit=${extent.end - extent.start}`;
    try {
      await host.exec(["mount", "--types", TYPE, "--options", options, file, mountPoint]);
      await visit(new Root(host, mountPoint), UUID);
    } finally {
      await unmountUnder(host, mountPoint);
    }
  }
}
__name(visitFilesystems, "visitFilesystems");

// src/qemu/guest.ts
import { mkdtemp as mkdtemp3, readFile as readFile9, rm as rm6 } from "node:fs/promises";
import { join as join13 } from "node:path";
import { setTimeout as sleep5 } from "node:timers/promises";
var BootError = class extends BuildError {
  static {
    __name(this, "BootError");
  }
  name = "BootError";
  guestOutput;
  constructor(problem, guestOutput, fix = "correct the image; bootstrap-vz boot opens its console") {
    super(guestOutput.console.explain(problem), { fix });
    this.guestOutput = guestOutput;
  }
};
var pollMs2 = 500;
var attempts = 3;
async function bootGuest(host, setup, wait) {
  const timeout = wait.timeout ?? (await canAccelerate(setup) ? 300 : 900);
  for (let attempt = 1; ; attempt++) {
    const guest = await startGuest(host, setup, wait.directory);
    try {
      await waitUntilReady(guest, wait, timeout, `with ${setup.firmware.toUpperCase()}`);
      return guest;
    } catch (error) {
      await guest.stop();
      if (attempt === attempts || !(error instanceof BootError && error.guestOutput.console.panickedEarly)) throw error;
      host.log.info("The kernel panicked early; booting again");
    }
  }
}
__name(bootGuest, "bootGuest");
async function startGuest(host, setup, parent) {
  const directory = await mkdtemp3(join13(parent, "guest-"));
  const file = /* @__PURE__ */ __name((name) => `file,path=${optionValue(join13(directory, name))}`, "file");
  const read = /* @__PURE__ */ __name(async (name) => await ifExists(readFile9(join13(directory, name), "utf8")) ?? "", "read");
  const port = [
    ...["-chardev", `${file("report")},id=report`, "-device", "virtio-serial-pci"],
    ...["-device", `virtserialport,chardev=report,name=${probePort}`]
  ];
  const powerOff = new AbortController();
  let exit;
  const running = withMachine(
    host,
    setup,
    { directory, console: file("console") },
    (qemu) => host.exec([...qemu, ...port], { signal: powerOff.signal })
  ).then(
    () => exit = {},
    (error) => exit = { error }
  );
  return {
    look: /* @__PURE__ */ __name(async () => ({ console: new Transcript(await read("console")), report: await read("report") }), "look"),
    hasEnded() {
      if (exit?.error) throw exit.error;
      return exit !== void 0;
    },
    async stop() {
      powerOff.abort();
      await running;
      await rm6(directory, { recursive: true, force: true });
    }
  };
}
__name(startGuest, "startGuest");
async function waitUntilReady(guest, wait, timeout, withFirmware) {
  const deadline = performance.now() + timeout * 1e3;
  for (; ; ) {
    await sleep5(pollMs2, void 0, { signal: wait.signal });
    const ended = guest.hasEnded();
    const guestOutput = await guest.look();
    if (await wait.isReady(guestOutput)) return;
    const problem = guestOutput.console.fatalProblem ?? (ended ? "the machine turned itself off" : void 0);
    if (problem) throw new BootError(`${withFirmware}, ${problem}`, guestOutput);
    if (performance.now() > deadline) {
      const fix = "correct the image, or raise boot_test.timeout if it is only slow";
      const { waitingFor } = parseProbeReport(guestOutput.report);
      const pending = waitingFor ? ` (still waiting for ${waitingFor})` : "";
      throw new BootError(`${withFirmware}, the system was not ready after ${timeout} s${pending}`, guestOutput, fix);
    }
  }
}
__name(waitUntilReady, "waitUntilReady");

// src/qemu/verify.ts
var cloudInitSettings = "/etc/cloud/cloud.cfg.d";
function bootTestTools(spec) {
  return [...filesystemTools, ...spec.firmwares.flatMap((firmware) => machineTools({ ...spec, firmware }))];
}
__name(bootTestTools, "bootTestTools");
async function verifyBoot({ host, signal }, copy, spec) {
  const { probed, moreOptions } = await prepareCopy(host, copy, spec);
  const isReady = /* @__PURE__ */ __name(({ report, console }) => probed ? parseProbeReport(report).done : console.showsLogin, "isReady");
  await concurrently(spec.firmwares, signal, async (firmware, stopped) => {
    const setup = { ...spec, firmware, moreOptions, disk: copy.file, format: "raw" };
    const guest = await bootGuest(host, setup, { ...copy, timeout: spec.timeout, isReady, signal: stopped });
    const guestOutput = await guest.look().finally(guest.stop);
    for (const line of guestOutput.console.end(Infinity)) host.log.debug(`${firmware} console: ${line}`);
    const failures = probed ? describeFailures(parseProbeReport(guestOutput.report), spec.checks) : guestOutput.console.failures;
    if (failures.length > 0)
      throw new BootError(`with ${firmware.toUpperCase()}, ${failures.join("\n  ")}`, guestOutput);
    host.log.info(`The image boots with ${firmware.toUpperCase()}`);
  });
}
__name(verifyBoot, "verifyBoot");
async function prepareCopy(host, { file, directory }, { provider, checks = [], kernelArguments }) {
  let probed = false;
  const moreOptions = [];
  await visitFilesystems(host, file, join14(directory, "mount"), async (files, uuid) => {
    if (await files.exists("/etc/systemd/system")) {
      await installProbe(files, checks);
      probed = true;
    }
    if (provider !== "ec2" && await files.exists(cloudInitSettings)) {
      await files.write(`${cloudInitSettings}/zz-boot-test.cfg`, "datasource_list: [ NoCloud, None ]\n");
    }
    if (!kernelArguments) return;
    if (await files.exists("/etc/fstab")) moreOptions.push("-append", `root=UUID=${uuid} ${kernelArguments.join(" ")}`);
    moreOptions.push(...await copyKernel(files, directory));
  });
  if (!probed && checks.length > 0) {
    throw new BuildError("boot_test.checks need systemd on an ext, xfs or btrfs root", { fix: "remove the checks" });
  }
  return { probed, moreOptions };
}
__name(prepareCopy, "prepareCopy");
async function copyKernel(files, directory) {
  const boot = await files.exists("/boot") ? "/boot" : "/";
  const kernels = (await files.list(boot)).filter((name) => name.startsWith("vmlinuz-"));
  const kernel = kernels.sort(new Intl.Collator("en", { numeric: true }).compare).at(-1);
  if (kernel === void 0) return [];
  const take = /* @__PURE__ */ __name(async (name) => {
    await copyFile(await files.resolve(`${boot}/${name}`), join14(directory, name));
    return join14(directory, name);
  }, "take");
  return ["-kernel", await take(kernel), "-initrd", await take(kernel.replace("vmlinuz", "initrd.img"))];
}
__name(copyKernel, "copyKernel");

// src/qemu/task.ts
function firmwaresOf(mode) {
  return mode === "hybrid" ? ["bios", "uefi"] : [mode];
}
__name(firmwaresOf, "firmwaresOf");
function bootTestTask(specOf, diskOf) {
  return {
    name: "boot-test",
    description: "Booting a copy of the image",
    phase: "volume-unmounting",
    tools: /* @__PURE__ */ __name((context) => bootTestTools(specOf(context)), "tools"),
    async run(context) {
      const { host, workspace } = context;
      const { device, file: source = device } = diskOf(context);
      const directory = await mkdtemp4(join15(workspace.scratch, "boot-test-"));
      const file = join15(directory, "disk.raw");
      await host.exec(["blockdev", "--flushbufs", device]);
      await host.exec(["qemu-img", "convert", "-f", "raw", "-O", "raw", source, file]);
      await verifyBoot(context, { file, directory }, specOf(context));
      await removeTree(directory);
    }
  };
}
__name(bootTestTask, "bootTestTask");

// src/debian/users.ts
async function readUsers(root) {
  return linesOf(await root.readIfExists("/etc/passwd") ?? "").map((line) => {
    const [name = "", , uid, gid, , home = "", shell = ""] = line.split(":");
    return { name, uid: Number(uid), gid: Number(gid), home, shell };
  });
}
__name(readUsers, "readUsers");

// src/debian/inspection/units.ts
import { stat as stat11 } from "node:fs/promises";
var localUnits = "/etc/systemd/system";
var unitDirectories = [localUnits, "/usr/local/lib/systemd/system", "/lib/systemd/system", "/usr/lib/systemd/system"];
var programDirectories = ["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin"];
var selfConfiguringManagers = ["NetworkManager.service", "connman.service", "dhcpcd.service"];
var timeDaemons = ["systemd-timesyncd", "chrony", "ntpsec", "ntp", "openntpd", "ntpd-rs"].map(
  (name) => `${name}.service`
);
async function enabledUnits(root) {
  const units = /* @__PURE__ */ new Set();
  for (const directory of (await root.list(localUnits)).filter((name) => /\.(wants|requires)$/.test(name))) {
    for (const unit of await root.list(`${localUnits}/${directory}`)) units.add(unit);
  }
  const enabled = [];
  for (const unit of units)
    if (!(await root.resolve(`${localUnits}/${unit}`)).endsWith("/dev/null")) enabled.push(unit);
  return enabled;
}
__name(enabledUnits, "enabledUnits");
async function enabledAmong(root, units, enabled) {
  const all = enabled ?? await enabledUnits(root);
  const found = [];
  for (const unit of units) if (all.includes(unit) && await fileOfUnit(root, unit)) found.push(unit);
  return found;
}
__name(enabledAmong, "enabledAmong");
async function checkUnits(root) {
  const enabled = await enabledUnits(root);
  const accounts = {
    User: (await readUsers(root)).map(({ name }) => name),
    Group: (await root.readIfExists("/etc/group"))?.match(/^[^:\n]+/gm) ?? []
  };
  const services = enabled.filter((unit) => /\.(service|timer|socket|path)$/.test(unit)).map((unit) => unit.replace(/\.\w+$/, ".service"));
  const managers = await activeNetworkManagers(root, enabled);
  return [
    ...rivals("network", managers, "set system.network to the one that you want, or disable the other"),
    ...await checkUnservedSettings(root, enabled),
    ...rivals("clock", await enabledAmong(root, timeDaemons, enabled), "disable all but one"),
    ...(await Promise.all([...new Set(services)].map((unit) => checkService(root, unit, accounts)))).flat()
  ];
}
__name(checkUnits, "checkUnits");
async function checkUnservedSettings(root, enabled) {
  const findings = [];
  const resolver = await root.resolve("/etc/resolv.conf");
  if (resolver.includes("/run/systemd/resolve/") && !enabled.includes("systemd-resolved.service")) {
    findings.push({
      problem: "/etc/resolv.conf leads to systemd-resolved, which is not enabled, so no name resolves",
      fix: "enable it, or copy in a resolv.conf of your own"
    });
  }
  const managers = ["systemd-networkd.service", "networking.service", ...selfConfiguringManagers];
  if (await hasNetworkdFiles(root) && !managers.some((unit) => enabled.includes(unit))) {
    findings.push({
      problem: "/etc/systemd/network has settings, but no network manager is enabled",
      fix: "enable systemd-networkd, or choose another with system.network"
    });
  }
  return findings;
}
__name(checkUnservedSettings, "checkUnservedSettings");
async function hasNetworkdFiles(root) {
  return (await root.list("/etc/systemd/network")).some((name) => name.endsWith(".network"));
}
__name(hasNetworkdFiles, "hasNetworkdFiles");
function rivals(subject, units, fix) {
  return units.length > 1 ? [{ problem: `${units.join(" and ")} are both enabled, and may fight over the ${subject}`, fix }] : [];
}
__name(rivals, "rivals");
async function activeNetworkManagers(root, enabled) {
  const parts = (await root.list("/etc/network/interfaces.d")).map((name) => `/etc/network/interfaces.d/${name}`);
  const interfaces = await Promise.all(
    ["/etc/network/interfaces", ...parts].map((path) => root.readIfExists(path).catch(() => ""))
  );
  const hasIfupdown = /^\s*iface\s+(?!lo\b)/m.test(interfaces.join("\n"));
  const networkd = await hasNetworkdFiles(root) ? ["systemd-networkd.service"] : [];
  const managers = await enabledAmong(root, [...networkd, ...selfConfiguringManagers], enabled);
  const isRivalOfIfupdown = hasIfupdown && managers.some((unit) => unit !== "NetworkManager.service");
  return [...managers, ...isRivalOfIfupdown ? await enabledAmong(root, ["networking.service"], enabled) : []];
}
__name(activeNetworkManagers, "activeNetworkManagers");
async function checkService(root, unit, accounts) {
  const settings = await readUnit(root, unit);
  if ([...settings.keys()].some((key) => /^(Condition|ExecCondition|Root(Directory|Image))/.test(key))) return [];
  const findings = [];
  for (const command of ["ExecStartPre", "ExecStart"].flatMap((key) => settings.get(key) ?? [])) {
    const [, prefix = "", program = ""] = /^([-@:+!|]*)"?([^\s"]+)/.exec(command) ?? [];
    const fault = prefix.includes("-") || /[%$\\]/.test(program) ? void 0 : await faultOfProgram(root, program);
    if (fault)
      findings.push({
        problem: `${unit} is enabled, but its program ${program} ${fault}`,
        fix: "install or copy the program with permissions 755, or disable the unit"
      });
  }
  for (const [key, known] of Object.entries(accounts)) {
    const kind = key.toLowerCase();
    const name = settings.get(key)?.at(-1) ?? "";
    if (!/^[a-z_][\w.-]*$/i.test(name) || known.includes(name) || settings.has("DynamicUser")) continue;
    findings.push({
      problem: `${unit} is enabled, but its ${kind} ${name} does not exist`,
      fix: `create the ${kind}, as with system.${kind}s`
    });
  }
  return findings;
}
__name(checkService, "checkService");
async function faultOfProgram(root, program) {
  for (const path of program.startsWith("/") ? [program] : programDirectories.map((each) => `${each}/${program}`)) {
    const stats = await ifExists(stat11(await root.resolve(path)));
    if (stats) return stats.mode & 73 ? void 0 : "is not executable";
  }
  return "is missing";
}
__name(faultOfProgram, "faultOfProgram");
async function fileOfUnit(root, unit) {
  for (const name of /* @__PURE__ */ new Set([unit, unit.replace(/@.*\./, "@.")])) {
    for (const directory of unitDirectories)
      if (await root.exists(`${directory}/${name}`)) return `${directory}/${name}`;
  }
  return void 0;
}
__name(fileOfUnit, "fileOfUnit");
async function readUnit(root, unit) {
  const file = await fileOfUnit(root, unit);
  const settings = /* @__PURE__ */ new Map();
  if (!file || (await root.resolve(file)).endsWith("/dev/null")) return settings;
  const files = [file];
  for (const directory of unitDirectories.toReversed().map((each) => `${each}/${unit}.d`)) {
    const dropIns = (await root.list(directory)).filter((name) => name.endsWith(".conf"));
    files.push(...dropIns.map((name) => `${directory}/${name}`));
  }
  for (const path of files) {
    const text2 = (await root.readIfExists(path) ?? "").replaceAll("\\\n", " ");
    for (const [, key = "", value = ""] of text2.matchAll(/^[ \t]*(\w+)[ \t]*=[ \t]*(.*?)\s*?$/gm)) {
      settings.set(key, value === "" ? [] : [...settings.get(key) ?? [], value]);
    }
  }
  return settings;
}
__name(readUnit, "readUnit");

// src/debian/inspection/logins.ts
var agents = [
  ...["/usr/bin/cloud-init", "/usr/local/sbin/ec2-get-credentials", "/usr/sbin/waagent", "/usr/bin/google_guest_agent"],
  ...["/usr/bin/amazon-ssm-agent", "/usr/sbin/one-contextd"],
  ...["/usr/sbin/sssd", "/usr/sbin/nslcd", "/usr/sbin/tailscaled"]
];
var sshServers = ["/usr/sbin/sshd", "/usr/sbin/dropbear", "/usr/sbin/tinysshd"];
async function checkLogins(root) {
  const anyExists = /* @__PURE__ */ __name(async (paths) => (await Promise.all(paths.map((path) => root.exists(path)))).includes(true), "anyExists");
  const hasPassword = /^[^:\n]+:[^!*]/m.test(await root.readIfExists("/etc/shadow") ?? "");
  if (hasPassword || await anyExists(agents) || await hasAutologin(root)) return [];
  const hasKeys = await anyExists((await readUsers(root)).map(({ home }) => `${home}/.ssh/authorized_keys`));
  const lockedOut = /* @__PURE__ */ __name((reason, fix) => [{ problem: `nobody can log in: ${reason}`, fix }], "lockedOut");
  if (!hasKeys) return lockedOut("no user has a password or an SSH key", "give a user one, or install cloud-init");
  if (await anyExists(sshServers)) return [];
  return lockedOut("a user has SSH keys, but the image has no SSH server", "install openssh-server");
}
__name(checkLogins, "checkLogins");
async function checkShells(root) {
  const findings = [];
  for (const { name, shell } of await readUsers(root)) {
    if (!/^\/.*sh$/.test(shell) || await root.exists(shell)) continue;
    findings.push({ problem: `${name} cannot log in, because the shell ${shell} is missing`, fix: "install it" });
  }
  return findings;
}
__name(checkShells, "checkShells");
async function checkSshPorts(root) {
  if ((await enabledAmong(root, ["ssh.service", "dropbear.service"])).length < 2) return [];
  const portsIn = /* @__PURE__ */ __name(async (paths, setting) => {
    const text2 = (await Promise.all(paths.map((path) => root.readIfExists(path)))).join("\n");
    const ports = [...text2.matchAll(setting)].map(([, port]) => port);
    return ports.length > 0 ? ports : ["22"];
  }, "portsIn");
  const dropIns = (await root.list("/etc/ssh/sshd_config.d")).map((name) => `/etc/ssh/sshd_config.d/${name}`);
  const ofOpenssh = await portsIn(["/etc/ssh/sshd_config", ...dropIns], /^\s*Port[\s=]+(\d+)/gim);
  const ofDropbear = await portsIn(["/etc/default/dropbear"], /^\s*DROPBEAR_PORT=["']?(\d+)/gm);
  return ofOpenssh.filter((port) => ofDropbear.includes(port)).map((port) => ({
    problem: `ssh.service and dropbear.service both listen on port ${port}, so one of them will fail`,
    fix: "disable one with system.services, or give it another port"
  }));
}
__name(checkSshPorts, "checkSshPorts");
async function hasAutologin(root) {
  return (await root.list("/etc/systemd/system")).some((name) => /getty@.*\.service(\.d)?$/.test(name));
}
__name(hasAutologin, "hasAutologin");
async function checkAccessFiles(root, { sshd, sudo }) {
  const findings = [];
  const ask = /* @__PURE__ */ __name(async (script, problem) => {
    const { status, stdout } = await root.attempt(["sh", "-ec", `exec 2>&1; ${script}`]);
    const said = stdout.split(/\r?\n/).filter((line) => line.trim() !== "" && !line.endsWith("parsed OK"));
    if (status !== 0)
      findings.push({ problem: `${problem}: ${said.slice(0, 3).join("; ")}`, fix: "correct the file that it names" });
  }, "ask");
  if (sshd && await root.exists("/usr/sbin/sshd")) {
    const key = "/run/sshd/inspection";
    await ask(
      `mkdir -p /run/sshd; ssh-keygen -q -t ed25519 -N "" -f ${key}; trap 'rm ${key}*' EXIT; /usr/sbin/sshd -t -h ${key}`,
      "sshd refuses its settings, and will not start"
    );
  }
  if (!sudo || !await root.exists("/usr/sbin/visudo")) return findings;
  await ask("visudo --check", "sudo refuses its rules");
  for (const name of (await root.list("/etc/sudoers.d")).filter((each) => /\.(?!dpkg-)/.test(each))) {
    findings.push({ problem: `sudo ignores /etc/sudoers.d/${name}, because its name has a dot`, fix: "rename it" });
  }
  return findings;
}
__name(checkAccessFiles, "checkAccessFiles");

// src/debian/inspection/system.ts
async function checkPackageStates(root) {
  const stanzas = parseStanzas(await root.readIfExists(dpkgStatusFile) ?? "");
  const unfinished = stanzas.filter(({ Status = "" }) => / (half-\w+|unpacked|triggers-\w+)$/.test(Status));
  if (unfinished.length === 0) return [];
  const problem = `dpkg has not finished with ${unfinished.map(({ Package }) => Package).join(", ")}, so apt will refuse to work`;
  return [{ problem, fix: "find the command whose failure was ignored, or end with apt-get --fix-broken install" }];
}
__name(checkPackageStates, "checkPackageStates");
async function checkDkms(root) {
  const modules = (await root.list("/var/lib/dkms")).filter((name) => !/^(mok\.|dkms_dbversion)/.test(name));
  const findings = [];
  for (const kernel of modules.length > 0 ? await root.list("/lib/modules") : []) {
    if (!await root.exists(`/boot/vmlinuz-${kernel}`) || await root.exists(`/lib/modules/${kernel}/updates/dkms`))
      continue;
    findings.push({
      problem: `dkms has not built ${modules.join(", ")} for the kernel ${kernel}`,
      fix: "install the kernel's linux-headers package too"
    });
  }
  return findings;
}
__name(checkDkms, "checkDkms");
async function checkFstab(root, devices) {
  const known = devices.map((name) => name.toLowerCase());
  return linesOf(await root.readIfExists("/etc/fstab") ?? "").flatMap((line) => {
    const [written = "", path = "", , options = ""] = line.trim().split(/\s+/);
    const source = written.replaceAll('"', "").replace(/^\/dev\/disk\/by-(\w+)\//, (_whole, kind) => `${kind.toUpperCase()}=`);
    const isDevice = /^((PART)?(UUID|LABEL)=|\/dev\/)/.test(source);
    if (!isDevice || known.includes(source.toLowerCase()) || /\b(nofail|noauto|_netdev)\b/.test(options)) return [];
    if (/^\/dev\/((s|v|xv)da\d|nvme0n1p|mmcblk\dp|mapper\/|root$)/.test(source)) return [];
    const isFatal = path === "/usr" && !source.startsWith("/dev/");
    return {
      problem: `/etc/fstab mounts ${written} on ${path}, which is not on this disk. A machine without it stops in emergency mode`,
      fix: "add nofail to its options, or correct the line",
      isFatal
    };
  });
}
__name(checkFstab, "checkFstab");
async function checkInit(root, commandLine2) {
  if (await root.exists("/sbin/init") || /\binit=/.test(commandLine2)) return [];
  return [
    {
      problem: "it has no /sbin/init",
      fix: "keep systemd-sysv, or name another init on the kernel's command line",
      isFatal: true
    }
  ];
}
__name(checkInit, "checkInit");

// src/debian/inspection/inspect.ts
async function inspectTree({ root }, devices) {
  const hasSystemd = await root.exists("/lib/systemd/systemd");
  const checks = [
    ...[checkPackageStates(root), checkDkms(root)],
    ...hasSystemd ? [checkUnits(root), checkSshPorts(root)] : [],
    ...devices ? [checkFstab(root, devices), checkLogins(root), checkShells(root)] : []
  ];
  return (await Promise.all(checks)).flat();
}
__name(inspectTree, "inspectTree");
function reportFindings({ log }, findings) {
  for (const { problem, fix } of findings.filter(({ isFatal }) => !isFatal))
    log.warn(`In the image, ${problem}
  fix: ${fix}`);
  const fatal = findings.find(({ isFatal }) => isFatal);
  if (fatal) throw new BuildError(`the image cannot boot: ${fatal.problem}`, { fix: fatal.fix });
}
__name(reportFindings, "reportFindings");

// src/debian/keys/shared.ts
import { stat as stat12 } from "node:fs/promises";
var pathsShown = 10;
async function warnOfSharedKeys(context) {
  const { host, root, log, state } = context;
  const remade = await pathsOfKeys(root, await generatedKeys(context));
  const layered = state.find(layeredTree);
  async function* unsearched() {
    if (layered) yield* entriesAfter(layered.changes());
    yield* (await Snapshot.take(context, layered ? remade : void 0)).entries();
  }
  __name(unsearched, "unsearched");
  const found = await findSecretFiles(context, unsearched(), host.proxyRelays.tokens);
  const relayed = found.filter(({ sign }) => sign === "known value");
  if (relayed.length > 0) {
    log.warn(
      `The address of the build's own proxy, which ends with the build, is in ${listOf2(relayed)}. Write the proxy's real address there`
    );
  }
  const lastInstall = ((await ifExists(stat12(await root.resolve(dpkgStatusFile))))?.mtimeMs ?? 0) / 1e3;
  const isOfPackage = /* @__PURE__ */ __name(({ path, writtenAt }) => writtenAt <= lastInstall + 1e-3 || remade.some((each) => isWithin(each, path)), "isOfPackage");
  const made = found.filter((file) => file.sign === "private key" || file.sign === "private" && isOfPackage(file));
  const shared = await withoutCopiesOfInputs(context, made);
  if (shared.length === 0) return;
  log.warn(
    `All machines made from this image will share ${listOf2(shared)}, which may hold a key or a password. Unless that is meant, have each machine make or change that secret at its first boot`
  );
}
__name(warnOfSharedKeys, "warnOfSharedKeys");
async function withoutCopiesOfInputs({ root, inputs }, files) {
  if (files.length === 0) return [];
  const brought = Object.values(await describeInputs(inputs.files)).join();
  const others = [];
  for (const file of files) {
    const checksum = await ifExists(sha256OfFile(await root.resolve(file.path)));
    if (!checksum || !brought.includes(checksum)) others.push(file);
  }
  return others;
}
__name(withoutCopiesOfInputs, "withoutCopiesOfInputs");
function listOf2(files) {
  const paths = [...new Set(files.map(({ path }) => path))];
  const rest = paths.length > pathsShown ? `, ${paths.length - pathsShown} more` : "";
  return paths.slice(0, pathsShown).join(", ") + rest;
}
__name(listOf2, "listOf");

// src/debian/archive/keys.ts
import { readFile as readFile10 } from "node:fs/promises";
function keyringPath(distribution) {
  return `/usr/share/keyrings/${distribution}-archive-keyring.gpg`;
}
__name(keyringPath, "keyringPath");
function keyringTools(distribution) {
  return distribution === "ubuntu" ? [tool(keyringPath(distribution), "ubuntu-keyring")] : [];
}
__name(keyringTools, "keyringTools");
async function distributionKeyring({ distribution, retired }) {
  const paths = [
    keyringPath(distribution),
    ...retired ? ["/usr/share/keyrings/debian-archive-removed-keys.gpg"] : []
  ];
  const ofHost = await Promise.all(paths.map(async (path) => await ifExists(readFile10(path)) ?? Buffer.alloc(0)));
  if (distribution !== "debian") return Buffer.concat(ofHost);
  const { default: shipped } = await import("./debian.archive.debian-keys.js");
  return Buffer.concat([...ofHost, ...Object.values(shipped).map((key) => Buffer.from(key, "base64"))]);
}
__name(distributionKeyring, "distributionKeyring");
async function readKeyring(file, shownAs = file) {
  const keyring = dearmor(await readFile10(file));
  if (!startsWithPublicKey(keyring)) {
    throw new BuildError(`${shownAs} holds no OpenPGP public key`, { fix: "write it with gpg --export" });
  }
  return keyring;
}
__name(readKeyring, "readKeyring");
var armouredBlock = /-----BEGIN PGP PUBLIC KEY BLOCK-----(.*?)-----END PGP PUBLIC KEY BLOCK-----/gs;
function dearmor(content) {
  if (startsWithPublicKey(content)) return content;
  const decode2 = /* @__PURE__ */ __name((block) => {
    const data = block.split("\n").filter((line) => /^\s*[A-Za-z0-9+/]+=*\s*$/.test(line));
    return Buffer.from(data.join(""), "base64");
  }, "decode");
  return Buffer.concat([...content.toString("latin1").matchAll(armouredBlock)].map(([, block = ""]) => decode2(block)));
}
__name(dearmor, "dearmor");
function startsWithPublicKey([tag = 0]) {
  return [152, 153, 154, 198].includes(tag);
}
__name(startsWithPublicKey, "startsWithPublicKey");
function armor(keyring) {
  const data = keyring.toString("base64").match(/.{1,64}/g) ?? [];
  return lines("-----BEGIN PGP PUBLIC KEY BLOCK-----", "", ...data, "-----END PGP PUBLIC KEY BLOCK-----");
}
__name(armor, "armor");

// src/debian/archive/sources.ts
var oneLineEntry = /^\s*(deb|deb-src)\s+(?:\[([^\]]*)\]\s*)?([a-z][\w+.-]*:\S+)\s+([^\s#]+)([^#]*)/;
function parseSource(line) {
  const [, type, options = "", url, suite, components = ""] = oneLineEntry.exec(line) ?? [];
  if (url === void 0 || suite === void 0) return void 0;
  return {
    type: type === "deb" ? "deb" : "deb-src",
    options: Object.fromEntries([...options.matchAll(/(\S+?)=(\S*)/g)].map(([, name, value]) => [name, value])),
    url,
    suite,
    components: components.match(/\S+/g) ?? []
  };
}
__name(parseSource, "parseSource");
function formatSource({ type, options, url, suite, components }) {
  const settings = Object.entries(options).map(([name, value]) => `${name}=${value}`);
  return [type, ...settings.length > 0 ? [`[${settings.join(" ")}]`] : [], url, suite, ...components].join(" ");
}
__name(formatSource, "formatSource");
function binarySource(url, suite, components) {
  return { type: "deb", options: {}, url, suite, components };
}
__name(binarySource, "binarySource");
function defaultSuites(release) {
  const { codename, retired } = release;
  if (codename === "sid") return [codename];
  const security = atLeast(release, "bullseye") ? `${codename}-security` : `${codename}/updates`;
  return [codename, ...retired ? [] : [`${codename}-updates`], security];
}
__name(defaultSuites, "defaultSuites");
function suiteSource(suite, mirrors, components) {
  return binarySource(/(-security|\/updates)$/.test(suite) ? mirrors.security : mirrors.main, suite, components);
}
__name(suiteSource, "suiteSource");
function releaseDirectory({ url, suite }) {
  const top = url.replace(/\/+$/, "");
  return suite.endsWith("/") ? `${top}/${suite.replace(/^\.?\//, "")}` : `${top}/dists/${suite}/`;
}
__name(releaseDirectory, "releaseDirectory");
function aptAuthOf(urls) {
  const entries = loginsOf(urls).map(
    ({ url, user, password }) => [`machine ${url.origin}${url.pathname} login ${user}`, ...password ? [`password ${password}`] : []].join(" ")
  );
  return lines(...entries);
}
__name(aptAuthOf, "aptAuthOf");
function netrcOf(urls) {
  const quote = /* @__PURE__ */ __name((word) => `"${word.replace(/["\\]/g, "\\$&")}"`, "quote");
  const entries = loginsOf(urls).map(
    ({ url, user, password }) => `machine ${url.hostname} login ${quote(user)} password ${quote(password)}`
  );
  return lines(...entries);
}
__name(netrcOf, "netrcOf");

// src/debian/archive/release-files.ts
import { mkdtemp as mkdtemp5, readFile as readFile11 } from "node:fs/promises";
import { join as join16 } from "node:path";
var aptHelper = "/usr/lib/apt/apt-helper";
var archiveTools = [tool("apt-get", "apt"), tool(aptHelper, "apt")];
var releaseFileNames = ["InRelease", "Release"];
async function fetchReleaseFile(host, scratch, url, env = {}) {
  const file = join16(await mkdtemp5(join16(scratch, "release-")), "Release");
  const options = ["Acquire::Retries=0", "Acquire::http::No-Cache=true", "APT::Sandbox::User=root"];
  const argv = [aptHelper, ...options.map((each) => `--option=${each}`), "download-file", url, file];
  return (await host.attempt(argv, { env })).status === 0 ? readFile11(file, "utf8") : void 0;
}
__name(fetchReleaseFile, "fetchReleaseFile");
function digestOfRelease(text2) {
  return digestOf([text2, Date.parse(/^Valid-Until: (.*)/m.exec(text2)?.[1] ?? "") < Date.now()]);
}
__name(digestOfRelease, "digestOfRelease");
function listsChecksums(text2) {
  return /^(MD5Sum|SHA\d+):\s*\n[ \t]+\S/im.test(text2);
}
__name(listsChecksums, "listsChecksums");

// src/host/copy.ts
import { chmod as chmod3, copyFile as copyFile2, lchown as lchown2, lstat as lstat8, readdir as readdir6, readlink as readlink4, rm as rm7, stat as stat13 } from "node:fs/promises";
import { dirname as dirname8, join as join17 } from "node:path";
async function copyTree(host, from, to) {
  await host.exec(["cp", "--archive", "--no-preserve=context", `${from}/.`, to]);
}
__name(copyTree, "copyTree");
async function copyIntoImage(root, source, path, { replacesLinks = false } = {}) {
  await root.mkdir(dirname8(path));
  await copyEntry(root, source, await stat13(source), path, replacesLinks);
}
__name(copyIntoImage, "copyIntoImage");
async function copyEntry(root, source, stats, path, replacesLinks) {
  const present = await ifExists(lstat8(await (stats.isSymbolicLink() ? root.resolveEntry(path) : root.resolve(path))));
  if (present && present.isDirectory() !== stats.isDirectory()) {
    const kind = present.isDirectory() ? "a directory" : "a file";
    throw new BuildError(`${source} cannot be copied to ${path}, which is ${kind} in the image`, {
      fix: "copy it somewhere else"
    });
  }
  if (stats.isSymbolicLink()) {
    await root.symlink(await readlink4(source), path);
  } else if (stats.isDirectory()) {
    if (!present) await root.mkdir(path, { mode: stats.mode });
    for (const name of await readdir6(source)) {
      await copyEntry(root, join17(source, name), await lstat8(join17(source, name)), `${path}/${name}`, replacesLinks);
    }
  } else if (stats.isFile()) {
    const isLink = (await ifExists(lstat8(await root.resolveEntry(path))))?.isSymbolicLink();
    if (isLink && replacesLinks) await root.remove(path);
    await copyContent(root, source, stats, path, present);
  } else {
    throw new BuildError(`${source} is neither a file, a directory nor a link`, { fix: "move it out of the way" });
  }
}
__name(copyEntry, "copyEntry");
async function copyContent(root, source, { mode }, path, present) {
  const file = await root.resolve(path);
  await root.mkdir(`/${dirname8(file).slice(root.directory.length)}`);
  await rm7(file, { force: true });
  await copyFile2(source, file);
  await lchown2(file, present?.uid ?? 0, present?.gid ?? 0);
  await chmod3(file, mode);
}
__name(copyContent, "copyContent");

// src/debian/bootstrap/debootstrap.ts
import { mkdtemp as mkdtemp6, readFile as readFile12 } from "node:fs/promises";
import { dirname as dirname9, join as join19 } from "node:path";

// src/debian/bootstrap/stage.ts
import { mkdir as mkdir5 } from "node:fs/promises";
import { freemem } from "node:os";
import { join as join18 } from "node:path";
async function bootstrapInStage({ host, root, workspace }, bytesNeeded, bootstrap) {
  const directory = join18(workspace.scratch, "base");
  await mkdir5(directory, { mode: 493 });
  if (bytesNeeded < freemem()) {
    await host.exec(["mount", "--types=tmpfs", `--options=mode=755,size=${freemem()}`, "tmpfs", directory]);
  }
  await bootstrap(new Root(host, directory));
  await copyTree(host, directory, root.directory);
  await unmountUnder(host, directory);
  await removeTree(directory);
}
__name(bootstrapInStage, "bootstrapInStage");
function removeHostFiles(root) {
  return root.remove("/etc/hostname", "/etc/resolv.conf");
}
__name(removeHostFiles, "removeHostFiles");
function option(name, value) {
  const text2 = [value ?? []].flat().join();
  return text2 ? [`--${name}=${text2}`] : [];
}
__name(option, "option");

// src/debian/bootstrap/debootstrap.ts
var debootstrapTools = [tool("debootstrap"), tool("wget"), tool("gpgv")];
var scripts = "/usr/share/debootstrap/scripts";
var newestScript = { debian: "sid", ubuntu: "gutsy" };
async function defaultMirror(host, distribution) {
  const [file, pattern] = distribution === "debian" ? [await findTool(host, "debootstrap") ?? "debootstrap", /^DEF_MIRROR="(.+)"/m] : [join19(scripts, newestScript.ubuntu), /default_mirror (\S+\/\/archive\.\S+)/];
  const mirror = pattern.exec(await ifExists(readFile12(file, "utf8")) ?? "")?.[1];
  if (mirror) return mirror;
  throw new BuildError(`${file} names no default mirror`, { fix: "set packages.mirror and packages.security" });
}
__name(defaultMirror, "defaultMirror");
async function debootstrapScript(host, suite, distribution) {
  return await findTool(host, join19(scripts, suite)) ?? join19(scripts, newestScript[distribution]);
}
__name(debootstrapScript, "debootstrapScript");
async function debootstrapPackages(context, archive, base) {
  const target = await mkdtemp6(join19(context.workspace.scratch, "print-debs-"));
  const { argv, env } = await commandLine(context, archive, base, target, "--print-debs");
  return [...new Set((await context.host.output(argv, { env })).match(/\S+/g))];
}
__name(debootstrapPackages, "debootstrapPackages");
async function debootstrap(context, archive, base, target, debs) {
  const { argv, env } = await commandLine(context, archive, base, target, `--cache-dir=${debs}`);
  await runDebootstrap(context.host, target, argv, { env });
}
__name(debootstrap, "debootstrap");
async function runDebootstrap(host, target, argv, options) {
  try {
    await host.exec(argv, { ...options, entersImage: true });
  } catch (error) {
    const log = await ifExists(readFile12(join19(target, "debootstrap/debootstrap.log"), "utf8")) ?? "";
    for (const line of linesOf(log).slice(-40)) host.log.output(line);
    throw error;
  }
}
__name(runDebootstrap, "runDebootstrap");
async function homeWithLogin(scratch, mirror) {
  return dirname9(await writeTemporaryFile(scratch, ".netrc", netrcOf([mirror])));
}
__name(homeWithLogin, "homeWithLogin");
async function commandLine({ host, workspace }, { setup }, { release, architecture, minimal, include, exclude }, target, flag2) {
  const { url = "", components = [] } = setup.sources[0] ?? {};
  const keyring = await writeTemporaryFile(workspace.scratch, "keyring.gpg", setup.trusted);
  const home = await homeWithLogin(workspace.scratch, url);
  const argv = [
    ...["debootstrap", flag2, `--arch=${architecture}`, `--keyring=${keyring}`, "--force-check-gpg"],
    ...minimal ? ["--variant=minbase"] : [],
    ...[...option("components", components), ...option("include", include), ...option("exclude", exclude)],
    ...[release.codename, target, withoutLogins(url)],
    await debootstrapScript(host, release.codename, release.distribution)
  ];
  return { argv, env: { HOME: home, ...setup.proxy && { http_proxy: setup.proxy } } };
}
__name(commandLine, "commandLine");

// src/host/unpack.ts
import { chmod as chmod4, lchown as lchown3, lstat as lstat9, mkdtemp as mkdtemp7, readdir as readdir7, rename as rename4, rm as rm8 } from "node:fs/promises";
import { join as join20 } from "node:path";
function typeOf2(name) {
  return /\.zip$/i.test(name) ? "zip" : /\.deb$/i.test(name) ? "deb" : "tar";
}
__name(typeOf2, "typeOf");
function unpackTools(name, compression = compressionOf(name)) {
  const tar = tarTools(compression === "gz" ? void 0 : compression);
  return { zip: [tool("unzip")], deb: [tool("dpkg-deb", "dpkg")], tar }[typeOf2(name)];
}
__name(unpackTools, "unpackTools");
async function unpackArchive(host, file, directory, options = {}) {
  const { name = file, compression, preserve = true } = options;
  const type = typeOf2(name);
  if (type === "zip") return host.exec(["unzip", "-q", "-o", file, "-d", directory]);
  if (type === "deb") {
    const compressor2 = readToEnd(["dpkg-deb", "--fsys-tarfile", "-"]);
    const flags3 = ["--same-permissions"];
    return host.exec(extractTarCommand({ file, directory, metadata: "none", compressor: compressor2, flags: flags3 }));
  }
  const format = compression ?? await detectCompression(file);
  const compressor = format && readToEnd([...await decompressorFor(host, format), "-d"]);
  const flags2 = preserve ? [] : ["--no-same-owner", "--no-same-permissions"];
  await host.exec(extractTarCommand({ file, directory, metadata: preserve ? "labelled" : "none", compressor, flags: flags2 }));
}
__name(unpackArchive, "unpackArchive");
async function unpackIntoImage(host, root, file, path, options) {
  await root.mkdir(path);
  const directory = await root.resolve(path);
  if ((await root.list(path)).length === 0) return unpackArchive(host, file, directory, options);
  const staging = await mkdtemp7(join20(directory, ".unpacking-"));
  try {
    await unpackArchive(host, file, staging, options);
    await moveEntries(host, root, staging, path);
  } finally {
    await removeTree(staging);
  }
}
__name(unpackIntoImage, "unpackIntoImage");
async function moveEntries(host, root, directory, parent) {
  for (const name of await readdir7(directory)) {
    const [source, path] = [join20(directory, name), `${parent.replace(/\/$/, "")}/${name}`];
    const [stats, entry] = [await lstat9(source), await root.resolveEntry(path)];
    const present = await ifExists(lstat9(entry));
    if (stats.isDirectory() && (await ifExists(lstat9(await root.resolve(path))))?.isDirectory()) {
      await moveEntries(host, root, source, path);
      if (!present?.isDirectory()) continue;
      await lchown3(entry, stats.uid, stats.gid);
      await chmod4(entry, stats.mode);
      continue;
    }
    if (present?.isDirectory() && (await readdir7(entry)).length > 0) {
      throw new BuildError(`the archive would replace the directory ${path} of the image with a file or a link`, {
        fix: "remove that directory first, or unpack somewhere else"
      });
    }
    await rm8(entry, { force: true, recursive: true });
    await rename4(source, entry).catch((error) => {
      if (!hasCode(error, "EXDEV")) throw error;
      return host.exec(["mv", "--no-target-directory", source, entry]);
    });
  }
}
__name(moveEntries, "moveEntries");
function readToEnd(decompressor) {
  return ["bash", "-o", "pipefail", "-c", `'${decompressor.join(" ")} | { cat; cat >/dev/null; }'`];
}
__name(readToEnd, "readToEnd");
async function decompressorFor(host, compression) {
  if (compression === "gz" && !await findTool(host, "pigz")) return ["gzip"];
  return compressorCommand(compression);
}
__name(decompressorFor, "decompressorFor");

// src/aws/settings/ec2-schema.ts
var regionSchema = matching(/^[a-z]{2,4}(-[a-z]+)+-\d+$/, "write a region such as us-east-1");
var profile = text("A profile of the AWS configuration files.");
var s3BundleSetting = text("Only for the retired `s3` backing.");
var accessKeyProperties = {
  "access-key": text("The access key's id.", { "x-secret": true }),
  "secret-key": text("The secret access key.", { "x-secret": true })
};
var awsProperties = {
  description: text("The AMI's description.", { "x-variables": true }),
  region: {
    ...regionSchema,
    description: "Where the AMI is registered. Defaults to `AWS_REGION`, the profile's region, or the instance's."
  },
  profile,
  credentials: section(
    "Takes the place of the AWS SDK's credential chain. Prefer the environment or a role.",
    {
      ...accessKeyProperties,
      profile,
      certificate: s3BundleSetting,
      "private-key": s3BundleSetting,
      "user-id": s3BundleSetting
    },
    { "x-lenient": true }
  ),
  enhanced_networking: choice(
    "`simple`, the default, marks the AMI for ENA and SR-IOV. Current instance types need that.",
    ["simple", "none"]
  ),
  encrypted: flag("Encrypts the snapshot and all its copies."),
  kms_key_id: text("The key for `encrypted`. A direct upload needs its ARN. Defaults to the account's key for EBS."),
  upload_workers: integer("How many blocks a direct upload sends at once. Defaults to 32.", {
    minimum: 1,
    maximum: 64
  })
};
var schema = section(
  "An Amazon Machine Image on EBS.",
  {
    name: choice("Selects this provider.", ["ec2"]),
    ...awsProperties,
    snapshot_method: choice(
      "`attach` builds on an EBS volume and needs an EC2 instance. `direct` builds in a file and uploads it. `auto`, the default, is `attach` on an EC2 instance of the AMI's account and region, and `direct` elsewhere.",
      ["auto", "attach", "direct"]
    ),
    virtualization: choice("`hvm`, the default. `pvm` is retired.", ["hvm", "pvm"]),
    install_init_scripts: flag(
      "Without cloud_init, adds services that fetch the instance's key and run its user data. Defaults to true."
    ),
    "amzn-driver-version": text("Has no effect: the kernel brings the ENA driver."),
    bucket: s3BundleSetting
  },
  { "x-lenient": true }
);

// src/aws/settings/launch-schema.ts
var placementProperties = {
  instance_type: text("Defaults to `t3.micro`, to `t4g.micro` on arm64, and to `t2.micro` on i386 or without ENA."),
  security_group_ids: listOf("The instance's security groups. Defaults to the VPC's own.", { type: "string" }),
  subnet_id: text("Defaults to a subnet of the default VPC.")
};
var schema2 = section("Starts one instance of the new AMI and leaves it running.", {
  ...placementProperties,
  ssh_key: text("The name of an EC2 key pair."),
  tags: mapOf("The instance's tags.", { type: "string", "x-variables": true }),
  print_public_ip: text("A file to which the instance's public address is written.", { "x-output-path": true }),
  deregister_ami: flag("Removes the AMI and its snapshot once the instance runs."),
  credentials: section("Other credentials of the same account, for the launch alone.", accessKeyProperties, {
    required: Object.keys(accessKeyProperties)
  })
});

// src/aws/settings/publish-schema.ts
var uniqueListOf = /* @__PURE__ */ __name((description, items) => listOf(description, items, { uniqueItems: true }), "uniqueListOf");
var blockDevice = listItem(
  {
    device: text("The name under which it is attached.", {
      pattern: "^/dev/(sd|xvd)[a-z]{1,2}$",
      "x-fix": "write a name such as /dev/sdf"
    }),
    size: text("The size of an empty EBS volume, in whole GiB.", { "x-size": true }),
    type: choice("The volume type. Defaults to `gp3`.", ["gp3", "gp2", "io1", "io2", "st1", "sc1", "standard"]),
    iops: integer("Provisioned IOPS, for `gp3`, `io1` and `io2`.", { minimum: 100 }),
    throughput: integer("In MiB/s, for `gp3`.", { minimum: 125, maximum: 2e3 }),
    encrypted: flag("Encrypts the volume with the launching account's key."),
    delete_on_termination: flag("Whether it goes with the instance. Defaults to true."),
    instance_store: matching(/^ephemeral\d+$/, "write a name such as ephemeral0", {
      description: "Maps this instance store instead of an EBS volume."
    })
  },
  { required: ["device"] }
);
var publishProperties = {
  regions: uniqueListOf("The regions that get a copy. The build's own region may be among them.", regionSchema),
  optional_regions: uniqueListOf("Further regions that get a copy. A failure in one of them only warns.", regionSchema),
  kms_key_ids: mapOf(
    "By region, the key that encrypts its copy: an id, an alias or an ARN.",
    { type: "string" },
    { propertyNames: regionSchema }
  ),
  public: flag("Lets everyone launch the AMIs and read their snapshots."),
  accounts: uniqueListOf(
    "The accounts that may launch the AMIs and read their snapshots.",
    matching(/^\d{12}$/, "write the account's 12 digits")
  ),
  organizations: uniqueListOf("The ARNs of the organizations and organizational units that may launch the AMIs.", {
    type: "string",
    pattern: "^arn:aws[a-z-]*:organizations::\\d{12}:(organization|ou)/o-",
    "x-fix": "write an ARN such as arn:aws:organizations::123456789012:organization/o-abcdefghij"
  }),
  snapshot_tags: mapOf("Tags for the snapshots, on top of `tags`.", { type: "string", "x-variables": true }),
  deprecate_after_days: integer("Hides each AMI from other accounts' listings this long after it was published.", {
    minimum: 1,
    maximum: 3650
  }),
  imdsv2_only: flag("Makes instances require IMDSv2 tokens by default."),
  tpm: flag("Gives instances a NitroTPM. The AMI then boots with UEFI only."),
  block_devices: listOf("Volumes that each instance gets besides root.", blockDevice),
  ssm_parameter: text("The SSM parameter that points at the newest AMI, in each region.", { "x-variables": true }),
  manifest_url: text("Where the AMI ids go, as JSON by region: a path, an `s3://` URL, or an S3 object's https URL.", {
    minLength: 1,
    "x-output-path": true,
    "x-variables": true
  }),
  launch_test: section("Starts the AMI on EC2, and copies, shares or announces it only if it comes up.", {
    ...placementProperties,
    checks: listOf("Shell commands that must succeed on the instance, as root.", { type: "string" }),
    timeout: integer(`How many seconds the running instance gets. Defaults to ${defaultLaunchTimeout}.`, {
      minimum: 1,
      maximum: 7200
    })
  }),
  launch_templates: listOf(
    "Existing launch templates that get a version with the new AMI.",
    listItem(
      {
        name: matching(/^[\w()./-]{3,128}$/, "write the template's name, or an id such as lt-0123456789abcdef0", {
          description: "The template's name or id."
        }),
        region: { ...regionSchema, description: "Defaults to the region where the AMI is registered." },
        set_default: flag("Makes the new version the default one.")
      },
      { required: ["name"] }
    )
  ),
  deregistration_protection: flag("Protects the AMIs from being deregistered, except by `retention`."),
  retention: section(
    "Removes the older AMIs of a family, with their snapshots.",
    {
      family: text("The name that the family's AMIs are tagged with.", { "x-variables": true }),
      keep: integer("How many stay in each region, the new one included.", { minimum: 1 }),
      keep_days: integer("AMIs that are younger than this stay too.", { minimum: 1 }),
      keep_in_use: flag("Whether an AMI stays while it is in use. Defaults to true.")
    },
    { required: ["family"] }
  )
};

// src/disk/volume.ts
import { rmdir as rmdir2 } from "node:fs/promises";

// src/disk/fat.ts
import { readdir as readdir8 } from "node:fs/promises";
import { join as join21 } from "node:path";
var fatTools = [tool("mcopy", "mtools")];
async function moveToFat(host, root, path, device) {
  const directory = await root.resolve(path);
  const names = await root.list(path);
  if (names.length === 0) return;
  await requireFitForFat(directory, path);
  await copySorted(host, directory, device, "::/").catch((cause) => {
    if (!(cause instanceof CommandError && cause.tail.some((line) => /Disk full|No directory slots/.test(line))))
      throw cause;
    throw new BuildError(`what is in ${path} does not fit on its FAT partition`, {
      fix: "put less there, or make the partition larger",
      cause
    });
  });
  await root.empty(path);
}
__name(moveToFat, "moveToFat");
async function copySorted(host, directory, device, target) {
  const env = { MTOOLS_SKIP_CHECK: "1", TZ: "UTC" };
  const entries = (await readdir8(directory, { withFileTypes: true })).sort((a, b) => a.name < b.name ? -1 : 1);
  const files = entries.filter((entry) => entry.isFile()).map(({ name }) => join21(directory, name));
  const keepTimes = host.env.SOURCE_DATE_EPOCH ? [] : ["-m"];
  if (files.length > 0)
    await host.exec(["mcopy", "-i", device, ...keepTimes, "-Q", "-D", "s", ...files, target], { env });
  for (const { name } of entries.filter((entry) => entry.isDirectory())) {
    await host.exec(["mmd", "-i", device, "-D", "s", `${target}${name}`], { env });
    await copySorted(host, join21(directory, name), device, `${target}${name.replace(/[[\]]/g, "[$&]")}/`);
  }
}
__name(copySorted, "copySorted");
async function requireFitForFat(directory, path) {
  const seen = /* @__PURE__ */ new Set();
  for (const entry of await readdir8(directory, { withFileTypes: true })) {
    const unfit = /* @__PURE__ */ __name((reason) => new BuildError(`${join21(path, entry.name)} cannot be stored on FAT: ${reason}`, {
      fix: "change or remove it, or give that partition another filesystem"
    }), "unfit");
    if (!entry.isFile() && !entry.isDirectory()) throw unfit("it is neither a file nor a directory");
    if (/["*:<>?\\|\p{Cc}]/u.test(entry.name)) throw unfit("its name has a character that FAT forbids");
    if (seen.has(entry.name.toLowerCase())) throw unfit("another name there differs from it only in case");
    seen.add(entry.name.toLowerCase());
    if (entry.isDirectory()) await requireFitForFat(join21(directory, entry.name), join21(path, entry.name));
  }
}
__name(requireFitForFat, "requireFitForFat");

// src/disk/mkfs.ts
var toolPackages = {
  ext2: "e2fsprogs",
  ext3: "e2fsprogs",
  ext4: "e2fsprogs",
  xfs: "xfsprogs",
  btrfs: "btrfs-progs",
  vfat: "dosfstools",
  f2fs: "f2fs-tools",
  exfat: "exfatprogs",
  hfs: "hfsprogs",
  hfsplus: "hfsprogs"
};
function mkfsTools({ type }) {
  if (type === "zfs") return [];
  if (type === "swap") return [tool("mkswap", "util-linux")];
  return [{ command: `mkfs.${type}`, package: toolPackages[type] }];
}
__name(mkfsTools, "mkfsTools");
async function makeFilesystem(host, filesystem, target) {
  const { type, command } = filesystem;
  if (!command) {
    const [program = "", ...flags2] = await mkfs(host, filesystem, target);
    return host.exec([program, ...filesystem.arguments ?? [], ...flags2, target.device]);
  }
  await host.exec(
    command.map(
      (word) => word.replaceAll("{fs}", type).replaceAll("{device_path}", target.device).replaceAll("{size}", `${target.bytes / target.sectorSize}s`)
    )
  );
  if (isExt(type) && !atLeast(target.release, "bookworm")) await dropNewExtFeatures(host, target.device);
}
__name(makeFilesystem, "makeFilesystem");
async function mkfs(host, filesystem, target) {
  const { type, label, uuid, features: features2 = [], extendedOptions = [] } = filesystem;
  if (isExt(type)) return mkfsExt(filesystem, target);
  switch (type) {
    case "swap":
      return ["mkswap", ...option2("--label", label), ...option2("--uuid", uuid)];
    case "vfat":
      return ["mkfs.vfat", "-I", ...option2("-n", label), ...option2("-i", uuid)];
    case "xfs":
      return [
        ...["mkfs.xfs", "-q", "-f", "-K", ...option2("-L", label), ...option2("-m", uuid && `uuid=${uuid}`)],
        ...await xfsFeatures(host, target.release)
      ];
    case "btrfs":
      return [
        ...["mkfs.btrfs", "--quiet", "--force", "--nodiscard", "--sectorsize=4096"],
        ...[...option2("--label", label), ...option2("--uuid", uuid)],
        ...option2("--features", [...await btrfsFeatures(host), ...features2].join())
      ];
    default:
      return [
        ...[`mkfs.${type}`, ...option2(labelFlags[type] ?? "-L", label), ...option2("-U", uuid)],
        ...[...option2("-O", features2.join()), ...option2("-E", extendedOptions.join())]
      ];
  }
}
__name(mkfs, "mkfs");
var labelFlags = { f2fs: "-l", hfs: "-v", hfsplus: "-v" };
function option2(flag2, value) {
  return value ? [flag2, value] : [];
}
__name(option2, "option");
var extBlockSize = 4096;
function mkfsExt({ type, label, uuid, features: features2 = [], extendedOptions = [] }, target) {
  const checksums = atLeast(target.release, "stretch") ? ["64bit", "metadata_csum"] : ["uninit_bg"];
  const wanted = [
    ...["none", "sparse_super", "large_file", "filetype", "resize_inode", "dir_index", "ext_attr"],
    ...type === "ext2" ? [] : ["has_journal"],
    ...type === "ext4" ? ["extent", "huge_file", "flex_bg", "dir_nlink", "extra_isize", ...checksums] : [],
    ...features2
  ];
  const lazy = ["nodiscard", "lazy_itable_init=1", `lazy_journal_init=${Number(target.blank)}`];
  const journaled = type !== "ext2" && !features2.includes("^has_journal");
  const journal = journaled && target.bytes >= 16 * GiB ? ["-J", "size=64"] : [];
  const roomy = type === "ext4" && features2.length === 0 && target.bytes > GiB && target.bytes < TiB / 2;
  const growth = roomy ? [`resize=${TiB / extBlockSize}`] : [];
  return [
    ...[`mkfs.${type}`, "-q", "-F", "-b", `${extBlockSize}`, "-I", "256"],
    ...[...option2("-L", label), ...option2("-U", uuid)],
    ...["-O", wanted.join(), "-E", [...lazy, ...growth, ...extendedOptions].join(), ...journal]
  ];
}
__name(mkfsExt, "mkfsExt");
async function dropNewExtFeatures(host, device) {
  const superblock = await host.output(["dumpe2fs", "-h", device]);
  const present = ["orphan_file", "metadata_csum_seed"].filter((feature) => superblock.includes(` ${feature}`));
  if (present.length > 0) await host.exec(["tune2fs", "-O", present.map((feature) => `^${feature}`).join(), device]);
}
__name(dropNewExtFeatures, "dropNewExtFeatures");
async function xfsFeatures(host, release) {
  const features2 = [
    ["-m", "crc", atLeast(release, "stretch")],
    ["-m", "finobt", atLeast(release, "stretch")],
    ["-m", "reflink", atLeast(release, "buster")],
    ["-i", "sparse", atLeast(release, "bullseye")],
    ["-m", "bigtime", atLeast(release, "bookworm")],
    ["-m", "inobtcount", atLeast(release, "bookworm")],
    ["-m", "rmapbt", false],
    ["-m", "metadir", false],
    ["-i", "nrext64", false],
    ["-i", "exchange", false],
    ["-n", "parent", false]
  ];
  const usage = await helpOf(host, ["mkfs.xfs"]);
  return features2.flatMap(([flag2, name, on]) => usage.includes(`${name}=`) ? [flag2, `${name}=${Number(on)}`] : []);
}
__name(xfsFeatures, "xfsFeatures");
async function btrfsFeatures(host) {
  const known = await helpOf(host, ["mkfs.btrfs", "--features", "list-all"]);
  return ["no-holes", "block-group-tree"].filter((name) => known.includes(name)).map((name) => `^${name}`);
}
__name(btrfsFeatures, "btrfsFeatures");
async function helpOf(host, argv) {
  const errors = [];
  const { stdout } = await host.attempt(argv, { onLine: /* @__PURE__ */ __name((line) => errors.push(line), "onLine") });
  return [stdout, ...errors].join("\n");
}
__name(helpOf, "helpOf");

// src/disk/state-machine.ts
var StateMachine = class {
  static {
    __name(this, "StateMachine");
  }
  #subject;
  #steps;
  #state;
  constructor(subject, initial, steps3) {
    this.#subject = subject;
    this.#state = initial;
    this.#steps = steps3;
  }
  async step(name, work) {
    const { from, to } = this.#steps[name];
    if (!from.includes(this.#state)) throw new Error(`cannot ${name} ${this.#subject} while it is ${this.#state}`);
    await work();
    this.#state = to;
  }
};

// src/disk/partition.ts
var steps = {
  format: { from: ["unformatted"], to: "formatted" },
  mount: { from: ["formatted"], to: "mounted" },
  unmount: { from: ["mounted"], to: "formatted" }
};
var buildOptions = {
  ext3: ["barrier=0"],
  ext4: ["barrier=0", "noinit_itable"],
  btrfs: ["nobarrier"]
};
var bootOnlyOption = /^(ro|noexec|nodev|nosuid|noauto|nofail|sync|dirsync|discard|users?|owner|group|x-.*)$/i;
var Partition = class {
  static {
    __name(this, "Partition");
  }
  name;
  number;
  device;
  filesystem;
  mount;
  pool;
  #context;
  #target;
  #machine;
  #identity = {};
  #mounted;
  #hasRealFat = false;
  constructor(context, disk, { table, sectorSize }, layout) {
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
  get uuid() {
    const { UUID } = this.#identity;
    if (UUID === void 0) throw new Error(`partition ${this.name} has no filesystem with a UUID`);
    return UUID;
  }
  /** The links that udev would make for the partition. */
  get aliases() {
    const { UUID, PART_ENTRY_UUID } = this.#identity;
    return [
      ...UUID ? [`/dev/disk/by-uuid/${UUID}`] : [],
      ...PART_ENTRY_UUID ? [`/dev/disk/by-partuuid/${PART_ENTRY_UUID}`] : []
    ];
  }
  /** The ways in which an fstab can name the partition. It is probed anew, since a command may have relabelled it. */
  async fstabNames() {
    const { UUID, LABEL, PART_ENTRY_UUID, PART_ENTRY_NAME } = {
      ...this.#identity,
      ...await probe(this.#context.host, this.device)
    };
    const names = { UUID, LABEL, PARTUUID: PART_ENTRY_UUID, PARTLABEL: PART_ENTRY_NAME };
    return Object.entries(names).flatMap(([kind, value]) => value ? `${kind}=${value}` : []);
  }
  /** Many kernels cannot mount FAT. Its files then wait at its mount point until `unmountFrom`. */
  get staged() {
    return this.filesystem?.type === "vfat" && !this.#hasRealFat;
  }
  format(release) {
    const { filesystem, device } = this;
    const { host } = this.#context;
    return this.#machine.step("format", async () => {
      if (this.pool) await this.pool.create(device, release);
      else if (filesystem) await makeFilesystem(host, filesystem, { ...this.#target, release });
      this.#identity = await probe(host, device);
      if (filesystem?.command && this.#identity.TYPE !== filesystem.type) {
        const made = this.#identity.TYPE ?? "no filesystem";
        throw new BuildError(`the format_command of partition ${this.name} made ${made}, not ${filesystem.type}`, {
          fix: "have it run mkfs.{fs} on {device_path}"
        });
      }
    });
  }
  mountOn(root, { path, options, needsMountPoint }) {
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
      const label = needsMountPoint ? void 0 : await labelMountOption();
      for (const source of this.pool?.mounts ?? [this.#source(path, [...options, ...label ? [label] : []])])
        await mountInto(host, root, source);
    });
  }
  unmountFrom(root, { path }) {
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
      const directory = await root.resolve(path);
      if (await isMountPoint(directory)) {
        await host.exec(["sync", "--file-system", directory]);
        await host.attempt(["fstrim", directory]);
      }
      await this.#mounted?.run();
    });
  }
  /** The tmpfs that stands in bears the device's name, which grub looks for. */
  async #mountFat(root, path) {
    const { host } = this.#context;
    await root.mkdir(path);
    const directory = await root.resolve(path);
    const mount = /* @__PURE__ */ __name((type, options) => mountCommand(type, options, this.device, directory), "mount");
    this.#hasRealFat = (await host.attempt(mount("vfat", "quiet"))).status === 0;
    if (!this.#hasRealFat) await host.exec(mount("tmpfs", `mode=755,size=${this.#target.bytes}`));
  }
  #source(path, options) {
    const type = this.#identity.TYPE ?? "auto";
    const wanted = options.flatMap((each) => each.split(",")).filter((each) => !bootOnlyOption.test(each));
    return { source: this.device, path, type, options: ["rw", ...wanted, ...buildOptions[type] ?? []] };
  }
};
async function mountInto(host, root, { source, path, type, options }) {
  await root.mkdir(path);
  await host.exec(mountCommand(type, options.join(), source, await root.resolve(path)));
  if (path === "/tmp" || path === "/var/tmp") await root.mkdir(path, { mode: 1023 });
}
__name(mountInto, "mountInto");

// src/disk/volume.ts
var steps2 = {
  partition: { from: ["unpartitioned"], to: "partitioned" },
  format: { from: ["partitioned"], to: "formatted" },
  mount: { from: ["formatted"], to: "mounted" },
  use: { from: ["mounted"], to: "mounted" },
  unmount: { from: ["mounted"], to: "formatted" },
  detach: { from: ["unpartitioned", "partitioned", "formatted"], to: "detached" }
};
function volumeTools({ table, partitions }) {
  const filesystems = partitions.flatMap(({ filesystem }) => filesystem ?? []);
  return [
    ...[tool("blkid", "util-linux"), tool("fstrim", "util-linux"), tool("mount")],
    ...table === "none" ? [] : tableTools,
    ...filesystems.flatMap(mkfsTools),
    ...filesystems.some(({ type }) => type === "vfat") ? fatTools : []
  ];
}
__name(volumeTools, "volumeTools");
var Volume = class {
  static {
    __name(this, "Volume");
  }
  layout;
  /** The device of the whole disk. */
  device;
  partitions;
  #context;
  #disk;
  #mounted = [];
  #machine;
  constructor(context, layout, disk) {
    this.layout = layout;
    this.device = disk.device;
    this.partitions = layout.partitions.map((partition) => new Partition(context, disk, layout, partition));
    this.#context = context;
    this.#disk = disk;
    this.#machine = new StateMachine("the volume", layout.table === "none" ? "partitioned" : "unpartitioned", steps2);
  }
  /** The partition that holds a path of the image: for `/boot`, the boot partition or else root. */
  holding(path) {
    const holder = this.#mountable.findLast(({ mount }) => `${path}/`.startsWith(mount.path.replace(/\/?$/, "/")));
    if (!holder) throw new Error(`no partition holds ${path}`);
    return holder;
  }
  partition() {
    return this.#machine.step("partition", () => writeTable(this.#context.host, this.device, this.layout));
  }
  /** Makes the filesystems, with only the features that this release can read. */
  format(release) {
    return this.#machine.step("format", async () => {
      for (const partition of this.partitions) await partition.format(release);
    });
  }
  /** Mounts the entries in their order; by default, those of the layout. A partition's further entries are bind mounts. */
  mount(root, entries = this.#mountable.map((partition) => ({ partition, mount: partition.mount }))) {
    return this.#machine.step("mount", async () => {
      this.#mounted = entries;
      for (const { partition, mount } of entries) {
        const first = this.#firstMountOf(partition);
        if (first === mount) await partition.mountOn(root, mount);
        else await bindMount(this.#context.host, await root.resolve(first?.path ?? "/"), root, mount.path);
      }
    });
  }
  /**
   * Makes the directories in which FAT's files are staged, and sets each mount point's mode. This is a step of its
   * own, so that it can follow the cached part of a build: a cached layer must neither hold nor undo any of it.
   */
  finishMountPoints(root) {
    return this.#machine.step("use", async () => {
      for (const { mount } of this.#mountable)
        await root.mkdir(mount.path, mount.mode === void 0 ? {} : { mode: mount.mode });
      const kept = this.#mountable.flatMap(
        ({ mount: { path, mode } }) => mode === void 0 ? [] : [`z ${path} ${mode.toString(8).padStart(4, "0")}
`]
      );
      if (kept.length > 0) await root.write("/etc/tmpfiles.d/mount-points.conf", kept.join(""));
    });
  }
  /** Puts the disk and its partitions into the image's /dev. Without the links, grub would name the build's device. */
  expose(root) {
    const { host } = this.#context;
    return this.#machine.step("use", async () => {
      await exposeDevice(host, root, this.device);
      for (const { device, aliases } of this.partitions) await exposeDevice(host, root, device, aliases);
    });
  }
  /** Leaves the disk whole, so that a copy of it boots even before it is detached. */
  unmount(root) {
    return this.#machine.step("unmount", async () => {
      const { host } = this.#context;
      for (const { partition, mount } of this.#mounted.toReversed()) {
        const directory = await root.resolve(mount.path);
        if (this.#firstMountOf(partition) === mount) await partition.unmountFrom(root, mount);
        else await unmountUnder(host, directory);
        if (!mount.temporary) continue;
        await rmdir2(directory).catch(() => host.log.warn(`${mount.path} stays in the image, because it is not empty`));
      }
    });
  }
  detach() {
    return this.#machine.step("detach", () => this.#disk.release());
  }
  #firstMountOf(partition) {
    return this.#mounted.find((entry) => entry.partition === partition)?.mount;
  }
  get #mountable() {
    return inMountOrder(this.partitions);
  }
};

// src/disk/fstab.ts
function fstabLine({ uuid, path, type, options, pass }) {
  const escaped = path.replace(/[\s\\]/g, (each) => `\\${each.charCodeAt(0).toString(8).padStart(3, "0")}`);
  return [`UUID=${uuid}`, escaped, type, options.join() || "defaults", 0, pass].join("	");
}
__name(fstabLine, "fstabLine");
function fstabOf(partitions, { rootOptions = [], checksFat } = {}) {
  const mounts = inMountOrder(partitions.filter(({ pool }) => !pool)).map(({ uuid, mount, filesystem }) => {
    const isRoot = mount.path === "/";
    const pass = filesystem?.type === "vfat" && !checksFat ? 0 : isRoot ? 1 : 2;
    const options = [...mount.options, ...isRoot ? rootOptions : []];
    return fstabLine({ path: mount.path, options, uuid, type: filesystem?.type ?? "auto", pass });
  });
  const swaps = partitions.filter(({ filesystem }) => filesystem?.type === "swap").map(({ uuid }) => fstabLine({ uuid, path: "none", type: "swap", options: ["sw"], pass: 0 }));
  return lines(...mounts, ...swaps);
}
__name(fstabOf, "fstabOf");

// src/disk/raw-write.ts
import { createReadStream as createReadStream3, createWriteStream } from "node:fs";
import { stat as stat14 } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
async function writeRaw(device, file, offset, limit) {
  const { size } = await stat14(file);
  if (offset + size > limit) {
    throw new BuildError(`${file} has ${size} bytes, which at offset ${offset} do not fit into ${limit} bytes`, {
      fix: "lower the offset, or make the partition or the disk larger"
    });
  }
  await pipeline(
    createReadStream3(file, { highWaterMark: 1 << 20 }),
    createWriteStream(device, { flags: "r+", start: offset, flush: true })
  );
}
__name(writeRaw, "writeRaw");

// src/debian/install/resolve.ts
var controlFields = [
  ...["Package", "Version", "Architecture", "Multi-Arch", "Essential", "Protected", "Priority", "Installed-Size"],
  ...["Depends", "Pre-Depends", "Conflicts", "Breaks", "Replaces", "Provides", "Task"]
];
var printedUri = /^'(.+)' ([^_\s]+)_(\S+)_([^_\s]+)\.deb (\d+) ?(?:SHA256:(\w+))?/gm;
var printedRemovals = /^The following packages will be REMOVED:\n((?: .*\n)+)/m;
async function resolve3(archive, command) {
  return (await askApt(archive, command, [])).added;
}
__name(resolve3, "resolve");
async function packagesAfter(archive, command, installed) {
  const { added, removed } = await askApt(archive, command, installed);
  const native = archive.setup.architectures[0];
  const gone = /* @__PURE__ */ new Set([
    ...added.map(packageIdOf),
    ...removed.flatMap((name) => name.includes(":") ? [name] : [`${name}:${native}`, `${name}:all`])
  ]);
  return [...installed.filter((each) => !gone.has(packageIdOf(each))), ...added];
}
__name(packagesAfter, "packagesAfter");
async function askApt(archive, command, installed) {
  const own = installed.length > 0 ? await withStatus(archive, installed) : [];
  const flags2 = ["--print-uris", "--yes", "--quiet=1", "--allow-downgrades", "--option=Acquire::ForceHash=SHA256"];
  const printed = await archive.query(["apt-get", ...own, ...flags2, ...command]);
  const removed = printedRemovals.exec(printed)?.[1]?.match(/[^\s*]+/g) ?? [];
  return { added: await fetchedPackages(archive, command, printed), removed };
}
__name(askApt, "askApt");
async function fetchedPackages(archive, command, printed) {
  const isNamedFile = /* @__PURE__ */ __name((url) => command.includes(decodeURIComponent(url).replace(/^file:/, "")), "isNamedFile");
  const files = [...printed.matchAll(printedUri)].filter(([, url = ""]) => !isNamedFile(url)).map(([, url = "", name = "", version2 = "", architecture = "", bytes, sha256]) => {
    if (!sha256) throw new BuildError(`the index gives no SHA-256 for ${url}`, { fix: "rebuild that repository" });
    return { name, version: decodeURIComponent(version2), architecture, url, bytes: Number(bytes), sha256 };
  });
  if (files.length === 0) return [];
  const names = files.map(({ name, architecture, version: version2 }) => `${name}:${architecture}=${version2}`);
  const stanzas = parseStanzas(await archive.query(["apt-cache", "show", ...names]));
  const bySha256 = new Map(stanzas.map((stanza) => [stanza.SHA256, stanza]));
  return files.map((file) => ({ ...file, control: resolvingFields(bySha256.get(file.sha256)) })).sort((a, b) => packageIdOf(a) < packageIdOf(b) ? -1 : 1);
}
__name(fetchedPackages, "fetchedPackages");
async function withStatus(archive, installed) {
  const status = formatStanzas(installed.map(({ control }) => ({ ...control, Status: "install ok installed" })));
  const file = await writeTemporaryFile(archive.directory, "status", status);
  return [`--option=Dir::State::status=${file}`, "--option=Dir::Cache::pkgcache="];
}
__name(withStatus, "withStatus");
function resolvingFields(stanza = {}) {
  return Object.fromEntries(Object.entries(stanza).filter(([field]) => controlFields.includes(field)));
}
__name(resolvingFields, "resolvingFields");
async function packagesOfPriority(archive, codename, priorities) {
  const fields = priorities.map((priority) => `Priority: ${priority}`);
  const names = /* @__PURE__ */ new Set();
  for (const file of await archive.indexesOf(codename)) {
    for (const { Package, Architecture = "" } of await stanzasWithLine(file, fields)) {
      if (Package && ["all", archive.setup.architectures[0]].includes(Architecture)) names.add(Package);
    }
  }
  return [...names].sort();
}
__name(packagesOfPriority, "packagesOfPriority");
function packageIdOf({ name, architecture }) {
  return `${name}:${architecture}`;
}
__name(packageIdOf, "packageIdOf");
function checksumsByName(packages) {
  const checksums = /* @__PURE__ */ new Map();
  for (const { name, sha256 } of packages) checksums.set(name, [...checksums.get(name) ?? [], sha256].sort());
  return Object.fromEntries([...checksums].map(([name, sums]) => [name, sums.join(" ")]));
}
__name(checksumsByName, "checksumsByName");

// src/debian/archive/apt-failure.ts
var checksumMismatch = {
  pattern: /Failed to fetch (\S+) .*(?:Hash Sum mismatch|File has unexpected size)/,
  problem: "$1 is not the file that the signed index lists, and was refused",
  fix: "build again, in case the mirror was being updated; if it stays so, do not trust this mirror or proxy"
};
var aptErrorStatus = 100;
var systemError = /^E: .* \(\d+: [^)]+\)$/;
var symptoms = [
  {
    pattern: /Failed to fetch (\S+) +401 /,
    problem: "$1 wants a login, and has refused what it was given",
    fix: "write the source as https://USER:PASSWORD@HOST/\u2026, with characters such as @ and / escaped as in any URL"
  },
  {
    pattern: /repository '([^']+) (?:In)?Release' (?:does not|no longer) ha(?:ve|s) a Release file/,
    problem: "there is no suite at $1",
    fix: "check the URL and the suite's name; a retired release needs packages.mirror and packages.security set to an archive that keeps it"
  },
  {
    pattern: /(?:repository '([^']+) (?:In)?Release' is (?:not|no longer) signed)/,
    problem: "no trusted key has signed $1",
    fix: "add that repository's key to packages.trusted-keys"
  },
  {
    pattern: /Release file for (\S+) is expired/,
    problem: "$1 has expired, so the mirror may lack security updates",
    fix: 'use a current mirror; for a snapshot, put Acquire::Check-Valid-Until "false"; in packages.apt.conf.d'
  },
  checksumMismatch,
  {
    pattern: /Failed to fetch (\S+\.deb) +(?:404|File not found)/,
    problem: "the mirror no longer has $1, though its index listed it",
    fix: "build again, in case the mirror was being updated; if the file stays missing, use another mirror"
  },
  {
    pattern: /Failed to fetch (\S+ .*)/,
    problem: "could not fetch $1",
    fix: "check the URL, the network and the proxy, then build again"
  },
  {
    pattern: /(?:Unable to locate package|E: Package) '?([^\s']+)/,
    problem: "none of the apt sources has the package $1",
    fix: "correct its name, or add the component or the source that has it"
  },
  {
    pattern: /E: ((?:Release|Version) '.*' for '.*' was not found)/,
    problem: "$1",
    fix: "add a source for that suite to packages.sources, or ask for what the sources have"
  },
  {
    pattern: /Essential packages were removed|essential packages will be removed/i,
    problem: "the requests would remove a package that the system cannot do without",
    fix: "see apt's list, and take that package, or what it depends on, out of packages.remove"
  },
  {
    pattern: /unmet dependencies/i,
    problem: "the requested packages cannot be installed together",
    fix: "see apt's reasons: two packages may conflict, one may need what packages.remove names, or one from another suite may need its dependencies from there"
  }
];
function explainAptFailure(cause) {
  const said = cause.tail.join("\n");
  for (const { pattern, problem, fix } of symptoms) {
    const match = pattern.exec(said);
    if (!match) continue;
    const explanation = problem.replace("$1", () => match[1] ?? "");
    return new BuildError(explanation, { fix, cause });
  }
  return cause;
}
__name(explainAptFailure, "explainAptFailure");
function isRefusal(error) {
  const failure = error instanceof CommandError ? error : error instanceof BuildError && error.cause;
  if (!(failure instanceof CommandError)) return false;
  return failure.status === aptErrorStatus && !failure.tail.some((line) => systemError.test(line));
}
__name(isRefusal, "isRefusal");
function mirrorIsChanging(error) {
  return error instanceof BuildError && error.fix === checksumMismatch.fix;
}
__name(mirrorIsChanging, "mirrorIsChanging");

// src/debian/archive/private-apt.ts
import { mkdir as mkdir6, writeFile as writeFile7 } from "node:fs/promises";
import { dirname as dirname10, join as join22 } from "node:path";
async function createPrivateApt(directory, architectures, files) {
  const empty = ["apt.conf.d", "preferences.d", "sources.list.d", "trusted.gpg.d"].map((name) => `etc/apt/${name}`);
  for (const path of [...empty, "var/lib/apt/lists/partial", "var/cache/apt/archives/partial", "var/log/apt"]) {
    await mkdir6(join22(directory, path), { recursive: true });
  }
  const start = lines(
    `Dir "${directory}";`,
    `Dir::State::status "${join22(directory, "status")}";`,
    `APT::Architecture "${architectures[0]}";`,
    `APT::Architectures "${architectures.join(",")}";`,
    // The scratch directory is closed to apt's own user.
    'APT::Sandbox::User "root";',
    'APT::Install-Recommends "false";'
  );
  for (const [path, content] of Object.entries({ "start.conf": start, status: "", ...files })) {
    await mkdir6(dirname10(join22(directory, path)), { recursive: true });
    await writeFile7(join22(directory, path), content, { mode: 384 });
  }
  return { APT_CONFIG: join22(directory, "start.conf") };
}
__name(createPrivateApt, "createPrivateApt");

// src/debian/lock/snapshot.ts
import { readFile as readFile13, rm as rm9 } from "node:fs/promises";
import { setTimeout as sleep6 } from "node:timers/promises";
import pLimit2 from "./vendor/p-limit.js";
var attempts2 = 7;
function snapshotService(host, settings) {
  const oneAtATime = pLimit2(1);
  const fetchPackage = /* @__PURE__ */ __name(async (wanted, file, mirrorFault, signal) => {
    const { name, version: version2, url } = wanted;
    const address = settings.address?.replace(/\/+$/, "") ?? defaultAddress(url);
    const unavailable = /* @__PURE__ */ __name((why) => new BuildError(`the locked ${name} ${version2} cannot be had: ${mirrorFault}, and ${why}`, {
      fix: "set packages.snapshot to a snapshot service that keeps it, or update the lock with bootstrap-vz lock"
    }), "unavailable");
    if (address === void 0) throw unavailable("no snapshot service is known for that source");
    await requireTools(host, [downloadTool], { install: settings.installTools });
    host.log.info(`Fetching ${name} ${version2} from the snapshot service`);
    const get = /* @__PURE__ */ __name((path) => getPatiently(host, address + path, file, signal), "get");
    const status = await findPackage(wanted, settings.time, file, get);
    const refusal = status === 404 ? "lacks it too" : status ? `answers ${status}` : "does not answer";
    if (status !== 200) throw unavailable(`${withoutLogins(address)} ${refusal}`);
    if (await sha256OfFile(file) !== wanted.sha256) throw lockMismatch(wanted, withoutLogins(address));
  }, "fetchPackage");
  return (...request) => oneAtATime(fetchPackage, ...request);
}
__name(snapshotService, "snapshotService");
async function findPackage(wanted, time, file, get) {
  const { name, version: version2, architecture, url } = wanted;
  const stamp = time.replace(/[-:]|\.\d+/g, "");
  const [, archive = "", path] = /^(.*?)\/(pool\/.*)/.exec(url) ?? [];
  const dated = `/archive/${archive.includes("security") ? "debian-security" : "debian"}/${stamp}/${path}`;
  const status = path ? await get(dated) : 404;
  if (status !== 404) return status;
  const listed = await get(`/mr/binary/${name}/${encodeURIComponent(version2)}/binfiles`);
  if (listed !== 200) return listed;
  const answer = await readFile13(file, "utf8").then(JSON.parse).catch(() => void 0);
  const files = isRecord(answer) && Array.isArray(answer.result) ? answer.result : [];
  const hash = files.filter(isRecord).find((each) => each.architecture === architecture)?.hash;
  return typeof hash === "string" ? get(`/file/${encodeURIComponent(hash)}`) : 404;
}
__name(findPackage, "findPackage");
async function getPatiently(host, url, file, signal) {
  for (let attempt = 1; ; attempt++) {
    await rm9(file, { force: true });
    const { status, retryAfter = 0 } = await tryDownload(host, url, file, signal);
    const mayPass = status === 429 || status >= 500 || status === 0 && attempt < 4;
    if (!mayPass || attempt === attempts2) return status;
    await sleep6(Math.min(Math.max(retryAfter, 2 ** (attempt - 1)), 120) * 1e3, void 0, { signal });
  }
}
__name(getPatiently, "getPatiently");
function defaultAddress(url) {
  const domain = /^https?:\/\/[\w.-]+\.(debian\.[a-z]{3})\//.exec(url)?.[1];
  return domain && `https://snapshot.${domain}`;
}
__name(defaultAddress, "defaultAddress");
function lockMismatch({ name, version: version2 }, origin) {
  const problem = `${name} ${version2} from ${origin} does not have the SHA-256 that the lock gives, and was refused`;
  return new BuildError(problem, {
    fix: "if the package was rebuilt under the same version, run bootstrap-vz lock; otherwise do not trust this source or the lock"
  });
}
__name(lockMismatch, "lockMismatch");

// src/debian/install/fetcher.ts
import { copyFile as copyFile4, mkdtemp as mkdtemp8, rename as rename5, rm as rm10 } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { basename as basename3, join as join23 } from "node:path";
import pLimit3 from "./vendor/p-limit.js";

// src/debian/install/repack.ts
import { appendFile as appendFile3, copyFile as copyFile3, open as open3, stat as stat15, truncate as truncate2 } from "node:fs/promises";
var magicLength = 8;
var headerLength = 60;
var worthwhileBytes = 64 * KiB;
var sizeField = { start: 48, end: 58 };
async function repackUncompressed(host, deb, copy, signal) {
  signal.throwIfAborted();
  await copyFile3(deb, copy);
  const file = await open3(copy, "r+");
  try {
    const member = await findCompressedData(file);
    if (!member || member.bytes < worthwhileBytes) return;
    const start = member.offset + headerLength;
    await truncate2(copy, start);
    await host.exec(["sh", "-c", 'exec dpkg-deb --fsys-tarfile "$0" >> "$1"', deb, copy], { signal });
    const bytes = (await stat15(copy)).size - start;
    if (bytes % 2 === 1) await appendFile3(copy, "\n");
    await file.write("data.tar".padEnd(16), member.offset);
    await file.write(String(bytes).padEnd(sizeField.end - sizeField.start), member.offset + sizeField.start);
  } finally {
    await file.close();
  }
}
__name(repackUncompressed, "repackUncompressed");
async function findCompressedData(file) {
  for (let offset = magicLength; ; ) {
    const { buffer: buffer3, bytesRead } = await file.read(Buffer.alloc(headerLength), 0, headerLength, offset);
    const header = buffer3.toString("latin1");
    const bytes = Number(header.slice(sizeField.start, sizeField.end));
    if (bytesRead < headerLength || !(bytes >= 0)) return void 0;
    if (header.startsWith("data.tar.")) return { offset, bytes };
    offset += headerLength + bytes + bytes % 2;
  }
}
__name(findCompressedData, "findCompressedData");

// src/debian/install/fetcher.ts
var fetcherTools = [tool("dpkg-deb", "dpkg"), tool("tar")];
var connections = 6;
var batch = { packages: 8, bytes: 4 * MiB };
function fileNameOf({ name, version: version2, architecture }) {
  return `${name}_${version2.replace(":", "%3a")}_${architecture}.deb`;
}
__name(fileNameOf, "fileNameOf");
var PackageFetcher = class _PackageFetcher {
  static {
    __name(this, "PackageFetcher");
  }
  /** The directory of the packages as they were downloaded. */
  originals;
  /** The directory of their uncompressed copies. */
  repacked;
  #context;
  /** Builds of one family share the bundles of the remote cache, which is too slow for single packages. */
  #family;
  /** Set in a locked build. */
  #fromSnapshot;
  #closing = new AbortController();
  #signal;
  #network = pLimit3(connections);
  #allCores = pLimit3(availableParallelism());
  /** dpkg keeps one core busy. */
  #spareCores = pLimit3(Math.max(1, availableParallelism() - 1));
  #fetches = /* @__PURE__ */ new Map();
  #repacks = /* @__PURE__ */ new Map();
  #fetched = /* @__PURE__ */ new Set();
  #downloaded = [];
  #bundle;
  constructor(context, family, originals, repacked, fromSnapshot) {
    this.#fromSnapshot = fromSnapshot;
    this.#context = context;
    this.#family = `packages-${family}-`;
    this.originals = originals;
    this.repacked = repacked;
    this.#signal = AbortSignal.any([context.signal, this.#closing.signal]);
    context.undo.add("stop the package downloads", () => this.#close());
  }
  static async open(context, family, fromSnapshot) {
    const directory = /* @__PURE__ */ __name((name) => mkdtemp8(join23(context.workspace.scratch, name)), "directory");
    return new _PackageFetcher(context, family, await directory("debs-"), await directory("repacked-"), fromSnapshot);
  }
  async fetch(archive, packages) {
    for (const some of inBatches(largestFirst(packages).filter(({ sha256 }) => !this.#fetches.has(sha256)))) {
      const fetched = this.#network(() => this.#fetchBatch(archive, some));
      for (const { sha256 } of some) this.#fetches.set(sha256, fetched);
    }
    await Promise.all(packages.map(({ sha256 }) => this.#fetches.get(sha256)));
  }
  /** Fetches packages, and waits until their uncompressed copies are in `repacked`. */
  async fetchAndRepack(archive, packages) {
    await Promise.all([this.fetch(archive, packages), ...packages.map((each) => this.#repack(each, this.#allCores))]);
  }
  /** Fetches packages. Their uncompressed copies follow while dpkg works, the largest first. */
  async fetchForInstall(archive, packages) {
    await this.fetch(archive, packages);
    return largestFirst(packages).map((each) => ({
      name: each.name,
      original: this.#originalOf(each),
      repacked: this.#repack(each, this.#spareCores).catch(() => void 0)
    }));
  }
  /** Reports where the packages came from, and offers them to the remote cache if any was new. */
  async finish() {
    const { cache, host, log, result } = this.#context;
    await this.#close();
    await rm10(this.repacked, { recursive: true });
    if (this.#fetched.size === 0) return;
    const bytes = this.#downloaded.reduce((sum, each) => sum + each.bytes, 0);
    log.info(`Downloaded ${this.#downloaded.length} of ${this.#fetched.size} packages (${formatSize(bytes)})`);
    if (!cache.enabled) return;
    const source = this.#downloaded.length > 0 ? "miss" : await this.#bundle ? "remote" : "local";
    result.cache.push({ entry: "packages", source });
    if (source !== "miss" || !cache.hasRemote) return;
    const key = `${this.#family}${digestOf([...this.#fetches.keys()].sort())}.tar`;
    const pack = /* @__PURE__ */ __name((file, signal) => host.exec(createTarCommand({ directory: this.originals, file, metadata: "none" }), { signal }), "pack");
    cache.saveInBackground(key, sealed(pack));
  }
  #originalOf(each) {
    return join23(this.originals, fileNameOf(each));
  }
  #repack(each, cores) {
    const [deb, copy] = [this.#originalOf(each), join23(this.repacked, fileNameOf(each))];
    const start = /* @__PURE__ */ __name(async () => {
      await this.#fetches.get(each.sha256);
      await cores(() => repackUncompressed(this.#context.host, deb, copy, this.#signal));
      return copy;
    }, "start");
    const repacked = this.#repacks.get(each.sha256) ?? start();
    this.#repacks.set(each.sha256, repacked);
    return repacked;
  }
  async #fetchBatch(archive, packages) {
    const { cache } = this.#context;
    const missing = [];
    for (const each of packages) {
      this.#signal.throwIfAborted();
      if (!await this.#takeFromCache(each) && !await this.#takeFromBundle(each)) missing.push(each);
    }
    const downloads = missing.map((each) => ({ ...each, file: this.#originalOf(each) }));
    if (downloads.length > 0) await this.#download(archive, downloads);
    for (const each of downloads) await cache.store(cacheKeyOf(each), (entry) => copyFile4(each.file, entry));
    this.#downloaded.push(...missing);
    for (const each of packages) this.#fetched.add(each);
  }
  /** A locked package may be gone from its mirror. apt does not tell which of a batch that is, so each is asked for alone. */
  async #download(archive, packages) {
    try {
      await archive.download(packages, this.#signal);
    } catch (error) {
      const [first, second] = packages;
      if (!this.#fromSnapshot || !first || !(error instanceof BuildError)) throw error;
      for (const { file } of packages) await rm10(file, { force: true });
      const mirrorFault = error.message.replace(", though its index listed it", "");
      if (second) for (const each of packages) await this.#download(archive, [each]);
      else if (mirrorIsChanging(error)) throw lockMismatch(first, first.url);
      else await this.#fromSnapshot(first, first.file, mirrorFault, this.#signal);
    }
  }
  async #takeFromCache(each) {
    const { cache } = this.#context;
    const entry = await cache.findLocal(cacheKeyOf(each));
    if (!entry) return false;
    if (await this.#take(each, (file) => copyFile4(entry, file))) return true;
    await cache.discard(cacheKeyOf(each), `it is not the ${each.name} that the index or the lock lists`);
    return false;
  }
  async #takeFromBundle(each) {
    this.#bundle ??= this.#unpackBundle();
    const bundle = await this.#bundle;
    if (!bundle || !await this.#take(each, (file) => rename5(join23(bundle, basename3(file)), file))) return false;
    await this.#context.cache.store(cacheKeyOf(each), (entry) => copyFile4(this.#originalOf(each), entry));
    return true;
  }
  /** Checks the build's own copy of a package, which nothing else can change after the check. */
  async #take(each, place) {
    const file = this.#originalOf(each);
    if (await ifExists(place(file).then(() => sha256OfFile(file))) === each.sha256) return true;
    await rm10(file, { force: true });
    return false;
  }
  async #unpackBundle() {
    const { cache, host, workspace } = this.#context;
    const bundle = await cache.fetchRemote(`${this.#family}newest`, this.#family);
    if (!bundle) return void 0;
    const directory = await mkdtemp8(join23(workspace.scratch, "bundle-"));
    await cache.isIntact(`${this.#family}newest`, bundle, { mayLackSeal: true });
    await host.attempt(extractTarCommand({ file: bundle, directory, metadata: "none" }), { signal: this.#signal });
    await rm10(bundle, { force: true });
    return directory;
  }
  async #close() {
    this.#closing.abort();
    await Promise.allSettled([...this.#fetches.values(), ...this.#repacks.values()]);
  }
};
function cacheKeyOf({ sha256 }) {
  return `package-${sha256}.deb`;
}
__name(cacheKeyOf, "cacheKeyOf");
function largestFirst(packages) {
  return packages.toSorted((a, b) => b.bytes - a.bytes);
}
__name(largestFirst, "largestFirst");
function* inBatches(packages) {
  let some = [];
  for (const each of packages) {
    some.push(each);
    if (some.length < batch.packages && some.reduce((sum, { bytes }) => sum + bytes, 0) < batch.bytes) continue;
    yield some;
    some = [];
  }
  if (some.length > 0) yield some;
}
__name(inBatches, "inBatches");

// src/debian/bootstrap/mmdebstrap.ts
import { mkdir as mkdir7, rm as rm11, rmdir as rmdir3, stat as stat16, symlink as symlink3, writeFile as writeFile8 } from "node:fs/promises";
import { basename as basename4, join as join24 } from "node:path";
import { pathToFileURL } from "node:url";

// src/debian/install/dpkg-progress.ts
function dpkgProgress(log, total) {
  let steps3 = 0;
  return (line) => {
    if (!/^(Unpacking|Setting up) /.test(line)) return;
    log.progress({ done: Math.min(total, Math.floor(++steps3 / 2)), total, unit: "packages" });
  };
}
__name(dpkgProgress, "dpkgProgress");

// src/debian/bootstrap/mmdebstrap.ts
var mmdebstrapTools = [tool("mmdebstrap")];
function mmdebstrapFlags(architecture) {
  return ["--mode=root", "--format=directory", "--verbose", `--architectures=${architecture}`];
}
__name(mmdebstrapFlags, "mmdebstrapFlags");
async function mmdebstrap(host, { release, architecture }, packages, debs, target) {
  await writeIndex(host, debs, packages);
  if (atLeast(release, "bullseye") && !atLeast(release, "trixie")) await mergeUsr(target, architecture);
  const repository = join24(target, "bootstrap-vz-packages");
  await mkdir7(repository);
  await host.exec(["mount", "--bind", debs, repository]);
  const argv = [
    ...["mmdebstrap", ...mmdebstrapFlags(architecture), "--variant=essential"],
    ...["check/empty", "check/qemu", "check/signed-by", "cleanup/apt"].map((step) => `--skip=${step}`),
    '--aptopt=APT::Sandbox::User "root"',
    '--aptopt=Dpkg::Use-Pty "false"',
    `--include=${packages.map(({ name }) => name).join(",")}`,
    ...["", target, `deb [trusted=yes] ${await sourceUrl(host, repository)} ./`]
  ];
  await host.exec(argv, { onLine: dpkgProgress(host.log, packages.length), entersImage: true, cwd: target });
  await host.exec(["umount", repository]);
  await rmdir3(repository);
  if (atLeast(release, "bullseye")) await evenOutVersions(host, target, architecture);
}
__name(mmdebstrap, "mmdebstrap");
async function evenOutVersions(host, target, architecture) {
  for (const path of ["var/lib/dpkg/available", "var/lib/dpkg/cmethopt", "var/cache/debconf/tmp.ci"])
    await rm11(join24(target, path), { recursive: true, force: true });
  await writeFile8(join24(target, "var/lib/dpkg/arch"), `${architecture}
`);
  await host.exec(["find", target, "-xdev", "-type", "d", "-exec", "touch", "{}", "+"]);
}
__name(evenOutVersions, "evenOutVersions");
async function sourceUrl(host, repository) {
  const isOld = / (0\.|1\.[01]\b)/.test(await host.output(["mmdebstrap", "--version"]));
  return isOld ? `copy:///proc/self/cwd/${basename4(repository)}` : pathToFileURL(repository).href;
}
__name(sourceUrl, "sourceUrl");
async function writeIndex(host, debs, packages) {
  const describe = /* @__PURE__ */ __name(async (each) => {
    const file = join24(debs, fileNameOf(each));
    const [{ size }, SHA256] = await Promise.all([stat16(file), sha256OfFile(file)]);
    const control = each.control ?? resolvingFields(parseStanza(await host.output(["dpkg-deb", "--field", file])));
    return { ...control, Filename: `./${fileNameOf(each)}`, Size: String(size), SHA256 };
  }, "describe");
  await writeFile8(join24(debs, "Packages"), formatStanzas(await Promise.all(packages.map(describe))));
}
__name(writeIndex, "writeIndex");
async function mergeUsr(target, architecture) {
  for (const name of ["bin", "sbin", "lib", ...architecture === "amd64" ? ["lib64"] : []]) {
    await mkdir7(join24(target, "usr", name), { recursive: true });
    await symlink3(`usr/${name}`, join24(target, name));
  }
}
__name(mergeUsr, "mergeUsr");

// src/engine/as-user.ts
function asOwner({ owner }) {
  return owner?.uid ? ["setpriv", `--reuid=${owner.uid}`, `--regid=${owner.gid}`, "--init-groups"] : [];
}
__name(asOwner, "asOwner");
function asUser({ workspace }, argv, variables) {
  const inherited = Object.entries(process.env).flatMap(
    ([name, value]) => value !== void 0 && (name === "HOME" || variables.test(name)) ? [[name, value]] : []
  );
  const PATH = [process.env.PATH, systemPath].filter(Boolean).join(":");
  return [[...asOwner(workspace), ...argv], { env: { ...Object.fromEntries(inherited), PATH } }];
}
__name(asUser, "asUser");

export {
  endProcessesUsing,
  shellCommand,
  mayEnterImage,
  withHostname,
  imageEnvironment,
  plainLocale,
  Root,
  readAt,
  downloadTool,
  sha256OfFile,
  download,
  sealed,
  checkSeal,
  readSealed,
  Snapshot,
  isEdited,
  slot,
  State,
  IngredientHistory,
  cachedPart,
  layerTools,
  packLayer,
  compressLayer,
  readIndex,
  applyLayer,
  describeFiles,
  layerVeto,
  inputsRevised,
  layeredTree,
  Layers,
  Workspace,
  deliverText,
  stopInheritance,
  childrenOf,
  childOf,
  nodeAt,
  closestNode,
  positionOf,
  mapPositions,
  formatPath,
  limits,
  tooDeep,
  tooMany,
  checkExpansion,
  readDocument,
  decodeText,
  decodeRequest,
  movedFile,
  pathsOfKeys,
  trackGeneratedKeys,
  generatedKeys,
  deferInitiatorName,
  removeHostKeys,
  clearMachineId,
  withPlaceholderIdentity,
  renewPlaceholders,
  parseStanza,
  dpkgStatusFile,
  readInventory,
  valuesOfThisBuild,
  keyGuard,
  codenamesByVersion,
  releaseNames,
  isAlias,
  findRelease,
  atLeast,
  typeOf,
  typesOf,
  allows,
  narrow,
  schemaOfChild,
  schemaAt,
  valueAt,
  rewrite,
  deepFreeze,
  secretMarker,
  isSecretName,
  hideUrlSecrets,
  secretsOf,
  redact,
  redactedPaths,
  InputList,
  pathsOf,
  inputFile,
  describeInputs,
  nonInputs,
  withoutNonInputs,
  contentOf2 as contentOf,
  isTooLarge,
  sizePattern,
  parseSize,
  spellSize,
  resolve3 as resolve,
  packagesAfter,
  packagesOfPriority,
  packageIdOf,
  checksumsByName,
  compareVersions,
  versionParts,
  keyringPath,
  keyringTools,
  distributionKeyring,
  readKeyring,
  armor,
  parseSource,
  formatSource,
  binarySource,
  defaultSuites,
  suiteSource,
  releaseDirectory,
  aptAuthOf,
  explainAptFailure,
  isRefusal,
  mirrorIsChanging,
  createPrivateApt,
  aptHelper,
  archiveTools,
  releaseFileNames,
  fetchReleaseFile,
  digestOfRelease,
  listsChecksums,
  copyTree,
  copyIntoImage,
  bootstrapInStage,
  removeHostFiles,
  option,
  debootstrapTools,
  defaultMirror,
  debootstrapPackages,
  debootstrap,
  runDebootstrap,
  homeWithLogin,
  snapshotService,
  fetcherTools,
  fileNameOf,
  PackageFetcher,
  section,
  flag,
  choice,
  listOf,
  matching,
  openSection,
  listItem,
  mapOf,
  nonEmptyListOf,
  text,
  integer,
  inputPath,
  readUsers,
  dpkgProgress,
  unpackTools,
  unpackArchive,
  unpackIntoImage,
  selfConfiguringManagers,
  enabledAmong,
  awsProperties,
  schema,
  schema2,
  loopTools,
  createDiskFile,
  attachLoop,
  detachLoopsOf,
  awaitPartitions,
  parseSfdiskDump,
  loadAws,
  publicationSlot,
  instanceSlot,
  connectingToAws,
  checkRegions,
  uploadDisk,
  registerAmi,
  deprecateAmis,
  shareAmis,
  protectAmis,
  writeAmiList,
  removeOldAmis,
  finishingTasks,
  copyingTasks,
  distributionTasks,
  preflightTasks,
  publishProperties,
  changesBetween,
  inventoryFileNames,
  hostArchitecture,
  checkArchitectureTask,
  inventorySlot,
  takeInventoryTask,
  writeInventoryTask,
  mountVirtualFilesystems,
  exposeDevice,
  bindMount,
  mmdebstrapTools,
  mmdebstrapFlags,
  mmdebstrap,
  partitionTypes,
  isExt,
  inMountOrder,
  mkfsExt,
  zfsTools,
  zfsControlDevice,
  requireZfsModule,
  exportPool,
  volumeTools,
  Volume,
  firmwaresOf,
  bootTestTask,
  fstabLine,
  fstabOf,
  writeRaw,
  checkAccessFiles,
  checkInit,
  inspectTree,
  reportFindings,
  warnOfSharedKeys,
  asOwner,
  asUser
};
