import type { PlannedChange } from "../rollback/resource.ts";
import { s3ObjectOf } from "../settings/destination.ts";
import { ignoring } from "./errors.ts";
import { type Command, Region, required } from "./region.ts";

/** S3 denies the reading of a missing object to those who may not list its bucket. */
const unreadable = /^(NoSuchKey|AccessDenied)$/;

/** The way to the AMI list at an S3 URL. A URL that names no region is tried in `home`. */
async function openList(home: Region, url: string) {
  const s3 = await import("./s3.ts");
  const { bucket, key, region = home.name } = required(s3ObjectOf(url), "an object in S3");
  const send = <Output>(command: Command<Output>) =>
    new Region(region, home.caller).call("s3", s3.BucketClient, command);
  return { s3, send, object: { Bucket: bucket, Key: key } };
}

/** Gives undefined if the list is missing or may not be read. */
export async function readList(home: Region, url: string): Promise<string | undefined> {
  const { s3, send, object } = await openList(home, url);
  return (await send(new s3.GetObjectCommand(object)).catch(ignoring(unreadable)))?.Body?.transformToString();
}

/** The object gets no ACL, since a new bucket refuses them. The bucket's policy decides who reads it. */
export async function writeList(home: Region, url: string, Body: string): Promise<void> {
  const { s3, send, object } = await openList(home, url);
  await send(new s3.PutObjectCommand({ ...object, Body, ContentType: "application/json" }));
}

/** Puts the previous list back, unless someone else has written another since. */
export async function restoreList(
  home: Region,
  { url, value, previous }: PlannedChange & { kind: "aws-list" },
  visibleBy: number,
): Promise<void> {
  if (!(await home.poll(visibleBy - Date.now(), async () => (await readList(home, url)) === value))) return;
  const { s3, send, object } = await openList(home, url);
  if (previous === null) await send(new s3.DeleteObjectCommand(object));
  else await writeList(home, url, previous);
  home.caller.log.info(`Restored ${url}`);
}
