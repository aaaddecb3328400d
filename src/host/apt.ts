import { stat } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { ifExists, messageOf } from "../support/errors.ts";
import { minuteMs } from "../support/time.ts";
import { type Argv, CommandError } from "./command.ts";
import type { Host } from "./host.ts";
import { aptFetchFlags, aptUpdate, aptWaitsAfter, fetchWithApt, partialDirectories } from "./network/apt-fetch.ts";
import { brief, NetworkFault, type Patience, patient, type RetriedTransfer } from "./network/retries.ts";
import { asRoot } from "./sudo.ts";

interface HostPackage {
  readonly name: string;
  readonly successor: string | undefined;
}

/** Tells the later builds of a job that the host's package lists are fresh. */
const updatedMark = "/run/bootstrap-vz-apt-updated";
const freshMs = 60 * minuteMs;
const lockWaitMs = 10 * minuteMs;

/** Installs packages on the build host, with as few updates of its lists as will do. */
export async function installHostPackages(host: Host, packages: readonly HostPackage[]): Promise<void> {
  const wasFresh = Date.now() - ((await ifExists(stat(updatedMark)))?.mtimeMs ?? 0) < freshMs;
  // apt has to give up on a dead source before we give up on apt, or the lists of the others are lost too.
  const isUpdated = !wasFresh && !(await updateLists(host, brief, "--option=Acquire::http::Timeout=7"));
  const names = await Promise.all(packages.map((each) => availableName(host, each)));
  host.log.info(`Installing host tools: ${names.join(" ")}`);
  const install = ["install", "--yes", "--no-install-recommends", ...names];
  const download = () =>
    fetchFor(host, { what: "the host's packages", waitsAfter: aptWaitsAfter() }, [...install, "--download-only"]);
  await download().catch(async (error: unknown) => {
    if (isUpdated || !(error instanceof CommandError)) throw error;
    const updateFailure = await updateLists(host, patient);
    // Without its lists, apt says only that it knows no such package.
    await download().catch((again: unknown) => {
      throw updateFailure instanceof NetworkFault ? updateFailure : again;
    });
  });
  // A dpkg that is stopped half-way leaves the host broken, so a cancellation waits for it.
  await whenUnlocked(host, () => host.exec(aptGet(install), { signal: new AbortController().signal }));
  host.signal?.throwIfAborted();
}

/** Returns a failure instead of throwing: one third-party source may be down while our packages are there. */
async function updateLists(host: Host, patience: Patience, ...flags: string[]): Promise<unknown> {
  const update = [...aptUpdate, "--option=APT::Update::Error-Mode=any", ...flags];
  const failure = await fetchFor(host, { what: "the host's package lists", patience }, update).catch(
    (error: unknown) => {
      host.signal?.throwIfAborted();
      const said = error instanceof CommandError ? error.tail.filter((line) => /^[EW]:/.test(line)) : [];
      host.log.info(`The host's apt-get update failed: ${said[0] ?? messageOf(error)}`);
      return error;
    },
  );
  await host.attempt(asRoot(["touch", updatedMark]));
  return failure;
}

async function availableName(host: Host, { name, successor }: HostPackage): Promise<string> {
  if (successor === undefined) return name;
  return /Candidate: \d/.test((await host.attempt(["apt-cache", "policy", name])).stdout) ? name : successor;
}

function aptGet(args: Argv): Argv {
  return asRoot(["env", "DEBIAN_FRONTEND=noninteractive", "apt-get", ...aptFetchFlags, ...args]);
}

function fetchFor(host: Host, transfer: Omit<RetriedTransfer, "destinations">, args: Argv): Promise<void> {
  const destinations = partialDirectories("/");
  return whenUnlocked(host, () =>
    fetchWithApt(host, { ...transfer, destinations }, (options) => host.exec(aptGet(args), options)),
  );
}

/** A new cloud machine runs an apt of its own at first. apt can wait for dpkg's lock, but not for that of its lists. */
async function whenUnlocked(host: Host, runApt: () => Promise<void>): Promise<void> {
  const deadline = Date.now() + lockWaitMs;
  for (let attempt = 0; ; attempt++) {
    try {
      return await runApt();
    } catch (error) {
      const isLocked = error instanceof CommandError && error.tail.some((line) => line.includes("Could not get lock"));
      if (!isLocked || Date.now() > deadline) throw error;
      if (attempt === 0) host.log.info("Waiting for another apt on the build host");
      await sleep(2000, undefined, { signal: host.signal });
    }
  }
}
