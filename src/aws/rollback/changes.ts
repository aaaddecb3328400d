import { restoreList } from "../calls/list.ts";
import type { Region } from "../calls/region.ts";
import { restoreParameter } from "../calls/ssm.ts";
import { restoreTags } from "../calls/tagging.ts";
import { removeTemplateVersion } from "../calls/templates.ts";
import type { AwsResource, PlannedChange } from "./resource.ts";

/** Takes back a change to something that existed before. Until `visibleBy`, AWS may not show the change yet. */
export function revertChange(region: Region, change: AwsResource & PlannedChange, visibleBy: number): Promise<void> {
  switch (change.kind) {
    case "aws-parameter":
      return restoreParameter(region, change, visibleBy);
    case "aws-launch-template":
      return removeTemplateVersion(region, change, visibleBy);
    case "aws-list":
      return restoreList(region, change, visibleBy);
    case "aws-tags":
      return restoreTags(region, change, visibleBy);
  }
}
