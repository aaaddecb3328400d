import { checkedTags, demand, specifiedTags, tagSet } from "./cloud.ts";
import { grantedBy } from "./snapshots.ts";

const validate = (condition, message) => demand(condition, "InvalidParameterValue", message);
const yearMs = 365 * 86_400_000;

const shown = (image, snapshot) => ({
  imageId: image.id,
  name: image.name,
  architecture: image.architecture,
  isPublic: image.sharedWith?.includes("all"),
  imdsSupport: image.imds,
  tpmSupport: image.tpm,
  imageState: image.state,
  stateReason: image.reason && { message: image.reason },
  creationDate: image.createdAt,
  deprecationTime: image.deprecatedAt,
  lastLaunchedTime: image.lastLaunchedAt,
  deregistrationProtection: image.protection ?? "disabled",
  sourceImageId: image.source?.id,
  sourceImageRegion: image.source?.region,
  rootDeviceName: image.rootDevice,
  blockDeviceMapping:
    image.state === "available"
      ? [{ deviceName: image.rootDevice, ebs: { snapshotId: image.snapshotId, encrypted: snapshot?.encrypted } }]
      : [],
  tagSet: tagSet(image),
});

function addImage(cloud, region, { Name = "", Description = "" }, fields) {
  demand(/^[\w ()[\]./'@-]{3,128}$/.test(Name), "InvalidAMIName.Malformed", "The AMI name is invalid");
  validate(Description.length <= 255, "The description is too long");
  validate(!/\P{ASCII}/u.test(Description), "Character sets beyond ASCII are not supported");
  const holder = cloud.all("ami", region).find(({ name }) => name === Name);
  demand(!holder, "InvalidAMIName.Duplicate", `AMI name ${Name} is already in use by AMI ${holder?.id}`);
  return cloud.add("ami", region, {
    ...fields,
    name: Name,
    description: Description,
    state: "pending",
    sharedWith: [],
  });
}

/** What an AMI hands on to its copies, with EC2's unhelpful defaults. */
function platformOf(input) {
  const { Architecture = "i386", VirtualizationType = "paravirtual", BootMode, TpmSupport } = input;
  validate(["i386", "x86_64", "arm64"].includes(Architecture), "The architecture is invalid");
  validate([undefined, "legacy-bios", "uefi", "uefi-preferred"].includes(BootMode), "The boot mode is invalid");
  validate(!TpmSupport || (TpmSupport === "v2.0" && BootMode === "uefi"), "A TPM needs the boot mode uefi");
  validate((input.UefiData ?? "").length <= 64_000, "The UEFI data is too long");
  return {
    architecture: Architecture,
    virtualization: VirtualizationType,
    bootMode: BootMode,
    ena: input.EnaSupport === "true",
    sriov: input.SriovNetSupport,
    imds: input.ImdsSupport,
    tpm: TpmSupport,
    uefiData: input.UefiData,
    rootDevice: input.RootDeviceName,
    mappings: input.BlockDeviceMapping ?? [],
  };
}

export const imageActions = {
  "ec2:RegisterImage"(cloud, { region, input }) {
    const platform = platformOf(input);
    const { Ebs: root } = platform.mappings.find(({ DeviceName }) => DeviceName === platform.rootDevice) ?? {};
    demand(root?.SnapshotId, "InvalidBlockDeviceMapping", "No root snapshot is specified in the device mapping");
    demand(!("Encrypted" in root || "KmsKeyId" in root), "InvalidParameter", "Encrypted cannot go with a snapshot");
    const snapshot = cloud.get("snap", region, root.SnapshotId);
    demand(snapshot.state === "completed", "IncorrectState", `${snapshot.id} is not completed`);
    validate(+(root.VolumeSize ?? snapshot.size) >= snapshot.size, "The volume is smaller than the snapshot");
    const [tags] = specifiedTags(input, "image");
    const image = addImage(cloud, region, input, { ...platform, platform, tags, snapshotId: snapshot.id });
    cloud.later(() => Object.assign(image, { state: "available" }));
    return { imageId: image.id };
  },

  "ec2:CopyImage": (cloud, call) =>
    cloud.once(call, () => {
      const { region, input } = call;
      const shared = cloud.sharedImage(input.SourceRegion, input.SourceImageId);
      const { platform, state, snapshotId } =
        shared?.image ?? cloud.get("ami", input.SourceRegion, input.SourceImageId);
      const mayRead = !shared || cloud.mayUse(shared.snapshot);
      demand(mayRead, "InvalidRequest", "You do not have permission to access the storage of this ami");
      demand(state === "available", "InvalidAMIID.Unavailable", "The source is not available");
      const [tags, snapshotTags] = specifiedTags(input, "image", "snapshot");
      const { size, file, digests, encrypted } = shared?.snapshot ?? cloud.resources.get(snapshotId);
      const encryption = cloud.encryption(region, { ...input, key: input.KmsKeyId }, encrypted);
      const image = addImage(cloud, region, input, { ...platform, platform, tags });
      const content = { size, file, digests, ...encryption };
      const snapshot = cloud.add("snap", region, { ...content, tags: snapshotTags, state: "pending", sharedWith: [] });
      image.snapshotId = snapshot.id;
      image.source = { id: input.SourceImageId, region: input.SourceRegion };
      cloud.later(() => {
        snapshot.state = snapshot.isSpoiled ? "error" : "completed";
        Object.assign(
          image,
          snapshot.isSpoiled ? { state: "failed", reason: "The key is not accessible" } : { state: "available" },
        );
      });
      return { imageId: image.id };
    }),

  "ec2:DescribeImages"(cloud, { region, input }) {
    validate(input.ImageId || input.Owner?.[0] === "self", "This would list the public AMIs of all accounts too");
    const shared = !input.Owner && cloud.sharedImage(region, input.ImageId[0]);
    if (shared) return { imagesSet: [shown(shared.image, shared.snapshot)] };
    const images = cloud.describe("ami", region, input.ImageId, input.Filter);
    return { imagesSet: images.map((image) => shown(image, cloud.resources.get(image.snapshotId))) };
  },

  "ec2:DescribeImageAttribute"(cloud, { region, input }) {
    validate(input.Attribute === "launchPermission", "The attribute is invalid");
    const fieldOf = (grantee) => {
      if (grantee.startsWith("arn:")) return grantee.includes(":ou/") ? "organizationalUnitArn" : "organizationArn";
      return grantee === "all" ? "group" : "userId";
    };
    const { sharedWith } = cloud.get("ami", region, input.ImageId);
    return { launchPermission: sharedWith.map((grantee) => ({ [fieldOf(grantee)]: grantee })) };
  },

  "ec2:ModifyImageAttribute"(cloud, { region, input }) {
    const image = cloud.get("ami", region, input.ImageId);
    demand(image.state === "available", "InvalidAMIID.Unavailable", `${image.id} is not available`);
    const isBlocked = cloud.settings.blockPublicImages.includes(region);
    const grantees = grantedBy(input.LaunchPermission, cloud.resources.get(image.snapshotId), isBlocked);
    const hasEncrypted = image.mappings.some(({ Ebs }) => Ebs?.Encrypted === "true");
    demand(
      !(hasEncrypted && grantees.includes("all")),
      "InvalidParameter",
      "An AMI with encrypted volumes cannot be public",
    );
    const otherPublic = cloud.all("ami", region).filter((other) => other !== image && other.sharedWith.includes("all"));
    const fitsQuota = !grantees.includes("all") || otherPublic.length < 5;
    demand(fitsQuota, "ResourceLimitExceeded", "You have reached your quota of 5 for the number of public images");
    image.sharedWith = [...new Set([...image.sharedWith, ...grantees])];
    return { return: true };
  },

  "ec2:EnableImageDeprecation"(cloud, { region, input }) {
    validate(/^[\d-]{10}T[\d:]{8}Z$/.test(input.DeprecateAt), "The time's format is invalid");
    const time = Math.round(Date.parse(input.DeprecateAt) / 60_000) * 60_000;
    validate(time > Date.now() && time < Date.now() + 10.01 * yearMs, "The time is invalid");
    cloud.get("ami", region, input.ImageId).deprecatedAt = new Date(time);
    return { return: true };
  },

  "ec2:EnableImageDeregistrationProtection"(cloud, { region, input }) {
    cloud.get("ami", region, input.ImageId).protection =
      `enabled-${input.WithCooldown === "true" ? "with" : "without"}-cooldown`;
    return {};
  },

  "ec2:DisableImageDeregistrationProtection"(cloud, { region, input }) {
    const image = cloud.get("ami", region, input.ImageId);
    image.protection = image.protection === "enabled-with-cooldown" ? "disabled-until tomorrow" : undefined;
    return {};
  },

  "ec2:CreateTags"(cloud, { region, input }) {
    const image = cloud.get("ami", region, input.ResourceId[0]);
    const tags = Object.entries({ ...image.tags, ...checkedTags(input.Tag, "image") });
    image.tags = checkedTags(
      tags.map(([Key, Value]) => ({ Key, Value })),
      "image",
    );
    return {};
  },

  "ec2:DeleteTags"(cloud, { region, input }) {
    const image = cloud.get("ami", region, input.ResourceId[0]);
    // Without a list every tag goes, and with a value only a tag that has it.
    const goes = ([key, value]) => input.Tag?.some(({ Key, Value = value }) => Key === key && Value === value) ?? true;
    image.tags = Object.fromEntries(Object.entries(image.tags).filter((tag) => !goes(tag)));
    return {};
  },

  "ec2:DeregisterImage"(cloud, { region, input }) {
    const image = cloud.get("ami", region, input.ImageId);
    demand(!image.protection, "InvalidParameterValue", `${image.id} cannot be deregistered while it is protected`);
    const { snapshotId } = image;
    cloud.remove(image);
    if (input.DeleteAssociatedSnapshots !== "true") return { return: true };
    const isInUse = cloud.all("ami", region).some((other) => other.snapshotId === snapshotId);
    if (!isInUse) cloud.remove(cloud.resources.get(snapshotId));
    return { return: true, deleteSnapshotResultSet: [{ snapshotId, returnCode: isInUse ? "skipped" : "success" }] };
  },

  "ec2:GetImageBlockPublicAccessState": ({ settings }, { region }) => ({
    imageBlockPublicAccessState: settings.blockPublicImages.includes(region) ? "block-new-sharing" : "unblocked",
  }),
};
