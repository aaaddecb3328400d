import {
  DescribeImagesCommand,
  DescribeSnapshotsCommand,
  type Filter,
  type Image,
  type Snapshot,
} from "@aws-sdk/client-ec2";
import type { Tags } from "../settings/request.ts";
import { hasTag, ownTags, tagFormat } from "../tags.ts";
import { ignoring } from "./errors.ts";
import { type Region, required } from "./region.ts";

export type Ami = Readonly<ReturnType<typeof amiOf>>;

function amiOf({ BlockDeviceMappings = [], Tags = [], ...image }: Image) {
  const root = BlockDeviceMappings.find(({ DeviceName }) => DeviceName === image.RootDeviceName)?.Ebs;
  return {
    id: required(image.ImageId, "an AMI id"),
    name: image.Name ?? "",
    architecture: image.Architecture,
    state: image.State ?? "",
    stateReason: image.StateReason?.Message,
    createdAt: image.CreationDate ?? "",
    deprecatedAt: image.DeprecationTime,
    lastLaunchedAt: image.LastLaunchedTime,
    /** Against deregistration: `disabled`, `enabled-with-cooldown`, and so on. */
    protection: image.DeregistrationProtection ?? "disabled",
    /** Where the AMI was copied from, if it was. */
    source: image.SourceImageId ? { id: image.SourceImageId, region: image.SourceImageRegion } : undefined,
    /** The root volume's snapshot, which may be missing until the AMI is available. */
    snapshotId: root?.SnapshotId,
    isEncrypted: root?.Encrypted === true,
    isPublic: image.Public === true,
    requiresImdsV2: image.ImdsSupport !== undefined,
    hasTpm: image.TpmSupport !== undefined,
    tags: Object.fromEntries(Tags.map(({ Key = "", Value = "" }) => [Key, Value])) as Tags,
  };
}

/** The account's own AMIs, newest first. Without a page size, EC2 sends them all at once. */
export async function findImages(region: Region, Filters: Filter[]): Promise<Ami[]> {
  const everything = { Owners: ["self"], IncludeDeprecated: true, IncludeDisabled: true };
  const { Images = [] } = await region.ec2(new DescribeImagesCommand({ ...everything, Filters }));
  const images = Images.map(amiOf).filter(({ state }) => state !== "deregistered");
  return images.sort((a, b) => b.createdAt.localeCompare(a.createdAt));
}

/** Whether the user made this copy within its region. We make such a copy only of another account's AMI. */
export function isUsersCopy({ source, tags }: Ami, region: Region): boolean {
  return source?.region === region.name && source.id !== tags[ownTags.source];
}

/**
 * The available AMIs that we have made and that have these tags, newest first. A user's copy from another region may
 * have the same tags, but its snapshot has not.
 */
export async function findPublished(region: Region, tags: Tags = {}): Promise<Ami[]> {
  const filters = Object.entries({ [ownTags.format]: tagFormat, ...tags }).map(([key, value]) => hasTag(key, value));
  const images = (await findImages(region, filters)).filter(
    (image) => image.state === "available" && ownTags.build in image.tags && !isUsersCopy(image, region),
  );
  const snapshots = new Set(
    (images.length > 0 ? await findSnapshots(region, filters) : []).map(({ SnapshotId }) => SnapshotId),
  );
  return images.filter(({ snapshotId }) => snapshots.has(snapshotId));
}

export async function findImageNamed(region: Region, name: string): Promise<Ami | undefined> {
  return (await findImages(region, [{ Name: "name", Values: [name] }]))[0];
}

export async function describeImage(region: Region, id: string): Promise<Ami | undefined> {
  const { Images = [] } = await region.ec2(new DescribeImagesCommand({ ImageIds: [id] }));
  return Images.map(amiOf)[0];
}

/** Like `describeImage` for an id that need not be new or valid, and so is not waited for. */
export async function findImage(region: Region, id: string): Promise<Ami | undefined> {
  return (await findImages(region, [{ Name: "image-id", Values: [id] }]))[0];
}

/** An AMI of any account that these credentials may launch. A wrong id is not waited for. */
export async function findLaunchable(region: Region, id: string): Promise<Ami | undefined> {
  const unknown = /^InvalidAMIID\./;
  const command = new DescribeImagesCommand({ ImageIds: [id], IncludeDeprecated: true });
  return (await region.ec2(command, { failOn: unknown }).catch(ignoring(unknown)))?.Images?.map(amiOf)[0];
}

/** Collects the items of a listing that comes in pages. */
export async function allPages<Page extends { NextToken?: string | undefined }, Item>(
  ask: (token: string | undefined) => Promise<Page>,
  itemsOf: (page: Page) => Item[] | undefined,
): Promise<Item[]> {
  const items: Item[] = [];
  let token: string | undefined;
  do {
    const page = await ask(token);
    items.push(...(itemsOf(page) ?? []));
    token = page.NextToken;
  } while (token);
  return items;
}

export async function findSnapshots(region: Region, Filters: Filter[]): Promise<Snapshot[]> {
  return (await region.ec2(new DescribeSnapshotsCommand({ OwnerIds: ["self"], Filters }))).Snapshots ?? [];
}

/** Like `findSnapshots`, without the backups that have inherited our volume's tags. Their services mark them. */
export async function findOwnSnapshots(region: Region, Filters: Filter[]): Promise<Snapshot[]> {
  const isBackup = ({ Tags = [] }: Snapshot) => Tags.some(({ Key = "" }) => /^aws:(backup|dlm):/.test(Key));
  return (await findSnapshots(region, Filters)).filter((snapshot) => !isBackup(snapshot));
}
