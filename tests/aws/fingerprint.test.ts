import { appendFileSync, chmodSync, renameSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { describeChanges } from "../../src/engine/cache/changes.ts";
import { identityOf, ingredientsOf, withSlowDigests } from "../../src/manifest/fingerprint.ts";
import { place } from "../recipe/support.ts";
import { contextOf, planOf } from "../support/plan.ts";
import { check } from "../support/property.ts";

const bare = {
  name: "debian-{%Y}{%m}{%d}",
  provider: { name: "ec2" },
  system: { release: "trixie" },
  volume: { partitions: { root: { size: "2GiB" } } },
};
let runs = 0;

/** Each call has a checkout of its own, with the manifest in images/. */
async function fingerprintOf(
  manifest,
  files,
  { packages = { a: "aa", b: "bb" }, edit = () => {}, afterPlanning, ...rest } = {},
) {
  const workingDirectory = place({ "images/image.yml": stringify(manifest), ...files });
  edit(workingDirectory);
  const options = { outputDirectory: join(workingDirectory, "images/out"), skipUnchanged: true };
  const settings = { file: "images/image.yml", workingDirectory, options, ...rest };
  const [{ input }, plan] = [await contextOf(manifest, settings), await planOf(manifest, settings)];
  afterPlanning?.(workingDirectory);
  const context = { input, inputs: plan.inputs, options, runId: `${++runs}`, workspace: { directory: plan.workspace } };
  const resolved = { packages: Object.entries(packages).map(([name, sha256]) => ({ name, sha256 })), keyrings: {} };
  const ingredients = await ingredientsOf(context, resolved);
  const warnings = plan.warnings.map(({ problem }) => problem).join();
  return { ...(await identityOf(context, ingredients)), ingredients, warnings };
}

describe("of a manifest that reads files in every way", () => {
  const manifest = {
    ...bare,
    "x-flavour": "sweet",
    "x-token": "a-token",
    tags: { Built: "{%d}", Flavour: "{x-flavour}" },
    external_plugins: ["./plugin.mjs"],
    provider: { name: "ec2", description: "Debian", region: "us-east-1", profile: "images", upload_workers: 4 },
    bootstrapper: { workspace: "/srv/images", include_packages: ["less"] },
    system: {
      ...{ release: "trixie", hostname: "web", kernel_arguments: ["audit=on"], groups: { app: { gid: 2000 } } },
      users: { app: { uid: 2000, home: "/srv/app", password: "hunter" } },
      services: { enable: ["app"], mask: ["cron"] },
      scripts: ["echo a", { file: "harden.sh", env: { LEVEL: "high" } }],
    },
    packages: {
      remove: ["nano"],
      install: ["vim", "{manifest_dir}/local.deb"],
      sources: { own: ["deb https://bob:{x-token}@example.org/debian trixie main"] },
      "trusted-keys": ["key.gpg"],
      "apt.conf.d": { retries: "Acquire::Retries 3; // a" },
    },
    plugins: {
      own: { text: "a" },
      root_password: { password: "hunter" },
      admin_user: { username: "admin", pubkey: "key.pub" },
      file_copy: {
        files: [
          { src: "files", dst: "/opt/files" },
          { content: "Welcome", dst: "/etc/motd" },
        ],
      },
      ansible: { playbook: "play.yml", files: ["roles"], extra_vars: { level: "high" } },
      puppet: { manifest: "site.pp" },
      commands: { commands: [["cd {manifest_dir} && make"]], files: ["conf/*.conf", "../common/**"] },
      ec2_publish: { regions: ["eu-west-1"], ssm_parameter: "/images/web", retention: { family: "web", keep: 2 } },
    },
  };
  const names = [
    "local.deb",
    "key.gpg",
    "key.pub",
    "files/deep/motd",
    "play.yml",
    "roles/web/tasks/main.yml",
    "site.pp",
    "harden.sh",
  ];
  const read = {
    ...Object.fromEntries([...names, "conf/a.conf", "conf/b.conf"].map((name) => [`images/${name}`, name])),
    "common/deep/lib.sh": "lib",
    "images/plugin.mjs": 'export { default } from "./lib/own.mjs";\n',
    "images/lib/own.mjs": 'export default { name: "own", schema: { type: "object" }, tasks: [], plan() {} };\n',
  };
  const unread = { "README.md": "", "images/other.yml": "", "images/conf/a.conf.orig": "", "images/out/old.raw": "" };
  const identity = (settings, changed = manifest) => fingerprintOf(changed, { ...read, ...unread }, settings);
  const publicPart = ({ fingerprint, secrets }) => ({ fingerprint, secrets });

  const edits = [(file) => appendFileSync(file, "\n"), (file) => chmodSync(file, 0o755)];
  const leavesOf = (value, path = []) =>
    typeof value === "object" ? Object.entries(value).flatMap(([key, part]) => leavesOf(part, [...path, key])) : [path];
  const secrets = /^(x-token|system.users.app.password|plugins.root_password|plugins.ansible.extra_vars)/;
  const incidental =
    /^(bootstrapper.workspace|provider.(region|profile|upload_workers))|(regions.0|ssm_parameter|keep)$/;
  /** Values in which one more letter is a fault, with another that is none. */
  const others = {
    "system.release": "bookworm",
    "volume.partitions.root.size": "3GiB",
    "provider.region": "us-west-2",
    "plugins.ec2_publish.regions.0": "eu-west-2",
    "plugins.commands.files.0": "conf/a.*",
    "plugins.commands.files.1": "../common/deep",
  };
  const isFileName = (value) =>
    /^(\.\/|\{manifest_dir\}\/)?(plugin.mjs|roles|files|\w+\.(deb|gpg|pub|yml|pp|sh))$/.test(value);

  test("every file and every value counts, but for those that the manual lists", async () => {
    const before = await identity();
    const valueAt = (whole, path) => path.reduce((part, key) => part[key], whole);
    const leaves = leavesOf(manifest).filter(
      (path) => path.join(".") !== "provider.name" && !isFileName(valueAt(manifest, path)),
    );
    const files = Object.keys({ ...read, ...unread });

    const fileCounts = async (name, edit) => {
      const after = await identity({ edit: (directory) => edit(join(directory, name)) });
      expect(after.fingerprint !== before.fingerprint, name).toBe(name in read);
    };
    const valueCounts = async (path, suffix) => {
      const [changed, name, old] = [parse(stringify(manifest)), path.join("."), valueAt(manifest, path)];
      valueAt(changed, path.slice(0, -1))[path.at(-1)] = others[name] ?? old + (typeof old === "number" ? 1 : suffix);
      const after = await identity({}, changed);
      expect(after.fingerprint !== before.fingerprint, name).toBe(!secrets.test(name) && !incidental.test(name));
      expect(after.secrets !== before.secrets, name).toBe(!incidental.test(name));
    };
    const changes = fc.record({
      fileEdits: fc.array(fc.constantFrom(...edits), { minLength: files.length, maxLength: files.length }),
      suffix: fc.stringMatching(/^[a-z]{1,3}$/),
    });
    const property = fc.asyncProperty(changes, async ({ fileEdits, suffix }) => {
      for (const [index, name] of files.entries()) await fileCounts(name, fileEdits[index]);
      for (const path of leaves) await valueCounts(path, suffix);
    });
    await check(property, 2);
  });

  test.each([
    ["on another day", { startedAt: Date.parse("2031-02-03") }],
    ["with other credentials", { overrides: ["provider.credentials={access-key: A, secret-key: B}"] }],
    ["with a launch", { overrides: ["plugins.ec2_launch={}"] }],
  ])("it is the same in another checkout %s", async (_how, settings) => {
    expect(publicPart(await identity(settings))).toEqual(publicPart(await identity()));
  });

  test("a script's secret changes the seal alone", async () => {
    const overrides = ["system.scripts.1.secrets=[TOKEN]"];
    const [a, b] = [
      await identity({ overrides, secrets: { TOKEN: "a" } }),
      await identity({ overrides, secrets: { TOKEN: "b" } }),
    ];
    expect([a.fingerprint === b.fingerprint, a.secrets === b.secrets]).toEqual([true, false]);
  });

  const inImages = (change) => ({ edit: (directory) => change((name) => join(directory, "images", name)) });
  test.each([
    [{ packages: { a: "ab", b: "bc", c: "cc" } }, ["2 packages have new versions: a, b", "package c was added"]],
    [{ overrides: ["system.timezone=Europe/Berlin"] }, ["system.timezone changed"]],
    [inImages((path) => appendFileSync(path("conf/a.conf"), "!")), ["file conf/a.conf changed"]],
    [inImages((path) => symlinkSync("motd", path("files/deep/issue"))), ["file files/deep/issue was added"]],
    [
      inImages((path) => renameSync(path("conf/b.conf"), path("conf/c.conf"))),
      ["file conf/c.conf was added", "file conf/b.conf was removed"],
    ],
  ])("a change is named: %j", async (settings, expected) => {
    const [before, after] = [await identity(), await identity(settings)];
    expect(after.fingerprint).not.toBe(before.fingerprint);
    expect(describeChanges(before.ingredients, after.ingredients)).toEqual(expected);
  });

  test("the record for the cache has no plain checksum of a file", async () => {
    const { ingredients } = await identity();
    const record = await withSlowDigests(ingredients);
    expect(Object.keys(record.files).sort()).toEqual(Object.keys(ingredients.files).sort());
    expect(JSON.stringify(record)).not.toContain(ingredients.files["conf/a.conf"].split(" ")[1]);
  });
});

describe("a command that declares nothing", () => {
  const files = {
    "images/conf/app-trixie.conf": "",
    "images/setup.sh": "",
    "images/out/old.raw": "",
    "images/.git/HEAD": "",
    "top/app.conf": "",
    "top/my file": "",
  };
  const withCommand = (command, changed) =>
    fingerprintOf({ ...bare, plugins: { commands: { commands: [command] } } }, files, {
      edit: (directory) => changed && appendFileSync(join(directory, changed), "!"),
    });

  test.each([
    [['cp "{manifest_dir}"/conf/*-{system.release}.conf {root}/etc/']],
    [["cd {manifest_dir} && cp conf/* {root}/etc/"]],
    [["d={manifest_dir}; cp $d/conf/app-trixie.conf {root}/etc/"]],
    [["sh", "{manifest_dir}/setup.sh", "{root}"]],
    [["make", "--directory={manifest_dir}"]],
  ])("brings in the manifest's whole directory: %j", async (command) => {
    const before = await withCommand(command);
    expect(before.warnings).toMatch(/does not declare what it reads, so any change in that directory rebuilds/);
    expect((await withCommand(command, "images/conf/app-trixie.conf")).fingerprint).not.toBe(before.fingerprint);
    for (const name of ["images/out/old.raw", "images/.git/HEAD"]) {
      expect((await withCommand(command, name)).fingerprint).toBe(before.fingerprint);
    }
  });

  test("brings in a script that the image's shell reads from its input", async () => {
    const manifest = { ...bare, plugins: { commands: { commands: [["chroot {root} sh < setup.sh"]] } } };
    const before = await fingerprintOf(manifest, { "setup.sh": "echo a" });
    expect((await fingerprintOf(manifest, { "setup.sh": "echo a" })).fingerprint).toBe(before.fingerprint);
    expect((await fingerprintOf(manifest, { "setup.sh": "echo b" })).fingerprint).not.toBe(before.fingerprint);
    expect(before.warnings).toMatch(/may use the working directory, and does not declare what it reads/);
  });

  test.each([
    [["cp top/*.conf {root}/etc/"]],
    [["cp", "-r", "top", "{root}/etc"]],
    [["cp $PWD/top/app.conf {root}"]],
    [['cp "$(pwd)/top/app.conf" {root}']],
    [["make", "install", "DESTDIR={root}"]],
    [["cp", "top/my file", "{root}"]],
    [["chroot", "{root}", "true"]],
    [[`echo {manifest_dir}/'${"*a ".repeat(40_000)}' >{root}/long`]],
  ])("brings in the working directory: %#", async (command) => {
    const before = await withCommand(command);
    expect((await withCommand(command)).fingerprint).toBe(before.fingerprint);
    expect((await withCommand(command, "top/app.conf")).fingerprint).not.toBe(before.fingerprint);
  });

  test.each([
    [["cd {manifest_dir}/.. && make"]],
    [["cd {manifest_dir}; cd ..; make"]],
    [["chroot {root} sh <../setup.sh"]],
    [["cp", "{manifest_dir}/../top/app.conf", "{root}"]],
  ])("is never taken for unchanged if it may leave those directories: %j", async (command) => {
    const before = await withCommand(command);
    expect(before.warnings).toMatch(/so the image is built every time/);
    expect((await withCommand(command)).fingerprint).not.toBe(before.fingerprint);
  });

  test("is never taken for unchanged, and does not fail, if a directory cannot be read", async () => {
    const manifest = { ...bare, plugins: { commands: { commands: [["true"]] } } };
    const settings = { afterPlanning: (directory) => rmSync(directory, { recursive: true }) };
    const [a, b] = [await fingerprintOf(manifest, files, settings), await fingerprintOf(manifest, files, settings)];
    expect(a.fingerprint).not.toBe(b.fingerprint);
  });
});

test("with `files: []`, only what a command names after {manifest_dir} counts", async () => {
  const commands = { commands: [["chroot {root} sh <{manifest_dir}/../setup.sh; ln -s ../a {root}/b"]], files: [] };
  const withFiles = (changed) =>
    fingerprintOf({ ...bare, plugins: { commands } }, { "setup.sh": "", "images/notes": "", ...changed });
  const before = await withFiles();
  expect(before.warnings).toBe("");
  expect((await withFiles({ "images/notes": "!" })).fingerprint).toBe(before.fingerprint);
  expect((await withFiles({ "setup.sh": "!" })).fingerprint).not.toBe(before.fingerprint);
});
