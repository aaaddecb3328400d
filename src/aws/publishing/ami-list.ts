import { lines } from "../../support/text.ts";
import { Region } from "../calls/region.ts";
import type { Publication } from "../publication.ts";
import { s3ObjectOf } from "../settings/destination.ts";
import { writeUserFile } from "./user-file.ts";

/** Writes the AMI ids by region to `manifest_url`. */
export async function writeAmiList({ request, context, home, ledger }: Publication): Promise<void> {
  const destination = request.publish.manifest_url ?? "";
  const Body = lines(JSON.stringify(context.result.amis, null, 2));
  const object = s3ObjectOf(destination);
  if (object) await putObject(new Region(object.region ?? home.name, home.caller), object.bucket, object.key, Body);
  else await writeUserFile(context.workspace, destination, Body);
  // The list cannot be taken back, so neither may the AMIs that it names.
  await ledger.keepAll();
  context.log.info(`Wrote the AMI ids to ${destination}`);
}

/** The object gets no ACL, since a new bucket refuses them. The bucket's policy decides who reads it. */
async function putObject(region: Region, Bucket: string, Key: string, Body: string): Promise<void> {
  const { BucketClient, PutObjectCommand } = await import("../calls/s3.ts");
  await region.call("s3", BucketClient, new PutObjectCommand({ Bucket, Key, Body, ContentType: "application/json" }));
}
