import { expect, onTestFinished } from "vitest";
import { GiB } from "../../../src/support/size.ts";
import { bootDisk } from "../../support/boot.ts";
import { build } from "../../support/cli.ts";
import { needsArchitecture, needsWholeMirror } from "../../support/machine.ts";
import { unpublished } from "./manifests.ts";

const userData = "#!/bin/sh\necho ran >>/var/tmp/user-data\n";

/** Builds an ec2 image, and expects it to let its owner in, grow and run user data. The guest lasts as long as the test. */
export async function expectInstance(context, manifest, options) {
  needsArchitecture(context, manifest.system.architecture);
  const { artifact } = await needsWholeMirror(context, manifest.system.release, build(manifest, unpublished));
  const guest = await bootDisk(artifact("disk"), { provider: "ec2", growTo: 5 * GiB, userData, ...options });
  onTestFinished(guest.stop);

  expect(await guest.ssh("systemctl --failed --no-legend")).toBe("");
  expect(Number(await guest.ssh("findmnt --bytes --noheadings --output SIZE /"))).toBeGreaterThan(4.5 * GiB);
  expect(await guest.ssh("cat /var/tmp/user-data")).toBe("ran");
  expect(await guest.ssh("ip -6 address show lo")).toContain("::1/128");
  expect(await guest.ssh("findmnt --noheadings --output SOURCE /")).toMatch(/^\/dev\/nvme/);
  expect(await guest.ssh("systemctl is-active systemd-logind")).toBe("active");
  const sudo = options.user === "root" ? "" : "sudo ";
  expect(await guest.ssh(`${sudo}sshd -T`)).toContain("passwordauthentication no");
  if (manifest.plugins?.cloud_init) expect(await guest.ssh("cloud-init status")).toContain("done");
  if (manifest.system.hostname) expect(await guest.ssh("hostname")).toBe(manifest.system.hostname);
  return guest;
}
