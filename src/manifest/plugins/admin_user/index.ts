import { readFile } from "node:fs/promises";
import { inputPath, section } from "../../../document/schema-parts.ts";
import { tool } from "../../../host/tools.ts";
import { BuildError } from "../../../support/errors.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import { passwordSchema, userNameSchema } from "../../schema/values.ts";
import type { ManifestTask } from "../../task.ts";
import { createUsers } from "../../tasks/custom/users.ts";
import { authorizeKeys, createAdministrator, setPassword } from "../../tasks/system/accounts.ts";
import { disableSshPasswords } from "../../tasks/system/ssh.ts";

interface Settings {
  readonly username: string;
  readonly password?: string;
  readonly pubkey?: string;
}

const settings = pluginSettings<Settings>("admin_user");

const checkAdminKey: ManifestTask = {
  name: "check-admin-key",
  description: "Checking the administrator's public key",
  phase: "validation",
  tools: [tool("ssh-keygen", "openssh-client")],
  async run(context) {
    const { pubkey = "" } = settings(context);
    const keys = await readFile(pubkey, "utf8");
    const fix = "name a file in OpenSSH's one-line format, such as id_ed25519.pub";
    if (keys.includes("PRIVATE KEY")) throw new BuildError(`${pubkey} is a private key`, { fix });
    const { status } = await context.host.attempt(["ssh-keygen", "-l", "-f", "-"], { input: keys });
    if (status !== 0) throw new BuildError(`${pubkey} is not a public SSH key`, { fix });
  },
};

export const createAdminUser: ManifestTask = {
  name: "create-admin-user",
  description: "Creating the administrator",
  phase: "system-modification",
  predecessors: () => [createUsers],
  packages: ["passwd", "sudo"],
  async run(context) {
    const { root } = context;
    const { username, password, pubkey } = settings(context);
    await createAdministrator(root, username);
    if (password !== undefined) await setPassword(root, username, password);
    if (pubkey !== undefined) await authorizeKeys(root, username, await readFile(pubkey, "utf8"));
  },
};

export const adminUser: Plugin<Settings> = {
  name: "admin_user",
  schema: section(
    "Creates a user who may use sudo without a password.",
    {
      username: { ...userNameSchema, description: "The user's name." },
      password: { ...passwordSchema, description: "The user's password. With one, SSH accepts passwords." },
      pubkey: inputPath("A file of public SSH keys. On EC2 without cloud_init, they replace the instance's key pair."),
    },
    { required: ["username"] },
  ),
  tasks: [checkAdminKey, createAdminUser],
  plan(draft, { password, pubkey }) {
    draft.add(createAdminUser);
    if (password !== undefined) draft.remove(disableSshPasswords);
    if (pubkey === undefined) return;
    draft.add(checkAdminKey);
    draft.remove("fetch-instance-key");
  },
};
