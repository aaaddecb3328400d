import { readFile } from "node:fs/promises";
import { atLeast } from "../../../debian/releases.ts";
import { inputPath, openSection, section, text } from "../../../document/schema-parts.ts";
import type { Root } from "../../../host/root.ts";
import { type Provider, providerSettings } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { convertImage } from "../../tasks/disk/image-file.ts";
import { installsAnyOf } from "../../tasks/packages/choice.ts";
import { planDiskImage, systemTasks } from "../../tasks/plans.ts";
import { hasPassword } from "../../tasks/system/logins.ts";
import { configureNetworkd } from "../../tasks/system/network.ts";
import { planTimeSource } from "../../tasks/system/time-source.ts";
import { ignoreVirtualFunctions, useAzureTime } from "./hardware.ts";

interface Settings {
  readonly waagent?: { readonly version?: string; readonly conf?: string };
}

const settings = providerSettings<Settings>();

const agentPackages = { debian: "waagent", ubuntu: "walinuxagent" };
const agentSettings = "/etc/waagent.conf";

async function turnOff(root: Root, setting: string): Promise<void> {
  const packaged = await root.readIfExists(agentSettings);
  if (packaged) await root.write(agentSettings, packaged.replaceAll(`${setting}=y`, `${setting}=n`));
}

const configureWaagent: ManifestTask = {
  name: "configure-waagent",
  description: "Setting up the Azure agent",
  phase: "system-modification",
  packages: ({ image }) => [agentPackages[image.release.distribution], "openssl", "parted", "sudo"],
  async run(context) {
    const { root, manifest } = context;
    const conf = settings(context).waagent?.conf;
    if (conf !== undefined) await root.write(agentSettings, await readFile(conf));
    else {
      // cloud-init formats and mounts the resource disk.
      if (await root.exists("/usr/bin/cloud-init")) await turnOff(root, "ResourceDisk.Format");
      if (hasPassword(manifest, "root")) await turnOff(root, "Provisioning.DeleteRootPassword");
    }
    // The agent makes the administrator's account with useradd's defaults.
    await root.exec(["useradd", "--defaults", "--shell", "/bin/bash"]);
  },
};

export const azure: Provider<Settings> = {
  name: "azure",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub", "extlinux"],
  backings: ["vhd"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A fixed VHD for Azure, with an SSH server and the Azure agent. Nothing is uploaded.", {
    waagent: section("The Azure agent, which is the release's own `waagent` package.", {
      version: text("Gives a warning, since the release decides the version."),
      conf: inputPath("A file that replaces /etc/waagent.conf.", "working-directory"),
    }),
  }),
  tasks: [...systemTasks, useAzureTime, ignoreVirtualFunctions, configureWaagent, convertImage],

  plan(draft, { waagent }) {
    const { manifest, image } = draft;
    planDiskImage(draft, {
      kernel: "cloud",
      consoles: ["tty0", "ttyS0,115200n8"],
      ssh: "server",
      growRoot: true,
      cloud: true,
    });
    // A remote NVMe disk may stall for longer than the default 30 s, after which the kernel would give it up.
    image.kernelArguments.push("earlyprintk=ttyS0,115200", "nvme_core.io_timeout=240");
    // azure-vm-utils names NVMe disks after their LUNs.
    if (image.release.distribution === "debian" && atLeast(image.release, "trixie"))
      image.packages.push("azure-vm-utils");
    draft.add(configureWaagent, convertImage);
    if (draft.has(configureNetworkd)) draft.add(ignoreVirtualFunctions);
    planTimeSource(draft, useAzureTime, "chrony");
    if (
      atLeast(image.release, "bullseye") &&
      !waagent?.conf &&
      !("cloud_init" in manifest.plugins) &&
      !installsAnyOf(draft, "cloud-init")
    ) {
      draft.warn(
        ["provider", "name"],
        "the Azure agent leaves provisioning to cloud-init, so nothing reports the machine as ready and its deployment times out",
        "add the plugin cloud_init",
      );
    }
    if (waagent?.version !== undefined) {
      draft.warn(
        ["provider", "waagent", "version"],
        `the image gets the signed waagent package of ${image.release.codename}, not version ${waagent.version}`,
        "remove version; to choose one, pin the package with packages.preferences",
      );
    }
  },
};
