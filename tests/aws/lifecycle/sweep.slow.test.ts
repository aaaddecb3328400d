import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { concurrently } from "../../../src/support/concurrently.ts";
import { addTemplate } from "../../stand-ins/aws/fleets.ts";
import { Refusal, startAws } from "../../stand-ins/aws/index.ts";
import { runCli, startCli } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";
import { attempt, behindPointers, isChange, logInTo, night, productionId, run, useAccounts } from "./harness.ts";

const publish = {
  regions: ["eu-west-1"],
  ssm_parameter: "/images/web",
  launch_templates: [{ name: "web", set_default: true }],
  manifest_url: "s3://example-bucket/amis.json",
  retention: { family: "web", keep: 2 },
};
const manifest = {
  name: "web-{%Y}",
  provider: "ec2",
  system: { release: "trixie", architecture: "amd64" },
  volume: { size: "8GiB" },
  plugins: { cloud_init: {}, ec2_publish: publish },
};

/** A production account that has had the AMIs "one" and "two", and the id of staging's "three". */
async function productionAccount() {
  const { staging, production } = await useAccounts();
  addTemplate(production.cloud, "web", ["ami-0"]);
  const ids = [];
  logInTo(staging);
  for (const name of ["one", "two", "three"])
    ids.push((await night(name, { publish: { accounts: [productionId] } })).result.amis["us-east-1"]);
  logInTo(production);
  for (const ami of ids.slice(0, 2)) await run("promote", { publish }, { ami });
  return { production, next: ids[2] };
}

const stateOf = ({ cloud: { resources, parameters, templates, objects } }) =>
  structuredClone({ resources, parameters, templates, objects });

/** Does `work` in an account of its own, which starts as this one is. */
async function inCopyOf(original, work) {
  const aws = await startAws({ lagMs: 15, latencyMs: 1 });
  Object.assign(aws.cloud, stateOf(original), { callerAccount: productionId, neighbours: original.cloud.neighbours });
  try {
    return await work(aws);
  } finally {
    await aws.stop();
  }
}

/** Regions work side by side, so a call is known by how many like it came before. Of a poll, the first call counts. */
function momentsOf(calls) {
  return calls.flatMap(({ region, action }, index) => {
    const earlier = calls.slice(0, index).filter((call) => call.region === region);
    const count = earlier.filter((call) => call.action === action).length + 1;
    const isPoll = !isChange({ action }) && earlier.slice(-2).filter((call) => call.action === action).length === 2;
    return isPoll ? [] : [{ region, action, count }];
  });
}

function at(aws, { region, action, count }, decide) {
  let seen = 0;
  aws.intercept(action, (call) => call.region === region && ++seen === count && decide());
}

describe.each([
  { command: "promote", goal: "three" },
  { command: "rollback", goal: "one" },
])("$command leaves the pointers all old or all new", ({ command, goal }) => {
  async function rehearse() {
    const { production, next } = await productionAccount();
    const ami = command === "promote" ? next : undefined;
    const calls = await inCopyOf(production, async (aws) => {
      logInTo(aws);
      await run(command, { publish }, { ami });
      return aws.calls;
    });
    const outcomes = new Set();
    /** Old pointers also mean that no copy, mark or template version is left. */
    const judge = (aws, moment) => {
      const [first] = behindPointers(aws);
      outcomes.add(first);
      if (first === goal) expect(behindPointers(aws), JSON.stringify(moment)).toEqual(Array(5).fill(goal));
      else expect(stateOf(aws), JSON.stringify(moment)).toEqual(stateOf(production));
    };
    return { production, ami, moments: momentsOf(calls), judge, outcomes };
  }

  test("when any call is refused, and a repeat then succeeds", async () => {
    const { production, ami, moments, judge, outcomes } = await rehearse();
    for (const moment of moments) {
      await inCopyOf(production, async (aws) => {
        logInTo(aws);
        at(aws, moment, () => new Refusal("Broken", "No"));
        const { failure } = await attempt(command, { publish }, { ami });
        judge(aws, moment);
        aws.stopIntercepting();
        if (failure) await run(command, { publish }, { ami });
        expect(behindPointers(aws)).toEqual(Array(5).fill(goal));
      });
    }
    expect(outcomes).toContain("two");
  });

  test("after SIGKILL at any call from the first change on, and a cleanup", async () => {
    const { production, ami, moments, judge, outcomes } = await rehearse();
    const queue = moments.slice(moments.findIndex(isChange)).values();
    // A cleanup mostly waits for what may still show, so several run at once.
    await concurrently([1, 2, 3, 4], new AbortController().signal, async () => {
      for (const moment of queue) {
        await inCopyOf(production, async (aws) => {
          const options = { directory: scratch(), env: aws.env };
          writeFileSync(join(options.directory, "image.json"), JSON.stringify(manifest));
          const { child, finished } = startCli([command, "image.json", ...(ami ? ["--ami", ami] : [])], options);
          at(aws, moment, () => child.kill("SIGKILL") && "hold-reply");
          const { status, stderr } = await finished;
          // How often a command polls depends on the machine.
          expect(isChange(moment) ? ["SIGKILL"] : ["SIGKILL", 0], stderr).toContain(status);
          aws.stopIntercepting();
          expect(await runCli(["cleanup"], options), JSON.stringify(moment)).toMatchObject({ status: 0 });
          judge(aws, moment);
        });
      }
    });
    expect(outcomes).toContain("two");
  });
});
