import { type Ami, findPublished } from "../calls/lookup.ts";
import type { Region } from "../calls/region.ts";
import { inheritedTags, isWithdrawn, undoAdvice } from "../lifecycle/marks.ts";
import { describeAmi, findSeries } from "../lifecycle/series.ts";
import type { LocatedAmi, Publication } from "../publication.ts";
import type { AmiRequest } from "../settings/request.ts";
import { ownTags } from "../tags.ts";
import { type Identity, matchesSaltedHash } from "./identity.ts";

/**
 * Takes the AMIs with this identity as the build's own, unless they are withdrawn. Returns whether nothing is to be
 * built. `objections` gets the reasons for which an AMI with the same fingerprint is passed over.
 */
export async function adoptPublished(
  publication: Publication,
  identity: Identity,
  objections = new Set<string>(),
): Promise<boolean> {
  const { context } = publication;
  const found = new Map<string, Ami | undefined>();
  await publication.inParallel(publication.regions, async (region) => {
    found.set(region.name, await findIdentical(publication, region, identity, objections));
  });
  const identical = publication.regions.flatMap((region) => {
    const image = found.get(region.name);
    return image ? [{ region, image }] : [];
  });
  const [source] = identical;
  if (!source) return false;

  context.result.changed = false;
  const withdrawn = identical.find(({ image }) => isWithdrawn(image));
  if (withdrawn) {
    await reportWithdrawn(publication, withdrawn);
  } else {
    context.log.info(`Nothing has changed since ${describeAmi(source)}`);
    for (const { region, image } of identical) publication.addImage(region, image);
    publication.adopt(source, inheritedTags(source.image, publication.request));
  }
  return true;
}

/** The result names the AMIs that are in service, so that no later step gets hold of the withdrawn ones. */
async function reportWithdrawn(publication: Publication, withdrawn: LocatedAmi): Promise<void> {
  const { result, log } = publication.context;
  const day = withdrawn.image.tags[ownTags.withdrawn]?.slice(0, 10);
  result.withdrawn = `Nothing is built or published until the image changes, because it is the same as ${describeAmi(withdrawn)}, which a rollback withdrew on ${day}.`;
  log.warn(`${result.withdrawn}\n  fix: correct the image, or ${undoAdvice(withdrawn.image)}`);
  const { current, generations } = await findSeries(publication);
  const inService = [current, ...generations].find((each) => each && !each.isWithdrawn);
  for (const { region, image } of inService?.copies ?? []) publication.addImage(region, image);
  result.name = inService?.name ?? result.name;
}

async function findIdentical(
  { request }: Publication,
  region: Region,
  { fingerprint, secrets }: Identity,
  objections: Set<string>,
): Promise<Ami | undefined> {
  for (const image of await findPublished(region, { [ownTags.fingerprint]: fingerprint })) {
    const objection = isWithdrawn(image) ? undefined : objectionTo(image, request);
    if (objection) objections.add(objection);
    else if (secrets === undefined || (await matchesSaltedHash(secrets, image.tags[ownTags.seal] ?? ""))) return image;
    else objections.add("a secret changed");
  }
  return undefined;
}

function objectionTo({ deprecatedAt, tags }: Ami, { publish }: AmiRequest): string | undefined {
  // Other accounts no longer find a deprecated AMI, so a fresh one has to take its place.
  if (deprecatedAt !== undefined && Date.parse(deprecatedAt) <= Date.now())
    return "the AMI with its fingerprint is deprecated";
  if (publish.launch_test && !(ownTags.tested in tags))
    return "the AMI with its fingerprint has not passed the launch test";
  return undefined;
}
