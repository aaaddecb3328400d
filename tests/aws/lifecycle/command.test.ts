import { expect, test } from "vitest";
import { Job } from "../../stand-ins/actions/runner.ts";
import { runCli } from "../../support/cli.ts";
import { writeFiles } from "../../support/files.ts";
import { scratch } from "../../support/scratch.ts";
import { useAws } from "../harness.ts";
import { night } from "./harness.ts";

const web = {
  name: "web-{system.release}-{%Y}{%m}{%d}",
  provider: "ec2",
  system: { release: "trixie", architecture: "amd64" },
  volume: { size: "8GiB" },
  plugins: {
    cloud_init: {},
    file_copy: { files: [{ src: "built/by/an/earlier/step", dst: "/opt/" }] },
    ec2_publish: { ssm_parameter: "/images/{system.release}" },
  },
};
const family = { ...web, matrix: { "system.release": ["bookworm", "trixie"] } };

test("each target finds its own AMIs by their dated names, without the files or the lock that a build needs", async () => {
  await useAws();
  for (const name of ["web-trixie-20260101", "web-trixie-20260102", "web-bookworm-20260102"])
    await night(name, { publish: { ssm_parameter: `/images/${name.split("-")[1]}` } });
  const directory = writeFiles({ "web.json": family, "web.trixie.lock.json": "<<<<<<< HEAD" });

  const listed = await runCli(["images", "--json", "web.json"], { directory });
  expect(listed.status, listed.stderr).toBe(0);
  expect(JSON.parse(listed.stdout).map(({ images }) => images.length)).toEqual([1, 2]);
  expect(await runCli(["rollback", "--target", "trixie", "web.json"], { directory })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^REGION .*\nus-east-1 +parameter \/images\/trixie +ami-\w+ +ami-/),
    stderr: expect.stringContaining("Rolled back to web-trixie-20260101"),
  });
});

test.each([
  ["one AMI is named for several images", family, "ami-12345678"],
  ["names no AMI", web, "latest"],
  ["no AMI is published by", { ...web, provider: "kvm", plugins: {} }, "ami-12345678"],
])("a promotion that ends with '%s' makes no call", async (problem, manifest, ami) => {
  const aws = await useAws();
  const directory = writeFiles({ "web.json": manifest });
  const { status, stderr } = await runCli(["promote", "web.json", "--ami", ami], { directory });
  expect([status, stderr, aws.calls]).toEqual([2, expect.stringContaining(problem), []]);
});

test("the action asks for its own input if a promotion has no AMI", async () => {
  const job = new Job(scratch(), { files: { "web.json": JSON.stringify(web) } });
  const { status, log } = await job.run({ manifest: "web.json", command: "promote" });
  expect([status, log.all("error")]).toEqual([2, [expect.stringContaining("the input ami")]]);
});
