import { DescribeImageAttributeCommand } from "@aws-sdk/client-ec2";
import { denied, isAwsError } from "../calls/errors.ts";
import type { Region } from "../calls/region.ts";
import type { Publication } from "../publication.ts";
import { findUses } from "../publishing/usage.ts";
import { ownTags } from "../tags.ts";
import { promotionsOf } from "./marks.ts";
import type { ListedAmi } from "./result.ts";
import { findSeries, type Series } from "./series.ts";

/** The manifest's AMIs in all regions, the newest first. The publication gets those that are in service. */
export async function listImages(publication: Publication): Promise<ListedAmi[]> {
  const series = await findSeries(publication);
  const listed = new Map<string, ListedAmi>();
  await publication.inParallel(publication.regions, async (region) => {
    for (const ami of await listIn(publication, region, series)) listed.set(ami.id, ami);
  });
  for (const { region, image } of series.current?.copies ?? []) publication.addImage(region, image);
  publication.context.result.name = series.current?.name ?? "";
  return series.generations.flatMap(({ copies }) => copies.flatMap(({ image }) => listed.get(image.id) ?? []));
}

async function listIn({ request }: Publication, region: Region, series: Series): Promise<ListedAmi[]> {
  const copies = series.generations.flatMap((generation) =>
    generation.copies.filter((copy) => copy.region.name === region.name).map(({ image }) => ({ generation, image })),
  );
  const ids = copies.map(({ image }) => image.id);
  if (ids.length === 0) return [];
  const [uses, grantees] = await Promise.all([
    findUses(region, ids, request.publish.ssm_parameter).catch(unknownIfDenied(region, "in use")),
    Promise.all(ids.map((id) => granteesOf(region, id))).catch(unknownIfDenied(region, "shared")),
  ]);
  return copies.map(({ generation, image }, index) => {
    const { id, name, createdAt, tags } = image;
    const pointers = series.pointers.filter(({ ami }) => ami === id).map(({ label }) => label);
    const users = uses?.filter(({ ami, user }) => ami === id && !pointers.includes(user)).map(({ user }) => user);
    return {
      region: region.name,
      id,
      name,
      createdAt,
      commit: tags[ownTags.commit],
      tested: generation.isTested,
      withdrawn: generation.isWithdrawn,
      promotedTo: promotionsOf(image),
      sharedWith: grantees?.[index] ?? null,
      pointers,
      usedBy: users ? [...new Set(users)] : null,
    };
  });
}

async function granteesOf(region: Region, ImageId: string): Promise<string[]> {
  const command = new DescribeImageAttributeCommand({ ImageId, Attribute: "launchPermission" });
  const { LaunchPermissions = [] } = await region.ec2(command);
  return LaunchPermissions.flatMap(
    ({ Group, UserId, OrganizationArn, OrganizationalUnitArn }) =>
      Group ?? UserId ?? OrganizationArn ?? OrganizationalUnitArn ?? [],
  );
}

/** A denied call only warns, so that a role that was made for builds alone still gets the rest of the list. */
function unknownIfDenied(region: Region, state: string): (error: unknown) => undefined {
  return (error) => {
    if (!isAwsError(error, denied)) throw error;
    region.caller.log.warn(`could not tell which AMIs are ${state}: ${error.message}\n  fix: ${error.fix}`);
  };
}
