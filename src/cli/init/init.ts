import { existsSync, statSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, extname, relative, resolve } from "node:path";
import type { AmiRequest } from "../../aws/settings/request.ts";
import { diskReader, type FileReader } from "../../document/decode.ts";
import { type BuildRequest, labelOf } from "../../engine/request.ts";
import { planRequest } from "../../planning/plan.ts";
import { readRequests } from "../../planning/request.ts";
import { InputError } from "../../support/errors.ts";
import { shellJoin } from "../../support/quote.ts";
import { Printer } from "../printer.ts";
import { newManifest, nightlyWorkflow, pullRequestWorkflow, type Workflow } from "./files.ts";
import { type InitFlags, placeholderAction } from "./flags.ts";
import { commonStart, familyPolicy } from "./policy.ts";
import { roleTemplate } from "./role.ts";
import { audienceIn, git, issuer, subjectsOf, type Trust, trustOf } from "./trust.ts";

/** Writes whichever is missing of a manifest, two workflows and the template of an AWS role, for all targets at once. */
export async function init(files: readonly string[], flags: InitFlags, manifestFlags: readonly string[]) {
  const printer = new Printer(flags);
  const manifests = [...new Set(files.map((file) => checkedPath(file, files.length === 1, manifestFlags)))];
  const trust = trustOf(flags);
  const newFiles = manifests.filter((path) => !existsSync(path)).map((path) => [path, newManifest(flags)] as const);
  const amis = await amisOf(manifests, new Map(newFiles.map(([path, text]) => [resolve(path), Buffer.from(text)])));

  const stem = stemOf(manifests);
  const workflow: Workflow = {
    stem,
    // The action takes a leading ! to exclude a file, and a command takes a leading - for a flag.
    manifests: manifests.map((path) => (/^[\w.]/.test(path) ? path : `./${path}`)),
    action: flags.action,
    variable: stem === "image" ? "AWS_ROLE_ARN" : `AWS_ROLE_ARN_${stem.toUpperCase().replace(/\W/g, "_")}`,
    region: amis[0]?.provider.region ?? flags.region,
  };
  const policy = familyPolicy(amis);
  for (const path of manifests) if (existsSync(path)) printer.line(`Kept ${path}`);
  const workflows = [
    [`.github/workflows/${stem}-nightly.yml`, nightlyWorkflow(workflow)],
    [`.github/workflows/${stem}-check.yml`, pullRequestWorkflow(workflow)],
  ] as const;
  for (const [path, content] of [
    ...newFiles,
    // An environment's role serves a promotion, which builds nothing at night.
    ...(trust.environment ? [] : workflows),
    [`.github/${stem}-role.yml`, roleTemplate(policy.document, trust, audienceIn(workflow.region))],
  ] as const)
    printer.line(await writeIfMissing(path, content));

  for (const wildcard of policy.widened)
    printer.log("warning", `the role may use all of ${wildcard}, since IAM has no room for the whole list`);
  if (trust.isBranchGuessed) {
    const advice = "If that is wrong, delete the role's template and run init with --branch";
    printer.log("warning", `git does not know the default branch, so the role trusts ${trust.branch}. ${advice}`);
  }
  for (const line of nextSteps(workflow, trust)) printer.line(line);
}

/** The path from the top of the repository. Only a manifest that comes alone may be a new one. */
function checkedPath(file: string, mayBeNew: boolean, manifestFlags: readonly string[]): string {
  const path = relative(".", file);
  if (path.startsWith("../") || git("rev-parse", "--show-prefix")) {
    throw InputError.of(
      "the workflows go to the top of the repository, and the manifest below it",
      "run init there, with a path inside it",
    );
  }
  if (/\$\{\{|\p{Cc}|\s$/u.test(path))
    throw InputError.of(`a workflow cannot hold the name ${JSON.stringify(path)} as text`, "rename the file");
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats && manifestFlags.length > 0) {
    throw InputError.of(
      `${path} exists, so ${manifestFlags.join(" and ")} would have no effect`,
      "edit the manifest instead, or name a new one",
    );
  }
  if (!stats && /[*?]/.test(path))
    throw InputError.of(`${file} is a pattern, and init takes files`, "list them, or let the shell match them");
  if (!stats && !mayBeNew) throw InputError.of(`${file} does not exist`, "name a family's files, or one new manifest");
  if (!(stats?.isFile() ?? /\.ya?ml$/.test(path)))
    throw InputError.of(`${file} is neither a manifest nor the name for a new one`, "name a file that ends in .yml");
  return path;
}

/** One manifest's path without its extension, or the directory that several share, as one word. */
function stemOf(manifests: readonly string[]): string {
  const [only = ""] = manifests;
  const path =
    manifests.length === 1
      ? only.slice(0, -extname(only).length || undefined)
      : commonStart(manifests).replace(/\/?[^/]*$/, "");
  return path.replaceAll("/", "-") || "images";
}

/** The AMI of each target. `unwritten` has the new manifest, by its absolute path. */
async function amisOf(manifests: readonly string[], unwritten: ReadonlyMap<string, Uint8Array>): Promise<AmiRequest[]> {
  const fromDisk = diskReader(".");
  const read: FileReader = async (path) => unwritten.get(path) ?? fromDisk(path);
  const amis: AmiRequest[] = [];
  for (const manifest of manifests) {
    for (const request of await readRequests(manifest, { options: { lock: false } }, read))
      amis.push(await lastingAmi(request));
  }
  return amis;
}

/** The AMI's settings, with a wildcard where a name holds the date, since the role has to serve on other days too. */
async function lastingAmi(request: BuildRequest): Promise<AmiRequest> {
  const on = async (day: string) => (await planRequest({ ...request, startedAt: Date.parse(day) })).ami;
  const [ami, later] = [await on("2001-01-01T01:01:01Z"), await on("2112-12-22T22:22:22Z")];
  if (!ami || !later) {
    throw InputError.of(
      `${labelOf(request)} publishes no AMI`,
      "name a manifest with provider ec2, a recipe that has ec2-publish without any -t, or a new file",
    );
  }
  const { snapshot_method, profile, credentials } = ami.provider;
  if (snapshot_method === "attach" || profile || credentials) {
    throw InputError.of(
      `${labelOf(request)} has credentials of its own or attaches a volume, but the workflow assumes a role on GitHub's runners`,
      "remove provider.profile, provider.credentials and provider.snapshot_method",
    );
  }
  const publish = { ...ami.publish };
  for (const key of ["ssm_parameter", "manifest_url"] as const) {
    const [one, other = ""] = [ami.publish[key], later.publish[key]];
    if (one !== undefined && one !== other) publish[key] = `${commonStart([one, other])}*`;
  }
  return { ...ami, publish };
}

/** Returns the line that tells the user whether the file was written or kept. */
async function writeIfMissing(path: string, content: string): Promise<string> {
  if (existsSync(path)) {
    const differs = (await readFile(path, "utf8")) !== content;
    return `Kept ${path}${differs ? ", though init would write it otherwise. Delete it to have that" : ""}`;
  }
  await mkdir(dirname(path), { recursive: true });
  await writeFile(path, content, { flag: "wx" });
  return `Wrote ${path}`;
}

function nextSteps({ stem, action, variable, region }: Workflow, trust: Trust): string[] {
  const { repository, branch, environment } = trust;
  const stackName = `bootstrap-vz-${repository}-${stem}`.replace(/[^a-z\d]+/gi, "-").slice(0, 128);
  const stack = shellJoin(["--region", region, "--stack-name", stackName]);
  // An account has one provider for GitHub, and a stack that fails to make a second has to be deleted.
  const providers = `aws iam list-open-id-connect-providers --region ${region} --output text`;
  const isFirst = `$(${providers} | grep -q '/${issuer}$' && echo no || echo yes)`;
  const commit =
    action === placeholderAction
      ? "Put the action's owner in the place of OWNER in both workflows, then commit"
      : "Commit";
  const forWorkflows = [
    `3. ${commit} these files and push them to ${branch}.`,
    "4. Have doctor check the runner, the role and the account. It builds nothing.",
    `   gh workflow run ${shellJoin([`${stem}-nightly.yml`])} --repo ${repository} --field command=doctor`,
  ];
  const forEnvironment = [
    `3. Give the environment ${environment} its required reviewers and its branches. The role relies on those rules.`,
    "4. Add a job that promotes, as in docs/promotion.md. With command: doctor, it only checks the role and the account.",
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
    ...(environment ? forEnvironment : forWorkflows),
  ];
}
