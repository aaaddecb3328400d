import { expect, test } from "vitest";
import { nobody } from "../stand-ins/actions/account.ts";
import { Job } from "../stand-ins/actions/runner.ts";
import { scratch } from "../support/scratch.ts";
import { succeeded } from "./job.ts";

const base = `name: "{x-role}-{system.architecture}"
provider: ec2
system: { release: trixie }
volume: { size: 8GiB }
`;
const role = (name, more = "") => `extends: common/base.yml\nx-role: ${name}\n${more}`;
const architectures = "matrix: { system.architecture: [amd64, arm64] }\n";

function dryRun(manifests, inputs) {
  const job = new Job(scratch(), { account: nobody, files: { "common/base.yml": base, ...manifests } });
  return job.run({ manifest: "*.yml", "dry-run": true, ...inputs });
}

test("the matrix has an entry for each target, and the input target picks from all manifests", async () => {
  const manifests = { "db.yml": role("db"), "web.yml": role("web", architectures) };
  const entriesOf = async (inputs) => JSON.parse(succeeded(await dryRun(manifests, inputs)).outputs.matrix).include;
  const entries = [
    { manifest: "db.yml", name: "db-amd64", provider: "ec2", architecture: "amd64" },
    { manifest: "web.yml", target: "amd64", name: "web-amd64", provider: "ec2", architecture: "amd64" },
    { manifest: "web.yml", target: "arm64", name: "web-arm64", provider: "ec2", architecture: "arm64" },
  ];
  expect(await entriesOf({ target: "" })).toEqual(entries);
  expect(await entriesOf({ target: "arm64" })).toEqual([entries[2]]);
  const { status, log } = await dryRun(manifests, { target: "arm46" });
  expect([status, log.all("error").at(-1)]).toEqual([2, expect.stringContaining("write arm64")]);
});

test.each([
  ["warning", "", 0],
  ["error", "matrix: { system.release: [trixie] }", 2],
])("a retention family of two manifests is a %s with %j", async (severity, matrix, expected) => {
  const retention = "plugins: { ec2_publish: { retention: { family: ours, keep: 2 } } }\n";
  const { status, log } = await dryRun({ "db.yml": role("db", retention), "web.yml": role("web", retention + matrix) });
  expect([status, log.all(severity)]).toEqual([
    expected,
    [expect.stringContaining("both have the retention family ours")],
  ]);
});

test("manifests whose targets add up to more than 256 are refused", async () => {
  const many = `name: "{x-role}-{x-n}"\nmatrix: { x-n: [${Array.from({ length: 129 }, (_, index) => index)}] }`;
  const { status, log } = await dryRun({ "db.yml": role("db", many), "web.yml": role("web", many) });
  expect([status, log.all("error")]).toEqual([2, [expect.stringContaining("the manifests have 258 targets")]]);
});
