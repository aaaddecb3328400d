import { DeregisterImageCommand, DisableImageDeregistrationProtectionCommand } from "@aws-sdk/client-ec2";
import { messageOf } from "../../support/errors.ts";
import { dayMs, minuteMs } from "../../support/time.ts";
import { denied, isAwsError } from "../calls/errors.ts";
import { type Ami, findPublished } from "../calls/lookup.ts";
import { type Region, required } from "../calls/region.ts";
import { readParameter } from "../calls/ssm.ts";
import { writeTags } from "../calls/tagging.ts";
import { isWithdrawn, promotedTag, promotionsOf } from "../lifecycle/marks.ts";
import type { Publication } from "../publication.ts";
import type { AmiRequest, PublishSettings } from "../settings/request.ts";
import { seriesLabel } from "../settings/series-label.ts";
import { ownTags } from "../tags.ts";
import { isOfLaterBuild } from "./overlap.ts";
import { findUses, type Use } from "./usage.ts";

const gone = /^InvalidAMIID\.(NotFound|Unavailable)$/;
const ownProtection = "enabled-without-cooldown";
const recentLaunchMs = 7 * dayMs;
const launchTestWindowMs = 15 * minuteMs;

/** Removes the family's older AMIs. The new ones are published by now, so a failure here only warns. */
export async function removeOldImages(publication: Publication): Promise<void> {
  const { result, log, signal } = publication.context;
  // Taking the new AMIs back after this could leave the family with none.
  await publication.ledger.keepAll();
  const removed: Record<string, string[]> = {};
  result.removedAmis = removed;

  await publication.inParallel(publication.regions, async (region) => {
    const warn = (what: string) => (error: unknown) => {
      signal.throwIfAborted();
      log.warn(`could not remove ${what} in ${region.name}: ${messageOf(error)}`);
    };
    const remove = async (image: Ami) => {
      if (isPromotedFromElsewhere(image, publication.request)) return endPromotion(publication, region, image);
      await deregister(region, image);
      removed[region.name] = [...(removed[region.name] ?? []), image.id];
      log.info(`Removed ${image.id} (${image.name}) in ${region.name}`);
    };
    for (const image of (await imagesToRemove(publication, region).catch(warn("old AMIs"))) ?? [])
      await remove(image).catch(warn(image.id));
  });
}

async function imagesBeyondRetention(publication: Publication, region: Region): Promise<Ami[]> {
  const { request } = publication;
  const { retention, ssm_parameter } = request.publish;
  const { family, keep = 1, keep_days = 0 } = required(retention, "a retention");
  const pointedAt = ssm_parameter === undefined ? undefined : await readParameter(region, ssm_parameter);
  const ours = publication.imageIn(region);
  const promoted = promotedTag(request);
  const since = ({ tags, createdAt }: Ami) => tags[promoted] ?? createdAt;
  const others = (await findPublished(region))
    .filter(({ id, tags }) => id !== ours.id && (tags[ownTags.family] === family || promoted in tags))
    .sort((a, b) => since(b).localeCompare(since(a)));
  const newest = others.filter((image) => !isWithdrawn(image)).slice(0, keep - 1);
  const isNewer = (image: Ami) =>
    since(image) > (promoted in image.tags ? since(ours) : ours.createdAt) ||
    isOfLaterBuild(publication, region, image);
  const isYoung = (image: Ami) => keep_days > 0 && Date.now() - Date.parse(since(image)) < keep_days * dayMs;
  return others.filter(
    (image) => !newest.includes(image) && image.id !== pointedAt && !isNewer(image) && !isYoung(image),
  );
}

/** Whether another manifest has made the AMI, and this one has it only by promotion. */
function isPromotedFromElsewhere({ tags }: Ami, { publish }: AmiRequest): boolean {
  return tags[ownTags.family] !== publish.retention?.family;
}

/** Leaves a promoted AMI to the retention of the manifest that has made it. */
async function endPromotion({ request }: Publication, region: Region, { id, name, protection }: Ami): Promise<void> {
  if (request.publish.deregistration_protection && protection === ownProtection)
    await region.ec2(new DisableImageDeregistrationProtectionCommand({ ImageId: id }));
  await writeTags(region, id, { [promotedTag(request)]: null });
  region.caller.log.info(`${id} (${name}) in ${region.name} no longer counts as promoted`);
}

/** The old AMIs that nothing needs. The others are named in the log and the result. */
async function imagesToRemove(publication: Publication, region: Region): Promise<Ami[]> {
  const { request } = publication;
  const { publish } = request;
  const { result, log } = publication.context;
  const old = await imagesBeyondRetention(publication, region);
  const checksUse = old.length > 0 && publish.retention?.keep_in_use !== false;
  const ids = old.map(({ id }) => id);
  const uses = checksUse
    ? await findUses(region, ids, publish.ssm_parameter).catch((error: unknown) => unknownUses(region, ids, error))
    : undefined;
  return old.filter((image) => {
    const reason =
      (isPromotedFromElsewhere(image, request)
        ? undefined
        : (promotionOf(image, request) ?? protectionOf(image, publish))) ??
      uses?.findLast(({ ami }) => ami === image.id)?.reason ??
      (uses && recentLaunchOf(image, region.name === publication.home.name));
    if (reason === undefined) return true;
    result.keptAmis = { ...result.keptAmis, [region.name]: { ...result.keptAmis?.[region.name], [image.id]: reason } };
    log.info(`Kept ${image.id} (${image.name}) in ${region.name}, because ${reason}`);
    return false;
  });
}

function unknownUses(region: Region, ids: readonly string[], error: unknown): Pick<Use, "ami" | "reason">[] {
  region.caller.signal?.throwIfAborted();
  const fix = "allow the Retention statements of docs/iam-policy.json, or write retention.keep_in_use: false";
  const problem = `no old AMI is removed in ${region.name}, since there is no telling which are in use: ${messageOf(error)}`;
  region.caller.log.warn(isAwsError(error, denied) ? `${problem}\n  fix: ${fix}` : problem);
  return ids.map((ami) => ({ ami, reason: "it may be in use" }));
}

/** A promoted AMI outlasts staging's retention, until production's retention ends the promotion. */
function promotionOf(image: Ami, request: AmiRequest): string | undefined {
  const others = promotionsOf(image).filter((label) => label !== seriesLabel(request));
  return others.length > 0 ? `it is promoted to ${others.join(" and ")}` : undefined;
}

/** Retention lifts only the kind of protection that this manifest gives. */
function protectionOf({ protection }: Ami, { deregistration_protection }: PublishSettings): string | undefined {
  const mayGo = protection === "disabled" || (deregistration_protection && protection === ownProtection);
  return mayGo ? undefined : "it is protected from deregistration";
}

/** The only sign that another account uses a shared AMI. Our own launch test is no such sign. */
function recentLaunchOf({ createdAt, lastLaunchedAt, tags }: Ami, isHome: boolean): string | undefined {
  if (lastLaunchedAt === undefined) return undefined;
  const launched = Date.parse(lastLaunchedAt);
  const wasTest = isHome && tags[ownTags.tested] && launched - Date.parse(createdAt) < launchTestWindowMs;
  return !wasTest && Date.now() - launched < recentLaunchMs
    ? `it was launched on ${lastLaunchedAt.slice(0, 10)}`
    : undefined;
}

async function deregister(region: Region, { id, protection }: Ami): Promise<void> {
  try {
    if (protection !== "disabled")
      await region.ec2(new DisableImageDeregistrationProtectionCommand({ ImageId: id }), { failOn: gone });
    const command = new DeregisterImageCommand({ ImageId: id, DeleteAssociatedSnapshots: true });
    const { DeleteSnapshotResults = [] } = await region.ec2(command, { failOn: gone });
    for (const { SnapshotId, ReturnCode } of DeleteSnapshotResults) {
      if (ReturnCode === "success") continue;
      const reason = ReturnCode === "missing-permissions" ? "AWS denied ec2:DeleteSnapshot" : ReturnCode;
      region.caller.log.warn(`${SnapshotId} of ${id} remains in ${region.name}: ${reason}`);
    }
  } catch (error) {
    if (!isAwsError(error, gone)) throw error;
  }
}
