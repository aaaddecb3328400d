import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { globSync } from "tinyglobby";
import { expect, test } from "vitest";
import { nobody } from "../stand-ins/actions/account.ts";
import { Job } from "../stand-ins/actions/runner.ts";
import { projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { cacheService, succeeded } from "./job.ts";

const manifest = ({ name = "demo", release = "trixie", size = "2GiB", rest = "" } = {}) => `name: ${name}
provider: { name: kvm }
system:
  release: ${release}
volume:
  partitions:
    root: { size: ${size} }
${rest}`;

const newJob = (files, env) => new Job(scratch(), { account: nobody, files, env });
const dryRun = (files, inputs) => newJob(files).run({ manifest: "*.yml", "dry-run": true, ...inputs });

test("a user with no privilege gets the tasks, and neither step calls the cache service", async () => {
  const cache = await cacheService();
  const job = newJob({ "image.yml": manifest() }, cache.env);
  const { outputs, summary, log } = succeeded(await job.run({ manifest: "image.yml", "dry-run": true }));

  expect(JSON.parse(outputs.tasks)).toContainEqual({
    name: "bootstrap",
    phase: "os-installation",
    status: "planned",
    seconds: 0,
  });
  expect(JSON.parse(outputs.result)).toMatchObject({ name: "demo", dryRun: true });
  expect(outputs).toMatchObject({ "image-name": "demo", "ami-id": "", "ami-ids": "{}" });
  expect(summary).toMatch(/^\| os-installation \| .*<code>bootstrap<\/code>/m);
  expect(summary).toMatch(/^```mermaid\nflowchart/m);
  expect(log.annotations).toEqual([]);
  expect(cache.operations).toEqual([]);
});

test("the official manifests give a matrix with both architectures, and no warning", async () => {
  const directory = join(projectDirectory, "manifests/official");
  const files = Object.fromEntries(
    globSync("**", { cwd: directory }).map((name) => [name, readFileSync(join(directory, name))]),
  );
  const { outputs, log } = succeeded(await dryRun(files));
  expect(log.annotations).toEqual([]);
  expect(JSON.parse(outputs.matrix).include).toEqual(
    ["bookworm", "trixie"].flatMap((release) =>
      ["amd64", "arm64"].map((architecture) => ({
        manifest: `${release}-${architecture}.yml`,
        name: expect.stringContaining(`debian-${release}-${architecture}-`),
        provider: "ec2",
        architecture,
      })),
    ),
  );
});

test("lines, globs and exclusions name each file once, in order", async () => {
  const names = ["z.yml", "a/[x] y.yml", "a/b/c.yml", "a/old.yml"];
  const files = Object.fromEntries(names.map((file, index) => [file, manifest({ name: `image${index}` })]));
  const lines = "./z.yml\n\na/[x] y.yml\n**/*.yml\n!a/old.yml";
  const { outputs } = succeeded(await dryRun(files, { manifest: lines }));
  const listed = JSON.parse(outputs.matrix).include.map((entry) => entry.manifest);
  expect(listed).toEqual(["./z.yml", "a/[x] y.yml", "a/b/c.yml"]);
  expect(JSON.parse(outputs.results).map(({ name }) => name)).toEqual(["image0", "image1", "image2"]);
});

test("every fault of every manifest is annotated on its line", async () => {
  const copying = (src) => `plugins:\n  file_copy:\n    files:\n      - { src: ${src}, dst: /etc/motd }\n`;
  const { status, log, summary, outputs } = await dryRun({
    "a.yml": manifest({ release: "trixy" }),
    "b.yml": manifest({ name: "demo-{system.nothing}" }),
    "c.yml": manifest({ name: "c", rest: copying("missing.txt") }),
    "d.yml": manifest({ name: "d", rest: copying("/only/on/the/build/host") }),
    "e.yml": manifest({ name: "debian+extras" }).replace("kvm", "ec2"),
  });
  expect(status).toBe(2);
  expect(log.annotations.map(({ level, file, line }) => `${level} ${file}:${line}`)).toEqual([
    "error a.yml:4",
    "error b.yml:1",
    "error c.yml:11",
    "warning d.yml:11",
    "error e.yml:1",
  ]);
  expect(summary.match(/^(error|warning): [a-e]\.yml:\d+/gm)).toHaveLength(5);
  expect(outputs.matrix).toBeUndefined();
});

test("all faults of the inputs come at once", async () => {
  const inputs = { manifest: "none/*.yml", publish: "no", cache: "off", "template-vars": "token=hunter2", base: "x" };
  const { status, log, post } = await newJob().run(inputs);
  expect(status).toBe(2);
  expect(log.all("error").map((message) => /the input ([\w-]+)/.exec(message)[1])).toEqual([
    "cache",
    "publish",
    "manifest",
    "template-vars",
    "base",
  ]);
  expect(log.all("error").join()).not.toContain("hunter2");
  expect(post.status).toBe(0);
});

test("a fault is quoted as it is, so that the runner can mask a secret that only it knows", async () => {
  const { log, summary } = await dryRun({ "a.yml": manifest() }, { set: "system.release=s3cr_t&<b>" });
  expect([log.all("error").join(), summary]).toEqual(Array(2).fill(expect.stringContaining("s3cr_t&<b>")));
  expect(summary).toMatch(/^```text\n[^`]*```\s*$/);
});

test.each([
  [{ name: "far" }, "the input name chooses a build server"],
  [{ servers: "servers.yaml", name: "neer" }, "servers.yaml has no server named neer\n  fix: write near"],
  [{ servers: "servers.yaml", release: "sid" }, "has another release than sid"],
])("%o is refused, once for all manifests", async (inputs, message) => {
  const servers = "near: { type: local, release: trixie, can_bootstrap: [kvm] }";
  const { status, log } = await dryRun({ "a.yml": manifest(), "b.yml": manifest(), "servers.yaml": servers }, inputs);
  expect([status, log.all("error")]).toEqual([2, [expect.stringContaining(message)]]);
});

test("two manifests with one name get a warning", async () => {
  const { log } = succeeded(await dryRun({ "a.yml": manifest(), "b.yml": manifest() }));
  expect(log.all("warning")).toEqual([expect.stringContaining("b.yml and a.yml both make an image named demo")]);
});

test("a password from `set` is masked and shown nowhere", async () => {
  const set = 'plugins.root_password.password="planted: #1"\nname=other';
  const { log, summary, outputs } = succeeded(await dryRun({ "a.yml": manifest() }, { set }));
  expect(log.all("add-mask")).toEqual(["planted: #1"]);
  expect(outputs["image-name"]).toBe("other");
  expect(JSON.stringify([log.text, log.annotations, summary, outputs])).not.toContain("planted");
});

test("a file's name stays text in the log and the summary", async () => {
  const file = "<img src=x> | [a](b) ##[error]planted.yml";
  const { summary, log } = succeeded(await dryRun({ [file]: manifest() }));
  expect(summary).not.toMatch(/<img|\[a\]/);
  expect(log.annotations).toEqual([]);
});

function jobWithHistory(before, after) {
  const job = new Job(scratch(), { files: before });
  const git = (...args) => execFileSync("git", args, { cwd: job.workspace });
  git("init", "--quiet");
  git("add", ".");
  git("-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "--quiet", "--message", "base");
  job.write(after);
  return job;
}

test("with a base, the summary says how each plan has changed", async () => {
  const rest = "packages: { install: [htop] }\nplugins: { root_password: { password: long-enough } }\n";
  const job = jobWithHistory(
    { "changed.yml": manifest(), "same.yml": manifest({ name: "same" }), "mended.yml": "name: [", "gone.yml": "" },
    {
      "changed.yml": manifest({ size: "4GiB", rest }),
      "mended.yml": manifest({ name: "mended" }),
      "new.yml": manifest({ name: "new" }),
    },
  );
  rmSync(join(job.workspace, "gone.yml"));
  const { summary } = succeeded(await job.run({ manifest: "*.yml", "dry-run": true, base: "HEAD" }));
  expect(summary).toMatch(/^```diff\nSince HEAD, 4 of 5 targets changed.\n\nLogins, in changed.yml:\n/);
  expect(summary).toContain("+ plugins.root_password.password: ***\n");
  expect(summary).toMatch(/^\+ task \S*root-password/m);
  expect(summary).toMatch(/^\+ package htop$/m);
  expect(summary).toMatch(/^- partition root: ext4, (2|1\.9) GiB\n\+ partition root: ext4, (4|3\.9) GiB$/m);
  expect(summary).toContain("in mended.yml:\n+ The file did not plan at HEAD");
  expect(summary).toContain("Removals, in gone.yml:\n- target");
  expect(summary).toContain("in new.yml:\n+ The file is new");
});

test("the summary of 200 targets keeps within GitHub's limit, with what matters most at its top", async () => {
  const numbers = (count) => Array.from({ length: count }, (_, index) => index);
  const family = (version, more) =>
    manifest({
      name: "n{x-a}-{x-b}",
      rest: `matrix: { x-a: [${numbers(20)}], x-b: [${numbers(10)}] }
plugins:
  file_copy:
    mkdirs: [{ dir: "/srv/${`${version}{x-a}-{x-b}/`.repeat(300)}" }]
  ${more}`,
    });
  const job = jobWithHistory(
    { "a.yml": family("old", "") },
    { "a.yml": family("new", "admin_user: { username: ops }") },
  );
  const { summary, log } = succeeded(await job.run({ manifest: "a.yml", "dry-run": true, base: "HEAD" }));
  expect(Buffer.byteLength(log.text.toString())).toBeGreaterThan(1024 * 1024);
  expect(Buffer.byteLength(summary)).toBeLessThan(1024 * 1024);
  expect(summary).toMatch(/^```diff\n.*\n\nLogins, in all 200 targets:\n\+ plugins.admin_user.username: ops\n/);
  expect(summary).toMatch(/^```\n\n\*The rest does not fit/m);
  expect(summary.match(/^```mermaid/gm)).toHaveLength(1);
  expect(summary).toContain("<code>n19-9</code>");
});

test("a base that the checkout lacks is a fault that says what to do", async () => {
  const job = jobWithHistory({ "a.yml": manifest() }, {});
  const { status, log } = await job.run({ manifest: "a.yml", "dry-run": true, base: "HEAD^1" });
  expect(status).toBe(2);
  expect(log.all("error")).toEqual([expect.stringContaining("fetch-depth")]);
});
