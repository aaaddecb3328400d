import { mkdtemp, readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Environment } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { tool } from "../../host/tools.ts";
import { digestOf } from "../../support/json.ts";

export const aptHelper = "/usr/lib/apt/apt-helper";

export const archiveTools = [tool("apt-get", "apt"), tool(aptHelper, "apt")];

export const releaseFileNames = ["InRelease", "Release"];

/** The text that a mirror serves now at this URL, unverified. `env` selects an apt configuration other than the host's. */
export async function fetchReleaseFile(host: Host, scratch: string, url: string, env: Environment = {}) {
  const file = join(await mkdtemp(join(scratch, "release-")), "Release");
  // A proxy must not answer from its cache, and the scratch directory is closed to apt's own user.
  const options = ["Acquire::Retries=0", "Acquire::http::No-Cache=true", "APT::Sandbox::User=root"];
  const argv = [aptHelper, ...options.map((each) => `--option=${each}`), "download-file", url, file];
  return (await host.attempt(argv, { env })).status === 0 ? readFile(file, "utf8") : undefined;
}

/** A digest that changes with the Release file, and when that expires, since apt refuses it from then on. */
export function digestOfRelease(text: string): string {
  return digestOf([text, Date.parse(/^Valid-Until: (.*)/m.exec(text)?.[1] ?? "") < Date.now()]);
}

/** Whether a Release file changes whenever an index does. That of a `[trusted=yes]` source need not. */
export function listsChecksums(text: string): boolean {
  return /^(MD5Sum|SHA\d+):\s*\n[ \t]+\S/im.test(text);
}
