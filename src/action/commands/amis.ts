import { setOutput } from "@actions/core";
import type { AmiCommand } from "../../aws/lifecycle/result.ts";
import { describeResult, imageColumns, imageRow, moveColumns, moveRows } from "../../aws/lifecycle/wording.ts";
import { readRequests } from "../../planning/request.ts";
import { type AmiOutcome, planAmiJobs, runAmiJob } from "../../worker/amis.ts";
import { exitStatus, stopSignals } from "../../worker/exit-status.ts";
import { amiSection, failureSection } from "../build-summary.ts";
import type { Inputs } from "../inputs.ts";
import { blocks, code, table, text } from "../markdown.ts";
import { setResults } from "../outputs.ts";
import { saveStepState } from "../state.ts";
import type { WorkflowStep } from "../step.ts";

/** Runs the command for each manifest and target. One that fails does not stop the rest. Returns the exit status. */
export async function runAmiCommand(
  command: AmiCommand,
  inputs: Inputs,
  { log, summary }: WorkflowStep,
): Promise<number> {
  const { manifests, settings, target, ami, dryRun } = inputs;
  const requests = await Promise.all(manifests.map((file) => readRequests(file, { ...settings, target })));
  const jobs = await planAmiJobs(requests.flat(), { command, ami, dryRun });
  log.mask(jobs.flatMap(({ secrets }) => secrets));
  // The runner may kill this step while it takes its changes back. The post step then finishes that.
  if (command !== "images" && !dryRun) saveStepState({ runIds: jobs.map(({ runId }) => runId) });
  const cancellation = new AbortController();
  for (const name of stopSignals) process.on(name, () => cancellation.abort());

  const outcomes: AmiOutcome[] = [];
  for (const job of jobs) {
    const outcome = await runAmiJob(job, { signal: cancellation.signal, onEvent: (event) => log.event(event) });
    const { result, failure } = outcome;
    outcomes.push(outcome);
    log.group();
    if (failure) log.failure(failure);
    else log.info(`${job.label}: ${describeResult(result)}`);
    for (const row of [...(result.images ?? []).map(imageRow), ...moveRows(result)]) log.info(`  ${row.join("  ")}`);
    summary.add(blocks(`## ${command} ${code(job.label)}`, outcomeSection(outcome)));
    if (cancellation.signal.aborted) break;
  }
  const results = outcomes.map(({ result }) => result);
  setResults(results);
  setOutput(
    "images",
    results.flatMap(({ images = [] }) => images),
  );
  setOutput("withdrawn-ami-ids", results.at(-1)?.withdrawnAmis ?? {});
  return exitStatus(outcomes.findLast(({ failure }) => failure)?.failure);
}

function outcomeSection({ result, failure }: AmiOutcome): string {
  if (failure) return failureSection(failure);
  const escaped = (rows: readonly string[][]) => rows.map((row) => row.map(text));
  const { images } = result;
  return blocks(
    text(describeResult(result)),
    images ? table(imageColumns, escaped(images.map(imageRow))) : amiSection(result),
    table(moveColumns, escaped(moveRows(result))),
  );
}
