import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { familyPolicy } from "../../src/cli/init/policy.ts";
import { amiRequest } from "../aws/harness.ts";
import { Job } from "../stand-ins/actions/runner.ts";
import { runCli } from "../support/cli.ts";
import { scratch } from "../support/scratch.ts";

const init = (directory, ...args) => runCli(["init", "--repository", "Acme/images", ...args], { directory });
const read = (directory, path) => readFileSync(join(directory, path), "utf8");
const stepsOf = (directory, stem, job) =>
  parse(read(directory, `.github/workflows/${stem}-nightly.yml`)).jobs[job].steps;
const shell = (directory, script, env) =>
  execFileSync("sh", ["-ec", script], { cwd: directory, encoding: "utf8", env: { ...process.env, ...env } });

function write(directory, files, options) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, path)), { recursive: true });
    writeFileSync(join(directory, path), typeof content === "string" ? content : stringify(content), options);
  }
}

const atOrigin = (branch) => `git update-ref refs/remotes/origin/${branch} HEAD`;

test.each([
  [
    "origin's HEAD",
    `${atOrigin("trunk")}; git symbolic-ref refs/remotes/origin/HEAD refs/remotes/origin/trunk`,
    "trunk",
  ],
  ["origin's master", `${atOrigin("master")}; git branch main`, "master", "guessed"],
  ["a local main", "git branch main", "main", "guessed"],
  ["nothing else", "", "feature", "guessed"],
])(
  "on a feature branch, with %s, it prints the subject and says if it has guessed",
  async (_, setup, branch, guessed) => {
    const directory = scratch();
    const commit = "git -c user.name=a -c user.email=a@example.org commit -q --allow-empty -m first";
    shell(directory, `git init -q -b feature; ${commit}; ${setup}`);
    const { stderr } = await init(directory);
    const subject = `repo:Acme/images:ref:refs/heads/${branch}`;
    expect([stderr, read(directory, ".github/image-role.yml")]).toEqual(
      Array(2).fill(expect.stringContaining(subject)),
    );
    expect(/warning: .*--branch/.test(stderr)).toBe(guessed !== undefined);
  },
);

test("for an environment it writes only a role, which no branch may assume without that environment", async () => {
  const directory = scratch();
  const { stderr } = await init(directory, "production.yml", "--environment", "production");
  expect(stderr).toMatch(/trust repo:Acme\/images:environment:production\..*AWS_ROLE_ARN_PRODUCTION.*reviewers/s);
  expect([readdirSync(join(directory, ".github")), stderr.includes("warning")]).toEqual([
    ["production-role.yml"],
    false,
  ]);
  expect(read(directory, ".github/production-role.yml").match(/repo:.*/g)).toEqual([
    "repo:Acme/images:environment:production",
    "repo:Acme@*/images@*:environment:production",
  ]);
});

test("its command for the stack makes a provider only in an account that has none for GitHub", async () => {
  const directory = scratch();
  const [deploy] = /aws cloudformation deploy.*/.exec((await init(directory)).stderr);
  write(directory, { aws: '#!/bin/sh\n[ "$1" = iam ] && echo "$PROVIDERS" || echo "$@"' }, { mode: 0o755 });
  const choice = (...hosts) => {
    const rows = hosts.map((host) => `OPENIDCONNECTPROVIDERLIST\tarn:aws:iam::111122223333:oidc-provider/${host}`);
    const env = { PATH: `${directory}:${process.env.PATH}`, PROVIDERS: rows.join("\n") };
    return /CreateOidcProvider=(.*)/.exec(shell(directory, deploy, env))[1];
  };
  const github = "token.actions.githubusercontent.com";
  expect([choice(), choice(`${github}/enterprise`), choice(github, "gitlab.com")]).toEqual(["yes", "yes", "no"]);
});

test("in China, the workflow, the provider and the role agree on its audience", async () => {
  const directory = scratch();
  await init(directory, "--region", "cn-north-1");
  const { Provider, Role } = parse(read(directory, ".github/image-role.yml")).Resources;
  expect([
    stepsOf(directory, "image", "build")[1].with.audience,
    ...Provider.Properties.ClientIdList,
    ...Object.values(Role.Properties.AssumeRolePolicyDocument.Statement[0].Condition.StringEquals),
  ]).toEqual(Array(3).fill("sts.amazonaws.com.cn"));
});

test.each(["!b", " a: [b] #c"])("the action finds the manifest %j.yml by what the workflow says", async (stem) => {
  const job = new Job(scratch());
  await init(job.workspace, `${stem}.yml`);
  const planned = await job.start(stepsOf(job.workspace, stem, "plan")[1].with).finished;
  const [{ manifest }] = JSON.parse(planned.outputs.matrix).include;
  expect((await job.start({ manifest, "dry-run": true }).finished).status).toBe(0);
});

test("a name that would be an expression, a second line or a pattern is refused", async () => {
  const directory = scratch();
  for (const file of [`\${{ secrets.A }}.yml`, "a\nb.yml", "*.yml"])
    expect((await init(directory, file)).status).toBe(2);
  expect(readdirSync(directory)).toEqual([]);
});

test("a family gets one pair of workflows, a job for each target, and one role for them all", async () => {
  const job = new Job(scratch());
  const name = "{x-role}-{system.architecture}";
  write(job.workspace, {
    "base.yml": {
      ...{
        name,
        provider: "ec2",
        system: { release: "trixie" },
        matrix: { "system.architecture": ["amd64", "arm64"] },
      },
      volume: { size: "8GiB" },
      plugins: { cloud_init: {}, ec2_publish: { ssm_parameter: `/family/${name}` } },
    },
    "roles/web.yml": { extends: "../base.yml", "x-role": "web", plugins: { ec2_publish: { launch_test: {} } } },
    "roles/db.yml": { extends: "../base.yml", "x-role": "db", plugins: { ec2_publish: { regions: ["eu-west-1"] } } },
  });
  const { status, stderr } = await init(job.workspace, "roles/db.yml", "roles/web.yml");
  expect(status, stderr).toBe(0);
  expect(readdirSync(join(job.workspace, ".github/workflows"))).toEqual(["roles-check.yml", "roles-nightly.yml"]);

  const { outputs } = await job.start(stepsOf(job.workspace, "roles", "plan")[1].with).finished;
  const names = ["db-amd64", "db-arm64", "web-amd64", "web-arm64"];
  expect(JSON.parse(outputs.matrix).include.map((each) => each.name)).toEqual(names);
  expect(stepsOf(job.workspace, "roles", "build")[2].with.target).toMatch(/matrix\.target/);

  const [{ PolicyDocument }] = parse(read(job.workspace, ".github/roles-role.yml")).Resources.Role.Properties.Policies;
  const statement = (id) => PolicyDocument.Statement.find(({ Sid }) => Sid === id);
  expect(statement("PublishParameter").Resource.map((each) => each["Fn::Sub"].split("/").at(-1))).toEqual(names);
  expect(statement("AlwaysTagAtCreation").Condition.StringEquals["ec2:CreateAction"]).toEqual(
    expect.arrayContaining(["CopyImage", "RunInstances"]),
  );
});

test("the policy of 200 targets fits into a role, and says what it has widened for that", () => {
  const family = (length) =>
    Array.from({ length }, (_, index) => amiRequest({ publish: { ssm_parameter: `/family/debian-role-${index}` } }));
  expect(familyPolicy(family(24)).widened).toEqual([]);
  const { document, widened } = familyPolicy(family(200));
  expect(widened).toEqual(["arn:aws:ssm:*:*:parameter/family/debian-role-*"]);
  expect(JSON.stringify(document).length).toBeLessThan(10_240);
});
