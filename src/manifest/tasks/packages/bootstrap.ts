import { debootstrap } from "../../../debian/bootstrap/debootstrap.ts";
import { mmdebstrap, mmdebstrapTools } from "../../../debian/bootstrap/mmdebstrap.ts";
import { applyPathFilters } from "../../../debian/bootstrap/path-filters.ts";
import { bootstrapInStage, removeHostFiles } from "../../../debian/bootstrap/stage.ts";
import { clearDevices } from "../../../debian/bootstrap/static-devices.ts";
import { blameLock } from "../../../debian/install/failure.ts";
import { fetcherTools } from "../../../debian/install/fetcher.ts";
import { checksumsByName } from "../../../debian/install/resolve.ts";
import { trackGeneratedKeys } from "../../../debian/keys/generated.ts";
import { checkArchitectureTask } from "../../../debian/tasks.ts";
import type { Root } from "../../../host/root.ts";
import { KiB } from "../../../support/size.ts";
import { lines } from "../../../support/text.ts";
import type { Image } from "../../image.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { removePackagingTraces } from "./apt-configuration.ts";
import { architecturesOf } from "./apt-setup.ts";
import { packageSelectionOf, packagingSlot, resolvePackages, usesDebootstrap } from "./resolve.ts";

export const checkArchitecture: ManifestTask = {
  ...checkArchitectureTask<ManifestContext>((context) => architecturesOf(context)[0] ?? ""),
  successors: () => [resolvePackages],
};

/** What the bootstrap tools write for their own use. */
const bootstrapLeftovers = [
  "/etc/apt/sources.list",
  "/etc/apt/sources.list.d/0000main.list",
  "/etc/apt/sources.list.d/debian.sources",
  "/etc/apt/apt.conf.d/99mmdebstrap",
  "/var/lib/apt/extended_states",
];

export const bootstrap: ManifestTask = {
  name: "bootstrap",
  description: "Bootstrapping the base system",
  phase: "os-installation",
  layer: "base",
  tools: (planned) => [...fetcherTools, ...(usesDebootstrap(planned) ? [] : mmdebstrapTools)],
  cacheInputs(context) {
    const { state, image } = context;
    return {
      tool: usesDebootstrap(context) ? "debootstrap" : "mmdebstrap",
      packages: checksumsByName(state.get(packagingSlot).resolution.base),
      dpkgOptions: image.dpkgOptions,
    };
  },
  run(context) {
    const { base } = context.state.get(packagingSlot).resolution;
    const { dpkgOptions } = context.image;
    const installedBytes = base.reduce(
      (sum, { control, bytes }) => sum + (Number(control?.["Installed-Size"]) * KiB || 5 * bytes),
      0,
    );
    const fill = async (stage: Root) => {
      await writeDpkgOptions(stage, dpkgOptions);
      const installing = installBase(context, stage.directory);
      await (context.input.lock ? installing.catch(blameLock) : installing);
      const inDpkgOrder = Object.keys(dpkgOptions).sort();
      const optionLines = inDpkgOrder.flatMap((name) => dpkgOptions[name] ?? []);
      await applyPathFilters(stage, optionLines);
      await removeHostFiles(stage);
      await clearDevices(stage);
      await stage.remove(...bootstrapLeftovers);
      await removePackagingTraces(stage);
    };
    return trackGeneratedKeys(context, () => bootstrapInStage(context, 4 * installedBytes, fill));
  },
};

export async function writeDpkgOptions(root: Root, dpkgOptions: Image["dpkgOptions"]): Promise<void> {
  for (const [name, options] of Object.entries(dpkgOptions)) {
    await root.write(`/etc/dpkg/dpkg.cfg.d/${name}`, lines(...options));
  }
}

async function installBase(context: ManifestContext, target: string): Promise<void> {
  const { archives, resolution, fetcher } = context.state.get(packagingSlot);
  const selection = packageSelectionOf(context);
  const withDebootstrap = usesDebootstrap(context);
  if (withDebootstrap) await fetcher.fetch(archives.base, resolution.base);
  else await fetcher.fetchAndRepack(archives.base, resolution.base);
  const inBase = new Set(resolution.base.map(({ sha256 }) => sha256));
  const later = [...resolution.stages.map(({ packages }) => packages), resolution.all];
  // The rest arrives while the base is installed. install-packages asks for it again, and so hears of any failure.
  for (const step of later) {
    const rest = step.filter(({ sha256 }) => !inBase.has(sha256));
    fetcher.fetchForInstall(archives.system, rest).catch(() => {});
  }

  if (withDebootstrap) await debootstrap(context, archives.base, selection, target, fetcher.originals);
  else await mmdebstrap(context.host, selection, resolution.base, fetcher.repacked, target);
}
