import { basename } from "node:path";
import { copyRegions, type PlannedAmi } from "../aws/settings/request.ts";
import { printable } from "../document/findings.ts";
import { entryOf } from "../engine/outputs.ts";
import type { Plan } from "../engine/plan.ts";
import { type BuildRequest, labelOf } from "../engine/request.ts";
import type { Diagnostic } from "../support/errors.ts";

export interface PlannedRequest {
  readonly request: BuildRequest;
  readonly plan: Plan & PlannedAmi;
}

/** Something that only one image can have. */
interface Claim {
  /** What an image with this claim does, such as "write web.raw". */
  readonly effect: string;
  readonly fix: string;
  /** Equal effects clash only if they have one of these in common, such as a region. */
  readonly places: readonly string[];
}

/** Stands for the region that the environment will choose, which may be any. */
const anywhere = "*";

/**
 * The images that would replace or remove each other. Plain manifests may each get a runner and an account of their own,
 * so between those it is only a warning.
 */
export function findSharedNames(planned: readonly PlannedRequest[]): Diagnostic[] {
  const holders = new Map<string, { readonly request: BuildRequest; readonly places: readonly string[] }[]>();
  return planned.flatMap(({ request, plan }) =>
    claimsOf(plan).flatMap((claims): Diagnostic[] => {
      const found = claims.flatMap(({ effect, fix, places }) => {
        const earlier = holders.get(effect) ?? [];
        holders.set(effect, [...earlier, { request, places }]);
        const rival = earlier.find((each) => each.request !== request && overlap(each.places, places))?.request;
        if (!rival) return [];
        const severity = (request.target ?? rival.target) === undefined ? "warning" : "error";
        const problem = printable(`${labelOf(request)} and ${labelOf(rival)} both ${effect}`);
        return { severity, problem, fix } as const;
      });
      return found.slice(0, 1);
    }),
  );
}

function overlap(these: readonly string[], those: readonly string[]): boolean {
  return [...these, ...those].includes(anywhere) || these.some((place) => those.includes(place));
}

/** The claims in groups. One change mends a whole group, so its first clash is enough to tell. */
function claimsOf({ name, provider, outputs, ami }: Plan & PlannedAmi): Claim[][] {
  const rename = "rename one, so that it neither replaces nor blocks the other";
  const files = outputs.map(({ path }) => ({
    effect: `write ${basename(path)}`,
    fix: rename,
    places: [entryOf(path)],
  }));
  const names = [{ effect: `make an image named ${name}`, fix: rename, places: [provider] }, ...files];
  if (!ami) return [names];

  const { retention, ssm_parameter, launch_templates = [], manifest_url } = ami.publish;
  const home = ami.provider.region ?? anywhere;
  const regions = [home, ...copyRegions(ami.publish)];
  // Another profile is most likely another account.
  const profile = ami.provider.profile ?? ami.provider.credentials?.profile;
  const claim = (effect: string, key: string, outcome: string, places = regions): Claim[] => [
    {
      effect: `${effect}${profile ? ` with the profile ${profile}` : ""}`,
      fix: `give each its own ${key}, as with a variable such as {system.architecture}, or ${outcome}`,
      places,
    },
  ];
  const lastWins = "the last one to publish wins";
  return [
    names,
    retention
      ? claim(`have the retention family ${retention.family}`, "retention.family", "they remove each other's AMIs")
      : [],
    ssm_parameter ? claim(`set the parameter ${ssm_parameter}`, "ssm_parameter", lastWins) : [],
    manifest_url?.includes("://") ? claim(`write ${manifest_url}`, "manifest_url", lastWins, [anywhere]) : [],
    ...launch_templates.map(({ name, region = home }) =>
      claim(`update the launch template ${name}`, "template", lastWins, [region]),
    ),
  ];
}
