import { beforeAll, expect, test } from "vitest";
import { sha256Of, workshop } from "../../support/workshop.ts";
import { expectToBoot, startExtlinuxBuilder } from "./extlinux.ts";

const shop = workshop();
const epoch = { SOURCE_DATE_EPOCH: "1700000000" };
let buildDisk;

beforeAll(async () => {
  buildDisk = await startExtlinuxBuilder(shop, [{}, { env: epoch }]);
});

test.each(["msdos", "none"])("extlinux on %s boots", async (type) => {
  await expectToBoot(await buildDisk({ type }));
});

test("extlinux still finds its sectors on a disk that was written anew, which is the same each time", async () => {
  const disks = [await buildDisk({ type: "msdos" }, epoch), await buildDisk({ type: "msdos" }, epoch)];
  expect(sha256Of(disks[0])).toBe(sha256Of(disks[1]));
  await expectToBoot(disks[0]);
});
