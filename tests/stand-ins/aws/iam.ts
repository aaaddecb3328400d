import { fullPolicy } from "../../../src/aws/settings/policy.ts";
import { accountId } from "./cloud.ts";
import { findTemplate } from "./fleets.ts";

/** What docs/iam-policy.json is written from. */
export const documentedPolicy = fullPolicy;

const creations = {
  "ebs:StartSnapshot": ["snapshot"],
  "ec2:CopyImage": ["image", "snapshot"],
  "ec2:CreateSnapshot": ["snapshot"],
  "ec2:CreateVolume": ["volume"],
  "ec2:RegisterImage": ["image"],
  "ec2:RunInstances": ["instance"],
};
const types = { ami: "image", snap: "snapshot", vol: "volume", i: "instance" };

/** The action that the policy does not allow for this call, if any. Like IAM, it checks each resource by itself. */
export function deniedAction(policy, cloud, { action, region, input }) {
  const arnOf = (type, id) => `arn:aws:ec2:${region}:${/image|snapshot/.test(type) ? "" : accountId}:${type}/${id}`;
  const created = (creations[action] ?? []).map((type) => ({ arn: arnOf(type, "*"), keys: {} }));
  const named = [input.ImageId, input.ResourceId, input.SnapshotId, input.VolumeId, input.InstanceId]
    .flat()
    .filter(Boolean);
  const existing = named.map((id) => {
    const tags = Object.entries(cloud.resources.get(id)?.tags ?? cloud.formerTags.get(id) ?? {});
    const keys = Object.fromEntries(tags.map(([key, value]) => [`aws:ResourceTag/${key}`, value]));
    return { arn: arnOf(types[id.split("-")[0]], id), keys };
  });
  const elsewhere = {
    ssm: [{ arn: `arn:aws:ssm:${region}:${accountId}:parameter/${input.Name?.replace(/^\//, "")}`, keys: {} }],
    kms: [{ arn: input.KeyId, keys: {} }],
    s3: [{ arn: `arn:aws:s3:::${input.path}`, keys: {} }],
  }[action.split(":")[0]];
  if (action === "sts:GetCallerIdentity") return undefined;
  if (action === "kms:ReEncrypt")
    return deniedAction(policy, cloud, { action: "kms:ReEncryptTo", region, input: { KeyId: input.DestinationKeyId } });
  const template = findTemplate(cloud, region, input);
  if (template) existing.push({ arn: arnOf("launch-template", template.id), keys: {} });
  const resources = /:(Describe|Get(?!Parameter|Console))/.test(action)
    ? [{ arn: "*", keys: {} }]
    : [...created, ...existing];
  const viaEc2 = { arn: "*", keys: { "aws:CalledVia": "ec2-images.amazonaws.com" } };
  const forwarded =
    action === "ec2:DescribeImageReferences"
      ? ["ec2:DescribeInstances", "ssm:DescribeParameters", "ssm:GetParameters"]
      : [];

  if (!(elsewhere ?? resources).every((resource) => allows(policy, action, resource))) return action;
  const unforwarded = forwarded.find((each) => !allows(policy, each, viaEc2));
  if (unforwarded) return unforwarded;
  const keys = { "ec2:CreateAction": action.split(":")[1] };
  const mayTag = created.every(({ arn }) => allows(policy, "ec2:CreateTags", { arn, keys }));
  return (input.TagSpecification || input.Tags) && !mayTag ? "ec2:CreateTags" : undefined;
}

const matches = (patterns, text) =>
  [patterns].flat().some((pattern) => new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(text));

const operators = {
  Null: (wanted, actual) => String(actual === undefined) === wanted,
  StringEquals: (wanted, actual) => [wanted].flat().includes(actual),
  "ForAnyValue:StringEquals": (wanted, actual) => [wanted].flat().includes(actual),
};

function allows({ Statement }, action, { arn, keys }) {
  const holds = ([operator, tests]) =>
    Object.entries(tests).every(([key, wanted]) => operators[operator](wanted, keys[key]));
  return Statement.some(
    ({ Action, Resource, Condition = {} }) =>
      matches(Action, action) && matches(Resource, arn) && Object.entries(Condition).every(holds),
  );
}
