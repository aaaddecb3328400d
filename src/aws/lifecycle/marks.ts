// The tags that say what has become of an AMI since its build: where it was promoted to, and whether it is withdrawn.
import { BuildError } from "../../support/errors.ts";
import type { Ami } from "../calls/lookup.ts";
import { writeTags } from "../calls/tagging.ts";
import type { LocatedAmi, Publication } from "../publication.ts";
import type { TagChanges } from "../rollback/resource.ts";
import type { AmiRequest, Tags } from "../settings/request.ts";
import { seriesLabel } from "../settings/series-label.ts";
import { ownTagPrefix, ownTags, promotedTagPrefix, sharedTagPrefix, tagRoomBeside, tagsWhere } from "../tags.ts";

/** Changes to the tags of one AMI. */
export interface Mark extends LocatedAmi {
  readonly changes: TagChanges;
}

export function promotedTag(request: AmiRequest): string {
  return promotedTagPrefix + seriesLabel(request);
}

/** The labels of the series to which the AMI is promoted. */
export function promotionsOf({ tags }: Ami): string[] {
  return Object.keys(tags).flatMap((key) =>
    key.startsWith(promotedTagPrefix) ? [key.slice(promotedTagPrefix.length)] : [],
  );
}

export function isWithdrawn({ tags }: Ami): boolean {
  return ownTags.withdrawn in tags;
}

/** Withdraws an AMI as of `time`, for other accounts too, or with null puts it back into service. */
export function withdrawal(time: string | null): TagChanges {
  return { [ownTags.withdrawn]: time, [sharedTagPrefix + ownTags.withdrawn]: time };
}

export function undoAdvice({ id }: Ami): string {
  return `undo the withdrawal by a rollback with --ami ${id}`;
}

/** The tags that a further copy for this manifest takes over: none of AWS's, and no mark that is another's. */
export function inheritedTags({ tags }: Ami, request: AmiRequest): Tags {
  const leftOut = ["aws:", promotedTagPrefix, ownTags.withdrawn, sharedTagPrefix + ownTagPrefix];
  return tagsWhere(tags, (key) => key === promotedTag(request) || !leftOut.some((prefix) => key.startsWith(prefix)));
}

/** A mark for each AMI that lacks the wanted tags. Throws if an AMI has no room for them. */
export function marksFor(amis: readonly LocatedAmi[], wanted: TagChanges): Mark[] {
  return amis.flatMap(({ region, image }) => {
    const changes = Object.entries(wanted).filter(([key, value]) => (image.tags[key] ?? null) !== value);
    const excess = changes.filter(([key]) => !(key in image.tags)).length - tagRoomBeside(image.tags);
    if (excess > 0) {
      throw new BuildError(`${image.id} in ${region.name} has no room for the tag ${changes[0]?.[0]}`, {
        fix: `remove ${excess} of its tags, such as ${ownTags.run} or one of your own, in each region`,
      });
    }
    return changes.length > 0 ? [{ region, image, changes: Object.fromEntries(changes) }] : [];
  });
}

/** Tags the AMIs. If the command fails, they get their old tags back. */
export async function applyMarks(publication: Publication, marks: readonly Mark[]): Promise<void> {
  await publication.inParallel(publication.regions, async (region) => {
    for (const { image, changes } of marks.filter((mark) => mark.region.name === region.name)) {
      const previous = Object.fromEntries(Object.keys(changes).map((key) => [key, image.tags[key] ?? null]));
      const planned = { kind: "aws-tags", ami: image.id, value: changes, previous } as const;
      await publication.ledger.acquire(region, planned, () => writeTags(region, image.id, changes));
    }
  });
}
