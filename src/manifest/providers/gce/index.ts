import { openSection, text } from "../../../document/schema-parts.ts";
import { formatSize, GiB, MiB } from "../../../support/size.ts";
import type { Draft, Provider } from "../../extension.ts";
import { packDiskTask } from "../../tasks/disk/image-file.ts";
import { layoutOf } from "../../tasks/disk/volume-layout.ts";
import { gceGuestTasks, planGceGuest } from "./guest.ts";
import { checkGceProject, checkGcloudLogin, createGceImage, uploadGceTarball } from "./publish.ts";
import { imageName, type Settings, tarballName } from "./settings.ts";

const packGceTarball = packDiskTask("pack-gce-tarball", () => "disk.raw", tarballName);

export const gce: Provider<Settings> = {
  name: "gce",
  architectures: ["amd64"],
  bootloaders: ["grub", "extlinux"],
  backings: ["raw"],
  tables: ["gpt", "msdos"],
  schema: openSection("A tarball for Google Compute Engine, which `gcloud` can upload and turn into an image.", {
    description: text("The description of the image. Defaults to the release and the architecture.", {
      "x-variables": true,
    }),
    gcs_destination: text(
      "Where the tarball is uploaded. Its file name is added as it is, so end a folder with a slash.",
      { pattern: "^gs://[^/]+/", "x-fix": "write gs://BUCKET/ or gs://BUCKET/FOLDER/" },
    ),
    gce_project: text("The project in which to create an image from the upload."),
  }),
  tasks: [...gceGuestTasks, packGceTarball, checkGcloudLogin, checkGceProject, uploadGceTarball, createGceImage],

  plan(draft, settings) {
    planGceGuest(draft);
    draft.add(packGceTarball);
    checkSettings(draft, settings);
    if (!draft.options.publish || settings.gcs_destination === undefined) return;
    draft.add(checkGcloudLogin, uploadGceTarball);
    if (settings.gce_project !== undefined) draft.add(checkGceProject, createGceImage);
  },
};

function checkSettings(draft: Draft, { gcs_destination, gce_project }: Settings): void {
  const bytes = draft.manifest.volume ? layoutOf(draft.manifest).bytes : 0;
  if (bytes % GiB !== 0) {
    draft.warn(
      ["volume", "partitions", "root", "size"],
      `Compute Engine asks for a whole number of GiB, but the partitions add up to ${bytes / MiB} MiB`,
      `add ${formatSize(GiB - (bytes % GiB))} to root`,
    );
  }
  if (gce_project === undefined) return;
  if (gcs_destination === undefined) {
    draft.error(["provider", "gce_project"], "an image is created from an upload", "add gcs_destination");
  }
  if (!/^[a-z]([a-z\d-]{0,61}[a-z\d])?$/.test(imageName(draft))) {
    draft.error(
      ["name"],
      `Compute Engine refuses the image name ${imageName(draft)}`,
      "use at most 63 letters, digits, dots and dashes, with a letter first and no dash last",
    );
  }
}
