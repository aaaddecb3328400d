import { lines } from "../../support/text.ts";
import { provesNoChange } from "../calls/errors.ts";
import { Region } from "../calls/region.ts";
import type { Publication } from "../publication.ts";
import { type S3Object, s3ObjectOf } from "../settings/destination.ts";
import { writeUserFile } from "./user-file.ts";

/** Writes the AMI ids by region to `manifest_url`. */
export async function writeAmiList(publication: Publication): Promise<void> {
  const { request, context, ledger } = publication;
  const destination = request.publish.manifest_url ?? "";
  const Body = lines(JSON.stringify(context.result.amis, null, 2));
  const object = s3ObjectOf(destination);
  if (object) await uploadList(publication, object, Body);
  else await writeUserFile(context.workspace, destination, Body);
  // The list cannot be taken back, so neither may the AMIs that it names.
  await ledger.keepAll();
  context.log.info(`Wrote the AMI ids to ${destination}`);
}

/** The object gets no ACL, since a new bucket refuses them. The bucket's policy decides who reads it. */
async function uploadList({ home, ledger }: Publication, object: S3Object, Body: string): Promise<void> {
  const { BucketClient, PutObjectCommand } = await import("../calls/s3.ts");
  const command = new PutObjectCommand({
    Bucket: object.bucket,
    Key: object.key,
    Body,
    ContentType: "application/json",
  });
  const { signal, log } = home.caller;
  signal?.throwIfAborted();
  try {
    await new Region(object.region ?? home.name, home.caller).call("s3", BucketClient, command);
  } catch (error) {
    if (provesNoChange(error, signal)) throw error;
    await ledger.keepAll();
    log.warn("S3 may have stored the list of AMIs, so the AMIs that it names stay");
    throw error;
  }
}
