import { expect, test } from "vitest";
import { GiB } from "../../../src/support/size.ts";
import { useAws } from "../../../tests/aws/harness.ts";
import { example, overrides } from "../../../tests/manifest/providers/examples.ts";
import { startBuild } from "../../../tests/support/cli.ts";
import { peakMegabytes, record } from "./figure.ts";

test.for(["8GiB", "80GiB"])("memory of the command and the worker, publishing %s", async (size, context) => {
  const aws = await useAws();
  const args = overrides({ "volume.partitions.root.size": size });
  const { child, finished } = startBuild(example("reference"), { args });
  let megabytes = 0;
  aws.intercept("ec2:RegisterImage", () => {
    megabytes = peakMegabytes(child.pid);
  });
  const { status, stderr, result } = await finished;
  expect(status, stderr).toBe(0);
  expect(result.uploadedBytes).toBeLessThan(GiB);
  record(context, megabytes, 300, "MB");
});
