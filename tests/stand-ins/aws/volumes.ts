import { truncateSync, writeFileSync } from "node:fs";
import { rm } from "node:fs/promises";
import { demand, specifiedTags, tagSet } from "./cloud.ts";
import { addNoise, GiB, plugIn } from "./disks.ts";

const attachmentOf = ({ id, attachment }) =>
  attachment && { volumeId: id, instanceId: attachment.instanceId, device: attachment.name, status: attachment.state };

const shown = (volume) => ({
  volumeId: volume.id,
  size: volume.size,
  status: volume.state,
  volumeType: volume.type,
  encrypted: volume.encrypted,
  attachmentSet: volume.attachment ? [attachmentOf(volume)] : [],
  tagSet: tagSet(volume),
});

export const volumeActions = {
  "ec2:CreateVolume": (cloud, call) =>
    cloud.once(call, () => {
      const { region, input } = call;
      const { AvailabilityZone: zone, VolumeType: type = "gp2" } = input;
      demand(zone?.slice(0, -1) === region, "InvalidZone.NotFound", `The zone '${zone}' does not exist`);
      demand(/^[1-9]\d*$/.test(input.Size), "InvalidParameterValue", `The size '${input.Size}' is invalid`);
      const [tags] = specifiedTags(input, "volume");
      const encryption = cloud.encryption(region, { ...input, key: input.KmsKeyId });
      const volume = cloud.add("vol", region, {
        zone,
        type,
        tags,
        size: +input.Size,
        state: "creating",
        ...encryption,
      });
      writeFileSync(cloud.fileOf(volume), "");
      truncateSync(cloud.fileOf(volume), volume.size * GiB);
      cloud.later(async () => {
        if (volume.isSpoiled) return cloud.remove(volume);
        if (volume.encrypted) await addNoise(cloud.fileOf(volume), volume.size);
        volume.state = "available";
      });
      return shown(volume);
    }),

  "ec2:DescribeVolumes": (cloud, { region, input }) => ({
    volumeSet: cloud.describe("vol", region, input.VolumeId, input.Filter).map(shown),
  }),

  "ec2:AttachVolume"(cloud, { region, input: { VolumeId, InstanceId, Device } }) {
    const volume = cloud.get("vol", region, VolumeId);
    demand(InstanceId === cloud.instance.instanceId, "InvalidInstanceID.NotFound", `No instance '${InstanceId}'`);
    demand(volume.zone === cloud.instance.availabilityZone, "InvalidVolume.ZoneMismatch", "The zones differ");
    demand(!volume.attachment, "VolumeInUse", `${VolumeId} is already attached to an instance`);
    demand(volume.state === "available", "IncorrectState", `${VolumeId} is not 'available'`);
    demand(/^\/dev\/sd[f-p]$/.test(Device), "InvalidParameterValue", `Invalid value '${Device}' for unixDevice`);
    demand(!cloud.takenDevices.has(Device), "InvalidParameterValue", `Attachment point ${Device} is already in use`);
    cloud.takenDevices.add(Device);
    volume.state = "in-use";
    volume.attachment = { instanceId: InstanceId, name: Device, state: "attaching" };
    cloud.later(async () => {
      volume.attachment.disk = await plugIn(cloud.fileOf(volume), VolumeId);
      volume.attachment.state = "attached";
    });
    return attachmentOf(volume);
  },

  "ec2:DetachVolume"(cloud, { region, input }) {
    const volume = cloud.get("vol", region, input.VolumeId);
    const { attachment } = volume;
    demand(attachment?.state === "attached", "IncorrectState", `${volume.id} is not attached`);
    attachment.state = "detaching";
    const finish = async () => {
      if (await attachment.disk.isBusy()) {
        attachment.state = "busy";
        return cloud.later(finish);
      }
      await attachment.disk.unplug();
      cloud.takenDevices.delete(attachment.name);
      Object.assign(volume, { state: "available", attachment: undefined });
    };
    cloud.later(finish);
    return attachmentOf(volume);
  },

  async "ec2:DeleteVolume"(cloud, { region, input }) {
    const volume = cloud.get("vol", region, input.VolumeId);
    demand(!volume.attachment, "VolumeInUse", `${volume.id} is currently attached`);
    demand(volume.state !== "creating", "IncorrectState", `${volume.id} is being created`);
    cloud.remove(volume);
    await rm(cloud.fileOf(volume));
    return { return: true };
  },
};
