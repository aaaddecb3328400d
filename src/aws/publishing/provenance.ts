import { denied, isAwsError } from "../calls/errors.ts";
import type { Ami } from "../calls/lookup.ts";
import type { Region } from "../calls/region.ts";
import { writeTags } from "../calls/tagging.ts";
import type { Publication } from "../publication.ts";
import type { Tags } from "../settings/request.ts";
import { measurementTagPrefix, ownTagPrefix, ownTags, sharedTagPrefix, tagRoomBeside } from "../tags.ts";

/** The tags that are repeated for the accounts that an AMI is shared with, but never for the public. */
const privateKeys = [ownTags.started, ownTags.commit, ownTags.fingerprint, ownTags.repository, ownTags.run];

/** A promotion needs one more tag, and a withdrawal two. */
const roomForMarks = 3;

/** Repeats the AMI's provenance in tags that other accounts can read, so that they can promote it. */
export async function shareProvenance(publication: Publication, region: Region): Promise<void> {
  const { id, tags, isPublic } = publication.imageIn(region);
  const hidden: readonly string[] = isPublic || publication.request.publish.public ? privateKeys : [];
  const measurements = Object.keys(publication.tags).filter((key) => key.startsWith(measurementTagPrefix));
  const outdated = [ownTags.tested, ...measurements, ...privateKeys]
    .map((key) => [sharedTagPrefix + key, (hidden.includes(key) ? undefined : publication.tags[key]) ?? null] as const)
    .filter(([key, value]) => (tags[key] ?? null) !== value);
  const room = Math.max(0, tagRoomBeside({ ...publication.tags, ...tags }) - roomForMarks);
  const added = outdated.filter(([, value]) => value !== null).slice(0, room);
  await writeTags(region, id, Object.fromEntries(outdated.filter(([, value]) => value === null)));
  await writeTags(region, id, Object.fromEntries(added)).catch((error: unknown) => {
    // The roles of earlier releases may not tag an AMI that exists, and must still be able to share it.
    if (!isAwsError(error, denied)) throw error;
    region.caller.log.info(`Other accounts will not see where ${id} comes from, because ${error.message}`);
  });
}

/** Our tags on an AMI of another account, as far as its owner shares them. */
export function sharedProvenanceOf({ tags }: Ami): Tags {
  const shared = Object.entries(tags).filter(([key]) => key.startsWith(sharedTagPrefix + ownTagPrefix));
  return Object.fromEntries(shared.map(([key, value]) => [key.slice(sharedTagPrefix.length), value]));
}
