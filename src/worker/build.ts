import type { BuildContext } from "../engine/context.ts";
import type { Failure, Outcome } from "../engine/events.ts";
import { execute } from "../engine/execute.ts";
import type { Plan } from "../engine/plan.ts";
import type { BuildRequest } from "../engine/request.ts";
import { Host } from "../host/host.ts";
import { gatherFacts } from "../planning/facts.ts";
import { planRequest } from "../planning/plan.ts";
import { BuildError, formatDiagnostic } from "../support/errors.ts";
import type { Channel } from "./channel.ts";
import { planUpToShell, withShellSetup } from "./debug-shell.ts";
import type { BuildJob } from "./protocol.ts";
import { lockRun } from "./run-lock.ts";

const lockTimeoutSeconds = 10;

/** `pid` is the host's name for a process in the worker's namespaces. */
export async function runBuild(job: BuildJob, channel: Channel, pid: number): Promise<Outcome> {
  const { runId, request, journalDirectory, owner, debugShell } = job;
  const unlock = await lockRun(journalDirectory, runId, lockTimeoutSeconds);
  if (!unlock) throw new BuildError(`build ${runId} is already running`);
  const pause = async ({ root, host }: BuildContext, failure?: Failure) => {
    const [hasSystem, guard] = await Promise.all([root.exists("/bin/sh"), host.kernelGuard.prefix()]);
    return channel.pause({ pid, root: root.directory, hasSystem, guard, failure });
  };
  const beforeRollback = (failure: Failure, context: BuildContext) =>
    withShellSetup(context, () => pause(context, failure));
  try {
    const plan = await planOnThisHost(request, channel);
    return await execute(debugShell ? planUpToShell(plan, debugShell, pause) : plan, {
      runId,
      journalDirectory,
      owner,
      options: request.options,
      signal: channel.signal,
      remoteCache: job.hasRemoteCache ? channel.cacheOfFrontEnd : undefined,
      emit: (event) => channel.emit(event),
      ...(job.pauseOnError && { beforeRollback }),
    });
  } finally {
    await unlock();
  }
}

/** The first plan says what has to be found out about this host, and the second is made with the answers. */
async function planOnThisHost(request: BuildRequest, { redactor, log, signal }: Channel): Promise<Plan> {
  const withoutFacts = await planRequest(request);
  redactor.add(withoutFacts.inputs.secrets);
  const plan = await planRequest(request, await gatherFacts(withoutFacts, new Host(log, signal), request.options));
  redactor.add(plan.inputs.secrets);

  // The front end has made the first plan too, and has shown its warnings.
  const shown = new Set(withoutFacts.warnings.map(formatDiagnostic));
  for (const warning of plan.warnings.map(formatDiagnostic)) if (!shown.has(warning)) log.warn(warning);
  return plan;
}
