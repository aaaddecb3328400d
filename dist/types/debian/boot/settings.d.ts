import type { Schema } from "../../document/schema.ts";
/** Shell commands, or a script of the build host. */
export type Check = string | {
    readonly file: string;
};
/** The keys that the boot test and the launch test have in common. */
export interface ProbeSettings {
    readonly checks?: readonly Check[];
    readonly allow_failed?: readonly string[];
}
export declare const probeProperties: Readonly<Record<keyof ProbeSettings, Schema>>;
