import type { BuildRequest } from "../engine/request.ts";
import { type RequestSettings, readRequest, readRequests } from "../planning/request.ts";
import { parseVariables } from "../recipe/variables.ts";
import { type BuildFlags, buildOptions, type InputFlags } from "./flags.ts";

/** The request for the one image that a command works on. */
export function requestFor(file: string, flags: InputFlags & Partial<BuildFlags>): Promise<BuildRequest> {
  return readRequest(file, settingsOf(flags));
}

/** A request for each target, or for that of `--target`. */
export function requestsFor(file: string, flags: InputFlags & Partial<BuildFlags>): Promise<BuildRequest[]> {
  return readRequests(file, settingsOf(flags));
}

function settingsOf(flags: InputFlags & Partial<BuildFlags>): RequestSettings {
  return {
    target: flags.target,
    overrides: flags.set ?? [],
    secrets: Object.fromEntries((flags.secret ?? []).map((name) => [name, process.env[name] ?? ""])),
    templateVariables: parseVariables(flags.templateVar ?? [], "--template-var"),
    environmentVariables: parseVariables(flags.environVar ?? [], "--environ-var"),
    options: buildOptions(flags),
  };
}

/** What `--json` prints: a list for a matrix, however many targets it has today, and otherwise the one result. */
export function oneOrAll<Result>(
  results: readonly Result[],
  [first]: readonly BuildRequest[],
  flags: Pick<InputFlags, "target">,
) {
  return first?.target !== undefined && flags.target === undefined ? results : results[0];
}
