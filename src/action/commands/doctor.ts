import { setOutput } from "@actions/core";
import type { Check } from "../../engine/check.ts";
import type { BuildEvent } from "../../engine/events.ts";
import { labelOf } from "../../engine/request.ts";
import { examine, formatCheck, hasProblem, type Report, verdictOn } from "../../planning/doctor/examine.ts";
import type { PlannedBuild } from "../../remote/choose.ts";
import { blocks, code, fenced } from "../markdown.ts";
import { inTermsOfInputs } from "../messages.ts";
import type { WorkflowStep } from "../step.ts";

/** Reports on each target in the log, the summary and the output `results`. Returns the step's exit status. */
export async function doctor(planned: readonly PlannedBuild[], { log, summary }: WorkflowStep): Promise<number> {
  const onEvent = (event: BuildEvent) => log.event(event);
  const reports: Report[] = [];
  for (const { request, server } of planned) {
    const report = await examine(request, { onEvent, server: server?.name });
    const { checks } = report;
    const text = [...checks.map(forWorkflow), verdictOn(checks)].join("\n");
    log.info(`${labelOf(request)}\n${text}`);
    for (const { status, subject, finding, fix = "" } of checks) {
      if (status === "problem" || status === "warning")
        log.annotate({ severity: status === "problem" ? "error" : status, problem: `${subject}: ${finding}`, fix });
    }
    summary.add(blocks(`### Doctor: ${code(labelOf(request))}`, fenced("text", text)));
    reports.push(report);
  }
  setOutput("results", reports);
  return reports.some(hasProblem) ? 1 : 0;
}

function forWorkflow(check: Check): string {
  return formatCheck({ ...check, fix: check.fix && inTermsOfInputs(check.fix) });
}
