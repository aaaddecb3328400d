import { expect, onTestFinished, test } from "vitest";
import { bootDisk } from "../../support/boot.ts";
import { build } from "../../support/cli.ts";
import { cloudManifest } from "./manifests.ts";

test("cloud-init on KVM takes its key from a NoCloud seed, and keeps the time zone", async () => {
  const provider = { name: "kvm", kernel: "cloud" };
  const plugins = { cloud_init: { metadata_sources: "NoCloud" } };
  const { artifact } = await build(cloudManifest({ provider, plugins, system: { timezone: "Asia/Tokyo" } }));
  const guest = await bootDisk(artifact("disk"));
  onTestFinished(guest.stop);
  expect(await guest.ssh("systemctl is-system-running && date +%Z")).toBe("running\nJST");
});
