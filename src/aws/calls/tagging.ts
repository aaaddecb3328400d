import { CreateTagsCommand, DeleteTagsCommand } from "@aws-sdk/client-ec2";
import type { PlannedChange, TagChanges } from "../rollback/resource.ts";
import { findImage } from "./lookup.ts";
import type { Region } from "./region.ts";

export async function writeTags(region: Region, ami: string, changes: TagChanges): Promise<void> {
  const entries = Object.entries(changes);
  const removed = entries.flatMap(([Key, Value]) => (Value === null ? [{ Key }] : []));
  const written = entries.flatMap(([Key, Value]) => (Value === null ? [] : [{ Key, Value }]));
  // DeleteTags without a list removes every tag.
  if (removed.length > 0) await region.ec2(new DeleteTagsCommand({ Resources: [ami], Tags: removed }));
  if (written.length > 0) await region.ec2(new CreateTagsCommand({ Resources: [ami], Tags: written }));
}

/** Puts the previous tags back, unless someone else has changed them since. */
export async function restoreTags(
  region: Region,
  { ami, value, previous }: PlannedChange & { kind: "aws-tags" },
  visibleBy: number,
): Promise<void> {
  const areOurs = async () => {
    const image = await findImage(region, ami);
    return image && Object.entries(value).some(([key, text]) => (image.tags[key] ?? null) === text);
  };
  if (!(await region.poll(visibleBy - Date.now(), areOurs))) return;
  await writeTags(region, ami, previous);
  region.caller.log.info(`Restored the tags of ${ami} in ${region.name}`);
}
