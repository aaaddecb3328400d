import { labelOf } from "../engine/request.ts";
import { examine, formatCheck, hasProblem, type Report, verdictOn } from "../planning/doctor/examine.ts";
import { planBuilds, warningsOf } from "../remote/plan.ts";
import { harmless } from "../support/harmless.ts";
import type { BuildFlags } from "./flags.ts";
import { Printer, printJson } from "./printer.ts";
import { oneOrAll, requestsFor } from "./request.ts";

/** Prints each target's report on standard output. Exits with 1 if any has a problem. */
export async function doctor(file: string, flags: BuildFlags): Promise<void> {
  const printer = new Printer(flags);
  const reports: Report[] = [];
  const requests = await requestsFor(file, flags);
  printer.diagnostics(warningsOf(await planBuilds(requests), { dryRun: false }));
  for (const request of requests) {
    const report = await examine(request, { onEvent: (event) => printer.event(event) });
    const { checks } = report;
    reports.push(report);
    const text = [labelOf(request), ...checks.map(formatCheck), verdictOn(checks)].join("\n");
    if (!flags.json) process.stdout.write(`${harmless(text)}\n`);
  }
  if (flags.json) printJson(oneOrAll(reports, requests, flags));
  if (reports.some(hasProblem)) process.exitCode = 1;
}
