import { expect } from "vitest";
import { checkBoot } from "../../support/boot.ts";
import { build } from "../../support/cli.ts";
import { serverTools, startGuestServer } from "../../support/guest-server.ts";
import { cloudManifest, hasNetworkAndKeys, loaderManifest } from "./manifests.ts";

const followsKernels = `cp /boot/vmlinuz-* /boot/vmlinuz-99.0 && /etc/kernel/postinst.d/zz-update-extlinux
  grep '^default 99.0$' /boot/extlinux/extlinux.conf`;

/**
 * Some hosts' kernels forbid what extlinux does, so its images are built in a guest with Debian's. Gives a function
 * that builds a disk there. `systems` are the `{ partitions, env }` that it will be asked for, but for the table's type.
 */
export async function startExtlinuxBuilder(shop, systems) {
  const { directory } = shop;
  const root = { filesystem: "ext4", size: "8GiB" };
  const manifest = cloudManifest({ name: "server", partitions: { root }, packages: { install: serverTools } });
  const { artifact } = await build(manifest, { directory, args: ["--no-publish"] });
  // These fill the cache, for an emulated machine would take long to install a system.
  const since = Date.now();
  for (const { partitions, env } of systems) await build(loaderManifest({ partitions }), { directory, env });
  const { servers } = await startGuestServer(shop, artifact("disk"), since);

  return async (partitions, env) => {
    const image = loaderManifest({ system: { bootloader: "extlinux" }, partitions });
    return (await build(image, { args: ["--servers", servers], env })).artifact("disk");
  };
}

export async function expectToBoot(disk) {
  expect(await checkBoot(disk, { checks: [...hasNetworkAndKeys, followsKernels] })).toContain("The image boots");
}
