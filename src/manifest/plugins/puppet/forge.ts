import { type Argv, CommandError } from "../../../host/command.ts";
import { isTransientStatus, NetworkFault, withRetries } from "../../../host/network/retries.ts";
import type { Root } from "../../../host/root.ts";
import { runPuppet } from "./run.ts";

/** Puppet keeps a download in memory, so it alone can tell a silent server. By itself it would wait ten minutes. */
const timeouts = ["--http_connect_timeout=25", "--http_read_timeout=25"];

/** Installs one module, with the retries that Puppet lacks. */
export function installModule(root: Root, name: string, flags: Argv): Promise<void> {
  const transfer = { what: name, destinations: [], waitsAfter: () => false };
  return withRetries(root.host, transfer, () =>
    runPuppet(root, ["module", "install", "--force", ...timeouts, ...flags, name]).catch((error: unknown) => {
      const reason = error instanceof CommandError && transientReasonIn(error.tail.join("\n"));
      throw reason ? new NetworkFault(`could not fetch the module ${name}: ${reason}`) : error;
    }),
  );
}

function transientReasonIn(said: string): string | undefined {
  const answer = /The HTTP response we received was '(\d{3}.*)'/.exec(said)?.[1];
  if (answer) return isTransientStatus(Number.parseInt(answer, 10)) ? `the Forge answers with ${answer}` : undefined;
  if (/did not match expected checksum|unexpected (token|character|end of)/.test(said))
    return "the Forge's answer is cut off, or a proxy or a login portal has answered";
  // Without the time that it took, a fault that comes again reads the same.
  return /The error we caught said '(.*)'/.exec(said)?.[1]?.replace(/ after [\d.]+ seconds/, "");
}
