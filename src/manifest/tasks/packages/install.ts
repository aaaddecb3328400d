import { basename } from "node:path";
import { fetcherTools } from "../../../debian/install/fetcher.ts";
import { checksumsByName, packageIdOf } from "../../../debian/install/resolve.ts";
import { deferInitiatorName } from "../../../debian/keys/generated.ts";
import { isLocalDeb } from "../../../debian/package-request.ts";
import { sha256OfFile } from "../../../host/download.ts";
import { allFinished } from "../../../support/errors.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { dropStaleInitramfs, initramfsInputs, makeMissingInitramfs } from "../boot/initramfs.ts";
import { adoptMountPoints } from "../disk/mount-points.ts";
import { compiledLocale, generateLocale } from "../system/locale.ts";
import { applySettings } from "../system/settings.ts";
import { mountVirtualFilesystemsTask, unmountVirtualFilesystemsTask } from "../system/virtual-filesystems.ts";
import { cleanApt, holdPackages, updatePackageLists, writeAptConfiguration } from "./apt-configuration.ts";
import { bootstrap, checkArchitecture } from "./bootstrap.ts";
import { compileBytecode, compileQueuedBytecode } from "./bytecode.ts";
import { packagingSlot, resolvePackages } from "./resolve.ts";
import { installRest, stageTask } from "./transaction.ts";
import { writeLock } from "./write-lock.ts";

const [platform, kernel, updates] = [stageTask("platform"), stageTask("kernel"), stageTask("updates")];

export const installPlatform: ManifestTask = {
  ...platform,
  name: "install-platform",
  description: "Installing the platform's packages",
  predecessors: () => [applySettings],
  layer: "platform",
  async run(context) {
    await platform.run(context);
    await compiledLocale(context);
  },
};

const installKernel: ManifestTask = {
  ...kernel,
  name: "install-kernel",
  description: "Installing the kernel and making its initramfs",
  predecessors: () => [installPlatform],
  layer: "kernel",
  cacheInputs: (context) => ({ ...kernel.cacheInputs(context), ...initramfsInputs(context) }),
  async run(context) {
    await kernel.run(context);
    await deferInitiatorName(context);
    await allFinished([makeMissingInitramfs(context), compileQueuedBytecode(context.root)]);
  },
};

const installUpdates: ManifestTask = {
  ...updates,
  name: "install-updates",
  description: "Installing the other updates",
  predecessors: () => [installKernel],
  layer: "updates",
  async run(context) {
    await updates.run(context);
    await allFinished([dropStaleInitramfs(context), compileQueuedBytecode(context.root)]);
  },
};

export const installPackages: ManifestTask = {
  name: "install-packages",
  description: "Installing packages",
  phase: "package-installation",
  predecessors: () => [installUpdates],
  successors: () => [compileBytecode],
  tools: fetcherTools,
  async cacheInputs(context) {
    const { selection, resolution, setup } = context.state.get(packagingSlot);
    const inBase = new Set(resolution.base.map(packageIdOf));
    return {
      packages: checksumsByName(resolution.all),
      manual: resolution.requested.filter((id) => !inBase.has(id)).sort(),
      files: Object.fromEntries(await Promise.all(selection.install.filter(isLocalDeb).map(describeDeb))),
      remove: selection.remove,
      architectures: setup.archive.architectures,
    };
  },
  async run(context) {
    await compiledLocale(context);
    await installRest(context);
    await deferInitiatorName(context);
    await adoptMountPoints(context);
    await context.state.get(packagingSlot).fetcher.finish();
  },
};

export const buildInitramfs: ManifestTask = {
  name: "build-initramfs",
  description: "Making the initramfs again if the packages have outdated it",
  phase: "package-installation",
  predecessors: () => [generateLocale],
  successors: () => [writeAptConfiguration],
  concurrent: true,
  cacheInputs: initramfsInputs,
  async run(context) {
    await dropStaleInitramfs(context);
    await makeMissingInitramfs(context);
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

const kernelTasks = [installPlatform, installKernel, installUpdates, buildInitramfs];

export const packageTasks: readonly ManifestTask[] = [
  ...alwaysPlanned,
  bootstrap,
  ...kernelTasks,
  holdPackages,
  updatePackageLists,
];

/** Plans the way from an empty directory to an installed system. Call it once the kernel is chosen. */
export function planPackages(draft: Draft): void {
  const { layer: _, ...bootstrapWithoutLayer } = bootstrap;
  draft.add(...alwaysPlanned, draft.manifest.bootstrapper.tarball ? bootstrap : bootstrapWithoutLayer);
  if (draft.image.kernel) draft.add(...kernelTasks);
  if (draft.manifest.packages.hold?.length) draft.add(holdPackages);
}

/** A plugin that has removed one of the tasks around these stages installs the kernel in its own way. */
export function planKernelStages(draft: Draft): void {
  if (![installPlatform, installPackages, buildInitramfs].every(draft.has)) draft.remove(installKernel, installUpdates);
}
