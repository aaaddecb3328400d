import type { Resource } from "../../engine/journal.ts";
import type { Log } from "../../support/log.ts";
import { defaultTimeouts, type Timeouts } from "../calls/timeouts.ts";
import type { AwsResource } from "./resource.ts";

export function isAwsResource(resource: Resource): resource is AwsResource {
  return /^aws-(volume|snapshot|image|instance|parameter|launch-template|list|tags)$/.test(resource.kind);
}

/** Undoes a journal entry of a build that was killed, with the credentials of this process. */
export async function cleanUpResource(
  resource: AwsResource,
  log: Log,
  signal?: AbortSignal,
  timeouts: Timeouts = defaultTimeouts,
): Promise<void> {
  const { Account, removeResource } = await import("../operations.ts");
  const { region, profile, onEc2 } = resource;
  const account = new Account({ region, onEc2, ...(profile && { profile }) });
  try {
    await account.requireCredentials(timeouts.credentials, signal);
    await removeResource({ account, log, timeouts, signal }, resource);
  } finally {
    account.close();
  }
}
