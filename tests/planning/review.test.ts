import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { disk, edit, tree } from "../manifest/support.ts";
import { runCli } from "../support/cli.ts";
import { writeFiles } from "../support/files.ts";
import { scratch } from "../support/scratch.ts";
import { commitAll, lockOf, publicKey, repository, review, unchanged } from "./history.ts";

const ami = disk.replace("kvm", "ec2");
const copying = (src, dst = "/a") => `${tree}plugins: {file_copy: {files: [{src: ${src}, dst: ${dst}}]}}`;

/** The review of image.yml, once the second files are written over the first. A text stands for image.yml. */
function reviewOf(before, after, settings) {
  const asFiles = (files) => (typeof files === "string" ? { "image.yml": files } : files);
  return review(writeFiles(asFiles(after), repository(asFiles(before))), "image.yml", settings);
}

test("--base shows tasks, packages and partitions, and leaves the checkout and nothing else", async () => {
  const file = "my images/[a].yml";
  const directory = repository({ [file]: `${disk}packages: {install: [vim]}` });
  const changed = disk.replace("root: {size: 2GiB}", "root: {size: 2GiB, filesystem: ext3}, srv: {size: 1GiB}");
  writeFiles({ [file]: `${changed}packages: {install: [jq]}\nplugins: {commands: {commands: [[a]]}}` }, directory);
  const env = { TMPDIR: scratch() };
  const { status, stdout } = await runCli(["--base", "HEAD", file], { directory, env });
  expect(status).toBe(0);
  for (const line of ["+ task run-commands", "- package vim", "+ package jq", "+ partition srv: ext4, 1 GiB"]) {
    expect(stdout.split("\n")).toContain(line);
  }
  expect(stdout).toMatch(/^- partition root: ext4, .*\n\+ partition root: ext3, /m);
  expect(readdirSync(env.TMPDIR)).toEqual([]);
  expect(execFileSync("git", ["status", "--porcelain"], { cwd: directory, encoding: "utf8" })).toBe(` M "${file}"\n`);
});

describe("values", () => {
  test("that widen access or remove things come first", async () => {
    const image = (system, publish) =>
      `${edit(ami, "trixie}", `trixie, ${system}}`)}plugins: {ec2_publish: {${publish}}}`;
    const before = image(
      "timezone: UTC, users: {ops: {}}",
      'accounts: ["111111111111"], retention: {family: a, keep: 5}',
    );
    const after = image(
      `timezone: Etc/GMT, kernel_arguments: [mitigations=off], users: {ops: {ssh_keys: [${publicKey} eve]}}`,
      'accounts: ["111111111111", "222222222222"], public: true, retention: {family: a, keep: 1}',
    );
    const [, sharing, ...others] = (await reviewOf(before, after)).split("\n\n");
    expect(sharing).toMatch(/^Sharing:\n/);
    expect(sharing).toContain("+ plugins.ec2_publish.accounts: 222222222222");
    expect(sharing).toContain("+ plugins.ec2_publish.public: true");
    expect(others).toEqual([
      `Logins:\n+ system.users.ops.ssh_keys: ${publicKey} eve`,
      "Retention:\n- plugins.ec2_publish.retention.keep: 5\n+ plugins.ec2_publish.retention.keep: 1",
      "Hardening:\n+ system.kernel_arguments: mitigations=off",
      expect.stringMatching(/^Other changes:\n- system.timezone: UTC\n\+ system.timezone: Etc\/GMT\n/),
    ]);
  });

  test("have not changed with a comment, another spelling, a default or a date", async () => {
    const dated = edit(tree, "name: tree", 'name: "tree-{%H%M%S%f}"');
    const respelt = `# note\n${edit(dated, "trixie", "13, timezone: UTC")}packages: {install: [jq]}`;
    expect(await reviewOf(`${dated}packages: [jq]`, respelt.replaceAll("\n", "\r\n"))).toBe(unchanged);
  });

  test("of a script show by its lines, and a new order shows as such", async () => {
    const scripts = (...texts) =>
      edit(tree, "trixie", `trixie, scripts: ${JSON.stringify(texts.map((run) => ({ run })))}`);
    expect(await reviewOf(scripts("a\nb\nc\n"), scripts("a\nB\nc\n"))).toBe(
      "Since HEAD:\n\nChanges:\n- system.scripts[0].run: b\n+ system.scripts[0].run: B\n",
    );
    expect(await reviewOf(scripts("a", "b"), scripts("b", "a"))).toContain("~ system.scripts: in another order");
  });

  test("that are secrets show only as changed, on either side", async () => {
    const image = (word) => `${edit(tree, "trixie", `trixie, scripts: [{run: a, env: {API_TOKEN: env-${word}}}]`)}
x-login: login-${word}
packages: {mirror: "https://user:{x-login}@mirror.test/debian"}
plugins:
  root_password: {password: ${word}}
  debconf: "a a/b password answer-${word}\\nc c/d boolean ${word}"`;
    const text = await reviewOf(image("hunter2"), image("swordfish"));
    expect(text).not.toMatch(/hunter2|swordfish/);
    for (const key of ["root_password.password", "debconf", "env.API_TOKEN", "x-login", "packages.mirror"]) {
      expect(text).toMatch(new RegExp(`^~ \\S*${key}: .*\\(the secret has changed\\)$`, "m"));
    }
    expect(await reviewOf(image("hunter2"), tree)).not.toContain("hunter2");
  });

  test("all show for a file that is new, or that did not plan", async () => {
    const directory = repository({ "mended.yml": "name: [" });
    const shared = `${ami}plugins: {ec2_publish: {public: true}}`;
    writeFiles({ "new.yml": shared, "mended.yml": shared }, directory);
    expect(await review(directory, "new.yml")).toMatch(/Sharing:\n.*public: true.*The file is new since HEAD/s);
    expect(await review(directory, "mended.yml")).toMatch(/Sharing:\n.*public: true.*did not plan at HEAD/s);
  });
});

describe("files", () => {
  test("are named if they are brought in, tracked or not, and one that only the base needed is not missed", async () => {
    const directory = repository({
      "a/image.yml": copying("old"),
      "a/old": "",
      "a/kept/1": "1",
      "a/kept/2": "",
      b: "",
    });
    rmSync(join(directory, "a/old"));
    chmodSync(join(directory, "a/kept/2"), 0o755);
    writeFiles({ "a/image.yml": copying("kept"), "a/kept/1": "2", "a/kept/3": "", b: "other" }, directory);
    expect((await review(directory, "a/image.yml")).trim().split("\n").slice(3).sort()).toEqual([
      "+ file a/kept/3",
      "+ plugins.file_copy.files[/a].src: a/kept",
      "- file a/old",
      "- plugins.file_copy.files[/a].src: a/old",
      "~ file a/kept/1",
      "~ file a/kept/2",
    ]);
  });

  test("come first if the key that names them would", async () => {
    const before = { "image.yml": copying("team", "/root/.ssh/authorized_keys"), team: "a" };
    expect(await reviewOf(before, { team: "a\nb" })).toBe("Since HEAD:\n\nLogins:\n~ file team\n");
  });

  test("beside a command that declares none may be read", async () => {
    const before = { "image.yml": `${tree}plugins: {commands: {commands: [[make]]}}`, Makefile: "a" };
    expect(await reviewOf(before, { Makefile: "b" })).toContain("~ file Makefile, which commands may read\n");
  });

  test("that a command named, and that are gone, are told once", async () => {
    const running = (command) => `${tree}plugins: {commands: {commands: [["${command}"]]}}`;
    const directory = commitAll(writeFiles({ "image.yml": running("{manifest_dir}/old"), old: "" }));
    rmSync(join(directory, "old"));
    writeFiles({ "image.yml": running("make") }, directory);
    expect((await review(directory, "image.yml")).match(/^- file .*/gm)).toEqual(["- file old"]);
  });

  test("that git ignores or that lie outside the checkout are there for the base too", async () => {
    const image = `${tree}plugins: {file_copy: {files: [{src: built, dst: /a}, {src: ../outside, dst: /b}]}}`;
    const top = writeFiles({ "in/image.yml": image, "in/.gitignore": "built", "in/built": "", outside: "" });
    expect(await review(commitAll(join(top, "in")), "image.yml")).toBe(unchanged);
  });

  test("are reached through symlinks, and by an absolute path through a symlink to the checkout", async () => {
    const directory = writeFiles({ "real/base.yml": copying("/dev/null"), "roles/web.yml": "extends: link.yml" });
    writeFiles({ "roles/data": "", "real/base.yml": copying('"{manifest_dir}/../roles/data"') }, directory);
    symlinkSync("../real/base.yml", join(directory, "roles/link.yml"));
    const way = join(scratch(), "way");
    symlinkSync(commitAll(directory), way);
    expect(await review("/", join(way, "roles/web.yml"))).toBe(unchanged);
    writeFiles({ "real/base.yml": copying('"{manifest_dir}/../roles/data"', "/b") }, directory);
    expect(await review("/", join(way, "roles/web.yml"))).toMatch(/^\+ .*dst: \/b\n~ file real\/base.yml\n$/m);
  });
});

describe("a lock", () => {
  const locked = (...args) => ({ "image.yml": disk, "image.lock.json": lockOf(...args) });

  test("that is as it was is no change, and brings no task", async () => {
    expect(await reviewOf(locked({ a: "1" }), {})).toBe(unchanged);
  });

  test("shows as packages and versions, with the suspect ones first", async () => {
    const before = locked({ down: "2", gone: "1", swapped: "1", up: "1.9" });
    const swapped = { version: "1", sha256: "b".repeat(64) };
    const after = locked({ down: "2~rc1", fresh: { version: "3", source: "http://other.test" }, swapped, up: "1.10" });
    expect(await reviewOf(before, after)).toBe(`Since HEAD:

Sources:
+ locked source http://other.test
~ locked down 2 -> 2~rc1: a downgrade
~ locked swapped 1: another checksum

Other changes:
+ locked fresh 3
- locked gone 1
~ locked up 1.9 -> 1.10
`);
  });

  test("is named when it comes, goes or gets another date", async () => {
    expect(await reviewOf(disk, locked({ a: "1", b: "1" }))).toContain("+ task rewrite-disk\n+ lock of 2 packages\n");
    expect(await reviewOf(locked({}), locked({}, "2025-02-02T00:00:00Z"))).toContain("another date, 2025-02-02");
    const directory = repository(locked({}));
    rmSync(join(directory, "image.lock.json"));
    expect(await review(directory, "image.yml")).toContain("Removals:\n- lock");
  });
});

describe("a family", () => {
  const family = (environments, more = "") => `${edit(ami, "name: tree", 'name: "{x-env}-{system.architecture}"')}
matrix: {x-env: [${environments}], system.architecture: [amd64, arm64]}
${more}`;

  test("says a change once, and names its targets by the values that they share", async () => {
    const overrides = `packages: [jq]
overrides:
  - {when: {x-env: prod}, provider: {encrypted: true}}
  - {when: {x-env: dev, system.architecture: arm64}, system: {timezone: Etc/GMT}}`;
    const text = await reviewOf(family("dev, prod"), family("dev, prod", overrides));
    expect(text.match(/^\w.*/gm)).toEqual([
      "Since HEAD, 4 of 4 targets changed.",
      "Encryption, in image.yml where x-env is prod:",
      "Other changes, in all 4 targets:",
      "Other changes, in image.yml (dev-arm64):",
    ]);
    expect(text.match(/\+ package jq/g)).toHaveLength(1);
  });

  test("names the targets that come and go, but misses none if one was chosen", async () => {
    const [before, after] = [family("dev, test"), family("dev, prod")];
    const text = await reviewOf(before, after);
    expect(text).toContain("Removals, in image.yml (test-amd64, test-arm64):\n- target");
    expect(text).toContain("in image.yml where x-env is prod:\n+ The target is new");
    expect(await reviewOf(before, after, { target: "dev-arm64" })).toBe(unchanged);
    expect(await reviewOf(before, after, { target: "prod-arm64" })).toContain("+ The target is new");
  });

  test("names a manifest that its glob no longer finds", async () => {
    const directory = repository({ "all/a.yml": tree, "all/b.yml": tree, "all/base.yml": "", "other.yml": tree });
    for (const file of ["all/b.yml", "all/base.yml", "other.yml"]) rmSync(join(directory, file));
    expect(await review(directory, "all/a.yml", { patterns: ["all/*.yml", "!all/base.yml"] })).toBe(
      "Since HEAD, 1 of 2 targets changed.\n\nRemovals, in all/b.yml:\n- target: it is no longer built\n",
    );
  });

  test("that a plain manifest turns into is compared by the image's name", async () => {
    const text = await reviewOf(tree, `${tree}matrix: {system.release: [trixie]}`);
    expect(text).toBe("Since HEAD:\n\nChanges:\n~ target (no matrix) -> trixie\n");
  });
});

test("a recipe shows its actions' values, those of an included recipe too, and its files", async () => {
  const recipe = (...actions) => `architecture: amd64\nactions:\n${actions.map((each) => `  - ${each}\n`).join("")}`;
  const top = (mirror) =>
    recipe(
      `{action: debootstrap, suite: trixie, mirror: "http://${mirror}"}`,
      "{action: recipe, recipe: part/more.yml}",
      "{action: overlay, source: files}",
    );
  const part = (more) => recipe(`{action: run, chroot: true, command: "login {{ env "REVIEW_TOKEN" }}${more}"}`);
  const before = { "image.yml": top("a.test"), "part/more.yml": part(""), "files/motd": "" };
  const after = { "image.yml": top("b.test"), "part/more.yml": part(" again"), "files/motd": "hello" };
  vi.stubEnv("REVIEW_TOKEN", "hunter2-hunter2");
  onTestFinished(() => vi.unstubAllEnvs());
  expect(await reviewOf(before, {})).toBe(unchanged);
  expect(await reviewOf(before, after)).toBe(`Since HEAD:

Sources:
- actions[debootstrap].mirror: http://a.test
+ actions[debootstrap].mirror: http://b.test

Other changes:
- actions[run].command: login ***
+ actions[run].command: login *** again
~ file part/more.yml
~ file files/motd
`);
});

test("an unknown revision and a file outside git are explained", async () => {
  const directory = repository({ "image.yml": tree });
  await expect(review(directory, "image.yml", { revision: "origin/main" })).rejects.toThrow(
    /no revision origin.*fetch-depth/s,
  );
  await expect(review(directory, "image.yml", { revision: "--all" })).rejects.toThrow("no revision --all");
  await expect(review(writeFiles({ "image.yml": tree }), "image.yml")).rejects.toThrow("files of a git checkout");
});
