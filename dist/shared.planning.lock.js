import {
  gatherFacts
} from "./shared.debian.bootstrap.default-mirror.js";
import {
  execute
} from "./shared.engine.full-disk.js";
import {
  recipeHasNoLock
} from "./shared.planning.request.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import {
  formatLock,
  isLockText,
  lockBeside,
  parseLock
} from "./shared.manifest.schema.manifest.js";
import {
  changesBetween
} from "./shared.disk.lock.js";
import {
  withTemporaryDirectory
} from "./shared.support.temporary.js";
import {
  Redactor
} from "./shared.support.redact.js";
import {
  eventLog
} from "./shared.engine.events.js";
import {
  Host
} from "./shared.host.sudo.js";
import {
  isProxyVariable,
  proxySecrets
} from "./shared.support.quote.js";
import {
  InputError,
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/lock.ts
import { randomBytes } from "node:crypto";
import { access, constants, readFile, rename, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
var lockingTasks = ["check-apt-proxy", "resolve-packages", "write-lock"];
async function updateLock(given, settings) {
  const path = resolve(given.workingDirectory, settings.file ?? lockBeside(given.file, given.target));
  const before = await ifExists(readFile(path, "utf8"));
  if (before && !isLockText(before))
    throw InputError.of(`${path} exists, and is not a lock`, "remove it, or name another file");
  await access(dirname(path), constants.W_OK).catch(() => {
    throw InputError.of(`the lock cannot be written to ${dirname(path)}`, "make that directory, or name another file");
  });
  return withTemporaryDirectory("bootstrap-vz-lock-", async (directory) => {
    const options = { ...given.options, publish: false, skipUnchanged: false, outputDirectory: directory };
    const lock = await resolveLock({ ...given, lock: void 0, options }, directory, settings);
    if ("problem" in lock) return lock;
    const previous = readLeniently(before);
    const changed = !previous || formatLock({ ...lock, resolved: previous.resolved }) !== formatLock(previous);
    if (changed) await writeFile(`${path}.unfinished`, formatLock(lock)).then(() => rename(`${path}.unfinished`, path));
    return { path, changed, packageChanges: changesBetween(versionsOf(previous), versionsOf(lock)) };
  });
}
__name(updateLock, "updateLock");
async function resolveLock(request, directory, { signal, onEvent }) {
  const withoutFacts = await planRequest(request);
  if (withoutFacts.provider === "recipe") throw recipeHasNoLock(request.file);
  const redactor = new Redactor();
  redactor.add([
    ...withoutFacts.inputs.secrets,
    ...Object.entries(process.env).flatMap(([name, value = ""]) => isProxyVariable(name) ? proxySecrets(value) : [])
  ]);
  const emit = /* @__PURE__ */ __name((event) => onEvent(redactor.redact(event)), "emit");
  const facts = await gatherFacts(withoutFacts, new Host(eventLog(emit), signal), request.options);
  const plan = await planRequest(request, facts);
  const steps = plan.steps.filter(({ task }) => lockingTasks.includes(task.name));
  const runId = randomBytes(8).toString("hex");
  const environment = { runId, options: request.options, signal, journalDirectory: directory, emit };
  const { result, failure } = await execute({ ...plan, steps, refusals: [] }, environment);
  if (failure) return redactor.redact(failure);
  const file = result.artifacts.find(({ kind }) => kind === "lock")?.path ?? "";
  return parseLock(await readFile(file, "utf8"), file, "report this as a bug");
}
__name(resolveLock, "resolveLock");
function readLeniently(text = "") {
  try {
    return parseLock(text, "", "");
  } catch {
    return void 0;
  }
}
__name(readLeniently, "readLeniently");
function versionsOf(lock) {
  const native = ["all", lock?.packages.find(({ name }) => name === "dpkg")?.architecture];
  return new Map(
    lock?.packages.map(({ name, architecture, version }) => [
      native.includes(architecture) ? name : `${name}:${architecture}`,
      version
    ])
  );
}
__name(versionsOf, "versionsOf");

export {
  updateLock
};
