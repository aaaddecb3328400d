import type { AmiCommand, AmiResult } from "../../aws/lifecycle/result.ts";
import { describeResult, imageColumns, imageRow, moveColumns, moveRows } from "../../aws/lifecycle/wording.ts";
import type { BuildEvent } from "../../engine/events.ts";
import { harmless } from "../../support/harmless.ts";
import { type AmiOutcome, planAmiJobs, runAmiJob } from "../../worker/amis.ts";
import { exitStatus, stopSignals } from "../../worker/exit-status.ts";
import type { InputFlags } from "../flags.ts";
import { Printer, printJson } from "../printer.ts";
import { oneOrAll, requestsFor } from "../request.ts";

export interface AmiFlags extends Pick<InputFlags, "color" | "debug" | "set" | "target" | "templateVar"> {
  readonly ami?: string;
  readonly dryRun?: true;
  readonly json?: true;
}

/** Runs the command for each target of the manifest. One that fails does not stop the rest. */
export async function runAmiCommand(command: AmiCommand, file: string, flags: AmiFlags): Promise<void> {
  const printer = new Printer(flags);
  const requests = await requestsFor(file, { ...flags, cache: false, publish: true });
  const jobs = await planAmiJobs(requests, { command, ami: flags.ami, dryRun: flags.dryRun ?? false });
  const cancellation = new AbortController();
  const { signal } = cancellation;
  let cancelledBy: NodeJS.Signals | undefined;
  for (const name of stopSignals) {
    process.on(name, () => {
      if (!cancelledBy) printer.line("Cancelling");
      cancelledBy ??= name;
      cancellation.abort();
    });
  }
  const onEvent = (event: BuildEvent) =>
    event.type === "task-started" && command !== "images" ? printer.line(event.task.description) : printer.event(event);

  const outcomes: AmiOutcome[] = [];
  for (const job of jobs) {
    if (jobs.length > 1) printer.line(printer.colors.bold(harmless(job.label)));
    const outcome = await runAmiJob(job, { signal, onEvent });
    outcomes.push(outcome);
    if (outcome.failure) printer.failure(outcome.failure);
    else show(outcome.result, flags, printer);
    if (signal.aborted) break;
  }
  const results = outcomes.map(({ result, failure }) => (failure ? { ...result, failure } : result));
  if (flags.json) printJson(oneOrAll(results, requests, flags));
  process.exitCode = exitStatus(outcomes.findLast(({ failure }) => failure)?.failure, cancelledBy);
}

function show(result: AmiResult, { json }: AmiFlags, printer: Printer): void {
  const { images, dryRun } = result;
  if (!json)
    process.stdout.write(images ? table(imageColumns, images.map(imageRow)) : table(moveColumns, moveRows(result)));
  printer.line(printer.colors.green(harmless(describeResult(result))));
  if (!images && !dryRun) printer.outputs(result);
}

function table(header: readonly string[], rows: readonly (readonly string[])[]): string {
  const all =
    rows.length === 0 ? [] : [header.map((title) => title.toUpperCase()), ...rows.map((row) => row.map(harmless))];
  const widths = header.map((_, column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  const lineOf = (row: readonly string[]) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ");
  return all.map((row) => `${lineOf(row).trimEnd()}\n`).join("");
}
