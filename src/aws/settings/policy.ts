import { s3ObjectOf } from "./destination.ts";
import { type AmiRequest, copyRegions, isShared, isTemplateId, keyArn, type PublishSettings } from "./request.ts";

export interface Statement {
  readonly Sid: string;
  readonly Effect: "Allow";
  readonly Action: readonly string[];
  readonly Resource: string | readonly string[];
  readonly Condition?: Readonly<Record<string, Readonly<Record<string, string | readonly string[]>>>>;
}

type Needs = Pick<AmiRequest, "provider" | "publish" | "launch">;

/** Where the policy lets a promotion read the parameter that names its source. */
export const sourceParameterPath = "/images/";

const image = "arn:aws:ec2:*::image/*";
const snapshot = "arn:aws:ec2:*::snapshot/*";
const volume = "arn:aws:ec2:*:*:volume/*";
const instance = "arn:aws:ec2:*:*:instance/*";
const madeByUs = { Null: { "aws:ResourceTag/bootstrap-vz:build": "false" } };

/** A statement with those of the actions that are needed, or none. A bare name is an action of EC2. */
function allow(
  Sid: string,
  actions: readonly (string | false | undefined)[],
  Resource: Statement["Resource"],
  Condition?: Statement["Condition"],
): Statement[] {
  const Action = actions.flatMap((action) => (action ? [action.includes(":") ? action : `ec2:${action}`] : []));
  return Action.length > 0 && Resource.length > 0
    ? [{ Sid, Effect: "Allow", Action, Resource, ...(Condition && { Condition }) }]
    : [];
}

/** The IAM policy that allows every call of a build, a promotion or a rollback with these settings, and no other. */
export function policyFor(needs: Needs): { readonly Version: string; readonly Statement: Statement[] } {
  return { Version: "2012-10-17", Statement: [...buildStatements(needs), ...lifecycle(needs)] };
}

/** The part of the policy that a build needs. */
export function buildStatements(needs: Needs): Statement[] {
  return [...making(needs), ...publishing(needs), ...retaining(needs), ...launching(needs), ...keys(needs)];
}

function making({ provider: { snapshot_method }, publish, launch }: Needs): Statement[] {
  const creations = [
    ...(snapshot_method === "attach" ? [] : ["StartSnapshot"]),
    "RegisterImage",
    ...(copyRegions(publish).length > 0 ? ["CopyImage"] : []),
    ...(snapshot_method === "direct" ? [] : ["CreateVolume", "CreateSnapshot"]),
    ...(launch || publish.launch_test ? ["RunInstances"] : []),
  ];
  const upload = ["ebs:StartSnapshot", "ebs:PutSnapshotBlock", "ebs:CompleteSnapshot"];
  const attachment = ["AttachVolume", "DetachVolume", "CreateSnapshot"];
  const attaching = [
    ...allow("AttachLook", ["DescribeVolumes"], "*"),
    ...allow("AttachCreate", ["CreateVolume"], volume),
    ...allow("AttachOwnVolumes", [...attachment, "DeleteVolume"], volume, madeByUs),
    ...allow("AttachTargets", attachment, [instance, snapshot]),
  ];
  return [
    ...allow("AlwaysLook", ["DescribeImages", "DescribeSnapshots"], "*"),
    ...allow("AlwaysRegister", ["RegisterImage"], [image, snapshot]),
    ...allow("AlwaysTagAtCreation", ["CreateTags"], "*", { StringEquals: { "ec2:CreateAction": creations } }),
    ...allow("AlwaysRemoveOwn", ["DeregisterImage", "DeleteSnapshot"], [image, snapshot], madeByUs),
    ...(snapshot_method === "attach" ? [] : allow("DirectUpload", upload, snapshot)),
    ...(snapshot_method === "direct" ? [] : attaching),
  ];
}

function publishing({ publish }: Needs): Statement[] {
  const { ssm_parameter, manifest_url = "", launch_templates = [], deregistration_protection } = publish;
  const shares = isShared(publish);
  const parameter = ssm_parameter ? `arn:aws:ssm:*:*:parameter/${ssm_parameter.replace(/^\//, "")}` : [];
  const list = s3ObjectOf(manifest_url);
  // A template's ARN holds its id, which a name does not tell.
  const templates = launch_templates.map(
    ({ name }) => `arn:aws:ec2:*:*:launch-template/${isTemplateId(name) ? name : "*"}`,
  );
  const versioning = ["CreateLaunchTemplateVersion", "DeleteLaunchTemplateVersions"];
  const setsDefault = launch_templates.some((each) => each.set_default);
  const changes = [
    publish.deprecate_after_days !== undefined && "EnableImageDeprecation",
    shares && "ModifyImageAttribute",
    shares && "CreateTags",
    (publish.public || !!publish.accounts?.length) && "ModifySnapshotAttribute",
    ...(deregistration_protection
      ? ["EnableImageDeregistrationProtection", "DisableImageDeregistrationProtection"]
      : []),
  ];
  const sharingChecks = [
    ...(publish.public ? ["GetImageBlockPublicAccessState", "GetSnapshotBlockPublicAccessState"] : []),
    ...(shares ? ["GetEbsEncryptionByDefault", "GetEbsDefaultKmsKeyId", "kms:DescribeKey"] : []),
  ];
  return [
    ...allow("PublishCopy", [copyRegions(publish).length > 0 && "CopyImage"], [image, snapshot]),
    ...allow("PublishOwn", changes, [image, snapshot], madeByUs),
    ...allow("PublishCheckSharing", sharingChecks, "*"),
    ...allow("PublishParameter", ["ssm:GetParameter", "ssm:PutParameter", "ssm:DeleteParameter"], parameter),
    ...allow(
      "PublishList",
      ["s3:GetObject", "s3:PutObject", "s3:DeleteObject"],
      list ? `arn:aws:s3:::${list.bucket}/${list.key}` : [],
    ),
    ...allow("TemplatesLook", [templates.length > 0 && "DescribeLaunchTemplateVersions"], "*"),
    ...allow("TemplatesChange", [...versioning, setsDefault && "ModifyLaunchTemplate"], [...new Set(templates)]),
  ];
}

function retaining({ publish }: Needs): Statement[] {
  return looksForUses(publish) ? findingUses("Retention") : [];
}

function looksForUses({ retention }: PublishSettings): boolean {
  return retention !== undefined && retention.keep_in_use !== false;
}

function findingUses(purpose: string): Statement[] {
  const groupLookups = ["autoscaling:DescribeAutoScalingGroups", "autoscaling:DescribeLaunchConfigurations"];
  return [
    ...allow(`${purpose}Look`, ["DescribeImageReferences", "DescribeLaunchTemplateVersions", ...groupLookups], "*"),
    // EC2 looks for references with the caller's own permissions.
    ...allow(`${purpose}References`, ["DescribeInstances", "ssm:DescribeParameters", "ssm:GetParameters"], "*", {
      "ForAnyValue:StringEquals": { "aws:CalledVia": "ec2-images.amazonaws.com" },
    }),
  ];
}

/** What `images`, `promote` and `rollback` need beyond a build. */
function lifecycle({ publish }: Needs): Statement[] {
  // An AMI of another account is copied even to the home region.
  const copying = [
    ...allow("PromoteCopy", ["CopyImage"], [image, snapshot]),
    ...allow("PromoteTagCopy", ["CreateTags"], "*", { StringEquals: { "ec2:CreateAction": "CopyImage" } }),
  ];
  return [
    ...allow("ImagesSharing", ["DescribeImageAttribute"], "*"),
    ...(looksForUses(publish) ? [] : findingUses("Images")),
    ...allow("PromoteMarkOwn", ["CreateTags", "DeleteTags"], image, madeByUs),
    // The manifest does not tell which parameter a promotion reads, and others may hold secrets.
    ...allow("PromoteReadSource", ["ssm:GetParameter"], `arn:aws:ssm:*:*:parameter${sourceParameterPath}*`),
    ...(copyRegions(publish).length > 0 ? [] : copying),
  ];
}

function launching({ publish: { launch_test }, launch }: Needs): Statement[] {
  if (!launch && !launch_test) return [];
  return [
    ...allow("Launch", ["RunInstances", "DescribeInstances"], "*"),
    ...allow("LaunchRemoveOwn", ["TerminateInstances"], instance, madeByUs),
    ...allow("LaunchTest", launch_test ? ["GetConsoleOutput", "CreateTags"] : [], [instance, image], madeByUs),
  ];
}

function keys({ provider, publish }: Needs): Statement[] {
  const named = [provider.kms_key_id ?? [], Object.values(publish.kms_key_ids ?? {})].flat();
  const aliases = named.flatMap((key) => /(?:^|:)(alias\/.*)/.exec(key)?.[1] ?? []);
  const arns = named
    .filter((key) => !key.includes("alias/"))
    .map((key) => (keyArn.test(key) ? key : `arn:aws:kms:*:*:key/${key}`));
  const use = ["CreateGrant", "Decrypt", "DescribeKey", "Encrypt", "GenerateDataKey*", "ReEncrypt*"].map(
    (name) => `kms:${name}`,
  );
  return [
    ...allow("OwnKey", use, [...new Set(arns)]),
    ...allow("OwnKeyByAlias", use, aliases.length > 0 ? "arn:aws:kms:*:*:key/*" : [], {
      "ForAnyValue:StringEquals": { "kms:ResourceAliases": [...new Set(aliases)] },
    }),
  ];
}

/** The policy of a build that uses every setting, with examples for the names. */
export const fullPolicy = policyFor({
  provider: { kms_key_id: "arn:aws:kms:*:111122223333:key/example-key" },
  publish: {
    regions: ["eu-west-1"],
    public: true,
    deprecate_after_days: 90,
    deregistration_protection: true,
    ssm_parameter: "/images/*",
    manifest_url: "s3://example-bucket/*",
    launch_templates: [{ name: "example", set_default: true }],
    launch_test: {},
    retention: { family: "example" },
  },
});
