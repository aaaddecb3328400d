import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { condaProgram } from "../support/conda.ts";
import { writeFiles } from "../support/files.ts";
import { blocksOf } from "../support/manual.ts";
import { projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { actionFaults, lintFaults, parserFaults, workflowFaults } from "./linters.ts";

const read = (path) => readFileSync(join(projectDirectory, path), "utf8");
const action = parse(read("action.yml"));
const publishedName = "OWNER/bootstrap-vz-action@v1";

const ownWorkflows = readdirSync(join(projectDirectory, ".github/workflows")).map((name) => [
  name,
  read(`.github/workflows/${name}`),
]);
const documented = blocksOf("yaml").filter(([, text]) => /^jobs:/m.test(text));

describe.each([...ownWorkflows, ...documented])("%s", (_, text) => {
  test("passes actionlint and GitHub's parser", async () => {
    expect(await workflowFaults(text)).toEqual([]);
  });

  test("uses only inputs and outputs that the action has", () => {
    const steps = Object.values(parse(text).jobs).flatMap((job) => job.steps ?? []);
    for (const step of steps.filter(({ uses }) => uses === "./" || uses === publishedName)) {
      expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(Object.keys(step.with)));
      const outputs = [...text.matchAll(RegExp(`steps\\.${step.id}\\.outputs\\.([\\w-]+)`, "g"))];
      expect(Object.keys(action.outputs)).toEqual(expect.arrayContaining(outputs.map(([, name]) => name)));
    }
  });
});

test("the manual's single steps use only inputs that the action has", () => {
  const parts = blocksOf("yaml").filter(([, text]) => /^(steps:|with:|- uses:|- run:)/m.test(text));
  const steps = parts.flatMap(([, text]) => parse(text).steps ?? parse(text));
  const inputs = steps
    .filter(({ uses = publishedName, run }) => uses === publishedName && !run)
    .flatMap((step) => Object.keys(step.with));
  expect(inputs).toContain("manifest");
  expect(Object.keys(action.inputs)).toEqual(expect.arrayContaining(inputs));
});

test("action.yml passes GitHub's parser", () => {
  expect(actionFaults(read("action.yml"))).toEqual([]);
});

test("zizmor finds nothing in our workflows or in the manual's", async (context) => {
  const zizmor = await condaProgram(context, "zizmor");
  const audit = (...paths) =>
    zizmor(["--offline", "--strict-collection", "--config", ".github/zizmor.yml", ...paths], { cwd: projectDirectory });
  const inWorkflows = (texts) =>
    writeFiles(Object.fromEntries(texts.map((text, index) => [`.github/workflows/${index}.yml`, text])));

  const { status, stdout } = await audit(".github", "action.yml", inWorkflows(documented.map(([, text]) => text)));
  expect(status, stdout).toBe(0);
  const unpinned = read(".github/workflows/pull-request.yml").replace("actions/checkout", "someone/checkout");
  expect((await audit(inWorkflows([unpinned]))).stdout).toContain("unpinned-uses");
});

test("the linters notice faults", async () => {
  const nightly = read(".github/workflows/nightly.yml");
  expect(await lintFaults(nightly.replace("id: build", "id: other"))).not.toEqual([]);
  expect(parserFaults(nightly.replace("needs:", "need:"))).not.toEqual([]);
  expect(actionFaults(read("action.yml").replace("post:", "after:"))).not.toEqual([]);
});

test.each([
  ["nightly.yml", "action"],
  ["pull-request.yml", "review"],
])("the manual shows %s as it is", (name, page) => {
  expect(read(`docs/${page}.md`)).toContain(
    read(`.github/workflows/${name}`).replaceAll("uses: ./", `uses: ${publishedName}`),
  );
});

test("a release waits for the release tests of every area that has any", () => {
  const { jobs } = parse(read(".github/workflows/release.yml"));
  const files = globSync("**/*.release.test.ts", { cwd: join(projectDirectory, "tests") });
  expect(new Set(jobs["release-tests"].strategy.matrix.area)).toEqual(new Set(files.map((file) => file.split("/")[0])));
  expect(jobs.release.needs).toEqual(["checks", "release-tests"]);
});

test("the major tag moves to the newest release: not to an older one, nor to a tag whose checks failed", () => {
  const [origin, cwd] = [scratch(), scratch()];
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"];
  const git = (...args) => execFileSync("git", [...identity, ...args], { cwd, encoding: "utf8", stdio: "pipe" });
  git("init", "--bare", origin);
  git("clone", origin, ".");
  const { steps } = parse(read(".github/workflows/release.yml")).jobs.release;
  const { run } = steps.find(({ name }) => name?.startsWith("Move"));

  expect(steps.findIndex(({ name }) => name?.startsWith("Publish"))).toBe(steps.length - 2);
  const bin = writeFiles({ gh: '#!/bin/sh\ncat "$0.releases"' });
  chmodSync(join(bin, "gh"), 0o755);
  const addTag = (tag) => {
    git("commit", "--allow-empty", "--message", tag);
    git("tag", "--annotate", "--message", tag, tag);
  };
  addTag("v1.99.0");

  const majorAfter = (tag) => {
    addTag(tag);
    appendFileSync(join(bin, "gh.releases"), `${tag}\n`);
    const env = { ...process.env, PATH: `${bin}:${process.env.PATH}`, GITHUB_REF_NAME: tag };
    execFileSync("bash", ["-ec", run], { cwd, env, stdio: "pipe" });
    return git("-C", origin, "log", "-1", "--format=%s", "v1").trim();
  };
  expect(["v1.9.0", "v1.10.0", "v1.9.1", "v2.0.0"].map(majorAfter)).toEqual(["v1.9.0", ...Array(3).fill("v1.10.0")]);
});
