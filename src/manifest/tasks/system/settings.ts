import { checksumsByName } from "../../../debian/install/resolve.ts";
import type { ManifestTask } from "../../task.ts";
import { installAhead, settingsPackages } from "../packages/transaction.ts";
import { canChooseLocale, chooseLocale } from "./locale.ts";
import { applyTimezone } from "./timezone.ts";

/** Packages' scripts read these settings once: a database's cluster keeps its locale and its time zone. */
export const applySettings: ManifestTask = {
  name: "apply-settings",
  description: "Setting the locale and the time zone for the packages",
  phase: "package-installation",
  successors: () => ["install-platform", "install-packages"],
  cacheInputs(context) {
    const { locale, charmap, timezone } = context.manifest.system;
    return { locale, charmap, timezone, packages: checksumsByName(settingsPackages(context)) };
  },
  async run(context) {
    await installAhead(context, settingsPackages(context));
    await applyTimezone(context);
    // The platform's packages need no locale, so it is compiled beside them.
    if (await canChooseLocale(context)) await chooseLocale(context);
  },
};
