import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { bootDisk } from "../../support/boot.ts";
import { build } from "../../support/cli.ts";
import { fsck, withDisk } from "../../support/disk.ts";
import { run, workshop } from "../../support/workshop.ts";
import { cloudManifest } from "../tasks/manifests.ts";
import { startRegistry } from "./registry.ts";
import { ansibleWith, isHardened, machineSysctls, roleFiles, rolePackages } from "./role.ts";

const shop = workshop();
const token = "planted-token-of-a-booted-step";
// Both addresses lead to the test's registry, and the guest has no other way out.
const [registryAddress, metadataAddress] = ["10.0.2.100", "10.0.2.101"];
let built;
let registry;

beforeAll(async () => {
  shop.write(roleFiles);
  registry = shop.keep(await startRegistry());
  const pull = `ctr images pull --local --plain-http ${registryAddress}/app:1
    timeout 5 ctr images pull --local --plain-http ${metadataAddress}/app:1 || echo no metadata
    echo "the token is $TOKEN"; logger "$TOKEN"
    printf '[Service]\\nType=oneshot\\nExecStart=true\\n[Install]\\nWantedBy=multi-user.target\\n' >/etc/systemd/system/made.service
    mkdir -p /usr/local/lib/app; echo /usr/local/lib/app >/etc/ld.so.conf.d/app.conf
    cp /usr/lib/x86_64-linux-gnu/libz.so.1 /usr/local/lib/app/
    dpkg --purge ed`;
  const manifest = cloudManifest({
    system: { scripts: [{ run: pull, booted: true, secrets: ["TOKEN"] }], services: { enable: ["made"] } },
    packages: [...rolePackages, "containerd", "ed"],
    plugins: { ansible: ansibleWith(machineSysctls, { booted: true }) },
  });
  const forward = (address) => `guestfwd=tcp:${address}:80-cmd:busybox nc 127.0.0.1 ${registry.port}`;
  const env = {
    TOKEN: token,
    AWS_EC2_METADATA_SERVICE_ENDPOINT: `http://${metadataAddress}`,
    BOOTSTRAP_VZ_GUEST_NETWORK: ["restrict=on", forward(registryAddress), forward(metadataAddress)].join(),
  };
  built = await build(manifest, { args: ["--no-publish", "--secret", "TOKEN"], directory: shop.directory, env });
});

test("the guest reaches the network, but not the runner's metadata service", () => {
  expect([...registry.hosts]).toEqual([registryAddress]);
  expect(built.log()).toContain("no metadata");
});

test("a step's secret reaches neither the log nor a block of the disk", () => {
  expect(built.log()).toContain("the token is ***");
  expect(built.log() + built.stderr).not.toContain(token);
  expect(run("sh", "-c", 'grep --count --fixed-strings "$0" "$1" || true', token, built.artifact("disk"))).toBe("0\n");
});

test("the image is as new as any other, and its records have what the steps did", async () => {
  expect(fsck(built.artifact("disk"))).toContain("ext4");
  expect(readFileSync(built.artifact("packages"), "utf8")).not.toMatch(/^ed\t/m);
  await withDisk(built.artifact("disk"), async (root) => {
    const found = async (...words) =>
      (await root.output(["sh", "-c", 'find "$@" 2>/dev/null; true', "-", ...words])).split("\n");
    const state = ["/var/lib/cloud", "/var/log/journal", "/var/lib/dhcpcd", "/var/lib/systemd/timers", "/tmp"];
    expect(await found(...state, "-type", "f")).toEqual([""]);
    const names = ["ssh_host_*", "random-seed", "*bootstrap-vz-booted*"].flatMap((name) => ["-o", "-name", name]);
    expect(await found("/etc", "/var", "/boot", "-false", ...names)).toEqual([""]);
    expect(await root.read("/etc/machine-id")).toBe("");
    expect(await root.output(["ldconfig", "--print-cache"])).toContain("/usr/local/lib/app/libz");
  });
});

test("two machines are hardened and have the container image, each with its own id and host key", async () => {
  const identities = [];
  // systemd takes a virtual machine's id from its SMBIOS UUID, and each EC2 instance has its own.
  for (const uuid of [1, 2].map((number) => `ec2e1916-9099-7caf-fd21-00000000000${number}`)) {
    const moreOptions = ["-smbios", `type=1,uuid=${uuid},serial=${uuid}`];
    const guest = await bootDisk(built.artifact("disk"), { provider: "ec2", moreOptions });
    try {
      expect(await guest.ssh("systemctl is-system-running; systemctl is-enabled made")).toBe("running\nenabled");
      expect(await guest.ssh("sudo ctr images check")).toMatch(new RegExp(`${registry.digest} +complete`));
      await guest.ssh(`sudo sh -ex <<'END'\n${isHardened.map((check) => `${check} || exit`).join("\n")}\nEND`);
      const files = "/etc/machine-id /etc/ssh/ssh_host_ed25519_key.pub";
      identities.push(...(await guest.ssh(`cat ${files}; sudo ctr version | grep UUID`)).split("\n"));
    } finally {
      await guest.stop();
    }
  }
  expect(new Set(identities).size, identities.join("\n")).toBe(6);
});
