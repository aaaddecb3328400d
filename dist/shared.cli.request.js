import {
  buildOptions
} from "./shared.cli.flags.js";
import {
  parseVariables
} from "./shared.recipe.variables.js";
import {
  readRequest,
  readRequests
} from "./shared.planning.request.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/request.ts
function requestFor(file, flags) {
  return readRequest(file, settingsOf(flags));
}
__name(requestFor, "requestFor");
function requestsFor(file, flags) {
  return readRequests(file, settingsOf(flags));
}
__name(requestsFor, "requestsFor");
function settingsOf(flags) {
  return {
    target: flags.target,
    overrides: flags.set ?? [],
    secrets: Object.fromEntries((flags.secret ?? []).map((name) => [name, process.env[name] ?? ""])),
    templateVariables: parseVariables(flags.templateVar ?? [], "--template-var"),
    environmentVariables: parseVariables(flags.environVar ?? [], "--environ-var"),
    options: buildOptions(flags)
  };
}
__name(settingsOf, "settingsOf");
function oneOrAll(results, [first], flags) {
  return first?.target !== void 0 && flags.target === void 0 ? results : results[0];
}
__name(oneOrAll, "oneOrAll");

export {
  requestFor,
  requestsFor,
  oneOrAll
};
