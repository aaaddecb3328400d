import { blameLock } from "../../../debian/install/failure.ts";
import { fetcherTools } from "../../../debian/install/fetcher.ts";
import { aptMarksFile, type Installation, installFiles } from "../../../debian/install/install.ts";
import { checksumsByName, packageIdOf, type ResolvedPackage } from "../../../debian/install/resolve.ts";
import { isUpgrade, packagesThrough, type StageName } from "../../../debian/install/stages.ts";
import { readInventory } from "../../../debian/inventory/installed.ts";
import { trackGeneratedKeys } from "../../../debian/keys/generated.ts";
import { isLocalDeb } from "../../../debian/package-request.ts";
import type { ManifestContext } from "../../task.ts";
import { removePackagingTraces } from "./apt-configuration.ts";
import { packagingSlot } from "./resolve.ts";

/** What a task needs to install one stage. */
export function stageTask(name: StageName) {
  const packagesOf = ({ state }: ManifestContext) => packagesThrough(state.get(packagingSlot).resolution.stages, name);
  return {
    phase: "package-installation" as const,
    tools: fetcherTools,
    cacheInputs: (context: ManifestContext) => ({
      packages: checksumsByName(packagesOf(context)),
      architectures: context.state.get(packagingSlot).setup.archive.architectures,
    }),
    async run(context: ManifestContext): Promise<void> {
      // The image itself says what is missing, since it may come from a saved system.
      const present = new Map((await readInventory(context.root)).packages.map((each) => [packageIdOf(each), each]));
      const missing = packagesOf(context).filter((each) => isUpgrade(present.get(packageIdOf(each)), each));
      if (missing.length > 0) await install(context, missing, { localDebs: [], automatic: [] });
    },
  };
}

/** Brings the image to the resolved packages, and purges those to remove. */
export async function installRest(context: ManifestContext): Promise<void> {
  const { root, state } = context;
  const { resolution, selection } = state.get(packagingSlot);
  const installed = (await readInventory(root)).packages;
  const present = new Map(installed.map((each) => [packageIdOf(each), each.version]));
  const wanted = resolution.all.filter(({ name }) => !selection.remove.includes(name));
  const staged = new Set(resolution.stages.flatMap(({ packages }) => packages.map(packageIdOf)));
  for (const each of resolution.base) staged.delete(packageIdOf(each));
  const marked = (await root.readIfExists(aptMarksFile)) ?? "";
  const isAutomatic = (each: ResolvedPackage) =>
    (!present.has(packageIdOf(each)) || staged.has(packageIdOf(each))) &&
    !resolution.requested.includes(packageIdOf(each)) &&
    !marked.includes(`Package: ${each.name}\n`);
  const changed = wanted.filter((each) => present.get(packageIdOf(each)) !== each.version);
  await install(context, changed, {
    localDebs: selection.install.filter(isLocalDeb),
    purge: installed.map(({ qualifiedName }) => qualifiedName).filter((name) => selection.remove.includes(name)),
    automatic: wanted.filter(isAutomatic).map(packageIdOf),
  });
}

async function install(
  context: ManifestContext,
  packages: readonly ResolvedPackage[],
  rest: Pick<Installation, "localDebs" | "purge" | "automatic">,
): Promise<void> {
  const { archives, fetcher, setup } = context.state.get(packagingSlot);
  const files = await fetcher.fetchForInstall(archives.system, packages);
  const [{ architectures }, { hostname }] = [setup.archive, context.manifest.system];
  const run = () => installFiles(context, { architectures, files, hostname, ...rest });
  await trackGeneratedKeys(context, () => (context.input.lock ? run().catch(blameLock) : run()));
  await removePackagingTraces(context.root);
}
