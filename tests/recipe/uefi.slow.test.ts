import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startAws } from "../stand-ins/aws/index.ts";
import { build } from "../support/cli.ts";
import { fsck } from "../support/disk.ts";
import { projectDirectory } from "../support/paths.ts";

test("the example boots with UEFI and is registered", async () => {
  const aws = await startAws();
  onTestFinished(() => aws.stop());
  const example = join(projectDirectory, "examples/recipe/image.yml");
  const built = await build(example, { args: ["-t", "ami:from-a-recipe", "--boot-test"], env: aws.env });

  expect(built.log()).toContain("The image boots with UEFI");
  expect(fsck(built.artifact("disk"))).toEqual(["vfat", "ext4"]);
  expect(built.result.amis).toEqual({ "us-east-1": expect.stringMatching(/^ami-/) });
  const { input } = aws.calls.find(({ action }) => action.endsWith("RegisterImage"));
  expect(input).toMatchObject({ Name: "from-a-recipe", BootMode: "uefi", Architecture: "x86_64" });
  expect(built.artifact("sbom")).toBeDefined();
});
