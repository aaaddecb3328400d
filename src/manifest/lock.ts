import { existsSync } from "node:fs";
import { basename, extname, resolve } from "node:path";
import { type Lock, type PackageRequestSummary, parseLock, requestChanges } from "../debian/lock/format.ts";
import { type HiddenParts, sourceName } from "../debian/lock/resolution.ts";
import { isLocalDeb } from "../debian/package-request.ts";
import { isAlias } from "../debian/releases.ts";
import { type BuildRequest, labelOf, manifestDirectory } from "../engine/request.ts";
import { sha256OfFile } from "../host/download.ts";
import { type Diagnostic, InputError } from "../support/errors.ts";
import { shellJoin } from "../support/quote.ts";
import type { Planned } from "./task.ts";
import { architecturesOf, sourceFilesOf } from "./tasks/packages/apt-setup.ts";
import { packageSelectionOf } from "./tasks/packages/resolve.ts";

/** Where the lock of a manifest, or of one of its targets, is. */
export function lockBeside(manifest: string, target?: string): string {
  const stem = manifest.slice(0, manifest.length - extname(manifest).length);
  return `${stem}${target === undefined ? "" : `.${target}`}.lock.json`;
}

/** The overrides are not quoted, since they may hold secrets. */
function remedy({ file, target, overrides, lock }: BuildRequest): string {
  const elsewhere = lock && lock.file !== lockBeside(file, target) ? ["--lock", lock.file] : [];
  const command = ["bootstrap-vz", "lock", ...(target === undefined ? [] : ["--target", target]), ...elsewhere, file];
  return `run ${shellJoin(command)}${overrides.length > 0 ? " with the same --set" : ""}, or build with --no-lock`;
}

export function lockOf(request: BuildRequest): Lock | undefined {
  return request.lock && parseLock(request.lock.text, request.lock.file, remedy(request));
}

/** A manifest that gains a matrix would otherwise stop being locked without a word. */
export function unusedLockWarnings({ file, target, lock, options, workingDirectory }: BuildRequest): Diagnostic[] {
  const unused = lockBeside(file);
  if (target === undefined || lock || options.lock === false || !existsSync(resolve(workingDirectory, unused)))
    return [];
  const fix = `run ${shellJoin(["bootstrap-vz", "lock", file])}, and remove ${unused}`;
  return [{ severity: "warning", problem: `${unused} is not used, since each target has a lock of its own`, fix }];
}

/** All that decides which packages an image gets, apart from the archives' content and the choice of a mirror. */
export async function summarizeRequest(planned: Planned, hidden: HiddenParts): Promise<PackageRequestSummary> {
  const { manifest, image } = planned;
  const { release, tool, minimal, include, exclude, install, remove, standard, recommends, suggests } =
    packageSelectionOf(planned);
  const mirrors = [image.mirrors.main, image.mirrors.security].map((url) => sourceName(url));
  const sources = Object.values(sourceFilesOf(planned))
    .flat()
    .filter(({ type }) => type === "deb");
  const pins = Object.values({ ...image.preferences, ...manifest.packages.preferences }).flat();
  const files = await Promise.all(
    install.filter(isLocalDeb).map(async (path) => `${basename(path)} ${await sha256OfFile(path)}`),
  );
  const topics = {
    release: [release.codename],
    alias: isAlias(manifest.system.release) ? [manifest.system.release] : [],
    architecture: architecturesOf(planned),
    options: [
      tool,
      ...Object.entries({ minbase: minimal, standard, recommends, suggests }).flatMap(([name, isOn]) =>
        isOn ? name : [],
      ),
    ],
    include,
    exclude,
    install: install.filter((entry) => !isLocalDeb(entry)),
    remove,
    files: [...files, ...manifest.packages.downloads.map(({ sha256 }) => sha256.toLowerCase())],
    sources: sources.map(({ url, suite, components }) =>
      [...(mirrors.includes(sourceName(url)) ? [] : [sourceName(url, hidden)]), suite, ...components].join(" "),
    ),
    pins: pins.map((each) => `${each.package} ${each.pin} ${each["pin-priority"]}`),
  };
  return Object.fromEntries(
    Object.entries(topics)
      .filter(([, words]) => words.length > 0)
      .map(([topic, words]) => [topic, [...new Set(words)].sort()]),
  );
}

/** Throws unless the lock answers what the manifest asks for today. */
export async function checkLock(
  lock: Lock,
  planned: Planned,
  request: BuildRequest,
  secrets: readonly string[],
): Promise<void> {
  const hidden = { secrets, directory: manifestDirectory(request) };
  const changes = requestChanges(lock.request, await summarizeRequest(planned, hidden));
  if (changes.length === 0) return;
  const at = { file: request.lock?.file ?? "", line: 1, column: 1 };
  throw InputError.of(`the lock no longer fits ${labelOf(request)}: ${changes.join("; ")}`, remedy(request), at);
}
