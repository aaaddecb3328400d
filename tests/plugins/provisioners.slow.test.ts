import { beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { build, tryBuild } from "../support/cli.ts";
import { makeDeb } from "../support/deb.ts";
import { serveFiles } from "../support/file-server.ts";
import { run, sha256Of, workshop } from "./built.ts";
import { treeWith } from "./manifests.ts";

// The real Puppet, Ansible and pip. The module and the wheels are made here, so no Forge or index is asked.
const shop = workshop();
const token = `planted "token" $HOME 'x'`;
let built;
let root;
let manifestWith;

function makeWheel(name, directory) {
  const info = `${name}/${name}-1.0.dist-info`;
  shop.write({
    [`${name}/${name}.py`]: `def main():\n    print("${name} ran")\n`,
    [`${info}/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: 1.0\n`,
    [`${info}/WHEEL`]: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
    [`${info}/entry_points.txt`]: `[console_scripts]\n${name} = ${name}:main\n`,
    [`${info}/RECORD`]: "",
  });
  const wheel = `${directory}/${name}-1.0-py3-none-any.whl`;
  run("sh", "-c", 'cd "$0" && zip -qr "$1" .', shop.path(name), wheel);
  return wheel;
}

/** A package carries the module into the image, since Puppet runs before file_copy. */
function makeModulePackage() {
  const metadata = { name: "tests-greeting", version: "1.0.0", author: "tests", license: "MIT", summary: "a" };
  shop.write({
    "tests-greeting-1.0.0/metadata.json": JSON.stringify({ ...metadata, source: "a", dependencies: [] }),
    "tests-greeting-1.0.0/manifests/init.pp": "class greeting { file { '/etc/greeting': content => lookup('word') } }",
  });
  run("tar", "-czf", shop.path("module.tar.gz"), "-C", shop.directory, "tests-greeting-1.0.0");
  const files = { "/srv/tests-greeting-1.0.0.tar.gz": { from: shop.path("module.tar.gz") } };
  return makeDeb(shop.directory, { name: "module", files });
}

const writing = (dest, tags) => ({ copy: { dest, content: "{{ token }}" }, tags });

beforeAll(async () => {
  const server = shop.keep(await serveFiles());
  const served = makeWheel("served", server.directory);
  const copied = makeWheel("copied", shop.directory);
  const tasks = [writing("/etc/tagged", ["a"]), writing("/etc/skipped", ["a", "b"]), writing("/etc/untagged", [])];
  shop.write({
    "playbook.yml": stringify([{ hosts: "web", tasks: [...tasks, { command: "apt-get install -y ed", tags: ["a"] }] }]),
    "site.pp": `include greeting
      package { 'hello': ensure => installed }
      file { '/etc/facter-settings': content => file('/etc/facter/facter.conf') }`,
    "failing.pp": "exec { '/bin/false': }\n",
    "assets/puppet/hiera.yaml":
      "version: 5\ndefaults: { datadir: data, data_hash: yaml_data }\nhierarchy: [{ name: a, path: a.yaml }]\n",
    "assets/puppet/data/a.yaml": "word: from hiera\n",
  });
  const install = [makeModulePackage(), "ntpsec"];
  manifestWith = (manifest) =>
    treeWith(
      {
        puppet: {
          manifest,
          assets: "assets",
          install_modules: [["/srv/tests-greeting-1.0.0.tar.gz"]],
          enable_agent: true,
        },
        ansible: { playbook: "playbook.yml", extra_vars: { token }, groups: ["web"], tags: ["a"], skip_tags: ["b"] },
        file_copy: { files: [{ src: copied, dst: "/srv" }] },
        pip_install: { packages: ["/srv/copied-1.0-py3-none-any.whl"], build_tools: false },
        pip3_install: {
          packages: [`served @ ${server.url}/served-1.0-py3-none-any.whl#sha256=${sha256Of(served)}`],
          build_tools: false,
        },
        ntp: { servers: ["time.example.org"] },
        unattended_upgrades: { update_interval: 2, download_interval: 0, upgrade_interval: 7 },
      },
      { packages: { install } },
    );
  built = await build(manifestWith("site.pp"), { directory: shop.directory, args: ["--debug"] });
  root = await shop.enter(built.artifact("rootfs"));
});

test("puppet applies a manifest with its module and its assets, and enables the agent", async () => {
  expect(await root.read("/etc/greeting")).toBe("from hiera");
  expect(await root.sh("hello")).toBe("Hello, world!");
  expect(await root.exists("/etc/systemd/system/multi-user.target.wants/puppet.service")).toBe(true);
});

test("the build host's cloud facts are blocked while Puppet runs, and not in the image", async () => {
  expect(JSON.parse(await root.read("/etc/facter-settings")).facts.blocklist).toContain("ec2_userdata");
  expect(await root.exists("/etc/facter/facter.conf")).toBe(false);
});

test("ansible runs the chosen tasks for its group, and shows no variable", async () => {
  expect(await root.read("/etc/tagged")).toBe(token);
  expect(await root.exists("/usr/bin/ed")).toBe(true);
  for (const path of ["/etc/skipped", "/etc/untagged", "/root/.ansible"]) expect(await root.exists(path)).toBe(false);
  expect(built.log()).not.toContain("planted");
});

test("what pip installs is on PATH, and the system's Python imports it", async () => {
  expect(await root.sh("served; copied; python3 -c 'import served; served.main()'")).toBe(
    "served ran\ncopied ran\nserved ran",
  );
  expect(await root.list("/usr/local/bin")).toEqual(["copied", "served"]);
});

test("ntp gives ntpsec its servers and no others", async () => {
  expect(await root.sh("grep -E '^(server|pool|tos minclock)' /etc/ntpsec/ntp.conf")).toBe(
    "server time.example.org iburst",
  );
});

test("unattended_upgrades sets the intervals that apt sees", async () => {
  expect((await root.sh("apt-config dump --no-empty APT::Periodic")).split("\n")).toEqual([
    'APT::Periodic::Enable "1";',
    'APT::Periodic::Update-Package-Lists "2";',
    'APT::Periodic::Download-Upgradeable-Packages "0";',
    'APT::Periodic::Unattended-Upgrade "7";',
  ]);
  expect(await root.exists("/usr/bin/unattended-upgrade")).toBe(true);
});

test("a Puppet resource that fails ends the build", async () => {
  const { status, stderr } = await tryBuild(manifestWith("failing.pp"), { directory: shop.directory });
  expect([status, stderr]).toEqual([1, expect.stringContaining("'/bin/false' returned 1")]);
});
