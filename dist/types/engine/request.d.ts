/** How to build, as opposed to what. Paths are absolute. */
export interface BuildOptions {
    /** Outputs and scratch go here instead of the manifest's workspace. */
    readonly outputDirectory?: string | undefined;
    /** Without a directory, nothing is cached. */
    readonly cacheDirectory?: string | undefined;
    /** The size in bytes above which the least recently used cache entries go. */
    readonly cacheSize?: number | undefined;
    /** False stops at the local image, with no cloud call at all. */
    readonly publish: boolean;
    readonly installTools: boolean;
    readonly bootTest: boolean;
    readonly skipUnchanged: boolean;
    /** The lock to install from, or false for none. By default it is the one beside the manifest, if there is one. */
    readonly lock?: string | false | undefined;
    /** Lets a recipe's commands see and change the real host. */
    readonly disableFakemachine?: boolean | undefined;
    /** Builds with no root and no device, also where both are to be had. */
    readonly rootless?: boolean | undefined;
}
/** Everything that decides a plan. It is plain JSON, so the worker can plan again from the same request. */
export interface BuildRequest {
    /** The manifest or recipe, named as the user named it. */
    readonly file: string;
    /** The file's bytes in base64, as they were when the build began. */
    readonly content: string;
    /** Likewise the files that a manifest extends, by their paths from its directory. */
    readonly parents?: Readonly<Record<string, string>> | undefined;
    /** The target of a manifest's matrix. */
    readonly target?: string | undefined;
    /** Where the user's relative paths start. */
    readonly workingDirectory: string;
    /** `a.b=VALUE`, as given to `--set`. */
    readonly overrides: readonly string[];
    /** A recipe's `-t` values. */
    readonly templateVariables: Readonly<Record<string, string>>;
    /** A recipe's `-e` values. */
    readonly environmentVariables: Readonly<Record<string, string>>;
    /** The values of `--secret`, for a manifest's scripts. */
    readonly secrets?: Readonly<Record<string, string>> | undefined;
    /** The user's variables that a recipe's templates read with `env`. */
    readonly templateEnvironment?: Readonly<Record<string, string>> | undefined;
    /** On a build server: where the files that the input names by absolute path have been put. */
    readonly movedFiles?: Readonly<Record<string, string>> | undefined;
    /** The lock that the build installs from, as it was when the build began. */
    readonly lock?: {
        readonly file: string;
        readonly text: string;
    } | undefined;
    /** In milliseconds since the epoch. Date variables stand for this moment. */
    readonly startedAt: number;
    readonly options: BuildOptions;
}
/** What only the build host can tell. A dry run plans without any of it. */
export interface Facts {
    /** The mirror that the host's debootstrap uses by default for this distribution. */
    readonly defaultMirror?: string | undefined;
    /** The codename that the archive gives today for an alias such as `stable`. */
    readonly codename?: string | undefined;
    readonly onEc2?: boolean | undefined;
    /** On EC2, whether the instance is in the account and the region of the AMI. */
    readonly canAttach?: boolean | undefined;
    readonly hasLoopDevices?: boolean | undefined;
    /** In a user namespace, the highest numbers that a file's user and group can have. */
    readonly highestIds?: Readonly<Record<"uid" | "gid", number>> | undefined;
    /** The user's SOURCE_DATE_EPOCH. */
    readonly epoch?: number | undefined;
    /** The host's Debian architecture. */
    readonly hostArchitecture?: string | undefined;
}
/** What people are shown for a request: its file, and its target if it has one. */
export declare function labelOf({ file, target }: Pick<BuildRequest, "file" | "target">): string;
export declare function manifestDirectory({ workingDirectory, file }: BuildRequest): string;
/** The text of the manifest or recipe. */
export declare function decodeRequest({ content, file }: BuildRequest): string;
/** Where a file is on this host. A build server has its own copy of each file that is named by an absolute path. */
export declare function movedFile({ movedFiles }: BuildRequest, path: string): string;
