import type { Root } from "../../host/root.ts";

/** The shims lie on the image's /run, which is in memory, so none can stay in the image. */
const directory = "/run/bootstrap-vz-shortcuts";

/** Lists the packages whose bytecode is still to be compiled. The file is in the image, so that a layer keeps it. */
export const bytecodeQueue = "/var/lib/bootstrap-vz-bytecode";

/** Wrappers around slow programs that package scripts call. The files that result are the same. */
const shims = [
  // A package asks for a new initramfs, which is made once all are installed.
  { program: "update-initramfs", package: "initramfs-tools", script: "\nrm -f /boot/initrd.img-*\n" },
  {
    program: "py3compile",
    package: "python3-minimal",
    // Nothing needs the bytecode yet, and later it can be compiled on every core.
    script: `
if [ $# = 2 ] && [ "$1" = -p ]; then echo "$2" >>${bytecodeQueue}; exit; fi
if [ -x /usr/bin/py3compile ]; then exec /usr/bin/py3compile "$@"; fi
`,
  },
  {
    program: "update-ca-certificates",
    package: "ca-certificates",
    // The package triggers itself for the sake of hooks, and does all its work again even where there are none.
    script: `
real=/usr/sbin/update-ca-certificates
if [ ! -x $real ]; then exit; fi
if [ "$DPKG_MAINTSCRIPT_PACKAGE" != ca-certificates ]; then exec $real "$@"; fi
inputs=$(find -L /etc/ca-certificates.conf /usr/share/ca-certificates /usr/local/share/ca-certificates \\
  -type f -exec sha256sum {} + 2>&1)
hooks=$(ls /etc/ca-certificates/update.d 2>/dev/null)
if [ $# = 0 ] && [ -z "$hooks" ] && [ "$inputs" = "$(cat "$0.inputs" 2>/dev/null)" ]; then exit; fi
$real "$@" && printf %s "$inputs" >"$0.inputs"
`,
  },
];

/** Runs `work` with a directory for the front of the scripts' PATH. `packages` names those that the image has or gets. */
export async function withShims(
  root: Root,
  packages: readonly string[],
  work: (directory: string) => Promise<void>,
): Promise<void> {
  for (const { program, script } of shims.filter((each) => packages.includes(each.package))) {
    await root.write(`${directory}/${program}`, `#!/bin/sh${script}`, { mode: 0o755 });
  }
  await work(directory);
  await root.remove(directory);
}
