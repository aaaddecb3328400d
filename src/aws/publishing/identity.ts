import { randomBytes } from "node:crypto";
import { slowHash } from "../../support/json.ts";

/** What makes two images the same. */
export interface Identity {
  /** The fingerprint is shown in logs and outputs, so no secret goes into it. */
  readonly fingerprint: string;
  /** Stands for the image's secrets, if it has any, and leaves this process only as a salted hash. */
  readonly secrets: string | undefined;
}

const hashFormat = "1";

/** Lets a later build tell whether its secrets are the same. The salt hides that two images have equal secrets. */
export async function saltedHashOf(secrets: string, salt = randomBytes(16).toString("hex")): Promise<string> {
  return [hashFormat, salt, await slowHash(secrets, salt)].join(":");
}

export async function matchesSaltedHash(secrets: string, hash: string): Promise<boolean> {
  return hash === (await saltedHashOf(secrets, hash.split(":")[1] ?? ""));
}
