import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Root } from "../../../host/root.ts";
import { tool } from "../../../host/tools.ts";
import { withChrootBridge } from "../../../qemu/booted/chroot-bridge.ts";
import type { ManifestTask } from "../../task.ts";
import { bootImage, guestSlot } from "../../tasks/booted/machine.ts";
import { runBootedScripts } from "../../tasks/booted/scripts.ts";
import { asOnMachine } from "../../tasks/custom/chroot.ts";
import { runScripts } from "../../tasks/custom/scripts.ts";
import { copyFiles } from "../file_copy/index.ts";
import { guardedChroot, makeAnsibleDirectory, runAnsible } from "./playbook.ts";

const factPrograms = ["/usr/bin", "/usr/local/bin", "/opt/puppetlabs/bin"].flatMap((directory) => [
  `${directory}/facter`,
  `${directory}/ohai`,
]);

/**
 * To gather facts, Ansible runs Puppet's Facter and Chef's Ohai if the image has them, and both ask the build host's
 * metadata service. In current versions of Ansible, only the playbook itself can tell it not to.
 */
async function withoutFactPrograms(root: Root, work: () => Promise<void>): Promise<void> {
  const hidden: string[] = [];
  for (const path of factPrograms) if (await root.exists(path)) hidden.push(path);
  const divert = (action: string, path: string) => root.exec(["dpkg-divert", "--local", "--rename", action, path]);
  for (const path of hidden) await divert("--add", path);
  await work();
  for (const path of hidden) await divert("--remove", path);
}

const common = {
  phase: "user-modification",
  packages: ["python3"],
  tools: [tool("ansible-playbook", "ansible")],
} as const;

export const runPlaybook: ManifestTask = {
  ...common,
  name: "run-playbook",
  description: "Running the Ansible playbook",
  predecessors: () => [copyFiles],
  successors: () => [runScripts],
  async run(context) {
    const { root } = context;
    const directory = await makeAnsibleDirectory(context);
    await asOnMachine(context, async (kernelRelease) => {
      const chroot = await guardedChroot(context, directory, kernelRelease);
      const run = () => runAnsible(context, { directory, root: root.directory, chroot });
      await root.withChrootSetup(() => withoutFactPrograms(root, run));
    });
  },
};

export const runBootedPlaybook: ManifestTask = {
  ...common,
  name: "run-booted-playbook",
  description: "Running the Ansible playbook against the booted image",
  predecessors: () => [bootImage],
  successors: () => [runBootedScripts],
  async run(context) {
    const guest = context.state.get(guestSlot);
    const directory = await makeAnsibleDirectory(context);
    // The connection insists on a directory with a shell, though it never enters this one.
    const root = join(directory, "root");
    await mkdir(join(root, "bin"), { recursive: true });
    await writeFile(join(root, "bin/sh"), "", { mode: 0o755 });
    await withChrootBridge(guest, directory, (chroot, failed) =>
      runAnsible(context, { directory, root, chroot, signal: AbortSignal.any([context.signal, failed]) }),
    );
    await guest.finishPendingReboot();
  },
};
