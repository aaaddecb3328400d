import { spawnSync } from "node:child_process";
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { plugins } from "../../src/manifest/registry.ts";
import { runCli } from "../support/cli.ts";
import { projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { disk, sample, tree } from "./support.ts";

// Strict mode refuses any keyword that an editor would not know.
const { stdout } = await runCli(["schema"], { directory: projectDirectory });
const accepts = new Ajv({ strictTypes: false }).compile(JSON.parse(stdout));
const faultsIn = (text) => (accepts(parse(text)) ? [] : accepts.errors);

const examples = globSync(["manifests/**/*.yml", "examples/{plugin,family}/**/*.yml"], { cwd: projectDirectory }).map(
  (file) => [file, readFileSync(join(projectDirectory, file), "utf8")],
);

test.each([
  ...examples,
  ["the sample", sample("image.yml").replace('"0644"', "0644").replace('"1.10"', "1.10")],
  [
    "every short form",
    "name: a\nprovider: kvm\nsystem: {release: 13, architecture: x86_64}\npackages: [jq]\nvolume: {size: 2GiB}",
  ],
  ["asides and an empty plugin", `${tree}$schema: a.json\nx-a: 1\nplugins:\n  ntp:`],
  ["a base", "provider: ec2\nplugins: {ec2_publish: {retention: {keep: 3}}}"],
  ["a child", "extends: [a.yml, b.yml]\nsystem: {timezone: null, bootloader: null}\nplugins: {motd: {}, ntp: null}"],
  ["a matrix", "matrix: {system.release: [12, trixie]}\noverrides: [{when: {x-a: [b]}, x-c: 1, packages: [jq]}]"],
  [
    "variables for a word, a size and a number",
    'provider: kvm\nsystem: {architecture: "{x-a}"}\nvolume: {size: "{x-b}GiB"}\nboot_test: {timeout: "{x-c}"}',
  ],
])("the printed schema accepts %s", (_name, text) => {
  expect(faultsIn(text)).toEqual([]);
});

test.each([
  ["a key of another provider", disk.replace("kvm", "kvm, encrypted: true")],
  ["a backing of another provider", disk.replace("{partitions", "{backing: ebs, partitions")],
  ["a list's item without a key that it needs", "plugins: {file_copy: {files: [{content: a}]}}"],
  ["an override with no condition", "overrides: [{packages: [jq]}]"],
  ["an override's unknown key", "overrides: [{when: {x-a: b}, system: {timezon: UTC}}]"],
  ["a matrix with a single value", "matrix: {system.release: trixie}"],
  ["text for a number", "boot_test: {timeout: soon}"],
  ["a bad size", disk.replace("2GiB", "large")],
  ["an unknown plugin", `${tree}plugins: {motd: {}}`],
  ["a plugin's unknown key", `${tree}plugins: {ntp: {server: a}}`],
])("the printed schema refuses %s", (_name, text) => {
  expect(faultsIn(text)).not.toEqual([]);
});

test("the reference pages cover every plugin and input, and --check fails on a stale one", () => {
  const directory = scratch();
  const run = (...flags) =>
    spawnSync(process.execPath, ["scripts/reference.js", "--out", directory, ...flags], {
      cwd: projectDirectory,
      encoding: "utf8",
    });
  const page = (name) => readFileSync(join(directory, name), "utf8");
  expect(run().status).toBe(0);
  for (const { name } of plugins) expect(page("plugins.md")).toContain(`## ${name}\n`);
  const { inputs, outputs } = parse(readFileSync(join(projectDirectory, "action.yml"), "utf8"));
  for (const name of Object.keys({ ...inputs, ...outputs })) expect(page("action.md")).toContain(`| \`${name}\` |`);

  appendFileSync(join(directory, "manifest.md"), "by hand\n");
  expect(run("--check")).toMatchObject({
    status: 1,
    stderr: `${join(directory, "manifest.md")} is stale; run npm run docs\n`,
  });
});
