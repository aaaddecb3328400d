import { isDeepStrictEqual } from "node:util";
import { changesBetween } from "../../debian/inventory/history.ts";
import { dpkgStatusFile, parseStatus } from "../../debian/inventory/installed.ts";
import { addTo, largestDirectories, Owners, packageListedBy, parentOf, sum } from "../../debian/inventory/sizes.ts";
import type { PackageChanges, SizedPath } from "../../engine/result.ts";
import type { Contents } from "./disk.ts";
import type { FileState, Files } from "./files.ts";

export interface FileDifference {
  readonly path: string;
  readonly change: "added" | "removed" | "changed";
  /** What differs in a changed file, such as `content` or `mode 644 -> 600`. */
  readonly details: readonly string[];
  /** In bytes, and negative if the file has shrunk. */
  readonly growth: number;
  /** The package that the file belongs to, if any. */
  readonly package: string | undefined;
}

/** What `diff --json` prints. */
export interface Difference {
  readonly same: boolean;
  /** The lengths of all files, added up. */
  readonly bytes: { readonly from: number; readonly to: number };
  /** Set if the two are disks whose partitions differ. */
  readonly partitions?: { readonly from: Contents["partitions"]; readonly to: Contents["partitions"] } | undefined;
  readonly packages: PackageChanges;
  /** Where most of the change in size is. */
  readonly directories: readonly SizedPath[];
  readonly files: readonly FileDifference[];
}

export function compareContents(from: Contents, to: Contents): Difference {
  const files = compareFiles(from.files, to.files);
  const growth = new Map<string, number>();
  for (const file of files) addTo(growth, parentOf(file.path), file.growth);
  const areDisks = from.partitions.length > 0 && to.partitions.length > 0;
  const isRepartitioned = areDisks && !isDeepStrictEqual(from.partitions, to.partitions);
  const total = (contents: Contents) => sum([...contents.files.values()].map(ownBytesOf));
  return {
    same: files.length === 0 && !isRepartitioned,
    bytes: { from: total(from), to: total(to) },
    partitions: isRepartitioned ? { from: from.partitions, to: to.partitions } : undefined,
    packages: changesBetween(versionsOf(from.files), versionsOf(to.files)),
    directories: largestDirectories(growth),
    files,
  };
}

function compareFiles(from: Files, to: Files): FileDifference[] {
  const [oldOwnerOf, ownerOf] = [ownerFinder(from), ownerFinder(to)];
  return [...new Set([...from.keys(), ...to.keys()])].sort().flatMap((path) => {
    const [before, after] = [from.get(path), to.get(path)];
    const details = before && after ? detailsOf(before, after) : [];
    if (before && after && details.length === 0) return [];
    const change = before && after ? "changed" : after ? "added" : "removed";
    const growth = ownBytesOf(after) - ownBytesOf(before);
    return { path, change, details, growth, package: after ? ownerOf(path) : oldOwnerOf(path) };
  });
}

function detailsOf(before: FileState, after: FileState): string[] {
  const changed = (field: "type" | "mode" | "owner" | "content", name: string = field) =>
    before[field] === after[field] ? [] : [`${name} ${before[field]} -> ${after[field]}`];
  if (before.type !== after.type) return changed("type");
  return [
    ...(after.type === "file" && before.content !== after.content ? ["content"] : changed("content", "target")),
    ...changed("mode"),
    ...changed("owner"),
    ...(before.attributes === after.attributes ? [] : ["extended attributes"]),
  ];
}

function ownBytesOf(file: FileState | undefined): number {
  return file && !file.isHardLink ? file.bytes : 0;
}

function packagesOf(files: Files) {
  return parseStatus(files.get(dpkgStatusFile)?.text ?? "");
}

function versionsOf(files: Files): Map<string, string> {
  return new Map(packagesOf(files).map(({ qualifiedName, version }) => [qualifiedName, version]));
}

/** Names a file's package as the list of packages does. What dpkg keeps about a package counts as that package's. */
function ownerFinder(files: Files): (path: string) => string | undefined {
  const owners = new Owners();
  for (const [path, { text = "" }] of files) {
    const name = packageListedBy(path);
    if (name) owners.addList(name, text);
  }
  const names = new Map(packagesOf(files).map((each) => [`${each.name}:${each.architecture}`, each.qualifiedName]));
  return (path) => {
    const owner = owners.of(path) ?? packageListedBy(path.replace(/\.\w+$/, ".list"));
    return owner && (names.get(owner) ?? owner);
  };
}
