import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { brief, edit, manifestOf, meaningOf, sample, tree } from "../manifest/support.ts";
import { runCli } from "../support/cli.ts";
import { faultsOf } from "../support/plan.ts";
import { scratch } from "../support/scratch.ts";

const [yaml, json] = [sample("image.yml"), sample("image.json")];
const clean = await meaningOf(yaml);

const utf16 = (text) => Buffer.from(text, "utf16le");

test("the clean sample means what it says", () => {
  expect(clean.warnings).toEqual([]);
  expect(clean.manifest).toMatchObject({
    name: "debian-trixie-amd64",
    volume: { partitions: { root: { size: 8 * 1024 ** 3 } } },
    plugins: { file_copy: { files: [{ permissions: "0644" }] }, commands: { commands: [["echo one\necho two\n"]] } },
    tags: { Version: "1.10", Place: "Café" },
  });
});

describe.each([
  ["image.yml", yaml, "#"],
  ["image.json", json, "//"],
])("%s gives the same plan", (file, text, comment) => {
  test.each([
    ["as it is", text],
    ["with a byte-order mark", `\uFEFF${text}`],
    ["with two byte-order marks", `\uFEFF\uFEFF${text}`],
    ["in UTF-16LE", utf16(`\uFEFF${text}`)],
    ["in UTF-16BE", utf16(`\uFEFF${text}`).swap16()],
    ["in UTF-16LE without a mark", utf16(text)],
    ["in UTF-16BE without a mark", utf16(text).swap16()],
    ["with a Latin-1 comment", Buffer.concat([Buffer.from(`${comment} Jürgen\n`, "latin1"), Buffer.from(text)])],
    ["with CRLF", text.replaceAll("\n", "\r\n")],
    ["with CR", text.replaceAll("\n", "\r")],
    ["with CRLF converted twice", text.replaceAll("\n", "\r\r\n")],
    ["without a last line break", text.trimEnd()],
    ["with Ctrl+Z at the end", `${text}\x1a`],
    ["with 8 GiB", edit(text, "8GiB", "8 GiB")],
    ["with 8gib", edit(text, "8GiB", "8gib")],
    ["with 8GB", edit(text, "8GiB", "8GB")],
    ["with 8192M", edit(text, "8GiB", "8192M")],
    ["with Trixie", edit(text, "trixie", "Trixie")],
    ["with AMD64", edit(text, "amd64", "AMD64")],
    ["with EC2", edit(text, "ec2", "EC2")],
    ["with 1.10 unquoted", edit(text, '"1.10"', "1.10")],
  ])("%s", async (_how, content) => {
    expect(await meaningOf(content, { file })).toEqual(clean);
  });

  test("from the command, with an upper-case extension and spaces in the path", async () => {
    const directory = scratch();
    mkdirSync(join(directory, "My Images"));
    const path = `My Images/new ${file.toUpperCase()}`;
    writeFileSync(join(directory, path), text);
    const { status, stdout } = await runCli(["--dry-run", "--no-publish", "--json", path], { directory });
    expect(status).toBe(0);
    const expected = await meaningOf(yaml, { options: { publish: false } });
    expect(JSON.parse(stdout).tasks.map(({ name }) => name)).toEqual(expected.tasks);
  });

  test("with 644 for permissions, which stays octal", async () => {
    const { plugins } = await manifestOf(edit(text, '"0644"', "644"), { file });
    expect(plugins.file_copy.files[0].permissions).toBe("644");
  });
});

const partitions = / {4}root:\n.*?(?=plugins:)/s;

test.each([
  ["0644 unquoted", edit(yaml, '"0644"', "0644")],
  ["a leading ---", `---\n${yaml}`],
  ["a trailing ---", `${yaml}---\n`],
  ["a trailing --- and a comment", `${yaml}---\n# nothing more\n`],
  ["a trailing ...", `${yaml}...\n`],
  ["a %YAML directive", `%YAML 1.1\n---\n${yaml}`],
  ["yes and no", edit(edit(yaml, "true", "yes"), "false", "no")],
  ["On and OFF", edit(edit(yaml, "true", "On"), "false", "OFF")],
  ["a tab after a colon", edit(yaml, "release: ", "release:\t")],
  ["an alias", edit(yaml, partitions, "    root: &big {filesystem: ext4, size: 8GiB}\n    var: *big\n")],
  [
    "merge keys, where own keys and then earlier maps win",
    `x-small: &small {filesystem: ext4, size: 1GiB}\nx-xfs: &xfs {filesystem: xfs, size: 8GiB}\n${edit(
      yaml,
      partitions,
      "    root: {size: 8GiB, <<: [*small, *xfs]}\n    var: {<<: *xfs, filesystem: ext4}\n",
    )}`,
  ],
  ["a section whose keys are all commented out", edit(yaml, "packages:\n", "packages:\n  sources:\n  # extra: []\n")],
])("YAML gives the same plan with %s", async (_how, content) => {
  expect(await meaningOf(content)).toEqual(clean);
});

test.each([
  ["comments", `/* a\n b */ ${edit(json, '"trixie",', '"trixie", // "sid",')}`],
  ["trailing commas", edit(json, '"vim"]', '"vim",],')],
  ["tabs", json.replaceAll("  ", "\t")],
  ["a $schema", edit(json, "{", '{"$schema": "schema.json",')],
  ["0644 unquoted", edit(json, '"0644"', "0644")],
])("JSON gives the same plan with %s", async (_how, content) => {
  expect(await meaningOf(content, { file: "image.json" })).toEqual(clean);
});

test.each(["no", "1.10", "007", "1e3", "0x1F", "1_000", "12:30", "2026-01-02", ".inf", "12345678901234567890123"])(
  "where text is wanted, %s stays as typed",
  async (typed) => {
    expect((await manifestOf(edit(yaml, '"1.10"', typed))).tags.Version).toBe(typed);
  },
);

describe("what is ambiguous gets its line and its cause", () => {
  test.each([
    ["a tab", `${tree}packages:\n\tinstall: [vim]\n`, /^5:1 this line is indented with a tab/],
    ["a no-break space", `${tree}packages:\n\u00a0\u00a0install: [vim]\n`, /^5:1 .* a no-break space/],
    ["a repeated key", `${tree}name: other\n`, /^4:1 the key name is repeated: it is also on line 1/],
    ["an empty file", "", /^1:1 the file is empty/],
    ["only comments", "# soon\n---\n", /^1:1 the file is empty/],
    ["two documents", `${tree}---\n${tree}`, /^4:1 a second document starts here/],
    ["a list", "- name: tree\n", /^1:1 a manifest is a map of keys, but this is a list/],
    ["an unquoted variable", edit(tree, "tree", "{system.release}-x"), /^1:\d+ .* starts with \{ .* single quotes/],
    ["a lone unquoted variable", edit(tree, "tree", "{system.release}"), /^1:1 name must be text.* in quotes/],
    ["a Windows path in double quotes", `${tree}x-a: "C:\\images"\n`, /^4:\d+ within double quotes a backslash/],
    ["a tag", `${tree}x-a: !secret b\n`, /^4:6 YAML takes a value that starts with ! for a tag/],
    ["an alias without an anchor", `${tree}x-a: *.deb\n`, /^4:6 this alias names no anchor/],
    ["an alias within its anchor", `${tree}x-a: &a [*a]\n`, /^4:10 this alias names no anchor that ends before/],
    ["a merged list", `${tree}x-a: {<<: [1]}\n`, /^4:7 << merges maps only/],
    ["a merge conflict", `${tree}<<<<<<< HEAD\nx-a: 1\n=======\nx-a: 2\n>>>>>>> b\n`, /^4:1 .*merge conflict/],
    ["__proto__", `${tree}__proto__: {}\n`, /^4:1 __proto__ cannot be a key/],
    ["a size without a unit", edit(yaml, "8GiB", "8"), /^22:13 .*root.size is not a size: "8"; write a number and a/],
    [
      "a size that is no whole number of bytes",
      edit(yaml, "8GiB", "4.1GiB"),
      /not a whole number of bytes.*; write 4199MiB$/,
    ],
    ["a value in some code page", Buffer.from(yaml, "latin1"), /^39:10 this text is not UTF-8/],
    ["a Markdown fence", `\`\`\`yaml\n${tree}\`\`\`\n`, /^1:1 this is the fence of a Markdown/],
    ["binary data", Buffer.from([0x1f, 0x8b, 8, 0]), /^1:1 this is not plain text/],
    ["UTF-16 cut short", utf16(`\uFEFF${tree}`).subarray(0, 11), /^1:1 the file starts like UTF-16/],
  ])("YAML with %s", async (_what, content, message) => {
    expect((await faultsOf(content)).map(brief)).toEqual([expect.stringMatching(message)]);
  });

  test.each([
    ["a repeated key", '{"name": "a",\n "name": "b"}', /^2:2 the key name is repeated: it is also on line 1/],
    ["an empty file", " \n", /^1:1 the file is empty/],
    ["two documents", "{}\n{}", /^2:1 more follows the end of the document/],
    ["a missing comma", '{"a": 1\n "b": 2}', /^2:2 this is not valid JSON: comma expected/],
    ["single quotes", "{\n'a': 1}", /^2:1 this is not valid JSON.* double quotes/],
    ["a value in some code page", Buffer.from(json, "latin1"), /^48:14 this text is not UTF-8/],
    ["a NUL", edit(json, "Café", "\\u0000"), /^48:14 this text holds a NUL/],
    ["an open comment", "{}\n/* a", /^2:1 this is not valid JSON: unexpected end of comment/],
    ["a no-break space", '{\n\u00a0"a": 1}', /^2:1 .* a no-break space/],
  ])("JSON with %s", async (_what, content, message) => {
    expect((await faultsOf(content, { file: "image.json" })).map(brief)).toEqual([expect.stringMatching(message)]);
  });

  test("a name that tells no format", async () => {
    expect((await faultsOf(tree, { file: "image.txt" })).map(brief).join()).toMatch(/end the name with .yml/);
  });
});

describe("past a limit, a file is refused", () => {
  const laughs = (item) => Array.from({ length: 30 }, (_, n) => `x-${n + 1}: &a${n + 1} ${item(`*a${n}`)}\n`).join("");
  const wide = Array.from({ length: 5000 }, (_, n) => `k${n}: 1`).join(", ");

  test.each([
    ["size", "image.yml", `${tree}# ${"x".repeat(1024 ** 2)}`, /larger than the limit of 1 MiB/],
    ["flow nesting", "image.yml", "[".repeat(500_000), /deeper than the limit of 64/],
    ["block nesting", "image.yml", "- ".repeat(500_000), /deeper than the limit of 64/],
    ["JSON nesting", "image.json", "[".repeat(500_000), /deeper than the limit of 64/],
    ["nesting by aliases", "image.yml", `x-0: &a0 1\n${laughs((alias) => `[[[${alias}]]]`)}`, /deeper than the limit/],
    ["aliases", "image.yml", `x-0: &a0 1\n${laughs((alias) => `[${alias}, ${alias}]`)}`, /limit of 100000 values/],
    ["aliased text", "image.yml", `a: &a ${"x".repeat(500_000)}\nb: [${"*a, ".repeat(50)}]`, /or 16 MiB/],
    ["merges", "image.yml", `a: &a {${wide}}\nb: [${"{<<: *a}, ".repeat(50)}]`, /limit of 100000 values/],
  ])("%s", async (_limit, file, content, message) => {
    expect((await faultsOf(content, { file })).map(brief)).toEqual([expect.stringMatching(message)]);
  });

  test("but 5000 packages are ordinary", async () => {
    const names = Array.from({ length: 5000 }, (_, n) => `package${n}`);
    expect((await manifestOf(`${tree}packages: {install: [${names}]}`)).packages.install).toEqual(names);
  });
});

test.each([
  ["image.yml", "image.yml:4:1: the key name is repeated"],
  ["missing.yml", "missing.yml does not exist"],
  [".", ". is a directory"],
  ["/dev/zero", "larger than the limit"],
])("the command exits with 2 and no stack trace for %s", async (file, message) => {
  const directory = scratch();
  writeFileSync(join(directory, "image.yml"), `${tree}name: again\n`);
  const { status, stdout, stderr } = await runCli([file], { directory });
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toContain(message);
  expect(stderr).toContain("fix: ");
  expect(stderr).not.toMatch(/^\s+at /m);
});
