import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Schema } from "../../../document/schema.ts";
import { inputPath, nonEmptyListOf, section } from "../../../document/schema-parts.ts";
import type { Root } from "../../../host/root.ts";
import { tool } from "../../../host/tools.ts";
import type { Json } from "../../../support/json.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { runScripts } from "../../tasks/custom/scripts.ts";
import { updatePackageLists } from "../../tasks/packages/apt-configuration.ts";
import { copyFiles } from "../file_copy/index.ts";

interface Settings {
  readonly playbook: string;
  readonly files?: readonly string[];
  readonly extra_vars?: Readonly<Record<string, Json>>;
  readonly tags?: readonly string[];
  readonly skip_tags?: readonly string[];
  readonly opt_flags?: readonly string[];
  readonly groups?: readonly string[];
}

const settings = pluginSettings<Settings>("ansible");

function inventoryOf(rootDirectory: string, groups: readonly string[]): Json {
  const image = {
    ansible_connection: "community.general.chroot",
    ansible_host: rootDirectory,
    ansible_python_interpreter: "/usr/bin/python3",
    // By default, Ansible leaves a directory in the home of each user that it acts as.
    ansible_remote_tmp: "/tmp",
  };
  const children = Object.fromEntries(groups.map((group) => [group, { hosts: { image: {} } }]));
  return { all: { hosts: { image }, children } };
}

const factPrograms = ["/usr/bin", "/usr/local/bin", "/opt/puppetlabs/bin"].flatMap((directory) => [
  `${directory}/facter`,
  `${directory}/ohai`,
]);

/**
 * To gather facts, Ansible runs Puppet's Facter and Chef's Ohai if the image has them, and both ask the build host's
 * metadata service. In current versions of Ansible, only the playbook itself can tell it not to.
 */
async function withoutFactPrograms(root: Root, work: () => Promise<void>): Promise<void> {
  const hidden: string[] = [];
  for (const path of factPrograms) if (await root.exists(path)) hidden.push(path);
  const divert = (action: string, path: string) => root.exec(["dpkg-divert", "--local", "--rename", action, path]);
  for (const path of hidden) await divert("--add", path);
  await work();
  for (const path of hidden) await divert("--remove", path);
}

const runPlaybook: ManifestTask = {
  name: "run-playbook",
  description: "Running the Ansible playbook",
  phase: "user-modification",
  predecessors: () => [copyFiles],
  successors: () => [runScripts],
  packages: ["python3"],
  tools: [tool("ansible-playbook", "ansible")],
  async run(context) {
    const { host, root, workspace } = context;
    const { playbook, extra_vars = {}, tags = [], skip_tags = [], opt_flags = [], groups = [] } = settings(context);
    const directory = join(workspace.scratch, "ansible");
    const inventory = join(directory, "inventory.json");
    const variables = join(directory, "variables.json");
    await mkdir(directory, { mode: 0o700 });
    await writeFile(inventory, JSON.stringify(inventoryOf(root.directory, groups)));
    await writeFile(variables, JSON.stringify(extra_vars));

    const argv = [
      ...["ansible-playbook", playbook, `--inventory=${inventory}`, `--extra-vars=@${variables}`],
      ...tags.map((tag) => `--tags=${tag}`),
      ...skip_tags.map((tag) => `--skip-tags=${tag}`),
      ...opt_flags,
    ];
    const env = { ANSIBLE_LOCAL_TEMP: directory, ANSIBLE_INVENTORY_UNPARSED_FAILED: "true" };
    const play = () => host.exec(argv, { cwd: context.input.workingDirectory, env, entersImage: true });
    await root.withChrootSetup(() => withoutFactPrograms(root, play));
  },
};

function stringList(description: string): Schema {
  return nonEmptyListOf(description, { type: "string", minLength: 1 });
}

export const ansible: Plugin<Settings> = {
  name: "ansible",
  schema: section(
    "Runs a playbook against the image, with the build host's Ansible.",
    {
      playbook: inputPath("The playbook. Its only host is called `image`."),
      files: nonEmptyListOf(
        "What else the playbook reads, such as `roles`. A remote build and the fingerprint need the list.",
        { type: "string", "x-path": "manifest" },
      ),
      extra_vars: { description: "Variables that override the playbook's.", type: "object", "x-secret": true },
      tags: stringList("Runs only the tasks with these tags."),
      skip_tags: stringList("Skips the tasks with these tags."),
      opt_flags: stringList("More arguments for `ansible-playbook`, one an entry."),
      groups: stringList("The inventory groups that the image is in."),
    },
    { required: ["playbook"] },
  ),
  tasks: [runPlaybook],
  // The schema has made the entries of `files` inputs already.
  hostAccess: ({ playbook, files }) => ({ declared: files && [], programs: [{ at: ["playbook"], path: playbook }] }),
  plan: (draft) => draft.add(runPlaybook, updatePackageLists),
};
