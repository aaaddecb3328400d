import {
  listOfTargets
} from "./shared.manifest.complete.js";
import {
  InputError,
  formatDiagnostic
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/targets.ts
async function planTargets(requests, plan) {
  const planned = [];
  const failed = [];
  for (const request of requests) {
    try {
      planned.push(await plan(request));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failed.push({ request, diagnostics: error.diagnostics });
    }
  }
  if (failed.length > 0) throw new InputError(onceForAll(failed, requests.length));
  return planned;
}
__name(planTargets, "planTargets");
function onceForAll(found, targetCount = found.length) {
  const groups = /* @__PURE__ */ new Map();
  for (const { request, diagnostics } of found) {
    for (const diagnostic of diagnostics) {
      const key = formatDiagnostic(diagnostic);
      const targets = groups.get(key)?.targets ?? /* @__PURE__ */ new Set();
      groups.set(key, { diagnostic, targets: targets.add(request.target ?? "") });
    }
  }
  return [...groups.values()].map(
    ({ diagnostic, targets }) => targets.size === targetCount ? diagnostic : { ...diagnostic, problem: `${diagnostic.problem} (in ${listOfTargets([...targets], 4)})` }
  );
}
__name(onceForAll, "onceForAll");

export {
  planTargets,
  onceForAll
};
