import { basename } from "node:path";
import { flag, openSection, section, text } from "../../../document/schema-parts.ts";
import type { Provider } from "../../extension.ts";
import { convertImage, packDiskTask } from "../../tasks/disk/image-file.ts";
import { planDiskImage, systemTasks } from "../../tasks/plans.ts";
import { wantsRootLogin } from "../../tasks/system/logins.ts";
import { forbidRootLogin } from "../../tasks/system/ssh.ts";
import { planTimeSource, timeServersTask } from "../../tasks/system/time-source.ts";

const uploadKeys = ["credentials", "container", "verify"] as const;

type Settings = Readonly<Partial<Record<(typeof uploadKeys)[number], unknown>>>;

const packOracleTarball = packDiskTask(
  "pack-oracle-tarball",
  ({ manifest }) => `${basename(manifest.name)}.raw`,
  ({ manifest }) => `${manifest.name}.tar.gz`,
);

const useOracleTime = timeServersTask("Oracle", ["169.254.169.254"]);

const retiredDescription = "For the upload to Oracle Compute Classic, which is retired. A build refuses it.";

export const oracle: Provider<Settings> = {
  name: "oracle",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub"],
  backings: ["qcow2", "vmdk", "raw"],
  tables: ["gpt", "msdos"],
  schema: openSection(
    "A disk for Oracle Cloud, which imports qcow2 and vmdk. `raw` gives a tarball. Nothing is uploaded.",
    {
      credentials: section(retiredDescription, {
        username: text(retiredDescription),
        password: text(retiredDescription, { "x-secret": true }),
        "identity-domain": text(retiredDescription),
      }),
      container: text(retiredDescription),
      verify: flag(retiredDescription),
    },
  ),
  tasks: [...systemTasks, useOracleTime, packOracleTarball, convertImage],

  plan(draft, settings) {
    planDiskImage(draft, { ssh: "keys-only", growRoot: true, cloud: true });
    planTimeSource(draft, useOracleTime);
    if (!wantsRootLogin(draft.manifest)) draft.add(forbidRootLogin);
    draft.add(draft.manifest.volume?.backing === "raw" ? packOracleTarball : convertImage);
    for (const key of uploadKeys.filter((each) => settings[each])) {
      draft.refuse(
        ["provider", key],
        `${key} is for the upload to Oracle Compute Classic, which Oracle has retired`,
        `remove ${key}, write volume.backing: qcow2, and import the file from Object Storage`,
      );
    }
  },
};
