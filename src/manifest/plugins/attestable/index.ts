import type { Plugin } from "../../extension.ts";
import { bootTest } from "../../tasks/boot/boot-test.ts";
import { describeMeasuredAmi, planAmi } from "./ami.ts";
import { measuredBootTest } from "./boot-test.ts";
import { checkFit } from "./checks.ts";
import { diskTasks, planDisk } from "./disk.ts";
import { planInitrd, prepareInitrd } from "./initrd.ts";
import { writeMeasurements } from "./outputs.ts";
import { installReport } from "./report.ts";
import { closeWaysIn, planSeal } from "./seal.ts";
import { readSigningKey } from "./secure-boot.ts";
import { at, defaults, providers, type Settings, schema } from "./settings.ts";
import { refuseWaysIn } from "./ways-in.ts";

export const attestable: Plugin<Settings> = {
  name: "attestable",
  schema,
  defaults,
  tasks: [
    readSigningKey,
    prepareInitrd,
    installReport,
    closeWaysIn,
    ...diskTasks,
    writeMeasurements,
    describeMeasuredAmi,
  ],
  plan(draft, settings) {
    const { name } = draft.manifest.provider;
    if (!providers.includes(name))
      return draft.error(at(), `provider ${name} cannot make an attestable image`, `use ${providers.join(" or ")}`);
    checkFit(draft, settings);
    if (!settings.debug) {
      refuseWaysIn(draft);
      planSeal(draft);
    }
    if (settings.secure_boot) {
      draft.useSecret(at("secure_boot", "key_secret"), settings.secure_boot.key_secret);
      draft.add(readSigningKey);
    }
    planInitrd(draft);
    planDisk(draft);
    draft.add(installReport, writeMeasurements);
    draft.replace(bootTest, measuredBootTest);
    planAmi(draft);
  },
};
