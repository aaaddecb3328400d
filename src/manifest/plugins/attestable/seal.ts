import { reportFindings } from "../../../debian/inspection/inspect.ts";
import { readStartup } from "../../../debian/inspection/startup.ts";
import { checkInit } from "../../../debian/inspection/system.ts";
import { dpkgStatusFile, readInventory } from "../../../debian/inventory/installed.ts";
import type { Root } from "../../../host/root.ts";
import { BuildError } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { refreshDerivedFiles } from "../../tasks/custom/derived.ts";
import { localUnits } from "../../tasks/system/services.ts";
import { sshTasks } from "../../tasks/system/ssh.ts";
import { loginUnits, openingPackages, orDebug } from "./ways-in.ts";

const emergencyService = lines(
  ...["[Unit]", "Description=Power off in place of an emergency shell", "DefaultDependencies=no"],
  ...["SuccessAction=poweroff-force", "FailureAction=poweroff-force", ""],
  ...["[Service]", "Type=oneshot", "StandardOutput=tty"],
  "ExecStart=/bin/echo You are in emergency mode. This image has no shell, so it turns itself off.",
);

/** It follows the user's changes, since a package or a script may have brought in what planning could not see. */
export const closeWaysIn: ManifestTask = {
  name: "close-ways-in",
  description: "Closing the ways into the image",
  phase: "system-cleaning",
  predecessors: () => [refreshDerivedFiles],
  async run(context) {
    const { root } = context;
    for (const unit of loginUnits) await root.symlink("/dev/null", `${localUnits}/${unit}`);
    await root.remove(`${localUnits}/emergency.service`);
    await root.write(`${localUnits}/emergency.service`, emergencyService);
    await root.write("/etc/sysctl.d/zz-attestable.conf", lines("kernel.sysrq = 0"));
    // Without an init, the initrd would start a shell.
    reportFindings(context, await checkInit(root, ""));
    const found = await wayIn(root);
    if (found)
      throw new BuildError(`the image has a way in that is not measured: ${found}`, { fix: orDebug("remove it") });
  },
};

async function wayIn(root: Root): Promise<string | undefined> {
  const packages = (await root.exists(dpkgStatusFile)) ? (await readInventory(root)).packages : [];
  const opening = packages.find(({ name }) => openingPackages.has(name))?.name;
  if (opening) return `the package ${opening} ${openingPackages.get(opening)}`;
  const { sshServers, keyAgent, hasOwnWayIn } = await readStartup(root);
  const [server] = [...sshServers.installed, ...sshServers.started];
  if (server) return `${server} is an SSH server`;
  if (keyAgent) return `${keyAgent} takes keys from the cloud`;
  if (hasOwnWayIn) return "an automatic login, or an agent such as amazon-ssm-agent or tailscaled";
  const swaps = /^\s*(?!#|\/dev\/(mapper\/|zram))(\S+)\s+\S+\s+swap\s/m.exec(
    (await root.readIfExists("/etc/fstab")) ?? "",
  );
  return swaps ? `/etc/fstab swaps to ${swaps[2]}, where others can change the machine's memory` : undefined;
}

export function planSeal(draft: Draft): void {
  draft.remove(...sshTasks, "fetch-instance-key", "run-user-data");
  draft.add(closeWaysIn);
}
