import {
  identifyInstance
} from "./shared.aws.calls.metadata.js";
import {
  BootError,
  IngredientHistory,
  PackageFetcher,
  Volume,
  adoptionTasks,
  applyLayer,
  aptAuthOf,
  aptHelper,
  archiveTools,
  armor,
  asUser,
  askPrograms,
  binarySource,
  bindMount,
  blameLock,
  bootGuest,
  bootTestTask,
  bootstrapInStage,
  checkArchitectureTask,
  checkInit,
  checkRegions,
  checksumsByName,
  choice,
  clearDevices,
  clearMachineId,
  compareVersions,
  compressLayer,
  connectingToAws,
  contentOf,
  copyIntoImage,
  copyRange,
  copyTree,
  createPrivateApt,
  debootstrap,
  debootstrapPackages,
  debootstrapTools,
  defaultSuites,
  deferInitiatorName,
  deliverText,
  deprecateAmis,
  describeInputs,
  digestOfRelease,
  distributionKeyring,
  distributionTasks,
  dpkgProgress,
  enabledAmong,
  endProcessesUsing,
  explainAptFailure,
  explainingInstall,
  exposeDevice,
  extBlockSize,
  failedDiskName,
  fatTools,
  fetchReleaseFile,
  fetcherTools,
  fileNameOf,
  finishMountPoints,
  firmwaresOf,
  firstUid,
  flag,
  formatSource,
  fstabLine,
  fstabOf,
  generatedKeys,
  holderOf,
  inputPath,
  inspectTree,
  instanceSlot,
  integer,
  inventoryFileNames,
  inventorySlot,
  isOrdinaryId,
  isRefusal,
  isTooLarge,
  kernelCommandLine,
  keyringPath,
  keyringTools,
  layerTools,
  layeredTree,
  listItem,
  listOf,
  listsChecksums,
  loadAws,
  makeDevices,
  makeFilesystem,
  mapOf,
  matching,
  mkfsCommand,
  mkfsExt,
  mkfsTools,
  mmdebstrap,
  mmdebstrapTools,
  mountVirtualFilesystems,
  moveToFat,
  nonEmptyListOf,
  nonInputs,
  openSection,
  openTemporaryDirectory,
  packLayer,
  packageIdOf,
  packagesAfter,
  packagesOfPriority,
  parseSources,
  parseYaml,
  pathsOfKeys,
  preflightTasks,
  probeProperties,
  protectAmis,
  publicationSlot,
  publishProperties,
  readIndex,
  readKeyring,
  readStartup,
  readUsers,
  registerAmi,
  releaseDirectory,
  releaseFileNames,
  removeHostFiles,
  removeHostKeys,
  removeOldAmis,
  reportFindings,
  resolve,
  schema,
  schema2,
  secretMarker,
  section,
  selfConfiguringManagers,
  serverOf,
  setOwnerAndMode,
  shareAmis,
  slot,
  snapshotService,
  suiteSource,
  takeInventoryTask,
  text,
  trackGeneratedKeys,
  unknownPackages,
  unpackIntoImage,
  unpackTools,
  uploadDisk,
  userChangesBeganSlot,
  valuesOfThisBuild,
  versionParts,
  volumeTools,
  warnOfSharedKeys,
  writeAmiList,
  writeInventoryTask,
  writeRaw
} from "./shared.engine.as-user.js";
import {
  childOf,
  labelOf,
  limits,
  manifestDirectory,
  mapPositions,
  nodeAt
} from "./shared.engine.request.js";
import {
  canAccelerate,
  guestNetwork,
  hardwareCommand,
  machineTools,
  makeTpmDirectory,
  optionValue,
  tpmTools,
  uefiFiles
} from "./shared.qemu.tpm.js";
import {
  Root,
  Snapshot,
  bytesOf,
  download,
  downloadTool,
  dpkgPath,
  dpkgStatusFile,
  imageEnvironment,
  inspectExt,
  isEdited,
  measureImage,
  parseStanza,
  parseStanzas,
  plainLocale,
  printable,
  rawPathOf,
  readAt,
  readInventory,
  replaceTemporarily,
  sealed,
  sha256OfFile,
  standInDirectory,
  tableTools,
  writeTableToFile
} from "./shared.disk.lock.js";
import {
  archiveTime,
  compressionTools,
  compressorCommand,
  createTarCommand,
  extractTarCommand,
  packReproducibly
} from "./shared.host.tar.js";
import {
  Transcript,
  subtract
} from "./shared.debian.boot.transcript.js";
import {
  checkAmiRequest,
  checkFilesDirectory,
  checkPublicVolumes,
  checkTags,
  checkUploadKey,
  concurrently,
  consoleMark,
  describeFailures,
  filesOfChecks,
  installProbe,
  interpreterOf,
  isDirectory,
  measurementTagPrefix,
  parseProbeReport,
  readScript,
  reportOnConsole,
  withUnixLines,
  withUnixScript
} from "./shared.aws.settings.checks.js";
import {
  writeTemporaryFile
} from "./shared.support.temporary.js";
import {
  createLogicalVolume,
  lvmTools,
  requireRoomFor
} from "./shared.disk.lvm.js";
import {
  atLeast,
  attachLoop,
  codenamesByVersion,
  createDiskFile,
  inMountOrder,
  isAlias,
  isExt,
  loopTools,
  partitionTypes,
  releaseNames,
  requireZfsModule,
  zfsControlDevice,
  zfsTools
} from "./shared.disk.layout.js";
import {
  NetworkFault,
  aptFetchFlags,
  aptUpdate,
  fetchWithApt,
  findTool,
  isMountPoint,
  isTransientStatus,
  isWithin,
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
  dayMs,
  formatAge
} from "./shared.support.time.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  codeDigest
} from "./shared.support.version.js";
import {
  distinctiveLength,
  distinctiveLines
} from "./shared.support.redact.js";
import {
  digestOf,
  isRecord,
  slowHash
} from "./shared.support.json.js";
import {
  mayEnterImage,
  shellCommand,
  withHostname
} from "./shared.host.shell.js";
import {
  inUserNamespace,
  systemPath
} from "./shared.host.sudo.js";
import {
  firstOf,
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
  drained,
  keepPace,
  readLines
} from "./shared.host.command.js";
import {
  isProxyVariable,
  shellJoin,
  shellQuote,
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

// src/document/overrides.ts
function applyOverrides(root, overrides2) {
  return overrides2.reduce((node, override) => {
    const [, name, text2] = /^([^=]+)=(.*)$/s.exec(override) ?? [];
    if (name === void 0 || text2 === void 0) {
      throw InputError.of("an override is not of the form KEY=VALUE", "write it like system.release=trixie");
    }
    const key = name.trim();
    const changed2 = withValue(node, splitKeys(key, node), parseValue(text2.trim(), key), key);
    return changed2?.kind === "map" ? changed2 : node;
  }, root);
}
__name(applyOverrides, "applyOverrides");
function splitKeys(name, root) {
  const keys = [];
  let node = root;
  for (let rest = name.replace(/\[(\d+)\]/g, ".$1"); ; ) {
    const known = ["apt.conf.d", ...node?.kind === "map" ? node.entries.keys() : []];
    const whole = known.filter((key2) => `${rest}.`.startsWith(`${key2}.`)).sort((a, b) => b.length - a.length)[0];
    const written = whole ?? /^("[^"]+"|[^."]+)(?=\.|$)/.exec(rest)?.[0];
    const key = written?.replace(/^"(.*)"$/s, "$1");
    if (!written || !key || key === "__proto__" || keys.length >= limits.depth) {
      throw InputError.of(`the override ${name} names no key`, 'write keys with dots between them: a.b, a.0, a."b.c"');
    }
    keys.push(key);
    if (written === rest) return keys;
    rest = rest.slice(written.length + 1);
    node = childOf(node, key);
  }
}
__name(splitKeys, "splitKeys");
function parseValue(text2, name) {
  if (/^(null|Null|NULL|~)$/.test(text2)) return void 0;
  if (!/^(["'[]|\{\s*(\}$|[^{}]*:)|[-+]?[\w.]+$)/.test(text2)) return { kind: "scalar", value: text2, typed: text2 };
  try {
    return mapPositions(parseYaml(text2, name), () => void 0);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw InputError.of(
      `the value of the override ${name} is not a valid YAML list, map or quoted text`,
      "close every bracket and quote, and put text that starts with one in single quotes"
    );
  }
}
__name(parseValue, "parseValue");
function withValue(node, keys, value2, name) {
  const [key, ...rest] = keys;
  if (key === void 0) return value2;
  const old = childOf(node, key);
  if (!old && !value2) return node;
  const child = withValue(old, rest, value2, name);
  if (node?.kind === "list") {
    if (!/^\d+$/.test(key) || Number(key) > node.items.length) {
      const fix2 = `use a number from 0 to ${node.items.length}, or set the whole list: [a, b]`;
      throw InputError.of(`the override ${name} goes into a list, which has no item ${key}`, fix2, node.at);
    }
    return { ...node, items: node.items.toSpliced(Number(key), 1, ...child ? [child] : []) };
  }
  if (node?.kind === "scalar" && node.value !== null) {
    throw InputError.of(`the override ${name} goes into a value that has no keys`, `leave out .${key}`, node.at);
  }
  const entries = new Map(node?.kind === "map" ? node.entries : []);
  if (child) entries.set(key, child);
  else entries.delete(key);
  return { kind: "map", entries, at: node?.at, keyAt: node?.keyAt };
}
__name(withValue, "withValue");

// src/manifest/short-forms.ts
var architectureAliases = { x86_64: "amd64", aarch64: "arm64" };
function withLongSections(root) {
  const provider = changed(
    root,
    "provider",
    (node) => node.kind === "scalar" && node.value !== null ? wrap("name", node) : node
  );
  return changed(provider, "packages", (node) => node.kind === "list" ? wrap("install", node) : node);
}
__name(withLongSections, "withLongSections");
function withLongForms(root) {
  const system = changed(
    withLongSections(root),
    "system",
    (node) => node.kind === "map" ? changed(changed(node, "release", respell(codenamesByVersion)), "architecture", respell(architectureAliases)) : node
  );
  return changed(system, "volume", withRootSize);
}
__name(withLongForms, "withLongForms");
function withoutOtherRootSize(earlier, later) {
  const forms = [
    ["volume", "size"],
    ["volume", "partitions", "root", "size"]
  ];
  if (!forms.some((path2) => nodeAt(later, path2))) return earlier;
  return applyOverrides(
    earlier,
    forms.map((path2) => `${path2.join(".")}=null`)
  );
}
__name(withoutOtherRootSize, "withoutOtherRootSize");
function withRootSize(volume) {
  const size2 = childOf(volume, "size");
  if (volume.kind !== "map" || !size2 || nodeAt(volume, ["partitions", "root", "size"])) return volume;
  const partitions = childOf(volume, "partitions");
  const root = withEntry(childOf(partitions, "root"), "size", size2);
  const entries = new Map(volume.entries).set("partitions", withEntry(partitions, "root", root));
  entries.delete("size");
  return { ...volume, entries };
}
__name(withRootSize, "withRootSize");
function changed(map, key, change) {
  const node = map.entries.get(key);
  return node ? { ...map, entries: new Map(map.entries).set(key, change(node)) } : map;
}
__name(changed, "changed");
function respell(spellings) {
  return (node) => {
    const word3 = node.kind === "scalar" && Object.hasOwn(spellings, node.typed) && spellings[node.typed];
    return word3 ? { ...node, kind: "scalar", value: word3, typed: word3 } : node;
  };
}
__name(respell, "respell");
function wrap(key, node) {
  return { kind: "map", entries: /* @__PURE__ */ new Map([[key, node]]), at: node.at, keyAt: node.keyAt };
}
__name(wrap, "wrap");
function withEntry(parent, key, node) {
  if (parent?.kind === "map") return { ...parent, entries: new Map(parent.entries).set(key, node) };
  return parent && (parent.kind === "list" || parent.value !== null) ? parent : wrap(key, node);
}
__name(withEntry, "withEntry");

// src/manifest/plugins/admin_user/index.ts
import { readFile as readFile3 } from "node:fs/promises";

// src/manifest/extension.ts
function pluginSettings(name) {
  return ({ manifest }) => manifest.plugins[name];
}
__name(pluginSettings, "pluginSettings");
function providerSettings() {
  return ({ manifest }) => manifest.provider;
}
__name(providerSettings, "providerSettings");

// src/manifest/schema/values.ts
var urlSchema = {
  type: "string",
  pattern: '^https?://[^\\s"]+$',
  "x-fix": "write an http or https URL without spaces"
};
var sha256Schema = matching(/^[0-9a-fA-F]{64}$/, "write the 64 hex digits that sha256sum prints");
var hostSchema = matching(
  /^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$/,
  "write a host name or an IP address, and nothing else"
);
var packageNameSchema = matching(/^[a-z0-9][a-z0-9.+-]+$/, "write the name of one package");
var userNameSchema = matching(
  /^[A-Za-z_][A-Za-z0-9_.-]{0,31}$/,
  "write up to 32 letters, digits, dots, dashes and underscores, starting with a letter"
);
var passwordSchema = {
  type: "string",
  pattern: "^[^\\r\\n\\u0000]+$",
  "x-secret": true,
  "x-fix": "write it on one line, and do not leave it empty"
};

// src/manifest/tasks/system/accounts.ts
import { chown } from "node:fs/promises";

// src/manifest/tasks/disk/mount-points.ts
import { realpath, stat } from "node:fs/promises";
import { join as join5 } from "node:path";

// src/debian/package-request.ts
function isLocalDeb(entry) {
  return entry.startsWith("/");
}
__name(isLocalDeb, "isLocalDeb");
function parsePackageRequest(entry) {
  const [, qualifiedName, name, architecture, suite, version] = /^(([^:/=]+)(?::([^/=]+))?)(?:\/(.+)|=(.+))?$/.exec(entry) ?? [];
  if (qualifiedName === void 0 || name === void 0) return void 0;
  return { name, architecture, suite, version, qualifiedName, isPinned: qualifiedName !== entry };
}
__name(parsePackageRequest, "parsePackageRequest");
function parsePackageRequests(entries) {
  return entries.flatMap((entry) => parsePackageRequest(entry) ?? []);
}
__name(parsePackageRequests, "parsePackageRequests");
function mergePackageRequests(entries) {
  const pinned = new Set(parsePackageRequests(entries).flatMap((each) => each.isPinned ? each.qualifiedName : []));
  return [...new Set(entries)].filter((entry) => !pinned.has(entry));
}
__name(mergePackageRequests, "mergePackageRequests");
function isRemoval(entry) {
  return /^[^/=]+-$/.test(entry);
}
__name(isRemoval, "isRemoval");
function taskAsPackage(entry) {
  return entry.endsWith("^") ? `task-${entry.slice(0, -1)}` : entry;
}
__name(taskAsPackage, "taskAsPackage");
function isNameOf({ name }, candidate) {
  if (!/[*?]/.test(name)) return name === candidate;
  return new RegExp(`^${name.replace(/[.+]/g, "\\$&").replaceAll("*", ".*").replaceAll("?", ".")}$`).test(candidate);
}
__name(isNameOf, "isNameOf");
function removalFlags(removals) {
  return removals.includes("systemd-sysv") ? ["--allow-remove-essential"] : [];
}
__name(removalFlags, "removalFlags");

// src/manifest/tasks/packages/resolve.ts
import { dirname } from "node:path";

// src/debian/archive/archive.ts
import { mkdir, mkdtemp, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
var inheritedSetting = /^Acquire::(https?::|ForceIPv[46]|Check-Valid-Until|Check-Date)/i;
var defaultSettings = lines(`Acquire::http::Timeout "${patient.deadlineMs / 1e3}";`);
var forcedSettings = lines(
  ...["APT::Update::Pre-Invoke", "APT::Update::Post-Invoke", "APT::Update::Post-Invoke-Success", "AptCli::Hooks"].map(
    (hook) => `#clear ${hook};`
  ),
  'Acquire::Languages "none";',
  'Acquire::GzipIndexes "false";',
  'Acquire::AllowInsecureRepositories "false";',
  'APT::Get::AllowUnauthenticated "false";',
  'APT::Install-Recommends "false";',
  'APT::Install-Suggests "false";',
  // Otherwise the host's machine id would decide which of Ubuntu's updates get in.
  'APT::Get::Always-Include-Phased-Updates "true";',
  'APT::Update::Error-Mode "any";',
  'Dir::Cache::pkgcache "pkgcache.bin";',
  'Dir::Cache::srcpkgcache "srcpkgcache.bin";'
);
var Archive = class _Archive {
  static {
    __name(this, "Archive");
  }
  setup;
  directory;
  #host;
  #env;
  #identity;
  #current;
  #patience;
  /** The digest of the verified indexes that are in `lists`. */
  updatedTo;
  constructor(host, directory5, setup, env, inherited) {
    this.#host = host;
    this.directory = directory5;
    this.setup = setup;
    this.#env = env;
    const { proxy: _, ...rest } = setup;
    const text2 = JSON.stringify([rest, inherited], (_key, value2) => {
      if (typeof value2 === "string") return withoutLogins(value2);
      return value2?.type === "Buffer" ? digestOf(value2) : value2;
    });
    this.#identity = digestOf(text2);
  }
  /** Writes the apt configuration into a new directory under `scratch`, and fetches nothing yet. */
  static async open(host, scratch, setup) {
    const directory5 = await mkdtemp(join(scratch, "apt-"));
    const hostSettings = linesOf(await host.output(["apt-config", "dump", "--no-empty", "Acquire"]));
    const inherited = lines(...hostSettings.filter((line) => inheritedSetting.test(line)));
    const env = await createPrivateApt(directory5, setup.architectures, filesOf(setup, directory5, inherited));
    return new _Archive(host, directory5, setup, env, inherited);
  }
  /**
   * A digest that changes when a source's Release file does or expires, for one small request a source. It checks no
   * signature, so it only serves to find what was saved under the same digest by way of `update`. There is none if a
   * source can change without a Release file that shows it.
   */
  currentDigest() {
    this.#current ??= this.#fetchDigest();
    return this.#current;
  }
  async #fetchDigest() {
    const fetchRelease = /* @__PURE__ */ __name((url2) => fetchReleaseFile(
      this.#host,
      this.directory,
      releaseFileNames.map((name) => url2 + name),
      this.#env
    ), "fetchRelease");
    const urls = new Set(binarySources(this.setup).map(releaseDirectory));
    const releases = await Promise.all([...urls].map(fetchRelease));
    return releases.every(listsChecksums) ? this.#digest(releases) : void 0;
  }
  /** Fetches and verifies the indexes. Returns the digest that `currentDigest` gives for as long as they stay the same. */
  async update(...flags) {
    const servers = new Set(binarySources(this.setup).map(({ url: url2 }) => serverOf(url2)));
    const what = `the package lists of ${[...servers].join(" and ")}`;
    await this.#fetch({ what, destinations: partialDirectories(this.directory) }, ["apt-get", ...aptUpdate, ...flags]);
    await this.query(["apt-cache", "gencaches"]);
    this.updatedTo = this.#digest(await this.#verifiedReleases());
    return this.updatedTo;
  }
  /** The verified Release files, without fetching the lists of packages. */
  async releases() {
    await this.update("--option=Acquire::IndexTargets::deb::Packages::DefaultEnabled=false");
    return (await this.#verifiedReleases()).map(parseStanza);
  }
  /** The lists of packages that `update` has fetched from the suites with this codename. */
  async indexesOf(codename) {
    const filters = ["Created-By: Packages", `Codename: ${codename}`];
    return linesOf(await this.query(["apt-get", "indextargets", "--format", "$(FILENAME)", ...filters]));
  }
  /** Gives another apt with the same sources the very indexes that this one has verified. */
  async copyListsTo(directory5) {
    const names = (await readdir(this.lists)).filter((name) => name.includes("_"));
    await mkdir(directory5, { recursive: true });
    await this.#host.exec(["cp", "--preserve=timestamps", `--target-directory=${directory5}`, ...names], {
      cwd: this.lists
    });
  }
  /** Runs one of apt's programs, and returns its standard output. */
  async query(argv, options = {}) {
    const finished = await this.#host.attempt(argv, { ...options, env: this.#env });
    if (finished.status === 0) return finished.stdout;
    throw explainAptFailure(
      new CommandError(argv, { ...finished, tail: [...linesOf(finished.stdout), ...finished.tail] })
    );
  }
  /** `attempts` takes the place of the configured number of attempts. */
  async download(downloads, signal, attempts) {
    const triples = downloads.flatMap(({ url: url2, file, sha256 }) => [
      url2.replace(/^file:/, "copy:"),
      file,
      sha256 ? `SHA256:${sha256}` : ""
    ]);
    const what = `packages of ${[...new Set(downloads.map(({ url: url2 }) => serverOf(url2)))].join(" and ")}`;
    const destinations = downloads.flatMap(({ file }) => [file, `${file}.FAILED`]);
    await this.#fetch({ what, destinations, signal }, [aptHelper, "download-file", ...triples], attempts);
  }
  async #fetch(transfer, [program3 = "", ...args], attempts) {
    this.#patience ??= this.query(["apt-config", "dump", "--no-empty", "Acquire"]).then(patienceOf);
    const patience = { ...await this.#patience, ...attempts && { attempts } };
    const run = /* @__PURE__ */ __name((options) => this.#host.exec([program3, "--quiet", ...aptFetchFlags, ...args], { ...options, env: this.#env }), "run");
    await fetchWithApt(this.#host, { ...transfer, patience }, run).catch((error) => {
      throw error instanceof CommandError ? explainAptFailure(error) : error;
    });
  }
  get lists() {
    return join(this.directory, "var/lib/apt/lists");
  }
  async #verifiedReleases() {
    const names = (await readdir(this.lists)).filter((name) => /_(In)?Release$/.test(name));
    return Promise.all(names.map((name) => readFile(join(this.lists, name), "utf8")));
  }
  #digest(releases) {
    return digestOf([this.#identity, [...new Set(releases.map(digestOfRelease))].sort()]);
  }
};
function patienceOf(dump) {
  const setting = /* @__PURE__ */ __name((name) => new RegExp(`^Acquire::${name} "(.*)";`, "im").exec(dump)?.[1], "setting");
  const timeoutMs = 1e3 * Math.max(...["http", "https"].map((scheme) => Number(setting(`${scheme}::Timeout`)) || 0));
  return {
    ...patient,
    ...Number(setting("Retries")) >= 0 && { attempts: Number(setting("Retries")) + 1 },
    .../^(0|false|no|off)$/i.test(setting("Retries::Delay") ?? "") && { pauseMs: 0 },
    ...timeoutMs > patient.deadlineMs && { silenceMs: timeoutMs, deadlineMs: timeoutMs }
  };
}
__name(patienceOf, "patienceOf");
function binarySources({ sources }) {
  return sources.filter(({ type }) => type === "deb").map((source) => ({ ...source, url: withoutLogins(source.url) }));
}
__name(binarySources, "binarySources");
function filesOf(setup, directory5, inherited) {
  const { keyrings: keyrings2 = {}, preferences = [], settings: settings28 = [], proxy } = setup;
  const files = {};
  const add = /* @__PURE__ */ __name((stem, suffix, contents) => {
    for (const [index, content] of contents.entries()) files[`${stem}/${1e3 + index}${suffix}`] = content;
  }, "add");
  const withHostKeyring = /* @__PURE__ */ __name((source) => {
    const paths = source.options["signed-by"]?.split(",").filter((word3) => word3.startsWith("/")) ?? [];
    if (paths.length === 0) return source;
    const name = `keyrings/${digestOf(paths)}.gpg`;
    files[name] = Buffer.concat(paths.map((path2) => keyrings2[path2] ?? setup.trusted));
    return { ...source, options: { ...source.options, "signed-by": join(directory5, name).replaceAll(" ", "%20") } };
  }, "withHostKeyring");
  const proxySetting = proxy ? `Acquire::http::Proxy "${proxy}";` : "";
  add("etc/apt/apt.conf.d", ".conf", [defaultSettings, inherited, ...settings28, proxySetting]);
  add("etc/apt/preferences.d", ".pref", preferences);
  files["etc/apt/apt.conf"] = forcedSettings;
  files["etc/apt/trusted.gpg.d/trusted.gpg"] = setup.trusted;
  files["etc/apt/sources.list"] = lines(...binarySources(setup).map(withHostKeyring).map(formatSource));
  files["etc/apt/auth.conf"] = aptAuthOf(setup.sources.map(({ url: url2 }) => url2));
  return files;
}
__name(filesOf, "filesOf");

// src/debian/install/resolution.ts
import { writeFile } from "node:fs/promises";
import { join as join2 } from "node:path";

// src/debian/archive/saved-lists.ts
var keyOf = /* @__PURE__ */ __name((digest) => `lists-${digest}.tar.zst`, "keyOf");
async function fetchLists({ host, cache }, archive) {
  if (archive.updatedTo) return archive.updatedTo;
  const current = cache.enabled && await findTool(host, "zstd") && await archive.currentDigest();
  if (!current) return archive.update();
  const tar = { directory: archive.lists, metadata: "none", compressor: ["zstd", "--fast"] };
  const hit = await cache.findSealed(keyOf(current), { isShared: false });
  if (hit && (await host.attempt(extractTarCommand({ ...tar, file: hit.file }))).status === 0) {
    archive.updatedTo = current;
    return current;
  }
  const verified = await archive.update();
  const write = sealed((file, signal) => host.exec(createTarCommand({ ...tar, file }), { signal }));
  cache.saveInBackground(keyOf(verified), write, { isShared: false });
  return verified;
}
__name(fetchLists, "fetchLists");

// src/debian/install/saved-answers.ts
function savedAnswers(cache, archiveDigests) {
  const areKept = !archiveDigests.includes(void 0);
  const keyOf2 = /* @__PURE__ */ __name((kind, question) => `${kind}-${digestOf([codeDigest, archiveDigests, question])}.json`, "keyOf");
  const asked = /* @__PURE__ */ new Map();
  async function keptStep(key, askApt) {
    const earlier = await cache.findJson(key, { isShared: false });
    const answer = earlier?.value ?? await askApt();
    if (!earlier) cache.saveJson(key, answer, { isShared: false });
    return answer;
  }
  __name(keptStep, "keptStep");
  return {
    find: /* @__PURE__ */ __name(async (question) => areKept ? cache.findJson(keyOf2("resolution", question)) : void 0, "find"),
    save(question, answer) {
      if (areKept) cache.saveJson(keyOf2("resolution", question), answer);
    },
    /** One step of a resolution. */
    step(question, askApt) {
      const key = keyOf2("resolution-step", question);
      if (!asked.has(key)) asked.set(key, areKept ? keptStep(key, askApt) : askApt());
      return asked.get(key);
    }
  };
}
__name(savedAnswers, "savedAnswers");

// src/debian/install/stages.ts
var stageNames = ["settings", "platform", "kernel", "updates"];
function stagesBetween(base, systems, final) {
  const [installed, finalById] = [byId(base), byId(final)];
  return stageNames.flatMap((name) => {
    const packages = systems[name].filter((each) => isUpgrade(installed.get(packageIdOf(each)), each));
    const leadsToFinal = /* @__PURE__ */ __name((each) => {
      const last = finalById.get(packageIdOf(each));
      return last && (last.sha256 === each.sha256 || isUpgrade(each, last));
    }, "leadsToFinal");
    if (packages.length === 0 || !packages.every(leadsToFinal)) return [];
    for (const each of packages) installed.set(packageIdOf(each), each);
    return { name, packages };
  });
}
__name(stagesBetween, "stagesBetween");
function packagesThrough(stages2, last) {
  const reached = stages2.filter(({ name }) => stageNames.indexOf(name) <= stageNames.indexOf(last));
  return [...byId(reached.flatMap(({ packages }) => packages)).values()];
}
__name(packagesThrough, "packagesThrough");
function isUpgrade(from, to) {
  return !from || compareVersions(to.version, from.version) > 0;
}
__name(isUpgrade, "isUpgrade");
function withDependencies(system, roots) {
  const names = new Set(roots);
  for (const name of names) {
    const { Depends = "", "Pre-Depends": early = "" } = system.find((each) => each.name === name)?.control ?? {};
    for (const [, dependency = ""] of `,${Depends},${early}`.matchAll(/[,|]\s*([^\s,|:(]+)/g)) names.add(dependency);
  }
  return system.filter(({ name }) => names.has(name));
}
__name(withDependencies, "withDependencies");
function byId(packages) {
  return new Map(packages.map((each) => [packageIdOf(each), each]));
}
__name(byId, "byId");

// src/debian/install/resolution.ts
var initramfsPackages = ["initramfs-tools", "dracut", "udev", "e2fsprogs"];
async function resolveSelection(context, archives, selection) {
  const { cache, result } = context;
  const distinct = [.../* @__PURE__ */ new Set([archives.base, archives.system])];
  const install3 = await Promise.all(
    selection.install.map((entry) => isLocalDeb(entry) ? sha256OfFile(entry) : entry)
  );
  const question = { ...selection, install: install3 };
  const current = cache.enabled ? await Promise.all(distinct.map((archive) => archive.currentDigest())) : [];
  if (cache.enabled) {
    const hit = await savedAnswers(cache, current).find(question);
    result.cache.push({ entry: "resolution", source: hit?.source ?? "miss" });
    if (hit) return hit.value;
  }
  const verified = await Promise.all(distinct.map((archive) => fetchLists(context, archive)));
  const digests = verified.map((digest, index) => current[index] === void 0 ? void 0 : digest);
  const saved = savedAnswers(cache, digests);
  const resolution = await resolveWithApt(context, archives, selection, saved);
  saved.save(question, resolution);
  return resolution;
}
__name(resolveSelection, "resolveSelection");
async function resolveWithApt(context, archives, selection, saved) {
  const { tool: tool2, release: release2, architecture, minimal, include, exclude } = selection;
  const base = await saved.step(
    ["base", tool2, release2, architecture, minimal, include, exclude],
    () => resolveBase(context, archives.base, selection)
  );
  const archive = archives.system;
  const simulate = /* @__PURE__ */ __name((system, ...command) => saved.step(
    [checksumsByName(system), command.map((word3) => word3.replace(archive.directory, ""))],
    () => packagesAfter(archive, command, system)
  ), "simulate");
  const unknownRemovals = await unknownPackages(archive, selection.remove, base);
  const remove = selection.remove.filter((name) => !unknownRemovals.includes(name));
  const [all, systems] = await Promise.all([
    resolveAll(archive, { ...selection, remove }, base, simulate),
    resolveStages(archive, selection, base, simulate)
  ]);
  const final = all.filter(({ name }) => !selection.remove.includes(name));
  return {
    base,
    stages: stagesBetween(base, systems, final),
    requested: all.filter((each) => isRequested(each, selection)).map(packageIdOf),
    all,
    unknownRemovals
  };
}
__name(resolveWithApt, "resolveWithApt");
async function resolveBase(context, archive, selection) {
  if (selection.tool === "debootstrap")
    return resolve(archive, ["download", ...await debootstrapPackages(context, archive, selection)]);
  return resolve(archive, [await withoutUpdates(archive), "install", ...await basePackages(archive, selection)]);
}
__name(resolveBase, "resolveBase");
async function resolveStages(archive, { release: release2, early: { settings: settings28, platform: platform2, kernel: kernel2 } }, base, simulate) {
  const add = /* @__PURE__ */ __name(async (system, requests, ...flags) => requests.length === 0 ? [] : simulate(await system, ...flags, "install", "--no-remove", ...requests.toSorted()), "add");
  const orNone = /* @__PURE__ */ __name((system) => system.catch(onRefusal(() => [])), "orNone");
  const asReleased = await withoutUpdates(archive);
  const ofRelease = parsePackageRequests(settings28).map(({ name }) => `${name}/${release2.codename}`);
  const withSettings = orNone(add(base, settings28).catch(onRefusal(() => add(base, ofRelease))));
  if (kernel2.length === 0) return { settings: await withSettings, platform: [], kernel: [], updates: [] };
  const withPlatform = add(base, [...settings28, ...platform2], asReleased);
  const withKernel = withPlatform.then(
    (system) => add(system, [...kernel2, ...withDependencies(system, initramfsPackages).map(packageIdOf)])
  );
  const updated = add(simulate(base, "dist-upgrade", "--no-remove"), [...settings28, ...platform2, ...kernel2]);
  const systems = await Promise.all([withSettings, orNone(withPlatform), orNone(withKernel), orNone(updated)]);
  return { settings: systems[0], platform: systems[1], kernel: systems[2], updates: systems[3] };
}
__name(resolveStages, "resolveStages");
async function resolveAll(archive, selection, base, simulate) {
  const standard = selection.standard ? await packagesOfPriority(archive, selection.release.codename, ["important", "standard"]) : [];
  const extras = [
    ...selection.recommends ? ["--install-recommends"] : [],
    ...selection.suggests ? ["--install-suggests"] : []
  ];
  const requests = [...selection.install, ...standard, ...selection.remove.map((name) => `${name}-`)];
  const inOneStep = /* @__PURE__ */ __name(() => packagesAfter(archive, [...extras, ...removalFlags(selection.remove), "dist-upgrade", ...requests], base), "inOneStep");
  const pinsVersions = selection.install.some(isLocalDeb) || parsePackageRequests(selection.install).some(({ isPinned }) => isPinned);
  if (selection.remove.length > 0 || pinsVersions) return inOneStep();
  return simulate(base, ...extras, "dist-upgrade", "--no-remove").then((upgraded) => simulate(upgraded, ...extras, "install", "--no-remove", ...requests)).catch(onRefusal(inOneStep));
}
__name(resolveAll, "resolveAll");
function onRefusal(otherwise) {
  return (error) => {
    if (isRefusal(error)) return otherwise();
    throw error;
  };
}
__name(onRefusal, "onRefusal");
function isRequested({ name, control = {} }, { install: install3, standard }) {
  const words = /* @__PURE__ */ __name((field2 = "") => field2.split(",").map((each) => each.trim().split(" ")[0] ?? ""), "words");
  const names = [name, ...words(control.Provides), ...words(control.Task).map((task) => `${task}^`)];
  if (parsePackageRequests(install3).some((request) => names.some((each) => isNameOf(request, each)))) return true;
  return standard && ["important", "standard"].includes(control.Priority ?? "");
}
__name(isRequested, "isRequested");
async function withoutUpdates({ directory: directory5 }) {
  const file = join2(directory5, "base.pref");
  await writeFile(file, lines("Package: *", "Pin: release a=/-(security|updates)$/", "Pin-Priority: 50"));
  return `--option=Dir::Etc::Preferences=${file}`;
}
__name(withoutUpdates, "withoutUpdates");
async function basePackages(archive, { release: release2, minimal, include, exclude }) {
  const priorities = minimal ? ["required"] : ["required", "important"];
  const mergedUsr = release2.distribution === "debian" && atLeast(release2, "bookworm") && !atLeast(release2, "trixie");
  const names = [
    ...await packagesOfPriority(archive, release2.codename, priorities),
    "apt",
    ...mergedUsr ? ["usr-is-merged"] : []
  ];
  return [...names.filter((name) => !exclude.includes(name)), ...include];
}
__name(basePackages, "basePackages");

// src/debian/lock/resolution.ts
function sourceName(url2, hidden) {
  const name = withoutLogins(url2).replace(/^(file|copy):\/+/, "$1:///").replace(/\/\.(?=\/|$)/g, "").replace(/\/+$/, "");
  if (!hidden) return name;
  return hidden.secrets.filter(({ length }) => length >= distinctiveLength).reduce(
    (text2, secret) => text2.replaceAll(secret, "***"),
    `${name}/`.replace(`://${hidden.directory}/`, "://{manifest_dir}/").slice(0, -1)
  );
}
__name(sourceName, "sourceName");
function identityOf({ name, version, architecture, sha256 }) {
  return { name, version, architecture, sha256 };
}
__name(identityOf, "identityOf");
function lockedPackages({ base, stages: stages2, all, requested }, sources, removed, hidden) {
  const roots = sources.map((url2) => sourceName(url2)).sort((a, b) => b.length - a.length);
  const has = /* @__PURE__ */ __name((some, { sha256 }) => some.some((each) => each.sha256 === sha256), "has");
  const locked = /* @__PURE__ */ __name((each) => {
    const url2 = sourceName(each.url);
    const source = roots.find((root) => url2.startsWith(`${root}/`)) ?? url2.replace(/\/(pool\/.*|[^/]*)$/, "");
    const step = has(base, each) ? "base" : stages2.find(({ packages }) => has(packages, each))?.name;
    return {
      ...identityOf(each),
      size: each.bytes,
      source: sourceName(source, hidden),
      file: url2.slice(source.length + 1),
      step,
      requested: requested.includes(packageIdOf(each)) || void 0
    };
  }, "locked");
  const sorted = /* @__PURE__ */ __name((some) => some.toSorted((a, b) => `${a.name} ${a.architecture}` < `${b.name} ${b.architecture}` ? -1 : 1).map(locked), "sorted");
  const final = all.filter(({ name }) => !removed.includes(name));
  const early = [...base, ...stages2.flatMap(({ packages }) => packages)];
  return { packages: sorted(final), superseded: sorted(early.filter((each) => !has(final, each))) };
}
__name(lockedPackages, "lockedPackages");
function resolutionOf({ packages, superseded }, archiveOf) {
  const resolved = /* @__PURE__ */ __name((each) => ({
    ...identityOf(each),
    bytes: each.size,
    url: `${archiveOf(each.source)}/${each.file}`
  }), "resolved");
  const ofStep = /* @__PURE__ */ __name((step) => [...packages, ...superseded].filter((each) => each.step === step).map(resolved).sort((a, b) => packageIdOf(a) < packageIdOf(b) ? -1 : 1), "ofStep");
  const [base, all] = [ofStep("base"), packages.map(resolved)];
  const stages2 = stageNames.map((name) => ({ name, packages: ofStep(name) }));
  return {
    base,
    stages: ofStep("settings").length > 0 ? stages2 : [impliedSettings(base, all), ...stages2],
    requested: packages.filter(({ requested }) => requested).map(packageIdOf),
    all
  };
}
__name(resolutionOf, "resolutionOf");
function impliedSettings(base, all) {
  const glibcOf = /* @__PURE__ */ __name((system) => versionParts(system.find(({ name }) => name === "libc-bin")?.version ?? "")[1], "glibcOf");
  const names = glibcOf(base) === glibcOf(all) ? /^(tzdata(-legacy)?|libc-l10n|locales)$/ : /^tzdata(-legacy)?$/;
  const isNew = /* @__PURE__ */ __name((name) => !base.some((each) => each.name === name), "isNew");
  return { name: "settings", packages: all.filter(({ name }) => names.test(name) && isNew(name)) };
}
__name(impliedSettings, "impliedSettings");

// src/manifest/tasks/packages/apt-files.ts
var suffixes = { "sources.list": ".list", preferences: ".pref", "apt.conf": ".conf" };
function aptFileName(name) {
  return name.replace(/[^\w.-]/g, "-").replace(/^\./, "-");
}
__name(aptFileName, "aptFileName");
function aptFilePath(mainFile, name) {
  if (name === "main") return `/etc/apt/${mainFile}`;
  const suffix = suffixes[mainFile];
  const isRead = mainFile !== "sources.list" && (!name.includes(".") || name.endsWith(suffix));
  return `/etc/apt/${mainFile}.d/${aptFileName(name)}${isRead ? "" : suffix}`;
}
__name(aptFilePath, "aptFilePath");
function preferenceFilesOf({ manifest, image }) {
  const named = [...Object.entries(manifest.packages.preferences), ...Object.entries(image.preferences)];
  return byPath(
    "preferences",
    named.map(([name, pins]) => [name, pins.map(formatPreference).join("\n")])
  );
}
__name(preferenceFilesOf, "preferenceFilesOf");
function settingFilesOf({ manifest }) {
  const named = Object.entries(manifest.packages["apt.conf.d"]);
  const mainPath = aptFilePath("apt.conf", "main");
  const { [mainPath]: main, ...parts } = byPath(
    "apt.conf",
    named.map(([name, text2]) => [name, lines(text2.trimEnd())])
  );
  return { ...parts, ...main && { [mainPath]: main } };
}
__name(settingFilesOf, "settingFilesOf");
function writeAptSettings(context, name, text2, options = {}) {
  const path2 = aptFilePath("apt.conf", name);
  return context.root.write(path2, text2 + (settingFilesOf(context)[path2] ?? ""), options);
}
__name(writeAptSettings, "writeAptSettings");
function byPath(mainFile, named) {
  const texts = /* @__PURE__ */ new Map();
  for (const [name, text2] of named) {
    const path2 = aptFilePath(mainFile, name);
    texts.set(path2, [...texts.get(path2) ?? [], text2]);
  }
  return Object.fromEntries(
    [...texts].sort(([a], [b]) => a < b ? -1 : 1).map(([path2, all]) => [path2, all.join("\n")])
  );
}
__name(byPath, "byPath");
function formatPreference(preference2) {
  return lines(
    `Package: ${preference2.package}`,
    `Pin: ${preference2.pin}`,
    `Pin-Priority: ${preference2["pin-priority"]}`
  );
}
__name(formatPreference, "formatPreference");

// src/manifest/tasks/packages/apt-keys.ts
import { mkdtemp as mkdtemp2 } from "node:fs/promises";
import { basename as basename2, join as join4, parse } from "node:path";

// src/manifest/tasks/packages/local.ts
import { copyFile, mkdir as mkdir2 } from "node:fs/promises";
import { basename, join as join3 } from "node:path";
function fetchDownloads(context) {
  return Promise.all(context.manifest.packages.downloads.map((each, index) => fetchDownload(context, each, index)));
}
__name(fetchDownloads, "fetchDownloads");
async function fetchDownload(context, wanted, index) {
  const directory5 = join3(context.workspace.scratch, `package-${index}`);
  const file = join3(directory5, `${basename(wanted.url.replace(/[?#].*/, ""), ".deb").replace(/[^\w.+-]/g, "-")}.deb`);
  await mkdir2(directory5);
  await downloadOnce(context, wanted, file, `package-${wanted.sha256.toLowerCase()}.deb`);
  return file;
}
__name(fetchDownload, "fetchDownload");
async function downloadOnce({ host, cache }, { url: url2, sha256 }, file, key) {
  const hit = await cache.find(key);
  if (hit) await copyFile(hit.file, file);
  if (hit && await sha256OfFile(file) === sha256.toLowerCase()) return;
  if (hit) await cache.discard(key, "it is not the file that the manifest names");
  await download(host, url2, file, sha256);
  cache.saveInBackground(key, (entry) => copyFile(file, entry));
}
__name(downloadOnce, "downloadOnce");
async function architecturesOfFiles({ host }, debs) {
  const architectures = await Promise.all(debs.map((deb) => host.output(["dpkg-deb", "--field", deb, "Architecture"])));
  return architectures.filter((name) => name !== "all");
}
__name(architecturesOfFiles, "architecturesOfFiles");

// src/manifest/tasks/packages/apt-keys.ts
var keyrings = "/etc/apt/keyrings";
var trustedForAll = "/etc/apt/trusted.gpg.d";
function keyPathOf(repository) {
  return `${keyrings}/${repository}.gpg`;
}
__name(keyPathOf, "keyPathOf");
function trustedKeysOf({ manifest, image }) {
  const { sources, mirror: mirror2, security, "trusted-keys": entries } = manifest.packages;
  const own = parseSources(Object.values(sources).flat());
  const named = own.flatMap(({ options }) => options["signed-by"]?.split(",") ?? []);
  const directory5 = image.release.retired || own.length === 0 && !mirror2 && !security ? trustedForAll : keyrings;
  const ofPlugins = image.repositories.flatMap(({ name, key }) => key ? keyPathOf(name) : []);
  const keys = /* @__PURE__ */ new Map();
  const freePath = /* @__PURE__ */ __name((stem, number = 1) => {
    const path2 = `${directory5}/${stem}${number > 1 ? `-${number}` : ""}.gpg`;
    return keys.has(path2) || ofPlugins.includes(path2) ? freePath(stem, number + 1) : path2;
  }, "freePath");
  for (const entry of new Set(entries)) {
    const name = fileNameOf2(entry);
    const path2 = named.find((each) => each.startsWith("/") && parse(each).name === parse(name).name) ?? freePath(aptFileName(name.replace(/\.(gpg|asc)$/, "")));
    keys.set(path2, [...keys.get(path2) ?? [], typeof entry === "string" ? { file: entry } : entry]);
  }
  return keys;
}
__name(trustedKeysOf, "trustedKeysOf");
function fileNameOf2(entry) {
  if (typeof entry === "string") return basename2(entry);
  if (entry.name) return `${entry.name.replace(/\.(gpg|asc)$/, "")}.gpg`;
  return basename2(withoutLogins(entry.url).replace(/[?#].*/, ""));
}
__name(fileNameOf2, "fileNameOf");
async function readKeys(context) {
  const ofPlugins = context.image.repositories.flatMap(
    ({ name, key }) => key ? [[keyPathOf(name), [key]]] : []
  );
  const keyringsByPath = {};
  for (const [path2, keys] of [...trustedKeysOf(context), ...ofPlugins]) {
    const read = await Promise.all(keys.map((key) => readKey(context, key)));
    keyringsByPath[path2] = Buffer.concat([keyringsByPath[path2] ?? [], read].flat());
  }
  return keyringsByPath;
}
__name(readKeys, "readKeys");
async function readKey(context, key) {
  if ("file" in key) return readKeyring(key.file);
  const { url: url2, sha256 } = key;
  const file = join4(await mkdtemp2(join4(context.workspace.scratch, "key-")), "key");
  const read = /* @__PURE__ */ __name(() => readKeyring(file, withoutLogins(url2)), "read");
  if (sha256) await downloadOnce(context, { url: url2, sha256 }, file, `key-${sha256.toLowerCase()}`);
  else await download(context.host, url2, file, void 0, { verify: read });
  return read();
}
__name(readKey, "readKey");

// src/manifest/tasks/packages/apt-setup.ts
var proxyIsDown = slot("note that the apt proxy does not answer");
function componentsOf({ manifest, image }) {
  const defaults2 = image.release.distribution === "ubuntu" ? ["main", "universe"] : ["main"];
  return [.../* @__PURE__ */ new Set([...manifest.packages.components ?? defaults2, ...image.components])];
}
__name(componentsOf, "componentsOf");
function architecturesOf({ manifest, image }) {
  const { architecture, userspace_architecture = architecture } = manifest.system;
  const named = parsePackageRequests([...image.packages, image.kernel ?? ""]).flatMap(
    (each) => each.architecture ?? []
  );
  return [.../* @__PURE__ */ new Set([userspace_architecture, ...named.filter((name) => !["all", "any", "native"].includes(name))])];
}
__name(architecturesOf, "architecturesOf");
function sourceFilesOf(planned) {
  const { packages, bootstrapper } = planned.manifest;
  const { release: release2, mirrors, repositories } = planned.image;
  const ownKeys = [...trustedKeysOf(planned).keys()].filter((path2) => path2.startsWith(keyrings));
  const signers = ownKeys.length > 0 ? [...ownKeys, keyringPath(release2.distribution)] : [];
  const mirrorSigners = packages.mirror || packages.security || bootstrapper.keyring ? signers : [];
  const defaults2 = (packages.suites ?? defaultSuites(release2)).map((suite) => signedBy(suiteSource(suite, mirrors, componentsOf(planned)), mirrorSigners)).flatMap(
    (source) => packages["include-source-type"] ? [source, { ...source, type: "deb-src" }] : source
  );
  const files = {};
  const add = /* @__PURE__ */ __name((name, sources) => {
    const path2 = aptFilePath("sources.list", name);
    if (sources.length > 0) files[path2] = [...files[path2] ?? [], ...sources];
  }, "add");
  const signersOf = /* @__PURE__ */ __name((source) => {
    const vendor3 = repositories.find(({ key, alsoSigns }) => key && alsoSigns && sameUrl(alsoSigns, source.url));
    if (vendor3) return [keyPathOf(vendor3.name)];
    return [mirrors.main, mirrors.security].some((url2) => sameUrl(url2, source.url)) ? mirrorSigners : signers;
  }, "signersOf");
  const signAll = /* @__PURE__ */ __name((entries, keys) => parseSources(entries).map((source) => signedBy(source, keys ?? signersOf(source))), "signAll");
  for (const [name, entries] of Object.entries(packages.sources)) add(name, signAll(entries));
  add("main", defaults2);
  for (const { name, lines: entries, key } of repositories) add(name, signAll(entries, key && [keyPathOf(name)]));
  return files;
}
__name(sourceFilesOf, "sourceFilesOf");
async function readAptSetup(context, moreArchitectures = []) {
  const { manifest, image } = context;
  const sources = sourceFilesOf(context);
  const keys = await readKeys(context);
  const [preferences, settings28] = [preferenceFilesOf(context), settingFilesOf(context)];
  const sourceLists = Object.entries(sources).map(([path2, entries]) => [path2, lines(...entries.map(formatSource))]);
  const { keyring: keyring2 } = manifest.bootstrapper;
  const trusted = [
    keyring2 ? await readKeyring(keyring2) : await distributionKeyring(image.release),
    ...Object.entries(keys).flatMap(([path2, key]) => path2.startsWith(trustedForAll) ? [key] : [])
  ];
  return {
    files: { ...Object.fromEntries(sourceLists), ...keys, ...preferences, ...settings28 },
    archive: {
      architectures: [.../* @__PURE__ */ new Set([...architecturesOf(context), ...moreArchitectures])],
      sources: Object.values(sources).flat(),
      trusted: Buffer.concat(trusted),
      keyrings: keys,
      preferences: Object.values(preferences),
      settings: [...image.release.retired ? ['Acquire::Check-Valid-Until "false";'] : [], ...Object.values(settings28)],
      proxy: context.state.find(proxyIsDown) ? void 0 : image.aptProxy
    }
  };
}
__name(readAptSetup, "readAptSetup");
function signedBy(source, paths) {
  if (paths.length === 0 || source.options["signed-by"]) return source;
  return { ...source, options: { ...source.options, "signed-by": paths.join(",") } };
}
__name(signedBy, "signedBy");
function sameUrl(...urls) {
  return new Set(urls.map((url2) => withoutLogins(url2).replace(/^https?:|\/+$/g, ""))).size === 1;
}
__name(sameUrl, "sameUrl");

// src/manifest/package-checks.ts
function checkPackages({ packages, bootstrapper }, findings) {
  const chosen = /* @__PURE__ */ new Map();
  for (const entry of packages.install) {
    const { qualifiedName: name = "", isPinned } = parsePackageRequest(entry) ?? {};
    if (!isPinned) continue;
    const earlier = chosen.get(name) ?? entry;
    chosen.set(name, earlier);
    if (earlier !== entry)
      findings.error(installPath(packages, entry), `${name} is also asked for as ${earlier}`, "keep one of the two");
  }
  const wanted = parsePackageRequests([...packages.install, ...bootstrapper.include_packages]).map(
    (each) => each.qualifiedName
  );
  for (const [index, name] of packages.remove.entries()) {
    if (!wanted.includes(name)) continue;
    findings.error(["packages", "remove", index], `${name} is both installed and removed`, "keep one of the two");
  }
  for (const [index, name] of (packages.hold ?? []).entries()) {
    if (!packages.remove.includes(name)) continue;
    findings.error(["packages", "hold", index], `${name} is both held and removed`, "keep one of the two");
  }
}
__name(checkPackages, "checkPackages");
function installPath({ install: install3, downloads, remove }, entry) {
  return ["packages", "install", ...downloads.length + remove.length === 0 ? [install3.indexOf(entry)] : []];
}
__name(installPath, "installPath");

// src/manifest/tasks/packages/choice.ts
var otherInitSystems = ["sysvinit-core", "runit-init", "finit-sysv"];
var standardTask = "standard^";
function installsAnyOf({ manifest }, ...names) {
  const requested = [...manifest.packages.install, ...manifest.bootstrapper.include_packages];
  return parsePackageRequests(requested).some(({ name }) => names.includes(name));
}
__name(installsAnyOf, "installsAnyOf");
function initramfsTool(planned) {
  return installsAnyOf(planned, "dracut") ? "dracut" : "initramfs-tools";
}
__name(initramfsTool, "initramfsTool");
function installsStandard({ manifest: { packages }, image }) {
  return packages.install_standard || image.release.distribution === "debian" && packages.install.includes(standardTask);
}
__name(installsStandard, "installsStandard");
function removalsOf(planned) {
  const replacesInit = installsAnyOf(planned, ...otherInitSystems);
  return [.../* @__PURE__ */ new Set([...planned.manifest.packages.remove, ...replacesInit ? ["systemd-sysv"] : []])].sort();
}
__name(removalsOf, "removalsOf");
function wantsExtras({ manifest }, kind) {
  const { packages } = manifest;
  if (kind === "Recommends" && packages.recommends !== void 0) return packages.recommends;
  const text2 = Object.values(settingFilesOf({ manifest })).join("\n").replace(/^\s*(#|\/\/).*/gm, "");
  const value2 = [...text2.matchAll(new RegExp(`Install-${kind}\\s+"?(\\w+)`, "gi"))].at(-1)?.[1];
  return /^(1|true|yes|on|with|enable)$/i.test(value2 ?? "");
}
__name(wantsExtras, "wantsExtras");
function finishPackages(draft, tasks) {
  const { manifest, image } = draft;
  const { remove } = manifest.packages;
  const refuseRemoval = /* @__PURE__ */ __name((entry, user) => {
    const index = remove.indexOf(parsePackageRequest(entry ?? "")?.name ?? "");
    if (index >= 0) draft.error(["packages", "remove", index], `${user} needs ${entry}`, "do not remove it");
  }, "refuseRemoval");
  const ofTasks = tasks.flatMap(({ name, packages = [] }) => {
    const needed = typeof packages === "function" ? packages({ manifest, image }) : packages;
    for (const entry of needed) refuseRemoval(entry, `the task ${name}`);
    return needed;
  });
  const boots = image.packages.includes("systemd-sysv") && !installsAnyOf(draft, "systemd-sysv");
  for (const entry of boots ? ["systemd-sysv", "systemd", "udev", image.kernel] : []) refuseRemoval(entry, "booting");
  if (image.kernel) refuseRemoval(initramfsTool(draft), "booting");
  const otherInit = boots && manifest.packages.install.find((entry) => otherInitSystems.includes(parsePackageRequest(entry)?.name ?? ""));
  if (otherInit) {
    draft.error(
      installPath(manifest.packages, otherInit),
      `${otherInit} replaces systemd, which sets up this image's network, keys and first boot`,
      "remove it, or build a root filesystem with provider rootfs and without lxc"
    );
  }
  const isDebian = image.release.distribution === "debian";
  const withTasks = /* @__PURE__ */ __name((entries) => {
    const kept = entries.filter((entry) => !remove.includes(entry) && !(isDebian && entry === standardTask));
    return mergePackageRequests([...kept.map((entry) => isDebian ? taskAsPackage(entry) : entry), ...ofTasks]);
  }, "withTasks");
  const isPlatform = /* @__PURE__ */ __name((entry, index) => !manifest.packages.install.includes(entry) || image.packages.indexOf(entry) < index, "isPlatform");
  return { packages: withTasks(image.packages), platformPackages: withTasks(image.packages.filter(isPlatform)) };
}
__name(finishPackages, "finishPackages");

// src/manifest/tasks/packages/held.ts
function heldAmong({ manifest }, packages) {
  return parsePackageRequests(manifest.packages.hold ?? []).flatMap((request) => {
    const held = packages.filter(
      ({ name, architecture }) => isNameOf(request, name) && (request.architecture ?? architecture) === architecture
    );
    if (held.length > 0) return held.map(packageIdOf);
    throw new BuildError(`packages.hold names ${request.qualifiedName}, which the image does not get`, {
      fix: "add it to packages.install; a script that installs a package can hold it with apt-mark hold"
    });
  });
}
__name(heldAmong, "heldAmong");

// src/manifest/tasks/packages/resolve.ts
var packagingSlot = slot("package supply");
var builtForKernel = /^linux-(image|headers)-|dkms|^zfs/;
function packageSelectionOf(planned, downloads = []) {
  const { bootstrapper } = planned.manifest;
  const { release: release2, kernel: kernel2, packages, platformPackages = [] } = planned.image;
  const needsCertificates = Object.values(sourceFilesOf(planned)).some(
    (sources) => sources.some(({ url: url2 }) => url2.startsWith("https:"))
  );
  const implied = [
    ...kernel2 ? [initramfsTool(planned), ...release2.retired ? [] : ["zstd"]] : [],
    ...needsCertificates ? ["ca-certificates"] : []
  ].filter((name) => !planned.manifest.packages.remove.includes(name));
  const install3 = mergePackageRequests([...kernel2 ? [kernel2] : [], ...implied, ...packages]).sort();
  const named = /* @__PURE__ */ __name((...names) => install3.filter((entry) => names.includes(parsePackageRequest(entry)?.qualifiedName ?? "")), "named");
  const settings28 = named("locales", "tzdata", "tzdata-legacy");
  const platform2 = mergePackageRequests([...implied, ...platformPackages]).filter(
    (entry) => !isLocalDeb(entry) && !builtForKernel.test(entry) && !settings28.includes(entry)
  );
  return {
    release: release2,
    architecture: architecturesOf(planned)[0] ?? "",
    tool: bootstrapper.tool === "auto" ? release2.retired ? "debootstrap" : "mmdebstrap" : bootstrapper.tool,
    minimal: bootstrapper.variant === "minbase",
    include: bootstrapper.include_packages,
    exclude: bootstrapper.exclude_packages,
    early: { settings: settings28, platform: platform2.sort(), kernel: kernel2 ? named(kernel2) : [] },
    install: [...install3, ...downloads],
    remove: removalsOf(planned),
    standard: installsStandard(planned),
    recommends: wantsExtras(planned, "Recommends"),
    suggests: wantsExtras(planned, "Suggests")
  };
}
__name(packageSelectionOf, "packageSelectionOf");
function usesDebootstrap(context) {
  return packageSelectionOf(context).tool === "debootstrap" && !context.input.lock && !context.options.rootless;
}
__name(usesDebootstrap, "usesDebootstrap");
var resolvePackages = {
  name: "resolve-packages",
  description: "Resolving the packages",
  phase: "preparation",
  tools(context) {
    const { manifest, image } = context;
    const downloadsKey = image.repositories.some(({ key }) => key && "url" in key) || manifest.packages["trusted-keys"].some((key) => typeof key !== "string");
    return [
      ...archiveTools,
      ...manifest.bootstrapper.keyring ? [] : keyringTools(image.release.distribution),
      ...downloadsKey || manifest.packages.downloads.length > 0 ? [downloadTool] : [],
      ...usesDebootstrap(context) ? debootstrapTools : []
    ];
  },
  async run(context) {
    const { host, state, log, manifest, options, result } = context;
    const { lock } = context.input;
    const selection = packageSelectionOf(context, await fetchDownloads(context));
    const localArchitectures = await architecturesOfFiles(context, selection.install.filter(isLocalDeb));
    const setup = await readAptSetup(context, localArchitectures);
    const archives = await openArchives(context, setup, selection);
    const resolution = lock ? resolutionOf(lock, (source) => archiveToday(context, archives, source)) : await resolveSelection(context, archives, selection);
    if (lock) result.lockedAt = lock.resolved;
    log.info(
      lock ? `The lock has ${lock.packages.length} packages, and is ${formatAge(lock.resolved)}` : `The sources resolve to ${resolution.all.length} packages`
    );
    for (const name of resolution.unknownRemovals?.filter((each) => manifest.packages.remove.includes(each)) ?? [])
      log.warn(
        `None of the apt sources has ${name}, so there is nothing to remove
  fix: correct its name, or drop it`
      );
    if (!selection.install.some(isLocalDeb)) heldAmong(context, resolution.all);
    const family = `${selection.release.codename}-${selection.architecture}-${manifest.provider.name}`;
    const service = { address: manifest.packages.snapshot, installTools: options.installTools };
    const fromSnapshot = lock && snapshotService(host, { ...service, time: lock.resolved });
    const fetcher = await PackageFetcher.open(context, family, fromSnapshot);
    state.set(packagingSlot, { setup, selection, archives, resolution, fetcher });
  }
};
function resolvedIn({ state }) {
  const packaging = state.find(packagingSlot);
  return { packages: packaging?.resolution.all ?? [], keyrings: packaging?.setup.archive.keyrings ?? {} };
}
__name(resolvedIn, "resolvedIn");
function hiddenPartsOf({ input }) {
  return { secrets: input.secrets, directory: dirname(input.file) };
}
__name(hiddenPartsOf, "hiddenPartsOf");
function archiveUrls({ base, system }) {
  return [...base.setup.sources, ...system.setup.sources].map(({ url: url2 }) => url2);
}
__name(archiveUrls, "archiveUrls");
function archiveToday(context, archives, source) {
  const { mirrors } = context.image;
  const same = archiveUrls(archives).find((url2) => sourceName(url2, hiddenPartsOf(context)) === source);
  return sourceName(same ?? (source.includes("security") ? mirrors.security : mirrors.main));
}
__name(archiveToday, "archiveToday");
async function openArchives(context, { archive: setup }, selection) {
  const { host, workspace, manifest, image } = context;
  const system = await Archive.open(host, workspace.scratch, setup);
  const { mirror: mirror2 } = manifest.bootstrapper;
  if (selection.tool === "mmdebstrap" && !mirror2) return { base: system, system };
  const sources = [binarySource(mirror2 ?? image.mirrors.main, selection.release.codename, componentsOf(context))];
  const ownKeys = mirror2 || manifest.packages.mirror ? Object.values(setup.keyrings ?? {}) : [];
  const trusted = Buffer.concat([setup.trusted, ...ownKeys]);
  return { base: await Archive.open(host, workspace.scratch, { ...setup, sources, trusted, preferences: [] }), system };
}
__name(openArchives, "openArchives");

// src/manifest/tasks/disk/mount-points.ts
async function partitionMountPoints(root) {
  const top = await realpath(root.directory);
  const paths = (await mountsUnder(top)).map((directory5) => directory5.slice(top.length));
  return paths.filter((path2) => path2 !== "" && !virtualMountPoints.some((each) => isWithin(each, path2)));
}
__name(partitionMountPoints, "partitionMountPoints");
async function untouchedMountPoints(root) {
  const untouched = [];
  for (const path2 of await partitionMountPoints(root)) {
    const { uid, gid, mode } = await stat(await root.resolve(path2));
    if (uid === 0 && gid === 0 && (mode & 4095) === 493) untouched.push(path2);
  }
  return untouched;
}
__name(untouchedMountPoints, "untouchedMountPoints");
async function adoptMountPoints(context) {
  const { host, root } = context;
  const ofBaseSystem = /^\/(boot|home|opt|srv|usr|var|var\/(log|lib|cache))$/;
  for (const path2 of (await untouchedMountPoints(root)).filter((each) => !ofBaseSystem.test(each))) {
    const { stdout } = await root.attempt(["dpkg-query", "--search", path2]);
    const deb = await packageFileOf(context, /^[^:,\s]+/.exec(stdout)?.[0]);
    if (!deb) continue;
    const listing = linesOf(await host.output(["dpkg-deb", "--contents", deb]));
    const [permissions = "", owner2 = ""] = listing.find((line) => line.endsWith(` .${path2}/`))?.split(/\s+/) ?? [];
    if (!permissions.startsWith("d")) continue;
    await root.exec(["chown", owner2.replace("/", ":"), path2]);
    await root.exec(["chmod", symbolicMode(permissions), path2]);
  }
}
__name(adoptMountPoints, "adoptMountPoints");
async function packageFileOf({ host, state }, name) {
  const { resolution, fetcher, archives, selection } = state.get(packagingSlot);
  const resolved = resolution.all.find((each) => each.name === name);
  if (resolved)
    return fetcher.fetch(archives.system, [resolved]).then(() => join5(fetcher.originals, fileNameOf(resolved)));
  for (const deb of name ? selection.install.filter(isLocalDeb) : []) {
    if (await host.output(["dpkg-deb", "--field", deb, "Package"]) === name) return deb;
  }
  return void 0;
}
__name(packageFileOf, "packageFileOf");
function symbolicMode(permissions) {
  const bits = /* @__PURE__ */ __name((start) => permissions.slice(start, start + 3).replace(/[st]/, "x$&").toLowerCase().replaceAll("-", ""), "bits");
  return `u=${bits(1)},g=${bits(4)},o=${bits(7)}`;
}
__name(symbolicMode, "symbolicMode");

// src/manifest/tasks/system/accounts.ts
var [firstUid2, lastUid] = [1e3, 59999];
function customaryUser({ distribution }) {
  return distribution === "ubuntu" ? "ubuntu" : "admin";
}
__name(customaryUser, "customaryUser");
async function createAdministrator(root, name) {
  if (!await findEntry(root, "/etc/passwd", name)) await createUser(root, name, {});
  await allowSudo(root, name);
}
__name(createAdministrator, "createAdministrator");
async function createUser(root, name, { uid, group, home, shell, system }) {
  const primary = group ?? (await findEntry(root, "/etc/group", name) ? name : void 0);
  const directory5 = home ?? (system ? void 0 : `/home/${name}`);
  const wasThere = directory5 !== void 0 && await root.exists(directory5);
  await root.exec([
    ...["useradd", ...system ? ["--system"] : [], ...uid === void 0 ? [] : ["--uid", String(uid)]],
    ...primary === void 0 ? ["--user-group"] : ["--gid", primary],
    ...directory5 === void 0 ? ["--home-dir", "/nonexistent", "--no-create-home"] : ["--home-dir", directory5, "--create-home"],
    ...["--shell", shell ?? (system ? "/usr/sbin/nologin" : "/bin/bash"), name]
  ]);
  if (wasThere) await settleHomes(root, directory5.startsWith("/home/") ? [directory5] : []);
}
__name(createUser, "createUser");
async function settleHomes(root, others = []) {
  const homes = [...await untouchedMountPoints(root), ...others];
  for (const { uid, gid, home } of await readUsers(root)) {
    if (uid < 100 || uid > lastUid || !homes.includes(home)) continue;
    const owner2 = `${uid}:${gid}`;
    if (uid >= firstUid2) {
      for (const name of await root.list("/etc/skel")) await copySkeleton(root, name, home, owner2);
      const mode = /^HOME_MODE\s+(\d+)/m.exec(await root.readIfExists("/etc/login.defs") ?? "")?.[1];
      if (mode) await root.exec(["chmod", mode, home]);
    }
    await root.exec(["chown", owner2, home]);
  }
}
__name(settleHomes, "settleHomes");
async function copySkeleton(root, name, home, owner2) {
  if (await root.exists(`${home}/${name}`)) return;
  await root.exec(["cp", "--archive", `/etc/skel/${name}`, home]);
  await root.exec(["chown", "--recursive", "--no-dereference", owner2, `${home}/${name}`]);
}
__name(copySkeleton, "copySkeleton");
async function allowSudo(root, name) {
  const file = `/etc/sudoers.d/99_${name.replaceAll(".", "%2E")}`;
  await root.write(file, lines(`"${name}" ALL=(ALL:ALL) NOPASSWD:ALL`), { mode: 288 });
}
__name(allowSudo, "allowSudo");
async function joinGroups(root, user, groups) {
  if (groups.length === 0 || !await findEntry(root, "/etc/passwd", user)) return;
  for (const group of groups) await root.exec(["groupadd", "--force", group]);
  await root.exec(["usermod", "--append", "--groups", groups.join(), user]);
}
__name(joinGroups, "joinGroups");
function setPassword(root, user, password, { hashed = false } = {}) {
  return root.exec(["chpasswd", ...hashed ? ["--encrypted"] : []], { input: lines(`${user}:${password}`) });
}
__name(setPassword, "setPassword");
async function authorizeKeys(root, user, keys) {
  const [, , uid, gid, , home] = await findEntry(root, "/etc/passwd", user) ?? [];
  if (home === void 0) throw new BuildError(`the image has no user ${user}`);
  const file = `${home}/.ssh/authorized_keys`;
  const present = await root.readIfExists(file) ?? "";
  await root.mkdir(`${home}/.ssh`, { mode: 448 });
  await root.write(file, lines(...linesOf(present), ...linesOf(keys.replaceAll("\r", ""))), { mode: 384 });
  for (const path2 of [`${home}/.ssh`, file]) await chown(await root.resolve(path2), Number(uid), Number(gid));
}
__name(authorizeKeys, "authorizeKeys");
async function findEntry(root, database, name) {
  return linesOf(await root.read(database)).map((line) => line.split(":")).find(([entryName]) => entryName === name);
}
__name(findEntry, "findEntry");

// src/manifest/tasks/system/cloud-init.ts
import { parse as parse2, stringify } from "./vendor/yaml.js";

// src/manifest/tasks/system/logins.ts
var shadowField = /^([*!]+|!*\$(y|gy|7|2[aby]|6|5|1)\$\S+\$\S{22,})$/;
var loginPlugins = /* @__PURE__ */ __name(({ plugins: plugins2 }) => plugins2, "loginPlugins");
function passwordPlugin(manifest, name) {
  const { admin_user, root_password } = loginPlugins(manifest);
  if (root_password && name === "root") return "root_password";
  return admin_user?.username === name && admin_user.password !== void 0 ? "admin_user" : void 0;
}
__name(passwordPlugin, "passwordPlugin");
function hasOwnLogins({ system, plugins: plugins2 }) {
  return system.users !== void 0 || "admin_user" in plugins2 || "root_password" in plugins2;
}
__name(hasOwnLogins, "hasOwnLogins");
function hasPassword(manifest, name) {
  if (passwordPlugin(manifest, name)) return true;
  const password = manifest.system.users?.[name]?.password;
  return password !== void 0 && !(shadowField.test(password) && /^[*!]/.test(password));
}
__name(hasPassword, "hasPassword");
function wantsRootLogin(manifest) {
  const { admin_user, root_password, cloud_init } = loginPlugins(manifest);
  const hasKeys = (manifest.system.users?.root?.ssh_keys ?? []).length > 0;
  return hasKeys || root_password !== void 0 || [admin_user?.username, cloud_init?.username].includes("root");
}
__name(wantsRootLogin, "wantsRootLogin");
function isDeniedSudo({ system }, name) {
  return system.users?.[name]?.sudo === false;
}
__name(isDeniedSudo, "isDeniedSudo");
function warnOfOverruledUsers(draft) {
  const { manifest } = draft;
  const { admin_user, vagrant: vagrant2 } = loginPlugins(manifest);
  for (const [name, { password }] of Object.entries(manifest.system.users ?? {})) {
    const warn = /* @__PURE__ */ __name((key, problem) => draft.warn(["system", "users", name, key], problem, "keep one of the two"), "warn");
    const passwordFrom = passwordPlugin(manifest, name);
    if (password !== void 0 && passwordFrom)
      warn("password", `the plugin ${passwordFrom} sets the password of ${name} too, and this one is lost`);
    const sudoFrom = admin_user?.username === name ? "admin_user" : vagrant2 && name === "vagrant" && "vagrant";
    if (isDeniedSudo(manifest, name) && sudoFrom)
      warn("sudo", `the plugin ${sudoFrom} gives ${name} sudo all the same`);
  }
}
__name(warnOfOverruledUsers, "warnOfOverruledUsers");

// src/manifest/tasks/system/cloud-init.ts
var packagedFile = "/etc/cloud/cloud.cfg";
async function readPackagedConfig(root) {
  return parse2(await root.read(packagedFile), { version: "1.1", uniqueKeys: false });
}
__name(readPackagedConfig, "readPackagedConfig");
function writeOverrides(root, settings28) {
  const text2 = stringify(settings28, { version: "1.1", aliasDuplicateObjects: false });
  return root.write("/etc/cloud/cloud.cfg.d/91_image.cfg", text2);
}
__name(writeOverrides, "writeOverrides");
function loginOverrides(manifest, username) {
  return {
    // With disable_root, a key of root's that is also the instance's key would only print the default user's name.
    root: wantsRootLogin(manifest) ? { disable_root: false } : {},
    defaultUser: {
      ...hasPassword(manifest, username) && { lock_passwd: false },
      ...isDeniedSudo(manifest, username) && { sudo: null }
    }
  };
}
__name(loginOverrides, "loginOverrides");
var restrainCloudInit = {
  name: "restrain-cloud-init",
  description: "Keeping cloud-init from undoing the declared logins",
  phase: "system-modification",
  async run({ root, manifest }) {
    if (!await root.exists(packagedFile)) return;
    const { name = "" } = (await readPackagedConfig(root)).system_info?.default_user ?? {};
    const logins = loginOverrides(manifest, name);
    const settings28 = {
      ...logins.root,
      ...Object.keys(logins.defaultUser).length > 0 && { system_info: { default_user: logins.defaultUser } }
    };
    if (Object.keys(settings28).length > 0) await writeOverrides(root, settings28);
  }
};

// src/debian/install/install.ts
import { copyFile as copyFile2, link, mkdir as mkdir3, mkdtemp as mkdtemp3, readdir as readdir2, readFile as readFile2, rename } from "node:fs/promises";
import { basename as basename3, join as join6 } from "node:path";

// src/debian/install/shims.ts
var directory = "/run/bootstrap-vz-shortcuts";
var bytecodeQueue = "/var/lib/bootstrap-vz-bytecode";
var shims = [
  // A package asks for a new initramfs, which is made once all are installed.
  { program: "update-initramfs", package: "initramfs-tools", script: "\nrm -f /boot/initrd.img-*\n" },
  {
    program: "py3compile",
    package: "python3-minimal",
    // Nothing needs the bytecode yet, and later it can be compiled on every core.
    script: `
if [ $# = 2 ] && [ "$1" = -p ]; then echo "$2" >>${bytecodeQueue}; exit; fi
if [ -x /usr/bin/py3compile ]; then exec /usr/bin/py3compile "$@"; fi
`
  },
  {
    program: "update-ca-certificates",
    package: "ca-certificates",
    // The package triggers itself for the sake of hooks, and does all its work again even where there are none.
    script: `
real=/usr/sbin/update-ca-certificates
if [ ! -x $real ]; then exit; fi
if [ "$DPKG_MAINTSCRIPT_PACKAGE" != ca-certificates ]; then exec $real "$@"; fi
inputs=$(find -L /etc/ca-certificates.conf /usr/share/ca-certificates /usr/local/share/ca-certificates \\
  -type f -exec sha256sum {} + 2>&1)
hooks=$(ls /etc/ca-certificates/update.d 2>/dev/null)
if [ $# = 0 ] && [ -z "$hooks" ] && [ "$inputs" = "$(cat "$0.inputs" 2>/dev/null)" ]; then exit; fi
$real "$@" && printf %s "$inputs" >"$0.inputs"
`
  }
];
async function withShims(root, packages, work) {
  for (const { program: program3, script: script3 } of shims.filter((each) => packages.includes(each.package))) {
    await root.write(`${directory}/${program3}`, `#!/bin/sh${script3}`, { mode: 493 });
  }
  await work(directory);
  await root.remove(directory);
}
__name(withShims, "withShims");

// src/debian/install/install.ts
var aptMarksFile = "/var/lib/apt/extended_states";
var dpkgDatabase = "/var/lib/dpkg";
var debsInImage = "/run/bootstrap-vz-packages";
async function installFiles({ host, root, workspace, log }, { architectures, files, localDebs, automatic, purge = [], hostname: hostname2 }) {
  for (const foreign of architectures.slice(1)) await root.exec(["dpkg", "--add-architecture", foreign]);
  const debs = await mkdtemp3(join6(workspace.scratch, "install-"));
  for (const { original } of files) await link(original, join6(debs, basename3(original)));
  for (const [index, deb] of localDebs.entries()) {
    const name = `local-${index}-${basename3(deb).replace(/[^\w.+-]/g, "-")}`;
    await copyFile2(deb, join6(debs, name));
  }
  const names = (await readdir2(debs)).sort();
  const directory5 = await mkdtemp3(join6(workspace.scratch, "apt-"));
  const settings28 = lines(
    `Dir::State::status "${await root.resolve(`${dpkgDatabase}/status`)}";`,
    `DPkg::Chroot-Directory "${root.directory}";`,
    // A build that is cut short is thrown away, so nothing has to reach the disk in order.
    'DPkg::Options { "--force-unsafe-io"; "--force-confdef"; "--force-confold"; };',
    // An old apt hands dpkg a directory in the host's /tmp once there are this many packages.
    'DPkg::Install::Recursive::Minimum "1000000";',
    'DPkg::Use-Pty "false";',
    'Dir::Log::Planner "/dev/null";'
  );
  const apt = await createPrivateApt(directory5, architectures, { "etc/apt/apt.conf": settings28 });
  const env = { ...imageEnvironment, ...apt, ...plainLocale, INITRD: "No" };
  await root.mkdir(debsInImage);
  const mountPoint = await root.resolve(debsInImage);
  await host.exec(["mount", "--bind", debs, mountPoint]);
  const install3 = ["apt-get", "install", "--yes", "--quiet", "--allow-downgrades", "--purge", ...removalFlags(purge)];
  const requests = [...names.map((name) => join6(mountPoint, name)), ...purge.map((name) => `${name}-`)];
  const listeners = [dpkgProgress(log, names.length), swapInRepackedCopies(files, debs)];
  const onLine = /* @__PURE__ */ __name((line) => {
    for (const listener of listeners) listener(line);
  }, "onLine");
  const runApt = /* @__PURE__ */ __name((shims2) => {
    const argv = [...install3, `--option=DPkg::Path=${shims2}:${dpkgPath}`, ...requests];
    return explainingInstall(
      (follow) => host.exec(withHostname(hostname2, argv), follow({ env, onLine, entersImage: true }))
    );
  }, "runApt");
  const packages = [...files, ...(await readInventory(root)).packages].map(({ name }) => name);
  if (names.length + purge.length > 0)
    await withDatabaseInMemory(
      { host, root, workspace },
      directory5,
      () => root.withChrootSetup(() => withShims(root, packages, runApt))
    );
  await host.exec(["umount", mountPoint]);
  await removeTree(debs);
  await root.remove(debsInImage);
  if (automatic.length === 0) return;
  await host.output(["apt-mark", "auto", ...automatic], { env });
  await root.append(aptMarksFile, await readFile2(join6(directory5, aptMarksFile), "utf8"));
}
__name(installFiles, "installFiles");
function swapInRepackedCopies(files, debs) {
  const waiting = [...files];
  return (line) => {
    if (!line.startsWith("Preparing to unpack ")) return;
    for (const { original, repacked } of waiting.splice(0)) {
      const place = join6(debs, basename3(original));
      repacked.then((copy) => copy ? rename(copy, place) : void 0).catch(() => {
      });
    }
  };
}
__name(swapInRepackedCopies, "swapInRepackedCopies");
async function withDatabaseInMemory(context, scratch, work) {
  const { host, root } = context;
  const [database, copy] = [await root.resolve(dpkgDatabase), join6(scratch, "dpkg")];
  await mkdir3(copy);
  await host.exec(["mount", "--types=tmpfs", "--options=mode=755", "tmpfs", copy]);
  await copyTree(host, database, copy);
  await host.exec(["mount", "--bind", copy, database]);
  const before = await Snapshot.take(context, [dpkgDatabase]);
  await work();
  const after = await Snapshot.take(context, [dpkgDatabase]);
  await host.exec(["umount", database]);
  for await (const change of before.changes(after)) {
    if (change.before && change.after?.type !== "d") await root.remove(change.path);
  }
  await host.exec(["cp", "--archive", "--no-preserve=context", "--update", `${copy}/.`, database]);
  await host.exec(["umount", copy]);
}
__name(withDatabaseInMemory, "withDatabaseInMemory");

// src/manifest/tasks/packages/apt-configuration.ts
var writeAptConfiguration = {
  name: "write-apt-configuration",
  description: "Writing the apt sources, keys and settings",
  phase: "package-installation",
  async run({ root, state }) {
    for (const [path2, content] of Object.entries(state.get(packagingSlot).setup.files)) {
      await root.write(path2, Buffer.isBuffer(content) && path2.endsWith(".asc") ? armor(content) : content);
    }
  }
};
var holdPackages = {
  name: "hold-packages",
  description: "Holding packages at their versions",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [writeAptConfiguration], "predecessors"),
  async run(context) {
    const held = heldAmong(context, (await readInventory(context.root)).packages);
    await context.root.exec(["dpkg", "--set-selections"], { input: lines(...held.map((id2) => `${id2} hold`)) });
  }
};
var updatePackageLists = {
  name: "update-package-lists",
  description: "Fetching the image's package lists",
  phase: "system-modification",
  async run(context) {
    const { root, state, input, log } = context;
    const lists = await root.resolve("/var/lib/apt/lists");
    const archive = state.get(packagingSlot).archives.system;
    await fetchLists(context, archive).then(() => archive.copyListsTo(lists)).catch((error) => {
      if (!input.lock || !(error instanceof BuildError)) throw error;
      log.warn(
        `The locked build goes on without package lists, so a command cannot install anything: ${error.message}`
      );
    });
  }
};
var cleanApt = {
  name: "clean-apt",
  description: "Removing package lists and downloads",
  phase: "system-cleaning",
  run: /* @__PURE__ */ __name(({ root }) => cleanAptDirectories(root), "run")
};
async function cleanAptDirectories(root) {
  await root.empty("/var/lib/apt/lists", /^(?!partial$|lost\+found$)/);
  await root.empty("/var/cache/apt", /\.bin$/);
  await root.empty("/var/cache/apt/archives", /\.deb$/);
}
__name(cleanAptDirectories, "cleanAptDirectories");
async function removePackagingTraces(root) {
  await cleanAptDirectories(root);
  await removeHostKeys(root);
  await clearMachineId(root);
  await root.empty("/var/log/apt");
  await root.empty("/var/log", /^(alternatives|bootstrap|dpkg)\.log$/);
  await root.empty("/var/lib/dkms", /^mok\.(key|pub)$/);
  await root.remove("/var/cache/ldconfig/aux-cache");
}
__name(removePackagingTraces, "removePackagingTraces");

// src/manifest/tasks/packages/transaction.ts
function stageTask(name) {
  const packagesOf = /* @__PURE__ */ __name(({ state }) => packagesThrough(state.get(packagingSlot).resolution.stages, name), "packagesOf");
  return {
    phase: "package-installation",
    tools: fetcherTools,
    cacheInputs: /* @__PURE__ */ __name((context) => ({
      packages: checksumsByName(packagesOf(context)),
      architectures: context.state.get(packagingSlot).setup.archive.architectures
    }), "cacheInputs"),
    async run(context) {
      const present = new Map((await readInventory(context.root)).packages.map((each) => [packageIdOf(each), each]));
      const missing = packagesOf(context).filter((each) => isUpgrade(present.get(packageIdOf(each)), each));
      if (missing.length > 0) await install(context, missing, { localDebs: [], automatic: [] });
    }
  };
}
__name(stageTask, "stageTask");
async function installRest(context) {
  const { root, state } = context;
  const { resolution, selection } = state.get(packagingSlot);
  const installed = (await readInventory(root)).packages;
  const present = new Map(installed.map((each) => [packageIdOf(each), each.version]));
  const wanted = resolution.all.filter(({ name }) => !selection.remove.includes(name));
  const staged = new Set(resolution.stages.flatMap(({ packages }) => packages.map(packageIdOf)));
  for (const each of resolution.base) staged.delete(packageIdOf(each));
  const marked = await root.readIfExists(aptMarksFile) ?? "";
  const isAutomatic = /* @__PURE__ */ __name((each) => (!present.has(packageIdOf(each)) || staged.has(packageIdOf(each))) && !resolution.requested.includes(packageIdOf(each)) && !marked.includes(`Package: ${each.name}
`), "isAutomatic");
  const changed2 = wanted.filter((each) => present.get(packageIdOf(each)) !== each.version);
  await install(context, changed2, {
    localDebs: selection.install.filter(isLocalDeb),
    purge: installed.map(({ qualifiedName }) => qualifiedName).filter((name) => selection.remove.includes(name)),
    automatic: wanted.filter(isAutomatic).map(packageIdOf)
  });
}
__name(installRest, "installRest");
async function install(context, packages, rest) {
  const { archives, fetcher, setup } = context.state.get(packagingSlot);
  const files = await fetcher.fetchForInstall(archives.system, packages);
  const [{ architectures }, { hostname: hostname2 }] = [setup.archive, context.manifest.system];
  const run = /* @__PURE__ */ __name(() => installFiles(context, { architectures, files, hostname: hostname2, ...rest }), "run");
  await trackGeneratedKeys(context, () => context.input.lock ? run().catch(blameLock) : run());
  await removePackagingTraces(context.root);
}
__name(install, "install");

// src/manifest/tasks/system/hostname.ts
var setHostname = {
  name: "set-hostname",
  description: "Setting the host name",
  phase: "system-modification",
  run: writeHostname
};
async function addedHosts(root) {
  const usual = /^\s*(127\.0\.1\.1\s|\S+(\s+(localhost|ip6-\w+))+\s*$|#|$)/;
  return linesOf(await root.readIfExists("/etc/hosts") ?? "").filter((line) => !usual.test(line));
}
__name(addedHosts, "addedHosts");
async function writeHostname({ manifest, root }) {
  const { hostname: hostname2 } = manifest.system;
  const names = hostname2 === void 0 ? [] : [.../* @__PURE__ */ new Set([hostname2, hostname2.replace(/\..*/, "")])];
  await root.write("/etc/hostname", lines(...names.slice(0, 1)));
  const hosts = lines(
    "127.0.0.1	localhost",
    ...names.length > 0 ? [`127.0.1.1	${names.join(" ")}`] : [],
    "::1	localhost ip6-localhost ip6-loopback",
    "ff02::1	ip6-allnodes",
    "ff02::2	ip6-allrouters",
    ...await addedHosts(root)
  );
  await root.write("/etc/hosts", hosts);
}
__name(writeHostname, "writeHostname");

// src/manifest/tasks/packages/bytecode.ts
import { availableParallelism } from "node:os";
var compileBytecode = {
  name: "compile-bytecode",
  description: "Compiling the bytecode of Python packages",
  phase: "package-installation",
  concurrent: true,
  cacheInputs: /* @__PURE__ */ __name(() => null, "cacheInputs"),
  run: /* @__PURE__ */ __name(({ root }) => compileQueuedBytecode(root), "run")
};
async function compileQueuedBytecode(root) {
  if (!await root.exists(bytecodeQueue)) return;
  const installed = new Set((await readInventory(root)).packages.map(({ name }) => name));
  const queued = [...new Set(linesOf(await root.read(bytecodeQueue)))].filter(
    (name) => installed.has(name.replace(/:.*/, ""))
  );
  const forEachPackage = ["xargs", "--no-run-if-empty", "--max-args=1", `--max-procs=${availableParallelism()}`];
  await root.exec([...forEachPackage, "py3compile", "-p"], { env: plainLocale, input: lines(...queued) });
  await root.remove(bytecodeQueue);
}
__name(compileQueuedBytecode, "compileQueuedBytecode");

// src/manifest/tasks/system/locale.ts
var defaultsFile = "/etc/default/locale";
var supportedFile = "/usr/share/i18n/SUPPORTED";
var compilation = slot("compilation of the locale");
function isBuiltIn({ system }) {
  return ["C", "POSIX"].includes(system.locale);
}
__name(isBuiltIn, "isBuiltIn");
var generateLocale = {
  name: "generate-locale",
  description: "Generating the locale",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [compileBytecode], "predecessors"),
  concurrent: true,
  packages: /* @__PURE__ */ __name(({ manifest }) => isBuiltIn(manifest) ? [] : ["locales"], "packages"),
  cacheInputs: /* @__PURE__ */ __name(({ manifest }) => [manifest.system.locale, manifest.system.charmap], "cacheInputs"),
  // apply-settings has done this before, but a package's script may have undone it.
  async run(context) {
    await chooseLocale(context);
    await compiledLocale(context);
  }
};
async function canChooseLocale({ manifest, root }) {
  return isBuiltIn(manifest) || root.exists(supportedFile);
}
__name(canChooseLocale, "canChooseLocale");
async function compiledLocale({ state }) {
  await state.find(compilation);
}
__name(compiledLocale, "compiledLocale");
async function chooseLocale(context) {
  const { manifest, root, state } = context;
  const { locale, charmap } = manifest.system;
  if (isBuiltIn(manifest)) {
    const isSet = /^LANG="?[a-z]{2}/m.test(await root.readIfExists(defaultsFile) ?? "");
    if (!isSet) await writeLang(context, charmap === "UTF-8" ? "C.UTF-8" : "C");
    return;
  }
  const entry = findEntry2(linesOf(await root.read(supportedFile)), locale, charmap);
  const template = await root.read("/etc/locale.gen");
  if (!linesOf(template).includes(entry)) {
    const enabled = template.replace(`# ${entry}
`, `${entry}
`);
    await root.write("/etc/locale.gen", enabled === template ? template + lines(entry) : enabled);
    state.set(compilation, root.exec(["locale-gen"]));
    state.get(compilation).catch(() => {
    });
  }
  await writeLang(context, entry.split(" ")[0] ?? "");
}
__name(chooseLocale, "chooseLocale");
async function writeLang({ root, image }, lang) {
  for (const file of [defaultsFile, ...atLeast(image.release, "trixie") ? ["/etc/locale.conf"] : []]) {
    const others = linesOf(await root.readIfExists(file) ?? "").filter((line) => /^(LC_|LANGUAGE)/.test(line));
    await root.write(file, lines(`LANG=${lang}`, ...others));
  }
}
__name(writeLang, "writeLang");
function findEntry2(supported, locale, charmap) {
  const plain = /* @__PURE__ */ __name((entry2) => entry2.replace(/\.[^@ ]+(?=[@ ])/, ""), "plain");
  const wanted = plain(`${locale} ${charmap}`);
  const entry = supported.find((each) => plain(each) === wanted);
  if (entry) return entry;
  const [otherLocale, otherCharmap] = nearest(wanted, supported.map(plain))?.split(" ") ?? [];
  throw new BuildError(`libc has no locale ${locale} with the character map ${charmap}`, {
    fix: otherLocale ? `set system.locale to ${otherLocale} and system.charmap to ${otherCharmap}` : `choose a pair from ${supportedFile}`
  });
}
__name(findEntry2, "findEntry");

// src/manifest/tasks/system/timezone.ts
var setTimezone = {
  name: "set-timezone",
  description: "Setting the time zone",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ manifest }) => manifest.system.timezone === "UTC" ? [] : ["tzdata"], "packages"),
  run: applyTimezone
};
async function applyTimezone({ manifest, root }) {
  const { timezone } = manifest.system;
  if (timezone === "UTC" && await root.exists("/etc/localtime") && !(await root.resolve("/etc/localtime")).endsWith("/UTC"))
    return;
  const zoneFile = `/usr/share/zoneinfo/${timezone}`;
  if (await root.exists(zoneFile)) await root.symlink(zoneFile, "/etc/localtime");
  else if (timezone !== "UTC") {
    throw new BuildError(`the image has no time zone ${timezone}`, {
      fix: "write a current name such as Europe/Berlin, or add tzdata-legacy to packages.install for an old one"
    });
  }
  if (await root.exists("/etc/timezone")) await root.write("/etc/timezone", lines(timezone));
}
__name(applyTimezone, "applyTimezone");

// src/manifest/tasks/system/settings.ts
var stage = stageTask("settings");
var applySettings = {
  ...stage,
  name: "apply-settings",
  description: "Setting the locale, the time zone and the host name for the packages",
  cacheInputs(context) {
    const { locale, charmap, timezone, hostname: hostname2 } = context.manifest.system;
    return { ...stage.cacheInputs(context), locale, charmap, timezone, hostname: hostname2 };
  },
  async run(context) {
    await writeHostname(context);
    await stage.run(context);
    await applyTimezone(context);
    if (await canChooseLocale(context)) await chooseLocale(context);
  }
};

// src/manifest/tasks/system/services.ts
var localUnits = "/etc/systemd/system";
function hasSystemd(release2) {
  return atLeast(release2, "jessie");
}
__name(hasSystemd, "hasSystemd");
async function installService({ root, image }, service) {
  if (!hasSystemd(image.release)) return installInitScript(root, service);
  const { name, description, command, wantedBy = ["multi-user.target"] } = service;
  const path2 = `${localUnits}/${name}.service`;
  await root.write(
    path2,
    lines(
      ...["[Unit]", `Description=${description}`, ...service.unit ?? [], ""],
      ...["[Service]", "Type=oneshot", "RemainAfterExit=yes", `ExecStart=${command}`, ...service.service ?? [], ""],
      ...["[Install]", `WantedBy=${wantedBy.join(" ")}`]
    )
  );
  for (const target of wantedBy) await enableUnit(root, path2, target);
}
__name(installService, "installService");
function writeDropIn(root, unit4, name, settings28) {
  return root.write(`${localUnits}/${unit4}.d/${name}.conf`, lines(...settings28));
}
__name(writeDropIn, "writeDropIn");
function enableUnit(root, unit4, wantedBy = "multi-user.target") {
  const path2 = unit4.startsWith("/") ? unit4 : `/lib/systemd/system/${unit4}`;
  return root.symlink(path2, `${localUnits}/${wantedBy}.wants/${path2.split("/").at(-1)}`);
}
__name(enableUnit, "enableUnit");
async function installInitScript(root, { name, description, command }) {
  const script3 = lines(
    "#!/bin/sh",
    "### BEGIN INIT INFO",
    `# Provides: ${name}`,
    "# Required-Start: $local_fs $network",
    "# Required-Stop:",
    "# X-Start-Before: sshd",
    "# Default-Start: 2 3 4 5",
    "# Default-Stop:",
    `# Short-Description: ${description}`,
    "### END INIT INFO",
    `[ "$1" != start ] || exec ${command}`
  );
  await root.write(`/etc/init.d/${name}`, script3, { mode: 493 });
  await root.exec(["update-rc.d", name, "defaults"]);
}
__name(installInitScript, "installInitScript");

// src/manifest/tasks/system/ssh.ts
var mainConfiguration = "/etc/ssh/sshd_config";
var dropInDirectory = `${mainConfiguration}.d`;
var dropIns = {
  UseDNS: "60-no-dns.conf",
  PasswordAuthentication: "60-no-passwords.conf",
  ClientAliveInterval: "60-keep-alive.conf",
  PermitRootLogin: "60-root-login.conf"
};
async function configureSshd({ root, image }, keyword, value2) {
  if (!await root.exists(mainConfiguration)) return;
  const setting = lines(`${keyword} ${value2}`);
  if (atLeast(image.release, "bullseye")) await root.write(`${dropInDirectory}/${dropIns[keyword]}`, setting);
  else await root.write(mainConfiguration, setting + await root.read(mainConfiguration));
}
__name(configureSshd, "configureSshd");
async function yieldSshDefaults({ root, log }, edited) {
  const present = (await root.list(dropInDirectory)).filter((name) => name.endsWith(".conf"));
  for (const [keyword, name] of Object.entries(dropIns)) {
    const own = `${dropInDirectory}/${name}`;
    if (!present.includes(name) || edited.includes(own)) continue;
    const later = present.filter((each) => each > name).map((each) => `${dropInDirectory}/${each}`);
    for (const path2 of [...later, mainConfiguration]) {
      const [general = ""] = (await root.readIfExists(path2) ?? "").split(/^\s*Match\s+(?!all\b)/im);
      if (!new RegExp(`^\\s*${keyword}[\\s=]`, "im").test(general)) continue;
      log.info(`${path2} sets ${keyword}, so ${own} is left out`);
      await root.remove(own);
      break;
    }
  }
}
__name(yieldSshDefaults, "yieldSshDefaults");
var installSshServer = {
  name: "install-ssh-server",
  description: "Setting up the SSH server",
  phase: "system-modification",
  packages: ["openssh-server"],
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "UseDNS", "no"), "run")
};
var disableSshPasswords = {
  name: "disable-ssh-passwords",
  description: "Turning off SSH passwords",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "PasswordAuthentication", "no"), "run")
};
var keepSshAlive = {
  name: "keep-ssh-alive",
  description: "Keeping idle SSH sessions open",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "ClientAliveInterval", "120"), "run")
};
var forbidRootLogin = {
  name: "forbid-root-login",
  description: "Keeping root from logging in over SSH",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "PermitRootLogin", "no"), "run")
};
var permitRootLogin = {
  name: "permit-root-login",
  description: "Letting root log in over SSH",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "PermitRootLogin", "yes"), "run")
};
var sshTasks = [installSshServer, keepSshAlive, disableSshPasswords, forbidRootLogin, permitRootLogin];
var deferHostKeys = {
  name: "defer-host-keys",
  description: "Leaving the SSH host keys to the first boot",
  phase: "system-cleaning",
  async run(context) {
    await removeHostKeys(context.root);
    if (!await context.root.exists("/usr/sbin/sshd")) return;
    await installService(context, {
      name: "ssh-generate-hostkeys",
      description: "Generate missing SSH host keys",
      command: "/usr/bin/ssh-keygen -A",
      unit: [
        "ConditionPathExistsGlob=!/etc/ssh/ssh_host_*_key",
        "After=cloud-init.service cloud-init-network.service sshd-keygen.service",
        "Before=ssh.service"
      ],
      wantedBy: ["ssh.service"]
    });
  }
};

// src/manifest/tasks/custom/users.ts
var isLow = /* @__PURE__ */ __name((id2) => id2 !== void 0 && id2 < firstUid2, "isLow");
function isSystemUser({ system, uid, password, ssh_keys, sudo, shell }) {
  return system ?? (isLow(uid) && !password && !ssh_keys && !sudo && !shell);
}
__name(isSystemUser, "isSystemUser");
function reservedAccounts({ groups = {}, users = {} }) {
  const early = Object.entries(users).filter(([, { uid }]) => isLow(uid));
  const primaries = early.map(([name, { group }]) => group ?? name);
  return {
    groups: Object.fromEntries(
      Object.entries(groups).filter(([name, { gid }]) => isLow(gid) || primaries.includes(name))
    ),
    users: Object.fromEntries(
      early.map(([name, user]) => {
        const { groups: _g, sudo: _s, ssh_keys: _k, password: _p, ...identity } = user;
        return [name, { ...identity, system: isSystemUser(user) }];
      })
    )
  };
}
__name(reservedAccounts, "reservedAccounts");
var reserveIds = {
  name: "reserve-ids",
  description: "Creating the accounts whose numbers a package could take",
  phase: "package-installation",
  successors: /* @__PURE__ */ __name(() => [applySettings], "successors"),
  cacheInputs: /* @__PURE__ */ __name(({ manifest }) => reservedAccounts(manifest.system), "cacheInputs"),
  async run({ root, manifest }) {
    const { groups, users } = reservedAccounts(manifest.system);
    for (const [name, user] of Object.entries(users)) {
      const isKnown = !user.group || user.group in groups || await findEntry(root, "/etc/group", user.group);
      if (!isKnown) users[name] = { ...withoutGroup(user), system: user.system };
    }
    await createAccounts(root, { groups, users });
  }
};
var createUsers = {
  name: "create-users",
  description: "Creating the groups and users",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ manifest }) => [
    "passwd",
    ...Object.values(manifest.system.users ?? {}).some(({ sudo }) => sudo) ? ["sudo"] : []
  ], "packages"),
  async run({ root, manifest }) {
    const { groups = {}, users = {} } = manifest.system;
    await createAccounts(root, { groups, users });
    for (const [name, user] of Object.entries(users)) await equipUser(root, name, user);
  }
};
async function createAccounts(root, { groups, users }) {
  const numberedFirst = /* @__PURE__ */ __name((entries, id2) => entries.sort(([, a], [, b]) => Number(id2(a) === void 0) - Number(id2(b) === void 0)), "numberedFirst");
  for (const [name, { gid }] of numberedFirst(Object.entries(groups), (group) => group.gid)) {
    if (await hasWithId(root, "group", name, gid)) continue;
    const isSystem = Object.entries(users).some(([user, { group = user, system }]) => system && group === name);
    const flags = gid !== void 0 ? ["--gid", String(gid)] : isSystem ? ["--system"] : [];
    await root.exec(["groupadd", ...flags, name]);
  }
  for (const [name, user] of numberedFirst(Object.entries(users), ({ uid }) => uid)) {
    await requireGroups(root, name, user.group === void 0 || user.group === name ? [] : [user.group]);
    const own = user.group === name ? withoutGroup(user) : user;
    if (await hasWithId(root, "passwd", name, user.uid)) await changeUser(root, name, user);
    else await createUser(root, name, own);
  }
}
__name(createAccounts, "createAccounts");
function withoutGroup({ group: _, ...user }) {
  return user;
}
__name(withoutGroup, "withoutGroup");
async function hasWithId(root, database, name, id2) {
  const entries = (await root.read(`/etc/${database}`)).split("\n").map((line) => line.split(":"));
  const [kind, key] = database === "passwd" ? ["user", "uid"] : ["group", "gid"];
  const own = entries.find(([each]) => each === name);
  const holder = own ?? entries.find(([, , number]) => number === String(id2));
  if (id2 === void 0 || !holder || own && own[2] === String(id2)) return own !== void 0;
  const reason = `the image has ${holder[0]} with ${holder[2]}`;
  throw new BuildError(`the ${kind} ${name} cannot have the ${key} ${id2}, because ${reason}`, {
    fix: `remove ${key} from system.${kind}s.${name}, or choose another name or number`
  });
}
__name(hasWithId, "hasWithId");
async function requireGroups(root, user, groups) {
  for (const group of groups) {
    if (await findEntry(root, "/etc/group", group)) continue;
    throw new BuildError(`the user ${user} is to be in the group ${group}, which the image does not have`, {
      fix: "declare it in system.groups, install the package that makes it, or correct its name"
    });
  }
}
__name(requireGroups, "requireGroups");
async function changeUser(root, name, { group, home, shell }) {
  const [, , , , , oldHome] = await findEntry(root, "/etc/passwd", name) ?? [];
  const flags = [
    ...group ? ["--gid", group] : [],
    ...shell ? ["--shell", shell] : [],
    ...home && home !== oldHome ? ["--home", home] : []
  ];
  if (flags.length > 0) await root.exec(["usermod", ...flags, name]);
  if (!home || await root.exists(home)) return;
  await root.mkdir(home, { mode: 488 });
  await root.exec(["chown", `${name}:`, home]);
}
__name(changeUser, "changeUser");
async function equipUser(root, name, { groups = [], sudo, password, ssh_keys = [] }) {
  await requireGroups(root, name, groups);
  if (groups.length > 0) await root.exec(["usermod", "--append", "--groups", groups.join(), name]);
  if (sudo) await allowSudo(root, name);
  if (password !== void 0) await setPassword(root, name, password, { hashed: shadowField.test(password) });
  if (ssh_keys.length > 0) await authorizeKeys(root, name, ssh_keys.join("\n"));
}
__name(equipUser, "equipUser");
var userTasks = [reserveIds, createUsers, restrainCloudInit];
function planUsers(draft) {
  const { system } = draft.manifest;
  const { groups = {}, users = {} } = system;
  checkNumbers(draft, "users", "uid");
  checkNumbers(draft, "groups", "gid");
  warnOfOverruledUsers(draft);
  for (const [name, user] of Object.entries(users)) {
    if (!user.system || !user.ssh_keys?.length || user.home && user.shell) continue;
    draft.error(
      ["system", "users", name, "ssh_keys"],
      "a system user has no home for the keys, and no shell",
      "add home and shell"
    );
  }
  if (Object.keys({ ...groups, ...users }).length > 0) draft.add(createUsers);
  if (hasOwnLogins(draft.manifest) && !("cloud_init" in draft.manifest.plugins)) draft.add(restrainCloudInit);
  if (Object.values(reservedAccounts(system)).some((some) => Object.keys(some).length > 0)) draft.add(reserveIds);
  if (draft.image.kernel && Object.values(users).some(({ ssh_keys }) => ssh_keys?.length)) draft.add(installSshServer);
}
__name(planUsers, "planUsers");
function checkNumbers(draft, section2, key) {
  const accounts = Object.entries(draft.manifest.system[section2] ?? {});
  const highest = draft.facts.highestIds?.[key] ?? Infinity;
  for (const [name, { [key]: id2 }] of accounts) {
    const [first] = accounts.find(([, other]) => other[key] === id2) ?? [];
    if (id2 !== void 0 && first !== name)
      draft.error(["system", section2, name, key], `${first} has the ${key} ${id2} too`, "give each its own");
    if (id2 !== void 0 && id2 > highest) {
      const problem = `no file can have the ${key} ${id2}, since the ids of this build's user namespace end at ${highest}`;
      const fix2 = `choose a lower one, give the user who builds more ids in /etc/sub${key}, or build as root`;
      draft.refuse(["system", section2, name, key], problem, fix2);
    }
  }
}
__name(checkNumbers, "checkNumbers");

// src/manifest/plugins/admin_user/index.ts
var settings = pluginSettings("admin_user");
var checkAdminKey = {
  name: "check-admin-key",
  description: "Checking the administrator's public key",
  phase: "validation",
  tools: [tool("ssh-keygen", "openssh-client")],
  async run(context) {
    const { pubkey = "" } = settings(context);
    const keys = await readFile3(pubkey, "utf8");
    const fix2 = "name a file in OpenSSH's one-line format, such as id_ed25519.pub";
    if (keys.includes("PRIVATE KEY")) throw new BuildError(`${pubkey} is a private key`, { fix: fix2 });
    const { status } = await context.host.attempt(["ssh-keygen", "-l", "-f", "-"], { input: keys });
    if (status !== 0) throw new BuildError(`${pubkey} is not a public SSH key`, { fix: fix2 });
  }
};
var createAdminUser = {
  name: "create-admin-user",
  description: "Creating the administrator",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [createUsers], "predecessors"),
  packages: ["passwd", "sudo"],
  async run(context) {
    const { root } = context;
    const { username, password, pubkey } = settings(context);
    await createAdministrator(root, username);
    if (password !== void 0) await setPassword(root, username, password);
    if (pubkey !== void 0) await authorizeKeys(root, username, await readFile3(pubkey, "utf8"));
  }
};
var adminUser = {
  name: "admin_user",
  schema: section(
    "Creates a user who may use sudo without a password.",
    {
      username: { ...userNameSchema, description: "The user's name." },
      password: { ...passwordSchema, description: "The user's password. With one, SSH accepts passwords." },
      pubkey: inputPath("A file of public SSH keys. On EC2 without cloud_init, they replace the instance's key pair.")
    },
    { required: ["username"] }
  ),
  tasks: [checkAdminKey, createAdminUser],
  plan(draft, { password, pubkey }) {
    draft.add(createAdminUser);
    if (password !== void 0) draft.remove(disableSshPasswords);
    if (pubkey === void 0) return;
    draft.add(checkAdminKey);
    draft.remove("fetch-instance-key");
  }
};

// src/manifest/tasks/booted/machine.ts
import { copyFile as copyFile4 } from "node:fs/promises";
import { join as join10 } from "node:path";

// src/qemu/booted/guest.ts
import { copyFile as copyFile3, mkdtemp as mkdtemp4, readFile as readFile4 } from "node:fs/promises";
import { totalmem } from "node:os";
import { join as join7 } from "node:path";
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";

// src/qemu/booted/agent.ts
var agentPort = "bootstrap-vz.agent";
var agent = String.raw`
my $device = "/dev/virtio-ports/${agentPort}";
sleep 1 until -e $device;
open my $port, "+<", $device or die "$device: $!\n";
select $port; $| = 1;
sub tell_host { print "\n@_\n" }
$SIG{TERM} = sub { tell_host "down"; exit };
$SIG{PIPE} = sub {};

my $received = "";
sub take_line { $received =~ s/\A(.*)\n// ? $1 : undef }
sub receive { sysread $port, $received, 65536, length $received or sleep 1 }
sub bits_of { my $bits = ""; vec($bits, fileno $_, 1) = 1 for @_; $bits }

sub run {
  my ($count, @fields) = @_;
  my @command = map { pack "H*", substr $_, 1 } @fields;
  my @variables = splice @command, 0, $count;
  my (%outputs, %ends);
  pipe my $stdin, my $feed;
  pipe $outputs{$_}, $ends{$_} for qw(stdout stderr);
  my $pid = fork // die "fork: $!\n";
  unless ($pid) {
    # A script's "kill 0" must not reach the agent, which takes SIGTERM for a shutdown.
    setpgrp;
    open STDIN, "<&", $stdin; open STDOUT, ">&", $ends{stdout}; open STDERR, ">&", $ends{stderr};
    %ENV = map { split /=/, $_, 2 } @variables;
    exec { $command[0] } @command or print STDERR "$command[0]: $!\n";
    exit 127;
  }
  close $_ for $stdin, values %ends;

  my ($input, $input_ended, $status) = ("");
  # A daemon may keep the outputs open, so they are read only for a moment after the command's end.
  my $last_reads = 50;
  until (defined $status && (!%outputs || $last_reads-- <= 0)) {
    while (defined(my $line = take_line)) {
      $input .= pack "H*", $1 if $line =~ /^stdin (.*)/;
      $input_ended = 1 if $line eq "end";
    }
    undef $feed if $input_ended && $input eq "";
    my ($readable, $writable) = (bits_of(values %outputs, $input eq "" ? $port : ()), bits_of($input eq "" ? () : $feed));
    if (select($readable, $writable, undef, defined $status ? 0 : %outputs ? 0.2 : 0.01) > 0) {
      receive if vec $readable, fileno $port, 1;
      substr($input, 0, syswrite($feed, $input, 4096) // length $input) = "" if $feed && vec $writable, fileno $feed, 1;
      for (grep { vec $readable, fileno $outputs{$_}, 1 } keys %outputs) {
        if (sysread $outputs{$_}, my $data, 16384) { tell_host $_, unpack "H*", $data } else { delete $outputs{$_} }
      }
    }
    $status //= $? & 127 ? 128 + ($? & 127) : $? >> 8 if waitpid($pid, 1) > 0;
  }
  tell_host "exit", $status;
}

my $boot = int rand 1e15;
system "/bin/sh", $ARGV[0];
tell_host "ready", $boot;
for (;;) {
  my $line = take_line;
  if (!defined $line) { receive } elsif ($line =~ /^run $boot (.*)/) { run split / /, $1 }
}
`;

// src/qemu/booted/connection.ts
import { EventEmitter, once } from "node:events";
import { createInterface } from "node:readline";
var hex = /* @__PURE__ */ __name((data) => Buffer.from(data).toString("hex"), "hex");
var AgentConnection = class {
  static {
    __name(this, "AgentConnection");
  }
  #port;
  #events = new EventEmitter();
  /** The agent's id for the current boot. Undefined while the machine takes no commands. */
  #boot;
  #onOutput;
  constructor(port) {
    this.#port = port;
    createInterface({ input: port }).on("line", (line) => this.#receive(line)).on("error", () => {
    });
    keepPace(port);
  }
  get isReady() {
    return this.#boot !== void 0;
  }
  /** The agent must be ready, and idle. */
  async run(argv, { env, input = [], signal, onOutput }) {
    const variables = Object.entries(env).map(([name, value2]) => `${name}=${value2}`);
    const fields = [...variables, ...argv].map((field2) => `=${hex(field2)}`);
    const send = /* @__PURE__ */ __name(async () => {
      this.#port.write(`
run ${this.#boot} ${variables.length} ${fields.join(" ")}
`);
      for await (const data of input) {
        this.#port.write(`stdin ${hex(data)}
`);
        await drained([this.#port]);
      }
      this.#port.write("end\n");
    }, "send");
    this.#onOutput = onOutput;
    const [[ending]] = await Promise.all([once(this.#events, "ended", { signal }), send()]);
    return ending;
  }
  #receive(line) {
    const [word3, field2 = ""] = line.split(" ");
    if (word3 === "stdout" || word3 === "stderr") this.#onOutput?.(word3, Buffer.from(field2, "hex"));
    else if (word3 === "exit") this.#events.emit("ended", Number(field2));
    else if (word3 === "down" || word3 === "ready") {
      this.#boot = word3 === "ready" ? field2 : void 0;
      this.#events.emit("ended", word3 === "down" ? "shutdown" : "crash");
    }
  }
};

// src/qemu/booted/network.ts
import { BlockList, isIPv4 } from "node:net";
import { Transform } from "node:stream";
var userNetwork = { host: "10.0.2.2", resolver: "10.0.2.3" };
function metadataAddresses({ AWS_EC2_METADATA_SERVICE_ENDPOINT: endpoint = "" } = process.env) {
  const list = new BlockList();
  list.addSubnet("169.254.0.0", 16);
  const own = URL.canParse(endpoint) ? new URL(endpoint).hostname : "";
  for (const address of ["168.63.129.16", "100.100.100.200", own].filter(isIPv4)) list.addAddress(address);
  return list;
}
__name(metadataAddresses, "metadataAddresses");
var lengthBytes = 4;
var ipv4 = { etherType: 2048, etherTypeAt: 12, destinationAt: 30 };
function frameFilter(blocked) {
  const isBlocked = /* @__PURE__ */ __name((frame) => frame.length >= ipv4.destinationAt + 4 && frame.readUInt16BE(ipv4.etherTypeAt) === ipv4.etherType && blocked.check(frame.subarray(ipv4.destinationAt, ipv4.destinationAt + 4).join(".")), "isBlocked");
  let unread = Buffer.alloc(0);
  return new Transform({
    transform(chunk, _encoding, done) {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length >= lengthBytes && unread.length >= lengthBytes + unread.readUInt32BE()) {
        const packet = unread.subarray(0, lengthBytes + unread.readUInt32BE());
        unread = unread.subarray(packet.length);
        if (!isBlocked(packet.subarray(lengthBytes))) this.push(packet);
      }
      done();
    }
  });
}
__name(frameFilter, "frameFilter");
function proxiesForGuest(env) {
  const loopback = /(?<=^|\/\/|@)(localhost|127\.0\.0\.1)(?=[:/]|$)/;
  const proxies = Object.entries(env).filter(([name]) => /_proxy$/i.test(name));
  return Object.fromEntries(
    proxies.map(([name, value2]) => [name, isProxyVariable(name) ? value2.replace(loopback, userNetwork.host) : value2])
  );
}
__name(proxiesForGuest, "proxiesForGuest");

// src/qemu/booted/sockets.ts
import { once as once2 } from "node:events";
import { open } from "node:fs/promises";
import { createServer } from "node:net";
async function listenIn(directory5, name, accept) {
  const handle = await open(directory5);
  const path2 = `/proc/${process.pid}/fd/${handle.fd}/${name}`;
  const server = createServer({ allowHalfOpen: true }, (socket) => accept(socket.on("error", () => {
  })));
  await once2(server.listen(path2), "listening");
  return {
    path: path2,
    async close() {
      server.close();
      await handle.close();
    }
  };
}
__name(listenIn, "listenIn");

// src/qemu/booted/guest.ts
var pollMs = 250;
var largestMemoryMiB = 4096;
var tailLength = 25;
var BootedGuest = class _BootedGuest {
  static {
    __name(this, "BootedGuest");
  }
  #context;
  #directory;
  /** Aborts with the reason when QEMU has ended. */
  #qemuEnded = new AbortController();
  #agent;
  #proxies = {};
  #bootSeconds = 0;
  #kill;
  constructor(context, directory5) {
    this.#context = context;
    this.#directory = directory5;
  }
  /** The disk must hold the agent. */
  static async start(context, disk) {
    const guest = new _BootedGuest(context, await mkdtemp4(join7(context.workspace.scratch, "booted-")));
    await guest.#powerOn(disk);
    await guest.#waitUntilReady();
    return guest;
  }
  /** Runs a command and logs its output. Throws unless it succeeds, or reboots the machine. */
  async exec(argv, options = {}) {
    const tail = [];
    const outputs = { stdout: new PassThrough(), stderr: new PassThrough() };
    const read = Object.values(outputs).map((output) => {
      readLines(output, (line) => {
        if (tail.push(line) > tailLength) tail.shift();
        this.#context.log.output(line);
      });
      return new Promise((resolve6) => output.once("end", resolve6));
    });
    const onOutput = /* @__PURE__ */ __name((stream, data) => outputs[stream].write(data), "onOutput");
    const status = await this.run(argv, { ...options, onOutput });
    for (const output of Object.values(outputs)) output.end();
    await Promise.all(read);
    if (status !== 0) throw new CommandError(argv, { status, stdout: "", tail });
  }
  /** Gives the exit status. A command that reboots the machine has succeeded, and the next one waits for the boot. */
  async run(argv, command) {
    const agent3 = await this.#waitUntilReady();
    const env = { ...imageEnvironment, HOME: "/root", LC_ALL: "C.UTF-8", ...this.#proxies, ...command.env };
    const signal = AbortSignal.any([command.signal ?? this.#context.signal, this.#qemuEnded.signal]);
    const ending = await this.#unlessKernelDies(agent3.run(argv, { ...command, env, signal })).catch(
      (error) => {
        signal.throwIfAborted();
        throw error;
      }
    );
    if (ending === "crash") throw await this.#failure("the machine crashed and started again");
    if (ending === "shutdown") this.#context.log.info("The machine is rebooting");
    return ending === "shutdown" ? 0 : ending;
  }
  async write(path2, content, { mode = 420 } = {}) {
    const script3 = 'mkdir -p "$(dirname "$0")"; cat >"$0"; chmod "$1" "$0"';
    await this.exec(["sh", "-ec", script3, path2, mode.toString(8)], { input: [Buffer.from(content)] });
  }
  async readIfExists(path2) {
    const chunks = [];
    const status = await this.run(["cat", path2], { onOutput: /* @__PURE__ */ __name((_stream, data) => chunks.push(data), "onOutput") });
    return status === 0 ? Buffer.concat(chunks).toString() : void 0;
  }
  /** A program returns from `reboot` before the system goes down, and the next one must not start in between. */
  async finishPendingReboot() {
    const isPending = "test -e /run/systemd/shutdown/scheduled || systemctl is-system-running | grep -q stopping";
    await this.exec(["sh", "-c", `sleep 1; while ${isPending}; do sleep 1; done`]);
  }
  /** Powers the machine off, and returns once QEMU has ended and so has written everything to the disk. */
  async shutDown() {
    const agent3 = await this.#waitUntilReady();
    const command = { env: imageEnvironment, signal: this.#qemuEnded.signal, onOutput() {
    } };
    agent3.run(["systemctl", "poweroff"], command).catch(() => {
    });
    await this.#waitFor("shut down", () => this.#qemuEnded.signal.aborted);
    if (this.#qemuEnded.signal.reason instanceof CommandError) throw this.#qemuEnded.signal.reason;
    await this.#kill?.run();
  }
  async #powerOn(disk) {
    const { host, undo, log } = this.#context;
    const file = /* @__PURE__ */ __name((name) => join7(this.#directory, name), "file");
    const uefi2 = uefiFiles(disk);
    if (uefi2) await copyFile3(uefi2.variables, file("variables.fd"));
    const accelerated = await canAccelerate(disk);
    if (!accelerated) log.info("This host has no KVM for the image, so the machine is emulated and slow");
    this.#bootSeconds = accelerated ? 600 : 1800;
    this.#proxies = proxiesForGuest(await host.proxyRelays.withoutLogins(host.env));
    const filter = frameFilter(metadataAddresses());
    const sockets = {
      agent: await listenIn(this.#directory, "agent", (port) => this.#agent = new AgentConnection(port)),
      sent: await listenIn(this.#directory, "sent", (frames) => frames.pipe(filter)),
      passed: await listenIn(this.#directory, "passed", (frames) => filter.pipe(frames))
    };
    const memory = Math.min(largestMemoryMiB, Math.floor(totalmem() / 2 / MiB));
    const qemu = hardwareCommand(
      { ...disk, memory },
      {
        drive: `format=raw,discard=unmap,cache=unsafe,file=${optionValue(disk.device)}`,
        network: ["ipv6=off", process.env.BOOTSTRAP_VZ_GUEST_NETWORK ?? []].flat(),
        variables: file("variables.fd"),
        console: `file,path=${optionValue(file("console"))}`,
        accelerated
      }
    );
    const options = [
      ...Object.entries(sockets).flatMap(([id2, { path: path2 }]) => ["-chardev", `socket,id=${id2},path=${path2}`]),
      ...["-object", "filter-redirector,id=filter,netdev=net,queue=rx,outdev=sent,indev=passed"],
      ...["-device", "virtio-serial-pci", "-device", `virtserialport,chardev=agent,name=${agentPort}`]
    ];
    const power = new AbortController();
    const running = host.exec([...qemu, ...options, ...disk.moreOptions], { signal: power.signal }).then(
      () => this.#qemuEnded.abort(new BuildError("the machine turned itself off", { fix: "have the step reboot instead" })),
      (error) => this.#qemuEnded.abort(error)
    );
    this.#kill = undo.add("stop the booted image", async () => {
      power.abort();
      await running;
      for (const socket of Object.values(sockets)) await socket.close();
      for (const line of (await this.#console()).end(Infinity)) log.debug(`console: ${line}`);
    });
  }
  async #waitUntilReady() {
    return this.#waitFor("boot", () => {
      this.#qemuEnded.signal.throwIfAborted();
      return this.#agent?.isReady === true && this.#agent;
    });
  }
  async #waitFor(what, look) {
    const deadline = performance.now() + this.#bootSeconds * 1e3;
    for (let found = look(); ; found = look()) {
      if (found) return found;
      await this.#requireAlive();
      if (performance.now() > deadline)
        throw await this.#failure(`the machine did not ${what} in ${this.#bootSeconds} s`);
      await sleep(pollMs, void 0, { signal: this.#context.signal });
    }
  }
  /** After a kernel panic no command ever ends, so this watches the console while it waits for `work`. */
  async #unlessKernelDies(work) {
    const done = work.then(() => true);
    while (!await Promise.race([done, sleep(4 * pollMs, false)])) await this.#requireAlive();
    return work;
  }
  async #requireAlive() {
    const { fatalProblem } = await this.#console();
    if (fatalProblem) throw await this.#failure(fatalProblem);
  }
  async #failure(problem) {
    const fix2 = "correct the image; without the booted steps, --boot-test shows whether it boots at all";
    return new BuildError((await this.#console()).explain(`in the booted image, ${problem}`), { fix: fix2 });
  }
  async #console() {
    return new Transcript(await ifExists(readFile4(join7(this.#directory, "console"), "utf8")) ?? "");
  }
};

// src/qemu/booted/install.ts
var directory2 = "/etc/bootstrap-vz-booted";
var generatorDirectory = "/etc/systemd/system-generators";
var generatorFile = `${generatorDirectory}/bootstrap-vz-booted`;
var unit = "bootstrap-vz-agent.service";
var uploads = `${directory2}/tmp`;
var lentResolver = lines("# Lent to the booted steps of the build.", `nameserver ${userNetwork.resolver}`);
var heldServices = [
  ...["cloud-init-local", "cloud-init", "cloud-init-main", "cloud-init-network", "cloud-config", "cloud-final"],
  ...["ec2-get-credentials", "ec2-run-user-data", "expand-root", "amazon-ssm-agent", "walinuxagent"],
  ...["google-guest-agent", "google-osconfig-agent", "google-startup-scripts", "google-shutdown-scripts"],
  ...["one-context", "one-context-local", "puppet", "salt-minion", "chef-client"],
  ...["apt-daily", "apt-daily-upgrade", "unattended-upgrades"]
];
var generator = String.raw`#!/bin/sh
put() { mkdir -p "$(dirname "$1")"; file=$1; shift; printf '%s\n' "$@" >"$file"; }
put "$1/${unit}" [Unit] After=network.target RefuseManualStop=yes \
  [Service] OOMPolicy=continue "ExecStart=/usr/bin/perl ${directory2}/agent ${directory2}/wait"
mkdir -p "$1/basic.target.wants" && ln -sf ../${unit} "$1/basic.target.wants/"
for name in ${heldServices.join(" ")}; do
  put "$1/$name.service.d/bootstrap-vz.conf" [Unit] 'ConditionPathExists=!/'
done
# Swap and the journal would keep a step's secrets on the disk.
ln -sf /dev/null "$2/swap.target"
put /run/systemd/journald.conf.d/zz-bootstrap-vz.conf [Journal] Storage=volatile
put /run/systemd/network/00-bootstrap-vz.network [Match] MACAddress=${guestNetwork.mac} Type=ether [Network] DHCP=ipv4
`;
var wait = lines(
  "while systemctl is-system-running | grep -qE 'initializing|starting'; do sleep 1; done",
  `find ${uploads} -mindepth 1 -maxdepth 1 -exec cp --archive --target-directory=/tmp {} +`,
  "is_online() { grep -q 0002000A /proc/net/route; }",
  "wait_online() { for second in $(seq $1); do is_online && return; sleep 1; done; false; }",
  "wait_online 10 || { systemctl start systemd-networkd; wait_online 30; }",
  "if ! grep -qs ^nameserver /etc/resolv.conf; then",
  '  mkdir -p "$(dirname "$(readlink -m /etc/resolv.conf)")"',
  `  printf '${lentResolver}' >>/etc/resolv.conf`,
  "fi"
);
async function installAgent(root) {
  const hadGenerators = await root.exists(generatorDirectory);
  const resolver = await root.readIfExists("/etc/resolv.conf");
  await root.write(`${directory2}/agent`, agent);
  await root.write(`${directory2}/wait`, wait);
  await root.write(generatorFile, generator, { mode: 493 });
  await root.mkdir(uploads);
  const entries = [await root.resolve("/tmp"), "-mindepth", "1", "-maxdepth", "1", "!", "-name", "lost+found"];
  await root.host.exec(["find", ...entries, "-exec", "mv", "-t", await root.resolve(uploads), "{}", "+"]);
  return async () => {
    await root.remove(directory2, generatorFile);
    if (!hadGenerators && (await root.list(generatorDirectory)).length === 0) await root.remove(generatorDirectory);
    await takeBackResolver(root, resolver);
  };
}
__name(installAgent, "installAgent");
async function takeBackResolver(root, before) {
  const namesQemu = /* @__PURE__ */ __name((text2) => text2.split(/\s+/).includes(userNetwork.resolver), "namesQemu");
  const found = await root.readIfExists("/etc/resolv.conf") ?? "";
  if (!namesQemu(found)) return;
  const own = found.replaceAll(lentResolver, "");
  const kept = own === "" || namesQemu(own) ? before : own;
  await (kept === void 0 ? root.remove("/etc/resolv.conf") : root.write("/etc/resolv.conf", kept));
}
__name(takeBackResolver, "takeBackResolver");

// src/manifest/tasks/boot/initramfs.ts
import { chmod } from "node:fs/promises";
var settings2 = "/etc/initramfs-tools/conf.d";
var dracutSettings = "/etc/dracut.conf.d";
var initramfsSources = [
  ...["/etc/initramfs-tools", "/usr/share/initramfs-tools", "/etc/modprobe.d", "/lib/modprobe.d", "/lib/modules"],
  ...["/etc/crypttab", "/etc/mdadm", "/etc/lvm/lvm.conf", "/etc/plymouth", "/lib/firmware", "/etc/systemd/network"],
  ...["/etc/dracut.conf", dracutSettings, "/usr/lib/dracut"]
];
var madeFrom = slot("tree that the initramfs was made from");
function initramfsInputs({ manifest, image }) {
  const { root, extras } = manifest.volume?.partitions ?? {};
  return {
    modules: image.initramfsModules,
    blocked: image.blockedModules,
    // ZFS has no fsck.
    checked: [.../* @__PURE__ */ new Set(["ext4", root?.filesystem, extras?.usr?.filesystem])].flatMap(
      (type) => type && type !== "zfs" ? [type] : []
    )
  };
}
__name(initramfsInputs, "initramfsInputs");
function checkInitramfsTool(draft) {
  const { packages, volume } = draft.manifest;
  const refuse = /* @__PURE__ */ __name((name, problem, fix2) => {
    const entry = packages.install.find((each) => parsePackageRequest(each)?.name === name);
    if (entry) draft.error(installPath(packages, entry), problem, fix2);
  }, "refuse");
  refuse(
    "tiny-initramfs",
    "only initramfs-tools or dracut can make this image's initramfs",
    "remove it, or list dracut"
  );
  if (initramfsTool(draft) !== "dracut") return;
  refuse("initramfs-tools", "initramfs-tools and dracut exclude each other", "keep one of the two");
  if (volume?.partitions.root.filesystem === "zfs")
    refuse("dracut", "a root on ZFS needs initramfs-tools, which dracut excludes", "remove dracut");
}
__name(checkInitramfsTool, "checkInitramfsTool");
function initramfsCommand(planned, version, mode) {
  if (initramfsTool(planned) !== "dracut") return ["update-initramfs", mode === "create" ? "-c" : "-u", "-k", version];
  return ["dracut", "--force", "--no-hostonly", "--reproducible", `/boot/initrd.img-${version}`, version];
}
__name(initramfsCommand, "initramfsCommand");
async function makeMissingInitramfs(context) {
  const { root, image } = context;
  const present = await root.list("/boot");
  const versions = (await kernelVersions(root)).filter((version) => !present.includes(`initrd.img-${version}`));
  if (versions.length === 0) return;
  if (image.blockedModules.length > 0) {
    await root.write("/etc/modprobe.d/blocked.conf", lines(...image.blockedModules.map((name) => `blacklist ${name}`)));
  }
  const make = initramfsTool(context) === "dracut" ? makeWithDracut : makeWithInitramfsTools;
  await make(context, versions);
  context.state.set(madeFrom, await Snapshot.take(context));
}
__name(makeMissingInitramfs, "makeMissingInitramfs");
function create(context, version) {
  return context.root.exec(initramfsCommand(context, version, "create"), { env: { ...plainLocale, TMPDIR: "/run" } });
}
__name(create, "create");
async function makeWithInitramfsTools(context, versions) {
  const { root } = context;
  const { modules, checked } = initramfsInputs(context);
  const listed = linesOf(await root.readIfExists("/etc/initramfs-tools/modules") ?? "");
  await root.append("/etc/initramfs-tools/modules", lines(...modules.filter((name) => !listed.includes(name))));
  await root.write(`${settings2}/resume`, lines("RESUME=none"));
  await root.write(`${settings2}/first-build`, lines(`FSTYPE=${checked.join(",")}`, "COMPRESSLEVEL=3"));
  for (const version of versions) await create(context, version);
  await root.remove(`${settings2}/first-build`);
}
__name(makeWithInitramfsTools, "makeWithInitramfsTools");
async function makeWithDracut(context, versions) {
  const { root, image } = context;
  const drivers = image.initramfsModules.length > 0 ? [`force_drivers+=" ${image.initramfsModules.join(" ")} "`] : [];
  const own = lines('install_optional_items+=" /etc/modprobe.d/*.conf "', ...drivers);
  await root.write(`${dracutSettings}/10-image.conf`, own);
  const isStock = (await root.list(dracutSettings)).length === 1 && !/^\s*\w/m.test(await root.readIfExists("/etc/dracut.conf") ?? "");
  for (const version of versions) {
    await create(context, version);
    if (isStock) await chmod(await root.resolve(`/boot/initrd.img-${version}`), 420);
  }
}
__name(makeWithDracut, "makeWithDracut");
async function dropStaleInitramfs(context) {
  const { root, state, log } = context;
  const images = (await root.list("/boot")).flatMap((name) => name.startsWith("initrd.img-") ? `/boot/${name}` : []);
  if (images.length === 0) return;
  const earlier = state.find(madeFrom) ?? state.find(layeredTree) ?? await Snapshot.take(context, []);
  const watched = [...initramfsSources, "/etc/udev", "/etc/ld.so.conf.d"];
  const sources = await Promise.all(watched.map((path2) => root.realPath(path2)));
  const isDracut = initramfsTool(context) === "dracut";
  let held;
  const takesProgram = /* @__PURE__ */ __name(async ({ path: path2, before }) => {
    if (isDracut) return true;
    if (!before) return false;
    held ??= new Set(linesOf(await root.output(["lsinitramfs", ...images])));
    return held.has(path2.slice(1));
  }, "takesProgram");
  for await (const change of earlier.changes()) {
    const { path: path2, before, after } = change;
    if ((after ?? before)?.type === "d") continue;
    const isProgram = /^\/(usr|s?bin|lib\w*)\//.test(path2);
    if (!(isProgram && await takesProgram(change)) && !sources.some((source) => isWithin(source, path2))) continue;
    log.info(`The initramfs is made again, since ${path2} changed`);
    return root.remove(...images);
  }
}
__name(dropStaleInitramfs, "dropStaleInitramfs");
async function initramfsHolds(root, path2, values2) {
  const unpack = await root.exists("/usr/bin/unmkinitramfs") ? 'unmkinitramfs "$0" "$1"' : '(mkdir "$1" && cd "$1" && lsinitrd --unpack "$0")';
  const search = `${unpack} </dev/null && { grep -rqFf - "$1"; [ $? = 1 ]; }; s=$?; rm -rf "$1"; exit $s`;
  const input = lines(...distinctiveLines(values2));
  return await root.exists(path2) && (await root.attempt(["sh", "-c", search, path2, "/run/initrd"], { input })).status !== 0;
}
__name(initramfsHolds, "initramfsHolds");
async function kernelVersions(root) {
  const versions = (await root.list("/boot")).flatMap((name) => /^vmlinu[xz]-(.+)/.exec(name)?.[1] ?? []);
  return versions.length > 1 ? versions.sort(new Intl.Collator("en", { numeric: true }).compare) : versions;
}
__name(kernelVersions, "kernelVersions");

// src/manifest/tasks/custom/chroot.ts
import { readFile as readFile5, realpath as realpath2 } from "node:fs/promises";

// src/manifest/tasks/disk/volume-slot.ts
var volumeSlot = slot("volume");

// src/manifest/tasks/custom/chroot.ts
var hostKeys = { rsa: ["-b", "2048"], ecdsa: [], ed25519: [] };
var makeHostKeys = {
  name: "make-host-keys",
  description: "Making SSH host keys for the time of the build",
  phase: "system-modification",
  async run({ root }) {
    if (!await root.exists("/usr/sbin/sshd")) return;
    await root.mkdir("/run/sshd");
    for (const [type, size2] of Object.entries(hostKeys)) {
      const key = `/etc/ssh/ssh_host_${type}_key`;
      if (!await root.exists(key)) await root.exec(["ssh-keygen", "-q", "-t", type, ...size2, "-N", "", "-f", key]);
    }
  }
};
var needsMachine = /Operation not permitted|Read-only file system|not been booted with systemd|connect to .*(bus|Docker daemon)|containerd\.sock|\/proc\/modules/;
async function asOnMachine(context, work) {
  const hideMounts = await showMounts(context);
  try {
    await work((await kernelVersions(context.root)).at(-1));
  } catch (error) {
    const advice = adviceOnMachine(context);
    if (advice && error instanceof CommandError && error.tail.some((line) => needsMachine.test(line)))
      error.fix ??= advice;
    throw error;
  }
  await hideMounts();
}
__name(asOnMachine, "asOnMachine");
function adviceOnMachine({ state, options }) {
  if (state.find(volumeSlot) instanceof Volume)
    return "if the step needs a running machine or its kernel, give it booted: true";
  return options.rootless ? "this build has no root: if the step needs more rights, build as root" : void 0;
}
__name(adviceOnMachine, "adviceOnMachine");
async function showMounts({ root, host, state }) {
  const fstab = linesOf(await root.readIfExists("/etc/fstab") ?? "").map((line) => line.trim().split(/\s+/));
  const entries = /* @__PURE__ */ new Map();
  const bound = [];
  for (const { mount, filesystem, aliases, pool } of state.find(volumeSlot)?.partitions ?? []) {
    const options = fstab.find(([, path2]) => path2 === mount?.path)?.[3];
    if (!mount || pool || options === void 0) continue;
    entries.set(mount.path, `${aliases[0]} ${mount.path} ${filesystem?.type} rw,${options} 0 0`);
    const directory5 = await root.resolve(mount.path);
    if (await isMountPoint(directory5)) continue;
    await host.exec(["mount", "--bind", directory5, directory5]);
    bound.push(directory5);
  }
  if (entries.size === 0) return async () => {
  };
  const top = await realpath2(root.directory);
  const others = linesOf(await readFile5("/proc/self/mounts", "utf8")).flatMap((line) => {
    const [source, directory5 = "", ...rest] = line.split(" ");
    const path2 = directory5.slice(top.length);
    return directory5.startsWith(`${top}/`) && !entries.has(path2) ? [source, path2, ...rest].join(" ") : [];
  });
  const restore = await replaceTemporarily(
    await root.resolveEntry("/etc/mtab"),
    lines(...entries.values(), ...others),
    420
  );
  return async () => {
    await restore();
    for (const directory5 of bound) if (await isMountPoint(directory5)) await host.exec(["umount", directory5]);
  };
}
__name(showMounts, "showMounts");

// src/manifest/tasks/custom/derived.ts
import { lstat as lstat3 } from "node:fs/promises";

// src/manifest/tasks/disk/volume.ts
import { join as join9 } from "node:path";

// src/debian/bootstrap/path-filters.ts
import { lstat, rm, rmdir } from "node:fs/promises";
async function applyPathFilters(root, dpkgOptions) {
  const filters = dpkgOptions.flatMap(parseFilter);
  if (filters.length === 0) return;
  const lists = (await root.list("/var/lib/dpkg/info")).filter((name) => name.endsWith(".list"));
  const paths = new Set(
    (await Promise.all(lists.map((name) => root.read(`/var/lib/dpkg/info/${name}`)))).flatMap(linesOf)
  );
  const excluded = [...paths].filter((path2) => filters.findLast(({ pattern }) => pattern.test(path2))?.keeps === false);
  for (const path2 of excluded.sort().reverse()) {
    const file = await root.resolveEntry(path2);
    const stats = await ifExists(lstat(file));
    if (!stats || !stats.isFile() && filters.some(({ keeps, stem }) => keeps && path2.startsWith(stem))) continue;
    await (stats.isDirectory() ? rmdir(file) : rm(file)).catch((error) => {
      if (!hasCode(error, "ENOTEMPTY")) throw error;
    });
  }
}
__name(applyPathFilters, "applyPathFilters");
function parseFilter(option) {
  const [, kind, glob] = /^path-(include|exclude)[= ]\s*"?([^"]+)/.exec(option) ?? [];
  if (glob === void 0) return [];
  const source = glob.replace(/[.+^${}()|\\]/g, "\\$&").replaceAll("?", ".").replaceAll("*", ".*").replaceAll("[!", "[^");
  return [{ keeps: kind === "include", pattern: new RegExp(`^${source}$`), stem: glob.replace(/\/*[*?[].*/, "") }];
}
__name(parseFilter, "parseFilter");

// src/manifest/tasks/packages/bootstrap.ts
var checkArchitecture = {
  ...checkArchitectureTask((context) => architecturesOf(context)[0] ?? ""),
  successors: /* @__PURE__ */ __name(() => [resolvePackages], "successors")
};
var bootstrapLeftovers = [
  "/etc/apt/sources.list",
  "/etc/apt/sources.list.d/0000main.list",
  "/etc/apt/sources.list.d/debian.sources",
  "/etc/apt/apt.conf.d/99mmdebstrap",
  "/var/lib/apt/extended_states"
];
var bootstrap = {
  name: "bootstrap",
  description: "Bootstrapping the base system",
  phase: "os-installation",
  layer: "base",
  tools: /* @__PURE__ */ __name((planned) => [...fetcherTools, ...usesDebootstrap(planned) ? [] : mmdebstrapTools], "tools"),
  cacheInputs(context) {
    const { state, image } = context;
    return {
      tool: usesDebootstrap(context) ? "debootstrap" : "mmdebstrap",
      packages: checksumsByName(state.get(packagingSlot).resolution.base),
      dpkgOptions: image.dpkgOptions
    };
  },
  run(context) {
    const { base } = context.state.get(packagingSlot).resolution;
    const { dpkgOptions } = context.image;
    const installedBytes = base.reduce(
      (sum, { control, bytes }) => sum + (Number(control?.["Installed-Size"]) * KiB || 5 * bytes),
      0
    );
    const fill = /* @__PURE__ */ __name(async (stage2) => {
      await writeDpkgOptions(stage2, dpkgOptions);
      const installing = installBase(context, stage2.directory);
      await (context.input.lock ? installing.catch(blameLock) : installing);
      const inDpkgOrder = Object.keys(dpkgOptions).sort();
      const optionLines = inDpkgOrder.flatMap((name) => dpkgOptions[name] ?? []);
      await applyPathFilters(stage2, optionLines);
      await removeHostFiles(stage2);
      await clearDevices(stage2);
      await stage2.remove(...bootstrapLeftovers);
      await removePackagingTraces(stage2);
    }, "fill");
    return trackGeneratedKeys(context, () => bootstrapInStage(context, 4 * installedBytes, fill));
  }
};
async function writeDpkgOptions(root, dpkgOptions) {
  for (const [name, options] of Object.entries(dpkgOptions)) {
    await root.write(`/etc/dpkg/dpkg.cfg.d/${name}`, lines(...options));
  }
}
__name(writeDpkgOptions, "writeDpkgOptions");
async function installBase(context, target) {
  const { archives, resolution, fetcher } = context.state.get(packagingSlot);
  const selection = packageSelectionOf(context);
  const withDebootstrap = usesDebootstrap(context);
  if (withDebootstrap) await fetcher.fetch(archives.base, resolution.base);
  else await fetcher.fetchAndRepack(archives.base, resolution.base);
  const inBase = new Set(resolution.base.map(({ sha256 }) => sha256));
  const later = [...resolution.stages.map(({ packages }) => packages), resolution.all];
  for (const step of later) {
    const rest = step.filter(({ sha256 }) => !inBase.has(sha256));
    fetcher.fetchForInstall(archives.system, rest).catch(() => {
    });
  }
  if (withDebootstrap) await debootstrap(context, archives.base, selection, target, fetcher.originals);
  else await mmdebstrap(context.host, selection, resolution.base, fetcher.repacked, target);
}
__name(installBase, "installBase");

// src/manifest/tasks/system/virtual-filesystems.ts
var virtualMounts = slot("special filesystems");
var mountVirtualFilesystemsTask = {
  name: "mount-specials",
  description: "Mounting /proc, /sys, /dev and /run",
  phase: "os-installation",
  predecessors: /* @__PURE__ */ __name(() => [bootstrap], "predecessors"),
  alwaysRuns: true,
  run: /* @__PURE__ */ __name((context) => mountForBuild(context), "run")
};
var unmountVirtualFilesystemsTask = {
  name: "unmount-specials",
  description: "Unmounting /proc, /sys, /dev and /run",
  phase: "volume-unmounting",
  run: /* @__PURE__ */ __name(({ state }) => state.get(virtualMounts).run(), "run")
};
async function releaseVirtualFilesystems(context) {
  await context.state.get(virtualMounts).run();
  return () => mountForBuild(context);
}
__name(releaseVirtualFilesystems, "releaseVirtualFilesystems");
async function mountForBuild(context, options = {}) {
  context.state.set(virtualMounts, await mountVirtualFilesystems(context, context.root, options));
}
__name(mountForBuild, "mountForBuild");
var keepRun = {
  name: "keep-run",
  description: "Making /run a part of the image",
  phase: "os-installation",
  predecessors: /* @__PURE__ */ __name(() => [mountVirtualFilesystemsTask], "predecessors"),
  cacheInputs: /* @__PURE__ */ __name(() => null, "cacheInputs"),
  run: /* @__PURE__ */ __name(({ root }) => root.mkdir("/run/lock", { mode: 1023 }), "run")
};
function planKeptRun(draft) {
  draft.add(keepRun);
  draft.replace(mountVirtualFilesystemsTask, {
    ...mountVirtualFilesystemsTask,
    description: "Mounting /proc, /sys and /dev",
    run: /* @__PURE__ */ __name((context) => mountForBuild(context, { keepsRun: true }), "run")
  });
  draft.replace(unmountVirtualFilesystemsTask, {
    ...unmountVirtualFilesystemsTask,
    description: "Unmounting /proc, /sys and /dev",
    async run(context) {
      await unmountVirtualFilesystemsTask.run(context);
      await context.root.empty("/run", /^bootstrap-vz-/);
    }
  });
}
__name(planKeptRun, "planKeptRun");
var makeDeviceNodes = {
  name: "make-device-nodes",
  description: "Making the basic nodes in /dev",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "predecessors"),
  run: /* @__PURE__ */ __name(({ root }) => makeDevices(root), "run")
};

// src/manifest/tasks/disk/image-file.ts
import { link as link2, mkdtemp as mkdtemp5, rm as rm2 } from "node:fs/promises";
import { join as join8 } from "node:path";
var imageFile = slot("image file");
var conversionArguments = slot("conversion arguments");
async function replaceImageFile({ state }, file) {
  await rm2(state.get(imageFile).path);
  state.set(imageFile, file);
}
__name(replaceImageFile, "replaceImageFile");
var qemuFormats = {
  // Without force_size, qemu-img rounds the size to a disk geometry, which Azure refuses.
  vhd: ["-O", "vpc", "-o", "subformat=fixed,force_size=on"]
};
var qemuImg = tool("qemu-img", "qemu-utils");
var convertedName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.${manifest.volume?.backing ?? "raw"}`, "convertedName");
var convertImage = {
  name: "convert-image",
  description: "Converting the disk",
  phase: "image-registration",
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: [qemuImg],
  productName: convertedName,
  async run(context) {
    const { manifest, workspace, host, state } = context;
    const format2 = manifest.volume?.backing ?? "raw";
    const path2 = join8(workspace.scratch, `converted.${format2}`);
    const options = [...qemuFormats[format2] ?? ["-O", format2], ...state.find(conversionArguments) ?? []];
    await host.exec(["qemu-img", "convert", "-f", "raw", ...options, state.get(imageFile).path, path2]);
    await replaceImageFile({ state }, { path: path2, kind: "disk", format: format2, name: convertedName(context) });
  }
};
var deliverImage = {
  name: "deliver-image",
  description: "Moving the image to the outputs",
  phase: "image-registration",
  async run({ workspace, state }) {
    const file = state.get(imageFile);
    const { path: path2 } = await workspace.deliver(file.path, file.name, file);
    state.set(imageFile, { ...file, path: path2 });
  }
};
function packDiskTask(name, memberName, tarballName4) {
  return {
    name,
    description: "Packing the disk",
    phase: "image-registration",
    successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
    tools: compressionTools("gz"),
    productName: tarballName4,
    async run(context) {
      const { workspace, host, state } = context;
      const member = memberName(context);
      const directory5 = await mkdtemp5(join8(workspace.scratch, "tarball-"));
      const compressor = compressorCommand("gz", { reproducible: true });
      const path2 = `${directory5}.tar.gz`;
      await link2(state.get(imageFile).path, join8(directory5, member));
      await host.exec(createTarCommand({ directory: directory5, file: path2, members: [member], metadata: "sparse", compressor }));
      await rm2(join8(directory5, member));
      await replaceImageFile(context, { path: path2, kind: "disk", format: "tar.gz", name: tarballName4(context) });
    }
  };
}
__name(packDiskTask, "packDiskTask");

// src/manifest/tasks/disk/volume-checks.ts
var at = /* @__PURE__ */ __name((...keys) => ["volume", "partitions", ...keys], "at");
var smallest = {
  xfs: 300 * MiB,
  btrfs: 114 * MiB,
  zfs: 64 * MiB,
  ext3: 8 * MiB,
  ext4: 8 * MiB
};
function checkVolume(draft, partitions, layout) {
  const { root, boot, extras } = partitions;
  checkTable(draft, partitions, layout);
  checkSizes(draft, partitions, layout);
  for (const name of Object.keys(extras)) checkMountPoint(draft, name, layout);
  for (const [name, partition3] of Object.entries({ root, ...boot && { boot }, ...extras })) {
    checkFilesystem(draft, name, partition3);
  }
}
__name(checkVolume, "checkVolume");
function checkTable(draft, { type, boot, swap, extras }, layout) {
  const refuse = /* @__PURE__ */ __name((name, problem, table2) => draft.error(at(name), problem, `set volume.partitions.type to ${table2}, or remove ${name}`), "refuse");
  for (const name of type === "none" ? [boot && "boot", swap && "swap"] : []) {
    if (name) refuse(name, `a ${name} partition needs a partition table`, "gpt or msdos");
  }
  for (const name of type === "gpt" ? [] : Object.keys(extras)) {
    refuse(name, `the extra partition ${name} needs a gpt table`, "gpt");
  }
  if (type === "msdos" && layout.bytes > 2 * TiB) {
    draft.error(at("type"), `an msdos table ends at 2 TiB, but the disk has ${formatSize(layout.bytes)}`, "write gpt");
  }
  if (layout.partitions.some(({ number }) => number > 128)) {
    draft.error(at(), "a gpt table has no room for so many partitions", "declare at most 126");
  }
}
__name(checkTable, "checkTable");
function checkSizes(draft, { root }, { bytes, partitions }) {
  const { volume, provider } = draft.manifest;
  const mayAttach = volume?.backing === "ebs" && provider.snapshot_method !== "direct";
  const [unit4, unitName] = mayAttach ? [GiB, "GiB"] : [MiB, "MiB"];
  if (bytes % unit4 !== 0) {
    const rounded = root.size + unit4 - bytes % unit4;
    draft.error(
      at("root", "size"),
      `the partitions add up to ${bytes % MiB === 0 ? `${bytes / MiB} MiB` : `${bytes} bytes`}, which is not a whole number of ${unitName}`,
      `write ${rounded % MiB === 0 ? `${rounded / MiB}MiB` : `${rounded}B`}`
    );
  }
  for (const { name, filesystem, bytes: actual } of partitions) {
    const needed = smallest[filesystem?.type ?? ""] ?? MiB;
    if (!filesystem || actual >= needed) continue;
    const overhead = name === "root" ? root.size - actual : 0;
    const charge = overhead > 0 ? `, on top of ${formatSize(overhead)} for the table and the boot loader` : "";
    draft.error(
      at(name, "size"),
      `the ${name} partition is too small: ${filesystem.type} needs ${formatSize(needed)}${charge}`,
      `write at least ${Math.ceil((needed + overhead) / MiB)}MiB`
    );
  }
}
__name(checkSizes, "checkSizes");
function mustStayOnRoot(path2) {
  const early = ["/etc", "/bin", "/sbin", "/lib", "/lib64"];
  return early.includes(path2) || virtualMountPoints.some((each) => isWithin(each, path2));
}
__name(mustStayOnRoot, "mustStayOnRoot");
function checkMountPoint(draft, name, { partitions }) {
  const path2 = `/${name}`;
  if (mustStayOnRoot(path2)) {
    draft.error(at(name), `${path2} cannot be a partition of its own`, "remove it, and add its size to root");
  } else if (partitions.filter((each) => each.name === name || each.mount?.path === path2).length > 1) {
    draft.error(at(name), `${name} clashes with the partition that is made for the boot loader`, "remove or rename it");
  }
}
__name(checkMountPoint, "checkMountPoint");
function checkFilesystem(draft, name, { filesystem, mode, format_command }) {
  if (filesystem === "zfs" && name !== "root") {
    draft.error(
      at(name, "filesystem"),
      "only root can be ZFS",
      "make it a dataset in volume.zfs.datasets, or write ext4"
    );
  }
  if (filesystem === "vfat" && ["root", "boot", "usr", "var"].includes(name)) {
    draft.error(at(name, "filesystem"), `${name} needs links and owners, which vfat lacks`, "write ext4");
  }
  if (filesystem === "vfat" && mode !== void 0) {
    draft.error(at(name, "mode"), "vfat stores no modes", "remove mode, and put a umask in mountopts");
  }
  if (format_command && !format_command.some((word3) => word3.includes("{device_path}"))) {
    draft.error(at(name, "format_command"), "format_command does not name the partition", "pass it {device_path}");
  }
}
__name(checkFilesystem, "checkFilesystem");

// src/manifest/tasks/disk/zfs-layout.ts
var defaultDatasets = { "/home": {}, "/tmp": {}, "/var": { overlay: "on" } };
function partitionAbove({ partitions: { boot, extras } }, path2) {
  return [...boot ? ["boot"] : [], ...Object.keys(extras)].find((name) => isWithin(`/${name}`, path2));
}
__name(partitionAbove, "partitionAbove");
function poolOf(volume) {
  const { pool = "rpool", pool_properties, properties, datasets } = volume.zfs ?? {};
  const defaults2 = Object.entries(defaultDatasets).filter(([path2]) => !partitionAbove(volume, path2));
  return {
    name: pool,
    poolProperties: { ashift: "12", autoexpand: "on", ...pool_properties },
    // systemd's journal needs ACLs.
    properties: { compression: "lz4", atime: "off", acltype: "posixacl", xattr: "sa", ...properties },
    rootDataset: "ROOT/system",
    datasets: { "/": {}, ...datasets ?? Object.fromEntries(defaults2) }
  };
}
__name(poolOf, "poolOf");

// src/manifest/tasks/disk/volume-layout.ts
var efiMountPoint = "/boot/efi";
var alignment = MiB;
var sectorSize = 512;
var efiNumber = 15;
var efiBytes = 64 * MiB;
var gptLabelLength = 36;
function layoutOf({ volume, system }) {
  if (!volume) throw new Error("the manifest has no volume");
  const { type: table2, root, boot, swap, extras } = volume.partitions;
  const bytes = [root, boot, swap, ...Object.values(extras)].reduce((sum, each) => sum + (each?.size ?? 0), 0);
  const numbered = numberPartitions(volume, system);
  const end = table2 === "gpt" ? bytes - alignment : bytes;
  let next = table2 === "none" ? 0 : alignment;
  const rank = /* @__PURE__ */ __name(({ name, kind }) => name === "root" ? 3 : kind === "biosBoot" ? 0 : kind === "efi" ? 1 : 2, "rank");
  const partitions = numbered.sort((a, b) => rank(a) - rank(b)).map(({ kind, ...spec }) => {
    const start = next;
    next += Math.ceil(spec.bytes / alignment) * alignment;
    return {
      ...spec,
      start,
      bytes: spec.name === "root" ? end - start : next - start,
      type: partitionTypes[kind][table2 === "gpt" ? "gpt" : "msdos"],
      label: spec.name.slice(0, gptLabelLength)
    };
  });
  return { bytes, sectorSize, table: table2, partitions };
}
__name(layoutOf, "layoutOf");
function numberPartitions(volume, { bootloader, boot_mode }) {
  const { type, root, boot, swap, extras } = volume.partitions;
  const grubOnGpt = bootloader === "grub" && type === "gpt";
  const pool = root.filesystem === "zfs" ? poolOf(volume) : void 0;
  const declared = [
    ...boot ? [{ ...mounted("boot", "/boot", boot), bootable: !grubOnGpt }] : [],
    ...swap ? [{ name: "swap", kind: "swap", bytes: swap.size, filesystem: { type: "swap" } }] : [],
    { ...mounted("root", "/", root, pool), bootable: !grubOnGpt && !boot },
    ...Object.entries(extras).sort(([a], [b]) => a < b ? -1 : 1).map(([name, extra]) => mounted(name, `/${name}`, extra))
  ];
  const numbered = declared.map((spec, index) => {
    const number = index + (grubOnGpt ? 2 : 1);
    return { ...spec, number: number < efiNumber ? number : number + 1 };
  });
  if (grubOnGpt && boot_mode !== "uefi") numbered.push({ ...biosBootPartition, number: 1 });
  if (type !== "none" && boot_mode !== "bios") {
    numbered.push({ ...efiPartition, number: type === "gpt" ? efiNumber : declared.length + 1 });
  }
  return numbered;
}
__name(numberPartitions, "numberPartitions");
function mounted(name, path2, partition3, pool) {
  const { size: size2, filesystem, format_command, mountopts = [], mode } = partition3;
  return {
    name,
    kind: pool ? "zfs" : filesystem === "vfat" ? "fat" : "linux",
    bytes: size2,
    filesystem: { type: filesystem, command: format_command, pool },
    mount: { path: path2, options: mountopts, mode: mode === void 0 ? void 0 : Number.parseInt(mode, 8) }
  };
}
__name(mounted, "mounted");
var biosBootPartition = { name: "bios", kind: "biosBoot", bytes: MiB };
var efiPartition = {
  name: "efi",
  kind: "efi",
  bytes: efiBytes,
  filesystem: { type: "vfat", arguments: ["-F", "32"] },
  mount: { path: efiMountPoint, options: ["umask=0077"] }
};

// src/manifest/tasks/boot/kernel.ts
function serialConsole({ system }) {
  return system.architecture === "arm64" ? "ttyAMA0,115200" : "ttyS0,115200";
}
__name(serialConsole, "serialConsole");
function machinePackage({ system }, name) {
  return system.userspace_architecture && system.userspace_architecture !== system.architecture ? `${name}:${system.architecture}` : name;
}
__name(machinePackage, "machinePackage");
function kernelHeaders({ image }) {
  if (image.kernel === void 0) throw new Error("the image has no kernel");
  const pinned = image.packages.find(
    (entry) => entry !== image.kernel && parsePackageRequest(entry)?.qualifiedName === image.kernel
  );
  return (pinned ?? image.kernel).replace(/^linux-image-(unsigned-)?/, "linux-headers-").replace("-unsigned", "");
}
__name(kernelHeaders, "kernelHeaders");
function planKernel(draft, flavour, consoles) {
  const { manifest, image } = draft;
  const request = manifest.system.kernel ?? defaultKernel(draft, flavour);
  const { qualifiedName = request, architecture, isPinned } = parsePackageRequest(request) ?? {};
  image.kernel = architecture ? qualifiedName : machinePackage(manifest, qualifiedName);
  if (isPinned) image.packages.push(request.replace(qualifiedName, image.kernel));
  image.kernelArguments.push(...consoles.map((console) => `console=${console}`), "net.ifnames=0");
}
__name(planKernel, "planKernel");
function defaultKernel(draft, flavour) {
  const { manifest, image } = draft;
  const { distribution, codename } = image.release;
  if (manifest.system.architecture === "i386" && (distribution === "ubuntu" || atLeast(image.release, "trixie"))) {
    draft.error(
      ["system", "architecture"],
      `${codename} has no i386 kernel`,
      "use bookworm, or write architecture: amd64 and userspace_architecture: i386"
    );
  }
  return distribution === "ubuntu" ? ubuntuKernels[flavour] : debianKernel(draft, flavour);
}
__name(defaultKernel, "defaultKernel");
var ubuntuKernels = { generic: "linux-image-generic", cloud: "linux-image-virtual", aws: "linux-image-aws" };
function debianKernel({ manifest, image }, flavour) {
  const { architecture } = manifest.system;
  if (architecture === "i386") return atLeast(image.release, "jessie") ? "linux-image-686-pae" : "linux-image-686";
  const hasCloudKernel = atLeast(image.release, architecture === "amd64" ? "buster" : "bullseye");
  return flavour !== "generic" && hasCloudKernel ? `linux-image-cloud-${architecture}` : `linux-image-${architecture}`;
}
__name(debianKernel, "debianKernel");

// src/manifest/tasks/disk/growth.ts
var scriptPath = "/usr/local/sbin/expand-root";
var script = `#!/bin/sh
# Grows the root partition and its filesystem to the end of the disk, whatever the disk is called today.
set -eu

type=$(findmnt --noheadings --output FSTYPE /)
source=$(findmnt --noheadings --nofsroot --output SOURCE /)
if [ "$type" = zfs ]; then
  pool=$(echo "$source" | cut --delimiter=/ --fields=1)
  source=$(zpool list -HPv "$pool" | awk '$1 ~ "^/" { print $1; exit }')
fi
device=$(readlink --canonicalize "$source")
block=$(readlink --canonicalize "/sys/class/block/$(basename "$device")")

if [ -e "$block/partition" ]; then
  # Status 1 means that there is no room to grow into.
  growpart "/dev/$(basename "$(dirname "$block")")" "$(cat "$block/partition")" || [ $? = 1 ]
fi

case $type in
  ext?) resize2fs "$device" ;;
  xfs) xfs_growfs / ;;
  btrfs) btrfs filesystem resize max / ;;
  zfs) zpool online -e "$pool" "$source" ;;
esac
`;
function growthPackages({ image }) {
  return atLeast(image.release, "buster") ? ["cloud-guest-utils", "fdisk"] : ["cloud-utils"];
}
__name(growthPackages, "growthPackages");
var growRoot = {
  name: "grow-root",
  description: "Letting the root filesystem grow at boot",
  phase: "system-modification",
  packages: growthPackages,
  async run(context) {
    await context.root.write(scriptPath, script, { mode: 493 });
    await installService(context, {
      name: "expand-root",
      description: "Grow the root filesystem",
      command: scriptPath,
      // Before cloud-init, which may want to grow it too, and before any service fills the small filesystem.
      unit: [
        "DefaultDependencies=no",
        "After=local-fs.target",
        "Before=sysinit.target cloud-init.service cloud-init-network.service"
      ]
    });
  }
};

// src/manifest/tasks/disk/zfs-checks.ts
var at2 = /* @__PURE__ */ __name((...keys) => ["volume", "zfs", ...keys], "at");
var atRoot = /* @__PURE__ */ __name((key) => ["volume", "partitions", "root", key], "atRoot");
var setByTheBuild = /^(altroot|bootfs|cachefile|canmount|compatibility|mountpoint|readonly|feature@.*)$/;
var readableByGrub = {
  compression: { values: /^(on|off|lz4|lzjb|zle|gzip(-[1-9])?)$/, example: "lz4" },
  checksum: { values: /^(on|off|fletcher[24]|sha256)$/, example: "sha256" },
  dnodesize: { values: /^legacy$/, example: "legacy" },
  encryption: { values: /^off$/, example: "off" }
};
function checkZfs(draft, volume) {
  checkSystem(draft, volume);
  const { pool = "", pool_properties = {}, properties = {}, datasets = {} } = volume.zfs ?? {};
  if (/^(mirror|raidz|draid|spare|log$|c\d)/.test(pool)) {
    draft.error(at2("pool"), `ZFS reserves the name ${pool}`, "choose another, such as rpool");
  }
  checkProperties(draft, at2("pool_properties"), pool_properties);
  checkProperties(draft, at2("properties"), properties);
  for (const [path2, own] of Object.entries(datasets)) {
    checkProperties(draft, at2("datasets", path2), own);
    const partition3 = partitionAbove(volume, path2);
    if (partition3) {
      draft.error(at2("datasets", path2), `${path2} lies on the ${partition3} partition`, "remove one of the two");
    } else if (mustStayOnRoot(path2) || isWithin("/boot", path2)) {
      draft.error(at2("datasets", path2), `${path2} cannot be a dataset of its own`, "remove it");
    }
  }
}
__name(checkZfs, "checkZfs");
function checkSystem(draft, { partitions: { type, root } }) {
  const { bootloader, architecture, userspace_architecture } = draft.manifest.system;
  if (type !== "gpt") draft.error(["volume", "partitions", "type"], "a ZFS root needs a gpt table", "write gpt");
  if (bootloader !== "grub") draft.error(["system", "bootloader"], "only grub boots from ZFS", "write grub");
  if (architecture === "i386" || userspace_architecture === "i386") {
    draft.error(atRoot("filesystem"), "a ZFS root needs a 64-bit system", "use amd64 or arm64 alone, or write ext4");
  }
  if (!atLeast(draft.image.release, "bullseye")) {
    draft.error(["system", "release"], "a ZFS root needs bullseye or later", "write a later release");
  }
  for (const key of ["mountopts", "format_command"]) {
    if (root[key]) draft.error(atRoot(key), `${key} does not apply to ZFS`, "set volume.zfs.properties instead");
  }
}
__name(checkSystem, "checkSystem");
function checkProperties(draft, path2, properties) {
  for (const [name, value2] of Object.entries(properties)) {
    const readable = readableByGrub[name];
    if (setByTheBuild.test(name)) {
      draft.error([...path2, name], `the build decides ${name} itself`, "remove it");
    } else if (readable && !readable.values.test(value2)) {
      draft.error([...path2, name], `grub cannot read a pool with ${name}=${value2}`, `write ${readable.example}`);
    }
  }
}
__name(checkProperties, "checkProperties");

// src/manifest/tasks/disk/zfs.ts
function rootPool({ state }) {
  const { pool } = state.get(volumeSlot).holding("/");
  if (!pool) throw new Error("root is not on ZFS");
  return pool;
}
__name(rootPool, "rootPool");
var checkZfsHost = {
  name: "check-zfs-host",
  description: "Checking that the build host has ZFS",
  phase: "validation",
  async run({ host, options }) {
    await requireZfsModule(host);
    await requireTools(host, zfsTools, { install: options.installTools });
  }
};
var prepareZfsBoot = {
  name: "prepare-zfs-boot",
  description: "Checking that grub and the kernel can read the pool",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name((planned) => [
    ...["zfsutils-linux", "zfs-initramfs"],
    // Ubuntu's kernels come with the module.
    ...planned.image.release.distribution === "debian" ? ["zfs-dkms", kernelHeaders(planned)] : []
  ], "packages"),
  async run(context) {
    const { host, root } = context;
    for (const version of await root.list("/lib/modules")) {
      await root.exec(["modinfo", "--filename", "--set-version", version, "zfs"]).catch((cause) => {
        const fix2 = "use a release or a kernel that its zfs-dkms supports";
        throw new BuildError(`the image has no ZFS module for its kernel ${version}`, { fix: fix2, cause });
      });
    }
    await root.remove("/etc/grub.d/10_linux_zfs");
    await exposeDevice(host, root, zfsControlDevice);
    await rootPool(context).sync();
    const { stdout, tail } = await root.attempt(["grub-probe", "/"]);
    if (stdout.trim() !== "zfs") {
      throw new BuildError(`grub does not see ZFS on /: ${stdout.trim() || tail.join(" ")}`, {
        fix: "remove the properties in volume.zfs that grub cannot read"
      });
    }
  }
};
var checkZfsMenu = {
  name: "check-zfs-menu",
  description: "Checking that grub.cfg names the pool",
  phase: "system-cleaning",
  async run(context) {
    const { name, rootDataset } = rootPool(context).layout;
    const argument = `root=ZFS=${name}/${rootDataset}`;
    await context.root.remove("/etc/zfs/zpool.cache");
    if ((await context.root.read("/boot/grub/grub.cfg")).includes(argument)) return;
    throw new BuildError(`/boot/grub/grub.cfg lacks ${argument}`, { fix: "leave /etc/grub.d/10_linux as it is" });
  }
};
var zfsTasks = [checkZfsHost, prepareZfsBoot, checkZfsMenu];
function planZfs(draft, volume) {
  if (volume.partitions.root.filesystem !== "zfs") {
    if (volume.zfs)
      draft.error(["volume", "zfs"], "root is not on ZFS", "write filesystem: zfs for root, or remove this");
    return;
  }
  checkZfs(draft, volume);
  draft.add(...zfsTasks, growRoot);
  if (draft.image.release.distribution === "debian") draft.image.components.push("contrib");
}
__name(planZfs, "planZfs");

// src/manifest/tasks/disk/volume.ts
var rawName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.raw`, "rawName");
var createVolume = {
  name: "create-volume",
  description: "Creating the disk file",
  productName: rawName,
  phase: "volume-creation",
  async run({ manifest, workspace, state }) {
    const path2 = join9(workspace.scratch, "disk.raw");
    await createDiskFile(path2, layoutOf(manifest).bytes);
    state.set(imageFile, { path: path2, kind: "disk", format: "raw", name: rawName({ manifest }) });
  }
};
var attachVolume = {
  name: "attach-volume",
  description: "Attaching the disk file",
  phase: "volume-creation",
  predecessors: /* @__PURE__ */ __name(() => [createVolume], "predecessors"),
  tools: loopTools,
  async run(context) {
    const disk = await attachLoop(context, context.state.get(imageFile).path);
    context.state.set(volumeSlot, new Volume(context, layoutOf(context.manifest), disk));
  }
};
var partitionVolume = {
  name: "partition-volume",
  description: "Partitioning the volume",
  phase: "volume-preparation",
  run: /* @__PURE__ */ __name(({ state }) => state.get(volumeSlot).partition(), "run")
};
var formatPartitions = {
  name: "format-partitions",
  description: "Making the filesystems",
  phase: "volume-preparation",
  predecessors: /* @__PURE__ */ __name(() => [partitionVolume], "predecessors"),
  tools: /* @__PURE__ */ __name(({ manifest }) => volumeTools(layoutOf(manifest)), "tools"),
  packages: filesystemPackages,
  run: /* @__PURE__ */ __name(({ state, image }) => state.get(volumeSlot).format(image.release), "run")
};
var mountVolume = {
  name: "mount-volume",
  description: "Mounting the filesystems",
  phase: "volume-mounting",
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).mount(root), "run")
};
var exposeVolume = {
  name: "expose-volume",
  description: "Showing the volume's devices to the image",
  phase: "os-installation",
  predecessors: /* @__PURE__ */ __name(() => [mountVirtualFilesystemsTask], "predecessors"),
  alwaysRuns: true,
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).expose(root), "run")
};
var finishMountPoints2 = {
  name: "finish-mount-points",
  description: "Finishing the mount points",
  phase: "system-modification",
  successors: /* @__PURE__ */ __name(() => [writeFstab], "successors"),
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).finishMountPoints(root), "run")
};
var writeFstab = {
  name: "write-fstab",
  description: "Writing /etc/fstab",
  phase: "system-modification",
  async run({ state, root, image }) {
    const checksFat = await root.exists("/sbin/fsck.vfat");
    const { partitions } = state.get(volumeSlot);
    await root.write("/etc/fstab", fstabOf(partitions, { rootOptions: image.rootOptions, checksFat }));
  }
};
var unmountVolume = {
  name: "unmount-volume",
  description: "Trimming and unmounting the filesystems",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "predecessors"),
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).unmount(root), "run")
};
var detachVolume = {
  name: "detach-volume",
  description: "Detaching the volume",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  run: /* @__PURE__ */ __name(({ state }) => state.get(volumeSlot).detach(), "run")
};
var everyVolume = [
  createVolume,
  attachVolume,
  partitionVolume,
  formatPartitions,
  mountVolume,
  exposeVolume,
  finishMountPoints2,
  writeFstab,
  unmountVolume,
  detachVolume,
  deliverImage
];
var volumeTasks = [...everyVolume, ...zfsTasks];
function planVolume(draft) {
  const { manifest, image } = draft;
  if (!manifest.volume) {
    draft.error(
      [],
      `provider ${manifest.provider.name} needs a volume`,
      "add volume.partitions with a type and a root"
    );
    return;
  }
  const layout = layoutOf(manifest);
  checkVolume(draft, manifest.volume.partitions, layout);
  for (const { name, filesystem, bytes } of layout.partitions) {
    image.partitions.push({ name, filesystem: filesystem?.type ?? "none", bytes });
  }
  draft.add(...everyVolume);
  planZfs(draft, manifest.volume);
  if (layout.table === "none") draft.remove(partitionVolume);
}
__name(planVolume, "planVolume");
function filesystemPackages({ manifest, image }) {
  const types2 = layoutOf(manifest).partitions.flatMap(({ filesystem }) => filesystem?.type ?? []);
  return [
    "e2fsprogs",
    ...types2.includes("xfs") ? ["xfsprogs"] : [],
    ...types2.includes("btrfs") ? [atLeast(image.release, "stretch") ? "btrfs-progs" : "btrfs-tools"] : []
  ];
}
__name(filesystemPackages, "filesystemPackages");

// src/manifest/tasks/boot/grub-installer.ts
var stamp = "/var/lib/misc/installed-grub";
var copyModules = /* @__PURE__ */ __name((target) => `cp /usr/lib/grub/${target}/*.mod /usr/lib/grub/${target}/*.lst /boot/grub/${target}`, "copyModules");
var bios = `
disk=$(grub-probe --target=disk /boot/grub)
grub-install --target=i386-pc --install-modules=normal --locales= --fonts= --themes= "$disk"
${copyModules("i386-pc")}
`;
var uefi = /* @__PURE__ */ __name((target, suffix) => String.raw`
esp=/boot/efi/EFI
vendor=$(. /etc/os-release && echo "$ID")
mkdir --parents "$esp/BOOT" "$esp/$vendor" /boot/grub/${target}
${copyModules(target)}
cp /usr/lib/shim/shim${suffix}.efi.signed "$esp/BOOT/BOOT${suffix.toUpperCase()}.EFI"
cp /usr/lib/grub/${target}-signed/grub${suffix}.efi.signed "$esp/BOOT/grub${suffix}.efi"
for manager in /usr/lib/shim/mm${suffix}.efi*; do cp "$manager" "$esp/BOOT/mm${suffix}.efi"; done
uuid=$(grub-probe --target=fs_uuid /boot/grub)
prefix=$(grub-mkrelpath /boot/grub)
tee "$esp/BOOT/grub.cfg" >"$esp/$vendor/grub.cfg" <<END
search --no-floppy --fs-uuid --set=root $uuid
set prefix=(\$root)'$prefix'
configfile \$prefix/grub.cfg
END
`, "uefi");
function grubInstaller({ architecture, boot_mode }) {
  const forUefi = architecture === "arm64" ? uefi("arm64-efi", "aa64") : uefi("x86_64-efi", "x64");
  return `#!/bin/sh
# Installs grub on the disk that holds /boot. apt runs this with --if-upgraded.
set -eu

versions=$(dpkg-query --show | grep --extended-regexp '^(grub|shim)')
if [ "$*" = --if-upgraded ] && [ "$versions" = "$(cat ${stamp})" ]; then exit; fi
${boot_mode === "uefi" ? "" : bios}${boot_mode === "bios" ? "" : forUefi}
if [ "$*" = --if-upgraded ]; then update-grub; sync; fi
echo "$versions" >${stamp}
`;
}
__name(grubInstaller, "grubInstaller");

// src/manifest/tasks/boot/grub.ts
var installerPath = "/usr/local/sbin/install-grub";
var menuPath = "/boot/grub/grub.cfg";
function grubPackages({ manifest, image }) {
  const { architecture, boot_mode } = manifest.system;
  const bios2 = [atLeast(image.release, "buster") ? "grub-pc-bin" : "grub-pc"];
  const uefi2 = [`grub-efi-${architecture}-signed`, "shim-signed"].map((name) => machinePackage(manifest, name));
  return ["grub2-common", ...boot_mode === "uefi" ? [] : bios2, ...boot_mode === "bios" ? [] : uefi2];
}
__name(grubPackages, "grubPackages");
function grubDefaults({ image }) {
  const settings28 = {
    GRUB_DEFAULT: "0",
    GRUB_TIMEOUT: "0",
    GRUB_DISTRIBUTOR: image.release.distribution === "ubuntu" ? "Ubuntu" : "Debian",
    GRUB_TERMINAL: "console",
    GRUB_CMDLINE_LINUX: shellJoin(image.kernelArguments),
    GRUB_CMDLINE_LINUX_DEFAULT: "",
    GRUB_DISABLE_RECOVERY: "true",
    GRUB_DISABLE_OS_PROBER: "true"
  };
  const assignment = /* @__PURE__ */ __name(([name, value2]) => `${name}=${/^[^"$`\\]*$/.test(value2) && !/^\w+$/.test(value2) ? `"${value2}"` : shellQuote(value2)}`, "assignment");
  return lines("# Run update-grub after changing this file.", ...Object.entries(settings28).map(assignment));
}
__name(grubDefaults, "grubDefaults");
var configureGrub = {
  name: "configure-grub",
  description: "Configuring grub",
  phase: "system-modification",
  async run(context) {
    const { root, manifest } = context;
    await root.write("/etc/default/grub", grubDefaults(context));
    if (await root.exists("/var/lib/dpkg/info/grub-pc.postinst")) {
      await root.exec(["debconf-set-selections"], {
        input: lines("grub-pc grub-pc/install_devices_empty boolean true")
      });
    }
    await root.write(installerPath, grubInstaller(manifest.system), { mode: 493 });
    await root.write(
      "/etc/apt/apt.conf.d/90install-grub",
      lines(`DPkg::Post-Invoke { "if [ -x ${installerPath} ]; then ${installerPath} --if-upgraded; fi"; };`)
    );
  }
};
var installGrub = {
  name: "install-grub",
  description: "Installing grub",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [configureGrub, writeFstab, prepareZfsBoot], "predecessors"),
  packages: grubPackages,
  async run({ root }) {
    await root.mkdir("/boot/grub");
    await allFinished([root.exec([installerPath]), root.exec(["update-grub"])]);
  }
};
var checkGrubMenu = {
  name: "check-grub-menu",
  description: "Checking grub.cfg",
  phase: "system-cleaning",
  async run({ root, state, image, log }) {
    const menu = await root.readIfExists(menuPath) ?? "";
    if (!/^\s*linux\s/m.test(menu)) {
      throw new BuildError(`${menuPath} starts no kernel`, {
        fix: "keep the kernel in /boot, and /etc/grub.d/10_linux"
      });
    }
    const names = /^\s*linux\s.*/m.exec(menu)?.[0].match(/(?<=\s["']?)[^\s="']+/g) ?? [""];
    const lost = image.kernelArguments.filter((each) => !names.includes(each.replace(/=.*/, "")));
    if (lost.length > 0) {
      const fix2 = 'add to them instead: GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX \u2026" in /etc/default/grub.d';
      log.warn(`Your settings for grub drop the kernel arguments ${lost.join(" ")}
  fix: ${fix2}`);
    }
    const { device } = state.get(volumeSlot);
    if (menu.includes(`root=${device}`)) {
      throw new BuildError(`${menuPath} looks for root on ${device}, which exists only on the build host`, {
        fix: "leave GRUB_DISABLE_LINUX_UUID and GRUB_DEVICE unset, so that grub finds the root filesystem by its UUID"
      });
    }
  }
};

// src/manifest/tasks/system/network.ts
import { rename as rename2 } from "node:fs/promises";
import { basename as basename4 } from "node:path";
var ifupdownPackages = ["ifupdown", "ifupdown2", "ifupdown-ng"];
var networkSlot = slot("network manager");
var leaseSettings = ["[DHCPv4]", "UseDomains=yes", "UseMTU=yes"];
function dhcpNetwork(interfaces, ...dhcpSettings) {
  return lines("[Match]", `Name=${interfaces}`, "", "[Network]", "DHCP=yes", "", ...leaseSettings, ...dhcpSettings);
}
__name(dhcpNetwork, "dhcpNetwork");
var networkdDirectory = "/etc/systemd/network";
var dhcpFiles = {
  secondary: `${networkdDirectory}/89-secondary.network`,
  any: `${networkdDirectory}/90-dhcp.network`
};
async function yieldDhcpDefaults({ root, log }, edited) {
  const ours = Object.values(dhcpFiles);
  const paths = (await root.list(networkdDirectory)).map((name) => `${networkdDirectory}/${name}`);
  const hidden = paths.find((path2) => path2.endsWith(".network") && path2 > dhcpFiles.secondary && !ours.includes(path2));
  if (!hidden || ours.some((own) => edited.includes(own) || paths.includes(`${own}.d`))) return;
  for (const own of ours.filter((each) => paths.includes(each))) {
    const last = `${networkdDirectory}/zzz-${basename4(own)}`;
    log.info(`${own} becomes ${basename4(last)}, so that ${basename4(hidden)} comes first`);
    await rename2(await root.resolveEntry(own), await root.resolveEntry(last));
  }
}
__name(yieldDhcpDefaults, "yieldDhcpDefaults");
var configureNetworkd = {
  name: "configure-networkd",
  description: "Configuring the network",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ image }) => ["iproute2", "netbase", ...atLeast(image.release, "bookworm") ? ["systemd-resolved"] : []], "packages"),
  async run({ root, manifest, state, log }) {
    const [other] = manifest.system.network ? [] : await enabledAmong(root, selfConfiguringManagers);
    const ofOther = other === "NetworkManager.service" ? "network-manager" : "none";
    state.set(networkSlot, other === void 0 ? "networkd" : ofOther);
    if (other) return log.info(`The image has ${other}, so systemd-networkd is left off`);
    await root.write(dhcpFiles.any, dhcpNetwork("eth* en*"));
    const waitForAny = ["[Service]", "ExecStart=", "ExecStart=/lib/systemd/systemd-networkd-wait-online --any"];
    await writeDropIn(root, "systemd-networkd-wait-online.service", "any-interface", waitForAny);
    await enableUnit(root, "systemd-networkd.service");
    await enableUnit(root, "systemd-networkd.socket", "sockets.target");
    await enableUnit(root, "systemd-networkd-wait-online.service", "network-online.target");
    await enableUnit(root, "systemd-resolved.service", "sysinit.target");
    await root.symlink("../run/systemd/resolve/stub-resolv.conf", "/etc/resolv.conf");
  }
};
var configureIfupdown = {
  name: "configure-ifupdown",
  description: "Configuring the network",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name((planned) => [
    ...installsAnyOf(planned, ...ifupdownPackages) ? [] : ["ifupdown"],
    ...[atLeast(planned.image.release, "trixie") ? "dhcpcd-base" : "isc-dhcp-client", "netbase"]
  ], "packages"),
  async run({ root, state }) {
    state.set(networkSlot, "ifupdown");
    await root.append("/etc/network/interfaces", lines("", "auto eth0", "iface eth0 inet dhcp"));
  }
};
var configureNetworkManager = {
  name: "configure-network-manager",
  description: "Configuring the network",
  phase: "system-modification",
  packages: ["iproute2", "netbase", "network-manager"],
  async run({ root, state }) {
    state.set(networkSlot, "network-manager");
    await enableUnit(root, "NetworkManager.service");
  }
};
var networkTasks = [configureNetworkd, configureIfupdown, configureNetworkManager];
function planNetwork(draft) {
  const { manifest, image } = draft;
  const hasNetworkd = atLeast(image.release, "bullseye");
  const { network = hasNetworkd && !installsAnyOf(draft, ...ifupdownPackages) ? "networkd" : "ifupdown" } = manifest.system;
  if (network === "networkd" && !hasNetworkd)
    draft.error(["system", "network"], "networkd needs bullseye or later", "write ifupdown");
  if (network === "networkd") draft.add(configureNetworkd);
  if (network === "networkd" && manifest.system.hostname === void 0 && !("cloud_init" in manifest.plugins))
    image.packages.push(atLeast(image.release, "bookworm") ? "polkitd" : "policykit-1");
  if (network === "ifupdown") draft.add(configureIfupdown);
  if (network === "network-manager") draft.add(configureNetworkManager);
}
__name(planNetwork, "planNetwork");

// src/manifest/tasks/custom/idle-files.ts
import { basename as basename5, dirname as dirname2 } from "node:path";
var endingIn = /* @__PURE__ */ __name((...suffixes2) => ({
  names: new RegExp(`\\.(${suffixes2.join("|")})$`),
  rule: `end in ${suffixes2.map((suffix) => `.${suffix}`).join(" or ")}`
}), "endingIn");
var plainNames = { names: /^[\w-]+$/, rule: "have nothing but letters, digits, hyphens and underscores" };
var readers = [
  { program: "cron", directory: /^cron\.(d|hourly|daily|weekly|monthly)$/, ...plainNames },
  {
    program: "run-parts",
    directory: /^(update-motd|kernel\/(pre|post)(inst|rm)|network\/if-[a-z-]+)\.d$/,
    ...plainNames
  },
  { program: "dpkg", directory: /^dpkg\/dpkg\.cfg\.d$/, ...plainNames },
  { program: "sshd", directory: /^ssh\/sshd_config\.d$/, ...endingIn("conf") },
  { program: "ssh", directory: /^ssh\/ssh_config\.d$/, ...endingIn("conf") },
  { program: "systemd", directory: /^(sysctl|modules-load|tmpfiles|sysusers|systemd\/.+)\.d$/, ...endingIn("conf") },
  { program: "udev", directory: /^udev\/rules\.d$/, ...endingIn("rules") },
  { program: "modprobe", directory: /^modprobe\.d$/, ...endingIn("conf") },
  { program: "ldconfig", directory: /^ld\.so\.conf\.d$/, ...endingIn("conf") },
  { program: "PAM", directory: /^security\/limits\.d$/, ...endingIn("conf") },
  { program: "dracut", directory: /^dracut\.conf\.d$/, ...endingIn("conf") },
  { program: "cloud-init", directory: /^cloud\/cloud\.cfg\.d$/, ...endingIn("cfg") },
  { program: "grub", directory: /^default\/grub\.d$/, ...endingIn("cfg") },
  { program: "a login shell", directory: /^profile\.d$/, ...endingIn("sh"), names: /\.\w*sh$/ }
];
var deliberatelySkipped = /^\.|^README|~$|\.(bak|backup|old|orig|save|disabled|off|example|sample|dist|distrib|dpkg-\w+|ucf-\w+)$/;
function reasonToSkip(path2) {
  const name = basename5(path2);
  const reader = readers.find(({ directory: directory5 }) => directory5.test(dirname2(path2).replace(/^\/etc\//, "")));
  if (!reader || reader.names.test(name) || deliberatelySkipped.test(name)) return void 0;
  return `${reader.program} reads only the files there whose names ${reader.rule}`;
}
__name(reasonToSkip, "reasonToSkip");
async function warnOfIdleFiles({ root, log }, changes) {
  const paths = changes.flatMap(({ path: path2, after }) => after?.type === "d" || !after ? [] : path2);
  for (const path2 of paths) {
    const reason = reasonToSkip(path2);
    if (reason) log.warn(`${path2} has no effect, because ${reason}
  fix: rename it`);
  }
  if (paths.includes("/etc/sysctl.conf") && !await isSysctlConfRead(root)) {
    const fix2 = "put the settings into a file in /etc/sysctl.d; for Ansible's sysctl, name it in sysctl_file";
    log.warn(`/etc/sysctl.conf has no effect, because this release does not read it at boot
  fix: ${fix2}`);
  }
  const certificates = paths.filter((path2) => isWithin("/usr/local/share/ca-certificates", path2));
  if (certificates[0] && !await hasProgram(root, "update-ca-certificates"))
    log.warn(`${certificates[0]} is not trusted, because the image lacks ca-certificates; add it to packages.install`);
  for (const path2 of certificates.filter((each) => /\.(pem|cer|cert|der)$/.test(each)))
    log.warn(`${path2} is not trusted, because Debian reads only PEM files whose names end in .crt`);
  if (paths.includes("/etc/locale.gen") && !await hasProgram(root, "locale-gen"))
    log.warn("/etc/locale.gen makes no locale, because the image lacks locales; add it to packages.install");
}
__name(warnOfIdleFiles, "warnOfIdleFiles");
async function isSysctlConfRead(root) {
  if (!await root.exists("/lib/systemd/systemd-sysctl")) return true;
  const file = await root.resolve("/etc/sysctl.conf");
  for (const name of await root.list("/etc/sysctl.d"))
    if (await root.resolve(`/etc/sysctl.d/${name}`) === file) return true;
  return false;
}
__name(isSysctlConfRead, "isSysctlConfRead");
async function hasProgram(root, program3) {
  for (const directory5 of ["/usr/sbin", "/usr/bin", "/sbin", "/bin"])
    if (await root.exists(`${directory5}/${program3}`)) return true;
  return false;
}
__name(hasProgram, "hasProgram");

// src/manifest/tasks/custom/skeleton.ts
import { lchown, lstat as lstat2, readlink } from "node:fs/promises";
async function homesFromSkeleton(root) {
  return (await readUsers(root)).filter(({ uid }) => uid >= firstUid2 && uid <= lastUid);
}
__name(homesFromSkeleton, "homesFromSkeleton");
async function spreadSkeleton(root, users, changes) {
  const edits = changes.filter(isEdited);
  const edited = new Set(edits.map(({ path: path2 }) => path2));
  const inSkeleton = edits.filter(({ path: path2 }) => path2.startsWith("/etc/skel/")).sort((a, b) => a.path < b.path ? -1 : 1);
  for (const { uid, gid, home } of inSkeleton.length > 0 ? users : []) {
    if (!await root.exists(home)) continue;
    for (const { path: original, before, after } of inSkeleton) {
      const path2 = original.replace("/etc/skel", await root.realPath(home));
      const [source, target] = [await root.resolveEntry(original), await root.resolveEntry(path2)];
      const own = await ifExists(lstat2(target));
      const isOldCopy = before?.type === "d" ? own?.isDirectory() : own?.size === before?.bytes;
      if (!after || edited.has(path2) || !isOldCopy) continue;
      if (after.type === "l") await root.symlink(await readlink(source), path2);
      else if (after.type === "d") await root.mkdir(path2, { mode: after.mode });
      else await copyIntoImage(root, source, path2, { replacesLinks: true });
      await lchown(target, uid, gid);
    }
  }
}
__name(spreadSkeleton, "spreadSkeleton");

// src/manifest/tasks/custom/derived.ts
var simple = /* @__PURE__ */ __name((sources, product, ...command) => ({
  sources,
  product: /* @__PURE__ */ __name(() => product, "product"),
  command: /* @__PURE__ */ __name(() => command, "command")
}), "simple");
var derivations = [
  {
    ...simple(["/etc/ld.so.conf", "/etc/ld.so.conf.d", "/usr/local/lib"], "/etc/ld.so.cache", "ldconfig"),
    only: /\.so\b/
  },
  simple(["/etc/locale.gen"], "/usr/lib/locale/locale-archive", "locale-gen"),
  simple(
    ["/usr/local/share/ca-certificates", "/etc/ca-certificates.conf"],
    "/etc/ssl/certs/ca-certificates.crt",
    "update-ca-certificates"
  ),
  simple(["/etc/sysusers.d"], "/nonexistent", "systemd-sysusers"),
  simple(["/etc/udev/hwdb.d"], "/etc/udev/hwdb.bin", "systemd-hwdb", "update"),
  simple(["/etc/aliases"], "/etc/aliases.db", "newaliases"),
  simple(["/etc/dconf/db"], "/nonexistent", "dconf", "update"),
  simple(
    ["/usr/share/glib-2.0/schemas"],
    "/usr/share/glib-2.0/schemas/gschemas.compiled",
    "glib-compile-schemas",
    "/usr/share/glib-2.0/schemas"
  ),
  simple(["/usr/local/share/fonts"], "/nonexistent", "fc-cache", "--system-only"),
  {
    sources: ["/lib/modules", "/etc/depmod.d"],
    only: /\.(ko(\.\w+)?|conf)$/,
    product: /* @__PURE__ */ __name((kernel2) => `/lib/modules/${kernel2}/modules.dep`, "product"),
    command: /* @__PURE__ */ __name((kernel2) => ["depmod", kernel2], "command"),
    perKernel: true
  },
  {
    sources: initramfsSources,
    only: /^(?!.*\/systemd\/network(?!.*\.link$))/,
    product: /* @__PURE__ */ __name((kernel2) => `/boot/initrd.img-${kernel2}`, "product"),
    command: /* @__PURE__ */ __name((kernel2, planned) => initramfsCommand(planned, kernel2, "update"), "command"),
    perKernel: true
  }
];
var grubMenu = simple(
  ["/etc/default/grub", "/etc/default/grub.d", "/etc/grub.d"],
  "/boot/grub/grub.cfg",
  "update-grub"
);
var watchedPaths = ["/etc", "/boot", "/usr/lib/locale", ...derivations.flatMap(({ sources }) => sources)];
var baselineSlot = slot(
  "system before the user's changes"
);
var userChangesSlot = slot("user's changes");
var refreshedSlot = slot("tree whose derived files are up to date");
var watchSources = {
  name: "watch-sources",
  description: "Noting the system before the user's changes",
  phase: "system-modification",
  closesPhase: true,
  async run(context) {
    context.state.set(userChangesBeganSlot, Date.now());
    const homes = await homesFromSkeleton(context.root);
    const tree = await Snapshot.take(context, [...watchedPaths, ...homes.map(({ home }) => home)]);
    context.state.set(baselineSlot, { tree, homes });
    context.state.set(refreshedSlot, tree);
  }
};
var refreshDerivedFiles = {
  name: "refresh-derived-files",
  description: "Bringing generated files up to date with the user's",
  phase: "system-cleaning",
  successors: /* @__PURE__ */ __name(() => [checkGrubMenu, cleanApt], "successors"),
  async run(context) {
    const { root, state } = context;
    const { tree, homes } = state.get(baselineSlot);
    const changes = await tree.allChanges();
    state.set(userChangesSlot, changes);
    await settleHomes(root);
    await spreadSkeleton(root, homes, changes);
    await keepHostsFile(context, changes);
    const edited = changes.map(({ path: path2 }) => path2);
    await yieldSshDefaults(context, edited);
    await yieldDhcpDefaults(context, edited);
    if (changes.length === 0) return;
    await deriveAll(context);
    await warnOfIdleFiles(context, changes);
  }
};
async function deriveAll(context) {
  await derive(context, derivations, context.state.get(refreshedSlot));
  await derive(context, [grubMenu], context.state.get(baselineSlot).tree);
}
__name(deriveAll, "deriveAll");
async function deriveForLayer(context) {
  const since = context.state.find(refreshedSlot);
  return since ? derive(context, derivations, since) : [];
}
__name(deriveForLayer, "deriveForLayer");
async function markDerivedFresh(context) {
  if (context.state.find(refreshedSlot)) context.state.set(refreshedSlot, await Snapshot.take(context, watchedPaths));
}
__name(markDerivedFresh, "markDerivedFresh");
async function derive(context, wanted, since) {
  const { root, log } = context;
  let changes = await since.allChanges();
  const kernels = await kernelVersions(root);
  const changedAt = /* @__PURE__ */ __name(async (path2) => ((await ifExists(lstat3(await root.resolve(path2))))?.ctimeMs ?? 0) / 1e3, "changedAt");
  for (const { sources, only = /^/, product, command, perKernel } of wanted) {
    const directories = await Promise.all(sources.map((path2) => root.realPath(path2)));
    const changed2 = changes.filter(({ path: path2 }) => only.test(path2) && directories.some((each) => isWithin(each, path2)));
    for (const kernel2 of changed2.length === 0 ? [] : perKernel ? kernels : [""]) {
      const madeAt = await changedAt(product(kernel2));
      if (madeAt === 0 && product(kernel2).startsWith("/boot")) continue;
      const cause = changed2.findLast(({ after }) => (after?.changedAt ?? 0) >= madeAt - 1e-3);
      const argv = command(kernel2, context);
      if (!cause || !await hasProgram(root, argv[0] ?? "")) continue;
      log.info(`Running ${argv[0]}, since ${cause.path} changed`);
      await root.exec(argv, { env: plainLocale });
      changes = await since.allChanges();
    }
  }
  return changes;
}
__name(derive, "derive");
async function keepHostsFile({ root, manifest }, changes) {
  if (manifest.system.hostname !== void 0 || !("cloud_init" in manifest.plugins)) return;
  if (!changes.some(({ path: path2 }) => path2 === "/etc/hosts") && (await addedHosts(root)).length === 0) return;
  await root.write("/etc/cloud/cloud.cfg.d/92_hosts.cfg", lines("manage_etc_hosts: localhost"));
}
__name(keepHostsFile, "keepHostsFile");

// src/manifest/tasks/custom/services.ts
import { lstat as lstat4 } from "node:fs/promises";

// src/manifest/tasks/system/scrub.ts
import { hostname } from "node:os";
var traces = [
  "/var/lib/systemd/random-seed",
  "/var/lib/systemd/credential.secret",
  "/var/lib/urandom/random-seed",
  "/var/cache/ldconfig/aux-cache",
  "/var/cache/debconf/config.dat-old",
  "/var/cache/debconf/templates.dat-old",
  "/var/lib/dpkg/status-old",
  "/var/lib/dpkg/diversions-old",
  "/var/log/alternatives.log",
  "/var/log/bootstrap.log",
  "/var/log/dpkg.log",
  "/root/.bash_history"
];
var emptiedDirectories = ["/tmp", "/var/tmp", "/var/log/apt"];
var scrubImage = {
  name: "scrub-image",
  description: "Removing the traces of the build",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [cleanApt], "predecessors"),
  async run({ root }) {
    await root.remove(...traces);
    for (const directory5 of emptiedDirectories) await root.empty(directory5, /^(?!lost\+found$)/);
    await clearMachineId(root);
    if (await root.exists("/etc/mailname")) {
      const [name] = (await root.read("/etc/mailname")).trim().split(".");
      if (name === hostname().split(".")[0]) await root.remove("/etc/mailname");
    }
  }
};

// src/manifest/tasks/system/keys.ts
var deferKeys = {
  name: "defer-keys",
  description: "Leaving the packages' keys to the first boot",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [deferHostKeys, scrubImage], "predecessors"),
  async run(context) {
    const { root, manifest, log } = context;
    const boots = manifest.provider.name !== "docker" && (await root.resolve("/sbin/init")).endsWith("/systemd");
    for (const kind of await generatedKeys(context)) {
      if (boots || kind.isHostKey) await root.remove(...await pathsOfKeys(root, [kind]));
      if (boots) await makeAtFirstBoot(context, kind);
      else if (kind.isHostKey) {
        log.warn(
          `${kind.description} are removed, and the image has no systemd to make new ones. Have each machine make its own before the server starts`
        );
      }
    }
    await warnOfSharedKeys(context, JSON.stringify(manifest));
  }
};
async function makeAtFirstBoot(context, { name, description, paths, script: script3 }) {
  const command = `/usr/local/sbin/generate-${name}`;
  await context.root.write(command, lines("#!/bin/sh -e", script3), { mode: 493 });
  await installService(context, {
    name: `generate-${name}`,
    description: `Generate ${description}`,
    command,
    unit: [
      `ConditionPathExists=!${paths[0]}`,
      "DefaultDependencies=no",
      "After=local-fs.target systemd-random-seed.service cloud-init-local.service",
      "Before=sysinit.target"
    ],
    wantedBy: ["sysinit.target"]
  });
}
__name(makeAtFirstBoot, "makeAtFirstBoot");

// src/manifest/tasks/custom/services.ts
var actions = ["disable", "enable", "mask"];
function fullName(unit4) {
  return /\.(service|socket|timer|path|target|mount|automount|swap|slice)$/.test(unit4) ? unit4 : `${unit4}.service`;
}
__name(fullName, "fullName");
var missingSlot = slot("units to turn off that the image lacked");
var configureServices = {
  name: "configure-services",
  description: "Enabling, disabling and masking units",
  phase: "user-modification",
  packages: ["systemd"],
  run: /* @__PURE__ */ __name((context) => applyServices(context, { isFinal: true }), "run")
};
async function applyServices(context, { isFinal }) {
  const { manifest, root, input, state } = context;
  const files = linesOf(await root.output(["systemctl", "--root=/", "list-unit-files", "--no-legend", "--full"]));
  const known = files.map((line) => line.split(" ")[0] ?? "");
  const missing = [];
  state.set(missingSlot, missing);
  for (const action of actions) {
    for (const [index, unit4] of (manifest.system.services?.[action] ?? []).map(fullName).entries()) {
      const place = input.placeOf(["system", "services", action, index]);
      const exists = known.includes(unit4) || known.includes(unit4.replace(/@.*\./, "@.")) || await root.exists(`/etc/init.d/${unit4.replace(/\.service$/, "")}`);
      if (!exists && !isFinal) continue;
      const similar = exists ? void 0 : nearest(unit4, known);
      const fix2 = similar ? `write ${similar}` : "install its package, or copy its file to /etc/systemd/system";
      if (!exists && action === "enable") throw new BuildError(`${place}: the image has no unit ${unit4}`, { fix: fix2 });
      const hint = similar ? `; did you mean ${similar}?` : "";
      if (!exists) missing.push({ unit: unit4, warning: `${place}: the image has no unit ${unit4} to ${action}${hint}` });
      if (action === "mask" && (await ifExists(lstat4(await root.resolveEntry(`${localUnits}/${unit4}`))))?.isFile())
        throw new BuildError(`${place}: a mask would replace the file ${localUnits}/${unit4}`, {
          fix: "disable the unit instead, or put its file in /usr/local/lib/systemd/system"
        });
      if (exists || action === "mask") await root.exec(["systemctl", "--root=/", action, unit4]);
      if (isFinal && exists && action !== "mask") await checkOutcome(context, place, action, unit4);
    }
  }
}
__name(applyServices, "applyServices");
var disableLateServices = {
  name: "disable-late-services",
  description: "Disabling the units that came last",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [deferHostKeys, deferKeys], "predecessors"),
  async run({ root, state, log }) {
    const directories = (await root.list(localUnits)).filter((name) => name.endsWith(".wants"));
    for (const { unit: unit4, warning } of state.find(missingSlot) ?? []) {
      const links = [];
      for (const directory5 of directories.map((name) => `${localUnits}/${name}`))
        if ((await root.list(directory5)).includes(unit4)) links.push(`${directory5}/${unit4}`);
      if (links.length === 0) log.warn(warning);
      await root.remove(...links);
    }
  }
};
var serviceTasks = [configureServices, disableLateServices];
async function checkOutcome({ root, log }, place, action, unit4) {
  const state = (await root.attempt(["systemctl", "--root=/", "is-enabled", unit4])).stdout.trim();
  if (state !== "static") return;
  if (action === "disable")
    return log.warn(`${place}: other units start ${unit4}, so disabling it does nothing; mask it instead`);
  throw new BuildError(`${place}: ${unit4} does not say what starts it`, {
    fix: "give it an [Install] section with WantedBy=multi-user.target, or enable its timer or socket instead"
  });
}
__name(checkOutcome, "checkOutcome");
function planServices(draft) {
  const { services = {} } = draft.manifest.system;
  const enabled = (services.enable ?? []).map(fullName);
  for (const action of ["disable", "mask"]) {
    for (const [index, unit4] of (services[action] ?? []).entries()) {
      if (!enabled.includes(fullName(unit4))) continue;
      draft.error(
        ["system", "services", action, index],
        `${unit4} is under both enable and ${action}`,
        "keep one of the two"
      );
    }
  }
  if (!actions.some((action) => services[action]?.length)) return;
  if (!hasSystemd(draft.image.release))
    draft.error(["system", "services"], "this release has no systemd", "use update-rc.d in a script");
  draft.add(...serviceTasks);
}
__name(planServices, "planServices");

// src/manifest/tasks/booted/traces.ts
import { truncate } from "node:fs/promises";
var machineState = [
  ...["timers", "timesync", "network", "coredump", "pstore", "rfkill", "backlight"].map(
    (name) => `/var/lib/systemd/${name}`
  ),
  ...["private/systemd", "dhcp", "dhcpcd", "NetworkManager", "chrony", "ntp", "ntpsec", "cloud", "waagent"].map(
    (name) => `/var/lib/${name}`
  ),
  ...["/var/lib/docker/engine-id", "/var/lib/containerd/io.containerd.grpc.v1.introspection/uuid"],
  ...["/var/lib/logrotate/status", "/var/lib/wtmpdb", "/var/lib/lastlog", "/var/spool/anacron"],
  ...["/etc/.updated", "/var/.updated", "/boot/efi/loader/random-seed", "/var/log/journal"]
];
var cloudInitInputs = ["/var/lib/cloud/scripts", "/var/lib/cloud/seed"];
var logs = "/var/log";
var backups = "/var/backups";
var rotatedFile = /\.\d+(\.gz)?$/;
async function watchBootTraces(context) {
  const { root } = context;
  const snapshot = await Snapshot.take(context, [...machineState, logs, backups]);
  return async () => {
    for (const { path: path2, before, after } of await snapshot.allChanges()) {
      const isBelow = /* @__PURE__ */ __name((directories) => directories.some((each) => isWithin(each, path2)), "isBelow");
      if (isBelow(cloudInitInputs)) continue;
      const isState = isBelow(machineState) || rotatedFile.test(path2);
      const mayGo = after?.type !== "d" || path2.startsWith("/var/log/journal/");
      if (isState && !before && mayGo) await root.remove(path2);
      else if (!isState && isBelow([logs]) && after?.type === "f" && after.bytes > (before?.bytes ?? 0))
        await truncate(await root.resolve(path2), before?.bytes ?? 0);
    }
  };
}
__name(watchBootTraces, "watchBootTraces");

// src/manifest/tasks/booted/machine.ts
var guestSlot = slot("booted image");
var resumeSlot = slot("way back from the booted image");
function machineOf({ manifest }) {
  const { architecture, boot_mode } = manifest.system;
  return { provider: manifest.provider.name, architecture, firmware: boot_mode === "uefi" ? "uefi" : "bios" };
}
__name(machineOf, "machineOf");
var bootImage = {
  name: "boot-image",
  description: "Booting the image",
  phase: "user-modification",
  closesPhase: true,
  tools: /* @__PURE__ */ __name((context) => machineTools(machineOf(context)), "tools"),
  async run(context) {
    const { root, state } = context;
    const volume = state.get(volumeSlot);
    await applyServices(context, { isFinal: false });
    await deriveAll(context);
    const moreOptions = context.manifest.system.bootloader === "none" ? await kernelOptions(context) : [];
    const removeTraces = await watchBootTraces(context);
    const mountVirtualFilesystems2 = await releaseVirtualFilesystems(context);
    const removeAgent = await installAgent(root);
    const mountAgain = await volume.lend(root);
    state.set(resumeSlot, async () => {
      await mountAgain();
      await removeAgent();
      await mountVirtualFilesystems2();
      await volume.expose(root);
      await removeTraces();
    });
    state.set(
      guestSlot,
      await BootedGuest.start(context, { ...machineOf(context), device: volume.device, moreOptions })
    );
  }
};
var shutDownImage = {
  name: "shut-down-image",
  description: "Shutting the image down, and removing the traces of its boot",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [bootImage], "predecessors"),
  async run({ state }) {
    await state.get(guestSlot).shutDown();
    await state.get(resumeSlot)();
  }
};
var bootedTasks = [bootImage, shutDownImage];
async function kernelOptions({ root, state, image, workspace }) {
  const version = (await kernelVersions(root)).at(-1);
  const copyToScratch = /* @__PURE__ */ __name(async (name) => {
    await copyFile4(await root.resolve(`/boot/${name}-${version}`), join10(workspace.scratch, name));
    return join10(workspace.scratch, name);
  }, "copyToScratch");
  const commandLine = [`root=UUID=${state.get(volumeSlot).holding("/").uuid}`, ...image.kernelArguments];
  return [
    "-kernel",
    await copyToScratch("vmlinuz"),
    "-initrd",
    await copyToScratch("initrd.img"),
    "-append",
    commandLine.join(" ")
  ];
}
__name(kernelOptions, "kernelOptions");
function planBoot(draft, at6) {
  const { manifest, image } = draft;
  const refuse = /* @__PURE__ */ __name((reason, fix2) => draft.error(at6, `a step cannot run booted, since ${reason}`, fix2), "refuse");
  if (!draft.has(mountVolume)) refuse("this image is not built on a mounted disk", "remove booted");
  else if (!hasSystemd(image.release)) refuse("this release has no systemd", "remove booted");
  else if (manifest.volume?.partitions.root.filesystem === "zfs")
    refuse("the root is on ZFS", "remove booted, or use another filesystem");
  else draft.add(...bootedTasks, makeHostKeys);
}
__name(planBoot, "planBoot");
function planServicesAfterBoot(draft) {
  if (draft.has(bootImage) && draft.has(configureServices))
    draft.replace(configureServices, { ...configureServices, predecessors: /* @__PURE__ */ __name(() => [shutDownImage], "predecessors") });
}
__name(planServicesAfterBoot, "planServicesAfterBoot");

// src/manifest/plugins/ansible/tasks.ts
import { mkdir as mkdir5, writeFile as writeFile4 } from "node:fs/promises";
import { join as join14 } from "node:path";

// src/qemu/booted/chroot-bridge.ts
import { once as once3 } from "node:events";
import { writeFile as writeFile2 } from "node:fs/promises";
import { join as join11 } from "node:path";
var client = `
const [path, _directory, ...argv] = process.argv.slice(2);
const socket = require("node:net").connect(path);
const command = Buffer.from(JSON.stringify(argv));
socket.write(String(command.length).padStart(10) + command);
process.stdin.pipe(socket);
process.exitCode = 255;
require("node:readline").createInterface({ input: socket }).on("line", (line) => {
  const [word, field] = line.split(" ");
  if (word === "exit") process.exitCode = Number(field);
  else process[word].write(Buffer.from(field, "hex"));
});
`;
async function withChrootBridge(guest, directory5, work) {
  const failed = new AbortController();
  let queue = Promise.resolve();
  const listener = await listenIn(directory5, "bridge", (socket) => {
    queue = queue.then(() => serve(guest, socket)).catch((error) => failed.abort(error));
  });
  const [program3, clientFile] = [join11(directory5, "chroot"), join11(directory5, "bridge.cjs")];
  await writeFile2(clientFile, client);
  const start = `exec ${shellJoin([process.execPath, clientFile, listener.path])} "$@"`;
  await writeFile2(program3, lines("#!/bin/sh", start), { mode: 493 });
  await work(program3, failed.signal).finally(listener.close);
}
__name(withChrootBridge, "withChrootBridge");
async function serve(guest, socket) {
  const argv = JSON.parse(await readText(socket, Number(await readText(socket, 10))));
  const status = await guest.run(argv, {
    input: socket.iterator({ destroyOnReturn: false }),
    onOutput: /* @__PURE__ */ __name((stream, data) => socket.write(`${stream} ${data.toString("hex")}
`), "onOutput")
  });
  socket.end(`exit ${status}
`);
}
__name(serve, "serve");
async function readText(socket, bytes) {
  for (let data = socket.read(bytes); ; data = socket.read(bytes)) {
    if (data !== null) return String(data);
    await once3(socket, "readable");
  }
}
__name(readText, "readText");

// src/manifest/tasks/custom/run-script.ts
import { basename as basename6 } from "node:path";
var scriptDirectory = "/run/bootstrap-vz-script";
var failedLineFile = `${scriptDirectory}/failed-line`;
var prelude = lines(
  "unset BASH_ENV",
  `trap '[ "\${BASH_SOURCE[0]}" != "$0" ] || echo $LINENO >${failedLineFile}' ERR`
);
async function runScript(context, script3, files, exec) {
  const { input } = context;
  const { run = "", file, env = {}, secrets = [], timeout } = script3;
  const content = file === void 0 ? withUnixLines(Buffer.from(run)) : await readScript(context, file);
  const path2 = `${scriptDirectory}/script/${file === void 0 ? "script" : basename6(file)}`;
  await files.write(path2, content, { mode: 493 });
  await files.write(`${scriptDirectory}/prelude`, prelude);
  const { argv, isBash } = interpreterOf(content.toString().split("\n", 1)[0] ?? "", path2);
  const own = isBash ? { BASH_ENV: `${scriptDirectory}/prelude` } : {};
  const named = Object.fromEntries(secrets.map((name2) => [name2, input.scriptSecrets[name2] ?? ""]));
  const deadline = timeout === void 0 ? void 0 : AbortSignal.timeout(timeout * 1e3);
  const signal = deadline ? AbortSignal.any([context.signal, deadline]) : context.signal;
  const name = file === void 0 ? "the script" : basename6(file);
  try {
    await exec(argv, { env: { ...own, ...env, ...named }, signal });
  } catch (error) {
    if (deadline?.aborted && error === deadline.reason) {
      const problem2 = `${input.placeOf([...script3.at, "timeout"])}: ${name} ran into its timeout of ${timeout} s`;
      throw new BuildError(problem2, { fix: "raise timeout, or look in the log for what the script was waiting for" });
    }
    if (!(error instanceof BuildError)) throw error;
    const hasExited = error instanceof CommandError;
    const line = Number(hasExited && await files.readIfExists(failedLineFile) || 0);
    const subject = file !== void 0 && line ? `${name}:${line}` : name;
    const problem = error.message.replace(/^.*? (?=exited with|was ended by)/, hasExited ? `${subject} ` : "$&");
    error.message = `${input.placeOf(script3.textAt, line)}: ${problem}`;
    throw error;
  }
}
__name(runScript, "runScript");

// src/manifest/tasks/custom/scripts.ts
import { basename as basename7 } from "node:path";
var unameShim = /* @__PURE__ */ __name((version) => lines("#!/bin/sh", 'said=$(/bin/uname "$@") || exit', `echo "$said" | sed "s|$(/bin/uname -r)|${version}|"`), "unameShim");
var scriptStages = ["early", "chroot", "booted"];
function scriptsOf({ system }, stage2) {
  const placed = (system.scripts ?? []).map((script3, index) => {
    const [number, at6] = [index + 1, ["system", "scripts", index]];
    return typeof script3 === "string" ? { run: script3, number, at: at6, textAt: at6 } : { ...script3, number, at: at6, textAt: [...at6, script3.file ? "file" : "run"] };
  });
  const stageOf = /* @__PURE__ */ __name(({ booted, before_packages }) => booted ? "booted" : before_packages ? "early" : "chroot", "stageOf");
  return placed.filter((script3) => stage2 === void 0 || stageOf(script3) === stage2);
}
__name(scriptsOf, "scriptsOf");
function isCached(script3) {
  return script3?.cache === true && !script3.secrets?.length;
}
__name(isCached, "isCached");
var runEarlyScripts = {
  name: "run-early-scripts",
  description: "Running the scripts that come before the packages",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [reserveIds], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [applySettings], "successors"),
  run: /* @__PURE__ */ __name((context) => runEachInChroot(context, scriptsOf(context.manifest, "early")), "run")
};
var runScripts = {
  name: "run-scripts",
  description: "Running the scripts",
  phase: "user-modification",
  successors: /* @__PURE__ */ __name(() => [configureServices], "successors"),
  run: /* @__PURE__ */ __name((context) => runEachInChroot(context, scriptsOf(context.manifest, "chroot")), "run")
};
async function runEachInChroot(context, scripts) {
  for (const script3 of scripts) await runInChroot(context, script3);
}
__name(runEachInChroot, "runEachInChroot");
async function runInChroot(context, script3) {
  const { root, input, manifest, log } = context;
  if (script3.cache && !isCached(script3))
    log.warn(`${input.placeOf(script3.at)}: the script is not cached, because what it leaves may hold its secrets`);
  await asOnMachine(context, async (kernelRelease) => {
    if (kernelRelease) await root.write(`${scriptDirectory}/bin/uname`, unameShim(kernelRelease), { mode: 493 });
    await runScript(context, script3, root, async (argv, { env, signal }) => {
      const withShim = { PATH: `${scriptDirectory}/bin:${systemPath}`, ...env };
      try {
        await root.exec(argv, { env: withShim, signal, hostname: manifest.system.hostname, kernelRelease });
      } finally {
        if (signal.aborted) await endProcessesUsing(root.directory, log);
      }
    });
  });
  await root.remove(scriptDirectory);
}
__name(runInChroot, "runInChroot");
var scriptTasks = [runEarlyScripts, runScripts, makeHostKeys];
function planScripts(draft) {
  for (const { at: at6, run, file, env = {}, secrets = [], before_packages, booted } of scriptsOf(draft.manifest)) {
    if (run === void 0 === (file === void 0))
      draft.error(at6, "a script needs exactly one of run and file", "give one of the two");
    if (file !== void 0 && isDirectory(file))
      draft.error([...at6, "file"], `${basename7(file)} is a directory`, "list each script in it");
    for (const [index, name] of secrets.entries()) {
      draft.useSecret([...at6, "secrets", index], name);
      if (Object.hasOwn(env, name))
        draft.error([...at6, "secrets", index], `${name} is in env too`, "keep one of the two");
    }
    if (!booted) draft.add(...before_packages ? [runEarlyScripts] : [runScripts, makeHostKeys, updatePackageLists]);
  }
}
__name(planScripts, "planScripts");
function scriptSecretsOf(draft, given) {
  const used = /* @__PURE__ */ new Map();
  for (const { path: path2, name } of draft.usedSecrets) {
    const value2 = Object.hasOwn(given, name) && given[name];
    if (value2) used.set(name, value2);
    else {
      const fix2 = `set it in the environment and add --secret ${name}, or add ${name}=VALUE to the action's input secrets`;
      draft.refuse(path2, `the secret ${name} has no value`, fix2);
    }
  }
  return Object.fromEntries(used);
}
__name(scriptSecretsOf, "scriptSecretsOf");

// src/manifest/tasks/booted/scripts.ts
var runBootedScripts = {
  name: "run-booted-scripts",
  description: "Running the scripts in the booted image",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [bootImage], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [shutDownImage], "successors"),
  async run(context) {
    const guest = context.state.get(guestSlot);
    for (const script3 of scriptsOf(context.manifest, "booted")) {
      await guest.exec(["sh", "-ec", 'mkdir -p "$0"; mount -t tmpfs -o mode=755 script "$0"', scriptDirectory]);
      await runScript(context, script3, guest, (argv, options) => guest.exec(argv, options));
      await guest.finishPendingReboot();
    }
  }
};
function planBootedScripts(draft) {
  const scripts = scriptsOf(draft.manifest, "booted");
  for (const script3 of scripts) {
    for (const key of ["cache", "before_packages"])
      if (script3[key]) draft.error([...script3.at, key], `a booted script cannot have ${key}`, "keep one of the two");
  }
  if (!scripts[0]) return;
  planBoot(draft, [...scripts[0].at, "booted"]);
  draft.add(runBootedScripts, updatePackageLists);
}
__name(planBootedScripts, "planBootedScripts");

// src/manifest/plugins/file-source.ts
import { basename as basename8, join as join12 } from "node:path";
var sourceProperties = {
  src: inputPath("A path on the build host."),
  url: { ...urlSchema, description: "A file to download instead. It needs `sha256`." },
  sha256: { ...sha256Schema, description: "The SHA-256 that the file must have." }
};
function checkSource(draft, at6, entry, keys = ["src", "url"]) {
  const given = keys.filter((key) => key in entry);
  if (given.length === 0) draft.error(at6, "nothing says where the file comes from", `add ${keys.join(" or ")}`);
  if (given.length > 1) draft.error(at6, `${given.join(" and ")} exclude each other`, "keep one of them");
  if (entry.url !== void 0 && entry.sha256 === void 0) {
    draft.error([...at6, "url"], "a download needs a checksum", "add sha256, as sha256sum prints it");
  }
}
__name(checkSource, "checkSource");
function fileNameOf3({ src = "", url: url2 }) {
  return basename8(url2 === void 0 ? src : url2.replace(/[?#].*/, ""));
}
__name(fileNameOf3, "fileNameOf");
function hostPathOf({ workspace }, { src, sha256 = "" }) {
  return src ?? join12(workspace.scratch, `download-${sha256.toLowerCase()}`);
}
__name(hostPathOf, "hostPathOf");
function fetchTask(name, sourcesOf) {
  return {
    name,
    description: "Fetching and verifying files",
    phase: "preparation",
    tools: /* @__PURE__ */ __name((context) => sourcesOf(context).some(({ url: url2 }) => url2) ? [downloadTool] : [], "tools"),
    async run(context) {
      for (const source of sourcesOf(context)) {
        const { src, url: url2, sha256 } = source;
        if (url2) await download(context.host, url2, hostPathOf(context, source), sha256);
        else if (src && sha256) await verifyChecksum(src, sha256);
      }
    }
  };
}
__name(fetchTask, "fetchTask");
async function verifyChecksum(file, sha256) {
  const found = await sha256OfFile(file);
  if (found === sha256.toLowerCase()) return;
  throw new BuildError(`${file} has the SHA-256 ${found}, but ${sha256} was expected`, {
    fix: "if the file was meant to change, update the checksum"
  });
}
__name(verifyChecksum, "verifyChecksum");

// src/manifest/plugins/file_copy/checks.ts
import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { resolve as resolve3 } from "node:path";

// src/manifest/plugins/file_copy/fleeting.ts
import { resolve as resolve2 } from "node:path";
var emptiedByBuild = ["/tmp", "/var/tmp"];
function fleetingDirectoryOf(path2, { keepsRun }) {
  const real = resolve2("/", path2).replace(/^\/var\/run(?=\/|$)/, "/run").replace(/^\/var\/lock(?=\/|$)/, "/run/lock");
  const directories = [...emptiedByBuild, ...virtualMountPoints.filter((each) => each !== "/run" || !keepsRun)];
  return directories.find((directory5) => isWithin(directory5, real));
}
__name(fleetingDirectoryOf, "fleetingDirectoryOf");
function isUsedByBuild({ system, plugins: plugins2 }, path2) {
  return JSON.stringify([system.scripts, plugins2.commands]).includes(resolve2("/", path2));
}
__name(isUsedByBuild, "isUsedByBuild");
var fleetingFix = "choose another path, or have a line in /etc/tmpfiles.d make it at each boot";

// src/manifest/plugins/file_copy/checks.ts
var removedPath = /^\/*etc\/(ssh\/ssh_host_.*key(\.pub)?|machine-id)$/;
function checkFile(draft, at6, file) {
  checkSource(draft, at6, file, ["src", "url", "content"]);
  if (file.content !== void 0 && (file.unpack || file.sha256 || file.dst.endsWith("/"))) {
    draft.error(
      [...at6, "content"],
      "content is the text of the one file that dst names",
      "end dst with the file's name, and remove unpack and sha256"
    );
  }
  if (file.strip_components !== void 0 && !file.unpack)
    draft.error(
      [...at6, "strip_components"],
      "only an archive has names to strip",
      "add unpack: true, or remove this key"
    );
  if (file.template && (file.url !== void 0 || file.unpack || file.src !== void 0 && isDirectory(file.src))) {
    draft.error(
      [...at6, "template"],
      "a template is content, or one text file that src names",
      "give that file an entry of its own"
    );
  } else if (file.template && file.src !== void 0 && !mayBeText(file.src)) {
    draft.error([...at6, "src"], "this template is not UTF-8 text", "save it as UTF-8, or remove template");
  }
  if (file.before_packages) {
    checkEarlyOwner(draft, [...at6, "owner"], file.owner);
    checkEarlyOwner(draft, [...at6, "chown"], file.chown?.split(":")[0]);
  }
  const path2 = file.dst.endsWith("/") && !file.unpack ? file.dst + fileNameOf3(file) : file.dst;
  if (removedPath.test(path2)) {
    draft.warn(
      [...at6, "dst"],
      "this file is removed at the end, so that no two machines share it",
      "give it to each machine at its first boot, or copy it to another path"
    );
  }
  checkLasts(draft, [...at6, "dst"], file.dst);
}
__name(checkFile, "checkFile");
function mayBeText(path2) {
  try {
    return isUtf8(readFileSync(path2));
  } catch {
    return true;
  }
}
__name(mayBeText, "mayBeText");
function checkEarlyOwner(draft, at6, name) {
  const user = name === void 0 ? void 0 : draft.manifest.system.users?.[name];
  if (!user || name === "root" || (user.uid ?? firstUid) < firstUid) return;
  draft.error(
    at6,
    `the user ${name} is made after the packages, and so after this file`,
    "give the user a uid, and write that number here"
  );
}
__name(checkEarlyOwner, "checkEarlyOwner");
function checkDirectory(draft, at6, path2) {
  if (fleetingDirectoryOf(path2, { keepsRun: false }) !== resolve3("/", path2)) checkLasts(draft, at6, path2);
}
__name(checkDirectory, "checkDirectory");
function checkLasts(draft, at6, path2) {
  const directory5 = fleetingDirectoryOf(path2, { keepsRun: draft.has(keepRun) });
  if (!directory5 || isUsedByBuild(draft.manifest, path2)) return;
  draft.warn(at6, `what is put into ${directory5} is there during the build, but not in the finished image`, fleetingFix);
}
__name(checkLasts, "checkLasts");

// src/manifest/plugins/file_copy/place.ts
import { chmod as chmod2, readFile as readFile6, stat as stat2 } from "node:fs/promises";

// src/manifest/plugins/file_copy/pitfalls.ts
import { closeSync, constants, openSync, readSync } from "node:fs";
var { S_IFMT, S_IFLNK, S_IFREG, S_IWGRP } = constants;
async function pitfallsOf(context, file, placed) {
  const found = await Promise.all(
    [givenToUsers, lostAtTheEnd, savedOnWindows].map((find) => find(context, file, placed))
  );
  return found.filter((warning) => warning !== void 0);
}
__name(pitfallsOf, "pitfallsOf");
var pathsOf = /* @__PURE__ */ __name((entries) => firstOf(entries.map(({ path: path2 }) => printable(path2))), "pathsOf");
var givenToUsers = /* @__PURE__ */ __name(async ({ root }, file, placed) => {
  if (!file.unpack || file.chown) return void 0;
  const users = await readUsers(root);
  const isMeant = /* @__PURE__ */ __name(({ uid, path: path2 }) => file.owner === String(uid) || users.some((user) => user.uid === uid && (user.name === file.owner || isWithin(rawPathOf(user.home), path2))), "isMeant");
  const mayWrite = /* @__PURE__ */ __name(({ uid, gid, mode }) => isOrdinaryId(uid) || isOrdinaryId(gid) && (mode & S_IWGRP) !== 0 && (mode & S_IFMT) !== S_IFLNK, "mayWrite");
  const given = placed.filter((entry) => mayWrite(entry) && !isMeant(entry));
  const [first] = given;
  if (!first) return void 0;
  const name = users.find(({ uid }) => uid === first.uid)?.name ?? "whichever user gets that number";
  const who = isOrdinaryId(first.uid) ? `uid ${first.uid} (${name})` : `gid ${first.gid}`;
  return `${fileNameOf3(file)} lets ${who} change ${pathsOf(given)}. Add chown: root, or name the user who is meant there`;
}, "givenToUsers");
var lostAtTheEnd = /* @__PURE__ */ __name(async ({ root, manifest }, { dst }, placed) => {
  const place = { keepsRun: !await isMountPoint(await root.resolve("/run")) };
  if (fleetingDirectoryOf(dst, place)) return void 0;
  const fleeting = placed.filter(({ path: path2 }) => fleetingDirectoryOf(path2, place));
  if (fleeting.length === 0 || fleeting.some(({ path: path2 }) => isUsedByBuild(manifest, printable(path2)))) return void 0;
  return `the finished image will not have ${pathsOf(fleeting)}. If it should, ${fleetingFix}`;
}, "lostAtTheEnd");
var savedOnWindows = /* @__PURE__ */ __name(async ({ root }, { permissions }, placed) => {
  const top = rawPathOf(root.directory);
  const isProgram = /* @__PURE__ */ __name((mode) => (mode & 73) !== 0 || placed.length === 1 && permissions !== void 0, "isProgram");
  const scripts = placed.filter(
    ({ path: path2, mode }) => (mode & S_IFMT) === S_IFREG && isProgram(mode) && /^(\xef\xbb\xbf#!|#![^\n]*\r\n)/.test(startOf(top + path2))
  );
  if (scripts.length === 0) return void 0;
  return `CRLF or a byte-order mark keeps ${pathsOf(scripts)} from running in the image. Save scripts with LF and without that mark`;
}, "savedOnWindows");
function startOf(file) {
  const [descriptor, start] = [openSync(bytesOf(file), "r"), Buffer.alloc(256)];
  try {
    return start.toString("latin1", 0, readSync(descriptor, start));
  } finally {
    closeSync(descriptor);
  }
}
__name(startOf, "startOf");

// src/manifest/plugins/file_copy/settings.ts
var settings3 = pluginSettings("file_copy");
var symbolicMode2 = "[ugoa]*([-+=]([rwxXst]*|[ugo]))+";
var attributeProperties = {
  permissions: text("A mode for chmod. Like `owner` and `group`, it does not apply to a directory's content.", {
    pattern: `^([0-7]{1,5}|${symbolicMode2}(,${symbolicMode2})*)$`,
    "x-fix": "write a mode such as 0644 or u+x"
  }),
  owner: text("A user of the image, by name or number.", { minLength: 1 }),
  group: text("A group of the image, by name or number.", { minLength: 1 })
};
function entriesOf(description, required, properties) {
  return nonEmptyListOf(description, listItem({ ...properties, ...attributeProperties }, { required: [required] }));
}
__name(entriesOf, "entriesOf");
var schema3 = section(
  "Puts files, directories, verified downloads and the content of archives into the image.",
  {
    mkdirs: entriesOf("Directories to make first, with their parents.", "dir", {
      dir: text("Its path in the image.", { minLength: 1 })
    }),
    files: entriesOf("What to copy, in this order.", "dst", {
      ...sourceProperties,
      content: text("The file's text instead, as typed unless `template` is set.", { "x-variables": false }),
      dst: text("Its path in the image. A file goes into a directory there, and a directory merges with it.", {
        minLength: 1
      }),
      template: flag("Fills the variables into `content`, or into the one file that `src` names. Other braces stay."),
      unpack: flag("Unpacks a tar, zip or deb file into the directory `dst`.", false),
      strip_components: integer(
        "With `unpack`, drops this many leading parts of each name. As in tar, `./` counts as one.",
        {
          minimum: 0,
          maximum: 255
        }
      ),
      chown: text(
        "`USER` or `USER:GROUP`, who gets all that is copied or unpacked, except directories that the image has already. The default group is the user's own.",
        {
          pattern: "^[^:\\s]+(:[^:\\s]+)?$",
          "x-fix": "write a user, or a user and a group, such as root or app:www-data"
        }
      ),
      before_packages: flag(
        "Copies it onto the base system, before `packages.install`. The packages are then installed in every build."
      )
    })
  }
);

// src/manifest/plugins/file_copy/place.ts
async function placeFiles(context, { early }) {
  const { root, input, log } = context;
  for (const [index, file] of (settings3(context).files ?? []).entries()) {
    if ((file.before_packages ?? false) !== early) continue;
    const at6 = ["plugins", "file_copy", "files", index];
    const owner2 = file.chown === void 0 ? void 0 : await ownerNamed(root, file.chown, input.placeOf([...at6, "chown"]));
    const placed = [];
    const path2 = await placeFile(context, file, { owner: owner2, onPlaced: /* @__PURE__ */ __name((entry) => placed.push(entry), "onPlaced") });
    await setAttributes(root, path2, file);
    for (const warning of await pitfallsOf(context, file, placed)) log.warn(`${input.placeOf(at6)}: ${warning}`);
  }
}
__name(placeFiles, "placeFiles");
async function placeFile(context, file, placing) {
  const { root } = context;
  const name = fileNameOf3(file);
  if (file.unpack) {
    const options = { ...placing, name, stripComponents: file.strip_components };
    await unpackIntoImage(root, hostPathOf(context, file), file.dst, options);
    return file.dst;
  }
  const present = await ifExists(stat2(await root.resolve(file.dst)));
  const source = await sourceOf(context, file, present?.mode ?? 420);
  const namesDirectory = file.content === void 0 && (file.dst.endsWith("/") || present?.isDirectory());
  const path2 = namesDirectory && !isDirectory(source) ? `${file.dst}/${name}` : file.dst;
  await copyIntoImage(root, source, path2, { ...placing, replacesLinks: true });
  return path2;
}
__name(placeFile, "placeFile");
async function sourceOf(context, file, contentMode) {
  const { content, template } = file;
  const path2 = hostPathOf(context, file);
  if (content === void 0 && !template) return path2;
  const text2 = content ?? await readFile6(path2, "utf8");
  const written = await writeTemporaryFile(context.workspace.scratch, "content", template ? context.fill(text2) : text2);
  await chmod2(written, content === void 0 ? (await stat2(path2)).mode : contentMode);
  return written;
}
__name(sourceOf, "sourceOf");
async function ownerNamed(root, chown2, place) {
  const [user = "", group] = chown2.split(":");
  const idOf = /* @__PURE__ */ __name((kind, name, found) => {
    if (found !== void 0 || /^\d+$/.test(name)) return Number(found ?? name);
    throw new BuildError(`${place}: the image has no ${kind} ${name}`, {
      fix: `add it to system.${kind}s, or write its number`
    });
  }, "idOf");
  const account = (await readUsers(root)).find(({ name, uid: uid2 }) => name === user || String(uid2) === user);
  const uid = idOf("user", user, account?.uid);
  if (group === void 0) return { uid, gid: account?.gid ?? uid };
  return { uid, gid: idOf("group", group, (await findEntry(root, "/etc/group", group))?.[2]) };
}
__name(ownerNamed, "ownerNamed");
async function setAttributes(root, path2, { owner: owner2, group, permissions }) {
  if (owner2) await root.exec(["chown", "--", owner2, path2]);
  if (group) await root.exec(["chgrp", "--", group, path2]);
  if (permissions) await root.exec(["chmod", "--", permissions, path2]);
}
__name(setAttributes, "setAttributes");

// src/manifest/plugins/file_copy/index.ts
var fetchFiles = fetchTask("fetch-files", (planned) => settings3(planned).files ?? []);
var copyFiles = {
  name: "copy-files",
  description: "Copying files into the image",
  phase: "user-modification",
  successors: /* @__PURE__ */ __name(() => [runScripts], "successors"),
  tools: /* @__PURE__ */ __name((context) => (settings3(context).files ?? []).flatMap((file) => file.unpack ? unpackTools(fileNameOf3(file)) : []), "tools"),
  async run(context) {
    const { root } = context;
    for (const directory5 of settings3(context).mkdirs ?? []) {
      await root.mkdir(directory5.dir);
      await setAttributes(root, directory5.dir, directory5);
    }
    await placeFiles(context, { early: false });
  }
};
var copyEarlyFiles = {
  name: "copy-early-files",
  description: "Copying the files that come before the packages",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [reserveIds], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [runEarlyScripts], "successors"),
  run: /* @__PURE__ */ __name((context) => placeFiles(context, { early: true }), "run")
};
var fileCopy = {
  name: "file_copy",
  schema: schema3,
  tasks: [fetchFiles, copyEarlyFiles, copyFiles],
  templates: /* @__PURE__ */ __name(({ files = [] }) => files.flatMap(({ template, content, src }, index) => {
    if (template && content !== void 0) return [{ at: ["files", index, "content"], text: content }];
    return template && src !== void 0 ? [{ at: ["files", index, "src"], file: src }] : [];
  }), "templates"),
  plan(draft, { files = [], mkdirs }) {
    const at6 = ["plugins", "file_copy"];
    if (files.length === 0 && !mkdirs) draft.error(at6, "file_copy has nothing to do", "add files or mkdirs");
    for (const [index, { dir }] of (mkdirs ?? []).entries())
      checkDirectory(draft, [...at6, "mkdirs", index, "dir"], dir);
    for (const [index, file] of files.entries()) checkFile(draft, [...at6, "files", index], file);
    if (files.some(({ before_packages }) => before_packages)) draft.add(copyEarlyFiles);
    if (files.some(({ sha256 }) => sha256)) draft.add(fetchFiles);
    draft.add(copyFiles);
  }
};

// src/manifest/plugins/ansible/playbook.ts
import { mkdir as mkdir4, writeFile as writeFile3 } from "node:fs/promises";
import { join as join13 } from "node:path";
var settings4 = pluginSettings("ansible");
async function makeAnsibleDirectory({ workspace }) {
  const directory5 = join13(workspace.scratch, "ansible");
  await mkdir4(directory5, { mode: 448 });
  return directory5;
}
__name(makeAnsibleDirectory, "makeAnsibleDirectory");
async function guardedChroot({ host }, directory5, kernelRelease) {
  const guard = await host.kernelGuard.prefix({ DPKG_FORCE: imageEnvironment.DPKG_FORCE }, kernelRelease);
  const program3 = join13(directory5, "chroot");
  const start = `exec ${shellJoin([...guard, "chroot"])} "$@"`;
  await writeFile3(program3, lines("#!/bin/sh", start), { mode: 493 });
  return program3;
}
__name(guardedChroot, "guardedChroot");
function inventoryOf({ root, chroot }, groups) {
  const image = {
    ansible_connection: "community.general.chroot",
    ansible_host: root,
    ansible_chroot_exe: chroot,
    ansible_python_interpreter: "/usr/bin/python3",
    // By default, Ansible leaves a directory in the home of each user that it acts as.
    ansible_remote_tmp: "/tmp"
  };
  const children = Object.fromEntries(groups.map((group) => [group, { hosts: { image: {} } }]));
  return { all: { hosts: { image }, children } };
}
__name(inventoryOf, "inventoryOf");
async function runAnsible(context, connection) {
  const { directory: directory5, signal = context.signal } = connection;
  const { playbook, extra_vars = {}, tags = [], skip_tags = [], opt_flags = [], groups = [] } = settings4(context);
  const inventory = join13(directory5, "inventory.json");
  const variables = join13(directory5, "variables.json");
  await writeFile3(inventory, JSON.stringify(inventoryOf(connection, groups)));
  await writeFile3(variables, JSON.stringify(extra_vars));
  const argv = [
    ...["ansible-playbook", playbook, `--inventory=${inventory}`, `--extra-vars=@${variables}`],
    ...tags.map((tag) => `--tags=${tag}`),
    ...skip_tags.map((tag) => `--skip-tags=${tag}`),
    ...opt_flags
  ];
  const env = { ANSIBLE_LOCAL_TEMP: directory5, ANSIBLE_INVENTORY_UNPARSED_FAILED: "true" };
  await context.host.exec(argv, {
    cwd: context.input.workingDirectory,
    env,
    signal,
    entersImage: true,
    unguarded: true
  });
}
__name(runAnsible, "runAnsible");

// src/manifest/plugins/ansible/tasks.ts
var factPrograms = ["/usr/bin", "/usr/local/bin", "/opt/puppetlabs/bin"].flatMap((directory5) => [
  `${directory5}/facter`,
  `${directory5}/ohai`
]);
async function withoutFactPrograms(root, work) {
  const hidden = [];
  for (const path2 of factPrograms) if (await root.exists(path2)) hidden.push(path2);
  const divert = /* @__PURE__ */ __name((action, path2) => root.exec(["dpkg-divert", "--local", "--rename", action, path2]), "divert");
  for (const path2 of hidden) await divert("--add", path2);
  await work();
  for (const path2 of hidden) await divert("--remove", path2);
}
__name(withoutFactPrograms, "withoutFactPrograms");
var common = {
  phase: "user-modification",
  packages: ["python3"],
  tools: [tool("ansible-playbook", "ansible")]
};
var runPlaybook = {
  ...common,
  name: "run-playbook",
  description: "Running the Ansible playbook",
  predecessors: /* @__PURE__ */ __name(() => [copyFiles], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [runScripts], "successors"),
  async run(context) {
    const { root } = context;
    const directory5 = await makeAnsibleDirectory(context);
    await asOnMachine(context, async (kernelRelease) => {
      const chroot = await guardedChroot(context, directory5, kernelRelease);
      const run = /* @__PURE__ */ __name(() => runAnsible(context, { directory: directory5, root: root.directory, chroot }), "run");
      await root.withChrootSetup(() => withoutFactPrograms(root, run));
    });
  }
};
var runBootedPlaybook = {
  ...common,
  name: "run-booted-playbook",
  description: "Running the Ansible playbook against the booted image",
  predecessors: /* @__PURE__ */ __name(() => [bootImage], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [runBootedScripts], "successors"),
  async run(context) {
    const guest = context.state.get(guestSlot);
    const directory5 = await makeAnsibleDirectory(context);
    const root = join14(directory5, "root");
    await mkdir5(join14(root, "bin"), { recursive: true });
    await writeFile4(join14(root, "bin/sh"), "", { mode: 493 });
    await withChrootBridge(
      guest,
      directory5,
      (chroot, failed) => runAnsible(context, { directory: directory5, root, chroot, signal: AbortSignal.any([context.signal, failed]) })
    );
    await guest.finishPendingReboot();
  }
};

// src/manifest/plugins/ansible/index.ts
function stringList(description) {
  return nonEmptyListOf(description, { type: "string", minLength: 1 });
}
__name(stringList, "stringList");
var ansible = {
  name: "ansible",
  schema: section(
    "Runs a playbook against the image, with the build host's Ansible.",
    {
      playbook: inputPath("The playbook. Its only host is called `image`."),
      files: nonEmptyListOf(
        "What else the playbook reads, such as `roles`. A remote build and the fingerprint need the list.",
        { type: "string", "x-path": "manifest" }
      ),
      extra_vars: { description: "Variables that override the playbook's.", type: "object", "x-secret": true },
      tags: stringList("Runs only the tasks with these tags."),
      skip_tags: stringList("Skips the tasks with these tags."),
      opt_flags: stringList("More arguments for `ansible-playbook`, one an entry."),
      groups: stringList("The inventory groups that the image is in."),
      booted: flag("Runs against the image itself, booted in QEMU, after all steps that are not booted.")
    },
    { required: ["playbook"] }
  ),
  tasks: [runPlaybook, runBootedPlaybook],
  // The schema has made the entries of `files` inputs already.
  hostAccess: /* @__PURE__ */ __name(({ playbook, files }) => ({ declared: files && [], programs: [{ at: ["playbook"], path: playbook }] }), "hostAccess"),
  plan(draft, { booted }) {
    if (booted) planBoot(draft, ["plugins", "ansible", "booted"]);
    draft.add(booted ? runBootedPlaybook : runPlaybook, makeHostKeys, updatePackageLists);
  }
};

// src/manifest/plugins/apt_proxy/index.ts
import { once as once4 } from "node:events";
import { connect, isIPv6 } from "node:net";
var settings5 = pluginSettings("apt_proxy");
var settingsName = "02proxy";
var lentLink = `/etc/apt/apt.conf.d/${settingsName}-of-the-build`;
var buildTimeFile = "/run/apt-proxy.conf";
var connectTimeoutMs = 5e3;
function urlOf({ address, port, username, password }) {
  const login = username && password ? `${encodeURIComponent(username)}:${encodeURIComponent(password)}@` : "";
  return `http://${login}${isIPv6(address) ? `[${address}]` : address}:${port}`;
}
__name(urlOf, "urlOf");
var aptConfigurationOf = /* @__PURE__ */ __name((proxy) => lines(`Acquire::http::Proxy "${urlOf(proxy)}";`), "aptConfigurationOf");
var checkAptProxy = {
  name: "check-apt-proxy",
  description: "Looking for the apt proxy",
  phase: "validation",
  async run(context) {
    const { address, port } = settings5(context);
    const socket = connect(port, address);
    try {
      const signal = AbortSignal.any([context.signal, AbortSignal.timeout(connectTimeoutMs)]);
      await once4(socket, "connect", { signal });
    } catch (error) {
      context.signal.throwIfAborted();
      const problem = `The apt proxy at ${address}, port ${port}, does not answer`;
      context.log.warn(`${problem}, so the build goes on without it: ${messageOf(error)}`);
      context.state.set(proxyIsDown, true);
    } finally {
      socket.destroy();
    }
  }
};
var lendAptProxy = {
  name: "lend-apt-proxy",
  description: "Pointing the image's apt at the proxy",
  phase: "system-modification",
  successors: /* @__PURE__ */ __name(() => [updatePackageLists], "successors"),
  async run(context) {
    if (context.state.find(proxyIsDown)) return;
    await context.root.write(buildTimeFile, aptConfigurationOf(settings5(context)), { mode: 384 });
    await context.root.symlink(buildTimeFile, lentLink);
  }
};
var removeAptProxy = {
  name: "remove-apt-proxy",
  description: "Removing the build's apt proxy",
  phase: "system-cleaning",
  run: /* @__PURE__ */ __name(({ root }) => root.remove(lentLink, buildTimeFile), "run")
};
var keepAptProxy = {
  name: "keep-apt-proxy",
  description: "Leaving the apt proxy in the image",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [removeAptProxy], "predecessors"),
  run(context) {
    const proxy = settings5(context);
    return writeAptSettings(context, settingsName, aptConfigurationOf(proxy), { mode: proxy.password ? 384 : 420 });
  }
};
var aptProxy = {
  name: "apt_proxy",
  schema: section(
    "Downloads packages through an HTTP proxy.",
    {
      address: { ...hostSchema, description: "The proxy's host name or IP address." },
      port: integer("Its port.", { minimum: 1, maximum: 65535 }),
      username: text("The user to log in as. It needs `password`.", { "x-secret": true }),
      password: text("That user's password.", { "x-secret": true }),
      persistent: flag("Leaves the proxy, and its password, in the image.", false)
    },
    { required: ["address", "port"] }
  ),
  tasks: [checkAptProxy, lendAptProxy, removeAptProxy, keepAptProxy],
  plan(draft, proxy) {
    if (!proxy.username !== !proxy.password) {
      const [given, missing] = proxy.username ? ["username", "password"] : ["password", "username"];
      draft.warn(["plugins", "apt_proxy", given], `${given} is not used without a ${missing}`, `add ${missing}`);
    }
    draft.image.aptProxy = urlOf(proxy);
    draft.add(checkAptProxy, lendAptProxy, removeAptProxy);
    if (proxy.persistent) draft.add(keepAptProxy);
  }
};

// src/manifest/tasks/boot/boot-test.ts
import { statSync } from "node:fs";
import { basename as basename10 } from "node:path";

// src/disk/assembly/tree-volume.ts
import { mkdir as mkdir6, rm as rm4 } from "node:fs/promises";
import { release } from "node:os";
import { join as join17 } from "node:path";

// src/disk/assembly/assemble.ts
import { mkdtemp as mkdtemp6, open as open2, rm as rm3, stat as stat6 } from "node:fs/promises";
import { basename as basename9, dirname as dirname3, join as join16 } from "node:path";
import { setTimeout as sleep2 } from "node:timers/promises";

// src/disk/assembly/btrfs.ts
import { stat as stat3 } from "node:fs/promises";
var asMkfsMakesIt = "mode 755 and the owner 0:0";
var describe = /* @__PURE__ */ __name((mode, owner2) => `mode ${(mode & 4095).toString(8)} and the owner ${owner2}`, "describe");
async function checkTopDirectory(programs, made, directory5, name) {
  const { mode, uid, gid } = await stat3(directory5);
  const wanted = describe(mode, `${uid}:${gid}`);
  if (wanted === asMkfsMakesIt) return;
  const firstInode = 'btrfs inspect-internal dump-tree --tree fs "$0" | sed --quiet "/ mode /{p;q}"';
  const inode = / mode (\d+) .*uid (\d+) gid (\d+)/.exec(await programs.run(["sh", "-c", firstInode, made]));
  if (!inode || describe(Number.parseInt(inode[1] ?? "", 8), `${inode[2]}:${inode[3]}`) === wanted) return;
  throw new BuildError(`the image's mkfs.btrfs cannot give the top of the ${name} partition the ${wanted}`, {
    fix: "choose ext4 for that partition, or build as root with loop devices"
  });
}
__name(checkTopDirectory, "checkTopDirectory");

// src/disk/assembly/ext.ts
import { stat as stat4 } from "node:fs/promises";

// src/disk/identifiers.ts
import { randomUUID } from "node:crypto";
import { v5 } from "./vendor/uuid.js";
function derivedUuid(seed, purpose) {
  return v5(`${seed} ${purpose}`, v5.URL);
}
__name(derivedUuid, "derivedUuid");
function withDerivedIdentifiers(layout, seed) {
  const id2 = /* @__PURE__ */ __name((purpose, isShort) => derivedUuid(seed, purpose).slice(0, isShort ? 8 : void 0), "id");
  const partitions = layout.partitions.map((partition3) => {
    const { name, filesystem, start } = partition3;
    const isFat = filesystem?.type === "vfat";
    const takesUuid = filesystem && (isExt(filesystem.type) || isFat || filesystem.type === "swap");
    const fixedFat = ["--invariant", "-h", String(start / layout.sectorSize), "-g", "64/32"];
    const flags = [...isFat ? fixedFat : [], ...filesystem?.arguments ?? []];
    return {
      ...partition3,
      uuid: id2(`partition ${name}`, false),
      filesystem: takesUuid ? { ...filesystem, uuid: id2(`filesystem ${name}`, isFat), arguments: flags } : filesystem
    };
  });
  return { ...layout, diskId: id2("disk", layout.table !== "gpt"), partitions };
}
__name(withDerivedIdentifiers, "withDerivedIdentifiers");
function withEveryUuid(layout) {
  const partitions = layout.partitions.map(({ filesystem, ...partition3 }) => ({
    ...partition3,
    filesystem: filesystem && { ...filesystem, uuid: filesystem.uuid ?? randomUUID() }
  }));
  return { ...layout, partitions };
}
__name(withEveryUuid, "withEveryUuid");

// src/disk/assembly/ext-extras.ts
import { join as join15 } from "node:path";
var superblock = { start: 1024, bytes: 1024 };
var flagBits = {
  S: 8,
  i: 16,
  a: 32,
  d: 64,
  A: 128,
  D: 65536,
  T: 131072
};
var extentsBit = 524288;
var swapSignature = "SWAPSPACE2";
var pageSizes = [4096, 65536];
var quoted = /* @__PURE__ */ __name((path2) => `"${path2.replaceAll('"', '""')}"`, "quoted");
async function tunedSettings(disk, offset = 0) {
  const block = await readAt(disk, offset + superblock.start, superblock.bytes);
  const text2 = /* @__PURE__ */ __name((start, bytes) => block.toString("utf8", start, start + bytes).replace(/\0.*/s, ""), "text");
  const numbers = {
    r_blocks_count: block.readUInt32LE(8),
    max_mnt_count: block.readInt16LE(54),
    errors: block.readUInt16LE(60),
    checkinterval: block.readUInt32LE(68),
    default_mount_opts: block.readUInt32LE(256)
  };
  const texts = Object.entries({ volume_name: text2(120, 16), mount_opts: text2(512, 64) });
  return [
    ...Object.entries(numbers),
    ...texts.flatMap(([field2, value2]) => value2 ? [[field2, quoted(value2)]] : [])
  ].map(([field2, value2]) => `set_super_value ${field2} ${value2}`);
}
__name(tunedSettings, "tunedSettings");
async function takeAttributes(inImage, tree, { hasExtents }) {
  const list = 'find "$0" -xdev \\( -type f -o -type d \\) -exec lsattr -d {} + || true';
  const commands2 = [];
  for (const line of linesOf(await inImage(["sh", "-c", list, tree])).sort()) {
    const [, letters = "", path2 = ""] = /^(\S+) (.*)/.exec(line) ?? [];
    const bits = [...letters].reduce((all, letter) => all | (flagBits[letter] ?? 0), 0);
    if (bits === 0 || !path2.startsWith(tree)) continue;
    await inImage(["chattr", "-i", "-a", path2]);
    const flags = bits | (hasExtents ? extentsBit : 0);
    commands2.push(`set_inode_field ${quoted(path2.slice(tree.length) || "/")} flags ${flags}`);
  }
  return commands2;
}
__name(takeAttributes, "takeAttributes");
async function swapAllocations(inImage, tree, onHost, blockBytes2) {
  const listed = await inImage(["find", tree, "-xdev", "-type", "f", "-size", "+1M", "-printf", String.raw`%s /%P\n`]);
  const commands2 = [];
  for (const [, bytes, path2 = ""] of linesOf(listed).sort().map((line) => /^(\d+) (.*)/.exec(line) ?? [])) {
    const start = await readAt(join15(onHost, path2), 0, Math.max(...pageSizes)).catch(() => Buffer.alloc(0));
    if (pageSizes.some((end) => start.toString("latin1", end - swapSignature.length, end) === swapSignature))
      commands2.push(`fallocate ${quoted(path2)} 0 ${Math.ceil(Number(bytes) / blockBytes2) - 1}`);
  }
  return commands2;
}
__name(swapAllocations, "swapAllocations");

// src/disk/assembly/ext.ts
function isRewritable({ filesystem, mount }) {
  return mount !== void 0 && filesystem !== void 0 && isExt(filesystem.type) && !filesystem.command;
}
__name(isRewritable, "isRewritable");
async function makeExt(programs, root, filesystem, target) {
  const { disk, tree, start, bytes, release: release2, epoch } = target;
  const onHost = await root.resolve(tree);
  const env = epoch === void 0 ? {} : { E2FSPROGS_FAKE_TIME: String(epoch) };
  const inImage = /* @__PURE__ */ __name((argv, input = "") => programs.run(argv, { input, env }), "inImage");
  const attributes2 = takeAttributes(inImage, tree, { hasExtents: filesystem.type === "ext4" });
  const extendedOptions = [`offset=${start}`];
  if (epoch !== void 0) {
    await attributes2;
    const backdate = ["touch", "--no-dereference", `--date=@${epoch}`];
    await root.host.exec(["find", onHost, "-newermt", `@${epoch}`, "-exec", ...backdate, "{}", "+"]);
    extendedOptions.push(`hash_seed=${derivedUuid(filesystem.uuid ?? "", "hash seed")}`);
  }
  const mkfs = mkfsExt({ ...filesystem, extendedOptions }, { bytes, release: release2, sectorSize: 512, blank: true });
  const swapFiles = swapAllocations(inImage, tree, onHost, extBlockSize);
  await allFinished([inImage([...mkfs, "-d", tree, disk, `${bytes / 1024}k`]), attributes2, swapFiles]);
  const made = `${disk}?offset=${start}`;
  const { mode, uid, gid } = await stat4(onHost);
  const script3 = [
    ...await swapFiles,
    ...await attributes2,
    ...target.tuning,
    ...epoch === void 0 ? [] : fixedTimes(await inImage(["debugfs", "-R", "stats -h", made]), epoch),
    // mke2fs does not copy the top directory's owner and mode.
    ...Object.entries({ mode, uid, gid }).map(([field2, value2]) => `set_inode_field <2> ${field2} ${value2}`),
    // This count depends on the holes in the tree's files. -a also writes the superblock's backups.
    "set_super_value kbytes_written 0",
    "close_filesys -a"
  ];
  await inImage(["debugfs", "-w", "-f", "-", made], lines(script3.join("\n")));
}
__name(makeExt, "makeExt");
function fixedTimes(summary, epoch) {
  const count = /* @__PURE__ */ __name((name) => Number(new RegExp(`^${name}: *(\\d+)`, "m").exec(summary)?.[1]), "count");
  const used = count("Inode count") - count("Free inodes");
  const first = count("First inode");
  const inodes = [2, ...Array.from({ length: used - first + 1 }, (_, index) => first + index)];
  return inodes.flatMap((inode) => ["atime", "ctime"].map((time) => `set_inode_field <${inode}> ${time} @${epoch}`));
}
__name(fixedTimes, "fixedTimes");

// src/disk/assembly/image-programs.ts
import { stat as stat5 } from "node:fs/promises";
async function withImagePrograms(context, work, { isBare = false } = {}) {
  const { host, root } = context;
  const unmount = await (isBare ? mountRun(context) : mountVirtualFilesystems(context, root));
  let shown = 0;
  await work({
    run: /* @__PURE__ */ __name((argv, { input = "", env } = {}) => host.output(["chroot", root.directory, ...argv], { input, env: { ...env, LC_ALL: "C" } }), "run"),
    async show(path2) {
      const inImage = `/run/${++shown}`;
      if ((await stat5(path2)).isFile()) await root.write(inImage, "");
      await bindMount(host, path2, root, inImage);
      return inImage;
    }
  });
  await unmount.run();
}
__name(withImagePrograms, "withImagePrograms");
async function mountRun({ host, root, undo }) {
  const run = await root.resolve("/run");
  await host.exec(mountCommand("tmpfs", "mode=700", "tmpfs", run));
  return undo.add("unmount the image's /run", () => unmountUnder(host, run));
}
__name(mountRun, "mountRun");

// src/disk/assembly/assemble.ts
var extBootBlockBytes = 1024;
var lackOfSpace = /Could not allocate|No space left|No free space|too small|out of space/i;
var isMadeByHost = /* @__PURE__ */ __name(({ type }) => type === "vfat" || type === "swap", "isMadeByHost");
function assemblyTools({ table: table2, partitions }) {
  const filesystems = partitions.flatMap(({ filesystem }) => filesystem ?? []).filter(isMadeByHost);
  return [
    ...table2 === "none" ? [] : tableTools,
    ...filesystems.flatMap(mkfsTools),
    ...filesystems.some(({ type }) => type === "vfat") ? fatTools : []
  ];
}
__name(assemblyTools, "assemblyTools");
function canAssemble(filesystem, release2) {
  if (filesystem.type === "xfs") return atLeast(release2, "forky");
  if (isExt(filesystem.type) || filesystem.type === "btrfs") return atLeast(release2, "stretch");
  return isMadeByHost(filesystem);
}
__name(canAssemble, "canAssemble");
async function assembleDisk(context, assembly) {
  if (assembly.layout.table !== "none") await writeTableToFile(context.host, assembly.file, assembly.layout);
  await fillPartitions(context, assembly);
}
__name(assembleDisk, "assembleDisk");
async function reassembleDisk(context, assembly, original, partitions) {
  const { layout, file } = assembly;
  await fillPartitions(context, { ...assembly, layout: { ...layout, partitions } }, original);
  const remade = partitions.map(({ start, bytes, filesystem }) => ({
    start: start + (isExt(filesystem?.type ?? "") ? extBootBlockBytes : 0),
    end: start + bytes
  }));
  for (const kept of subtract({ start: 0, end: layout.bytes }, remade))
    await copyRange(context.host, original, kept, file);
}
__name(reassembleDisk, "reassembleDisk");
async function fillPartitions(context, assembly, original) {
  const { host, root } = context;
  const fromTrees = [];
  for (const partition3 of assembly.layout.partitions) {
    const { name, filesystem, mount, bytes } = partition3;
    const source = assembly.sources?.[name];
    if (source && "image" in source) await placeImage(context, assembly, partition3, source.image);
    else if (filesystem && isMadeByHost(filesystem)) {
      await throughFile(context, assembly, partition3, async (device) => {
        await makeFilesystem(host, filesystem, { ...formatTarget(assembly, bytes), device });
        if (source) await moveToFat(host, new Root(host, source.directory), "/", device);
        else if (mount) await moveToFat(host, root, mount.path, device);
      });
    } else if (filesystem) {
      const directory5 = source?.directory ?? await (mount ? root.resolve(mount.path) : emptyDirectory(context));
      fromTrees.push({ partition: partition3, filesystem, directory: directory5 });
    }
  }
  if (fromTrees.length === 0) return;
  const fill = /* @__PURE__ */ __name(async (programs) => {
    for (const each of fromTrees) {
      await fillFromTree(context, programs, assembly, each, original).catch((error) => {
        throw explainLackOfSpace(error, each.partition);
      });
    }
  }, "fill");
  const isBare = fromTrees.every(({ filesystem }) => isExt(filesystem.type));
  await whileWritingOut(assembly.file, withImagePrograms(context, fill, { isBare }));
}
__name(fillPartitions, "fillPartitions");
async function fillFromTree(context, programs, assembly, { partition: partition3, filesystem, directory: directory5 }, original) {
  const { start, bytes } = partition3;
  const { file, release: release2, epoch } = assembly;
  await requireMkfs(context.root, filesystem);
  const tree = await programs.show(directory5);
  if (isExt(filesystem.type)) {
    const tuning = original === void 0 ? [] : await tunedSettings(original, start);
    const disk = await programs.show(file);
    return makeExt(programs, context.root, filesystem, { disk, tree, start, bytes, release: release2, epoch, tuning });
  }
  const ask = /* @__PURE__ */ __name((argv) => programs.run(["sh", "-c", '"$@" 2>&1; true', "sh", ...argv]), "ask");
  const mkfs = await mkfsCommand(filesystem, formatTarget(assembly, bytes), ask);
  await throughFile(context, assembly, partition3, async (part) => {
    const isBtrfs = filesystem.type === "btrfs";
    const made = join16(await programs.show(dirname3(part)), basename9(part));
    await programs.run([...mkfs, isBtrfs ? "--rootdir" : "-p", tree, made]);
    if (isBtrfs) await checkTopDirectory(programs, made, directory5, partition3.name);
  });
}
__name(fillFromTree, "fillFromTree");
async function whileWritingOut(file, work) {
  const ended = Promise.allSettled([work]);
  const handle = await open2(file);
  while (!await Promise.race([ended, sleep2(50)])) await succeeds(handle.datasync());
  await handle.close();
  await work;
}
__name(whileWritingOut, "whileWritingOut");
async function requireMkfs(root, { type }) {
  for (const directory5 of ["/sbin", "/usr/sbin", "/bin"]) if (await root.exists(`${directory5}/mkfs.${type}`)) return;
  throw new BuildError(`the image has no mkfs.${type}, with which its disk is made from the tree`, {
    fix: "keep that program's package in the image"
  });
}
__name(requireMkfs, "requireMkfs");
function formatTarget({ layout, release: release2 }, bytes) {
  return { bytes, release: release2, sectorSize: layout.sectorSize, blank: true };
}
__name(formatTarget, "formatTarget");
async function emptyDirectory({ host, workspace }) {
  const parent = new Root(host, await mkdtemp6(join16(workspace.scratch, "empty-")));
  await parent.mkdir("/top");
  return parent.resolve("/top");
}
__name(emptyDirectory, "emptyDirectory");
async function throughFile(context, assembly, partition3, make) {
  const file = join16(await mkdtemp6(join16(context.workspace.scratch, "partition-")), "filesystem");
  await createDiskFile(file, partition3.bytes);
  await make(file);
  await placeImage(context, assembly, partition3, file);
  await rm3(file);
}
__name(throughFile, "throughFile");
async function placeImage({ host }, { file }, partition3, image) {
  const { size: size2 } = await stat6(image);
  if (size2 > partition3.bytes) throw tooSmall(partition3);
  await copyRange(host, image, { start: 0, end: size2 }, file, partition3.start);
}
__name(placeImage, "placeImage");
function explainLackOfSpace(error, partition3) {
  const isFull = error instanceof CommandError && error.tail.some((line) => lackOfSpace.test(line));
  return isFull ? tooSmall(partition3, error) : error;
}
__name(explainLackOfSpace, "explainLackOfSpace");
function tooSmall({ name, bytes }, cause) {
  return new BuildError(`what belongs on the ${name} partition does not fit into its ${formatSize(bytes)}`, {
    fix: "raise that partition's size, or install less",
    cause
  });
}
__name(tooSmall, "tooSmall");

// src/disk/assembly/tree-volume.ts
var diskInImage = "/dev/image";
var spareMemory = 3 * GiB;
var FuturePartition = class {
  static {
    __name(this, "FuturePartition");
  }
  name;
  number;
  /** An empty file in the image's /dev. */
  device;
  filesystem;
  mount;
  pool = void 0;
  #names;
  constructor(layout, partition3) {
    const { name, number, filesystem, mount, label } = partition3;
    this.name = name;
    this.number = number;
    this.device = `${diskInImage}${number}`;
    this.filesystem = filesystem;
    this.mount = mount;
    this.#names = {
      UUID: filesystem?.type === "vfat" ? filesystem.uuid?.toUpperCase().replace(/^.{4}/, "$&-") : filesystem?.uuid,
      LABEL: filesystem?.label,
      PARTUUID: partitionUuid(layout, partition3),
      PARTLABEL: layout.table === "gpt" ? label : void 0
    };
  }
  get uuid() {
    const { UUID } = this.#names;
    if (UUID === void 0) throw new Error(`partition ${this.name} has no filesystem with a UUID`);
    return UUID;
  }
  get aliases() {
    const { UUID, PARTUUID } = this.#names;
    return Object.entries({ uuid: UUID, partuuid: PARTUUID }).flatMap(
      ([kind, id2]) => id2 ? `/dev/disk/by-${kind}/${id2}` : []
    );
  }
  async fstabNames() {
    return Object.entries(this.#names).flatMap(([kind, value2]) => value2 ? `${kind}=${value2}` : []);
  }
};
function partitionUuid({ table: table2, diskId }, { uuid, number }) {
  if (table2 === "msdos") return `${diskId}-${number.toString(16).padStart(2, "0")}`;
  return table2 === "gpt" ? uuid : void 0;
}
__name(partitionUuid, "partitionUuid");
function fitsInMemory(partitions) {
  const keepsAttributes = release().localeCompare("6.6", "en", { numeric: true }) >= 0;
  return keepsAttributes && partitions.reduce((sum, { bytes }) => sum + bytes, spareMemory) < process.availableMemory();
}
__name(fitsInMemory, "fitsInMemory");
var TreeVolume = class {
  static {
    __name(this, "TreeVolume");
  }
  layout;
  /** Where the image's programs see the disk file. */
  device = diskInImage;
  partitions;
  #context;
  #assembly;
  #directories;
  constructor(context, assembly) {
    const { layout } = assembly;
    this.layout = layout;
    this.partitions = layout.partitions.map((partition3) => new FuturePartition(layout, partition3));
    this.#context = context;
    this.#assembly = assembly;
    this.#directories = join17(context.workspace.scratch, "partitions");
  }
  holding(path2) {
    return holderOf(this.partitions, path2);
  }
  partition() {
    return writeTableToFile(this.#context.host, this.#assembly.file, this.layout);
  }
  /** Makes a directory for each filesystem, as its mkfs would leave it. */
  async format() {
    const isInMemory = fitsInMemory(this.#fromTrees);
    for (const partition3 of this.#fromTrees) {
      const directory5 = this.#directoryOf(partition3);
      await mkdir6(directory5, { recursive: true, mode: 493 });
      if (isInMemory)
        await this.#context.host.exec(mountCommand("tmpfs", `mode=755,size=${partition3.bytes}`, "tmpfs", directory5));
      if (isExt(partition3.filesystem?.type ?? "")) await mkdir6(join17(directory5, "lost+found"), { mode: 448 });
    }
  }
  /** The directories are mount points, as programs expect, and so that no hard link crosses from one to another. */
  async mount(root) {
    for (const partition3 of this.#fromTrees) {
      await bindMount(this.#context.host, this.#directoryOf(partition3), root, partition3.mount.path);
      await openTemporaryDirectory(root, partition3.mount.path);
    }
  }
  finishMountPoints(root) {
    return finishMountPoints(root, this.partitions);
  }
  async expose(root) {
    for (const { device } of [this, ...this.partitions]) await root.write(device, "", { mode: 384 });
    await bindMount(this.#context.host, this.#assembly.file, root, this.device);
    for (const { device, aliases } of this.partitions) for (const alias of aliases) await root.symlink(device, alias);
  }
  /** Makes the filesystems. The tree stays until `detach`. */
  unmount() {
    return fillPartitions(this.#context, this.#assembly);
  }
  /** Planning refuses a step that would write to the disk itself, since nothing could read that back into the tree. */
  lend() {
    throw new Error("a disk that is made from a tree cannot be lent");
  }
  /** Changes the tree, and writes a second disk from it. */
  async writeVariant(file, change) {
    await change(this.#context.root, this.holding("/").uuid);
    await rm4(file, { force: true });
    await createDiskFile(file, this.layout.bytes);
    const variant = { ...this.#assembly, file, epoch: void 0 };
    await reassembleDisk(this.#context, variant, this.#assembly.file, this.#fromTrees);
  }
  writeRaw(file, offset, partition3) {
    const { start, bytes } = this.layout.partitions.find(({ name }) => name === partition3) ?? {
      ...this.layout,
      start: 0
    };
    return writeRaw(this.#assembly.file, file, offset, bytes, start);
  }
  /** Frees the tree's space, which a conversion of the disk may need, while the build goes on. */
  async detach() {
    const { host, root, undo } = this.#context;
    for (const directory5 of [root.directory, this.#directories]) await unmountUnder(host, directory5);
    const parts = [await root.resolveEntry("/usr/share"), root.directory, this.#directories];
    const removed = Promise.allSettled(parts.map(removeTree)).then(() => succeeds(mkdir6(root.directory)));
    undo.add("wait for the removal of the tree", () => removed);
  }
  /** FAT's files wait in the directory above, as they do on a mounted volume. */
  get #fromTrees() {
    return inMountOrder(this.layout.partitions).filter(({ filesystem }) => filesystem?.type !== "vfat");
  }
  #directoryOf({ number, mount }) {
    return mount?.path === "/" ? this.#context.root.directory : join17(this.#directories, String(number));
  }
};

// src/manifest/tasks/boot/boot-test.ts
function bootTestSpecOf({ manifest, image }) {
  const { architecture, bootloader, boot_mode } = manifest.system;
  return {
    ...manifest.boot_test,
    provider: manifest.provider.name,
    architecture,
    firmwares: firmwaresOf(boot_mode),
    kernelArguments: bootloader === "none" ? image.kernelArguments : void 0
  };
}
__name(bootTestSpecOf, "bootTestSpecOf");
var bootTest = {
  ...bootTestTask(bootTestSpecOf, ({ state }) => {
    const volume = state.get(volumeSlot);
    if (!(volume instanceof TreeVolume)) return { device: volume.device, file: state.find(imageFile)?.path };
    return { file: state.get(imageFile).path, writeVariant: /* @__PURE__ */ __name((file, change) => volume.writeVariant(file, change), "writeVariant") };
  }),
  outputs: /* @__PURE__ */ __name(({ manifest }) => [failedDiskName(manifest.name)], "outputs"),
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [detachVolume], "successors")
};
function planBootTest(draft) {
  const { manifest, image, options } = draft;
  const isProbed = hasSystemd(image.release) && manifest.volume?.partitions.root.filesystem !== "zfs";
  const { checks, files = [], allow_failed } = manifest.boot_test ?? {};
  const needs = "systemd on an ext, xfs or btrfs root";
  if (checks && !isProbed) draft.error(["boot_test", "checks"], `checks need ${needs}`, "remove them");
  if (allow_failed && !isProbed) draft.error(["boot_test", "allow_failed"], `allow_failed needs ${needs}`, "remove it");
  for (const [index, check] of checks?.entries() ?? []) {
    if (typeof check === "string" || !statSync(check.file, { throwIfNoEntry: false })?.isDirectory()) continue;
    const problem = `${basename10(check.file)} is a directory`;
    draft.error(["boot_test", "checks", index, "file"], problem, "list each script in it, or move it to files");
  }
  const names = files.map((path2) => basename10(path2));
  for (const [index, name] of names.entries()) {
    if (names.indexOf(name) === index) continue;
    const problem = `two of the files are called ${name}, and the checks have one working directory`;
    draft.error(["boot_test", "files", index], problem, "rename one, or list the directory that holds it");
  }
  if (options.bootTest) draft.add(bootTest);
}
__name(planBootTest, "planBootTest");

// src/manifest/settings-digest.ts
var incidentalKeys = /* @__PURE__ */ new Set([
  "bootstrapper.workspace",
  "packages.snapshot",
  ...["credentials", "profile", "region", "snapshot_method", "upload_workers"].map((key) => `provider.${key}`),
  ...[
    "regions",
    "optional_regions",
    "manifest_url",
    "ssm_parameter",
    "launch_templates",
    "deregistration_protection"
  ].map((key) => `plugins.ec2_publish.${key}`),
  ...["keep", "keep_days", "keep_in_use"].map((key) => `plugins.ec2_publish.retention.${key}`),
  "plugins.ec2_launch"
]);
function settingsOf(value2, path2 = []) {
  const name = path2.join(".");
  if (incidentalKeys.has(name)) return {};
  const entries = isRecord(value2) ? Object.entries(value2) : [];
  const ofKeys = entries.map(([key, part]) => settingsOf(part, [...path2, key.includes(".") ? `"${key}"` : key]));
  const parts = Object.assign({}, ...ofKeys);
  return Object.keys(parts).length > 0 ? parts : { [name]: digestOf(isRecord(value2) ? {} : value2) };
}
__name(settingsOf, "settingsOf");

// src/manifest/fingerprint.ts
var mostFileDigests = 200;
async function ingredientsOf(context, { packages, keyrings: keyrings2 }) {
  const { input, inputs, runId } = context;
  const files = await withUndeclaredFiles(context).catch(() => void 0);
  return {
    packages: checksumsByName(packages),
    files: files ?? await describeInputs(inputs.files),
    others: {
      ...settingsOf(input.redacted),
      ...Object.fromEntries(Object.entries(keyrings2).map(([path2, key]) => [`the key ${path2}`, digestOf(key)])),
      "the code of bootstrap-vz": codeDigest,
      ...!files && { "possibly a file that the manifest does not declare": runId }
    }
  };
}
__name(ingredientsOf, "ingredientsOf");
async function withUndeclaredFiles({ input, inputs, workspace, options }) {
  const excluded = nonInputs(input.file, workspace.directory, options);
  if (inputs.undeclared.some(({ within }) => !within)) return void 0;
  const directories = new Map(inputs.undeclared.flatMap(({ within }) => within ? [[within.path, within]] : []));
  const contents = (await Promise.all([...directories.values()].map((each) => contentOf(each, excluded)))).flat();
  return await isTooLarge(contents) ? void 0 : describeInputs([...inputs.files, ...contents]);
}
__name(withUndeclaredFiles, "withUndeclaredFiles");
async function identityOf2({ input }, ingredients) {
  const manifest = digestOf(settingsOf(input.redacted));
  const withSecrets = digestOf({ ...settingsOf(input.effective), ...input.scriptSecrets });
  const digest = digestOf(ingredients);
  return {
    // Nothing tells whether a file holds a secret, so guessing at one is made slow.
    fingerprint: Object.keys(ingredients.files).length > 0 ? await slowHash(digest, manifest) : digest,
    secrets: withSecrets === manifest ? void 0 : withSecrets
  };
}
__name(identityOf2, "identityOf");
async function withSlowDigests(ingredients) {
  const entries = Object.entries(ingredients.files).sort(([a], [b]) => a < b ? -1 : 1);
  const groups = /* @__PURE__ */ new Map();
  for (const entry of entries) {
    const name = entries.length > mostFileDigests ? /^\/?[^/]*\/?/.exec(entry[0])?.[0] ?? "" : entry[0];
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push(entry);
  }
  const hashed = [...groups].map(async ([name, group]) => [name, await slowHash(digestOf(group), name)]);
  return { ...ingredients, files: Object.fromEntries(await Promise.all(hashed)) };
}
__name(withSlowDigests, "withSlowDigests");

// src/manifest/providers/ec2/unchanged.ts
var identitySlot = slot("image's identity");
var ingredientsSlot = slot("fingerprint's ingredients");
var recordSlot = slot("fingerprint's ingredients for the cache");
var takeFingerprint = {
  name: "take-fingerprint",
  description: "Taking the image's fingerprint",
  phase: "preparation",
  predecessors: /* @__PURE__ */ __name(() => [resolvePackages], "predecessors"),
  async run(context) {
    const { state, result } = context;
    const ingredients = await ingredientsOf(context, resolvedIn(context));
    const identity = await identityOf2(context, ingredients);
    state.set(ingredientsSlot, ingredients);
    state.set(identitySlot, identity);
    result.fingerprint = identity.fingerprint;
    await state.find(publicationSlot)?.tagWith(identity);
  }
};
var reusePublishedAmi = {
  name: "reuse-published-ami",
  description: "Looking for an AMI with this fingerprint",
  phase: "preparation",
  predecessors: /* @__PURE__ */ __name(() => [takeFingerprint], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [checkRegions], "successors"),
  async run(context) {
    const { adoptPublished } = await loadAws();
    const publication = context.state.get(publicationSlot);
    const identity = context.state.get(identitySlot);
    const objections = /* @__PURE__ */ new Set();
    if (!await adoptPublished(publication, identity, objections)) return explainRebuild(context, [...objections]);
    context.finishEarly(context.result.withdrawn ? [] : [checkRegions, ...adoptionTasks(publication.request.publish)]);
  }
};
async function explainRebuild(context, objections) {
  const { state, result, cache, log } = context;
  if (cache.enabled) state.set(recordSlot, await withSlowDigests(state.get(ingredientsSlot)));
  const now = state.find(recordSlot);
  const changes = objections.length > 0 ? objections : now && await new IngredientHistory(context, "ami").changesTo(now);
  const unexplained = changes ? "the previous AMI is gone" : "no AMI has its fingerprint, and the cache knows no earlier one";
  result.rebuildReasons = changes?.length ? [...changes] : [unexplained];
  log.info(`The image is built, because ${result.rebuildReasons.join("; ")}`);
}
__name(explainRebuild, "explainRebuild");
var recordIngredients = {
  name: "record-ingredients",
  description: "Noting what the AMI was made from",
  phase: "cleaning",
  async run(context) {
    const ingredients = context.state.find(recordSlot);
    if (ingredients) await new IngredientHistory(context, "ami").record(ingredients);
  }
};
var fingerprintTasks = [takeFingerprint, reusePublishedAmi, recordIngredients];
function planFingerprint(draft) {
  const { skipUnchanged, publish } = draft.options;
  draft.add(takeFingerprint);
  if (skipUnchanged && publish) draft.add(reusePublishedAmi, recordIngredients);
  if (skipUnchanged && !publish) {
    const problem = "skip-unchanged has to ask AWS, so without publishing the image is built in any case";
    draft.warn([], problem, "drop one of the two options");
  }
}
__name(planFingerprint, "planFingerprint");

// src/manifest/plugins/attestable/disk.ts
import { mkdir as mkdir8, mkdtemp as mkdtemp8, readFile as readFile8, stat as stat9, writeFile as writeFile6 } from "node:fs/promises";
import { join as join21 } from "node:path";

// src/manifest/tasks/boot/extlinux.ts
import { open as open3 } from "node:fs/promises";
var directory3 = "/boot/extlinux";
var menuWriter = "/usr/local/sbin/update-extlinux";
var menuScript = /* @__PURE__ */ __name((kernelArguments) => `#!/bin/sh
# Writes extlinux's menu, with the newest kernel first. It runs whenever a kernel comes or goes.
set -eu

arguments=${shellQuote(kernelArguments)}

{
  printf 'serial 0 115200\\nprompt 1\\ntimeout 10\\n'
  keyword=default
  for version in $(linux-version list | linux-version sort --reverse); do
    cat <<END

$keyword \${keyword:+$version}
label $version
  linux ../vmlinuz-$version
  initrd ../initrd.img-$version
  append $arguments
label $version-recovery
  linux ../vmlinuz-$version
  initrd ../initrd.img-$version
  append $arguments single
END
    keyword=
  done
} >${directory3}/extlinux.conf.new
mv ${directory3}/extlinux.conf.new ${directory3}/extlinux.conf
`, "menuScript");
var checkMountedWrites = {
  name: "check-mounted-writes",
  description: "Checking that this host lets extlinux write its boot sector",
  phase: "volume-mounting",
  predecessors: /* @__PURE__ */ __name(() => [mountVolume], "predecessors"),
  async run({ state }) {
    try {
      await (await open3(state.get(volumeSlot).holding(directory3).device, "r+")).close();
    } catch (error) {
      if (!hasCode(error, "EBUSY")) throw error;
      throw new BuildError("this host's kernel does not let extlinux write to a mounted partition", {
        fix: "set system.bootloader to grub, or build on a host that allows it"
      });
    }
  }
};
var installExtlinux = {
  name: "install-extlinux",
  description: "Installing extlinux",
  phase: "system-modification",
  packages: ["extlinux", "syslinux-common"],
  async run({ root, image, state }) {
    const volume = state.get(volumeSlot);
    const kernelArguments = [`root=UUID=${volume.holding("/").uuid}`, "ro", ...image.kernelArguments];
    await root.write(menuWriter, menuScript(kernelArguments.join(" ")), { mode: 493 });
    for (const hooks of ["postinst.d", "postrm.d"]) {
      await root.symlink(menuWriter, `/etc/kernel/${hooks}/zz-update-extlinux`);
    }
    await root.mkdir(directory3);
    await root.exec([menuWriter]);
    await root.exec(["extlinux", "--install", directory3]);
    if (volume.layout.table === "none") return;
    const records = atLeast(image.release, "jessie") ? "/usr/lib/syslinux/mbr" : "/usr/lib/syslinux";
    const record = `${records}/${volume.layout.table === "gpt" ? "gptmbr" : "mbr"}.bin`;
    await root.exec(["dd", `if=${record}`, `of=${volume.device}`, "bs=440", "count=1", "conv=notrunc,fsync"]);
  }
};

// src/manifest/tasks/boot/boot-loader.ts
var grubTasks = [configureGrub, installGrub, checkGrubMenu];
var extlinuxTasks = [checkMountedWrites, installExtlinux];
var bootLoaderTasks = [...grubTasks, ...extlinuxTasks];
var loaderKey = ["system", "bootloader"];
var modeKey = ["system", "boot_mode"];
var tableKey = ["volume", "partitions", "type"];
function planBootLoader(draft) {
  const { bootloader, boot_mode } = draft.manifest.system;
  if (bootloader !== "grub" && boot_mode !== "bios") {
    draft.error(modeKey, `boot_mode ${boot_mode} needs grub`, "write bootloader: grub, or remove boot_mode");
  }
  if (bootloader === "grub") planGrub(draft);
  if (bootloader === "extlinux") planExtlinux(draft);
}
__name(planBootLoader, "planBootLoader");
function planGrub(draft) {
  const { system, volume } = draft.manifest;
  if (volume?.partitions.type === "none") {
    draft.error(tableKey, "grub needs a partition table", "write gpt, or set system.bootloader to extlinux");
  }
  if (system.architecture === "arm64" && system.boot_mode !== "uefi") {
    draft.error(modeKey, "arm64 machines have no BIOS", "write uefi");
  }
  if (system.architecture === "i386" && system.boot_mode !== "bios") {
    draft.error(modeKey, "an i386 image boots with BIOS only", "write bios");
  }
  draft.add(...grubTasks);
}
__name(planGrub, "planGrub");
function planExtlinux(draft) {
  const { system, volume } = draft.manifest;
  if (system.architecture === "arm64") draft.error(loaderKey, "extlinux runs on x86 only", "write grub");
  const holder = volume?.partitions.boot ? "boot" : "root";
  const filesystem = volume?.partitions[holder]?.filesystem;
  if (filesystem !== void 0 && !filesystem.startsWith("ext")) {
    draft.error(
      ["volume", "partitions", holder, "filesystem"],
      `extlinux cannot load a kernel from today's ${filesystem}`,
      "give /boot an ext2 or ext4 partition, or set system.bootloader to grub"
    );
  }
  draft.add(...extlinuxTasks);
}
__name(planExtlinux, "planExtlinux");

// src/manifest/tasks/packages/install.ts
import { basename as basename12 } from "node:path";

// src/debian/lock/format.ts
var lockFormat = 1;
function formatLock({ resolved, request, indirect, packages, superseded }) {
  const block = /* @__PURE__ */ __name((items) => items.map((item, index) => `    ${item}${index < items.length - 1 ? "," : ""}`), "block");
  const listed = /* @__PURE__ */ __name((some) => block(some.map((each) => JSON.stringify(each))), "listed");
  return lines(
    ...["{", `  "format": ${lockFormat},`, `  "resolved": "${resolved}",`],
    ...[
      '  "request": {',
      ...block(Object.entries(request).map(([topic, words]) => `"${topic}": ${JSON.stringify(words)}`)),
      "  },"
    ],
    `  "indirect": ${JSON.stringify(indirect)},`,
    ...['  "packages": [', ...listed(packages), "  ],"],
    ...['  "superseded": [', ...listed(superseded), "  ]", "}"]
  );
}
__name(formatLock, "formatLock");
var fieldForms = {
  name: /^[a-z\d][a-z\d+.-]*$/i,
  version: /^[\w.+:~-]+$/,
  architecture: /^[a-z\d-]+$/,
  sha256: /^[\da-f]{64}$/,
  source: /^\S+$/,
  file: /^(?!(.*\/)?\.\.\/)\S+$/
};
var conflictMark = /^(<{7}|={7}|>{7})(\s|$)/;
function isLockText(text2) {
  const [start, opening] = [text2.replace(/\s/g, ""), `{"format":${lockFormat},"resolved":"`];
  return text2.includes('"superseded"') || start.includes(opening) || opening.startsWith(start);
}
__name(isLockText, "isLockText");
function parseLock(text2, file, fix2) {
  const refuse = /* @__PURE__ */ __name((problem, line = 1) => InputError.of(problem, fix2, { file, line, column: 1 }), "refuse");
  const conflict = text2.split("\n").findIndex((line) => conflictMark.test(line));
  if (conflict >= 0) throw refuse("the lock has the marks of a merge conflict", conflict + 1);
  let lock;
  try {
    lock = JSON.parse(text2.trim());
  } catch (error) {
    if (isLockText(text2) && !/^\}/m.test(text2)) throw refuse("the lock is cut off", text2.trimEnd().split("\n").length);
    throw refuse(`the lock is not JSON: ${messageOf(error)}`);
  }
  if (!isRecord(lock) || typeof lock.format !== "number") throw refuse("this is not a lock of bootstrap-vz");
  if (lock.format !== lockFormat) {
    const problem = `the lock has format ${lock.format}, and this version reads format ${lockFormat}`;
    throw InputError.of(problem, "upgrade bootstrap-vz", { file, line: 1, column: 1 });
  }
  const { resolved, request, indirect, packages, superseded } = lock;
  const hasRequest = isRecord(request) && [...Object.values(request), indirect].every(Array.isArray);
  if (!(Date.parse(String(resolved)) >= 0) || !hasRequest || !Array.isArray(packages) || !Array.isArray(superseded)) {
    throw refuse("the lock lacks its time, its request or its packages");
  }
  if (Date.parse(String(resolved)) > Date.now() + dayMs) throw refuse(`the lock is dated ${resolved}, in the future`);
  for (const entry of [...packages, ...superseded]) {
    const fields = isRecord(entry) ? entry : {};
    const [faulty] = Object.entries(fieldForms).find(
      ([field2, form]) => typeof fields[field2] !== "string" || !form.test(fields[field2])
    ) ?? (typeof fields.size === "number" ? [] : ["size"]);
    const line = text2.split("\n").findIndex((each) => each.includes(`"${fields.name}",`) && each.includes("sha256")) + 1;
    if (faulty) throw refuse(`the ${faulty} of the package ${fields.name} is not valid`, line || 1);
  }
  const checked = lock;
  const ids = checked.packages.map(({ name, architecture }) => `${name}:${architecture}`);
  const doubled = ids.find((id2, index) => ids.indexOf(id2) !== index);
  if (doubled) throw refuse(`the lock lists ${doubled} twice`);
  const missing = unlistedRequests(checked).filter((entry) => !checked.indirect.includes(entry));
  if (missing.length > 0) throw refuse(`the lock lacks ${missing.join(", ")}, which its request names`);
  return checked;
}
__name(parseLock, "parseLock");
function unlistedRequests({ request, packages }) {
  const names = new Set(packages.map(({ name }) => name));
  return (request.install ?? []).filter((entry) => !names.has(parsePackageRequest(entry)?.name ?? ""));
}
__name(unlistedRequests, "unlistedRequests");
function requestChanges(locked, now) {
  return [.../* @__PURE__ */ new Set([...Object.keys(now), ...Object.keys(locked)])].flatMap((topic) => {
    const [before = [], after = []] = [locked[topic], now[topic]];
    const added = after.filter((word3) => !before.includes(word3));
    const dropped = before.filter((word3) => !after.includes(word3));
    const parts = [
      ...added.length > 0 ? [`now has ${added.join(", ")}`] : [],
      ...dropped.length > 0 ? [`no longer has ${dropped.join(", ")}`] : []
    ];
    return parts.length > 0 ? [`${topic} ${parts.join(" and ")}`] : [];
  });
}
__name(requestChanges, "requestChanges");

// src/manifest/lock.ts
import { existsSync } from "node:fs";
import { basename as basename11, extname, resolve as resolve4 } from "node:path";
function lockBeside(manifest, target) {
  const stem = manifest.slice(0, manifest.length - extname(manifest).length);
  return `${stem}${target === void 0 ? "" : `.${target}`}.lock.json`;
}
__name(lockBeside, "lockBeside");
function remedy({ file, target, overrides: overrides2, lock }) {
  const elsewhere = lock && lock.file !== lockBeside(file, target) ? ["--lock", lock.file] : [];
  const command = ["bootstrap-vz", "lock", ...target === void 0 ? [] : ["--target", target], ...elsewhere, file];
  return `run ${shellJoin(command)}${overrides2.length > 0 ? " with the same --set" : ""}, or build with --no-lock`;
}
__name(remedy, "remedy");
function lockOf(request) {
  return request.lock && parseLock(request.lock.text, request.lock.file, remedy(request));
}
__name(lockOf, "lockOf");
function unusedLockWarnings({ file, target, lock, options, workingDirectory }) {
  const unused = lockBeside(file);
  if (target === void 0 || lock || options.lock === false || !existsSync(resolve4(workingDirectory, unused)))
    return [];
  const fix2 = `run ${shellJoin(["bootstrap-vz", "lock", file])}, and remove ${unused}`;
  return [{ severity: "warning", problem: `${unused} is not used, since each target has a lock of its own`, fix: fix2 }];
}
__name(unusedLockWarnings, "unusedLockWarnings");
async function summarizeRequest(planned, hidden) {
  const { manifest, image } = planned;
  const { release: release2, tool: tool2, minimal, include, exclude, install: install3, remove, standard, recommends, suggests } = packageSelectionOf(planned);
  const mirrors = [image.mirrors.main, image.mirrors.security].map((url2) => sourceName(url2));
  const sources = Object.values(sourceFilesOf(planned)).flat().filter(({ type }) => type === "deb");
  const pins = Object.values({ ...image.preferences, ...manifest.packages.preferences }).flat();
  const files = await Promise.all(
    install3.filter(isLocalDeb).map(async (path2) => `${basename11(path2)} ${await sha256OfFile(path2)}`)
  );
  const topics = {
    release: [release2.codename],
    alias: isAlias(manifest.system.release) ? [manifest.system.release] : [],
    architecture: architecturesOf(planned),
    options: [
      tool2,
      ...Object.entries({ minbase: minimal, standard, recommends, suggests }).flatMap(
        ([name, isOn]) => isOn ? name : []
      )
    ],
    include,
    exclude,
    install: install3.filter((entry) => !isLocalDeb(entry)),
    remove,
    files: [...files, ...manifest.packages.downloads.map(({ sha256 }) => sha256.toLowerCase())],
    sources: sources.map(
      ({ url: url2, suite, components }) => [...mirrors.includes(sourceName(url2)) ? [] : [sourceName(url2, hidden)], suite, ...components].join(" ")
    ),
    pins: pins.map((each) => `${each.package} ${each.pin} ${each["pin-priority"]}`)
  };
  return Object.fromEntries(
    Object.entries(topics).filter(([, words]) => words.length > 0).map(([topic, words]) => [topic, [...new Set(words)].sort()])
  );
}
__name(summarizeRequest, "summarizeRequest");
async function checkLock(lock, planned, request, secrets) {
  const hidden = { secrets, directory: manifestDirectory(request) };
  const changes = requestChanges(lock.request, await summarizeRequest(planned, hidden));
  if (changes.length === 0) return;
  const at6 = { file: request.lock?.file ?? "", line: 1, column: 1 };
  throw InputError.of(`the lock no longer fits ${labelOf(request)}: ${changes.join("; ")}`, remedy(request), at6);
}
__name(checkLock, "checkLock");

// src/manifest/tasks/packages/inventory.ts
var survey = takeInventoryTask(({ imageId }) => imageId);
var takeInventory = {
  ...survey,
  successors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "successors"),
  async run(context) {
    if (await context.root.exists(dpkgStatusFile)) await survey.run(context);
    else context.log.warn(`The image has no ${dpkgStatusFile}, so the build writes no package list and no SBOM`);
  }
};
var writeInventory = {
  ...writeInventoryTask,
  outputs: /* @__PURE__ */ __name(({ manifest }) => inventoryFileNames(manifest.name), "outputs")
};

// src/manifest/tasks/packages/write-lock.ts
var fileNameOf4 = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.built.lock.json`, "fileNameOf");
var writeLock = {
  name: "write-lock",
  description: "Writing the lock of the installed packages",
  phase: "cleaning",
  successors: /* @__PURE__ */ __name(() => [writeInventory], "successors"),
  outputs: /* @__PURE__ */ __name((planned) => [fileNameOf4(planned)], "outputs"),
  async run(context) {
    const { workspace, input } = context;
    if (input.lock) warnOfDrift(context, input.lock);
    const text2 = formatLock(input.lock ?? await newLock(context));
    await deliverText(workspace, fileNameOf4(context), text2, { kind: "lock", format: "json" });
  }
};
async function newLock(context) {
  const { resolution, archives, selection } = context.state.get(packagingSlot);
  const hidden = hiddenPartsOf(context);
  const lock = {
    resolved: context.input.startedAt.toISOString().replace(/\.\d+/, ""),
    request: await summarizeRequest(context, hidden),
    ...lockedPackages(resolution, archiveUrls(archives), selection.remove, hidden)
  };
  return { ...lock, indirect: unlistedRequests(lock) };
}
__name(newLock, "newLock");
function warnOfDrift({ state, log }, { packages, request }) {
  const locked = new Set(packages.map(({ name, version }) => `${name} ${version}`));
  const others = (state.find(inventorySlot)?.packages ?? []).map(({ name, version }) => `${name} ${version}`).filter((each) => !locked.has(each));
  if (others.length > (request.files?.length ?? 0)) {
    log.warn(
      `The image has packages that the lock does not hold: ${others.join(", ")}
  fix: list them under packages.install`
    );
  }
}
__name(warnOfDrift, "warnOfDrift");

// src/manifest/tasks/packages/install.ts
var [platform, kernel, updates] = [stageTask("platform"), stageTask("kernel"), stageTask("updates")];
var installPlatform = {
  ...platform,
  name: "install-platform",
  description: "Installing the platform's packages",
  predecessors: /* @__PURE__ */ __name(() => [applySettings], "predecessors"),
  layer: "platform",
  async run(context) {
    await platform.run(context);
    await compiledLocale(context);
  }
};
var installKernel = {
  ...kernel,
  name: "install-kernel",
  description: "Installing the kernel and making its initramfs",
  predecessors: /* @__PURE__ */ __name(() => [installPlatform], "predecessors"),
  layer: "kernel",
  cacheInputs: /* @__PURE__ */ __name((context) => ({ ...kernel.cacheInputs(context), ...initramfsInputs(context) }), "cacheInputs"),
  async run(context) {
    await kernel.run(context);
    await deferInitiatorName(context);
    await allFinished([makeMissingInitramfs(context), compileQueuedBytecode(context.root)]);
  }
};
var installUpdates = {
  ...updates,
  name: "install-updates",
  description: "Installing the other updates",
  predecessors: /* @__PURE__ */ __name(() => [installKernel], "predecessors"),
  layer: "updates",
  async run(context) {
    await updates.run(context);
    await allFinished([dropStaleInitramfs(context), compileQueuedBytecode(context.root)]);
  }
};
var installPackages = {
  name: "install-packages",
  description: "Installing packages",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [installUpdates], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [compileBytecode], "successors"),
  tools: fetcherTools,
  async cacheInputs(context) {
    const { selection, resolution, setup } = context.state.get(packagingSlot);
    const inBase = new Set(resolution.base.map(packageIdOf));
    return {
      packages: checksumsByName(resolution.all),
      manual: resolution.requested.filter((id2) => !inBase.has(id2)).sort(),
      files: Object.fromEntries(await Promise.all(selection.install.filter(isLocalDeb).map(describeDeb))),
      remove: selection.remove,
      architectures: setup.archive.architectures
    };
  },
  async run(context) {
    await compiledLocale(context);
    await installRest(context);
    await deferInitiatorName(context);
    await adoptMountPoints(context);
    await context.state.get(packagingSlot).fetcher.finish();
  }
};
var buildInitramfs = {
  name: "build-initramfs",
  description: "Making the initramfs again if the packages have outdated it",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [generateLocale], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [writeAptConfiguration], "successors"),
  concurrent: true,
  cacheInputs: initramfsInputs,
  async run(context) {
    await dropStaleInitramfs(context);
    await makeMissingInitramfs(context);
  }
};
async function describeDeb(path2, index) {
  return [`${basename12(path2)}${index > 0 ? ` (${index + 1})` : ""}`, await sha256OfFile(path2)];
}
__name(describeDeb, "describeDeb");
var alwaysPlanned = [
  checkArchitecture,
  resolvePackages,
  mountVirtualFilesystemsTask,
  applySettings,
  installPackages,
  compileBytecode,
  generateLocale,
  writeAptConfiguration,
  cleanApt,
  writeLock,
  unmountVirtualFilesystemsTask
];
var kernelTasks = [installPlatform, installKernel, installUpdates, buildInitramfs];
var packageTasks = [
  ...alwaysPlanned,
  bootstrap,
  ...kernelTasks,
  holdPackages,
  updatePackageLists
];
function planPackages(draft) {
  const { layer: _, ...bootstrapWithoutLayer } = bootstrap;
  draft.add(...alwaysPlanned, draft.manifest.bootstrapper.tarball ? bootstrap : bootstrapWithoutLayer);
  if (draft.image.kernel) draft.add(...kernelTasks);
  if (draft.manifest.packages.hold?.length) draft.add(holdPackages);
}
__name(planPackages, "planPackages");
function planKernelStages(draft) {
  if (![installPlatform, installPackages, buildInitramfs].every(draft.has)) draft.remove(installKernel, installUpdates);
}
__name(planKernelStages, "planKernelStages");

// src/manifest/plugins/attestable/initrd.ts
var bootScriptName = "attestable";
var verityBlockBytes = 4096;
var bootScript = `# Mounts the root for boot=${bootScriptName}. The kernel passes its other arguments in the environment.
mountroot() {
  local_device_setup "$ROOT" "root file system"
  data=$DEV
  local_device_setup "$roottree" "hash tree"
  # The hash tree's own header is not measured, so it is skipped, and all that it would say is said here.
  geometry="${verityBlockBytes} ${verityBlockBytes} $rootblocks 1"
  table="0 $((rootblocks * ${verityBlockBytes / 512})) verity 1 $data $DEV $geometry sha256 $roothash - 1 panic_on_corruption"
  layers=/run/initramfs/root
  mkdir -p $layers/disk $layers/memory &&
    dmsetup create root --readonly --table "$table" &&
    mount -t erofs -o ro /dev/mapper/root $layers/disk &&
    mount -t tmpfs -o mode=755 memory $layers/memory &&
    mkdir -m 755 $layers/memory/upper $layers/memory/work &&
    mount -t overlay -o lowerdir=$layers/disk,upperdir=$layers/memory/upper,workdir=$layers/memory/work root "$rootmnt" ||
    panic "Gave up waiting for root: it could not be verified and mounted."
}
`;
var prepareInitrd = {
  name: "prepare-verity-initrd",
  description: "Letting the initramfs verify the root",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [installPlatform], "predecessors"),
  successors: /* @__PURE__ */ __name(() => ["install-kernel", buildInitramfs], "successors"),
  packages: ["dmsetup"],
  cacheInputs: /* @__PURE__ */ __name(() => null, "cacheInputs"),
  run: /* @__PURE__ */ __name(({ root }) => root.write(`/etc/initramfs-tools/scripts/${bootScriptName}`, bootScript), "run")
};
function planInitrd(draft) {
  draft.image.initramfsModules.push("dm_verity", "erofs", "overlay");
  draft.add(prepareInitrd);
}
__name(planInitrd, "planInitrd");

// src/manifest/plugins/attestable/root-image.ts
import { stat as stat7 } from "node:fs/promises";
import { join as join18 } from "node:path";
import { NIL } from "./vendor/uuid.js";
var rootImagePackages = ["erofs-utils", "cryptsetup-bin"];
async function makeVerityRoot(context, directory5, mountPoints) {
  const leftOut = ["boot/(vmlinuz|initrd\\.img)-", ...mountPoints.map((path2) => `${literal(path2.slice(1))}/`)];
  const exclusions = leftOut.map((pattern) => `--exclude-regex=^${pattern}`);
  const sizes = ["data", "hash"].map((kind) => `--${kind}-block-size=${verityBlockBytes}`);
  const env = { SOURCE_DATE_EPOCH: String(archiveTime(context.host)) };
  let header = "";
  await withImagePrograms(context, async ({ run, show }) => {
    const [files, out] = [await show(context.root.directory), await show(directory5)];
    await run(
      ["mkfs.erofs", "--quiet", "-zlz4", `-b${verityBlockBytes}`, "-Uclear", ...exclusions, `${out}/data`, files],
      { env }
    );
    header = await run([
      "veritysetup",
      "format",
      "--hash=sha256",
      "--salt=-",
      `--uuid=${NIL}`,
      ...sizes,
      `${out}/data`,
      `${out}/tree`
    ]);
  });
  const hash2 = /^Root hash:\s*(\w{64})$/m.exec(header)?.[1];
  if (!hash2) throw new BuildError("veritysetup has printed no root hash");
  const data = join18(directory5, "data");
  return { data, tree: join18(directory5, "tree"), hash: hash2, blocks: (await stat7(data)).size / verityBlockBytes };
}
__name(makeVerityRoot, "makeVerityRoot");
function partitionUuids(hash2) {
  const asUuid = /* @__PURE__ */ __name((digits) => digits.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"), "asUuid");
  return [asUuid(hash2.slice(0, 32)), asUuid(hash2.slice(32))];
}
__name(partitionUuids, "partitionUuids");
function literal(path2) {
  return path2.replace(/[.+]/g, "[$&]");
}
__name(literal, "literal");

// src/manifest/plugins/attestable/settings.ts
var providers = ["ec2", "kvm"];
var settings6 = pluginSettings("attestable");
var at3 = /* @__PURE__ */ __name((...keys) => ["plugins", "attestable", ...keys], "at");
var schema4 = section(
  "Makes a read-only disk with no way in, and predicts the measurements by which a TPM proves that it has booted.",
  {
    secure_boot: section(
      "Signs the image with your own key, which alone the AMI's firmware then trusts.",
      {
        certificate: inputPath("The key's certificate, in PEM or DER."),
        key_secret: matching(/^[A-Za-z_]\w*$/, "write the name of a secret, such as DB_KEY, and not the key itself", {
          description: "The name of the secret that holds the private RSA key, in PEM."
        })
      },
      { required: ["certificate", "key_secret"] }
    ),
    debug: flag("Allows logins, shells and user data, as an ordinary image does. It changes PCR4.")
  }
);
var nominalRootSize = GiB;
function defaults(provider) {
  if (!providers.includes(provider)) return {};
  return {
    "system.boot_mode": "uefi",
    "volume.partitions.root.size": `${nominalRootSize / GiB}GiB`,
    ...provider === "ec2" && { "provider.snapshot_method": "direct" }
  };
}
__name(defaults, "defaults");

// src/manifest/plugins/attestable/command-line.ts
var sealingArguments = [
  // The initrd halts, where it would open a shell.
  "panic=0",
  // A partition that was added to the disk would be mounted by its type, also on /var.
  "systemd.gpt_auto=no",
  // Credentials come from SMBIOS and the ESP, and may hold units and passwords.
  "systemd.import_credentials=no",
  "systemd.getty_auto=no",
  "systemd.ssh_auto=no",
  "nohibernate",
  // A serial console can send these keys too.
  "sysctl.kernel.sysrq=0",
  // systemd takes further arguments from the EFI variable SystemdOptions, which whoever registers an AMI can set.
  "module_blacklist=efivarfs",
  "initcall_blacklist=efivarfs_init"
];
function commandLineOf(planned, { hash: hash2, blocks }) {
  const [dataUuid, treeUuid] = partitionUuids(hash2);
  const root = [
    ...[`boot=${bootScriptName}`, `root=PARTUUID=${dataUuid}`, `roottree=PARTUUID=${treeUuid}`],
    ...[`roothash=${hash2}`, `rootblocks=${blocks}`, "rw"],
    // The initrd has opened the root, so systemd is not to act on roothash again.
    "systemd.verity=no"
  ];
  const { kernelArguments } = planned.image;
  if (settings6(planned).debug) return [...root, "attestable.debug", ...kernelArguments].join(" ");
  const others = kernelArguments.map((each) => each.replace(/^module[_-]blacklist=/, "$&efivarfs,"));
  return [...root, ...sealingArguments, ...others].join(" ");
}
__name(commandLineOf, "commandLineOf");
var normalized = /* @__PURE__ */ __name((argument) => argument.replace(/^rd\./, "").replaceAll("-", "_"), "normalized");
function choosesRoot(argument) {
  return /^(boot|root|roottree|roothash|rootblocks|systemd\.volatile)=/.test(normalized(argument));
}
__name(choosesRoot, "choosesRoot");
function opensWayIn(argument) {
  const shells = /^(init|rdinit|break|single|emergency|rescue|[sS1]|_[bs_]|systemd\.(debug_shell|break))(=|$)/;
  const undoing = /^(panic=$|sysctl\.kernel\.sysrq=|sysrq_always|systemd\.(gpt_auto|import_credentials|getty_auto|ssh_))/;
  return [shells, undoing, /^systemd\.unit=(emergency|rescue)/].some((pattern) => pattern.test(normalized(argument)));
}
__name(opensWayIn, "opensWayIn");

// src/manifest/plugins/attestable/data.ts
import { mkdir as mkdir7, rename as rename3, stat as stat8 } from "node:fs/promises";
import { join as join19 } from "node:path";

// src/manifest/plugins/attestable/layout.ts
var rootTypes = {
  amd64: { data: "4F68BCE3-E8CD-4DB1-96E7-FBCAF984B709", tree: "2C7357ED-EBD2-46D9-AEC1-23D437EC2BF5" },
  arm64: { data: "B921B045-1DF0-41C3-AF44-4C6F280D3FAE", tree: "DF3300CE-D69F-4C92-978C-9BFB0F38D820" }
};
var smallestEsp = 34 * MiB;
var dataOptions = ["nodev", "nosuid", "noexec"];
function dataPartitions(manifest) {
  const { partitions } = withDerivedIdentifiers(layoutOf(manifest), "attestable data");
  return partitions.flatMap(
    ({ mount, ...partition3 }) => mount && Object.hasOwn(manifest.volume?.partitions.extras ?? {}, partition3.name) ? { ...partition3, mount: { ...mount, options: mount.options.length > 0 ? mount.options : dataOptions } } : []
  );
}
__name(dataPartitions, "dataPartitions");
function diskLayout(manifest, { uki, data, tree, uuids }) {
  const types2 = rootTypes[manifest.system.architecture === "arm64" ? "arm64" : "amd64"];
  const place = { number: 0, start: 0 };
  const esp = {
    ...{ ...place, name: "efi", label: "efi", type: partitionTypes.efi.gpt },
    bytes: Math.max(smallestEsp, uki * 1.02 + MiB),
    filesystem: { type: "vfat", arguments: ["-F", "32"] }
  };
  const base = withDerivedIdentifiers({ bytes: 0, sectorSize: 512, table: "gpt", partitions: [esp] }, uuids.join());
  let next = MiB;
  const partitions = [
    ...base.partitions,
    { ...place, name: "root", label: "root", type: types2.data, uuid: uuids[0], bytes: data },
    { ...place, name: "hash tree", label: "root-verity", type: types2.tree, uuid: uuids[1], bytes: tree },
    ...dataPartitions(manifest)
  ].map((partition3, index) => {
    const [start, bytes] = [next, Math.ceil(partition3.bytes / MiB) * MiB];
    next += bytes;
    return { ...partition3, number: index + 1, start, bytes };
  });
  return { ...base, bytes: next + MiB, partitions };
}
__name(diskLayout, "diskLayout");

// src/manifest/plugins/attestable/data.ts
var listDataPartitions = {
  name: "list-data-partitions",
  description: "Writing /etc/fstab",
  phase: "system-modification",
  async run({ manifest, root }) {
    const partitions = inMountOrder(dataPartitions(manifest));
    await finishMountPoints(root, partitions);
    const entries = partitions.map(
      ({ mount, filesystem: { type = "auto", uuid = "" } = {} }) => fstabLine({ ...mount, uuid, type, pass: 2 })
    );
    await root.write("/etc/fstab", lines(...entries));
  }
};
async function takeOutNested({ manifest, root }, directory5) {
  const partitions = inMountOrder(dataPartitions(manifest));
  const sources = {};
  for (const { name, number, mount } of partitions.toReversed()) {
    if (!partitions.some((outer) => mount.path.startsWith(`${outer.mount.path}/`))) continue;
    const [inTree, moved] = [await root.resolve(mount.path), join19(directory5, `partition-${number}`)];
    const stats = await stat8(inTree);
    await rename3(inTree, moved);
    await mkdir7(inTree);
    setOwnerAndMode(rawPathOf(inTree), stats, stats);
    sources[name] = { directory: moved };
  }
  return sources;
}
__name(takeOutNested, "takeOutNested");

// src/manifest/plugins/attestable/secure-boot.ts
import { createPrivateKey, X509Certificate } from "node:crypto";
import { mkdtemp as mkdtemp7, readFile as readFile7, writeFile as writeFile5 } from "node:fs/promises";
import { join as join20 } from "node:path";
var signerSlot = slot("Secure Boot key");
var readSigningKey = {
  name: "read-signing-key",
  description: "Checking the key for Secure Boot",
  phase: "validation",
  tools: [tool("osslsigncode")],
  async run(context) {
    const { input, state } = context;
    const { certificate: file = "", key_secret: name = "" } = settings6(context).secure_boot ?? {};
    const fault = /* @__PURE__ */ __name((key2, problem, fix2) => new BuildError(`${input.placeOf(at3("secure_boot", key2))}: ${problem}`, { fix: fix2 }), "fault");
    const remake = "make both with: openssl req -x509 -newkey rsa:2048 -noenc -subj /CN=images -keyout db.key -out db.crt";
    const content = await readFile7(file);
    const certificate = unlessInvalid(() => new X509Certificate(content));
    if (!certificate) throw fault("certificate", "this is not an X.509 certificate in PEM or DER", remake);
    if (certificate.publicKey.asymmetricKeyType !== "rsa")
      throw fault("certificate", "UEFI takes RSA keys only", remake);
    const key = unlessInvalid(() => createPrivateKey({ key: input.scriptSecrets[name] ?? "", passphrase: "" }));
    if (!key) {
      const fix2 = "give it the whole PEM file, with its line breaks; in a workflow, pass it through toJSON";
      throw fault("key_secret", `the secret ${name} is not a private key without a passphrase`, fix2);
    }
    if (!certificate.checkPrivateKey(key))
      throw fault(
        "key_secret",
        `the secret ${name} is not the key of this certificate`,
        "give the two that belong together"
      );
    state.set(signerSlot, { certificate, key });
  }
};
function unlessInvalid(parse3) {
  try {
    return parse3();
  } catch {
    return void 0;
  }
}
__name(unlessInvalid, "unlessInvalid");
async function sign({ host, workspace }, program3, signer) {
  const cwd = await mkdtemp7(join20(workspace.scratch, "signing-"));
  await host.exec(mountCommand("tmpfs", "mode=700", "tmpfs", cwd));
  try {
    await writeFile5(join20(cwd, "key.pem"), signer.key.export({ type: "pkcs8", format: "pem" }));
    await writeFile5(join20(cwd, "certificate.pem"), signer.certificate.toString());
    await writeFile5(join20(cwd, "unsigned.efi"), program3);
    const files = ["-certs", "certificate.pem", "-key", "key.pem", "-in", "unsigned.efi", "-out", "signed.efi"];
    await host.exec(["osslsigncode", "sign", "-h", "sha256", "-time", String(archiveTime(host)), ...files], { cwd });
    return await readFile7(join20(cwd, "signed.efi"));
  } finally {
    await unmountUnder(host, cwd);
  }
}
__name(sign, "sign");

// src/manifest/plugins/attestable/uefi/measurements.ts
import { createHash as createHash2 } from "node:crypto";

// src/manifest/plugins/attestable/uefi/pe.ts
import { createHash } from "node:crypto";
var sectionHeaderBytes = 40;
var readOnlyData = 1073741888;
var field = {
  initializedBytes: 8,
  sectionAlignment: 32,
  fileAlignment: 36,
  imageBytes: 56,
  headerBytes: 60,
  checksum: 64,
  certificateTable: 144
};
function headersOf(program3) {
  const signature = program3.length > 64 && program3.toString("latin1", 0, 2) === "MZ" ? program3.readUInt32LE(60) : 0;
  if (program3.toString("latin1", signature, signature + 4) !== "PE\0\0") {
    throw new BuildError("the kernel is not an EFI program", { fix: "use a kernel that has CONFIG_EFI_STUB" });
  }
  const [sectionCount, symbolTable, optional] = [signature + 6, signature + 12, signature + 24];
  const sectionTable = optional + program3.readUInt16LE(signature + 20);
  const sections = Array.from({ length: program3.readUInt16LE(sectionCount) }, (_, index) => {
    const header = program3.subarray(sectionTable + index * sectionHeaderBytes);
    return {
      name: header.toString("latin1", 0, 8).replace(/\0+$/, ""),
      bytes: header.readUInt32LE(8),
      storedBytes: header.readUInt32LE(16),
      offset: header.readUInt32LE(20)
    };
  });
  const read = /* @__PURE__ */ __name((name) => program3.readUInt32LE(optional + field[name]), "read");
  return { sectionCount, symbolTable, optional, sectionTable, sections, read };
}
__name(headersOf, "headersOf");
function sectionOf(program3, name) {
  const section2 = headersOf(program3).sections.find((each) => each.name === name);
  if (!section2) throw new BuildError(`the unified kernel image has no section ${name}`);
  return program3.subarray(section2.offset, section2.offset + section2.bytes);
}
__name(sectionOf, "sectionOf");
function withSections(program3, added) {
  const { sectionCount, symbolTable, optional, sectionTable, sections, read } = headersOf(program3);
  const padded = /* @__PURE__ */ __name((data) => Buffer.concat([data], roundUp(data.length, read("fileAlignment"))), "padded");
  const head = padded(
    program3.subarray(0, Math.max(...sections.map(({ offset: offset2, storedBytes }) => offset2 + storedBytes)))
  );
  head.fill(0, symbolTable, symbolTable + 8);
  const parts = [head];
  let [count, offset, address] = [sections.length, head.length, read("imageBytes")];
  for (const [name, content] of Object.entries(added)) {
    const header = sectionTable + count++ * sectionHeaderBytes;
    if (header + sectionHeaderBytes > read("headerBytes")) throw new BuildError(`systemd-stub has no room for ${name}`);
    const stored = padded(content);
    head.fill(0, header, header + sectionHeaderBytes).write(name, header, "latin1");
    for (const [index, value2] of [content.length, address, stored.length, offset].entries())
      head.writeUInt32LE(value2, header + 8 + 4 * index);
    head.writeUInt32LE(readOnlyData, header + 36);
    parts.push(stored);
    offset += stored.length;
    address = roundUp(address + content.length, read("sectionAlignment"));
  }
  head.writeUInt16LE(count, sectionCount);
  head.writeUInt32LE(read("initializedBytes") + offset - head.length, optional + field.initializedBytes);
  head.writeUInt32LE(address, optional + field.imageBytes);
  head.writeUInt32LE(0, optional + field.checksum);
  return Buffer.concat(parts);
}
__name(withSections, "withSections");
function authenticodeDigest(program3, algorithm) {
  const { optional, sections, read } = headersOf(program3);
  const [checksum, certificateTable] = [optional + field.checksum, optional + field.certificateTable];
  const stored = sections.filter(({ storedBytes }) => storedBytes > 0).sort((a, b) => a.offset - b.offset);
  const hashedBytes = stored.reduce((sum, { storedBytes }) => sum + storedBytes, read("headerBytes"));
  const ranges = [
    [0, checksum],
    [checksum + 4, certificateTable],
    [certificateTable + 8, read("headerBytes")],
    ...stored.map(({ offset, storedBytes }) => [offset, offset + storedBytes]),
    [hashedBytes, program3.length - program3.readUInt32LE(certificateTable + 4)]
  ];
  const hash2 = createHash(algorithm);
  for (const [start, end] of ranges) hash2.update(program3.subarray(start, end));
  return hash2.digest();
}
__name(authenticodeDigest, "authenticodeDigest");
function roundUp(value2, unit4) {
  return Math.ceil(value2 / unit4) * unit4;
}
__name(roundUp, "roundUp");

// src/manifest/plugins/attestable/uefi/variables.ts
function guid(text2) {
  const groups = text2.split("-").map((group) => Buffer.from(group, "hex"));
  return Buffer.concat(groups.map((group, index) => index < 3 ? group.reverse() : group));
}
__name(guid, "guid");
var globalVendor = guid("8be4df61-93ca-11d2-aa0d-00e098032b8c");
var databaseVendor = guid("d719b2cb-3d3a-4596-a3bc-dad00e67656f");
var x509Type = guid("a5c059a1-94e4-4aa7-87b5-ab155c2bf072");
var owner = guid("b0075742-a9b0-4757-82a9-b0075742a900");
function littleEndian(bytes, value2) {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(BigInt(value2));
  return buffer.subarray(0, bytes);
}
__name(littleEndian, "littleEndian");
function signatureEntry(certificate) {
  return Buffer.concat([owner, certificate]);
}
__name(signatureEntry, "signatureEntry");
function keyVariables(certificate) {
  const entry = signatureEntry(certificate);
  const sizes = [28 + entry.length, 0, entry.length].map((size2) => littleEndian(4, size2));
  const data = Buffer.concat([x509Type, ...sizes, entry]);
  return [
    { name: "PK", vendor: globalVendor, data },
    { name: "KEK", vendor: globalVendor, data },
    { name: "db", vendor: databaseVendor, data }
  ];
}
__name(keyVariables, "keyVariables");

// src/manifest/plugins/attestable/uefi/measurements.ts
var registers = ["PCR4", "PCR7", "PCR12"];
var hash = /* @__PURE__ */ __name((...parts) => createHash2("sha384").update(Buffer.concat(parts)).digest(), "hash");
var separator = hash(Buffer.alloc(4));
var nothing = Buffer.alloc(0);
function predict(uki, certificate) {
  return {
    PCR4: afterEvents(programEvents(uki, certificate !== void 0)),
    PCR7: afterEvents(keyEvents(certificate)),
    PCR12: afterEvents([])
  };
}
__name(predict, "predict");
function measurementsFrom(read) {
  return Object.fromEntries(registers.map((register, index) => [register, read(register, index)]));
}
__name(measurementsFrom, "measurementsFrom");
function differences(predicted, measured) {
  return registers.filter((register) => measured[register] !== predicted[register]).map((register) => `${register} is ${measured[register]}, but was predicted as ${predicted[register]}`);
}
__name(differences, "differences");
function afterEvents(digests) {
  return digests.reduce((register, digest) => hash(register, digest), Buffer.alloc(48)).toString("hex");
}
__name(afterEvents, "afterEvents");
function programEvents(uki, hasSecureBoot) {
  const stubVersion = Number(/systemd-stub (\d+)/.exec(sectionOf(uki, ".sdmagic").toString())?.[1]);
  const isKernelMeasured = stubVersion <= 257 && !hasSecureBoot;
  const programs = isKernelMeasured ? [uki, sectionOf(uki, ".linux")] : [uki];
  return [
    hash(Buffer.from("Calling EFI Application from Boot Option")),
    separator,
    ...programs.map((program3) => authenticodeDigest(program3, "sha384"))
  ];
}
__name(programEvents, "programEvents");
function keyEvents(certificate) {
  const keys = certificate ? keyVariables(certificate) : [];
  const ofKey = /* @__PURE__ */ __name((vendor3, name) => variableEvent(vendor3, name, keys.find((key) => key.name === name)?.data ?? nothing), "ofKey");
  return [
    variableEvent(globalVendor, "SecureBoot", Buffer.of(certificate ? 1 : 0)),
    ...["PK", "KEK"].map((name) => ofKey(globalVendor, name)),
    ...["db", "dbx"].map((name) => ofKey(databaseVendor, name)),
    separator,
    ...certificate ? [variableEvent(databaseVendor, "db", signatureEntry(certificate))] : []
  ];
}
__name(keyEvents, "keyEvents");
function variableEvent(vendor3, name, data) {
  return hash(vendor3, littleEndian(8, name.length), littleEndian(8, data.length), Buffer.from(name, "utf16le"), data);
}
__name(variableEvent, "variableEvent");

// src/manifest/plugins/attestable/disk.ts
var predictionSlot = slot("predicted measurements");
var rawName2 = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.raw`, "rawName");
var efiArchitecture = /* @__PURE__ */ __name(({ manifest }) => manifest.system.architecture === "arm64" ? "aa64" : "x64", "efiArchitecture");
var sealDisk = {
  name: "seal-disk",
  description: "Packing the root, its hash tree and the kernel into a disk",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "predecessors"),
  productName: rawName2,
  packages: /* @__PURE__ */ __name((planned) => [
    ...[...rootImagePackages, "systemd-boot-efi"],
    ...dataPartitions(planned.manifest).length > 0 ? ["e2fsprogs"] : []
  ], "packages"),
  tools: /* @__PURE__ */ __name(({ manifest }) => assemblyTools(diskLayout(manifest, { uki: 0, data: 0, tree: 0, uuids: ["", ""] })), "tools"),
  async run(context) {
    const { manifest, image, host, workspace, state } = context;
    const directory5 = await mkdtemp8(join21(workspace.scratch, "parts-"));
    const mountPoints = dataPartitions(manifest).map(({ mount }) => mount.path);
    const verity = await makeVerityRoot(context, directory5, mountPoints);
    const signer = state.find(signerSlot);
    const unsigned = await unifiedKernel(context, verity);
    const uki = signer ? await sign(context, unsigned, signer) : unsigned;
    state.set(predictionSlot, predict(uki, signer?.certificate.raw));
    const esp = join21(directory5, "esp");
    await mkdir8(join21(esp, "EFI/BOOT"), { recursive: true });
    await writeFile6(join21(esp, `EFI/BOOT/BOOT${efiArchitecture(context).toUpperCase()}.EFI`), uki);
    const [data, tree] = [(await stat9(verity.data)).size, (await stat9(verity.tree)).size];
    const layout = diskLayout(manifest, { uki: uki.length, data, tree, uuids: partitionUuids(verity.hash) });
    const sources = {
      ...{ efi: { directory: esp }, root: { image: verity.data }, "hash tree": { image: verity.tree } },
      ...await takeOutNested(context, directory5)
    };
    const file = join21(workspace.scratch, "disk.raw");
    await createDiskFile(file, layout.bytes);
    await assembleDisk(context, { file, layout, sources, release: image.release, epoch: archiveTime(host) });
    await removeTree(directory5);
    state.set(imageFile, { path: file, kind: "disk", format: "raw", name: rawName2(context) });
  }
};
async function unifiedKernel(context, verity) {
  const { root } = context;
  const read = /* @__PURE__ */ __name(async (path2) => {
    if (await root.exists(path2)) return readFile8(await root.resolve(path2));
    throw new BuildError(`the image cannot boot: it has no ${path2}`, { fix: "do not remove that file" });
  }, "read");
  const version = (await kernelVersions(root)).at(-1) ?? "*";
  return withSections(await read(`/usr/lib/systemd/boot/efi/linux${efiArchitecture(context)}.efi.stub`), {
    ".osrel": await read("/etc/os-release"),
    ".cmdline": Buffer.from(commandLineOf(context, verity)),
    ".uname": Buffer.from(version),
    ".initrd": await read(`/boot/initrd.img-${version}`),
    ".linux": await read(`/boot/vmlinuz-${version}`)
  });
}
__name(unifiedKernel, "unifiedKernel");
var diskTasks = [listDataPartitions, sealDisk];
function planDisk(draft) {
  draft.remove(...volumeTasks.filter((task) => task !== deliverImage), ...bootLoaderTasks, growRoot);
  const { partitions } = draft.image;
  const data = dataPartitions(draft.manifest).map(({ name }) => name);
  partitions.splice(0, Infinity, ...partitions.filter(({ name }) => data.includes(name)));
  draft.remove("zero-free-blocks");
  draft.add(...diskTasks);
}
__name(planDisk, "planDisk");

// src/manifest/plugins/attestable/outputs.ts
var fileNames = /* @__PURE__ */ __name((name) => [`${name}.measurements.json`, `${name}.key-policy.json`], "fileNames");
var writeMeasurements = {
  name: "write-measurements",
  description: "Writing the measurements",
  phase: "image-registration",
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  outputs: /* @__PURE__ */ __name(({ manifest }) => fileNames(manifest.name), "outputs"),
  run: /* @__PURE__ */ __name((context) => deliverMeasurements(context, context.state.get(predictionSlot)), "run")
};
async function deliverMeasurements(context, measurements) {
  const { manifest, workspace, result, log } = context;
  const [measurementsFile, policyFile] = fileNames(manifest.name);
  const text2 = /* @__PURE__ */ __name((value2) => `${JSON.stringify(value2, null, 2)}
`, "text");
  const inAwsFormat = { Measurements: { HashAlgorithm: "SHA384", ...measurements } };
  result.measurements = measurements;
  result.keyPolicyStatement = keyPolicyStatement(measurements, settings6(context).secure_boot !== void 0);
  await deliverText(workspace, measurementsFile, text2(inAwsFormat), { kind: "measurements", format: "json" });
  await deliverText(workspace, policyFile, text2(result.keyPolicyStatement), { kind: "key-policy", format: "json" });
  for (const [register, value2] of Object.entries(measurements)) log.info(`${register} is predicted as ${value2}`);
}
__name(deliverMeasurements, "deliverMeasurements");
function keyPolicyStatement({ PCR4, PCR7, PCR12 }, hasSecureBoot) {
  return {
    Sid: "AttestedInstancesOnly",
    Effect: "Allow",
    Principal: { AWS: "arn:aws:iam::ACCOUNT:role/INSTANCE_ROLE" },
    Action: ["kms:Decrypt", "kms:GenerateDataKey"],
    Resource: "*",
    Condition: {
      StringEqualsIgnoreCase: {
        "kms:RecipientAttestation:NitroTPMPCR4": PCR4,
        ...hasSecureBoot && { "kms:RecipientAttestation:NitroTPMPCR7": PCR7 },
        "kms:RecipientAttestation:NitroTPMPCR12": PCR12
      }
    }
  };
}
__name(keyPolicyStatement, "keyPolicyStatement");

// src/manifest/plugins/attestable/report.ts
var program = "/usr/local/sbin/attestable-report";
var unit2 = `${localUnits}/attestable-report.service`;
var checksDirectory = "/usr/local/lib/launch-test";
var launchTestRequest = "bootstrap-vz launch test";
function launchTestOf({ manifest }) {
  return manifest.plugins.ec2_publish?.launch_test ?? {};
}
__name(launchTestOf, "launchTestOf");
var reportBoot = `#!/bin/sh
# Writes the boot's measurements and its failed units to the console.
say() { echo "<3>${consoleMark} $*" >/dev/kmsg; }
failed=0
fail() { say "failed $*"; failed=$((failed + 1)); }
pcr() { cat "/sys/class/tpm/tpm0/pcr-sha384/$1" 2>/dev/null || echo unknown; }

say "measured ${registers.map((name) => `$(pcr ${name.replace("PCR", "")})`).join(" ")} end"
systemctl is-system-running --wait >/dev/null
for unit in $(systemctl list-units --state=failed,auto-restart --no-legend --plain --full | cut -d' ' -f1); do
  fail "unit $unit"
done
`;
var runChecks = /* @__PURE__ */ __name((count) => `
ask() { path=$1; shift; curl --silent --fail --noproxy '*' --max-time 5 "$@" "http://169.254.169.254/latest/$path"; }
token=$(ask api/token --retry 5 --retry-all-errors --request PUT --header "X-aws-ec2-metadata-token-ttl-seconds: 60")
if [ "$(ask user-data --header "X-aws-ec2-metadata-token: $token")" = "${launchTestRequest}" ]; then
  for number in $(seq ${count}); do
    say "waiting check $number"
    HOME=/root sh -e ${checksDirectory}/check-$number </dev/null || fail "check $number"
  done
fi
`, "runChecks");
var installReport = {
  name: "install-boot-report",
  description: "Letting the image report its measurements",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name((planned) => launchTestOf(planned).checks?.length ? ["curl"] : [], "packages"),
  async run(context) {
    const { root } = context;
    const { checks = [] } = launchTestOf(context);
    for (const [path2, content] of filesOfChecks(checks, checksDirectory))
      await root.write(path2, content, { mode: 493 });
    const script3 = `${reportBoot}${checks.length > 0 ? runChecks(checks.length) : ""}say "done $failed"
`;
    await root.write(program, script3, { mode: 493 });
    await root.write(
      unit2,
      lines(
        ...["[Unit]", "Description=Report the measurements and the outcome of the boot", ""],
        ...["[Service]", `ExecStart=${program}`, ""],
        ...["[Install]", "WantedBy=multi-user.target"]
      )
    );
    await enableUnit(root, unit2);
  }
};
function measuredOn(console) {
  const values2 = /^measured (.*) end$/m.exec(reportOnConsole(console.text))?.[1]?.split(" ");
  return values2 && measurementsFrom((_register, index) => values2[index]?.toLowerCase() ?? "unknown");
}
__name(measuredOn, "measuredOn");

// src/manifest/plugins/attestable/uefi/stores.ts
import { deflateSync } from "node:zlib";
var attributes = littleEndian(4, 39);
var noTime = Buffer.alloc(16);
var headerWithDictionary = Buffer.from("78f96bb7d9f7", "hex");
function awsStore(variables) {
  const sized = /* @__PURE__ */ __name((data) => [littleEndian(8, data.length), data], "sized");
  const records = variables.flatMap(({ name, vendor: vendor3, data }) => [
    ...[...sized(Buffer.from(name)), ...sized(data), vendor3, attributes],
    ...[noTime, ...sized(Buffer.alloc(32))]
  ]);
  const stream = deflateSync(Buffer.concat([littleEndian(8, variables.length), ...records]));
  const version = littleEndian(4, 0);
  const body = Buffer.concat([version, headerWithDictionary, stream.subarray(2)]);
  return Buffer.concat([Buffer.from("AMZNUEFI"), littleEndian(4, crc32c(body)), body]).toString("base64");
}
__name(awsStore, "awsStore");
function crc32c(data) {
  let crc = ~0;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc >>> 1 ^ (crc & 1 ? 2197175160 : 0);
  }
  return ~crc >>> 0;
}
__name(crc32c, "crc32c");
function edk2Store(template, variables) {
  const records = variables.map(({ name, vendor: vendor3, data }) => {
    const [isAdded, counter, keyIndex] = [Buffer.from("aa553f00", "hex"), littleEndian(8, 0), littleEndian(4, 0)];
    const wideName = Buffer.from(`${name}\0`, "utf16le");
    const sizes = [littleEndian(4, wideName.length), littleEndian(4, data.length)];
    const record = Buffer.concat([isAdded, attributes, counter, noTime, keyIndex, ...sizes, vendor3, wideName, data]);
    return Buffer.concat([record, Buffer.alloc(-record.length & 3, 255)]);
  });
  const store = template.readUInt16LE(48);
  const copy = Buffer.from(template).fill(255, store + 28, store + template.readUInt32LE(store + 16));
  Buffer.concat(records).copy(copy, store + 28);
  return copy;
}
__name(edk2Store, "edk2Store");

// src/manifest/plugins/attestable/ami.ts
var tagOf = /* @__PURE__ */ __name((register) => register.replace("PCR", measurementTagPrefix), "tagOf");
var describeMeasuredAmi = {
  name: "describe-measured-ami",
  description: "Giving the AMI its TPM and its measurements",
  phase: "image-registration",
  successors: /* @__PURE__ */ __name(() => ["upload-disk", registerAmi], "successors"),
  async run(context) {
    const { state } = context;
    const [publication, predicted, signer] = [
      state.get(publicationSlot),
      state.get(predictionSlot),
      state.find(signerSlot)
    ];
    const launchTest = launchTestOf(context);
    for (const register of registers) publication.tagIfRoom(tagOf(register), predicted[register]);
    publication.measuredBoot = { uefiData: signer && awsStore(keyVariables(signer.certificate.raw)) };
    publication.ownLaunchProbe = {
      userData: launchTest.checks?.length ? launchTestRequest : void 0,
      problemsOn: /* @__PURE__ */ __name((console) => launchProblems(console, predicted, launchTest), "problemsOn")
    };
  }
};
function launchProblems(console, predicted, { checks = [], allow_failed = [] }) {
  const report = parseProbeReport(reportOnConsole(console.text));
  if (!report.done) return void 0;
  const measured = measuredOn(console);
  const allowed = allow_failed.flatMap((unit4) => [`unit ${unit4}`, `unit ${unit4}.service`]);
  const failures = report.failures.filter(({ what }) => !allowed.includes(what));
  const hasChecked = checks.length === 0 || report.waitingFor === `check ${checks.length}`;
  return [
    ...measured ? differences(predicted, measured) : ["its console does not show the measurements"],
    ...describeFailures({ ...report, failures }, checks),
    ...hasChecked ? [] : ["it has not run the checks, for which it has to read its user data"]
  ];
}
__name(launchProblems, "launchProblems");
function withMeasurementsFromTags(reuse) {
  return {
    ...reuse,
    async run(context) {
      await reuse.run(context);
      const { tags } = context.state.get(publicationSlot);
      if (context.result.changed || !registers.every((register) => tagOf(register) in tags)) return;
      await deliverMeasurements(
        context,
        measurementsFrom((register) => tags[tagOf(register)] ?? "")
      );
    }
  };
}
__name(withMeasurementsFromTags, "withMeasurementsFromTags");
function planAmi(draft) {
  if (draft.has(registerAmi)) draft.add(describeMeasuredAmi);
  const reuse = fingerprintTasks.find(({ name }) => name === "reuse-published-ami");
  if (reuse) draft.replace(reuse, withMeasurementsFromTags(reuse));
}
__name(planAmi, "planAmi");

// src/manifest/plugins/attestable/boot-test.ts
import { mkdtemp as mkdtemp9, readFile as readFile9, writeFile as writeFile7 } from "node:fs/promises";
import { basename as basename13, join as join22 } from "node:path";
function machineOf2(planned) {
  const { provider, system } = planned.manifest;
  const firmware = settings6(planned).secure_boot ? "secure-boot" : "uefi";
  return { provider: provider.name, architecture: system.architecture, firmware };
}
__name(machineOf2, "machineOf");
var measuredBootTest = {
  name: "boot-test",
  description: "Booting the image with a TPM",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [sealDisk], "predecessors"),
  outputs: /* @__PURE__ */ __name(({ manifest }) => [failedDiskName(manifest.name)], "outputs"),
  tools: /* @__PURE__ */ __name((context) => [...machineTools(machineOf2(context)), ...tpmTools], "tools"),
  async run(context) {
    const { manifest, workspace, state, signal } = context;
    const directory5 = await mkdtemp9(join22(workspace.scratch, "boot-test-"));
    const [disk, predicted] = [state.get(imageFile).path, state.get(predictionSlot)];
    const uefiVariables = await enrolledKeys(context, directory5);
    const tpm = { hasTpm: true, tpmDirectory: await makeTpmDirectory(context) };
    const setup = { ...machineOf2(context), ...tpm, disk, format: "raw", uefiVariables };
    const trials = [untouchedBoot(predicted), probedBoot(context, predicted, await packProbe(context, directory5))];
    try {
      await concurrently(
        trials,
        signal,
        (trial, stopped) => judge({ ...context, signal: stopped }, setup, trial, directory5)
      );
    } catch (error) {
      if (!(error instanceof BootError)) throw error;
      const { path: path2 } = await workspace.deliver(disk, failedDiskName(manifest.name), {
        kind: "failed-disk",
        format: "raw"
      });
      throw new BuildError(error.message, { cause: error, fix: `${error.fix}. The disk is kept as ${path2}` });
    }
    await removeTree(directory5);
  }
};
async function judge(context, machine, trial, directory5) {
  const { host, signal, manifest, log } = context;
  const setup = { ...machine, moreOptions: trial.moreOptions };
  const isReady = /* @__PURE__ */ __name((output2) => trial.problemsIn(output2) !== void 0, "isReady");
  const guest = await bootGuest(host, setup, { directory: directory5, signal, isReady, timeout: manifest.boot_test?.timeout });
  const output = await guest.look().finally(guest.stop);
  for (const line of output.console.end(Infinity)) log.debug(`console: ${line}`);
  const problems = trial.problemsIn(output) ?? [];
  if (problems.length > 0) throw new BootError(problems.join("\n  "), setup, output);
  log.info(trial.success);
}
__name(judge, "judge");
function untouchedBoot(predicted) {
  return {
    moreOptions: [],
    problemsIn({ console }) {
      const measured = measuredOn(console);
      return measured && differences(predicted, measured);
    },
    success: "The real disk, with nothing added, boots with the predicted PCR4, PCR7 and PCR12"
  };
}
__name(untouchedBoot, "untouchedBoot");
function probedBoot({ manifest }, predicted, archive) {
  const unpack = "tar --extract --no-overwrite-dir --file=/dev/disk/by-id/virtio-probe --directory=/";
  return {
    moreOptions: [
      ...["-drive", `if=none,id=probe,format=raw,readonly=on,file=${optionValue(archive)}`],
      ...["-device", "virtio-blk-pci,drive=probe,serial=probe"],
      ...[
        "-smbios",
        `type=11,value=io.systemd.stub.kernel-cmdline-extra=init=/bin/sh -- -c "${unpack} && exec /sbin/init"`
      ]
    ],
    problemsIn({ console, report: text2 }) {
      const report = parseProbeReport(text2);
      if (!report.done) return void 0;
      const isUnnoticed = measuredOn(console)?.PCR12 === predicted.PCR12;
      return [
        ...isUnnoticed ? ["a changed command line has left PCR12 as it was"] : [],
        ...describeFailures(report, manifest.boot_test?.checks)
      ];
    },
    success: "Its units and checks pass in a second boot of the same bytes, whose added probe changes PCR12"
  };
}
__name(probedBoot, "probedBoot");
async function packProbe({ host, manifest }, directory5) {
  const files = new Root(host, join22(directory5, "probe"));
  await installProbe(files, manifest.boot_test ?? {});
  for (const source of manifest.boot_test?.files ?? [])
    await copyIntoImage(files, source, `${checkFilesDirectory}/${basename13(source)}`);
  const file = join22(directory5, "probe.tar");
  await host.exec(createTarCommand({ directory: files.directory, file, metadata: "none" }));
  return file;
}
__name(packProbe, "packProbe");
async function enrolledKeys(context, directory5) {
  const [signer, firmware] = [context.state.find(signerSlot), uefiFiles(machineOf2(context))];
  if (!signer || !firmware) return void 0;
  const file = join22(directory5, "keys.fd");
  await writeFile7(file, edk2Store(await readFile9(firmware.variables), keyVariables(signer.certificate.raw)));
  return file;
}
__name(enrolledKeys, "enrolledKeys");

// src/manifest/plugins/attestable/checks.ts
var partition = /* @__PURE__ */ __name((...keys) => ["volume", "partitions", ...keys], "partition");
function checkFit(draft, { debug, secure_boot }) {
  const { provider, system, packages, volume, plugins: plugins2 } = draft.manifest;
  const { release: release2 } = draft.image;
  const need = /* @__PURE__ */ __name((holds, path2, what, fix2) => {
    if (!holds) draft.error(path2, `an attestable image ${what}`, fix2);
  }, "need");
  const isRecent = release2.distribution === "debian" && atLeast(release2, "trixie");
  need(isRecent, ["system", "release"], "needs Debian trixie or later", "write trixie");
  need(system.architecture !== "i386", ["system", "architecture"], "needs a 64-bit machine", "write amd64 or arm64");
  need(!system.userspace_architecture, ["system", "userspace_architecture"], "needs 64-bit programs", "remove it");
  need(system.bootloader === "grub", ["system", "bootloader"], "is started by the firmware itself", "remove it");
  need(system.boot_mode === "uefi", ["system", "boot_mode"], "boots with UEFI only", "remove it");
  const isUploaded = provider.name !== "ec2" || provider.snapshot_method === "direct";
  need(isUploaded, ["provider", "snapshot_method"], "is uploaded as a file, also on EC2", "remove it");
  need(volume?.backing !== "lvm", ["volume", "backing"], "is made as a file", "write raw or qcow2");
  need(volume?.partitions.type === "gpt", partition("type"), "needs a gpt table", "remove it");
  need(!volume?.partitions.boot, partition("boot"), "has its kernel on the EFI partition", "remove it");
  need(!volume?.partitions.swap || !debug, partition("swap"), "has no swap partition", "remove it");
  for (const name of ["expand_root", "raw_write"])
    need(!(name in plugins2), ["plugins", name], "has a disk that nothing may change", "remove the plugin");
  const isBooted = plugins2.ansible?.booted === true;
  need(!isBooted, ["plugins", "ansible", "booted"], "cannot boot before it is sealed", "remove booted");
  for (const entry of packages.install.filter((each) => parsePackageRequest(each)?.name === "dracut"))
    need(false, installPath(packages, entry), "verifies its root with initramfs-tools", "remove dracut");
  for (const [index, argument] of system.kernel_arguments?.entries() ?? [])
    need(!choosesRoot(argument), ["system", "kernel_arguments", index], "finds its root by the hash", "remove it");
  for (const [name, { filesystem: filesystem2, format_command }] of Object.entries(volume?.partitions.extras ?? {})) {
    need(
      isExt(filesystem2),
      partition(name, "filesystem"),
      "takes data partitions with ext2, ext3 or ext4",
      "write ext4"
    );
    need(!format_command, partition(name, "format_command"), "is made with no device to format", "remove it");
  }
  const { size: size2, filesystem, ...others } = volume?.partitions.root ?? {};
  need(filesystem !== "zfs", partition("root", "filesystem"), "has a root on erofs", "remove it");
  if (size2 !== nominalRootSize || filesystem !== "ext4" || Object.keys(others).length > 0) {
    const problem = "the root of an attestable image is erofs and as large as its content, so this has no effect";
    draft.warn(partition("root"), problem, "remove it");
  }
  if (debug && secure_boot) {
    const problem = "a debugging image that is signed with this key would have the PCR7 of the real one";
    draft.error(at3("debug"), problem, "remove secure_boot while you debug");
  }
}
__name(checkFit, "checkFit");

// src/manifest/plugins/attestable/ways-in.ts
var [letsIn, runsUserData, obeys, upgrades] = [
  "lets people log in",
  "runs what the cloud gives it",
  "takes orders from outside",
  "installs packages after the boot"
];
var withReason = /* @__PURE__ */ __name((reason, ...names) => names.map((name) => [name, reason]), "withReason");
var openingPackages = new Map([
  ...withReason(letsIn, "openssh-server", "ssh", "dropbear", "dropbear-initramfs", "tinysshd", "inetutils-telnetd"),
  ...withReason(runsUserData, "cloud-init", "ec2-instance-connect"),
  ...withReason(obeys, "amazon-ssm-agent", "qemu-guest-agent", "salt-minion"),
  ...withReason(upgrades, "unattended-upgrades")
]);
var openingPlugins = new Map([
  ...withReason(letsIn, "admin_user", "root_password", "vagrant"),
  ...withReason(runsUserData, "cloud_init", "opennebula"),
  ...withReason(obeys, "salt"),
  ...withReason(upgrades, "unattended_upgrades")
]);
var loginUnits = [
  ...["getty.target", "getty-static.service", "getty@.service", "autovt@.service", "serial-getty@.service"],
  ...["console-getty.service", "debug-shell.service", "rescue.service"]
];
var trustedDirectories = /^(boot|etc|usr|opt|root)(\/|$)|^var(\/(lib|spool(\/cron.*)?|lib\/(systemd|dpkg).*))?$/;
var orDebug = /* @__PURE__ */ __name((fix2) => `${fix2}, or set plugins.attestable.debug for an image that is not to be trusted`, "orDebug");
function refuseWaysIn(draft) {
  const { manifest } = draft;
  const { provider, system, packages, bootstrapper, plugins: plugins2, volume } = manifest;
  const refuse = /* @__PURE__ */ __name((path2, cause, fix2 = "remove it") => draft.error(path2, `${cause}, and an attestable image has no way in that is not measured`, orDebug(fix2)), "refuse");
  for (const [name, reason] of openingPlugins) if (name in plugins2) refuse(["plugins", name], `${name} ${reason}`);
  if (plugins2.puppet?.enable_agent)
    refuse(["plugins", "puppet", "enable_agent"], `Puppet's agent ${obeys}`);
  if (provider.install_init_scripts === true)
    refuse(["provider", "install_init_scripts"], "the init scripts fetch an SSH key and run user data");
  const checkPackage = /* @__PURE__ */ __name((entry, path2) => {
    const { name = "" } = parsePackageRequest(entry) ?? {};
    if (openingPackages.has(name)) refuse(path2, `${name} ${openingPackages.get(name)}`);
  }, "checkPackage");
  for (const entry of packages.install) checkPackage(entry, installPath(packages, entry));
  for (const [index, entry] of bootstrapper.include_packages.entries())
    checkPackage(entry, ["bootstrapper", "include_packages", index]);
  for (const [name, { password, ssh_keys }] of Object.entries(system.users ?? {})) {
    if (password !== void 0 && hasPassword(manifest, name))
      refuse(["system", "users", name, "password"], "a password is for logging in");
    if (ssh_keys?.length) refuse(["system", "users", name, "ssh_keys"], "an SSH key is for logging in");
  }
  for (const [index, unit4] of system.services?.enable?.entries() ?? []) {
    if (/^((serial-|console-)?getty|autovt|debug-shell|rescue|emergency)([@.]|$)/.test(unit4))
      refuse(["system", "services", "enable", index], `${unit4} ${letsIn}`);
  }
  for (const [index, argument] of system.kernel_arguments?.entries() ?? []) {
    if (opensWayIn(argument))
      refuse(["system", "kernel_arguments", index], `${argument} opens a shell or lets settings in from outside`);
  }
  if (volume?.partitions.swap) refuse(["volume", "partitions", "swap"], "others can change memory that is swapped out");
  for (const name of Object.keys(volume?.partitions.extras ?? {}).filter((each) => trustedDirectories.test(each))) {
    const fix2 = "keep data in a directory of its own, such as srv/data";
    refuse(["volume", "partitions", name], `others can change this partition, while /${name} decides what runs`, fix2);
  }
}
__name(refuseWaysIn, "refuseWaysIn");

// src/manifest/plugins/attestable/seal.ts
var emergencyService = lines(
  ...["[Unit]", "Description=Power off in place of an emergency shell", "DefaultDependencies=no"],
  ...["SuccessAction=poweroff-force", "FailureAction=poweroff-force", ""],
  ...["[Service]", "Type=oneshot", "StandardOutput=tty"],
  "ExecStart=/bin/echo You are in emergency mode. This image has no shell, so it turns itself off."
);
var closeWaysIn = {
  name: "close-ways-in",
  description: "Closing the ways into the image",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [refreshDerivedFiles], "predecessors"),
  async run(context) {
    const { root } = context;
    for (const unit4 of loginUnits) await root.symlink("/dev/null", `${localUnits}/${unit4}`);
    await root.remove(`${localUnits}/emergency.service`);
    await root.write(`${localUnits}/emergency.service`, emergencyService);
    await root.write("/etc/sysctl.d/zz-attestable.conf", lines("kernel.sysrq = 0"));
    reportFindings(context, await checkInit(root, ""));
    const found = await wayIn(root);
    if (found)
      throw new BuildError(`the image has a way in that is not measured: ${found}`, { fix: orDebug("remove it") });
  }
};
async function wayIn(root) {
  const packages = await root.exists(dpkgStatusFile) ? (await readInventory(root)).packages : [];
  const opening = packages.find(({ name }) => openingPackages.has(name))?.name;
  if (opening) return `the package ${opening} ${openingPackages.get(opening)}`;
  const { sshServers, keyAgent, hasOwnWayIn } = await readStartup(root);
  const [server] = [...sshServers.installed, ...sshServers.started];
  if (server) return `${server} is an SSH server`;
  if (keyAgent) return `${keyAgent} takes keys from the cloud`;
  if (hasOwnWayIn) return "an automatic login, or an agent such as amazon-ssm-agent or tailscaled";
  const swaps = /^\s*(?!#|\/dev\/(mapper\/|zram))(\S+)\s+\S+\s+swap\s/m.exec(
    await root.readIfExists("/etc/fstab") ?? ""
  );
  return swaps ? `/etc/fstab swaps to ${swaps[2]}, where others can change the machine's memory` : void 0;
}
__name(wayIn, "wayIn");
function planSeal(draft) {
  draft.remove(...sshTasks, "fetch-instance-key", "run-user-data");
  draft.add(closeWaysIn);
}
__name(planSeal, "planSeal");

// src/manifest/plugins/attestable/index.ts
var attestable = {
  name: "attestable",
  schema: schema4,
  defaults,
  tasks: [
    readSigningKey,
    prepareInitrd,
    installReport,
    closeWaysIn,
    ...diskTasks,
    writeMeasurements,
    describeMeasuredAmi
  ],
  plan(draft, settings28) {
    const { name } = draft.manifest.provider;
    if (!providers.includes(name))
      return draft.error(at3(), `provider ${name} cannot make an attestable image`, `use ${providers.join(" or ")}`);
    checkFit(draft, settings28);
    if (!settings28.debug) {
      refuseWaysIn(draft);
      planSeal(draft);
    }
    if (settings28.secure_boot) {
      draft.useSecret(at3("secure_boot", "key_secret"), settings28.secure_boot.key_secret);
      draft.add(readSigningKey);
    }
    planInitrd(draft);
    planDisk(draft);
    draft.add(installReport, writeMeasurements);
    draft.replace(bootTest, measuredBootTest);
    planAmi(draft);
  }
};

// src/manifest/plugins/vendor.ts
var word = matching(/^[\w.+/-]+$/, "write one word");
function repositorySchema(description) {
  return section(description, {
    url: { ...urlSchema, description: "The address of the apt repository." },
    suite: { ...word, description: "Its suite." },
    component: { ...word, description: "Its component." },
    key: inputPath("A file with its signing key, armoured or binary."),
    key_url: { ...urlSchema, description: "Where to download its signing key. Plain http needs `key_sha256`." },
    key_sha256: { ...sha256Schema, description: "The SHA-256 that the downloaded key must have." }
  });
}
__name(repositorySchema, "repositorySchema");
function chooseRepository(draft, plugin, chosen = {}, vendor3 = {}) {
  const reject = /* @__PURE__ */ __name((keys, problem, fix2) => void draft.error(["plugins", plugin, "repository", ...keys], problem, fix2), "reject");
  const settings28 = { ...vendor3, ...chosen };
  const { url: url2, suite = draft.image.release.codename, component: component2 = "main", key, key_url, key_sha256 } = settings28;
  if (url2 === void 0) return reject([], "the repository has no url", "add url");
  const repository = { name: plugin.replaceAll("_", "-"), url: url2, lines: [`deb ${url2} ${suite} ${component2}`] };
  if (key !== void 0) {
    const surplus = ["key_url", "key_sha256"].find((name) => name in chosen);
    if (surplus) return reject([surplus], `${surplus} is for a downloaded key, but key names a file`, "remove one");
    return { ...repository, key: { file: key } };
  }
  if (key_url === void 0) return reject([], "the repository has no signing key", "add key or key_url");
  if (key_url.startsWith("http:") && key_sha256 === void 0) {
    return reject(["key_url"], "a key that comes over plain http could be anyone's", "use https, or add key_sha256");
  }
  return { ...repository, key: { url: key_url, sha256: key_sha256 } };
}
__name(chooseRepository, "chooseRepository");
function addRepository(...[draft, ...choice2]) {
  const repository = chooseRepository(draft, ...choice2);
  if (repository) draft.image.repositories.push(repository);
}
__name(addRepository, "addRepository");
function pinVersion({ image }, name, packages, version) {
  const pin = `version /^([0-9]+:)?${version.replaceAll(".", "[.]")}([^0-9]|$)/`;
  image.preferences[name] = [{ package: packages, pin, "pin-priority": 1001 }];
}
__name(pinVersion, "pinVersion");
async function checkPinned(root, name, version) {
  const installed = await root.output(["dpkg-query", "--show", "--showformat=${Version}", name]);
  const upstream = installed.replace(/^\d+:/, "");
  if (upstream.startsWith(version) && !/\d/.test(upstream.charAt(version.length))) return;
  throw new BuildError(`the repository has no version ${version} of ${name}, and offered ${installed}`, {
    fix: "set the plugin's version to one that the repository has, or remove it"
  });
}
__name(checkPinned, "checkPinned");

// src/manifest/plugins/chef/index.ts
var settings7 = pluginSettings("chef");
var vendor = { url: "https://packages.chef.io/repos/apt/stable", key_url: "https://packages.chef.io/chef.asc" };
var configureChef = {
  name: "configure-chef",
  description: "Copying Chef's configuration",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name((planned) => [settings7(planned).package], "packages"),
  run(context) {
    const { assets, package: name } = settings7(context);
    return copyIntoImage(context.root, assets, name === "cinc" ? "/etc/cinc" : "/etc/chef");
  }
};
var chef = {
  name: "chef",
  schema: section(
    "Installs the Chef client and its configuration, without running it.",
    {
      assets: inputPath("A directory that is copied into `/etc/chef`, or into `/etc/cinc` for Cinc."),
      package: { ...packageNameSchema, description: "The client's package, such as `cinc`.", default: "chef" },
      repository: repositorySchema("Where the package comes from. The default for `chef` is Chef's own repository.")
    },
    { required: ["assets"] }
  ),
  tasks: [configureChef],
  plan(draft, { repository, package: name }) {
    const isFromChef = name === "chef" && atLeast(draft.image.release, "bullseye");
    if (repository || isFromChef) addRepository(draft, "chef", repository, vendor);
    if (isFromChef && repository?.url === void 0) {
      draft.warn(
        ["plugins", "chef"],
        "Chef gives out its packages only under a licence, so its public repository may refuse this build",
        "set repository.url to the address that came with your licence, or use package: cinc with Cinc's repository"
      );
    }
    draft.add(configureChef);
  }
};

// src/manifest/plugins/cloud_init/settings.ts
var stages = ["cloud_init_modules", "cloud_config_modules", "cloud_final_modules"];
var settings8 = pluginSettings("cloud_init");
var insertion = listItem(
  {
    module: text("The module's name.", { pattern: "^[\\w.-]+$" }),
    position: integer("Its place in the stage, where 2 is the first.", { minimum: 0 })
  },
  { required: ["module", "position"] }
);
var insertions = listOf("The modules to add to this stage.", insertion);
var schema5 = section("Installs cloud-init, which sets up each instance from its cloud's metadata.", {
  username: {
    ...userNameSchema,
    description: "The user who gets the instance's key and sudo. Defaults to admin, or to ubuntu on Ubuntu."
  },
  groups: listOf("More groups for that user.", userNameSchema),
  metadata_sources: matching(/^\w+([, ]+\w+)*$/, "write names such as Ec2 or NoCloud, ConfigDrive", {
    description: "The data sources to try, separated by commas. Defaults to that of the provider's cloud."
  }),
  disable_modules: listOf(
    "Regular expressions for the modules to turn off. Dashes and underscores count as the same.",
    { type: "string", minLength: 1 }
  ),
  enable_modules: section("Modules to add, by stage.", Object.fromEntries(stages.map((stage2) => [stage2, insertions])))
});

// src/manifest/plugins/cloud_init/configuration.ts
var dataSourceByProvider = {
  ec2: "Ec2",
  azure: "Azure",
  gce: "GCE",
  oracle: "Oracle"
};
function isCloud(planned) {
  return dataSources(planned)?.some((source) => Object.values(dataSourceByProvider).includes(source)) === true;
}
__name(isCloud, "isCloud");
function dataSources(planned) {
  return (settings8(planned).metadata_sources ?? dataSourceByProvider[planned.manifest.provider.name])?.split(/[, ]+/);
}
__name(dataSources, "dataSources");
function overrides(planned, packaged, network = "networkd") {
  const { manifest, image } = planned;
  const { username = customaryUser(image.release), groups = [], ...rest } = settings8(planned);
  const logins = loginOverrides(manifest, username);
  const isDebian = image.release.distribution === "debian";
  const setsUpNetwork = network !== "none" && (!isDebian || atLeast(image.release, "bookworm"));
  const renderer = network === "ifupdown" ? "eni" : network;
  return {
    datasource_list: dataSources(planned),
    apt: { preserve_sources_list: true },
    ...manifest.system.hostname === void 0 ? { manage_etc_hosts: true } : { preserve_hostname: true },
    ...logins.root,
    network: setsUpNetwork ? void 0 : { config: "disabled" },
    updates: isDebian && setsUpNetwork ? ec2UpdateEvents(planned) : void 0,
    system_info: {
      default_user: {
        name: username,
        groups: [.../* @__PURE__ */ new Set([...packaged.system_info?.default_user?.groups ?? [], ...groups])],
        sudo: ["ALL=(ALL) NOPASSWD:ALL"],
        shell: "/bin/bash",
        lock_passwd: true,
        ...logins.defaultUser
      },
      network: (isDebian || network !== "networkd") && setsUpNetwork ? { renderers: [renderer], activators: [renderer] } : void 0
    },
    ...changedStages(rest, packaged)
  };
}
__name(overrides, "overrides");
function ec2UpdateEvents(planned) {
  if (!dataSources(planned)?.includes("Ec2")) return void 0;
  const hotplug = atLeast(planned.image.release, "trixie") ? ["hotplug"] : [];
  return { network: { when: ["boot-new-instance", "boot", ...hotplug] } };
}
__name(ec2UpdateEvents, "ec2UpdateEvents");
function changedStages({ disable_modules, enable_modules }, packaged) {
  const changed2 = stages.filter((stage2) => disable_modules ?? enable_modules?.[stage2]);
  const edit = /* @__PURE__ */ __name((stage2) => {
    let modules = (packaged[stage2] ?? []).filter(
      (each) => !disable_modules?.some((pattern) => matchesModule(pattern, each))
    );
    for (const { module, position } of enable_modules?.[stage2] ?? []) {
      modules = modules.filter((each) => moduleName(each) !== moduleName(module));
      modules.splice(Math.max(position - 2, 0), 0, module);
    }
    return modules;
  }, "edit");
  return Object.fromEntries(changed2.map((stage2) => [stage2, edit(stage2)]));
}
__name(changedStages, "changedStages");
function idlePatterns({ disable_modules = [] }, packaged) {
  const modules = stages.flatMap((stage2) => packaged[stage2] ?? []);
  return disable_modules.filter((pattern) => !modules.some((module) => matchesModule(pattern, module)));
}
__name(idlePatterns, "idlePatterns");
function moduleName(module) {
  return (typeof module === "string" ? module : module[0]).replaceAll("-", "_");
}
__name(moduleName, "moduleName");
function matchesModule(pattern, module) {
  const name = moduleName(module);
  return [name, name.replaceAll("_", "-")].some((spelling) => new RegExp(`^(?:${pattern})$`).test(spelling));
}
__name(matchesModule, "matchesModule");

// src/manifest/plugins/cloud_init/index.ts
var at4 = ["plugins", "cloud_init"];
var mostInterfaces = 16;
var configureCloudInit = {
  name: "configure-cloud-init",
  description: "Configuring cloud-init",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [createAdminUser, ...networkTasks], "predecessors"),
  packages: /* @__PURE__ */ __name((planned) => ["cloud-init", "sudo", ...growthPackages(planned)], "packages"),
  async run(context) {
    const { root, image, log, state, manifest } = context;
    const packaged = await readPackagedConfig(root);
    for (const pattern of idlePatterns(settings8(context), packaged)) {
      log.warn(`cloud_init.disable_modules: ${pattern} matches no module that this release runs`);
    }
    await writeOverrides(root, overrides(context, packaged, state.find(networkSlot) ?? manifest.system.network));
    if (state.find(networkSlot) === "networkd" && isCloud(context)) await keepLeaseSettings(root);
    const { username = customaryUser(image.release), groups = [] } = settings8(context);
    if (!isDeniedSudo(manifest, username) && await root.exists(`/home/${username}`))
      await createAdministrator(root, username);
    await joinGroups(root, username, groups);
  }
};
async function keepLeaseSettings(root) {
  const dropIns2 = /* @__PURE__ */ __name((index) => `10-cloud-init-eth${index}.network.d`, "dropIns");
  await root.write(`/etc/systemd/network/${dropIns2(0)}/lease.conf`, lines(...leaseSettings));
  for (let index = 1; index < mostInterfaces; index++)
    await root.symlink(dropIns2(0), `/etc/systemd/network/${dropIns2(index)}`);
}
__name(keepLeaseSettings, "keepLeaseSettings");
var cloudInit = {
  name: "cloud_init",
  schema: schema5,
  tasks: [configureCloudInit, installSshServer],
  plan(draft, { disable_modules = [] }) {
    for (const [index, pattern] of disable_modules.entries()) {
      try {
        new RegExp(pattern);
      } catch (error) {
        const fix2 = "write a module's name, such as ssh_import_id";
        draft.error([...at4, "disable_modules", index], messageOf(error), fix2);
      }
    }
    if (!dataSources(draft)) {
      draft.warn(at4, "cloud-init will look for every kind of cloud", "name the right ones in metadata_sources");
    }
    draft.add(configureCloudInit, installSshServer);
    draft.remove("fetch-instance-key", "run-user-data");
  }
};

// src/manifest/plugins/commands/index.ts
import { resolve as resolve5 } from "node:path";
var settings9 = pluginSettings("commands");
var { PATH: _imagePath, ...noninteractive } = imageEnvironment;
var runCommands = {
  name: "run-commands",
  description: "Running the manifest's commands",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [runScripts], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [configureServices], "successors"),
  async run(context) {
    const { host, root, expand } = context;
    for (const command of settings9(context).commands) {
      const [line = ""] = command;
      const { argv, env } = command.length === 1 ? shellCommand([], expand(line, { root: shellQuote(root.directory) }), context.inputs.secrets) : { argv: command.map((word3) => expand(word3, { root: root.directory })), env: {} };
      const entersImage = mayEnterImage(command.join(" "));
      const options = {
        cwd: context.input.workingDirectory,
        env: { ...noninteractive, ...env },
        entersImage,
        unguarded: true
      };
      const words = command.length === 1 ? wordsOf(expand(line, { root: root.directory })) : argv;
      const script3 = scriptIn(words, options.cwd);
      await root.withChrootSetup(() => withUnixScript(context, script3, () => host.exec(argv, options)));
    }
  }
};
function wordsOf(line) {
  return (line.match(/("[^"]*"|'[^']*'|[^\s"';&|<>])+/g) ?? []).map(
    (word3) => word3.replace(/"([^"]*)"|'([^']*)'/g, "$1$2")
  );
}
__name(wordsOf, "wordsOf");
function scriptIn([program3 = "", ...args], directory5) {
  const isShell = /(^|\/)(ba|da)?sh$/.test(program3);
  if (!isShell) return program3.includes("/") ? resolve5(directory5, program3) : void 0;
  const operand = args.find((word3) => !word3.startsWith("-") || /^-\w*c/.test(word3));
  return operand === void 0 || operand.startsWith("-") ? void 0 : resolve5(directory5, operand);
}
__name(scriptIn, "scriptIn");
var commands = {
  name: "commands",
  schema: section(
    "Runs commands on the build host, as root, once the image is otherwise complete.",
    {
      commands: nonEmptyListOf(
        "Each is a program and its arguments, or one line for `sh`. `{root}` is the image's directory, so `[chroot, '{root}', \u2026]` runs in the image.",
        {
          type: "array",
          minItems: 1,
          items: { type: "string", "x-variables": ["root"] },
          "x-fix": "write a list, such as [chroot, '{root}', systemctl, enable, nginx]"
        }
      ),
      files: listOf(
        "All that the commands read on the build host, as paths and globs from the manifest's directory. `[]` says that they read nothing. A build server and `skip-unchanged` go by the list.",
        { type: "string", minLength: 1, "x-glob": true }
      )
    },
    { required: ["commands"] }
  ),
  tasks: [runCommands],
  hostAccess: /* @__PURE__ */ __name(({ commands: commands2, files }) => ({
    declared: files,
    commands: commands2.map((argv, index) => ({ at: ["commands", index], argv }))
  }), "hostAccess"),
  plan: /* @__PURE__ */ __name((draft) => draft.add(runCommands, updatePackageLists), "plan")
};

// src/manifest/plugins/debconf/index.ts
var answers = pluginSettings("debconf");
var types = ["boolean", "error", "multiselect", "note", "password", "seen", "select", "string", "text", "title"];
var selectionLine = new RegExp(`^\\s*(#|$|\\S+\\s+\\S+\\s+(${types.join("|")})(\\s|$))`);
var filesOverAnswers = {
  tzdata: ["/etc/localtime", "/etc/timezone"],
  locales: ["/etc/locale.gen", "/etc/default/locale", "/etc/locale.conf"]
};
var preseedDebconf = {
  name: "preseed-debconf",
  description: "Answering the packages' questions",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [runEarlyScripts], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [applySettings], "successors"),
  async run(context) {
    const { root, state } = context;
    const questions = [...answers(context).matchAll(/^\s*\S+\s+(\S+\/\S+)/gm)].map(([, name]) => `Name: ${name}`);
    state.set(valuesOfThisBuild, questions);
    await root.exec(["debconf-set-selections"], { input: `${answers(context)}
` });
    const owners = answers(context).match(/^[ \t]*[a-z0-9]\S*(?=\s+\S+\/)/gm)?.map((owner2) => owner2.trim()) ?? [];
    for (const { name } of (await readInventory(root)).packages.filter(({ name: name2 }) => owners.includes(name2))) {
      await root.remove(...filesOverAnswers[name] ?? []);
      await root.exec(["dpkg-reconfigure", name]);
    }
  }
};
var debconf = {
  name: "debconf",
  schema: text(
    "Answers for `debconf-set-selections`, one a line, given before the manifest's packages are installed.",
    {
      "x-secret": true,
      "x-variables": false,
      "x-fix": "write the answers as one block of text, starting with debconf: |"
    }
  ),
  tasks: [preseedDebconf],
  plan(draft, selections) {
    const lines2 = selections === secretMarker ? [] : selections.split("\n");
    for (const [index, line] of lines2.entries()) {
      const isWrapped = line.endsWith("\\") || lines2[index - 1]?.endsWith("\\");
      if (isWrapped || selectionLine.test(line)) continue;
      draft.error(
        ["plugins", "debconf"],
        `line ${index + 1} of the answers is not a debconf selection`,
        `write PACKAGE QUESTION TYPE VALUE, where TYPE is one of ${types.join(", ")}`
      );
    }
    const { locale, timezone } = draft.manifest.system;
    const overruled = /* @__PURE__ */ __name((key) => draft.warn(["system", key], `system.${key} overrules debconf's answer for it`, "keep one of the two"), "overruled");
    const answered = /* @__PURE__ */ __name((question) => new RegExp(`\\s${question}\\s+select\\s+(\\S+)`).exec(selections)?.[1], "answered");
    if (!["C", "POSIX"].includes(locale) && answered("locales/default_environment_locale")?.startsWith(locale) === false)
      overruled("locale");
    if (timezone !== "UTC" && !timezone.endsWith(answered("tzdata/Zones/\\w+") ?? "")) overruled("timezone");
    draft.add(preseedDebconf);
  }
};

// src/manifest/plugins/docker_daemon/index.ts
var settings10 = pluginSettings("docker_daemon");
var oldestMajorVersion = 17;
var checkDockerVersion = {
  name: "check-docker-version",
  description: "Checking Docker's version",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => checkPinned(context.root, "docker-ce", settings10(context).version ?? ""), "run")
};
var setDockerOptions = {
  name: "set-docker-options",
  description: "Setting the Docker daemon's options",
  phase: "system-modification",
  run(context) {
    const options = settings10(context).docker_opts?.replace(/["$`\\]/g, "\\$&");
    return context.root.append("/etc/default/docker", lines(`DOCKER_OPTS="${options}"`));
  }
};
var passDockerOptions = {
  name: "pass-docker-options",
  description: "Passing the options to Docker's service",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => writeDropIn(root, "docker.service", "options", [
    "[Service]",
    "EnvironmentFile=/etc/default/docker",
    "ExecStart=",
    "ExecStart=/usr/bin/dockerd -H fd:// --containerd=/run/containerd/containerd.sock $DOCKER_OPTS"
  ]), "run")
};
var dockerDaemon = {
  name: "docker_daemon",
  schema: section(
    "Installs Docker: the distribution's, or Docker's own packages if `version` or `repository` is set.",
    {
      version: matching(/^(latest|\d+(\.\d+){0,2})$/, "write a version such as 28.3.3, or latest", {
        description: "A release or a series to stay on, such as `28.3.3` or `28`."
      }),
      docker_opts: matching(/^[^\r\n]*$/, "write them on one line", { description: "Arguments for `dockerd`." }),
      repository: repositorySchema("Where `docker-ce` comes from. The default is Docker's own repository.")
    }
  ),
  tasks: [checkDockerVersion, setDockerOptions, passDockerOptions],
  plan(draft, { version, docker_opts, repository }) {
    const { release: release2, packages } = draft.image;
    packages.push("ca-certificates", "apparmor");
    if (docker_opts) draft.add(setDockerOptions);
    if (version === void 0 && !repository && atLeast(release2, "buster")) {
      const hasSeparateClient = release2.distribution === "debian" && atLeast(release2, "trixie");
      packages.push("docker.io", ...hasSeparateClient ? ["docker-cli"] : []);
      return;
    }
    const url2 = `https://download.docker.com/linux/${release2.distribution}`;
    addRepository(draft, "docker_daemon", repository, { url: url2, component: "stable", key_url: `${url2}/gpg` });
    packages.push("docker-ce");
    if (docker_opts) draft.add(passDockerOptions);
    if (version === void 0 || version === "latest") return;
    if (Number.parseInt(version, 10) < oldestMajorVersion && !repository?.url) {
      const fix2 = "remove version to get the distribution's Docker, or name a current one";
      draft.refuse(["plugins", "docker_daemon", "version"], `Docker no longer offers version ${version}`, fix2);
    }
    pinVersion(draft, "docker", "docker-ce docker-ce-cli", version);
    draft.add(checkDockerVersion);
  }
};

// src/manifest/providers/ec2/settings.ts
var settings11 = providerSettings();
var publishSettings = pluginSettings("ec2_publish");
function amiRequestOf(draft) {
  const provider = settings11(draft);
  const { name, system, tags, plugins: plugins2 } = draft.manifest;
  return {
    name,
    architecture: system.architecture,
    bootMode: system.boot_mode,
    tags,
    provider,
    publish: publishSettings(draft) ?? {},
    onEc2: draft.facts.onEc2 === true,
    runsUserData: hasSystemd(draft.image.release) && ("cloud_init" in plugins2 || provider.install_init_scripts !== false),
    launch: plugins2.ec2_launch
  };
}
__name(amiRequestOf, "amiRequestOf");
function manifestReporter(draft, severity) {
  return (path2, problem, fix2) => draft[severity](path2[0] === "publish" ? ["plugins", "ec2_publish", ...path2.slice(1)] : path2, problem, fix2);
}
__name(manifestReporter, "manifestReporter");
function requireEc2(draft, plugin) {
  const { name } = draft.manifest.provider;
  if (name === "ec2") return true;
  draft.error(["plugins", plugin], `${plugin} needs an AMI, which provider ${name} does not make`, "remove the plugin");
  return false;
}
__name(requireEc2, "requireEc2");

// src/manifest/plugins/ec2_launch/index.ts
var settings12 = pluginSettings("ec2_launch");
var launchInstance = {
  name: "launch-instance",
  description: "Launching an instance",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deprecateAmis], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [shareAmis], "successors"),
  async run(context) {
    const aws = await loadAws();
    await aws.launchInstance(context.state.get(publicationSlot), settings12(context));
  }
};
var deregisterAmi = {
  name: "deregister-ami",
  description: "Removing the AMI and its snapshot",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [launchInstance], "predecessors"),
  async run({ state }) {
    const { ledger } = state.get(publicationSlot);
    await ledger.release("aws-image");
    await ledger.release("aws-snapshot");
  }
};
var ec2Launch = {
  name: "ec2_launch",
  schema: schema2,
  tasks: [launchInstance, deregisterAmi],
  plan(draft, { tags = {}, deregister_ami }) {
    if (!requireEc2(draft, "ec2_launch")) return;
    checkTags(tags, ["plugins", "ec2_launch", "tags"], manifestReporter(draft, "error"));
    if (deregister_ami && "ec2_publish" in draft.manifest.plugins) {
      const problem = "deregister_ami would remove the AMI that ec2_publish publishes";
      draft.error(["plugins", "ec2_launch", "deregister_ami"], problem, "remove one of the two");
    }
    if (draft.options.publish) draft.add(launchInstance, ...deregister_ami ? [deregisterAmi] : []);
  }
};

// src/manifest/plugins/ec2_publish/index.ts
var ec2Publish = {
  name: "ec2_publish",
  schema: section(
    "Copies the AMI to other regions, shares it, announces it and removes its predecessors.",
    publishProperties
  ),
  // The AMI list and the removal of old AMIs cannot be undone, so they wait for everything else that can fail.
  tasks: [protectAmis, { ...writeAmiList, predecessors: /* @__PURE__ */ __name(() => [writeInventory], "predecessors") }, removeOldAmis],
  plan(draft, settings28) {
    if (requireEc2(draft, "ec2_publish") && draft.options.publish) draft.add(...distributionTasks(settings28));
  }
};

// src/manifest/plugins/expand_root/index.ts
var at5 = ["plugins", "expand_root"];
var expandRoot = {
  name: "expand_root",
  schema: section("Grows the root partition and its filesystem to the end of the disk at every boot.", {
    filesystem_type: {
      description: "Not needed. It is compared with the root filesystem.",
      enum: ["ext2", "ext3", "ext4", "xfs", "btrfs", "zfs"]
    },
    root_device: text("Not needed, since the device is found at boot."),
    root_partition: integer("Not needed. It is compared with root's number.", { minimum: 0 })
  }),
  tasks: [growRoot],
  plan(draft, settings28) {
    if (!draft.has("format-partitions")) {
      draft.error(at5, `provider ${draft.manifest.provider.name} makes no disk to grow into`, "remove expand_root");
      return;
    }
    warnOfIgnoredKeys(draft, settings28);
    draft.add(growRoot);
  }
};
function warnOfIgnoredKeys(draft, { filesystem_type, root_device, root_partition }) {
  const root = layoutOf(draft.manifest).partitions.find(({ name }) => name === "root");
  const warn = /* @__PURE__ */ __name((key, problem) => draft.warn([...at5, key], problem, `remove ${key}`), "warn");
  if (filesystem_type !== void 0 && filesystem_type !== root?.filesystem?.type) {
    warn("filesystem_type", `root is ${root?.filesystem?.type}, and is grown as such`);
  }
  if (root_partition !== void 0 && root_partition !== root?.number) {
    warn("root_partition", `root is partition ${root?.number}, so that one is grown`);
  }
  if (root_device !== void 0) warn("root_device", "the root device is found at boot, whatever its name is");
}
__name(warnOfIgnoredKeys, "warnOfIgnoredKeys");

// src/manifest/plugins/google_cloud_repo/index.ts
var url = "https://packages.cloud.google.com/apt";
var keyringPackage = "google-cloud-packages-archive-keyring";
var bootstrapKey = "/etc/apt/keyrings/google-cloud-repo.gpg";
var dropBootstrapKey = {
  name: "drop-bootstrap-key",
  description: "Handing Google's sources over to the keyring package",
  phase: "system-cleaning",
  async run({ root }) {
    const files = linesOf(await root.output(["dpkg-query", "--listfiles", keyringPackage]));
    const keyring2 = files.find((file) => /\.(gpg|asc)$/.test(file));
    if (keyring2 === void 0) {
      throw new BuildError(`${keyringPackage} holds no keyring`, { fix: "remove cleanup_bootstrap_key" });
    }
    const lists = (await root.list("/etc/apt/sources.list.d")).map((name) => `/etc/apt/sources.list.d/${name}`);
    for (const list of ["/etc/apt/sources.list", ...lists]) {
      const sources = await root.readIfExists(list);
      if (sources !== void 0) await root.write(list, sources.replaceAll(bootstrapKey, keyring2));
    }
    await root.remove(bootstrapKey);
  }
};
var googleCloudRepo = {
  name: "google_cloud_repo",
  schema: section("Trusts Google's key for those of `packages.sources` that point at Google Cloud's repository.", {
    enable_keyring_repo: flag(
      "Also installs the package that keeps Google's key up to date, from its own suite.",
      false
    ),
    cleanup_bootstrap_key: flag("Trusts only that package's key in the image. It needs `enable_keyring_repo`.", false),
    repository: repositorySchema("Another address or key. `suite` is that of the keyring package.")
  }),
  tasks: [dropBootstrapKey],
  plan(draft, { enable_keyring_repo, cleanup_bootstrap_key, repository: chosen }) {
    const { image } = draft;
    const at6 = /* @__PURE__ */ __name((key) => ["plugins", "google_cloud_repo", key], "at");
    const suite = `${keyringPackage}-${image.release.codename}${atLeast(image.release, "bookworm") ? "-stable" : ""}`;
    const vendor3 = { url, suite, key_url: `${url}/doc/apt-key.gpg` };
    const repository = chooseRepository(draft, "google_cloud_repo", chosen, vendor3);
    if (!repository) return;
    const lines2 = enable_keyring_repo ? repository.lines : [];
    image.repositories.push({ ...repository, lines: lines2, alsoSigns: repository.url });
    if (enable_keyring_repo) image.packages.push(keyringPackage);
    if (enable_keyring_repo && atLeast(image.release, "trixie") && !chosen?.url && !chosen?.suite) {
      const problem = `Google documents its keyring package only up to bookworm, so ${suite} may not exist`;
      draft.warn(at6("enable_keyring_repo"), problem, "remove enable_keyring_repo and cleanup_bootstrap_key");
    }
    if (cleanup_bootstrap_key && !enable_keyring_repo) {
      draft.error(at6("cleanup_bootstrap_key"), "the image would be left with no key", "add enable_keyring_repo: true");
    }
    if (cleanup_bootstrap_key) draft.add(dropBootstrapKey);
  }
};

// src/manifest/tasks/disk/repeatable.ts
import { join as join23 } from "node:path";

// src/disk/assembly/grub.ts
var bootSector = { coreSector: 92, driveCheck: 102, codeBytes: 440 };
var coreRemainderSector = 500;
async function writeGrubStandIns(root, volume) {
  const scripts = {
    "grub-probe": lookUp(volume) + probe(volume),
    "grub-mkrelpath": `${lookUp(volume)}by_path "$1"
path=\${path#"\${mount%/}"}
echo "\${path%/}"
`,
    "grub-mkconfig": mkconfig,
    "grub-install": lookUp(volume) + install2(volume)
  };
  for (const [name, script3] of Object.entries(scripts))
    await root.write(`${standInDirectory}/${name}`, `#!/bin/sh
set -eu
${script3}`, { mode: 493 });
}
__name(writeGrubStandIns, "writeGrubStandIns");
function lookUp({ layout, partitions }) {
  const mounted2 = inMountOrder(partitions).toReversed();
  const byDevice = mounted2.map(({ number, device, uuid, mount }) => {
    const planned = layout.partitions.find((each) => each.number === number);
    const type = planned?.filesystem?.type ?? "";
    const fs = isExt(type) ? "ext2" : type.replace("vfat", "fat");
    const values2 = { number, uuid, fs, mount: mount.path, partuuid: planned && partitionUuid(layout, planned) };
    const assignments = Object.entries(values2).map(([name, value2 = ""]) => `${name}=${shellQuote(String(value2))}`);
    return `    ${device}) ${assignments.join(" ")} ;;`;
  });
  const byPath2 = mounted2.map(
    ({ device, mount }) => `    ${shellQuote(mount.path.replace(/\/?$/, "/"))}*) by_device ${device} ;;`
  );
  return `fail() { echo "\${0##*/}: $*" >&2; exit 1; }
by_device() {
  device=$(readlink --canonicalize -- "$1")
  case $device in
${byDevice.join("\n")}
    *) fail "$1 is no partition of the image" ;;
  esac
}
by_path() {
  path=$(readlink --canonicalize-existing -- "$1") || fail "there is no $1"
  case $path/ in
${byPath2.join("\n")}
  esac
}
`;
}
__name(lookUp, "lookUp");
var probe = /* @__PURE__ */ __name(({ layout, device }) => `target=fs find=by_path subject=
while [ $# -gt 0 ]; do
  case $1 in
    -d | --device) find=by_device ;;
    -t | --target) target=$2; shift ;;
    --target=*) target=\${1#*=} ;;
    -V | --version) exec /usr/sbin/grub-probe --version ;;
    -*) ;;
    *) subject=$1 ;;
  esac
  shift
done
$find "$subject"
case $target in
  device) echo "$device" ;;
  disk) echo ${device} ;;
  fs) echo "$fs" ;;
  fs_uuid) echo "$uuid" ;;
  partuuid) echo "$partuuid" ;;
  partmap) echo ${layout.table} ;;
  drive) echo "(hd0,${layout.table}$number)" ;;
  abstraction | cryptodisk_uuid | fs_label | *_hint | *_hints | hints_string) ;;
  *) fail "the target $target needs a device, which this build does not have" ;;
esac
`, "probe");
var mkconfig = `export grub_probe=${standInDirectory}/grub-probe grub_mkrelpath=${standInDirectory}/grub-mkrelpath
script=$(sed '/^grub_probe=/d' /usr/sbin/grub-mkconfig)
exec sh -c "$script" grub-mkconfig "$@"
`;
function install2({ layout, device }) {
  const { table: table2, partitions, sectorSize: sectorSize2 } = layout;
  const area = partitions.find(({ type }) => type === partitionTypes.biosBoot.gpt);
  if (table2 === "gpt" && !area) return 'fail "the disk has no partition for a BIOS, and UEFI needs no grub-install"\n';
  const start = area?.start ?? sectorSize2;
  const sector = start / sectorSize2;
  const write = /* @__PURE__ */ __name((offset) => `dd of=${device} seek=${offset} oflag=seek_bytes conv=notrunc status=none`, "write");
  return `for word; do
  case $word in
    ${device} | --target=i386-pc | --install-modules=* | --locales=* | --fonts=* | --themes=* | --recheck | --force) ;;
    -V | --version) exec /usr/sbin/grub-install --version ;;
    *) fail "$word needs a device, which this build does not have. Run install-grub, or build as root" ;;
  esac
done
by_path /boot
directory=/boot/grub/i386-pc
mkdir --parents $directory
cd /usr/lib/grub/i386-pc
cp boot.img modinfo.sh *.mod *.lst $directory
[ -e /boot/grub/grubenv ] || grub-editenv /boot/grub/grubenv create
prefix="(,${table2}$number)$(grub-mkrelpath /boot/grub)"
grub-mkimage --format=i386-pc --prefix="$prefix" --output=$directory/core.img biosdisk part_${table2} "$fs"

head --bytes=${bootSector.codeBytes} boot.img | ${write(0)}
printf '${littleEndian2(sector)}' | ${write(bootSector.coreSector)}
printf '\\220\\220' | ${write(bootSector.driveCheck)}
${write(start)} <$directory/core.img
printf '${littleEndian2(sector + 1)}' | ${write(start + coreRemainderSector)}
`;
}
__name(install2, "install");
function littleEndian2(value2) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value2));
  return [...bytes].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join("");
}
__name(littleEndian2, "littleEndian");

// src/manifest/tasks/boot/extlinux-sectors.ts
import { open as open4 } from "node:fs/promises";
var [sectorBytes, blockBytes] = [512, 4096];
var magic = 1051853566;
var patch = { dwords: 12, checksum: 16, table: 22 };
var table = { advPointers: 0, extents: 10, extentCount: 12, firstSectorLow: 14, firstSectorHigh: 16 };
var extentBytes = 10;
async function relocateExtlinux({ host, state }, oldDisk, newDisk) {
  const volume = state.get(volumeSlot);
  const holder = volume.layout.partitions.find(({ name }) => name === volume.holding("/boot/extlinux").name);
  if (!holder || !isRewritable(holder)) return;
  const path2 = `${holder.mount?.path === "/" ? "/boot" : ""}/extlinux/ldlinux.sys`;
  const sectorsOn = /* @__PURE__ */ __name(async (disk2) => {
    const inode = await inspectExt(host, ["debugfs", "-R", `stat ${path2}`], disk2, holder.start);
    const [, blocks = ""] = inode.split(/^(?:EXTENTS|BLOCKS):/m);
    const runs = [...blocks.matchAll(/\((\d+)(?:-(\d+))?\):(\d+)/g)].map((run) => run.slice(1).map(Number));
    const perBlock = blockBytes / sectorBytes;
    return runs.flatMap(
      ([first = 0, last = 0, block = 0]) => Array.from({ length: ((last || first) - first + 1) * perBlock }, (_, index) => block * perBlock + index)
    );
  }, "sectorsOn");
  const [before, after] = [await sectorsOn(oldDisk), await sectorsOn(newDisk)];
  if (before.length !== after.length)
    throw new BuildError(`${path2} has holes after the rewrite`, { fix: "use grub, or build with --no-lock" });
  const disk = await open4(newDisk, "r+");
  try {
    const at6 = /* @__PURE__ */ __name((sector) => holder.start + sector * sectorBytes, "at");
    const bootSector2 = await readSector(disk, at6(0));
    const file = Buffer.concat(await Promise.all(after.map((sector) => readSector(disk, at6(sector)))));
    renumber(bootSector2, file, before, after);
    await disk.write(bootSector2, 0, sectorBytes, at6(0));
    for (const [index, sector] of after.entries()) await disk.write(file, index * sectorBytes, sectorBytes, at6(sector));
  } finally {
    await disk.close();
  }
}
__name(relocateExtlinux, "relocateExtlinux");
async function readSector(disk, position) {
  return (await disk.read(Buffer.alloc(sectorBytes), 0, sectorBytes, position)).buffer;
}
__name(readSector, "readSector");
function renumber(bootSector2, file, before, after) {
  let area = 0;
  while (file.readUInt32LE(area) !== magic) area += 4;
  const field2 = /* @__PURE__ */ __name((offset) => file.readUInt16LE(file.readUInt16LE(area + patch.table) + offset), "field");
  const moved = /* @__PURE__ */ __name((sector) => BigInt(after[before.indexOf(Number(sector))] ?? 0), "moved");
  bootSector2.writeUInt32LE(after[0] ?? 0, field2(table.firstSectorLow));
  bootSector2.writeUInt32LE(0, field2(table.firstSectorHigh));
  for (const at7 of [0, 8].map((offset) => field2(table.advPointers) + offset))
    file.writeBigUInt64LE(moved(file.readBigUInt64LE(at7)), at7);
  const extents = file.subarray(field2(table.extents), field2(table.extents) + field2(table.extentCount) * extentBytes);
  let count = 0;
  for (let at7 = 0; at7 < extents.length; at7 += extentBytes) count += extents.readUInt16LE(at7 + 8);
  extents.fill(0);
  const loadAddress = 32768;
  let [at6, length] = [-extentBytes, 0];
  for (let index = 1; index <= count; index++) {
    const sector = after[index] ?? 0;
    const continues = index > 1 && sector === (after[index - 1] ?? 0) + 1 && length < 127 && (loadAddress + index * sectorBytes) % 65536 !== 0;
    [at6, length] = continues ? [at6, length + 1] : [at6 + extentBytes, 1];
    if (!continues) extents.writeBigUInt64LE(BigInt(sector), at6);
    extents.writeUInt16LE(length, at6 + 8);
  }
  file.writeUInt32LE(0, area + patch.checksum);
  let checksum = magic;
  for (let dword = 0; dword < file.readUInt32LE(area + patch.dwords); dword++)
    checksum = checksum - file.readUInt32LE(dword * 4) >>> 0;
  file.writeUInt32LE(checksum, area + patch.checksum);
}
__name(renumber, "renumber");

// src/manifest/tasks/disk/repeatable.ts
async function seedOf({ input, inputs, state, host }) {
  const packages = checksumsByName(state.find(packagingSlot)?.resolution.all ?? []);
  const files = Object.entries(await describeInputs(inputs.files)).map(([name, digest]) => [
    name,
    digest.replace(/\b\d{5,6}\b/g, "")
  ]);
  return slowHash(digestOf([settingsOf(input.redacted), packages, files]), String(archiveTime(host)));
}
__name(seedOf, "seedOf");
function differsEachTime(partition3) {
  const { filesystem } = partition3;
  return filesystem !== void 0 && !isRewritable(partition3) && !["vfat", "swap"].includes(filesystem.type);
}
__name(differsEachTime, "differsEachTime");
var attachRepeatably = {
  ...attachVolume,
  async run(context) {
    const { state, manifest } = context;
    const layout = withDerivedIdentifiers(layoutOf(manifest), await seedOf(context));
    state.set(volumeSlot, new Volume(context, layout, await attachLoop(context, state.get(imageFile).path)));
  }
};
var installGrubRepeatably = {
  ...installGrub,
  description: "Installing grub, so that it is the same each time",
  async run(context) {
    await writeGrubStandIns(context.root, context.state.get(volumeSlot));
    await installGrub.run(context);
    await context.root.remove(standInDirectory);
  }
};
var rewriteDisk = {
  name: "rewrite-disk",
  description: "Writing the disk anew, so that it is the same each time",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [bootTest, detachVolume], "successors"),
  async run(context) {
    const { host, root, state, workspace, image, manifest, log } = context;
    const volume = state.get(volumeSlot);
    const { layout } = volume;
    const others = layout.partitions.filter(differsEachTime);
    for (const { name } of others)
      log.info(`The partition ${name} differs from build to build, since only a plain ext filesystem can be rewritten`);
    if (others.some(({ name }) => name === "root")) return;
    await host.exec(["blockdev", "--flushbufs", volume.device, ...volume.partitions.map(({ device }) => device)]);
    await volume.mount(root);
    if (!await root.exists("/sbin/mke2fs")) {
      log.info("The disk differs from build to build, since the image has no mke2fs to rewrite it with");
      return volume.unmount(root);
    }
    const old = state.get(imageFile);
    const file = join23(workspace.scratch, "repeatable.raw");
    await createDiskFile(file, layout.bytes);
    const assembly = { file, layout, epoch: archiveTime(host), release: image.release };
    await reassembleDisk(context, assembly, old.path, layout.partitions.filter(isRewritable));
    await volume.unmount(root);
    if (manifest.system.bootloader === "extlinux") await relocateExtlinux(context, old.path, file);
    await replaceImageFile(context, { ...old, path: file });
  }
};
function planRepeatableDisk(draft) {
  if (draft.has("snapshot-ebs-volume") || draft.manifest.volume?.backing === "lvm") return;
  draft.replace(attachVolume, attachRepeatably);
  draft.add(rewriteDisk);
  if (!layoutOf(draft.manifest).partitions.some(differsEachTime)) draft.replace(installGrub, installGrubRepeatably);
}
__name(planRepeatableDisk, "planRepeatableDisk");

// src/manifest/plugins/minimize_size/disk.ts
var zeroFreeBlocks = {
  name: "zero-free-blocks",
  description: "Zeroing the free blocks",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [rewriteDisk, detachVolume], "successors"),
  tools: [tool("zerofree")],
  async run({ host, state }) {
    for (const { filesystem, device } of state.get(volumeSlot).partitions) {
      if (filesystem && isExt(filesystem.type)) await host.exec(["zerofree", device]);
    }
  }
};
var shrinkDisk = {
  name: "shrink-disk",
  description: "Dropping the zeroed blocks from the disk file",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [detachVolume], "predecessors"),
  tools: [tool("fallocate", "util-linux")],
  run: /* @__PURE__ */ __name(({ host, state }) => host.exec(["fallocate", "--dig-holes", state.get(imageFile).path]), "run")
};
var compressDisk = {
  name: "compress-disk",
  description: "Choosing a compressed qcow2",
  phase: "preparation",
  run: /* @__PURE__ */ __name(async ({ state }) => state.set(conversionArguments, ["-c"]), "run")
};
function planDisk2(draft, { zerofree, shrink }) {
  const { volume } = draft.manifest;
  const backing = volume?.backing ?? "folder";
  const warnOfNoEffect = /* @__PURE__ */ __name((key, reason) => draft.warn(["plugins", "minimize_size", key], `${key} has no effect, because ${reason}`, `remove ${key}`), "warnOfNoEffect");
  if (zerofree) {
    if (draft.image.partitions.some(({ filesystem }) => isExt(filesystem))) draft.add(zeroFreeBlocks);
    else warnOfNoEffect("zerofree", "the image has no ext filesystem");
  }
  if (shrink) {
    if (["raw", "qcow2", "vdi", "vmdk"].includes(backing)) draft.add(shrinkDisk);
    else warnOfNoEffect("shrink", `a volume with the backing ${backing} cannot shrink`);
  }
  if (shrink === "qemu-img" && backing === "qcow2") draft.add(compressDisk);
}
__name(planDisk2, "planDisk");

// src/manifest/plugins/minimize_size/settings.ts
var settings13 = pluginSettings("minimize_size");
var language = matching(/^[\w@.-]+$/, "write a code such as de or pt_BR");
var schema6 = section("Makes the image smaller, and keeps it small when more is installed later.", {
  zerofree: flag("Zeroes the free blocks of ext filesystems. Only a volume that ignores trimming needs it.", false),
  shrink: {
    description: "Drops the zeroed blocks from the disk file. `qemu-img` also compresses a qcow2.",
    enum: [false, true, "vmware-vdiskmanager", "qemu-img", "qemu-img-no-compression"],
    default: false
  },
  apt: section(
    "What apt keeps.",
    {
      autoclean: flag("Keeps neither downloaded packages nor apt's binary caches.", false),
      languages: nonEmptyListOf("The languages of the package descriptions to download, such as `[none]`.", language),
      gzip_indexes: flag("Keeps the package lists compressed.", false),
      autoremove_suggests: flag("Lets `apt autoremove` remove a package that others only suggest.", false)
    },
    { "x-lenient": true }
  ),
  dpkg: section(
    "What dpkg leaves out, from the first package that is unpacked.",
    {
      locales: listOf(
        "Leaves out all translations and manual pages but those in these languages. It may be `[]`.",
        language
      ),
      exclude_docs: flag("Leaves out `/usr/share/doc` and `/usr/share/info`.", false)
    },
    { "x-lenient": true }
  )
});

// src/manifest/plugins/minimize_size/packages.ts
function dpkgFilters({ locales, exclude_docs } = {}) {
  const excludeAllBut = /* @__PURE__ */ __name((directory5, kept) => [
    `path-exclude=${directory5}/*`,
    ...kept.map((path2) => `path-include=${directory5}/${path2}`)
  ], "excludeAllBut");
  const languages = locales?.map((locale) => `${locale}/*`) ?? [];
  return {
    ...locales && {
      "10filter-locales": excludeAllBut("/usr/share/locale", ["locale.alias", ...languages]),
      // The sections stay as empty directories, because packages link their alternatives into them.
      "10filter-manpages": excludeAllBut("/usr/share/man", ["man[1-9]", ...languages])
    },
    ...exclude_docs && {
      "10exclude-docs": [...excludeAllBut("/usr/share/doc", []), ...excludeAllBut("/usr/share/info", [])]
    }
  };
}
__name(dpkgFilters, "dpkgFilters");
function aptOptions({ autoclean, languages, gzip_indexes, autoremove_suggests } = {}) {
  return {
    ...autoclean && {
      "90clean": [
        'DPkg::Post-Invoke { "rm -f /var/cache/apt/archives/*.deb /var/cache/apt/archives/partial/*.deb"; };',
        'Dir::Cache::pkgcache "";',
        'Dir::Cache::srcpkgcache "";'
      ]
    },
    ...languages && { "20languages": [`Acquire::Languages { ${languages.map((each) => `"${each}";`).join(" ")} };`] },
    ...gzip_indexes && { "20gzip-indexes": ['Acquire::GzipIndexes "true";'] },
    ...autoremove_suggests && { "20autoremove-suggests": ['APT::AutoRemove::SuggestsImportant "false";'] }
  };
}
__name(aptOptions, "aptOptions");
var minimizeApt = {
  name: "minimize-apt",
  description: "Telling apt to keep less",
  phase: "system-modification",
  successors: /* @__PURE__ */ __name(() => [updatePackageLists], "successors"),
  async run(context) {
    for (const [name, options] of Object.entries(aptOptions(settings13(context).apt))) {
      await writeAptSettings(context, name, lines(...options));
    }
  }
};

// src/manifest/plugins/minimize_size/index.ts
var minimizeSize = {
  name: "minimize_size",
  schema: schema6,
  tasks: [minimizeApt, zeroFreeBlocks, shrinkDisk, compressDisk],
  plan(draft, settings28) {
    Object.assign(draft.image.dpkgOptions, dpkgFilters(settings28.dpkg));
    if (Object.keys(aptOptions(settings28.apt)).length > 0) draft.add(minimizeApt);
    planDisk2(draft, settings28);
  }
};

// src/manifest/plugins/ntp/index.ts
var settings14 = pluginSettings("ntp");
var daemons = ["chrony", "ntpsec", "ntp", "systemd-timesyncd"];
function chosenDaemon(planned) {
  return daemons.find((daemon) => installsAnyOf(planned, daemon));
}
__name(chosenDaemon, "chosenDaemon");
function configurationFileOf(planned) {
  const daemon = chosenDaemon(planned) ?? "chrony";
  if (daemon === "chrony") return "/etc/chrony/chrony.conf";
  return daemon === "ntp" && !atLeast(planned.image.release, "bookworm") ? "/etc/ntp.conf" : "/etc/ntpsec/ntp.conf";
}
__name(configurationFileOf, "configurationFileOf");
var setTimeServers = {
  name: "set-time-servers",
  description: "Setting the time servers",
  phase: "system-modification",
  async run(context) {
    const { root } = context;
    const { servers = [] } = settings14(context);
    const file = configurationFileOf(context);
    const rest = (await root.read(file)).replace(/^(pool|server|tos .*minsane)\b/gm, "#$&");
    await root.write(file, rest + lines("", ...servers.map((server) => `server ${server} iburst`)));
  }
};
var setTimesyncdServers = {
  name: "set-timesyncd-servers",
  description: "Setting the time servers",
  phase: "system-modification",
  async run(context) {
    const { servers = [] } = settings14(context);
    await context.root.write("/etc/systemd/timesyncd.conf.d/servers.conf", lines("[Time]", `NTP=${servers.join(" ")}`));
    await enableUnit(context.root, "systemd-timesyncd.service", "sysinit.target");
  }
};
var ntp = {
  name: "ntp",
  schema: section("Keeps the clock right with chrony, or with the time daemon that the manifest installs.", {
    servers: nonEmptyListOf("Time servers that take the place of the distribution's pool.", hostSchema)
  }),
  tasks: [setTimeServers, setTimesyncdServers],
  plan(draft, { servers }) {
    const daemon = chosenDaemon(draft);
    if (!daemon) draft.image.packages.push("chrony");
    if (servers) draft.add(daemon === "systemd-timesyncd" ? setTimesyncdServers : setTimeServers);
  }
};

// src/manifest/plugins/opennebula/index.ts
var readOpenNebulaContext = {
  name: "read-opennebula-context",
  description: "Pointing cloud-init at OpenNebula's context",
  phase: "system-modification",
  packages: ["cloud-init", "sudo"],
  run: /* @__PURE__ */ __name(({ root }) => root.write("/etc/cloud/cloud.cfg.d/91_opennebula.cfg", lines("datasource_list: [OpenNebula, None]")), "run")
};
var opennebula = {
  name: "opennebula",
  schema: section(
    "Has the image configure itself from OpenNebula's context, with cloud-init or `one-context`.",
    {
      repository: repositorySchema("A repository with OpenNebula's `one-context`, to use instead of cloud-init.")
    },
    { "x-lenient": true }
  ),
  tasks: [readOpenNebulaContext],
  plan(draft, { repository }) {
    const { cloud_init } = draft.manifest.plugins;
    const sources = isRecord(cloud_init) ? cloud_init.metadata_sources : void 0;
    if (repository) {
      addRepository(draft, "opennebula", repository);
      draft.image.packages.push("one-context");
    } else if (sources === void 0) {
      draft.add(readOpenNebulaContext);
    } else if (!String(sources).includes("OpenNebula")) {
      const at6 = ["plugins", "cloud_init", "metadata_sources"];
      draft.error(at6, "with these sources, cloud-init does not read OpenNebula's context", "add OpenNebula to them");
    }
  }
};

// src/manifest/plugins/pip.ts
var virtualEnv = "/opt/pip";
function allSettings({ manifest }) {
  return [manifest.plugins.pip_install, manifest.plugins.pip3_install].filter(Boolean);
}
__name(allSettings, "allSettings");
var installPythonPackages = {
  name: "install-python-packages",
  description: "Installing Python packages",
  phase: "user-modification",
  // file_copy may bring wheels or an /etc/pip.conf.
  predecessors: /* @__PURE__ */ __name(() => [copyFiles], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [runScripts], "successors"),
  packages: ["python3-venv", "ca-certificates"],
  async run(context) {
    const { root } = context;
    const requirements = allSettings(context).flatMap(({ packages = [] }) => packages);
    await root.exec(["python3", "-m", "venv", "--system-site-packages", virtualEnv]);
    const venvPrograms = await root.list(`${virtualEnv}/bin`);
    await root.write("/run/requirements.txt", lines(...requirements), { mode: 384 });
    await root.exec([`${virtualEnv}/bin/pip`, "install", "--no-cache-dir", "--requirement", "/run/requirements.txt"], {
      env: { PIP_DISABLE_PIP_VERSION_CHECK: "1", PIP_NO_INPUT: "1" }
    });
    await root.remove("/run/requirements.txt");
    await exposeToSystem(root, venvPrograms);
  }
};
async function exposeToSystem(root, venvPrograms) {
  for (const name of await root.list(`${virtualEnv}/bin`)) {
    const isNew = !venvPrograms.includes(name) && name !== "__pycache__";
    if (isNew) await root.symlink(`${virtualEnv}/bin/${name}`, `/usr/local/bin/${name}`);
  }
  const modules = (await root.list(`${virtualEnv}/lib`)).map((python) => `${virtualEnv}/lib/${python}/site-packages`);
  await root.write("/usr/lib/python3/dist-packages/opt-pip.pth", lines(...modules));
}
__name(exposeToSystem, "exposeToSystem");
function pipPlugin(name, description) {
  return {
    name,
    schema: section(description, {
      packages: nonEmptyListOf(
        "Lines of a requirements file, such as `awscli` or `six==1.17.0 --hash=sha256:\u2026`.",
        matching(/^[^\s#-][^\r\n]*$/, "write one requirement; put pip's options in /etc/pip.conf with file_copy")
      ),
      build_tools: flag("Installs `build-essential` and `python3-dev`, for packages that come without a wheel.", true)
    }),
    tasks: [installPythonPackages],
    plan(draft, { packages, build_tools }) {
      for (const [index, requirement] of packages?.entries() ?? []) {
        if (!/\b(http|ftp|git):\/\//.test(requirement) || /#sha256=|--hash[= ]/.test(requirement)) continue;
        draft.error(
          ["plugins", name, "packages", index],
          "this package would be downloaded unverified, and installed as root",
          "use https, or end the URL with #sha256=\u2026"
        );
      }
      if (build_tools) draft.image.packages.push("build-essential", "python3-dev");
      if (packages) draft.add(installPythonPackages);
      else draft.image.packages.push("python3-pip", "python3-venv");
    }
  };
}
__name(pipPlugin, "pipPlugin");

// src/manifest/plugins/pip_install/index.ts
var pipInstall = pipPlugin("pip_install", "The same as `pip3_install`: Python 2 is gone.");

// src/manifest/plugins/pip3_install/index.ts
var pip3Install = pipPlugin(
  "pip3_install",
  "Installs Python packages in `/opt/pip`. Their programs are on PATH, and the system's Python can import them."
);

// src/manifest/plugins/prebootstrapped/index.ts
import { lstat as lstat5, stat as stat10 } from "node:fs/promises";
import { join as join24 } from "node:path";
var settings15 = pluginSettings("prebootstrapped");
var fix = "remove the plugin's image or folder, and the next build saves a new system";
var formatFile = "/.prebootstrapped-format";
var format = "1";
var tarballName = /* @__PURE__ */ __name((image) => `${image}.prebootstrapped.tar.zst`, "tarballName");
var saveSystem = {
  name: "save-system",
  description: "Saving the installed system",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [buildInitramfs], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [writeAptConfiguration], "successors"),
  alwaysRuns: true,
  outputs: /* @__PURE__ */ __name(({ manifest }) => [tarballName(manifest.name)], "outputs"),
  tools: layerTools,
  async run(context) {
    const { host, root, workspace, manifest, signal, log } = context;
    const tarFile = join24(workspace.scratch, "prebootstrapped.tar");
    await root.write(formatFile, lines(format));
    const [before, after] = [await Snapshot.take(context, []), await Snapshot.take(context)];
    const leftOut = ["", ...await partitionMountPoints(root)].map((path3) => `${path3}/lost+found`);
    const index = await packLayer(context, { before, after, tarFile, leftOut });
    await root.remove(formatFile);
    await compressLayer(host, tarFile, index, `${tarFile}.zst`, signal);
    const name = tarballName(manifest.name);
    const { path: path2 } = await workspace.deliver(`${tarFile}.zst`, name, { kind: "archive", format: "tar.zst" });
    log.info(`To start from this system, set plugins.prebootstrapped.image to ${path2}`);
  }
};
var restoreSystem = {
  name: "restore-system",
  description: "Starting from the saved system",
  phase: "os-installation",
  tools: layerTools,
  async run(context) {
    const { root } = context;
    const { image = "", folder } = settings15(context);
    if (folder !== void 0) await copySystem(context, folder);
    else await trackGeneratedKeys(context, () => unpackSystem(context, image));
    await checkAndRemoveFormatFile(root, folder ?? image);
    await checkReleaseAndArchitecture(context, folder ?? image);
    await writeDpkgOptions(root, context.image.dpkgOptions);
  }
};
async function copySystem({ host, root }, folder) {
  if (inUserNamespace()) await checkOwners(folder);
  const own = await stat10(root.directory);
  await copyTree(host, folder, root.directory);
  setOwnerAndMode(rawPathOf(root.directory), own, own);
}
__name(copySystem, "copySystem");
async function checkOwners(folder) {
  const { uid = 0 } = await ifExists(lstat5(join24(folder, "usr"))) ?? {};
  if (uid === 0) return;
  throw new BuildError(
    `in a build without root, the system in ${folder} would belong to the user ${uid}, not to root`,
    {
      fix: "start from a saved system with image, or build as root"
    }
  );
}
__name(checkOwners, "checkOwners");
async function unpackSystem(context, tarball) {
  const isSound = (await context.host.attempt(["zstd", "--quiet", "--test", "--format=zstd", tarball])).status === 0;
  if (isSound) await applyLayer(context, tarball, await readIndex(tarball));
  if (await context.root.exists(formatFile)) return;
  throw new BuildError(`${tarball} is not a tarball that this plugin saved, or is damaged`, { fix });
}
__name(unpackSystem, "unpackSystem");
async function checkAndRemoveFormatFile(root, saved) {
  const found = (await root.readIfExists(formatFile))?.trim() ?? format;
  if (found !== format) {
    throw new BuildError(`${saved} was saved in format ${found}, and this version reads format ${format}`, { fix });
  }
  await root.remove(formatFile);
}
__name(checkAndRemoveFormatFile, "checkAndRemoveFormatFile");
async function checkReleaseAndArchitecture(context, saved) {
  const { root, image } = context;
  if (!await root.exists("/usr/bin/dpkg") || !await root.exists("/etc/os-release")) {
    throw new BuildError(`${saved} holds no Debian system`, { fix });
  }
  const { codename } = image.release;
  const named = /^VERSION_CODENAME=(\w+)/m.exec(await root.read("/etc/os-release"))?.[1];
  const release2 = codename === "sid" ? codename : named ?? codename;
  const found = `${release2} on ${await root.output(["dpkg", "--print-architecture"])}`;
  const wanted = `${codename} on ${architecturesOf(context)[0]}`;
  if (found !== wanted) throw new BuildError(`${saved} holds ${found}, but the image is ${wanted}`, { fix });
}
__name(checkReleaseAndArchitecture, "checkReleaseAndArchitecture");
var prebootstrapped = {
  name: "prebootstrapped",
  schema: section("Saves the installed system as a tarball or, with `image` or `folder`, starts from a saved one.", {
    image: inputPath("A tarball that this plugin saved.", "working-directory"),
    folder: inputPath("A directory with a root filesystem.", "working-directory"),
    snapshot: text("Not read: the cache does the work of an EBS snapshot.")
  }),
  tasks: [saveSystem, restoreSystem],
  plan(draft, { image, folder, snapshot }) {
    const at6 = /* @__PURE__ */ __name((key) => ["plugins", "prebootstrapped", key], "at");
    if (snapshot !== void 0) {
      const problem = "the snapshot is not read; the build takes the installed system from its cache instead";
      draft.warn(at6("snapshot"), problem, "remove the plugin, or remove snapshot to save a tarball for image");
    }
    if (image !== void 0 && folder !== void 0) {
      draft.error(at6("folder"), "image and folder exclude each other", "keep one of them");
    }
    if (image === void 0 && folder === void 0) {
      if (snapshot === void 0) draft.add(saveSystem);
      return;
    }
    if (draft.manifest.bootstrapper.tool !== "auto") {
      draft.warn(["bootstrapper", "tool"], "nothing is bootstrapped when a saved system is used", "remove tool");
    }
    draft.replace(bootstrap, restoreSystem);
    draft.remove(installPlatform);
  }
};

// src/manifest/plugins/puppet/tasks.ts
import { readdir as readdir3 } from "node:fs/promises";
import { join as join25 } from "node:path";

// src/manifest/plugins/puppet/run.ts
var vendorDirectory = "/opt/puppetlabs/puppet/bin";
var metadataBlockerFile = "/run/bootstrap-vz-no-metadata.rb";
var metadataBlocker = String.raw`require "net/http"
class Net::HTTP
  alias_method :connect_anywhere, :connect
  def connect
    is_metadata = address =~ /\A(169\.254\.169\.254|fd00:ec2::254|metadata(\.google\.internal)?\.?)\z/i
    raise Errno::EHOSTUNREACH, "the build host's metadata service is closed to Puppet" if is_metadata
    connect_anywhere
  end
  private :connect, :connect_anywhere
end
`;
function isVendorsPuppet(root) {
  return root.exists(`${vendorDirectory}/puppet`);
}
__name(isVendorsPuppet, "isVendorsPuppet");
async function runPuppet(root, args, { okStatuses = [0], kernelRelease } = {}) {
  const directory5 = await isVendorsPuppet(root) ? vendorDirectory : "/usr/bin";
  const env = await blockMetadataService(root, `${directory5}/facter`);
  const argv = [`${directory5}/puppet`, ...args, "--color=false"];
  const finished = await root.attempt(["sh", "-c", 'exec "$@" >&2', "sh", ...argv], { env, kernelRelease });
  if (!okStatuses.includes(finished.status)) throw new CommandError(argv, finished);
}
__name(runPuppet, "runPuppet");
async function blockMetadataService(root, facter) {
  await root.write(metadataBlockerFile, metadataBlocker);
  const isNative = (await root.output([facter, "--version"])).startsWith("3.");
  return { RUBYOPT: `-r${metadataBlockerFile}`, ...isNative && { FACTER_virtual: "chroot" } };
}
__name(blockMetadataService, "blockMetadataService");

// src/manifest/plugins/puppet/forge.ts
var timeouts = ["--http_connect_timeout=25", "--http_read_timeout=25"];
function installModule(root, name, flags) {
  const transfer = { what: name, destinations: [], waitsAfter: /* @__PURE__ */ __name(() => false, "waitsAfter") };
  return withRetries(
    root.host,
    transfer,
    () => runPuppet(root, ["module", "install", "--force", ...timeouts, ...flags, name]).catch((error) => {
      const reason = error instanceof CommandError && transientReasonIn(error.tail.join("\n"));
      throw reason ? new NetworkFault(`could not fetch the module ${name}: ${reason}`) : error;
    })
  );
}
__name(installModule, "installModule");
function transientReasonIn(said) {
  const answer = /The HTTP response we received was '(\d{3}.*)'/.exec(said)?.[1];
  if (answer) return isTransientStatus(Number.parseInt(answer, 10)) ? `the Forge answers with ${answer}` : void 0;
  if (/did not match expected checksum|unexpected (token|character|end of)/.test(said))
    return "the Forge's answer is cut off, or a proxy or a login portal has answered";
  return /The error we caught said '(.*)'/.exec(said)?.[1]?.replace(/ after [\d.]+ seconds/, "");
}
__name(transientReasonIn, "transientReasonIn");

// src/manifest/plugins/puppet/tasks.ts
var settings16 = pluginSettings("puppet");
var installPuppetModules = {
  name: "install-puppet-modules",
  description: "Installing Puppet modules",
  phase: "user-modification",
  packages: ["ca-certificates"],
  async run(context) {
    const { root } = context;
    const { install_modules = [], forge_url } = settings16(context);
    const forge = forge_url === void 0 ? [] : [`--module_repository=${forge_url}`];
    for (const [name, version] of install_modules) {
      const pinned = version === void 0 ? [] : [`--version=${version}`];
      await installModule(root, name, [...forge, ...pinned]);
    }
  }
};
var copyPuppetAssets = {
  name: "copy-puppet-assets",
  description: "Copying Puppet's configuration",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [installPuppetModules], "predecessors"),
  async run(context) {
    const { root } = context;
    const { assets = "" } = settings16(context);
    if (await isVendorsPuppet(root)) return copyIntoImage(root, assets, "/etc/puppetlabs");
    for (const name of await readdir3(assets)) {
      await copyIntoImage(root, join25(assets, name), name === "puppet" ? "/etc/puppet" : `/etc/puppet/${name}`);
    }
  }
};
var applyPuppetManifest = {
  name: "apply-puppet-manifest",
  description: "Applying the Puppet manifest",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [copyPuppetAssets], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [copyFiles], "successors"),
  async run(context) {
    const { root } = context;
    const directory5 = "/run/puppet-apply";
    await copyIntoImage(root, settings16(context).manifest ?? "", `${directory5}/site.pp`);
    const paths = [`--vardir=${directory5}/var`, `--ssldir=${directory5}/ssl`, `${directory5}/site.pp`];
    const args = ["apply", "--detailed-exitcodes", ...paths];
    await asOnMachine(context, (kernelRelease) => runPuppet(root, args, { okStatuses: [0, 2], kernelRelease }));
    await root.remove(directory5);
  }
};
var enablePuppetAgent = {
  name: "enable-puppet-agent",
  description: "Starting the Puppet agent at boot",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => enableUnit(root, "puppet.service"), "run")
};

// src/manifest/plugins/puppet/index.ts
var puppet = {
  name: "puppet",
  schema: section("Installs the Puppet agent with modules and configuration, and applies a manifest in the image.", {
    assets: inputPath(
      "A directory laid out like `/etc/puppetlabs`. For the distribution's agent it goes to `/etc/puppet`."
    ),
    manifest: inputPath("A file for `puppet apply`."),
    install_modules: nonEmptyListOf(
      "Modules from the Forge, each as `[name]` or `[name, version]`. Their dependencies do not follow.",
      {
        type: "array",
        minItems: 1,
        maxItems: 2,
        items: { type: "string", pattern: "^[^-]" },
        "x-fix": "write [puppetlabs-stdlib] or [puppetlabs-stdlib, 9.7.0]"
      }
    ),
    forge_url: text("Another Forge for `install_modules`.", {
      pattern: "^(https://\\S+|http://(localhost|127\\.0\\.0\\.1)(:\\d+)?(/\\S*)?)$",
      "x-fix": "write an https URL; modules are not signed, so plain http is only for this host"
    }),
    enable_agent: flag("Starts the agent at boot.", false),
    package: { ...packageNameSchema, description: "The agent's package, such as `openvox-agent`." },
    repository: repositorySchema("A vendor's repository to take the agent from, instead of the distribution's.")
  }),
  tasks: [installPuppetModules, copyPuppetAssets, applyPuppetManifest, enablePuppetAgent],
  plan(draft, { assets, manifest, install_modules, forge_url, enable_agent, package: name, repository }) {
    if (repository) addRepository(draft, "puppet", repository);
    draft.image.packages.push(
      name ?? (repository || atLeast(draft.image.release, "bookworm") ? "puppet-agent" : "puppet")
    );
    if (install_modules) draft.add(installPuppetModules);
    else if (forge_url) {
      draft.warn(["plugins", "puppet", "forge_url"], "forge_url is not used without install_modules", "remove it");
    }
    if (assets) draft.add(copyPuppetAssets);
    if (manifest) draft.add(applyPuppetManifest, makeHostKeys, updatePackageLists);
    if (enable_agent) draft.add(enablePuppetAgent);
  }
};

// src/manifest/plugins/raw_write/index.ts
import { copyFile as copyFile5, stat as stat11 } from "node:fs/promises";
import { join as join26 } from "node:path";
var settings17 = pluginSettings("raw_write");
var mbrTable = { start: 440, end: 512 };
var gptSectors = 33;
var collectedFile = /* @__PURE__ */ __name(({ workspace }, index) => join26(workspace.scratch, `raw-write-${index}`), "collectedFile");
var fetchRawFiles = fetchTask("fetch-raw-files", (planned) => settings17(planned).writes);
var collectRawFiles = {
  name: "collect-raw-files",
  description: "Taking files out of the image for raw writes",
  phase: "volume-unmounting",
  successors: /* @__PURE__ */ __name(() => [unmountVolume], "successors"),
  async run(context) {
    const { root } = context;
    for (const [index, { image_path }] of settings17(context).writes.entries()) {
      if (image_path === void 0) continue;
      if (!await root.exists(image_path)) {
        throw new BuildError(`the image has no ${image_path}`, { fix: "install the package that brings it" });
      }
      await copyFile5(await root.resolve(image_path), collectedFile(context, index));
    }
  }
};
var writeRawFiles = {
  name: "write-raw-files",
  description: "Writing files straight to the disk",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume, zeroFreeBlocks], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [rewriteDisk, bootTest, detachVolume], "successors"),
  async run(context) {
    const volume = context.state.get(volumeSlot);
    const { layout } = volume;
    for (const [index, write] of settings17(context).writes.entries()) {
      const file = write.image_path === void 0 ? hostPathOf(context, write) : collectedFile(context, index);
      const offset = Number(write.offset.replace(/s$/, "")) * (write.offset.endsWith("s") ? layout.sectorSize : 1);
      if (write.partition === void 0) refuseOverlap(layout, offset, offset + (await stat11(file)).size);
      await volume.writeRaw(file, offset, write.partition);
    }
  }
};
function refuseOverlap({ table: table2, partitions, bytes, sectorSize: sectorSize2 }, start, end) {
  const gptBytes = table2 === "gpt" ? gptSectors * sectorSize2 : 0;
  const occupied = [
    ...partitions.map(({ name, start: start2, bytes: bytes2 }) => ({ what: `the ${name} partition`, start: start2, end: start2 + bytes2 })),
    { what: "the partition table", start: mbrTable.start, end: mbrTable.end + gptBytes },
    { what: "the partition table's copy", start: bytes - gptBytes, end: bytes }
  ];
  const hit = occupied.find((range) => Math.max(start, range.start) < Math.min(end, range.end));
  if (!hit) return;
  const problem = `a raw write to bytes ${start} to ${end} would damage ${hit.what} (${hit.start} to ${hit.end})`;
  throw new BuildError(problem, { fix: "change the offset, or set partition if the write is meant to go into one" });
}
__name(refuseOverlap, "refuseOverlap");
function checkWrite(draft, index, write) {
  const at6 = ["plugins", "raw_write", "writes", index];
  checkSource(draft, at6, write, ["src", "url", "image_path"]);
  if (write.image_path !== void 0 && write.sha256 !== void 0) {
    draft.error([...at6, "sha256"], "sha256 is for src and url", "remove it");
  }
  const names = draft.image.partitions.map(({ name }) => name);
  if (write.partition !== void 0 && !names.includes(write.partition)) {
    draft.error([...at6, "partition"], `there is no partition ${write.partition}`, `write one of ${names.join(", ")}`);
  }
}
__name(checkWrite, "checkWrite");
var rawWrite = {
  name: "raw_write",
  schema: section(
    "Writes files, such as firmware, at an offset of the finished disk or of one of its partitions.",
    {
      writes: nonEmptyListOf(
        "What to write, in this order.",
        listItem({
          ...sourceProperties,
          image_path: text("A file of the image to write instead.", { minLength: 1 }),
          partition: text("The partition to write into. Without it, the write may touch no partition and no table."),
          offset: matching(/^(0|[1-9]\d{0,14}|0x[0-9a-fA-F]{1,12})s?$/, "write a number such as 32768, 0x8000 or 64s", {
            description: "In bytes, or in sectors with the suffix `s`.",
            default: "0"
          })
        })
      )
    },
    { required: ["writes"] }
  ),
  tasks: [fetchRawFiles, collectRawFiles, writeRawFiles],
  plan(draft, { writes }) {
    if (draft.image.partitions.length === 0) {
      const problem = `provider ${draft.manifest.provider.name} makes no disk to write to`;
      draft.error(["plugins", "raw_write"], problem, "use file_copy, or another provider");
      return;
    }
    for (const [index, write] of writes.entries()) checkWrite(draft, index, write);
    if (writes.some(({ sha256 }) => sha256)) draft.add(fetchRawFiles);
    if (writes.some(({ image_path }) => image_path)) draft.add(collectRawFiles);
    draft.add(writeRawFiles);
  }
};

// src/manifest/plugins/root_password/index.ts
var settings18 = pluginSettings("root_password");
var setRootPassword = {
  name: "set-root-password",
  description: "Setting root's password",
  phase: "system-modification",
  packages: ["passwd"],
  run(context) {
    const { password, "password-crypted": hash2 = "" } = settings18(context);
    return setPassword(context.root, "root", password ?? hash2, { hashed: password === void 0 });
  }
};
var rootPassword = {
  name: "root_password",
  schema: section("Sets root's password, and lets root log in with it over SSH.", {
    password: { ...passwordSchema, description: "The password in plain text." },
    "password-crypted": {
      ...passwordSchema,
      description: "Its hash, as in /etc/shadow.",
      pattern: "^[^\\s:]+$",
      "x-fix": "write what `openssl passwd -6` prints"
    }
  }),
  tasks: [setRootPassword, permitRootLogin],
  plan(draft, { password, "password-crypted": hash2 }) {
    if (password === void 0 === (hash2 === void 0)) {
      const problem = "root_password needs exactly one of password and password-crypted";
      draft.error(["plugins", "root_password"], problem, "write password-crypted alone, or else password");
    }
    draft.add(setRootPassword, permitRootLogin);
    draft.remove(disableSshPasswords, forbidRootLogin);
  }
};

// src/manifest/plugins/salt/index.ts
import { stringify as stringify2 } from "./vendor/yaml.js";
var settings19 = pluginSettings("salt");
var vendor2 = {
  url: "https://packages.broadcom.com/artifactory/saltproject-deb",
  suite: "stable",
  key_url: "https://packages.broadcom.com/artifactory/api/security/keypair/SaltProjectKey/public"
};
function releasedVersionOf({ version }) {
  return version?.match(/^v?(\d{4}(?:\.\d+)*)$/)?.[1];
}
__name(releasedVersionOf, "releasedVersionOf");
var yamlOf = /* @__PURE__ */ __name((data) => stringify2(data, { version: "1.1", defaultStringType: "QUOTE_DOUBLE" }), "yamlOf");
var configureSalt = {
  name: "configure-salt",
  description: "Configuring the Salt minion",
  phase: "system-modification",
  packages: ["salt-minion"],
  async run(context) {
    const { root } = context;
    const { master, grains } = settings19(context);
    const version = releasedVersionOf(settings19(context));
    if (version) await checkPinned(root, "salt-minion", version);
    if (master) await root.write("/etc/salt/minion.d/master.conf", yamlOf({ master }));
    if (grains) await root.write("/etc/salt/grains", yamlOf(grains));
  }
};
var forgetMinionIdentity = {
  name: "forget-minion-identity",
  description: "Leaving the minion's name and key to the first boot",
  phase: "system-cleaning",
  async run({ root }) {
    await root.remove("/etc/salt/minion_id");
    await root.empty("/etc/salt/pki/minion", /^minion\.(pem|pub)$/);
  }
};
function checkInstallSource(draft, salt2) {
  const at6 = /* @__PURE__ */ __name((key) => ["plugins", "salt", key], "at");
  const version = releasedVersionOf(salt2);
  if (salt2.version !== void 0 && !version) {
    draft.refuse(at6("version"), "only released versions of Salt have signed packages", "write one such as 3007.1");
  } else if (salt2.install_source === "git" && version) {
    draft.warn(at6("install_source"), `Salt ${version} comes from its signed package, not from git`, "write stable");
  } else if (salt2.install_source !== "stable") {
    draft.refuse(at6("install_source"), `Salt has no signed ${salt2.install_source} packages`, "write stable");
  }
}
__name(checkInstallSource, "checkInstallSource");
var salt = {
  name: "salt",
  schema: section("Installs the Salt minion, which starts at the first boot.", {
    install_source: {
      description: "`git` is accepted with a released `version`, and installs its package. `daily` is gone.",
      enum: ["stable", "daily", "git"],
      default: "stable"
    },
    version: text("A release or a series to stay on, such as `3007.1` or `3006`."),
    master: { ...hostSchema, description: "The address of the Salt master." },
    grains: mapOf("Grains for `/etc/salt/grains`.", { type: "string" }),
    repository: repositorySchema("Where the package comes from. The default is the Salt project's repository.")
  }),
  tasks: [configureSalt, forgetMinionIdentity],
  plan(draft, chosen) {
    checkInstallSource(draft, chosen);
    addRepository(draft, "salt", chosen.repository, vendor2);
    const version = releasedVersionOf(chosen);
    if (version) pinVersion(draft, "salt", "salt-*", version);
    draft.add(configureSalt, forgetMinionIdentity);
  }
};

// src/manifest/plugins/tmpfs_workspace/index.ts
import { mkdir as mkdir9 } from "node:fs/promises";
var settings20 = pluginSettings("tmpfs_workspace");
var mountTmpfsWorkspace = {
  name: "mount-tmpfs-workspace",
  description: "Moving the scratch directory into memory",
  phase: "validation",
  tools: [tool("mount")],
  async run(context) {
    const { host, workspace, root } = context;
    const options = `mode=700,size=${settings20(context).size ?? "50%"}`;
    await host.exec(["mount", "--types", "tmpfs", "--options", options, "tmpfs", workspace.scratch]);
    await mkdir9(root.directory, { mode: 493 });
  }
};
var tmpfsWorkspace = {
  name: "tmpfs_workspace",
  schema: section(
    "Builds in memory. Only the outputs are written to the workspace.",
    {
      size: text("The most memory to use. The default is half of it.", { "x-size": true })
    },
    { "x-lenient": true }
  ),
  tasks: [mountTmpfsWorkspace],
  plan: /* @__PURE__ */ __name((draft) => draft.add(mountTmpfsWorkspace), "plan")
};

// src/manifest/plugins/unattended_upgrades/index.ts
var settings21 = pluginSettings("unattended_upgrades");
var scheduleUpgrades = {
  name: "schedule-upgrades",
  description: "Scheduling unattended upgrades",
  phase: "system-modification",
  packages: ["unattended-upgrades"],
  run(context) {
    const { update_interval, download_interval, upgrade_interval } = settings21(context);
    return writeAptSettings(
      context,
      "20auto-upgrades",
      lines(
        'APT::Periodic::Enable "1";',
        `APT::Periodic::Update-Package-Lists "${update_interval}";`,
        `APT::Periodic::Download-Upgradeable-Packages "${download_interval}";`,
        `APT::Periodic::Unattended-Upgrade "${upgrade_interval}";`
      )
    );
  }
};
function daysBetween(events) {
  return integer(`Days between ${events}; 0 is never.`, { minimum: 0 });
}
__name(daysBetween, "daysBetween");
var unattendedUpgrades = {
  name: "unattended_upgrades",
  schema: section(
    "Has the running system install its own security updates.",
    {
      update_interval: daysBetween("updates of the package lists"),
      download_interval: daysBetween("downloads of upgradable packages"),
      upgrade_interval: daysBetween("upgrades")
    },
    { required: ["update_interval", "download_interval", "upgrade_interval"] }
  ),
  tasks: [scheduleUpgrades],
  plan: /* @__PURE__ */ __name((draft) => draft.add(scheduleUpgrades), "plan")
};

// src/manifest/plugins/vagrant/index.ts
import { link as link3, mkdir as mkdir10, writeFile as writeFile8 } from "node:fs/promises";
import { join as join27 } from "node:path";

// src/manifest/plugins/vagrant/box.ts
import { randomBytes } from "node:crypto";
var virtualboxDisk = "box-disk1.vmdk";
var boxFormats = {
  virtualbox: {
    backing: "vmdk",
    disk: virtualboxDisk,
    files: /* @__PURE__ */ __name((manifest) => ({
      "metadata.json": metadataOf(manifest, { provider: "virtualbox" }),
      "box.ovf": ovfOf(manifest),
      Vagrantfile: vagrantfileOf([
        `config.vm.base_mac = "080027${randomBytes(3).toString("hex").toUpperCase()}"`,
        ...manifest.system.boot_mode === "uefi" ? ['config.vm.provider("virtualbox") { |box| box.customize ["modifyvm", :id, "--firmware", "efi"] }'] : []
      ])
    }), "files")
  },
  libvirt: {
    backing: "qcow2",
    disk: "box.img",
    files: /* @__PURE__ */ __name((manifest) => ({
      "metadata.json": metadataOf(manifest, {
        provider: "libvirt",
        format: "qcow2",
        virtual_size: Math.ceil(layoutOf(manifest).bytes / GiB)
      }),
      Vagrantfile: vagrantfileOf([])
    }), "files")
  }
};
function metadataOf({ system }, fields) {
  return lines(JSON.stringify({ ...fields, architecture: system.architecture }));
}
__name(metadataOf, "metadataOf");
function vagrantfileOf(settings28) {
  return lines('Vagrant.configure("2") do |config|', ...settings28.map((setting) => `  ${setting}`), "end");
}
__name(vagrantfileOf, "vagrantfileOf");
function escapeXml(text2) {
  return text2.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
__name(escapeXml, "escapeXml");
function ovfItem(properties) {
  const elements = Object.entries(properties).sort(([a], [b]) => a < b ? -1 : 1);
  return ["<Item>", ...elements.map(([name, value2]) => `  <rasd:${name}>${value2}</rasd:${name}>`), "</Item>"];
}
__name(ovfItem, "ovfItem");
var hardware = [
  { ElementName: "1 processor", ResourceType: 3, VirtualQuantity: 1 },
  { ElementName: "512 MiB of memory", ResourceType: 4, AllocationUnits: "MegaBytes", VirtualQuantity: 512 },
  { ElementName: "SATA controller", ResourceType: 20, ResourceSubType: "AHCI", Address: 0 },
  { ElementName: "Disk", ResourceType: 17, HostResource: "/disk/disk1", Parent: 3, AddressOnParent: 0 },
  {
    ElementName: "Ethernet",
    ResourceType: 10,
    ResourceSubType: "E1000",
    Connection: "NAT",
    AutomaticAllocation: "true"
  }
].flatMap((properties, index) => ovfItem({ ...properties, InstanceID: index + 1 }));
function ovfOf(manifest) {
  const name = escapeXml(manifest.name);
  const [osId, osType] = manifest.system.architecture === "i386" ? [95, "Debian"] : [96, "Debian_64"];
  const cim = "http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2";
  return `<?xml version="1.0" encoding="UTF-8"?>
<Envelope ovf:version="1.0" xml:lang="en-US"
    xmlns="http://schemas.dmtf.org/ovf/envelope/1"
    xmlns:ovf="http://schemas.dmtf.org/ovf/envelope/1"
    xmlns:rasd="${cim}/CIM_ResourceAllocationSettingData"
    xmlns:vssd="${cim}/CIM_VirtualSystemSettingData">
  <References>
    <File ovf:id="file1" ovf:href="${virtualboxDisk}"/>
  </References>
  <DiskSection>
    <Info>The disk</Info>
    <Disk ovf:diskId="disk1" ovf:fileRef="file1" ovf:capacity="${layoutOf(manifest).bytes}"
        ovf:format="http://www.vmware.com/interfaces/specifications/vmdk.html#streamOptimized"/>
  </DiskSection>
  <NetworkSection>
    <Info>The network</Info>
    <Network ovf:name="NAT"/>
  </NetworkSection>
  <VirtualSystem ovf:id="${name}">
    <Info>The machine</Info>
    <OperatingSystemSection ovf:id="${osId}">
      <Info>Its operating system</Info>
      <Description>${osType}</Description>
    </OperatingSystemSection>
    <VirtualHardwareSection>
      <Info>Its hardware</Info>
      <System>
        <vssd:ElementName>Virtual Hardware Family</vssd:ElementName>
        <vssd:InstanceID>0</vssd:InstanceID>
        <vssd:VirtualSystemIdentifier>${name}</vssd:VirtualSystemIdentifier>
        <vssd:VirtualSystemType>virtualbox-2.2</vssd:VirtualSystemType>
      </System>
      ${hardware.join("\n      ")}
    </VirtualHardwareSection>
  </VirtualSystem>
</Envelope>
`;
}
__name(ovfOf, "ovfOf");

// src/manifest/plugins/vagrant/insecure-keys.ts
var insecureKeys = [
  "ssh-rsa AAAAB3NzaC1yc2EAAAABIwAAAQEA6NF8iallvQVp22WDkTkyrtvp9eWW6A8YVr+kz4TjGYe7gHzIw+niNltGEFHzD8+v1I2YJ6oXevct1YeS0o9HZyN1Q9qgCgzUFtdOKLv6IedplqoPkcmF0aYet2PkEDo3MlTBckFXPITAMzF8dJSIFo9D8HfdOV0IAdx4O7PtixWKn5y2hMNG0zQPyUecp4pzC6kivAIhyfHilFR61RGL+GPXQ2MWZWFYbAGjyiYJnAmCP3NOTd0jMZEnDkbUvxhMmBYSdETk1rRgm+R4LOzFUGaHqHDLKLX+FIPKcF96hrucXzcWyLbIbEgE98OHlnVYCzRdK8jlqm8tehUc9c9WhQ== vagrant insecure public key",
  "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIN1YdxBpNlzxDqfJyw/QKow1F+wvG9hXGoqiysfJOn5Y vagrant insecure public key"
];

// src/manifest/plugins/vagrant/index.ts
var settings22 = pluginSettings("vagrant");
function boxProviderOf(planned) {
  return settings22(planned).provider ?? (planned.manifest.provider.name === "kvm" ? "libvirt" : "virtualbox");
}
__name(boxProviderOf, "boxProviderOf");
var createVagrantUser = {
  name: "create-vagrant-user",
  description: "Creating the user vagrant",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [createUsers], "predecessors"),
  // Vagrant shares folders by NFS or rsync where the guest additions are missing.
  packages: ["sudo", "nfs-common", "rsync"],
  async run({ root }) {
    await createAdministrator(root, "vagrant");
    await authorizeKeys(root, "vagrant", lines(...insecureKeys));
  }
};
var setVagrantRootPassword = {
  name: "set-vagrant-root-password",
  description: "Setting root's password to vagrant",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => setPassword(root, "root", "vagrant"), "run")
};
var streamDisk = {
  name: "stream-disk",
  description: "Choosing the vmdk format that OVF asks for",
  phase: "preparation",
  run: /* @__PURE__ */ __name(async ({ state }) => state.set(conversionArguments, ["-o", "subformat=streamOptimized"]), "run")
};
var boxName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.box`, "boxName");
var packBox = {
  name: "pack-box",
  description: "Packing the Vagrant box",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [convertImage], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: compressionTools("gz"),
  productName: boxName,
  async run(context) {
    const { host, manifest, workspace, state } = context;
    const format2 = boxFormats[boxProviderOf(context)];
    const files = format2.files(manifest);
    const directory5 = join27(workspace.scratch, "box");
    await mkdir10(directory5);
    for (const [name, text2] of Object.entries(files)) await writeFile8(join27(directory5, name), text2);
    await link3(state.get(imageFile).path, join27(directory5, format2.disk));
    const file = join27(workspace.scratch, "image.box");
    const members = [...Object.keys(files), format2.disk];
    await packReproducibly(host, { directory: directory5, file, members, time: archiveTime(host), compression: "gz" });
    await removeTree(directory5);
    await replaceImageFile(context, { path: file, kind: "box", format: "box", name: boxName(context) });
  }
};
var vagrant = {
  name: "vagrant",
  schema: section("Makes a Vagrant box instead of a disk, with the user `vagrant` and Vagrant's well-known keys.", {
    provider: {
      description: "`virtualbox` needs a vmdk and `libvirt` a qcow2. The default follows the manifest's provider.",
      enum: Object.keys(boxFormats)
    }
  }),
  tasks: [createVagrantUser, setVagrantRootPassword, streamDisk, packBox],
  plan(draft) {
    const { provider, system, volume, plugins: plugins2 } = draft.manifest;
    const boxProvider = boxProviderOf(draft);
    const [neededProvider, { backing }] = [boxProvider === "libvirt" ? "kvm" : "virtualbox", boxFormats[boxProvider]];
    if (provider.name !== neededProvider) {
      const problem = `a ${boxProvider} box needs provider ${neededProvider}`;
      draft.error(["plugins", "vagrant"], problem, `set provider.name to ${neededProvider}`);
    } else if (volume?.backing !== backing) {
      draft.error(["volume", "backing"], `a ${boxProvider} box holds a ${backing} disk`, `write backing: ${backing}`);
    }
    draft.add(installSshServer, createVagrantUser, packBox);
    draft.remove(disableSshPasswords);
    if (!("root_password" in plugins2) && system.users?.root?.password === void 0) draft.add(setVagrantRootPassword);
    if (boxProvider === "virtualbox") draft.add(streamDisk);
  }
};

// src/manifest/providers/azure/index.ts
import { readFile as readFile10 } from "node:fs/promises";

// src/manifest/tasks/boot/booted-kernel.ts
var kernelPackage = /^linux-(?!headers-)|kernel/;
var checkBootedKernel = {
  name: "check-booted-kernel",
  description: "Checking which kernel boots",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [refreshDerivedFiles], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [checkGrubMenu], "successors"),
  async run(context) {
    const { root, manifest, image, input, log } = context;
    const isChosen = manifest.system.kernel !== void 0;
    const main = parsePackageRequest(image.kernel ?? "")?.name ?? "";
    const versions = await kernelVersions(root);
    if (isChosen && versions.length === 0) {
      throw new BuildError(`${input.placeOf(["system", "kernel"])}: ${main} has put no kernel into /boot`, {
        fix: "name a kernel's package, such as linux-image-amd64"
      });
    }
    const booted = versions.length > 1 ? await defaultEntry(root) : void 0;
    if (booted === void 0) return;
    const requesters = await requestersByVersion(root, versions);
    const listed = [...requesters.values()].flat().filter((name) => name !== main || installsAnyOf(context, main));
    const wanted = isChosen ? [main] : listed;
    const ofBooted = requesters.get(booted) ?? [];
    if (wanted.length === 0 || wanted.some((name) => ofBooted.includes(name))) return;
    const fix2 = isChosen ? `leave ${ofBooted[0] ?? "that kernel"} out of the image` : `write system.kernel: ${wanted[0]}, which takes the place of ${main}`;
    log.warn(`The image boots the kernel ${booted}, and not that of ${wanted[0]}
  fix: ${fix2}`);
  }
};
async function defaultEntry(root) {
  const grub = await root.readIfExists("/boot/grub/grub.cfg") ?? "";
  if (/^\s*set default="0"/m.test(grub)) return /^\s*linux\s.*?\/vmlinu[xz]-(\S+)/m.exec(grub)?.[1];
  return /^default (\S+)/m.exec(await root.readIfExists("/boot/extlinux/extlinux.conf") ?? "")?.[1];
}
__name(defaultEntry, "defaultEntry");
async function requestersByVersion(root, versions) {
  const withoutArchitecture = /* @__PURE__ */ __name((text2) => linesOf(text2).map((line) => line.replace(/:.*/, "")), "withoutArchitecture");
  const manual = withoutArchitecture(await root.output(["apt-mark", "showmanual"]));
  const candidates = parseStanzas(await root.read(dpkgStatusFile)).filter(
    ({ Package = "" }) => kernelPackage.test(Package)
  );
  const requesters = /* @__PURE__ */ new Map();
  for (const version of versions) {
    const { stdout } = await root.attempt(["dpkg-query", "--search", `/boot/vmlinu[xz]-${version}`]);
    const family = withDependents(candidates, withoutArchitecture(stdout));
    requesters.set(
      version,
      family.filter((name) => manual.includes(name))
    );
  }
  return requesters;
}
__name(requestersByVersion, "requestersByVersion");
function withDependents(packages, roots) {
  const names = new Set(roots);
  for (const name of names) {
    for (const { Package = "", Depends = "" } of packages)
      if (Depends.split(/[\s,|:]+/).includes(name)) names.add(Package);
  }
  return [...names];
}
__name(withDependents, "withDependents");

// src/manifest/tasks/custom/inspect.ts
var inspectImage = {
  name: "inspect-image",
  description: "Inspecting the finished image",
  phase: "volume-unmounting",
  successors: /* @__PURE__ */ __name(() => [takeInventory], "successors"),
  async run(context) {
    const { root, state, manifest, result } = context;
    const partitions = state.find(volumeSlot)?.partitions.filter(({ filesystem }) => filesystem);
    const devices = partitions && (await Promise.all(partitions.map((each) => each.fstabNames()))).flat();
    const changes = state.find(userChangesSlot);
    const isEarly = result.tasks.some(({ name }) => ["copy-early-files", "run-early-scripts"].includes(name));
    const isChanged = /* @__PURE__ */ __name((prefix) => isEarly || !changes || changes.some(({ path: path2 }) => path2.startsWith(prefix)), "isChanged");
    const asked = { sshd: isChanged("/etc/ssh/sshd_config"), sudo: isChanged("/etc/sudoers") };
    reportFindings(context, [
      ...await inspectTree(context, devices),
      ...await askPrograms(root, { ...asked, boots: devices !== void 0 }),
      ...devices && manifest.system.bootloader !== "none" ? await checkInit(root, await kernelCommandLine(root)) : []
    ]);
  }
};

// src/manifest/tasks/system/cloud.ts
function planCloudDefaults(draft) {
  const { manifest, image } = draft;
  draft.add(keepSshAlive);
  if (!atLeast(image.release, "bullseye")) return;
  image.packages.push("apparmor", "libpam-systemd");
  if (image.partitions.some(({ filesystem }) => filesystem === "vfat")) image.packages.push("dosfstools");
  const root = manifest.volume?.partitions.root;
  if (root?.filesystem === "ext4" && !root.mountopts) image.rootOptions.push("discard", "errors=remount-ro");
}
__name(planCloudDefaults, "planCloudDefaults");

// src/manifest/tasks/plans.ts
var treeTasks = [
  takeInventory,
  writeInventory,
  setTimezone,
  setHostname,
  deferHostKeys,
  scrubImage,
  deferKeys,
  watchSources,
  refreshDerivedFiles,
  inspectImage
];
var systemTasks = [
  ...packageTasks,
  ...volumeTasks,
  ...treeTasks,
  ...bootLoaderTasks,
  ...[...networkTasks, ...userTasks, ...scriptTasks, ...serviceTasks, growRoot, checkBootedKernel, bootTest],
  ...sshTasks,
  ...bootedTasks,
  runBootedScripts,
  makeDeviceNodes
];
function planRootTree(draft) {
  planPackages(draft);
  draft.add(...treeTasks);
  if (!draft.options.rootless) draft.add(makeDeviceNodes);
  const problem = `provider ${draft.manifest.provider.name} makes no disk, so there is nothing to boot`;
  if (draft.manifest.boot_test) draft.warn(["boot_test"], problem, "remove boot_test");
  else if (draft.options.bootTest) draft.warn(["provider", "name"], problem, "build it without the boot test");
}
__name(planRootTree, "planRootTree");
function planDiskImage(draft, options = {}) {
  const { manifest, image } = draft;
  planVolume(draft);
  planKernel(draft, options.kernel ?? "generic", options.consoles ?? ["tty0", serialConsole(manifest)]);
  planPackages(draft);
  draft.add(...treeTasks, checkBootedKernel);
  checkInitramfsTool(draft);
  planBootLoader(draft);
  planBootTest(draft);
  image.packages.push("udev", hasSystemd(image.release) ? "systemd-sysv" : "sysvinit");
  if (hasSystemd(image.release) && !atLeast(image.release, "bookworm")) image.packages.push("dbus");
  if (image.release.distribution === "debian" && atLeast(image.release, "trixie"))
    image.packages.push("linux-sysctl-defaults");
  planNetwork(draft);
  if (options.ssh) draft.add(installSshServer);
  if (options.ssh === "keys-only") draft.add(disableSshPasswords);
  if (options.cloud) planCloudDefaults(draft);
  if (options.growRoot) draft.add(growRoot);
}
__name(planDiskImage, "planDiskImage");
function planCustomization(draft) {
  const { manifest, image } = draft;
  const { kernel: kernel2, kernel_arguments = [], network = "none" } = manifest.system;
  planKernelStages(draft);
  planUsers(draft);
  planScripts(draft);
  planBootedScripts(draft);
  planServices(draft);
  planServicesAfterBoot(draft);
  image.kernelArguments.push(...kernel_arguments);
  const ignored = /* @__PURE__ */ __name((key, reason) => draft.warn(["system", key], `${reason}, so ${key} has no effect`, "remove it"), "ignored");
  if (kernel2 !== void 0 && !image.kernel) ignored("kernel", "the image does not boot");
  if (kernel_arguments.length > 0 && !image.kernel) ignored("kernel_arguments", "the image has no kernel");
  else if (kernel_arguments.length > 0 && manifest.system.bootloader === "none")
    ignored("kernel_arguments", "the image has no boot loader");
  if (network !== "none" && !networkTasks.some((task) => draft.has(task)))
    ignored("network", "the image does not boot");
}
__name(planCustomization, "planCustomization");

// src/manifest/tasks/system/time-source.ts
var otherTimeDaemons = ["ntp", "ntpsec", "openntpd", "ntpd-rs"];
function timeServersTask(vendor3, servers) {
  const name = vendor3.toLowerCase();
  return {
    name: `use-${name}-time`,
    description: `Taking the time from ${vendor3}'s time service`,
    phase: "system-modification",
    packages: /* @__PURE__ */ __name((planned) => installsAnyOf(planned, "chrony") ? [] : ["systemd-timesyncd"], "packages"),
    async run(context) {
      const { root } = context;
      if (installsAnyOf(context, "chrony")) {
        const sources = servers.map((server) => `server ${server} prefer iburst`);
        return root.write(`/etc/chrony/sources.d/${name}.sources`, lines(...sources));
      }
      await root.write(
        `/etc/systemd/timesyncd.conf.d/${name}.conf`,
        lines("[Time]", `FallbackNTP=${servers.join(" ")}`)
      );
      await enableUnit(root, "systemd-timesyncd.service", "sysinit.target");
    }
  };
}
__name(timeServersTask, "timeServersTask");
function planTimeSource(draft, task, daemon = "systemd-timesyncd") {
  const { manifest, image } = draft;
  const hasChrony = installsAnyOf(draft, "chrony");
  const rivals = [...otherTimeDaemons, "systemd-timesyncd"].filter((each) => each !== daemon);
  const isRefused = manifest.packages.remove.includes(daemon) && !hasChrony;
  const isChosen = "ntp" in manifest.plugins || installsAnyOf(draft, ...rivals);
  if (atLeast(image.release, "bullseye") && !isRefused && !isChosen) draft.add(task);
}
__name(planTimeSource, "planTimeSource");

// src/manifest/providers/azure/hardware.ts
var hostClock = "/dev/ptp_hyperv";
var clockSettings = "/etc/chrony/conf.d/azure.conf";
var useAzureTime = {
  name: "use-azure-time",
  description: "Taking the time from Azure's host",
  phase: "system-modification",
  packages: ["chrony"],
  async run({ root }) {
    const source = `refclock PHC ${hostClock} poll 3 dpoll -2 offset 0 stratum 2 prefer`;
    const choose = `if [ -e ${hostClock} ]; then echo ${source}; fi >${clockSettings}`;
    await writeDropIn(root, "chrony.service", "azure", ["[Service]", `ExecStartPre=+-/bin/sh -c '${choose}'`]);
  }
};
var ignoreVirtualFunctions = {
  name: "ignore-virtual-functions",
  description: "Leaving accelerated network cards to the kernel",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => root.write(
    "/etc/systemd/network/05-azure-virtual-functions.network",
    lines("[Match]", "Driver=mana mlx4_en mlx4_core mlx5_core", "Type=ether", "", "[Link]", "Unmanaged=yes")
  ), "run")
};

// src/manifest/providers/azure/index.ts
var settings23 = providerSettings();
var agentPackages = { debian: "waagent", ubuntu: "walinuxagent" };
var agentSettings = "/etc/waagent.conf";
async function turnOff(root, setting) {
  const packaged = await root.readIfExists(agentSettings);
  if (packaged) await root.write(agentSettings, packaged.replaceAll(`${setting}=y`, `${setting}=n`));
}
__name(turnOff, "turnOff");
var configureWaagent = {
  name: "configure-waagent",
  description: "Setting up the Azure agent",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ image }) => [agentPackages[image.release.distribution], "openssl", "parted", "sudo"], "packages"),
  async run(context) {
    const { root, manifest } = context;
    const conf = settings23(context).waagent?.conf;
    if (conf !== void 0) await root.write(agentSettings, await readFile10(conf));
    else {
      if (await root.exists("/usr/bin/cloud-init")) await turnOff(root, "ResourceDisk.Format");
      if (hasPassword(manifest, "root")) await turnOff(root, "Provisioning.DeleteRootPassword");
    }
    await root.exec(["useradd", "--defaults", "--shell", "/bin/bash"]);
  }
};
var azure = {
  name: "azure",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub", "extlinux"],
  backings: ["vhd"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A fixed VHD for Azure, with an SSH server and the Azure agent. Nothing is uploaded.", {
    waagent: section("The Azure agent, which is the release's own `waagent` package.", {
      version: text("Gives a warning, since the release decides the version."),
      conf: inputPath("A file that replaces /etc/waagent.conf.", "working-directory")
    })
  }),
  tasks: [...systemTasks, useAzureTime, ignoreVirtualFunctions, configureWaagent, convertImage],
  plan(draft, { waagent }) {
    const { manifest, image } = draft;
    planDiskImage(draft, {
      kernel: "cloud",
      consoles: ["tty0", "ttyS0,115200n8"],
      ssh: "server",
      growRoot: true,
      cloud: true
    });
    image.kernelArguments.push("earlyprintk=ttyS0,115200", "nvme_core.io_timeout=240");
    if (image.release.distribution === "debian" && atLeast(image.release, "trixie"))
      image.packages.push("azure-vm-utils");
    draft.add(configureWaagent, convertImage);
    if (draft.has(configureNetworkd)) draft.add(ignoreVirtualFunctions);
    planTimeSource(draft, useAzureTime, "chrony");
    if (atLeast(image.release, "bullseye") && !waagent?.conf && !("cloud_init" in manifest.plugins) && !installsAnyOf(draft, "cloud-init")) {
      draft.warn(
        ["provider", "name"],
        "the Azure agent leaves provisioning to cloud-init, so nothing reports the machine as ready and its deployment times out",
        "add the plugin cloud_init"
      );
    }
    if (waagent?.version !== void 0) {
      draft.warn(
        ["provider", "waagent", "version"],
        `the image gets the signed waagent package of ${image.release.codename}, not version ${waagent.version}`,
        "remove version; to choose one, pin the package with packages.preferences"
      );
    }
  }
};

// src/manifest/tasks/system/image-size.ts
var reportSize = {
  name: "report-size",
  description: "Measuring the root filesystem",
  phase: "image-registration",
  async run(context) {
    const { state, log } = context;
    const survey2 = state.find(inventorySlot);
    const { bytes, packages } = survey2?.size ?? await measureImage(context);
    log.info(`The root filesystem holds ${formatSize(bytes)} in ${survey2?.packages.length ?? 0} packages`);
    if (packages.length === 0) return;
    log.info(`The largest are ${packages.map(({ name, bytes: bytes2 }) => `${name} (${formatSize(bytes2)})`).join(", ")}`);
  }
};

// src/manifest/providers/docker/dockerfile.ts
import { posix } from "node:path";
function baseConfig(labels) {
  return { Env: [`PATH=${systemPath}`], Labels: labels };
}
__name(baseConfig, "baseConfig");
var instructions = {
  CMD: /* @__PURE__ */ __name((text2) => ({ Cmd: parseCommand(text2) }), "CMD"),
  ENTRYPOINT: /* @__PURE__ */ __name((text2) => ({ Entrypoint: parseCommand(text2) }), "ENTRYPOINT"),
  ENV(text2, config) {
    const variables = new Map([...variablesOf(config), ...Object.entries(parseAssignments(text2, config))]);
    return { Env: [...variables].map(([name, value2]) => `${name}=${value2}`) };
  },
  EXPOSE: /* @__PURE__ */ __name((text2, config) => ({
    ExposedPorts: { ...config.ExposedPorts, ...setOf(expandWords(text2, config).flatMap(parsePorts)) }
  }), "EXPOSE"),
  LABEL: /* @__PURE__ */ __name((text2, config) => ({ Labels: { ...config.Labels, ...parseAssignments(text2, config) } }), "LABEL"),
  MAINTAINER: /* @__PURE__ */ __name((text2, config) => ({ Labels: { ...config.Labels, "org.opencontainers.image.authors": text2 } }), "MAINTAINER"),
  ONBUILD: /* @__PURE__ */ __name((text2, config) => ({ OnBuild: [...config.OnBuild ?? [], text2] }), "ONBUILD"),
  STOPSIGNAL: /* @__PURE__ */ __name((text2, config) => ({ StopSignal: expandWord(text2, config) }), "STOPSIGNAL"),
  USER: /* @__PURE__ */ __name((text2, config) => ({ User: expandWord(text2, config) }), "USER"),
  VOLUME: /* @__PURE__ */ __name((text2, config) => ({
    Volumes: { ...config.Volumes, ...setOf(parseJsonList(text2) ?? expandWords(text2, config)) }
  }), "VOLUME"),
  WORKDIR: /* @__PURE__ */ __name((text2, config) => ({ WorkingDir: posix.resolve(config.WorkingDir ?? "/", expandWord(text2, config)) }), "WORKDIR")
};
function applyInstruction(config, line) {
  const [keyword, text2] = splitFirstWord(line);
  const apply = instructions[keyword.toUpperCase()];
  if (!apply) {
    throw InputError.of(
      `${keyword || "an empty line"} cannot be applied to a finished image`,
      `use one of ${Object.keys(instructions).join(", ")}; the plugins commands and file_copy do what RUN and COPY do`
    );
  }
  if (text2 === "") throw InputError.of(`${keyword} has no argument`, "add one, or remove the line");
  return { ...config, ...apply(text2, config) };
}
__name(applyInstruction, "applyInstruction");
function splitFirstWord(text2) {
  const [, first = "", rest = ""] = /^(\S*)\s*(.*)$/s.exec(text2.trim()) ?? [];
  return [first, rest];
}
__name(splitFirstWord, "splitFirstWord");
function parseCommand(text2) {
  return parseJsonList(text2) ?? ["/bin/sh", "-c", text2];
}
__name(parseCommand, "parseCommand");
function parseJsonList(text2) {
  try {
    const value2 = JSON.parse(text2);
    return Array.isArray(value2) && value2.every((each) => typeof each === "string") ? value2 : void 0;
  } catch {
    return void 0;
  }
}
__name(parseJsonList, "parseJsonList");
function parseAssignments(text2, config) {
  const [first, rest] = splitFirstWord(text2);
  const all = first.includes("=") || rest === "" || /^["']/.test(first) ? expandWords(text2, config) : void 0;
  if (!all) return { [first]: expandWord(rest, config) };
  const malformed = all.find((word3) => word3.indexOf("=") < 1);
  if (malformed !== void 0) throw InputError.of(`${malformed} is not an assignment`, 'write NAME="VALUE"');
  return Object.fromEntries(all.map(splitAssignment));
}
__name(parseAssignments, "parseAssignments");
function splitAssignment(text2) {
  return [text2.slice(0, text2.indexOf("=")), text2.slice(text2.indexOf("=") + 1)];
}
__name(splitAssignment, "splitAssignment");
function variablesOf({ Env }) {
  return new Map(Env.map(splitAssignment));
}
__name(variablesOf, "variablesOf");
function parsePorts(word3) {
  const [, first, last = first, protocol = "tcp"] = /^(\d+)(?:-(\d+))?(?:\/(tcp|udp|sctp))?$/i.exec(word3) ?? [];
  const [from, to] = [Number(first), Number(last)];
  if (!(from >= 1 && from <= to && to <= 65535)) {
    throw InputError.of(`${word3} is not a port`, "write 80, 53/udp or 8000-8010");
  }
  return Array.from({ length: to - from + 1 }, (_, index) => `${from + index}/${protocol.toLowerCase()}`);
}
__name(parsePorts, "parsePorts");
function setOf(names) {
  return Object.fromEntries(names.map((name) => [name, {}]));
}
__name(setOf, "setOf");
var variable = String.raw`\$(?<plain>\w+)|\$\{(?<braced>\w+)(?::(?<operator>[-+])(?<other>[^}]*))?\}`;
var quoted2 = String.raw`'(?<single>[^']*)'|"(?<double>(?:\\.|[^"\\])*)"`;
var insideQuotes = new RegExp(String.raw`\\(?<escaped>["\\$])|${variable}`, "gs");
var outsideQuotes = new RegExp(String.raw`\\(?<escaped>.)|${variable}|${quoted2}|(?<stray>["'])`, "gs");
function expandWords(text2, config) {
  return (text2.match(/(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|\S)+/gs) ?? []).map((word3) => expandWord(word3, config));
}
__name(expandWords, "expandWords");
function expandWord(text2, config, pattern = outsideQuotes) {
  return text2.replace(pattern, (...match) => {
    const groups = match.at(-1);
    const { escaped, single, double, stray, plain, braced, operator, other = "" } = groups;
    if (stray) throw InputError.of(`a ${stray} is not closed`, "close it, or put a backslash before it");
    if (double !== void 0) return expandWord(double, config, insideQuotes);
    const value2 = variablesOf(config).get(plain ?? braced ?? "") ?? "";
    return escaped ?? single ?? (operator === "+" ? value2 && other : value2 || other);
  });
}
__name(expandWord, "expandWord");

// src/manifest/providers/docker/reference.ts
var component = String.raw`[a-z\d]+(?:(?:[._]|__|-+)[a-z\d]+)*`;
var registry = String.raw`[a-zA-Z\d][a-zA-Z\d.-]*(?::\d+)?`;
var reference = new RegExp(String.raw`^((?:${registry}/)?${component}(?:/${component})*)(?::(\w[\w.-]{0,127}))?$`);
function parseReference(name) {
  const [, repository, tag = "latest"] = reference.exec(name) ?? [];
  return repository === void 0 ? void 0 : { repository, tag };
}
__name(parseReference, "parseReference");
function qualified({ repository, tag }) {
  const [first = "", ...rest] = repository.split("/");
  const hasRegistry = rest.length > 0 && (/[.:]/.test(first) || first === "localhost");
  const assumed = rest.length > 0 ? "docker.io/" : "docker.io/library/";
  return `${hasRegistry ? "" : assumed}${repository}:${tag}`;
}
__name(qualified, "qualified");

// src/manifest/providers/docker/tasks.ts
import { join as join29 } from "node:path";

// src/manifest/providers/docker/oci.ts
import { mkdir as mkdir11, readdir as readdir4, rename as rename4, stat as stat12, writeFile as writeFile9 } from "node:fs/promises";
import { join as join28 } from "node:path";
var mediaType = /* @__PURE__ */ __name((kind) => `application/vnd.oci.image.${kind}`, "mediaType");
function rfc3339(seconds) {
  return new Date(seconds * 1e3).toISOString().replace(".000", "");
}
__name(rfc3339, "rfc3339");
async function writeOciArchive(host, image, directory5, file) {
  const { tree, reference: reference2, time, config } = image;
  await mkdir11(join28(directory5, "blobs/sha256"), { recursive: true });
  const writeJson = /* @__PURE__ */ __name((name, value2) => writeFile9(join28(directory5, name), JSON.stringify(value2)), "writeJson");
  const store = /* @__PURE__ */ __name(async (name, kind) => {
    const digest = await sha256OfFile(join28(directory5, name));
    const path2 = `blobs/sha256/${digest}`;
    await rename4(join28(directory5, name), join28(directory5, path2));
    const { size: size2 } = await stat12(join28(directory5, path2));
    return { path: path2, descriptor: { mediaType: mediaType(kind), digest: `sha256:${digest}`, size: size2 } };
  }, "store");
  const storeJson = /* @__PURE__ */ __name(async (kind, value2) => {
    await writeJson(kind, value2);
    return store(kind, `${kind}.v1+json`);
  }, "storeJson");
  const layerFile = join28(directory5, "layer");
  await packReproducibly(host, { directory: tree, file: layerFile, time, exclude: ["./dev/*"] });
  const diffId = `sha256:${await sha256OfFile(layerFile)}`;
  await host.exec([...compressorCommand("gz", { reproducible: true }), layerFile]);
  const layer = await store("layer.gz", "layer.v1.tar+gzip");
  const created = rfc3339(time);
  const platform2 = { architecture: image.architecture.replace("i386", "386"), os: "linux" };
  const configuration = await storeJson("config", {
    ...{ created, ...platform2, config },
    rootfs: { type: "layers", diff_ids: [diffId] },
    history: [{ created, created_by: "bootstrap-vz" }]
  });
  const manifest = await storeJson("manifest", {
    ...{ schemaVersion: 2, mediaType: mediaType("manifest.v1+json") },
    ...{ config: configuration.descriptor, layers: [layer.descriptor] }
  });
  const annotations = {
    "io.containerd.image.name": qualified(reference2),
    "org.opencontainers.image.ref.name": reference2.tag
  };
  await writeJson("index.json", {
    ...{ schemaVersion: 2, mediaType: mediaType("index.v1+json") },
    manifests: [{ ...manifest.descriptor, platform: platform2, annotations }]
  });
  await writeJson("oci-layout", { imageLayoutVersion: "1.0.0" });
  await writeJson("manifest.json", [
    { Config: configuration.path, RepoTags: [`${reference2.repository}:${reference2.tag}`], Layers: [layer.path] }
  ]);
  await packReproducibly(host, { directory: directory5, file, time, members: (await readdir4(directory5)).sort() });
}
__name(writeOciArchive, "writeOciArchive");

// src/manifest/providers/docker/tasks.ts
var settings24 = providerSettings();
var adaptToContainer = {
  name: "adapt-to-container",
  description: "Adapting the system to a container",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "predecessors"),
  async run({ root }) {
    const policy = lines("#!/bin/sh", "# A container has no init system, so no package starts its daemon.", "exit 101");
    await root.write("/usr/sbin/policy-rc.d", policy, { mode: 493 });
    await root.write("/etc/dpkg/dpkg.cfg.d/docker-apt-speedup", lines("force-unsafe-io"));
    await root.write("/run/systemd/container", lines("docker"));
  }
};
var archiveName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name.replace(/[/:]/g, "-")}.oci.tar`, "archiveName");
var packOciArchive = {
  name: "pack-oci-archive",
  description: "Packing the OCI archive",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [reportSize], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: compressionTools("gz"),
  productName: archiveName,
  async run(context) {
    const { host, root, workspace, manifest, state } = context;
    const reference2 = parseReference(manifest.name);
    if (!reference2) throw new Error(`${manifest.name} is not an image name`);
    const { labels, dockerfile = [] } = settings24(context);
    const architecture = manifest.system.userspace_architecture ?? manifest.system.architecture;
    const time = archiveTime(host);
    const defaults2 = { name: manifest.name, architecture, "build-date": rfc3339(time) };
    const config = dockerfile.reduce(applyInstruction, baseConfig(labels ? { ...defaults2, ...labels } : {}));
    const path2 = join29(workspace.scratch, "oci.tar");
    const image = { tree: root.directory, reference: reference2, architecture, time, config };
    await writeOciArchive(host, image, join29(workspace.scratch, "oci"), path2);
    state.set(imageFile, { path: path2, kind: "oci", format: "tar", name: archiveName(context) });
  }
};
var loadIntoDocker = {
  name: "load-into-docker",
  description: "Loading the image into Docker, if it is running",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors"),
  async run(context) {
    const { host, log, state, manifest } = context;
    const docker2 = /* @__PURE__ */ __name((...words) => asUser(context, ["docker", ...words], /^DOCKER_/), "docker");
    const { path: path2 } = state.get(imageFile);
    if (!await findTool(host, "docker") || (await host.attempt(...docker2("version"))).status !== 0) {
      return log.info(`No Docker daemon answers. To use the image, run: docker load --input ${path2}`);
    }
    await host.exec(...docker2("load", "--input", path2));
    log.info(`Loaded ${manifest.name} into Docker`);
  }
};

// src/manifest/providers/docker/index.ts
var docker = {
  name: "docker",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["none"],
  backings: ["folder"],
  tables: ["none"],
  schema: openSection(
    "An OCI archive, named `repository:tag`. It needs no daemon, and is loaded into one if it answers.",
    {
      labels: {
        description: "The image's labels. If there are any, `name`, `architecture` and `build-date` get defaults.",
        type: "object",
        properties: {
          "distribution-scope": {
            description: "How far the image may be passed on.",
            enum: ["private", "authoritative-source-only", "restricted", "public"]
          }
        },
        additionalProperties: { type: "string", "x-variables": true }
      },
      dockerfile: listOf(
        "Lines with CMD, ENTRYPOINT, ENV, EXPOSE, LABEL, MAINTAINER, ONBUILD, STOPSIGNAL, USER, VOLUME or WORKDIR.",
        { type: "string", "x-variables": false }
      )
    }
  ),
  tasks: [...systemTasks, keepRun, adaptToContainer, reportSize, packOciArchive, loadIntoDocker],
  plan(draft, { dockerfile = [] }) {
    planRootTree(draft);
    planKeptRun(draft);
    draft.add(adaptToContainer, reportSize, packOciArchive, deliverImage);
    if (draft.options.publish) draft.add(loadIntoDocker);
    checkDockerfile(draft, dockerfile);
    const { name } = draft.manifest;
    if (!parseReference(name)) {
      draft.error(["name"], `${name} is not an image name`, "write repository:tag, with the repository in lower case");
    }
  }
};
function checkDockerfile(draft, dockerfile) {
  let config = baseConfig({});
  for (const [index, line] of dockerfile.entries()) {
    try {
      config = applyInstruction(config, line);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const { problem, fix: fix2 } of error.diagnostics) draft.error(["provider", "dockerfile", index], problem, fix2);
    }
  }
}
__name(checkDockerfile, "checkDockerfile");

// src/manifest/providers/ec2/attach.ts
var ebsVolumeSlot = slot("EBS volume");
function findInstance(onEc2) {
  return {
    name: "find-instance",
    description: "Asking which EC2 instance this is",
    phase: "validation",
    successors: /* @__PURE__ */ __name(() => [connectingToAws], "successors"),
    run: /* @__PURE__ */ __name(async ({ state }) => state.set(instanceSlot, await identifyInstance(onEc2)), "run")
  };
}
__name(findInstance, "findInstance");
var createEbsVolume = {
  name: "create-ebs-volume",
  description: "Creating the EBS volume",
  phase: "volume-creation",
  async run({ manifest, state }) {
    const aws = await loadAws();
    const { bytes } = layoutOf(manifest);
    state.set(ebsVolumeSlot, await aws.createVolume(state.get(publicationSlot), state.get(instanceSlot), bytes));
  }
};
var attachEbsVolume = {
  name: "attach-ebs-volume",
  description: "Attaching the EBS volume",
  phase: "volume-creation",
  tools: [tool("blockdev", "util-linux")],
  async run(context) {
    const { manifest, state, host } = context;
    const aws = await loadAws();
    const { home } = state.get(publicationSlot);
    const volume = state.get(ebsVolumeSlot);
    const device = await aws.attachVolume(home, volume, state.get(instanceSlot));
    const release2 = /* @__PURE__ */ __name(async () => {
      await host.exec(["blockdev", "--flushbufs", device]);
      await aws.detachVolume(home, volume.id);
    }, "release");
    state.set(volumeSlot, new Volume(context, layoutOf(manifest), { device, blank: false, release: release2 }));
  }
};
var snapshotEbsVolume = {
  name: "snapshot-ebs-volume",
  description: "Taking a snapshot of the EBS volume",
  phase: "image-registration",
  async run({ state }) {
    const { snapshotVolume } = await loadAws();
    await snapshotVolume(state.get(publicationSlot), state.get(ebsVolumeSlot).id);
  }
};
var deleteEbsVolume = {
  name: "delete-ebs-volume",
  description: "Deleting the EBS volume",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [snapshotEbsVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [registerAmi], "successors"),
  run: /* @__PURE__ */ __name(({ state }) => state.get(publicationSlot).ledger.release("aws-volume"), "run")
};
var attachTasks = [createEbsVolume, attachEbsVolume, snapshotEbsVolume, deleteEbsVolume];
function planAttachedVolume(draft) {
  draft.replace(createVolume, createEbsVolume);
  draft.replace(attachVolume, attachEbsVolume);
  draft.remove(deliverImage);
  draft.add(findInstance(draft.facts.onEc2 === true), snapshotEbsVolume, deleteEbsVolume);
}
__name(planAttachedVolume, "planAttachedVolume");

// src/manifest/providers/ec2/guest-scripts.ts
var metadataClient = `ask() {
  curl --silent --show-error --fail --noproxy '*' --max-time 10 "$@"
}
service=http://169.254.169.254/latest
# The network may count as online before it has an IPv4 address.
tries=10
until token=$(ask --request PUT --header 'X-aws-ec2-metadata-token-ttl-seconds: 600' $service/api/token); do
  tries=$((tries - 1))
  [ $tries -gt 0 ]
  sleep 2
done
metadata() {
  ask --retry 5 --header "X-aws-ec2-metadata-token: $token" "$service/$1"
}`;
var getCredentialsScript = `#!/bin/sh
# Lets the key pair that the instance was launched with log in as the user $1.
set -eu

${metadataClient}

keys=$(metadata meta-data/public-keys/0/openssh-key) || {
  [ $? = 22 ]
  echo 'The instance has no key pair.'
  exit
}
directory=$(getent passwd "$1" | cut --delimiter=: --fields=6)/.ssh

# As the user, who may have put links in that directory.
echo "$keys" | chroot --userspec="$1:$(id --group "$1")" / sh -euc '
  umask 077
  mkdir --parents "$0"
  while read -r key; do
    grep --quiet --no-messages --line-regexp --fixed-strings "$key" "$0/authorized_keys" ||
      echo "$key" >>"$0/authorized_keys"
  done' "$directory"
`;
var runUserDataScript = `#!/bin/sh
# Runs the user data once for each instance, if it is a script. It may be compressed with gzip.
set -eu

${metadataClient}

instance=$(metadata meta-data/instance-id)
directory=/var/lib/ec2-user-data/$instance
if [ -e "$directory/script" ]; then exit; fi
install --directory --mode=700 "$directory"

metadata user-data >"$directory/received" || [ $? = 22 ]
gzip --decompress --force <"$directory/received" >"$directory/script"
if [ "$(head --bytes=2 "$directory/script")" = '#!' ]; then
  chmod 700 "$directory/script"
  exec "$directory/script"
fi
`;

// src/manifest/providers/ec2/routing.ts
var program2 = "/usr/local/sbin/ec2-source-routes";
var unit3 = `${localUnits}/ec2-source-routes.service`;
var script2 = `#!/bin/sh
# A VPC drops a packet that leaves through another interface than the one that has its source address. So each
# interface gets a routing table of its own, which its addresses use. eth0's has no default route, and so leaves the
# choice to the main table.
set -u

follow() {
  family=$1 name=$2 table=$((10000 + \${2#eth}))
  ip $family -oneline route show dev $name | grep -E 'proto (kernel|dhcp|ra)' | while read -r target rest; do
    [ "$name $target" != "eth0 default" ] || continue
    gateway=$(echo " $rest" | sed -n 's/.* via \\([^ ]*\\).*/via \\1 onlink/p')
    ip $family route show table $table exact $target 2>/dev/null | grep -q . ||
      ip $family route add $target $gateway dev $name table $table
  done
  addresses=$(ip $family -oneline address show dev $name | awk '{ sub("/.*", "", $4) } $4 !~ /^fe80/ { print $4 }')
  ruled=$(ip $family rule show priority $table | awk '{ print $3 }')
  for each in $addresses; do
    echo "$ruled" | grep -qxF $each || ip $family rule add priority $table from $each table $table
  done
  for each in $ruled; do
    echo "$addresses" | grep -qxF $each || ip $family rule delete priority $table from $each
  done
}

# The first line comes once the monitor listens. Rules are watched because systemd-networkd removes those of others.
{ (sleep 1; echo eth0) & exec ip -oneline monitor address route rule; } | grep --line-buffered -E 'eth[0-9]|lookup 10[0-9]{3}' |
  while read -r _; do
    for device in /sys/class/net/eth*/device; do
      name=$(basename "\${device%/*}")
      follow -4 $name
      follow -6 $name
    done
  done
`;
var routeBySource = {
  name: "route-by-source",
  description: "Letting each network interface answer for itself",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [configureNetworkd], "predecessors"),
  async run({ root, state }) {
    if (state.find(networkSlot) !== "networkd") return;
    await root.write(dhcpFiles.secondary, dhcpNetwork("eth[1-9]*", "RouteMetric=2048", "UseHostname=no"));
    await root.write(program2, script2, { mode: 493 });
    await root.write(
      unit3,
      lines(
        ...["[Unit]", "Description=Route each address through its own interface", ""],
        ...["[Service]", `ExecStart=${program2}`, "Restart=on-failure", ""],
        ...["[Install]", "WantedBy=sys-subsystem-net-devices-eth1.device"]
      )
    );
    await enableUnit(root, unit3, "sys-subsystem-net-devices-eth1.device");
  }
};

// src/manifest/providers/ec2/guest.ts
var afterNetwork = ["Wants=network-online.target", "After=network-online.target"];
var useAmazonTime = timeServersTask("Amazon", ["169.254.169.123", "fd00:ec2::123"]);
var fetchInstanceKey = {
  name: "fetch-instance-key",
  description: "Letting the instance's key pair log in",
  phase: "system-modification",
  packages: ["curl"],
  async run(context) {
    const { admin_user } = context.manifest.plugins;
    const script3 = "/usr/local/sbin/ec2-get-credentials";
    await context.root.write(script3, getCredentialsScript, { mode: 493 });
    await installService(context, {
      name: "ec2-get-credentials",
      description: "Authorize the instance's key pair",
      command: `${script3} ${admin_user?.username ?? "root"}`,
      unit: [...afterNetwork, "Before=ssh.service"]
    });
  }
};
var runUserData = {
  name: "run-user-data",
  description: "Letting the instance run its user data",
  phase: "system-modification",
  packages: ["curl"],
  async run(context) {
    const script3 = "/usr/local/sbin/ec2-run-user-data";
    await context.root.write(script3, runUserDataScript, { mode: 493 });
    await installService(context, {
      name: "ec2-run-user-data",
      description: "Run the instance's user data",
      command: script3,
      unit: [...afterNetwork, "After=ec2-get-credentials.service"],
      service: ["StandardOutput=journal+console"]
    });
  }
};
var ec2GuestTasks = [
  ...systemTasks,
  routeBySource,
  useAmazonTime,
  fetchInstanceKey,
  runUserData
];
function planEc2Guest(draft) {
  const { image, manifest } = draft;
  const consoles = ["tty0", "ttyS0,115200"];
  planDiskImage(draft, {
    kernel: "aws",
    consoles,
    ssh: "keys-only",
    cloud: true,
    growRoot: !("cloud_init" in manifest.plugins)
  });
  if (manifest.system.architecture !== "arm64") image.kernelArguments.push("earlyprintk=ttyS0,115200");
  image.kernelArguments.push("consoleblank=0", "nvme_core.io_timeout=4294967295");
  if (image.release.distribution === "debian" && atLeast(image.release, "bullseye"))
    image.packages.push("amazon-ec2-utils");
  planTimeSource(draft, useAmazonTime);
  if (draft.has(configureNetworkd)) draft.add(routeBySource);
  if (settings11(draft).install_init_scripts !== false) draft.add(fetchInstanceKey, runUserData);
}
__name(planEc2Guest, "planEc2Guest");

// src/manifest/providers/ec2/retired.ts
function checkRetiredSettings(draft, settings28) {
  const { system, volume } = draft.manifest;
  if (settings28.virtualization === "pvm") {
    draft.refuse(["provider", "virtualization"], "no current instance type runs a paravirtual AMI", "write hvm");
  }
  if (system.bootloader === "pvgrub") {
    const fix2 = "write grub, with volume.partitions.type gpt";
    draft.refuse(["system", "bootloader"], "pvgrub boots only paravirtual AMIs, which are retired", fix2);
  }
  if (volume?.backing === "s3") {
    draft.refuse(["volume", "backing"], "AMIs bundled to S3 are retired", "write ebs, and remove provider.bucket");
  } else {
    const warnOfNoEffect = /* @__PURE__ */ __name((...path2) => draft.warn(["provider", ...path2], `${path2.join(".")} has no effect on an AMI on EBS`, "remove it"), "warnOfNoEffect");
    if (settings28.bucket !== void 0) warnOfNoEffect("bucket");
    for (const key of Object.keys(settings28.credentials ?? {})) {
      if (["certificate", "private-key", "user-id"].includes(key)) warnOfNoEffect("credentials", key);
    }
  }
  if (settings28["amzn-driver-version"] !== void 0) {
    const problem = "amzn-driver-version has no effect, since the kernel brings the ENA driver";
    draft.warn(["provider", "amzn-driver-version"], problem, "remove it");
  }
  if (settings28.enhanced_networking === "none") {
    const problem = "without enhanced networking, the AMI starts on no current instance type";
    draft.warn(["provider", "enhanced_networking"], problem, "remove the key, or write simple");
  }
}
__name(checkRetiredSettings, "checkRetiredSettings");

// src/manifest/providers/ec2/index.ts
var uploadImage = {
  ...uploadDisk(({ state }) => state.get(imageFile).path),
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors")
};
var ec2 = {
  name: "ec2",
  schema,
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["grub", "extlinux", "pvgrub"],
  backings: ["ebs", "s3"],
  tables: ["gpt", "msdos", "none"],
  tasks: [...ec2GuestTasks, ...attachTasks, ...fingerprintTasks, uploadImage, registerAmi],
  plan(draft, settings28) {
    const request = amiRequestOf(draft);
    checkRetiredSettings(draft, settings28);
    checkAmiRequest(request, manifestReporter(draft, "error"));
    planEc2Guest(draft);
    planFingerprint(draft);
    if (!draft.options.publish) return;
    checkPublicVolumes(request, manifestReporter(draft, "refuse"));
    if (request.publish.launch_test?.checks && !request.runsUserData) {
      draft.warn(
        ["plugins", "ec2_publish", "launch_test", "checks"],
        "the checks come as user data, which nothing in this image is known to run",
        "add cloud_init, or remove install_init_scripts"
      );
    }
    draft.add(...preflightTasks(request), registerAmi);
    if (buildsOnAttachedVolume(draft, settings28)) {
      planAttachedVolume(draft);
    } else {
      checkUploadKey(request, manifestReporter(draft, "refuse"));
      draft.add(uploadImage);
    }
  }
};
function buildsOnAttachedVolume({ facts }, { snapshot_method = "auto" }) {
  return snapshot_method === "auto" ? (facts.canAttach ?? facts.onEc2) === true : snapshot_method === "attach";
}
__name(buildsOnAttachedVolume, "buildsOnAttachedVolume");

// src/manifest/providers/gce/guest.ts
var agent2 = "google-guest-agent";
var agentUnits = [agent2, "google-startup-scripts", "google-shutdown-scripts", "google-oslogin-cache"];
var useGoogleTime = timeServersTask("Google", ["metadata.google.internal"]);
var configureGuestAgent = {
  name: "configure-guest-agent",
  description: "Setting up Google's guest agent",
  phase: "system-modification",
  packages: [agent2],
  async run({ root }) {
    const condition = 'ConditionFirmware=smbios-field(product_name = "Google Compute Engine")';
    const settings28 = ["[Unit]", condition, "Wants=network-online.target"];
    for (const unit4 of agentUnits) await writeDropIn(root, `${unit4}.service`, "compute-engine", settings28);
  }
};
var gceGuestTasks = [...systemTasks, useGoogleTime, configureGuestAgent];
function planGceGuest(draft) {
  const { manifest, image } = draft;
  planDiskImage(draft, {
    kernel: "cloud",
    consoles: ["tty0", "ttyS0,115200"],
    ssh: "keys-only",
    growRoot: true,
    cloud: true
  });
  image.kernelArguments.push("earlyprintk=ttyS0,115200", "consoleblank=0");
  image.packages.push("ca-certificates", "curl", "ethtool", "sudo");
  image.blockedModules.push("floppy", "pcspkr");
  if (!wantsRootLogin(manifest)) draft.add(forbidRootLogin);
  planTimeSource(draft, useGoogleTime);
  const isPackaged = image.release.distribution === "debian" && atLeast(image.release, "bookworm");
  if (manifest.packages.remove.includes(agent2)) return;
  if (isPackaged) {
    draft.add(configureGuestAgent);
    image.packages.push("google-compute-engine-oslogin");
  } else if (!("cloud_init" in manifest.plugins) && !installsAnyOf(draft, agent2, "google-compute-engine")) {
    const problem = `the image gets no guest agent on ${image.release.codename}, so nothing fetches SSH keys from the metadata`;
    draft.warn(["provider", "name"], problem, `add the plugin cloud_init, or ${agent2} to packages.install`);
  }
}
__name(planGceGuest, "planGceGuest");

// src/manifest/providers/gce/settings.ts
var settings25 = providerSettings();
function imageName({ manifest }) {
  return manifest.name.toLowerCase().replaceAll(".", "-");
}
__name(imageName, "imageName");
var tarballName2 = /* @__PURE__ */ __name((planned) => `${imageName(planned)}.tar.gz`, "tarballName");

// src/manifest/providers/gce/publish.ts
var tools = [{ command: "gcloud" }];
function gcloud(context, ...words) {
  return context.host.output(...asUser(context, ["gcloud", "--quiet", ...words], /^CLOUDSDK_|_CA_BUNDLE$/));
}
__name(gcloud, "gcloud");
var uploadUrl = /* @__PURE__ */ __name((planned) => `${settings25(planned).gcs_destination}${tarballName2(planned)}`, "uploadUrl");
var projectFlag = /* @__PURE__ */ __name((planned) => `--project=${settings25(planned).gce_project}`, "projectFlag");
var checkGcloudLogin = {
  name: "check-gcloud-login",
  description: "Checking the login to Google Cloud",
  phase: "validation",
  tools,
  async run(context) {
    await gcloud(context, "auth", "print-access-token").catch((cause) => {
      const fix2 = "run gcloud auth login, or pass --no-publish to stop at the tarball";
      throw new BuildError("gcloud is not logged in", { fix: fix2, cause });
    });
  }
};
var checkGceProject = {
  name: "check-gce-project",
  description: "Checking that the image name is free",
  phase: "validation",
  predecessors: /* @__PURE__ */ __name(() => [checkGcloudLogin], "predecessors"),
  tools,
  async run(context) {
    const list = ["compute", "images", "list", projectFlag(context), "--no-standard-images", "--show-deprecated"];
    if (!linesOf(await gcloud(context, ...list, "--format=value(name)")).includes(imageName(context))) return;
    throw new BuildError(`${settings25(context).gce_project} already has an image named ${imageName(context)}`, {
      fix: "delete that image, or put the date into name"
    });
  }
};
var uploadGceTarball = {
  name: "upload-gce-tarball",
  description: "Uploading the tarball",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors"),
  tools,
  async run(context) {
    await gcloud(context, "storage", "cp", context.state.get(imageFile).path, uploadUrl(context));
    context.log.info(`Uploaded ${uploadUrl(context)}`);
  }
};
var createGceImage = {
  name: "create-gce-image",
  description: "Creating the Compute Engine image",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [uploadGceTarball], "predecessors"),
  tools,
  async run(context) {
    const { distribution, codename } = context.image.release;
    const { architecture, boot_mode } = context.manifest.system;
    const { description = `${distribution} ${codename} ${architecture}`, gce_project } = settings25(context);
    const features = ["VIRTIO_SCSI_MULTIQUEUE", "GVNIC", ...boot_mode === "bios" ? [] : ["UEFI_COMPATIBLE"]];
    const create2 = ["compute", "images", "create", imageName(context), projectFlag(context)];
    const details = [`--description=${description}`, `--guest-os-features=${features.join()}`];
    await gcloud(context, ...create2, `--source-uri=${uploadUrl(context)}`, ...details);
    context.log.info(`Created the image ${imageName(context)} in ${gce_project}`);
  }
};

// src/manifest/providers/gce/index.ts
var packGceTarball = packDiskTask("pack-gce-tarball", () => "disk.raw", tarballName2);
var gce = {
  name: "gce",
  architectures: ["amd64"],
  bootloaders: ["grub", "extlinux"],
  backings: ["raw"],
  tables: ["gpt", "msdos"],
  schema: openSection("A tarball for Google Compute Engine, which `gcloud` can upload and turn into an image.", {
    description: text("The description of the image. Defaults to the release and the architecture.", {
      "x-variables": true
    }),
    gcs_destination: text(
      "Where the tarball is uploaded. Its file name is added as it is, so end a folder with a slash.",
      { pattern: "^gs://[^/]+/", "x-fix": "write gs://BUCKET/ or gs://BUCKET/FOLDER/" }
    ),
    gce_project: text("The project in which to create an image from the upload.")
  }),
  tasks: [...gceGuestTasks, packGceTarball, checkGcloudLogin, checkGceProject, uploadGceTarball, createGceImage],
  plan(draft, settings28) {
    planGceGuest(draft);
    draft.add(packGceTarball);
    checkSettings(draft, settings28);
    if (!draft.options.publish || settings28.gcs_destination === void 0) return;
    draft.add(checkGcloudLogin, uploadGceTarball);
    if (settings28.gce_project !== void 0) draft.add(checkGceProject, createGceImage);
  }
};
function checkSettings(draft, { gcs_destination, gce_project }) {
  const bytes = draft.manifest.volume ? layoutOf(draft.manifest).bytes : 0;
  if (bytes % GiB !== 0) {
    draft.warn(
      ["volume", "partitions", "root", "size"],
      `Compute Engine asks for a whole number of GiB, but the partitions add up to ${bytes / MiB} MiB`,
      `add ${formatSize(GiB - bytes % GiB)} to root`
    );
  }
  if (gce_project === void 0) return;
  if (gcs_destination === void 0) {
    draft.error(["provider", "gce_project"], "an image is created from an upload", "add gcs_destination");
  }
  if (!/^[a-z]([a-z\d-]{0,61}[a-z\d])?$/.test(imageName(draft))) {
    draft.error(
      ["name"],
      `Compute Engine refuses the image name ${imageName(draft)}`,
      "use at most 63 letters, digits, dots and dashes, with a letter first and no dash last"
    );
  }
}
__name(checkSettings, "checkSettings");

// src/manifest/providers/kvm/logical-volume.ts
var keepVolumeSlot = slot("logical volume");
function logicalVolumeOf(manifest) {
  const { volumegroup = "", logicalvolume = "" } = manifest.volume ?? {};
  return { group: volumegroup, name: logicalvolume, bytes: layoutOf(manifest).bytes };
}
__name(logicalVolumeOf, "logicalVolumeOf");
var checkVolumeGroup = {
  name: "check-volume-group",
  description: "Checking the volume group",
  phase: "validation",
  tools: lvmTools,
  run: /* @__PURE__ */ __name(({ host, manifest }) => requireRoomFor(host, logicalVolumeOf(manifest)), "run")
};
var attachLogicalVolume = {
  name: "attach-logical-volume",
  description: "Creating and attaching the logical volume",
  phase: "volume-creation",
  tools: loopTools,
  async run(context) {
    const { manifest, state, runId } = context;
    const { device, keep } = await createLogicalVolume(context, logicalVolumeOf(manifest), `bootstrap-vz-${runId}`);
    state.set(keepVolumeSlot, keep);
    state.set(imageFile, { path: device, kind: "disk", format: "raw", name: manifest.name });
    const disk = await attachLoop(context, device);
    state.set(volumeSlot, new Volume(context, layoutOf(manifest), { ...disk, blank: false }));
  }
};
var keepLogicalVolume = {
  name: "keep-logical-volume",
  description: "Handing over the logical volume",
  phase: "image-registration",
  async run({ state, result }) {
    await state.get(keepVolumeSlot)();
    result.artifacts.push({ kind: "disk", format: "lvm", path: state.get(imageFile).path });
  }
};
var logicalVolumeTasks = [checkVolumeGroup, attachLogicalVolume, keepLogicalVolume];
function planLogicalVolume(draft) {
  draft.add(checkVolumeGroup);
  draft.remove(createVolume);
  draft.replace(attachVolume, attachLogicalVolume);
  draft.replace(deliverImage, keepLogicalVolume);
}
__name(planLogicalVolume, "planLogicalVolume");

// src/manifest/providers/kvm/index.ts
var keepBootMessages = {
  name: "keep-boot-messages",
  description: "Keeping the boot messages on the screen",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => writeDropIn(root, "getty@tty1.service", "no-clear", ["[Service]", "TTYVTDisallocate=no"]), "run")
};
var kvm = {
  name: "kvm",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["grub", "extlinux", "none"],
  backings: ["raw", "qcow2", "lvm"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A disk for QEMU, KVM and libvirt, with an SSH server.", {
    virtio: listOf("Modules that the initramfs always loads. It finds the virtio drivers without them.", {
      enum: ["virtio", "virtio_pci", "virtio_balloon", "virtio_blk", "virtio_net", "virtio_ring"]
    }),
    console: {
      description: "Where the boot is shown: on the first serial port, or on the screen.",
      enum: ["serial", "virtual"],
      default: "serial"
    },
    kernel: {
      description: "The cloud kernel is smaller and builds faster, but drives only virtio and NVMe devices.",
      enum: ["generic", "cloud"],
      default: "generic"
    }
  }),
  tasks: [...systemTasks, ...logicalVolumeTasks, convertImage, keepBootMessages],
  plan(draft, { virtio = [], console, kernel: kernel2 = "generic" }) {
    const { manifest, image } = draft;
    const serial = serialConsole(manifest);
    const consoles = console === "virtual" ? [serial, "tty0"] : ["tty0", serial];
    planDiskImage(draft, { kernel: kernel2, consoles, ssh: "server" });
    image.initramfsModules.push(...virtio);
    if (console === "virtual") draft.add(keepBootMessages);
    if (console === "virtual" && manifest.system.bootloader === "none") {
      const fix2 = "give the kernel console=tty0 in the hypervisor";
      draft.warn(["provider", "console"], "without a boot loader, the image cannot choose the kernel's console", fix2);
    }
    if (manifest.volume?.backing === "qcow2") draft.add(convertImage);
    if (manifest.volume?.backing === "lvm") planLogicalVolume(draft);
  }
};

// src/manifest/providers/oracle/index.ts
import { basename as basename14 } from "node:path";
var uploadKeys = ["credentials", "container", "verify"];
var packOracleTarball = packDiskTask(
  "pack-oracle-tarball",
  ({ manifest }) => `${basename14(manifest.name)}.raw`,
  ({ manifest }) => `${manifest.name}.tar.gz`
);
var useOracleTime = timeServersTask("Oracle", ["169.254.169.254"]);
var retiredDescription = "For the upload to Oracle Compute Classic, which is retired. A build refuses it.";
var oracle = {
  name: "oracle",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub"],
  backings: ["qcow2", "vmdk", "raw"],
  tables: ["gpt", "msdos"],
  schema: openSection(
    "A disk for Oracle Cloud, which imports qcow2 and vmdk. `raw` gives a tarball. Nothing is uploaded.",
    {
      credentials: section(retiredDescription, {
        username: text(retiredDescription),
        password: text(retiredDescription, { "x-secret": true }),
        "identity-domain": text(retiredDescription)
      }),
      container: text(retiredDescription),
      verify: flag(retiredDescription)
    }
  ),
  tasks: [...systemTasks, useOracleTime, packOracleTarball, convertImage],
  plan(draft, settings28) {
    planDiskImage(draft, { ssh: "keys-only", growRoot: true, cloud: true });
    planTimeSource(draft, useOracleTime);
    if (!wantsRootLogin(draft.manifest)) draft.add(forbidRootLogin);
    draft.add(draft.manifest.volume?.backing === "raw" ? packOracleTarball : convertImage);
    for (const key of uploadKeys.filter((each) => settings28[each])) {
      draft.refuse(
        ["provider", key],
        `${key} is for the upload to Oracle Compute Classic, which Oracle has retired`,
        `remove ${key}, write volume.backing: qcow2, and import the file from Object Storage`
      );
    }
  }
};

// src/manifest/providers/rootfs/index.ts
import { join as join31 } from "node:path";

// src/manifest/providers/rootfs/lxc.ts
import { mkdir as mkdir12, readdir as readdir5, writeFile as writeFile10 } from "node:fs/promises";
import { join as join30 } from "node:path";
var kernelArchitectures = { amd64: "x86_64", arm64: "aarch64", i386: "i686" };
var archiveName2 = /* @__PURE__ */ __name((image) => `${image}.metadata.tar.xz`, "archiveName");
var writeLxcMetadata = {
  name: "write-lxc-metadata",
  description: "Writing the LXC metadata",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors"),
  outputs: /* @__PURE__ */ __name(({ manifest }) => [archiveName2(manifest.name)], "outputs"),
  tools: compressionTools("xz"),
  async run({ host, workspace, manifest, image }) {
    const { distribution, codename } = image.release;
    const architecture = manifest.system.userspace_architecture ?? manifest.system.architecture;
    const description = `${distribution} ${codename} ${architecture}`;
    const time = archiveTime(host);
    const configuration = /* @__PURE__ */ __name((...includes) => lines(
      ...includes.map((name) => `lxc.include = LXC_TEMPLATE_CONFIG/${name}.conf`),
      `lxc.arch = ${kernelArchitectures[architecture]}`
    ), "configuration");
    const files = {
      "metadata.yaml": lines(
        `architecture: ${kernelArchitectures[architecture]}`,
        `creation_date: ${time}`,
        "properties:",
        ...Object.entries({ description, os: distribution, release: codename, architecture }).map(
          ([key, value2]) => `  ${key}: ${value2}`
        )
      ),
      config: configuration("common"),
      "config-user": configuration("common", "userns"),
      "excludes-user": lines("./dev/*"),
      "create-message": lines(`This container holds ${description}. Enter it with lxc-attach.`)
    };
    const directory5 = join30(workspace.scratch, "lxc");
    await mkdir12(directory5);
    for (const [name, text2] of Object.entries(files)) await writeFile10(join30(directory5, name), text2, { mode: 420 });
    const file = join30(workspace.scratch, "metadata.tar.xz");
    const members = (await readdir5(directory5)).sort();
    await packReproducibly(host, { directory: directory5, file, time, compression: "xz", members });
    await workspace.deliver(file, archiveName2(manifest.name), { kind: "archive", format: "tar.xz" });
  }
};
var networkWithoutUdev = {
  name: "network-without-udev",
  description: "Letting the network start without udev",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => writeDropIn(root, "systemd-networkd.service", "container", ["[Service]", "BindReadOnlyPaths=/sys"]), "run")
};

// src/manifest/providers/rootfs/index.ts
var formats = {
  zstd: { format: "tar.zst", compression: "zstd" },
  gzip: { format: "tar.gz", compression: "gz" },
  xz: { format: "tar.xz", compression: "xz" },
  none: { format: "tar", compression: void 0 }
};
var settings26 = providerSettings();
function formatOf(planned) {
  const { compression, lxc } = settings26(planned);
  return formats[compression ?? (lxc ? "xz" : "zstd")];
}
__name(formatOf, "formatOf");
var tarballName3 = /* @__PURE__ */ __name((planned) => `${planned.manifest.name}.${formatOf(planned).format}`, "tarballName");
var packRootfs = {
  name: "pack-rootfs",
  description: "Packing the root filesystem",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [reportSize], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: /* @__PURE__ */ __name((context) => compressionTools(formatOf(context).compression), "tools"),
  productName: tarballName3,
  async run(context) {
    const { host, root, workspace, state } = context;
    const { format: format2, compression } = formatOf(context);
    const file = join31(workspace.scratch, `rootfs.${format2}`);
    await packReproducibly(host, { directory: root.directory, file, time: archiveTime(host), compression });
    state.set(imageFile, { path: file, kind: "rootfs", format: format2, name: tarballName3(context) });
  }
};
var rootfs = {
  name: "rootfs",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["none"],
  backings: ["folder"],
  tables: ["none"],
  schema: openSection("A tarball of a root filesystem with no kernel, for chroot, bubblewrap, systemd-nspawn or LXC.", {
    compression: {
      description: "How the tarball is compressed. The default is zstd, or xz with `lxc`.",
      enum: Object.keys(formats)
    },
    lxc: flag("Adds an init system and DHCP, and writes the metadata archive that LXC, Incus and LXD import.", false)
  }),
  tasks: [...systemTasks, keepRun, reportSize, packRootfs, writeLxcMetadata, networkWithoutUdev],
  plan(draft, { lxc }) {
    planRootTree(draft);
    draft.add(reportSize, packRootfs, deliverImage);
    if (!lxc) return planKeptRun(draft);
    const { release: release2, packages } = draft.image;
    packages.push(atLeast(release2, "jessie") ? "systemd-sysv" : "sysvinit");
    draft.add(writeLxcMetadata);
    planNetwork(draft);
    if (draft.has(configureNetworkd)) draft.add(networkWithoutUdev);
  }
};

// src/manifest/providers/virtualbox/guest-additions.ts
var settings27 = providerSettings();
var installer = "VBoxLinuxAdditions.run";
var directory4 = "/run/guest-additions";
var installGuestAdditions = {
  name: "install-guest-additions",
  description: "Installing the VirtualBox guest additions",
  phase: "system-modification",
  tools: [tool("bsdtar", "libarchive-tools")],
  packages: /* @__PURE__ */ __name((planned) => ["bzip2", "build-essential", kernelHeaders(planned)], "packages"),
  async run(context) {
    const { host, root } = context;
    const { guest_additions: iso = "" } = settings27(context);
    const fix2 = "use the VBoxGuestAdditions.iso of a VirtualBox that supports the image's kernel";
    await root.mkdir(directory4);
    const extract = ["bsdtar", "--extract", "--file", iso, "--directory", await root.resolve(directory4), installer];
    await host.exec(extract).catch((cause) => {
      throw new BuildError(`${iso} holds no ${installer}`, { fix: fix2, cause });
    });
    await root.exec(["sh", "-c", 'sh "$0" --nox11 || test -x /usr/sbin/VBoxService', `${directory4}/${installer}`]);
    if (!await root.exists("/usr/sbin/VBoxService")) {
      throw new BuildError(`${installer} did not install VBoxService`, { fix: fix2 });
    }
    for (const version of await root.list("/lib/modules")) await root.exec(["rcvboxadd", "quicksetup", version]);
    await root.remove(directory4);
  }
};

// src/manifest/providers/virtualbox/index.ts
var virtualbox = {
  name: "virtualbox",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub", "extlinux"],
  backings: ["vdi", "vmdk", "raw"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A disk for VirtualBox. Debian's kernel has the guest drivers, shared folders included.", {
    guest_additions: inputPath("VBoxGuestAdditions.iso, whose installer adds the user-space tools.")
  }),
  tasks: [...systemTasks, installGuestAdditions, convertImage],
  plan(draft, { guest_additions }) {
    planDiskImage(draft, { consoles: [serialConsole(draft.manifest), "tty0"] });
    if (guest_additions !== void 0) draft.add(installGuestAdditions);
    if (draft.manifest.volume?.backing !== "raw") draft.add(convertImage);
  }
};

// src/manifest/registry.ts
var providers2 = [azure, docker, ec2, gce, kvm, oracle, rootfs, virtualbox];
var plugins = [
  adminUser,
  ansible,
  aptProxy,
  attestable,
  chef,
  cloudInit,
  commands,
  debconf,
  dockerDaemon,
  ec2Launch,
  ec2Publish,
  expandRoot,
  fileCopy,
  googleCloudRepo,
  minimizeSize,
  ntp,
  opennebula,
  pip3Install,
  pipInstall,
  prebootstrapped,
  puppet,
  rawWrite,
  rootPassword,
  salt,
  tmpfsWorkspace,
  unattendedUpgrades,
  vagrant
];

// src/manifest/schema/family.ts
var path = { type: "string", minLength: 1 };
var value = { type: ["string", "number", "boolean"] };
var values = { type: "array", items: value, minItems: 1 };
var familyProperties = {
  extends: {
    description: "The files that this one is merged into, by their paths from this file. Later files win, and this one last.",
    anyOf: [path, { type: "array", items: path }]
  },
  matrix: mapOf("Lists of values by dotted key, such as `system.release`. Each combination is a target.", values),
  overrides: listOf("Parts of a manifest, which are merged in, in order, where their `when` holds.", {
    type: "object",
    required: ["when"],
    properties: {
      when: mapOf("By dotted key, the value that it must have, or a list of such values.", { anyOf: [value, values] })
    }
  })
};

// src/manifest/schema/boot-test.ts
var bootTestSchema = section(
  "What `--boot-test` checks, besides that the system comes up with no failed or restarting unit.",
  {
    ...probeProperties,
    files: listOf("Files and directories that the checks find in their working directory. The image never has them.", {
      type: "string",
      "x-path": "manifest"
    }),
    timeout: integer("How many seconds the boot and the checks may take.", { minimum: 1 })
  }
);

// src/manifest/schema/packages.ts
var mirror = /* @__PURE__ */ __name((description) => matching(/^(https?|ftp|file|copy):\/\S+$/, "write a URL, such as https://mirror.example/debian", { description }), "mirror");
var packageName = matching(/^[a-z0-9][a-z0-9+.-]+(:[a-z0-9]+)?$/, "write one package name, in lower case");
var word2 = matching(/^\w[\w./+-]*$/, "write one word for each item");
var keyring = { type: "string", minLength: 1 };
var oneLine = /* @__PURE__ */ __name((description) => matching(/^[^\n]+$/, "write one line of text", { description }), "oneLine");
var fileName = matching(/^[A-Za-z0-9][\w.-]*$/, "use letters, digits, dots, hyphens and underscores");
var aptFiles = /* @__PURE__ */ __name((description, content, names = {}) => mapOf(description, content, {
  default: {},
  propertyNames: { ...fileName, ...names }
}), "aptFiles");
var bootstrapperSchema = section(
  "How the base system is installed.",
  {
    workspace: {
      type: "string",
      description: "The directory for outputs and scratch files, unless `--output-dir` names another.",
      minLength: 1,
      default: ".",
      "x-output-path": true
    },
    tool: choice(
      "What installs the base system. `auto` is mmdebstrap, and debootstrap for a retired release.",
      ["auto", "mmdebstrap", "debootstrap"],
      "auto"
    ),
    mirror: mirror("The mirror for the base system only. Defaults to `packages.mirror`."),
    tarball: flag("Whether the base system is a layer of its own in the cache.", true),
    include_packages: listOf("Packages to add to the base system.", packageName, { default: [] }),
    exclude_packages: listOf("Packages to leave out of the base system.", packageName, { default: [] }),
    variant: choice("`minbase` installs only the required packages and apt.", ["minbase"]),
    keyring: { ...keyring, description: "The keyring that signs the mirror.", "x-path": "working-directory" },
    "no-check-gpg": flag("Must be false: signatures are always checked."),
    "force-check-gpg": flag("Accepted for older manifests: signatures are always checked.")
  },
  { default: {} }
);
var preference = section(
  "A stanza of apt_preferences(5).",
  {
    package: oneLine("The packages that it applies to."),
    pin: oneLine("The versions that it applies to, such as `release n=trixie-backports`."),
    "pin-priority": { type: "integer", description: "Their priority. apt's default is 500." }
  },
  { required: ["package", "pin", "pin-priority"] }
);
var packagesSchema = section(
  "Where packages come from, and which to install. A plain list stands for `install`.",
  {
    mirror: mirror("The mirror of the release and its updates. Defaults to that of the host's debootstrap."),
    security: mirror("The mirror of the security suite. Defaults to the one that goes with the default mirror."),
    snapshot: mirror(
      "The snapshot service for locked packages that their mirror has dropped. Defaults to Debian's own."
    ),
    suites: listOf("Takes the place of the release's own suite, its updates and its security suite.", word2, {
      minItems: 1
    }),
    components: listOf("The components of the default sources, such as `main` and `contrib`.", word2, { minItems: 1 }),
    "include-source-type": flag("Adds a `deb-src` entry for each default source.", false),
    sources: aptFiles(
      "More apt sources, by the name of their file in `sources.list.d`. `main` stands for `sources.list`.",
      listOf(
        "One-line entries.",
        matching(
          /^deb(-src)?[ \t]+(\[[^\]\n]*\][ \t]+)?[^\s[]\S*[ \t]+\S[^\n]*$/,
          "write deb [OPTIONS] URL SUITE COMPONENT\u2026, on one line",
          { "x-variables": true }
        ),
        { minItems: 1 }
      )
    ),
    preferences: aptFiles(
      "apt pins, by the name of their file in `preferences.d`. A name with a dot gets `.pref`. `main` stands for `/etc/apt/preferences`.",
      listOf("The stanzas of the file.", preference, { minItems: 1 }),
      { "x-variables": true }
    ),
    "apt.conf.d": aptFiles(
      "apt settings, by the name of their file in `apt.conf.d`. A name with a dot gets `.conf`. `main` stands for `apt.conf`.",
      {
        type: "string",
        description: "The content of the file."
      }
    ),
    "trusted-keys": listOf(
      "Keyrings, armoured or binary, for apt to trust: files, or keyrings to download.",
      {
        anyOf: [
          { ...keyring, "x-path": "manifest" },
          listItem(
            {
              url: { ...urlSchema, description: "The address of a keyring.", "x-variables": true },
              sha256: { ...sha256Schema, description: "The SHA-256 that the file must have." },
              name: {
                ...fileName,
                description: "Its name in the image, by which a source's `signed-by` finds it. Defaults to the end of the URL."
              }
            },
            { required: ["url", "sha256"], "x-fix": "write url and sha256, and name if you need it" }
          )
        ]
      },
      { default: [] }
    ),
    install: listOf(
      "Packages to install: `name`, `name:arch`, `name/suite`, `name=version`, a glob, `task^`, the absolute path of a .deb on the build host, or a .deb to download.",
      {
        anyOf: [
          matching(
            /^(\/[^\n]+\.deb|[a-z0-9][a-z0-9+.-]+\^|[a-z0-9][a-z0-9+.*?-]+(:[a-z0-9]+)?(\/\w[\w./+-]*(?<!\.deb)|=[\w.+~:*-]+)?)$/,
            "write one package for each item: name, name/suite, name=version or /absolute/path.deb",
            { "x-variables": true }
          ),
          listItem(
            {
              url: { ...urlSchema, description: "The address of a .deb.", "x-variables": true },
              sha256: { ...sha256Schema, description: "The SHA-256 that the file must have." }
            },
            { required: ["url", "sha256"] }
          )
        ]
      },
      { default: [] }
    ),
    remove: listOf(
      "Packages to purge from the base system, with those that depend on them, and to keep out.",
      packageName
    ),
    hold: listOf(
      "Installed packages, by name or glob, that apt is not to upgrade or remove in the image.",
      matching(
        /^[a-z0-9][a-z0-9+.*?-]+(:[a-z0-9]+)?$/,
        "write one package name for each item; its version goes into install"
      )
    ),
    recommends: flag("Also installs recommended packages. By default only if `apt.conf.d` says so."),
    install_standard: flag("Also installs the packages of priority standard.", false)
  },
  { default: {} }
);

// src/manifest/schema/customization.ts
var id = /* @__PURE__ */ __name((description) => integer(description, { minimum: 0, maximum: 2 ** 31 - 1 }), "id");
var absolutePath = /* @__PURE__ */ __name((description) => matching(/^\/[^\s:]*$/, "write an absolute path without spaces or colons", { description }), "absolutePath");
var variableName = matching(/^[A-Za-z_]\w*$/, "use letters, digits and underscores, and start with no digit");
var groupsSchema = mapOf(
  "Groups to create, by name.",
  section("A group.", { gid: id("Its number. By default the next free one.") }),
  { propertyNames: userNameSchema }
);
var usersSchema = mapOf(
  "Users to create, or to change if a package has made them, by name.",
  section("A user.", {
    uid: id("The user's number. By default the next free one."),
    group: { ...userNameSchema, description: "The primary group. By default a new one with the user's name." },
    groups: listOf("Further groups, of `system.groups` or of a package.", userNameSchema),
    home: absolutePath("The home directory. By default `/home/NAME`, and none for a system user."),
    shell: absolutePath("The login shell. By default bash, and none for a system user."),
    system: flag("An account for a service, with a number below 1000."),
    sudo: flag("May use sudo without a password."),
    ssh_keys: listOf(
      "Lines for `authorized_keys`. A bootable image gets an SSH server with them.",
      matching(
        /^[^\r\n]*\b(ssh|ecdsa|sk)-\S+ AAAA[\w+/=]+( [^\r\n]*)?\n?$/,
        "write the one line of a public key, as in id_ed25519.pub"
      )
    ),
    password: { ...passwordSchema, description: "The password, or its hash as `openssl passwd -6` prints it." }
  }),
  { propertyNames: userNameSchema }
);
var units = /* @__PURE__ */ __name((description) => listOf(description, matching(/^[\w:][\w:.@\\-]*$/, "write the name of one unit, such as app.service")), "units");
var servicesSchema = section("systemd's units. They are set after all files, scripts and commands.", {
  enable: units("Units to start at boot."),
  disable: units("Units not to start at boot."),
  mask: units("Units that nothing may start.")
});
var scriptText = text("The script, as typed: no variable is filled in.", { minLength: 1, "x-variables": false });
var scriptsSchema = listOf(
  "Scripts that run as root inside the image. Their text stays as typed, and `env` takes variables.",
  {
    anyOf: [
      scriptText,
      listItem({
        run: scriptText,
        file: inputPath("A file with the script, instead of `run`."),
        env: mapOf("Environment variables.", { type: "string" }, { propertyNames: variableName }),
        secrets: listOf(
          "The names of values that `--secret` gives. This script alone has them in its environment.",
          variableName
        ),
        timeout: integer(
          "Seconds after which the script, and all that it has started, are ended and the build fails.",
          {
            minimum: 1,
            maximum: 604800
          }
        ),
        cache: flag("Keeps what the script changes as a layer, so that it runs again only when an input changes."),
        booted: flag("Runs in the image itself, booted in QEMU, after all steps that are not booted. It may reboot."),
        before_packages: flag(
          "Runs on the base system, before `packages.install`. Without `cache`, the packages are then installed in every build."
        )
      })
    ],
    "x-fix": "write the script as text, or a map with run or file"
  }
);

// src/manifest/schema/system.ts
function systemSchema(provider) {
  return section(
    "The operating system.",
    {
      release: choice(
        "A Debian or Ubuntu codename or version number, or an alias that means what the archive says today.",
        releaseNames
      ),
      architecture: choice(
        "The architecture of the image; `x86_64` and `aarch64` are accepted too. Defaults to the provider's first.",
        ["amd64", "arm64", "i386"],
        provider?.architectures[0]
      ),
      userspace_architecture: choice("32-bit programs under an amd64 kernel.", ["i386"]),
      bootloader: choice(
        "The boot loader. Defaults to the provider's first.",
        ["grub", "extlinux", "pvgrub", "none"],
        provider?.bootloaders[0]
      ),
      boot_mode: choice(
        "The firmware that the disk boots with. With grub the default is hybrid on amd64 with gpt and uefi on arm64. Otherwise it is bios.",
        ["bios", "uefi", "hybrid"]
      ),
      locale: matching(/^[A-Za-z]+(_[A-Za-z]+)?(@[a-z]+)?$/, "write a locale without its charmap, such as en_US", {
        description: "The default locale, without its charmap. `C` needs no `locales` package.",
        default: "C"
      }),
      charmap: matching(/^[A-Za-z0-9][\w.-]*$/, "write a character map, such as UTF-8", {
        description: "The character map of the locale.",
        default: "UTF-8"
      }),
      timezone: matching(/^[\w+-]+(\/[\w+-]+)*$/, "write a name of the tz database, such as UTC or Europe/Berlin", {
        description: "A name of the tz database.",
        default: "UTC"
      }),
      hostname: matching(/^\w([\w.-]{0,62}\w)?$/, "use at most 64 letters, digits, dots and hyphens", {
        description: "The host name. Without it the image gets its name when it boots.",
        "x-variables": true
      }),
      kernel: matching(
        /^[a-z0-9][a-z0-9+.-]+(:[a-z0-9]+)?(\/\w[\w./+-]*(?<!\.deb)|=[\w.+~:*-]+)?$/,
        "write one package, such as linux-image-amd64; for a .deb, write its package's name and list the file in packages.install",
        {
          description: "The kernel's package, in place of the provider's: `name`, `name/suite` or `name=version`.",
          "x-variables": true
        }
      ),
      kernel_arguments: listOf(
        "More arguments for the kernel, after the provider's own.",
        matching(/^[^\s"'\\`$]+$/, "write one argument for each item, such as audit=1, without quotes or spaces")
      ),
      network: choice(
        "What sets up the network by DHCP. By default networkd, unless the image has another network manager.",
        ["networkd", "network-manager", "ifupdown", "none"]
      ),
      groups: groupsSchema,
      users: usersSchema,
      services: servicesSchema,
      scripts: scriptsSchema
    },
    { required: ["release"] }
  );
}
__name(systemSchema, "systemSchema");

// src/manifest/schema/volume.ts
var size = {
  type: "string",
  description: "Such as `8GiB`. Every unit is 1024-based, so `GB` equals `GiB`.",
  "x-size": true
};
var partition2 = /* @__PURE__ */ __name((description) => section(
  description,
  {
    size,
    filesystem: choice("Its filesystem.", ["ext2", "ext3", "ext4", "xfs", "btrfs", "vfat", "zfs"], "ext4"),
    format_command: listOf(
      "A host command to run instead of mkfs, which has to make the declared filesystem. It may use `{fs}`, `{device_path}` and `{size}`, which is in sectors, as `2048s`.",
      matching(
        /^([^{}]|\{\{|\}\}|\{(fs|device_path|size)\})*$/,
        "use no variables but {fs}, {device_path} and {size}"
      ),
      { minItems: 1, "x-variables": false }
    ),
    mountopts: listOf(
      "Takes the place of `defaults` in fstab. The options apply during the build too, apart from those that would stop it, such as `ro` and `noexec`.",
      matching(/^\S+$/, "write one option for each item, such as noatime"),
      { minItems: 1 }
    ),
    mode: matching(/^[0-7]{3,4}$/, "write three or four octal digits, such as 1777", {
      description: "The permissions of its top directory, in octal. `/etc/tmpfiles.d/mount-points.conf` sets them again at each boot. By default `/tmp` and `/var/tmp` get `1777`, a home gets its user's mode and skeleton, and any other mount point the owner and mode that its package ships."
    })
  },
  { required: ["size"] }
), "partition");
var lvmName = /* @__PURE__ */ __name((description) => matching(/^[\w+][\w+.-]*$/, "use letters, digits and + _ . -", { description }), "lvmName");
var zfsName = matching(/^[a-z][a-z0-9_.:@-]*$/, "write the name of a ZFS property, in lower case");
var zfsProperties = /* @__PURE__ */ __name((description) => mapOf(description, { type: "string" }, { propertyNames: zfsName }), "zfsProperties");
var zfs = section("The pool of a root partition with `filesystem: zfs`.", {
  pool: matching(/^[A-Za-z][\w.-]*$/, "start with a letter, and use letters, digits and _ . -", {
    description: "The name of the pool. Defaults to `rpool`."
  }),
  pool_properties: zfsProperties("Properties of the pool, on top of `ashift: 12` and `autoexpand: on`."),
  properties: zfsProperties(
    "Properties that every dataset inherits, on top of `compression: lz4`, `atime: off`, `acltype: posixacl` and `xattr: sa`."
  ),
  datasets: mapOf(
    "Datasets by mount point, each with its own properties. They take the place of /home, /tmp, and /var with `overlay: on`; / always has one.",
    zfsProperties("The properties of the dataset."),
    { propertyNames: matching(/^(\/|(\/[\w-][\w.-]*)+)$/, "write an absolute mount point, such as /var/log") }
  )
});
function volumeSchema(provider) {
  return section(
    "The disk. A provider that makes none needs no volume.",
    {
      backing: choice(
        "What holds the disk. Defaults to the provider's first.",
        ["raw", "qcow2", "vdi", "vmdk", "vhd", "lvm", "ebs", "s3", "folder"],
        provider?.backings[0]
      ),
      size: { ...size, description: "Short for `partitions.root.size`: one ext4 root on the provider's usual table." },
      volumegroup: lvmName("For `lvm`: a volume group that the build host has."),
      logicalvolume: lvmName("For `lvm`: the logical volume to create in it."),
      zfs,
      partitions: section(
        "The disk is as large as these add up to. Any other key is a mount point without its leading slash.",
        {
          type: choice(
            "The partition table. Defaults to the provider's first.",
            ["none", "msdos", "gpt"],
            provider?.tables[0]
          ),
          root: partition2("The root filesystem."),
          boot: partition2("A separate `/boot`."),
          swap: section("A swap partition.", { size }, { required: ["size"], "x-lenient": true })
        },
        {
          required: ["root"],
          propertyNames: matching(
            /^(?!.*(^|\/)\.\.?(\/|$))[\w.@+-]+(\/[\w.@+-]+)*$/,
            "write a mount point without a leading slash, spaces or .., such as var/tmp"
          ),
          additionalProperties: partition2("An extra partition. It needs a gpt table.")
        }
      )
    },
    { required: ["partitions"] }
  );
}
__name(volumeSchema, "volumeSchema");

// src/manifest/schema/manifest.ts
var externalPluginsSchema = listOf(
  "npm packages, or paths that start with `./`, `../` or `/`, which each export a plugin. Even a dry run runs their code.",
  { type: "string", minLength: 1 },
  { uniqueItems: true, "x-variables": false }
);
var nameSchema = matching(
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it is these that a name must not hold
  /^(?!(.*\/)?\.{0,2}(\/|$))[^\x00-\x1f\x7f-\x9f]{1,200}$/,
  "use at most 200 characters on one line, with no / at either end and no . or .. between slashes",
  {
    description: "The stem of the output files, the name of the AMI, or a container image's `repository:tag`.",
    "x-variables": true
  }
);
var textWithVariables = { type: "string", "x-variables": true };
function makesDisk(provider) {
  return provider.backings.some((backing) => backing !== "folder");
}
__name(makesDisk, "makesDisk");
function manifestSchema({ providerNames, provider, plugins: plugins2 }) {
  return {
    type: "object",
    description: "A manifest for bootstrap-vz.",
    "x-lenient": true,
    required: ["name", "provider", "system", ...provider && makesDisk(provider) ? ["volume"] : []],
    properties: {
      ...familyProperties,
      name: nameSchema,
      provider: providerSchema(providerNames, provider),
      bootstrapper: bootstrapperSchema,
      system: systemSchema(provider),
      packages: packagesSchema,
      volume: volumeSchema(provider),
      plugins: section(
        "Settings by plugin name. A plugin is on when its key is here.",
        Object.fromEntries(plugins2.map(({ name, schema: schema7 }) => [name, schema7])),
        { default: {} }
      ),
      external_plugins: externalPluginsSchema,
      tags: mapOf(
        "For ec2: the tags of the AMI and its snapshot. A key may have 127 characters, and a value 255.",
        textWithVariables,
        { default: {} }
      ),
      boot_test: bootTestSchema
    }
  };
}
__name(manifestSchema, "manifestSchema");
function providerSchema(names, provider) {
  const own = provider?.schema;
  return {
    description: "What the image is for. Its other keys depend on its name. A name alone stands for `{ name: NAME }`.",
    ...own,
    type: "object",
    required: [.../* @__PURE__ */ new Set(["name", ...own?.required ?? []])],
    properties: { ...own?.properties, name: { ...choice("The provider.", names), "x-variables": false } },
    ...provider && { "x-lenient": true }
  };
}
__name(providerSchema, "providerSchema");

export {
  isLocalDeb,
  parsePackageRequest,
  isRemoval,
  pluginSettings,
  applyOverrides,
  splitKeys,
  architectureAliases,
  withLongSections,
  withLongForms,
  withoutOtherRootSize,
  Archive,
  sourceFilesOf,
  checkPackages,
  installPath,
  finishPackages,
  resolvedIn,
  initramfsHolds,
  volumeSlot,
  imageFile,
  layoutOf,
  createVolume,
  attachVolume,
  formatPartitions,
  mountVolume,
  exposeVolume,
  unmountVolume,
  detachVolume,
  deriveForLayer,
  markDerivedFresh,
  scriptStages,
  scriptsOf,
  isCached,
  runEarlyScripts,
  runScripts,
  runEachInChroot,
  scriptSecretsOf,
  withDerivedIdentifiers,
  withEveryUuid,
  assemblyTools,
  canAssemble,
  TreeVolume,
  ingredientsOf,
  formatLock,
  isLockText,
  parseLock,
  lockBeside,
  lockOf,
  unusedLockWarnings,
  checkLock,
  amiRequestOf,
  writeGrubStandIns,
  seedOf,
  rewriteDisk,
  planRepeatableDisk,
  planCustomization,
  providers2 as providers,
  plugins,
  familyProperties,
  makesDisk,
  manifestSchema,
  providerSchema
};
