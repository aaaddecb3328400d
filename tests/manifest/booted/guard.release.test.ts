import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { build } from "../../support/cli.ts";
import { bundleDirectory } from "../../support/paths.ts";
import { planOf, taskNames } from "../../support/plan.ts";
import { workshop } from "../../support/workshop.ts";
import { diskManifest } from "../tasks/manifests.ts";
import { ansibleWith, machineSysctls, roleFiles, rolePackages } from "./role.ts";

const shop = workshop();

const careless = `sysctl -w vm.swappiness=1; modprobe -r bonding
  swapoff -a
  for refused in "ip route add 198.51.100.0/24 dev lo" "date -s 2001-01-01"; do ! $refused || exit; done
  nft flush ruleset; echo the script has ended`;

const onGuest = `cd /opt/build
  modprobe bonding; nft add table inet of_the_guest; iptables -A INPUT -p tcp --dport 23 -j ACCEPT; iptables -P FORWARD DROP
  fallocate -l 16M /swap; chmod 600 /swap; mkswap /swap; swapon /swap
  state() {
    sysctl vm.swappiness ${Object.keys(machineSysctls).join(" ")}
    cut -d' ' -f1 /proc/modules | grep -xE 'dummy|bonding'
    ip -4 route; nft --stateless list ruleset; swapon --show=name; date +%Y; findmnt /dev/shm
  }
  state >before
  node dist/cli.js --debug --no-cache --output-dir /tmp/out inner.yml
  state | diff before - && echo the guest is as it was`;

test("run in a guest, a hardening role and a careless script leave that guest's kernel as it was", async () => {
  const inner = {
    name: "inner",
    provider: { name: "rootfs" },
    system: { release: "trixie", scripts: [careless] },
    plugins: { ansible: ansibleWith(machineSysctls) },
  };
  shop.write(roleFiles);
  const needed = ["mount-specials", "make-host-keys", "run-playbook", "run-scripts", "unmount-specials"];
  const planned = taskNames(await planOf(inner, { workingDirectory: shop.directory }));
  inner.plugins.own_system = { without: planned.filter((name) => !needed.includes(name)) };
  shop.write({ "inner.yml": stringify({ ...inner, external_plugins: ["./own-system.mjs"] }) });
  cpSync(bundleDirectory, shop.path("dist"), { recursive: true });
  cpSync(join(import.meta.dirname, "../../support/plugins/own-system.mjs"), shop.path("own-system.mjs"));

  const files = ["dist", "roles", "site.yml", "inner.yml", "own-system.mjs"].map((src) => ({
    src,
    dst: `/opt/build/${src}`,
  }));
  const manifest = diskManifest({
    system: { scripts: [{ run: onGuest, booted: true }] },
    partitions: { root: { filesystem: "ext4", size: "3GiB" } },
    packages: [...rolePackages, "nftables", "iproute2", "ansible", "nodejs", "debootstrap", "mmdebstrap", "zstd"],
    plugins: { file_copy: { files } },
  });
  const log = (await build(manifest, { directory: shop.directory })).log();
  expect(log).toMatch(/image +: ok=1\d .* failed=0/);
  expect(log).toMatch(/\| the script has ended$/m);
  expect(log).toMatch(/OUTPUT: the guest is as it was$/m);
});
