import {
  minuteMs
} from "./shared.support.time.js";
import {
  asRoot,
  inUserNamespace
} from "./shared.host.sudo.js";
import {
  linesOf
} from "./shared.support.text.js";
import {
  MiB
} from "./shared.support.size.js";
import {
  CommandError
} from "./shared.host.command.js";
import {
  BuildError,
  ifExists,
  messageOf,
  succeeds
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/tools.ts
import { access, constants } from "node:fs/promises";
import { isAbsolute, join as join3 } from "node:path";

// src/host/apt.ts
import { stat as stat3 } from "node:fs/promises";
import { setTimeout as sleep3 } from "node:timers/promises";

// src/host/network/apt-fetch.ts
import { join as join2 } from "node:path";

// src/host/network/retries.ts
import { setTimeout as sleep2 } from "node:timers/promises";

// src/host/network/watch.ts
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
var pollsPerLimit = 20;
var longestPollMs = 1e3;
var noticeEveryMs = 15e3;
var TransferWatch = class {
  static {
    __name(this, "TransferWatch");
  }
  /** For how long nothing has arrived. */
  silentMs = 0;
  /** How many lines the program had printed when it was ended, which tells how far it got. */
  linesAtGivingUp = 0;
  #lines = 0;
  #log;
  #transfer;
  #limitMs;
  #givingUp = new AbortController();
  #isWaiting;
  constructor(log, transfer, limitMs) {
    this.#log = log;
    this.#transfer = transfer;
    this.#limitMs = limitMs;
    this.#isWaiting = !transfer.waitsAfter;
  }
  get hasGivenUp() {
    return this.#givingUp.signal.aborted;
  }
  async run(attempt, signal) {
    const ended = new AbortController();
    const watching = this.#watch(ended.signal).catch(() => {
    });
    const onLine = /* @__PURE__ */ __name((line) => {
      this.#lines++;
      this.#isWaiting = this.#transfer.waitsAfter?.(line) ?? this.#isWaiting;
      if (!this.#isWaiting) this.silentMs = 0;
    }, "onLine");
    try {
      await attempt({ signal: AbortSignal.any([this.#givingUp.signal, ...signal ? [signal] : []]), onLine });
    } finally {
      ended.abort();
      await watching;
    }
  }
  /** If a destination cannot be read, as with apt under sudo, this rejects and the program runs on unwatched. */
  async #watch(signal) {
    const { what, destinations } = this.#transfer;
    const noticeMs = Math.min(noticeEveryMs, this.#limitMs / 2);
    let [before, notices] = [await stateOf(destinations), 0];
    while (this.silentMs < this.#limitMs) {
      const start = performance.now();
      await sleep(Math.min(longestPollMs, this.#limitMs / pollsPerLimit), void 0, { signal });
      const now = await stateOf(destinations);
      this.silentMs = this.#isWaiting && now === before ? this.silentMs + performance.now() - start : 0;
      const due = Math.floor(this.silentMs / noticeMs);
      if (due > notices && this.silentMs < this.#limitMs)
        this.#log.info(`Waiting for ${what}: nothing has arrived for ${Math.round(this.silentMs / 1e3)} s`);
      [before, notices] = [now, due];
    }
    this.linesAtGivingUp = this.#lines;
    this.#givingUp.abort();
  }
};
async function filesAt(paths) {
  const expand = /* @__PURE__ */ __name(async (path) => (await ifExists(readdir(path)))?.map((name) => join(path, name)) ?? [], "expand");
  return [...paths, ...(await Promise.all(paths.map(expand))).flat()];
}
__name(filesAt, "filesAt");
async function stateOf(paths) {
  const found = await Promise.all((await filesAt(paths)).map((path) => ifExists(stat(path))));
  return found.map((each) => each?.isDirectory() ? each.mtimeMs : each?.size ?? 0).join();
}
__name(stateOf, "stateOf");

// src/host/network/retries.ts
var NetworkFault = class extends BuildError {
  static {
    __name(this, "NetworkFault");
  }
  kind;
  retryAfterMs;
  constructor(problem, { fix, kind, retryAfterMs = 0 } = {}) {
    super(problem, { fix: fix ?? "check the URL, the network and the proxy, then build again" });
    this.kind = kind;
    this.retryAfterMs = retryAfterMs;
  }
};
var patient = { attempts: 5, pauseMs: 1e3, silenceMs: 2e4, deadlineMs: 13e4 };
var brief = { attempts: 2, pauseMs: 0, silenceMs: 2e4, deadlineMs: 3e4 };
function isTransientStatus(httpStatus) {
  return httpStatus >= 500 || [408, 425, 429].includes(httpStatus);
}
__name(isTransientStatus, "isTransientStatus");
async function withRetries(host, transfer, attempt) {
  const { patience = patient, signal = host.signal } = transfer;
  const faults = [];
  let remainingMs = patience.deadlineMs;
  let furthestSilence = 0;
  for (; ; ) {
    const silences = faults.filter(({ kind }) => kind === "silence").length;
    const watch = new TransferWatch(host.log, transfer, Math.min(patience.silenceMs * 2 ** silences, remainingMs));
    try {
      return await watch.run(attempt, signal);
    } catch (error) {
      signal?.throwIfAborted();
      const silence = new NetworkFault(`the server stays silent when asked for ${transfer.what}`, { kind: "silence" });
      const fault = watch.hasGivenUp ? silence : error;
      if (!(fault instanceof NetworkFault)) throw error;
      faults.push(fault);
      if (watch.linesAtGivingUp > furthestSilence)
        [furthestSilence, remainingMs] = [watch.linesAtGivingUp, patience.deadlineMs];
      const times = faults.filter(({ message }) => message === fault.message).length;
      const pauseMs = Math.max(patience.pauseMs * 2 ** (times - 1), Math.min(fault.retryAfterMs, remainingMs / 2));
      remainingMs -= watch.silentMs + pauseMs;
      if (times >= patience.attempts || remainingMs <= 0) {
        if (fault.kind !== "harmless") throw fault;
        return host.log.warn(`The build goes on without a source: ${fault.message}`);
      }
      host.log.info(`Trying again${pauseMs > 0 ? ` in ${Math.ceil(pauseMs / 1e3)} s` : ""}: ${fault.message}`);
      await sleep2(pauseMs, void 0, { signal });
    }
  }
}
__name(withRetries, "withRetries");

// src/host/network/spoiled.ts
import { readFile, rm, stat as stat2 } from "node:fs/promises";
import { basename } from "node:path";
var signatureFile = /(InRelease|Release\.gpg)(\.FAILED)?$/;
var suspectFile = /(Release|Release\.gpg|\.FAILED)$/;
function webPageFault(name) {
  return new NetworkFault(`a web page came in place of ${name}, as from a network's login portal or a proxy`, {
    fix: "check the URL, and sign in to the network or have its proxy let that address through"
  });
}
__name(webPageFault, "webPageFault");
async function isWebPage(file) {
  return /^\s*<(!doctype html|html|head|body|meta|script|!--|\?xml)/i.test(await smallText(file) ?? "");
}
__name(isWebPage, "isWebPage");
async function discardSpoiledFiles(destinations) {
  const faults = [];
  for (const file of (await filesAt(destinations)).filter((path) => suspectFile.test(path))) {
    const fault = await faultOf(file);
    if (fault) faults.push(fault);
    if (fault || file.endsWith(".FAILED")) await rm(file, { force: true });
  }
  return faults[0];
}
__name(discardSpoiledFiles, "discardSpoiledFiles");
async function faultOf(file) {
  const stem = basename(file, ".FAILED");
  const name = stem.endsWith(".deb") ? stem : stem.replaceAll("_", "/");
  if (await isWebPage(file)) return webPageFault(name);
  const text = signatureFile.test(file) ? await smallText(file) : void 0;
  const isCutOff = text === "" || text?.startsWith("-----BEGIN PGP") && !text.includes("-----END PGP SIGNATURE-----");
  return isCutOff ? new NetworkFault(`${name} arrived cut off`) : void 0;
}
__name(faultOf, "faultOf");
async function smallText(file) {
  const found = await ifExists(stat2(file));
  return found?.isFile() && found.size < MiB ? readFile(file, "utf8") : void 0;
}
__name(smallText, "smallText");

// src/host/network/apt-fetch.ts
var aptFetchFlags = [
  "--option=Acquire::Retries=0",
  "--option=Acquire::Progress::Ignore::ShowErrorText=true"
];
var aptUpdate = ["update", "--option=pkgCacheFile::Generate=false"];
function partialDirectories(root) {
  return ["var/lib/apt/lists/partial", "var/cache/apt/archives/partial"].map((path) => join2(root, path));
}
__name(partialDirectories, "partialDirectories");
function aptWaitsAfter() {
  let isInDpkg = false;
  return (line) => {
    if (/^(Preparing to unpack|Setting up) /.test(line)) isInDpkg = true;
    else if (/^(I: |Reading package lists)/.test(line)) isInDpkg = false;
    if (/^(\s|$|After this operation)/.test(line)) return void 0;
    return !isInDpkg && /^(Need to get [^0]|(Get|Hit|Ign|Err):\d+ \S*(http|ftp)|I: running apt-get update)/.test(line);
  };
}
__name(aptWaitsAfter, "aptWaitsAfter");
function fetchWithApt(host, transfer, run2) {
  return withRetries(host, transfer, async ({ signal, onLine }) => {
    const complaints = [];
    let previous = "";
    const listen = /* @__PURE__ */ __name((line) => {
      if (/^[EW]: /.test(line)) complaints.push(line);
      else if (/^(Err|Ign):/.test(previous) && line.startsWith("  ")) complaints.push(previous + line);
      previous = line;
      onLine(line);
    }, "listen");
    try {
      await run2({ signal, onLine: listen });
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      if (!complaints.some((line) => refusedFile.test(line))) throw error;
      const spoiled = await discardSpoiledFiles(transfer.destinations).catch(() => void 0);
      throw spoiled ?? networkFaultIn(complaints) ?? error;
    }
    const missed = networkFaultIn(complaints.filter((line) => line.startsWith("W: Failed to fetch")));
    if (missed) throw new NetworkFault(missed.message, { kind: "harmless" });
  });
}
__name(fetchWithApt, "fetchWithApt");
var refusedFile = /Failed to fetch|GPG error|verification failed|a Release file| signed\./;
var failedFetch = /^[EW]: Failed to fetch (\S+) +(.*)/;
var failedAttempt = /^(?:Err|Ign):\d+ (.*?) {2}(\d{3} .*|(?:Connection|Error reading|Could not|Unable to connect|Temporary failure) .*)/;
var badSignature = /GPG error: (.*?Release): .*BADSIG|verification failed: (.*?Release): .*manipulated/;
var permanentReason = /^(File not found|Failed to stat|Insufficient information)|No space left|signature|sqv/;
function networkFaultIn(complaints) {
  const matches = /* @__PURE__ */ __name((pattern) => complaints.map((line) => pattern.exec(line)).filter((match) => match !== null), "matches");
  for (const [, name2 = "", reason = ""] of [...matches(failedFetch), ...matches(failedAttempt)]) {
    const fault = faultOf2(name2, reason.replace(/ *\[IP: .*/, "").replace(/ +/g, " "));
    if (fault) return fault;
  }
  const [, byGpgv, bySqv] = matches(badSignature)[0] ?? [];
  const name = byGpgv ?? bySqv;
  if (name === void 0) return void 0;
  return new NetworkFault(`${name} does not match its signature, so one of the two is cut off or changed`, mismatch);
}
__name(networkFaultIn, "networkFaultIn");
var mismatch = {
  kind: "mismatch",
  fix: "build again, in case the mirror was being updated; if it stays so, a proxy or a login portal may be answering, or the mirror is not to be trusted"
};
function faultOf2(name, reason) {
  const status = /^\d{3}\b/.exec(reason)?.[0];
  if (status)
    return isTransientStatus(Number(status)) ? new NetworkFault(`${name} is answered with ${reason}`) : void 0;
  if (/Hash Sum mismatch|File has unexpected size/.test(reason))
    return new NetworkFault(`${name} is not the file that the signed index lists, and was refused`, mismatch);
  if (reason.includes("does the network require authentication")) return webPageFault(name);
  const isPermanent = /^(file|copy):/.test(name) || permanentReason.test(reason);
  return isPermanent ? void 0 : new NetworkFault(`could not fetch ${name}: ${reason}`);
}
__name(faultOf2, "faultOf");

// src/host/apt.ts
var updatedMark = "/run/bootstrap-vz-apt-updated";
var freshMs = 60 * minuteMs;
var lockWaitMs = 10 * minuteMs;
async function installHostPackages(host, packages) {
  const wasFresh = Date.now() - ((await ifExists(stat3(updatedMark)))?.mtimeMs ?? 0) < freshMs;
  const isUpdated = !wasFresh && !await updateLists(host, brief, "--option=Acquire::http::Timeout=7");
  const names = await Promise.all(packages.map((each) => availableName(host, each)));
  host.log.info(`Installing host tools: ${names.join(" ")}`);
  const install = ["install", "--yes", "--no-install-recommends", ...names];
  const download = /* @__PURE__ */ __name(() => fetchFor(host, { what: "the host's packages", waitsAfter: aptWaitsAfter() }, [...install, "--download-only"]), "download");
  await download().catch(async (error) => {
    if (isUpdated || !(error instanceof CommandError)) throw error;
    const updateFailure = await updateLists(host, patient);
    await download().catch((again) => {
      throw updateFailure instanceof NetworkFault ? updateFailure : again;
    });
  });
  await whenUnlocked(host, () => host.exec(aptGet(install), { signal: new AbortController().signal }));
  host.signal?.throwIfAborted();
}
__name(installHostPackages, "installHostPackages");
async function updateLists(host, patience, ...flags) {
  const update = [...aptUpdate, "--option=APT::Update::Error-Mode=any", ...flags];
  const failure = await fetchFor(host, { what: "the host's package lists", patience }, update).catch(
    (error) => {
      host.signal?.throwIfAborted();
      const said = error instanceof CommandError ? error.tail.filter((line) => /^[EW]:/.test(line)) : [];
      host.log.info(`The host's apt-get update failed: ${said[0] ?? messageOf(error)}`);
      return error;
    }
  );
  await host.attempt(asRoot(["touch", updatedMark]));
  return failure;
}
__name(updateLists, "updateLists");
async function availableName(host, { name, successor }) {
  if (successor === void 0) return name;
  return /Candidate: \d/.test((await host.attempt(["apt-cache", "policy", name])).stdout) ? name : successor;
}
__name(availableName, "availableName");
function aptGet(args) {
  return asRoot(["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", ...aptFetchFlags, ...args]);
}
__name(aptGet, "aptGet");
function fetchFor(host, transfer, args) {
  const destinations = partialDirectories("/");
  return whenUnlocked(
    host,
    () => fetchWithApt(host, { ...transfer, destinations }, (options) => host.exec(aptGet(args), options))
  );
}
__name(fetchFor, "fetchFor");
async function whenUnlocked(host, runApt) {
  const deadline = Date.now() + lockWaitMs;
  for (let attempt = 0; ; attempt++) {
    try {
      return await runApt();
    } catch (error) {
      const isLocked = error instanceof CommandError && error.tail.some((line) => line.includes("Could not get lock"));
      if (!isLocked || Date.now() > deadline) throw error;
      if (attempt === 0) host.log.info("Waiting for another apt on the build host");
      await sleep3(2e3, void 0, { signal: host.signal });
    }
  }
}
__name(whenUnlocked, "whenUnlocked");

// src/host/tools.ts
function tool(command, packageName = command) {
  return { command, package: packageName };
}
__name(tool, "tool");
async function findTool(host, command) {
  if (isAbsolute(command)) return await succeeds(access(command)) ? command : void 0;
  for (const directory of (host.env.PATH ?? "").split(":")) {
    const candidate = join3(directory, command);
    if (await succeeds(access(candidate, constants.X_OK))) return candidate;
  }
  return void 0;
}
__name(findTool, "findTool");
async function requireTools(host, tools, { install }) {
  let missing = await missingTools(host, tools);
  if (missing.length === 0) return;
  const hasApt = await findTool(host, "apt-get") !== void 0;
  if (install && hasApt && packagesOf(missing).length > 0) {
    const successors = new Map(missing.map((each) => [each.package, each.successor?.package]));
    const wanted = packagesOf(missing).map((name) => ({ name, successor: successors.get(name) }));
    await installHostPackages(host, wanted);
    missing = await missingTools(host, missing);
    if (missing.length === 0) return;
  }
  const commands = [...new Set(missing.map(({ command }) => command))].join(", ");
  const packages = packagesOf(missing);
  if (!hasApt && packages.length > 0) {
    const problem = `the build host lacks ${commands}, and is not a Debian or Ubuntu system that could install it`;
    throw new BuildError(problem, {
      fix: "build in a Debian container; docs/hosts.md shows that for a job and for the command"
    });
  }
  const how = inUserNamespace() ? "have someone with root run:" : "pass --install-tools, or run: sudo";
  throw new BuildError(`the build host lacks ${commands}`, {
    fix: packages.length > 0 && !install ? `${how} apt-get install ${packages.join(" ")}` : "install what is missing and put it on PATH"
  });
}
__name(requireTools, "requireTools");
async function missingTools(host, tools) {
  const find = /* @__PURE__ */ __name(async ({ command, successor }) => await findTool(host, command) ?? (successor && findTool(host, successor.command)), "find");
  const paths = await Promise.all(tools.map(find));
  return tools.filter((_, index) => paths[index] === void 0);
}
__name(missingTools, "missingTools");
function packagesOf(tools) {
  return [...new Set(tools.flatMap((each) => each.package ?? []))].sort();
}
__name(packagesOf, "packagesOf");

// src/host/remove.ts
import { execFile } from "node:child_process";
import { lstat, unlink } from "node:fs/promises";
import { promisify } from "node:util";

// src/host/mounts.ts
import { readFile as readFile2, realpath } from "node:fs/promises";
async function mountsUnder(directory) {
  const top = await ifExists(realpath(directory));
  if (top === void 0) return [];
  return (await readMounts()).map(({ mountPoint }) => mountPoint).filter((mountPoint) => isWithin(top, mountPoint));
}
__name(mountsUnder, "mountsUnder");
async function isMountPoint(directory) {
  return (await mountsUnder(directory)).includes(await ifExists(realpath(directory)) ?? "");
}
__name(isMountPoint, "isMountPoint");
function mountCommand(type, options, source, directory) {
  return ["mount", "--types", type, "--options", options, source, directory];
}
__name(mountCommand, "mountCommand");
async function unmountUnder(host, directory) {
  const mountPoints = await mountsUnder(directory);
  if (mountPoints.length === 0) return;
  if (!inUserNamespace()) {
    return host.exec(["umount", ...mountPoints.reverse()]).catch(async (error) => {
      if ((await mountsUnder(directory)).length > 0) throw error;
    });
  }
  const isBelow = /* @__PURE__ */ __name((path, other) => other !== path && isWithin(other, path), "isBelow");
  const tops = mountPoints.filter((path, index) => !mountPoints.slice(0, index).some((other) => isBelow(path, other)));
  await host.exec(["umount", "--lazy", ...tops.reverse()]);
}
__name(unmountUnder, "unmountUnder");
function isWithin(directory, path) {
  return path === directory || path.startsWith(directory.endsWith("/") ? directory : `${directory}/`);
}
__name(isWithin, "isWithin");
var virtualMountPoints = ["/proc", "/sys", "/dev", "/run"];
async function restrictionsOn(directory) {
  const path = await realpath(directory);
  const holder = (await readMounts()).findLast(({ mountPoint }) => isWithin(mountPoint, path));
  return holder?.options.match(/\bno(exec|dev)\b/g) ?? [];
}
__name(restrictionsOn, "restrictionsOn");
async function readMounts() {
  const decode = /* @__PURE__ */ __name((field = "") => field.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8))), "decode");
  return linesOf(await readFile2("/proc/self/mountinfo", "utf8")).map((line) => line.split(" ")).map((fields) => ({ mountPoint: decode(fields[4]), options: fields[5] ?? "" }));
}
__name(readMounts, "readMounts");
async function labelMountOption() {
  const context = await readFile2("/proc/self/attr/current", "utf8").catch(() => "");
  return /^\w+_u:\w+_r:/.test(context) ? "context=system_u:object_r:tmp_t:s0" : void 0;
}
__name(labelMountOption, "labelMountOption");

// src/host/remove.ts
var run = /* @__PURE__ */ __name((program, args) => promisify(execFile)(program, args, { maxBuffer: Infinity }), "run");
async function removeTree(path) {
  const stats = await ifExists(lstat(path));
  if (!stats) return;
  const [mountPoint] = stats.isDirectory() ? await mountsUnder(path) : [];
  if (mountPoint !== void 0) {
    throw new BuildError(`${path} was not removed, because ${mountPoint} is still mounted`, {
      fix: "unmount it, then run bootstrap-vz cleanup"
    });
  }
  if (!stats.isDirectory() && await succeeds(unlink(path))) return;
  const remove = /* @__PURE__ */ __name(() => run("rm", ["-rf", "--", path]), "remove");
  if (await succeeds(remove())) return;
  await succeeds(run("chattr", ["-R", "-f", "-i", "-a", path]));
  await remove();
}
__name(removeTree, "removeTree");

export {
  NetworkFault,
  patient,
  brief,
  isTransientStatus,
  withRetries,
  webPageFault,
  isWebPage,
  discardSpoiledFiles,
  aptFetchFlags,
  aptUpdate,
  partialDirectories,
  aptWaitsAfter,
  fetchWithApt,
  tool,
  findTool,
  requireTools,
  missingTools,
  mountsUnder,
  isMountPoint,
  mountCommand,
  unmountUnder,
  isWithin,
  virtualMountPoints,
  restrictionsOn,
  labelMountOption,
  removeTree
};
