import {
  AutoScalingClient,
  DescribeAutoScalingGroupsCommand,
  DescribeLaunchConfigurationsCommand,
} from "@aws-sdk/client-auto-scaling";
import {
  DescribeImageReferencesCommand,
  type LaunchTemplateVersion,
  type ResourceTypeRequest,
} from "@aws-sdk/client-ec2";
import { allPages } from "../calls/lookup.ts";
import type { Command, Region } from "../calls/region.ts";
import { readParameter } from "../calls/ssm.ts";
import { findTemplateVersion, findTemplateVersions, ssmAlias } from "../calls/templates.ts";

type Use = readonly [ami: string | undefined, reason: string];

const imagesPerCall = 10;

/** Launch templates are asked for separately, because a reference does not tell a current version from an old one. */
const referringTypes: ResourceTypeRequest[] = [
  {
    ResourceType: "ec2:Instance",
    ResourceTypeOptions: [{ OptionName: "state-name", OptionValues: ["pending", "running", "stopping", "stopped"] }],
  },
  { ResourceType: "ssm:Parameter" },
];

/** Why AMIs of the region are still needed, by id. It throws if any of the answers is missing. */
export async function findUses(
  region: Region,
  ids: readonly string[],
  parameter?: string,
): Promise<Map<string | undefined, string>> {
  const templates = await findTemplateVersions(region, undefined, ["$Latest", "$Default"]);
  const uses = [
    ...(await references(region, ids)),
    ...templates.map((each) => templateUse(each)),
    ...(await groupUses(region)),
  ];
  // A template may pin a version or a label of our own parameter, and so an AMI that it no longer holds.
  const resolved = async ([ami, reason]: Use): Promise<Use> =>
    ami?.startsWith(`${ssmAlias}${parameter}:`)
      ? [await readParameter(region, ami.slice(ssmAlias.length)), reason]
      : [ami, reason];
  return new Map(await Promise.all(uses.map(resolved)));
}

async function references(region: Region, ids: readonly string[]): Promise<Use[]> {
  const uses: Use[] = [];
  for (let start = 0; start < ids.length; start += imagesPerCall) {
    const question = { ImageIds: ids.slice(start, start + imagesPerCall), ResourceTypes: referringTypes };
    const found = await allPages(
      (NextToken) => region.ec2(new DescribeImageReferencesCommand({ ...question, NextToken })),
      (page) => page.ImageReferences,
    );
    uses.push(...found.map(({ ImageId, Arn = "" }): Use => [ImageId, `${Arn.split(":").at(-1)} uses it`]));
  }
  return uses;
}

function templateUse({ LaunchTemplateData, LaunchTemplateName, VersionNumber }: LaunchTemplateVersion): Use {
  return [
    LaunchTemplateData?.ImageId,
    `version ${VersionNumber} of the launch template ${LaunchTemplateName} names it`,
  ];
}

/** A group may hold on to any version of a template, and need not have an instance at the moment. */
async function groupUses(region: Region): Promise<Use[]> {
  const ask = <Output>(command: Command<Output>) => region.call("autoscaling", AutoScalingClient, command);
  const groups = await allPages(
    (NextToken) => ask(new DescribeAutoScalingGroupsCommand({ NextToken })),
    (page) => page.AutoScalingGroups,
  );
  const uses: Use[] = [];
  for (const { AutoScalingGroupName, LaunchConfigurationName, LaunchTemplate, MixedInstancesPolicy } of groups) {
    const reason = `the Auto Scaling group ${AutoScalingGroupName} launches it`;
    const { LaunchTemplateSpecification, Overrides = [] } = MixedInstancesPolicy?.LaunchTemplate ?? {};
    uses.push(...Overrides.map(({ ImageId }): Use => [ImageId, reason]));
    const overriding = Overrides.map((each) => each.LaunchTemplateSpecification);
    for (const template of [LaunchTemplate, LaunchTemplateSpecification, ...overriding]) {
      const name = template?.LaunchTemplateId ?? template?.LaunchTemplateName;
      const version = name ? await findTemplateVersion(region, name, template?.Version ?? "$Default") : undefined;
      uses.push([version?.LaunchTemplateData?.ImageId, reason]);
    }
    if (LaunchConfigurationName === undefined) continue;
    const { LaunchConfigurations } = await ask(
      new DescribeLaunchConfigurationsCommand({ LaunchConfigurationNames: [LaunchConfigurationName] }),
    );
    uses.push([LaunchConfigurations?.[0]?.ImageId, reason]);
  }
  return uses;
}
