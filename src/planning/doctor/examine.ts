import { setMaxListeners } from "node:events";
import type { PlannedAmi } from "../../aws/settings/request.ts";
import { connectingToAws } from "../../aws/tasks.ts";
import { type Check, problemOf } from "../../engine/check.ts";
import type { BuildContext } from "../../engine/context.ts";
import { type BuildEvent, eventLog } from "../../engine/events.ts";
import { contextFor } from "../../engine/execute.ts";
import type { Plan } from "../../engine/plan.ts";
import type { BuildRequest } from "../../engine/request.ts";
import { Host } from "../../host/host.ts";
import { chooseWay, optionsFor } from "../../host/privilege/way.ts";
import { Redactor } from "../../support/redact.ts";
import { deviceFacts } from "../facts.ts";
import { planRequest } from "../plan.ts";
import { examineHost } from "./host.ts";

const credentials = /^AWS_(ACCESS_KEY(_ID)?|SECRET_(ACCESS_)?KEY|SESSION_TOKEN)$/;

export interface Report {
  readonly manifest: string;
  readonly target: string | undefined;
  readonly checks: readonly Check[];
}

interface Options {
  onEvent(event: BuildEvent): void;
  /** The build server, if the build would not run on this host. */
  readonly server?: string | undefined;
}

/** Finds what would stop a build of this request, with no root, and changes nothing. The report is fit to be published. */
export async function examine(asked: BuildRequest, { onEvent, server }: Options): Promise<Report> {
  const report = { manifest: asked.file, target: asked.target };
  if (server) {
    const finding = "the build runs there, perhaps with its credentials";
    return { ...report, checks: [{ status: "unchecked", subject: server, finding, fix: "run doctor on the server" }] };
  }
  const way = await chooseWay(asked.options).catch((error: unknown) => problemOf("host", error));
  const request = "hasRoot" in way ? { ...asked, options: optionsFor(way, asked.options) } : asked;
  const { inputs, ami } = await planRequest(request);
  const redactor = new Redactor();
  redactor.add(inputs.secrets);
  redactor.add(Object.entries(process.env).flatMap(([name, value]) => (value && credentials.test(name) ? value : [])));
  const emit = (event: BuildEvent) => onEvent(redactor.redact(event));
  // deviceFacts fails only on EC2, and `examineAws` then meets the same cause and reports it.
  const facts = await deviceFacts(ami, new Host(eventLog(emit)), request.options).catch(() => ({ onEc2: true }));
  const plan = await planRequest(request, facts);
  const { signal } = new AbortController();
  // All probes of all regions are under way at once.
  setMaxListeners(0, signal);
  const context = contextFor(plan, { runId: "doctor", options: request.options, signal, journalDirectory: "", emit });

  const checks = [
    ...plan.refusals.map(
      ({ problem, fix }): Check => ({ status: "problem", subject: "manifest", finding: problem, fix }),
    ),
    ...(await examineHost(plan, context, way)),
    ...(await examineAws(plan, context)),
  ];
  await context.undo.unwind("succeeded", context.log);
  return { ...report, checks: redactor.redact(checks).map(withShortAccountIds) };
}

async function examineAws({ ami, steps }: Plan & PlannedAmi, context: BuildContext): Promise<Check[]> {
  const hasTask = (name: string) => steps.some(({ task }) => task.name === name);
  if (!ami || !hasTask(connectingToAws.name)) return [];
  const { examineAccount } = await import("../../aws/doctor/account.ts");
  return examineAccount(context, ami, { attaches: !hasTask("upload-disk") });
}

/** An account's id is no secret, but few want it in a bug report. */
function withShortAccountIds({ finding, ...check }: Check): Check {
  return { ...check, finding: finding.replace(/(?<![\w-])\d{8}(\d{4})\b/g, "********$1") };
}

export function hasProblem({ checks }: Report): boolean {
  return checks.some(({ status }) => status === "problem");
}

export function formatCheck({ status, subject, finding, fix }: Check): string {
  const column = (text: string) => `  ${text.padEnd(11)}`;
  return `${column(status)}${subject}: ${finding}${fix ? `\n${column("")}fix: ${fix}` : ""}`;
}

export function verdictOn(checks: readonly Check[]): string {
  const problems = checks.filter(({ status }) => status === "problem").length;
  if (problems === 0) return "No problem was found.";
  return `${problems === 1 ? "1 problem" : `${problems} problems`} would stop a build.`;
}
