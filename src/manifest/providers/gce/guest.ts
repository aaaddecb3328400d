import { atLeast } from "../../../debian/releases.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { installsAnyOf } from "../../tasks/packages/choice.ts";
import { planDiskImage, systemTasks } from "../../tasks/plans.ts";
import { wantsRootLogin } from "../../tasks/system/logins.ts";
import { writeDropIn } from "../../tasks/system/services.ts";
import { forbidRootLogin } from "../../tasks/system/ssh.ts";
import { planTimeSource, timeServersTask } from "../../tasks/system/time-source.ts";

const agent = "google-guest-agent";
const agentUnits = [agent, "google-startup-scripts", "google-shutdown-scripts", "google-oslogin-cache"];

const useGoogleTime = timeServersTask("Google", ["metadata.google.internal"]);

const configureGuestAgent: ManifestTask = {
  name: "configure-guest-agent",
  description: "Setting up Google's guest agent",
  phase: "system-modification",
  packages: [agent],
  async run({ root }) {
    // Anywhere else the agent would fail for want of metadata, again and again, and hold up the SSH server.
    const condition = 'ConditionFirmware=smbios-field(product_name = "Google Compute Engine")';
    const settings = ["[Unit]", condition, "Wants=network-online.target"];
    for (const unit of agentUnits) await writeDropIn(root, `${unit}.service`, "compute-engine", settings);
  },
};

export const gceGuestTasks = [...systemTasks, useGoogleTime, configureGuestAgent];

/** Plans the system inside the image, as opposed to its upload. */
export function planGceGuest(draft: Draft): void {
  const { manifest, image } = draft;
  planDiskImage(draft, {
    kernel: "cloud",
    consoles: ["tty0", "ttyS0,115200"],
    ssh: "keys-only",
    growRoot: true,
    cloud: true,
  });
  image.kernelArguments.push("earlyprintk=ttyS0,115200", "consoleblank=0");
  image.packages.push("ca-certificates", "curl", "ethtool", "sudo");
  image.blockedModules.push("floppy", "pcspkr");
  if (!wantsRootLogin(manifest)) draft.add(forbidRootLogin);
  planTimeSource(draft, useGoogleTime);

  const isPackaged = image.release.distribution === "debian" && atLeast(image.release, "bookworm");
  if (manifest.packages.remove.includes(agent)) return;
  if (isPackaged) {
    draft.add(configureGuestAgent);
    image.packages.push("google-compute-engine-oslogin");
  } else if (!("cloud_init" in manifest.plugins) && !installsAnyOf(draft, agent, "google-compute-engine")) {
    const problem = `the image gets no guest agent on ${image.release.codename}, so nothing fetches SSH keys from the metadata`;
    draft.warn(["provider", "name"], problem, `add the plugin cloud_init, or ${agent} to packages.install`);
  }
}
