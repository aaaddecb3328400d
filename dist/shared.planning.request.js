import {
  lockBeside
} from "./shared.manifest.registry.js";
import {
  isRecipe
} from "./shared.engine.globs.js";
import {
  decodeRequest,
  readDocument
} from "./shared.engine.as-user.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/request.ts
import { existsSync } from "node:fs";
import { resolve } from "node:path";
async function readRequest(file, settings = {}) {
  const request = requestOf(file, await readDocument(file, settings.workingDirectory), settings);
  if (!isRecipe(decodeRequest(request))) return { ...request, lock: await readLock(request) };
  if (request.options.lock) throw recipeHasNoLock(file);
  return (await import("./recipe.plan.js")).pinEnvironment(request);
}
__name(readRequest, "readRequest");
function recipeHasNoLock(file) {
  return InputError.of(
    `${file} is a recipe, whose actions run apt themselves, so it has no lock`,
    "use a lock with manifests only"
  );
}
__name(recipeHasNoLock, "recipeHasNoLock");
async function readLock(request) {
  const { workingDirectory } = request;
  const { lock } = request.options;
  const file = lock ?? lockBeside(request.file);
  if (file === false || lock === void 0 && !existsSync(resolve(workingDirectory, file))) return void 0;
  return { file, text: Buffer.from(await readDocument(file, workingDirectory)).toString() };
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
  readRequest,
  recipeHasNoLock,
  requestOf
};
