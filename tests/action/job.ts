import { onTestFinished } from "vitest";
import { createRunnerAccount } from "../stand-ins/actions/account.ts";
import { startCacheService } from "../stand-ins/actions/cache-service.ts";

/** A user with passwordless sudo, for as long as the current test. */
export function runnerAccount() {
  const account = createRunnerAccount();
  onTestFinished(account.remove);
  return account;
}

/** A cache service, for as long as the current test. */
export async function cacheService() {
  const service = await startCacheService();
  onTestFinished(service.close);
  return service;
}

/** Fails with the step's own words, which say more than its status. */
export function succeeded(step) {
  for (const { status, log } of [step, step.post].filter(Boolean)) {
    if (status === 0) continue;
    const story = [...log.lines.slice(-40), ...log.all("error")].join("\n");
    throw new Error(`the step ended with ${status}:\n${story}`);
  }
  return step;
}
