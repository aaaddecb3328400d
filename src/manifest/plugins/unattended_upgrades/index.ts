import type { Schema } from "../../../document/schema.ts";
import { integer, section } from "../../../document/schema-parts.ts";
import { lines } from "../../../support/text.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { writeAptSettings } from "../../tasks/packages/apt-files.ts";

interface Settings {
  readonly update_interval: number;
  readonly download_interval: number;
  readonly upgrade_interval: number;
}

const settings = pluginSettings<Settings>("unattended_upgrades");

const scheduleUpgrades: ManifestTask = {
  name: "schedule-upgrades",
  description: "Scheduling unattended upgrades",
  phase: "system-modification",
  packages: ["unattended-upgrades"],
  run(context) {
    const { update_interval, download_interval, upgrade_interval } = settings(context);
    // The package's own file is replaced, because it would override a file that sorts before it.
    return writeAptSettings(
      context,
      "20auto-upgrades",
      lines(
        'APT::Periodic::Enable "1";',
        `APT::Periodic::Update-Package-Lists "${update_interval}";`,
        `APT::Periodic::Download-Upgradeable-Packages "${download_interval}";`,
        `APT::Periodic::Unattended-Upgrade "${upgrade_interval}";`,
      ),
    );
  },
};

function daysBetween(events: string): Schema {
  return integer(`Days between ${events}; 0 is never.`, { minimum: 0 });
}

export const unattendedUpgrades: Plugin<Settings> = {
  name: "unattended_upgrades",
  schema: section(
    "Has the running system install its own security updates.",
    {
      update_interval: daysBetween("updates of the package lists"),
      download_interval: daysBetween("downloads of upgradable packages"),
      upgrade_interval: daysBetween("upgrades"),
    },
    { required: ["update_interval", "download_interval", "upgrade_interval"] },
  ),
  tasks: [scheduleUpgrades],
  plan: (draft) => draft.add(scheduleUpgrades),
};
