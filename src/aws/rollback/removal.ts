import {
  DeleteSnapshotCommand,
  DeleteVolumeCommand,
  DeregisterImageCommand,
  DescribeInstancesCommand,
  DescribeSnapshotsCommand,
  DescribeVolumesCommand,
  DetachVolumeCommand,
  DisableImageDeregistrationProtectionCommand,
  type Filter,
  TerminateInstancesCommand,
} from "@aws-sdk/client-ec2";
import { ignoring, isAwsError } from "../calls/errors.ts";
import { findImages, findOwnSnapshots, isUsersCopy } from "../calls/lookup.ts";
import { type Caller, type Command, Region, required } from "../calls/region.ts";
import { hasTag, ownTags } from "../tags.ts";
import { revertChange } from "./changes.ts";
import { type AwsResource, isChange, type TaggedKind } from "./resource.ts";

interface RemovableResource {
  readonly id: string;
  /**
   * Makes the next call of the removal, such as detaching before deleting, and returns whether it was the last.
   * A resource that has already ended lacks this function.
   */
  readonly remove?: () => Promise<boolean>;
}

const unknownId = /NotFound$/;
// A new id can be "not found" though it exists, so only the next listing proves that it is gone.
const retryLater = /NotFound$|InUse$|^IncorrectState$/;

/** Removes what has the journaled id or the build's tag. That is safe to repeat, and safe if nothing was ever made. */
export async function removeResource(caller: Caller, resource: AwsResource): Promise<void> {
  const { log, timeouts } = caller;
  const region = new Region(resource.region, caller).withTimeouts({ answer: timeouts.removalAnswer });
  const { id: knownId, build, madeAt } = resource;
  if (isChange(resource)) return revertChange(region, resource, madeAt + timeouts.appearance);

  const { kind } = resource;
  // An instance stays known for an hour after its end, so a young one that AWS does not know is still to show.
  const listedBy = madeAt + (knownId && kind === "aws-instance" ? timeouts.consistency : timeouts.appearance);
  const subject = `${kind}${knownId ? ` ${knownId}` : ""} tagged ${ownTags.build}=${build}`;
  const gone = new Set<string>();
  let emptyListings = 0;
  await region.waitFor(`the removal of the ${subject}`, "removal", async () => {
    const found = await findRemovable(region, kind, build, knownId);
    for (const { id, remove } of found) {
      if (gone.has(id) || (remove && !(await remove()))) continue;
      gone.add(id);
      if (remove) log.info(`Removed ${id} in ${region.name}`);
    }
    if (!found.every(({ id }) => gone.has(id))) return false;
    if (knownId ? gone.has(knownId) : gone.size > 0) return true;
    // Any one listing may come from a server that is behind.
    return madeAt === 0 || (++emptyListings > 1 && Date.now() > listedBy);
  });
  const hadOtherKeys = resource.usedKeysOfFile && !caller.account.access.credentials;
  if (gone.size === 0 && (knownId || hadOtherKeys))
    log.warn(`found no ${subject} in ${region.name}. If the build ran in another account, remove it there`);
}

/** A listing by tag may lag, or miss what has lost its tags. The tag in turn finds what a lost reply has made. */
async function findRemovable(region: Region, kind: TaggedKind, build: string, id: string | undefined) {
  const tagged = await finders[kind](region, { Filters: [hasTag(ownTags.build, build)] });
  if (id === undefined || tagged.some((each) => each.id === id)) return tagged;
  return [...tagged, ...((await finders[kind](region, { ids: [id] }).catch(ignoring(unknownId))) ?? [])];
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

type Query = { Filters: Filter[]; ids?: never } | { Filters?: never; ids: string[] };

const atOnce = { failOn: unknownId };

const finders: Record<TaggedKind, (region: Region, query: Query) => Promise<RemovableResource[]>> = {
  async "aws-volume"(region, { Filters, ids }) {
    const { Volumes = [] } = await region.ec2(new DescribeVolumesCommand({ Filters, VolumeIds: ids }), atOnce);
    return Volumes.map(({ VolumeId, State = "", Attachments = [] }) => ({
      id: required(VolumeId, "a volume id"),
      async remove() {
        if (/^(available|error)$/.test(State)) return succeeds(region, new DeleteVolumeCommand({ VolumeId }));
        if (Attachments[0]?.State === "attached") await succeeds(region, new DetachVolumeCommand({ VolumeId }));
        return State.startsWith("delet");
      },
    }));
  },

  async "aws-snapshot"(region, { Filters, ids }) {
    const { Snapshots = [] } = Filters
      ? { Snapshots: await findOwnSnapshots(region, Filters) }
      : await region.ec2(new DescribeSnapshotsCommand({ SnapshotIds: ids }), atOnce);
    return Snapshots.map(({ SnapshotId }) => ({
      id: required(SnapshotId, "a snapshot id"),
      remove: () => succeeds(region, new DeleteSnapshotCommand({ SnapshotId })),
    }));
  },

  async "aws-image"(region, { Filters, ids }) {
    const images = Filters
      ? (await findImages(region, Filters)).filter((image) => !isUsersCopy(image, region))
      : await findImages(region, [{ Name: "image-id", Values: ids }]);
    return images.map(({ id, protection }) => ({
      id,
      async remove() {
        if (protection !== "disabled")
          await succeeds(region, new DisableImageDeregistrationProtectionCommand({ ImageId: id }));
        return succeeds(region, new DeregisterImageCommand({ ImageId: id }));
      },
    }));
  },

  async "aws-instance"(region, { Filters, ids }) {
    const { Reservations = [] } = await region.ec2(new DescribeInstancesCommand({ Filters, InstanceIds: ids }), atOnce);
    return Reservations.flatMap(({ Instances = [] }) => Instances).flatMap(({ InstanceId, State }) => {
      const id = required(InstanceId, "an instance id");
      // The launch test's instance stays listed under the tag after its end, and must not be taken for a later one.
      if (/^(shutting-down|terminated)$/.test(State?.Name ?? "")) return ids ? [{ id }] : [];
      return [{ id, remove: () => succeeds(region, new TerminateInstancesCommand({ InstanceIds: [id] })) }];
    });
  },
};
