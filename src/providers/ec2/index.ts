import { checkAmiRequest } from "../../aws/checks.ts";
import type { Provider } from "../../manifest/extension.ts";
import { ec2GuestTasks, planEc2Guest } from "./guest.ts";
import { checkRetiredSettings } from "./retired.ts";
import { schema } from "./schema.ts";
import { amiRequestOf, inManifest, type Settings } from "./settings.ts";

export const ec2: Provider<Settings> = {
  name: "ec2",
  schema,
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["grub", "extlinux", "pvgrub"],
  backings: ["ebs", "s3"],
  tables: ["gpt", "msdos", "none"],
  tasks: ec2GuestTasks,
  plan(draft, settings) {
    checkRetiredSettings(draft, settings);
    checkAmiRequest(amiRequestOf(draft, settings), inManifest(draft, "error"));
    planEc2Guest(draft);
    if (draft.options.publish) draft.refuse(["provider", "name"], "publishing is not built yet", "add --no-publish");
  },
};
