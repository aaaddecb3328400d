import { basename, join, parse } from "node:path";
import type { ArchiveSetup } from "../../../debian/archive/archive.ts";
import { distributionKeyring, keyringPath, readKeyring } from "../../../debian/archive/keys.ts";
import { defaultSuites, formatSource, parseSource, type Source, suiteSource } from "../../../debian/archive/sources.ts";
import { parsePackageRequests } from "../../../debian/package-request.ts";
import { slot } from "../../../engine/state.ts";
import { download } from "../../../host/download.ts";
import { lines } from "../../../support/text.ts";
import { withoutLogins } from "../../../support/url.ts";
import type { Repository } from "../../image.ts";
import type { Preference } from "../../manifest.ts";
import type { ManifestContext, Planned } from "../../task.ts";

const keyrings = "/etc/apt/keyrings";
const trustedForAll = "/etc/apt/trusted.gpg.d";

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
  const ownKeys = Object.keys(trustedKeyFiles(planned)).filter((path) => path.startsWith(keyrings));
  const signers = ownKeys.length > 0 ? [...ownKeys, keyringPath(release.distribution)] : [];
  const mirrorSigners = packages.mirror || packages.security || bootstrapper.keyring ? signers : [];

  const defaults = (packages.suites ?? defaultSuites(release))
    .map((suite) => signedBy(suiteSource(suite, mirrors, componentsOf(planned)), mirrorSigners))
    .flatMap((source) =>
      packages["include-source-type"] ? [source, { ...source, type: "deb-src" as const }] : source,
    );
  const files: ByPath<Source[]> = {};
  const add = (name: string, sources: readonly Source[]) => {
    const path = pathOf(name, "/etc/apt/sources.list", ".list");
    if (sources.length > 0) files[path] = [...(files[path] ?? []), ...sources];
  };
  const signersOf = (source: Source) => {
    const vendor = repositories.find(({ key, alsoSigns }) => key && alsoSigns && sameUrl(alsoSigns, source.url));
    if (vendor) return [keyPathOf(vendor.name)];
    return [mirrors.main, mirrors.security].some((url) => sameUrl(url, source.url)) ? mirrorSigners : signers;
  };
  const signAll = (entries: readonly string[], keys?: readonly string[]) =>
    parseAll(entries).map((source) => signedBy(source, keys ?? signersOf(source)));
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
  const pins = { ...image.preferences, ...manifest.packages.preferences };
  const preferences = filesOf(pins, "preferences", formatPreferences);
  const settings = filesOf(manifest.packages["apt.conf.d"], "apt.conf", (text) => lines(text.trimEnd()));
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

/** The host files of `trusted-keys`, by their paths in the image. */
function trustedKeyFiles({ manifest, image }: Planned): ByPath<string> {
  const { sources, mirror, security, "trusted-keys": files } = manifest.packages;
  const own = parseAll(Object.values(sources).flat());
  const named = own.flatMap(({ options }) => options["signed-by"]?.split(",") ?? []);
  // A key that no source of the manifest can mean is for one that a command adds. Old releases lack signed-by.
  const isForAll = image.release.retired || (own.length === 0 && !mirror && !security);
  const stemOf = (file: string) => basename(file).replace(/\.(gpg|asc)$/, "");
  const pathFor = (file: string) =>
    named.find((path) => path.startsWith("/") && parse(path).name === parse(file).name) ??
    `${isForAll ? trustedForAll : keyrings}/${stemOf(file).replace(/[^\w.-]/g, "-")}.gpg`;
  return Object.fromEntries(files.map((file) => [pathFor(file), file]));
}

async function readKeys(context: ManifestContext): Promise<ByPath<Buffer>> {
  const keys: ByPath<Buffer> = {};
  for (const [path, file] of Object.entries(trustedKeyFiles(context))) keys[path] = await readKeyring(file);
  for (const { name, key } of context.image.repositories) {
    if (key) keys[keyPathOf(name)] = await readRepositoryKey(context, name, key);
  }
  return keys;
}

async function readRepositoryKey(context: ManifestContext, name: string, key: NonNullable<Repository["key"]>) {
  if ("file" in key) return readKeyring(key.file);
  const file = join(context.workspace.scratch, `${name}.key`);
  await download(context.host, key.url, file, key.sha256);
  return readKeyring(file, withoutLogins(key.url));
}

function keyPathOf(repository: string): string {
  return `${keyrings}/${repository}.gpg`;
}

function signedBy(source: Source, paths: readonly string[]): Source {
  if (paths.length === 0 || source.options["signed-by"]) return source;
  return { ...source, options: { ...source.options, "signed-by": paths.join(",") } };
}

function sameUrl(...urls: readonly string[]): boolean {
  return new Set(urls.map((url) => withoutLogins(url).replace(/^https?:|\/+$/g, ""))).size === 1;
}

function parseAll(entries: readonly string[]): Source[] {
  return entries.flatMap((entry) => parseSource(entry) ?? []);
}

/** The name `main` stands for the main file, and any other for a file in the directory beside it. */
function pathOf(name: string, mainFile: string, suffix = ""): string {
  return name === "main" ? mainFile : `${mainFile}.d/${name}${suffix}`;
}

function filesOf<T>(
  byName: Readonly<Record<string, T>>,
  mainFile: string,
  format: (value: T) => string,
): ByPath<string> {
  const entries = Object.entries(byName).map(
    ([name, value]) => [pathOf(name, `/etc/apt/${mainFile}`), format(value)] as const,
  );
  return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
}

function formatPreferences(preferences: readonly Preference[]): string {
  return preferences
    .map((each) => lines(`Package: ${each.package}`, `Pin: ${each.pin}`, `Pin-Priority: ${each["pin-priority"]}`))
    .join("\n");
}
