import {
  chooseTarget,
  readParents,
  targetNamesOf,
  targetNeeded
} from "./shared.manifest.complete.js";
import {
  lockBeside
} from "./shared.manifest.schema.manifest.js";
import {
  isRecipe
} from "./shared.document.validate.js";
import {
  decodeRequest,
  diskReader,
  readDocument
} from "./shared.engine.request.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/request.ts
import { resolve } from "node:path";
async function readRequests(file, settings = {}, read = diskReader(settings.workingDirectory ?? ".")) {
  const own = requestOf(file, await readDocument(file, settings.workingDirectory, read), settings);
  if (isRecipe(decodeRequest(own))) {
    if (own.options.lock) throw recipeHasNoLock(file);
    chooseTarget([], own.target, file);
    return [await (await import("./recipe.plan.js")).pinEnvironment(own)];
  }
  const family = { ...own, parents: await readParents(own, read) };
  const targets = targetNamesOf(family);
  if (targets.length > 1 && own.options.lock) throw oneLockForMany(file);
  const requests = targets.length > 0 ? targets.map((target) => ({ ...family, target })) : [family];
  return Promise.all(requests.map(async (request) => ({ ...request, lock: await readLock(request, read) })));
}
__name(readRequests, "readRequests");
async function readRequest(file, settings = {}) {
  const requests = await readRequests(file, settings);
  if (requests.length === 1 && requests[0]) return requests[0];
  throw targetNeeded(
    requests.flatMap(({ target }) => target ?? []),
    file
  );
}
__name(readRequest, "readRequest");
function oneLockForMany(file) {
  return InputError.of(`${file} has several targets, and each has a lock of its own`, "name a target, or no lock");
}
__name(oneLockForMany, "oneLockForMany");
function recipeHasNoLock(file) {
  return InputError.of(
    `${file} is a recipe, whose actions run apt themselves, so it has no lock`,
    "use a lock with manifests only"
  );
}
__name(recipeHasNoLock, "recipeHasNoLock");
async function readLock({ file: manifest, target, workingDirectory, options }, read) {
  const file = options.lock ?? lockBeside(manifest, target);
  if (file === false) return void 0;
  const bytes = await (options.lock ? readDocument(file, workingDirectory, read) : read(resolve(workingDirectory, file)));
  return bytes && { file, text: Buffer.from(bytes).toString() };
}
__name(readLock, "readLock");
function requestOf(file, content, settings = {}) {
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
    options: { ...settings.options, publish, installTools, bootTest, skipUnchanged }
  };
}
__name(requestOf, "requestOf");

export {
  readRequests,
  readRequest,
  oneLockForMany,
  recipeHasNoLock
};
