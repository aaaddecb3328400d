import type { Json } from "../support/json.ts";
import type { Phase } from "./graph/phases.ts";
export type TaskStatus = "planned" | "done" | "cached" | "failed";
export interface TaskResult {
    readonly name: string;
    readonly phase: Phase;
    readonly status: TaskStatus;
    readonly seconds: number;
}
export type ArtifactKind = "disk" | "failed-disk" | "rootfs" | "oci" | "box" | "archive" | "sbom" | "packages" | "manifest" | "lock" | "log" | "measurements" | "key-policy";
export interface Artifact {
    readonly kind: ArtifactKind;
    readonly format: string;
    readonly path: string;
    /** The length of the file, holes included. */
    readonly bytes?: number | undefined;
}
export interface CacheResult {
    /** What was looked up: `resolution`, `packages`, or a layer such as `base` or `system`. */
    readonly entry: string;
    readonly source: "local" | "remote" | "miss";
    /** Why the last layer of the cached part was missed, such as "file conf/app.conf changed". */
    readonly reasons?: readonly string[];
}
export interface PackageChanges {
    readonly added: readonly {
        readonly name: string;
        readonly version: string;
    }[];
    readonly removed: readonly {
        readonly name: string;
        readonly version: string;
    }[];
    readonly upgraded: readonly {
        readonly name: string;
        readonly from: string;
        readonly to: string;
        /** The CVEs that the package's changelog mentions since `from`, if any. */
        readonly cves?: readonly string[];
    }[];
}
export interface SizedPath {
    /** A path in the image. That of a directory ends with a slash. */
    readonly path: string;
    readonly bytes: number;
}
/** Where an image's bytes are. Each list has its largest entries, and hard links count once. */
export interface ImageSize {
    /** The lengths of all files, added up. */
    readonly bytes: number;
    readonly directories: readonly SizedPath[];
    readonly packages: readonly {
        readonly name: string;
        readonly bytes: number;
    }[];
    /** The same sum for the files that belong to no package. */
    readonly unpackagedBytes: number;
    readonly unpackaged: readonly SizedPath[];
}
/** What `--json` prints. Tasks fill it in as they go. */
export interface BuildResult {
    name: string;
    /** The target of a manifest's matrix. */
    target?: string | undefined;
    dryRun: boolean;
    /** False if the published image already had this fingerprint. */
    changed: boolean;
    fingerprint?: string;
    /** Why `skip-unchanged` did not skip the build. */
    rebuildReasons?: string[];
    /** Set, as a sentence, if `skip-unchanged` changed nothing because a rollback has withdrawn this image. */
    withdrawn?: string;
    tasks: TaskResult[];
    artifacts: Artifact[];
    cache: CacheResult[];
    /** AMI ids by region. */
    amis: Record<string, string>;
    /** The region in which the AMI was registered first. */
    region?: string;
    snapshotId?: string;
    uploadedBytes?: number;
    /** The AMIs that retention removed, by region. */
    removedAmis?: Record<string, string[]>;
    /** By region, the AMIs that retention left although they are old, each with the reason. */
    keptAmis?: Record<string, Record<string, string>>;
    /** The optional regions that were left out, each with the reason. */
    failedRegions?: Record<string, string>;
    /** When the lock that the build installed from was resolved, in ISO 8601. */
    lockedAt?: string;
    /** The changes since the previous build of this image, if one is known. */
    packageChanges?: PackageChanges;
    size?: ImageSize;
    /** What a TPM holds once an attestable image has booted: SHA-384 in hex, by names such as `PCR4`. */
    measurements?: Readonly<Record<string, string>>;
    /** A statement for a KMS key's policy that admits only a machine with these measurements. */
    keyPolicyStatement?: Json;
}
