import {
  AutoScalingClient,
  DescribeAutoScalingGroupsCommand,
  DescribeLaunchConfigurationsCommand,
} from "@aws-sdk/client-auto-scaling";
import {
  CopyImageCommand,
  CreateLaunchTemplateVersionCommand,
  CreateTagsCommand,
  CreateVolumeCommand,
  DeleteLaunchTemplateVersionsCommand,
  DeleteSnapshotCommand,
  DeleteTagsCommand,
  DeregisterImageCommand,
  DescribeImageAttributeCommand,
  DescribeImageReferencesCommand,
  DescribeImagesCommand,
  DescribeInstancesCommand,
  DescribeLaunchTemplateVersionsCommand,
  DescribeSnapshotsCommand,
  DescribeVolumesCommand,
  DisableImageDeregistrationProtectionCommand,
  EnableImageDeprecationCommand,
  EnableImageDeregistrationProtectionCommand,
  GetEbsDefaultKmsKeyIdCommand,
  GetEbsEncryptionByDefaultCommand,
  GetImageBlockPublicAccessStateCommand,
  GetSnapshotBlockPublicAccessStateCommand,
  ModifyImageAttributeCommand,
  ModifyLaunchTemplateCommand,
  ModifySnapshotAttributeCommand,
  RegisterImageCommand,
  type ResourceType,
} from "@aws-sdk/client-ec2";
import { dayMs, minuteMs } from "../../support/time.ts";
import { dryRun } from "../calls/dry-run.ts";
import type { Ami } from "../calls/lookup.ts";
import type { Instance } from "../calls/metadata.ts";
import type { Command, Region } from "../calls/region.ts";
import { describeParameter } from "../calls/ssm.ts";
import { templateNamed } from "../calls/templates.ts";
import type { Publication } from "../publication.ts";
import { launchRegion, tryLaunch } from "../publishing/instances.ts";
import { templatesIn } from "../publishing/launch-templates.ts";
import { sourceParameterPath } from "../settings/policy.ts";
import { rootDevice } from "../settings/request.ts";
import { ownTags, tagList } from "../tags.ts";

/** A call that changes nothing. Its success shows that all `actions` are allowed. The first is the call's own. */
export interface Probe {
  readonly actions: readonly [string, ...string[]];
  /** The call, or why it cannot be made. */
  readonly call: (() => Promise<unknown>) | string;
}

/** A region, and the existing resources that a dry run there can name. */
export interface Site {
  readonly publication: Publication;
  readonly region: Region;
  /** The region's newest AMI that a build has made. */
  readonly ownImage: Ami | undefined;
  /** An AMI of the home region and of the right architecture, to launch and to copy. */
  readonly sample: string | undefined;
  /** The build host, if a volume is to be attached to it. */
  readonly instance: Instance | undefined;
}

type DryCommand<Input> = new (input: Input & { DryRun: true }) => Command<unknown>;

const noOwnImage = "they are allowed only on a build's own AMIs, and there is none yet";
const noSample = "no AMI was found to try them with";

/** Every probe of a region. The caller picks those whose action the manifest needs. */
export function probesOf(site: Site): Probe[] {
  const making =
    site.region === site.publication.home ? [...registrationProbes(site), ...launchProbes(site)] : [copyProbe(site)];
  return [...readProbes(site), ...making, ...ownImageProbes(site), ...templateProbes(site)];
}

/** What `images`, `promote` and `rollback` call beyond the probes of a build. */
export function lifecycleProbesOf(site: Site): Probe[] {
  const { publication, region, ownImage } = site;
  const sharing = ownImage && { ImageId: ownImage.id, Attribute: "launchPermission" as const };
  const mark = ownImage && { Resources: [ownImage.id], Tags: [{ Key: ownTags.withdrawn, Value: "doctor" }] };
  return [
    dryRunProbe(region, DescribeImageAttributeCommand, sharing, noOwnImage),
    dryRunProbe(region, CreateTagsCommand, mark, noOwnImage),
    dryRunProbe(region, DeleteTagsCommand, mark, noOwnImage),
    ...(region === publication.home ? [copyProbe(site)] : []),
  ];
}

/** The only way in which a probe sends a call that could change something. */
function dryRunProbe<Input>(
  region: Region,
  Kind: DryCommand<Input>,
  input: NoInfer<Input> | undefined,
  whyNoInput = "",
): Probe {
  return {
    actions: [`ec2:${Kind.name.replace(/Command$/, "")}`],
    call: input ? () => dryRun(region.ec2(new Kind({ ...input, DryRun: true }))) : whyNoInput,
  };
}

function withCreateTags({ actions, call }: Probe): Probe {
  return { actions: [...actions, "ec2:CreateTags"], call };
}

function tagsFor({ buildTags }: Publication, ...types: ResourceType[]) {
  return { TagSpecifications: types.map((ResourceType) => ({ ResourceType, Tags: tagList(buildTags) })) };
}

function readProbes({ publication, region, ownImage }: Site): Probe[] {
  const scaling = (command: Command<unknown>) => () => region.call("autoscaling", AutoScalingClient, command);
  const ResourceTypes = [{ ResourceType: "ec2:Instance" as const }, { ResourceType: "ssm:Parameter" as const }];
  return [
    dryRunProbe(region, DescribeImagesCommand, { Owners: ["self"] }),
    dryRunProbe(region, DescribeSnapshotsCommand, { OwnerIds: ["self"] }),
    dryRunProbe(region, DescribeLaunchTemplateVersionsCommand, { Versions: ["$Default"] }),
    dryRunProbe(region, GetImageBlockPublicAccessStateCommand, {}),
    dryRunProbe(region, GetSnapshotBlockPublicAccessStateCommand, {}),
    dryRunProbe(region, GetEbsEncryptionByDefaultCommand, {}),
    dryRunProbe(region, GetEbsDefaultKmsKeyIdCommand, {}),
    {
      actions: ["ssm:GetParameter"],
      call: () =>
        describeParameter(region, publication.request.publish.ssm_parameter ?? `${sourceParameterPath}doctor`),
    },
    {
      actions: ["autoscaling:DescribeAutoScalingGroups"],
      call: scaling(new DescribeAutoScalingGroupsCommand({ MaxRecords: 1 })),
    },
    {
      actions: ["autoscaling:DescribeLaunchConfigurations"],
      call: scaling(new DescribeLaunchConfigurationsCommand({ LaunchConfigurationNames: ["bootstrap-vz-doctor"] })),
    },
    {
      // EC2 makes the other three calls in the caller's name, and only in a real run.
      actions: ["ec2:DescribeImageReferences", "ec2:DescribeInstances", "ssm:DescribeParameters", "ssm:GetParameters"],
      call: ownImage
        ? () => region.ec2(new DescribeImageReferencesCommand({ ImageIds: [ownImage.id], ResourceTypes }))
        : noOwnImage,
    },
  ];
}

function registrationProbes({ publication, region, ownImage, instance }: Site): Probe[] {
  const SnapshotId = ownImage?.snapshotId;
  const image = {
    Name: `bootstrap-vz-doctor-${publication.ledger.build}`,
    RootDeviceName: rootDevice,
    BlockDeviceMappings: SnapshotId ? [{ DeviceName: rootDevice, Ebs: { SnapshotId } }] : [],
  };
  const volume = { AvailabilityZone: instance?.availabilityZone, Size: 1, ...tagsFor(publication, "volume") };
  return [
    withCreateTags(dryRunProbe(region, RegisterImageCommand, { ...image, ...tagsFor(publication, "image") })),
    withCreateTags(dryRunProbe(region, CreateVolumeCommand, volume)),
    dryRunProbe(region, DescribeVolumesCommand, {}),
  ];
}

function copyProbe({ publication, region, sample }: Site): Probe {
  const copy = {
    Name: `bootstrap-vz-doctor-${publication.ledger.build}`,
    SourceRegion: publication.home.name,
    SourceImageId: sample,
    ...tagsFor(publication, "image", "snapshot"),
  };
  return withCreateTags(dryRunProbe(region, CopyImageCommand, sample ? copy : undefined, noSample));
}

function launchProbes({ publication, sample }: Site): Probe[] {
  const { publish, launch } = publication.request;
  return [publish.launch_test ?? [], launch ?? []].flat().flatMap((settings) => {
    const region = launchRegion(publication, settings);
    const call = sample ? () => tryLaunch(publication, region, settings, sample) : noSample;
    return [withCreateTags({ actions: ["ec2:RunInstances"], call }), dryRunProbe(region, DescribeInstancesCommand, {})];
  });
}

function ownImageProbes({ publication, region, ownImage }: Site): Probe[] {
  const { publish } = publication.request;
  const image = ownImage && { ImageId: ownImage.id };
  const snapshot = ownImage && { SnapshotId: ownImage.snapshotId };
  const onOwn = <Input>(Kind: DryCommand<Input>, input: NoInfer<Input> | undefined) =>
    dryRunProbe(region, Kind, input, noOwnImage);
  // Removing a permission that nobody has would be harmless even outside a dry run.
  const nobody = { Remove: [{ UserId: "000000000000" }] };
  const DeprecateAt = new Date(Math.floor(Date.now() / minuteMs) * minuteMs + dayMs);
  const marking = ownImage && { Resources: [ownImage.id], Tags: tagList(ownImage.tags).slice(0, 1) };
  return [
    onOwn(DeregisterImageCommand, image),
    onOwn(DeleteSnapshotCommand, snapshot),
    onOwn(EnableImageDeprecationCommand, image && { ...image, DeprecateAt }),
    onOwn(ModifyImageAttributeCommand, image && { ...image, LaunchPermission: nobody }),
    onOwn(ModifySnapshotAttributeCommand, snapshot && { ...snapshot, CreateVolumePermission: nobody }),
    onOwn(EnableImageDeregistrationProtectionCommand, image),
    onOwn(DisableImageDeregistrationProtectionCommand, image),
    ...(publish.launch_test && region === publication.home ? [onOwn(CreateTagsCommand, marking)] : []),
  ];
}

function templateProbes({ publication, region }: Site): Probe[] {
  return templatesIn(publication, region).flatMap(({ name, set_default }) => {
    const template = templateNamed(name);
    const version = { SourceVersion: "$Default", LaunchTemplateData: { EbsOptimized: true } };
    return [
      dryRunProbe(region, CreateLaunchTemplateVersionCommand, { ...template, ...version }),
      dryRunProbe(region, DeleteLaunchTemplateVersionsCommand, { ...template, Versions: ["1"] }),
      ...(set_default
        ? [dryRunProbe(region, ModifyLaunchTemplateCommand, { ...template, DefaultVersion: "$Default" })]
        : []),
    ];
  });
}
