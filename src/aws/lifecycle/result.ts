import type { BuildResult } from "../../engine/result.ts";

export type AmiCommand = "images" | "promote" | "rollback";

/** One AMI in one region. Times are in ISO 8601, and null stands for what AWS would not tell. */
export interface ListedAmi {
  readonly region: string;
  readonly id: string;
  readonly name: string;
  readonly createdAt: string;
  readonly commit?: string | undefined;
  readonly tested: boolean;
  readonly withdrawn: boolean;
  /** The parameters, or else the families, of the manifests that it was promoted to. */
  readonly promotedTo: readonly string[];
  /** Account ids, the ARNs of organizations, and `all`. */
  readonly sharedWith: readonly string[] | null;
  /** The manifest's own parameter, launch templates and list, where they hold it. */
  readonly pointers: readonly string[];
  /** Whatever else needs it: instances, Auto Scaling groups, and other parameters and launch templates. */
  readonly usedBy: readonly string[] | null;
}

/** A pointer that was moved, or that a dry run would move. */
export interface Move {
  readonly region: string;
  readonly pointer: string;
  readonly from: string | undefined;
  /** A dry run does not know the id of a copy that is still to be made. */
  readonly to: string | undefined;
}

/** What `--json` prints for a command on existing AMIs. `changed` is false if there was nothing to do. */
export interface AmiResult extends BuildResult {
  command: AmiCommand;
  /** The manifest's AMIs, the newest first. */
  images?: ListedAmi[];
  /** The regions that got a copy, or would in a dry run. */
  copiedTo?: string[];
  moves?: Move[];
  /** By region, what a rollback has withdrawn. */
  withdrawnAmis?: Record<string, string>;
}
