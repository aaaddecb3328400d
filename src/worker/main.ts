import { Console } from "node:console";
import { hostname } from "node:os";
import { PassThrough } from "node:stream";
import { inspect } from "node:util";
import type { Failure } from "../engine/events.ts";
import { describeFailure } from "../engine/failure.ts";
import { readLines } from "../support/lines.ts";
import { runBuild } from "./build.ts";
import { Channel } from "./channel.ts";
import { runCleanup } from "./cleanup.ts";
import { secretsIn } from "./environment.ts";
import { stopSignals } from "./exit-status.ts";
import type { Job, JobOutcome } from "./protocol.ts";

/** How long a rollback may take with no one left to watch it. What remains after that is in the journal. */
const orphanedRollbackMs = 10 * 60 * 1000;

const channel = new Channel();

/** An error that no task awaited. It ends the build as a cancellation does, but is reported as the cause. */
let crash: Failure | undefined;

function cancelOnSignalOrCrash(): void {
  for (const signal of stopSignals) process.on(signal, () => channel.cancel());
  process.on("uncaughtException", (error) => {
    channel.log.debug(inspect(error));
    if (!channel.signal.aborted) crash = describeFailure(error);
    channel.cancel();
  });
  void channel.closed.then(() => setTimeout(() => process.exit(1), orphanedRollbackMs).unref());
}

/** What a plugin or a library prints must pass the redactor, and stay out of the protocol. */
function captureConsole(): void {
  const printed = new PassThrough();
  readLines(printed, channel.log.output);
  globalThis.console = new Console(printed);
  process.removeAllListeners("warning").on("warning", ({ message }) => channel.log.debug(message));
}

async function run(job: Job): Promise<JobOutcome> {
  Object.assign(process.env, job.environment);
  channel.redactor.add(secretsIn(job.environment));
  channel.log.debug(`The worker runs on Node ${process.version}`);
  if (job.type === "build" && hostname() !== "localhost") {
    const fix = "start the container with --security-opt seccomp=unconfined";
    channel.log.warn(`The host name cannot be set here, so packages and scripts see ${hostname()}\n  fix: ${fix}`);
  }
  try {
    if (job.type === "build") return await runBuild(job, channel, Number(process.argv[2]));
    await runCleanup(job, channel);
    return {};
  } catch (error) {
    if (channel.signal.aborted) return { failure: { kind: "cancelled", problem: `the ${job.type} was cancelled` } };
    if (error instanceof Error && error.stack) channel.log.debug(error.stack);
    return { failure: describeFailure(error) };
  }
}

cancelOnSignalOrCrash();
captureConsole();
const job = await channel.job;
if (job) {
  const { failure, ...rest } = await run(job);
  await channel.end({ ...rest, failure: failure && { ...failure, ...crash } });
}
process.exit();
