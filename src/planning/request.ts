import { resolve } from "node:path";
import { diskReader, type FileReader, readDocument } from "../document/decode.ts";
import { type BuildOptions, type BuildRequest, decodeRequest } from "../engine/request.ts";
import { targetNamesOf } from "../manifest/family/compose.ts";
import { chooseTarget, targetNeeded } from "../manifest/family/matrix.ts";
import { readParents } from "../manifest/family/parents.ts";
import { lockBeside } from "../manifest/lock.ts";
import { isRecipe } from "../recipe/detect.ts";
import { InputError } from "../support/errors.ts";

/** A request's fields other than its file. Whatever is left out has its default. */
export type RequestSettings = Partial<Omit<BuildRequest, "file" | "content" | "options">> & {
  readonly options?: Partial<BuildOptions>;
};

/**
 * Reads a manifest or recipe once, and gives a request for each of its targets, or for `settings.target`. Every later
 * plan is made from these bytes, whatever becomes of the files.
 */
export async function readRequests(
  file: string,
  settings: RequestSettings = {},
  read = diskReader(settings.workingDirectory ?? "."),
): Promise<BuildRequest[]> {
  const own = requestOf(file, await readDocument(file, settings.workingDirectory, read), settings);
  if (isRecipe(decodeRequest(own))) {
    if (own.options.lock) throw recipeHasNoLock(file);
    chooseTarget([], own.target, file);
    return [await (await import("../recipe/plan.ts")).pinEnvironment(own)];
  }
  const family = { ...own, parents: await readParents(own, read) };
  const targets = targetNamesOf(family);
  if (targets.length > 1 && own.options.lock) throw oneLockForMany(file);
  const requests = targets.length > 0 ? targets.map((target) => ({ ...family, target })) : [family];
  return Promise.all(requests.map(async (request) => ({ ...request, lock: await readLock(request, read) })));
}

/** For what can be done to one image only. A manifest with several targets needs `settings.target`. */
export async function readRequest(file: string, settings: RequestSettings = {}): Promise<BuildRequest> {
  const requests = await readRequests(file, settings);
  if (requests.length === 1 && requests[0]) return requests[0];
  throw targetNeeded(
    requests.flatMap(({ target }) => target ?? []),
    file,
  );
}

export function oneLockForMany(file: string): InputError {
  return InputError.of(`${file} has several targets, and each has a lock of its own`, "name a target, or no lock");
}

export function recipeHasNoLock(file: string): InputError {
  return InputError.of(
    `${file} is a recipe, whose actions run apt themselves, so it has no lock`,
    "use a lock with manifests only",
  );
}

async function readLock(
  { file: manifest, target, workingDirectory, options }: BuildRequest,
  read: FileReader,
): Promise<BuildRequest["lock"]> {
  const file = options.lock ?? lockBeside(manifest, target);
  if (file === false) return undefined;
  const bytes = await (options.lock
    ? readDocument(file, workingDirectory, read)
    : read(resolve(workingDirectory, file)));
  return bytes && { file, text: Buffer.from(bytes).toString() };
}

/** A request for content that need not be on disk. `file` says its format and where its relative paths start. */
export function requestOf(file: string, content: string | Uint8Array, settings: RequestSettings = {}): BuildRequest {
  const { publish = true, installTools = false, bootTest = false, skipUnchanged = false } = settings.options ?? {};
  return {
    ...settings,
    file,
    content: Buffer.from(content).toString("base64"),
    workingDirectory: resolve(settings.workingDirectory ?? "."),
    overrides: settings.overrides ?? [],
    templateVariables: settings.templateVariables ?? {},
    environmentVariables: settings.environmentVariables ?? {},
    startedAt: settings.startedAt ?? Date.now(),
    options: { ...settings.options, publish, installTools, bootTest, skipUnchanged },
  };
}
