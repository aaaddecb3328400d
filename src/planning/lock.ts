import { randomBytes } from "node:crypto";
import { access, constants, readFile, rename, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { changesBetween } from "../debian/inventory/history.ts";
import { formatLock, isLockText, type Lock, parseLock } from "../debian/lock/format.ts";
import { type BuildEvent, eventLog, type Failure } from "../engine/events.ts";
import { execute } from "../engine/execute.ts";
import type { BuildRequest } from "../engine/request.ts";
import type { PackageChanges } from "../engine/result.ts";
import { Host } from "../host/host.ts";
import { lockBeside } from "../manifest/lock.ts";
import { InputError, ifExists } from "../support/errors.ts";
import { Redactor } from "../support/redact.ts";
import { withTemporaryDirectory } from "../support/temporary.ts";
import { isProxyVariable, proxySecrets } from "../support/url.ts";
import { gatherFacts } from "./facts.ts";
import { planRequest } from "./plan.ts";
import { recipeHasNoLock } from "./request.ts";

export interface LockUpdate {
  readonly path: string;
  /** False if the lock was up to date, and so has been left as it is. */
  readonly changed: boolean;
  readonly packageChanges: PackageChanges;
}

interface Settings {
  /** By default the lock goes beside the manifest. */
  readonly file?: string | undefined;
  readonly signal: AbortSignal;
  onEvent(event: BuildEvent): void;
}

const lockingTasks = ["check-apt-proxy", "resolve-packages", "write-lock"];

/** Resolves a manifest's packages and writes its lock. It runs in this process, and needs no root. */
export async function updateLock(given: BuildRequest, settings: Settings): Promise<LockUpdate | Failure> {
  const path = resolve(given.workingDirectory, settings.file ?? lockBeside(given.file, given.target));
  const before = await ifExists(readFile(path, "utf8"));
  // A damaged lock may be replaced, but no other kind of file.
  if (before && !isLockText(before))
    throw InputError.of(`${path} exists, and is not a lock`, "remove it, or name another file");
  await access(dirname(path), constants.W_OK).catch(() => {
    throw InputError.of(`the lock cannot be written to ${dirname(path)}`, "make that directory, or name another file");
  });
  return withTemporaryDirectory("bootstrap-vz-lock-", async (directory) => {
    const options = { ...given.options, publish: false, skipUnchanged: false, outputDirectory: directory };
    const lock = await resolveLock({ ...given, lock: undefined, options }, directory, settings);
    if ("problem" in lock) return lock;
    const previous = readLeniently(before);
    const changed = !previous || formatLock({ ...lock, resolved: previous.resolved }) !== formatLock(previous);
    if (changed) await writeFile(`${path}.unfinished`, formatLock(lock)).then(() => rename(`${path}.unfinished`, path));
    return { path, changed, packageChanges: changesBetween(versionsOf(previous), versionsOf(lock)) };
  });
}

async function resolveLock(
  request: BuildRequest,
  directory: string,
  { signal, onEvent }: Settings,
): Promise<Lock | Failure> {
  const withoutFacts = await planRequest(request);
  if (withoutFacts.provider === "recipe") throw recipeHasNoLock(request.file);
  const redactor = new Redactor();
  redactor.add([
    ...withoutFacts.inputs.secrets,
    ...Object.entries(process.env).flatMap(([name, value = ""]) => (isProxyVariable(name) ? proxySecrets(value) : [])),
  ]);
  const emit = (event: BuildEvent) => onEvent(redactor.redact(event));
  const facts = await gatherFacts(withoutFacts, new Host(eventLog(emit), signal), request.options);
  const plan = await planRequest(request, facts);
  const steps = plan.steps.filter(({ task }) => lockingTasks.includes(task.name));
  const runId = randomBytes(8).toString("hex");
  const environment = { runId, options: request.options, signal, journalDirectory: directory, emit };
  // What keeps a build from starting, such as a missing secret, does not concern its packages.
  const { result, failure } = await execute({ ...plan, steps, refusals: [] }, environment);
  if (failure) return redactor.redact(failure);
  const file = result.artifacts.find(({ kind }) => kind === "lock")?.path ?? "";
  return parseLock(await readFile(file, "utf8"), file, "report this as a bug");
}

function readLeniently(text = ""): Lock | undefined {
  try {
    return parseLock(text, "", "");
  } catch {
    return undefined;
  }
}

function versionsOf(lock: Lock | undefined): Map<string, string> {
  const native = ["all", lock?.packages.find(({ name }) => name === "dpkg")?.architecture];
  return new Map(
    lock?.packages.map(({ name, architecture, version }) => [
      native.includes(architecture) ? name : `${name}:${architecture}`,
      version,
    ]),
  );
}
