import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkoutOf, succeeded } from "../../action/job.ts";
import { Job } from "../../stand-ins/actions/runner.ts";
import { addTemplate } from "../../stand-ins/aws/fleets.ts";
import { runCli } from "../../support/cli.ts";
import { sharedCacheDirectory } from "../../support/paths.ts";
import { scratch } from "../../support/scratch.ts";
import { tinyAmi } from "../../support/tiny-ami.ts";
import { roleOf } from "../init-role.ts";
import { behindPointers, isChange, namesIn, productionId, useAccounts, withdrawnIn } from "./harness.ts";

const nobody = { uid: 65_534, gid: 65_534 };

/** BusyBox, with the fingerprint of the packages that Debian would have had. */
function checkoutFor(stage, more) {
  const ec2_publish = {
    launch_test: {},
    ssm_parameter: `/images/${stage}`,
    launch_templates: [{ name: "web", set_default: true }],
    manifest_url: `s3://${stage}/amis.json`,
    retention: { family: stage, keep: 2 },
    ...more,
  };
  const manifest = { ...tinyAmi("auto", { ec2_publish }), name: "web-{%Y}{%m}{%d}-{%H}{%M}{%S}" };
  const without = manifest.plugins.tiny_system.without.filter(
    (name) => !/^(resolve-packages|take-fingerprint)$/.test(name),
  );
  return checkoutOf({ ...manifest, plugins: { ...manifest.plugins, tiny_system: { without } } });
}

/** Gives the account the role that init writes, and gives a way to run the action there, each time on a new runner. */
async function setUp(aws, files, account) {
  const newRunner = (env) => new Job(scratch(), { account, files, env: { ...aws.env, ...env } });
  const directory = newRunner().workspace;
  expect(await runCli(["init", "--repository", "acme/images"], { directory })).toMatchObject({ status: 0 });
  aws.policy = roleOf(readFileSync(join(directory, ".github/image-role.yml"), "utf8")).Policies[0].PolicyDocument;
  aws.cloud.boot = () => ({ console: () => "bootstrap-vz probe: done\n", stop() {} });
  addTemplate(aws.cloud, "web", ["ami-0"]);
  return (inputs, env) => newRunner(env).run({ manifest: "image.yml", ...inputs });
}

test("two nights, their promotions, a rollback in each account and an unchanged night", async () => {
  const { staging, production } = await useAccounts();
  const inStaging = await setUp(staging, checkoutFor("staging", { accounts: [productionId] }));
  const inProduction = await setUp(production, checkoutFor("production", { regions: ["eu-west-1"] }), nobody);
  const night = async (description, GITHUB_SHA) => {
    const inputs = { "skip-unchanged": true, cache: sharedCacheDirectory, set: `provider.description=${description}` };
    return succeeded(await inStaging(inputs, { GITHUB_SHA }));
  };
  const promote = ({ outputs }) => inProduction({ command: "promote", ami: `${outputs.region}:${outputs["ami-id"]}` });
  const expectInService = (aws, { outputs }) =>
    expect(behindPointers(aws)).toEqual(Array(aws === staging ? 3 : 5).fill(outputs["image-name"]));

  const good = await night("good", "1111111");
  const promoted = succeeded(await promote(good));
  const bad = await night("bad", "2222222");
  expectInService(production, good);
  const { summary, outputs } = succeeded(await promote(bad));
  expect(summary).toMatch(/Promoted web.*Copied it to us-east-1, eu-west-1.*parameter \/images\/production/s);
  for (const aws of [staging, production]) expectInService(aws, bad);

  expect(succeeded(await inProduction({ command: "rollback" })).outputs).toMatchObject({
    changed: "true",
    "ami-ids": promoted.outputs["ami-ids"],
    "withdrawn-ami-ids": outputs["ami-ids"],
  });
  succeeded(await inStaging({ command: "rollback" }));
  for (const aws of [staging, production]) aws.calls.length = 0;

  const unchanged = await night("bad", "3333333");
  expect(unchanged.outputs).toMatchObject({ changed: "false", "ami-id": good.outputs["ami-id"] });
  expect(unchanged.summary).toContain("which a rollback withdrew");
  expect(succeeded(await promote(unchanged)).outputs.changed).toBe("false");
  expect((await promote(bad)).log.all("error")).toEqual([expect.stringContaining("was withdrawn")]);
  expect([...staging.calls, ...production.calls].filter(isChange)).toEqual([]);

  const [goodName, badName] = [good, bad].map((each) => each.outputs["image-name"]);
  for (const aws of [staging, production]) expectInService(aws, good);
  expect([namesIn(staging), namesIn(production, "eu-west-1")]).toEqual(Array(2).fill([goodName, badName]));
  expect(withdrawnIn(production)).toEqual([badName, badName]);
  expect(JSON.parse(succeeded(await inProduction({ command: "images" })).outputs.images)).toMatchObject([
    ...Array(2).fill({ commit: "2222222", tested: true, withdrawn: true, pointers: [], usedBy: [] }),
    ...Array(2).fill({ commit: "1111111", tested: true, withdrawn: false, sharedWith: [] }),
  ]);
});
