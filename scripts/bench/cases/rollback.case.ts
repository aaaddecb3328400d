import { describe, expect, test } from "vitest";
import { phases } from "../../../src/engine/graph/phases.ts";
import { buildInputs, cacheService, jobFor, succeeded } from "../../../tests/action/job.ts";
import { useAws } from "../../../tests/aws/harness.ts";
import { changes, holdReply, manifests } from "../../../tests/aws/sweep.ts";
import { startBuild } from "../../../tests/support/cli.ts";
import { leftovers, nothing } from "../../../tests/support/leftovers.ts";
import { held, smallDebian, tinyImage, withFailing, withTrap } from "../../../tests/support/tiny.ts";
import { record, stopwatch } from "./figure.ts";

/** What a runner gives a cancelled step between SIGINT and SIGTERM. */
const allowedSeconds = 7.5;

async function cancel(context, { child, finished, directory }, moment, limit = allowedSeconds) {
  await Promise.race([moment, finished]);
  const elapsed = stopwatch();
  child.kill("SIGINT");
  const { status, stderr } = await finished;
  record(context, elapsed(), limit);
  expect([status, leftovers(directory)], stderr).toEqual([130, nothing]);
}

test.for(phases)("rollback in phase %s", async (phase, context) => {
  const running = startBuild(withTrap(tinyImage(), "hang", { phase }));
  await cancel(context, running, running.shows(held));
});

test.for([
  ["bootstrap", "Bootstrapping the base system", "Setting up "],
  ["install-kernel", "Installing the kernel", "Unpacking "],
])("rollback while dpkg works in %s", async ([task, description, sign], context) => {
  const running = startBuild(withFailing(smallDebian, task), { args: ["--debug"] });
  await running.shows(description);
  await cancel(context, running, nextShown(running, sign));
});

/** Resolves when the build prints this text from now on. */
function nextShown({ child }, text) {
  return new Promise((resolve) => child.stderr.on("data", (printed) => printed.includes(text) && resolve()));
}

describe.each(["attach", "direct"])("rollback on the %s way", (way) => {
  test.for(changes[way])("during %s", async (name, context) => {
    const aws = await useAws({ onEc2: way === "attach" });
    const called = holdReply(aws, name);
    // Only in so quick a build is the deleted volume new enough to be taken for one that is not listed yet.
    await cancel(context, startBuild(manifests[way]), called, name === "DeleteVolume" ? 18 : allowedSeconds);
    expect(aws.leftovers()).toEqual([]);
  });
});

test("rollback of a mounted EBS volume", async (context) => {
  const aws = await useAws({ onEc2: true });
  const running = startBuild(withTrap(manifests.attach, "hang"));
  await cancel(context, running, running.shows(held));
  expect(aws.leftovers()).toEqual([]);
});

async function cancelStep(context, step) {
  const elapsed = stopwatch();
  step.cancel();
  const main = await step.finished;
  record(context, elapsed(), allowedSeconds);
  expect(main.status).toBe(130);
  return main;
}

test("rollback of a step whose upload to the cache service hangs", async (context) => {
  const cache = await cacheService();
  cache.intercept = (operation) => operation === "Upload" && new Promise(() => {});
  const job = jobFor(withTrap(tinyImage(), "hang"), cache.env);
  const step = job.start(buildInputs);
  await step.shows(held);
  await expect.poll(() => cache.operations).toContain("Upload");
  await cancelStep(context, step);
  expect(leftovers(job.directory)).toEqual(nothing);
});

test("end of a step whose rollback outlasts it", async (context) => {
  const aws = await useAws({ onEc2: true });
  let stepEnded = false;
  aws.intercept("ec2:DeleteVolume", () => !stepEnded && "stall");
  const job = jobFor(withTrap(manifests.attach, "hang"), aws.instanceEnv);
  const step = job.start(buildInputs);
  await step.shows(held);
  const main = await cancelStep(context, step);
  stepEnded = true;
  succeeded(await job.post(main));
});
