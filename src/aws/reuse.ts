import { fitsSeal, type Identity } from "./identity.ts";
import { copyImage } from "./images.ts";
import { type Ami, findImages } from "./lookup.ts";
import { checkRegions } from "./preflight.ts";
import type { Publication } from "./publication.ts";
import type { Region } from "./region.ts";
import { hasTag, ownTags } from "./tags.ts";

/** Takes the AMIs with this identity as the build's own, and copies one to the regions that lack it. */
export async function adoptPublished(publication: Publication, identity: Identity): Promise<boolean> {
  const { regions, context } = publication;
  await publication.inParallel(regions, async (region) => {
    const image = await findPublished(region, identity);
    if (image) publication.addImage(region, image);
  });
  const source = regions.find((region) => !publication.lacking.includes(region));
  if (!source) return false;

  const { id, name, tags } = publication.imageIn(source);
  context.log.info(`Nothing has changed since ${name} (${id} in ${source.name})`);
  context.result.name = name;
  context.result.changed = false;
  const copyable = Object.entries(tags).filter(([key]) => !key.startsWith("aws:"));
  publication.tags = { ...Object.fromEntries(copyable), ...publication.buildTag };
  await checkRegions(publication, name);
  await copyImage(publication, source);
  return true;
}

async function findPublished(region: Region, { fingerprint, secrets }: Identity): Promise<Ami | undefined> {
  for (const image of await findImages(region, [hasTag(ownTags.fingerprint, fingerprint)])) {
    // Other accounts no longer find a deprecated AMI, so a fresh one has to take its place.
    const isDeprecated = image.deprecatedAt !== undefined && Date.parse(image.deprecatedAt) <= Date.now();
    if (image.state !== "available" || isDeprecated) continue;
    if (secrets === undefined || (await fitsSeal(secrets, image.tags[ownTags.seal] ?? ""))) return image;
  }
  return undefined;
}
