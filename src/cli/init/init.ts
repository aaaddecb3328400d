import { spawnSync } from "node:child_process";
import { existsSync, statSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, extname, relative } from "node:path";
import type { AmiRequest } from "../../aws/settings/request.ts";
import { planRequest } from "../../planning/plan.ts";
import { requestOf } from "../../planning/request.ts";
import { InputError } from "../../support/errors.ts";
import { shellJoin } from "../../support/quote.ts";
import { Printer } from "../printer.ts";
import { newManifest, nightlyWorkflow, pullRequestWorkflow } from "./files.ts";
import { type InitFlags, placeholderAction } from "./flags.ts";
import { roleTemplate } from "./role.ts";

/** Writes whichever is missing of a manifest, its two workflows and the template of its AWS role. */
export async function init(file: string, flags: InitFlags, manifestFlags: readonly string[]): Promise<void> {
  const printer = new Printer(flags);
  const manifest = relative(".", file);
  if (manifest.startsWith("../") || git("rev-parse", "--show-prefix")) {
    throw InputError.of(
      "the workflows go to the top of the repository, and the manifest below it",
      "run init there, with a path inside it",
    );
  }
  if (existsSync(manifest) && manifestFlags.length > 0) {
    throw InputError.of(
      `${manifest} exists, so ${manifestFlags.join(" and ")} would have no effect`,
      "edit the manifest instead, or name a new one",
    );
  }
  const repository =
    flags.repository ?? /github\.com[:/]([\w.-]+\/[\w.-]+?)(\.git)?\/?$/.exec(git("remote", "get-url", "origin"))?.[1];
  if (!repository)
    throw InputError.of("git knows no origin on GitHub for the role to trust", "add --repository OWNER/NAME");
  const branch =
    flags.branch ??
    (git("symbolic-ref", "--short", "refs/remotes/origin/HEAD").replace("origin/", "") ||
      git("branch", "--show-current") ||
      "main");
  if (!(statSync(manifest, { throwIfNoEntry: false })?.isFile() ?? /\.ya?ml$/.test(manifest)))
    throw InputError.of(`${file} is neither a manifest nor the name for a new one`, "name a file that ends in .yml");

  const text = existsSync(manifest) ? await readFile(manifest) : newManifest(flags);
  const ami = await lastingRequest(manifest, text);
  const { snapshot_method, profile, credentials } = ami.provider;
  if (snapshot_method === "attach" || profile || credentials) {
    throw InputError.of(
      `${manifest} has credentials of its own or attaches a volume, but the workflow assumes a role on GitHub's runners`,
      "remove provider.profile, provider.credentials and provider.snapshot_method",
    );
  }
  const stem = manifest.slice(0, -extname(manifest).length || undefined).replaceAll("/", "-");
  const role = `.github/${stem}-role.yml`;
  const workflow = {
    stem,
    manifest,
    action: flags.action,
    // Each manifest has a role of its own.
    variable: stem === "image" ? "AWS_ROLE_ARN" : `AWS_ROLE_ARN_${stem.toUpperCase().replace(/\W/g, "_")}`,
    region: ami.provider.region ?? flags.region,
    architecture: ami.architecture,
  };
  const files = [
    [manifest, text],
    [`.github/workflows/${stem}-nightly.yml`, nightlyWorkflow(workflow)],
    [`.github/workflows/${stem}-check.yml`, pullRequestWorkflow(workflow)],
    [role, roleTemplate(ami, { repository, branch })],
  ] as const;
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
  const owner =
    flags.action === placeholderAction
      ? "Put the action's owner in the place of OWNER in both workflows, then commit"
      : "Commit";
  for (const line of [
    "",
    "1. Create the role. If the account trusted GitHub before this stack, add --parameter-overrides CreateOidcProvider=no.",
    `   aws cloudformation deploy ${shellJoin([...stack, "--template-file", role])} --capabilities CAPABILITY_IAM`,
    "2. Tell the workflow of it.",
    `   gh variable set ${workflow.variable} --repo ${repository} --body "$(aws cloudformation describe-stacks ${shellJoin(stack)} --query 'Stacks[0].Outputs[0].OutputValue' --output text)"`,
    `3. ${owner} these files and push them to ${branch}.`,
  ])
    printer.line(line);
}

/** The AMI's settings, with a wildcard where a name holds the date, since the role has to serve on other days too. */
async function lastingRequest(file: string, text: string | Uint8Array): Promise<AmiRequest> {
  const on = async (day: string) => (await planRequest(requestOf(file, text, { startedAt: Date.parse(day) }))).ami;
  const [ami, later] = [await on("2001-01-01T01:01:01Z"), await on("2112-12-22T22:22:22Z")];
  if (!ami || !later)
    throw InputError.of(
      `${file} publishes no AMI`,
      "name a manifest with provider ec2, a recipe that has ec2-publish without any -t, or a new file",
    );
  const publish = { ...ami.publish };
  for (const key of ["ssm_parameter", "manifest_url"] as const) {
    const [one, other = ""] = [ami.publish[key], later.publish[key]];
    if (one === undefined || one === other) continue;
    const dateStart = [...one].findIndex((letter, index) => letter !== other[index]);
    publish[key] = `${one.slice(0, dateStart)}*`;
  }
  return { ...ami, publish };
}

/** Gives nothing outside a repository, or without git. */
function git(...args: string[]): string {
  const { status, stdout } = spawnSync("git", args, { encoding: "utf8" });
  return status === 0 ? stdout.trim() : "";
}
