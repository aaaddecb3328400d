import { freemem } from "node:os";
import { distributionKeyring, readKeyring } from "../../debian/archive/keys.ts";
import { bootstrapInStage, removeHostFiles } from "../../debian/bootstrap/stage.ts";
import type { Release } from "../../debian/releases.ts";
import type { BuildContext } from "../../engine/context.ts";
import { mountsUnder } from "../../host/mounts.ts";
import { GiB } from "../../support/size.ts";
import { writeTemporaryFile } from "../../support/temporary.ts";
import { text, texts } from "../schema.ts";

// What the actions debootstrap and mmdebstrap have in common.

export const suite = { ...text, pattern: "^\\w\\S*$", "x-fix": "write a suite such as trixie" };
export const components = { ...texts, default: ["main"] };

/** Nothing tells how large the system will be, so it is staged only with this much free memory. */
const stageBytes = 6 * GiB;

/** Has a bootstrap tool fill the root. Files that earlier actions put there must be in the tool's sight. */
export async function bootstrapRoot(
  context: BuildContext,
  bootstrap: (target: string) => Promise<void>,
): Promise<void> {
  const { root } = context;
  const isBare = (await root.list("/")).length === 0 && (await mountsUnder(root.directory)).length === 0;
  if (isBare && stageBytes < freemem())
    await bootstrapInStage(context, stageBytes, (stage) => bootstrap(stage.directory));
  else await bootstrap(root.directory);
  const hadHostname = await root.exists("/etc/hostname");
  await removeHostFiles(root);
  if (hadHostname) await root.write("/etc/hostname", "localhost\n");
}

/** Joins the recipe's keyrings into one file. Without any, the distribution's keys are trusted. */
export async function trustedKeyring(
  { workspace }: BuildContext,
  release: Release | undefined,
  files: readonly string[],
  { alsoDistribution = files.length === 0 } = {},
): Promise<string> {
  const keyrings = await Promise.all(files.map((file) => readKeyring(file)));
  if (alsoDistribution) keyrings.push(await distributionKeyring(release ?? { distribution: "debian", retired: false }));
  return writeTemporaryFile(workspace.scratch, "keyring.gpg", Buffer.concat(keyrings));
}
