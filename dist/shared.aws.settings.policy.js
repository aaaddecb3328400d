import {
  copyRegions,
  isShared,
  isTemplateId,
  keyArn,
  s3ObjectOf
} from "./shared.aws.settings.checks.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/settings/policy.ts
var sourceParameterPath = "/images/";
var image = "arn:aws:ec2:*::image/*";
var snapshot = "arn:aws:ec2:*::snapshot/*";
var volume = "arn:aws:ec2:*:*:volume/*";
var instance = "arn:aws:ec2:*:*:instance/*";
var madeByUs = { Null: { "aws:ResourceTag/bootstrap-vz:build": "false" } };
function allow(Sid, actions, Resource, Condition) {
  const Action = actions.flatMap((action) => action ? [action.includes(":") ? action : `ec2:${action}`] : []);
  return Action.length > 0 && Resource.length > 0 ? [{ Sid, Effect: "Allow", Action, Resource, ...Condition && { Condition } }] : [];
}
__name(allow, "allow");
function policyFor(needs) {
  return { Version: "2012-10-17", Statement: [...buildStatements(needs), ...lifecycle(needs)] };
}
__name(policyFor, "policyFor");
function buildStatements(needs) {
  return [...making(needs), ...publishing(needs), ...retaining(needs), ...launching(needs), ...keys(needs)];
}
__name(buildStatements, "buildStatements");
function making({ provider: { snapshot_method }, publish, launch }) {
  const creations = [
    ...snapshot_method === "attach" ? [] : ["StartSnapshot"],
    "RegisterImage",
    ...copyRegions(publish).length > 0 ? ["CopyImage"] : [],
    ...snapshot_method === "direct" ? [] : ["CreateVolume", "CreateSnapshot"],
    ...launch || publish.launch_test ? ["RunInstances"] : []
  ];
  const upload = ["ebs:StartSnapshot", "ebs:PutSnapshotBlock", "ebs:CompleteSnapshot"];
  const attachment = ["AttachVolume", "DetachVolume", "CreateSnapshot"];
  const attaching = [
    ...allow("AttachLook", ["DescribeVolumes"], "*"),
    ...allow("AttachCreate", ["CreateVolume"], volume),
    ...allow("AttachOwnVolumes", [...attachment, "DeleteVolume"], volume, madeByUs),
    ...allow("AttachTargets", attachment, [instance, snapshot])
  ];
  return [
    ...allow("AlwaysLook", ["DescribeImages", "DescribeSnapshots"], "*"),
    ...allow("AlwaysRegister", ["RegisterImage"], [image, snapshot]),
    ...allow("AlwaysTagAtCreation", ["CreateTags"], "*", { StringEquals: { "ec2:CreateAction": creations } }),
    ...allow("AlwaysRemoveOwn", ["DeregisterImage", "DeleteSnapshot"], [image, snapshot], madeByUs),
    ...snapshot_method === "attach" ? [] : allow("DirectUpload", upload, snapshot),
    ...snapshot_method === "direct" ? [] : attaching
  ];
}
__name(making, "making");
function publishing({ publish }) {
  const { ssm_parameter, manifest_url = "", launch_templates = [], deregistration_protection } = publish;
  const shares = isShared(publish);
  const parameter = ssm_parameter ? `arn:aws:ssm:*:*:parameter/${ssm_parameter.replace(/^\//, "")}` : [];
  const list = s3ObjectOf(manifest_url);
  const templates = launch_templates.map(
    ({ name }) => `arn:aws:ec2:*:*:launch-template/${isTemplateId(name) ? name : "*"}`
  );
  const versioning = ["CreateLaunchTemplateVersion", "DeleteLaunchTemplateVersions"];
  const setsDefault = launch_templates.some((each) => each.set_default);
  const changes = [
    publish.deprecate_after_days !== void 0 && "EnableImageDeprecation",
    shares && "ModifyImageAttribute",
    shares && "CreateTags",
    (publish.public || !!publish.accounts?.length) && "ModifySnapshotAttribute",
    ...deregistration_protection ? ["EnableImageDeregistrationProtection", "DisableImageDeregistrationProtection"] : []
  ];
  const sharingChecks = [
    ...publish.public ? ["GetImageBlockPublicAccessState", "GetSnapshotBlockPublicAccessState"] : [],
    ...shares ? ["GetEbsEncryptionByDefault", "GetEbsDefaultKmsKeyId", "kms:DescribeKey"] : []
  ];
  return [
    ...allow("PublishCopy", [copyRegions(publish).length > 0 && "CopyImage"], [image, snapshot]),
    ...allow("PublishOwn", changes, [image, snapshot], madeByUs),
    ...allow("PublishCheckSharing", sharingChecks, "*"),
    ...allow("PublishParameter", ["ssm:GetParameter", "ssm:PutParameter", "ssm:DeleteParameter"], parameter),
    ...allow(
      "PublishList",
      ["s3:GetObject", "s3:PutObject", "s3:DeleteObject"],
      list ? `arn:aws:s3:::${list.bucket}/${list.key}` : []
    ),
    ...allow("TemplatesLook", [templates.length > 0 && "DescribeLaunchTemplateVersions"], "*"),
    ...allow("TemplatesChange", [...versioning, setsDefault && "ModifyLaunchTemplate"], [...new Set(templates)])
  ];
}
__name(publishing, "publishing");
function retaining({ publish }) {
  return looksForUses(publish) ? findingUses("Retention") : [];
}
__name(retaining, "retaining");
function looksForUses({ retention }) {
  return retention !== void 0 && retention.keep_in_use !== false;
}
__name(looksForUses, "looksForUses");
function findingUses(purpose) {
  const groupLookups = ["autoscaling:DescribeAutoScalingGroups", "autoscaling:DescribeLaunchConfigurations"];
  return [
    ...allow(`${purpose}Look`, ["DescribeImageReferences", "DescribeLaunchTemplateVersions", ...groupLookups], "*"),
    // EC2 looks for references with the caller's own permissions.
    ...allow(`${purpose}References`, ["DescribeInstances", "ssm:DescribeParameters", "ssm:GetParameters"], "*", {
      "ForAnyValue:StringEquals": { "aws:CalledVia": "ec2-images.amazonaws.com" }
    })
  ];
}
__name(findingUses, "findingUses");
function lifecycle({ publish }) {
  const copying = [
    ...allow("PromoteCopy", ["CopyImage"], [image, snapshot]),
    ...allow("PromoteTagCopy", ["CreateTags"], "*", { StringEquals: { "ec2:CreateAction": "CopyImage" } })
  ];
  return [
    ...allow("ImagesSharing", ["DescribeImageAttribute"], "*"),
    ...looksForUses(publish) ? [] : findingUses("Images"),
    ...allow("PromoteMarkOwn", ["CreateTags", "DeleteTags"], image, madeByUs),
    // The manifest does not tell which parameter a promotion reads, and others may hold secrets.
    ...allow("PromoteReadSource", ["ssm:GetParameter"], `arn:aws:ssm:*:*:parameter${sourceParameterPath}*`),
    ...copyRegions(publish).length > 0 ? [] : copying
  ];
}
__name(lifecycle, "lifecycle");
function launching({ publish: { launch_test }, launch }) {
  if (!launch && !launch_test) return [];
  return [
    ...allow("Launch", ["RunInstances", "DescribeInstances"], "*"),
    ...allow("LaunchRemoveOwn", ["TerminateInstances"], instance, madeByUs),
    ...allow("LaunchTest", launch_test ? ["GetConsoleOutput", "CreateTags"] : [], [instance, image], madeByUs)
  ];
}
__name(launching, "launching");
function keys({ provider, publish }) {
  const named = [provider.kms_key_id ?? [], Object.values(publish.kms_key_ids ?? {})].flat();
  const aliases = named.flatMap((key) => /(?:^|:)(alias\/.*)/.exec(key)?.[1] ?? []);
  const arns = named.filter((key) => !key.includes("alias/")).map((key) => keyArn.test(key) ? key : `arn:aws:kms:*:*:key/${key}`);
  const use = ["CreateGrant", "Decrypt", "DescribeKey", "Encrypt", "GenerateDataKey*", "ReEncrypt*"].map(
    (name) => `kms:${name}`
  );
  return [
    ...allow("OwnKey", use, [...new Set(arns)]),
    ...allow("OwnKeyByAlias", use, aliases.length > 0 ? "arn:aws:kms:*:*:key/*" : [], {
      "ForAnyValue:StringEquals": { "kms:ResourceAliases": [...new Set(aliases)] }
    })
  ];
}
__name(keys, "keys");
var fullPolicy = policyFor({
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
    retention: { family: "example" }
  }
});

export {
  sourceParameterPath,
  policyFor,
  buildStatements
};
