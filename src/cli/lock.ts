import { relative } from "node:path";
import { type LockUpdate, updateLock } from "../planning/lock.ts";
import { planRequest } from "../planning/plan.ts";
import { oneLockForMany } from "../planning/request.ts";
import { planTargets } from "../planning/targets.ts";
import { exitStatus, stopSignals } from "../worker/exit-status.ts";
import type { InputFlags } from "./flags.ts";
import { Printer, printJson } from "./printer.ts";
import { oneOrAll, requestsFor } from "./request.ts";

export async function lock(file: string, flags: InputFlags & { readonly json?: true }): Promise<void> {
  const printer = new Printer(flags);
  const cancellation = new AbortController();
  for (const signal of stopSignals) process.once(signal, () => cancellation.abort());
  const requests = await requestsFor(file, { ...flags, lock: false });
  if (flags.lock && requests.length > 1) throw oneLockForMany(file);
  // A fault of the last target must not wait until the first ones are locked.
  if (requests.length > 1) await planTargets(requests, planRequest);

  const updates: LockUpdate[] = [];
  for (const request of requests) {
    const outcome = await updateLock(request, {
      file: flags.lock || undefined,
      signal: cancellation.signal,
      onEvent: (event) => printer.event(event),
    });
    if ("problem" in outcome) {
      printer.failure(outcome);
      if (request.target !== undefined) printer.line(`The lock of ${request.target} stays as it was`);
      process.exitCode = exitStatus(outcome);
      return;
    }
    printUpdate(outcome, printer);
    updates.push(outcome);
  }
  if (flags.json) printJson(oneOrAll(updates, requests, flags));
}

function printUpdate({ path, changed, packageChanges }: LockUpdate, printer: Printer): void {
  const { added, removed, upgraded } = packageChanges;
  const changes = [
    ...upgraded.map(({ name, from, to }) => `  ${name} ${from} -> ${to}`),
    ...added.map(({ name, version }) => `+ ${name} ${version}`),
    ...removed.map(({ name, version }) => `- ${name} ${version}`),
  ];
  const isFirst = added.some(({ name }) => name === "dpkg");
  for (const line of isFirst ? [] : changes) printer.line(line);
  printer.line(changed ? `Wrote ${relative(".", path)}` : `${relative(".", path)} is up to date`);
}
