import { dirname } from "node:path";
import { Archive } from "../../../debian/archive/archive.ts";
import { keyringTools } from "../../../debian/archive/keys.ts";
import { archiveTools } from "../../../debian/archive/release-files.ts";
import { binarySource } from "../../../debian/archive/sources.ts";
import { debootstrapTools } from "../../../debian/bootstrap/debootstrap.ts";
import { PackageFetcher } from "../../../debian/install/fetcher.ts";
import {
  type Archives,
  type PackageSelection,
  type Resolution,
  resolveSelection,
} from "../../../debian/install/resolution.ts";
import { type HiddenParts, resolutionOf, sourceName } from "../../../debian/lock/resolution.ts";
import { snapshotService } from "../../../debian/lock/snapshot.ts";
import { isLocalDeb, mergePackageRequests, parsePackageRequest } from "../../../debian/package-request.ts";
import { slot } from "../../../engine/state.ts";
import { downloadTool } from "../../../host/download.ts";
import { formatAge } from "../../../support/time.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { type AptSetup, architecturesOf, componentsOf, readAptSetup, sourceFilesOf } from "./apt-setup.ts";
import { initramfsTool, installsStandard, removalsOf, wantsExtras } from "./choice.ts";
import { heldAmong } from "./held.ts";
import { architecturesOfFiles, fetchDownloads } from "./local.ts";

/** What the tasks that install packages share. */
export const packagingSlot = slot<{
  readonly setup: AptSetup;
  readonly selection: PackageSelection;
  readonly archives: Archives;
  readonly resolution: Resolution;
  readonly fetcher: PackageFetcher;
}>("package supply");

/** Modules are built for the kernel, so they and its headers come after it. */
const builtForKernel = /^linux-(image|headers)-|dkms|^zfs/;

export function packageSelectionOf(planned: Planned, downloads: readonly string[] = []): PackageSelection {
  const { bootstrapper } = planned.manifest;
  const { release, kernel, packages, platformPackages = [] } = planned.image;
  const needsCertificates = Object.values(sourceFilesOf(planned)).some((sources) =>
    sources.some(({ url }) => url.startsWith("https:")),
  );
  const implied = [
    ...(kernel ? [initramfsTool(planned), ...(release.retired ? [] : ["zstd"])] : []),
    ...(needsCertificates ? ["ca-certificates"] : []),
  ].filter((name) => !planned.manifest.packages.remove.includes(name));
  const install = mergePackageRequests([...(kernel ? [kernel] : []), ...implied, ...packages]).sort();
  const named = (...names: string[]) =>
    install.filter((entry) => names.includes(parsePackageRequest(entry)?.qualifiedName ?? ""));
  const settings = named("locales", "tzdata", "tzdata-legacy");
  const platform = mergePackageRequests([...implied, ...platformPackages]).filter(
    (entry) => !isLocalDeb(entry) && !builtForKernel.test(entry) && !settings.includes(entry),
  );
  return {
    release,
    architecture: architecturesOf(planned)[0] ?? "",
    tool: bootstrapper.tool === "auto" ? (release.retired ? "debootstrap" : "mmdebstrap") : bootstrapper.tool,
    minimal: bootstrapper.variant === "minbase",
    include: bootstrapper.include_packages,
    exclude: bootstrapper.exclude_packages,
    early: { settings, platform: platform.sort(), kernel: kernel ? named(kernel) : [] },
    install: [...install, ...downloads],
    remove: removalsOf(planned),
    standard: installsStandard(planned),
    recommends: wantsExtras(planned, "Recommends"),
    suggests: wantsExtras(planned, "Suggests"),
  };
}

/** debootstrap takes today's versions from the mirror and makes device nodes, so a lock or a lack of root rules it out. */
export function usesDebootstrap(context: ManifestContext): boolean {
  return packageSelectionOf(context).tool === "debootstrap" && !context.input.lock && !context.options.rootless;
}

export const resolvePackages: ManifestTask = {
  name: "resolve-packages",
  description: "Resolving the packages",
  phase: "preparation",
  tools(context) {
    const { manifest, image } = context;
    const downloadsKey =
      image.repositories.some(({ key }) => key && "url" in key) ||
      manifest.packages["trusted-keys"].some((key) => typeof key !== "string");
    return [
      ...archiveTools,
      ...(manifest.bootstrapper.keyring ? [] : keyringTools(image.release.distribution)),
      ...(downloadsKey || manifest.packages.downloads.length > 0 ? [downloadTool] : []),
      ...(usesDebootstrap(context) ? debootstrapTools : []),
    ];
  },
  async run(context) {
    const { host, state, log, manifest, options, result } = context;
    const { lock } = context.input;
    const selection = packageSelectionOf(context, await fetchDownloads(context));
    const localArchitectures = await architecturesOfFiles(context, selection.install.filter(isLocalDeb));
    const setup = await readAptSetup(context, localArchitectures);
    const archives = await openArchives(context, setup, selection);
    const resolution = lock
      ? resolutionOf(lock, (source) => archiveToday(context, archives, source))
      : await resolveSelection(context, archives, selection);
    if (lock) result.lockedAt = lock.resolved;
    log.info(
      lock
        ? `The lock has ${lock.packages.length} packages, and is ${formatAge(lock.resolved)}`
        : `The sources resolve to ${resolution.all.length} packages`,
    );
    for (const name of resolution.unknownRemovals?.filter((each) => manifest.packages.remove.includes(each)) ?? [])
      log.warn(
        `None of the apt sources has ${name}, so there is nothing to remove\n  fix: correct its name, or drop it`,
      );
    // This fails early for a held package that the image will not get. With a local .deb, that is not known yet.
    if (!selection.install.some(isLocalDeb)) heldAmong(context, resolution.all);
    const family = `${selection.release.codename}-${selection.architecture}-${manifest.provider.name}`;
    const service = { address: manifest.packages.snapshot, installTools: options.installTools };
    const fromSnapshot = lock && snapshotService(host, { ...service, time: lock.resolved });
    const fetcher = await PackageFetcher.open(context, family, fromSnapshot);
    state.set(packagingSlot, { setup, selection, archives, resolution, fetcher });
  },
};

/** What a fingerprint covers of the resolution. */
export function resolvedIn({ state }: ManifestContext) {
  const packaging = state.find(packagingSlot);
  return { packages: packaging?.resolution.all ?? [], keyrings: packaging?.setup.archive.keyrings ?? {} };
}

export function hiddenPartsOf({ input }: ManifestContext): HiddenParts {
  return { secrets: input.secrets, directory: dirname(input.file) };
}

export function archiveUrls({ base, system }: Archives): string[] {
  return [...base.setup.sources, ...system.setup.sources].map(({ url }) => url);
}

/** A lock may come from a host with another mirror. A build asks only the archives that its manifest leads to. */
function archiveToday(context: ManifestContext, archives: Archives, source: string): string {
  const { mirrors } = context.image;
  const same = archiveUrls(archives).find((url) => sourceName(url, hiddenPartsOf(context)) === source);
  return sourceName(same ?? (source.includes("security") ? mirrors.security : mirrors.main));
}

async function openArchives(
  context: ManifestContext,
  { archive: setup }: AptSetup,
  selection: PackageSelection,
): Promise<Archives> {
  const { host, workspace, manifest, image } = context;
  const system = await Archive.open(host, workspace.scratch, setup);
  const { mirror } = manifest.bootstrapper;
  if (selection.tool === "mmdebstrap" && !mirror) return { base: system, system };

  const sources = [binarySource(mirror ?? image.mirrors.main, selection.release.codename, componentsOf(context))];
  const ownKeys = mirror || manifest.packages.mirror ? Object.values(setup.keyrings ?? {}) : [];
  const trusted = Buffer.concat([setup.trusted, ...ownKeys]);
  return { base: await Archive.open(host, workspace.scratch, { ...setup, sources, trusted, preferences: [] }), system };
}
