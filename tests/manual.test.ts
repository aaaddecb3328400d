// The manual's workflows go through the linters in action/workflows.test.ts.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { Ajv } from "ajv";
import { globSync } from "tinyglobby";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { wholeSchema } from "../src/manifest/schema/editor.ts";
import { runCli } from "./support/cli.ts";
import { writeFiles } from "./support/files.ts";
import { blocksOf, pages } from "./support/manual.ts";
import { bundleDirectory, projectDirectory } from "./support/paths.ts";
import { scratch } from "./support/scratch.ts";

const read = (path) => readFileSync(join(projectDirectory, path), "utf8");
const filesOf = (...patterns) => globSync(patterns, { cwd: projectDirectory });

/** The anchors that GitHub gives a page's headings. A repeated one gets a number. */
function anchorsOf({ prose }) {
  const slugs = [...prose.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier ? `${slug}-${earlier}` : slug;
  });
}

/** Where a page's links lead within the project, as paths from its top. */
function linksOf({ path, prose }) {
  return [...prose.matchAll(/\]\((?!https:)([^)]*)\)/g)].map(([, link]) =>
    link.startsWith("#") ? path + link : join(dirname(path), link),
  );
}

function leadsNowhere(link) {
  const [path, anchor] = link.split("#");
  const page = pages.find((each) => each.path === path);
  return anchor === undefined ? !existsSync(join(projectDirectory, path)) : !page || !anchorsOf(page).includes(anchor);
}

describe("links", () => {
  test.each(pages)("those of $path lead to a file or a heading", (page) => {
    expect(linksOf(page).filter(leadsNowhere)).toEqual([]);
  });

  test("a missing file and a missing heading are noticed", () => {
    const prose = "[a](aws.md#tags) [b](aws.md#tag) [c](gone.md) [d](#the-chain) [e](#chain) [f](../LICENSE)";
    const broken = linksOf({ path: "docs/cache.md", prose }).filter(leadsNowhere);
    expect(broken).toEqual(["docs/aws.md#tag", "docs/gone.md", "docs/cache.md#chain"]);
  });

  test("the README leads to every page", () => {
    const linked = linksOf(pages.find(({ path }) => path === "README.md"));
    expect(filesOf("docs/**/*.md").filter((path) => !linked.includes(path))).toEqual([]);
  });

  test("the pages that messages and comments name exist", () => {
    const named = filesOf("src/**/*.ts", "action.yml").flatMap(
      (path) => read(path).match(/(?<![\w/])docs\/[\w/-]+\.(md|json)(#[\w-]+)?/g) ?? [],
    );
    expect(named).toContain("docs/aws.md");
    expect(named.filter(leadsNowhere)).toEqual([]);
  });
});

describe("manifests", () => {
  const schema = wholeSchema();
  const blocks = blocksOf("yaml").filter(([, text]) => Object.hasOwn(schema.properties, /^\w+/.exec(text)?.[0]));
  const manifests = blocks.filter(([, text]) => !/^jobs:/m.test(text));
  const examples = new Map(filesOf("examples/**/*.yml").map((path) => [read(path), join(projectDirectory, path)]));
  const isParent = (text) => examples.get(text)?.endsWith("/base.yml");
  const complete = manifests.filter(([, text]) => /^(name|extends):/m.test(text) && !isParent(text));

  test("the README's and the tutorial's are among the complete ones", () => {
    const paths = complete.map(([place]) => place.split(":")[0]);
    expect(paths).toEqual(expect.arrayContaining(["README.md", "docs/getting-started.md"]));
  });

  test.each(complete)("the one at %s passes a dry run without a warning", async (_, text) => {
    // A manifest from examples/ needs the files beside it.
    const file = examples.get(text) ?? join(writeFiles({ "image.yml": text }), "image.yml");
    const { status, stderr } = await runCli(["--dry-run", file]);
    expect([status, stderr]).toEqual([0, expect.not.stringContaining("warning")]);
  });

  const validate = new Ajv({ strict: false, allErrors: true }).compile(schema);
  test.each(manifests)("the keys at %s exist, also in a part of a manifest", (_, text) => {
    validate(parse(text));
    expect(validate.errors?.filter(({ keyword }) => keyword === "additionalProperties") ?? []).toEqual([]);
  });
});

test("the tutorial's manifest is the one that init writes, with the lines that it says to add", async () => {
  const directory = scratch();
  await runCli(["init", "--repository", "acme/images"], { directory });
  const [, text] = blocksOf("yaml").find(([place]) => place.startsWith("docs/getting-started.md"));
  const unedited = text.replace(/^.* # add this line\n/m, "").replace(/^boot_test:.*/ms, "");
  expect(unedited).toBe(readFileSync(join(directory, "image.yml"), "utf8"));
});

test("every flag in the manual's commands is one that the subcommand has", () => {
  const helps = read("docs/reference/command.md").split(/^## bootstrap-vz ?/m);
  const commands = blocksOf("sh").flatMap(([, text]) => [...text.matchAll(/bootstrap-vz (.*?)(?: -- | #|$)/gm)]);
  const unknown = commands.flatMap(([line, args]) => {
    const words = args.split(" ");
    const help = helps.find((each) => each.startsWith(`${words[0]}\n`)) ?? helps[1];
    return words.filter((word) => word.startsWith("--") && !help.includes(` ${word} `)).map((flag) => [line, flag]);
  });
  expect(commands.length).toBeGreaterThan(20);
  expect(unknown).toEqual([]);
});

test("the README's picture shows what the command prints; `node scripts/picture.js` draws it anew", () => {
  const out = join(scratch(), "review.svg");
  const args = ["scripts/picture.js", "--cli", join(bundleDirectory, "cli.js"), "--out", out];
  execFileSync(process.execPath, args, { cwd: projectDirectory });
  expect(read("docs/review.svg")).toBe(readFileSync(out, "utf8"));
});
