import { expect, test } from "vitest";
import { checkBoot } from "../../support/boot.ts";
import { build } from "../../support/cli.ts";
import { convertedDisks, example, keepsTimeBy, overrides } from "./examples.ts";

test.each(convertedDisks)("the %s example as %s boots with %s", async (provider, format, firmware) => {
  const disk = (await build(example(provider), { args: overrides({ "volume.backing": format }) })).artifact("disk");
  const checks = provider === "oracle" ? keepsTimeBy("169.254.169.254") : [];
  expect(await checkBoot(disk, { provider, firmware, checks })).toContain("The image boots");
});
