import { BuildError } from "../../support/errors.ts";
import { findImage, findLaunchable, findPublished } from "../calls/lookup.ts";
import { Region } from "../calls/region.ts";
import { readParameter } from "../calls/ssm.ts";
import type { LocatedAmi, Publication } from "../publication.ts";
import { sharedProvenanceOf } from "../publishing/provenance.ts";
import { ownTags } from "../tags.ts";
import type { AmiReference } from "./reference.ts";
import { describeAmi } from "./series.ts";

export interface Source extends LocatedAmi {
  /** Whether the AMI is another account's. Its tags are then those that our copies of it get. */
  readonly isForeign: boolean;
}

/** The AMI that a user has named: one that we have published in this account, or any that another account shares. */
export async function findSource(publication: Publication, reference: AmiReference): Promise<Source> {
  const named = reference.region === undefined ? undefined : new Region(reference.region, publication.home.caller);
  const id = "id" in reference ? reference.id : await resolve(named ?? publication.home, reference.parameter);
  const regions = named ? [named] : publication.regions;
  for (const region of regions) {
    const own = await findImage(region, id);
    const image = own ?? (await findLaunchable(region, id));
    if (!image) continue;
    if (image.state !== "available") {
      const fix = "name an AMI that is available";
      throw new BuildError(`${describeAmi({ region, image })} is ${image.state}`, { fix });
    }
    if (own) return { ...(await requireOurs({ region, image })), isForeign: false };
    // The creation time tells this AMI's copies from those of a later namesake, even if the owner shares no tag.
    const tags = { [ownTags.started]: image.createdAt, ...sharedProvenanceOf(image), [ownTags.source]: id };
    return { region, image: { ...image, tags }, isForeign: true };
  }
  throw new BuildError(`this account sees no ${id} in ${regions.map(({ name }) => name).join(" or ")}`, {
    fix: `write REGION:${id} if it is elsewhere; if it is another account's, list this account in its ec2_publish.accounts`,
  });
}

async function resolve(region: Region, parameter: string): Promise<string> {
  const value = await readParameter(region, parameter);
  if (value?.startsWith("ami-")) return value;
  throw new BuildError(
    `the parameter ${parameter} ${value === undefined ? "does not exist" : "holds no AMI"} in ${region.name}`,
    {
      fix: "name a parameter of another region or account by its ARN, or give the AMI's id",
    },
  );
}

/**
 * Refuses an AMI of this account that we did not publish. The role may tag and share only AMIs with our tags, and a
 * tagged copy could not have the same name in the same region.
 */
async function requireOurs(ami: LocatedAmi): Promise<LocatedAmi> {
  const { region, image } = ami;
  const build = image.tags[ownTags.build];
  const ofItsBuild = build === undefined ? [] : await findPublished(region, { [ownTags.build]: build });
  if (ofItsBuild.some(({ id }) => id === image.id)) return ami;
  throw new BuildError(`${describeAmi(ami)} was not published by bootstrap-vz`, {
    fix: "name one of the AMIs that bootstrap-vz images lists",
  });
}
