import { existsSync } from "node:fs";
import { basename } from "node:path";
import { probeUserData } from "../../debian/boot/probe.ts";
import type { ProbeSettings } from "../../debian/boot/settings.ts";
import { isDirectory, isForbidden } from "../../support/access.ts";
import { GiB, KiB } from "../../support/size.ts";
import { isUrl } from "../../support/url.ts";
import { ownTagPrefix, userTagLimit } from "../tags.ts";
import { s3ObjectOf } from "./destination.ts";
import {
  type AmiRequest,
  awsManagedKey,
  type BlockDevice,
  copyRegions,
  isShared,
  keyArn,
  rootDevice,
  type Tags,
} from "./request.ts";

/** Records a fault. The path leads to the value from the top of the `AmiRequest`, such as `["publish", "tpm"]`. */
export type FaultReporter = (path: readonly (string | number)[], problem: string, fix: string) => void;

const userDataLimit = 16 * KiB;
const descriptionLimit = 255;
// The upload API allows one character less than the rest of EC2.
const tagKeyLimit = 127;
const tagValueLimit = 255;
const parameterName = /^(?!\/?(aws|ssm))([\w.-]+|(\/[\w.-]+){1,15})$/i;

type Bounds = readonly [least: number, most: number];

const volumeTypes: Record<NonNullable<BlockDevice["type"]>, { gibibytes: Bounds; iops?: Bounds }> = {
  gp2: { gibibytes: [1, 16_384] },
  gp3: { gibibytes: [1, 65_536], iops: [3000, 80_000] },
  io1: { gibibytes: [4, 16_384], iops: [100, 64_000] },
  io2: { gibibytes: [4, 65_536], iops: [100, 256_000] },
  st1: { gibibytes: [125, 16_384] },
  sc1: { gibibytes: [125, 16_384] },
  standard: { gibibytes: [1, 1024] },
};

/** Finds what AWS would refuse only after the build, with neither the SDK nor the network. */
export function checkAmiRequest(request: AmiRequest, report: FaultReporter): void {
  const { name, tags, provider, publish } = request;
  checkName(name, report);
  checkDescription(provider.description ?? "", report);
  checkTags(tags, ["tags"], report);
  if (publish.snapshot_tags) checkTags(publish.snapshot_tags, ["publish", "snapshot_tags"], report, tags);
  checkEncryption(request, report);
  checkBlockDevices(publish.block_devices ?? [], report);
  checkRollout(request, report);

  const { "access-key": accessKey, "secret-key": secretKey } = provider.credentials ?? {};
  if ((accessKey === undefined) !== (secretKey === undefined)) {
    report(["provider", "credentials"], "access-key and secret-key only work as a pair", "give both, or neither");
  }
  if (publish.tpm && request.bootMode === "bios") {
    report(["publish", "tpm"], "a TPM needs an image that boots with UEFI", "use grub on a gpt table, or remove tpm");
  }
  if (publish.public && (publish.deprecate_after_days ?? 0) > 729) {
    report(["publish", "deprecate_after_days"], "a public AMI is deprecated within two years", "write at most 729");
  }
  if (publish.ssm_parameter !== undefined && !parameterName.test(publish.ssm_parameter)) {
    report(
      ["publish", "ssm_parameter"],
      `AWS would refuse the parameter name "${publish.ssm_parameter}"`,
      "write a path such as /images/debian, of letters, digits and _.- that starts with neither aws nor ssm",
    );
  }
  if (publish.manifest_url !== undefined && isUrl(publish.manifest_url) && !s3ObjectOf(publish.manifest_url)) {
    report(["publish", "manifest_url"], "the URL names no object in S3", "write a path, or s3://BUCKET/KEY");
  }
  if (publish.retention && !/^[\w./@+-]{1,255}$/.test(publish.retention.family)) {
    const problem = `"${publish.retention.family}" cannot name a family`;
    report(["publish", "retention", "family"], problem, "use up to 255 letters, digits and _./@+-");
  }
}

function checkRollout({ provider, publish, tags }: AmiRequest, report: FaultReporter): void {
  const { retention, launch_test, launch_templates = [], optional_regions = [], snapshot_tags } = publish;
  if (retention && retention.keep === undefined && retention.keep_days === undefined) {
    report(["publish", "retention"], "retention does not say which AMIs stay", "add keep, keep_days or both");
  }
  for (const [index, region] of optional_regions.entries()) {
    if (region !== provider.region && !publish.regions?.includes(region)) continue;
    report(["publish", "optional_regions", index], `${region} is a required region too`, "list it in one place only");
  }
  for (const [index, { name, region }] of launch_templates.entries()) {
    const fault = (problem: string, fix: string) => report(["publish", "launch_templates", index], problem, fix);
    if (launch_templates.findIndex((other) => other.name === name && other.region === region) < index)
      fault(`${name} is listed twice`, "remove one");
    if (region && provider.region && ![provider.region, ...copyRegions(publish)].includes(region))
      fault(`${region} gets no copy`, "add it to regions");
  }
  if (!launch_test) return;
  if (Object.keys({ ...tags, ...snapshot_tags }).length === userTagLimit) {
    report(["tags"], "the launch test needs room for a tag of its own", `use at most ${userTagLimit - 1}`);
  }
  checkProbe(launch_test, report);
}

function checkProbe({ checks = [], allow_failed }: ProbeSettings, report: FaultReporter): void {
  const at = ["publish", "launch_test", "checks"];
  const readable = checks.filter((check, index) => {
    if (typeof check === "string") return true;
    if (!isDirectory(check.file)) return existsSync(check.file) && !isForbidden(check.file);
    report([...at, index, "file"], `${basename(check.file)} is a directory`, "list each script in it");
    return false;
  });
  if (Buffer.byteLength(probeUserData(readable, 999, allow_failed)) <= userDataLimit) return;
  report(
    at,
    "the checks do not fit into EC2's 16 KiB of user data",
    "put them into a script in the image, and call that",
  );
}

/** AWS refuses this only when the AMI is shared, so a manifest that never publishes still plans. */
export function checkPublicVolumes({ publish }: AmiRequest, report: FaultReporter): void {
  for (const [index, { device, encrypted }] of (publish.block_devices ?? []).entries()) {
    if (!publish.public || !encrypted) continue;
    report(
      ["publish", "block_devices", index],
      `an AMI cannot be public while ${device} is encrypted`,
      "remove encrypted, or share the AMI with accounts",
    );
  }
}

export function checkUploadKey({ provider: { kms_key_id } }: AmiRequest, report: FaultReporter): void {
  if (kms_key_id === undefined || keyArn.test(kms_key_id)) return;
  report(
    ["provider", "kms_key_id"],
    "a direct upload needs the key's ARN, not its id or an alias",
    "write it as arn:aws:kms:REGION:ACCOUNT:key/ID",
  );
}

function checkName(name: string, report: FaultReporter): void {
  const refused = [...new Set(name.match(/[^\w ()[\]./'@-]/gu))];
  if (refused.length > 0) {
    const problem = `AWS would refuse the AMI name "${name}", because it holds ${refused.map((each) => JSON.stringify(each)).join(", ")}`;
    report(["name"], problem, "use only letters, digits, spaces and ()[]./-'@_");
  } else if (name.length < 3 || name.length > 128) {
    report(["name"], `AWS would refuse an AMI name of ${name.length} characters`, "use 3 to 128 characters");
  }
}

function checkDescription(description: string, report: FaultReporter): void {
  const path = ["provider", "description"];
  const [foreign] = description.match(/\P{ASCII}/u) ?? [];
  if (foreign) report(path, `AWS would refuse the description, because it holds "${foreign}"`, "use only ASCII");
  if (description.length > descriptionLimit) {
    report(path, `the description is longer than ${descriptionLimit} characters`, "shorten it");
  }
}

export function checkTags(tags: Tags, path: readonly string[], report: FaultReporter, inherited: Tags = {}): void {
  if (Object.keys({ ...inherited, ...tags }).length > userTagLimit) {
    report(path, "there are more tags than AWS allows beside those of bootstrap-vz", `use at most ${userTagLimit}`);
  }
  for (const [key, value] of Object.entries(tags)) {
    const reserved = ["aws:", ownTagPrefix].find((prefix) => key.toLowerCase().startsWith(prefix));
    const fault = (problem: string, fix: string) => report([...path, key], problem, fix);
    if (reserved) fault(`tags that start with ${reserved} are reserved`, "rename the tag");
    if (!key || key.length > tagKeyLimit) fault(`a tag's key has 1 to ${tagKeyLimit} characters`, "rename the tag");
    if (value.length > tagValueLimit) fault(`a tag's value has at most ${tagValueLimit} characters`, "shorten it");
  }
}

function checkEncryption({ provider, publish }: AmiRequest, report: FaultReporter): void {
  const keys = Object.entries(publish.kms_key_ids ?? {});
  const isUnderManagedKey =
    (provider.encrypted && provider.kms_key_id === undefined) ||
    [provider.kms_key_id ?? "", ...keys.map(([, key]) => key)].some((key) => awsManagedKey.test(key));
  if (provider.kms_key_id !== undefined && !provider.encrypted) {
    report(["provider", "kms_key_id"], "kms_key_id has no effect without encryption", "add encrypted: true");
  }
  if (publish.public && (provider.encrypted || keys.length > 0)) {
    report(["publish", "public"], "an encrypted AMI cannot be public", "share it with accounts, or do not encrypt it");
  } else if (isShared(publish) && isUnderManagedKey) {
    const path = provider.encrypted ? ["provider", "encrypted"] : ["publish", "kms_key_ids"];
    const fix = "in kms_key_id and kms_key_ids, name keys of your own that the other accounts may use";
    report(path, "an AMI under the AWS-managed key cannot be shared", fix);
  }
  for (const [region, key] of keys) {
    const path = ["publish", "kms_key_ids", region];
    const keyRegion = regionOfKey(key) ?? region;
    if (!copyRegions(publish).includes(region))
      report(path, `${region} gets no copy`, "add it to regions, or remove its key");
    if (keyRegion !== region) report(path, `the key for ${region} is in ${keyRegion}`, `name a key in ${region}`);
  }
}

/** A KMS key's region, which only an ARN tells. */
export function regionOfKey(key: string): string | undefined {
  return key.startsWith("arn:") ? key.split(":")[3] : undefined;
}

function checkBlockDevices(devices: readonly BlockDevice[], report: FaultReporter): void {
  // /dev/sdb and /dev/xvdb are one attachment point.
  const pointOf = (device: string) => device.replace(/^\/dev\/(sd|xvd)/, "");
  const taken = new Set([pointOf(rootDevice)]);
  for (const [index, { device, instance_store, ...volume }] of devices.entries()) {
    const fault = (problem: string, fix: string) => report(["publish", "block_devices", index], problem, fix);
    const { size, type = "gp3", iops, throughput } = volume;
    if (taken.has(pointOf(device))) fault(`${device} is mapped already`, "choose another name, such as /dev/sdf");
    taken.add(pointOf(device));
    if (instance_store !== undefined) {
      if (Object.keys(volume).length > 0) fault("an instance store takes no EBS settings", "remove one or the other");
      continue;
    }
    const allowed = volumeTypes[type];
    const checkBounds = (value: number, [least, most]: Bounds, unit: string) => {
      if (value < least || value > most)
        fault(`${type} has ${least} to ${most} ${unit}`, "change the value or the type");
    };
    if (!size || size % GiB !== 0) fault(`${device} needs a size in whole GiB`, "write a size such as 10GiB");
    else checkBounds(size / GiB, allowed.gibibytes, "GiB");
    if (throughput !== undefined && type !== "gp3") fault("only gp3 takes a throughput", "remove it, or use gp3");
    if (iops === undefined) {
      if (type.startsWith("io")) fault(`${type} needs iops`, "add iops");
    } else if (allowed.iops) checkBounds(iops, allowed.iops, "IOPS");
    else fault(`${type} takes no iops`, "remove it, or use gp3");
  }
}
