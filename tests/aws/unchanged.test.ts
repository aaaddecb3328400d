import { describe, expect, test } from "vitest";
import { adoptPublished } from "../../src/aws/operations.ts";
import { adoptionTasks } from "../../src/aws/tasks.ts";
import { published, publishTinyDisk, useAws } from "./harness.ts";

describe("skip-unchanged", () => {
  const identity = { fingerprint: "f1", secrets: "s1" };
  const night = (name, regions, own = identity) =>
    published({ name, tags: { Name: name }, publish: { regions } }, async (publication, build) => {
      await publication.tagWith(own);
      if (!(await adoptPublished(publication, own))) return publishTinyDisk(publication, build);
      for (const task of adoptionTasks(publication.request.publish)) await task.run(build.context);
    });

  test("gives the existing ids if every region has the image", async () => {
    const aws = await useAws();
    const first = await night("first", ["eu-west-1"]);
    aws.calls.length = 0;
    const { result } = await night("second", ["eu-west-1"]);
    expect(result).toMatchObject({
      changed: false,
      name: "first",
      amis: first.result.amis,
      snapshotId: first.result.snapshotId,
    });
    expect(aws.calls.map(({ action }) => action).sort()).toEqual(
      ["Images", "Images", "Snapshots", "Snapshots"].map((kind) => `ec2:Describe${kind}`),
    );
  });

  test("copies it to the regions that lack it, home included", async () => {
    const aws = await useAws();
    const first = await night("first", ["eu-west-1"]);
    aws.cloud.remove(aws.images("us-east-1")[0]);
    const { result } = await night("second", ["eu-west-1", "us-west-2"]);

    expect(result.amis["eu-west-1"]).toBe(first.result.amis["eu-west-1"]);
    for (const region of ["us-east-1", "us-west-2"]) {
      const tags = { Name: "first", "bootstrap-vz:fingerprint": "f1" };
      expect(aws.images(region)).toMatchObject([{ id: result.amis[region], name: "first", tags }]);
    }
    expect(aws.callsOf("ebs:StartSnapshot")).toHaveLength(1);
  });

  test.each([
    ["fingerprint", { ...identity, fingerprint: "f2" }],
    ["secret", { ...identity, secrets: "s2" }],
  ])("builds for another %s", async (_what, changed) => {
    const aws = await useAws();
    await night("first", []);
    expect((await night("second", [], changed)).result.changed).toBe(true);
    const [first, second] = aws.images().map(({ tags }) => tags["bootstrap-vz:seal"]);
    expect(first).not.toBe(second);
  });

  test.each([[{ state: "failed" }], [{ deprecatedAt: new Date(0) }]])("builds if the AMI is %o", async (fault) => {
    const aws = await useAws();
    await night("first", []);
    Object.assign(aws.images()[0], fault);
    expect((await night("second", [])).result.changed).toBe(true);
  });
});
