import { mkdtemp, readFile } from "node:fs/promises";
import { join } from "node:path";
import { CommandError, type Environment } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { aptFetchFlags, fetchWithApt } from "../../host/network/apt-fetch.ts";
import { brief, NetworkFault } from "../../host/network/retries.ts";
import { tool } from "../../host/tools.ts";
import { digestOf } from "../../support/json.ts";

export const aptHelper = "/usr/lib/apt/apt-helper";

export const archiveTools = [tool("apt-get", "apt"), tool(aptHelper, "apt")];

export const releaseFileNames = ["InRelease", "Release"];

/**
 * The text that a mirror serves now at the first of these URLs that it has, unverified. It only serves to find what is
 * cached, so a mirror in trouble gives none. `env` selects an apt configuration other than the host's.
 */
export async function fetchReleaseFile(host: Host, scratch: string, urls: readonly string[], env: Environment = {}) {
  // A proxy must not answer from its cache, and the scratch directory is closed to apt's own user.
  const flags = [...aptFetchFlags, "--option=Acquire::http::No-Cache=true", "--option=APT::Sandbox::User=root"];
  for (const url of urls) {
    const file = join(await mkdtemp(join(scratch, "release-")), "Release");
    try {
      await fetchWithApt(host, { what: url, destinations: [file], patience: brief }, (options) =>
        host.exec([aptHelper, "--quiet", ...flags, "download-file", url, file], { ...options, env }),
      );
      return await readFile(file, "utf8");
    } catch (error) {
      if (error instanceof NetworkFault) break;
      if (!(error instanceof CommandError)) throw error;
    }
  }
  return "";
}

/** A digest that changes with the Release file, and when that expires, since apt refuses it from then on. */
export function digestOfRelease(text: string): string {
  return digestOf([text, Date.parse(/^Valid-Until: (.*)/m.exec(text)?.[1] ?? "") < Date.now()]);
}

/** Whether a Release file changes whenever an index does. That of a `[trusted=yes]` source need not. */
export function listsChecksums(text: string): boolean {
  return /^(MD5Sum|SHA\d+):\s*\n[ \t]+\S/im.test(text);
}
