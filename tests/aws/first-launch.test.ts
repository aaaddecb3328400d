import { expect, test, vi } from "vitest";
import { checkRegions } from "../../src/aws/operations.ts";
import { Refusal } from "../stand-ins/aws/index.ts";
import { newBuild, published, useAws, warningsOf } from "./harness.ts";
import releasedPolicy from "./released-policy.json";

const preflight = (request) => newBuild(request).run((publication) => checkRegions(publication));
const testing = (launch_test) => ({ publish: { launch_test } });
const pending = new Refusal(
  "PendingVerification",
  "Your request for accessing resources in this region is being validated",
);

test.each([
  [testing({ subnet_id: "subnet-missing" }), /launch_test .*subnet-missing/, /subnet_id/],
  [testing({ security_group_ids: ["sg-1", "sg-missing"] }), /sg-missing/, /security_group_ids/],
  [testing({ instance_type: "c7g.large" }), /'arm64' of the specified instance type/, /instance_type/],
  [{ ...testing({ instance_type: "m7i.large" }), architecture: "arm64" }, /'x86_64' of the/, /instance_type/],
  [testing({ instance_type: "t3micro" }), /t3micro/, /instance_type/],
  [{ launch: { ssh_key: "missing" } }, /ec2_launch .*'missing'/, /ssh_key/],
])("a launch that cannot work is found before anything is made: %j", async (request, problem, fix) => {
  const aws = await useAws();
  expect(await preflight(request)).toMatchObject({
    message: expect.stringMatching(problem),
    fix: expect.stringMatching(fix),
  });
  expect(aws.leftovers()).toEqual([]);
});

test("a missing default VPC is found under a released role, and a subnet mends it", async () => {
  const aws = await useAws({ policy: releasedPolicy });
  aws.cloud.settings.noDefaultVpc = ["us-east-1"];
  expect(await preflight({ launch: {} })).toMatchObject({
    message: "ec2_launch cannot start an instance in us-east-1: No default VPC for this user",
  });
  expect(await preflight({ launch: { subnet_id: "subnet-1" } })).toBeUndefined();
});

test.each([
  new Refusal("UnauthorizedOperation", "A service control policy allows only your own AMIs", 403),
  new Refusal("InvalidParameterValue", "This instance type does not support the AMI's boot mode"),
  pending,
])("a dry run that fails with $code does not stop the build", async (refusal) => {
  const aws = await useAws();
  aws.intercept("ec2:RunInstances:DryRun", () => refusal);
  expect(await preflight(testing({}))).toBeUndefined();
  expect(aws.callsOf("ec2:RunInstances:DryRun")).toHaveLength(1);
});

test("a region's first launch waits for its verification", async () => {
  const aws = await useAws();
  aws.intercept("ec2:RunInstances", (_call, count) => count <= 10 && pending);
  const build = await published({ ...testing({}), timeouts: { consistency: 100 } });
  expect(aws.images()).toMatchObject([{ tags: { "bootstrap-vz:tested": "true" } }]);
  expect([build.log.text(), warningsOf(build)]).toEqual([expect.stringContaining("is being validated"), []]);
});

test("a verification that takes too long says what to wait for, and leaves nothing", async () => {
  const aws = await useAws();
  aws.intercept("ec2:RunInstances", () => pending);
  const error = await newBuild({ ...testing({}), timeouts: { verification: 50 } }).run();
  expect([error.fix, aws.leftovers()]).toEqual([expect.stringContaining("validated"), []]);
});

test("the launch test outlasts a line that the login prompt has cut, and is not fooled by one", async () => {
  const aws = await useAws();
  const show = (...lines) => {
    aws.cloud.boot = () => ({ console: () => lines.join("\r\n"), stop() {} });
  };
  const request = testing({ checks: ["true"], timeout: 1 });
  show("bootstrap-vz probe: doweb login: ne 0", "bootstrap-vz probe: done 0", "");
  await published(request);
  show("bootstrap-vz prweb login: obe: failed check 1", "bootstrap-vz probe: done 1", "");
  expect((await newBuild({ ...request, name: "second" }).run()).message).toContain("garbled");
});

test("the launch test's probe learns which units may fail", async () => {
  const aws = await useAws();
  const boot = vi.fn(() => ({ console: () => "bootstrap-vz probe: done 0\n", stop() {} }));
  aws.cloud.boot = boot;
  await published(testing({ allow_failed: ["kubelet"] }));
  expect(boot).toHaveBeenCalledWith(expect.anything(), expect.stringContaining("kubelet"));
});
