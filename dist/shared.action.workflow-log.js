import {
  Summary,
  diagnosticsSection
} from "./shared.action.summary.js";
import {
  describeDiagnostic,
  describeProblem
} from "./shared.action.messages.js";
import {
  harmless
} from "./shared.support.harmless.js";
import {
  exitStatus
} from "./shared.worker.exit-status.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  Redactor
} from "./shared.support.redact.js";
import {
  formatSize
} from "./shared.support.size.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/step.ts
import { tmpdir } from "node:os";
import { join } from "node:path";

// src/action/workflow-log.ts
import { isAbsolute, relative } from "node:path";
import * as core from "./vendor/actions-core.js";
var progressIntervalMs = 5e3;
var shortestMask = 8;
var WorkflowLog = class {
  static {
    __name(this, "WorkflowLog");
  }
  #group;
  #prefix = "";
  #progressShownAt = 0;
  /** Prefixes the lines from now on with the name of a build server, or with none. */
  setServerPrefix(server) {
    this.#prefix = server ? `[${server}] ` : "";
  }
  info(message) {
    core.info(harmless(message.replace(/^/gm, () => this.#prefix)).replace(/^(\s*):(?=:)/gm, "$1: "));
  }
  warn(message) {
    core.warning(harmless(this.#prefix + message));
  }
  mask(secrets) {
    const secretLines = secrets.flatMap((secret) => secret.split(/[\r\n]/)).map((line) => line.trim());
    for (const line of new Set(secretLines)) if (line.length >= shortestMask) core.setSecret(line);
  }
  /** Ends the open group, unless it has this title, and starts one with the title if there is one. */
  group(title) {
    if (title === this.#group) return;
    if (this.#group !== void 0) core.endGroup();
    if (title !== void 0) core.startGroup(harmless(title));
    this.#group = title;
  }
  annotate(diagnostic) {
    const { severity, at } = diagnostic;
    const location = at && { file: fromWorkspace(at.file), startLine: at.line, startColumn: at.column };
    const report = severity === "error" ? core.error : core.warning;
    report(describeDiagnostic(diagnostic), location);
  }
  /** Shows a failure outside any group, where nobody has to look for it. */
  failure(failure) {
    const { kind, task, output = [], diagnostics } = failure;
    this.group();
    if (diagnostics) {
      for (const diagnostic of diagnostics) this.annotate(diagnostic);
      return;
    }
    for (const line of output) this.#log("output", line);
    core.error(describeProblem(failure), task && kind === "build" ? { title: `Task ${task} failed` } : {});
  }
  outcome({ result, failure }) {
    this.group();
    if (failure) this.failure(failure);
    else this.info(result.changed ? `Built ${result.name}` : "Nothing has changed, so nothing was built");
    for (const [region, id] of Object.entries(result.amis)) this.info(`  ami: ${id} in ${region}`);
    for (const { kind, path } of result.artifacts) this.info(`  ${kind}: ${path}`);
  }
  event(event) {
    switch (event.type) {
      case "planned":
        this.group();
        this.info(`Building ${event.name} in ${event.tasks.length} tasks`);
        break;
      case "task-started":
        this.#task(event.task, "");
        break;
      case "task-ended":
        if (event.task.status === "cached") this.#task(event.task, ": cached");
        else if (event.task.seconds >= 1) this.info(`  ${event.task.status} after ${event.task.seconds.toFixed(1)} s`);
        break;
      case "log":
        this.#log(event.level, event.message);
        break;
      case "progress":
        this.#progress(event.progress);
        break;
      case "rolling-back":
        this.group("rollback");
    }
  }
  #task({ name, description, phase }, note) {
    this.group(phase);
    this.info(`${description} (${name})${note}`);
    this.#progressShownAt = performance.now();
  }
  #log(level, message) {
    if (level === "warning") this.warn(message);
    else if (level === "debug") core.debug(harmless(message));
    else this.info(harmless(message).replace(/^/gm, level === "output" ? "  | " : "  "));
  }
  #progress({ done, total, unit }) {
    if (performance.now() - this.#progressShownAt < progressIntervalMs) return;
    this.#progressShownAt = performance.now();
    const amount = {
      bytes: `${formatSize(done)} of ${formatSize(total)}`,
      packages: `${done} of ${total} packages`,
      percent: `${Math.round(done)}%`
    };
    this.info(`  ${amount[unit]}`);
  }
};
function fromWorkspace(file) {
  const path = relative(process.cwd(), file);
  return isAbsolute(file) && path.startsWith("../") ? file : path;
}
__name(fromWorkspace, "fromWorkspace");

// src/action/step.ts
async function runStep(body) {
  const jobDirectory = join(process.env.RUNNER_TEMP || tmpdir(), "bootstrap-vz");
  const step = { log: new WorkflowLog(), summary: new Summary(), redactor: new Redactor(), jobDirectory };
  try {
    process.exitCode = await body(step);
  } catch (error2) {
    const failure = step.redactor.redact(describeFailure(error2));
    step.log.failure(failure);
    step.summary.add(diagnosticsSection(failure.diagnostics ?? []));
    process.exitCode = exitStatus(failure);
  }
}
__name(runStep, "runStep");

export {
  runStep
};
