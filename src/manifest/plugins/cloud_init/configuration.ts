import { atLeast } from "../../../debian/releases.ts";
import type { Network } from "../../manifest.ts";
import type { Planned } from "../../task.ts";
import { customaryUser } from "../../tasks/system/accounts.ts";
import { loginOverrides, type Module, type PackagedConfig } from "../../tasks/system/cloud-init.ts";
import { type Settings, type Stage, settings, stages } from "./settings.ts";

const dataSourceByProvider: Readonly<Record<string, string>> = {
  ec2: "Ec2",
  azure: "Azure",
  gce: "GCE",
  oracle: "Oracle",
};

/** Whether the network comes from a cloud's DHCP, as opposed to settings that the user gives cloud-init. */
export function isCloud(planned: Pick<Planned, "manifest">): boolean {
  return dataSources(planned)?.some((source) => Object.values(dataSourceByProvider).includes(source)) === true;
}

export function dataSources(planned: Pick<Planned, "manifest">): string[] | undefined {
  return (settings(planned).metadata_sources ?? dataSourceByProvider[planned.manifest.provider.name])?.split(/[, ]+/);
}

/** The settings that override cloud.cfg. A list replaces the packaged one, and a map is merged with it. */
export function overrides(
  planned: Planned,
  packaged: PackagedConfig,
  network: Network = "networkd",
): Record<string, unknown> {
  const { manifest, image } = planned;
  const { username = customaryUser(image.release), groups = [], ...rest } = settings(planned);
  const logins = loginOverrides(manifest, username);
  const isDebian = image.release.distribution === "debian";
  // Before bookworm, cloud-init cannot write for systemd-networkd. The image's own DHCP setting serves then.
  const setsUpNetwork = network !== "none" && (!isDebian || atLeast(image.release, "bookworm"));
  const renderer = network === "ifupdown" ? "eni" : network;
  return {
    datasource_list: dataSources(planned),
    apt: { preserve_sources_list: true },
    ...(manifest.system.hostname === undefined ? { manage_etc_hosts: true } : { preserve_hostname: true }),
    ...logins.root,
    network: setsUpNetwork ? undefined : { config: "disabled" },
    updates: isDebian && setsUpNetwork ? ec2UpdateEvents(planned) : undefined,
    system_info: {
      default_user: {
        name: username,
        groups: [...new Set([...(packaged.system_info?.default_user?.groups ?? []), ...groups])],
        sudo: ["ALL=(ALL) NOPASSWD:ALL"],
        shell: "/bin/bash",
        lock_passwd: true,
        ...logins.defaultUser,
      },
      network:
        (isDebian || network !== "networkd") && setsUpNetwork
          ? { renderers: [renderer], activators: [renderer] }
          : undefined,
    },
    ...changedStages(rest, packaged),
  };
}

/**
 * The Ec2 data source's default network update events, less `boot-legacy`. That event reads the metadata again once
 * systemd-networkd is up, with a second DHCP client, which removes the subnet's route when it ends.
 */
function ec2UpdateEvents(planned: Planned) {
  if (!dataSources(planned)?.includes("Ec2")) return undefined;
  const hotplug = atLeast(planned.image.release, "trixie") ? ["hotplug"] : [];
  return { network: { when: ["boot-new-instance", "boot", ...hotplug] } };
}

function changedStages({ disable_modules, enable_modules }: Settings, packaged: PackagedConfig) {
  const changed = stages.filter((stage) => disable_modules ?? enable_modules?.[stage]);
  const edit = (stage: Stage) => {
    let modules = (packaged[stage] ?? []).filter(
      (each) => !disable_modules?.some((pattern) => matchesModule(pattern, each)),
    );
    for (const { module, position } of enable_modules?.[stage] ?? []) {
      modules = modules.filter((each) => moduleName(each) !== moduleName(module));
      modules.splice(Math.max(position - 2, 0), 0, module);
    }
    return modules;
  };
  return Object.fromEntries(changed.map((stage) => [stage, edit(stage)]));
}

/** The patterns of `disable_modules` that turn nothing off. */
export function idlePatterns({ disable_modules = [] }: Settings, packaged: PackagedConfig): string[] {
  const modules = stages.flatMap((stage) => packaged[stage] ?? []);
  return disable_modules.filter((pattern) => !modules.some((module) => matchesModule(pattern, module)));
}

/** cloud-init has respelled its modules from dashes to underscores, and accepts both. */
function moduleName(module: Module): string {
  return (typeof module === "string" ? module : module[0]).replaceAll("-", "_");
}

function matchesModule(pattern: string, module: Module): boolean {
  const name = moduleName(module);
  return [name, name.replaceAll("_", "-")].some((spelling) => new RegExp(`^(?:${pattern})$`).test(spelling));
}
