import { readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { GiB } from "../../../src/support/size.ts";
import { bootDisk, checkBoot } from "../../support/boot.ts";
import { expectGrubChain } from "../../support/boot-files.ts";
import { build } from "../../support/cli.ts";
import { fsck, toRaw, withDisk } from "../../support/disk.ts";
import { needsFilesystems } from "../../support/machine.ts";
import { run } from "../../support/workshop.ts";
import { convertedDisks, example, keepsTimeBy, overrides } from "./examples.ts";
import { fakeClient } from "./fake-client.ts";

const describeDisk = (disk, format) => JSON.parse(run("qemu-img", "info", "--output=json", "-f", format, disk));

function unpackDisk(tarball, member) {
  expect(run("tar", "--list", "--gzip", "--file", tarball)).toBe(`${member}\n`);
  run("tar", "--extract", "--gzip", "--file", tarball, "--directory", dirname(tarball));
  return join(dirname(tarball), member);
}

test("the azure example is a fixed VHD of whole MiB that boots", async () => {
  const disk = (await build(example("azure"))).artifact("disk");
  expect(describeDisk(disk, "vpc")["virtual-size"]).toBe(4 * GiB);
  expect(statSync(disk).size).toBe(4 * GiB + 512);
  const checks = [
    "systemctl is-enabled walinuxagent",
    "modinfo hv_storvsc hv_netvsc",
    "grep ttyS0,115200 /proc/cmdline && grep -x 240 /sys/module/nvme_core/parameters/io_timeout",
    "systemctl is-active chrony && test -e /etc/chrony/conf.d/azure.conf",
    "command -v azure-nvme-id",
  ];
  expect(await checkBoot(toRaw(disk, "vpc"), { provider: "azure", checks })).toContain("The image boots");
});

test.each(convertedDisks)(
  "the %s example as %s passes qemu-img, and has what it needs to boot",
  async (provider, format) => {
    const { artifact } = await build(example(provider), { args: overrides({ "volume.backing": format }) });
    const disk = artifact("disk");
    expect(run("qemu-img", "check", "-f", format, disk)).toContain("No errors were found");
    expect(describeDisk(disk, format)["virtual-size"]).toBe(4 * GiB);

    const raw = toRaw(disk, format);
    expect(fsck(raw)).toEqual(["ext4", "vfat"]);
    await expectGrubChain(raw, ["bios", "uefi"]);
    if (provider !== "oracle") return;
    await withDisk(raw, async (root) => {
      expect(await root.output(["systemctl", "--root=/", "is-enabled", "systemd-timesyncd"])).toBe("enabled");
      const settings = await root.output(["sh", "-c", "cat /etc/systemd/timesyncd.conf.d/*"]);
      expect(settings).toMatch(/^FallbackNTP=169\.254\.169\.254$/m);
    });
  },
);

test("oracle's raw backing is a tarball of the disk", async () => {
  const { artifact, result } = await build(example("oracle"), { args: overrides({ "volume.backing": "raw" }) });
  expect(fsck(unpackDisk(artifact("disk"), `${result.name}.raw`))).toEqual(["ext4", "vfat"]);
});

test("the gce example is uploaded, becomes an image, and boots", async () => {
  const gcloud = fakeClient("gcloud");
  const settings = {
    name: "Debian-13.1",
    "provider.gcs_destination": "gs://bucket/in/",
    "provider.gce_project": "own",
  };
  const tarball = (await build(example("gce"), { args: overrides(settings), env: gcloud.env })).artifact("disk");
  expect(gcloud.calls().slice(-2)).toEqual([
    `--quiet storage cp ${tarball} gs://bucket/in/debian-13-1.tar.gz`,
    expect.stringMatching(/images create debian-13-1 --project=own --source-uri=gs:\S+13-1.tar.gz .*UEFI_COMPATIBLE/),
  ]);

  const disk = unpackDisk(tarball, "disk.raw");
  expect(describeDisk(disk, "raw")["virtual-size"]).toBe(4 * GiB);
  const checks = [
    ...keepsTimeBy("metadata.google.internal"),
    // The boot test has no mock of this cloud.
    "cloud-init status | grep done",
    "id admin",
    "sshd -T | grep -x 'permitrootlogin no'",
    "test $(df --output=size -BG / | tr -dc 0-9) -ge 9",
  ];
  expect(await checkBoot(disk, { provider: "gce", growTo: 10 * GiB, checks })).toContain("The image boots");
});

test("on Compute Engine, the guest agent lets in the user whose key the metadata names", async () => {
  const { artifact, directory } = await build(example("gce"), { args: overrides({ plugins: null }) });
  const key = join(directory, "key");
  run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key);
  const attributes = { "ssh-keys": `visitor:${readFileSync(`${key}.pub`, "utf8").trim()}` };
  const networkInterfaces = [{ mac: "52:54:00:12:34:56" }];
  const metadata = { instance: { id: 1, attributes, networkInterfaces }, project: { attributes: {} } };
  const computeMetadata = ({ url }, response) => {
    const awaitsChange = /wait_for_change=true/.test(url) && /last_etag=first/.test(url);
    const path = url
      .replace(/.*\/v1\/|\?.*/g, "")
      .split("/")
      .filter(Boolean);
    const value = path.reduce((parent, name) => parent?.[name], metadata);
    if (!awaitsChange) response.writeHead(value ? 200 : 404, { etag: "first" }).end(JSON.stringify(value));
  };
  const guest = await bootDisk(unpackDisk(artifact("disk"), "disk.raw"), {
    ...{ provider: "gce", user: "visitor", key, moreServices: { computeMetadata }, timeout: 900 },
    moreOptions: ["-smbios", "type=1,manufacturer=Google,product=Google Compute Engine"],
  });
  onTestFinished(() => guest.stop());
  expect(await guest.ssh("sudo systemctl is-active google-guest-agent")).toBe("active");
  const journal = await guest.ssh("sudo journalctl --unit='google-*'");
  expect(await guest.ssh("systemctl --failed --no-legend"), journal).toBe("");
});

test.for([
  ["xfs", "btrfs"],
  ["btrfs", "xfs"],
])("a root on %s boots and grows, beside %s, FAT and swap", async ([root, other], context) => {
  needsFilesystems(context, root, other);
  const partitions = {
    root: { filesystem: root, size: "2GiB", mountopts: ["noatime"] },
    swap: { size: "64MiB" },
    srv: { filesystem: other, size: "384MiB", mode: "0750" },
    "media/share": { filesystem: "vfat", size: "32MiB" },
  };
  const checks = [
    `findmnt --types ${root} --options noatime / && test $(df --output=size -BG / | tr -dc 0-9) -ge 5`,
    `findmnt --types ${other} /srv && test $(stat --format=%a /srv) = 750`,
    "findmnt --types vfat /media/share && grep hello '/media/share/Read me.txt'",
    "grep partition /proc/swaps",
  ];
  const plugins = { expand_root: {}, commands: { commands: [["echo hello >{root}'/media/share/Read me.txt'"]] } };
  const settings = { "volume.backing": "raw", "volume.partitions": partitions, plugins };
  const disk = (await build(example("kvm"), { args: overrides(settings) })).artifact("disk");
  expect(fsck(disk)).toEqual([root, "vfat", other, "vfat"]);
  expect(await checkBoot(disk, { growTo: 6 * GiB, checks })).toContain("The image boots");
});
