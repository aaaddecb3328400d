import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { Job } from "../stand-ins/actions/runner.ts";
import { scratch } from "../support/scratch.ts";
import { tinyImage } from "../support/tiny.ts";
import { tinyAmi } from "../support/tiny-ami.ts";
import { awsAccount, checkoutOf, jobFor, succeeded } from "./job.ts";

const inputs = { manifest: "image.yml", command: "doctor" };
const nobody = { uid: 65_534, gid: 65_534 };

test("doctor checks the runner and the account, and leaves both as they were", async () => {
  const aws = await awsAccount();
  const job = jobFor(tinyAmi("direct"), aws.env);
  const before = readdirSync(job.workspace);
  const { summary, outputs } = succeeded(await job.run(inputs));
  expect(summary).toMatch(/through sudo.*loop devices.*AWS allows .*ec2:RegisterImage.*No problem was found/s);
  expect(JSON.parse(outputs.results)).toMatchObject([{ manifest: "image.yml", checks: expect.any(Array) }]);
  expect([aws.leftovers(), readdirSync(job.workspace)]).toEqual([[], before]);
});

test("a runner without sudo and without a tool hears of both at once, in terms of the inputs", async () => {
  const job = new Job(scratch(), { account: nobody, files: checkoutOf(tinyImage()) });
  job.write({
    "needy.mjs": `const tools = [{ command: "rare", package: "rare-tools" }];
      const task = { name: "need", description: "Needing a tool", phase: "preparation", tools, run() {} };
      export default { name: "needy", schema: { type: "object" }, tasks: [task], plan: (draft) => draft.add(task) };`,
  });
  const needy = { ...inputs, set: "external_plugins.1=./needy.mjs\nplugins.needy={}" };
  const { status, log, summary } = await job.run({ ...needy, "install-tools": false });
  expect([status, log.all("error")]).toEqual([
    1,
    [expect.stringContaining("sudo is not to be had"), expect.stringContaining("lacks rare")],
  ]);
  expect(summary).toMatch(/the input install-tools: true.*2 problems would stop a build/s);
  expect((await job.run(needy)).summary).toMatch(/a build will install .*rare-tools/);
});
