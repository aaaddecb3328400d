import { expect, test } from "vitest";
import { inImage } from "../../support/tiny.ts";
import { greeter, startDistribution } from "../distribution.ts";

const draw = "id=$(cat /proc/sys/kernel/random/uuid)";
const fixed = "0b5e1a52-7c1d-4f5e-9a0c-3d2b1e6f7a80";
const warningsOf = ({ stderr }) => stderr.match(/.*warning.*/gi) ?? [];

test("the identifiers that a package draws are named, also from the cache, and no other number is", async () => {
  const postinst = `${draw}; mkdir -p /var/lib/greeter
    echo $id >/var/lib/greeter/node
    echo "agent_id = \\"$id\\"" >>/etc/greeter.conf
    echo '<uuid>'$id'</uuid>' >/etc/greeter.xml
    echo abcd >/etc/hostid
    echo "RESUME=UUID=$id" >/etc/resume
    echo "# id: $id" >/etc/comment
    echo "checksum 0123456789abcdef0123456789abcdef" >/var/lib/greeter/sums
    cat /etc/example.conf >/etc/copy.conf`;
  const files = { "/etc/greeter.conf": "debug = no\n", "/etc/example.conf": `id = ${fixed.replace("0", "1")}\n` };
  const { build } = await startDistribution([greeter("1.0", { scripts: { postinst }, files })]);
  // A later run of dpkg makes the user's file look like a package's.
  const plugins = inImage(`echo tenant_id=${fixed} >/etc/tenant; echo >>/var/lib/dpkg/status`);
  const named = "/etc/greeter.conf, /etc/greeter.xml, /etc/hostid, /var/lib/greeter/node.";
  for (const source of ["miss", "local"]) {
    const built = await build({ plugins });
    expect(built.lookups.system).toBe(source);
    expect(warningsOf(built)).toEqual([expect.stringContaining(`will share the identifier in ${named}`)]);
  }
});

test("each build draws NVMe's identity anew, and names it if no first boot will", async () => {
  const postinst = "uuidgen >/etc/nvme/hostid; echo nqn.uuid:$(uuidgen) >/etc/nvme/hostnqn";
  const uuidgen = { content: "#!/bin/sh\nbusybox mktemp -u | sha256sum | busybox cut -c1-32\n", mode: 0o755 };
  const files = { "/usr/bin/uuidgen": uuidgen, "/etc/nvme": {} };
  const { build } = await startDistribution([greeter("1.0", { scripts: { postinst }, files })]);
  const [cold, warm] = [await build(), await build()];
  expect(warm.lookups.system).toBe("local");
  expect(warm.read("/etc/nvme/hostnqn")).not.toBe(cold.read("/etc/nvme/hostnqn"));
  for (const built of [cold, warm])
    expect(warningsOf(built)).toEqual([expect.stringContaining("identifier in /etc/nvme/hostid, /etc/nvme/hostnqn.")]);

  const booting = await build({
    plugins: inImage("mkdir -p /sbin; echo >/systemd; busybox ln -s /systemd /sbin/init"),
  });
  expect(warningsOf(booting)).toEqual([]);
  expect(booting.read("/etc/systemd/system/generate-nvme-host-identity.service")).toContain("Before=sysinit.target");
  for (const name of ["hostid", "hostnqn"]) expect(() => booting.read(`/etc/nvme/${name}`)).toThrow("ENOENT");
});
