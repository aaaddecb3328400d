import { checkAmiRequest, checkPublicVolumes, checkUploadKey, type FaultReporter } from "../../aws/settings/checks.ts";
import { awsProperties } from "../../aws/settings/ec2-schema.ts";
import { publishProperties } from "../../aws/settings/publish-schema.ts";
import type { Ec2Settings, PublishSettings, Tags } from "../../aws/settings/request.ts";
import { copyingTasks, registerAmi, uploadDisk } from "../../aws/tasks.ts";
import { architectures, type BootMode, isArchitecture } from "../../debian/machine.ts";
import type { Action, ActionDraft } from "../action.ts";
import { bootModeOf } from "../disk/boot.ts";
import { text, textMap } from "../schema.ts";

interface Settings extends Ec2Settings, PublishSettings {
  readonly name: string;
  readonly tags: Tags;
  readonly boot_mode?: BootMode;
}

export const ec2Publish: Action<Settings> = {
  name: "ec2-publish",
  // No recipe for debos has this action, so nothing speaks for ignoring a typo such as `encrypt`.
  schema: {
    type: "object",
    additionalProperties: false,
    required: ["name"],
    properties: {
      name: { ...text, description: "The AMI's name." },
      tags: textMap,
      boot_mode: { ...text, enum: ["bios", "uefi", "hybrid"] },
      virtualization: { ...text, enum: ["hvm"] },
      snapshot_method: { ...text, enum: ["auto", "direct"], "x-fix": "remove it: a recipe's image is always uploaded" },
      ...awsProperties,
      ...publishProperties,
    },
  },
  plan(draft, settings) {
    const { recipe } = draft;
    const { architecture, facts, sectorSize } = recipe;
    const image = draft.requireImage();
    if (!image) return;
    if (recipe.ami) draft.error([], "a recipe publishes one AMI", "list the other regions under regions");
    if (!isArchitecture(architecture)) {
      draft.error([], `EC2 runs no ${architecture} image`, `build for one of ${architectures.join(", ")}`);
    }
    if (sectorSize !== 512) draft.error([], "an EBS volume has sectors of 512 bytes", "remove sectorsize");

    const { name, tags, boot_mode: bootMode = bootModeOf(image, architecture) } = settings;
    const onEc2 = facts.onEc2 === true;
    recipe.ami = {
      name,
      architecture,
      bootMode,
      tags,
      provider: { ...settings, snapshot_method: "direct" },
      publish: withCheckFiles(draft, settings),
      onEc2,
    };
    const report: FaultReporter = (path, problem, fix) =>
      draft.error(path[0] === "provider" || path[0] === "publish" ? path.slice(1) : path, problem, fix);
    checkAmiRequest(recipe.ami, report);
    checkUploadKey(recipe.ami, report);
    if (!recipe.request.options.publish) return;

    checkPublicVolumes(recipe.ami, (path, problem, fix) => draft.entry.findings.refuse(path.slice(1), problem, fix));
    const upload = uploadDisk(({ workspace }) => workspace.outputPath(image.imagename));
    recipe.postprocessTasks.push(upload, registerAmi, ...copyingTasks(settings));
  },
};

/** Makes the scripts of the launch test inputs of the recipe, so that a build server gets them. */
function withCheckFiles(draft: ActionDraft, settings: PublishSettings): PublishSettings {
  if (!settings.launch_test?.checks) return settings;
  const checks = settings.launch_test.checks.map((check, index) =>
    typeof check === "string" ? check : { file: draft.file(["launch_test", "checks", index, "file"], check.file) },
  );
  return { ...settings, launch_test: { ...settings.launch_test, checks } };
}
