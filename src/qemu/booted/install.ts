import type { Root } from "../../host/root.ts";
import { lines } from "../../support/text.ts";
import { guestNetwork } from "../machine.ts";
import { agent } from "./agent.ts";
import { userNetwork } from "./network.ts";

const directory = "/etc/bootstrap-vz-booted";
const generatorDirectory = "/etc/systemd/system-generators";
const generatorFile = `${generatorDirectory}/bootstrap-vz-booted`;
const unit = "bootstrap-vz-agent.service";
/** A boot empties /tmp, where Packer's users leave the files for a step. They wait here, and each boot gets a copy. */
const uploads = `${directory}/tmp`;
const lentResolver = lines("# Lent to the booted steps of the build.", `nameserver ${userNetwork.resolver}`);

/** These would take this boot for the machine's first, wait for a cloud, enrol the machine, or hold apt's lock. */
const heldServices = [
  ...["cloud-init-local", "cloud-init", "cloud-init-main", "cloud-init-network", "cloud-config", "cloud-final"],
  ...["ec2-get-credentials", "ec2-run-user-data", "expand-root", "amazon-ssm-agent", "walinuxagent"],
  ...["google-guest-agent", "google-osconfig-agent", "google-startup-scripts", "google-shutdown-scripts"],
  ...["one-context", "one-context-local", "puppet", "salt-minion", "chef-client"],
  ...["apt-daily", "apt-daily-upgrade", "unattended-upgrades"],
];

/**
 * A systemd generator, whose units lie in /run and so leave no trace. The host takes the agent's end for a shutdown, so
 * neither needrestart nor a step that runs out of memory may stop the agent. A held service is not masked, so that a
 * step may still enable or restart it.
 */
const generator = String.raw`#!/bin/sh
put() { mkdir -p "$(dirname "$1")"; file=$1; shift; printf '%s\n' "$@" >"$file"; }
put "$1/${unit}" [Unit] After=network.target RefuseManualStop=yes \
  [Service] OOMPolicy=continue "ExecStart=/usr/bin/perl ${directory}/agent ${directory}/wait"
mkdir -p "$1/basic.target.wants" && ln -sf ../${unit} "$1/basic.target.wants/"
for name in ${heldServices.join(" ")}; do
  put "$1/$name.service.d/bootstrap-vz.conf" [Unit] 'ConditionPathExists=!/'
done
# Swap and the journal would keep a step's secrets on the disk.
ln -sf /dev/null "$2/swap.target"
put /run/systemd/journald.conf.d/zz-bootstrap-vz.conf [Journal] Storage=volatile
put /run/systemd/network/00-bootstrap-vz.network [Match] MACAddress=${guestNetwork.mac} Type=ether [Network] DHCP=ipv4
`;

/** A script that waits for the end of the boot, and brings up a network if the image leaves that to cloud-init. */
const wait = lines(
  "while systemctl is-system-running | grep -qE 'initializing|starting'; do sleep 1; done",
  `find ${uploads} -mindepth 1 -maxdepth 1 -exec cp --archive --target-directory=/tmp {} +`,
  "is_online() { grep -q 0002000A /proc/net/route; }",
  "wait_online() { for second in $(seq $1); do is_online && return; sleep 1; done; false; }",
  "wait_online 10 || { systemctl start systemd-networkd; wait_online 30; }",
  "if ! grep -qs ^nameserver /etc/resolv.conf; then",
  '  mkdir -p "$(dirname "$(readlink -m /etc/resolv.conf)")"',
  `  printf '${lentResolver}' >>/etc/resolv.conf`,
  "fi",
);

/** Has the image start the agent at each boot. Returns the function that takes it out again. */
export async function installAgent(root: Root): Promise<() => Promise<void>> {
  const hadGenerators = await root.exists(generatorDirectory);
  const resolver = await root.readIfExists("/etc/resolv.conf");
  await root.write(`${directory}/agent`, agent);
  await root.write(`${directory}/wait`, wait);
  await root.write(generatorFile, generator, { mode: 0o755 });
  await root.mkdir(uploads);
  const entries = [await root.resolve("/tmp"), "-mindepth", "1", "-maxdepth", "1", "!", "-name", "lost+found"];
  await root.host.exec(["find", ...entries, "-exec", "mv", "-t", await root.resolve(uploads), "{}", "+"]);
  return async () => {
    await root.remove(directory, generatorFile);
    if (!hadGenerators && (await root.list(generatorDirectory)).length === 0) await root.remove(generatorDirectory);
    await takeBackResolver(root, resolver);
  };
}

/** What a step has written to resolv.conf stays, unless a DHCP client has filled the file with QEMU's resolver. */
async function takeBackResolver(root: Root, before: string | undefined): Promise<void> {
  const namesQemu = (text: string) => text.split(/\s+/).includes(userNetwork.resolver);
  const found = (await root.readIfExists("/etc/resolv.conf")) ?? "";
  if (!namesQemu(found)) return;
  const own = found.replaceAll(lentResolver, "");
  const kept = own === "" || namesQemu(own) ? before : own;
  await (kept === undefined ? root.remove("/etc/resolv.conf") : root.write("/etc/resolv.conf", kept));
}
