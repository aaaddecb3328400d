import type { Identity } from "../aws/publishing/identity.ts";
import { checksumsByName, type ResolvedPackage } from "../debian/install/resolve.ts";
import type { Ingredients } from "../engine/cache/changes.ts";
import { contentOf, describeInputs, isTooLarge, nonInputs } from "../engine/inputs.ts";
import type { FileDigests } from "../host/content.ts";
import { digestOf, slowHash } from "../support/json.ts";
import { codeDigest } from "../support/version.ts";
import { settingsOf } from "./settings-digest.ts";
import type { ManifestContext } from "./task.ts";

/** Each digest in the cache costs a slow hash. With more files than this, each top directory gets one digest. */
const mostFileDigests = 200;

type Context = Pick<ManifestContext, "input" | "inputs" | "options" | "runId"> & {
  readonly workspace: { readonly directory: string };
};

export interface Resolved {
  readonly packages: readonly Pick<ResolvedPackage, "name" | "sha256">[];
  /** The keys of the image's apt sources, by path. A plugin may have downloaded some. */
  readonly keyrings: Readonly<Record<string, Buffer>>;
}

/** All that the fingerprint covers. */
export async function ingredientsOf(context: Context, { packages, keyrings }: Resolved): Promise<Ingredients> {
  const { input, inputs, runId } = context;
  // The commands may need nothing from these directories, so one that cannot be read must not fail the build.
  const files = await withUndeclaredFiles(context).catch(() => undefined);
  return {
    packages: checksumsByName(packages),
    files: files ?? (await describeInputs(inputs.files)),
    others: {
      ...settingsOf(input.redacted),
      ...Object.fromEntries(Object.entries(keyrings).map(([path, key]) => [`the key ${path}`, digestOf(key)])),
      "the code of bootstrap-vz": codeDigest,
      ...(!files && { "possibly a file that the manifest does not declare": runId }),
    },
  };
}

/**
 * The digests of the inputs, and of the directories of programs that declare no files. Undefined if such a directory is
 * unknown or too large.
 */
async function withUndeclaredFiles({ input, inputs, workspace, options }: Context): Promise<FileDigests | undefined> {
  const excluded = nonInputs(input.file, workspace.directory, options);
  if (inputs.undeclared.some(({ within }) => !within)) return undefined;
  const directories = new Map(inputs.undeclared.flatMap(({ within }) => (within ? [[within.path, within]] : [])));
  const contents = (await Promise.all([...directories.values()].map((each) => contentOf(each, excluded)))).flat();
  return (await isTooLarge(contents)) ? undefined : describeInputs([...inputs.files, ...contents]);
}

export async function identityOf({ input }: Pick<Context, "input">, ingredients: Ingredients): Promise<Identity> {
  const manifest = digestOf(settingsOf(input.redacted));
  const withSecrets = digestOf({ ...settingsOf(input.effective), ...input.scriptSecrets });
  const digest = digestOf(ingredients);
  return {
    // Nothing tells whether a file holds a secret, so guessing at one is made slow.
    fingerprint: Object.keys(ingredients.files).length > 0 ? await slowHash(digest, manifest) : digest,
    secrets: withSecrets === manifest ? undefined : withSecrets,
  };
}

/** The ingredients as the cache may hold them: a guess at a file's content is as slow as with the fingerprint. */
export async function withSlowDigests(ingredients: Ingredients): Promise<Ingredients> {
  const entries = Object.entries(ingredients.files).sort(([a], [b]) => (a < b ? -1 : 1));
  const groups = new Map<string, unknown[]>();
  for (const entry of entries) {
    const name = entries.length > mostFileDigests ? (/^\/?[^/]*\/?/.exec(entry[0])?.[0] ?? "") : entry[0];
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push(entry);
  }
  const hashed = [...groups].map(async ([name, group]) => [name, await slowHash(digestOf(group), name)] as const);
  return { ...ingredients, files: Object.fromEntries(await Promise.all(hashed)) };
}
