import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { stringify } from "yaml";
import { build, tryBuild } from "../../support/cli.ts";
import { makeDeb } from "../../support/deb.ts";
import { serveFiles } from "../../support/file-server.ts";
import { needsWholeMirror } from "../../support/machine.ts";
import { run, sha256Of, workshop } from "../../support/workshop.ts";
import { publishModule } from "./forge.ts";
import { onRelease, treeWith } from "./manifests.ts";
import { sealNetwork } from "./sealed.ts";

// The real Puppet, Ansible and pip, in a network whose only way out is a proxy to the mirror.
const shop = workshop();
const token = `planted "token" $HOME 'x'`;
let built;
let root;
let manifestWith;
let network;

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

/** Makes any build host look like a cloud to Facter, and gives the image a facter.conf of its own. */
function makeCloudPackage() {
  const files = {
    "/usr/sbin/virt-what": { content: "#!/bin/sh\necho ${HYPERVISOR:-kvm}\n", mode: 0o755 },
    "/etc/facter/facter.conf": "facts: { blocklist: [timezone] }\n",
  };
  return makeDeb(shop.directory, { name: "cloud", files });
}

const facts = `file { '/etc/facts': content => "zone: \${facts['timezone']}, user data: \${facts['ec2_userdata']}" }`;
// Before trixie, Facter exits with 1 when any fact fails, so its last line shows that it ran to the end.
const onOtherClouds = "HYPERVISOR=hyperv facter | grep ^virtual; HYPERVISOR=gce facter | grep ^virtual";

const writing = (dest, tags) => ({ copy: { dest, content: "{{ token }}" }, tags });

beforeAll(async () => {
  network = await sealNetwork(shop);
  const server = shop.keep(await serveFiles());
  const served = makeWheel("served", server.directory);
  publishModule(shop, server);
  const copied = makeWheel("copied", shop.directory);
  const tasks = [writing("/etc/tagged", ["a"]), writing("/etc/skipped", ["a", "b"]), writing("/etc/untagged", [])];
  shop.write({
    "playbook.yml": stringify([{ hosts: "web", tasks: [...tasks, { command: "apt-get install -y ed", tags: ["a"] }] }]),
    "site.pp": `include greeting
      package { 'hello': ensure => installed }
      ${facts}`,
    "facts.pp": `${facts}
      file { '/etc/hosts': content => "169.254.169.254 metadata.google.internal\\n" }
      -> exec { '/bin/sh -ec \\'${onOtherClouds}\\'': }`,
    "failing.pp": "exec { '/bin/false': }\n",
    "assets/puppet/hiera.yaml":
      "version: 5\ndefaults: { datadir: data, data_hash: yaml_data }\nhierarchy: [{ name: a, path: a.yaml }]\n",
    "assets/puppet/data/a.yaml": "word: from hiera\n",
  });
  const install = [makeCloudPackage(), "ntpsec", "ohai"];
  manifestWith = (manifest) =>
    treeWith(
      {
        puppet: {
          manifest,
          assets: "assets",
          install_modules: [["tests-greeting", "1.0.0"]],
          forge_url: server.url,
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
  built = await build(manifestWith("site.pp"), { ...network.options, args: ["--debug"] });
  root = await shop.enter(built.artifact("rootfs"));
});

test("puppet applies a manifest with its module and its assets, and enables the agent", async () => {
  expect(await root.read("/etc/greeting")).toBe("from hiera");
  expect(await root.sh("hello")).toBe("Hello, world!");
  expect(await root.exists("/etc/systemd/system/multi-user.target.wants/puppet.service")).toBe(true);
});

test("nothing asks the build host's metadata service or any other host, and the image's facter.conf counts", async () => {
  expect(network.takeRequests()).toEqual([]);
  expect(await root.read("/etc/facts")).toBe("zone: , user data: ");
  await root.sh("test -x /usr/bin/facter; test -x /usr/bin/ohai; ! dpkg-divert --list | grep ^local");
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
  const { status, stderr } = await tryBuild(manifestWith("failing.pp"), network.options);
  expect([status, stderr]).toEqual([1, expect.stringContaining("'/bin/false' returned 1")]);
});

const releases = ["trixie", "bookworm", "bullseye"];

test.for(releases)("on %s, Facter asks the clouds, but not for Puppet", async (release, context) => {
  const [byPuppet, byItself] = ["cat {root}/etc/facts", "chroot {root} facter ec2_userdata"];
  const commands = [
    [`${byPuppet} > by-puppet; cp metadata-requests asked`],
    [`${byItself} > by-itself`],
    ["chroot", "{root}", "sh", "-ec", onOtherClouds],
  ];
  const more = { ...onRelease(release), packages: { install: [makeCloudPackage()] } };
  const manifest = treeWith({ puppet: { manifest: "facts.pp" }, commands: { commands } }, more);
  await needsWholeMirror(context, release, build(manifest, network.options));
  const read = (name) => readFileSync(shop.path(name), "utf8");
  expect(read("asked")).toBe("");
  expect(read("by-puppet")).toMatch(/user data: $/);
  expect(read("by-itself")).toContain("the host's secret");
  const services = [
    "/latest/user-data/",
    "/computeMetadata/",
    ...(release === "bullseye" ? [] : ["/metadata/instance"]),
  ];
  const asked = network.takeRequests();
  expect(services.filter((service) => asked.some((path) => path.startsWith(service)))).toEqual(services);
});
