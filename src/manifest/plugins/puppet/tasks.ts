import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { copyIntoImage } from "../../../host/copy.ts";
import { pluginSettings } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { asOnMachine } from "../../tasks/custom/chroot.ts";
import { enableUnit } from "../../tasks/system/services.ts";
import { copyFiles } from "../file_copy/index.ts";
import type { RepositorySettings } from "../vendor.ts";
import { installModule } from "./forge.ts";
import { isVendorsPuppet, runPuppet } from "./run.ts";

export interface Settings {
  readonly assets?: string;
  readonly manifest?: string;
  readonly install_modules?: readonly (readonly [name: string, version?: string])[];
  readonly forge_url?: string;
  readonly enable_agent: boolean;
  readonly package?: string;
  readonly repository?: RepositorySettings;
}

const settings = pluginSettings<Settings>("puppet");

export const installPuppetModules: ManifestTask = {
  name: "install-puppet-modules",
  description: "Installing Puppet modules",
  phase: "user-modification",
  packages: ["ca-certificates"],
  async run(context) {
    const { root } = context;
    const { install_modules = [], forge_url } = settings(context);
    const forge = forge_url === undefined ? [] : [`--module_repository=${forge_url}`];
    for (const [name, version] of install_modules) {
      const pinned = version === undefined ? [] : [`--version=${version}`];
      await installModule(root, name, [...forge, ...pinned]);
    }
  },
};

export const copyPuppetAssets: ManifestTask = {
  name: "copy-puppet-assets",
  description: "Copying Puppet's configuration",
  phase: "user-modification",
  predecessors: () => [installPuppetModules],
  async run(context) {
    const { root } = context;
    const { assets = "" } = settings(context);
    if (await isVendorsPuppet(root)) return copyIntoImage(root, assets, "/etc/puppetlabs");
    // What a vendor's package reads from /etc/puppetlabs/puppet, the distribution's reads from /etc/puppet itself.
    for (const name of await readdir(assets)) {
      await copyIntoImage(root, join(assets, name), name === "puppet" ? "/etc/puppet" : `/etc/puppet/${name}`);
    }
  },
};

export const applyPuppetManifest: ManifestTask = {
  name: "apply-puppet-manifest",
  description: "Applying the Puppet manifest",
  phase: "user-modification",
  predecessors: () => [copyPuppetAssets],
  successors: () => [copyFiles],
  async run(context) {
    const { root } = context;
    // The run's report and state describe the build host, so they are removed with this directory.
    const directory = "/run/puppet-apply";
    await copyIntoImage(root, settings(context).manifest ?? "", `${directory}/site.pp`);
    const paths = [`--vardir=${directory}/var`, `--ssldir=${directory}/ssl`, `${directory}/site.pp`];
    // Without detailed exit codes, a resource that fails still gives 0. With them, 2 means that something changed.
    const args = ["apply", "--detailed-exitcodes", ...paths];
    await asOnMachine(context, (kernelRelease) => runPuppet(root, args, { okStatuses: [0, 2], kernelRelease }));
    await root.remove(directory);
  },
};

export const enablePuppetAgent: ManifestTask = {
  name: "enable-puppet-agent",
  description: "Starting the Puppet agent at boot",
  phase: "system-modification",
  run: ({ root }) => enableUnit(root, "puppet.service"),
};
