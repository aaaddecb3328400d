import {
  placeholderAction
} from "./shared.cli.init.flags.js";
import "./shared.cli.flags.js";
import {
  Printer
} from "./shared.cli.printer.js";
import "./shared.support.harmless.js";
import "./shared.worker.environment.js";
import {
  requestOf
} from "./shared.planning.request.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import "./shared.manifest.registry.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.engine.as-user.js";
import "./shared.qemu.metadata.js";
import "./shared.host.tar.js";
import "./shared.host.apt.js";
import {
  copyRegions,
  isShared,
  isTemplateId,
  keyArn,
  s3ObjectOf
} from "./shared.debian.boot.transcript.js";
import "./shared.support.time.js";
import "./shared.engine.graph.phases.js";
import "./shared.support.text.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.host.sudo.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import {
  shellJoin
} from "./shared.support.quote.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/init/init.ts
import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, extname, relative } from "node:path";

// src/cli/init/files.ts
import { stringify as stringify2 } from "./vendor/yaml.js";

// src/cli/init/role.ts
import { stringify } from "./vendor/yaml.js";

// src/aws/settings/policy.ts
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
  const Statement = [...making(needs), ...publishing(needs), ...retaining(needs), ...launching(needs), ...keys(needs)];
  return { Version: "2012-10-17", Statement };
}
__name(policyFor, "policyFor");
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
    ...allow("PublishList", ["s3:PutObject"], list ? `arn:aws:s3:::${list.bucket}/${list.key}` : []),
    ...allow("TemplatesLook", [templates.length > 0 && "DescribeLaunchTemplateVersions"], "*"),
    ...allow("TemplatesChange", [...versioning, setsDefault && "ModifyLaunchTemplate"], [...new Set(templates)])
  ];
}
__name(publishing, "publishing");
function retaining({ publish: { retention } }) {
  if (!retention || retention.keep_in_use === false) return [];
  const groupLookups = ["autoscaling:DescribeAutoScalingGroups", "autoscaling:DescribeLaunchConfigurations"];
  return [
    ...allow("RetentionLook", ["DescribeImageReferences", "DescribeLaunchTemplateVersions", ...groupLookups], "*"),
    // EC2 looks for references with the caller's own permissions.
    ...allow("RetentionReferences", ["DescribeInstances", "ssm:DescribeParameters", "ssm:GetParameters"], "*", {
      "ForAnyValue:StringEquals": { "aws:CalledVia": "ec2-images.amazonaws.com" }
    })
  ];
}
__name(retaining, "retaining");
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

// src/cli/init/role.ts
var issuer = "token.actions.githubusercontent.com";
function roleTemplate(ami, { repository, branch }) {
  const provider = { ...ami.provider, snapshot_method: "direct" };
  const subjects = [repository, `${repository.replace("/", "@*/")}@*`].map(
    (name) => `repo:${name}:ref:refs/heads/${branch}`
  );
  const trust = {
    Effect: "Allow",
    Action: "sts:AssumeRoleWithWebIdentity",
    Principal: {
      Federated: {
        "Fn::If": [
          "CreatesProvider",
          { Ref: "Provider" },
          { "Fn::Sub": `arn:\${AWS::Partition}:iam::\${AWS::AccountId}:oidc-provider/${issuer}` }
        ]
      }
    },
    Condition: {
      StringEquals: { [`${issuer}:aud`]: "sts.amazonaws.com" },
      StringLike: { [`${issuer}:sub`]: subjects }
    }
  };
  const template = {
    AWSTemplateFormatVersion: "2010-09-09",
    Description: `Lets the branch ${branch} of ${repository} publish its AMI`,
    Parameters: {
      CreateOidcProvider: {
        Description: "An account has one provider for GitHub. Write no if it exists already.",
        Type: "String",
        AllowedValues: ["yes", "no"],
        Default: "yes"
      }
    },
    Conditions: { CreatesProvider: { "Fn::Equals": [{ Ref: "CreateOidcProvider" }, "yes"] } },
    Resources: {
      Provider: {
        Type: "AWS::IAM::OIDCProvider",
        Condition: "CreatesProvider",
        // Other roles of the account come to rely on it.
        DeletionPolicy: "Retain",
        UpdateReplacePolicy: "Retain",
        Properties: { Url: `https://${issuer}`, ClientIdList: ["sts.amazonaws.com"] }
      },
      Role: {
        Type: "AWS::IAM::Role",
        Properties: {
          MaxSessionDuration: sessionSeconds,
          AssumeRolePolicyDocument: { Version: "2012-10-17", Statement: [trust] },
          Policies: [{ PolicyName: "publish-images", PolicyDocument: policyFor({ ...ami, provider }) }]
        }
      }
    },
    Outputs: { RoleArn: { Value: { "Fn::GetAtt": ["Role", "Arn"] } } }
  };
  const withPartition = /* @__PURE__ */ __name((_key, value) => typeof value === "string" && value.startsWith("arn:aws:") ? { "Fn::Sub": value.replace("aws", () => `\${AWS::Partition}`) } : value, "withPartition");
  return stringify(template, withPartition, { version: "1.1", aliasDuplicateObjects: false, lineWidth: 0 });
}
__name(roleTemplate, "roleTemplate");
var sessionSeconds = 7200;

// src/cli/init/files.ts
function newManifest({ name, release, architecture, copyTo, shareWith, keep, launchTest }) {
  const family = `${name}-${release}-${architecture}`;
  return stringify2({
    name: `${family}-{%Y}{%m}{%d}-{%H}{%M}`,
    provider: "ec2",
    system: { release, architecture },
    volume: { size: "8GiB" },
    packages: ["ca-certificates", "curl", "unattended-upgrades"],
    plugins: {
      cloud_init: { username: "admin" },
      ec2_publish: {
        imdsv2_only: true,
        launch_test: launchTest ? {} : void 0,
        regions: copyTo,
        accounts: shareWith,
        ssm_parameter: `/images/${family}`,
        retention: { family, keep }
      }
    }
  });
}
__name(newManifest, "newManifest");
var scalar = /* @__PURE__ */ __name((text) => stringify2(text, { lineWidth: 0 }).trimEnd(), "scalar");
function nightlyWorkflow({ stem, manifest, action, variable, region, architecture }) {
  return `name: ${scalar(`Nightly ${stem}`)}

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:

concurrency: \${{ github.workflow }}

permissions:
  contents: read

jobs:
  build:
    if: vars.${variable}
    runs-on: ubuntu-24.04${architecture === "arm64" ? "-arm" : ""}
    timeout-minutes: ${sessionSeconds / 60}
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: aws-actions/configure-aws-credentials@v6
        with:
          role-to-assume: \${{ vars.${variable} }}
          role-duration-seconds: ${sessionSeconds}
          aws-region: ${region}
      - uses: ${action}
        with:
          manifest: ${scalar(manifest)}
          boot-test: true
          skip-unchanged: true
`;
}
__name(nightlyWorkflow, "nightlyWorkflow");
function pullRequestWorkflow({ stem, manifest, action }) {
  return `name: ${scalar(`Check ${stem}`)}

on: pull_request

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    steps:
      # A pull request is checked out as a merge, whose first parent is the base.
      - uses: actions/checkout@v6
        with:
          fetch-depth: 2
          persist-credentials: false
      - uses: ${action}
        with:
          manifest: ${scalar(manifest)}
          dry-run: true
          base: HEAD^1
`;
}
__name(pullRequestWorkflow, "pullRequestWorkflow");

// src/cli/init/init.ts
async function init(file, flags, manifestFlags) {
  const printer = new Printer(flags);
  const manifest = relative(".", file);
  if (manifest.startsWith("../") || git("rev-parse", "--show-prefix")) {
    throw InputError.of(
      "the workflows go to the top of the repository, and the manifest below it",
      "run init there, with a path inside it"
    );
  }
  if (existsSync(manifest) && manifestFlags.length > 0) {
    throw InputError.of(
      `${manifest} exists, so ${manifestFlags.join(" and ")} would have no effect`,
      "edit the manifest instead, or name a new one"
    );
  }
  const repository = flags.repository ?? /github\.com[:/]([\w.-]+\/[\w.-]+?)(\.git)?\/?$/.exec(git("remote", "get-url", "origin"))?.[1];
  if (!repository)
    throw InputError.of("git knows no origin on GitHub for the role to trust", "add --repository OWNER/NAME");
  const branch = flags.branch ?? (git("symbolic-ref", "--short", "refs/remotes/origin/HEAD").replace("origin/", "") || git("branch", "--show-current") || "main");
  if (!(statSync(manifest, { throwIfNoEntry: false })?.isFile() ?? /\.ya?ml$/.test(manifest)))
    throw InputError.of(`${file} is neither a manifest nor the name for a new one`, "name a file that ends in .yml");
  const text = existsSync(manifest) ? await readFile(manifest) : newManifest(flags);
  const ami = await lastingRequest(manifest, text);
  const { snapshot_method, profile, credentials } = ami.provider;
  if (snapshot_method === "attach" || profile || credentials) {
    throw InputError.of(
      `${manifest} has credentials of its own or attaches a volume, but the workflow assumes a role on GitHub's runners`,
      "remove provider.profile, provider.credentials and provider.snapshot_method"
    );
  }
  const stem = manifest.slice(0, -extname(manifest).length || void 0).replaceAll("/", "-");
  const role = `.github/${stem}-role.yml`;
  const workflow = {
    stem,
    manifest,
    action: flags.action,
    // Each manifest has a role of its own.
    variable: stem === "image" ? "AWS_ROLE_ARN" : `AWS_ROLE_ARN_${stem.toUpperCase().replace(/\W/g, "_")}`,
    region: ami.provider.region ?? flags.region,
    architecture: ami.architecture
  };
  const files = [
    [manifest, text],
    [`.github/workflows/${stem}-nightly.yml`, nightlyWorkflow(workflow)],
    [`.github/workflows/${stem}-check.yml`, pullRequestWorkflow(workflow)],
    [role, roleTemplate(ami, { repository, branch })]
  ];
  for (const [path, content] of files) {
    const exists = existsSync(path);
    await mkdir(dirname(path), { recursive: true });
    if (!exists) await writeFile(path, content, { flag: "wx" });
    const differs = !(await readFile(path)).equals(Buffer.from(content));
    const remark = differs ? ", though init would write it otherwise. Delete it to have that" : "";
    printer.line(exists ? `Kept ${path}${remark}` : `Wrote ${path}`);
  }
  const stackName = `bootstrap-vz-${repository}-${stem}`.replace(/[^a-z\d]+/gi, "-");
  const stack = ["--region", workflow.region, "--stack-name", stackName];
  const owner = flags.action === placeholderAction ? "Put the action's owner in the place of OWNER in both workflows, then commit" : "Commit";
  for (const line of [
    "",
    "1. Create the role. If the account trusted GitHub before this stack, add --parameter-overrides CreateOidcProvider=no.",
    `   aws cloudformation deploy ${shellJoin([...stack, "--template-file", role])} --capabilities CAPABILITY_IAM`,
    "2. Tell the workflow of it.",
    `   gh variable set ${workflow.variable} --repo ${repository} --body "$(aws cloudformation describe-stacks ${shellJoin(stack)} --query 'Stacks[0].Outputs[0].OutputValue' --output text)"`,
    `3. ${owner} these files and push them to ${branch}.`
  ])
    printer.line(line);
}
__name(init, "init");
async function lastingRequest(file, text) {
  const on = /* @__PURE__ */ __name(async (day) => (await planRequest(requestOf(file, text, { startedAt: Date.parse(day) }))).ami, "on");
  const [ami, later] = [await on("2001-01-01T01:01:01Z"), await on("2112-12-22T22:22:22Z")];
  if (!ami || !later)
    throw InputError.of(
      `${file} publishes no AMI`,
      "name a manifest with provider ec2, a recipe that has ec2-publish without any -t, or a new file"
    );
  const publish = { ...ami.publish };
  for (const key of ["ssm_parameter", "manifest_url"]) {
    const [one, other = ""] = [ami.publish[key], later.publish[key]];
    if (one === void 0 || one === other) continue;
    const dateStart = [...one].findIndex((letter, index) => letter !== other[index]);
    publish[key] = `${one.slice(0, dateStart)}*`;
  }
  return { ...ami, publish };
}
__name(lastingRequest, "lastingRequest");
function git(...args) {
  const { status, stdout } = spawnSync("git", args, { encoding: "utf8" });
  return status === 0 ? stdout.trim() : "";
}
__name(git, "git");
export {
  init
};
