import {
  GetEbsDefaultKmsKeyIdCommand,
  GetEbsEncryptionByDefaultCommand,
  GetImageBlockPublicAccessStateCommand,
  GetSnapshotBlockPublicAccessStateCommand,
} from "@aws-sdk/client-ec2";
import { DescribeKeyCommand, KMSClient } from "@aws-sdk/client-kms";
import { BuildError, messageOf } from "../../support/errors.ts";
import { findAmazonImage } from "../calls/dry-run.ts";
import { AwsError } from "../calls/errors.ts";
import { findImageNamed } from "../calls/lookup.ts";
import type { Region } from "../calls/region.ts";
import { describeParameter } from "../calls/ssm.ts";
import { findTemplateVersion } from "../calls/templates.ts";
import type { Publication } from "../publication.ts";
import { regionOfKey } from "../settings/checks.ts";
import { awsManagedKey, copyRegions, isShared, keyArn } from "../settings/request.ts";
import { launchRegion, tryLaunch } from "./instances.ts";
import { templatesIn } from "./launch-templates.ts";

type Obstacle = readonly [problem: string, fix: string];
type ObstacleReporter = (...obstacle: Obstacle) => void;

/** Finds, in all regions that lack the AMI, what would stop it only after the build. */
export async function checkRegions(publication: Publication, name = publication.request.name): Promise<void> {
  const found = new Map<string, Obstacle[]>();
  await publication.inParallel(publication.regionsWithoutImage, async (region) => {
    const obstacles: Obstacle[] = [];
    const report: ObstacleReporter = (problem, fix) => obstacles.push([problem, fix]);
    for (const check of regionChecks(publication, region, report, name)) await check();
    if (publication.isOptional(region)) throwAny(obstacles);
    found.set(region.name, obstacles);
  });
  throwAny([...publication.regions.flatMap((region) => found.get(region.name) ?? []), ...strayTemplates(publication)]);
}

/** The checks of one region. Each reports what it finds, and throws if AWS does not answer it. */
export function regionChecks(
  publication: Publication,
  region: Region,
  report: ObstacleReporter,
  name = publication.request.name,
): (() => Promise<void>)[] {
  return [
    () => checkParameter(publication, region, report),
    async () => checkKey(publication, region, report),
    () => checkName(region, name, report),
    () => checkSharing(publication, region, report),
    () => checkTemplates(publication, region, report),
    () => checkLaunches(publication, region, report),
  ];
}

/** The answers to a dry run that would be the same for any AMI of its architecture, and what to do about each. */
const launchFaults: readonly (readonly [answer: RegExp, fix: string])[] = [
  [/VPCIdNotSpecified|No subnets found/, "give it a subnet_id, or run aws ec2 create-default-vpc"],
  [/InvalidSubnetID/i, "correct its subnet_id"],
  [/InvalidGroup|belong to different networks/, "give it security_group_ids of the subnet's VPC"],
  [/InvalidKeyPair/, "correct its ssh_key"],
  [/does not match the architecture|for InstanceType/, "give it an instance_type of the image's architecture"],
];

/** The AMI does not exist yet, so one of Amazon's takes its place in a dry run of each launch. */
async function checkLaunches(publication: Publication, region: Region, report: ObstacleReporter): Promise<void> {
  const { home, request } = publication;
  if (region.name !== home.name) return;
  for (const [key, settings] of Object.entries({
    launch_test: request.publish.launch_test,
    ec2_launch: request.launch,
  })) {
    if (!settings) continue;
    try {
      const ami = await findAmazonImage(region, request.architecture);
      const launcher = launchRegion(publication, settings).withTimeouts({ verification: 0 });
      if (ami) await tryLaunch(publication, launcher, settings, ami);
    } catch (error) {
      if (!(error instanceof AwsError)) throw error;
      const [, fix] = launchFaults.find(([answer]) => answer.test(error.message)) ?? [];
      // Any other answer may be about Amazon's image, which a policy need not allow.
      if (fix) report(`${key} cannot start an instance in ${region.name}: ${messageOf(error.cause)}`, fix);
      else region.caller.log.debug(`the dry run of ${key} tells nothing: ${error.message}`);
    }
  }
}

function throwAny(obstacles: readonly Obstacle[]): void {
  if (obstacles.length === 0) return;
  const fixes = new Set(obstacles.map(([, fix]) => fix));
  throw new BuildError(obstacles.map(([problem]) => problem).join("\n"), { fix: [...fixes].join("; ") });
}

/** Reading the parameter also reveals a policy that does not cover its path. */
async function checkParameter({ request }: Publication, region: Region, report: ObstacleReporter): Promise<void> {
  const name = request.publish.ssm_parameter;
  const { Type = "String" } = (name !== undefined && (await describeParameter(region, name))) || {};
  const fix = "delete that parameter, or choose another";
  if (Type !== "String") report(`${name} in ${region.name} is a ${Type}, which cannot hold an AMI`, fix);
}

async function checkTemplates(publication: Publication, region: Region, report: ObstacleReporter): Promise<void> {
  for (const { name } of templatesIn(publication, region)) {
    if (await findTemplateVersion(region, name, "$Default")) continue;
    report(`${region.name} has no launch template ${name}`, "create the template, or give its region");
  }
}

export function strayTemplates({ request: { publish }, home }: Publication): Obstacle[] {
  return (publish.launch_templates ?? [])
    .filter(({ region = home.name }) => region !== home.name && !copyRegions(publish).includes(region))
    .map(({ name, region }) => [
      `the launch template ${name} is in ${region}, which gets no copy`,
      "add it to regions",
    ]);
}

function checkKey(publication: Publication, region: Region, report: ObstacleReporter): void {
  const { home, request, uploads } = publication;
  const key = publication.keyIn(region);
  if (key === undefined) {
    if (publication.keyIn(home) === undefined) return;
    report(`the key for ${home.name} does not reach the copy in ${region.name}`, "give each copy a key in kms_key_ids");
  } else if (key !== (request.publish.kms_key_ids?.[region.name] ?? key)) {
    report(`kms_key_id and kms_key_ids name different keys for ${region.name}`, "remove one of the two");
  } else if (uploads && region.name === home.name && !keyArn.test(key)) {
    report(`the upload to ${region.name} needs the key's ARN, not ${key}`, "write arn:aws:kms:REGION:ACCOUNT:key/ID");
  } else if ((regionOfKey(key) ?? region.name) !== region.name) {
    report(`the key for ${region.name} is in ${regionOfKey(key)}`, "name a key in the AMI's own region");
  }
}

async function checkName(region: Region, name: string, report: ObstacleReporter): Promise<void> {
  const taken = await findImageNamed(region, name);
  const fix = "deregister that AMI, or put the time into the name, as in {%Y}{%m}{%d}{%H}{%M}";
  if (taken) report(`${taken.id} in ${region.name} already has the name "${name}"`, fix);
}

async function checkSharing(publication: Publication, region: Region, report: ObstacleReporter): Promise<void> {
  const { publish } = publication.request;
  if (publish.public) return checkPublicAccess(region, report);
  const key = isShared(publish) ? await effectiveKey(publication, region) : undefined;
  if (key === undefined || !(await isManagedKey(region, key))) return;
  const problem = `the snapshot would be under the AWS-managed key in ${region.name}, so the AMI could not be shared`;
  report(problem, "name keys of your own in kms_key_id and kms_key_ids");
}

/** The copy of an encrypted snapshot is encrypted too, with the default key of its own region. */
async function effectiveKey(publication: Publication, region: Region): Promise<string | undefined> {
  const named = publication.keyIn(region);
  if (named !== undefined) return named;
  if (!(await encryptsByDefault(region)) && !(await encryptsByDefault(publication.home))) return undefined;
  return (await region.ec2(new GetEbsDefaultKmsKeyIdCommand({}))).KmsKeyId;
}

/** Only KMS can tell whose key an id or an ARN stands for. */
async function isManagedKey(region: Region, KeyId: string): Promise<boolean> {
  if (/(^|:)alias\//.test(KeyId)) return awsManagedKey.test(KeyId);
  try {
    return (await region.call("kms", KMSClient, new DescribeKeyCommand({ KeyId }))).KeyMetadata?.KeyManager === "AWS";
  } catch (error) {
    if (!(error instanceof AwsError)) throw error;
    region.caller.log.warn(
      `could not tell whether ${KeyId} is the AWS-managed key, under which no AMI can be shared: ${error.message}`,
    );
    return false;
  }
}

async function encryptsByDefault(region: Region): Promise<boolean> {
  return (await region.ec2(new GetEbsEncryptionByDefaultCommand({}))).EbsEncryptionByDefault === true;
}

async function checkPublicAccess(region: Region, report: ObstacleReporter): Promise<void> {
  const reportSetting = (setting: string, effect: string) =>
    report(`the account ${effect} in ${region.name}`, `run aws ec2 disable-${setting} there, or remove public`);
  const { ImageBlockPublicAccessState } = await region.ec2(new GetImageBlockPublicAccessStateCommand({}));
  if (ImageBlockPublicAccessState?.startsWith("block"))
    reportSetting("image-block-public-access", "blocks public AMIs");
  const { State } = await region.ec2(new GetSnapshotBlockPublicAccessStateCommand({}));
  if (State?.startsWith("block")) reportSetting("snapshot-block-public-access", "blocks public snapshots");
  if (await encryptsByDefault(region))
    reportSetting("ebs-encryption-by-default", "encrypts every snapshot, so that none can be public,");
}
