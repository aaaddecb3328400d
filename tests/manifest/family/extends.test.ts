import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { mergeMaps } from "../../../src/document/merge.ts";
import { plain } from "../../../src/document/node.ts";
import { parseYaml } from "../../../src/document/yaml.ts";
import { showManifest } from "../../../src/manifest/family/show.ts";
import { planRequest } from "../../../src/planning/plan.ts";
import { readRequest } from "../../../src/planning/request.ts";
import { writeFiles } from "../../support/files.ts";
import { projectDirectory } from "../../support/paths.ts";
import { filesOf, planOf } from "../../support/plan.ts";
import { check } from "../../support/property.ts";
import { disk, tree } from "../support.ts";
import { faultsIn, plansOf, requestsOf, valuesOf } from "./support.ts";

const base = `${disk}packages: [jq]\nplugins:\n  ntp: {servers: [a.example]}\n`;
const child = (text, parent = base) => valuesOf({ "web.yml": `extends: base.yml\n${text}`, "base.yml": parent });

describe("merging", () => {
  test.each([
    ["system: {timezone: Europe/Oslo}", { system: { release: "trixie", timezone: "Europe/Oslo" } }],
    ["system: {release: 12}", { system: { release: "bookworm" } }],
    ["packages: [vim]", { packages: { install: ["jq", "vim"] } }],
    ["packages: {install: [vim]}", { packages: { install: ["jq", "vim"] } }],
    ["packages: !override [vim]", { packages: { install: ["vim"] } }],
    ["provider: {kernel: cloud}", { provider: { name: "kvm", kernel: "cloud" } }],
    ["volume: {size: 3GiB}", { volume: { partitions: { root: { size: "3GiB" } } } }],
    ["plugins:\n  ntp:", { plugins: { ntp: { servers: ["a.example"] } } }],
  ])("%s", async (text, values) => {
    expect(await child(text)).toMatchObject(values);
  });

  test.each([
    ["plugins: {ntp: null}", []],
    ["plugins: {ntp: ~, cloud_init: null}", []],
    ["plugins:\n  cloud_init:", ["ntp", "cloud_init"]],
    ["plugins: !override\n  cloud_init:", ["cloud_init"]],
  ])("%s leaves the plugins %j", async (text, names) => {
    expect(Object.keys((await child(text)).plugins)).toEqual(names);
  });

  test("null still turns a plugin on in a file that is merged into nothing", async () => {
    expect(Object.keys((await child("", `${tree}plugins: {ntp: null}`)).plugins)).toEqual(["ntp"]);
  });

  test("later parents win, and one that is reached twice counts once", async () => {
    const { name, packages } = await valuesOf({
      "roles/web.yml": "extends: [../a.json, ../more/b.yml]\npackages: [own]",
      "a.json": { extends: "base.yml", name: "a", packages: ["aa"] },
      "more/b.yml": "\uFEFFextends: ../base.yml\r\nname: b\r\npackages: [bb]\r\n",
      "base.yml": base,
    });
    expect([name, packages.install]).toEqual(["b", ["jq", "aa", "bb", "own"]]);
  });

  test("--set comes last, and can reach what a parent has", async () => {
    const files = { "web.yml": "extends: base.yml\npackages: [vim]", "base.yml": base };
    const { packages } = await valuesOf(files, { overrides: ["packages.install.0=git"] });
    expect(packages.install).toEqual(["git", "vim"]);
  });

  test("however a value is split between two files, merging puts it together again", () => {
    const { map } = fc.letrec((tie) => ({
      map: fc.dictionary(fc.constantFrom("a", "b", "c"), tie("value"), { noNullPrototype: true }),
      value: fc.oneof({ maxDepth: 3 }, fc.integer(), fc.array(fc.integer()), tie("map")),
    }));
    const split = (value, coins) => {
      const isFirst = coins.next().value;
      if (Array.isArray(value)) return [value.slice(0, Number(isFirst)), value.slice(Number(isFirst))];
      if (typeof value !== "object") return isFirst ? [value, undefined] : ["replaced", value];
      const parts = Object.entries(value).map(([key, part]) => [key, split(part, coins)]);
      return [0, 1].map((side) => Object.fromEntries(parts.map(([key, sides]) => [key, sides[side]])));
    };
    check(
      fc.property(map, fc.infiniteStream(fc.boolean()), (whole, coins) => {
        const [earlier, later] = split(whole, coins).map((part) => parseYaml(stringify(part), "part.yml"));
        expect(plain(mergeMaps(earlier, later))).toEqual(whole);
      }),
    );
  });
});

describe("a fault names its file and line", () => {
  test.each([
    [{ "base.yml": tree.replace("trixie", "trixy") }, 'base.yml:3 system.release cannot be "trixy"; write trixie'],
    [{ "base.yml": `${tree}packages:\n\t- jq` }, "base.yml:5 this line is indented with a tab"],
    [{ "base.yml": `${tree}plugins: {admin_user: {username: a, pubkey: key}}` }, "base.yml:4 key does not exist"],
    [{}, "web.yml:2 base.yml does not exist"],
    [{ "base.yml/file": "" }, "web.yml:2 base.yml is a directory"],
    [{ "base.yml": "extends: base.yml" }, "base.yml:1 the files form a circle: base.yml extends base.yml"],
    [
      { "base.yml": "extends: ./web.yml" },
      "base.yml:1 the files form a circle: web.yml extends base.yml extends web.yml",
    ],
    [{ "base.yml": "extends: {file: a.yml}" }, "base.yml:1 extends must name files"],
    [{ "base.yml": "extends: https://example.org/a.yml" }, "base.yml:1 extends must name files"],
    [{ "base.yml": "name: !override a" }, "base.yml:1 !override is for a list or a map"],
  ])("%j", async (files, message) => {
    expect(await faultsIn({ "web.yml": "x-a: 1\nextends: base.yml", ...files })).toEqual([
      expect.stringContaining(message),
    ]);
  });
});

describe("paths", () => {
  const files = {
    "images/web.yml": "extends: ../common/base.yml\nx-file: b\nplugins: {file_copy: {files: [{src: a, dst: /own}]}}",
    "images/a": "own",
    "common/base.yml": `${tree}external_plugins: [./motd.mjs]
packages: ["{manifest_dir}/tool.deb"]
plugins:
  motd: {message: hello}
  commands: {commands: [["cat {manifest_dir}/read"]], files: [conf/*]}
  file_copy:
    files:
      - {src: a, dst: /a}
      - {src: "{manifest_dir}/{x-file}", dst: /b}
      - {content: "{manifest_dir}", dst: /c}
`,
    "common/motd.mjs": readFileSync(join(projectDirectory, "examples/plugin/motd.mjs"), "utf8"),
    ...Object.fromEntries(["a", "b", "tool.deb", "read", "conf/c"].map((name) => [`common/${name}`, name])),
  };

  test("start at the file that holds them", async () => {
    const workingDirectory = writeFiles(files);
    const plan = await planRequest(await readRequest("images/web.yml", { workingDirectory }));
    const expected = Object.keys(files).filter((name) => !name.endsWith(".yml"));
    expect(filesOf(plan).toSorted()).toEqual(expected.toSorted().map((name) => join(workingDirectory, name)));
    expect(plan.parents).toEqual([join(workingDirectory, "common/base.yml")]);
    expect(plan.inputs.files.filter(({ name }) => name.startsWith("/"))).toEqual([]);
    expect(plan.effectiveValues().plugins.file_copy.files[2].content).toBe("{manifest_dir}");
  });

  test("stay right in what show prints, which plans as the files do", async () => {
    const [request] = await requestsOf(files);
    const { workingDirectory, startedAt } = request;
    const flat = await planOf(await showManifest(request), { file: "images/flat.yml", workingDirectory, startedAt });
    const plan = await planRequest(request);
    expect([flat.effectiveValues(), flat.inputs]).toEqual([plan.effectiveValues(), plan.inputs]);
  });

  test.each([
    ["{manifest_dir}/setup", ["images", "common"]],
    ["{manifest_dir}/../common2/setup", [undefined]],
  ])("a parent's command %s, which declares no files, may read %j", async (command, directories) => {
    const top = writeFiles({
      "images/web.yml": "extends: ../common/base.yml",
      "common/base.yml": `${tree}plugins: {commands: {commands: [["${command}"]]}}`,
    });
    const { inputs } = await planRequest(await readRequest("web.yml", { workingDirectory: join(top, "images") }));
    expect(inputs.undeclared.map(({ within }) => within?.path)).toEqual(
      directories.map((name) => name && join(top, name)),
    );
  });

  test("a parent may be named by an absolute path, and a variable may hold one", async () => {
    const elsewhere = writeFiles({
      "base.yml": `${tree}plugins: {file_copy: {files: [{src: a, dst: /a}, {src: "{x-file}", dst: /b}]}}`,
      a: "",
    });
    const [plan] = await plansOf({ "web.yml": `extends: ${elsewhere}/base.yml\nx-file: /etc/passwd` });
    expect(filesOf(plan)).toEqual([join(elsewhere, "a"), "/etc/passwd"]);
  });

  test("no output may replace a parent", async () => {
    const parent = { "web.yml": "extends: tree.manifest.yml", "tree.manifest.yml": tree };
    expect(await faultsIn(parent)).toEqual([expect.stringContaining("which is a file that the manifest extends")]);
  });
});

test("a request holds its parents, whatever becomes of the files", async () => {
  const [request] = await requestsOf({ "web.yml": "extends: base.yml", "base.yml": tree });
  writeFiles({ "base.yml": "changed" }, request.workingDirectory);
  expect((await planRequest(JSON.parse(JSON.stringify(request)))).name).toBe("tree");
});

test("show takes a file that is not complete, keeps what was typed, and hides secrets", async () => {
  const [request] = await requestsOf({
    "base.yml": `x-version: 1.10
x-word: &word planted-one
x-token: planted-two
packages: {mirror: "https://me:planted-three@mirror.example/debian"}
plugins:
  ntp:
  root_password: {password: *word}
  file_copy: {files: [{content: no, dst: "/{x-version}", permissions: 0644}]}`,
  });
  expect(await showManifest(request)).toEqual({
    "x-version": "1.10",
    "x-word": "***",
    "x-token": "***",
    packages: { mirror: "https://me:***@mirror.example/debian" },
    plugins: {
      ntp: {},
      root_password: { password: "***" },
      file_copy: { files: [{ content: "no", dst: "/{x-version}", permissions: "0644" }] },
    },
  });
});

test("an official manifest gives what it gave as one file", async () => {
  const startedAt = Date.now();
  const file = "manifests/official/bookworm-arm64.yml";
  const plan = await planRequest(await readRequest(file, { workingDirectory: projectDirectory, startedAt }));
  const alone = readFileSync(join(import.meta.dirname, "../samples/bookworm-arm64.yml"));
  const before = await planOf(alone, { file, workingDirectory: projectDirectory, startedAt });
  expect([plan.effectiveValues(), plan.imageId]).toEqual([before.effectiveValues(), before.imageId]);
});
