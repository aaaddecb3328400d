import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { checkBoot } from "../support/boot.ts";
import { build } from "../support/cli.ts";
import { makeDeb } from "../support/deb.ts";
import { withDisk } from "../support/disk.ts";
import { writeNewerPackage } from "../support/newer-package.ts";
import { projectDirectory } from "../support/paths.ts";
import { startRepository } from "../support/repository.ts";
import { scratch } from "../support/scratch.ts";
import { run, sha256Of } from "../support/workshop.ts";

const reference = parse(readFileSync(join(projectDirectory, "manifests/reference.yml"), "utf8"));
const args = ["--no-publish"];

/** A flat repository with these packages of a lock, each under a higher version. */
function repositoryOfNewer(lock, names) {
  const repository = scratch();
  const { packages } = JSON.parse(readFileSync(lock, "utf8"));
  const stanzas = packages
    .filter(({ name }) => names.includes(name))
    .map(({ name, sha256 }) => {
      const deb = join(repository, `${name}.deb`);
      const control = writeNewerPackage({ sha256 }, deb);
      return `${control}Filename: ./${name}.deb\nSize: ${statSync(deb).size}\nSHA256: ${sha256Of(deb)}\n`;
    });
  writeFileSync(join(repository, "Packages"), stanzas.join("\n"));
  return repository;
}

test("an image from cached layers holds what its packages shipped, and can be upgraded once it runs", async () => {
  // These have scripts that make bytecode and restart a service.
  const names = ["python3-jinja2", "sudo", "openssh-server"];
  const repository = repositoryOfNewer((await build(reference, { args })).artifact("lock"), names);
  const plugins = { ...reference.plugins, file_copy: { files: [{ src: repository, dst: "/srv/newer" }] } };
  const { artifact, result } = await build({ ...reference, packages: ["jq"], plugins }, { args });
  expect(result.cache).toContainEqual({ entry: "platform", source: "local" });

  const apt =
    "DEBIAN_FRONTEND=noninteractive apt-get -o Dir::Etc::SourceParts=none -o Dir::Etc::SourceList=/run/newer.list";
  const checks = [
    `! dpkg --verify | grep -v '^......... c '`,
    "echo 'deb [trusted=yes] file:/srv/newer ./' >/run/newer.list && chmod 755 /srv/newer",
    `${apt} update && ${apt} upgrade --yes`,
    `test "$(dpkg-query --show | grep -c '+newer$')" = ${names.length} && test -z "$(dpkg --audit)"`,
    "systemctl is-active ssh && ls /usr/lib/python3/dist-packages/jinja2/__pycache__/*.pyc",
  ];
  expect(await checkBoot(artifact("disk"), { provider: "ec2", checks })).toContain("The image boots");
});

const initramfsOf = ({ artifact }) =>
  withDisk(artifact("disk"), ({ directory }) => {
    const [name] = readdirSync(join(directory, "boot")).filter((each) => each.startsWith("initrd.img-"));
    const files = run("chroot", directory, "lsinitramfs", `/boot/${name}`);
    return { sha256: sha256Of(join(directory, "boot", name)), files };
  });
const missedBy = ({ result }) => result.cache.flatMap(({ entry, source }) => (source === "miss" ? entry : []));
const layersMissedBy = (built) => missedBy(built).filter((entry) => !["resolution", "packages"].includes(entry));

test("the initramfs is made again only for a package that changes what it is made from", async () => {
  const plain = await build(reference, { args });
  const original = await initramfsOf(plain);
  const withDeb = (description) => build({ ...reference, packages: [makeDeb(scratch(), description)] }, { args });

  const harmless = await withDeb({ name: "harmless", files: { "/usr/lib/harmless/libharmless.so": "" } });
  expect([layersMissedBy(harmless), await initramfsOf(harmless)]).toEqual([["system"], original]);
  const configuring = await withDeb({ name: "configuring", files: { "/etc/modprobe.d/ours.conf": "blacklist a\n" } });
  expect((await initramfsOf(configuring)).files).toContain("etc/modprobe.d/ours.conf");
  for (const postinst of ["update-initramfs -u", "echo >>/usr/bin/udevadm"]) {
    const asking = await withDeb({ name: "asking", scripts: { postinst } });
    expect((await initramfsOf(asking)).sha256).not.toBe(original.sha256);
  }
});

test.each([
  ["sudo", ["system", "updates"]],
  ["kmod", ["system", "updates", "kernel"]],
])("an update of %s costs the layers %j", async (name, layers) => {
  const directory = repositoryOfNewer((await build(reference, { args })).artifact("lock"), [name]);
  const repository = await startRepository({ suite: "local-security", packages: [join(directory, `${name}.deb`)] });
  onTestFinished(() => repository.stop());
  const packages = { sources: { newer: [repository.source] }, "trusted-keys": [repository.keyFile] };
  const built = await build({ ...reference, packages }, { args });
  expect(readFileSync(built.artifact("packages"), "utf8")).toMatch(RegExp(`^${name}\\t\\S+\\+newer`, "m"));
  expect(layersMissedBy(built)).toEqual(layers);
});

test("a cached script's layer holds what is derived from it, and never the UUID of a disk", async () => {
  const scripts = [
    { run: "echo blacklist a >/etc/modprobe.d/ours.conf; echo GRUB_TIMEOUT=7 >>/etc/default/grub", cache: true },
    { run: "echo 'tmpfs /mnt tmpfs defaults 0 0' >>/etc/fstab", cache: true },
  ];
  const again = () => build({ ...reference, system: { ...reference.system, scripts } }, { args });
  const [first, second] = [await again(), await again()];
  expect(layersMissedBy(second)).toEqual(["script-2"]);
  expect(second.stderr).toContain("/etc/fstab holds a secret, or a UUID of this build's disk");
  expect(await initramfsOf(second)).toEqual({
    ...(await initramfsOf(first)),
    files: expect.stringContaining("ours.conf"),
  });
  const menu = await withDisk(second.artifact("disk"), ({ directory }) =>
    run("cat", `${directory}/boot/grub/grub.cfg`),
  );
  expect(menu).toContain("set timeout=7");
});

test("a script is not cached if its initramfs would take a secret along", async () => {
  const scripts = [
    { run: 'echo "options a key=$TOKEN" >/etc/modprobe.d/a.conf', secrets: ["TOKEN"] },
    { run: "echo >/opt/harmless", cache: true },
  ];
  const options = { args: [...args, "--secret", "TOKEN"], env: { TOKEN: "planted-token" } };
  const { stderr } = await build({ ...reference, system: { ...reference.system, scripts } }, options);
  expect(stderr).toMatch(/script-2 layer is not cached, because \/boot\/initrd.img-\S+ holds a secret/);
});
