import type { Root } from "../../../host/root.ts";
import { messageOf } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import type { Plugin } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { growthPackages } from "../../tasks/disk/growth.ts";
import { createAdministrator, customaryUser, joinGroups } from "../../tasks/system/accounts.ts";
import { readPackagedConfig, writeOverrides } from "../../tasks/system/cloud-init.ts";
import { isDeniedSudo } from "../../tasks/system/logins.ts";
import { leaseSettings, networkSlot, networkTasks } from "../../tasks/system/network.ts";
import { installSshServer } from "../../tasks/system/ssh.ts";
import { createAdminUser } from "../admin_user/index.ts";
import { dataSources, idlePatterns, isCloud, overrides } from "./configuration.ts";
import { type Settings, schema, settings } from "./settings.ts";

const at = ["plugins", "cloud_init"];
const mostInterfaces = 16;

const configureCloudInit: ManifestTask = {
  name: "configure-cloud-init",
  description: "Configuring cloud-init",
  phase: "system-modification",
  predecessors: () => [createAdminUser, ...networkTasks],
  packages: (planned) => ["cloud-init", "sudo", ...growthPackages(planned)],
  async run(context) {
    const { root, image, log, state, manifest } = context;
    const packaged = await readPackagedConfig(root);
    for (const pattern of idlePatterns(settings(context), packaged)) {
      log.warn(`cloud_init.disable_modules: ${pattern} matches no module that this release runs`);
    }
    await writeOverrides(root, overrides(context, packaged, state.find(networkSlot) ?? manifest.system.network));
    if (state.find(networkSlot) === "networkd" && isCloud(context)) await keepLeaseSettings(root);
    // cloud-init leaves the groups of an existing user alone.
    const { username = customaryUser(image.release), groups = [] } = settings(context);
    // It also leaves a home that exists to root, as one on a partition of its own does.
    if (!isDeniedSudo(manifest, username) && (await root.exists(`/home/${username}`)))
      await createAdministrator(root, username);
    await joinGroups(root, username, groups);
  },
};

/** cloud-init's own file for an interface wins over ours. A drop-in has to be named after that file, whole. */
async function keepLeaseSettings(root: Root): Promise<void> {
  const dropIns = (index: number) => `10-cloud-init-eth${index}.network.d`;
  await root.write(`/etc/systemd/network/${dropIns(0)}/lease.conf`, lines(...leaseSettings));
  for (let index = 1; index < mostInterfaces; index++)
    await root.symlink(dropIns(0), `/etc/systemd/network/${dropIns(index)}`);
}

export const cloudInit: Plugin<Settings> = {
  name: "cloud_init",
  schema,
  tasks: [configureCloudInit, installSshServer],
  plan(draft, { disable_modules = [] }) {
    for (const [index, pattern] of disable_modules.entries()) {
      try {
        new RegExp(pattern);
      } catch (error) {
        const fix = "write a module's name, such as ssh_import_id";
        draft.error([...at, "disable_modules", index], messageOf(error), fix);
      }
    }
    if (!dataSources(draft)) {
      draft.warn(at, "cloud-init will look for every kind of cloud", "name the right ones in metadata_sources");
    }
    draft.add(configureCloudInit, installSshServer);
    draft.remove("fetch-instance-key", "run-user-data");
  },
};
