import { demand, Refusal } from "./cloud.ts";
import { checkLaunch } from "./instances.ts";

/** Every region has these. */
const amazonImages = ["x86_64", "arm64"].map((architecture, index) => ({
  id: `ami-0a2023000000000a${index}`,
  name: `al2023-ami-minimal-2023.9.20261201.0-kernel-6.1-${architecture}`,
  architecture,
  ena: true,
}));

export const asksForAmazonImages = ({ action, input }) =>
  action === "ec2:DescribeImages" && input.Owner?.[0] === "amazon";

export function describeAmazonImages(_cloud, { input }) {
  const pattern = input.Filter?.find(({ Name }) => Name === "name")?.Value[0];
  demand(pattern, "InvalidParameterValue", "This would list all of Amazon's AMIs");
  const found = amazonImages.filter(({ name }) => new RegExp(`^${pattern.replaceAll("*", ".*")}$`).test(name));
  return {
    imagesSet: found.map(({ id, name, architecture }) => ({
      imageId: id,
      name,
      architecture,
      imageState: "available",
    })),
  };
}

/** KMS checks these, and a build leaves them to EC2. */
export const keyUses = /^kms:(CreateGrant|Decrypt|Encrypt|GenerateDataKey(WithoutPlaintext)?|ReEncrypt)$/;

export const isDryRun = ({ input }) => String(input.DryRun) === "true";

/** Answers a dry run that is allowed. It changes nothing, and even its success is an error. */
export function answerDryRun(cloud, { action, region, input }) {
  if (keyUses.test(action)) {
    const hasCiphertext = input.CiphertextBlob || input.DryRunModifiers?.includes("IGNORE_CIPHERTEXT");
    demand(hasCiphertext || !/Decrypt|ReEncrypt/.test(action), "ValidationException", "A ciphertext is needed");
    throw new Refusal("DryRunOperationException", "The request would have succeeded, but the DryRun option is set.");
  }
  demand(action.startsWith("ec2:"), "ValidationException", `${action} has no dry run`);
  const imageOf = (id, where) => amazonImages.find((each) => each.id === id) ?? cloud.get("ami", where, id);
  const image = input.ImageId && imageOf(input.ImageId, region);
  if (input.SourceImageId) imageOf(input.SourceImageId, input.SourceRegion);
  if (input.SnapshotId) cloud.get("snap", region, input.SnapshotId);
  if (action === "ec2:RunInstances") checkLaunch(cloud, { region, input }, image);
  throw new Refusal("DryRunOperation", "Request would have succeeded, but DryRun flag is set.", 412);
}
