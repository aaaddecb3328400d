import type { Schema } from "../../../document/schema.ts";
import { flag, inputPath, nonEmptyListOf, section } from "../../../document/schema-parts.ts";
import type { Plugin } from "../../extension.ts";
import { planBoot } from "../../tasks/booted/machine.ts";
import { makeHostKeys } from "../../tasks/custom/chroot.ts";
import { updatePackageLists } from "../../tasks/packages/apt-configuration.ts";
import type { Settings } from "./playbook.ts";
import { runBootedPlaybook, runPlaybook } from "./tasks.ts";

function stringList(description: string): Schema {
  return nonEmptyListOf(description, { type: "string", minLength: 1 });
}

export const ansible: Plugin<Settings> = {
  name: "ansible",
  schema: section(
    "Runs a playbook against the image, with the build host's Ansible.",
    {
      playbook: inputPath("The playbook. Its only host is called `image`."),
      files: nonEmptyListOf(
        "What else the playbook reads, such as `roles`. A remote build and the fingerprint need the list.",
        { type: "string", "x-path": "manifest" },
      ),
      extra_vars: { description: "Variables that override the playbook's.", type: "object", "x-secret": true },
      tags: stringList("Runs only the tasks with these tags."),
      skip_tags: stringList("Skips the tasks with these tags."),
      opt_flags: stringList("More arguments for `ansible-playbook`, one an entry."),
      groups: stringList("The inventory groups that the image is in."),
      booted: flag("Runs against the image itself, booted in QEMU, after all steps that are not booted."),
    },
    { required: ["playbook"] },
  ),
  tasks: [runPlaybook, runBootedPlaybook],
  // The schema has made the entries of `files` inputs already.
  hostAccess: ({ playbook, files }) => ({ declared: files && [], programs: [{ at: ["playbook"], path: playbook }] }),
  plan(draft, { booted }) {
    if (booted) planBoot(draft, ["plugins", "ansible", "booted"]);
    draft.add(booted ? runBootedPlaybook : runPlaybook, makeHostKeys, updatePackageLists);
  },
};
