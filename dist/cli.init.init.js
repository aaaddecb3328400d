import {
  policyFor
} from "./shared.aws.settings.policy.js";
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
  readRequests
} from "./shared.planning.request.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.document.validate.js";
import "./shared.engine.as-user.js";
import {
  diskReader,
  labelOf
} from "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.host.shell.js";
import "./shared.host.sudo.js";
import "./shared.support.text.js";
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
import { existsSync, statSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, extname, relative, resolve } from "node:path";

// src/cli/init/files.ts
import { stringify as stringify2 } from "./vendor/yaml.js";

// src/cli/init/role.ts
import { stringify } from "./vendor/yaml.js";

// src/cli/init/trust.ts
import { spawnSync } from "node:child_process";
var issuer = "token.actions.githubusercontent.com";
function trustOf(flags) {
  const repository = flags.repository ?? /github\.com[:/]([\w.-]+\/[\w.-]+?)(\.git)?\/?$/.exec(git("remote", "get-url", "origin"))?.[1];
  if (!repository)
    throw InputError.of("git knows no origin on GitHub for the role to trust", "add --repository OWNER/NAME");
  const known = flags.branch ?? git("symbolic-ref", "--short", "refs/remotes/origin/HEAD").replace("origin/", "");
  const { environment } = flags;
  return { repository, branch: known || likelyDefaultBranch(), environment, isBranchGuessed: !known && !environment };
}
__name(trustOf, "trustOf");
function likelyDefaultBranch() {
  const usual = ["refs/remotes/origin", "refs/heads"].flatMap(
    (place) => ["main", "master"].filter((name) => git("rev-parse", "--verify", "--quiet", `${place}/${name}`))
  );
  return usual[0] ?? (git("branch", "--show-current") || "main");
}
__name(likelyDefaultBranch, "likelyDefaultBranch");
function subjectsOf({ repository, branch, environment }) {
  const jobs = environment ? `environment:${environment}` : `ref:refs/heads/${branch}`;
  const subject = /* @__PURE__ */ __name((name) => `repo:${name}:${jobs}`, "subject");
  return [subject(repository), subject(`${repository.replace("/", "@*/")}@*`)];
}
__name(subjectsOf, "subjectsOf");
var usualAudience = "sts.amazonaws.com";
function audienceIn(region) {
  return region.startsWith("cn-") ? `${usualAudience}.cn` : usualAudience;
}
__name(audienceIn, "audienceIn");
function git(...args) {
  const { status, stdout } = spawnSync("git", args, { encoding: "utf8" });
  return status === 0 ? stdout.trim() : "";
}
__name(git, "git");

// src/cli/init/role.ts
function roleTemplate(PolicyDocument, trusted, audience) {
  const { repository, branch, environment } = trusted;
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
      StringEquals: { [`${issuer}:aud`]: audience },
      StringLike: { [`${issuer}:sub`]: subjectsOf(trusted) }
    }
  };
  const template = {
    AWSTemplateFormatVersion: "2010-09-09",
    Description: `Lets the ${environment ? `environment ${environment}` : `branch ${branch}`} of ${repository} publish its AMIs`,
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
        Properties: { Url: `https://${issuer}`, ClientIdList: [audience] }
      },
      Role: {
        Type: "AWS::IAM::Role",
        Properties: {
          MaxSessionDuration: sessionSeconds,
          AssumeRolePolicyDocument: { Version: "2012-10-17", Statement: [trust] },
          Policies: [{ PolicyName: "publish-images", PolicyDocument }]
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
var inputLine = `
${" ".repeat(10)}`;
function manifestInput(manifests) {
  return stringify2({ manifest: manifests.join("\n") }, { lineWidth: 0 }).trimEnd().replaceAll("\n", inputLine);
}
__name(manifestInput, "manifestInput");
function nightlyWorkflow({ stem, manifests, action, variable, region }) {
  const audience = audienceIn(region);
  return `name: ${scalar(`Nightly ${stem}`)}

on:
  schedule:
    - cron: "17 3 * * *"
  workflow_dispatch:
    inputs:
      command:
        description: Build, or only check the runner and the account
        type: choice
        options: [build, doctor]

concurrency: \${{ github.workflow }}

permissions:
  contents: read

jobs:
  plan:
    if: vars.${variable}
    runs-on: ubuntu-24.04
    outputs:
      matrix: \${{ steps.plan.outputs.matrix }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: ${action}
        id: plan
        with:
          ${manifestInput(manifests)}
          dry-run: true

  build:
    needs: plan
    name: \${{ matrix.manifest }} \${{ matrix.target }}
    strategy:
      fail-fast: false
      matrix: \${{ fromJSON(needs.plan.outputs.matrix) }}
    runs-on: \${{ matrix.architecture == 'arm64' && 'ubuntu-24.04-arm' || 'ubuntu-24.04' }}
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
          aws-region: ${region}${audience === usualAudience ? "" : `${inputLine}audience: ${audience}`}
      - uses: ${action}
        with:
          command: \${{ inputs.command || 'build' }}
          manifest: \${{ matrix.manifest }}
          target: \${{ matrix.target }}
          boot-test: true
          skip-unchanged: true
`;
}
__name(nightlyWorkflow, "nightlyWorkflow");
function pullRequestWorkflow({ stem, manifests, action }) {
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
          ${manifestInput(manifests)}
          dry-run: true
          base: HEAD^1
`;
}
__name(pullRequestWorkflow, "pullRequestWorkflow");

// src/cli/init/policy.ts
var sizeLimit = 10240 - 500;
function familyPolicy(amis) {
  const policies = amis.map((ami) => policyFor({ ...ami, provider: { ...ami.provider, snapshot_method: "direct" } }));
  const statements = /* @__PURE__ */ new Map();
  for (const statement of policies.flatMap(({ Statement }) => Statement))
    statements.set(statement.Sid, union(statements.get(statement.Sid), statement));
  const document = /* @__PURE__ */ __name(() => ({ Version: "2012-10-17", Statement: [...statements.values()] }), "document");
  const widened = [];
  const lengthOf = /* @__PURE__ */ __name(({ Resource }) => String(Resource).length, "lengthOf");
  for (const statement of [...statements.values()].sort((a, b) => lengthOf(b) - lengthOf(a))) {
    if (JSON.stringify(document()).length <= sizeLimit || typeof statement.Resource === "string") break;
    const Resource = `${commonStart(statement.Resource)}*`;
    statements.set(statement.Sid, { ...statement, Resource });
    widened.push(Resource);
  }
  return { document: document(), widened };
}
__name(familyPolicy, "familyPolicy");
function union(one, other) {
  if (one === void 0 || one === other) return other;
  if (typeof other === "string" || Array.isArray(other)) return [...new Set([one, other].flat())];
  const fields = Object.entries(other).map(([key, value]) => [key, union(one[key], value)]);
  return { ...one, ...Object.fromEntries(fields) };
}
__name(union, "union");
function commonStart([first = "", ...others]) {
  const end = first.split("").findIndex((letter, index) => others.some((other) => other[index] !== letter));
  return end < 0 ? first : first.slice(0, end);
}
__name(commonStart, "commonStart");

// src/cli/init/init.ts
async function init(files, flags, manifestFlags) {
  const printer = new Printer(flags);
  const manifests = [...new Set(files.map((file) => checkedPath(file, files.length === 1, manifestFlags)))];
  const trust = trustOf(flags);
  const newFiles = manifests.filter((path) => !existsSync(path)).map((path) => [path, newManifest(flags)]);
  const amis = await amisOf(manifests, new Map(newFiles.map(([path, text]) => [resolve(path), Buffer.from(text)])));
  const stem = stemOf(manifests);
  const workflow = {
    stem,
    // The action takes a leading ! to exclude a file, and a command takes a leading - for a flag.
    manifests: manifests.map((path) => /^[\w.]/.test(path) ? path : `./${path}`),
    action: flags.action,
    variable: stem === "image" ? "AWS_ROLE_ARN" : `AWS_ROLE_ARN_${stem.toUpperCase().replace(/\W/g, "_")}`,
    region: amis[0]?.provider.region ?? flags.region
  };
  const policy = familyPolicy(amis);
  for (const path of manifests) if (existsSync(path)) printer.line(`Kept ${path}`);
  const workflows = [
    [`.github/workflows/${stem}-nightly.yml`, nightlyWorkflow(workflow)],
    [`.github/workflows/${stem}-check.yml`, pullRequestWorkflow(workflow)]
  ];
  for (const [path, content] of [
    ...newFiles,
    // An environment's role serves a promotion, which builds nothing at night.
    ...trust.environment ? [] : workflows,
    [`.github/${stem}-role.yml`, roleTemplate(policy.document, trust, audienceIn(workflow.region))]
  ])
    printer.line(await writeIfMissing(path, content));
  for (const wildcard of policy.widened)
    printer.log("warning", `the role may use all of ${wildcard}, since IAM has no room for the whole list`);
  if (trust.isBranchGuessed) {
    const advice = "If that is wrong, delete the role's template and run init with --branch";
    printer.log("warning", `git does not know the default branch, so the role trusts ${trust.branch}. ${advice}`);
  }
  for (const line of nextSteps(workflow, trust)) printer.line(line);
}
__name(init, "init");
function checkedPath(file, mayBeNew, manifestFlags) {
  const path = relative(".", file);
  if (path.startsWith("../") || git("rev-parse", "--show-prefix")) {
    throw InputError.of(
      "the workflows go to the top of the repository, and the manifest below it",
      "run init there, with a path inside it"
    );
  }
  if (new RegExp("\\$\\{\\{|\\p{Cc}|\\s$", "u").test(path))
    throw InputError.of(`a workflow cannot hold the name ${JSON.stringify(path)} as text`, "rename the file");
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && manifestFlags.length > 0) {
    throw InputError.of(
      `${path} exists, so ${manifestFlags.join(" and ")} would have no effect`,
      "edit the manifest instead, or name a new one"
    );
  }
  if (!stats && /[*?]/.test(path))
    throw InputError.of(`${file} is a pattern, and init takes files`, "list them, or let the shell match them");
  if (!stats && !mayBeNew) throw InputError.of(`${file} does not exist`, "name a family's files, or one new manifest");
  if (!(stats?.isFile() ?? /\.ya?ml$/.test(path)))
    throw InputError.of(`${file} is neither a manifest nor the name for a new one`, "name a file that ends in .yml");
  return path;
}
__name(checkedPath, "checkedPath");
function stemOf(manifests) {
  const [only = ""] = manifests;
  const path = manifests.length === 1 ? only.slice(0, -extname(only).length || void 0) : commonStart(manifests).replace(/\/?[^/]*$/, "");
  return path.replaceAll("/", "-") || "images";
}
__name(stemOf, "stemOf");
async function amisOf(manifests, unwritten) {
  const fromDisk = diskReader(".");
  const read = /* @__PURE__ */ __name(async (path) => unwritten.get(path) ?? fromDisk(path), "read");
  const amis = [];
  for (const manifest of manifests) {
    for (const request of await readRequests(manifest, { options: { lock: false } }, read))
      amis.push(await lastingAmi(request));
  }
  return amis;
}
__name(amisOf, "amisOf");
async function lastingAmi(request) {
  const on = /* @__PURE__ */ __name(async (day) => (await planRequest({ ...request, startedAt: Date.parse(day) })).ami, "on");
  const [ami, later] = [await on("2001-01-01T01:01:01Z"), await on("2112-12-22T22:22:22Z")];
  if (!ami || !later) {
    throw InputError.of(
      `${labelOf(request)} publishes no AMI`,
      "name a manifest with provider ec2, a recipe that has ec2-publish without any -t, or a new file"
    );
  }
  const { snapshot_method, profile, credentials } = ami.provider;
  if (snapshot_method === "attach" || profile || credentials) {
    throw InputError.of(
      `${labelOf(request)} has credentials of its own or attaches a volume, but the workflow assumes a role on GitHub's runners`,
      "remove provider.profile, provider.credentials and provider.snapshot_method"
    );
  }
  const publish = { ...ami.publish };
  for (const key of ["ssm_parameter", "manifest_url"]) {
    const [one, other = ""] = [ami.publish[key], later.publish[key]];
    if (one !== void 0 && one !== other) publish[key] = `${commonStart([one, other])}*`;
  }
  return { ...ami, publish };
}
__name(lastingAmi, "lastingAmi");
async function writeIfMissing(path, content) {
  if (existsSync(path)) {
    const differs = await readFile(path, "utf8") !== content;
    return `Kept ${path}${differs ? ", though init would write it otherwise. Delete it to have that" : ""}`;
  }
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, content, { flag: "wx" });
  return `Wrote ${path}`;
}
__name(writeIfMissing, "writeIfMissing");
function nextSteps({ stem, action, variable, region }, trust) {
  const { repository, branch, environment } = trust;
  const stackName = `bootstrap-vz-${repository}-${stem}`.replace(/[^a-z\d]+/gi, "-").slice(0, 128);
  const stack = shellJoin(["--region", region, "--stack-name", stackName]);
  const providers = `aws iam list-open-id-connect-providers --region ${region} --output text`;
  const isFirst = `$(${providers} | grep -q '/${issuer}$' && echo no || echo yes)`;
  const commit = action === placeholderAction ? "Put the action's owner in the place of OWNER in both workflows, then commit" : "Commit";
  const forWorkflows = [
    `3. ${commit} these files and push them to ${branch}.`,
    "4. Have doctor check the runner, the role and the account. It builds nothing.",
    `   gh workflow run ${shellJoin([`${stem}-nightly.yml`])} --repo ${repository} --field command=doctor`
  ];
  const forEnvironment = [
    `3. Give the environment ${environment} its required reviewers and its branches. The role relies on those rules.`,
    "4. Add a job that promotes, as in docs/promotion.md. With command: doctor, it only checks the role and the account."
  ];
  return [
    "",
    `The role is to trust ${subjectsOf(trust)[0]}. IAM compares the letter case, so check both names:`,
    `   gh repo view ${repository} --json nameWithOwner,defaultBranchRef`,
    "",
    "1. Create the role.",
    `   aws cloudformation deploy ${stack} ${shellJoin(["--template-file", `.github/${stem}-role.yml`])} --capabilities CAPABILITY_IAM --parameter-overrides CreateOidcProvider=${isFirst}`,
    "2. Tell the workflow of it.",
    `   gh variable set ${variable} --repo ${repository} --body "$(aws cloudformation describe-stacks ${stack} --query 'Stacks[0].Outputs[0].OutputValue' --output text)"`,
    ...environment ? forEnvironment : forWorkflows
  ];
}
__name(nextSteps, "nextSteps");
export {
  init
};
