import type { Draft } from "../../extension.ts";
import type { PluginTask } from "../../task.ts";
import { buildInitramfs, installPlatform } from "../../tasks/packages/install.ts";

export const bootScriptName = "attestable";

export const verityBlockBytes = 4096;

const bootScript = `# Mounts the root for boot=${bootScriptName}. The kernel passes its other arguments in the environment.
mountroot() {
  local_device_setup "$ROOT" "root file system"
  data=$DEV
  local_device_setup "$roottree" "hash tree"
  # The hash tree's own header is not measured, so it is skipped, and all that it would say is said here.
  geometry="${verityBlockBytes} ${verityBlockBytes} $rootblocks 1"
  table="0 $((rootblocks * ${verityBlockBytes / 512})) verity 1 $data $DEV $geometry sha256 $roothash - 1 panic_on_corruption"
  layers=/run/initramfs/root
  mkdir -p $layers/disk $layers/memory &&
    dmsetup create root --readonly --table "$table" &&
    mount -t erofs -o ro /dev/mapper/root $layers/disk &&
    mount -t tmpfs -o mode=755 memory $layers/memory &&
    mkdir -m 755 $layers/memory/upper $layers/memory/work &&
    mount -t overlay -o lowerdir=$layers/disk,upperdir=$layers/memory/upper,workdir=$layers/memory/work root "$rootmnt" ||
    panic "Gave up waiting for root: it could not be verified and mounted."
}
`;

/** The script is in place before the kernel is, so the image's one initrd has it and is cached with the kernel. */
export const prepareInitrd: PluginTask = {
  name: "prepare-verity-initrd",
  description: "Letting the initramfs verify the root",
  phase: "package-installation",
  predecessors: () => [installPlatform],
  successors: () => ["install-kernel", buildInitramfs],
  packages: ["dmsetup"],
  cacheInputs: () => null,
  run: ({ root }) => root.write(`/etc/initramfs-tools/scripts/${bootScriptName}`, bootScript),
};

export function planInitrd(draft: Draft): void {
  draft.image.initramfsModules.push("dm_verity", "erofs", "overlay");
  draft.add(prepareInitrd);
}
