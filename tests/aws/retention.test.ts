import { expect, test } from "vitest";
import { Refusal } from "../stand-ins/aws/index.ts";
import { newBuild, published, publishTinyDisk, useAws, warningsOf } from "./harness.ts";

const night = (name, keep, publish = {}) => ({ name, publish: { retention: { family: "debian", keep }, ...publish } });
const namesIn = (aws, region) => aws.images(region).map(({ name }) => name);

test("keeps the newest of the family in each region, and lists what went with its snapshots", async () => {
  const aws = await useAws();
  const copies = { regions: ["eu-west-1"] };
  const first = await published(night("first", 2, copies));
  const second = await published(night("second", 2, copies));
  const third = await published(night("third", 2, copies));

  for (const region of ["us-east-1", "eu-west-1"]) {
    expect(namesIn(aws, region)).toEqual(["second", "third"]);
    expect(aws.snapshots(region).map(({ id }) => id)).toEqual(aws.images(region).map(({ snapshotId }) => snapshotId));
    expect(third.result.removedAmis[region]).toEqual([first.result.amis[region]]);
    expect(third.log.text()).toContain(`Removed ${first.result.amis[region]} (first) in ${region}`);
  }
  expect(second.result.removedAmis).toEqual({});
});

test("touches no other family, no AMI without one, and none that someone else has tagged", async () => {
  const aws = await useAws();
  await published({ name: "no family" });
  await published({ name: "other family", publish: { retention: { family: "debian-old", keep: 1 } } });
  aws.cloud.add("ami", "us-east-1", { name: "by hand", state: "available", tags: { "bootstrap-vz:family": "debian" } });
  await published(night("later format", 1));
  aws.images().at(-1).tags["bootstrap-vz:format"] = "2";
  await published(night("old", 1));
  const build = await published(night("new", 1));
  expect(namesIn(aws)).toEqual(["no family", "other family", "by hand", "later format", "new"]);
  expect(warningsOf(build)).toEqual([]);
});

test("spares the AMI that the parameter points at", async () => {
  const aws = await useAws();
  const parameter = { ssm_parameter: "/images/debian" };
  const first = await published(night("first", 3, parameter));
  await published(night("second", 3, parameter));
  aws.intercept("ssm:GetParameter", () => {
    // Someone goes back to the first as soon as the third has been announced.
    const third = aws.images().find(({ name }) => name === "third");
    if (aws.cloud.parameters.get("us-east-1 /images/debian") !== third.id) return;
    setImmediate(() => aws.cloud.parameters.set("us-east-1 /images/debian", first.result.amis["us-east-1"]));
  });
  await published(night("third", 1, parameter));
  expect(namesIn(aws)).toEqual(["first", "third"]);
});

test("an AMI that cannot be removed only warns", async () => {
  const aws = await useAws();
  await published(night("first", 1));
  aws.intercept("ec2:DeregisterImage", () => new Refusal("UnauthorizedOperation", "No", 403));
  const build = await published(night("second", 1));
  expect(warningsOf(build)).toEqual([expect.stringContaining("AWS denied ec2:DeregisterImage")]);
  expect(namesIn(aws)).toEqual(["first", "second"]);
});

test("once the old AMI is gone, a failure no longer takes the new one back", async () => {
  const aws = await useAws();
  await published(night("first", 1));
  const build = newBuild(night("second", 1));
  await build.run(async (publication) => {
    await publishTinyDisk(publication, build);
    throw new Error("cancelled at the last moment");
  });
  expect(namesIn(aws)).toEqual(["second"]);
  expect(await build.journaled()).toEqual([]);
});
