import { basename } from "node:path";
import { fetcherTools } from "../../../debian/install/fetcher.ts";
import { checksumsByName, packageIdOf } from "../../../debian/install/resolve.ts";
import { deferInitiatorName, trackGeneratedKeys } from "../../../debian/keys/generated.ts";
import { isLocalDeb } from "../../../debian/package-request.ts";
import { sha256OfFile } from "../../../host/download.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { buildInitramfs } from "../boot/initramfs.ts";
import { adoptMountPoints } from "../disk/mount-points.ts";
import { writeHostname } from "../system/hostname.ts";
import { hostnameInKey, noteUseOfHostname } from "../system/hostname-use.ts";
import { compiledLocale, generateLocale } from "../system/locale.ts";
import { applySettings } from "../system/settings.ts";
import { mountVirtualFilesystemsTask, unmountVirtualFilesystemsTask } from "../system/virtual-filesystems.ts";
import { cleanApt, removePackagingTraces, updatePackageLists, writeAptConfiguration } from "./apt-configuration.ts";
import { bootstrap, checkArchitecture } from "./bootstrap.ts";
import { compileBytecode, compileQueuedBytecode } from "./bytecode.ts";
import { packagingSlot, resolvePackages } from "./resolve.ts";
import { installAhead, installRest, platformPackages } from "./transaction.ts";
import { writeLock } from "./write-lock.ts";

export const installPlatform: ManifestTask = {
  name: "install-platform",
  description: "Installing the platform's packages",
  phase: "package-installation",
  successors: () => [installPackages],
  layer: "platform",
  tools: fetcherTools,
  cacheInputs: (context) => ({
    packages: checksumsByName(platformPackages(context)),
    architectures: context.state.get(packagingSlot).setup.archive.architectures,
  }),
  async run(context) {
    await trackGeneratedKeys(context, () => installAhead(context, platformPackages(context)));
    await compiledLocale(context);
    // The layer then holds the bytecode, and a night with updates need not compile it again.
    await compileQueuedBytecode(context.root);
    await removePackagingTraces(context.root);
  },
};

export const installPackages: ManifestTask = {
  name: "install-packages",
  description: "Installing packages",
  phase: "package-installation",
  tools: fetcherTools,
  async cacheInputs(context) {
    const { selection, resolution, setup } = context.state.get(packagingSlot);
    const inBase = new Set(resolution.base.map(packageIdOf));
    return {
      packages: checksumsByName(resolution.all),
      manual: resolution.requested.filter((id) => !inBase.has(id)).sort(),
      hostname: await hostnameInKey(context),
      files: Object.fromEntries(await Promise.all(selection.install.filter(isLocalDeb).map(describeDeb))),
      remove: selection.remove,
      architectures: setup.archive.architectures,
    };
  },
  async run(context) {
    const { root, state } = context;
    await compiledLocale(context);
    await writeHostname(context);
    await trackGeneratedKeys(context, () => installRest(context));
    await deferInitiatorName(context);
    await adoptMountPoints(context);
    await removePackagingTraces(root);
    await noteUseOfHostname(context);
    await state.get(packagingSlot).fetcher.finish();
  },
};

/** The file's directory differs between checkouts, so a number keeps two of one name apart. */
async function describeDeb(path: string, index: number): Promise<[string, string]> {
  return [`${basename(path)}${index > 0 ? ` (${index + 1})` : ""}`, await sha256OfFile(path)];
}

const alwaysPlanned = [
  checkArchitecture,
  resolvePackages,
  mountVirtualFilesystemsTask,
  applySettings,
  installPackages,
  compileBytecode,
  generateLocale,
  writeAptConfiguration,
  cleanApt,
  writeLock,
  unmountVirtualFilesystemsTask,
];

export const packageTasks: readonly ManifestTask[] = [
  ...alwaysPlanned,
  bootstrap,
  installPlatform,
  buildInitramfs,
  updatePackageLists,
];

/** Plans the way from an empty directory to an installed system. Call it once the kernel is chosen. */
export function planPackages(draft: Draft): void {
  const { layer: _, ...bootstrapWithoutLayer } = bootstrap;
  draft.add(...alwaysPlanned, draft.manifest.bootstrapper.tarball ? bootstrap : bootstrapWithoutLayer);
  if (draft.image.kernel) draft.add(installPlatform, buildInitramfs);
}
