import { join } from "node:path";
import { buildSync } from "esbuild";
import { beforeAll, expect, test } from "vitest";
import { MiB } from "../../src/support/size.ts";
import { cloudManifest, unpublished } from "../manifest/tasks/manifests.ts";
import { bootDisk } from "../support/boot.ts";
import { build } from "../support/cli.ts";
import { extraDisks } from "../support/guest-server.ts";
import { workshop } from "../support/workshop.ts";
import { layout } from "./support.ts";

const shop = workshop();
let guest;

beforeAll(async () => {
  const entryPoints = [join(import.meta.dirname, "udev-guest.js")];
  buildSync({ entryPoints, outfile: shop.path("guest.mjs"), bundle: true, platform: "node", format: "esm" });
  const wanted = layout({ boot: { size: 32 * MiB, filesystem: "ext4" }, root: { size: 64 * MiB, filesystem: "ext4" } });
  shop.write({
    "layout.json": JSON.stringify(wanted),
    "visits.rules": `SUBSYSTEM=="block", RUN+="/bin/sh -c 'echo $devnode >>/run/udev-visits'"\n`,
  });
  const files = [
    { src: "guest.mjs", dst: "/opt/guest.mjs" },
    { src: "layout.json", dst: "/opt/layout.json" },
    { src: "visits.rules", dst: "/etc/udev/rules.d/99-visits.rules" },
  ];
  const manifest = cloudManifest({ packages: ["nodejs", "fdisk"], plugins: { file_copy: { files } } });
  const { artifact } = await build(manifest, { ...unpublished, directory: shop.directory });
  const moreOptions = extraDisks(shop.directory, { spare: wanted.bytes });
  guest = shop.keep(await bootDisk(artifact("disk"), { provider: "ec2", moreOptions }));
});

test.each([
  ["a loop device", ""],
  ["an attached disk", "/dev/vda"],
])("udev keeps off %s while it is written, and catches up afterwards", async (_, device) => {
  const { unlocked, during, ...result } = JSON.parse(
    await guest.ssh(`sudo node /opt/guest.mjs /opt/layout.json ${device}`),
  );
  expect(unlocked).toBeGreaterThan(0);
  expect(Object.keys(during).join()).toMatch(/sfdisk,partx,mk.*,mount/);
  expect(Object.values(during).filter((visits) => visits > 0)).toEqual([]);
  expect(result).toEqual({ greeting: "hello", hasLink: true });
});
