import { parsePackageRequest } from "../../../debian/package-request.ts";
import { atLeast } from "../../../debian/releases.ts";
import type { Draft } from "../../extension.ts";
import type { Manifest } from "../../manifest.ts";
import type { Planned } from "../../task.ts";

/** A cloud kernel is smaller and quicker, but has drivers for virtual hardware only. */
export type KernelFlavour = "generic" | "cloud" | "aws";

/** The `console=` value of the first serial port. */
export function serialConsole({ system }: Manifest): string {
  return system.architecture === "arm64" ? "ttyAMA0,115200" : "ttyS0,115200";
}

/** Names a package of the machine's architecture, which is foreign to a 32-bit user space. */
export function machinePackage({ system }: Manifest, name: string): string {
  return system.userspace_architecture && system.userspace_architecture !== system.architecture
    ? `${name}:${system.architecture}`
    : name;
}

/** The package that it takes to compile a module for the image's kernel, from the same suite or in the same version. */
export function kernelHeaders({ image }: Planned): string {
  if (image.kernel === undefined) throw new Error("the image has no kernel");
  const pinned = image.packages.find(
    (entry) => entry !== image.kernel && parsePackageRequest(entry)?.qualifiedName === image.kernel,
  );
  return (pinned ?? image.kernel).replace(/^linux-image-(unsigned-)?/, "linux-headers-").replace("-unsigned", "");
}

export function planKernel(draft: Draft, flavour: KernelFlavour, consoles: readonly string[]): void {
  const { manifest, image } = draft;
  const request = manifest.system.kernel ?? defaultKernel(draft, flavour);
  const { qualifiedName = request, architecture, isPinned } = parsePackageRequest(request) ?? {};
  image.kernel = architecture ? qualifiedName : machinePackage(manifest, qualifiedName);
  if (isPinned) image.packages.push(request.replace(qualifiedName, image.kernel));
  image.kernelArguments.push(...consoles.map((console) => `console=${console}`), "net.ifnames=0");
}

function defaultKernel(draft: Draft, flavour: KernelFlavour): string {
  const { manifest, image } = draft;
  const { distribution, codename } = image.release;
  if (manifest.system.architecture === "i386" && (distribution === "ubuntu" || atLeast(image.release, "trixie"))) {
    draft.error(
      ["system", "architecture"],
      `${codename} has no i386 kernel`,
      "use bookworm, or write architecture: amd64 and userspace_architecture: i386",
    );
  }
  return distribution === "ubuntu" ? ubuntuKernels[flavour] : debianKernel(draft, flavour);
}

const ubuntuKernels = { generic: "linux-image-generic", cloud: "linux-image-virtual", aws: "linux-image-aws" };

function debianKernel({ manifest, image }: Planned, flavour: KernelFlavour): string {
  const { architecture } = manifest.system;
  if (architecture === "i386") return atLeast(image.release, "jessie") ? "linux-image-686-pae" : "linux-image-686";
  const hasCloudKernel = atLeast(image.release, architecture === "amd64" ? "buster" : "bullseye");
  return flavour !== "generic" && hasCloudKernel ? `linux-image-cloud-${architecture}` : `linux-image-${architecture}`;
}
