import {
  EnableImageDeprecationCommand,
  EnableImageDeregistrationProtectionCommand,
  ModifyImageAttributeCommand,
  ModifySnapshotAttributeCommand,
} from "@aws-sdk/client-ec2";
import { dayMs, minuteMs } from "../../support/time.ts";
import type { Publication } from "../publication.ts";
import { shareProvenance } from "./provenance.ts";

const changesPerCall = 500;

/** Sets the date of deprecation. An AMI that already has one keeps it. */
export async function deprecateImages(publication: Publication): Promise<void> {
  // EC2's format for the time has no fraction of a second.
  const now = Math.floor(Date.now() / minuteMs) * minuteMs;
  const DeprecateAt = new Date(now + (publication.request.publish.deprecate_after_days ?? 0) * dayMs);
  await publication.inParallel(publication.regions, async (region) => {
    const { id, deprecatedAt } = publication.imageIn(region);
    if (!deprecatedAt) await region.ec2(new EnableImageDeprecationCommand({ ImageId: id, DeprecateAt }));
  });
}

/** A cooldown would keep a rollback from removing the AMI. */
export async function protectImages(publication: Publication): Promise<void> {
  await publication.inParallel(publication.regions, async (region) => {
    const { id: ImageId, protection } = publication.imageIn(region);
    if (!protection.startsWith("enabled"))
      await region.ec2(new EnableImageDeregistrationProtectionCommand({ ImageId, WithCooldown: false }));
  });
}

/** A snapshot cannot be shared with an organization. Its members can launch the AMI all the same. */
export async function shareImages(publication: Publication): Promise<void> {
  const { public: isPublic, accounts = [], organizations = [] } = publication.request.publish;
  const readers = [...accounts.map((UserId) => ({ UserId })), ...(isPublic ? [{ Group: "all" as const }] : [])];
  const members = organizations.map((arn) =>
    arn.includes(":ou/") ? { OrganizationalUnitArn: arn } : { OrganizationArn: arn },
  );

  await publication.inParallel(publication.regions, async (region) => {
    const { id: ImageId, snapshotId: SnapshotId } = publication.imageIn(region);
    await shareProvenance(publication, region);
    for (const Add of batches(readers)) {
      await region.ec2(new ModifySnapshotAttributeCommand({ SnapshotId, CreateVolumePermission: { Add } }));
    }
    for (const Add of batches([...members, ...readers])) {
      await region.ec2(new ModifyImageAttributeCommand({ ImageId, LaunchPermission: { Add } }));
    }
  });
}

function* batches<T>(items: readonly T[]): Generator<T[]> {
  for (let start = 0; start < items.length; start += changesPerCall) yield items.slice(start, start + changesPerCall);
}
