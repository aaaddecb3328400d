import type { ManifestTask } from "../../task.ts";
import { stageTask } from "../packages/transaction.ts";
import { writeHostname } from "./hostname.ts";
import { canChooseLocale, chooseLocale } from "./locale.ts";
import { applyTimezone } from "./timezone.ts";

const stage = stageTask("settings");

/** Packages' scripts read these settings once: a database's cluster keeps its locale, and a mail server its host name. */
export const applySettings: ManifestTask = {
  ...stage,
  name: "apply-settings",
  description: "Setting the locale, the time zone and the host name for the packages",
  cacheInputs(context) {
    const { locale, charmap, timezone, hostname } = context.manifest.system;
    return { ...stage.cacheInputs(context), locale, charmap, timezone, hostname };
  },
  async run(context) {
    await writeHostname(context);
    await stage.run(context);
    await applyTimezone(context);
    // The platform's packages need no locale, so it is compiled beside them.
    if (await canChooseLocale(context)) await chooseLocale(context);
  },
};
