import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { policyFor } from "../../src/aws/settings/policy.ts";
import { examine } from "../../src/planning/doctor/examine.ts";
import { planRequest } from "../../src/planning/plan.ts";
import { requestOf } from "../../src/planning/request.ts";
import { addTemplate } from "../stand-ins/aws/fleets.ts";
import { Refusal } from "../stand-ins/aws/index.ts";
import { runCli } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";
import { published, useAws } from "./harness.ts";
import releasedPolicy from "./released-policy.json" with { type: "json" };

const keyIn = (region, id = "own") => `arn:aws:kms:${region}:111122223333:key/${id}`;
const manifestOf = (ec2_publish = {}, provider = {}) =>
  JSON.stringify({
    name: "web-{%Y}",
    provider: { name: "ec2", ...provider },
    system: { release: "trixie", architecture: "amd64" },
    volume: { size: "8GiB" },
    plugins: { cloud_init: {}, ec2_publish },
  });
const requestFor = (...settings) => requestOf("image.json", manifestOf(...settings), { workingDirectory: scratch() });

async function accountChecks(request) {
  const { checks } = await examine(request, { onEvent() {} });
  return checks.filter(({ subject }) => subject !== "host");
}

const textOf = (checks, ...statuses) =>
  checks
    .flatMap(({ status, subject, finding }) => (statuses.includes(status) ? `${subject}: ${finding}` : []))
    .join("\n");

const everything = {
  regions: ["eu-west-1"],
  deprecate_after_days: 9,
  deregistration_protection: true,
  ssm_parameter: "/images/web",
  manifest_url: "s3://bucket/amis.json",
  launch_test: {},
  launch_templates: [{ name: "web", set_default: true }],
  retention: { family: "web", keep: 2 },
};
const encrypted = [
  { accounts: ["444455556666"], regions: ["eu-west-1"], kms_key_ids: { "eu-west-1": keyIn("eu-west-1") } },
  { encrypted: true, kms_key_id: keyIn("us-east-1") },
];

describe.each([
  {
    what: "a public AMI with every pointer",
    settings: [{ ...everything, public: true }],
    beyondChecking: /^(ebs|s3|kms):|^ssm:(Put|Delete)|^ec2:(TerminateInstances|GetConsoleOutput)$/,
  },
  { what: "an encrypted AMI that is shared", settings: encrypted, beyondChecking: /^ebs:/ },
])("under the role for $what", ({ settings, beyondChecking }) => {
  test("each permission that is taken away is named, and the others are said to be unchecked", async () => {
    const request = requestFor(...settings);
    const { ami } = await planRequest(request);
    const needs = { ...ami, provider: { ...ami.provider, snapshot_method: "direct" } };
    const aws = await useAws({ latencyMs: 0 });
    addTemplate(aws.cloud, "web", ["ami-1"]);
    await published({ publish: { regions: ["eu-west-1"] } });
    const state = () => JSON.stringify([[...aws.cloud.resources], aws.cloud.templates, [...aws.cloud.parameters]]);
    const before = state();

    aws.policy = policyFor(needs);
    const whole = await accountChecks(request);
    expect(textOf(whole, "problem", "warning")).toBe("");
    const actions = [...new Set(policyFor(needs).Statement.flatMap(({ Action }) => Action))];
    expect(textOf(whole, "unchecked").match(/\w+:\w+/g)).toEqual(actions.filter((each) => beyondChecking.test(each)));

    for (const action of actions.filter((each) => !beyondChecking.test(each))) {
      const Statement = policyFor(needs).Statement.map((each) => ({
        ...each,
        Action: each.Action.filter((other) => other !== action),
      }));
      aws.policy = { Statement };
      const named = new Set(
        textOf(await accountChecks(request), "problem", "warning").match(/\b(?!arn|aws)[a-z]\w+:[A-Z]\w+/g),
      );
      expect([...named], action).toEqual([expect.stringMatching(`^${action.replace("*", "\\w+")}$`)]);
    }
    expect(state()).toBe(before);
  });
});

test("the role of an earlier release may still build, and is warned of what a promotion would lack", async () => {
  const aws = await useAws();
  await published();
  aws.policy = releasedPolicy;
  const checks = await accountChecks(requestFor());
  expect(textOf(checks, "problem")).toBe("");
  expect(textOf(checks, "warning")).toMatch(/for images, promote and rollback: AWS denies .*ec2:DeleteTags/);
});

test("a new account is told what only its first AMI can show", async () => {
  await useAws();
  const checks = await accountChecks(requestFor({ launch_test: {}, regions: ["eu-west-1"] }));
  expect(textOf(checks, "problem", "warning")).toBe("");
  expect(textOf(checks, "ok")).toMatch(
    /us-east-1: AWS allows .*ec2:RunInstances.*eu-west-1: AWS allows .*ec2:CopyImage/s,
  );
  expect(textOf(checks, "unchecked")).toMatch(/ec2:DeregisterImage.*there is none yet/);
});

test("one run finds every obstacle of every region, and only warns of an optional one", async () => {
  const aws = await useAws();
  Object.assign(aws.cloud.settings, { noDefaultVpc: ["us-east-1"], blockPublicImages: ["eu-west-1", "ap-south-1"] });
  const checks = await accountChecks(requestFor({ ...everything, public: true, optional_regions: ["ap-south-1"] }));
  expect(textOf(checks, "problem").split("\n")).toEqual([
    expect.stringContaining("no launch template web"),
    expect.stringContaining("No default VPC"),
    expect.stringContaining("blocks public AMIs in eu-west-1"),
  ]);
  expect(textOf(checks, "warning")).toContain("blocks public AMIs in ap-south-1");
});

test.each([
  ["missing", "does not exist"],
  ["disabled", "in the state Disabled"],
])("a %s key is a problem", async (id, finding) => {
  await useAws();
  const checks = await accountChecks(requestFor({}, { encrypted: true, kms_key_id: keyIn("us-east-1", id) }));
  expect(textOf(checks, "problem")).toContain(finding);
});

test("a region that the account has not enabled is one problem, and the others are still checked", async () => {
  const aws = await useAws();
  aws.intercept("ec2:.*", ({ region }) => region === "me-south-1" && new Refusal("AuthFailure", "Not validated", 401));
  const checks = await accountChecks(requestFor({ regions: ["me-south-1"] }));
  expect(checks.filter(({ status }) => status === "problem")).toMatchObject([
    { subject: "me-south-1", fix: expect.stringContaining("has enabled me-south-1") },
  ]);
  expect(textOf(checks, "ok")).toContain("us-east-1: AWS allows");
});

test("an endpoint that ignores DryRun gets no call that could change anything", async () => {
  const aws = await useAws();
  await published();
  aws.honoursDryRun = false;
  aws.calls.length = 0;
  expect(textOf(await accountChecks(requestFor(everything)), "problem")).toContain("sent as a dry run");
  expect(aws.calls.filter(({ action }) => !/:(Describe|Get)/.test(action))).toEqual([]);
});

test("the command prints a report with no secret and no whole account id, and exits with 1 for a problem", async () => {
  const aws = await useAws();
  const directory = scratch();
  writeFileSync(join(directory, "image.json"), manifestOf());
  const doctor = (...args) => runCli(["doctor", "--install-tools", "image.json", ...args], { directory });
  const healthy = await doctor();
  expect(healthy, healthy.stdout).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/No problem was found.\n$/),
  });
  expect(healthy.stdout).toMatch(/host: bootstrap-vz .*Node\.js.*AWS: arn:aws:sts::\*{8}3333:assumed-role/s);

  vi.stubEnv("AWS_SESSION_TOKEN", "planted-token");
  const quote = "AKIASTANDIN did not sign planted-token\nThe canonical request was x-amz-secret";
  aws.intercept("sts:GetCallerIdentity", () => new Refusal("SignatureDoesNotMatch", quote, 403));
  const { status, stdout, stderr } = await doctor("--json");
  expect([status, textOf(JSON.parse(stdout).checks, "problem")]).toEqual([1, expect.stringContaining("did not sign")]);
  expect(stdout + stderr).not.toMatch(/AKIASTANDIN|planted-token|x-amz-secret/);

  aws.calls.length = 0;
  expect([(await doctor("--no-publish")).status, aws.calls]).toEqual([0, []]);
});
