import { BuildError } from "../../support/errors.ts";
import type { LocatedAmi, Publication } from "../publication.ts";
import { type AmiRequest, ec2Architectures } from "../settings/request.ts";
import { ownTagPrefix, ownTags, tagsWhere } from "../tags.ts";
import { inheritedTags, isWithdrawn, marksFor, promotedTag, undoAdvice } from "./marks.ts";
import type { AmiReference } from "./reference.ts";
import { type Choice, describeAmi, findSeries, hasCopy, isSameImage } from "./series.ts";
import { findSource, type Source } from "./source.ts";

/** Adopts the named AMI, with the copies that this account has of it. Throws if it must not be promoted. */
export async function choosePromoted(
  publication: Publication,
  reference: AmiReference,
  { mustBeTested }: { mustBeTested: boolean },
): Promise<Choice> {
  const { request, context } = publication;
  const { current, pointers, published } = await findSeries(publication);
  const source = await findSource(publication, reference);
  const copies = published.filter(
    ({ image }) => isSameImage(image, source.image) || image.tags[ownTags.source] === source.image.id,
  );
  refuseUnfit(source, copies, request);
  if (mustBeTested) refuseUntested(source, copies);
  for (const copy of copies) refuseUnencrypted(publication, copy);
  warnOfRegistration(publication, source);

  // The time of promotion orders the series. Only a repeated promotion of the current AMI keeps its time.
  const isRepeat = current && copies.some(({ image }) => hasCopy(current, image.id));
  const mark = { [promotedTag(request)]: (isRepeat && current.promotedAt) || new Date().toISOString() };
  const provenance = tagsWhere(inheritedTags(source.image, request), (key) => key.startsWith(ownTagPrefix));
  // New copies are made from one in this account if there is one, since the other account cannot remove that meanwhile.
  const [origin = source] = copies;
  const originTags = tagsWhere(origin.image.tags, (key) => key === ownTags.started || key === ownTags.fingerprint);
  // The mark comes first so that it fits under the tag limit, and last so that its value wins.
  publication.adopt(origin, { ...mark, ...provenance, ...originTags, ...request.tags, ...mark });
  for (const { region, image } of copies) publication.addImage(region, { ...image, tags: { ...image.tags, ...mark } });
  context.log.info(`Found ${describeAmi(source)}${source.isForeign ? ", which another account shares" : ""}`);
  return { marks: marksFor(copies, mark), pointers };
}

function refuseUnfit(source: Source, copies: readonly LocatedAmi[], { architecture }: AmiRequest): void {
  const withdrawn = [...copies, source].find(({ image }) => isWithdrawn(image));
  if (withdrawn) {
    const where = withdrawn === source && source.isForeign ? " in its own account" : "";
    throw new BuildError(`${describeAmi(withdrawn)} was withdrawn by a rollback`, {
      fix: `promote another AMI, or ${undoAdvice(withdrawn.image)}${where}`,
    });
  }
  if (source.image.architecture !== ec2Architectures[architecture]) {
    const problem = `${describeAmi(source)} is for ${source.image.architecture}, and the manifest for ${architecture}`;
    throw new BuildError(problem, { fix: "name an AMI of the manifest's architecture" });
  }
}

function refuseUntested(source: Source, copies: readonly LocatedAmi[]): void {
  if ([...copies, source].some(({ image }) => ownTags.tested in image.tags)) return;
  const ifHidden = "; if it has passed one, promote it by its own manifest in its own account, which shares that fact";
  throw new BuildError(`${describeAmi(source)} has passed no launch test, and the manifest asks for one`, {
    fix: `add launch_test to the manifest that builds it${source.isForeign ? ifHidden : ""}`,
  });
}

/** Encryption happens only while copying, and a region that has the AMI already gets no copy. */
function refuseUnencrypted(publication: Publication, ami: LocatedAmi): void {
  if (ami.image.isEncrypted || !publication.encryptionIn(ami.region).Encrypted) return;
  throw new BuildError(`${describeAmi(ami)} is not encrypted, and the manifest asks for that`, {
    fix: "add provider.encrypted to the manifest that builds it",
  });
}

function warnOfRegistration({ request: { publish }, context }: Publication, source: Source): void {
  const lacking = {
    imdsv2_only: publish.imdsv2_only && !source.image.requiresImdsV2,
    tpm: publish.tpm && !source.image.hasTpm,
  };
  for (const [key] of Object.entries(lacking).filter(([, isLacking]) => isLacking))
    context.log.warn(`${source.image.id} was built without ${key}, which a promotion does not add`);
}
