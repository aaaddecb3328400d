import {
  AutoScalingClient,
  DescribeAutoScalingGroupsCommand,
  DescribeLaunchConfigurationsCommand,
} from "@aws-sdk/client-auto-scaling";
import {
  DescribeImageReferencesCommand,
  type ImageReference,
  type LaunchTemplateVersion,
  type ResourceTypeRequest,
} from "@aws-sdk/client-ec2";
import { allPages } from "../calls/lookup.ts";
import type { Command, Region } from "../calls/region.ts";
import { readParameter } from "../calls/ssm.ts";
import { findTemplateVersion, findTemplateVersions, ssmAlias } from "../calls/templates.ts";

/** Something that needs an AMI. */
export interface Use {
  readonly ami: string | undefined;
  /** Such as "instance i-0123456789abcdef0". */
  readonly user: string;
  /** A sentence about the AMI, such as "the Auto Scaling group web launches it". */
  readonly reason: string;
}

const imagesPerCall = 10;

/** Launch templates are asked for separately, because a reference does not tell a current version from an old one. */
const referringTypes: ResourceTypeRequest[] = [
  {
    ResourceType: "ec2:Instance",
    ResourceTypeOptions: [{ OptionName: "state-name", OptionValues: ["pending", "running", "stopping", "stopped"] }],
  },
  { ResourceType: "ssm:Parameter" },
];

/** What still needs AMIs of the region, those in `ids` among them. It throws if any of the answers is missing. */
export async function findUses(region: Region, ids: readonly string[], parameter?: string): Promise<Use[]> {
  const templates = await findTemplateVersions(region, undefined, ["$Latest", "$Default"]);
  const uses = [
    ...(await references(region, ids)),
    ...templates.map((each) => templateUse(each)),
    ...(await groupUses(region)),
  ];
  // A template may pin a version or a label of our own parameter, and so an AMI that it no longer holds.
  const resolved = async (use: Use): Promise<Use> =>
    use.ami?.startsWith(`${ssmAlias}${parameter}:`)
      ? { ...use, ami: await readParameter(region, use.ami.slice(ssmAlias.length)) }
      : use;
  return Promise.all(uses.map(resolved));
}

export function parameterLabel(name: string): string {
  return `parameter /${name.replace(/^\//, "")}`;
}

export function templateLabel({ LaunchTemplateName, VersionNumber }: LaunchTemplateVersion): string {
  return `launch template ${LaunchTemplateName} version ${VersionNumber}`;
}

async function references(region: Region, ids: readonly string[]): Promise<Use[]> {
  const uses: Use[] = [];
  for (let start = 0; start < ids.length; start += imagesPerCall) {
    const question = { ImageIds: ids.slice(start, start + imagesPerCall), ResourceTypes: referringTypes };
    const found = await allPages(
      (NextToken) => region.ec2(new DescribeImageReferencesCommand({ ...question, NextToken })),
      (page) => page.ImageReferences,
    );
    uses.push(...found.map(referenceUse));
  }
  return uses;
}

function referenceUse({ ImageId, Arn = "" }: ImageReference): Use {
  const resource = Arn.split(":").at(-1) ?? "";
  const name = resource.slice(resource.indexOf("/") + 1);
  const user = resource.startsWith("parameter/") ? parameterLabel(name) : `instance ${name}`;
  return { ami: ImageId, user, reason: `${resource} uses it` };
}

function templateUse(version: LaunchTemplateVersion): Use {
  const { LaunchTemplateData, LaunchTemplateName, VersionNumber } = version;
  const reason = `version ${VersionNumber} of the launch template ${LaunchTemplateName} names it`;
  return { ami: LaunchTemplateData?.ImageId, user: templateLabel(version), reason };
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
    const user = `Auto Scaling group ${AutoScalingGroupName}`;
    const use = (ami: string | undefined): Use => ({ ami, user, reason: `the ${user} launches it` });
    const { LaunchTemplateSpecification, Overrides = [] } = MixedInstancesPolicy?.LaunchTemplate ?? {};
    uses.push(...Overrides.map(({ ImageId }) => use(ImageId)));
    const overriding = Overrides.map((each) => each.LaunchTemplateSpecification);
    for (const template of [LaunchTemplate, LaunchTemplateSpecification, ...overriding]) {
      const name = template?.LaunchTemplateId ?? template?.LaunchTemplateName;
      const version = name ? await findTemplateVersion(region, name, template?.Version ?? "$Default") : undefined;
      uses.push(use(version?.LaunchTemplateData?.ImageId));
    }
    if (LaunchConfigurationName === undefined) continue;
    const { LaunchConfigurations } = await ask(
      new DescribeLaunchConfigurationsCommand({ LaunchConfigurationNames: [LaunchConfigurationName] }),
    );
    uses.push(use(LaunchConfigurations?.[0]?.ImageId));
  }
  return uses;
}
