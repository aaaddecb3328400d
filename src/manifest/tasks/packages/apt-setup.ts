import type { ArchiveSetup } from "../../../debian/archive/archive.ts";
import { distributionKeyring, keyringPath, readKeyring } from "../../../debian/archive/keys.ts";
import {
  defaultSuites,
  formatSource,
  parseSources,
  type Source,
  suiteSource,
} from "../../../debian/archive/sources.ts";
import { parsePackageRequests } from "../../../debian/package-request.ts";
import { slot } from "../../../engine/state.ts";
import { lines } from "../../../support/text.ts";
import { withoutLogins } from "../../../support/url.ts";
import type { ManifestContext, Planned } from "../../task.ts";
import { aptFilePath, preferenceFilesOf, settingFilesOf } from "./apt-files.ts";
import { keyPathOf, keyrings, readKeys, trustedForAll, trustedKeysOf } from "./apt-keys.ts";

export const proxyIsDown = slot<true>("note that the apt proxy does not answer");

type ByPath<T> = Record<string, T>;

/** The apt configuration that a manifest describes, for the image and for the host's apt. */
export interface AptSetup {
  readonly files: Readonly<ByPath<string | Buffer>>;
  readonly archive: ArchiveSetup;
}

export function componentsOf({ manifest, image }: Planned): string[] {
  const defaults = image.release.distribution === "ubuntu" ? ["main", "universe"] : ["main"];
  return [...new Set([...(manifest.packages.components ?? defaults), ...image.components])];
}

/** The image's dpkg architectures: the user space's, then the machine's and any other that a package names. */
export function architecturesOf({ manifest, image }: Planned): string[] {
  const { architecture, userspace_architecture = architecture } = manifest.system;
  const named = parsePackageRequests([...image.packages, image.kernel ?? ""]).flatMap(
    (each) => each.architecture ?? [],
  );
  return [...new Set([userspace_architecture, ...named.filter((name) => !["all", "any", "native"].includes(name))])];
}

/** The image's sources, by file. A trusted key signs the manifest's own sources and mirrors, and no others. */
export function sourceFilesOf(planned: Planned): ByPath<Source[]> {
  const { packages, bootstrapper } = planned.manifest;
  const { release, mirrors, repositories } = planned.image;
  const ownKeys = [...trustedKeysOf(planned).keys()].filter((path) => path.startsWith(keyrings));
  const signers = ownKeys.length > 0 ? [...ownKeys, keyringPath(release.distribution)] : [];
  const mirrorSigners = packages.mirror || packages.security || bootstrapper.keyring ? signers : [];

  const defaults = (packages.suites ?? defaultSuites(release))
    .map((suite) => signedBy(suiteSource(suite, mirrors, componentsOf(planned)), mirrorSigners))
    .flatMap((source) =>
      packages["include-source-type"] ? [source, { ...source, type: "deb-src" as const }] : source,
    );
  const files: ByPath<Source[]> = {};
  const add = (name: string, sources: readonly Source[]) => {
    const path = aptFilePath("sources.list", name);
    if (sources.length > 0) files[path] = [...(files[path] ?? []), ...sources];
  };
  const signersOf = (source: Source) => {
    const vendor = repositories.find(({ key, alsoSigns }) => key && alsoSigns && sameUrl(alsoSigns, source.url));
    if (vendor) return [keyPathOf(vendor.name)];
    return [mirrors.main, mirrors.security].some((url) => sameUrl(url, source.url)) ? mirrorSigners : signers;
  };
  const signAll = (entries: readonly string[], keys?: readonly string[]) =>
    parseSources(entries).map((source) => signedBy(source, keys ?? signersOf(source)));
  for (const [name, entries] of Object.entries(packages.sources)) add(name, signAll(entries));
  add("main", defaults);
  for (const { name, lines: entries, key } of repositories) add(name, signAll(entries, key && [keyPathOf(name)]));
  return files;
}

export async function readAptSetup(
  context: ManifestContext,
  moreArchitectures: readonly string[] = [],
): Promise<AptSetup> {
  const { manifest, image } = context;
  const sources = sourceFilesOf(context);
  const keys = await readKeys(context);
  const [preferences, settings] = [preferenceFilesOf(context), settingFilesOf(context)];
  const sourceLists = Object.entries(sources).map(([path, entries]) => [path, lines(...entries.map(formatSource))]);

  const { keyring } = manifest.bootstrapper;
  const trusted = [
    keyring ? await readKeyring(keyring) : await distributionKeyring(image.release),
    ...Object.entries(keys).flatMap(([path, key]) => (path.startsWith(trustedForAll) ? [key] : [])),
  ];
  return {
    files: { ...Object.fromEntries(sourceLists), ...keys, ...preferences, ...settings },
    archive: {
      architectures: [...new Set([...architecturesOf(context), ...moreArchitectures])],
      sources: Object.values(sources).flat(),
      trusted: Buffer.concat(trusted),
      keyrings: keys,
      preferences: Object.values(preferences),
      settings: [...(image.release.retired ? ['Acquire::Check-Valid-Until "false";'] : []), ...Object.values(settings)],
      proxy: context.state.find(proxyIsDown) ? undefined : image.aptProxy,
    },
  };
}

function signedBy(source: Source, paths: readonly string[]): Source {
  if (paths.length === 0 || source.options["signed-by"]) return source;
  return { ...source, options: { ...source.options, "signed-by": paths.join(",") } };
}

function sameUrl(...urls: readonly string[]): boolean {
  return new Set(urls.map((url) => withoutLogins(url).replace(/^https?:|\/+$/g, ""))).size === 1;
}
