import { usedRanges, usedRangesTools } from "../disk/used-ranges.ts";
import type { BuildContext } from "../engine/context.ts";
import { slot } from "../engine/state.ts";
import type { Task } from "../engine/task.ts";
import { sha256OfFile } from "../host/download.ts";
import { BuildError, messageOf } from "../support/errors.ts";
import type { Instance } from "./calls/metadata.ts";
import type { Publication, PublicationContext, PublicationOptions } from "./publication.ts";
import { type AmiRequest, copyRegions, isShared, type PublishSettings } from "./settings/request.ts";
import { ownTags } from "./tags.ts";

export const loadAws = () => import("./operations.ts");

type Operations = Awaited<ReturnType<typeof loadAws>>;

export const publicationSlot = slot<Publication>("publication");

/** The build host, if the image is built on a volume that is attached to it. */
export const instanceSlot = slot<Instance>("EC2 instance");

/** A task that needs no build around it. */
export type AmiTask = Task<PublicationContext & Pick<BuildContext, "state">>;

interface AmiTaskDetails extends Partial<Pick<Task, "phase" | "predecessors">> {
  operation(aws: Operations): (publication: Publication) => Promise<void>;
}

/** A task that is one operation on the publication. Its phase is image-registration, unless it names another. */
function amiTask(name: string, description: string, { operation, ...place }: AmiTaskDetails): AmiTask {
  const run: AmiTask["run"] = async ({ state }) => operation(await loadAws())(state.get(publicationSlot));
  return { name, description, phase: "image-registration", ...place, run };
}

/** The name and phase of `connectToAws`, for edges to it. The task itself exists only once there is a request. */
export const connectingToAws = {
  name: "connect-to-aws",
  description: "Finding the AWS credentials",
  phase: "validation",
} as const;

export function connectToAws(request: AmiRequest, options?: PublicationOptions): AmiTask {
  return {
    ...connectingToAws,
    async run(context) {
      const { openPublication } = await loadAws();
      const instance = context.state.find(instanceSlot);
      context.state.set(publicationSlot, await openPublication(context, request, { instance, ...options }));
    },
  };
}

export const checkRegions = amiTask("check-regions", "Checking that each region can take the AMI", {
  phase: "preparation",
  operation: (aws) => (publication) => aws.checkRegions(publication, publication.name),
});

/** `diskOf` gives a raw file among the outputs, where it outlives a failure. */
export function uploadDisk(diskOf: (context: BuildContext) => string): Task {
  return {
    name: "upload-disk",
    description: "Uploading the disk to a snapshot",
    phase: "image-registration",
    successors: () => [registerAmi],
    tools: usedRangesTools,
    async run(context) {
      const path = diskOf(context);
      const { uploadSnapshot } = await loadAws();
      // Only a disk that can be made again is worth the seconds that its checksum takes.
      if (context.host.env.SOURCE_DATE_EPOCH)
        context.state.get(publicationSlot).tagIfRoom(ownTags.disk, await sha256OfFile(path));
      try {
        await uploadSnapshot(context.state.get(publicationSlot), path, await usedRanges(context, path));
      } catch (error) {
        const problem = `${messageOf(error)}\nThe built disk is kept at ${path}`;
        const fix = error instanceof BuildError && error.fix;
        throw new BuildError(problem, { cause: error, ...(fix && { fix }) });
      }
    },
  };
}

export const registerAmi = amiTask("register-ami", "Registering the AMI", {
  operation: (aws) => aws.registerImage,
});

export const testLaunch = amiTask("test-launch", "Starting the AMI on EC2", {
  predecessors: () => [registerAmi],
  operation: (aws) => aws.testLaunch,
});

export const copyAmi = amiTask("copy-ami", "Copying the AMI to the other regions", {
  predecessors: () => [registerAmi, testLaunch],
  operation: (aws) => aws.copyImage,
});

export const deprecateAmis = amiTask("deprecate-amis", "Setting the date of deprecation", {
  predecessors: () => [copyAmi],
  operation: (aws) => aws.deprecateImages,
});

export const shareAmis = amiTask("share-amis", "Sharing the AMIs and their snapshots", {
  predecessors: () => [deprecateAmis],
  operation: (aws) => aws.shareImages,
});

export const pointParameters = amiTask("point-parameters", "Pointing the SSM parameters at the AMIs", {
  predecessors: () => [shareAmis],
  operation: (aws) => aws.pointParameters,
});

export const updateLaunchTemplates = amiTask("update-launch-templates", "Adding the AMIs to the launch templates", {
  predecessors: () => [pointParameters],
  operation: (aws) => aws.updateLaunchTemplates,
});

export const protectAmis = amiTask("protect-amis", "Protecting the AMIs from deregistration", {
  predecessors: () => [updateLaunchTemplates],
  operation: (aws) => aws.protectImages,
});

export const writeAmiList = amiTask("write-ami-list", "Writing the list of AMIs", {
  phase: "cleaning",
  operation: (aws) => aws.writeAmiList,
});

export const removeOldAmis = amiTask("remove-old-amis", "Removing the family's older AMIs", {
  phase: "cleaning",
  predecessors: () => [writeAmiList],
  operation: (aws) => aws.removeOldImages,
});

/** What follows once every region has its AMI, in order. Each of these is safe to repeat. */
export function finishingTasks(publish: PublishSettings): AmiTask[] {
  return [
    ...(publish.deprecate_after_days === undefined ? [] : [deprecateAmis]),
    ...(isShared(publish) ? [shareAmis] : []),
    ...(publish.ssm_parameter === undefined ? [] : [pointParameters]),
    ...(publish.launch_templates?.length ? [updateLaunchTemplates] : []),
    ...(publish.deregistration_protection ? [protectAmis] : []),
    ...(publish.manifest_url === undefined ? [] : [writeAmiList]),
    ...(publish.retention ? [removeOldAmis] : []),
  ];
}

/** What publishes an AMI that exists, in order: for `skip-unchanged`, a promotion and a rollback. */
export function adoptionTasks(publish: PublishSettings): AmiTask[] {
  return [copyAmi, ...finishingTasks(publish)];
}

/** What comes between the registration and the finishing tasks, in order. */
export function copyingTasks(publish: PublishSettings): Task[] {
  return [...(publish.launch_test ? [testLaunch] : []), ...(copyRegions(publish).length > 0 ? [copyAmi] : [])];
}

/** What follows the registration, in order. */
export function distributionTasks(publish: PublishSettings): Task[] {
  return [...copyingTasks(publish), ...finishingTasks(publish)];
}

/** What must hold before a build starts, in order. */
export function preflightTasks(request: AmiRequest): Task[] {
  return [connectToAws(request), checkRegions];
}
