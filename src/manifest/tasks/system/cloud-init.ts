import { parse, stringify } from "yaml";
import type { Root } from "../../../host/root.ts";
import type { Manifest } from "../../manifest.ts";
import type { ManifestTask } from "../../task.ts";
import { hasPassword, isDeniedSudo, wantsRootLogin } from "./logins.ts";

const packagedFile = "/etc/cloud/cloud.cfg";

/** A module's name, alone or before its arguments. */
export type Module = string | readonly [string, ...unknown[]];

/** The parts of the package's cloud.cfg that our settings depend on. */
export type PackagedConfig = { readonly [stage: `${string}_modules`]: readonly Module[] } & {
  readonly system_info?: { readonly default_user?: { readonly name?: string; readonly groups?: readonly string[] } };
};

export async function readPackagedConfig(root: Root): Promise<PackagedConfig> {
  return parse(await root.read(packagedFile), { version: "1.1", uniqueKeys: false });
}

/** The file's name sorts after the package's own 90_dpkg.cfg. */
export function writeOverrides(root: Root, settings: object): Promise<void> {
  const text = stringify(settings, { version: "1.1", aliasDuplicateObjects: false });
  return root.write("/etc/cloud/cloud.cfg.d/91_image.cfg", text);
}

/** The settings without which the first boot would undo what the manifest declares for root and cloud-init's user. */
export function loginOverrides(manifest: Manifest, username: string) {
  return {
    // With disable_root, a key of root's that is also the instance's key would only print the default user's name.
    root: wantsRootLogin(manifest) ? { disable_root: false } : {},
    defaultUser: {
      ...(hasPassword(manifest, username) && { lock_passwd: false }),
      ...(isDeniedSudo(manifest, username) && { sudo: null }),
    },
  };
}

/** For a cloud-init that comes as a package, or with another plugin than cloud_init, and so has its own defaults. */
export const restrainCloudInit: ManifestTask = {
  name: "restrain-cloud-init",
  description: "Keeping cloud-init from undoing the declared logins",
  phase: "system-modification",
  async run({ root, manifest }) {
    if (!(await root.exists(packagedFile))) return;
    const { name = "" } = (await readPackagedConfig(root)).system_info?.default_user ?? {};
    const logins = loginOverrides(manifest, name);
    const settings = {
      ...logins.root,
      ...(Object.keys(logins.defaultUser).length > 0 && { system_info: { default_user: logins.defaultUser } }),
    };
    if (Object.keys(settings).length > 0) await writeOverrides(root, settings);
  },
};
