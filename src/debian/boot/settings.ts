import type { Schema } from "../../document/schema.ts";
import { inputPath, listItem, listOf, matching } from "../../document/schema-parts.ts";

/** Shell commands, or a script of the build host. */
export type Check = string | { readonly file: string };

/** The keys that the boot test and the launch test have in common. */
export interface ProbeSettings {
  readonly checks?: readonly Check[];
  readonly allow_failed?: readonly string[];
}

export const probeProperties: Readonly<Record<keyof ProbeSettings, Schema>> = {
  checks: listOf("Shell commands that must succeed in the booted image, as root.", {
    anyOf: [
      { type: "string", minLength: 1, "x-variables": false },
      listItem({ file: inputPath("A script, which runs as those of `system.scripts` do.") }, { required: ["file"] }),
    ],
    "x-fix": "write the check as text, or a map with file",
  }),
  allow_failed: listOf(
    "Units that may fail or keep restarting. A name without a type is a service.",
    matching(/^[\w:][\w:.@\\-]*$/, "write the name of one unit, such as kubelet.service"),
  ),
};
