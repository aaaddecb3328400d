import { rename } from "node:fs/promises";
import { basename } from "node:path";
import { enabledAmong, selfConfiguringManagers } from "../../../debian/inspection/units.ts";
import { atLeast } from "../../../debian/releases.ts";
import { slot } from "../../../engine/state.ts";
import { lines } from "../../../support/text.ts";
import type { Draft } from "../../extension.ts";
import type { Network } from "../../manifest.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { installsAnyOf } from "../packages/choice.ts";
import { enableUnit, writeDropIn } from "./services.ts";

const ifupdownPackages = ["ifupdown", "ifupdown2", "ifupdown-ng"];

/** What sets up the image's network. It is `none` too if that is a program which we leave to itself. */
export const networkSlot = slot<Network>("network manager");

/** What systemd-networkd takes from a lease only when told to. */
export const leaseSettings = ["[DHCPv4]", "UseDomains=yes", "UseMTU=yes"];

export function dhcpNetwork(interfaces: string, ...dhcpSettings: string[]): string {
  return lines("[Match]", `Name=${interfaces}`, "", "[Network]", "DHCP=yes", "", ...leaseSettings, ...dhcpSettings);
}

const networkdDirectory = "/etc/systemd/network";

/** Our files that ask for a lease on any interface. */
export const dhcpFiles = {
  secondary: `${networkdDirectory}/89-secondary.network`,
  any: `${networkdDirectory}/90-dhcp.network`,
};

/** networkd takes the first file that matches an interface, so ours move behind one such as the user's eth0.network. */
export async function yieldDhcpDefaults({ root, log }: ManifestContext, edited: readonly string[]): Promise<void> {
  const ours = Object.values(dhcpFiles);
  const paths = (await root.list(networkdDirectory)).map((name) => `${networkdDirectory}/${name}`);
  const hidden = paths.find((path) => path.endsWith(".network") && path > dhcpFiles.secondary && !ours.includes(path));
  // A user who has changed one of ours, or given it a drop-in, relies on its name.
  if (!hidden || ours.some((own) => edited.includes(own) || paths.includes(`${own}.d`))) return;
  for (const own of ours.filter((each) => paths.includes(each))) {
    const last = `${networkdDirectory}/zzz-${basename(own)}`;
    log.info(`${own} becomes ${basename(last)}, so that ${basename(hidden)} comes first`);
    await rename(await root.resolveEntry(own), await root.resolveEntry(last));
  }
}

export const configureNetworkd: ManifestTask = {
  name: "configure-networkd",
  description: "Configuring the network",
  phase: "system-modification",
  packages: ({ image }) => ["iproute2", "netbase", ...(atLeast(image.release, "bookworm") ? ["systemd-resolved"] : [])],
  async run({ root, manifest, state, log }) {
    // A package may bring a network manager of its own along, as a desktop does.
    const [other] = manifest.system.network ? [] : await enabledAmong(root, selfConfiguringManagers);
    const ofOther = other === "NetworkManager.service" ? "network-manager" : "none";
    state.set(networkSlot, other === undefined ? "networkd" : ofOther);
    if (other) return log.info(`The image has ${other}, so systemd-networkd is left off`);
    await root.write(dhcpFiles.any, dhcpNetwork("eth* en*"));
    // A second interface without a lease must not hold up the boot.
    const waitForAny = ["[Service]", "ExecStart=", "ExecStart=/lib/systemd/systemd-networkd-wait-online --any"];
    await writeDropIn(root, "systemd-networkd-wait-online.service", "any-interface", waitForAny);
    await enableUnit(root, "systemd-networkd.service");
    await enableUnit(root, "systemd-networkd.socket", "sockets.target");
    await enableUnit(root, "systemd-networkd-wait-online.service", "network-online.target");
    await enableUnit(root, "systemd-resolved.service", "sysinit.target");
    await root.symlink("../run/systemd/resolve/stub-resolv.conf", "/etc/resolv.conf");
  },
};

export const configureIfupdown: ManifestTask = {
  name: "configure-ifupdown",
  description: "Configuring the network",
  phase: "system-modification",
  packages: (planned) => [
    ...(installsAnyOf(planned, ...ifupdownPackages) ? [] : ["ifupdown"]),
    ...[atLeast(planned.image.release, "trixie") ? "dhcpcd-base" : "isc-dhcp-client", "netbase"],
  ],
  async run({ root, state }) {
    state.set(networkSlot, "ifupdown");
    await root.append("/etc/network/interfaces", lines("", "auto eth0", "iface eth0 inet dhcp"));
  },
};

/** NetworkManager asks for a lease on every wired interface without being told. */
const configureNetworkManager: ManifestTask = {
  name: "configure-network-manager",
  description: "Configuring the network",
  phase: "system-modification",
  packages: ["iproute2", "netbase", "network-manager"],
  async run({ root, state }) {
    state.set(networkSlot, "network-manager");
    await enableUnit(root, "NetworkManager.service");
  },
};

export const networkTasks = [configureNetworkd, configureIfupdown, configureNetworkManager];

export function planNetwork(draft: Draft): void {
  const { manifest, image } = draft;
  const hasNetworkd = atLeast(image.release, "bullseye");
  const { network = hasNetworkd && !installsAnyOf(draft, ...ifupdownPackages) ? "networkd" : "ifupdown" } =
    manifest.system;
  if (network === "networkd" && !hasNetworkd)
    draft.error(["system", "network"], "networkd needs bullseye or later", "write ifupdown");
  if (network === "networkd") draft.add(configureNetworkd);
  // systemd-networkd may set the lease's host name only with polkit's consent.
  if (network === "networkd" && manifest.system.hostname === undefined && !("cloud_init" in manifest.plugins))
    image.packages.push(atLeast(image.release, "bookworm") ? "polkitd" : "policykit-1");
  if (network === "ifupdown") draft.add(configureIfupdown);
  if (network === "network-manager") draft.add(configureNetworkManager);
}
