import { asUser } from "../../../engine/as-user.ts";
import type { Argv } from "../../../host/command.ts";
import { BuildError } from "../../../support/errors.ts";
import { linesOf } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask, Planned } from "../../task.ts";
import { deliverImage, imageFile } from "../../tasks/disk/image-file.ts";
import { imageName, settings, tarballName } from "./settings.ts";

const tools = [{ command: "gcloud" }];

function gcloud(context: ManifestContext, ...words: Argv): Promise<string> {
  return context.host.output(...asUser(context, ["gcloud", "--quiet", ...words], /^CLOUDSDK_|_CA_BUNDLE$/));
}

const uploadUrl = (planned: Planned) => `${settings(planned).gcs_destination}${tarballName(planned)}`;
const projectFlag = (planned: Planned) => `--project=${settings(planned).gce_project}`;

export const checkGcloudLogin: ManifestTask = {
  name: "check-gcloud-login",
  description: "Checking the login to Google Cloud",
  phase: "validation",
  tools,
  async run(context) {
    await gcloud(context, "auth", "print-access-token").catch((cause: unknown) => {
      const fix = "run gcloud auth login, or pass --no-publish to stop at the tarball";
      throw new BuildError("gcloud is not logged in", { fix, cause });
    });
  },
};

export const checkGceProject: ManifestTask = {
  name: "check-gce-project",
  description: "Checking that the image name is free",
  phase: "validation",
  predecessors: () => [checkGcloudLogin],
  tools,
  async run(context) {
    const list = ["compute", "images", "list", projectFlag(context), "--no-standard-images", "--show-deprecated"];
    if (!linesOf(await gcloud(context, ...list, "--format=value(name)")).includes(imageName(context))) return;
    throw new BuildError(`${settings(context).gce_project} already has an image named ${imageName(context)}`, {
      fix: "delete that image, or put the date into name",
    });
  },
};

/** The tarball is delivered before the upload, so a failed upload does not lose it. */
export const uploadGceTarball: ManifestTask = {
  name: "upload-gce-tarball",
  description: "Uploading the tarball",
  phase: "image-registration",
  predecessors: () => [deliverImage],
  tools,
  async run(context) {
    await gcloud(context, "storage", "cp", context.state.get(imageFile).path, uploadUrl(context));
    context.log.info(`Uploaded ${uploadUrl(context)}`);
  },
};

export const createGceImage: ManifestTask = {
  name: "create-gce-image",
  description: "Creating the Compute Engine image",
  phase: "image-registration",
  predecessors: () => [uploadGceTarball],
  tools,
  async run(context) {
    const { distribution, codename } = context.image.release;
    const { architecture, boot_mode } = context.manifest.system;
    const { description = `${distribution} ${codename} ${architecture}`, gce_project } = settings(context);
    const features = ["VIRTIO_SCSI_MULTIQUEUE", "GVNIC", ...(boot_mode === "bios" ? [] : ["UEFI_COMPATIBLE"])];
    const create = ["compute", "images", "create", imageName(context), projectFlag(context)];
    const details = [`--description=${description}`, `--guest-os-features=${features.join()}`];
    await gcloud(context, ...create, `--source-uri=${uploadUrl(context)}`, ...details);
    context.log.info(`Created the image ${imageName(context)} in ${gce_project}`);
  },
};
