import {
  describeResult,
  imageColumns,
  imageRow,
  moveColumns,
  moveRows,
  planAmiJobs,
  runAmiJob
} from "./shared.worker.amis.js";
import {
  oneOrAll,
  requestsFor
} from "./shared.cli.request.js";
import "./shared.aws.settings.series-label.js";
import "./shared.cli.flags.js";
import {
  Printer,
  printJson
} from "./shared.cli.printer.js";
import "./shared.recipe.variables.js";
import {
  harmless
} from "./shared.support.harmless.js";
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
import "./shared.planning.request.js";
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

// src/cli/amis/run.ts
async function runAmiCommand(command, file, flags) {
  const printer = new Printer(flags);
  const requests = await requestsFor(file, { ...flags, cache: false, publish: true });
  const jobs = await planAmiJobs(requests, { command, ami: flags.ami, dryRun: flags.dryRun ?? false });
  const cancellation = new AbortController();
  const { signal } = cancellation;
  let cancelledBy;
  for (const name of stopSignals) {
    process.on(name, () => {
      if (!cancelledBy) printer.line("Cancelling");
      cancelledBy ??= name;
      cancellation.abort();
    });
  }
  const onEvent = /* @__PURE__ */ __name((event) => event.type === "task-started" && command !== "images" ? printer.line(event.task.description) : printer.event(event), "onEvent");
  const outcomes = [];
  for (const job of jobs) {
    if (jobs.length > 1) printer.line(printer.colors.bold(harmless(job.label)));
    const outcome = await runAmiJob(job, { signal, onEvent });
    outcomes.push(outcome);
    if (outcome.failure) printer.failure(outcome.failure);
    else show(outcome.result, flags, printer);
    if (signal.aborted) break;
  }
  const results = outcomes.map(({ result, failure }) => failure ? { ...result, failure } : result);
  if (flags.json) printJson(oneOrAll(results, requests, flags));
  process.exitCode = exitStatus(outcomes.findLast(({ failure }) => failure)?.failure, cancelledBy);
}
__name(runAmiCommand, "runAmiCommand");
function show(result, { json }, printer) {
  const { images, dryRun } = result;
  if (!json)
    process.stdout.write(images ? table(imageColumns, images.map(imageRow)) : table(moveColumns, moveRows(result)));
  printer.line(printer.colors.green(harmless(describeResult(result))));
  if (!images && !dryRun) printer.outputs(result);
}
__name(show, "show");
function table(header, rows) {
  const all = rows.length === 0 ? [] : [header.map((title) => title.toUpperCase()), ...rows.map((row) => row.map(harmless))];
  const widths = header.map((_, column) => Math.max(...all.map((row) => row[column]?.length ?? 0)));
  const lineOf = /* @__PURE__ */ __name((row) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  "), "lineOf");
  return all.map((row) => `${lineOf(row).trimEnd()}
`).join("");
}
__name(table, "table");
export {
  runAmiCommand
};
