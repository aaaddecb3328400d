import {
  amiSection,
  failureSection
} from "./shared.action.build-summary.js";
import {
  describeResult,
  imageColumns,
  imageRow,
  moveColumns,
  moveRows,
  planAmiJobs,
  runAmiJob
} from "./shared.worker.amis.js";
import "./shared.aws.settings.series-label.js";
import {
  setResults
} from "./shared.action.outputs.js";
import {
  saveStepState
} from "./shared.action.state.js";
import "./shared.action.summary.js";
import {
  blocks,
  code,
  table,
  text
} from "./shared.action.messages.js";
import "./shared.support.harmless.js";
import "./shared.debian.bootstrap.default-mirror.js";
import "./shared.aws.rollback.cleanup.js";
import "./shared.worker.run-lock.js";
import "./shared.aws.calls.timeouts.js";
import "./shared.engine.undo.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import {
  exitStatus,
  stopSignals
} from "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import {
  readRequests
} from "./shared.planning.request.js";
import "./shared.planning.plan.js";
import "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.document.validate.js";
import "./shared.engine.as-user.js";
import "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.engine.events.js";
import "./shared.host.shell.js";
import "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/commands/amis.ts
import { setOutput } from "./vendor/actions-core.js";
async function runAmiCommand(command, inputs, { log, summary }) {
  const { manifests, settings, target, ami, dryRun } = inputs;
  const requests = await Promise.all(manifests.map((file) => readRequests(file, { ...settings, target })));
  const jobs = await planAmiJobs(requests.flat(), { command, ami, dryRun });
  log.mask(jobs.flatMap(({ secrets }) => secrets));
  if (command !== "images" && !dryRun) saveStepState({ runIds: jobs.map(({ runId }) => runId) });
  const cancellation = new AbortController();
  for (const name of stopSignals) process.on(name, () => cancellation.abort());
  const outcomes = [];
  for (const job of jobs) {
    const outcome = await runAmiJob(job, { signal: cancellation.signal, onEvent: /* @__PURE__ */ __name((event) => log.event(event), "onEvent") });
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
    results.flatMap(({ images = [] }) => images)
  );
  setOutput("withdrawn-ami-ids", results.at(-1)?.withdrawnAmis ?? {});
  return exitStatus(outcomes.findLast(({ failure }) => failure)?.failure);
}
__name(runAmiCommand, "runAmiCommand");
function outcomeSection({ result, failure }) {
  if (failure) return failureSection(failure);
  const escaped = /* @__PURE__ */ __name((rows) => rows.map((row) => row.map(text)), "escaped");
  const { images } = result;
  return blocks(
    text(describeResult(result)),
    images ? table(imageColumns, escaped(images.map(imageRow))) : amiSection(result),
    table(moveColumns, escaped(moveRows(result)))
  );
}
__name(outcomeSection, "outcomeSection");
export {
  runAmiCommand
};
