import { listOf, openSection } from "../../../document/schema-parts.ts";
import type { Provider } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { serialConsole } from "../../tasks/boot/kernel.ts";
import { convertImage } from "../../tasks/disk/image-file.ts";
import { planDiskImage, systemTasks } from "../../tasks/plans.ts";
import { writeDropIn } from "../../tasks/system/services.ts";
import { logicalVolumeTasks, planLogicalVolume } from "./logical-volume.ts";

interface Settings {
  readonly virtio?: readonly string[];
  readonly console?: "serial" | "virtual";
  readonly kernel?: "generic" | "cloud";
}

const keepBootMessages: ManifestTask = {
  name: "keep-boot-messages",
  description: "Keeping the boot messages on the screen",
  phase: "system-modification",
  run: ({ root }) => writeDropIn(root, "getty@tty1.service", "no-clear", ["[Service]", "TTYVTDisallocate=no"]),
};

export const kvm: Provider<Settings> = {
  name: "kvm",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["grub", "extlinux", "none"],
  backings: ["raw", "qcow2", "lvm"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A disk for QEMU, KVM and libvirt, with an SSH server.", {
    virtio: listOf("Modules that the initramfs always loads. It finds the virtio drivers without them.", {
      enum: ["virtio", "virtio_pci", "virtio_balloon", "virtio_blk", "virtio_net", "virtio_ring"],
    }),
    console: {
      description: "Where the boot is shown: on the first serial port, or on the screen.",
      enum: ["serial", "virtual"],
      default: "serial",
    },
    kernel: {
      description: "The cloud kernel is smaller and builds faster, but drives only virtio and NVMe devices.",
      enum: ["generic", "cloud"],
      default: "generic",
    },
  }),
  tasks: [...systemTasks, ...logicalVolumeTasks, convertImage, keepBootMessages],

  plan(draft, { virtio = [], console, kernel = "generic" }) {
    const { manifest, image } = draft;
    const serial = serialConsole(manifest);
    const consoles = console === "virtual" ? [serial, "tty0"] : ["tty0", serial];
    planDiskImage(draft, { kernel, consoles, ssh: "server" });
    image.initramfsModules.push(...virtio);
    if (console === "virtual") draft.add(keepBootMessages);
    if (console === "virtual" && manifest.system.bootloader === "none") {
      const fix = "give the kernel console=tty0 in the hypervisor";
      draft.warn(["provider", "console"], "without a boot loader, the image cannot choose the kernel's console", fix);
    }
    if (manifest.volume?.backing === "qcow2") draft.add(convertImage);
    if (manifest.volume?.backing === "lvm") planLogicalVolume(draft);
  },
};
