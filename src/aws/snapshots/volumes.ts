import { existsSync } from "node:fs";
import {
  AttachVolumeCommand,
  CreateVolumeCommand,
  DescribeVolumesCommand,
  DetachVolumeCommand,
} from "@aws-sdk/client-ec2";
import { BuildError } from "../../support/errors.ts";
import { GiB } from "../../support/size.ts";
import { AwsError, isAwsError } from "../calls/errors.ts";
import type { Instance } from "../calls/metadata.ts";
import { type Region, required } from "../calls/region.ts";
import type { Publication } from "../publication.ts";
import { tagList } from "../tags.ts";
import { findDevice } from "./device.ts";

export interface EbsVolume {
  readonly id: string;
  readonly bytes: number;
}

const attachmentLetters = [..."fghijklmnop"];

export async function createVolume(publication: Publication, instance: Instance, bytes: number): Promise<EbsVolume> {
  const { home, ledger } = publication;
  const command = new CreateVolumeCommand({
    AvailabilityZone: instance.availabilityZone,
    Size: bytes / GiB,
    VolumeType: "gp3",
    ClientToken: ledger.build,
    TagSpecifications: [{ ResourceType: "volume", Tags: tagList(publication.tags) }],
    ...publication.encryptionIn(home),
  });
  const id = await ledger.acquire(home, { kind: "aws-volume" }, async () =>
    required((await home.ec2(command)).VolumeId, "a volume id"),
  );
  await waitUntilAvailable(home, id);
  return { id, bytes };
}

/** Attaches the volume under the first free name, and gives its block device. */
export async function attachVolume(region: Region, volume: EbsVolume, { instanceId }: Instance): Promise<string> {
  await attachUnderFreeName(region, volume.id, instanceId);
  // The volume is "in-use" before its attachment is ready.
  const { Device = "" } = await region.waitFor(`${volume.id} to attach`, "volume", async () => {
    const { Attachments = [] } = await describeVolume(region, volume.id);
    return Attachments.find(({ State, InstanceId }) => State === "attached" && InstanceId === instanceId);
  });
  return region.waitFor(`the block device of ${volume.id}`, "device", () => findDevice(volume, Device));
}

export async function detachVolume(region: Region, VolumeId: string): Promise<void> {
  await region.ec2(new DetachVolumeCommand({ VolumeId })).catch((error: unknown) => {
    if (!(isAwsError(error, /^IncorrectState$/) && error.mayHaveWorked)) throw error;
  });
  await waitUntilAvailable(region, VolumeId);
}

async function attachUnderFreeName(region: Region, VolumeId: string, InstanceId: string): Promise<void> {
  for (const letter of attachmentLetters) {
    // A disk that has this name already must never be taken for ours.
    if (existsSync(`/dev/xvd${letter}`)) continue;
    try {
      await region.ec2(new AttachVolumeCommand({ VolumeId, InstanceId, Device: `/dev/sd${letter}` }));
      return;
    } catch (error) {
      if (!(error instanceof AwsError)) throw error;
      const isTaken = error.code === "InvalidParameterValue" && /already in use/i.test(error.message);
      if (error.mayHaveWorked && (await describeVolume(region, VolumeId)).Attachments?.length) return;
      if (!isTaken) throw error;
    }
  }
  throw new BuildError(`all device names from /dev/sdf to /dev/sdp are in use on ${InstanceId}`, {
    fix: "detach a volume, or set provider.snapshot_method to direct",
  });
}

async function waitUntilAvailable(region: Region, id: string): Promise<void> {
  const isAvailable = async () => (await describeVolume(region, id)).State === "available";
  await region.waitFor(`${id} to be available`, "volume", isAvailable);
}

async function describeVolume(region: Region, id: string) {
  const fix = "if it is encrypted, check that the key exists, is enabled and may be used; otherwise try again";
  const command = new DescribeVolumesCommand({ VolumeIds: [id] });
  const { Volumes: [volume = {}] = [] } = await region.ec2(command).catch((cause: unknown) => {
    // EC2 accepts a key that it cannot use, and then drops the volume without a word.
    if (!isAwsError(cause, /^InvalidVolume\.NotFound$/)) throw cause;
    throw new BuildError(`${id} has vanished from ${region.name}`, { fix, cause });
  });
  if (!/^(error|delet)/.test(volume.State ?? "")) return volume;
  throw new BuildError(`${id} in ${region.name} is in the state ${volume.State}`, { fix });
}
