import { atLeast } from "../../../debian/releases.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { planDiskImage, systemTasks } from "../../tasks/plans.ts";
import { configureNetworkd } from "../../tasks/system/network.ts";
import { installService } from "../../tasks/system/services.ts";
import { planTimeSource, timeServersTask } from "../../tasks/system/time-source.ts";
import { getCredentialsScript, runUserDataScript } from "./guest-scripts.ts";
import { routeBySource } from "./routing.ts";
import { settings } from "./settings.ts";

const afterNetwork = ["Wants=network-online.target", "After=network-online.target"];

const useAmazonTime = timeServersTask("Amazon", ["169.254.169.123", "fd00:ec2::123"]);

const fetchInstanceKey: ManifestTask = {
  name: "fetch-instance-key",
  description: "Letting the instance's key pair log in",
  phase: "system-modification",
  packages: ["curl"],
  async run(context) {
    const { admin_user } = context.manifest.plugins as { admin_user?: { username: string } };
    const script = "/usr/local/sbin/ec2-get-credentials";
    await context.root.write(script, getCredentialsScript, { mode: 0o755 });
    await installService(context, {
      name: "ec2-get-credentials",
      description: "Authorize the instance's key pair",
      command: `${script} ${admin_user?.username ?? "root"}`,
      unit: [...afterNetwork, "Before=ssh.service"],
    });
  },
};

const runUserData: ManifestTask = {
  name: "run-user-data",
  description: "Letting the instance run its user data",
  phase: "system-modification",
  packages: ["curl"],
  async run(context) {
    const script = "/usr/local/sbin/ec2-run-user-data";
    await context.root.write(script, runUserDataScript, { mode: 0o755 });
    await installService(context, {
      name: "ec2-run-user-data",
      description: "Run the instance's user data",
      command: script,
      unit: [...afterNetwork, "After=ec2-get-credentials.service"],
      service: ["StandardOutput=journal+console"],
    });
  },
};

export const ec2GuestTasks: readonly ManifestTask[] = [
  ...systemTasks,
  routeBySource,
  useAmazonTime,
  fetchInstanceKey,
  runUserData,
];

/** Plans the system inside the image, as opposed to its upload and registration. */
export function planEc2Guest(draft: Draft): void {
  const { image, manifest } = draft;
  // Graviton's serial port is a 16550 as well.
  const consoles = ["tty0", "ttyS0,115200"];
  planDiskImage(draft, {
    kernel: "aws",
    consoles,
    ssh: "keys-only",
    cloud: true,
    growRoot: !("cloud_init" in manifest.plugins),
  });
  if (manifest.system.architecture !== "arm64") image.kernelArguments.push("earlyprintk=ttyS0,115200");
  // EBS may stall for longer than the default 30 s, after which the kernel would give the volume up.
  image.kernelArguments.push("consoleblank=0", "nvme_core.io_timeout=4294967295");

  // amazon-ec2-utils names EBS volumes after their block device mappings.
  if (image.release.distribution === "debian" && atLeast(image.release, "bullseye"))
    image.packages.push("amazon-ec2-utils");
  planTimeSource(draft, useAmazonTime);
  if (draft.has(configureNetworkd)) draft.add(routeBySource);
  if (settings(draft).install_init_scripts !== false) draft.add(fetchInstanceKey, runUserData);
}
