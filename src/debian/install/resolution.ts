import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import { sha256OfFile } from "../../host/download.ts";
import { lines } from "../../support/text.ts";
import { isRefusal } from "../archive/apt-failure.ts";
import type { Archive } from "../archive/archive.ts";
import { fetchLists } from "../archive/saved-lists.ts";
import { type BaseSystem, debootstrapPackages } from "../bootstrap/debootstrap.ts";
import { isLocalDeb, isNameOf, parsePackageRequests, removalFlags } from "../package-request.ts";
import { atLeast } from "../releases.ts";
import {
  checksumsByName,
  type Packages,
  packageIdOf,
  packagesAfter,
  packagesOfPriority,
  type ResolvedPackage,
  resolve,
  unknownPackages,
} from "./resolve.ts";
import { type SavedAnswers, savedAnswers } from "./saved-answers.ts";
import { type Stage, type StageName, stagesBetween, withDependencies } from "./stages.ts";

export interface PackageSelection extends BaseSystem {
  readonly tool: "mmdebstrap" | "debootstrap";
  /** `name`, `name/suite`, `name=version` or the absolute path of a .deb. */
  readonly install: readonly string[];
  /** The requests of the early stages. The image gets these packages whatever the user lists. */
  readonly early: Readonly<Record<"settings" | "platform" | "kernel", readonly string[]>>;
  readonly remove: readonly string[];
  readonly standard: boolean;
  readonly recommends: boolean;
  readonly suggests: boolean;
}

/** The base may come from other sources than the rest, which then also upgrades it. */
export interface Archives {
  readonly base: Archive;
  readonly system: Archive;
}

/** Every build takes the same way to its packages, so that the earlier stages can be layers that outlast most changes. */
export interface Resolution {
  readonly base: Packages;
  readonly stages: readonly Stage[];
  /** The ids of the packages that were asked for, as opposed to their dependencies. */
  readonly requested: readonly string[];
  /** Everything that the finished system has from its sources, the base included. */
  readonly all: Packages;
  /** The packages to remove that no source has. */
  readonly unknownRemovals?: readonly string[];
}

/** What a system has once `apt-get` has run this command line. */
type SimulateApt = (system: Packages, ...command: string[]) => Promise<Packages>;

/** The initramfs holds programs of these packages, and their libraries. */
const initramfsPackages = ["initramfs-tools", "dracut", "udev", "e2fsprogs"];

type Context = Pick<BuildContext, "host" | "cache" | "workspace" | "result" | "log">;

/** The exact packages for a selection. While the Release files stay the same, the last answer holds. */
export async function resolveSelection(
  context: Context,
  archives: Archives,
  selection: PackageSelection,
): Promise<Resolution> {
  const { cache, result } = context;
  const distinct = [...new Set([archives.base, archives.system])];
  const install = await Promise.all(
    selection.install.map((entry) => (isLocalDeb(entry) ? sha256OfFile(entry) : entry)),
  );
  const question = { ...selection, install };

  const current = cache.enabled ? await Promise.all(distinct.map((archive) => archive.currentDigest())) : [];
  if (cache.enabled) {
    const hit = await savedAnswers(cache, current).find<Resolution>(question);
    result.cache.push({ entry: "resolution", source: hit?.source ?? "miss" });
    if (hit) return hit.value;
  }

  const verified = await Promise.all(distinct.map((archive) => fetchLists(context, archive)));
  // `update` gives a digest even for an archive whose Release files do not show its changes.
  const digests = verified.map((digest, index) => (current[index] === undefined ? undefined : digest));
  const saved = savedAnswers(cache, digests);
  const resolution = await resolveWithApt(context, archives, selection, saved);
  saved.save(question, resolution);
  return resolution;
}

async function resolveWithApt(
  context: Context,
  archives: Archives,
  selection: PackageSelection,
  saved: SavedAnswers,
): Promise<Resolution> {
  const { tool, release, architecture, minimal, include, exclude } = selection;
  const base = await saved.step(["base", tool, release, architecture, minimal, include, exclude], () =>
    resolveBase(context, archives.base, selection),
  );
  const archive = archives.system;
  // The directory of apt's own files differs from build to build.
  const simulate: SimulateApt = (system, ...command) =>
    saved.step([checksumsByName(system), command.map((word) => word.replace(archive.directory, ""))], () =>
      packagesAfter(archive, command, system),
    );
  const unknownRemovals = await unknownPackages(archive, selection.remove, base);
  const remove = selection.remove.filter((name) => !unknownRemovals.includes(name));
  const [all, systems] = await Promise.all([
    resolveAll(archive, { ...selection, remove }, base, simulate),
    resolveStages(archive, selection, base, simulate),
  ]);
  const final = all.filter(({ name }) => !selection.remove.includes(name));
  return {
    base,
    stages: stagesBetween(base, systems, final),
    requested: all.filter((each) => isRequested(each, selection)).map(packageIdOf),
    all,
    unknownRemovals,
  };
}

async function resolveBase(context: Context, archive: Archive, selection: PackageSelection): Promise<Packages> {
  if (selection.tool === "debootstrap")
    return resolve(archive, ["download", ...(await debootstrapPackages(context, archive, selection))]);
  return resolve(archive, [await withoutUpdates(archive), "install", ...(await basePackages(archive, selection))]);
}

/** The system after each stage. If apt refuses a stage, the last step installs its packages, or says why it cannot. */
async function resolveStages(
  archive: Archive,
  { release, early: { settings, platform, kernel } }: PackageSelection,
  base: Packages,
  simulate: SimulateApt,
): Promise<Record<StageName, Packages>> {
  const add = async (system: Packages | Promise<Packages>, requests: readonly string[], ...flags: string[]) =>
    requests.length === 0 ? [] : simulate(await system, ...flags, "install", "--no-remove", ...requests.toSorted());
  const orNone = (system: Promise<Packages>) => system.catch(onRefusal(() => []));
  const asReleased = await withoutUpdates(archive);
  // The newest locales are tried first, since a later upgrade would compile them again. The release's own version is
  // the fallback, because it always fits the base.
  const ofRelease = parsePackageRequests(settings).map(({ name }) => `${name}/${release.codename}`);
  const withSettings = orNone(add(base, settings).catch(onRefusal(() => add(base, ofRelease))));
  if (kernel.length === 0) return { settings: await withSettings, platform: [], kernel: [], updates: [] };

  const withPlatform = add(base, [...settings, ...platform], asReleased);
  const withKernel = withPlatform.then((system) =>
    add(system, [...kernel, ...withDependencies(system, initramfsPackages).map(packageIdOf)]),
  );
  const updated = add(simulate(base, "dist-upgrade", "--no-remove"), [...settings, ...platform, ...kernel]);
  const systems = await Promise.all([withSettings, orNone(withPlatform), orNone(withKernel), orNone(updated)]);
  return { settings: systems[0], platform: systems[1], kernel: systems[2], updates: systems[3] };
}

async function resolveAll(
  archive: Archive,
  selection: PackageSelection,
  base: Packages,
  simulate: SimulateApt,
): Promise<Packages> {
  const standard = selection.standard
    ? await packagesOfPriority(archive, selection.release.codename, ["important", "standard"])
    : [];
  const extras = [
    ...(selection.recommends ? ["--install-recommends"] : []),
    ...(selection.suggests ? ["--install-suggests"] : []),
  ];
  // apt takes the last word on a package, so a removal wins over a glob or a priority.
  const requests = [...selection.install, ...standard, ...selection.remove.map((name) => `${name}-`)];
  const inOneStep = () =>
    packagesAfter(archive, [...extras, ...removalFlags(selection.remove), "dist-upgrade", ...requests], base);
  const pinsVersions =
    selection.install.some(isLocalDeb) || parsePackageRequests(selection.install).some(({ isPinned }) => isPinned);
  if (selection.remove.length > 0 || pinsVersions) return inOneStep();

  // dist-upgrade walks the whole archive for each name that it is given, and install does so once for all of them.
  // The two steps give the same answer unless a request has to hold back or remove something.
  return simulate(base, ...extras, "dist-upgrade", "--no-remove")
    .then((upgraded) => simulate(upgraded, ...extras, "install", "--no-remove", ...requests))
    .catch(onRefusal(inOneStep));
}

function onRefusal<T>(otherwise: () => T): (error: unknown) => T {
  return (error) => {
    if (isRefusal(error)) return otherwise();
    throw error;
  };
}

function isRequested({ name, control = {} }: ResolvedPackage, { install, standard }: PackageSelection): boolean {
  const words = (field = "") => field.split(",").map((each) => each.trim().split(" ")[0] ?? "");
  const names = [name, ...words(control.Provides), ...words(control.Task).map((task) => `${task}^`)];
  if (parsePackageRequests(install).some((request) => names.some((each) => isNameOf(request, each)))) return true;
  return standard && ["important", "standard"].includes(control.Priority ?? "");
}

/**
 * An option that makes apt prefer the release itself to its updates. Those then come with the rest of the system, as
 * they do after debootstrap, and the cached base lasts from one point release to the next.
 */
async function withoutUpdates({ directory }: Archive): Promise<string> {
  const file = join(directory, "base.pref");
  await writeFile(file, lines("Package: *", "Pin: release a=/-(security|updates)$/", "Pin-Priority: 50"));
  return `--option=Dir::Etc::Preferences=${file}`;
}

/** The packages from which apt gets to the base system that debootstrap would install. */
async function basePackages(
  archive: Archive,
  { release, minimal, include, exclude }: PackageSelection,
): Promise<string[]> {
  const priorities = minimal ? ["required"] : ["required", "important"];
  // In these releases the alternative is usrmerge, which brings all of Perl to convert what is merged from the start.
  const mergedUsr = release.distribution === "debian" && atLeast(release, "bookworm") && !atLeast(release, "trixie");
  const names = [
    ...(await packagesOfPriority(archive, release.codename, priorities)),
    "apt",
    ...(mergedUsr ? ["usr-is-merged"] : []),
  ];
  return [...names.filter((name) => !exclude.includes(name)), ...include];
}
