import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { workflowFaults } from "../action/linters.ts";
import { useAws } from "../aws/harness.ts";
import { roleOf } from "../aws/init-role.ts";
import { addTemplate } from "../stand-ins/aws/fleets.ts";
import { runCli, tryBuild } from "../support/cli.ts";
import { condaProgram } from "../support/conda.ts";
import { scratch } from "../support/scratch.ts";
import { tinyAmi } from "../support/tiny-ami.ts";

const init = (directory, ...args) => runCli(["init", ...args], { directory });
const read = (directory, path) => readFileSync(join(directory, path), "utf8");
const roleIn = (directory, stem = "image") => roleOf(read(directory, `.github/${stem}-role.yml`));

test("what it writes passes the dry run and the workflow linters, and trusts one branch", async () => {
  const directory = scratch();
  execFileSync("sh", ["-c", "git init -q && git remote add origin git@github.com:acme/images.git"], { cwd: directory });
  const { status, stderr } = await init(
    directory,
    "--branch",
    "prod",
    "--copy-to",
    "eu-west-1",
    "--share-with",
    "044455556666",
    "--architecture",
    "arm64",
  );
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/^1\. .*^2\. .*^3\. .*^4\. .*doctor/ms);
  expect(await runCli(["--dry-run", "image.yml"], { directory })).toMatchObject({
    status: 0,
    stderr: expect.not.stringContaining("warning"),
  });
  const workflows = readdirSync(join(directory, ".github/workflows"));
  expect(
    await Promise.all(workflows.map((name) => workflowFaults(read(directory, `.github/workflows/${name}`)))),
  ).toEqual([[], []]);
  expect(Object.values(roleIn(directory).AssumeRolePolicyDocument.Statement[0].Condition.StringLike)).toEqual([
    ["repo:acme/images:ref:refs/heads/prod", "repo:acme@*/images@*:ref:refs/heads/prod"],
  ]);
});

test("its template passes cfn-lint", async (context) => {
  const cfnLint = await condaProgram(context, "cfn-lint");
  const directory = scratch();
  await init(directory, "--repository", "acme/images", "--copy-to", "eu-west-1", "--share-with", "444455556666");
  expect(
    await cfnLint(["--include-checks", "I", "--template", join(directory, ".github/image-role.yml")]),
  ).toMatchObject({ status: 0, stdout: "" });
});

test("a second manifest gets its own workflows and its own role variable", async () => {
  const directory = scratch();
  for (const file of ["a/image.yml", "b/image.yml"]) await init(directory, "--repository", "a/b", file);
  expect(read(directory, ".github/workflows/b-image-nightly.yml")).toMatch(
    /AWS_ROLE_ARN_B_IMAGE.*manifest: b\/image.yml/s,
  );
  expect(read(directory, ".github/a-image-role.yml")).toContain("DeletionPolicy: Retain");
});

test("it overwrites nothing, and writes nothing for bad flags", async () => {
  const directory = scratch();
  for (const flags of [[], ["--repository", "a/b", "--release", "trixy"], ["--repository", "a/*"]])
    expect((await init(directory, ...flags)).status).toBe(2);
  expect(readdirSync(directory)).toEqual([]);
  await init(directory, "--repository", "a/b");
  writeFileSync(join(directory, ".github/image-role.yml"), "mine");
  expect((await init(directory, "--repository", "a/b")).stderr).toContain("Kept .github/image-role.yml");
  expect(read(directory, ".github/image-role.yml")).toBe("mine");
  expect((await init(directory, "--repository", "a/b", "--keep", "3")).stderr).toContain("--keep would have no effect");
});

test.each([
  ["its own settings", {}],
  [
    "further ones",
    {
      public: true,
      deprecate_after_days: 9,
      deregistration_protection: true,
      manifest_url: "s3://bucket/{%Y}.json",
      launch_templates: [{ name: "web", set_default: true }],
    },
  ],
])(
  "the role for %s lets two nights through, and allows nothing that a night, its undoing or a listing does not call",
  async (_, more) => {
    const directory = scratch();
    await init(directory, "--repository", "a/b", "--keep", "1", "--copy-to", "eu-west-1");
    const ec2_publish = { ...parse(read(directory, "image.yml")).plugins.ec2_publish, ...more };
    writeFileSync(join(directory, "tiny.json"), JSON.stringify(tinyAmi("auto", { ec2_publish })));
    await init(directory, "tiny.json", "--repository", "a/b");
    const policy = roleIn(directory, "tiny").Policies[0].PolicyDocument;

    const aws = await useAws({ policy });
    addTemplate(aws.cloud, "web", ["ami-1"]);
    aws.cloud.boot = () => ({ console: () => "bootstrap-vz probe: done\n", stop() {} });
    for (const name of ["first", "second"]) {
      const { status, stderr } = await tryBuild(join(directory, "tiny.json"), { args: ["--set", `name=${name}`] });
      expect([status, stderr]).toEqual([0, expect.not.stringContaining("warning")]);
    }
    expect(aws.images().map(({ name }) => name)).toEqual(["second", "second"]);
    const listed = await runCli(["images", "tiny.json"], { directory });
    expect([listed.status, listed.stderr]).toEqual([0, "2 AMIs.\n"]);
    const uncalled = policy.Statement.flatMap(({ Action }) => Action).filter(
      (action) => aws.callsOf(action).length === 0,
    );
    expect(uncalled.filter((action) => !/Delete|DescribeLaunchConfigurations|Parameters$|Key/.test(action))).toEqual(
      [],
    );
  },
);
