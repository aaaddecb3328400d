import { expect, vi } from "vitest";
import { planCommand } from "../../../src/aws/lifecycle/plans.ts";
import { adoptPublished } from "../../../src/aws/operations.ts";
import { adoptionTasks, checkRegions } from "../../../src/aws/tasks.ts";
import { runAmiJob } from "../../../src/worker/amis.ts";
import { scratch } from "../../support/scratch.ts";
import { amiRequest, published, publishTinyDisk, quick, useAws } from "../harness.ts";

export const productionId = "444455556666";

/** Two accounts, of which production sees what staging shares with it. This process is pointed at staging. */
export async function useAccounts(options) {
  const [production, staging] = [await useAws(options), await useAws(options)];
  Object.assign(production.cloud, { callerAccount: productionId, neighbours: [staging.cloud] });
  return { staging, production };
}

export function logInTo(aws) {
  for (const [name, value] of Object.entries(aws.env)) vi.stubEnv(name, value);
}

/** A build with `skip-unchanged` of an image whose content is `fingerprint`. Gives its result and its log. */
export function night(name, request, fingerprint = name) {
  const identity = { fingerprint, secrets: undefined };
  return published({ ...request, name }, async (publication, build) => {
    await publication.tagWith(identity);
    if (!(await adoptPublished(publication, identity))) return publishTinyDisk(publication, build);
    if (build.result.withdrawn) return;
    for (const task of [checkRegions, ...adoptionTasks(publication.request.publish)]) await task.run(build.context);
  });
}

/** Runs a command in this process, to whatever end: `{ result, failure, log }`. */
export async function attempt(command, request, { ami, dryRun = false, signal = new AbortController().signal } = {}) {
  vi.stubEnv("XDG_STATE_HOME", scratch());
  const plan = planCommand(amiRequest(request), { command, ami, timeouts: quick });
  const lines = [];
  const job = { command, dryRun, plan, label: "image.yml", runId: "run", secrets: [] };
  const onEvent = ({ level, message }) => level && level !== "debug" && lines.push(`${level}: ${message}`);
  return { ...(await runAmiJob(job, { signal, onEvent })), log: lines.join("\n") };
}

/** Runs a command that has to succeed, and gives its result. */
export async function run(...args) {
  const { result, failure } = await attempt(...args);
  expect(failure).toBeUndefined();
  return result;
}

/** The name of the AMI behind each parameter, default template version and list entry of an account. */
export function behindPointers({ cloud }) {
  const ids = [
    ...cloud.parameters.values(),
    ...cloud.templates.map(({ versions, defaultVersion }) => versions.find((v) => v.number === defaultVersion).imageId),
    ...[...cloud.objects.values()].flatMap((list) => Object.values(JSON.parse(list))),
  ];
  return ids.map((id) => cloud.resources.get(id)?.name ?? id);
}

export const namesIn = (aws, region = "us-east-1") => aws.images(region).map(({ name }) => name);

export const withdrawnIn = (aws) =>
  aws
    .images()
    .filter(({ tags }) => "bootstrap-vz:withdrawn" in tags)
    .map(({ name }) => name);

export const isChange = ({ action }) => !/:(Describe|Get)/.test(action);
