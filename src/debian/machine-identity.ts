import { randomUUID } from "node:crypto";
import type { Argv } from "../host/command.ts";
import type { Root } from "../host/root.ts";

// Packages make SSH host keys and a machine id as they are installed. Neither may reach a layer, which others may read
// and which starts many builds.

export const machineIdFiles = ["/etc/machine-id", "/var/lib/dbus/machine-id"] as const;
const hostKeyTypes = ["dsa", "ecdsa", "ed25519", "rsa"];
const hostKeyOf = (type: string) => `/etc/ssh/ssh_host_${type}_key`;
const identityFiles = [
  ...machineIdFiles,
  ...hostKeyTypes.flatMap((type) => [hostKeyOf(type), `${hostKeyOf(type)}.pub`]),
];
export const placeholder = "b0075742a9b0075742a9b0075742a900\n";

export function removeHostKeys(root: Root): Promise<void> {
  return root.empty("/etc/ssh", /^ssh_host_.*key(\.pub)?$/);
}

/** An empty machine id is filled in at boot. A missing one would also have systemd ask its first-boot questions. */
export async function clearMachineId(root: Root): Promise<void> {
  const [ofSystemd, ofDbus] = machineIdFiles;
  await root.remove(ofDbus);
  // With a root that is still read-only, systemd cannot boot without the file, which some clean-up tools remove.
  if ((await root.exists(ofSystemd)) || (await root.exists("/lib/systemd/systemd"))) await root.write(ofSystemd, "");
}

/** Puts a placeholder in each host key and machine id that `install` writes, for `renewPlaceholders` to replace. */
export async function withPlaceholderIdentity(root: Root, install: () => Promise<void>): Promise<void> {
  const before = await Promise.all(identityFiles.map((path) => root.readIfExists(path)));
  await install();
  for (const [index, path] of identityFiles.entries()) {
    const content = await root.readIfExists(path);
    if (content && content !== before[index] && content !== "uninitialized\n") await root.write(path, placeholder);
  }
}

/** Replaces the placeholders with a new machine id. Returns the commands that make new host keys in the image. */
export async function renewPlaceholders(root: Root): Promise<Argv[]> {
  const id = `${randomUUID().replaceAll("-", "")}\n`;
  for (const path of machineIdFiles) if ((await root.readIfExists(path)) === placeholder) await root.write(path, id);
  const keygens: Argv[] = [];
  for (const type of hostKeyTypes) {
    const key = hostKeyOf(type);
    if ((await root.readIfExists(key)) !== placeholder) continue;
    await root.remove(key, `${key}.pub`);
    keygens.push(["ssh-keygen", "-q", "-t", type, "-N", "", "-f", key]);
  }
  return keygens;
}
