import type { Failure } from "../engine/events.ts";
import type { BuildResult } from "../engine/result.ts";
import type { PlannedBuild } from "../remote/choose.ts";
import { harmless } from "../support/harmless.ts";
import { type BuildFlags, logDirectory } from "./flags.ts";
import { inspectFailure } from "./pause.ts";
import { Printer } from "./printer.ts";
import { formatSeconds } from "./progress.ts";
import { watchBuild } from "./watch.ts";

/** A build's result as `--json` prints it. */
type Report = BuildResult & { readonly failure?: Failure };

/** Builds one target after another. One that fails does not stop the rest, and the first gives the exit status. */
export async function runBuilds(planned: readonly PlannedBuild[], flags: BuildFlags): Promise<Report[]> {
  const printer = new Printer(flags);
  const reports: Report[] = [];
  const failed: string[] = [];
  let status: typeof process.exitCode;
  for (const [index, build] of planned.entries()) {
    const { target = "" } = build.request;
    if (planned.length > 1) printer.line(printer.colors.bold(`Target ${index + 1} of ${planned.length}: ${target}`));
    const report = await runBuild(build, flags, index === 0 ? 0 : process.uptime());
    reports.push(report);
    if (report.failure?.kind === "cancelled") return reports;
    if (report.failure) failed.push(target);
    status ||= process.exitCode;
  }
  process.exitCode = status;
  if (planned.length > 1 && failed.length > 0) {
    printer.line(printer.colors.red(`${failed.length} of ${planned.length} targets failed: ${failed.join(", ")}`));
  }
  return reports;
}

/** Builds, here or on the chosen server, and says what came of it. `startedAt` is in seconds of this process. */
async function runBuild({ request, server }: PlannedBuild, flags: BuildFlags, startedAt: number): Promise<Report> {
  const printer = new Printer(flags);
  const pauses = flags.pauseOnError || flags.debugShell;
  if (pauses && server) printer.log("warning", "a build on an ssh server does not pause when a task fails");

  const { result, failure } = await watchBuild(request, new Printer(flags, server?.name), {
    server,
    logDirectory: logDirectory(flags),
    onPause: pauses && ((pause) => inspectFailure(pause, flags, printer)),
  });
  if (!failure) {
    const [name, time] = [harmless(result.name), formatSeconds(process.uptime() - startedAt)];
    printer.line(
      printer.colors.green(
        result.changed ? `Built ${name} in ${time}` : `${name} was not built, as nothing has changed`,
      ),
    );
  }
  printer.outputs(result);
  return failure ? { ...result, failure } : result;
}
