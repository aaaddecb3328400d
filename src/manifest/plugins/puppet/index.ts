import { atLeast } from "../../../debian/releases.ts";
import { flag, inputPath, nonEmptyListOf, section, text } from "../../../document/schema-parts.ts";
import type { Plugin } from "../../extension.ts";
import { packageNameSchema } from "../../schema/values.ts";
import { makeHostKeys } from "../../tasks/custom/chroot.ts";
import { updatePackageLists } from "../../tasks/packages/apt-configuration.ts";
import { addRepository, repositorySchema } from "../vendor.ts";
import {
  applyPuppetManifest,
  copyPuppetAssets,
  enablePuppetAgent,
  installPuppetModules,
  type Settings,
} from "./tasks.ts";

export const puppet: Plugin<Settings> = {
  name: "puppet",
  schema: section("Installs the Puppet agent with modules and configuration, and applies a manifest in the image.", {
    assets: inputPath(
      "A directory laid out like `/etc/puppetlabs`. For the distribution's agent it goes to `/etc/puppet`.",
    ),
    manifest: inputPath("A file for `puppet apply`."),
    install_modules: nonEmptyListOf(
      "Modules from the Forge, each as `[name]` or `[name, version]`. Their dependencies do not follow.",
      {
        type: "array",
        minItems: 1,
        maxItems: 2,
        items: { type: "string", pattern: "^[^-]" },
        "x-fix": "write [puppetlabs-stdlib] or [puppetlabs-stdlib, 9.7.0]",
      },
    ),
    forge_url: text("Another Forge for `install_modules`.", {
      pattern: "^(https://\\S+|http://(localhost|127\\.0\\.0\\.1)(:\\d+)?(/\\S*)?)$",
      "x-fix": "write an https URL; modules are not signed, so plain http is only for this host",
    }),
    enable_agent: flag("Starts the agent at boot.", false),
    package: { ...packageNameSchema, description: "The agent's package, such as `openvox-agent`." },
    repository: repositorySchema("A vendor's repository to take the agent from, instead of the distribution's."),
  }),
  tasks: [installPuppetModules, copyPuppetAssets, applyPuppetManifest, enablePuppetAgent],
  plan(draft, { assets, manifest, install_modules, forge_url, enable_agent, package: name, repository }) {
    if (repository) addRepository(draft, "puppet", repository);
    draft.image.packages.push(
      name ?? (repository || atLeast(draft.image.release, "bookworm") ? "puppet-agent" : "puppet"),
    );
    if (install_modules) draft.add(installPuppetModules);
    else if (forge_url) {
      draft.warn(["plugins", "puppet", "forge_url"], "forge_url is not used without install_modules", "remove it");
    }
    if (assets) draft.add(copyPuppetAssets);
    if (manifest) draft.add(applyPuppetManifest, makeHostKeys, updatePackageLists);
    if (enable_agent) draft.add(enablePuppetAgent);
  },
};
