import { type Installation, installFiles } from "../../../debian/install/install.ts";
import { packageIdOf, type ResolvedPackage } from "../../../debian/install/resolve.ts";
import { changesGlibc } from "../../../debian/install/steps.ts";
import { readInventory } from "../../../debian/inventory/installed.ts";
import { isLocalDeb } from "../../../debian/package-request.ts";
import type { ManifestContext } from "../../task.ts";
import { packagingSlot } from "./resolve.ts";

const localeNames = ["libc-l10n", "locales"];

/** The packages that the locale and the time zone need. They depend on nothing outside the base system. */
const settingsNames = [...localeNames, "tzdata", "tzdata-legacy"];

export function settingsPackages({ state }: ManifestContext): ResolvedPackage[] {
  const { resolution, selection } = state.get(packagingSlot);
  const inBase = new Set(resolution.base.map(packageIdOf));
  const leftOut = [...selection.remove, ...(changesGlibc(resolution.base, resolution.all) ? localeNames : [])];
  return resolution.all.filter(
    (each) => settingsNames.includes(each.name) && !inBase.has(packageIdOf(each)) && !leftOut.includes(each.name),
  );
}

export function platformPackages({ state }: ManifestContext): ResolvedPackage[] {
  return state.get(packagingSlot).resolution.platform.filter(({ name }) => !settingsNames.includes(name));
}

/** Installs, ahead of the rest, those of these packages that the image has in no version. */
export async function installAhead(context: ManifestContext, packages: readonly ResolvedPackage[]): Promise<void> {
  const present = new Set((await readInventory(context.root)).packages.map(packageIdOf));
  const missing = packages.filter((each) => !present.has(packageIdOf(each)));
  if (missing.length > 0) await install(context, missing, { localDebs: [], automatic: [] });
}

/** Brings the image to the resolved packages, and purges those to remove. */
export async function installRest(context: ManifestContext): Promise<void> {
  const { root, state, manifest } = context;
  const { resolution, selection } = state.get(packagingSlot);
  // The image itself says what is missing, since its base may come from a saved volume.
  const installed = (await readInventory(root)).packages;
  const present = new Map(installed.map((each) => [packageIdOf(each), each.version]));
  const wanted = resolution.all.filter(({ name }) => !selection.remove.includes(name));
  const ahead = new Set([...settingsPackages(context), ...platformPackages(context)].map(packageIdOf));
  const marked = (await root.readIfExists("/var/lib/apt/extended_states")) ?? "";
  const isAutomatic = (each: ResolvedPackage) =>
    (!present.has(packageIdOf(each)) || ahead.has(packageIdOf(each))) &&
    !resolution.requested.includes(packageIdOf(each)) &&
    !marked.includes(`Package: ${each.name}\n`);
  await install(
    context,
    wanted.filter((each) => present.get(packageIdOf(each)) !== each.version),
    {
      localDebs: selection.install.filter(isLocalDeb),
      purge: installed.map(({ qualifiedName }) => qualifiedName).filter((name) => selection.remove.includes(name)),
      automatic: wanted.filter(isAutomatic).map(packageIdOf),
      hostname: manifest.system.hostname,
    },
  );
}

async function install(
  context: ManifestContext,
  packages: readonly ResolvedPackage[],
  rest: Omit<Installation, "architectures" | "files">,
): Promise<void> {
  const { archives, fetcher, setup } = context.state.get(packagingSlot);
  const files = await fetcher.fetchForInstall(archives.system, packages);
  await installFiles(context, { architectures: setup.archive.architectures, files, ...rest });
}
