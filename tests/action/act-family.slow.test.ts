import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { planRequest } from "../../src/planning/plan.ts";
import { readRequests } from "../../src/planning/request.ts";
import { useAws } from "../aws/harness.ts";
import { runCli } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { projectDirectory } from "../support/paths.ts";
import { taskNames } from "../support/plan.ts";
import { scratch } from "../support/scratch.ts";
import { act, copyOfAction, startRepository } from "./act.ts";

const targets = ["web", "worker"].flatMap((role) =>
  ["staging", "production"].flatMap((env) => ["amd64", "arm64"].map((machine) => `${role}-${env}-${machine}`)),
);

/** The stand-in's credentials are in the environment already. */
const assumeRole = { runs: { using: "composite", steps: [{ run: "true", shell: "sh" }] } };

/** The manual's example, with the workflows and the role that init writes for it. */
async function exampleRepository() {
  const cwd = scratch();
  cpSync(join(projectDirectory, "examples/family"), cwd, { recursive: true });
  const { status, stderr } = await runCli(["init", "--repository", "example/images", "images.yml"], { directory: cwd });
  expect(status, stderr).toBe(0);
  const actions = {
    "OWNER/bootstrap-vz-action@v1": copyOfAction(),
    "aws-actions/configure-aws-credentials@v6": writeFiles({ "action.yml": stringify(assumeRole) }),
  };
  const flags = Object.entries(actions).flatMap((pair) => ["--local-repository", pair.join("=")]);
  return { cwd, flags, commit: startRepository(cwd), read: (path) => readFileSync(join(cwd, path), "utf8") };
}

/** A parent that puts BusyBox in the place of Debian, since act has no network here and eight images have to be quick. */
async function busyboxParent(workingDirectory) {
  const options = { bootTest: true, skipUnchanged: true };
  const requests = await readRequests("images.yml", { workingDirectory, options });
  const names = (await Promise.all(requests.map((request) => planRequest(request)))).flatMap(taskNames);
  const needsNoDebian =
    /-(volume|partitions|specials|aws|regions|disk|amis|parameters)$|^(deliver-image|register-ami)$/;
  const without = [...new Set(names)].filter((name) => !needsNoDebian.test(name));
  return stringify({
    external_plugins: [join(projectDirectory, "tests/support/plugins/tiny-system.mjs")],
    plugins: { tiny_system: { without } },
  });
}

test("the manual's family goes through the pull request workflow", async (context) => {
  const { cwd, flags, commit, read } = await exampleRepository();
  commit({
    "base.yml": read("base.yml").replace("keep: 5", "keep: 2"),
    "images.yml": read("images.yml").replace("222222222222", "333333333333").replace("[nginx]", "[nginx, jq]"),
  });

  const log = await act(context, cwd, "pull_request", "images-check.yml", { flags });
  const summary = log.slice(log.indexOf("Summary"));
  expect(summary.match(/^\w.*, in .*:$/gm)).toEqual([
    "Sharing, in images.yml where x-env is production:",
    "Retention, in all 8 targets:",
    "Other changes, in all 8 targets:",
    "Other changes, in images.yml where x-role is web:",
    "Other changes, in images.yml where x-env is production:",
  ]);
  for (const line of ["+ plugins.ec2_publish.accounts: 333333333333", "~ file base.yml", "+ package jq"]) {
    expect(summary.split("\n").filter((each) => each === line)).toEqual([line]);
  }
});

test("and through the nightly workflow, whose one role publishes each target as its own", async (context) => {
  const { cwd, flags, commit, read } = await exampleRepository();
  const role = parse(
    read(".github/images-role.yml"),
    (_key, value) => value?.["Fn::Sub"]?.replace(/\$\{AWS::Partition\}/, "aws") ?? value,
  );
  const aws = await useAws({ policy: role.Resources.Role.Properties.Policies[0].PolicyDocument });
  commit({ "busybox.yml": await busyboxParent(cwd), "base.yml": `extends: busybox.yml\n${read("base.yml")}` });

  flags.push("--var", "AWS_ROLE_ARN_IMAGES=arn:aws:iam::123456789012:role/images");
  await act(context, cwd, "schedule", "images-nightly.yml", { flags, aws });

  expect(aws.images()).toHaveLength(targets.length);
  for (const target of targets) {
    const id = aws.cloud.parameters.get(`us-east-1 /images/${target}`);
    expect(aws.images().find((image) => image.id === id)).toMatchObject({
      name: expect.stringMatching(`^${target}-\\d{12}$`),
      architecture: target.endsWith("arm64") ? "arm64" : "x86_64",
      sharedWith: [target.includes("staging") ? "111111111111" : "222222222222"],
    });
  }
});
