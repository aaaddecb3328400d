import type { Mirrors } from "../debian/archive/mirrors.ts";
import type { Release } from "../debian/releases.ts";
import type { PlannedPartition } from "../engine/plan.ts";
import type { Preference } from "./manifest.ts";
/** An apt source that a provider or plugin adds, as `/etc/apt/sources.list.d/NAME.list`. */
export interface Repository {
    readonly name: string;
    /** One-line entries. */
    readonly lines: readonly string[];
    /** The key, armoured or binary, signs these entries only. A URL needs https or a checksum. */
    readonly key?: {
        readonly file: string;
    } | {
        readonly url: string;
        readonly sha256?: string | undefined;
    } | undefined;
    /** The URL of a source in the manifest that this key signs too. */
    readonly alsoSigns?: string | undefined;
}
/** What the provider and plugins decide about the image while planning, on top of what the manifest says. */
export interface ImageDraft {
    readonly release: Release;
    readonly mirrors: Mirrors;
    /** `name`, `name/suite` or the absolute path of a .deb. The packages of the selected tasks join them. */
    readonly packages: string[];
    /** The kernel package, if the image has one. */
    kernel: string | undefined;
    readonly repositories: Repository[];
    /** Components that the default sources need besides the manifest's, such as `contrib`. */
    readonly components: string[];
    /** Files in `/etc/apt/preferences.d`, by name. */
    readonly preferences: Record<string, readonly Preference[]>;
    /** Files in `/etc/dpkg/dpkg.cfg.d`, by name. They apply from the first unpacked package, and stay. */
    readonly dpkgOptions: Record<string, readonly string[]>;
    /** An HTTP proxy for the build's own package downloads. It may hold a password. */
    aptProxy: string | undefined;
    readonly kernelArguments: string[];
    /** Options for root's line in /etc/fstab, besides those of the manifest. */
    readonly rootOptions: string[];
    readonly initramfsModules: string[];
    /** Kernel modules that are kept from loading, in the initramfs too. */
    readonly blockedModules: string[];
    readonly partitions: PlannedPartition[];
}
/** An `ImageDraft` once planning is over. */
export type Image = {
    readonly [Key in keyof ImageDraft]: ImageDraft[Key] extends (infer Item)[] ? readonly Item[] : Readonly<ImageDraft[Key]>;
} & {
    /** Those of the packages that the provider, the plugins and the tasks ask for. */
    readonly platformPackages?: readonly string[];
};
