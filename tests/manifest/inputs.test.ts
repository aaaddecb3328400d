import { symlinkSync } from "node:fs";
import { join, relative } from "node:path";
import { describe, expect, test } from "vitest";
import { stringify } from "yaml";
import { onHost, place, recipeOf } from "../recipe/support.ts";
import { contextOf, faultsOf, filesOf, planOf } from "../support/plan.ts";

const web = { name: "web", provider: { name: "rootfs" }, system: { release: "trixie" } };

describe("the files that go to a build server", () => {
  const files = { "conf/a-trixie.conf": "", "conf/a-sid.conf": "", "my files/b": "", "setup.sh": "", "out/old": "" };
  async function sent(content) {
    const workingDirectory = place({ ...files, ".git/HEAD": "", "scripts/run.sh": "", "scripts/lib.sh": "" });
    const plan = await planOf(content, {
      workingDirectory,
      options: { outputDirectory: join(workingDirectory, "out") },
    });
    return filesOf(plan).map((path) => relative(workingDirectory, path));
  }

  test.each([
    [['cp "{manifest_dir}"/conf/*-{system.release}.conf {root}/etc/'], ["conf/a-trixie.conf"]],
    [["cp '{manifest_dir}/my files/b' {root}"], ["my files/b"]],
    [["cp", "{manifest_dir}/my files/b", "{root}"], ["my files/b"]],
    [["sh", "-c", "cat {manifest_dir}/setup.sh|sh"], ["setup.sh"]],
    [["for f in a; do cp {manifest_dir}/conf/$f-sid.conf {root}; done"], ["conf"]],
    [["cd {manifest_dir} && make"], ["conf", "my files", "scripts", "setup.sh"]],
    [['cp "{manifest_dir}/my files"/* {root}'], ["my files/b"]],
    [["cp {manifest_dir}/my\\ files/b {manifest_dir}/setup.sh {root}"], ["my files/b", "setup.sh"]],
    [["cp {manifest_dir}/setup.sh $HOME"], ["setup.sh"]],
    [["cp {manifest_dir}/setup.sh ../.."], ["setup.sh"]],
    [["cat {manifest_dir}/setup.sh|conf"], ["setup.sh"]],
    [["PATH={manifest_dir}/scripts:$PATH run.sh"], ["scripts"]],
    [['echo $(cat {manifest_dir}/conf/../setup.sh) >"{manifest_dir}"/new'], ["setup.sh"]],
    [["chroot {root} sh < setup.sh"], []],
    [["./setup.sh {root}"], []],
    [["echo '* * * * * root x' >{root}/etc/cron.d/x; cp * {root}"], []],
    [["cd {root} && find . -name '*.pyc' -delete"], []],
  ])("of the command %j", async (command, expected) => {
    expect(await sent({ ...web, plugins: { commands: { commands: [command] } } })).toEqual(expected);
  });

  test("are the declared ones, if there are any", async () => {
    const commands = {
      commands: [["cd {manifest_dir} && make"]],
      files: ["conf/*-sid.conf", "{manifest_dir}/scripts", "out"],
    };
    expect(await sent({ ...web, plugins: { commands } })).toEqual(["conf/a-sid.conf", "scripts", "out/old"]);
  });

  test.each([undefined, []])(
    "include one that is named outside the manifest's directory, with files: %j",
    async (files) => {
      const workingDirectory = place({ "images/key": "", "common/a": "", "common/b": "" });
      const commands = { commands: [["cp {manifest_dir}/../common/a {root}"]], files };
      const plan = await planOf({ ...web, plugins: { commands } }, { workingDirectory, file: "images/image.yml" });
      expect(filesOf(plan)).toEqual([join(workingDirectory, "common/a")]);
    },
  );

  test.each(["bob's.conf", "R&D (old).conf", "a,b:c"])("include the name %s", async (name) => {
    const workingDirectory = place({ [name]: "", other: "" });
    for (const command of [["cp", `{manifest_dir}/${name}`, "{root}"], [`cp "{manifest_dir}/${name}" {root}`]]) {
      const plan = await planOf({ ...web, plugins: { commands: { commands: [command] } } }, { workingDirectory });
      expect(filesOf(plan)).toEqual([join(workingDirectory, name)]);
    }
  });

  test("leave out what earlier builds wrote beside the manifest", async () => {
    const names = [
      "web-1.cdx.json",
      "web-1.raw",
      "web-1.manifest.yml",
      "20260101000000_image.log",
      "web-1.conf",
      "own.tar.gz",
    ];
    const workingDirectory = place(Object.fromEntries(names.map((name) => [name, ""])));
    const plan = await planOf(
      { ...web, plugins: { commands: { commands: [["cd {manifest_dir}"]] } } },
      { workingDirectory },
    );
    expect(filesOf(plan).map((path) => relative(workingDirectory, path))).toEqual(["own.tar.gz", "web-1.conf"]);
  });

  test("must exist if they are declared", async () => {
    const commands = { commands: [["true"]], files: ["cnof/*"] };
    const faults = await faultsOf({ ...web, plugins: { commands } }, { workingDirectory: place(files) });
    expect(faults).toMatchObject([{ problem: "cnof/* does not exist" }]);
  });

  test.each([
    [onHost('cp "$RECIPEDIR"/conf/*-sid.conf "$ROOTDIR"'), ["conf/a-sid.conf"]],
    [onHost("sh ${RECIPEDIR}/setup.sh $ROOTDIR $RECIPEDIRS"), ["setup.sh"]],
    [{ action: "run", chroot: true, script: "scripts/run.sh" }, ["scripts/run.sh", "scripts"]],
    [{ action: "mmdebstrap", suite: "trixie", "dpkg-opts": ["conf/a-sid.conf", "no-debsig"] }, ["conf/a-sid.conf"]],
  ])("of the action %j", async (action, expected) => {
    expect(await sent(recipeOf([action]))).toEqual(expected);
  });
});

describe("a secret that arrives through a variable", () => {
  const source = (login) => ({
    packages: { sources: { own: [`deb https://${login}@example.org/debian trixie main`] } },
  });
  const command = (line) => ({ plugins: { commands: { commands: [[line]] } } });

  test.each([
    ["a password", source("bob:{x-it}")],
    ["part of one", source("bob:a{x-it}b")],
    ["a token", source("{x-it}")],
    ["a password in a command", command("curl https://bob:{x-it}@example.org")],
    ["a token in a query", command("curl 'https://example.org/a?token={x-it}'")],
  ])("as %s is masked, and left out of the saved manifest", async (_what, more) => {
    const { input } = await contextOf({ ...web, ...more }, { overrides: ["x-it=planted"] });
    expect(input.secrets).toContain("planted");
    expect(JSON.stringify(input.redacted)).not.toContain("planted");
  });

  test("is not quoted by a fault", async () => {
    const manifest = { ...web, packages: { sources: { own: ["deb [broken {x-token}"] } } };
    const [{ problem }] = await faultsOf(manifest, { overrides: ["x-token=planted-value"] });
    expect(problem).toContain('"deb [broken ***"');
  });

  test("is known by its name too, and other variables are no secrets", async () => {
    const overrides = ["x-api-key=planted", "x-user=bob", "x-url=https://bob:hidden@example.org/a"];
    const line = "curl -H 'Key: {x-api-key}' https://{x-user}:pw@example.org {x-url}";
    const { input } = await contextOf({ ...web, ...command(line) }, { overrides });
    expect(input.secrets.toSorted()).toEqual(["hidden", "planted", "pw"]);
    expect(input.redacted).toMatchObject({
      "x-api-key": "***",
      "x-user": "bob",
      "x-url": "https://bob:***@example.org/a",
    });
  });

  test("has to be given again to build from the saved manifest, like every other", async () => {
    const plugins = { root_password: { password: "hunter2" }, debconf: "a a/b password c\n" };
    const packages = { ...source("bob:{x-it}").packages, mirror: "https://token@example.org/debian" };
    const { input } = await contextOf({ ...web, packages, plugins }, { overrides: ["x-it=planted"] });
    const saved = structuredClone(input.redacted);
    delete saved.plugins.probe;
    const keys = ["packages.mirror", "plugins.debconf", "plugins.root_password.password", "x-it"];
    const { refusals } = await planOf(saved);
    expect(refusals.map(({ fix }) => /--set (\S+)=VALUE/.exec(fix)[1]).sort()).toEqual(keys);

    const values = ["https://token@example.org/debian", "a a/b password c", "hunter2", "planted"];
    const overrides = keys.map((key, index) => `${key}=${values[index]}`);
    expect((await planOf(saved, { overrides })).refusals).toEqual([]);
  });
});

describe("an output", () => {
  function faults(content, { file = "image.yml", files = {}, output = "." } = {}) {
    const workingDirectory = place({ [file]: stringify(content), ...files });
    symlinkSync(".", join(workingDirectory, "here"));
    const options = { outputDirectory: join(workingDirectory, output) };
    return faultsOf(content, { file, workingDirectory, options }).then((all) => all.map(({ problem }) => problem));
  }
  const disk = { ...web, volume: { partitions: { root: { size: "2GiB" } } } };
  const copying = (src) => ({ plugins: { file_copy: { files: [{ src, dst: "/srv" }] } } });

  test.each([".", "here"])("in %s must not replace the manifest", async (output) => {
    expect(await faults(web, { file: "web.manifest.yml", output })).toEqual([
      expect.stringMatching(/would replace .*, which is the manifest itself/),
    ]);
  });

  test.each([
    ["web.tar.zst", web],
    ["web.cdx.json", web],
    ["web.oci.tar", { ...web, provider: { name: "docker" } }],
    ["web.raw", { ...disk, provider: { name: "ec2" } }],
    ["web.qcow2", { ...disk, provider: { name: "kvm" }, volume: { ...disk.volume, backing: "qcow2" } }],
  ])("%s must not replace an input", async (name, manifest) => {
    expect(await faults({ ...manifest, ...copying(name) }, { files: { [name]: "" } })).toEqual([
      expect.stringMatching(`the output ${name} would replace .*, which is the input of plugins.file_copy`),
    ]);
  });

  test("must not replace a file that the commands declare", async () => {
    const plugins = { commands: { commands: [["true"]], files: ["web.manifest.yml"] } };
    expect(await faults({ ...web, plugins }, { files: { "web.manifest.yml": "" } })).toEqual([
      expect.stringContaining("the input of plugins.commands.files[0]"),
    ]);
  });

  test("must not replace another", async () => {
    const manifest = { ...disk, provider: { name: "ec2" }, plugins: { ec2_publish: { manifest_url: "web.cdx.json" } } };
    expect(await faults(manifest)).toEqual([
      expect.stringMatching(/manifest_url would replace .*the output web.cdx.json/),
    ]);
  });

  test.each([
    [[{ action: "pack", file: "image.yml" }], /the recipe itself/],
    [
      [
        { action: "overlay", source: "a.tar" },
        { action: "pack", file: "a.tar" },
      ],
      /an input of overlay/,
    ],
    [
      [
        { action: "pack", file: "b.tar" },
        { action: "pack", file: "./b.tar" },
      ],
      /the output of pack/,
    ],
  ])("of a recipe is checked too: %j", async (actions, message) => {
    expect(await faults(recipeOf(actions), { files: { "a.tar": "" } })).toEqual([expect.stringMatching(message)]);
  });

  test("of a recipe may update the archive that it started from", async () => {
    const actions = [
      { action: "unpack", file: "a.tar" },
      { action: "pack", file: "a.tar" },
    ];
    expect((await planOf(recipeOf(actions), { workingDirectory: place({ "a.tar": "" }) })).warnings).toEqual([]);
  });
});
