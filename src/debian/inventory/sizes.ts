import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { ImageSize, SizedPath } from "../../engine/result.ts";
import { Snapshot, type TreeContext } from "../../host/tree.ts";

const dpkgInfo = "/var/lib/dpkg/info";
const entriesPerList = 10;
/** A directory is worth naming if it holds this much of the whole, apart from what is named below it. */
const notableShare = 0.02;

/** The package that a path such as /var/lib/dpkg/info/NAME.list belongs to. Undefined for any other path. */
export function packageListedBy(path: string): string | undefined {
  return /^\/var\/lib\/dpkg\/info\/([^/]+)\.list$/.exec(path)?.[1];
}

/** Which package each path of an image belongs to. */
export class Owners {
  readonly #byPath = new Map<string, string>();

  addList(name: string, list: string): void {
    for (const path of list.split("\n")) this.#byPath.set(path, name);
  }

  /** A package's name as dpkg has it, which may end in its architecture. */
  of(path: string): string | undefined {
    // An older package may list /bin/sh for what is now /usr/bin/sh.
    return this.#byPath.get(path) ?? this.#byPath.get(path.replace(/^\/usr(?=\/(s?bin|lib\w*)(\/|$))/, ""));
  }
}

/** Sizes come from the files, since a package's Installed-Size also counts those that dpkg was told to leave out. */
export async function measureImage(context: TreeContext): Promise<ImageSize> {
  const [snapshot, owners] = await Promise.all([Snapshot.take(context), readOwners(context)]);
  const directories = new Map<string, number>();
  const packages = new Map<string, number>();
  const unpackaged = new Map<string, SizedPath>();
  const seenInodes = new Set<string>();
  for await (const { path, type, bytes, links, inode } of snapshot.entries()) {
    if (type !== "f" || seenInodes.has(inode)) continue;
    if (links > 1) seenInodes.add(inode);
    addTo(directories, parentOf(path), bytes);
    const owner = owners.of(path);
    if (owner) addTo(packages, owner.replace(/:.*/, ""), bytes);
    else addUnpackaged(unpackaged, { path, bytes }, owners);
  }
  return {
    bytes: sum(directories.values()),
    directories: largestDirectories(directories),
    packages: largest([...packages].map(([name, bytes]) => ({ name, bytes }))),
    unpackagedBytes: sum([...unpackaged.values()].map(({ bytes }) => bytes)),
    unpackaged: largest([...unpackaged.values()]),
  };
}

async function readOwners({ root }: TreeContext): Promise<Owners> {
  const owners = new Owners();
  if (!(await root.exists(dpkgInfo))) return owners;
  const directory = await root.resolve(dpkgInfo);
  // Symlinks are skipped, since one could lead out of the image.
  for (const file of readdirSync(directory, { withFileTypes: true })) {
    const name = file.isFile() && packageListedBy(`${dpkgInfo}/${file.name}`);
    if (name) owners.addList(name, readFileSync(join(directory, file.name), "utf8"));
  }
  return owners;
}

/** The files below a directory that no package has count as one entry, named by the path that they share. */
function addUnpackaged(entries: Map<string, SizedPath>, file: SizedPath, owners: Owners): void {
  let top = file.path;
  while (parentOf(top) !== "/" && !owners.of(parentOf(top))) top = parentOf(top);
  const earlier = entries.get(top);
  let shared = earlier?.path ?? file.path;
  while (earlier && !(shared.endsWith("/") && file.path.startsWith(shared))) shared = shared.replace(/[^/]*\/?$/, "");
  entries.set(top, { path: shared, bytes: file.bytes + (earlier?.bytes ?? 0) });
}

/**
 * The directories that explain most of a size, or of a change in size, each with all that is below it. `own` has the
 * bytes that are directly in each directory. /usr is left out if /usr/lib and /usr/share explain it.
 */
export function largestDirectories(own: ReadonlyMap<string, number>): SizedPath[] {
  const totals = new Map<string, number>();
  for (const [directory, bytes] of own) {
    for (let path = directory; path !== "/"; path = parentOf(path)) addTo(totals, path, bytes);
  }
  const threshold = Math.max(1, notableShare * sum([...own.values()].map(Math.abs)));
  const unexplained = new Map(own);
  const notable: (SizedPath & { share: number })[] = [];
  for (const [path, bytes] of [...totals].sort(([a], [b]) => b.length - a.length)) {
    const rest = unexplained.get(path) ?? 0;
    if (Math.abs(rest) >= threshold) notable.push({ path, bytes, share: Math.abs(rest) });
    else addTo(unexplained, parentOf(path), rest);
  }
  const chosen = notable.sort((a, b) => b.share - a.share).slice(0, entriesPerList);
  return largest(chosen.map(({ path, bytes }) => ({ path: `${path}/`, bytes })));
}

export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

export function addTo(totals: Map<string, number>, key: string, amount: number): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}

export function sum(numbers: Iterable<number>): number {
  return [...numbers].reduce((total, each) => total + each, 0);
}

function largest<T extends { readonly bytes: number }>(items: T[]): T[] {
  return items.sort((a, b) => Math.abs(b.bytes) - Math.abs(a.bytes)).slice(0, entriesPerList);
}
