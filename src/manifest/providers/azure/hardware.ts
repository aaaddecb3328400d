import { lines } from "../../../support/text.ts";
import type { ManifestTask } from "../../task.ts";
import { writeDropIn } from "../../tasks/system/services.ts";

const hostClock = "/dev/ptp_hyperv";
const clockSettings = "/etc/chrony/conf.d/azure.conf";

export const useAzureTime: ManifestTask = {
  name: "use-azure-time",
  description: "Taking the time from Azure's host",
  phase: "system-modification",
  packages: ["chrony"],
  async run({ root }) {
    // chrony refuses to start with a clock that is not there, so each start looks for it.
    const source = `refclock PHC ${hostClock} poll 3 dpoll -2 offset 0 stratum 2 prefer`;
    const choose = `if [ -e ${hostClock} ]; then echo ${source}; fi >${clockSettings}`;
    await writeDropIn(root, "chrony.service", "azure", ["[Service]", `ExecStartPre=+-/bin/sh -c '${choose}'`]);
  },
};

/** With accelerated networking, the physical card works behind the synthetic one and must get no address itself. */
export const ignoreVirtualFunctions: ManifestTask = {
  name: "ignore-virtual-functions",
  description: "Leaving accelerated network cards to the kernel",
  phase: "system-modification",
  run: ({ root }) =>
    root.write(
      "/etc/systemd/network/05-azure-virtual-functions.network",
      lines("[Match]", "Driver=mana mlx4_en mlx4_core mlx5_core", "Type=ether", "", "[Link]", "Unmanaged=yes"),
    ),
};
