import {
  entryOf
} from "./shared.engine.globs.js";
import {
  printable
} from "./shared.engine.as-user.js";
import {
  labelOf
} from "./shared.engine.request.js";
import {
  copyRegions
} from "./shared.aws.settings.checks.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/clashes.ts
import { basename } from "node:path";
var anywhere = "*";
function findSharedNames(planned) {
  const holders = /* @__PURE__ */ new Map();
  return planned.flatMap(
    ({ request, plan }) => claimsOf(plan).flatMap((claims) => {
      const found = claims.flatMap(({ effect, fix, places }) => {
        const earlier = holders.get(effect) ?? [];
        holders.set(effect, [...earlier, { request, places }]);
        const rival = earlier.find((each) => each.request !== request && overlap(each.places, places))?.request;
        if (!rival) return [];
        const severity = (request.target ?? rival.target) === void 0 ? "warning" : "error";
        const problem = printable(`${labelOf(request)} and ${labelOf(rival)} both ${effect}`);
        return { severity, problem, fix };
      });
      return found.slice(0, 1);
    })
  );
}
__name(findSharedNames, "findSharedNames");
function overlap(these, those) {
  return [...these, ...those].includes(anywhere) || these.some((place) => those.includes(place));
}
__name(overlap, "overlap");
function claimsOf({ name, provider, outputs, ami }) {
  const rename = "rename one, so that it neither replaces nor blocks the other";
  const files = outputs.map(({ path }) => ({
    effect: `write ${basename(path)}`,
    fix: rename,
    places: [entryOf(path)]
  }));
  const names = [{ effect: `make an image named ${name}`, fix: rename, places: [provider] }, ...files];
  if (!ami) return [names];
  const { retention, ssm_parameter, launch_templates = [], manifest_url } = ami.publish;
  const home = ami.provider.region ?? anywhere;
  const regions = [home, ...copyRegions(ami.publish)];
  const profile = ami.provider.profile ?? ami.provider.credentials?.profile;
  const claim = /* @__PURE__ */ __name((effect, key, outcome, places = regions) => [
    {
      effect: `${effect}${profile ? ` with the profile ${profile}` : ""}`,
      fix: `give each its own ${key}, as with a variable such as {system.architecture}, or ${outcome}`,
      places
    }
  ], "claim");
  const lastWins = "the last one to publish wins";
  return [
    names,
    retention ? claim(`have the retention family ${retention.family}`, "retention.family", "they remove each other's AMIs") : [],
    ssm_parameter ? claim(`set the parameter ${ssm_parameter}`, "ssm_parameter", lastWins) : [],
    manifest_url?.includes("://") ? claim(`write ${manifest_url}`, "manifest_url", lastWins, [anywhere]) : [],
    ...launch_templates.map(
      ({ name: name2, region = home }) => claim(`update the launch template ${name2}`, "template", lastWins, [region])
    )
  ];
}
__name(claimsOf, "claimsOf");

export {
  findSharedNames
};
