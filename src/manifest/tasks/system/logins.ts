import type { Draft } from "../../extension.ts";
import type { Manifest } from "../../manifest.ts";

// What the manifest says about logging in, whichever key says it. Providers and plugins give way to that.

interface LoginPlugins {
  readonly admin_user?: { readonly username: string; readonly password?: string; readonly pubkey?: string };
  readonly root_password?: object;
  readonly cloud_init?: { readonly username?: string };
  readonly vagrant?: object;
}

/** What /etc/shadow holds instead of a password: a hash, or a mark that locks the account. */
export const shadowField = /^([*!]+|!*\$(y|gy|7|2[aby]|6|5|1)\$\S+\$\S{22,})$/;

const loginPlugins = ({ plugins }: Manifest): LoginPlugins => plugins;

/** The plugin that gives this user a password. */
function passwordPlugin(manifest: Manifest, name: string): keyof LoginPlugins | undefined {
  const { admin_user, root_password } = loginPlugins(manifest);
  if (root_password && name === "root") return "root_password";
  return admin_user?.username === name && admin_user.password !== undefined ? "admin_user" : undefined;
}

export function hasOwnLogins({ system, plugins }: Manifest): boolean {
  return system.users !== undefined || "admin_user" in plugins || "root_password" in plugins;
}

/** Whether the manifest gives the user a password to log in with, as opposed to none or a lock. */
export function hasPassword(manifest: Manifest, name: string): boolean {
  if (passwordPlugin(manifest, name)) return true;
  const password = manifest.system.users?.[name]?.password;
  return password !== undefined && !(shadowField.test(password) && /^[*!]/.test(password));
}

/** Whether the manifest means root to log in over SSH. */
export function wantsRootLogin(manifest: Manifest): boolean {
  const { admin_user, root_password, cloud_init } = loginPlugins(manifest);
  const hasKeys = (manifest.system.users?.root?.ssh_keys ?? []).length > 0;
  return hasKeys || root_password !== undefined || [admin_user?.username, cloud_init?.username].includes("root");
}

export function isDeniedSudo({ system }: Manifest, name: string): boolean {
  return system.users?.[name]?.sudo === false;
}

/** Warns where a plugin contradicts `system.users`. The user has asked for both, and the plugin runs last. */
export function warnOfOverruledUsers(draft: Draft): void {
  const { manifest } = draft;
  const { admin_user, vagrant } = loginPlugins(manifest);
  for (const [name, { password }] of Object.entries(manifest.system.users ?? {})) {
    const warn = (key: string, problem: string) =>
      draft.warn(["system", "users", name, key], problem, "keep one of the two");
    const passwordFrom = passwordPlugin(manifest, name);
    if (password !== undefined && passwordFrom)
      warn("password", `the plugin ${passwordFrom} sets the password of ${name} too, and this one is lost`);
    const sudoFrom = admin_user?.username === name ? "admin_user" : vagrant && name === "vagrant" && "vagrant";
    if (isDeniedSudo(manifest, name) && sudoFrom)
      warn("sudo", `the plugin ${sudoFrom} gives ${name} sudo all the same`);
  }
}
