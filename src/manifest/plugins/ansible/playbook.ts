import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { imageEnvironment } from "../../../host/root.ts";
import type { Json } from "../../../support/json.ts";
import { shellJoin } from "../../../support/quote.ts";
import { lines } from "../../../support/text.ts";
import { pluginSettings } from "../../extension.ts";
import type { ManifestContext } from "../../task.ts";

export interface Settings {
  readonly playbook: string;
  readonly files?: readonly string[];
  readonly extra_vars?: Readonly<Record<string, Json>>;
  readonly tags?: readonly string[];
  readonly skip_tags?: readonly string[];
  readonly opt_flags?: readonly string[];
  readonly groups?: readonly string[];
  readonly booted?: boolean;
}

const settings = pluginSettings<Settings>("ansible");

interface Connection {
  /** From `makeAnsibleDirectory`. */
  readonly directory: string;
  /** Ansible runs each command as `CHROOT ROOT sh -c …`. */
  readonly chroot: string;
  readonly root: string;
  readonly signal?: AbortSignal;
}

export async function makeAnsibleDirectory({ workspace }: ManifestContext): Promise<string> {
  const directory = join(workspace.scratch, "ansible");
  await mkdir(directory, { mode: 0o700 });
  return directory;
}

/** Writes a `chroot` wrapper that guards the host's kernel. Ansible and its tasks on the host run unguarded. */
export async function guardedChroot({ host }: ManifestContext, directory: string, kernelRelease?: string) {
  const guard = await host.kernelGuard.prefix({ DPKG_FORCE: imageEnvironment.DPKG_FORCE }, kernelRelease);
  const program = join(directory, "chroot");
  const start = `exec ${shellJoin([...guard, "chroot"])} "$@"`;
  await writeFile(program, lines("#!/bin/sh", start), { mode: 0o755 });
  return program;
}

function inventoryOf({ root, chroot }: Connection, groups: readonly string[]): Json {
  const image = {
    ansible_connection: "community.general.chroot",
    ansible_host: root,
    ansible_chroot_exe: chroot,
    ansible_python_interpreter: "/usr/bin/python3",
    // By default, Ansible leaves a directory in the home of each user that it acts as.
    ansible_remote_tmp: "/tmp",
  };
  const children = Object.fromEntries(groups.map((group) => [group, { hosts: { image: {} } }]));
  return { all: { hosts: { image }, children } };
}

export async function runAnsible(context: ManifestContext, connection: Connection): Promise<void> {
  const { directory, signal = context.signal } = connection;
  const { playbook, extra_vars = {}, tags = [], skip_tags = [], opt_flags = [], groups = [] } = settings(context);
  const inventory = join(directory, "inventory.json");
  const variables = join(directory, "variables.json");
  await writeFile(inventory, JSON.stringify(inventoryOf(connection, groups)));
  await writeFile(variables, JSON.stringify(extra_vars));

  const argv = [
    ...["ansible-playbook", playbook, `--inventory=${inventory}`, `--extra-vars=@${variables}`],
    ...tags.map((tag) => `--tags=${tag}`),
    ...skip_tags.map((tag) => `--skip-tags=${tag}`),
    ...opt_flags,
  ];
  const env = { ANSIBLE_LOCAL_TEMP: directory, ANSIBLE_INVENTORY_UNPARSED_FAILED: "true" };
  await context.host.exec(argv, {
    cwd: context.input.workingDirectory,
    env,
    signal,
    entersImage: true,
    unguarded: true,
  });
}
