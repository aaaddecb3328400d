import { planRequest } from "../../../src/planning/plan.ts";
import { readRequests } from "../../../src/planning/request.ts";
import { planTargets } from "../../../src/planning/targets.ts";
import { InputError } from "../../../src/support/errors.ts";
import { writeFiles } from "../../support/files.ts";

/** The requests for the first of these files, which are written to a directory of their own. */
export function requestsOf(files, settings) {
  return readRequests(Object.keys(files)[0], { workingDirectory: writeFiles(files), ...settings });
}

export const plansOf = async (files, settings) => planTargets(await requestsOf(files, settings), planRequest);

/** The effective values of the only target. */
export async function valuesOf(files, settings) {
  const [plan, ...others] = await plansOf(files, settings);
  if (others.length > 0) throw new Error("the manifest has several targets");
  return plan.effectiveValues();
}

/** `FILE:LINE problem; fix`, to check all of them at a glance. */
export const placed = ({ at, problem, fix }) => `${at ? `${at.file}:${at.line} ` : ""}${problem}; ${fix}`;

export async function faultsIn(files, settings) {
  const error = await plansOf(files, settings).catch((thrown) => thrown);
  if (!(error instanceof InputError)) throw error instanceof Error ? error : new Error("every target planned");
  return error.diagnostics.filter(({ severity }) => severity === "error").map(placed);
}

export const warningsIn = async (files, settings) => (await plansOf(files, settings))[0].warnings.map(placed);
