import type { Root } from "../../host/root.ts";
import { parseStanzas, type Stanza } from "../control.ts";

export const dpkgStatusFile = "/var/lib/dpkg/status";

export interface InstalledPackage {
  readonly name: string;
  /** The name that apt takes: with the architecture, if that is a foreign one. */
  readonly qualifiedName: string;
  readonly version: string;
  readonly architecture: string;
  /** The source package that advisories name. A signed binary has that of the code that was signed. */
  readonly source: { readonly name: string; readonly version: string };
  readonly summary: string | undefined;
  readonly maintainer: string | undefined;
}

export interface Distribution {
  /** Such as `debian`. */
  readonly id: string;
  /** Such as `13`, or the codename of a release that has no number yet. */
  readonly version: string | undefined;
}

/** What is installed in an image. */
export interface Inventory {
  readonly distribution: Distribution;
  /** Sorted by name. */
  readonly packages: readonly InstalledPackage[];
}

/** Reads files only, so it is quick on a foreign architecture too. */
export async function readInventory(root: Root): Promise<Inventory> {
  const osRelease = (await root.readIfExists("/etc/os-release")) ?? "";
  return { distribution: parseOsRelease(osRelease), packages: parseStatus(await root.read(dpkgStatusFile)) };
}

function parseOsRelease(text: string): Distribution {
  const value = (key: string) => new RegExp(`^${key}=["']?([\\w.-]+)`, "m").exec(text)?.[1];
  return { id: value("ID") ?? "debian", version: value("VERSION_ID") ?? value("VERSION_CODENAME") };
}

export function parseStatus(text: string): InstalledPackage[] {
  const present = parseStanzas(text).filter(
    ({ Status }) => Status !== undefined && !/ (not-installed|config-files)$/.test(Status),
  );
  const native = present.find(({ Package }) => Package === "dpkg")?.Architecture;
  return present
    .map((fields) => packageOf(fields, native))
    .sort((a, b) => (a.qualifiedName < b.qualifiedName ? -1 : 1));
}

function packageOf(fields: Stanza, nativeArchitecture: string | undefined): InstalledPackage {
  const { Package: name = "", Version: version = "", Architecture: architecture = "all" } = fields;
  const isSigned = /-signed\b/.test(fields.Source ?? name);
  const origin = (isSigned && fields["Built-Using"]) || (fields.Source ?? "");
  const [, sourceName = name, sourceVersion = version] = /^([^\s,]+)(?: \((?:= )?([^)]+)\))?/.exec(origin) ?? [];
  const foreign = ![nativeArchitecture ?? architecture, "all"].includes(architecture);
  return {
    name,
    qualifiedName: foreign ? `${name}:${architecture}` : name,
    version,
    architecture,
    source: { name: sourceName, version: sourceVersion },
    summary: fields.Description,
    maintainer: fields.Maintainer,
  };
}
