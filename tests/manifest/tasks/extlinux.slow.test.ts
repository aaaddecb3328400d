import { test } from "vitest";
import { workshop } from "../../support/workshop.ts";
import { expectToBoot, startExtlinuxBuilder } from "./extlinux.ts";

const shop = workshop();

test("extlinux on gpt boots", async () => {
  const partitions = { boot: { filesystem: "ext2", size: "256MiB" } };
  const buildDisk = await startExtlinuxBuilder(shop, [{ partitions }]);
  await expectToBoot(await buildDisk({ type: "gpt", ...partitions }));
});
