import { join } from "node:path";
import { CommandError } from "../command.ts";
import type { Host } from "../host.ts";
import { isTransientStatus, NetworkFault, type RetriedTransfer, withRetries } from "./retries.ts";
import { discardSpoiledFiles, webPageFault } from "./spoiled.ts";
import type { WatchOptions } from "./watch.ts";

/** These flags turn off apt's own retries, in favour of `fetchWithApt`, and make it say why it ignores a file. */
export const aptFetchFlags = [
  "--option=Acquire::Retries=0",
  "--option=Acquire::Progress::Ignore::ShowErrorText=true",
] as const;

/** An update that only downloads. Building apt's cache, which the next command does, could pass for a silent mirror. */
export const aptUpdate = ["update", "--option=pkgCacheFile::Generate=false"] as const;

/** Where the apt of the system in this directory puts what it is still fetching. */
export function partialDirectories(root: string): string[] {
  return ["var/lib/apt/lists/partial", "var/cache/apt/archives/partial"].map((path) => join(root, path));
}

/** Tells when `apt-get install` or mmdebstrap waits for the network. What a package's script prints does not count. */
export function aptWaitsAfter(): (line: string) => boolean | undefined {
  let isInDpkg = false;
  return (line) => {
    if (/^(Preparing to unpack|Setting up) /.test(line)) isInDpkg = true;
    else if (/^(I: |Reading package lists)/.test(line)) isInDpkg = false;
    if (/^(\s|$|After this operation)/.test(line)) return undefined;
    return !isInDpkg && /^(Need to get [^0]|(Get|Hit|Ign|Err):\d+ \S*(http|ftp)|I: running apt-get update)/.test(line);
  };
}

/** Runs a program that downloads through apt, with retries. A failure that is not the network's is thrown as it is. */
export function fetchWithApt(
  host: Host,
  transfer: RetriedTransfer,
  run: (options: WatchOptions) => Promise<void>,
): Promise<void> {
  return withRetries(host, transfer, async ({ signal, onLine }) => {
    const complaints: string[] = [];
    let previous = "";
    const listen = (line: string) => {
      if (/^[EW]: /.test(line)) complaints.push(line);
      else if (/^(Err|Ign):/.test(previous) && line.startsWith("  ")) complaints.push(previous + line);
      previous = line;
      onLine(line);
    };
    try {
      await run({ signal, onLine: listen });
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      if (!complaints.some((line) => refusedFile.test(line))) throw error;
      const spoiled = await discardSpoiledFiles(transfer.destinations).catch(() => undefined);
      throw spoiled ?? networkFaultIn(complaints) ?? error;
    }
    // Unless it is told otherwise, apt-get update only warns of a source that it cannot reach.
    const missed = networkFaultIn(complaints.filter((line) => line.startsWith("W: Failed to fetch")));
    if (missed) throw new NetworkFault(missed.message, { kind: "harmless" });
  });
}

const refusedFile = /Failed to fetch|GPG error|verification failed|a Release file| signed\./;
const failedFetch = /^[EW]: Failed to fetch (\S+) +(.*)/;
/** When a compressed index fails, apt asks for another form, and its last word may be the 404 for that. */
const failedAttempt =
  /^(?:Err|Ign):\d+ (.*?) {2}(\d{3} .*|(?:Connection|Error reading|Could not|Unable to connect|Temporary failure) .*)/;
const badSignature = /GPG error: (.*?Release): .*BADSIG|verification failed: (.*?Release): .*manipulated/;
const permanentReason = /^(File not found|Failed to stat|Insufficient information)|No space left|signature|sqv/;

function networkFaultIn(complaints: readonly string[]): NetworkFault | undefined {
  const matches = (pattern: RegExp) => complaints.map((line) => pattern.exec(line)).filter((match) => match !== null);
  for (const [, name = "", reason = ""] of [...matches(failedFetch), ...matches(failedAttempt)]) {
    const fault = faultOf(name, reason.replace(/ *\[IP: .*/, "").replace(/ +/g, " "));
    if (fault) return fault;
  }
  const [, byGpgv, bySqv] = matches(badSignature)[0] ?? [];
  const name = byGpgv ?? bySqv;
  if (name === undefined) return undefined;
  return new NetworkFault(`${name} does not match its signature, so one of the two is cut off or changed`, mismatch);
}

const mismatch = {
  kind: "mismatch",
  fix: "build again, in case the mirror was being updated; if it stays so, a proxy or a login portal may be answering, or the mirror is not to be trusted",
} as const;

function faultOf(name: string, reason: string): NetworkFault | undefined {
  const status = /^\d{3}\b/.exec(reason)?.[0];
  if (status)
    return isTransientStatus(Number(status)) ? new NetworkFault(`${name} is answered with ${reason}`) : undefined;
  if (/Hash Sum mismatch|File has unexpected size/.test(reason))
    return new NetworkFault(`${name} is not the file that the signed index lists, and was refused`, mismatch);
  if (reason.includes("does the network require authentication")) return webPageFault(name);
  const isPermanent = /^(file|copy):/.test(name) || permanentReason.test(reason);
  return isPermanent ? undefined : new NetworkFault(`could not fetch ${name}: ${reason}`);
}
