import type { Argv } from "../../host/command.ts";
import { BuildError } from "../../support/errors.ts";
import { writeTemporaryFile } from "../../support/temporary.ts";
import { linesOf } from "../../support/text.ts";
import type { Archive } from "../archive/archive.ts";
import { formatStanzas, parseStanzas, type Stanza, stanzasWithLine } from "../control.ts";

/** One exact package of a signed index. */
export interface ResolvedPackage {
  readonly name: string;
  readonly version: string;
  readonly architecture: string;
  readonly sha256: string;
  /** The URL has no login. */
  readonly url: string;
  readonly bytes: number;
  /** The control fields that apt needs to resolve and order the package. A lock leaves them to the file itself. */
  readonly control?: Stanza;
}

export type Packages = readonly ResolvedPackage[];

const controlFields = [
  ...["Package", "Version", "Architecture", "Multi-Arch", "Essential", "Protected", "Priority", "Installed-Size"],
  ...["Depends", "Pre-Depends", "Conflicts", "Breaks", "Replaces", "Provides", "Task"],
];

/** A package file as `--print-uris` lists it: the URL, its name in apt's cache, its size and its checksum. */
const printedUri = /^'(.+)' ([^_\s]+)_(\S+)_([^_\s]+)\.deb (\d+) ?(?:SHA256:(\w+))?/gm;
const printedRemovals = /^The following packages will be REMOVED:\n((?: .*\n)+)/m;

/** What `apt-get` would fetch for this command line on an empty system, sorted by name. */
export async function resolve(archive: Archive, command: Argv): Promise<Packages> {
  return (await askApt(archive, command, [])).added;
}

/** What a system that has `installed` has once `apt-get` has run this command line, but for the files that it names. */
export async function packagesAfter(archive: Archive, command: Argv, installed: Packages): Promise<Packages> {
  const { added, removed } = await askApt(archive, command, installed);
  const native = archive.setup.architectures[0];
  const gone = new Set([
    ...added.map(packageIdOf),
    ...removed.flatMap((name) => (name.includes(":") ? [name] : [`${name}:${native}`, `${name}:all`])),
  ]);
  return [...installed.filter((each) => !gone.has(packageIdOf(each))), ...added];
}

/** The packages that a command line would fetch, and the names of those that it would remove. */
async function askApt(archive: Archive, command: Argv, installed: Packages) {
  const own = installed.length > 0 ? await withStatus(archive, installed) : [];
  // A bare --quiet would add to the level in the user's settings, and at 2 apt lists no removals.
  const flags = ["--print-uris", "--yes", "--quiet=1", "--allow-downgrades", "--option=Acquire::ForceHash=SHA256"];
  const printed = await archive.query(["apt-get", ...own, ...flags, ...command]);
  const removed: string[] = printedRemovals.exec(printed)?.[1]?.match(/[^\s*]+/g) ?? [];
  return { added: await fetchedPackages(archive, command, printed), removed };
}

/** The files that the command line itself names are left out. */
async function fetchedPackages(archive: Archive, command: Argv, printed: string): Promise<Packages> {
  const isNamedFile = (url: string) => command.includes(decodeURIComponent(url).replace(/^file:/, ""));
  const files = [...printed.matchAll(printedUri)]
    .filter(([, url = ""]) => !isNamedFile(url))
    .map(([, url = "", name = "", version = "", architecture = "", bytes, sha256]) => {
      if (!sha256) throw new BuildError(`the index gives no SHA-256 for ${url}`, { fix: "rebuild that repository" });
      return { name, version: decodeURIComponent(version), architecture, url, bytes: Number(bytes), sha256 };
    });
  if (files.length === 0) return [];

  const names = files.map(({ name, architecture, version }) => `${name}:${architecture}=${version}`);
  const stanzas = parseStanzas(await archive.query(["apt-cache", "show", ...names]));
  const bySha256 = new Map(stanzas.map((stanza) => [stanza.SHA256, stanza]));

  return files
    .map((file) => ({ ...file, control: resolvingFields(bySha256.get(file.sha256)) }))
    .sort((a, b) => (packageIdOf(a) < packageIdOf(b) ? -1 : 1));
}

/** apt's options for a system that has these packages. They write no cache, so questions can be asked side by side. */
async function withStatus(archive: Archive, installed: Packages): Promise<string[]> {
  const status = formatStanzas(installed.map(({ control }) => ({ ...control, Status: "install ok installed" })));
  const file = await writeTemporaryFile(archive.directory, "status", status);
  return [`--option=Dir::State::status=${file}`, "--option=Dir::Cache::pkgcache="];
}

export function resolvingFields(stanza: Stanza = {}): Stanza {
  return Object.fromEntries(Object.entries(stanza).filter(([field]) => controlFields.includes(field)));
}

/** The packages to which a release's own suite gives one of these priorities. Older apts have no pattern for that. */
export async function packagesOfPriority(
  archive: Archive,
  codename: string,
  priorities: readonly string[],
): Promise<string[]> {
  const fields = priorities.map((priority) => `Priority: ${priority}`);
  const names = new Set<string>();
  for (const file of await archive.indexesOf(codename)) {
    for (const { Package, Architecture = "" } of await stanzasWithLine(file, fields)) {
      if (Package && ["all", archive.setup.architectures[0]].includes(Architecture)) names.add(Package);
    }
  }
  return [...names].sort();
}

/** Those of these names that neither a source nor the system knows. apt would refuse them, or take them for patterns. */
export async function unknownPackages(archive: Archive, names: readonly string[], system: Packages): Promise<string[]> {
  const candidates = names.filter((name) => !system.some((each) => each.name === name));
  if (candidates.length === 0) return [];
  const known = linesOf(await archive.query(["apt-cache", "policy", ...candidates]));
  const native = `:${archive.setup.architectures[0]}`;
  return candidates.filter((name) => !known.includes(`${name.replace(native, "").replace(/:all$/, "")}:`));
}

export function packageIdOf({ name, architecture }: Pick<ResolvedPackage, "name" | "architecture">): string {
  return `${name}:${architecture}`;
}

/** The SHA-256 of each package, by its name. Where two architectures share a name, it stands for both. */
export function checksumsByName(packages: readonly Pick<ResolvedPackage, "name" | "sha256">[]): Record<string, string> {
  const checksums = new Map<string, string[]>();
  for (const { name, sha256 } of packages) checksums.set(name, [...(checksums.get(name) ?? []), sha256].sort());
  return Object.fromEntries([...checksums].map(([name, sums]) => [name, sums.join(" ")]));
}
