import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { freePort } from "../../../src/qemu/setup.ts";
import { amendLeases } from "../../support/lease.ts";
import { expectInstance } from "../tasks/instance.ts";
import { cloudManifest, ec2Manifest } from "../tasks/manifests.ts";

const router = [169, 254, 169, 2];
const lease = (name) => ({ 3: router, 6: [169, 254, 169, 3], 12: name, 15: "ec2.internal", 26: [0x23, 0x29] });
const second = { mac: "52:54:00:12:34:57", address: "169.254.169.30" };
const moreMetadata = Object.fromEntries(
  Object.entries({
    "device-number": "1",
    "local-ipv4s": second.address,
    "subnet-ipv4-cidr-block": "169.254.169.0/24",
  }).map(([key, value]) => [`meta-data/network/interfaces/macs/${second.mac}/${key}`, value]),
);

test.for([
  ["with cloud-init", cloudManifest(), "admin", "bios"],
  ["without cloud-init", ec2Manifest(), "root", "bios"],
  ["on bookworm with cloud-init", cloudManifest({ system: { release: "bookworm" } }), "admin", "uefi"],
])(
  "an instance %s serves its owner, heeds its lease, and answers through each of two interfaces in one subnet",
  async ([, manifest, user, firmware], context) => {
    const port = await freePort();
    const moreOptions = [
      ...[
        "-netdev",
        `user,id=second,restrict=on,ipv6=off,net=169.254.169.0/24,dhcpstart=${second.address},hostfwd=tcp:127.0.0.1:${port}-:22`,
      ],
      ...["-device", `virtio-net-pci,netdev=second,mac=${second.mac},romfile=`],
      ...(await amendLeases("net", lease("ip-169-254-169-15"))),
      ...(await amendLeases("second", lease("ip-169-254-169-30"))),
    ];
    const guest = await expectInstance(context, manifest, { user, firmware, moreOptions, moreMetadata });
    const asRoot = (command) => guest.ssh(user === "root" ? command : `sudo ${command}`);
    const routeFrom = (address) => guest.ssh(`ip route get 198.51.100.1 from ${address}`);

    expect(await guest.ssh("cat /sys/class/net/eth[01]/mtu")).toBe("9001\n9001");
    expect(await guest.ssh("cat /etc/resolv.conf")).toContain("search ec2.internal");
    expect(await guest.ssh("hostname")).toBe("ip-169-254-169-15");
    expect(await guest.ssh("ip route get 198.51.100.1")).toContain("dev eth0");
    expect(await routeFrom("169.254.169.15")).toContain("dev eth0");
    expect(await routeFrom(second.address)).toContain("dev eth1");
    const { stdout } = await promisify(execFile)("ssh-keyscan", [
      "-T",
      "90",
      "-t",
      "ed25519",
      "-p",
      String(port),
      "127.0.0.1",
    ]);
    expect(stdout).toContain("ssh-ed25519");

    expect(await guest.ssh("echo $XDG_RUNTIME_DIR")).toMatch(/^\/run\/user\//);
    expect(await guest.ssh("systemctl is-active apparmor")).toBe("active");
    expect(await asRoot("sshd -T")).toContain("clientaliveinterval 120");
    expect(await guest.ssh("findmnt --noheadings --output OPTIONS /")).toContain("discard,errors=remount-ro");
    expect(await asRoot("journalctl --boot --unit 'systemd-fsck@*'")).toContain("fsck.fat");

    await asRoot("systemctl restart systemd-networkd");
    await expect.poll(() => routeFrom(second.address).catch(String)).toContain("dev eth1");
  },
);
