import { access, constants, readFile } from "node:fs/promises";
import type { Architecture } from "../debian/machine.ts";
import { type Tool, tool } from "../host/tools.ts";
import { succeeds } from "../support/errors.ts";

export type Firmware = "bios" | "uefi" | "secure-boot";

/** The virtual machine that an image is booted in. */
export interface Machine {
  /** The provider whose hardware the machine resembles. An unknown one gets plain virtio. */
  readonly provider: string;
  readonly architecture: Architecture;
  readonly firmware: Firmware;
  /** In MiB. */
  readonly memory?: number | undefined;
}

/** What a machine's devices are connected to. */
export interface Connections {
  /** QEMU's options for the disk, such as `format=raw,file=FILE`. */
  readonly drive: string;
  /** QEMU's options for the user network. */
  readonly network: readonly string[];
  /** A writable copy of the firmware's variables. */
  readonly variables: string;
  /** The QEMU character device of the serial console, such as `file,path=FILE`. */
  readonly console: string;
  readonly accelerated: boolean;
}

/** The files, ports and acceleration of one throwaway run of a machine. */
export interface RunOptions extends Omit<Connections, "drive" | "network"> {
  /** A qcow2 file. */
  readonly disk: string;
  /** A command that connects its standard streams to the metadata mock. */
  readonly metadataRelay: string;
  readonly sshPort?: number | undefined;
}

const scsiDisk = ["virtio-scsi-pci", "scsi-hd,drive=root"];
const nvmeDisk = ["nvme,drive=root,serial=vol0123456789abcdef0"];
const virtioNetwork = "virtio-net-pci,netdev=net,romfile=";

/** QEMU has neither ENA nor Hyper-V's devices, so virtio stands in for them. */
const devices: Readonly<Record<string, readonly string[]>> = {
  ec2: [...nvmeDisk, virtioNetwork],
  azure: [...nvmeDisk, virtioNetwork],
  gce: [...scsiDisk, virtioNetwork],
  oracle: [...scsiDisk, virtioNetwork],
  virtualbox: ["ide-hd,drive=root", "e1000,netdev=net,romfile="],
};
const defaultDevices = ["virtio-blk-pci,drive=root", virtioNetwork];

/** The subnet holds the metadata address. The guest's own addresses are those that QEMU gives its first card. */
export const guestNetwork = { subnet: "169.254.169.0/24", address: "169.254.169.15", mac: "52:54:00:12:34:56" };

const metadataAddress = "169.254.169.254";
const ec2Uuid = "ec2e1916-9099-7caf-fd21-012345abcdef";

/** The SMBIOS entries that tell cloud-init where it is. */
const ec2Identity = `type=1,manufacturer=Amazon EC2,uuid=${ec2Uuid},serial=${ec2Uuid}`;
const noCloudIdentity = `type=1,serial=ds=nocloud;s=http://${metadataAddress}/nocloud/`;

/** The files of a machine's UEFI firmware, if it has one. */
export function uefiFiles({ architecture, firmware }: Machine): { code: string; variables: string } | undefined {
  if (firmware === "bios") return undefined;
  const [name, size] = architecture === "arm64" ? ["AAVMF", ""] : ["OVMF", "_4M"];
  const file = (part: string) => `/usr/share/${name}/${name}_${part}${size}${firmware === "uefi" ? "" : ".ms"}.fd`;
  return { code: file("CODE"), variables: file("VARS") };
}

function emulator({ architecture }: Machine): Tool {
  return architecture === "arm64"
    ? tool("qemu-system-aarch64", "qemu-system-arm")
    : tool("qemu-system-x86_64", "qemu-system-x86");
}

export function machineTools(machine: Machine): Tool[] {
  const uefi = uefiFiles(machine);
  const uefiPackage = machine.architecture === "arm64" ? "qemu-efi-aarch64" : "ovmf";
  return [emulator(machine), tool("qemu-img", "qemu-utils"), ...(uefi ? [tool(uefi.code, uefiPackage)] : [])];
}

export async function canAccelerate({ architecture, firmware }: Machine): Promise<boolean> {
  if (process.arch !== (architecture === "arm64" ? "arm64" : "x64")) return false;
  if (process.arch === "x64" && !processorAllowsKvm(await readFile("/proc/cpuinfo", "utf8"), firmware)) return false;
  return succeeds(access("/dev/kvm", constants.R_OK | constants.W_OK));
}

/** `cpuinfo` is that of an x86 host. */
export function processorAllowsKvm(cpuinfo: string, firmware: Firmware): boolean {
  const flags = /^flags.*/m.exec(cpuinfo)?.[0].split(" ") ?? [];
  // Secure Boot's firmware enters system management mode, which crashes a KVM that itself runs in a virtual machine.
  if (firmware === "secure-boot" && flags.includes("hypervisor")) return false;
  // Without the processor's help, as under PVM, KVM starts but only runs kernels that were made for it.
  return flags.includes("vmx") || flags.includes("svm");
}

/** Escapes a value for one of QEMU's comma-separated options. */
export function optionValue(text: string): string {
  return text.replaceAll(",", ",,");
}

/** A machine in a mock of its cloud, with no way out. */
export function qemuCommand(machine: Machine, run: RunOptions): string[] {
  const network = [
    // Whatever else the guest asks for, above all a real metadata service, is out of its reach.
    `restrict=on,ipv6=off,net=${guestNetwork.subnet}`,
    `guestfwd=tcp:${metadataAddress}:80-cmd:${optionValue(run.metadataRelay)}`,
    ...(run.sshPort ? [`hostfwd=tcp:127.0.0.1:${run.sshPort}-:22`] : []),
  ];
  const drive = `format=qcow2,cache=unsafe,file=${optionValue(run.disk)}`;
  const identity = machine.provider === "ec2" ? ec2Identity : noCloudIdentity;
  return [...hardwareCommand(machine, { ...run, drive, network }), "-smbios", identity];
}

export function hardwareCommand(machine: Machine, run: Connections): string[] {
  const { provider, architecture, memory = 1024 } = machine;
  const isGraviton = provider === "ec2" && architecture === "arm64";
  return [
    ...[emulator(machine).command, "-nodefaults", "-no-user-config", "-display", "none", "-m", String(memory)],
    ...boardOptions(machine, run),
    ...["-drive", `if=none,id=root,${run.drive}`],
    ...["-netdev", ["user,id=net", ...run.network].join()],
    ...[...(devices[provider] ?? defaultDevices), "virtio-rng-pci"].flatMap((device) => ["-device", device]),
    ...["-chardev", `${run.console},id=console,mux=on`, "-serial", "chardev:console"],
    ...(isGraviton ? ["-device", "pci-serial,chardev=console"] : []),
  ];
}

function boardOptions(machine: Machine, { accelerated, variables }: Connections): string[] {
  const isArm = machine.architecture === "arm64";
  const uefi = uefiFiles(machine);
  // Emulated, a single plain processor boots faster than several with every feature. Its clock counts instructions,
  // so that systemd's own time limits do not run out on a busy host.
  const processor = accelerated
    ? ["-accel", "kvm", "-cpu", "host", "-smp", "2"]
    : ["-accel", "tcg", "-cpu", isArm ? "cortex-a72" : "qemu64", "-icount", "shift=1"];
  return [
    // Without graphics, the BIOS and the boot loader write to the serial port.
    ...["-machine", isArm ? "virt,gic-version=max" : "q35,graphics=off", ...processor],
    ...(machine.firmware === "secure-boot" && !isArm
      ? ["-global", "driver=cfi.pflash01,property=secure,value=on"]
      : []),
    ...(uefi ? ["-drive", `if=pflash,format=raw,readonly=on,file=${uefi.code}`] : []),
    ...(uefi ? ["-drive", `if=pflash,format=raw,file=${optionValue(variables)}`] : []),
  ];
}
