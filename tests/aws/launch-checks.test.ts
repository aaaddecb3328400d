import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { place, recipeOf, smallDisk } from "../recipe/support.ts";
import { faultsOf, filesOf, planOf } from "../support/plan.ts";
import { published, useAws } from "./harness.ts";

const manifestWith = (launch_test) => ({
  name: "debian",
  provider: { name: "ec2" },
  system: { release: "trixie" },
  volume: { partitions: { root: { size: "8GiB" } } },
  plugins: { ec2_publish: { launch_test } },
});

test("the launch test takes the boot test's allow_failed, and a check that is a file", async () => {
  const workingDirectory = place({ "smoke.sh": "#!/bin/bash\r\necho from-the-file\r\n" });
  const plan = await planOf(manifestWith({ allow_failed: ["kubelet"], checks: [{ file: "smoke.sh" }] }), {
    workingDirectory,
  });
  const file = join(workingDirectory, "smoke.sh");
  expect(filesOf(plan)).toEqual([file]);

  const aws = await useAws();
  aws.cloud.boot = vi.fn(() => ({ console: () => "bootstrap-vz probe: done 0\n", stop() {} }));
  await published({ publish: { launch_test: { checks: [{ file }] } } });
  expect(aws.cloud.boot).toHaveBeenCalledWith(expect.anything(), expect.stringContaining("echo from-the-file\n"));
});

test("a recipe's check that is a file is an input too, and must exist", async () => {
  const workingDirectory = place({ "smoke.sh": "true" });
  const recipeWith = (file) =>
    recipeOf([smallDisk, { action: "ec2-publish", name: "debian", launch_test: { checks: [{ file }] } }]);
  expect(filesOf(await planOf(recipeWith("smoke.sh"), { workingDirectory }))).toEqual([
    join(workingDirectory, "smoke.sh"),
  ]);
  expect((await planOf(recipeWith("gone.sh"), { workingDirectory })).refusals).toMatchObject([
    { problem: expect.stringContaining("gone.sh does not exist") },
  ]);
});

test.each([
  ["gone.sh", /gone\.sh/],
  ["checks", /checks is a directory/],
  ["checks/long.sh", /16 KiB of user data/],
])("the file %s is refused as a check at planning", async (file, problem) => {
  const workingDirectory = place({ "checks/long.sh": "true\n".repeat(4000) });
  expect(await faultsOf(manifestWith({ checks: [{ file }] }), { workingDirectory })).toMatchObject([
    { problem: expect.stringMatching(problem) },
  ]);
});
