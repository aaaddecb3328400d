import { CreateSnapshotCommand, DeleteSnapshotCommand, DescribeSnapshotsCommand } from "@aws-sdk/client-ec2";
import { BuildError } from "../../support/errors.ts";
import { findOwnSnapshots } from "../calls/lookup.ts";
import { type Region, required } from "../calls/region.ts";
import type { Publication } from "../publication.ts";
import { hasTag, ownTags, tagList } from "../tags.ts";

/** Makes the home region's snapshot with `start`, which gives its id, and enters it in the result. */
export async function acquireSnapshot(publication: Publication, start: () => Promise<string | undefined>) {
  const { ledger, home, context } = publication;
  const made = await ledger.acquire(home, { kind: "aws-snapshot" }, start, () => {
    delete context.result.snapshotId;
  });
  context.result.snapshotId = required(made, "a snapshot id");
  return context.result.snapshotId;
}

export async function snapshotVolume(publication: Publication, VolumeId: string): Promise<void> {
  const { home, request, ledger } = publication;
  const ours = () => findOwnSnapshots(home, [hasTag(ownTags.build, ledger.build)]);
  const command = new CreateSnapshotCommand({
    VolumeId,
    Description: request.name,
    TagSpecifications: [{ ResourceType: "snapshot", Tags: tagList(publication.snapshotTags) }],
  });
  // The call takes no token, so repeating it would make a second snapshot.
  const recover = () => home.poll(home.caller.timeouts.appearance, async () => (await ours())[0]);
  const id = await acquireSnapshot(publication, async () => (await home.ec2(command, { recover })).SnapshotId);
  await waitForSnapshot(home, id);

  // The snapshot of an unanswered call may have shown up only after the call was repeated.
  for (const { SnapshotId } of await ours()) {
    if (SnapshotId !== id) await home.ec2(new DeleteSnapshotCommand({ SnapshotId }));
  }
}

export async function waitForSnapshot(region: Region, id: string): Promise<void> {
  await region.waitFor(`${id} to complete`, "snapshot", async () => {
    const { Snapshots = [] } = await region.ec2(new DescribeSnapshotsCommand({ SnapshotIds: [id] }));
    const { State, StateMessage = "AWS gives no reason", Progress = "" } = Snapshots[0] ?? {};
    if (State === "error") {
      const fix = "if it is encrypted, check that the key is enabled and may be used; otherwise try again";
      throw new BuildError(`${id} in ${region.name} is in the state error: ${StateMessage}`, { fix });
    }
    region.caller.log.progress({ done: Number.parseInt(Progress, 10) || 0, total: 100, unit: "percent" });
    return State === "completed";
  });
}
