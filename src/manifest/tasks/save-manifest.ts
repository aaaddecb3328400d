import { stringify } from "yaml";
import { deliverText } from "../../engine/workspace.ts";
import { version } from "../../support/version.ts";
import type { Manifest } from "../manifest.ts";
import type { ManifestTask } from "../task.ts";

const fileNameOf = ({ name }: Manifest) => `${name}.manifest.yml`;

/** The manifest is saved last, so that a failed build leaves the one of the previous outputs in place. */
export const saveManifest: ManifestTask = {
  name: "save-manifest",
  description: "Saving the effective manifest",
  phase: "cleaning",
  outputs: ({ manifest }) => [fileNameOf(manifest)],
  async run({ manifest, input, workspace }) {
    const heading = `# As built by bootstrap-vz ${version}: with overrides and defaults, and without secrets.\n`;
    const text = heading + stringify(input.redacted, { version: "1.1", aliasDuplicateObjects: false });
    await deliverText(workspace, fileNameOf(manifest), text, { kind: "manifest", format: "yaml" });
  },
};
