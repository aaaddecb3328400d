import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { ValueOf } from "../../document/schema.ts";
import type { BuildContext } from "../../engine/context.ts";
import { tool } from "../../host/tools.ts";
import { BuildError, ifExists } from "../../support/errors.ts";
import { defineAction } from "../action.ts";
import { fstabOf, mountedSlot, rootArgumentOf } from "../disk/mounts.ts";
import { keys, text, textMap, texts } from "../schema.ts";
import { checkDeploy, deployProperties, moveIntoImage } from "./image.ts";

const branchProperties = { repository: text, branch: text, "collection-id": text };
const tools = [tool("ostree")];

export const ostreeCommit = defineAction({
  name: "ostree-commit",
  schema: keys({ ...branchProperties, subject: text, "ref-binding": texts, metadata: textMap }, [
    "repository",
    "branch",
  ]),
  plan(draft, settings) {
    const { branch, subject = "", "collection-id": collection, "ref-binding": given } = settings;
    const repository = join(draft.recipe.artifacts, settings.repository);
    const bound = collection && given.length === 0 ? [branch] : given;
    const metadata = { ...settings.metadata, ...(collection && { "ostree.collection-binding": collection }) };
    const flags = [
      ...[`--repo=${repository}`, `--branch=${branch}`, `--subject=${subject}`, "--no-bindings"],
      ...Object.entries(metadata).map(([key, value]) => `--add-metadata-string=${key}=${value}`),
      ...(bound.length > 0 ? [`--add-metadata=ostree.ref-binding=${JSON.stringify(bound)}`] : []),
    ];
    draft.add({
      description: `Committing the root to ${branch}`,
      tools,
      async run({ host, root }) {
        const mode = await modeOf(repository);
        await root.empty("/dev");
        await host.exec(["ostree", "commit", ...flags, `--tree=dir=${root.directory}`]);
        // Only in this mode do the objects' owners mean nothing, so that the repository can stay its user's.
        if (mode.startsWith("archive"))
          await host.exec(["chown", "--recursive", `--reference=${repository}`, repository]);
      },
    });
  },
});

const tlsKeys = ["tls-client-cert-path", "tls-client-key-path"] as const;

const deploySchema = keys(
  {
    ...branchProperties,
    ...deployProperties,
    os: { ...text, pattern: "^\\w[\\w.-]*$", "x-fix": "write a name such as debian" },
    remote_repository: text,
    "tls-client-cert-path": text,
    "tls-client-key-path": text,
  },
  ["repository", "branch", "os"],
);

type OstreeDeploy = ValueOf<typeof deploySchema>;

export const ostreeDeploy = defineAction({
  name: "ostree-deploy",
  schema: deploySchema,
  plan(draft, settings) {
    checkDeploy(draft, settings);
    const repository = join(draft.recipe.artifacts, settings.repository);
    draft.add({
      description: `Deploying ${settings.branch}`,
      tools,
      async run(context) {
        await modeOf(repository);
        await moveIntoImage(context);
        await deploy(context, repository, settings);
      },
    });
  },
});

async function deploy({ host, root, state }: BuildContext, repository: string, settings: OstreeDeploy): Promise<void> {
  const { os, branch, remote_repository: url = "", "collection-id": collection } = settings;
  const mounted = state.get(mountedSlot);
  const [sysroot, repo] = [`--sysroot=${root.directory}`, `--repo=${await root.resolve("/ostree/repo")}`];
  const remoteOptions = [
    ...tlsKeys.flatMap((key) => (settings[key] ? [`--set=${key}=${settings[key]}`] : [])),
    ...(collection ? [`--collection-id=${collection}`] : []),
  ];
  const kernelArguments = settings["setup-kernel-cmdline"]
    ? [...rootArgumentOf(mounted), ...(settings["append-kernel-cmdline"]?.match(/\S+/g) ?? [])]
    : [];
  const ostree = (...args: string[]) => host.output(["ostree", ...args]);

  await ostree("admin", "init-fs", root.directory);
  await ostree("admin", "os-init", sysroot, os);
  await ostree("remote", "add", repo, "--if-not-exists", "--no-gpg-verify", ...remoteOptions, "origin", url);
  await ostree("pull-local", repo, "--remote=origin", repository, branch);
  const flags = [sysroot, `--os=${os}`, ...kernelArguments.map((word) => `--karg-append=${word}`)];
  await ostree("admin", "deploy", ...flags, `origin:${branch}`);
  if (!settings["setup-fstab"]) return;
  const commit = await ostree("rev-parse", repo, `origin:${branch}`);
  await root.write(`/ostree/deploy/${os}/deploy/${commit}.0/etc/fstab`, fstabOf(mounted));
}

async function modeOf(repository: string): Promise<string> {
  const config = await ifExists(readFile(join(repository, "config"), "utf8"));
  if (config !== undefined) return /^mode *= *(\S+)/m.exec(config)?.[1] ?? "bare";
  throw new BuildError(`${repository} is not an OSTree repository`, {
    fix: `make it first: ostree init --mode=archive --repo=${repository}`,
  });
}
