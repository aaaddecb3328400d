import { S3Client } from "@aws-sdk/client-s3";
import type { ClientSettings } from "./account.ts";

export { DeleteObjectCommand, GetObjectCommand, PutObjectCommand } from "@aws-sdk/client-s3";

/** Finds a bucket in whichever region it is. Few builds need S3, so this module is loaded by itself. */
export class BucketClient extends S3Client {
  constructor(settings: ClientSettings) {
    super({ ...settings, followRegionRedirects: true });
  }
}
