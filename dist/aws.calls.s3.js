import {
  __name
} from "./shared.esbuild-helpers.js";

// src/aws/calls/s3.ts
import { S3Client } from "./vendor/aws-sdk.js";
import { DeleteObjectCommand, GetObjectCommand, PutObjectCommand } from "./vendor/aws-sdk.js";
var BucketClient = class extends S3Client {
  static {
    __name(this, "BucketClient");
  }
  constructor(settings) {
    super({ ...settings, followRegionRedirects: true });
  }
};
export {
  BucketClient,
  DeleteObjectCommand,
  GetObjectCommand,
  PutObjectCommand
};
