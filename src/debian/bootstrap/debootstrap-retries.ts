import { readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { CommandError } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { partialDirectories } from "../../host/network/apt-fetch.ts";
import { isTransientStatus, NetworkFault, withRetries } from "../../host/network/retries.ts";
import { discardSpoiledFiles } from "../../host/network/spoiled.ts";
import type { WatchOptions } from "../../host/network/watch.ts";
import { ifExists } from "../../support/errors.ts";
import { linesOf } from "../../support/text.ts";

const logOf = (target: string) => join(target, "debootstrap/debootstrap.log");

const failedDownload = /^E: (Failed getting release|Couldn't download|Invalid Release signature|Error executing gpgv)/;

/** What debootstrap's own programs have said, wget and dpkg among them. */
export async function debootstrapLog(target: string): Promise<string[]> {
  return linesOf((await ifExists(readFile(logOf(target), "utf8"))) ?? "");
}

/** debootstrap downloads everything before it unpacks anything, so a retry goes on in the same target. */
export function withDebootstrapRetries(
  host: Host,
  target: string,
  caches: readonly string[],
  run: (options: WatchOptions) => Promise<void>,
): Promise<void> {
  const lists = join(target, "var/lib/apt/lists");
  const destinations = [lists, ...partialDirectories(target), ...caches];
  const waitsAfter = (line: string) => (line.startsWith("I: ") ? line.startsWith("I: Retrieving ") : undefined);
  return withRetries(host, { what: "the base system", destinations, waitsAfter }, async (options) => {
    try {
      await run(options);
    } catch (error) {
      // wget's words go to the log, but with --print-debs to the output.
      const said = [...(await debootstrapLog(target)), ...(error instanceof CommandError ? error.tail : [])];
      const complaint = said.find((line) => failedDownload.test(line));
      const fault = complaint && ((await discardSpoiledFiles([lists])) ?? faultOf(complaint, said));
      if (!fault && !options.signal.aborted) throw error;
      // debootstrap takes any Release file that is there for a whole one.
      for (const path of [lists, logOf(target)]) await rm(path, { recursive: true, force: true });
      throw fault || error;
    }
  });
}

/** Any transient answer counts, not only the last: debootstrap goes on to other compressions, which may give a 404. */
function faultOf(complaint: string, said: readonly string[]): NetworkFault | undefined {
  const answers = said.flatMap((line) => / ERROR (\d{3}:.*?)\.?$/.exec(line)?.[1]?.replace(":", "") ?? []);
  const transient = answers.find((answer) => isTransientStatus(Number.parseInt(answer, 10)));
  if (transient) return new NetworkFault(`debootstrap's mirror answers with ${transient}`);
  const isRefused = answers.length > 0 && /getting|download/.test(complaint);
  return isRefused ? undefined : new NetworkFault(`debootstrap could not use its mirror: ${complaint.slice(3)}`);
}
