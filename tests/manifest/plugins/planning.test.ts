import { describe, expect, test } from "vitest";
import { cachedPart } from "../../../src/engine/cache/keys.ts";
import { plugins } from "../../../src/manifest/registry.ts";
import { contextOf, faultsOf, filesOf, planOf, taskNames } from "../../support/plan.ts";
import { diskWith, onRelease, treeWith } from "./manifests.ts";

const sha256 = "a".repeat(64);
const here = import.meta.dirname;
const aFile = import.meta.filename;
const imageOf = async (...manifest) => (await contextOf(treeWith(...manifest))).image;
const problems = (diagnostics) => diagnostics.map(({ problem }) => problem).join("\n");

test.each(plugins.map(({ name, schema }) => [name, schema]))("every key of %s is described", (name, schema) => {
  const undescribed = (path, { description, ...rest }) => [...(description ? [] : [path]), ...below(path, rest)];
  const below = (path, { properties = {}, items }) => [
    ...Object.entries(properties).flatMap(([key, value]) => undescribed(`${path}.${key}`, value)),
    ...(items ? below(`${path}[]`, items) : []),
  ];
  expect(undescribed(name, schema)).toEqual([]);
});

test("the plugins that change files run in one order, whatever their order in the manifest", async () => {
  const plan = await planOf(
    treeWith({
      commands: { commands: [["true"]] },
      ansible: { playbook: aFile },
      pip3_install: { packages: ["six"] },
      file_copy: { mkdirs: [{ dir: "/a" }] },
      puppet: { manifest: aFile, assets: here, install_modules: [["a-b"]] },
    }),
  );
  expect(plan.steps.flatMap(({ task }) => (task.phase === "user-modification" ? task.name : []))).toEqual([
    ...["install-puppet-modules", "copy-puppet-assets", "apply-puppet-manifest"],
    ...["copy-files", "install-python-packages", "run-playbook", "run-commands"],
  ]);
});

test("the files that a playbook reads count among the manifest's", async () => {
  const plan = await planOf(treeWith({ ansible: { playbook: aFile, files: [here] } }));
  expect(filesOf(plan)).toEqual(expect.arrayContaining([aFile, here]));
});

test("passwords, answers and variables are secrets", async () => {
  const plan = await planOf(
    treeWith({
      apt_proxy: { address: "127.0.0.1", port: 9, username: "planted-user", password: "planted/password" },
      debconf: "a a/b password planted-answer",
      ansible: { playbook: aFile, extra_vars: { nested: { token: "planted-token" } } },
    }),
  );
  for (const secret of ["planted-user", "planted/password", "planted-answer", "planted-token"]) {
    expect(plan.inputs.secrets.join("\n")).toContain(secret);
  }
});

describe("what is refused while planning", () => {
  const copy = (file) => ({ file_copy: { files: [{ dst: "/a", ...file }] } });
  test.each([
    [copy({ url: "https://example.org/a" }), /needs a checksum/],
    [copy({ url: "https://example.org/a", src: aFile, sha256 }), /src and url exclude each other/],
    [copy({}), /where the file comes from/],
    [copy({ src: aFile, permissions: "--reference=/etc" }), /permissions/],
    [{ file_copy: {} }, /nothing to do/],
    [{ commands: { commands: [["echo", "{rot}"]] } }, /rot/],
    [{ debconf: "# a comment\na a/b string c\nforgot-the-type" }, /^line 3 of the answers is not a debconf selection$/],
    [{ ntp: { servers: ["a\nallow all"] } }, /servers/],
    [{ apt_proxy: { address: 'a"; b', port: 1 } }, /address/],
    [{ pip3_install: { packages: ["--index-url=http://example.org"] } }, /packages/],
    [{ pip_install: { packages: ["a @ http://example.org/a.whl"] } }, /unverified/],
    [{ salt: { repository: { key_url: "http://example.org/key" } } }, /plain http/],
    [{ salt: { repository: { key: aFile, key_sha256: sha256 } } }, /for a downloaded key/],
    [{ puppet: { repository: { url: "https://example.org" } } }, /no signing key/],
    [{ puppet: { install_modules: [["a-b"]], forge_url: "http://localhost.example.org" } }, /forge_url/],
    [{ opennebula: { repository: { key: aFile } } }, /no url/],
    [{ opennebula: {}, cloud_init: { username: "a", metadata_sources: "Ec2" } }, /does not read OpenNebula/],
    [{ google_cloud_repo: { cleanup_bootstrap_key: true } }, /left with no key/],
    [{ prebootstrapped: { image: aFile, folder: here } }, /exclude each other/],
    [{ raw_write: { writes: [{ src: aFile }] } }, /no disk/],
    [{ vagrant: {} }, /needs provider virtualbox/],
  ])("%j", async (settings, problem) => {
    expect(problems(await faultsOf(treeWith(settings)))).toMatch(problem);
  });

  test.each([
    [{ raw_write: { writes: [{ src: aFile, partition: "boot" }] } }, /no partition boot/],
    [{ raw_write: { writes: [{ src: aFile, offset: "1MB" }] } }, /offset/],
    [{ vagrant: {} }, /holds a qcow2/],
  ])("on a disk, %j", async (settings, problem) => {
    expect(problems(await faultsOf(diskWith(settings)))).toMatch(problem);
  });
});

test.each([
  [{ salt: { install_source: "daily" } }, "refusals", /no signed daily packages/],
  [{ salt: { install_source: "git", version: "develop" } }, "refusals", /only released versions/],
  [{ docker_daemon: { version: "1.5.0" } }, "refusals", /no longer offers version 1.5.0/],
  [{ salt: { install_source: "git", version: "v3006.9" } }, "warnings", /3006.9 comes from its signed package/],
  [{ apt_proxy: { address: "127.0.0.1", port: 9, username: "someone" } }, "warnings", /without a password/],
  [{ prebootstrapped: { snapshot: "snap-1" } }, "warnings", /not read/],
  [{ minimize_size: { zerofree: true } }, "warnings", /no ext filesystem/],
  [{ minimize_size: { shrink: true } }, "warnings", /cannot shrink/],
  [{ minimize_size: { apt: { autoclena: true } } }, "warnings", /autoclena/],
  [{ google_cloud_repo: { enable_keyring_repo: true } }, "warnings", /only up to bookworm/],
])("%j plans, and is not passed over in silence", async (settings, kind, problem) => {
  expect(problems((await planOf(treeWith(settings)))[kind])).toMatch(problem);
});

test.each([
  ["trixie", { docker_daemon: {} }, ["docker.io", "docker-cli"], []],
  ["bookworm", { docker_daemon: {} }, ["docker.io"], ["docker-cli"]],
  ["trixie", { docker_daemon: { version: "28" } }, ["docker-ce"], ["docker.io"]],
  ["bullseye", { puppet: {} }, ["puppet"], ["puppet-agent"]],
  ["trixie", { pip_install: {} }, ["python3-pip", "build-essential", "python3-dev"], []],
  ["trixie", { pip3_install: { packages: ["six"], build_tools: false } }, ["python3-venv"], ["build-essential"]],
  ["trixie", { opennebula: null, tmpfs_workspace: null }, ["cloud-init"], ["one-context"]],
])("on %s, %j installs %j", async (release, settings, wanted, unwanted) => {
  const { packages } = await planOf(treeWith(settings, onRelease(release)));
  expect([...wanted, ...unwanted].filter((name) => packages.includes(name))).toEqual(wanted);
});

test("a mirror of a vendor's repository is still checked with the vendor's key", async () => {
  const { repositories } = await imageOf({ chef: { assets: here, repository: { url: "http://example.org/chef" } } });
  expect(repositories).toMatchObject([
    { lines: ["deb http://example.org/chef trixie main"], key: { url: "https://packages.chef.io/chef.asc" } },
  ]);
});

test("ntp configures the time daemon that the manifest installs, and leaves ec2 only that one", async () => {
  const ntp = { servers: ["time.example.org"] };
  const chosen = await planOf(treeWith({ ntp }, { packages: { install: ["systemd-timesyncd"] } }));
  expect(taskNames(chosen)).toContain("set-timesyncd-servers");
  expect(chosen.packages).not.toContain("chrony");

  const { packages } = await planOf(diskWith({ ntp }, { provider: { name: "ec2" }, backing: "ebs" }));
  expect(packages.filter((name) => /chrony|timesyncd/.test(name))).toEqual(["chrony"]);
});

test("a proxy's login is encoded, and an IPv6 address is bracketed", async () => {
  const image = await imageOf({ apt_proxy: { address: "::1", port: 3142, username: "a@b", password: 'c"d/e' } });
  expect(image.aptProxy).toBe("http://a%40b:c%22d%2Fe@[::1]:3142");
});

test("a saved system replaces the bootstrap, and nothing is cached on top of debconf answers", async () => {
  const saved = await planOf(diskWith({ prebootstrapped: { folder: here } }));
  expect(taskNames(saved)).not.toContain("bootstrap");

  const { steps } = await planOf(treeWith({ debconf: "a a/b string c" }));
  expect(cachedPart(steps.map(({ task }) => task)).map(({ name }) => name)).toEqual(["bootstrap", "keep-run"]);
});

test("a saved system leaves the bootstrap tool unused, and says so", async () => {
  const plan = await planOf(treeWith({ prebootstrapped: { folder: here } }, { bootstrapper: { tool: "debootstrap" } }));
  expect(problems(plan.warnings)).toMatch(/nothing is bootstrapped/);
});

test("root_password wins over Vagrant's customary password", async () => {
  const namesWith = async (more) => taskNames(await planOf(diskWith({ vagrant: {}, ...more }, { backing: "qcow2" })));
  expect(await namesWith({})).toContain("set-vagrant-root-password");
  expect(await namesWith({ root_password: { password: "another" } })).not.toContain("set-vagrant-root-password");
});
