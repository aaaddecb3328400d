import { expect, test } from "vitest";
import { attachVolume, createVolume, launchInstance, snapshotVolume } from "../../src/aws/operations.ts";
import { cleanUpResource, isAwsResource } from "../../src/aws/rollback/cleanup.ts";
import { Refusal } from "../stand-ins/aws/index.ts";
import { newBuild, published, publishTinyDisk, quick, useAws, warningsOf } from "./harness.ts";

const publish = { regions: ["eu-west-1"], ssm_parameter: "/images/debian" };
const kinds = {
  "ec2:CreateVolume": "aws-volume",
  "ebs:StartSnapshot": "aws-snapshot",
  "ec2:RegisterImage": "aws-image",
  "ec2:CopyImage": "aws-image",
  "ssm:PutParameter": "aws-parameter",
  "ec2:RunInstances": "aws-instance",
};

async function makeOneOfEach(publication, build) {
  const volume = await createVolume(publication, build.instance, 1024 ** 3);
  await attachVolume(publication.home, volume, build.instance);
  await publishTinyDisk(publication, build);
  await launchInstance(publication, {});
}

test("the journal names each resource before AWS hears of it, and holds no credentials", async () => {
  const aws = await useAws({ onEc2: true });
  const credentials = { "access-key": "AKIASTANDIN", "secret-key": "planted-secret" };
  const build = newBuild({ attach: true, publish, provider: { credentials } });
  const journaled = {};
  aws.intercept(Object.keys(kinds).join("|"), async ({ action, region }) => {
    journaled[action] = (await build.journaled()).some((each) => each.kind === kinds[action] && each.region === region);
  });
  await makeOneOfEach(await build.open(), build);

  expect(journaled).toEqual(Object.fromEntries(Object.keys(kinds).map((action) => [action, true])));
  expect(JSON.stringify(await build.journaled())).not.toMatch(/AKIASTANDIN|planted-secret/);
});

test("cleanup undoes a killed build from its journal, may be repeated, and spares other builds", async () => {
  const aws = await useAws({ onEc2: true });
  await published({ name: "yesterday", publish, onEc2: true });
  const before = { resources: aws.leftovers(), parameters: new Map(aws.cloud.parameters) };
  const killed = newBuild({ attach: true, publish });
  await makeOneOfEach(await killed.open(), killed);
  expect(aws.cloud.parameters).not.toEqual(before.parameters);

  const resources = (await killed.journaled()).toReversed();
  expect(resources.every(isAwsResource)).toBe(true);
  for (const resource of [...resources, ...resources]) await cleanUpResource(resource, killed.log, undefined, quick);
  expect({ resources: aws.leftovers(), parameters: aws.cloud.parameters }).toEqual(before);
});

test.each(Object.keys(kinds))("a build cancelled while %s is under way leaves nothing", async (action) => {
  const aws = await useAws({ onEc2: true, lagMs: 40 });
  const build = newBuild({ attach: true, publish, timeouts: { appearance: 500 } });
  aws.intercept(action, (_call, count) => void (count === 1 && build.cancel()));

  expect((await build.run(makeOneOfEach)).name).toBe("AbortError");
  expect([aws.leftovers(), [...aws.cloud.parameters], await build.journaled(), warningsOf(build)]).toEqual([
    [],
    [],
    [],
    [],
  ]);
});

test("a refusal in one region takes back the copy in another, though that is not listed yet", async () => {
  const aws = await useAws({ lagMs: 400 });
  const [copying, refusing] = ["eu-west-1", "eu-west-2"];
  const build = newBuild({ publish: { regions: [copying, refusing] }, timeouts: { appearance: 2000 } });
  const hasStarted = () => aws.images(copying).length > 0;
  aws.intercept("ec2:CopyImage", async ({ region }) => {
    if (region === copying) return "hold-reply";
    await expect.poll(hasStarted, { interval: 1 }).toBe(true);
    return new Refusal("Unsupported", "Not today");
  });

  expect((await build.run()).message).toContain("Not today");
  expect([aws.leftovers(), await build.journaled()]).toEqual([[], []]);
});

test("a parameter is put back though the read that followed its write was refused", async () => {
  const aws = await useAws({ lagMs: 400 });
  const build = newBuild({ publish: { ssm_parameter: "/images/debian" }, timeouts: { appearance: 2000 } });
  const refusals = [];
  aws.intercept("ssm:PutParameter", () => void refusals.push(new Refusal("Unsupported", "Not today")));
  aws.intercept("ssm:GetParameter", () => refusals.pop());

  expect((await build.run()).message).toContain("ssm:GetParameter failed");
  expect(aws.callsOf("ssm:DeleteParameter")).toHaveLength(1);
  expect([aws.leftovers(), [...aws.cloud.parameters], await build.journaled()]).toEqual([[], [], []]);
});

test("a build cancelled just before a call does not wait for its result to show", async () => {
  const aws = await useAws();
  const build = newBuild({ timeouts: { appearance: 60_000 } });
  const error = await build.run((publication) => {
    build.cancel();
    return publishTinyDisk(publication, build);
  });
  expect(error.name).toBe("AbortError");
  expect(aws.calls.map(({ action }) => action)).toEqual(["ec2:DescribeSnapshots"]);
});

test("a cancelled build does not wait for blocks that hang", async () => {
  const aws = await useAws();
  const build = newBuild({ timeouts: { answer: 600_000 } });
  aws.intercept("ebs:PutSnapshotBlock", () => build.cancel() ?? "stall");
  expect((await build.run()).name).toBe("AbortError");
  expect(aws.leftovers()).toEqual([]);
});

test("a removal that fails hides neither the first error nor the other removals", async () => {
  const aws = await useAws();
  const denial = new Refusal("UnauthorizedOperation", "No", 403);
  aws.intercept("ssm:PutParameter", () => new Refusal("ParameterLimitExceeded", "Too many"));
  aws.intercept("ec2:DeleteSnapshot", ({ region }) => region === "eu-west-1" && denial);
  const build = newBuild({ publish });

  expect((await build.run()).message).toContain("ParameterLimitExceeded");
  expect(warningsOf(build)).toEqual([expect.stringContaining("AWS denied ec2:DeleteSnapshot in eu-west-1")]);
  expect(aws.leftovers()).toEqual(aws.snapshots("eu-west-1").map(({ id }) => id));
  expect(await build.journaled()).toMatchObject([{ kind: "aws-snapshot", region: "eu-west-1" }]);
});

test("a rollback leaves alone a parameter that someone else has changed since", async () => {
  const aws = await useAws();
  await newBuild({ publish }).run(async (publication, build) => {
    await publishTinyDisk(publication, build);
    aws.cloud.parameters.set("eu-west-1 /images/debian", "ami-theirs");
    throw new Error("a later task failed");
  });
  expect([...aws.cloud.parameters]).toEqual([["eu-west-1 /images/debian", "ami-theirs"]]);
});

const ownKeys = { credentials: { "access-key": "AKIASTANDIN", "secret-key": "any" } };

async function cleanUp(killed) {
  for (const resource of (await killed.journaled()).toReversed()) {
    await cleanUpResource(resource, killed.log, undefined, quick);
  }
}

test("cleanup spares a user's copy that has inherited the build's tags", async () => {
  const aws = await useAws();
  const killed = newBuild();
  await publishTinyDisk(await killed.open(), killed);
  const { id, ...image } = aws.images()[0];
  const snapshot = aws.cloud.add("snap", "us-east-1", { tags: {} });
  const source = { id, region: "us-east-1" };
  const copy = aws.cloud.add("ami", "us-east-1", { ...image, name: "copy", snapshotId: snapshot.id, source });

  await cleanUp(killed);
  expect(aws.leftovers()).toEqual([snapshot.id, copy.id]);
});

test.each(["aws:backup:source-resource", "aws:dlm:lifecycle-policy-id"])(
  "a backup of the build's volume with the tag %s outlasts the snapshot and the rollback",
  async (mark) => {
    const aws = await useAws({ onEc2: true, lagMs: 0 });
    let backup;
    const error = await newBuild({ attach: true }).run(async (publication, build) => {
      const volume = await createVolume(publication, build.instance, 1024 ** 3);
      backup = aws.cloud.add("snap", "us-east-1", { tags: { ...aws.cloud.all("vol")[0].tags, [mark]: "nightly" } });
      await snapshotVolume(publication, volume.id);
      throw new Error("a later task failed");
    });
    expect([error.message, aws.leftovers()]).toEqual(["a later task failed", [backup.id]]);
  },
);

test.each([
  ["its own keys", ownKeys],
  ["the environment's", {}],
])("cleanup that finds nothing of a build with %s says to look elsewhere", async (_, provider) => {
  await useAws();
  const killed = newBuild({ provider });
  await publishTinyDisk(await killed.open(), killed);

  const otherAccount = await useAws();
  await cleanUp(killed);
  expect(otherAccount.callsOf("ec2:DescribeImages")).not.toEqual([]);
  const warning = expect.stringMatching(/tagged bootstrap-vz:build=\S+ in us-east-1.*another account/);
  expect(warningsOf(killed)).toEqual([warning, warning]);
});

test("cleanup in the account of a build with its own keys removes all, and warns of nothing", async () => {
  const aws = await useAws();
  const killed = newBuild({ provider: ownKeys });
  await publishTinyDisk(await killed.open(), killed);
  await cleanUp(killed);
  expect([aws.leftovers(), warningsOf(killed)]).toEqual([[], []]);
});

test("a build whose list of AMIs S3 does not take leaves nothing", async () => {
  const aws = await useAws();
  aws.intercept("s3:PutObject", () => new Refusal("ServiceUnavailable", "Not today", 503));
  const build = newBuild({ publish: { manifest_url: "s3://images/amis.json" } });
  expect((await build.run()).message).toContain("s3:PutObject");
  expect([aws.leftovers(), await build.journaled()]).toEqual([[], []]);
});
