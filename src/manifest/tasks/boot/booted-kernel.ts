import { parseStanzas, type Stanza } from "../../../debian/control.ts";
import { dpkgStatusFile } from "../../../debian/inventory/installed.ts";
import { parsePackageRequest } from "../../../debian/package-request.ts";
import type { Root } from "../../../host/root.ts";
import { BuildError } from "../../../support/errors.ts";
import { linesOf } from "../../../support/text.ts";
import type { ManifestTask } from "../../task.ts";
import { refreshDerivedFiles } from "../custom/derived.ts";
import { installsAnyOf } from "../packages/choice.ts";
import { checkGrubMenu } from "./grub.ts";
import { kernelVersions } from "./initramfs.ts";

/** Names of kernel packages and their metapackages. Headers depend on a kernel too, but do not ask for it to boot. */
const kernelPackage = /^linux-(?!headers-)|kernel/;

/** Warns if another kernel boots than the one asked for, since a boot loader starts the version that sorts last. */
export const checkBootedKernel: ManifestTask = {
  name: "check-booted-kernel",
  description: "Checking which kernel boots",
  phase: "system-cleaning",
  predecessors: () => [refreshDerivedFiles],
  successors: () => [checkGrubMenu],
  async run(context) {
    const { root, manifest, image, input, log } = context;
    const isChosen = manifest.system.kernel !== undefined;
    const main = parsePackageRequest(image.kernel ?? "")?.name ?? "";
    const versions = await kernelVersions(root);
    if (isChosen && versions.length === 0) {
      throw new BuildError(`${input.placeOf(["system", "kernel"])}: ${main} has put no kernel into /boot`, {
        fix: "name a kernel's package, such as linux-image-amd64",
      });
    }
    const booted = versions.length > 1 ? await defaultEntry(root) : undefined;
    if (booted === undefined) return;

    const requesters = await requestersByVersion(root, versions);
    const listed = [...requesters.values()].flat().filter((name) => name !== main || installsAnyOf(context, main));
    const wanted = isChosen ? [main] : listed;
    const ofBooted = requesters.get(booted) ?? [];
    if (wanted.length === 0 || wanted.some((name) => ofBooted.includes(name))) return;
    const fix = isChosen
      ? `leave ${ofBooted[0] ?? "that kernel"} out of the image`
      : `write system.kernel: ${wanted[0]}, which takes the place of ${main}`;
    log.warn(`The image boots the kernel ${booted}, and not that of ${wanted[0]}\n  fix: ${fix}`);
  },
};

/** The version that the boot loader starts, unless the user has chosen an entry of grub's menu. */
async function defaultEntry(root: Root): Promise<string | undefined> {
  const grub = (await root.readIfExists("/boot/grub/grub.cfg")) ?? "";
  if (/^\s*set default="0"/m.test(grub)) return /^\s*linux\s.*?\/vmlinu[xz]-(\S+)/m.exec(grub)?.[1];
  return /^default (\S+)/m.exec((await root.readIfExists("/boot/extlinux/extlinux.conf")) ?? "")?.[1];
}

/** For each kernel, the packages that were asked for and brought it in, such as linux-image-amd64. */
async function requestersByVersion(root: Root, versions: readonly string[]): Promise<Map<string, string[]>> {
  const withoutArchitecture = (text: string) => linesOf(text).map((line) => line.replace(/:.*/, ""));
  const manual = withoutArchitecture(await root.output(["apt-mark", "showmanual"]));
  const candidates = parseStanzas(await root.read(dpkgStatusFile)).filter(({ Package = "" }) =>
    kernelPackage.test(Package),
  );
  const requesters = new Map<string, string[]>();
  for (const version of versions) {
    const { stdout } = await root.attempt(["dpkg-query", "--search", `/boot/vmlinu[xz]-${version}`]);
    const family = withDependents(candidates, withoutArchitecture(stdout));
    requesters.set(
      version,
      family.filter((name) => manual.includes(name)),
    );
  }
  return requesters;
}

function withDependents(packages: readonly Stanza[], roots: readonly string[]): string[] {
  const names = new Set(roots);
  for (const name of names) {
    for (const { Package = "", Depends = "" } of packages)
      if (Depends.split(/[\s,|:]+/).includes(name)) names.add(Package);
  }
  return [...names];
}
