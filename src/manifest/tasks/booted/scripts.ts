import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { runScript, scriptDirectory } from "../custom/run-script.ts";
import { scriptsOf } from "../custom/scripts.ts";
import { updatePackageLists } from "../packages/apt-configuration.ts";
import { bootImage, guestSlot, planBoot, shutDownImage } from "./machine.ts";

export const runBootedScripts: ManifestTask = {
  name: "run-booted-scripts",
  description: "Running the scripts in the booted image",
  phase: "user-modification",
  predecessors: () => [bootImage],
  successors: () => [shutDownImage],
  async run(context) {
    const guest = context.state.get(guestSlot);
    for (const script of scriptsOf(context.manifest, "booted")) {
      // A running system lets no program start from /run itself.
      await guest.exec(["sh", "-ec", 'mkdir -p "$0"; mount -t tmpfs -o mode=755 script "$0"', scriptDirectory]);
      await runScript(context, script, guest, (argv, options) => guest.exec(argv, options));
      await guest.finishPendingReboot();
    }
  },
};

export function planBootedScripts(draft: Draft): void {
  const scripts = scriptsOf(draft.manifest, "booted");
  for (const script of scripts) {
    for (const key of ["cache", "before_packages"] as const)
      if (script[key]) draft.error([...script.at, key], `a booted script cannot have ${key}`, "keep one of the two");
  }
  if (!scripts[0]) return;
  planBoot(draft, [...scripts[0].at, "booted"]);
  draft.add(runBootedScripts, updatePackageLists);
}
