import {
  DeleteSnapshotCommand,
  DeleteVolumeCommand,
  DeregisterImageCommand,
  DescribeInstancesCommand,
  DescribeVolumesCommand,
  DetachVolumeCommand,
  DisableImageDeregistrationProtectionCommand,
  TerminateInstancesCommand,
} from "@aws-sdk/client-ec2";
import { isAwsError } from "../calls/errors.ts";
import { findImages, findOwnSnapshots, isUsersCopy } from "../calls/lookup.ts";
import { type Caller, type Command, Region, required } from "../calls/region.ts";
import { restoreParameter } from "../calls/ssm.ts";
import { removeTemplateVersion } from "../calls/templates.ts";
import { hasTag, ownTags } from "../tags.ts";
import type { AwsResource, TaggedKind } from "./resource.ts";

interface RemovableResource {
  readonly id: string;
  /** Makes the next call of the removal, such as detaching before deleting. Returns whether it was the last. */
  remove(): Promise<boolean>;
}

// A new id can be "not found" though it exists, so only the next listing proves that it is gone.
const retryLater = /NotFound$|InUse$|^IncorrectState$/;

/** Removes whatever carries the build's tag. Removal is safe to repeat, and safe if nothing was ever made. */
export async function removeResource(caller: Caller, resource: AwsResource): Promise<void> {
  const { log, timeouts } = caller;
  const region = new Region(resource.region, { ...caller, timeouts: { ...timeouts, answer: timeouts.removalAnswer } });
  const listedBy = resource.madeAt + timeouts.appearance;
  if (resource.kind === "aws-parameter") return restoreParameter(region, resource, listedBy);

  if (resource.kind === "aws-launch-template") return removeTemplateVersion(region, resource, listedBy);

  const { kind, build } = resource;
  const subject = `${kind} tagged ${ownTags.build}=${build}`;
  const removed = new Set<string>();
  await region.waitFor(`the removal of the ${subject}`, "removal", async () => {
    const found = await finders[kind](region, [hasTag(ownTags.build, build)]);
    for (const { id, remove } of found) {
      if (removed.has(id) || !(await remove())) continue;
      removed.add(id);
      log.info(`Removed ${id} in ${region.name}`);
    }
    return found.every(({ id }) => removed.has(id)) && (removed.size > 0 || Date.now() > listedBy);
  });
  const mayBeElsewhere = resource.usedKeysOfFile && !caller.account.access.credentials;
  if (removed.size === 0 && mayBeElsewhere) {
    log.warn(
      `found no ${subject} in ${region.name}. The build had its own access keys: if they are of another account, remove it there`,
    );
  }
}

async function succeeds(region: Region, command: Command<unknown>): Promise<boolean> {
  try {
    await region.ec2(command, { failOn: retryLater });
    return true;
  } catch (error) {
    if (isAwsError(error, retryLater)) return false;
    if (isAwsError(error, /^InvalidAMIID\.Unavailable$/)) return true;
    throw error;
  }
}

const finders: Record<
  TaggedKind,
  (region: Region, Filters: ReturnType<typeof hasTag>[]) => Promise<RemovableResource[]>
> = {
  async "aws-volume"(region, Filters) {
    const { Volumes = [] } = await region.ec2(new DescribeVolumesCommand({ Filters }));
    return Volumes.map(({ VolumeId, State = "", Attachments = [] }) => ({
      id: required(VolumeId, "a volume id"),
      async remove() {
        if (/^(available|error)$/.test(State)) return succeeds(region, new DeleteVolumeCommand({ VolumeId }));
        if (Attachments[0]?.State === "attached") await succeeds(region, new DetachVolumeCommand({ VolumeId }));
        return State.startsWith("delet");
      },
    }));
  },

  async "aws-snapshot"(region, Filters) {
    return (await findOwnSnapshots(region, Filters)).map(({ SnapshotId }) => ({
      id: required(SnapshotId, "a snapshot id"),
      remove: () => succeeds(region, new DeleteSnapshotCommand({ SnapshotId })),
    }));
  },

  async "aws-image"(region, Filters) {
    const images = (await findImages(region, Filters)).filter((image) => !isUsersCopy(image, region));
    return images.map(({ id, protection }) => ({
      id,
      async remove() {
        if (protection !== "disabled")
          await succeeds(region, new DisableImageDeregistrationProtectionCommand({ ImageId: id }));
        return succeeds(region, new DeregisterImageCommand({ ImageId: id }));
      },
    }));
  },

  async "aws-instance"(region, Filters) {
    const { Reservations = [] } = await region.ec2(new DescribeInstancesCommand({ Filters }));
    // The launch test's instance stays listed after its end, and must not be taken for a later one.
    const living = Reservations.flatMap(({ Instances = [] }) => Instances).filter(
      ({ State }) => !/^(shutting-down|terminated)$/.test(State?.Name ?? ""),
    );
    const ids = living.flatMap(({ InstanceId }) => InstanceId ?? []);
    return ids.map((id) => ({
      id,
      remove: () => succeeds(region, new TerminateInstancesCommand({ InstanceIds: [id] })),
    }));
  },
};
