// Runs the commands on existing AMIs. They need no root, so they run in the front end's own process.
import {
  type CommandContext,
  type CommandPlan,
  type CommandSettings,
  planCommand,
  reportChanges,
} from "../aws/lifecycle/plans.ts";
import type { AmiResult } from "../aws/lifecycle/result.ts";
import { seriesLabel } from "../aws/settings/series-label.ts";
import { type BuildEvent, eventLog, type Failure, plannedTask, summaryOf } from "../engine/events.ts";
import { describeFailure } from "../engine/failure.ts";
import { Journal } from "../engine/journal.ts";
import { type BuildRequest, labelOf } from "../engine/request.ts";
import { State } from "../engine/state.ts";
import { UndoStack } from "../engine/undo.ts";
import { Workspace } from "../engine/workspace.ts";
import { Host } from "../host/host.ts";
import { planAmi } from "../planning/ami.ts";
import { isOnEc2 } from "../planning/facts.ts";
import { BuildError, InputError } from "../support/errors.ts";
import { digestOf } from "../support/json.ts";
import { Redactor } from "../support/redact.ts";
import { cleanUpRun } from "./cleanup.ts";
import { secretsIn, userJournalDirectory, workerEnvironment } from "./environment.ts";
import { lockRun } from "./run-lock.ts";

export interface AmiJobSettings extends CommandSettings {
  readonly dryRun: boolean;
}

/** One command for one manifest, or one target of it. */
export interface AmiJob extends AmiJobSettings {
  /** Names the manifest and the target. */
  readonly label: string;
  /** The same for every command on these AMIs, so that two never run at once, and each finds what the last has left. */
  readonly runId: string;
  readonly plan: CommandPlan;
  readonly secrets: readonly string[];
}

export interface AmiOutcome {
  readonly result: AmiResult;
  readonly failure?: Failure | undefined;
}

interface Watcher {
  readonly signal: AbortSignal;
  onEvent(event: BuildEvent): void;
}

/** A job for each request that publishes an AMI. It throws an InputError, and makes no call. */
export async function planAmiJobs(requests: readonly BuildRequest[], settings: AmiJobSettings): Promise<AmiJob[]> {
  const onEc2 = await isOnEc2();
  const { AWS_PROFILE, AWS_REGION, AWS_DEFAULT_REGION } = process.env;
  const jobs: AmiJob[] = [];
  for (const request of requests) {
    const { ami, inputs } = (await planAmi(request)) ?? {};
    if (!ami || !inputs) continue;
    const { profile = AWS_PROFILE, region = AWS_REGION || AWS_DEFAULT_REGION } = ami.provider;
    const runId = digestOf([seriesLabel(ami), profile ?? "", region ?? ""]).slice(0, 16);
    const plan = planCommand({ ...ami, onEc2 }, settings);
    jobs.push({ ...settings, label: labelOf(request), runId, plan, secrets: inputs.secrets });
  }
  if (jobs.length === 0) {
    const files = [...new Set(requests.map(({ file }) => file))].join(" or ");
    throw InputError.of(`no AMI is published by ${files}`, "name a manifest whose provider is ec2, and let it publish");
  }
  if (settings.ami !== undefined && jobs.length > 1) {
    const labels = jobs.map(({ label }) => label).join(", ");
    throw InputError.of(`one AMI is named for several images: ${labels}`, "name one manifest, and one --target");
  }
  return jobs;
}

/** Never rejects. A command that fails or is cancelled takes back what it has changed. */
export async function runAmiJob(job: AmiJob, { signal, onEvent }: Watcher): Promise<AmiOutcome> {
  const { command, dryRun, runId, plan } = job;
  const redactor = new Redactor();
  redactor.add([...job.secrets, ...secretsIn(workerEnvironment())]);
  const emit = (event: BuildEvent) => onEvent(redactor.redact(event));
  const log = eventLog(emit);
  const host = new Host(log, signal);
  const tasks = [...plan.looking, ...plan.changing].map(plannedTask);
  const result: AmiResult = { command, name: "", dryRun, changed: false, tasks, artifacts: [], cache: [], amis: {} };
  const context: CommandContext = {
    ...{ log, signal, result, undo: new UndoStack(), state: new State() },
    journal: new Journal(userJournalDirectory(), runId),
    workspace: new Workspace(host, process.cwd(), runId, result.artifacts),
  };

  const changing = dryRun ? [] : plan.changing;
  let failure: Failure | undefined;
  try {
    if (changing.length > 0) await takeOverJournal(job, context, host);
    await runTasks([...plan.looking, ...changing], context, emit);
    reportChanges(context);
  } catch (error) {
    if (error instanceof Error && error.stack) log.debug(error.stack);
    const task = tasks.find(({ status }) => status === "failed")?.name;
    const cancelled = { kind: "cancelled", problem: `${command} was cancelled` } as const;
    failure = redactor.redact({ ...(signal.aborted ? cancelled : describeFailure(error)), task });
  }
  const leftBehind = await context.undo.unwind(failure ? "failed" : "succeeded", log);
  if (leftBehind.length > 0) log.warn("not all of it could be taken back\n  fix: run bootstrap-vz cleanup");
  return failure ? { result: { ...result, amis: {} }, failure } : { result };
}

/** First cleans up after a killed command. A later cleanup of its journal would undo what this command does. */
async function takeOverJournal({ runId, label }: AmiJob, { undo, signal }: CommandContext, host: Host): Promise<void> {
  const directory = userJournalDirectory();
  const unlock = await lockRun(directory, runId);
  if (!unlock) throw new BuildError(`another command is changing the AMIs of ${label}`, { fix: "wait for it to end" });
  undo.add("unlock the journal", unlock);
  const faults = await cleanUpRun(host, directory, runId, signal);
  if (faults.length > 0) throw new BuildError(faults.join("\n"), { fix: "remove the cause, and try again" });
}

async function runTasks(tasks: CommandPlan["looking"], context: CommandContext, emit: Watcher["onEvent"]) {
  for (const [index, task] of tasks.entries()) {
    context.signal.throwIfAborted();
    emit({ type: "task-started", task: summaryOf(task) });
    const started = performance.now();
    const [outcome] = await Promise.allSettled([task.run(context)]);
    const status = outcome.status === "fulfilled" ? "done" : "failed";
    const seconds = Math.round(performance.now() - started) / 1000;
    context.result.tasks[index] = { ...plannedTask(task), status, seconds };
    emit({ type: "task-ended", task: { ...summaryOf(task), status, seconds } });
    if (outcome.status === "rejected") throw outcome.reason;
  }
}
