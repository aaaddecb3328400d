import { expect, test } from "vitest";
import { createVolume, launchInstance } from "../../src/aws/operations.ts";
import { cleanUpResource } from "../../src/aws/rollback/cleanup.ts";
import { Refusal } from "../stand-ins/aws/index.ts";
import { newBuild, publishTinyDisk, quick, useAws, warningsOf } from "./harness.ts";

const longAgo = Date.now() - 3_600_000;

/** A build that was killed with a volume, a snapshot, an AMI and an instance. Its entries come newest first. */
async function killedBuild() {
  const aws = await useAws({ onEc2: true });
  const build = newBuild({ attach: true, onEc2: true });
  const publication = await build.open();
  await createVolume(publication, build.instance, 1024 ** 3);
  await publishTinyDisk(publication, build);
  await launchInstance(publication, {});
  const cleanUp = (entry, timeouts) => cleanUpResource(entry, build.log, undefined, { ...quick, ...timeouts });
  return { aws, build, cleanUp, entries: (await build.journaled()).toReversed() };
}

test("what no listing by tag shows is removed by its id", async () => {
  const { aws, build, entries, cleanUp } = await killedBuild();
  expect(entries.map(({ id }) => id)).toEqual(aws.leftovers().toReversed());
  for (const resource of aws.cloud.resources.values()) resource.tags["bootstrap-vz:build"] = "changed by someone";
  for (const entry of entries) await cleanUp({ ...entry, madeAt: longAgo });
  expect([aws.leftovers(), warningsOf(build)]).toEqual([[], []]);
});

test("an entry without an id, as earlier releases wrote them, outlasts one empty listing", async () => {
  const { aws, entries, cleanUp } = await killedBuild();
  const { id, ...entry } = entries[0];
  const instance = aws.cloud.resources.get(id);
  aws.intercept("ec2:DescribeInstances", (_call, count) => {
    instance.knownAt = count === 1 ? Infinity : 0;
  });
  await cleanUp({ ...entry, madeAt: longAgo });
  expect(aws.cloud.all("i")).toEqual([]);
});

test("a young instance that AWS does not know fails the removal, and an old one is warned of", async () => {
  const { aws, build, entries, cleanUp } = await killedBuild();
  const [entry] = entries;
  aws.cloud.resources.get(entry.id).knownAt = Infinity;
  await expect(cleanUp(entry, { appearance: 0, removal: 100 })).rejects.toThrow(
    `the removal of the aws-instance ${entry.id}`,
  );
  await cleanUp({ ...entry, madeAt: longAgo });
  expect(warningsOf(build)).toEqual([expect.stringContaining(`found no aws-instance ${entry.id}`)]);
});

test("an instance that has ended is neither waited for nor warned of", async () => {
  const { aws, build, entries, cleanUp } = await killedBuild();
  await cleanUp(entries[0]);
  aws.intercept("ec2:TerminateInstances", () => new Refusal("UnauthorizedOperation", "Not a second time", 403));
  await cleanUp(entries[0]);
  expect([aws.cloud.all("i"), warningsOf(build)]).toEqual([[], []]);
});
