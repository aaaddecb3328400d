import { lines } from "../../../support/text.ts";
import type { ManifestTask } from "../../task.ts";
import { configureNetworkd, dhcpFiles, dhcpNetwork, networkSlot } from "../../tasks/system/network.ts";
import { enableUnit, localUnits } from "../../tasks/system/services.ts";

const program = "/usr/local/sbin/ec2-source-routes";
const unit = `${localUnits}/ec2-source-routes.service`;

const script = `#!/bin/sh
# A VPC drops a packet that leaves through another interface than the one that has its source address. So each
# interface gets a routing table of its own, which its addresses use. eth0's has no default route, and so leaves the
# choice to the main table.
set -u

follow() {
  family=$1 name=$2 table=$((10000 + \${2#eth}))
  ip $family -oneline route show dev $name | grep -E 'proto (kernel|dhcp|ra)' | while read -r target rest; do
    [ "$name $target" != "eth0 default" ] || continue
    gateway=$(echo " $rest" | sed -n 's/.* via \\([^ ]*\\).*/via \\1 onlink/p')
    ip $family route show table $table exact $target 2>/dev/null | grep -q . ||
      ip $family route add $target $gateway dev $name table $table
  done
  addresses=$(ip $family -oneline address show dev $name | awk '{ sub("/.*", "", $4) } $4 !~ /^fe80/ { print $4 }')
  ruled=$(ip $family rule show priority $table | awk '{ print $3 }')
  for each in $addresses; do
    echo "$ruled" | grep -qxF $each || ip $family rule add priority $table from $each table $table
  done
  for each in $ruled; do
    echo "$addresses" | grep -qxF $each || ip $family rule delete priority $table from $each
  done
}

# The first line comes once the monitor listens. Rules are watched because systemd-networkd removes those of others.
{ (sleep 1; echo eth0) & exec ip -oneline monitor address route rule; } | grep --line-buffered -E 'eth[0-9]|lookup 10[0-9]{3}' |
  while read -r _; do
    for device in /sys/class/net/eth*/device; do
      name=$(basename "\${device%/*}")
      follow -4 $name
      follow -6 $name
    done
  done
`;

export const routeBySource: ManifestTask = {
  name: "route-by-source",
  description: "Letting each network interface answer for itself",
  phase: "system-modification",
  predecessors: () => [configureNetworkd],
  async run({ root, state }) {
    if (state.find(networkSlot) !== "networkd") return;
    // The higher metric keeps the machine's own traffic on eth0.
    await root.write(dhcpFiles.secondary, dhcpNetwork("eth[1-9]*", "RouteMetric=2048", "UseHostname=no"));
    await root.write(program, script, { mode: 0o755 });
    await root.write(
      unit,
      lines(
        ...["[Unit]", "Description=Route each address through its own interface", ""],
        ...["[Service]", `ExecStart=${program}`, "Restart=on-failure", ""],
        ...["[Install]", "WantedBy=sys-subsystem-net-devices-eth1.device"],
      ),
    );
    await enableUnit(root, unit, "sys-subsystem-net-devices-eth1.device");
  },
};
