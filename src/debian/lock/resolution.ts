import { distinctiveLength } from "../../support/redact.ts";
import { withoutLogins } from "../../support/url.ts";
import type { Resolution } from "../install/resolution.ts";
import { type Packages, packageIdOf, type ResolvedPackage } from "../install/resolve.ts";
import { type Stage, stageNames } from "../install/stages.ts";
import { versionParts } from "../version.ts";
import type { Lock, LockedPackage } from "./format.ts";

/** What a lock must not spell out. */
export interface HiddenParts {
  readonly secrets: readonly string[];
  /** The manifest's directory, which differs between checkouts. */
  readonly directory: string;
}

/** An archive's URL as a lock names it: in one spelling, with no login, and with nothing private in its path. */
export function sourceName(url: string, hidden?: HiddenParts): string {
  const name = withoutLogins(url)
    .replace(/^(file|copy):\/+/, "$1:///")
    .replace(/\/\.(?=\/|$)/g, "")
    .replace(/\/+$/, "");
  if (!hidden) return name;
  return hidden.secrets
    .filter(({ length }) => length >= distinctiveLength)
    .reduce(
      (text, secret) => text.replaceAll(secret, "***"),
      `${name}/`.replace(`://${hidden.directory}/`, "://{manifest_dir}/").slice(0, -1),
    );
}

/** The fields that a locked and a resolved package share. */
function identityOf({ name, version, architecture, sha256 }: LockedPackage | ResolvedPackage) {
  return { name, version, architecture, sha256 };
}

/** The packages of a resolution as a lock lists them. `sources` are the URLs of the archives. */
export function lockedPackages(
  { base, stages, all, requested }: Resolution,
  sources: readonly string[],
  removed: readonly string[],
  hidden: HiddenParts,
): Pick<Lock, "packages" | "superseded"> {
  const roots = sources.map((url) => sourceName(url)).sort((a, b) => b.length - a.length);
  const has = (some: Packages, { sha256 }: ResolvedPackage) => some.some((each) => each.sha256 === sha256);
  const locked = (each: ResolvedPackage): LockedPackage => {
    const url = sourceName(each.url);
    const source = roots.find((root) => url.startsWith(`${root}/`)) ?? url.replace(/\/(pool\/.*|[^/]*)$/, "");
    const step = has(base, each) ? "base" : stages.find(({ packages }) => has(packages, each))?.name;
    return {
      ...identityOf(each),
      size: each.bytes,
      source: sourceName(source, hidden),
      file: url.slice(source.length + 1),
      step,
      requested: requested.includes(packageIdOf(each)) || undefined,
    };
  };
  const sorted = (some: Packages) =>
    some.toSorted((a, b) => (`${a.name} ${a.architecture}` < `${b.name} ${b.architecture}` ? -1 : 1)).map(locked);
  const final = all.filter(({ name }) => !removed.includes(name));
  const early = [...base, ...stages.flatMap(({ packages }) => packages)];
  return { packages: sorted(final), superseded: sorted(early.filter((each) => !has(final, each))) };
}

/** The resolution that a lock records. `archiveOf` tells where one of its sources is today. */
export function resolutionOf({ packages, superseded }: Lock, archiveOf: (source: string) => string): Resolution {
  const resolved = (each: LockedPackage): ResolvedPackage => ({
    ...identityOf(each),
    bytes: each.size,
    url: `${archiveOf(each.source)}/${each.file}`,
  });
  const ofStep = (step: LockedPackage["step"]) =>
    [...packages, ...superseded]
      .filter((each) => each.step === step)
      .map(resolved)
      .sort((a, b) => (packageIdOf(a) < packageIdOf(b) ? -1 : 1));
  const [base, all] = [ofStep("base"), packages.map(resolved)];
  const stages = stageNames.map((name) => ({ name, packages: ofStep(name) }));
  return {
    base,
    stages: ofStep("settings").length > 0 ? stages : [impliedSettings(base, all), ...stages],
    requested: packages.filter(({ requested }) => requested).map(packageIdOf),
    all,
  };
}

/**
 * The settings stage of a lock from an earlier bootstrap-vz, which marks none. The locale packages join it only if the
 * base has the glibc that they need.
 */
function impliedSettings(base: Packages, all: Packages): Stage {
  const glibcOf = (system: Packages) => versionParts(system.find(({ name }) => name === "libc-bin")?.version ?? "")[1];
  const names = glibcOf(base) === glibcOf(all) ? /^(tzdata(-legacy)?|libc-l10n|locales)$/ : /^tzdata(-legacy)?$/;
  const isNew = (name: string) => !base.some((each) => each.name === name);
  return { name: "settings", packages: all.filter(({ name }) => names.test(name) && isNew(name)) };
}
