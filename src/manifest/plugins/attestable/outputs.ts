import { deliverText } from "../../../engine/workspace.ts";
import type { Json } from "../../../support/json.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { deliverImage } from "../../tasks/disk/image-file.ts";
import { predictionSlot } from "./disk.ts";
import { settings } from "./settings.ts";
import type { Measurements } from "./uefi/measurements.ts";

const fileNames = (name: string) => [`${name}.measurements.json`, `${name}.key-policy.json`] as const;

export const writeMeasurements: ManifestTask = {
  name: "write-measurements",
  description: "Writing the measurements",
  phase: "image-registration",
  successors: () => [deliverImage],
  outputs: ({ manifest }) => fileNames(manifest.name),
  run: (context) => deliverMeasurements(context, context.state.get(predictionSlot)),
};

export async function deliverMeasurements(context: ManifestContext, measurements: Measurements): Promise<void> {
  const { manifest, workspace, result, log } = context;
  const [measurementsFile, policyFile] = fileNames(manifest.name);
  const text = (value: Json) => `${JSON.stringify(value, null, 2)}\n`;
  const inAwsFormat = { Measurements: { HashAlgorithm: "SHA384", ...measurements } };
  result.measurements = measurements;
  result.keyPolicyStatement = keyPolicyStatement(measurements, settings(context).secure_boot !== undefined);
  await deliverText(workspace, measurementsFile, text(inAwsFormat), { kind: "measurements", format: "json" });
  await deliverText(workspace, policyFile, text(result.keyPolicyStatement), { kind: "key-policy", format: "json" });
  for (const [register, value] of Object.entries(measurements)) log.info(`${register} is predicted as ${value}`);
}

/** With PCR4 alone, whoever runs the account could add to the kernel's command line. */
function keyPolicyStatement({ PCR4, PCR7, PCR12 }: Measurements, hasSecureBoot: boolean): Json {
  return {
    Sid: "AttestedInstancesOnly",
    Effect: "Allow",
    Principal: { AWS: "arn:aws:iam::ACCOUNT:role/INSTANCE_ROLE" },
    Action: ["kms:Decrypt", "kms:GenerateDataKey"],
    Resource: "*",
    Condition: {
      StringEqualsIgnoreCase: {
        "kms:RecipientAttestation:NitroTPMPCR4": PCR4,
        ...(hasSecureBoot && { "kms:RecipientAttestation:NitroTPMPCR7": PCR7 }),
        "kms:RecipientAttestation:NitroTPMPCR12": PCR12,
      },
    },
  };
}
