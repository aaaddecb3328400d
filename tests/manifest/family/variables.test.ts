import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { writeFiles } from "../../support/files.ts";
import { contextOf, faultsOf, planOf } from "../../support/plan.ts";
import { check } from "../../support/property.ts";
import { brief, manifestOf, tree } from "../support.ts";

const sum = "ab".repeat(32);
const withEnv = (text, more = "") =>
  `name: app-{x-v}\nprovider: rootfs\nx-v: 1.10\nsystem: {release: trixie, scripts: [{run: "true", env: {A: ${JSON.stringify(text)}}}]}\n${more}`;
const envOf = async (...args) => (await manifestOf(withEnv(...args))).system.scripts[0].env.A;
const warningsOf = async (...args) => (await planOf(...args)).warnings.map(brief);

test("every kind of value takes variables, and is then read as if it had been typed", async () => {
  const { manifest, image } = await contextOf(`name: "{system.release}"
x-: {release: Trixie, host: mirror.example, size: 9g, type: XFS, account: 012345678901, region: eu-west-1, keep: 3, on: yes, sum: ${sum}}
provider: ec2
system: {release: "{x-.release}"}
volume: {partitions: {root: {size: "{x-.size}", filesystem: "{x-.type}"}}}
packages: {mirror: "https://{x-.host}/debian"}
plugins:
  file_copy: {files: [{url: "https://{x-.host}/{system.architecture}.tgz", sha256: "{x-.sum}", dst: "/opt/{name}"}]}
  ec2_publish:
    accounts: ["{x-.account}"]
    regions: ["{x-.region}"]
    imdsv2_only: "{x-.on}"
    launch_templates: [{name: "web-{system.release}"}]
    retention: {family: a, keep: "{x-.keep}"}`);
  expect([manifest.name, image.release.codename, image.mirrors.main]).toEqual([
    "trixie",
    "trixie",
    "https://mirror.example/debian",
  ]);
  expect(manifest.volume.partitions.root).toMatchObject({ size: 9 * 2 ** 30, filesystem: "xfs" });
  expect(manifest.plugins).toMatchObject({
    file_copy: { files: [{ url: "https://mirror.example/amd64.tgz", sha256: sum, dst: "/opt/trixie" }] },
    ec2_publish: {
      accounts: ["012345678901"],
      regions: ["eu-west-1"],
      imdsv2_only: true,
      launch_templates: [{ name: "web-trixie" }],
      retention: { keep: 3 },
    },
  });
});

test.each([
  ["{x-v}", "1.10"],
  ['{"version":{x-v}}', '{"version":1.10}'],
  ["{name}", "app-1.10"],
  ["{x-url}", "https://example.org/1.10/amd64"],
])("in a key that allows other braces, %s is %s", async (text, value) => {
  expect(await envOf(text, "x-url: https://example.org/{x-v}/{system.architecture}")).toBe(value);
});

test.each([
  "${name}",
  "{{name}}",
  "{{ name }}",
  "%{name}",
  "{a,b}",
  "a{2}",
  '{"a": {}}',
  "{% if a %}",
  "}{",
  "{system}",
])("%s stays as typed, with no warning", async (text) => {
  expect([await envOf(text), await warningsOf(withEnv(text))]).toEqual([text, []]);
});

test("a text without the name of a value stays as typed, whatever its braces", async () => {
  const { fill } = await contextOf(tree);
  const text = fc.string({ unit: fc.constantFrom("{", "}", "${name}", "{{name}}", "$&", "a", '"', " ", "\n") });
  check(fc.property(text, (typed) => fill(typed) === typed));
});

test("scripts, checks and content stay as typed", async () => {
  const { system, plugins, boot_test } = await manifestOf(`name: a
provider: rootfs
system: {release: trixie, scripts: ["echo {name}", {run: "echo {name}"}]}
boot_test: {checks: ["echo {name}"]}
plugins: {debconf: "a a/b string {name}", file_copy: {files: [{dst: /a, content: "{name}"}]}}`);
  const texts = [
    system.scripts[0],
    system.scripts[1].run,
    boot_test.checks[0],
    plugins.debconf,
    plugins.file_copy.files[0].content,
  ];
  expect(texts.filter((text) => !text.endsWith("{name}"))).toEqual([]);
});

test.each([
  ["{x-w}", "", "{x-w} names no single value, so it stays as typed; write {x-v}"],
  ["{system.relase}", "", "write {system.release}"],
  ["{x-a}", 'x-a: "{x-b}"\nx-b: "{x-a}"', "{x-a} is made of itself"],
  ["{plugins.root_password.password}", "plugins: {root_password: {password: planted}}", "is a secret"],
])("%s gets a warning", async (text, more, message) => {
  expect(await warningsOf(withEnv(text, more))).toContainEqual(expect.stringContaining(message));
  expect(await envOf(text, more)).toMatch(/^\{.*\}$/);
});

test("values that multiply each other end in a fault", async () => {
  const levels = Array.from({ length: 12 }, (_, level) => `x-${level}: "${`{x-${level + 1}}`.repeat(10)}"`);
  const [{ problem }] = await faultsOf(withEnv("{x-0}", `${levels.join("\n")}\nx-12: ""`));
  expect(problem).toBe("{x-0} stands for too much text");
});

test("a secret stays one through any number of variables", async () => {
  const more = 'x-url: "https://me:{x-word}@example.org/a"\nx-word: planted-word';
  const { input } = await contextOf(withEnv("{x-url}", more));
  expect(input.secrets).toContain("planted-word");
  expect(JSON.stringify(input.redacted)).not.toContain("planted");
});

test("what a template reads counts among the effective values", async () => {
  const workingDirectory = writeFiles({ "app.conf": "port={x-port} {x-prot}" });
  const templates = () => [{ at: [], file: `${workingDirectory}/app.conf` }];
  const settings = { plugins: [{ name: "conf", schema: { type: "object" }, tasks: [], templates, plan() {} }] };
  const text = `${tree}plugins: {conf: {}}\nx-port: 80\nx-unread: 1`;
  const { input, fill } = await contextOf(text, settings);
  expect([input.effective["x-port"], input.effective["x-unread"], fill("{x-port}")]).toEqual(["80", undefined, "80"]);
  expect(await warningsOf(text, settings)).toEqual([expect.stringContaining("write {x-port}")]);
});

describe("--set of an x- name", () => {
  const text = withEnv("{x-version}", "x-version: 1\noverrides: [{when: {x-debug: true}, packages: [gdb]}]");

  test.each([
    ["x-verison=2", ["nothing reads x-verison (set by an override); write x-version"]],
    ["x-other.a=2", ["nothing reads x-other.a (set by an override); remove it, or use it as {x-other.a}"]],
    ["x-version=2", []],
    ["x-debug=false", []],
  ])("%s warns with %j", async (setting, warnings) => {
    expect(await warningsOf(text, { overrides: [setting] })).toEqual(warnings);
  });
});
