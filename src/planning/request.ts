import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { readDocument } from "../document/decode.ts";
import { type BuildOptions, type BuildRequest, decodeRequest } from "../engine/request.ts";
import { lockBeside } from "../manifest/lock.ts";
import { isRecipe } from "../recipe/detect.ts";
import { InputError } from "../support/errors.ts";

/** A request's fields other than its file. Whatever is left out has its default. */
export type RequestSettings = Partial<Omit<BuildRequest, "file" | "content" | "options">> & {
  readonly options?: Partial<BuildOptions>;
};

/** Reads a manifest or recipe once. Every later plan is made from these bytes, whatever becomes of the file. */
export async function readRequest(file: string, settings: RequestSettings = {}): Promise<BuildRequest> {
  const request = requestOf(file, await readDocument(file, settings.workingDirectory), settings);
  if (!isRecipe(decodeRequest(request))) return { ...request, lock: await readLock(request) };
  if (request.options.lock) throw recipeHasNoLock(file);
  return (await import("../recipe/plan.ts")).pinEnvironment(request);
}

export function recipeHasNoLock(file: string): InputError {
  return InputError.of(
    `${file} is a recipe, whose actions run apt themselves, so it has no lock`,
    "use a lock with manifests only",
  );
}

async function readLock(request: BuildRequest): Promise<BuildRequest["lock"]> {
  const { workingDirectory } = request;
  const { lock } = request.options;
  const file = lock ?? lockBeside(request.file);
  if (file === false || (lock === undefined && !existsSync(resolve(workingDirectory, file)))) return undefined;
  return { file, text: Buffer.from(await readDocument(file, workingDirectory)).toString() };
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
