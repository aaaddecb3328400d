import { usedRanges, usedRangesTools } from "../disk/used-ranges.ts";
import type { BuildContext } from "../engine/context.ts";
import { slot } from "../engine/state.ts";
import type { Task } from "../engine/task.ts";
import { sha256OfFile } from "../host/download.ts";
import { BuildError, messageOf } from "../support/errors.ts";
import type { Instance } from "./calls/metadata.ts";
import type { Publication } from "./publication.ts";
import { type AmiRequest, copyRegions, isShared, type PublishSettings } from "./settings/request.ts";
import { ownTags } from "./tags.ts";

export const loadAws = () => import("./operations.ts");

type Operations = Awaited<ReturnType<typeof loadAws>>;

export const publicationSlot = slot<Publication>("publication");

/** The build host, if the image is built on a volume that is attached to it. */
export const instanceSlot = slot<Instance>("EC2 instance");

/** The body of a task that is one operation on the publication. */
function runOperation(choose: (aws: Operations) => (publication: Publication) => Promise<void>): Task["run"] {
  return async ({ state }) => choose(await loadAws())(state.get(publicationSlot));
}

/** What an edge needs of `connectToAws`. */
export const connectingToAws = {
  name: "connect-to-aws",
  description: "Finding the AWS credentials",
  phase: "validation",
} as const;

export function connectToAws(request: AmiRequest): Task {
  return {
    ...connectingToAws,
    async run(context) {
      const { openPublication } = await loadAws();
      const instance = context.state.find(instanceSlot);
      context.state.set(publicationSlot, await openPublication(context, request, { instance }));
    },
  };
}

export const checkRegions: Task = {
  name: "check-regions",
  description: "Checking that each region can take the AMI",
  phase: "preparation",
  run: runOperation((aws) => aws.checkRegions),
};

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

export const registerAmi: Task = {
  name: "register-ami",
  description: "Registering the AMI",
  phase: "image-registration",
  run: runOperation((aws) => aws.registerImage),
};

export const testLaunch: Task = {
  name: "test-launch",
  description: "Starting the AMI on EC2",
  phase: "image-registration",
  predecessors: () => [registerAmi],
  run: runOperation((aws) => aws.testLaunch),
};

export const copyAmi: Task = {
  name: "copy-ami",
  description: "Copying the AMI to the other regions",
  phase: "image-registration",
  predecessors: () => [registerAmi, testLaunch],
  run: runOperation((aws) => aws.copyImage),
};

export const deprecateAmis: Task = {
  name: "deprecate-amis",
  description: "Setting the date of deprecation",
  phase: "image-registration",
  predecessors: () => [copyAmi],
  run: runOperation((aws) => aws.deprecateImages),
};

export const shareAmis: Task = {
  name: "share-amis",
  description: "Sharing the AMIs and their snapshots",
  phase: "image-registration",
  predecessors: () => [deprecateAmis],
  run: runOperation((aws) => aws.shareImages),
};

export const pointParameters: Task = {
  name: "point-parameters",
  description: "Pointing the SSM parameters at the AMIs",
  phase: "image-registration",
  predecessors: () => [shareAmis],
  run: runOperation((aws) => aws.pointParameters),
};

export const updateLaunchTemplates: Task = {
  name: "update-launch-templates",
  description: "Adding the AMIs to the launch templates",
  phase: "image-registration",
  predecessors: () => [pointParameters],
  run: runOperation((aws) => aws.updateLaunchTemplates),
};

export const protectAmis: Task = {
  name: "protect-amis",
  description: "Protecting the AMIs from deregistration",
  phase: "image-registration",
  predecessors: () => [updateLaunchTemplates],
  run: runOperation((aws) => aws.protectImages),
};

export const writeAmiList: Task = {
  name: "write-ami-list",
  description: "Writing the list of AMIs",
  phase: "cleaning",
  run: runOperation((aws) => aws.writeAmiList),
};

export const removeOldAmis: Task = {
  name: "remove-old-amis",
  description: "Removing the family's older AMIs",
  phase: "cleaning",
  predecessors: () => [writeAmiList],
  run: runOperation((aws) => aws.removeOldImages),
};

/** What follows once every region has its AMI, in order. Each of these is safe to repeat. */
export function finishingTasks(publish: PublishSettings): Task[] {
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
