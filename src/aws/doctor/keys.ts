import {
  CreateGrantCommand,
  DecryptCommand,
  DescribeKeyCommand,
  EncryptCommand,
  GenerateDataKeyWithoutPlaintextCommand,
  KMSClient,
  ReEncryptCommand,
} from "@aws-sdk/client-kms";
import { type Check, problemOf } from "../../engine/check.ts";
import { dryRun } from "../calls/dry-run.ts";
import { AwsError } from "../calls/errors.ts";
import type { Command, Region } from "../calls/region.ts";
import { summarize, verdictsOf } from "./permissions.ts";

/** EC2 accepts any key, and drops the snapshot later if it cannot use it. `caller` is the ARN of the credentials. */
export async function examineKey(region: Region, key: string, caller: string | undefined): Promise<Check[]> {
  const subject = `${region.name} key`;
  const kms = <Output>(command: Command<Output>) => region.call("kms", KMSClient, command);
  let KeyId: string;
  try {
    const { Arn = key, KeyState, KeySpec } = (await kms(new DescribeKeyCommand({ KeyId: key }))).KeyMetadata ?? {};
    if (KeyState !== "Enabled" || KeySpec !== "SYMMETRIC_DEFAULT") {
      const finding = `${key} is a ${KeySpec} key in the state ${KeyState}`;
      return [{ status: "problem", subject, finding, fix: "name a symmetric key that is enabled" }];
    }
    // A grant takes no alias.
    KeyId = Arn;
  } catch (error) {
    const isDenied = error instanceof AwsError && error.deniedAction;
    return [isDenied ? asKeyPolicyWarning(problemOf(subject, error)) : problemOf(subject, error)];
  }

  const DryRun = true;
  const withoutCiphertext = { DryRun, DryRunModifiers: ["IGNORE_CIPHERTEXT" as const] };
  const uses = {
    "kms:CreateGrant": new CreateGrantCommand({ KeyId, GranteePrincipal: caller, Operations: ["Decrypt"], DryRun }),
    "kms:Decrypt": new DecryptCommand({ KeyId, ...withoutCiphertext }),
    "kms:Encrypt": new EncryptCommand({ KeyId, Plaintext: Buffer.from("doctor"), DryRun }),
    "kms:GenerateDataKeyWithoutPlaintext": new GenerateDataKeyWithoutPlaintextCommand({
      KeyId,
      KeySpec: "AES_256",
      DryRun,
    }),
    "kms:ReEncryptTo": new ReEncryptCommand({ SourceKeyId: KeyId, DestinationKeyId: KeyId, ...withoutCiphertext }),
  };
  const verdicts = await Promise.all(
    Object.entries(uses).map(([action, command]) =>
      verdictsOf({ actions: [action], call: () => dryRun(kms<unknown>(command)) }),
    ),
  );
  return [
    { status: "ok", subject, finding: `${key} is enabled` },
    ...summarize(subject, verdicts.flat()).map(asKeyPolicyWarning),
  ];
}

/** A denied call to KMS only warns, since a policy may allow the key only through EC2, which is how a build uses it. */
function asKeyPolicyWarning(check: Check): Check {
  const fix = "allow that in the role's and the key's policy, unless they allow it through kms:ViaService";
  return check.status === "problem" ? { ...check, status: "warning", fix } : check;
}
