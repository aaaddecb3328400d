import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { sbomFaults } from "../debian/cyclonedx.ts";
import { Job } from "../stand-ins/actions/runner.ts";
import { projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { awsAccount, runnerAccount, succeeded } from "./job.ts";

const read = (path) => readFileSync(join(projectDirectory, path), "utf8");

test("the nightly workflow's step publishes an official manifest under the documented policy", async () => {
  const aws = await awsAccount();
  const manifest = "manifests/official/bookworm-amd64.yml";
  const files = Object.fromEntries([manifest, "manifests/official/base/debian.yml"].map((path) => [path, read(path)]));
  const job = new Job(scratch(), { account: runnerAccount(), env: aws.env, files });
  const step = parse(read(".github/workflows/nightly.yml")).jobs.build.steps.find(({ id }) => id === "build");
  const { outputs, log } = succeeded(await job.run({ ...step.with, manifest, target: "" }));

  expect(log.annotations).toEqual([]);
  expect(JSON.parse(outputs.tasks)).toContainEqual(expect.objectContaining({ name: "boot-test", status: "done" }));
  const amis = JSON.parse(outputs["ami-ids"]);
  expect(Object.keys(amis).toSorted()).toEqual(["eu-central-1", "us-east-1", "us-west-2"]);
  for (const [region, id] of Object.entries(amis)) {
    expect(aws.cloud.parameters.get(`${region} /images/debian/bookworm/amd64`)).toBe(id);
  }

  const sbom = JSON.parse(readFileSync(outputs["sbom-path"], "utf8"));
  expect(sbomFaults(sbom)).toEqual([]);
  expect(sbom.components.find(({ name }) => name === "curl").purl).toMatch(/^pkg:deb\/debian\/curl@.*distro=debian-12/);
});
