import { lstat } from "node:fs/promises";
import { BuildError, ifExists } from "../../../support/errors.ts";
import { nearest } from "../../../support/nearest.ts";
import { linesOf } from "../../../support/text.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { hasSystemd, localUnits } from "../system/services.ts";

const actions = ["disable", "enable", "mask"] as const;

/** systemctl takes a name without a type for a service. */
function fullName(unit: string): string {
  return /\.(service|socket|timer|path|target|mount|automount|swap|slice)$/.test(unit) ? unit : `${unit}.service`;
}

export const configureServices: ManifestTask = {
  name: "configure-services",
  description: "Enabling, disabling and masking units",
  phase: "user-modification",
  packages: ["systemd"],
  async run(context) {
    const { manifest, root, input, log } = context;
    const files = linesOf(await root.output(["systemctl", "--root=/", "list-unit-files", "--no-legend", "--full"]));
    const known = files.map((line) => line.split(" ")[0] ?? "");
    for (const action of actions) {
      for (const [index, unit] of (manifest.system.services?.[action] ?? []).map(fullName).entries()) {
        const place = input.placeOf(["system", "services", action, index]);
        const exists =
          known.includes(unit) ||
          known.includes(unit.replace(/@.*\./, "@.")) ||
          (await root.exists(`/etc/init.d/${unit.replace(/\.service$/, "")}`));
        const similar = exists ? undefined : nearest(unit, known);
        const fix = similar ? `write ${similar}` : "install its package, or copy its file to /etc/systemd/system";
        if (!exists && action === "enable") throw new BuildError(`${place}: the image has no unit ${unit}`, { fix });
        const hint = similar ? `; did you mean ${similar}?` : "";
        if (!exists) log.warn(`${place}: the image has no unit ${unit} to ${action}${hint}`);
        if (action === "mask" && (await ifExists(lstat(await root.resolveEntry(`${localUnits}/${unit}`))))?.isFile())
          throw new BuildError(`${place}: a mask would replace the file ${localUnits}/${unit}`, {
            fix: "disable the unit instead, or put its file in /usr/local/lib/systemd/system",
          });
        if (exists || action === "mask") await root.exec(["systemctl", "--root=/", action, unit]);
        if (exists && action !== "mask") await checkOutcome(context, place, action, unit);
      }
    }
  },
};

/** systemctl succeeds, and does nothing, with a unit that has no [Install] section. */
async function checkOutcome({ root, log }: ManifestContext, place: string, action: "enable" | "disable", unit: string) {
  const state = (await root.attempt(["systemctl", "--root=/", "is-enabled", unit])).stdout.trim();
  if (state !== "static") return;
  if (action === "disable")
    return log.warn(`${place}: other units start ${unit}, so disabling it does nothing; mask it instead`);
  throw new BuildError(`${place}: ${unit} does not say what starts it`, {
    fix: "give it an [Install] section with WantedBy=multi-user.target, or enable its timer or socket instead",
  });
}

export function planServices(draft: Draft): void {
  const { services = {} } = draft.manifest.system;
  const enabled = (services.enable ?? []).map(fullName);
  for (const action of ["disable", "mask"] as const) {
    for (const [index, unit] of (services[action] ?? []).entries()) {
      if (!enabled.includes(fullName(unit))) continue;
      draft.error(
        ["system", "services", action, index],
        `${unit} is under both enable and ${action}`,
        "keep one of the two",
      );
    }
  }
  if (!actions.some((action) => services[action]?.length)) return;
  if (!hasSystemd(draft.image.release))
    draft.error(["system", "services"], "this release has no systemd", "use update-rc.d in a script");
  draft.add(configureServices);
}
