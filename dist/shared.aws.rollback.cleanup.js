import {
  lockRun,
  lockSuffix
} from "./shared.worker.run-lock.js";
import {
  defaultTimeouts
} from "./shared.aws.calls.timeouts.js";
import {
  journalFormat,
  readJournals,
  writeJournal
} from "./shared.engine.journal.js";
import {
  removeLogicalVolumes
} from "./shared.disk.lvm.js";
import {
  detachLoopsOf,
  exportPool
} from "./shared.disk.layout.js";
import {
  removeTree
} from "./shared.host.mounts.js";
import {
  Host
} from "./shared.host.sudo.js";
import {
  BuildError,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/cleanup.ts
import { readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";

// src/aws/rollback/cleanup.ts
function isAwsResource(resource) {
  return /^aws-(volume|snapshot|image|instance|parameter|launch-template|list|tags)$/.test(resource.kind);
}
__name(isAwsResource, "isAwsResource");
async function cleanUpResource(resource, log, signal, timeouts = defaultTimeouts) {
  const { Account, removeResource } = await import("./aws.operations.js");
  const { region, profile, onEc2 } = resource;
  const account = new Account({ region, onEc2, ...profile && { profile } });
  try {
    await account.requireCredentials(timeouts.credentials, signal);
    await removeResource({ account, log, timeouts, signal }, resource);
  } finally {
    account.close();
  }
}
__name(cleanUpResource, "cleanUpResource");

// src/worker/cleanup.ts
var rollbackWaitSeconds = 180;
async function runCleanup({ journalDirectory, runId }, { log, signal }) {
  const host = new Host(log, signal);
  const faults = [];
  for (const id of runId ? [runId] : await knownRuns(journalDirectory)) {
    const unlock = await lockRun(journalDirectory, id, runId ? rollbackWaitSeconds : 0);
    if (unlock) faults.push(...await cleanUpRun(host, journalDirectory, id, signal).finally(unlock));
    else log.info(`Build ${id} is still running, and is left alone`);
  }
  if (faults.length > 0) {
    throw new BuildError(faults.join("\n"), { fix: "remove the cause, then run bootstrap-vz cleanup again" });
  }
}
__name(runCleanup, "runCleanup");
async function knownRuns(directory) {
  const names = await ifExists(readdir(directory)) ?? [];
  const suffixes = [".json", lockSuffix];
  return new Set(
    names.flatMap((name) => suffixes.filter((each) => name.endsWith(each)).map((each) => basename(name, each)))
  );
}
__name(knownRuns, "knownRuns");
async function cleanUpRun(host, directory, runId, signal) {
  const halfWritten = (await readdir(directory)).filter((name) => name.startsWith(`${runId}.json.`));
  for (const name of halfWritten) await rm(join(directory, name));
  const journal = (await readJournals(directory)).find((each) => each.runId === runId);
  if (!journal) return [];
  if (journal.format !== journalFormat) return [`build ${runId} was made by another version of bootstrap-vz`];
  const faults = [];
  let { resources } = journal;
  for (const resource of journal.resources.toReversed()) {
    try {
      await release(host, resource, runId, signal);
      resources = resources.filter((other) => other !== resource);
      await writeJournal(directory, { ...journal, resources });
    } catch (error) {
      faults.push(`the ${resource.kind} of build ${runId} remains: ${messageOf(error)}`);
    }
  }
  return faults;
}
__name(cleanUpRun, "cleanUpRun");
async function release(host, resource, runId, signal) {
  if (resource.kind === "scratch") return removeScratch(host, String(resource.path), runId);
  if (resource.kind === "loop") return detachLoopsOf(host, String(resource.file));
  if (resource.kind === "logical-volume")
    return removeLogicalVolumes(host, String(resource.group), String(resource.tag));
  if (resource.kind === "zfs-pool") return exportPool(host, String(resource.name));
  if (isAwsResource(resource)) return cleanUpResource(resource, host.log, signal);
  throw new BuildError("this version of bootstrap-vz does not know that kind");
}
__name(release, "release");
async function removeScratch(host, path, runId) {
  if (!path.endsWith(`-${runId}`)) throw new BuildError(`${path} is not this build's scratch directory`);
  await removeTree(path);
  host.log.info(`Removed ${path}`);
}
__name(removeScratch, "removeScratch");

export {
  runCleanup,
  cleanUpRun
};
