import { lstat } from "node:fs/promises";
import { slot } from "../../../engine/state.ts";
import { BuildError, ifExists } from "../../../support/errors.ts";
import { nearest } from "../../../support/nearest.ts";
import { linesOf } from "../../../support/text.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { deferKeys } from "../system/keys.ts";
import { hasSystemd, localUnits } from "../system/services.ts";
import { deferHostKeys } from "../system/ssh.ts";

const actions = ["disable", "enable", "mask"] as const;

/** systemctl takes a name without a type for a service. */
function fullName(unit: string): string {
  return /\.(service|socket|timer|path|target|mount|automount|swap|slice)$/.test(unit) ? unit : `${unit}.service`;
}

interface MissingUnit {
  readonly unit: string;
  /** What to say if the unit never comes. */
  readonly warning: string;
}

const missingSlot = slot<readonly MissingUnit[]>("units to turn off that the image lacked");

export const configureServices: ManifestTask = {
  name: "configure-services",
  description: "Enabling, disabling and masking units",
  phase: "user-modification",
  packages: ["systemd"],
  run: (context) => applyServices(context, { isFinal: true }),
};

/** Unless `isFinal`, a later step may still bring a unit. */
export async function applyServices(context: ManifestContext, { isFinal }: { isFinal: boolean }): Promise<void> {
  const { manifest, root, input, state } = context;
  const files = linesOf(await root.output(["systemctl", "--root=/", "list-unit-files", "--no-legend", "--full"]));
  const known = files.map((line) => line.split(" ")[0] ?? "");
  const missing: MissingUnit[] = [];
  state.set(missingSlot, missing);
  for (const action of actions) {
    for (const [index, unit] of (manifest.system.services?.[action] ?? []).map(fullName).entries()) {
      const place = input.placeOf(["system", "services", action, index]);
      const exists =
        known.includes(unit) ||
        known.includes(unit.replace(/@.*\./, "@.")) ||
        (await root.exists(`/etc/init.d/${unit.replace(/\.service$/, "")}`));
      if (!exists && !isFinal) continue;
      const similar = exists ? undefined : nearest(unit, known);
      const fix = similar ? `write ${similar}` : "install its package, or copy its file to /etc/systemd/system";
      if (!exists && action === "enable") throw new BuildError(`${place}: the image has no unit ${unit}`, { fix });
      const hint = similar ? `; did you mean ${similar}?` : "";
      if (!exists) missing.push({ unit, warning: `${place}: the image has no unit ${unit} to ${action}${hint}` });
      if (action === "mask" && (await ifExists(lstat(await root.resolveEntry(`${localUnits}/${unit}`))))?.isFile())
        throw new BuildError(`${place}: a mask would replace the file ${localUnits}/${unit}`, {
          fix: "disable the unit instead, or put its file in /usr/local/lib/systemd/system",
        });
      if (exists || action === "mask") await root.exec(["systemctl", "--root=/", action, unit]);
      if (isFinal && exists && action !== "mask") await checkOutcome(context, place, action, unit);
    }
  }
}

/** The units that make keys at the first boot are written and enabled only once the user's changes are over. */
const disableLateServices: ManifestTask = {
  name: "disable-late-services",
  description: "Disabling the units that came last",
  phase: "system-cleaning",
  predecessors: () => [deferHostKeys, deferKeys],
  async run({ root, state, log }) {
    const directories = (await root.list(localUnits)).filter((name) => name.endsWith(".wants"));
    for (const { unit, warning } of state.find(missingSlot) ?? []) {
      const links: string[] = [];
      for (const directory of directories.map((name) => `${localUnits}/${name}`))
        if ((await root.list(directory)).includes(unit)) links.push(`${directory}/${unit}`);
      if (links.length === 0) log.warn(warning);
      await root.remove(...links);
    }
  },
};

export const serviceTasks = [configureServices, disableLateServices];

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
  draft.add(...serviceTasks);
}
