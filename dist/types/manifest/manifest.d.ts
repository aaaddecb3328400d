import type { ProbeSettings } from "../debian/boot/settings.ts";
import type { Architecture, BootMode } from "../debian/machine.ts";
export type Bootloader = "grub" | "extlinux" | "pvgrub" | "none";
export type Backing = "raw" | "qcow2" | "vdi" | "vmdk" | "vhd" | "lvm" | "ebs" | "s3" | "folder";
export type TableType = "none" | "msdos" | "gpt";
export type FilesystemType = "ext2" | "ext3" | "ext4" | "xfs" | "btrfs" | "vfat" | "zfs";
/**
 * A valid manifest, frozen: defaults are filled in, variables expanded, sizes in bytes and host paths absolute.
 * The keys are those of the file.
 */
export interface Manifest {
    readonly name: string;
    readonly provider: {
        readonly name: string;
        readonly [key: string]: unknown;
    };
    readonly bootstrapper: Bootstrapper;
    readonly system: System;
    readonly packages: Packages;
    /** Absent for a provider that makes no disk. */
    readonly volume?: Volume;
    readonly plugins: Readonly<Record<string, unknown>>;
    readonly tags: Readonly<Record<string, string>>;
    readonly boot_test?: BootTest;
    /** npm packages and files, as written. */
    readonly external_plugins?: readonly string[];
}
export interface Bootstrapper {
    /** Defaults to the working directory. */
    readonly workspace: string;
    /** `auto`, the default, is mmdebstrap, and debootstrap for a retired release. */
    readonly tool: "auto" | "mmdebstrap" | "debootstrap";
    readonly mirror?: string;
    /** Whether the base system is cached as a tarball of its own. Defaults to true. */
    readonly tarball: boolean;
    readonly include_packages: readonly string[];
    readonly exclude_packages: readonly string[];
    readonly variant?: "minbase";
    readonly keyring?: string;
    readonly "no-check-gpg"?: boolean;
    readonly "force-check-gpg"?: boolean;
}
export interface System {
    /** The release as written, so perhaps an alias. Tasks use `image.release`. */
    readonly release: string;
    readonly architecture: Architecture;
    readonly userspace_architecture?: "i386";
    /** Defaults to the provider's first. */
    readonly bootloader: Bootloader;
    /** With grub the default is hybrid on amd64 with gpt and uefi on arm64. Otherwise it is bios. */
    readonly boot_mode: BootMode;
    /** Defaults to `C`, which needs no `locales` package. */
    readonly locale: string;
    readonly charmap: string;
    readonly timezone: string;
    readonly hostname?: string;
    /** A package request, in place of the provider's kernel. Tasks use `image.kernel`. */
    readonly kernel?: string;
    readonly kernel_arguments?: readonly string[];
    readonly network?: Network;
    readonly groups?: Readonly<Record<string, {
        readonly gid?: number;
    }>>;
    readonly users?: Readonly<Record<string, User>>;
    readonly services?: {
        readonly [Action in "enable" | "disable" | "mask"]?: readonly string[];
    };
    readonly scripts?: readonly (string | Script)[];
}
export type Network = "networkd" | "network-manager" | "ifupdown" | "none";
export interface User {
    readonly uid?: number;
    readonly group?: string;
    readonly groups?: readonly string[];
    readonly home?: string;
    readonly shell?: string;
    readonly system?: boolean;
    readonly sudo?: boolean;
    readonly ssh_keys?: readonly string[];
    readonly password?: string;
}
export interface Script {
    readonly run?: string;
    readonly file?: string;
    readonly env?: Readonly<Record<string, string>>;
    readonly secrets?: readonly string[];
    readonly cache?: boolean;
    readonly before_packages?: boolean;
    readonly booted?: boolean;
    /** In seconds. */
    readonly timeout?: number;
}
export interface PackageDownload {
    readonly url: string;
    readonly sha256: string;
}
export interface KeyDownload extends PackageDownload {
    /** The keyring's name in the image, without a suffix. */
    readonly name?: string;
}
export interface Preference {
    readonly package: string;
    readonly pin: string;
    readonly "pin-priority": number;
}
export interface Packages {
    /** The mirror as written. Tasks use `image.mirrors`. */
    readonly mirror?: string;
    readonly security?: string;
    readonly snapshot?: string;
    /** Takes the place of the release's own suite, its updates and its security suite. */
    readonly suites?: readonly string[];
    readonly components?: readonly string[];
    readonly "include-source-type": boolean;
    readonly sources: Readonly<Record<string, readonly string[]>>;
    readonly preferences: Readonly<Record<string, readonly Preference[]>>;
    readonly "apt.conf.d": Readonly<Record<string, string>>;
    readonly "trusted-keys": readonly (string | KeyDownload)[];
    /** The list's requests and paths. Its other entries are in `downloads` and `remove`. */
    readonly install: readonly string[];
    readonly downloads: readonly PackageDownload[];
    readonly remove: readonly string[];
    readonly hold?: readonly string[];
    readonly recommends?: boolean;
    readonly install_standard: boolean;
}
export interface Partition {
    /** In bytes. */
    readonly size: number;
    readonly filesystem: FilesystemType;
    /** The command with `{fs}`, `{device_path}` and `{size}` still in it. */
    readonly format_command?: readonly string[];
    readonly mountopts?: readonly string[];
    /** Octal digits. */
    readonly mode?: string;
}
export interface Partitions {
    readonly type: TableType;
    readonly root: Partition;
    readonly boot?: Partition;
    readonly swap?: {
        readonly size: number;
    };
    /** The file's other keys, which are mount points without the leading slash. */
    readonly extras: Readonly<Record<string, Partition>>;
}
export interface Volume {
    /** Defaults to the provider's first. */
    readonly backing: Backing;
    readonly volumegroup?: string;
    readonly logicalvolume?: string;
    readonly partitions: Partitions;
    readonly zfs?: Zfs;
}
export type ZfsProperties = Readonly<Record<string, string>>;
export interface Zfs {
    readonly pool?: string;
    readonly pool_properties?: ZfsProperties;
    readonly properties?: ZfsProperties;
    /** By mount point. */
    readonly datasets?: Readonly<Record<string, ZfsProperties>>;
}
export interface BootTest extends ProbeSettings {
    /** Files and directories for the checks' working directory. */
    readonly files?: readonly string[];
    /** In seconds. */
    readonly timeout?: number;
}
