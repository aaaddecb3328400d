import {
  checkExpansion,
  closestNode,
  limits,
  nodeAt,
  positionOf,
  tooDeep,
  tooMany
} from "./shared.engine.request.js";
import {
  canAccelerate,
  machineTools,
  optionValue,
  withMachine
} from "./shared.qemu.tpm.js";
import {
  HttpRefusal,
  Root,
  Snapshot,
  bytesOf,
  changesBetween,
  chunksOf,
  download,
  downloadTool,
  dpkgStatusFile,
  entriesAfter,
  formatStanzas,
  frameHeaderBytes,
  inspectExt,
  isEdited,
  isRewritten,
  latestRecord,
  measureImage,
  nulSeparated,
  packageHistory,
  parseStanza,
  parseStanzas,
  partitionDevice,
  pathOf,
  plainLocale,
  printable,
  probe,
  rawPathOf,
  readAt,
  readHistory,
  readInventory,
  readTable,
  recordHistory,
  sealed,
  sha256OfFile,
  skippableFrame,
  stanzasWithLine,
  tableTools,
  uncovered,
  withDiskLock,
  writeTable
} from "./shared.disk.lock.js";
import {
  compressionOf,
  compressorCommand,
  createTarCommand,
  detectCompression,
  extractTarCommand,
  tarTools
} from "./shared.host.tar.js";
import {
  Transcript,
  shift,
  subtract
} from "./shared.debian.boot.transcript.js";
import {
  checkFilesDirectory,
  concurrently,
  copyRegions,
  defaultLaunchTimeout,
  describeFailures,
  installProbe,
  isForbidden,
  isShared,
  ownTags,
  parseProbeReport,
  probePort
} from "./shared.aws.settings.checks.js";
import {
  writeTemporaryFile
} from "./shared.support.temporary.js";
import {
  ZfsPool,
  atLeast,
  attachReadOnly,
  createDiskFile,
  hasLoopDevices,
  inMountOrder,
  isExt
} from "./shared.disk.layout.js";
import {
  NetworkFault,
  aptFetchFlags,
  aptWaitsAfter,
  brief,
  discardSpoiledFiles,
  fetchWithApt,
  findTool,
  isMountPoint,
  isTransientStatus,
  isWebPage,
  isWithin,
  labelMountOption,
  mountCommand,
  mountsUnder,
  partialDirectories,
  patient,
  removeTree,
  requireTools,
  tool,
  unmountUnder,
  virtualMountPoints,
  withRetries
} from "./shared.host.mounts.js";
import {
  codeDigest,
  version
} from "./shared.support.version.js";
import {
  Redactor,
  distinctiveLength,
  distinctiveLines
} from "./shared.support.redact.js";
import {
  digestOf,
  isRecord,
  slowHash
} from "./shared.support.json.js";
import {
  inUserNamespace,
  systemPath
} from "./shared.host.sudo.js";
import {
  lines,
  linesOf
} from "./shared.support.text.js";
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
  shellJoin,
  urlSecrets,
  withoutLogins
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  allFinished,
  hasCode,
  ifExists,
  messageOf,
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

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
  },
  {
    name: "nvme-host-identity",
    description: "the NVMe host's name and id",
    paths: ["/etc/nvme/hostnqn", "/etc/nvme/hostid"],
    // nvme gen-hostnqn takes the firmware's UUID, which during a build is the build host's.
    script: 'uuidgen >/etc/nvme/hostid\necho "nqn.2014-08.org.nvmexpress:uuid:$(cat /etc/nvme/hostid)" >/etc/nvme/hostnqn'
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
import { lstat } from "node:fs/promises";
import { dirname, join as join2 } from "node:path";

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
import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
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
    const file = join(this.#root.directory, path);
    if (((await ifExists(stat(file)))?.size ?? Infinity) > MiB) return false;
    const content = await readFile(file);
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
      if (name.endsWith(suffix)) yield readFileSync(join(directory, name), "utf8");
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
  const mounts = await mountsUnder(root.directory);
  const covered = virtualMountPoints.filter((path) => mounts.includes(join2(root.directory, path)));
  for await (const entry of entries) {
    if (entry.type !== "f" || entry.bytes === 0 || covered.some((each) => isWithin(each, entry.path))) continue;
    if (!await shipped.lists(entry.path)) unshipped.push(entry);
    else if (values.length > 0 && entry.bytes < MiB) listed.push(entry);
  }
  const texts = unshipped.filter(({ path, bytes }) => bytes < MiB && !path.endsWith(".pyc"));
  const [keys, known] = await Promise.all([
    grep(context, texts, "--binary-files=without-match", [pemHeader]),
    grep(context, [...unshipped, ...listed], "--fixed-strings", distinctiveLines(values))
  ]);
  const closedDirectories = /* @__PURE__ */ new Map([["/", false]]);
  const isClosed = /* @__PURE__ */ __name(async (directory) => {
    if (!closedDirectories.has(directory)) {
      const mode = (await ifExists(lstat(join2(root.directory, directory))))?.mode ?? 1;
      closedDirectories.set(directory, (mode & 1) === 0 || await isClosed(dirname(directory)));
    }
    return closedDirectories.get(directory) === true;
  }, "isClosed");
  const signOf = /* @__PURE__ */ __name(async ({ path, bytes, mode }) => {
    const isPrivate = (mode & 4) === 0 || await isClosed(dirname(path));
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
  const inherited = variables !== void 0 && { "x-variables": variables };
  return child && { ...inherited, ...child, ...secret && { "x-secret": true } };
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
function rewriteNodes(root, rootSchema, scalar2) {
  const visitMap = /* @__PURE__ */ __name((map, schema3, path) => ({
    ...map,
    entries: new Map(
      [...map.entries].map(([key, child]) => [key, visit(child, schemaAt(schema3, [key]), [...path, key])])
    )
  }), "visitMap");
  const visit = /* @__PURE__ */ __name((node, schema3, path) => {
    if (node.kind === "scalar") return scalar2(node, narrow(schema3, "string"), path);
    if (node.kind === "map") return visitMap(node, schema3, path);
    return {
      ...node,
      items: node.items.map((item, index) => visit(item, schemaAt(schema3, [index]), [...path, index]))
    };
  }, "visit");
  return visitMap(root, rootSchema, []);
}
__name(rewriteNodes, "rewriteNodes");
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
      const isVariable = /* @__PURE__ */ __name((secret) => own["x-variables"] !== false && /^\{[^{}]+\}$/.test(secret), "isVariable");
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
import { readdir, stat as stat3 } from "node:fs/promises";
import { join as join4, relative } from "node:path";

// src/host/content.ts
import { createHash as createHash2 } from "node:crypto";
import { readFileSync as readFileSync2, readlinkSync } from "node:fs";
import { join as join3 } from "node:path";

// src/host/files/walk.ts
import { lstatSync, readdirSync } from "node:fs";
import { stat as stat2 } from "node:fs/promises";
import { setImmediate as nextTurn } from "node:timers/promises";
var entriesPerTurn = 256;
async function* walk(top, signal) {
  const pending = [""];
  for (let count = 1, below = pending.pop(); below !== void 0; count++, below = pending.pop()) {
    const file = top + below;
    const stats = below === "" ? await ifExists(stat2(bytesOf(file))) : statsOf(file);
    if (!stats) continue;
    yield { file, below, stats };
    const names = stats.isDirectory() && statsOf(file) ? readdirSync(bytesOf(file), "latin1") : [];
    for (const name of names.sort().reverse()) pending.push(`${below}/${name}`);
    if (count % entriesPerTurn === 0) await nextTurn();
    signal?.throwIfAborted();
  }
}
__name(walk, "walk");
function statsOf(file) {
  return lstatSync(bytesOf(file), { throwIfNoEntry: false });
}
__name(statsOf, "statsOf");

// src/host/content.ts
var smallFileBytes = 64 * KiB;
async function describeFiles(path, name = ".") {
  const digests = /* @__PURE__ */ new Map();
  for await (const { file, below, stats } of walk(rawPathOf(path))) {
    digests.set(join3(name || ".", printable(below)), await describeFile(file, stats));
  }
  return Object.fromEntries(digests);
}
__name(describeFiles, "describeFiles");
async function describeFile(file, stats) {
  if (stats.isSymbolicLink()) return `-> ${printable(readlinkSync(bytesOf(file), "latin1"))}`;
  const mode = stats.mode.toString(8);
  if (!stats.isFile()) return mode;
  const hash = createHash2("sha256");
  if (stats.size <= smallFileBytes) hash.update(readFileSync2(bytesOf(file)));
  else for await (const chunk of chunksOf(bytesOf(file))) hash.update(chunk);
  return `${mode} ${hash.digest("hex")}`;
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
    const isTakenApart = excluded.some((path) => isWithin(file.path, path)) && !isForbidden(file.path) && (await ifExists(stat3(file.path)))?.isDirectory();
    if (isTakenApart) kept.push(...await contentOf(file, excluded));
    else if (!excluded.includes(file.path)) kept.push(file);
  }
  return kept;
}
__name(withoutNonInputs, "withoutNonInputs");
var outputSuffix = /\.(manifest\.yml|built\.lock\.json|(cdx|measurements|key-policy)\.json|packages\.tsv|raw|qcow2|vdi|vmdk|vhd|box|oci\.tar|tar(\.\w+)?)$/;
async function contentOf(directory, excluded) {
  const names = (await readdir(directory.path)).sort();
  const isOutput = /* @__PURE__ */ __name((name) => /^\d{14}_.*\.log$|\.failed\.raw$/.test(name) || outputSuffix.test(name) && names.includes(name.replace(outputSuffix, ".cdx.json")), "isOutput");
  const entries = names.filter((name) => !/^\.(git$|bootstrap-vz-)/.test(name) && !(excluded.includes(directory.path) && isOutput(name))).map((name) => ({ path: join4(directory.path, name), name: join4(directory.name, name) })).filter(({ path }) => !excluded.includes(path));
  return withoutNonInputs(entries, excluded);
}
__name(contentOf, "contentOf");
async function isTooLarge(files) {
  let [bytes, count] = [0, 0];
  for (const { path } of files) {
    for await (const { stats } of walk(rawPathOf(path))) {
      bytes += stats.size;
      if (bytes > GiB || ++count > 5e4) return true;
    }
  }
  return false;
}
__name(isTooLarge, "isTooLarge");

// src/document/sizes.ts
var prefixes = ["", "K", "M", "G", "T"];
var sizePattern = /^\s*(\d+(?:\.\d+)?)\s*(?:([KMGTkmgt])[Ii]?[Bb]?|[Bb])\s*$/;
function parseSize(text2) {
  const bytes = bytesOf2(text2);
  return Number.isSafeInteger(bytes) ? bytes : void 0;
}
__name(parseSize, "parseSize");
function sizeFault(text2, shown) {
  const bytes = bytesOf2(text2);
  if (!(bytes <= Number.MAX_SAFE_INTEGER))
    return [`is not a size: ${shown}`, "write a number and a unit, such as 8GiB or 512MiB"];
  const step = bytes > MiB ? MiB : 1;
  return [
    `is ${shown}, which is not a whole number of bytes, since units are powers of 1024`,
    `write ${spellSize(Math.ceil(bytes / step) * step)}`
  ];
}
__name(sizeFault, "sizeFault");
function bytesOf2(text2) {
  const [, amount, prefix = ""] = sizePattern.exec(text2) ?? [];
  return Number(amount) * 1024 ** prefixes.indexOf(prefix.toUpperCase());
}
__name(bytesOf2, "bytesOf");
function spellSize(bytes) {
  const power = bytes === 0 ? 0 : prefixes.findLastIndex((_prefix, index) => bytes % 1024 ** index === 0);
  return power === 0 ? `${bytes}B` : `${bytes / 1024 ** power}${prefixes[power]}iB`;
}
__name(spellSize, "spellSize");

// src/debian/inventory/deliver.ts
import pLimit from "./vendor/p-limit.js";

// src/engine/workspace.ts
import { chmod, chown, lchown, mkdir, rename, rm, stat as stat4 } from "node:fs/promises";
import { dirname as dirname2, join as join5, resolve } from "node:path";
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
    this.scratch = join5(directory, `.bootstrap-vz-${runId}`);
    this.owner = owner;
    this.#host = host;
    this.#artifacts = artifacts;
  }
  /** The path that an output of this name has, or will have. */
  outputPath(fileName) {
    const path = resolve(this.directory, fileName);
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
    await this.makeDirectory(dirname2(path));
    if (this.owner) await lchown(file, this.owner.uid, this.owner.gid);
    await this.#move(file, path);
    const artifact = { kind, format, path, bytes: (await stat4(path)).size };
    this.#artifacts.push(artifact);
    return artifact;
  }
  /** Makes a directory and its missing parents for the user who asked for the build. */
  async makeDirectory(path) {
    const first = await mkdir(path, { recursive: true });
    if (first === void 0 || !this.owner) return;
    for (let made = path; isWithin(first, made); made = dirname2(made))
      await lchown(made, this.owner.uid, this.owner.gid);
  }
  async #move(from, to) {
    try {
      await rename(from, to);
    } catch (error) {
      if (!hasCode(error, "EXDEV")) throw error;
      const unfinished = `${to}.unfinished`;
      try {
        await this.#host.exec(["cp", "--archive", "--sparse=always", from, unfinished]);
        await rename(unfinished, to);
      } finally {
        await rm(unfinished, { force: true });
      }
    }
  }
};
async function deliverText(workspace, fileName, text2, type) {
  await workspace.deliver(await writeTemporaryFile(workspace.scratch, "output", text2), fileName, type);
}
__name(deliverText, "deliverText");
async function stopInheritance(host, directory) {
  await chown(directory, 0, 0);
  const dropAcl = "tar --create --no-recursion --file=- . | tar --extract --acls --file=-";
  await host.exec(["sh", "-c", dropAcl], { cwd: directory });
  await chmod(directory, 448);
}
__name(stopInheritance, "stopInheritance");

// src/debian/inventory/documentation.ts
import { readFile as readFile2 } from "node:fs/promises";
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
async function readDocument(root, name, file) {
  try {
    const content = await readFile2(await root.resolve(`/usr/share/doc/${name}/${file}`));
    return (file.endsWith(".gz") ? gunzipSync(content) : content).toString();
  } catch {
    return void 0;
  }
}
__name(readDocument, "readDocument");
async function licencesOf(root, { name }) {
  const text2 = await readDocument(root, name, "copyright") ?? "";
  if (!/^Format:.*(copyright-format|dep5)/i.test(text2)) return [];
  const paragraphs = text2.split(/\n\s*\n/).filter((paragraph) => /^Files:/m.test(paragraph));
  const names = paragraphs.flatMap(
    (paragraph) => /^License:(.*)/m.exec(paragraph)?.[1]?.split(/,?\s+(?:and|or)\s+|,/i) ?? []
  );
  return distinct(names.map((each) => each.trim()).filter(Boolean));
}
__name(licencesOf, "licencesOf");
async function cvesSince(root, { name, source }, version2) {
  const text2 = await readDocument(root, name, "changelog.Debian.gz") ?? await readDocument(root, name, "changelog.gz") ?? "";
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
var loggedPaths = 3;
function inventoryFileNames(image) {
  return [`${image}.packages.tsv`, `${image}.cdx.json`];
}
__name(inventoryFileNames, "inventoryFileNames");
async function surveyImage(context, identityOf) {
  const { root, cache } = context;
  const inventory = await readInventory(root);
  const history = packageHistory(cache, identityOf(inventory));
  const licensed = fewAtOnce.map(
    inventory.packages,
    async (each) => [each.name, await licencesOf(root, each)]
  );
  const [previous, licences, size] = await Promise.all([readHistory(history), licensed, measureImage(context)]);
  return {
    ...inventory,
    licences: new Map(licences),
    size,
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
  result.size = survey.size;
  const inShort = /* @__PURE__ */ __name((paths) => paths.slice(0, loggedPaths).map(({ path, bytes }) => `${path} (${formatSize(bytes)})`).join(", "), "inShort");
  log.info(`The largest directories are ${inShort(survey.size.directories)}`);
  log.info(`The largest files of no package are ${inShort(survey.size.unpackaged)}`);
  await recordHistory(survey.history, now, runId);
  if (!survey.changes) return;
  result.packageChanges = survey.changes;
  const counts = Object.entries(survey.changes).map(([change, { length }]) => `${length} ${change}`);
  log.info(`Packages since the previous build: ${counts.join(", ")}`);
  const cves = new Set(survey.changes.upgraded.flatMap((each) => each.cves ?? []));
  if (cves.size > 0) log.info(`Their changelogs mention ${[...cves].sort().join(", ")}`);
}
__name(deliverInventory, "deliverInventory");

// src/disk/used-ranges.ts
import { rm as rm2, stat as stat5 } from "node:fs/promises";
import { join as join6 } from "node:path";

// src/disk/assembly/copy-range.ts
function copyRange(host, from, { start, end }, to, offset = start) {
  return host.exec([
    ...["dd", `if=${from}`, `of=${to}`, `skip=${start}`, `count=${end - start}`, `seek=${offset}`],
    ...["iflag=skip_bytes,count_bytes", "oflag=seek_bytes", "bs=64K", "conv=notrunc,sparse", "status=none"]
  ]);
}
__name(copyRange, "copyRange");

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
async function freeInExt(host, file, offset) {
  const report = await inspectExt(host, ["dumpe2fs"], file, offset);
  const [superblock = "", ...groups] = report.split(/^Group \d+:/m);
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
var fewestClusters = { fat16: 4085, fat32: 65525 };
var firstCluster = 2;
var directoryEntryBytes = 32;
async function freeInFat(file, offset) {
  const read = /* @__PURE__ */ __name((start, bytes) => readAt(file, offset + start, bytes), "read");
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

// src/disk/used-ranges.ts
var usedRangesTools = [...tableTools, tool("blkid", "util-linux")];
var swapHeaderBytes = 64 * KiB;
var inExt = /* @__PURE__ */ __name(({ host }, file, { start }) => freeInExt(host, file, start), "inExt");
var freeSpaceReaders = {
  ext2: inExt,
  ext3: inExt,
  ext4: inExt,
  xfs: onOwnPartition(freeInXfs),
  btrfs: onOwnPartition(freeInBtrfs),
  vfat: /* @__PURE__ */ __name((_context, file, { start }) => freeInFat(file, start), "vfat"),
  swap: /* @__PURE__ */ __name(async (_context, _file, { start, end }) => [{ start: swapHeaderBytes, end: end - start }], "swap")
};
function onOwnPartition(read) {
  return async (context, file, range) => {
    const { host, workspace } = context;
    if (hasLoopDevices()) {
      const { device, release } = await attachReadOnly(context, file, range);
      return read(host, device).finally(release);
    }
    const copy = join6(workspace.scratch, "partition.raw");
    try {
      await createDiskFile(copy, range.end - range.start);
      await copyRange(host, file, range, copy, 0);
      return await read(host, copy);
    } finally {
      await rm2(copy, { force: true });
    }
  };
}
__name(onOwnPartition, "onOwnPartition");
async function usedRanges(context, file) {
  const whole = { start: 0, end: (await stat5(file)).size };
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
  const read = freeSpaceReaders[TYPE];
  if (!read) return [];
  try {
    const free = await read(context, file, range);
    if (free.some(({ end }) => end > bytes)) throw new Error("it is larger than its partition");
    return free.map((each) => shift(each, range.start));
  } catch (error) {
    host.log.warn(`All of the ${TYPE} filesystem at byte ${range.start} counts as used: ${messageOf(error)}`);
    return [];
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
function connectToAws(request, options) {
  return {
    ...connectingToAws,
    async run(context) {
      const { openPublication } = await loadAws();
      const instance = context.state.find(instanceSlot);
      context.state.set(publicationSlot, await openPublication(context, request, { instance, ...options }));
    }
  };
}
__name(connectToAws, "connectToAws");
var checkRegions = amiTask("check-regions", "Checking that each region can take the AMI", {
  phase: "preparation",
  operation: /* @__PURE__ */ __name((aws) => (publication) => aws.checkRegions(publication, publication.name), "operation")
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
function adoptionTasks(publish) {
  return [copyAmi, ...finishingTasks(publish)];
}
__name(adoptionTasks, "adoptionTasks");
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

// src/document/findings.ts
import { isAbsolute } from "node:path";
var Findings = class {
  static {
    __name(this, "Findings");
  }
  #root;
  #found = /* @__PURE__ */ new Map();
  #redactor = new Redactor();
  constructor(root) {
    this.#root = root;
  }
  /** A message may quote a value into which a secret was filled. */
  hide(secrets) {
    this.#redactor.add(secrets.filter(({ length }) => length >= distinctiveLength));
  }
  error(path, problem, fix) {
    this.#add("error", positionOf(this.#root, path), problem, fix);
  }
  warn(path, problem, fix) {
    this.#add("warning", positionOf(this.#root, path), problem, fix);
  }
  /** A dry run warns; a real build stops before it starts. */
  refuse(path, problem, fix) {
    this.#add("refusal", positionOf(this.#root, path), problem, fix);
  }
  /** An absolute path may exist on the build host alone, so a dry run only warns of it. */
  missingFile(path, written, absolute) {
    if (isAbsolute(written)) {
      this.refuse(path, `${written} does not exist on this host`, "put it on the build host, or correct the path");
    } else {
      this.error(path, `${written} does not exist`, `create ${absolute}, or correct the path`);
    }
  }
  /** Reports a fault of the key itself rather than of its value. */
  aboutKey(kind, path, problem, fix) {
    const { keyAt, at } = closestNode(this.#root, path);
    this.#add(kind, keyAt ?? at, problem, fix);
  }
  /** A warning that is not given now, since it matters only to some uses of the plan. */
  draftWarning(path, problem, fix) {
    return { severity: "warning", at: positionOf(this.#root, path), problem: printable2(problem), fix: printable2(fix) };
  }
  /** Whether the file has this key, rather than an override. */
  isInFile(path) {
    return nodeAt(this.#root, path)?.keyAt !== void 0;
  }
  get warnings() {
    return this.#list("warning");
  }
  get refusals() {
    return this.#list("refusal");
  }
  /** The errors, together with the warnings, since an ignored key often explains a missing one. */
  failure() {
    return new InputError(this.#list("error", "warning"));
  }
  throwErrors() {
    if (this.#list("error").length > 0) throw this.failure();
  }
  #add(kind, at, problem, fix) {
    const diagnostic = {
      severity: kind === "warning" ? "warning" : "error",
      at,
      problem: printable2(at ? problem : `${problem} (set by an override)`),
      fix: printable2(fix)
    };
    this.#found.set(JSON.stringify(diagnostic), { kind, diagnostic });
  }
  #list(...kinds) {
    return [...this.#found.values()].filter(({ kind }) => kinds.includes(kind)).map(({ diagnostic }) => ({ ...diagnostic, problem: this.#redactor.maskValues(diagnostic.problem) })).sort(byPosition);
  }
};
function byPosition({ at: a }, { at: b }) {
  if (!a || !b) return Number(Boolean(a)) - Number(Boolean(b));
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return a.line - b.line || a.column - b.column;
}
__name(byPosition, "byPosition");
function printable2(text2) {
  return hideUrlSecrets(text2).replace(
    new RegExp("\\p{Cc}", "gu"),
    (character) => `\\x${Buffer.from(character, "latin1").toString("hex")}`
  );
}
__name(printable2, "printable");

// src/document/yaml.ts
import { Composer, isAlias, isScalar, isSeq, Lexer, Parser } from "./vendor/yaml.js";

// src/document/syntax.ts
var notUtf8 = ["this text is not UTF-8, and its code page cannot be told", "save the file as UTF-8"];
var noBreakSpace = ["this line has a no-break space, as web pages do", "type plain spaces instead"];
var visibleCauses = [
  [/^<{7} /, ["a merge conflict starts here", "keep one side of it, and remove the markers"]],
  [/^```/, ["this is the fence of a Markdown code block", "remove the lines that start with ```"]],
  [/\u00a0/, noBreakSpace],
  [/\uFFFD/, notUtf8]
];
var Syntax = class {
  static {
    __name(this, "Syntax");
  }
  #text;
  #file;
  #options;
  #lineStarts;
  #faults = [];
  constructor(text2, file, options = {}) {
    this.#text = text2;
    this.#file = file;
    this.#options = options;
    this.#lineStarts = [0, ...Array.from(text2.matchAll(/\n/g), ({ index }) => index + 1)];
  }
  position(offset) {
    let [low, high] = [0, this.#lineStarts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#lineStarts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.#file, line: low + 1, column: offset - (this.#lineStarts[low] ?? 0) + 1 };
  }
  fault(at, problem, fix) {
    this.#faults.push({ severity: "error", at, problem: printable2(problem), fix });
  }
  /** The error for the offset at which a parser gave up. Later errors follow from the first, and are left out. */
  parseError(offset, explain2) {
    const at = this.position(offset);
    const line = this.#text.slice(offset - at.column + 1).split("\n", 1)[0] ?? "";
    const [problem, fix] = visibleCauses.find(([sign]) => sign.test(line))?.[1] ?? explain2(line);
    return InputError.of(printable2(problem), fix, at);
  }
  scalar(value, typed, at) {
    if (typed.includes("\uFFFD")) this.fault(at, ...notUtf8);
    if (typed.includes("\0")) this.fault(at, "this text holds a NUL character", "remove it");
    return { kind: "scalar", value, typed, at };
  }
  addEntry(entries, key, keyAt, value) {
    const first = entries.get(key)?.keyAt;
    const { onRepeatedKey } = this.#options;
    if (first && !onRepeatedKey) {
      this.fault(keyAt, `the key ${key} is repeated: it is also on line ${first.line}`, "keep one of the two");
    } else if (key.includes("\xA0")) {
      this.fault(keyAt, ...noBreakSpace);
    } else if (key === "__proto__") {
      this.fault(keyAt, "__proto__ cannot be a key", "rename it");
    } else {
      if (first) onRepeatedKey?.(key, keyAt);
      entries.set(key, { ...value, keyAt });
    }
  }
  empty() {
    return InputError.of(
      "the file is empty",
      "check that this is the right file and that it was saved",
      this.position(0)
    );
  }
  finish(root) {
    if (this.#faults.length > 0) throw new InputError(this.#faults.slice(0, 100));
    checkExpansion(root);
    return root;
  }
};

// src/document/yaml.ts
var overrideTag = "!override";
function parseYaml(text2, file, options) {
  const syntax = new Syntax(text2, file, options);
  const composer = new Composer({ version: "1.1", uniqueKeys: false });
  const documents = [...composer.compose(tokenize(text2, syntax), true, text2.length)];
  const isUnknownTag = /* @__PURE__ */ __name(({ code, pos }) => code === "TAG_RESOLVE_FAILED" && text2.slice(...pos) !== overrideTag, "isUnknownTag");
  const [parseError] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings.filter(isUnknownTag)]);
  if (parseError) throw syntax.parseError(parseError.pos[0], (line) => explain(parseError, line));
  const [first, second] = documents.filter(hasContent);
  if (!first) throw syntax.empty();
  if (second) {
    const fix = "remove the --- before it, or move it to a file of its own";
    syntax.fault(syntax.position(second.range[0]), "a second document starts here, but a file holds one", fix);
  }
  return syntax.finish(new Converter(syntax).convert(first.contents, syntax.position(0)));
}
__name(parseYaml, "parseYaml");
function* tokenize(text2, syntax) {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text2)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > limits.depth + 2) throw tooDeep(syntax.position(parser.offset));
  }
  yield* parser.end();
}
__name(tokenize, "tokenize");
function hasContent({ contents }) {
  return contents !== null && !(isScalar(contents) && contents.value === null);
}
__name(hasContent, "hasContent");
function explain({ code, message }, line) {
  const quote = "put the value in single quotes";
  if (code === "TAB_AS_INDENT" || /^ *\t/.test(line)) {
    return ["this line is indented with a tab, which YAML does not allow", "indent with spaces"];
  }
  if (code === "TAG_RESOLVE_FAILED") return ["YAML takes a value that starts with ! for a tag", quote];
  if (code === "BAD_DQ_ESCAPE") return ["within double quotes a backslash starts an escape, and this is none", quote];
  if (/(:|-) +\{[%\w.]+\}/.test(line)) return ["YAML takes a value that starts with { for a map", quote];
  return [
    `this is not valid YAML: ${message.replace(/(?<=\w): .*/s, "")}`,
    `line up the keys of each map, close every quote and bracket, and if it holds ": " or starts with a symbol, ${quote}`
  ];
}
__name(explain, "explain");
var Converter = class {
  static {
    __name(this, "Converter");
  }
  #syntax;
  #anchors = /* @__PURE__ */ new Map();
  #merged = 0;
  constructor(syntax) {
    this.#syntax = syntax;
  }
  convert(parsed, fallback) {
    const at = parsed?.range ? this.#syntax.position(parsed.range[0]) : fallback;
    const nothing = { kind: "scalar", value: null, typed: "", at };
    if (parsed === null) return nothing;
    if (isAlias(parsed)) {
      const target = this.#anchors.get(parsed.source);
      if (target) return { ...target, at, ...target.kind === "scalar" && { isLiteralBlock: false } };
      const fix = "define the anchor first with &name, or put a value that starts with * in quotes";
      this.#syntax.fault(at, "this alias names no anchor that ends before it", fix);
      return nothing;
    }
    let node;
    if (isScalar(parsed)) node = this.#syntax.scalar(...scalar(parsed), at);
    else if (isSeq(parsed)) node = { kind: "list", items: parsed.items.map((item) => this.#item(item, at)), at };
    else node = { kind: "map", entries: this.#entries(parsed.items, at), at };
    if (node.kind === "scalar" && "type" in parsed && parsed.type === "BLOCK_LITERAL")
      node = { ...node, isLiteralBlock: true };
    if (parsed.tag === overrideTag) {
      if (node.kind === "scalar")
        this.#syntax.fault(
          at,
          `${overrideTag} is for a list or a map`,
          "remove it, since a later value wins in any case"
        );
      node = { ...node, replaces: true };
    }
    if (parsed.anchor) this.#anchors.set(parsed.anchor, node);
    return node;
  }
  /** The items of `!!omap` and `!!pairs` are bare pairs. */
  #item(item, at) {
    return "key" in item ? { kind: "map", entries: this.#entries([item], at), at } : this.convert(item, at);
  }
  #entries(pairs, at) {
    const own = /* @__PURE__ */ new Map();
    const inherited = /* @__PURE__ */ new Map();
    for (const pair of pairs) {
      const key = this.convert(pair.key, at);
      const keyAt = key.at ?? at;
      const value = this.convert(pair.value, keyAt);
      if (key.kind !== "scalar") {
        this.#syntax.fault(keyAt, "a list or map cannot be a key", "put text that starts with { or [ in quotes");
      } else if (isScalar(pair.key) && pair.key.type === "PLAIN" && key.typed === "<<") {
        this.#merge(value, inherited, keyAt);
      } else {
        this.#syntax.addEntry(own, key.typed, keyAt, value);
      }
    }
    return new Map([...inherited, ...own]);
  }
  #merge(value, into, at) {
    for (const source of value.kind === "list" ? value.items : [value]) {
      if (source.kind !== "map") {
        this.#syntax.fault(at, "<< merges maps only", "give it the alias of a map, or a list of those");
        return;
      }
      this.#merged += source.entries.size;
      if (this.#merged > limits.values) throw tooMany(at);
      for (const [key, child] of source.entries) if (!into.has(key)) into.set(key, child);
    }
  }
};
function scalar({ value, source: typed = "" }) {
  if (value === null || typeof value === "string") return [value, value ?? typed];
  if (typeof value === "boolean" && typed.length > 1) return [value, typed];
  return [typeof value === "number" && Number.isFinite(value) ? value : typed, typed];
}
__name(scalar, "scalar");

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

// src/engine/cache/keys.ts
import { lstat as lstat2, statfs } from "node:fs/promises";
import { join as join7 } from "node:path";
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
    const { mode, uid, gid } = await lstat2(join7(root.directory, path));
    directories[path] = [mode, uid, gid, (await statfs(join7(root.directory, path))).type === btrfsMagic];
  }
  return { directories };
}
__name(describeStart, "describeStart");

// src/engine/cache/layers.ts
import { join as join10 } from "node:path";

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
import { rm as rm3, stat as stat6, statfs as statfs2, writeFile } from "node:fs/promises";
import { dirname as dirname3 } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

// src/engine/cache/attributes.ts
import { mkdir as mkdir2, mkdtemp, readdir as readdir2, readFile as readFile3, rename as rename2, rmdir } from "node:fs/promises";
import { join as join8 } from "node:path";
async function runOnPaths({ host, root }, argv, paths) {
  if (paths.length === 0) return;
  await host.exec(await uncovered(root, ["xargs", "--null", ...argv]), { input: nulSeparated(paths) });
}
__name(runOnPaths, "runOnPaths");
async function readFlags(context, paths) {
  if (paths.length === 0) return {};
  const listing = join8(await mkdtemp(join8(context.workspace.scratch, "flags-")), "listing");
  const list2 = `exec >>"$0" 2>/dev/null; lsattr -d "$@" | grep -qa '^[-eI]*[^-eI ]' && lsattr -d "$@"; true`;
  await runOnPaths(context, ["sh", "-c", list2, listing], paths);
  const records = (await readFile3(listing, "latin1")).matchAll(/([-\w]{13,}) (.*?)\n(?=[-\w]{13,} \.|$)/gs);
  const flags = {};
  for (const [, all = "", path = ""] of records) {
    const settable = all.replace(/[^aAcCdDijmPsStTu]/g, "");
    if (settable) flags[path] = settable;
  }
  return flags;
}
__name(readFlags, "readFlags");
async function changeFlags(context, sign, flags) {
  for (const letters of new Set(Object.values(flags))) {
    const paths = Object.keys(flags).filter((path) => flags[path] === letters);
    await runOnPaths(context, ["sh", "-c", 'chattr "$0" "$@" || true', sign + letters], paths);
  }
}
__name(changeFlags, "changeFlags");
async function stripDirectoryAttributes({ host, root }, directories) {
  const flags = ["--verbose", "--verbose", "--no-recursion", "--null", "--files-from=-"];
  const list2 = createTarCommand({ directory: ".", file: "/dev/null", metadata: "unlabelled", flags, members: [] });
  const listed = await host.output(await uncovered(root, list2), { input: nulSeparated(directories) });
  const mounts = await mountsUnder(root.directory);
  for (const [index, line] of linesOf(listed).entries()) {
    const path = join8(Buffer.from(root.directory).toString("latin1"), directories[index] ?? "");
    const raw = /* @__PURE__ */ __name((name = "") => Buffer.from(join8(path, name), "latin1"), "raw");
    if (line[10] !== "*" || mounts.some((mount) => isWithin(raw().toString(), mount))) continue;
    const old = "../.bootstrap-vz-directory";
    await rename2(raw(), raw(old));
    await mkdir2(raw());
    for (const name of await readdir2(raw(old), "latin1")) await rename2(raw(`${old}/${name}`), raw(name));
    await rmdir(raw(old));
  }
}
__name(stripDirectoryAttributes, "stripDirectoryAttributes");

// src/engine/cache/layer-file.ts
var layerTools = [tool("tar"), tool("zstd"), tool("lsattr", "e2fsprogs"), tool("chattr", "e2fsprogs")];
var tmpfsMagic = 16914836;
var nodesOfBootstrap = ["console", "full", "null", "ptmx", "random", "tty", "urandom", "zero"];
async function packLayer(context, packing) {
  const { before, after, tarFile, leftOut, clockSince = Infinity } = packing;
  const [removed, added, overwritten, clockDated] = [[], [], [], []];
  const [changed, parents, sharedInodes] = [/* @__PURE__ */ new Set(), /* @__PURE__ */ new Set(), /* @__PURE__ */ new Set()];
  let inexact;
  const addParents = /* @__PURE__ */ __name((path) => {
    for (let child = path; child !== "." && !parents.has(dirname3(child)); child = dirname3(child))
      parents.add(dirname3(child));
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
  const flags = ["--blocking-factor=2048", "--no-recursion", "--null", "--files-from=-"];
  const tar = createTarCommand({ directory: ".", file: tarFile, metadata: "exact", flags, members: [] });
  const packed = context.host.exec(await uncovered(context.root, tar), { input: nulSeparated(members) });
  const [attributeFlags] = await Promise.all([readFlags(context, members), packed]);
  const needsEntries = clockSince < Infinity || Object.values(attributeFlags).join().includes("C");
  const isMember = new Set(needsEntries ? members : []);
  for await (const { rawPath, type, bytes, writtenAt } of needsEntries ? after.entries() : []) {
    if (attributeFlags[rawPath]?.includes("C") && type === "f" && bytes > 0) inexact = rawPath;
    if (writtenAt >= clockSince && isMember.has(rawPath)) clockDated.push(rawPath);
  }
  return { removed, added, overwritten, directories, flags: attributeFlags, clockDated, inexact };
}
__name(packLayer, "packLayer");
async function compressLayer(host, tarFile, index, file, signal) {
  try {
    await writeFile(file, skippableFrame(Buffer.from(JSON.stringify(index)).toString("latin1")));
    await host.exec(["sh", "-c", 'exec nice zstd --quiet --check -2 --stdout "$0" >>"$1"', tarFile, file], { signal });
  } finally {
    await rm3(tarFile, { force: true });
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
  const { removed = [], overwritten = [], directories = [], flags = {}, clockDated = [] } = index ?? {};
  await changeFlags(context, "-", await readFlags(context, [...removed, ...overwritten, ...directories]));
  await runOnPaths(context, ["rm", "--recursive", "--force"], removed);
  await stripDirectoryAttributes(context, directories);
  const leftOut = inUserNamespace() ? nodesOfBootstrap.map((name) => `--exclude=./dev/${name}`) : [];
  const tarFlags = ["--delay-directory-restore", "--anchored", ...leftOut];
  const options = { file, directory: ".", compressor: ["zstd"], flags: tarFlags };
  const tar = await uncovered(context.root, extractTarCommand({ ...options, metadata: "exact" }));
  await context.host.exec(tar);
  await runOnPaths(context, ["touch", "--no-create", "--no-dereference"], clockDated);
  await changeFlags(context, "+", flags);
}
__name(applyLayer, "applyLayer");
async function withWriteback({ host, root, workspace }, work) {
  const ended = Promise.allSettled([work]);
  const [image, scratch] = [await stat6(root.directory), await stat6(workspace.scratch)];
  const isVolume = image.dev !== scratch.dev && (await statfs2(root.directory)).type !== tmpfsMagic;
  while (isVolume && !await Promise.race([ended, sleep(50)])) {
    await host.attempt(["sh", "-c", 'sync --file-system "$0" && sync "$(findmnt -no SOURCE "$0")"', root.directory]);
  }
  await work;
}
__name(withWriteback, "withWriteback");

// src/engine/cache/underlying.ts
import { lstat as lstat3 } from "node:fs/promises";
import { dirname as dirname4, join as join9 } from "node:path";
async function digestChanges(root, changes, incidental) {
  const digests = /* @__PURE__ */ new Map();
  for await (const change of changes) {
    if (!isEdited(change)) continue;
    const rawPath = (change.after ?? change.before)?.rawPath ?? "";
    const file = join9(rawPathOf(root.directory), rawPath);
    const stats = await ifExists(lstat3(bytesOf(file)));
    const digest = incidental.test(change.path) ? "" : change.after && stats ? await describeFile(file, stats) : "gone";
    digests.set(rawPath, digest);
  }
  return digests;
}
__name(digestChanges, "digestChanges");
async function underlyingOf(changes, index) {
  const removed = new Set(index.removed);
  const unpacked = /* @__PURE__ */ new Set([...index.added, ...index.overwritten, ...index.directories]);
  const isRemoved = /* @__PURE__ */ __name((path) => path !== "." && (removed.has(path) || isRemoved(dirname4(path))), "isRemoved");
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
  #cacheKeys;
  #layerStart;
  /** What uncached tasks have done since the cached part, as a digest for each raw path. */
  #uncachedChanges = /* @__PURE__ */ new Map();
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
    const usesLayerEpoch = layerEpoch !== void 0 && this.#cachedPart.includes(task);
    this.#context.host.env = {
      ...this.#hostEnvironment,
      ...usesLayerEpoch && { SOURCE_DATE_EPOCH: String(layerEpoch) }
    };
    if (!this.#cacheKeys && task === this.#layers[0]?.tasks[0])
      await withWriteback(this.#context, this.#restoreCachedPart());
    const detached = this.#layers.find(({ tasks, isDetached }) => isDetached && tasks[0] === task);
    if (detached) await this.#restoreDetached(detached);
    return this.#restored.has(task);
  }
  async saveAfter(task) {
    const context = this.#context;
    const { host, cache, workspace, log, state } = context;
    const [layer, before] = [this.#layers.find(({ tasks }) => tasks.at(-1) === task), this.#layerStart];
    if (!layer || !before) return;
    const veto = state.find(layerVeto);
    if (veto) return log.info(`The ${layer.name} layer is not cached, because ${veto}`);
    if (state.find(inputsRevised)) this.#cacheKeys = await computeKeys(this.#layers, context, this.#startingTree);
    const guard = this.#plan.layerGuard;
    const generated = await guard.remakableKeys(context);
    const fetched = [...this.#uncachedChanges.keys()].map(pathOf).filter((path) => guard.fetchedFiles.test(path));
    const leftOut = layer.isDetached ? fetched : generated.paths;
    const [after, tarFile] = [await Snapshot.take(context), join10(workspace.scratch, `layer-${layer.name}.tar`)];
    const clockSince = this.#plan.layerEpoch === void 0 || layer.isDetached ? void 0 : this.#startedAt;
    const objection = await guard.objectionTo(context, entriesAfter(before.changes(after)), leftOut);
    if (objection) return this.#refuse(layer, objection);
    const changes = await packLayer(context, { before, after, tarFile, leftOut, clockSince });
    const inexact = changes.inexact ?? changes.overwritten.find((path) => generated.paths.includes(pathOf(path)));
    if (inexact) return this.#refuse(layer, `${pathOf(inexact)} could not be restored exactly`);
    const { digest: underlying } = await underlyingOf(this.#uncachedChanges, changes);
    const index = {
      ...changes,
      added: layer.isDetached ? changes.added : [],
      keys: generated.names,
      underlying
    };
    const write = sealed((file, signal) => compressLayer(host, tarFile, index, file, signal));
    cache.saveInBackground(this.#cacheKeys?.byLayer.get(layer) ?? "", write);
    if (layer.isDetached) return;
    this.#layerStart = after;
    state.set(layeredTree, after);
    if (this.#cacheKeys && task === this.#cachedPart.at(-1)) await this.#history.record(this.#cacheKeys.ingredients);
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
    this.#layerStart = await Snapshot.take(context);
    context.state.set(layeredTree, this.#layerStart);
    await this.#plan.layerGuard.remakeKeys(context, deepest.keys);
  }
  async #restoreDetached(layer) {
    const context = this.#context;
    this.#layerStart = await Snapshot.take(context);
    const layered = context.state.find(layeredTree) ?? await Snapshot.take(context, []);
    const { incidentalFiles } = this.#plan.layerGuard;
    this.#uncachedChanges = await digestChanges(context.root, layered.changes(this.#layerStart), incidentalFiles);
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
    this.#layerStart = await Snapshot.take(context);
    const { directories, strayFile } = await describeStart(root, this.#layerStart);
    if (strayFile && this.#layers.length > 0) {
      log.info(
        `The packages get no layer, because a saved system or a task that declares no cache inputs has written ${strayFile}`
      );
      this.#layers = this.#layers.filter(({ isDetached }) => isDetached);
    }
    this.#startingTree = directories;
    this.#cacheKeys = await computeKeys(this.#layers, context, directories);
    for (const [layer, key] of this.#cacheKeys.byLayer) this.#lookups.set(layer, cache.findSealed(key));
  }
  async #restore(layer) {
    const { log } = this.#context;
    const hit = await this.#lookups.get(layer);
    const index = hit && await ifExists(readIndex(hit.file));
    if (!hit || !index) return void 0;
    const { files, digest } = await underlyingOf(this.#uncachedChanges, index);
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
    const known = this.#cacheKeys && await this.#history.changesTo(this.#cacheKeys.ingredients);
    const changes = known ?? ["no earlier build of this image has saved one"];
    const reasons = changes.length > 0 ? changes : ["nothing has changed, but a layer is gone"];
    this.#context.log.info(`The ${name} layer is not in the cache: ${reasons.join("; ")}`);
    return reasons;
  }
};

// src/host/processes.ts
import { readdir as readdir3, readlink, realpath } from "node:fs/promises";
import { setTimeout as sleep2 } from "node:timers/promises";
var pollMs = 50;
var pollsPerSignal = 20;
async function endProcessesUsing(directory, log) {
  const top = await realpath(directory);
  for (const signal of ["SIGTERM", "SIGKILL"]) {
    const users = await processesUsing(top);
    if (users.length === 0) return;
    for (const pid of users) {
      const program2 = await readlink(`/proc/${pid}/exe`).catch(() => `process ${pid}`);
      log.info(`Sending ${signal} to ${program2.replace(top, "")}, which was left running in the image`);
      signalIfAlive(pid, signal);
    }
    for (let poll = 0; poll < pollsPerSignal && (await processesUsing(top)).length > 0; poll++) await sleep2(pollMs);
  }
}
__name(endProcessesUsing, "endProcessesUsing");
async function processesUsing(directory) {
  const others = (await readdir3("/proc")).map(Number).filter((pid) => pid > 0 && pid !== process.pid);
  const uses = await Promise.all(others.map((pid) => usesDirectory(pid, directory)));
  return others.filter((_, index) => uses[index]);
}
__name(processesUsing, "processesUsing");
async function usesDirectory(pid, directory) {
  const descriptors = await readdir3(`/proc/${pid}/fd`).catch(() => []);
  const links = ["root", "cwd", "exe", ...descriptors.map((descriptor) => `fd/${descriptor}`)];
  const targets = await Promise.all(links.map((link) => readlink(`/proc/${pid}/${link}`).catch(() => "")));
  return targets.some((target) => isWithin(directory, target));
}
__name(usesDirectory, "usesDirectory");

// src/disk/virtual-filesystems.ts
import { realpath as realpath2, symlink } from "node:fs/promises";
import { dirname as dirname6, join as join12 } from "node:path";

// src/debian/bootstrap/static-devices.ts
var nodes = {
  console: "5 1",
  full: "1 7",
  null: "1 3",
  ptmx: "5 2",
  random: "1 8",
  tty: "5 0",
  urandom: "1 9",
  zero: "1 5"
};
var descriptorLinks = {
  fd: "/proc/self/fd",
  stdin: "/proc/self/fd/0",
  stdout: "/proc/self/fd/1",
  stderr: "/proc/self/fd/2"
};
async function clearDevices(root) {
  await root.empty("/dev");
  for (const name of ["pts", "shm"]) await root.mkdir(`/dev/${name}`);
  for (const [name, target] of Object.entries(descriptorLinks)) await root.symlink(target, `/dev/${name}`);
}
__name(clearDevices, "clearDevices");
async function makeDevices(root) {
  const script = Object.entries(nodes).map(
    ([name, numbers]) => `[ -e ${name} ] || mknod --mode=666 ${name} c ${numbers}`
  );
  await root.host.exec(["sh", "-ec", script.join("\n")], { cwd: await root.resolve("/dev") });
}
__name(makeDevices, "makeDevices");

// src/host/guard/sysctls.ts
import { mkdirSync, readdirSync as readdirSync2, readFileSync as readFileSync3, statSync, writeFileSync } from "node:fs";
import { dirname as dirname5, join as join11 } from "node:path";
var hostSysctls = "/proc/sys";
var expected = [
  ...["arptables", "iptables", "ip6tables"].map((name) => `net/bridge/bridge-nf-call-${name}`),
  "net/netfilter/nf_conntrack_max",
  "net/core/bpf_jit_harden",
  "kernel/yama/ptrace_scope",
  ...["kexec_load_disabled", "modules_disabled", "sysrq", "unprivileged_userns_clone"].map((name) => `kernel/${name}`)
];
var live = ["kernel/random/uuid", "kernel/hostname", "kernel/domainname"];
var skipped = ["vm/stat_refresh", "fs/binfmt_misc"];
async function coverSysctls(host, directory) {
  await host.exec(mountCommand("tmpfs", "nosuid,nodev,noexec,mode=555", "sysctls", directory));
  const keys = [.../* @__PURE__ */ new Set([...keysBelow(""), ...expected])];
  for (const parent of new Set(keys.map(dirname5))) mkdirSync(join11(directory, parent), { recursive: true });
  for (const key of keys) copyKey(key, join11(directory, key));
  const bind = 'for key; do mount --bind "/proc/sys/$key" "$0/$key"; done';
  await host.exec(["sh", "-ec", bind, directory, ...live]);
  const copiedAt = statSync(join11(directory, keys.at(-1) ?? "")).mtimeMs;
  const isWritten = /* @__PURE__ */ __name((key) => (statSync(join11(directory, key), { throwIfNoEntry: false })?.mtimeMs ?? 0) > copiedAt, "isWritten");
  return () => keys.filter((key) => !live.includes(key) && isWritten(key)).map((key) => key.replaceAll("/", "."));
}
__name(coverSysctls, "coverSysctls");
function keysBelow(path) {
  return readdirSync2(join11(hostSysctls, path), { withFileTypes: true }).flatMap((entry) => {
    const key = join11(path, entry.name);
    if (skipped.includes(key)) return [];
    return entry.isDirectory() ? keysBelow(key) : [key];
  });
}
__name(keysBelow, "keysBelow");
function copyKey(key, copy) {
  try {
    writeFileSync(copy, readFileSync3(join11(hostSysctls, key)), { mode: statSync(join11(hostSysctls, key)).mode | 128 });
  } catch {
    writeFileSync(copy, "0\n", { mode: 420 });
  }
}
__name(copyKey, "copyKey");

// src/disk/virtual-filesystems.ts
var basicDevices = ["null", "zero", "full", "random", "urandom", "tty"];
var deviceLinks = { ...descriptorLinks, ptmx: "pts/ptmx" };
async function mountVirtualFilesystems({ host, undo }, root, { keepsRun = false } = {}) {
  let writtenSysctls = /* @__PURE__ */ __name(() => [], "writtenSysctls");
  const unmount = undo.add("unmount the image's virtual filesystems", async () => {
    const written = writtenSysctls().join(", ");
    if (written) host.log.info(`These kernel settings count only if a file in /etc/sysctl.d has them too: ${written}`);
    await endProcessesUsing(root.directory, host.log);
    for (const path of virtualMountPoints) await unmountUnder(host, await root.resolve(path));
  });
  await mountKernelFilesystems(host, root);
  writtenSysctls = await coverSysctls(host, await root.resolve("/proc/sys"));
  await mountDev(host, root);
  if (!keepsRun) {
    await mountNew(host, root, "tmpfs", "/run", "nosuid,nodev,mode=755");
    await root.mkdir("/run/lock", { mode: 1023 });
  }
  return unmount;
}
__name(mountVirtualFilesystems, "mountVirtualFilesystems");
async function mountNew(host, root, type, path, options) {
  await root.mkdir(path);
  await host.exec(mountCommand(type, options, type, await root.resolve(path)));
}
__name(mountNew, "mountNew");
async function mountDev(host, root) {
  await mountNew(host, root, "tmpfs", "/dev", "nosuid,mode=755");
  await mountNew(host, root, "devpts", "/dev/pts", "nosuid,noexec,newinstance,ptmxmode=666,mode=620,gid=5");
  await root.mkdir("/dev/shm", { mode: 1023 });
  const dev = await root.resolve("/dev");
  const bindEach = "for name; do : >$name; mount --bind /dev/$name $name; done";
  if (inUserNamespace()) await host.exec(["sh", "-ec", bindEach, "sh", ...basicDevices], { cwd: dev });
  else await host.exec(["cp", "--archive", ...basicDevices, dev], { cwd: "/dev" });
  for (const [name, target] of Object.entries(deviceLinks)) await symlink(target, join12(dev, name));
}
__name(mountDev, "mountDev");
async function mountKernelFilesystems(host, root) {
  for (const path of ["/proc", "/sys"]) await root.mkdir(path);
  const [proc, sys] = [await root.resolve("/proc"), await root.resolve("/sys")];
  const mountProc = mountCommand("proc", "nosuid,nodev,noexec", "proc", proc);
  const mountSys = mountCommand("sysfs", "ro,nosuid,nodev,noexec", "sysfs", sys);
  if (!inUserNamespace()) return host.exec(mountProc).then(() => host.exec(mountSys));
  const works = /* @__PURE__ */ __name(async (argv) => (await host.attempt(["sh", "-c", '"$@" 2>&1', "sh", ...argv])).status === 0, "works");
  if (!await works(mountProc)) {
    await host.exec(["mount", "--rbind", "/proc", proc]);
    await host.exec(["mount", "--bind", await realpath2("/proc/self"), join12(proc, "1")]);
  }
  if (!await works(["unshare", "--net", ...mountSys])) await host.exec(["mount", "--rbind", "/sys", sys]);
}
__name(mountKernelFilesystems, "mountKernelFilesystems");
async function exposeDevice(host, root, device, aliases = [], name = device) {
  await root.mkdir(dirname6(name));
  const node = await root.resolveEntry(name);
  await host.exec(["cp", "--archive", "--dereference", "--remove-destination", device, node]);
  for (const alias of aliases) await root.symlink(name, alias);
}
__name(exposeDevice, "exposeDevice");
async function bindMount(host, source, root, path) {
  if (!await root.exists(path)) await root.mkdir(path);
  await host.exec(["mount", "--bind", source, await root.resolve(path)]);
}
__name(bindMount, "bindMount");

// src/debian/keys/shared.ts
import { stat as stat7 } from "node:fs/promises";

// src/debian/keys/identifiers.ts
import { readFileSync as readFileSync4 } from "node:fs";
var searchedDirectories = ["/etc", "/var/lib"];
var largestFile = 16 * KiB;
var unrelatedPaths = /^\/(var\/lib\/(dpkg|apt|ucf|docker|containerd|containers)|etc\/(fstab|crypttab|lvm|ldap\/slapd\.d|netplan|NetworkManager))\b/;
var number = String.raw`([\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{32})\b`;
var alone = new RegExp(String.raw`^\s*${number}\s*$`, "i");
var labelled = new RegExp(String.raw`^(?![ \t]*[#;]).*id["']?[ \t]*[=:>][ \t]*["']?${number}`, "im");
var filesystemReference = /\b(PART)?UUID=\S+/g;
async function findIdentifierFiles(context, isGenerated, declared) {
  const { root } = context;
  const shipped = new ShippedFiles(root);
  const holdsIdentifier = /* @__PURE__ */ __name(async ({ path, rawPath }) => {
    if (path === "/etc/hostid") return !await root.exists("/usr/share/initramfs-tools/scripts/zfs");
    const text2 = readFileSync4(
      Buffer.concat([Buffer.from(`${root.directory}/`), Buffer.from(rawPath, "latin1")]),
      "latin1"
    );
    const [, identifier] = alone.exec(text2) ?? labelled.exec(text2.replace(filesystemReference, "")) ?? [];
    return identifier !== void 0 && !declared.includes(identifier) && !await shipped.hasCopyOf(path);
  }, "holdsIdentifier");
  const found = [];
  for await (const file of (await Snapshot.take(context, searchedDirectories)).entries()) {
    const isCandidate = file.type === "f" && file.bytes > 0 && file.bytes <= largestFile && !unrelatedPaths.test(file.path);
    if (isCandidate && isGenerated(file) && await holdsIdentifier(file)) found.push(file);
  }
  return found;
}
__name(findIdentifierFiles, "findIdentifierFiles");

// src/debian/keys/shared.ts
var pathsShown = 10;
var userChangesBeganSlot = slot("start of the user's changes");
async function warnOfSharedKeys(context, declared = "") {
  const { root, log, state } = context;
  const remade = await pathsOfKeys(root, await generatedKeys(context));
  const status = await ifExists(stat7(await root.resolve(dpkgStatusFile)));
  const isRemade = /* @__PURE__ */ __name(({ path }) => [...remade, ...machineIdFiles].some((each) => isWithin(each, path)), "isRemade");
  const isOfPackage = /* @__PURE__ */ __name((file) => file.writtenAt <= (status?.mtimeMs ?? 0) / 1e3 + 1e-3 || isRemade(file), "isOfPackage");
  const unpackedAfter = Math.max(state.find(userChangesBeganSlot) ?? Infinity, status?.ctimeMs ?? 0);
  const isUnpacked = /* @__PURE__ */ __name(async (file) => !isRemade(file) && ((await ifExists(stat7(await root.resolve(file.path))))?.birthtimeMs ?? 0) > unpackedAfter, "isUnpacked");
  const isGenerated = /* @__PURE__ */ __name(async (file) => isOfPackage(file) && !await isUnpacked(file), "isGenerated");
  const secrets = await withoutCopiesOfInputs(context, await findGeneratedSecrets(context, remade, isGenerated));
  if (secrets.length > 0) {
    log.warn(
      `All machines made from this image will share ${listOf2(secrets)}, which may hold a key or a password. Unless that is meant, have each machine make or change that secret at its first boot`
    );
  }
  const isUnnamed = /* @__PURE__ */ __name((file) => isOfPackage(file) && !secrets.some(({ path }) => path === file.path), "isUnnamed");
  const identifiers = await withoutCopiesOfInputs(context, await findIdentifierFiles(context, isUnnamed, declared));
  if (identifiers.length > 0) {
    log.warn(
      `All machines made from this image will share the identifier in ${listOf2(identifiers)}. Unless that is meant, remove it in a script, and have each machine make its own at its first boot`
    );
  }
  await notePostgresClusters(context);
}
__name(warnOfSharedKeys, "warnOfSharedKeys");
async function findGeneratedSecrets(context, remade, isGenerated) {
  const { host, log, state } = context;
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
  const secrets = [];
  for (const file of found)
    if (file.sign === "private key" || file.sign === "private" && await isGenerated(file)) secrets.push(file);
  return secrets;
}
__name(findGeneratedSecrets, "findGeneratedSecrets");
async function notePostgresClusters({ root, log }) {
  for (const version2 of await root.list("/var/lib/postgresql")) {
    for (const name of await root.list(`/var/lib/postgresql/${version2}`)) {
      if (!await root.exists(`/var/lib/postgresql/${version2}/${name}/global/pg_control`)) continue;
      log.info(
        `All machines will share the system identifier of PostgreSQL's cluster ${version2}/${name}, by which backup and replication tools tell databases apart`
      );
    }
  }
}
__name(notePostgresClusters, "notePostgresClusters");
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

// src/host/emulation.ts
import { readFile as readFile4, realpath as realpath3, writeFile as writeFile2 } from "node:fs/promises";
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
  const runs = /* @__PURE__ */ __name(async () => (await host.attempt(["arch-test", architecture])).status === 0, "runs");
  if (await runs()) return;
  const mount = ["mount", "--types=binfmt_misc", "none", binfmt];
  const isMounted = !inUserNamespace() && await findTool(host, `${binfmt}/register`) !== void 0;
  if (!isMounted && (await host.attempt(mount)).status !== 0 && inUserNamespace()) {
    throw new BuildError(`this host runs no ${architecture} programs, and its kernel lets only root change that`, {
      fix: "have someone with root install qemu-user-static, outside any container"
    });
  }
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
  await ifExists(writeFile2(`${binfmt}/register`, rule, { flag: "r+" })).catch((error) => {
    if (!hasCode(error, "EEXIST")) throw error;
  });
}
__name(register, "register");
async function packagedRule(qemu) {
  for (const directory of ["/usr/lib/binfmt.d", newRules]) {
    const rule = await ifExists(readFile4(`${directory}/qemu-${qemu}.conf`, "utf8"));
    if (rule) return rule.trim();
  }
  const text2 = await ifExists(readFile4(`/usr/share/binfmts/qemu-${qemu}`, "utf8"));
  const field = /* @__PURE__ */ __name((name) => new RegExp(`^${name} (.*)`, "m").exec(text2 ?? "")?.[1], "field");
  return text2 && `:qemu-${qemu}:M::${field("magic")}:${field("mask")}:${field("interpreter")}:${field("preserve") === "yes" ? "P" : ""}OCF`;
}
__name(packagedRule, "packagedRule");
async function i386Rule(host) {
  const escaped = /* @__PURE__ */ __name((hex) => hex.replace(/../g, "\\x$&"), "escaped");
  const magic = escaped(`7f454c46010101${"00".repeat(9)}02000300`);
  const mask = escaped(`fffffffffffffffc${"ff".repeat(8)}feffffff`);
  const program2 = await realpath3(
    await findTool(host, "qemu-i386-static") ?? await findTool(host, "qemu-i386") ?? ""
  );
  return `:qemu-i386:M::${magic}:${mask}:${program2}:PF`;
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

// src/qemu/task.ts
import { mkdtemp as mkdtemp3 } from "node:fs/promises";
import { join as join15 } from "node:path";

// src/qemu/guest.ts
import { mkdtemp as mkdtemp2, readFile as readFile5, rm as rm4 } from "node:fs/promises";
import { join as join13 } from "node:path";
import { setTimeout as sleep3 } from "node:timers/promises";
var BootError = class extends BuildError {
  static {
    __name(this, "BootError");
  }
  name = "BootError";
  machine;
  guestOutput;
  constructor(problem, machine, guestOutput, fix = "correct the image") {
    super(guestOutput.console.explain(`with ${machine.firmware.toUpperCase()}, ${problem}`), { fix });
    this.machine = machine;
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
      await waitUntilReady(guest, wait, timeout, setup);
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
  const directory = await mkdtemp2(join13(parent, "guest-"));
  const file = /* @__PURE__ */ __name((name) => `file,path=${optionValue(join13(directory, name))}`, "file");
  const read = /* @__PURE__ */ __name(async (name) => await ifExists(readFile5(join13(directory, name), "utf8")) ?? "", "read");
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
      await rm4(directory, { recursive: true, force: true });
    }
  };
}
__name(startGuest, "startGuest");
async function waitUntilReady(guest, wait, timeout, machine) {
  const deadline = performance.now() + timeout * 1e3;
  for (; ; ) {
    await sleep3(pollMs2, void 0, { signal: wait.signal });
    const ended = guest.hasEnded();
    const guestOutput = await guest.look();
    if (await wait.isReady(guestOutput)) return;
    const problem = guestOutput.console.fatalProblem ?? (ended ? "the machine turned itself off" : void 0);
    const unfinished = /* @__PURE__ */ __name((why, fix) => new BootError(guestOutput.console.withFirstFailure(why), machine, guestOutput, fix), "unfinished");
    if (problem) throw unfinished(problem);
    if (performance.now() > deadline) {
      const fix = "correct the image, or raise boot_test.timeout if it is only slow";
      const { waitingFor } = parseProbeReport(guestOutput.report);
      const pending = waitingFor ? ` (still waiting for ${waitingFor})` : "";
      throw unfinished(`the system was not ready after ${timeout} s${pending}`, fix);
    }
  }
}
__name(waitUntilReady, "waitUntilReady");

// src/qemu/verify.ts
import { copyFile } from "node:fs/promises";
import { basename, join as join14 } from "node:path";

// src/host/copy.ts
import { copyFileSync, mkdirSync as mkdirSync2, readlinkSync as readlinkSync2, symlinkSync, unlinkSync } from "node:fs";
import { realpath as realpath4 } from "node:fs/promises";
import { dirname as dirname7 } from "node:path";

// src/host/files/placing.ts
import { chmodSync, lchownSync } from "node:fs";
function setOwnerAndMode(file, { uid, gid }, stats) {
  lchownSync(bytesOf(file), uid, gid);
  if (!stats.isSymbolicLink()) chmodSync(bytesOf(file), stats.mode);
}
__name(setOwnerAndMode, "setOwnerAndMode");

// src/host/copy.ts
async function copyTree(host, from, to) {
  await host.exec(["cp", "--archive", "--no-preserve=context", `${from}/.`, to]);
}
__name(copyTree, "copyTree");
async function copyIntoImage(root, source, path, { owner, onPlaced, replacesLinks = false } = {}) {
  if (isWithin(await realpath4(source), await root.resolve(path))) {
    throw new BuildError(`${source} cannot be copied into itself`, {
      fix: "name a directory that holds neither the destination nor the output directory"
    });
  }
  await root.mkdir(dirname7(path));
  const rootLength = rawPathOf(root.directory).length;
  const top = rawPathOf(await root.resolveEntry(path));
  const directories = /* @__PURE__ */ new Map();
  for await (const entry of walk(rawPathOf(source), root.host.signal)) {
    const { below, stats } = entry;
    const slash = below.lastIndexOf("/");
    const named = below === "" ? top : directories.get(below.slice(0, slash)) + below.slice(slash);
    const found = statsOf(named);
    const isFollowed = found?.isSymbolicLink() && !stats.isSymbolicLink();
    const followed = isFollowed ? await root.resolveRaw(named.slice(rootLength)) : named;
    const present = isFollowed ? statsOf(followed) : found;
    refuseMismatch(entry, present, path);
    const target = stats.isFile() && replacesLinks ? named : followed;
    if (stats.isDirectory()) directories.set(below, target);
    if (present?.isDirectory()) continue;
    if (isFollowed) mkdirSync2(bytesOf(dirname7(target)), { recursive: true, mode: 493 });
    if (target === named ? found : present) unlinkSync(bytesOf(target));
    await create(root.host, entry, target);
    const { uid, gid } = owner ?? (stats.isFile() ? present ?? { uid: 0, gid: 0 } : statsOf(target) ?? stats);
    setOwnerAndMode(target, { uid, gid }, stats);
    onPlaced?.({ path: target.slice(rootLength), uid, gid, mode: stats.mode });
  }
}
__name(copyIntoImage, "copyIntoImage");
function refuseMismatch({ file, below, stats }, present, path) {
  if (!stats.isFile() && !stats.isDirectory() && !stats.isSymbolicLink()) {
    throw new BuildError(`${printable(file)} is neither a file, a directory nor a link`, {
      fix: "move it out of the way"
    });
  }
  if (present && present.isDirectory() !== stats.isDirectory()) {
    const kind = present.isDirectory() ? "a directory" : "a file";
    throw new BuildError(
      `${printable(file)} cannot be copied to ${path}${printable(below)}, which is ${kind} in the image`,
      {
        fix: "copy it somewhere else"
      }
    );
  }
}
__name(refuseMismatch, "refuseMismatch");
async function create(host, { file, stats }, target) {
  if (stats.isDirectory()) mkdirSync2(bytesOf(target));
  else if (stats.isSymbolicLink()) symlinkSync(readlinkSync2(bytesOf(file), "buffer"), bytesOf(target));
  else if (!needsCp(stats)) copyFileSync(bytesOf(file), bytesOf(target));
  else await host.exec(["xargs", "--null", "cp", "--"], { input: nulSeparated([file, target]) });
}
__name(create, "create");
function needsCp({ size, blocks }) {
  return size - blocks * 512 >= 64 * KiB || size >= 64 * MiB;
}
__name(needsCp, "needsCp");

// src/qemu/filesystems.ts
import { mkdir as mkdir3, stat as stat8 } from "node:fs/promises";
var filesystemTools = [...tableTools, tool("blkid", "util-linux"), tool("mount")];
async function visitFilesystems(host, file, mountPoint, visit) {
  await mkdir3(mountPoint, { recursive: true });
  const partitions = await readTable(host, file);
  for (const extent of partitions.length > 0 ? partitions : [{ start: 0, end: (await stat8(file)).size }]) {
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
    const logConsole = /* @__PURE__ */ __name(({ console }) => {
      for (const line of console.end(Infinity)) host.log.debug(`${firmware} console: ${line}`);
    }, "logConsole");
    const wait = { ...copy, timeout: spec.timeout, isReady, signal: stopped };
    const guest = await bootGuest(host, setup, wait).catch((error) => {
      if (error instanceof BootError) logConsole(error.guestOutput);
      throw error;
    });
    const guestOutput = await guest.look().finally(guest.stop);
    logConsole(guestOutput);
    const failures = probed ? describeFailures(parseProbeReport(guestOutput.report), spec.checks) : guestOutput.console.failures;
    if (failures.length > 0) throw new BootError(failures.join("\n  "), setup, guestOutput);
    host.log.info(`The image boots with ${firmware.toUpperCase()}`);
  });
}
__name(verifyBoot, "verifyBoot");
async function prepareCopy(host, { file, directory, write }, spec) {
  const { provider, checks = [], kernelArguments } = spec;
  let probed = false;
  const moreOptions = [];
  const visit = /* @__PURE__ */ __name(async (files, uuid) => {
    if (await files.exists("/etc/systemd/system")) {
      await installProbe(files, spec);
      for (const source of spec.files ?? [])
        await copyIntoImage(files, source, `${checkFilesDirectory}/${basename(source)}`);
      probed = true;
    }
    if (provider !== "ec2" && await files.exists(cloudInitSettings)) {
      await files.write(`${cloudInitSettings}/zz-boot-test.cfg`, "datasource_list: [ NoCloud, None ]\n");
    }
    if (!kernelArguments) return;
    if (await files.exists("/etc/fstab")) moreOptions.push("-append", `root=UUID=${uuid} ${kernelArguments.join(" ")}`);
    moreOptions.push(...await copyKernel(files, directory));
  }, "visit");
  await (write ? write(file, visit) : visitFilesystems(host, file, join14(directory, "mount"), visit));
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
var failedDisk = { kind: "failed-disk", format: "raw" };
function failedDiskName(imageName) {
  return `${imageName}.failed.raw`;
}
__name(failedDiskName, "failedDiskName");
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
      const { host, workspace, result } = context;
      const disk = diskOf(context);
      const source = "device" in disk ? disk.file ?? disk.device : disk.file;
      const directory = await mkdtemp3(join15(workspace.scratch, "boot-test-"));
      const file = join15(directory, "disk.raw");
      const copyDisk = /* @__PURE__ */ __name(() => host.exec(["qemu-img", "convert", "-f", "raw", "-O", "raw", source, file]), "copyDisk");
      if ("device" in disk) {
        await host.exec(["blockdev", "--flushbufs", disk.device]);
        await copyDisk();
      }
      const write = "device" in disk ? void 0 : disk.writeVariant;
      const spec = specOf(context);
      try {
        await verifyBoot(context, { file, directory, write }, spec);
      } catch (error) {
        if (!(error instanceof BootError) || !await succeeds(copyDisk())) throw error;
        const { path } = await workspace.deliver(file, failedDiskName(result.name), failedDisk);
        const advice = spec.kernelArguments ? "" : `. For its console, run ${bootCommand(error.machine, path)}`;
        throw new BuildError(error.message, {
          cause: error,
          fix: `${error.fix}. The disk is kept as ${path}${advice}`
        });
      }
      await removeTree(directory);
    }
  };
}
__name(bootTestTask, "bootTestTask");
function bootCommand({ provider, architecture, firmware }, disk) {
  const flags = ["--provider", provider, "--architecture", architecture, "--firmware", firmware];
  return shellJoin(["bootstrap-vz", "boot", ...flags, disk]);
}
__name(bootCommand, "bootCommand");

// src/debian/inspection/access-files.ts
function checkSshdSettings(root, sshd) {
  return complaintOf(root, sshd.testCommand, "sshd refuses its settings, and will not start");
}
__name(checkSshdSettings, "checkSshdSettings");
async function checkSshPorts(root, sshd) {
  const defaults = await root.readIfExists("/etc/default/dropbear") ?? "";
  const port = [...defaults.matchAll(/^\s*DROPBEAR_PORT=["']?(\d+)/gm)].at(-1)?.[1] ?? "22";
  const addresses = (await sshd.settingsFor("root"))?.get("listenaddress") ?? [];
  if (!addresses.some((address) => address.endsWith(`:${port}`))) return [];
  const problem = `ssh.service and dropbear.service both listen on port ${port}, so one of them will fail`;
  return [{ problem, fix: "disable one with system.services, or give it another port" }];
}
__name(checkSshPorts, "checkSshPorts");
async function checkSudoRules(root) {
  if (!await root.exists("/usr/sbin/visudo")) return [];
  const findings = await complaintOf(root, ["visudo", "--check"], "sudo refuses its rules");
  for (const name of (await root.list("/etc/sudoers.d")).filter((each) => /\.(?!dpkg-)/.test(each))) {
    findings.push({ problem: `sudo ignores /etc/sudoers.d/${name}, because its name has a dot`, fix: "rename it" });
  }
  return findings;
}
__name(checkSudoRules, "checkSudoRules");
async function complaintOf(root, checker, problem) {
  const { status, stdout } = await root.attempt(["sh", "-c", 'exec "$@" 2>&1', "sh", ...checker]);
  const said = stdout.split(/\r?\n/).filter((line) => line.trim() !== "" && !line.endsWith("parsed OK"));
  return status === 0 ? [] : [{ problem: `${problem}: ${said.slice(0, 3).join("; ")}`, fix: "correct the file that it names" }];
}
__name(complaintOf, "complaintOf");

// src/debian/inspection/fstab.ts
async function readMounts(root) {
  return linesOf(await root.readIfExists("/etc/fstab") ?? "").map((line) => line.trim().split(/\s+/)).map(([source = "", path = "", type = "", options = ""]) => ({ source, path, type, options: options.split(",") })).filter(({ source, path, options }) => path !== "" && !source.startsWith("#") && !options.includes("noauto"));
}
__name(readMounts, "readMounts");
function stopsBoot({ type, options }) {
  return !options.includes("nofail") && !options.includes("_netdev") && !/^(nfs4?|cifs|smb3|ceph)$/.test(type);
}
__name(stopsBoot, "stopsBoot");
async function checkFstab(root, devices) {
  const known = devices.map((name) => name.toLowerCase());
  return (await readMounts(root)).filter(stopsBoot).flatMap(({ source: written, path }) => {
    const source = written.replaceAll('"', "").replace(/^\/dev\/disk\/by-(\w+)\//, (_whole, kind) => `${kind.toUpperCase()}=`);
    const isDevice = /^((PART)?(UUID|LABEL)=|\/dev\/)/.test(source);
    if (!isDevice || known.includes(source.toLowerCase())) return [];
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
async function checkFilesystemModules(root, commandLine2) {
  if (!await root.exists("/sbin/modprobe")) return [];
  const kernels = (await root.list("/boot")).flatMap((name) => /^vmlinu[xz]-(.+)/.exec(name)?.[1] ?? []);
  const mounts = (await readMounts(root)).filter(({ type }) => !["swap", "none", "auto"].includes(type));
  const findings = [...new Set(mounts.map(({ type }) => type))].map(async (type) => {
    const blocks = await Promise.all(kernels.map((kernel) => whereBlocked(root, kernel, type, commandLine2)));
    const block = blocks.find(Boolean);
    if (!block) return [];
    const affected = mounts.filter((mount) => mount.type === type);
    const outcome = affected.some(stopsBoot) ? "The machine will not finish its boot" : "It will not be mounted";
    const need = `/etc/fstab needs ${type} for ${affected.map(({ path }) => path).join(", ")}`;
    return [{ problem: `${need}, which modprobe may not load. ${outcome}`, fix: `remove the block from ${block}` }];
  });
  return (await Promise.all(findings)).flat();
}
__name(checkFilesystemModules, "checkFilesystemModules");
async function whereBlocked(root, kernel, type, commandLine2) {
  const { status, stdout } = await root.attempt(["modprobe", "--set-version", kernel, "--show-depends", `fs-${type}`]);
  if (status !== 0) return void 0;
  const steps3 = linesOf(stdout);
  const modules = steps3.flatMap((step) => /^insmod \S*\/([^/.]+)\.ko/.exec(step)?.[1] ?? []);
  const barred = [...commandLine2.matchAll(/\bmod(?:probe\.|ule_)blacklist=(\S+)/g)].flatMap(
    ([, list2 = ""]) => list2.split(",")
  );
  if (modules.some((name) => barred.includes(name))) return "the kernel's command line";
  const isReplaced = steps3.some((step) => /^install (?!.*\b(modprobe|insmod)\b)/.test(step));
  if (steps3.length > 0 && !isReplaced) return void 0;
  return await modprobeFileNaming(root, type) ?? "/etc/modprobe.d";
}
__name(whereBlocked, "whereBlocked");
async function modprobeFileNaming(root, module) {
  for (const name of await root.list("/etc/modprobe.d")) {
    const path = `/etc/modprobe.d/${name}`;
    const rules = linesOf(await root.read(path).catch(() => "")).map((line) => line.trim().split(/\s+/));
    if (rules.some(([verb = "", subject]) => ["install", "blacklist"].includes(verb) && subject === module))
      return path;
  }
  return void 0;
}
__name(modprobeFileNaming, "modprobeFileNaming");

// src/debian/users.ts
async function readUsers(root) {
  return linesOf(await root.readIfExists("/etc/passwd") ?? "").map((line) => {
    const [name = "", , uid, gid, , home = "", shell = ""] = line.split(":");
    return { name, uid: Number(uid), gid: Number(gid), home, shell };
  });
}
__name(readUsers, "readUsers");
var [firstUid, lastUid] = [1e3, 59999];
function isOrdinaryId(id) {
  return id >= firstUid && id <= lastUid;
}
__name(isOrdinaryId, "isOrdinaryId");

// src/debian/inspection/accounts.ts
var millisecondsPerDay = 864e5;
async function readLogins(root) {
  const entriesOf = /* @__PURE__ */ __name(async (path) => linesOf(await root.readIfExists(path) ?? "").map((line) => line.split(":")), "entriesOf");
  const [users, shadow, groups] = await Promise.all([
    readUsers(root),
    entriesOf("/etc/shadow"),
    entriesOf("/etc/group")
  ]);
  return users.filter(({ shell }) => !/\/(nologin|false|true|sync)$/.test(shell)).map((user) => {
    const [, password = "*", , , , , , lastDay] = shadow.find(([name]) => name === user.name) ?? [];
    return {
      ...user,
      groups: groups.filter(([, , gid, members = ""]) => Number(gid) === user.gid || members.split(",").includes(user.name)).map(([name = "", , gid]) => ({ name, gid: Number(gid) })),
      hasPassword: !/^[!*]/.test(password),
      isLocked: password.startsWith("!"),
      hasExpired: /^\d+$/.test(lastDay ?? "") && Number(lastDay) * millisecondsPerDay < Date.now()
    };
  });
}
__name(readLogins, "readLogins");

// src/debian/inspection/ssh-access.ts
import { stat as stat9 } from "node:fs/promises";
import { basename as basename2, dirname as dirname8, join as join16, resolve as resolve2 } from "node:path";
var plainServerSettings = /* @__PURE__ */ new Map([["authorizedkeysfile", [".ssh/authorized_keys"]]]);
async function sshAccessOf(root, login, settings) {
  const key = await keyAccessOf(root, login, settings);
  if (!key && !login.hasPassword) return void 0;
  const obstacles = {
    publickey: key ? key.obstacle : "sshd's AuthenticationMethods asks for a key too",
    password: passwordObstacle(login, settings, "PasswordAuthentication"),
    "keyboard-interactive": passwordObstacle(login, settings, "KbdInteractiveAuthentication")
  };
  const demanded = settings.get("authenticationmethods")?.filter((list2) => list2 !== "any") ?? [];
  const lists = demanded.length > 0 ? demanded : Object.keys(obstacles).slice(key ? 0 : 1);
  const ofLists = lists.map(
    (list2) => list2.split(",").map((method) => obstacles[method.replace(/:.*/, "")]).find(Boolean)
  );
  return {
    credential: key?.credential ?? "a password",
    obstacle: accountObstacle(login, settings) ?? (ofLists.every(Boolean) ? ofLists[0] : void 0)
  };
}
__name(sshAccessOf, "sshAccessOf");
function settingOf(settings, name) {
  return settings.get(name.toLowerCase())?.[0];
}
__name(settingOf, "settingOf");
function accountObstacle({ name, uid, groups, isLocked, hasExpired }, settings) {
  if (hasExpired) return "the account has expired";
  if (isLocked && settingOf(settings, "UsePAM") === "no") return "with UsePAM no, sshd refuses a locked account";
  const ofRoot = settingOf(settings, "PermitRootLogin");
  if (uid === 0 && ofRoot === "no") return "sshd has PermitRootLogin no";
  for (const [kind, names] of Object.entries({ Users: [name], Groups: groups.map((group) => group.name) })) {
    const [denied = [], allowed] = ["deny", "allow"].map((verb) => settings.get(`${verb}${kind.toLowerCase()}`));
    const covers = /* @__PURE__ */ __name((pattern) => names.some((each) => matches(pattern, each)), "covers");
    if (denied.some(covers)) return `sshd's Deny${kind} shuts the account out`;
    if (allowed && !allowed.some((pattern) => covers(pattern.replace(/@[^@]*$/, ""))))
      return `sshd's Allow${kind} leaves the account out`;
  }
  return void 0;
}
__name(accountObstacle, "accountObstacle");
function matches(pattern, name) {
  const source = pattern.replace(/\W/g, (sign) => ({ "*": ".*", "?": "." })[sign] ?? `\\${sign}`);
  return new RegExp(`^${source}$`).test(name);
}
__name(matches, "matches");
function passwordObstacle({ uid, hasPassword }, settings, method) {
  if (!hasPassword) return "sshd's AuthenticationMethods asks for a password too";
  if (settingOf(settings, method) !== "yes") return `sshd has ${method} no`;
  const ofRoot = settingOf(settings, "PermitRootLogin") ?? "yes";
  return uid === 0 && ofRoot !== "yes" ? `sshd has PermitRootLogin ${ofRoot}` : void 0;
}
__name(passwordObstacle, "passwordObstacle");
async function keyAccessOf(root, login, settings) {
  const keysAreOff = settingOf(settings, "PubkeyAuthentication") === "no" ? "sshd has PubkeyAuthentication no" : void 0;
  for (const source of ["AuthorizedKeysCommand", "TrustedUserCAKeys"]) {
    if ((settingOf(settings, source) ?? "none") !== "none")
      return { credential: `keys from sshd's ${source}`, obstacle: keysAreOff };
  }
  const obstacles = [];
  for (const file of await keyFilesOf(root, login, settings)) {
    if (await holdsKey(root, file)) obstacles.push(keysAreOff ?? await fileObstacle(root, login, settings, file));
  }
  const usual = `${login.home}/.ssh/authorized_keys`;
  if (obstacles.length === 0 && await holdsKey(root, usual))
    obstacles.push(`sshd's AuthorizedKeysFile leaves out ${usual}`);
  if (obstacles.length === 0) return void 0;
  return { credential: "an SSH key", obstacle: obstacles.every(Boolean) ? obstacles[0] : void 0 };
}
__name(keyAccessOf, "keyAccessOf");
async function keyFilesOf(root, { name, uid, home }, settings) {
  const tokens = { "%%": "%", "%h": home, "%u": name, "%U": String(uid) };
  const files = [];
  for (const template of settings.get("authorizedkeysfile") ?? []) {
    const path = resolve2(
      "/",
      home,
      template.replace(/%./g, (token) => tokens[token] ?? token)
    );
    const names = (await root.list(dirname8(path))).filter((each) => matches(basename2(path), each));
    files.push(...names.map((each) => join16(dirname8(path), each)));
  }
  return files;
}
__name(keyFilesOf, "keyFilesOf");
async function holdsKey(root, file) {
  return /^[ \t]*[^#\s].* AAAA/m.test(await root.read(file).catch(() => ""));
}
__name(holdsKey, "holdsKey");
async function fileObstacle(root, login, settings, file) {
  const [keys, home] = [await root.realPath(file), await root.realPath(login.home)];
  const isStrict = settingOf(settings, "StrictModes") === "yes";
  for (let path = keys; path !== dirname8(home) && path !== "/"; path = dirname8(path)) {
    const { uid, gid, mode } = await stat9(await root.resolve(path));
    const rights = mode >> (uid === login.uid ? 6 : login.groups.some((group) => group.gid === gid) ? 3 : 0);
    if (login.uid !== 0 && !(rights & (path === keys ? 4 : 1))) return `${login.name} may not read ${path}`;
    if (isStrict && (uid !== 0 && uid !== login.uid || mode & 2))
      return `sshd does not trust ${path}, which another user may change`;
  }
  return void 0;
}
__name(fileObstacle, "fileObstacle");

// src/debian/inspection/sshd.ts
var program = "/usr/sbin/sshd";
var privilegeSeparation = "/run/sshd";
var hostKey = "/run/bootstrap-vz-inspection";
async function withSshd(root, work) {
  if (!await root.exists(program)) return work(void 0);
  const traces = [
    hostKey,
    `${hostKey}.pub`,
    ...await root.exists(privilegeSeparation) ? [] : [privilegeSeparation]
  ];
  try {
    await root.mkdir(privilegeSeparation);
    const { status } = await root.attempt(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", hostKey]);
    if (status !== 0) return await work(void 0);
    return await work({ testCommand: [program, "-t", "-h", hostKey], settingsFor: /* @__PURE__ */ __name((user) => settingsFor(root, user), "settingsFor") });
  } finally {
    await root.remove(...traces);
  }
}
__name(withSshd, "withSshd");
async function settingsFor(root, user) {
  const connection = `user=${user},host=client.example,addr=192.0.2.1,laddr=192.0.2.2,lport=22`;
  const { status, stdout } = await root.attempt([program, "-T", "-h", hostKey, "-C", connection]);
  if (status !== 0) return void 0;
  const settings = /* @__PURE__ */ new Map();
  for (const [name = "", ...words] of linesOf(stdout).map((line) => line.trim().split(" ")))
    settings.set(name.toLowerCase(), [...settings.get(name.toLowerCase()) ?? [], ...words]);
  return settings;
}
__name(settingsFor, "settingsFor");
async function matchesOnConnection(root) {
  const dropIns = (await root.list("/etc/ssh/sshd_config.d")).map((name) => `/etc/ssh/sshd_config.d/${name}`);
  const texts = await Promise.all(["/etc/ssh/sshd_config", ...dropIns].map((path) => root.read(path).catch(() => "")));
  return /^\s*Match\s(.*\s)?(Address|Host|LocalAddress|LocalPort|RDomain)\b/im.test(texts.join("\n"));
}
__name(matchesOnConnection, "matchesOnConnection");

// src/debian/inspection/logins.ts
async function checkLogins(root, startup, sshd) {
  const logins = await readLogins(root);
  const hasPassword = logins.some(({ hasPassword: hasPassword2, hasExpired }) => hasPassword2 && !hasExpired);
  if (startup.hasOwnWayIn || hasPassword && startup.hasConsole) return [];
  const lockout = await (startup.keyAgent ? agentLockout(root, startup, sshd) : userLockout(root, logins, startup, sshd));
  if (!lockout) return [];
  const console = hasPassword ? ", and the console has no login prompt" : "";
  return [{ problem: `nobody can log in: ${lockout.problem}${console}`, fix: lockout.fix }];
}
__name(checkLogins, "checkLogins");
async function agentLockout(root, startup, sshd) {
  const { keyAgent, sshServers: sshServers2 } = startup;
  if (sshServers2.started.length === 0) return withoutServer(`${keyAgent} brings SSH keys`, startup);
  const settings = startsOnlyOpenssh(startup) ? await sshd?.settingsFor("user") : void 0;
  const isClosed = ["pubkeyauthentication", "passwordauthentication"].every(
    (name) => settings?.get(name)?.[0] === "no"
  );
  if (!isClosed || await matchesOnConnection(root)) return void 0;
  return { problem: `${keyAgent} brings SSH keys, but sshd has PubkeyAuthentication no`, fix: "remove that setting" };
}
__name(agentLockout, "agentLockout");
async function userLockout(root, logins, startup, sshd) {
  const { started } = startup.sshServers;
  const asksSshd = sshd && (started.length === 0 || started.includes("ssh"));
  const isPredictable = startsOnlyOpenssh(startup) ? !await matchesOnConnection(root) : false;
  const lockouts = [];
  for (const login of logins.toReversed()) {
    const settings = asksSshd ? await sshd.settingsFor(login.name) : plainServerSettings;
    if (!settings) return void 0;
    const access = await sshAccessOf(root, login, settings);
    if (!access) continue;
    const subject = `${login.name} has ${access.credential}`;
    if (started.length === 0) return withoutServer(subject, startup);
    if (!access.obstacle || !isPredictable) return void 0;
    lockouts.push({ problem: `${subject}, but ${access.obstacle}`, fix: "correct that, or let another user in" });
  }
  return lockouts[0] ?? { problem: "no user has a password or an SSH key", fix: "give a user one, or install cloud-init" };
}
__name(userLockout, "userLockout");
function startsOnlyOpenssh({ sshServers: sshServers2 }) {
  return sshServers2.started.join() === "ssh";
}
__name(startsOnlyOpenssh, "startsOnlyOpenssh");
function withoutServer(subject, { sshServers: sshServers2 }) {
  const [server] = sshServers2.installed;
  return server ? { problem: `${subject}, but no SSH server is enabled`, fix: `enable ${server}, as with system.services` } : { problem: `${subject}, but the image has no SSH server`, fix: "install openssh-server" };
}
__name(withoutServer, "withoutServer");
async function checkShells(root) {
  const findings = [];
  for (const { name, shell } of await readUsers(root)) {
    if (!/^\/.*sh$/.test(shell) || await root.exists(shell)) continue;
    findings.push({ problem: `${name} cannot log in, because the shell ${shell} is missing`, fix: "install it" });
  }
  return findings;
}
__name(checkShells, "checkShells");

// src/debian/inspection/unit-files.ts
var localUnits = "/etc/systemd/system";
var unitDirectories = [localUnits, "/usr/local/lib/systemd/system", "/lib/systemd/system", "/usr/lib/systemd/system"];
async function unitFileStates(root, patterns) {
  if (!await root.exists("/lib/systemd/systemd")) return /* @__PURE__ */ new Map();
  const { stdout } = await root.attempt([
    "systemctl",
    "--root=/",
    "list-unit-files",
    "--no-legend",
    "--full",
    ...patterns
  ]);
  const rows = linesOf(stdout).map((line) => line.split(/\s+/));
  return new Map(rows.map(([unit = "", state = ""]) => [unit, state]));
}
__name(unitFileStates, "unitFileStates");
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
function templateOf(unit) {
  return unit.replace(/@.*\./, "@.");
}
__name(templateOf, "templateOf");
async function fileOfUnit(root, unit) {
  for (const name of /* @__PURE__ */ new Set([unit, templateOf(unit)])) {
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
  const names = [.../* @__PURE__ */ new Set([templateOf(unit), unit])];
  for (const directory of unitDirectories.toReversed().flatMap((each) => names.map((name) => `${each}/${name}.d`))) {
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

// src/debian/inspection/startup.ts
var sshServers = { ssh: "/usr/sbin/sshd", dropbear: "/usr/sbin/dropbear", tinysshd: "/usr/sbin/tinysshd" };
var keyAgents = {
  "cloud-init": "/usr/bin/cloud-init",
  "ec2-get-credentials": "/usr/local/sbin/ec2-get-credentials",
  walinuxagent: "/usr/sbin/waagent",
  "google-guest-agent": "/usr/bin/google_guest_agent",
  "one-context": "/usr/sbin/one-contextd"
};
var ownWaysIn = {
  "amazon-ssm-agent": "/usr/bin/amazon-ssm-agent",
  sssd: "/usr/sbin/sssd",
  nslcd: "/usr/sbin/nslcd",
  tailscaled: "/usr/sbin/tailscaled"
};
async function readStartup(root) {
  const names = Object.keys({ ...sshServers, ...keyAgents, ...ownWaysIn });
  const states = await unitFileStates(root, [...names.map((name) => `${name}.*`), "cloud-init-network.*", "*getty*"]);
  const isMasked = /* @__PURE__ */ __name((unit) => states.get(unit) === "masked", "isMasked");
  const isStarted = /* @__PURE__ */ __name((name) => {
    const units = [`${name}.service`, `${name}.socket`].filter((unit) => states.has(unit));
    if (isMasked(`${name}.service`) || isMasked(`${name}.target`)) return false;
    return units.length === 0 || units.some((unit) => !["disabled", "masked"].includes(states.get(unit) ?? ""));
  }, "isStarted");
  const hasCloudInit = isStarted("cloud-init-network") && !await root.exists("/etc/cloud/cloud-init.disabled");
  const servers = await installedAmong(root, sshServers);
  const started = servers.filter(isStarted);
  const agents = (await installedAmong(root, keyAgents)).filter(isStarted);
  const hasGetty = !isMasked("getty.target") && !["getty@.service", "serial-getty@.service"].every(isMasked);
  return {
    hasConsole: hasGetty && await root.exists("/bin/login"),
    sshServers: { installed: servers, started: started.length > 0 ? started : await unitsStartingSshd(root) },
    keyAgent: agents.find((name) => name !== "cloud-init" || hasCloudInit),
    hasOwnWayIn: (await installedAmong(root, ownWaysIn)).some(isStarted) || await hasAutologin(root)
  };
}
__name(readStartup, "readStartup");
async function installedAmong(root, services) {
  const names = [];
  for (const [name, program2] of Object.entries(services)) if (await root.exists(program2)) names.push(name);
  return names;
}
__name(installedAmong, "installedAmong");
async function unitsStartingSshd(root) {
  const units = [];
  for (const unit of await enabledUnits(root)) {
    const settings = await readUnit(root, unit);
    const runs = settings.get("ExecStart")?.some((command) => /^\S*\b(sshd|dropbear|tinysshd)(\s|$)/.test(command));
    const wanted = ["Wants", "Requires"].flatMap((key) => settings.get(key) ?? []).flatMap((list2) => list2.split(/\s+/));
    const pullsIn = wanted.includes("ssh.service") && (await readUnit(root, "ssh.service")).size > 0;
    if (runs || pullsIn) units.push(unit);
  }
  return units;
}
__name(unitsStartingSshd, "unitsStartingSshd");
async function hasAutologin(root) {
  for (const name of (await root.list(localUnits)).filter((each) => /getty(@.*)?\.service(\.d)?$/.test(each))) {
    const command = (await readUnit(root, name.replace(/\.d$/, ""))).get("ExecStart")?.at(-1);
    if (command && (!command.includes("getty") || /\s(-[al]|--autologin|--login-program)/.test(command))) return true;
  }
  return false;
}
__name(hasAutologin, "hasAutologin");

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

// src/debian/inspection/units.ts
import { stat as stat10 } from "node:fs/promises";
var programDirectories = ["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin"];
var selfConfiguringManagers = ["NetworkManager.service", "connman.service", "dhcpcd.service"];
var timeDaemons = ["systemd-timesyncd", "chrony", "ntpsec", "ntp", "openntpd", "ntpd-rs"].map(
  (name) => `${name}.service`
);
async function enabledAmong(root, units, enabled) {
  const all = enabled ?? await enabledUnits(root);
  const found = [];
  for (const unit of units) if (all.includes(unit) && await fileOfUnit(root, unit)) found.push(unit);
  return found;
}
__name(enabledAmong, "enabledAmong");
async function checkUnits(root, commandLine2) {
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
    ...await checkFirstBootUnits(root, [.../* @__PURE__ */ new Set([...enabled, ...services])], commandLine2),
    ...(await Promise.all([...new Set(services)].map((unit) => checkService(root, unit, accounts)))).flat()
  ];
}
__name(checkUnits, "checkUnits");
async function checkFirstBootUnits(root, units, commandLine2) {
  const machineId = await root.readIfExists("/etc/machine-id");
  if (machineId === void 0 || machineId.trim() === "uninitialized") return [];
  if (/\bsystemd\.condition[-_]first[-_]boot\b/.test(commandLine2)) return [];
  const findings = [];
  for (const unit of units.filter((each) => !/^(systemd-|sshd-keygen\.)/.test(each))) {
    const settings = await readUnit(root, unit);
    const key = ["ConditionFirstBoot", "AssertFirstBoot"].find((each) => demandsFirstBoot(settings, each));
    if (!key) continue;
    findings.push({
      problem: `${unit} never runs, because ${key}=yes does not hold in an image that has the file /etc/machine-id`,
      fix: "write ConditionPathExists=!FILE instead, and have the unit create that file"
    });
  }
  return findings;
}
__name(checkFirstBootUnits, "checkFirstBootUnits");
function demandsFirstBoot(settings, key) {
  const hasAlternative = [...settings].some(
    ([other, values]) => other !== key && /^(Condition|Assert)/.test(other) && values.some((each) => each.startsWith("|"))
  );
  const demands = /* @__PURE__ */ __name((value) => /^\|?(1|y|yes|t|true|on|!(0|n|no|f|false|off))$/i.test(value.replaceAll(" ", "")), "demands");
  return (settings.get(key) ?? []).some((value) => demands(value) && !(value.startsWith("|") && hasAlternative));
}
__name(demandsFirstBoot, "demandsFirstBoot");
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
    const [, prefix = "", program2 = ""] = /^([-@:+!|]*)"?([^\s"]+)/.exec(command) ?? [];
    const fault = prefix.includes("-") || /[%$\\]/.test(program2) ? void 0 : await faultOfProgram(root, program2);
    if (fault)
      findings.push({
        problem: `${unit} is enabled, but its program ${program2} ${fault}`,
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
async function faultOfProgram(root, program2) {
  for (const path of program2.startsWith("/") ? [program2] : programDirectories.map((each) => `${each}/${program2}`)) {
    const stats = await ifExists(stat10(await root.resolve(path)));
    if (stats) return stats.mode & 73 ? void 0 : "is not executable";
  }
  return "is missing";
}
__name(faultOfProgram, "faultOfProgram");

// src/debian/inspection/inspect.ts
async function inspectTree({ root }, devices) {
  const hasSystemd = await root.exists("/lib/systemd/systemd");
  const commandLine2 = await kernelCommandLine(root);
  return allFindings([
    ...[checkPackageStates(root), checkDkms(root)],
    ...hasSystemd ? [checkUnits(root, commandLine2)] : [],
    ...devices ? [checkFstab(root, devices), checkShells(root)] : []
  ]);
}
__name(inspectTree, "inspectTree");
async function askPrograms(root, asked) {
  const commandLine2 = await kernelCommandLine(root);
  const mayStartDropbear = await root.exists("/usr/sbin/dropbear") && await root.exists("/lib/systemd/systemd");
  return allFindings([
    ...asked.boots || asked.sshd || mayStartDropbear ? [checkAccess(root, asked, mayStartDropbear)] : [],
    ...asked.sudo ? [checkSudoRules(root)] : [],
    ...asked.boots ? [checkFilesystemModules(root, commandLine2)] : []
  ]);
}
__name(askPrograms, "askPrograms");
function checkAccess(root, asked, mayStartDropbear) {
  return withSshd(root, async (sshd) => {
    const startup = await readStartup(root);
    const hasTwoServers = mayStartDropbear && ["ssh", "dropbear"].every((name) => startup.sshServers.started.includes(name));
    return allFindings([
      ...sshd && asked.sshd ? [checkSshdSettings(root, sshd)] : [],
      ...sshd && hasTwoServers ? [checkSshPorts(root, sshd)] : [],
      ...asked.boots ? [checkLogins(root, startup, sshd)] : []
    ]);
  });
}
__name(checkAccess, "checkAccess");
async function allFindings(checks) {
  await allFinished(checks);
  return (await Promise.all(checks)).flat();
}
__name(allFindings, "allFindings");
async function kernelCommandLine(root) {
  const menus = ["/boot/grub/grub.cfg", "/boot/extlinux/extlinux.conf"];
  return (await Promise.all(menus.map((path) => root.readIfExists(path)))).join("\n");
}
__name(kernelCommandLine, "kernelCommandLine");
function reportFindings({ log }, findings) {
  for (const { problem, fix } of findings.filter(({ isFatal }) => !isFatal))
    log.warn(`In the image, ${problem}
  fix: ${fix}`);
  const fatal = findings.find(({ isFatal }) => isFatal);
  if (fatal) throw new BuildError(`the image cannot boot: ${fatal.problem}`, { fix: fatal.fix });
}
__name(reportFindings, "reportFindings");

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
function parseSources(entries) {
  return entries.flatMap((entry) => parseSource(entry) ?? []);
}
__name(parseSources, "parseSources");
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
function serverOf(url) {
  return /^[^/]*(\/\/[^/]*)?/.exec(withoutLogins(url))?.[0] ?? url;
}
__name(serverOf, "serverOf");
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
import { mkdtemp as mkdtemp4, readFile as readFile6 } from "node:fs/promises";
import { join as join17 } from "node:path";
var aptHelper = "/usr/lib/apt/apt-helper";
var archiveTools = [tool("apt-get", "apt"), tool(aptHelper, "apt")];
var releaseFileNames = ["InRelease", "Release"];
async function fetchReleaseFile(host, scratch, urls, env = {}) {
  const flags = [...aptFetchFlags, "--option=Acquire::http::No-Cache=true", "--option=APT::Sandbox::User=root"];
  for (const url of urls) {
    const file = join17(await mkdtemp4(join17(scratch, "release-")), "Release");
    try {
      await fetchWithApt(
        host,
        { what: url, destinations: [file], patience: brief },
        (options) => host.exec([aptHelper, "--quiet", ...flags, "download-file", url, file], { ...options, env })
      );
      return await readFile6(file, "utf8");
    } catch (error) {
      if (error instanceof NetworkFault) break;
      if (!(error instanceof CommandError)) throw error;
    }
  }
  return "";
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

// src/debian/archive/keys.ts
import { readFile as readFile7 } from "node:fs/promises";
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
  const ofHost = await Promise.all(paths.map(async (path) => await ifExists(readFile7(path)) ?? Buffer.alloc(0)));
  if (distribution !== "debian") return Buffer.concat(ofHost);
  const { default: shipped } = await import("./debian.archive.debian-keys.js");
  return Buffer.concat([...ofHost, ...Object.values(shipped).map((key) => Buffer.from(key, "base64"))]);
}
__name(distributionKeyring, "distributionKeyring");
async function readKeyring(file, shownAs = file) {
  const keyring = dearmor(await readFile7(file));
  if (!startsWithPublicKey(keyring)) {
    throw new BuildError(`${shownAs} holds no OpenPGP public key`, { fix: "write it with gpg --export" });
  }
  return keyring;
}
__name(readKeyring, "readKeyring");
var armouredBlock = /-----BEGIN PGP PUBLIC KEY BLOCK-----(.*?)-----END PGP PUBLIC KEY BLOCK-----/gs;
function dearmor(content) {
  if (startsWithPublicKey(content)) return content;
  const decode = /* @__PURE__ */ __name((block) => {
    const data = block.split("\n").filter((line) => /^\s*[A-Za-z0-9+/]+=*\s*$/.test(line));
    return Buffer.from(data.join(""), "base64");
  }, "decode");
  return Buffer.concat([...content.toString("latin1").matchAll(armouredBlock)].map(([, block = ""]) => decode(block)));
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

// src/disk/volume.ts
import { rmdir as rmdir2 } from "node:fs/promises";

// src/disk/fat.ts
import { readdir as readdir4 } from "node:fs/promises";
import { join as join18 } from "node:path";
var fatTools = [tool("mcopy", "mtools")];
var mtoolsSettings = { MTOOLS_SKIP_CHECK: "1", TZ: "UTC" };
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
async function moveFromFat(host, root, path, device) {
  const options = { env: mtoolsSettings };
  const names = linesOf((await host.attempt(["mdir", "-i", device, "-a", "-b", "::/"], options)).stdout);
  if (names.length === 0) return;
  await host.exec(["mcopy", "-i", device, "-s", "-m", "-Q", "::/*", await root.resolve(path)], options);
  await host.exec(["mdeltree", "-i", device, "::/*"], options);
}
__name(moveFromFat, "moveFromFat");
async function copySorted(host, directory, device, target) {
  const env = mtoolsSettings;
  const entries = (await readdir4(directory, { withFileTypes: true })).sort((a, b) => a.name < b.name ? -1 : 1);
  const files = entries.filter((entry) => entry.isFile()).map(({ name }) => join18(directory, name));
  const keepTimes = host.env.SOURCE_DATE_EPOCH ? [] : ["-m"];
  if (files.length > 0)
    await host.exec(["mcopy", "-i", device, ...keepTimes, "-Q", "-D", "s", ...files, target], { env });
  for (const { name } of entries.filter((entry) => entry.isDirectory())) {
    await host.exec(["mmd", "-i", device, "-D", "s", `${target}${name}`], { env });
    await copySorted(host, join18(directory, name), device, `${target}${name.replace(/[[\]]/g, "[$&]")}/`);
  }
}
__name(copySorted, "copySorted");
async function requireFitForFat(directory, path) {
  const seen = /* @__PURE__ */ new Set();
  for (const entry of await readdir4(directory, { withFileTypes: true })) {
    const unfit = /* @__PURE__ */ __name((reason) => new BuildError(`${join18(path, entry.name)} cannot be stored on FAT: ${reason}`, {
      fix: "change or remove it, or give that partition another filesystem"
    }), "unfit");
    if (!entry.isFile() && !entry.isDirectory()) throw unfit("it is neither a file nor a directory");
    if (/["*:<>?\\|\p{Cc}]/u.test(entry.name)) throw unfit("its name has a character that FAT forbids");
    if (seen.has(entry.name.toLowerCase())) throw unfit("another name there differs from it only in case");
    seen.add(entry.name.toLowerCase());
    if (entry.isDirectory()) await requireFitForFat(join18(directory, entry.name), join18(path, entry.name));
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
  if (!command)
    return host.exec([...await mkfsCommand(filesystem, target, (argv) => helpOf(host, argv)), target.device]);
  await host.exec(
    command.map(
      (word) => word.replaceAll("{fs}", type).replaceAll("{device_path}", target.device).replaceAll("{size}", `${target.bytes / target.sectorSize}s`)
    )
  );
  if (isExt(type) && !atLeast(target.release, "bookworm")) await dropNewExtFeatures(host, target.device);
}
__name(makeFilesystem, "makeFilesystem");
async function mkfsCommand(filesystem, target, readHelp) {
  const [program2 = "", ...flags] = await mkfs(filesystem, target, readHelp);
  return [program2, ...filesystem.arguments ?? [], ...flags];
}
__name(mkfsCommand, "mkfsCommand");
async function mkfs(filesystem, target, readHelp) {
  const { type, label, uuid, features = [], extendedOptions = [] } = filesystem;
  if (isExt(type)) return mkfsExt(filesystem, target);
  switch (type) {
    case "swap":
      return ["mkswap", ...option("--label", label), ...option("--uuid", uuid)];
    case "vfat":
      return ["mkfs.vfat", "-I", ...option("-n", label), ...option("-i", uuid)];
    case "xfs":
      return [
        ...["mkfs.xfs", "-q", "-f", "-K", ...option("-L", label), ...option("-m", uuid && `uuid=${uuid}`)],
        ...await xfsFeatures(readHelp, target.release)
      ];
    case "btrfs":
      return [
        ...["mkfs.btrfs", "--quiet", "--force", "--nodiscard", "--sectorsize=4096"],
        ...[...option("--label", label), ...option("--uuid", uuid)],
        ...option("--features", [...await btrfsFeatures(readHelp), ...features].join())
      ];
    default:
      return [
        ...[`mkfs.${type}`, ...option(labelFlags[type] ?? "-L", label), ...option("-U", uuid)],
        ...[...option("-O", features.join()), ...option("-E", extendedOptions.join())]
      ];
  }
}
__name(mkfs, "mkfs");
var labelFlags = { f2fs: "-l", hfs: "-v", hfsplus: "-v" };
function option(flag2, value) {
  return value ? [flag2, value] : [];
}
__name(option, "option");
var extBlockSize = 4096;
function mkfsExt({ type, label, uuid, features = [], extendedOptions = [] }, target) {
  const checksums = atLeast(target.release, "stretch") ? ["64bit", "metadata_csum"] : ["uninit_bg"];
  const wanted = [
    ...["none", "sparse_super", "large_file", "filetype", "resize_inode", "dir_index", "ext_attr"],
    ...type === "ext2" ? [] : ["has_journal"],
    ...type === "ext4" ? ["extent", "huge_file", "flex_bg", "dir_nlink", "extra_isize", ...checksums] : [],
    ...features
  ];
  const lazy = ["nodiscard", "lazy_itable_init=1", `lazy_journal_init=${Number(target.blank)}`];
  const journaled = type !== "ext2" && !features.includes("^has_journal");
  const journal = journaled && target.bytes >= 16 * GiB ? ["-J", "size=64"] : [];
  const roomy = type === "ext4" && features.length === 0 && target.bytes > GiB && target.bytes < TiB / 2;
  const growth = roomy ? [`resize=${TiB / extBlockSize}`] : [];
  return [
    ...[`mkfs.${type}`, "-q", "-F", "-b", `${extBlockSize}`, "-I", "256"],
    ...[...option("-L", label), ...option("-U", uuid)],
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
async function xfsFeatures(readHelp, release) {
  const features = [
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
  const usage = await readHelp(["mkfs.xfs"]);
  return features.flatMap(([flag2, name, on]) => usage.includes(`${name}=`) ? [flag2, `${name}=${Number(on)}`] : []);
}
__name(xfsFeatures, "xfsFeatures");
async function btrfsFeatures(readHelp) {
  const known = await readHelp(["mkfs.btrfs", "--features", "list-all"]);
  return ["no-holes", "block-group-tree"].filter((name) => known.includes(name)).map((name) => `^${name}`);
}
__name(btrfsFeatures, "btrfsFeatures");
async function helpOf(host, argv) {
  const errors = [];
  const { stdout } = await host.attempt(argv, { onLine: /* @__PURE__ */ __name((line) => errors.push(line), "onLine") });
  return [stdout, ...errors].join("\n");
}
__name(helpOf, "helpOf");

// src/disk/mount-points.ts
function holderOf(partitions, path) {
  const holder = inMountOrder(partitions).findLast(
    ({ mount }) => `${path}/`.startsWith(mount.path.replace(/\/?$/, "/"))
  );
  if (!holder) throw new Error(`no partition holds ${path}`);
  return holder;
}
__name(holderOf, "holderOf");
async function openTemporaryDirectory(root, path) {
  if (path === "/tmp" || path === "/var/tmp") await root.mkdir(path, { mode: 1023 });
}
__name(openTemporaryDirectory, "openTemporaryDirectory");
async function finishMountPoints(root, partitions) {
  const mounts = inMountOrder(partitions).map(({ mount }) => mount);
  for (const { path, mode } of mounts) await root.mkdir(path, mode === void 0 ? {} : { mode });
  const kept = mounts.flatMap(
    ({ path, mode }) => mode === void 0 ? [] : [`z ${path} ${mode.toString(8).padStart(4, "0")}
`]
  );
  if (kept.length > 0) await root.write("/etc/tmpfiles.d/mount-points.conf", kept.join(""));
}
__name(finishMountPoints, "finishMountPoints");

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
  await openTemporaryDirectory(root, path);
}
__name(mountInto, "mountInto");

// src/disk/raw-write.ts
import { createReadStream, createWriteStream } from "node:fs";
import { stat as stat11 } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
async function writeRaw(device, file, offset, limit, base = 0) {
  const { size } = await stat11(file);
  if (offset + size > limit) {
    throw new BuildError(`${file} has ${size} bytes, which at offset ${offset} do not fit into ${limit} bytes`, {
      fix: "lower the offset, or make the partition or the disk larger"
    });
  }
  await pipeline(
    createReadStream(file, { highWaterMark: 1 << 20 }),
    createWriteStream(device, { flags: "r+", start: base + offset, flush: true })
  );
}
__name(writeRaw, "writeRaw");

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
  holding(path) {
    return holderOf(this.partitions, path);
  }
  partition() {
    return this.#machine.step("partition", () => writeTable(this.#context.host, this.device, this.layout));
  }
  /** Makes the filesystems, with only the features that this release can read. */
  format(release) {
    return this.#machine.step("format", async () => {
      for (const partition of this.partitions) {
        const format = /* @__PURE__ */ __name(() => partition.format(release), "format");
        await (partition.filesystem?.command ? format() : withDiskLock(this.device, format));
      }
    });
  }
  /** Mounts the entries in their order; by default, those of the layout. A partition's further entries are bind mounts. */
  mount(root, entries = this.#mountable.map((partition) => ({ partition, mount: partition.mount }))) {
    return this.#machine.step("mount", async () => {
      this.#mounted = entries;
      for (const { partition, mount } of entries) {
        const first = this.#firstMountOf(partition);
        if (first === mount) await withDiskLock(this.device, () => partition.mountOn(root, mount));
        else await bindMount(this.#context.host, await root.resolve(first?.path ?? "/"), root, mount.path);
      }
    });
  }
  finishMountPoints(root) {
    return this.#machine.step("use", () => finishMountPoints(root, this.partitions));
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
  /** Writes a file into the partition of this name, or without one into the whole disk. */
  writeRaw(file, offset, partition) {
    const isNamed = /* @__PURE__ */ __name(({ name }) => name === partition, "isNamed");
    const { device } = this.partitions.find(isNamed) ?? this;
    const { bytes } = this.layout.partitions.find(isNamed) ?? this.layout;
    return withDiskLock(this.device, () => writeRaw(device, file, offset, bytes));
  }
  /** Unmounts the volume for a machine that writes to the whole disk. Returns the function that mounts it again. */
  async lend(root) {
    const { host } = this.#context;
    const flush = /* @__PURE__ */ __name(() => host.exec(["blockdev", "--flushbufs", ...this.partitions.map(({ device }) => device), this.device]), "flush");
    await this.unmount(root);
    await flush();
    return async () => {
      await flush();
      await this.mount(root, this.#mounted);
      for (const { staged, mount, device } of this.#mountable)
        if (staged) await moveFromFat(host, root, mount.path, device);
    };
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

// src/host/unpack.ts
import { readdirSync as readdirSync4 } from "node:fs";
import { lstat as lstat4, mkdir as mkdir4, mkdtemp as mkdtemp5, readFile as readFile8 } from "node:fs/promises";
import { basename as basename3, dirname as dirname9, join as join19, resolve as resolve3 } from "node:path";

// src/host/files/move.ts
import { readdirSync as readdirSync3, renameSync, rmdirSync, unlinkSync as unlinkSync2 } from "node:fs";
async function moveIntoImage(root, tree, path, options) {
  const rootLength = rawPathOf(root.directory).length;
  const top = rawPathOf(await root.resolve(path));
  const merged = /* @__PURE__ */ new Map();
  for await (const entry of walk(tree, root.host.signal)) {
    const { file, below, stats } = entry;
    const slash = below.lastIndexOf("/");
    const target = below === "" ? top : merged.get(below.slice(0, slash)) + below.slice(slash);
    const inImage = target.slice(rootLength);
    const present = statsOf(target);
    const followed = stats.isDirectory() && present?.isSymbolicLink() ? await root.resolveRaw(inImage) : target;
    if (stats.isDirectory() && statsOf(followed)?.isDirectory()) {
      merged.set(below, followed);
      if (present?.isDirectory()) options.onMerged?.(entry, target, present);
      continue;
    }
    if (present?.isDirectory() && readdirSync3(bytesOf(target)).length > 0) {
      throw new BuildError(
        `the archive would replace the directory ${printable(inImage)} of the image with a file or a link`,
        {
          fix: "remove that directory first, or unpack somewhere else"
        }
      );
    }
    if (present) (present.isDirectory() ? rmdirSync : unlinkSync2)(bytesOf(target));
    await setOwnerOfTree(entry, inImage, options);
    await move(root, file, target);
  }
}
__name(moveIntoImage, "moveIntoImage");
async function setOwnerOfTree(top, path, { owner, onPlaced }) {
  if (!owner && !onPlaced) return;
  for await (const { file, below, stats } of top.stats.isDirectory() ? walk(top.file) : [{ ...top, below: "" }]) {
    const { uid, gid } = owner ?? stats;
    if (uid !== stats.uid || gid !== stats.gid) setOwnerAndMode(file, { uid, gid }, stats);
    onPlaced?.({ path: path + below, uid, gid, mode: stats.mode });
  }
}
__name(setOwnerOfTree, "setOwnerOfTree");
async function move({ host }, from, to) {
  try {
    renameSync(bytesOf(from), bytesOf(to));
  } catch (error) {
    if (!hasCode(error, "EXDEV")) throw error;
    await host.exec(["xargs", "--null", "mv", "--no-target-directory", "--"], { input: nulSeparated([from, to]) });
  }
}
__name(move, "move");

// src/host/unpack.ts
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
  const { name = file, compression, preserve = true, tarFlags = [] } = options;
  const type = typeOf2(name);
  if (type === "zip") return host.exec(["unzip", "-q", "-o", file, "-d", directory]);
  if (type === "deb") {
    const compressor2 = readToEnd(["dpkg-deb", "--fsys-tarfile", "-"]);
    const flags2 = ["--same-permissions", ...tarFlags];
    return host.exec(extractTarCommand({ file, directory, metadata: "none", compressor: compressor2, flags: flags2 }));
  }
  const format = compression ?? await detectCompression(file);
  const compressor = format && readToEnd([...await decompressorFor(host, format), "-d"]);
  const flags = [...preserve ? [] : ["--no-same-owner", "--no-same-permissions"], ...tarFlags];
  await host.exec(extractTarCommand({ file, directory, metadata: preserve ? "labelled" : "none", compressor, flags }));
}
__name(unpackArchive, "unpackArchive");
async function unpackIntoImage(root, file, path, options = {}) {
  const { name = file, stripComponents = 0, owner } = options;
  const tarFlags = [`--strip-components=${stripComponents}`, ...owner ? ["--no-same-owner"] : []];
  await withStaging(root, path, async (tree) => {
    await unpackArchive(root.host, file, tree, { ...options, tarFlags });
    const tops = await directoriesAt(rawPathOf(tree), typeOf2(name) === "zip" ? stripComponents : 0);
    if (stripComponents > 0 && tops.every((top) => readdirSync4(bytesOf(top)).length === 0)) {
      throw new BuildError(
        `nothing is left of ${basename3(name)} without the first ${stripComponents} parts of its names`,
        {
          fix: "lower strip_components"
        }
      );
    }
    for (const top of tops) await moveIntoImage(root, top, path, options);
  });
}
__name(unpackIntoImage, "unpackIntoImage");
async function unpackAsTar(root, file, path, {
  compression,
  onOwnerAndModeSet
}) {
  await root.mkdir(path);
  if ((await root.list(path)).length === 0)
    return unpackArchive(root.host, file, await root.resolve(path), { compression });
  await withStaging(root, path, async (tree) => {
    const index = `${tree}.index`;
    const tarFlags = ["--verbose", "--quoting-style=literal", `--index-file=${index}`];
    await unpackArchive(root.host, file, tree, { compression, tarFlags });
    const listed = new Set(
      linesOf(await ifExists(readFile8(index, "latin1")) ?? "").map((name) => resolve3("/", name))
    );
    await moveIntoImage(root, rawPathOf(tree), path, {
      onMerged({ below, stats }, directory, present) {
        if (!listed.has(below)) return;
        setOwnerAndMode(directory, stats, stats);
        onOwnerAndModeSet(join19(path, printable(below)), present, stats);
      }
    });
  });
}
__name(unpackAsTar, "unpackAsTar");
async function withStaging(root, path, work) {
  const target = await root.realPath(path);
  const present = await ifExists(lstat4(await root.resolve(path)));
  if (present && !present.isDirectory()) {
    throw new BuildError(`nothing can be unpacked into ${path}, which is a file in the image`, {
      fix: "name a directory"
    });
  }
  const near = present ? path : dirname9(target);
  await root.mkdir(near);
  const staging = await mkdtemp5(join19(await root.resolve(near), ".unpacking-"));
  try {
    await mkdir4(join19(staging, "tree"), { mode: 493 });
    await work(join19(staging, "tree"));
  } finally {
    await removeTree(staging);
  }
}
__name(withStaging, "withStaging");
async function directoriesAt(top, depth) {
  if (depth === 0) return [top];
  const found = [];
  for await (const { file, below, stats } of walk(top)) {
    if (stats.isDirectory() && below.split("/").length === depth + 1) found.push(file);
  }
  return found;
}
__name(directoriesAt, "directoriesAt");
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
  instance_type: text(
    "Defaults to `t3.micro`, to `t4g.micro` on arm64, and to `t2.micro` on i386 or without ENA. Types without Nitro, such as t2, post their console only after some minutes."
  ),
  security_group_ids: listOf("The instance's security groups. Defaults to the VPC's own.", { type: "string" }),
  subnet_id: text("Defaults to a subnet of the default VPC.")
};
var schema2 = section(
  "Starts one instance of the new AMI and leaves it running. You pay for it until you end it.",
  {
    ...placementProperties,
    ssh_key: text("The name of an EC2 key pair."),
    tags: mapOf("The instance's tags.", { type: "string", "x-variables": true }),
    print_public_ip: text("A file to which the instance's public address is written.", { "x-output-path": true }),
    deregister_ami: flag("Removes the AMI and its snapshot once the instance runs. It excludes `ec2_publish`."),
    credentials: section("Other credentials of the same account, for the launch alone.", accessKeyProperties, {
      required: Object.keys(accessKeyProperties)
    })
  }
);

// src/debian/boot/settings.ts
var probeProperties = {
  checks: listOf("Shell commands that must succeed in the booted image, as root.", {
    anyOf: [
      { type: "string", minLength: 1, "x-variables": false },
      listItem({ file: inputPath("A script, which runs as those of `system.scripts` do.") }, { required: ["file"] })
    ],
    "x-fix": "write the check as text, or a map with file"
  }),
  allow_failed: listOf(
    "Units that may fail or keep restarting. A name without a type is a service.",
    matching(/^[\w:][\w:.@\\-]*$/, "write the name of one unit, such as kubelet.service")
  )
};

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
  optional_regions: uniqueListOf(
    "Further regions that get a copy. After a failure in one, the build warns, takes back what it made there and goes on.",
    regionSchema
  ),
  kms_key_ids: mapOf(
    "By region, the key that encrypts its copy: an id, an alias or an ARN. If the first region has a key, each copy needs one.",
    { type: "string" },
    { propertyNames: regionSchema }
  ),
  public: flag(
    "Lets everyone launch the AMIs and read their snapshots. AWS allows 5 public AMIs in a region until you ask for more. That quota has to hold `retention.keep` AMIs of each family, and one more for each build under way."
  ),
  accounts: uniqueListOf(
    "The accounts that may launch the AMIs and read their snapshots.",
    matching(/^\d{12}$/, "write the account's 12 digits")
  ),
  organizations: uniqueListOf(
    "The ARNs of the organizations and organizational units that may launch the AMIs. Their members cannot copy them, since a snapshot cannot be shared in this way.",
    {
      type: "string",
      pattern: "^arn:aws[a-z-]*:organizations::\\d{12}:(organization|ou)/o-",
      "x-fix": "write an ARN such as arn:aws:organizations::123456789012:organization/o-abcdefghij"
    }
  ),
  snapshot_tags: mapOf("Tags for the snapshots, on top of `tags`.", { type: "string", "x-variables": true }),
  deprecate_after_days: integer("Hides each AMI from other accounts' listings this long after it was published.", {
    minimum: 1,
    maximum: 3650
  }),
  imdsv2_only: flag("Makes instances require IMDSv2 tokens by default."),
  tpm: flag("Gives instances a NitroTPM. The AMI then boots with UEFI only."),
  block_devices: listOf("Volumes that each instance gets besides root.", blockDevice),
  ssm_parameter: text(
    "The SSM parameter that points at the newest AMI, in each region. Launch with `resolve:ssm:NAME`, which needs the data type `aws:ec2:image`. A new parameter gets that type, and an existing one keeps its own.",
    { "x-variables": true }
  ),
  manifest_url: text(
    "Where the AMI ids go, as JSON by region: a path, an `s3://` URL, or an S3 object's https URL. An object gets no ACL, so the bucket's policy decides who reads it.",
    {
      minLength: 1,
      "x-output-path": true,
      "x-variables": true
    }
  ),
  launch_test: section("Starts the AMI on EC2, and copies, shares or announces it only if it comes up.", {
    ...placementProperties,
    ...probeProperties,
    timeout: integer(`How many seconds the running instance gets. Defaults to ${defaultLaunchTimeout}.`, {
      minimum: 1,
      maximum: 7200
    })
  }),
  launch_templates: listOf(
    "Existing launch templates that get a version with the new AMI, made from their latest version.",
    listItem(
      {
        name: matching(/^[\w()./-]{3,128}$/, "write the template's name, or an id such as lt-0123456789abcdef0", {
          description: "The template's name or id."
        }),
        region: { ...regionSchema, description: "Defaults to the region where the AMI is registered." },
        set_default: flag("Makes the new version from the default one, and then makes it the default.")
      },
      { required: ["name"] }
    )
  ),
  deregistration_protection: flag(
    "Protects the AMIs from being deregistered, except by `retention` or a failed build. Retention lifts no protection that has a cooldown, and none at all without this key."
  ),
  retention: section(
    "Removes the older AMIs of a family, with their snapshots.",
    {
      family: text(
        "The name that the family's AMIs are tagged with. Give each image its own: two architectures in one family remove each other's AMIs.",
        { "x-variables": true }
      ),
      keep: integer("How many stay in each region, the new one included.", { minimum: 1 }),
      keep_days: integer("AMIs that are younger than this stay too.", { minimum: 1 }),
      keep_in_use: flag(
        "Whether an AMI stays while it is in use. Defaults to true. A promoted or protected one stays either way."
      )
    },
    { required: ["family"] }
  )
};

// src/debian/lock/snapshot.ts
import { readFile as readFile9 } from "node:fs/promises";
import pLimit2 from "./vendor/p-limit.js";
var patience = { ...patient, attempts: 7, silenceMs: 6e4, deadlineMs: 17e4 };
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
    const verify = /* @__PURE__ */ __name(async () => {
      if (await isWebPage(file)) throw new BuildError("the service has sent a web page");
    }, "verify");
    const get = /* @__PURE__ */ __name((path) => download(host, address + path, file, void 0, { signal, patience, verify }).then(
      () => true,
      (error) => {
        if (error instanceof HttpRefusal && error.status === 404) return false;
        throw error instanceof HttpRefusal || error instanceof NetworkFault ? unavailable(error.message) : error;
      }
    ), "get");
    if (!await findPackage(wanted, settings.time, file, get))
      throw unavailable(`${withoutLogins(address)} lacks it too`);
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
  if (path && await get(dated)) return true;
  if (!await get(`/mr/binary/${name}/${encodeURIComponent(version2)}/binfiles`)) return false;
  const answer = await readFile9(file, "utf8").then(JSON.parse).catch(() => void 0);
  const files = isRecord(answer) && Array.isArray(answer.result) ? answer.result : [];
  const hash = files.filter(isRecord).find((each) => each.architecture === architecture)?.hash;
  return typeof hash === "string" && get(`/file/${encodeURIComponent(hash)}`);
}
__name(findPackage, "findPackage");
function defaultAddress(url) {
  const domain = /^https?:\/\/[\w.-]+\.(debian\.[a-z]{3})\//.exec(url)?.[1];
  return domain && `https://snapshot.${domain}`;
}
__name(defaultAddress, "defaultAddress");
function lockMismatch({ name, version: version2 }, origin) {
  const problem = `${name} ${version2} from ${origin} does not have the SHA-256 that the lock gives, and was refused`;
  return new BuildError(problem, {
    fix: "if the package was rebuilt under the same version, run bootstrap-vz lock; otherwise a proxy or a login portal may be answering, or this source or the lock is not to be trusted"
  });
}
__name(lockMismatch, "lockMismatch");

// src/debian/install/fetcher.ts
import { copyFile as copyFile3, mkdtemp as mkdtemp6, rename as rename3, rm as rm5 } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { basename as basename4, join as join20 } from "node:path";
import pLimit3 from "./vendor/p-limit.js";

// src/debian/install/repack.ts
import { appendFile, copyFile as copyFile2, open, stat as stat12, truncate } from "node:fs/promises";
var magicLength = 8;
var headerLength = 60;
var worthwhileBytes = 64 * KiB;
var sizeField = { start: 48, end: 58 };
async function repackUncompressed(host, deb, copy, signal) {
  signal.throwIfAborted();
  await copyFile2(deb, copy);
  const file = await open(copy, "r+");
  try {
    const member = await findCompressedData(file);
    if (!member || member.bytes < worthwhileBytes) return;
    const start = member.offset + headerLength;
    await truncate(copy, start);
    await host.exec(["sh", "-c", 'exec dpkg-deb --fsys-tarfile "$0" >> "$1"', deb, copy], { signal });
    const bytes = (await stat12(copy)).size - start;
    if (bytes % 2 === 1) await appendFile(copy, "\n");
    await file.write("data.tar".padEnd(16), member.offset);
    await file.write(String(bytes).padEnd(sizeField.end - sizeField.start), member.offset + sizeField.start);
  } finally {
    await file.close();
  }
}
__name(repackUncompressed, "repackUncompressed");
async function findCompressedData(file) {
  for (let offset = magicLength; ; ) {
    const { buffer, bytesRead } = await file.read(Buffer.alloc(headerLength), 0, headerLength, offset);
    const header = buffer.toString("latin1");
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
  #faults = /* @__PURE__ */ new Map();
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
    const directory = /* @__PURE__ */ __name((name) => mkdtemp6(join20(context.workspace.scratch, name)), "directory");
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
    await rm5(this.repacked, { recursive: true });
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
    return join20(this.originals, fileNameOf(each));
  }
  #repack(each, cores) {
    const [deb, copy] = [this.#originalOf(each), join20(this.repacked, fileNameOf(each))];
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
    for (const each of downloads) await cache.store(cacheKeyOf(each), (entry) => copyFile3(each.file, entry));
    this.#downloaded.push(...missing);
    for (const each of packages) this.#fetched.add(each);
  }
  /** A locked package may be gone from its mirror. apt does not tell which of a batch that is, so each is asked for alone. */
  async #download(archive, packages) {
    try {
      await this.#askMirror(archive, packages);
    } catch (error) {
      const [first, second] = packages;
      if (!this.#fromSnapshot || !first || !(error instanceof BuildError)) throw error;
      for (const { file } of packages) await rm5(file, { force: true });
      const mirrorFault = error.message.replace(", though its index listed it", "");
      if (second) for (const each of packages) await this.#download(archive, [each]);
      else if (error instanceof NetworkFault && error.kind === "mismatch") throw lockMismatch(first, first.url);
      else await this.#fromSnapshot(first, first.file, mirrorFault, this.#signal);
    }
  }
  /** A server that has used up its retries gets no more of them, or each batch would wait for it anew. */
  async #askMirror(archive, downloads) {
    const server = serverOf(downloads[0]?.url ?? "");
    const earlier = this.#faults.get(server);
    if (earlier?.kind === "silence") throw earlier;
    await archive.download(downloads, this.#signal, earlier && 1).catch((error) => {
      if (error instanceof NetworkFault) this.#faults.set(server, error);
      throw error;
    });
  }
  async #takeFromCache(each) {
    const { cache } = this.#context;
    const entry = await cache.findLocal(cacheKeyOf(each));
    if (!entry) return false;
    if (await this.#take(each, (file) => copyFile3(entry, file))) return true;
    await cache.discard(cacheKeyOf(each), `it is not the ${each.name} that the index or the lock lists`);
    return false;
  }
  async #takeFromBundle(each) {
    this.#bundle ??= this.#unpackBundle();
    const bundle = await this.#bundle;
    if (!bundle || !await this.#take(each, (file) => rename3(join20(bundle, basename4(file)), file))) return false;
    await this.#context.cache.store(cacheKeyOf(each), (entry) => copyFile3(this.#originalOf(each), entry));
    return true;
  }
  /** Checks the build's own copy of a package, which nothing else can change after the check. */
  async #take(each, place) {
    const file = this.#originalOf(each);
    if (await ifExists(place(file).then(() => sha256OfFile(file))) === each.sha256) return true;
    await rm5(file, { force: true });
    return false;
  }
  async #unpackBundle() {
    const { cache, host, workspace } = this.#context;
    const bundle = await cache.fetchRemote(`${this.#family}newest`, this.#family);
    if (!bundle) return void 0;
    const directory = await mkdtemp6(join20(workspace.scratch, "bundle-"));
    await cache.isIntact(`${this.#family}newest`, bundle, { mayLackSeal: true });
    await host.attempt(extractTarCommand({ file: bundle, directory, metadata: "none" }), { signal: this.#signal });
    await rm5(bundle, { force: true });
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
function inBatches(packages) {
  const batches = [];
  const hasRoom = /* @__PURE__ */ __name((some) => some.length < batch.packages && some.reduce((sum, { bytes }) => sum + bytes, 0) < batch.bytes, "hasRoom");
  for (const each of packages) {
    const last = batches.findLast(([first]) => first && serverOf(first.url) === serverOf(each.url));
    if (last && hasRoom(last)) last.push(each);
    else batches.push([each]);
  }
  return batches;
}
__name(inBatches, "inBatches");

// src/debian/archive/apt-failure.ts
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
    pattern: /Release file for (\S+) is expired/,
    problem: "$1 has expired, so the mirror may lack security updates",
    fix: 'use a current mirror; for a snapshot, put Acquire::Check-Valid-Until "false"; in packages.apt.conf.d'
  },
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
  // apt calls a source unsigned after any failure to fetch its Release file, so the fetch failures are matched first.
  {
    pattern: /(?:repository '([^']+) (?:In)?Release' is (?:not|no longer) signed)/,
    problem: "no trusted key has signed $1",
    fix: "add that repository's key to packages.trusted-keys"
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
var virtualPackage = /^Package (\S+) is a virtual package provided by:\n((?: .*\n)+)/m;
var shownLines = 25;
var shownProviders = 8;
function explainAptFailure(failure) {
  const said = lines(...failure.tail);
  const cause = abridged(failure, failure.tail.slice(-shownLines));
  const [, virtual, providers = ""] = virtualPackage.exec(said) ?? [];
  if (virtual && said.includes(`'${virtual}' has no installation candidate`)) {
    const names = [...new Set(providers.match(/(?<=^ +)\S+/gm))].sort();
    const choice2 = [...names.slice(0, shownProviders), ...names.length > shownProviders ? ["\u2026"] : []].join(", ");
    const problem = `${virtual} is a virtual package, which several packages provide`;
    return new BuildError(problem, { fix: `name one of its providers instead: ${choice2}`, cause });
  }
  for (const { pattern, problem, fix } of symptoms) {
    const match = pattern.exec(said);
    if (!match) continue;
    const explanation = problem.replace("$1", () => match[1] ?? "");
    return new BuildError(explanation, { fix, cause });
  }
  return cause;
}
__name(explainAptFailure, "explainAptFailure");
function abridged({ message, status }, tail) {
  return Object.assign(new CommandError([], { status, stdout: "", tail }), { message });
}
__name(abridged, "abridged");
function isRefusal(error) {
  const failure = error instanceof CommandError ? error : error instanceof BuildError && error.cause;
  if (!(failure instanceof CommandError)) return false;
  return failure.status === aptErrorStatus && !failure.tail.some((line) => systemError.test(line));
}
__name(isRefusal, "isRefusal");

// src/debian/archive/private-apt.ts
import { mkdir as mkdir5, writeFile as writeFile3 } from "node:fs/promises";
import { dirname as dirname10, join as join21 } from "node:path";
async function createPrivateApt(directory, architectures, files) {
  const empty = ["apt.conf.d", "preferences.d", "sources.list.d", "trusted.gpg.d"].map((name) => `etc/apt/${name}`);
  for (const path of [...empty, "var/lib/apt/lists/partial", "var/cache/apt/archives/partial", "var/log/apt"]) {
    await mkdir5(join21(directory, path), { recursive: true });
  }
  const start = lines(
    `Dir "${directory}";`,
    `Dir::State::status "${join21(directory, "status")}";`,
    `APT::Architecture "${architectures[0]}";`,
    `APT::Architectures "${architectures.join(",")}";`,
    // The scratch directory is closed to apt's own user.
    'APT::Sandbox::User "root";',
    'APT::Install-Recommends "false";'
  );
  for (const [path, content] of Object.entries({ "start.conf": start, status: "", ...files })) {
    await mkdir5(dirname10(join21(directory, path)), { recursive: true });
    await writeFile3(join21(directory, path), content, { mode: 384 });
  }
  return { APT_CONFIG: join21(directory, "start.conf") };
}
__name(createPrivateApt, "createPrivateApt");

// src/debian/bootstrap/stage.ts
import { mkdir as mkdir6 } from "node:fs/promises";
import { freemem } from "node:os";
import { join as join22 } from "node:path";
async function bootstrapInStage({ host, root, workspace }, bytesNeeded, bootstrap) {
  const directory = join22(workspace.scratch, "base");
  await mkdir6(directory, { mode: 493 });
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
function option2(name, value) {
  const text2 = [value ?? []].flat().join();
  return text2 ? [`--${name}=${text2}`] : [];
}
__name(option2, "option");

// src/debian/bootstrap/debootstrap.ts
import { mkdtemp as mkdtemp7 } from "node:fs/promises";
import { dirname as dirname11, join as join24 } from "node:path";

// src/debian/bootstrap/debootstrap-retries.ts
import { readFile as readFile10, rm as rm6 } from "node:fs/promises";
import { join as join23 } from "node:path";
var logOf = /* @__PURE__ */ __name((target) => join23(target, "debootstrap/debootstrap.log"), "logOf");
var failedDownload = /^E: (Failed getting release|Couldn't download|Invalid Release signature|Error executing gpgv)/;
async function debootstrapLog(target) {
  return linesOf(await ifExists(readFile10(logOf(target), "utf8")) ?? "");
}
__name(debootstrapLog, "debootstrapLog");
function withDebootstrapRetries(host, target, caches, run) {
  const lists = join23(target, "var/lib/apt/lists");
  const destinations = [lists, ...partialDirectories(target), ...caches];
  const waitsAfter = /* @__PURE__ */ __name((line) => line.startsWith("I: ") ? line.startsWith("I: Retrieving ") : void 0, "waitsAfter");
  return withRetries(host, { what: "the base system", destinations, waitsAfter }, async (options) => {
    try {
      await run(options);
    } catch (error) {
      const said = [...await debootstrapLog(target), ...error instanceof CommandError ? error.tail : []];
      const complaint = said.find((line) => failedDownload.test(line));
      const fault = complaint && (await discardSpoiledFiles([lists]) ?? faultOf(complaint, said));
      if (!fault && !options.signal.aborted) throw error;
      for (const path of [lists, logOf(target)]) await rm6(path, { recursive: true, force: true });
      throw fault || error;
    }
  });
}
__name(withDebootstrapRetries, "withDebootstrapRetries");
function faultOf(complaint, said) {
  const answers = said.flatMap((line) => / ERROR (\d{3}:.*?)\.?$/.exec(line)?.[1]?.replace(":", "") ?? []);
  const transient = answers.find((answer) => isTransientStatus(Number.parseInt(answer, 10)));
  if (transient) return new NetworkFault(`debootstrap's mirror answers with ${transient}`);
  const isRefused = answers.length > 0 && /getting|download/.test(complaint);
  return isRefused ? void 0 : new NetworkFault(`debootstrap could not use its mirror: ${complaint.slice(3)}`);
}
__name(faultOf, "faultOf");

// src/debian/bootstrap/debootstrap.ts
var debootstrapTools = [tool("debootstrap"), tool("wget"), tool("gpgv")];
var scriptsDirectory = "/usr/share/debootstrap/scripts";
var newestScript = { debian: "sid", ubuntu: "gutsy" };
async function debootstrapScript(host, suite, distribution) {
  return await findTool(host, join24(scriptsDirectory, suite)) ?? join24(scriptsDirectory, newestScript[distribution]);
}
__name(debootstrapScript, "debootstrapScript");
async function debootstrapPackages(context, archive, base) {
  const target = await mkdtemp7(join24(context.workspace.scratch, "print-debs-"));
  const { argv, env } = await commandLine(context, archive, base, target, "--print-debs");
  let printed = "";
  await withDebootstrapRetries(context.host, target, [], async (options) => {
    printed = await context.host.output(argv, { ...options, env });
  });
  return [...new Set(printed.match(/\S+/g))];
}
__name(debootstrapPackages, "debootstrapPackages");
async function debootstrap(context, archive, base, target, debs) {
  const { argv, env } = await commandLine(context, archive, base, target, `--cache-dir=${debs}`);
  await runDebootstrap(context.host, target, argv, { env }, [debs]);
}
__name(debootstrap, "debootstrap");
async function runDebootstrap(host, target, argv, options, caches = []) {
  try {
    await withDebootstrapRetries(
      host,
      target,
      caches,
      (watch) => host.exec(argv, { ...options, ...watch, entersImage: true })
    );
  } catch (error) {
    for (const line of (await debootstrapLog(target)).slice(-40)) host.log.output(line);
    throw error;
  }
}
__name(runDebootstrap, "runDebootstrap");
async function homeWithLogin(scratch, mirror) {
  return dirname11(await writeTemporaryFile(scratch, ".netrc", netrcOf([mirror])));
}
__name(homeWithLogin, "homeWithLogin");
async function commandLine({ host, workspace }, { setup }, { release, architecture, minimal, include, exclude }, target, flag2) {
  const { url = "", components = [] } = setup.sources[0] ?? {};
  const keyring = await writeTemporaryFile(workspace.scratch, "keyring.gpg", setup.trusted);
  const home = await homeWithLogin(workspace.scratch, url);
  const argv = [
    ...["debootstrap", flag2, `--arch=${architecture}`, `--keyring=${keyring}`, "--force-check-gpg"],
    ...minimal ? ["--variant=minbase"] : [],
    ...[...option2("components", components), ...option2("include", include), ...option2("exclude", exclude)],
    ...[release.codename, target, withoutLogins(url)],
    await debootstrapScript(host, release.codename, release.distribution)
  ];
  return { argv, env: { HOME: home, ...setup.proxy && { http_proxy: setup.proxy } } };
}
__name(commandLine, "commandLine");

// src/debian/install/resolve.ts
var controlFields = [
  ...["Package", "Version", "Architecture", "Multi-Arch", "Essential", "Protected", "Priority", "Installed-Size"],
  ...["Depends", "Pre-Depends", "Conflicts", "Breaks", "Replaces", "Provides", "Task"]
];
var printedUri = /^'(.+)' ([^_\s]+)_(\S+)_([^_\s]+)\.deb (\d+) ?(?:SHA256:(\w+))?/gm;
var printedRemovals = /^The following packages will be REMOVED:\n((?: .*\n)+)/m;
async function resolve4(archive, command) {
  return (await askApt(archive, command, [])).added;
}
__name(resolve4, "resolve");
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
  const flags = ["--print-uris", "--yes", "--quiet=1", "--allow-downgrades", "--option=Acquire::ForceHash=SHA256"];
  const printed = await archive.query(["apt-get", ...own, ...flags, ...command]);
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
async function unknownPackages(archive, names, system) {
  const candidates = names.filter((name) => !system.some((each) => each.name === name));
  if (candidates.length === 0) return [];
  const known = linesOf(await archive.query(["apt-cache", "policy", ...candidates]));
  const native = `:${archive.setup.architectures[0]}`;
  return candidates.filter((name) => !known.includes(`${name.replace(native, "").replace(/:all$/, "")}:`));
}
__name(unknownPackages, "unknownPackages");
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

// src/debian/install/failure.ts
var linesAround = 12;
var firstError = /^dpkg: error processing |^The following packages have unmet dependencies/;
var dpkgError = /^dpkg: error processing (?:package|archive) (?:.*\/)?([^\s_]+).*:\n (.*)/m;
var unmetDependency = /^ (\S+) : (?:Pre-?)?Depends: (.+?) but (?:it is not|\S+ is to be)/m;
async function explainingInstall(install) {
  let excerpt = [];
  let linesToCome = Number.POSITIVE_INFINITY;
  const keep = /* @__PURE__ */ __name((line) => {
    if (linesToCome === Number.POSITIVE_INFINITY) {
      excerpt = [...excerpt.slice(-linesAround), line];
      if (firstError.test(line)) linesToCome = linesAround;
    } else if (linesToCome-- > 0) excerpt.push(line);
  }, "keep");
  const follow = /* @__PURE__ */ __name((options) => ({
    ...options,
    onLine(line) {
      keep(line);
      options.onLine?.(line);
    }
  }), "follow");
  try {
    await install(follow);
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const cause = abridged(error, Number.isFinite(linesToCome) ? excerpt : error.tail);
    const [, name, reason = ""] = dpkgError.exec(cause.tail.join("\n")) ?? [];
    if (name === void 0) throw cause;
    const fix = reason.startsWith("trying to overwrite") ? "install only one of the two packages" : "see what the package says in these lines; no service runs during a build, which some packages expect";
    throw new BuildError(`dpkg could not install ${name}: ${reason}`, { fix, cause });
  }
}
__name(explainingInstall, "explainingInstall");
function blameLock(error) {
  const [, name, dependency] = error instanceof CommandError && unmetDependency.exec(error.tail.join("\n")) || [];
  if (name === void 0) throw error;
  throw new BuildError(`the lock lacks ${dependency}, which ${name} depends on`, {
    fix: "an edit or a merge has damaged the lock: write it anew with bootstrap-vz lock, or build with --no-lock",
    cause: error
  });
}
__name(blameLock, "blameLock");

// src/debian/bootstrap/mmdebstrap.ts
import { mkdir as mkdir7, readdir as readdir5, rm as rm7, rmdir as rmdir3, stat as stat13, symlink as symlink2, writeFile as writeFile4 } from "node:fs/promises";
import { basename as basename5, join as join25 } from "node:path";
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
var aptRetriesHook = `--setup-hook=echo 'Acquire::Retries::Delay "false"; Acquire::Progress::Ignore::ShowErrorText "true";' >>"\${MMDEBSTRAP_APT_CONFIG:-/dev/null}"`;
async function runMmdebstrap(host, target, argv, options) {
  const before = await readdir5(target);
  const transfer = { what: "the base system", destinations: partialDirectories(target), waitsAfter: aptWaitsAfter() };
  await explainingInstall(
    (follow) => fetchWithApt(host, transfer, async (watch) => {
      for (const name of (await readdir5(target)).filter((each) => !before.includes(each))) {
        await unmountUnder(host, join25(target, name));
        await removeTree(join25(target, name));
      }
      await host.exec(argv, { ...options, ...follow(watch), entersImage: true });
    })
  );
}
__name(runMmdebstrap, "runMmdebstrap");
async function mmdebstrap(host, { release, architecture }, packages, debs, target) {
  await writeIndex(host, debs, packages);
  if (atLeast(release, "bullseye") && !atLeast(release, "trixie")) await mergeUsr(target, architecture);
  const repository = join25(target, "bootstrap-vz-packages");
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
  const onLine = dpkgProgress(host.log, packages.length);
  await explainingInstall((follow) => host.exec(argv, follow({ onLine, entersImage: true, cwd: target })));
  await host.exec(["umount", repository]);
  await rmdir3(repository);
  if (atLeast(release, "bullseye")) await evenOutVersions(host, target, architecture);
}
__name(mmdebstrap, "mmdebstrap");
async function evenOutVersions(host, target, architecture) {
  for (const path of ["var/lib/dpkg/available", "var/lib/dpkg/cmethopt", "var/cache/debconf/tmp.ci"])
    await rm7(join25(target, path), { recursive: true, force: true });
  await writeFile4(join25(target, "var/lib/dpkg/arch"), `${architecture}
`);
  await host.exec(["find", target, "-xdev", "-type", "d", "-exec", "touch", "{}", "+"]);
}
__name(evenOutVersions, "evenOutVersions");
async function sourceUrl(host, repository) {
  const isOld = / (0\.|1\.[01]\b)/.test(await host.output(["mmdebstrap", "--version"]));
  return isOld ? `copy:///proc/self/cwd/${basename5(repository)}` : pathToFileURL(repository).href;
}
__name(sourceUrl, "sourceUrl");
async function writeIndex(host, debs, packages) {
  const describe = /* @__PURE__ */ __name(async (each) => {
    const file = join25(debs, fileNameOf(each));
    const [{ size }, SHA256] = await Promise.all([stat13(file), sha256OfFile(file)]);
    const control = each.control ?? resolvingFields(parseStanza(await host.output(["dpkg-deb", "--field", file])));
    return { ...control, Filename: `./${fileNameOf(each)}`, Size: String(size), SHA256 };
  }, "describe");
  await writeFile4(join25(debs, "Packages"), formatStanzas(await Promise.all(packages.map(describe))));
}
__name(writeIndex, "writeIndex");
async function mergeUsr(target, architecture) {
  for (const name of ["bin", "sbin", "lib", ...architecture === "amd64" ? ["lib64"] : []]) {
    await mkdir7(join25(target, "usr", name), { recursive: true });
    await symlink2(`usr/${name}`, join25(target, name));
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
  slot,
  State,
  copyRange,
  loadAws,
  publicationSlot,
  instanceSlot,
  connectingToAws,
  connectToAws,
  checkRegions,
  uploadDisk,
  registerAmi,
  copyAmi,
  deprecateAmis,
  shareAmis,
  protectAmis,
  writeAmiList,
  removeOldAmis,
  finishingTasks,
  adoptionTasks,
  copyingTasks,
  distributionTasks,
  preflightTasks,
  Workspace,
  deliverText,
  stopInheritance,
  pathsOfKeys,
  trackGeneratedKeys,
  generatedKeys,
  deferInitiatorName,
  removeHostKeys,
  clearMachineId,
  withPlaceholderIdentity,
  renewPlaceholders,
  valuesOfThisBuild,
  keyGuard,
  typeOf,
  typesOf,
  allows,
  narrow,
  schemaOfChild,
  schemaAt,
  valueAt,
  rewrite,
  rewriteNodes,
  deepFreeze,
  secretMarker,
  isSecretName,
  secretsOf,
  redact,
  redactedPaths,
  Findings,
  printable2 as printable,
  describeFiles,
  InputList,
  pathsOf,
  inputFile,
  describeInputs,
  nonInputs,
  withoutNonInputs,
  contentOf,
  isTooLarge,
  sizePattern,
  parseSize,
  sizeFault,
  spellSize,
  Syntax,
  parseYaml,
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
  firstUid,
  isOrdinaryId,
  parseSources,
  formatSource,
  binarySource,
  defaultSuites,
  suiteSource,
  releaseDirectory,
  serverOf,
  aptAuthOf,
  snapshotService,
  fetcherTools,
  fileNameOf,
  PackageFetcher,
  explainAptFailure,
  isRefusal,
  createPrivateApt,
  aptHelper,
  archiveTools,
  releaseFileNames,
  fetchReleaseFile,
  digestOfRelease,
  listsChecksums,
  keyringPath,
  keyringTools,
  distributionKeyring,
  readKeyring,
  armor,
  setOwnerAndMode,
  copyTree,
  copyIntoImage,
  bootstrapInStage,
  removeHostFiles,
  option2 as option,
  debootstrapTools,
  scriptsDirectory,
  newestScript,
  debootstrapPackages,
  debootstrap,
  runDebootstrap,
  homeWithLogin,
  resolve4 as resolve,
  packagesAfter,
  packagesOfPriority,
  unknownPackages,
  packageIdOf,
  checksumsByName,
  compareVersions,
  versionParts,
  explainingInstall,
  blameLock,
  dpkgProgress,
  IngredientHistory,
  cachedPart,
  layerTools,
  packLayer,
  compressLayer,
  readIndex,
  applyLayer,
  layerVeto,
  inputsRevised,
  layeredTree,
  Layers,
  fatTools,
  moveToFat,
  mkfsTools,
  makeFilesystem,
  mkfsCommand,
  extBlockSize,
  mkfsExt,
  holderOf,
  openTemporaryDirectory,
  finishMountPoints,
  endProcessesUsing,
  writeRaw,
  clearDevices,
  makeDevices,
  mountVirtualFilesystems,
  mountDev,
  exposeDevice,
  bindMount,
  volumeTools,
  Volume,
  userChangesBeganSlot,
  warnOfSharedKeys,
  fstabLine,
  fstabOf,
  mmdebstrapTools,
  mmdebstrapFlags,
  aptRetriesHook,
  runMmdebstrap,
  mmdebstrap,
  hostArchitecture,
  inventoryFileNames,
  checkArchitectureTask,
  inventorySlot,
  takeInventoryTask,
  writeInventoryTask,
  selfConfiguringManagers,
  enabledAmong,
  unpackTools,
  unpackArchive,
  unpackIntoImage,
  unpackAsTar,
  BootError,
  bootGuest,
  failedDiskName,
  firmwaresOf,
  bootTestTask,
  readStartup,
  checkInit,
  inspectTree,
  askPrograms,
  kernelCommandLine,
  reportFindings,
  awsProperties,
  schema,
  schema2,
  probeProperties,
  publishProperties,
  asOwner,
  asUser
};
