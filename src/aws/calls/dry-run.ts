import { DescribeImagesCommand } from "@aws-sdk/client-ec2";
import { BuildError } from "../../support/errors.ts";
import { isAwsError } from "./errors.ts";
import type { Region } from "./region.ts";

/** Awaits a call that was sent with `DryRun`, whose success AWS reports as an error. Any other error is thrown. */
export async function dryRun(call: Promise<unknown>): Promise<void> {
  try {
    await call;
  } catch (error) {
    if (isAwsError(error, /^DryRunOperation/)) return;
    throw error;
  }
  throw new BuildError("the endpoint has carried out a call that was sent as a dry run", {
    fix: "check AWS_ENDPOINT_URL, and remove what that call has made",
  });
}

/** A dry run of a launch or a copy needs an AMI that exists. Every region has Amazon Linux. */
export async function findAmazonImage(region: Region, architecture: string): Promise<string | undefined> {
  const name = `al2023-ami-minimal-*-${architecture === "arm64" ? "arm64" : "x86_64"}`;
  const { Images = [] } = await region.ec2(
    new DescribeImagesCommand({ Owners: ["amazon"], Filters: [{ Name: "name", Values: [name] }] }),
  );
  return Images.find(({ State }) => State === "available")?.ImageId;
}
