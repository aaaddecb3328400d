import type { Owner } from "../host/files/placing.ts";
import type { Host } from "../host/host.ts";
import type { Artifact } from "./result.ts";
export type { Owner };
type ArtifactType = Pick<Artifact, "kind" | "format">;
/** Where a build works and where it leaves its outputs. */
export declare class Workspace {
    #private;
    /** Where the outputs go. */
    readonly directory: string;
    /** Private to this build, and removed when it ends. */
    readonly scratch: string;
    /** The user who asked for the build. */
    readonly owner: Owner | undefined;
    constructor(host: Host, directory: string, runId: string, artifacts: Artifact[], owner?: Owner);
    /** The path that an output of this name has, or will have. */
    outputPath(fileName: string): string;
    /** Moves a finished file from scratch to the outputs in one step, so that only a whole file replaces an old one. */
    deliver(file: string, fileName: string, { kind, format }: ArtifactType): Promise<Artifact>;
    /** Makes a directory and its missing parents for the user who asked for the build. */
    makeDirectory(path: string): Promise<void>;
}
/** Delivers an output that is small enough to be made in memory. */
export declare function deliverText(workspace: Workspace, fileName: string, text: string, type: ArtifactType): Promise<void>;
/** Keeps what is made in a private directory from getting the default ACL or the group of the directories above it. */
export declare function stopInheritance(host: Host, directory: string): Promise<void>;
