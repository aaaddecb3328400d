import { readdir, rm } from "node:fs/promises";
import { basename, join } from "node:path";
import { cleanUpResource, isAwsResource } from "../aws/rollback/cleanup.ts";
import { detachLoopsOf } from "../disk/disk.ts";
import { removeLogicalVolumes } from "../disk/lvm.ts";
import { exportPool } from "../disk/zfs.ts";
import { journalFormat, type Resource, readJournals, writeJournal } from "../engine/journal.ts";
import { Host } from "../host/host.ts";
import { removeTree } from "../host/remove.ts";
import { BuildError, ifExists, messageOf } from "../support/errors.ts";
import type { Channel } from "./channel.ts";
import type { CleanupJob } from "./protocol.ts";
import { lockRun, lockSuffix } from "./run-lock.ts";

/** A cancelled job's worker may still be rolling back when the post step starts. The job ends after five minutes. */
const rollbackWaitSeconds = 180;

/** Removes what killed builds left behind. A build that is still running is not touched. */
export async function runCleanup(
  { journalDirectory, runId }: Pick<CleanupJob, "journalDirectory" | "runId">,
  { log, signal }: Pick<Channel, "log" | "signal">,
): Promise<void> {
  const host = new Host(log, signal);
  const faults: string[] = [];
  for (const id of runId ? [runId] : await knownRuns(journalDirectory)) {
    const unlock = await lockRun(journalDirectory, id, runId ? rollbackWaitSeconds : 0);
    if (unlock) faults.push(...(await cleanUpRun(host, journalDirectory, id, signal).finally(unlock)));
    else log.info(`Build ${id} is still running, and is left alone`);
  }
  if (faults.length > 0) {
    throw new BuildError(faults.join("\n"), { fix: "remove the cause, then run bootstrap-vz cleanup again" });
  }
}

async function knownRuns(directory: string): Promise<Set<string>> {
  const names = (await ifExists(readdir(directory))) ?? [];
  const suffixes = [".json", lockSuffix];
  return new Set(
    names.flatMap((name) => suffixes.filter((each) => name.endsWith(each)).map((each) => basename(name, each))),
  );
}

/** Releases a build's resources, newest first. Any that fail stay in the journal, and are returned as faults. */
export async function cleanUpRun(host: Host, directory: string, runId: string, signal: AbortSignal): Promise<string[]> {
  const halfWritten = (await readdir(directory)).filter((name) => name.startsWith(`${runId}.json.`));
  for (const name of halfWritten) await rm(join(directory, name));
  const journal = (await readJournals(directory)).find((each) => each.runId === runId);
  if (!journal) return [];
  if (journal.format !== journalFormat) return [`build ${runId} was made by another version of bootstrap-vz`];

  const faults: string[] = [];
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

async function release(host: Host, resource: Resource, runId: string, signal: AbortSignal): Promise<void> {
  if (resource.kind === "scratch") return removeScratch(host, String(resource.path), runId);
  if (resource.kind === "loop") return detachLoopsOf(host, String(resource.file));
  if (resource.kind === "logical-volume")
    return removeLogicalVolumes(host, String(resource.group), String(resource.tag));
  if (resource.kind === "zfs-pool") return exportPool(host, String(resource.name));
  if (isAwsResource(resource)) return cleanUpResource(resource, host.log, signal);
  throw new BuildError("this version of bootstrap-vz does not know that kind");
}

async function removeScratch(host: Host, path: string, runId: string): Promise<void> {
  if (!path.endsWith(`-${runId}`)) throw new BuildError(`${path} is not this build's scratch directory`);
  await removeTree(path);
  host.log.info(`Removed ${path}`);
}
