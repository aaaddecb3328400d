import { type BlockDeviceMapping, CopyImageCommand, RegisterImageCommand } from "@aws-sdk/client-ec2";
import { BuildError } from "../../support/errors.ts";
import { GiB } from "../../support/size.ts";
import { isAwsError } from "../calls/errors.ts";
import { type Ami, describeImage, findImageNamed } from "../calls/lookup.ts";
import { type Region, required } from "../calls/region.ts";
import type { Publication } from "../publication.ts";
import { type BlockDevice, ec2Architectures, rootDevice } from "../settings/request.ts";
import { ownTags, tagList } from "../tags.ts";

const bootModes = { bios: "legacy-bios", uefi: "uefi", hybrid: "uefi-preferred" } as const;

/** Registers the snapshot that an earlier task has entered in the result. */
export async function registerImage(publication: Publication): Promise<void> {
  const { home, request, context, measuredBoot } = publication;
  const { name, provider, publish } = request;
  const hasTpm = publish.tpm || measuredBoot !== undefined;
  const SnapshotId = required(context.result.snapshotId, "a snapshot");
  const command = new RegisterImageCommand({
    Name: name,
    Description: provider.description,
    Architecture: ec2Architectures[request.architecture],
    VirtualizationType: "hvm",
    BootMode: hasTpm ? "uefi" : bootModes[request.bootMode],
    UefiData: measuredBoot?.uefiData,
    RootDeviceName: rootDevice,
    BlockDeviceMappings: [
      { DeviceName: rootDevice, Ebs: { SnapshotId, VolumeType: "gp3", DeleteOnTermination: true } },
      ...(publish.block_devices ?? []).map(mappingOf),
    ],
    TagSpecifications: [{ ResourceType: "image", Tags: tagList(publication.tags) }],
    ...(provider.enhanced_networking !== "none" && { EnaSupport: true, SriovNetSupport: "simple" }),
    ...(publish.imdsv2_only && { ImdsSupport: "v2.0" }),
    ...(hasTpm && { TpmSupport: "v2.0" }),
  });
  await acquireImage(publication, home, async () => {
    try {
      return (await home.ec2(command)).ImageId;
    } catch (error) {
      // The call takes no token, so a repeat finds its own name taken. Another build may have taken it too.
      if (!(isAwsError(error, /^InvalidAMIName\.Duplicate$/) && error.mayHaveWorked)) throw error;
      const holder = await home.poll(home.caller.timeouts.consistency, () => findImageNamed(home, name));
      if (holder?.tags[ownTags.build] !== publication.ledger.build) throw error;
      return holder.id;
    }
  });
}

/** Copies the AMI to all regions that lack it. */
export async function copyImage(publication: Publication): Promise<void> {
  const { ledger, request, source, name } = publication;
  await publication.inParallel(publication.regionsWithoutImage, async (region) => {
    const command = new CopyImageCommand({
      SourceRegion: source.region.name,
      SourceImageId: source.image.id,
      Name: name,
      Description: request.provider.description,
      ClientToken: ledger.build,
      TagSpecifications: [
        { ResourceType: "image", Tags: tagList(publication.tags) },
        { ResourceType: "snapshot", Tags: tagList(publication.snapshotTags) },
      ],
      ...publication.encryptionIn(region),
    });
    // One call makes both. The snapshot is journaled first, since it can only go after its AMI.
    const copy = async () => (await region.ec2(command)).ImageId;
    await ledger.acquire(
      region,
      { kind: "aws-snapshot" },
      async () => (await acquireImage(publication, region, copy)).snapshotId,
    );
  });
}

async function acquireImage(publication: Publication, region: Region, make: () => Promise<string | undefined>) {
  const drop = () => publication.dropImage(region);
  const made = await publication.ledger.acquire(region, { kind: "aws-image" }, make, drop);
  const image = await waitForImage(region, required(made, "an AMI id"));
  publication.addImage(region, image);
  region.caller.log.info(`${image.id} is available in ${region.name}`);
  return image;
}

function waitForImage(region: Region, id: string): Promise<Ami> {
  return region.waitFor(`${id} to be available`, "image", async () => {
    const image = await describeImage(region, id);
    if (!image || image.state === "pending" || image.state === "transient") return undefined;
    if (image.state === "available") return image;
    const reason = image.stateReason ?? "AWS gives no reason";
    const fix = "if it is encrypted, check that the key exists in that region and may be used; otherwise try again";
    throw new BuildError(`${id} in ${region.name} is in the state ${image.state}: ${reason}`, { fix });
  });
}

function mappingOf({ device, instance_store, size = 0, type = "gp3", ...volume }: BlockDevice): BlockDeviceMapping {
  if (instance_store !== undefined) return { DeviceName: device, VirtualName: instance_store };
  return {
    DeviceName: device,
    Ebs: {
      VolumeSize: size / GiB,
      VolumeType: type,
      Iops: volume.iops,
      Throughput: volume.throughput,
      Encrypted: volume.encrypted,
      DeleteOnTermination: volume.delete_on_termination ?? true,
    },
  };
}
