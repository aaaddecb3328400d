import { type Ami, findPublished } from "../calls/lookup.ts";
import type { LocatedAmi, Publication } from "../publication.ts";
import { type AmiRequest, ec2Architectures } from "../settings/request.ts";
import { ownTags } from "../tags.ts";
import { isWithdrawn, type Mark, promotedTag } from "./marks.ts";
import { type Pointer, readPointers } from "./pointers.ts";

/** One image: an AMI and its copies in the manifest's other regions. */
export interface Generation {
  readonly name: string;
  /** In the order of the regions. */
  readonly copies: readonly [LocatedAmi, ...LocatedAmi[]];
  /** When it was promoted to this manifest, or else built. */
  readonly since: string;
  readonly promotedAt: string | undefined;
  readonly isTested: boolean;
  readonly isWithdrawn: boolean;
}

/** What a manifest has published, by builds and by promotions. */
export interface Series {
  /** The newest first. */
  readonly generations: readonly Generation[];
  readonly pointers: readonly Pointer[];
  /** The pointer that tells what is in service, if any holds an AMI. */
  readonly leadingPointer: Pointer | undefined;
  /** The leading pointer's generation, if that is of this series. With no such pointer, the newest not withdrawn. */
  readonly current: Generation | undefined;
  /** All AMIs that we have published in the manifest's regions, those of other manifests too. */
  readonly published: readonly LocatedAmi[];
}

export async function findSeries(publication: Publication): Promise<Series> {
  const { request } = publication;
  const pointers = await readPointers(publication);
  const published = await findAllPublished(publication);
  const isPointedAt = ({ id }: Ami) => pointers.some(({ ami, isLocal }) => ami === id && !isLocal);
  const generations = groupCopies(published)
    .filter((copies) => copies.some(({ image }) => belongsTo(request, image) || isPointedAt(image)))
    .map((copies) => generationOf(copies, request))
    .sort((a, b) => b.since.localeCompare(a.since));
  const inAws = pointers.filter(({ isLocal }) => !isLocal);
  const leadingPointer = inAws.find(({ ami }) => ami?.startsWith("ami-"));
  // Before its first publication a manifest has nothing in service, though another's AMIs may fit its name.
  const isUnpublished = inAws.length > 0 && inAws.every(({ ami }) => ami === undefined);
  const current = generations.find((each) =>
    leadingPointer ? hasCopy(each, leadingPointer.ami) : !each.isWithdrawn && !isUnpublished,
  );
  return { generations, pointers, leadingPointer, current, published };
}

export function hasCopy({ copies }: Generation, id: string | undefined): boolean {
  return copies.some(({ image }) => image.id === id);
}

/** A copy keeps the name and the provenance. The name alone may have been given again, to a later build. */
export function isSameImage(a: Ami, b: Ami): boolean {
  return originOf(a) === originOf(b);
}

export function describeAmi({ region, image }: LocatedAmi): string {
  return `${image.name} (${image.id} in ${region.name})`;
}

function originOf({ name, tags }: Ami): string {
  return JSON.stringify([name, tags[ownTags.fingerprint], tags[ownTags.started]]);
}

async function findAllPublished(publication: Publication): Promise<LocatedAmi[]> {
  const found = new Map<string, Ami[]>();
  await publication.inParallel(publication.regions, async (region) => {
    found.set(region.name, await findPublished(region));
  });
  return publication.regions.flatMap((region) => (found.get(region.name) ?? []).map((image) => ({ region, image })));
}

function groupCopies(amis: readonly LocatedAmi[]): Generation["copies"][] {
  const groups = new Map<string, Generation["copies"]>();
  for (const ami of amis) {
    const earlier = groups.get(originOf(ami.image));
    groups.set(originOf(ami.image), earlier ? [...earlier, ami] : [ami]);
  }
  return [...groups.values()];
}

/** Only `retention` gives an AMI a family, so one without goes by its name. */
function belongsTo(request: AmiRequest, { name, architecture, tags }: Ami): boolean {
  if (promotedTag(request) in tags) return true;
  if (ownTags.family in tags) return tags[ownTags.family] === request.publish.retention?.family;
  // An AMI's name has no other characters that a regular expression would act on.
  const pattern = (request.namePattern ?? request.name)
    .replace(/[()[\].]/g, "\\$&")
    .replaceAll("*", "(\\d+|[A-Za-z]+)");
  return architecture === ec2Architectures[request.architecture] && new RegExp(`^${pattern}$`).test(name);
}

function generationOf(copies: Generation["copies"], request: AmiRequest): Generation {
  const images = copies.map(({ image }) => image);
  const valuesOf = (key: string) => images.flatMap(({ tags }) => tags[key] ?? []).sort();
  const promotedAt = valuesOf(promotedTag(request)).at(-1);
  const [registeredAt = ""] = images.map(({ createdAt }) => createdAt).sort();
  return {
    name: copies[0].image.name,
    copies,
    since: promotedAt ?? valuesOf(ownTags.started)[0] ?? registeredAt,
    promotedAt,
    isTested: valuesOf(ownTags.tested).length > 0,
    isWithdrawn: images.some(isWithdrawn),
  };
}

/** What a promotion or a rollback has decided, beside the AMI that the publication has adopted. */
export interface Choice {
  readonly marks: readonly Mark[];
  /** As they were before. */
  readonly pointers: readonly Pointer[];
}
