import {
  setMatrix,
  setResults
} from "./shared.action.outputs.js";
import {
  planBuild
} from "./shared.remote.plan.js";
import {
  parseVariables
} from "./shared.recipe.variables.js";
import {
  mermaid,
  tasksByPhase
} from "./shared.planning.graph.js";
import {
  compareWithRevision,
  formatComparison
} from "./shared.planning.changes.js";
import {
  runStep
} from "./shared.action.workflow-log.js";
import {
  blocks,
  code,
  diagnosticsSection,
  fenced,
  folded,
  table,
  text
} from "./shared.action.summary.js";
import "./shared.support.harmless.js";
import {
  plannedResult
} from "./shared.engine.undo.js";
import "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import {
  readRequest
} from "./shared.planning.request.js";
import "./shared.planning.plan.js";
import "./shared.manifest.registry.js";
import "./shared.aws.calls.metadata.js";
import {
  findClashes
} from "./shared.engine.globs.js";
import "./shared.engine.as-user.js";
import "./shared.qemu.metadata.js";
import "./shared.host.tar.js";
import "./shared.host.apt.js";
import "./shared.debian.boot.transcript.js";
import "./shared.support.time.js";
import "./shared.engine.graph.phases.js";
import "./shared.support.text.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import "./shared.engine.events.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.host.sudo.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import {
  InputError,
  formatDiagnostic
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/plan-summary.ts
function planSummary(file, plan, changes) {
  const rows = tasksByPhase(plan).map(({ phase, steps }) => [
    phase,
    steps.map(({ task }) => code(task.name)).join(", ")
  ]);
  return blocks(
    `## ${code(file)}`,
    `Plans ${code(plan.name)} for ${text(plan.provider)} on ${text(plan.architecture)}.`,
    changes && fenced("diff", changes),
    folded(`${plan.steps.length} tasks`, table(["Phase", "Tasks, in order"], rows)),
    folded("Graph", fenced("mermaid", mermaid(plan)))
  );
}
__name(planSummary, "planSummary");

// src/action/dry-run.ts
async function showPlans(planned, base, step) {
  const { log, summary, redactor } = step;
  for (const { request, plan } of planned) {
    const comparison = base && formatComparison(await compareWithRevision(request, plan, base), base);
    const changes = redactor.redact(comparison?.trimEnd());
    log.group(`${request.file}: ${plan.steps.length} tasks`);
    for (const { task } of plan.steps) log.info(`${task.phase}: ${redactor.redact(task.description)} (${task.name})`);
    log.group();
    if (changes) log.info(changes);
    summary.add(planSummary(request.file, plan, changes));
  }
  setResults(planned.map(({ plan }) => plannedResult(plan, { dryRun: true })));
  return 0;
}
__name(showPlans, "showPlans");

// src/action/inputs.ts
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { getInput, getMultilineInput } from "./vendor/actions-core.js";
import { glob, isDynamicPattern } from "./vendor/tinyglobby.js";
var restoreOnly = "restore-only";
async function readInputs(jobDirectory) {
  const read = new InputReader();
  const outputDirectory = read.text("output-dir");
  const options = {
    outputDirectory: outputDirectory && resolve(outputDirectory),
    cacheDirectory: read.cacheDirectory(join(jobDirectory, "cache")),
    publish: read.flag("publish", true),
    installTools: read.flag("install-tools", true),
    bootTest: read.flag("boot-test", false),
    skipUnchanged: read.flag("skip-unchanged", false),
    disableFakemachine: read.flag("disable-fakemachine", false),
    lock: read.lock()
  };
  const inputs = {
    manifests: await read.manifests(),
    dryRun: read.flag("dry-run", false),
    base: read.text("base"),
    savesCache: read.text("cache") !== restoreOnly,
    updatesLock: read.text("lock") === "update",
    serverChoice: read.serverChoice(),
    settings: {
      overrides: read.lines("set"),
      secrets: read.secrets(),
      templateVariables: read.variables("template-vars"),
      environmentVariables: read.variables("environment-vars"),
      options
    }
  };
  if (inputs.base && !inputs.dryRun) read.fault("base", "is only for a dry run", "set dry-run: true, or remove base");
  if (inputs.updatesLock && inputs.dryRun)
    read.fault("lock", "is update, which a dry run does not do", "remove one of the two");
  if (read.faults.length > 0) throw new InputError(read.faults);
  return inputs;
}
__name(readInputs, "readInputs");
var InputReader = class {
  static {
    __name(this, "InputReader");
  }
  faults = [];
  fault(name, problem, fix) {
    this.faults.push({ severity: "error", problem: `the input ${name} ${problem}`, fix });
  }
  text(name) {
    return getInput(name) || void 0;
  }
  lines(name) {
    return getMultilineInput(name).filter((line) => line !== "");
  }
  /** An empty input, as from an expression that has no value, means the default. */
  flag(name, byDefault) {
    const value = this.text(name) ?? String(byDefault);
    if (!isBoolean(value)) this.fault(name, `is "${value}"`, "write true or false");
    return value.toLowerCase() === "true";
  }
  variables(name) {
    try {
      return parseVariables(this.lines(name), `the input ${name}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.faults.push(...error.diagnostics);
      return {};
    }
  }
  /** A value of several lines is written as a JSON string, which `toJSON` makes. */
  secrets() {
    const entries = this.lines("secrets").flatMap((line, index) => {
      const [, name, value = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(line) ?? [];
      if (name !== void 0) return [[name, unquoted(value)]];
      const fix = "write NAME=VALUE, and pass a value of several lines through toJSON";
      this.fault("secrets", `has no name on line ${index + 1}`, fix);
      return [];
    });
    return Object.fromEntries(entries);
  }
  cacheDirectory(byDefault) {
    const value = this.text("cache") ?? "true";
    if (value === restoreOnly) return byDefault;
    if (isBoolean(value)) return this.flag("cache", true) ? byDefault : void 0;
    if (!value.includes("/"))
      this.fault("cache", `is "${value}"`, `write true, false, ${restoreOnly} or a directory, as ./${value}`);
    return resolve(value);
  }
  lock() {
    const value = this.text("lock") ?? "auto";
    if (/^(auto|true)$/i.test(value)) return void 0;
    return /^(false|update)$/i.test(value) ? false : value;
  }
  serverChoice() {
    const servers = this.text("servers");
    if (servers) return { servers, name: this.text("name"), release: this.text("release") };
    for (const [input, key] of Object.entries({ name: "name", release: "system.release" })) {
      if (!this.text(input)) continue;
      this.fault(input, "chooses a build server, and no servers are listed", `add servers, or write set: ${key}=\u2026`);
    }
    return void 0;
  }
  async manifests() {
    const lines = this.lines("manifest");
    const ignore = lines.filter((line) => line.startsWith("!")).map((line) => line.slice(1));
    const patterns = lines.filter((line) => !line.startsWith("!"));
    if (patterns.length === 0) this.fault("manifest", "names no file", "give the path of a manifest");
    const files = [];
    for (const pattern of patterns) {
      const isPath = !isDynamicPattern(pattern) || existsSync(pattern);
      const matches = isPath ? [pattern] : await glob(pattern, { ignore, expandDirectories: false });
      if (matches.length === 0) {
        this.fault("manifest", `matches no file with ${pattern}`, "correct it, and run actions/checkout first");
      }
      files.push(...matches.sort());
    }
    return files.filter((file, index) => files.findIndex((other) => resolve(other) === resolve(file)) === index);
  }
};
function unquoted(value) {
  try {
    return value.startsWith('"') ? String(JSON.parse(value)) : value;
  } catch {
    return value;
  }
}
__name(unquoted, "unquoted");
function isBoolean(value) {
  return /^(true|false)$/i.test(value);
}
__name(isBoolean, "isBoolean");

// src/action/planning.ts
import { basename, resolve as resolve2 } from "node:path";
async function planAll(inputs, step) {
  const { manifests, settings, serverChoice, dryRun } = inputs;
  const startedAt = Date.now();
  const planned = [];
  const found = [];
  for (const file of manifests) {
    try {
      const build = await planBuild(await readRequest(file, { ...settings, startedAt }), serverChoice);
      const { plan, warnings } = build;
      step.log.mask(plan.inputs.secrets);
      step.redactor.add(plan.inputs.secrets);
      const refusals = dryRun ? plan.refusals.map((each) => ({ ...each, severity: "warning" })) : [];
      found.push(...warnings, ...refusals, ...nameClashes(build, planned));
      planned.push(build);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      found.push(...error.diagnostics);
    }
  }
  const losses = lostInputs(planned);
  const diagnostics = step.redactor.redact(withoutRepeats([...found, ...losses]));
  if (planned.length < manifests.length || losses.length > 0) throw new InputError(diagnostics);
  for (const warning of diagnostics) step.log.annotate(warning);
  step.summary.add(diagnosticsSection(diagnostics));
  return planned;
}
__name(planAll, "planAll");
function nameClashes({ request, plan }, earlier) {
  const namesake = earlier.find((other) => other.plan.name === plan.name && other.plan.provider === plan.provider);
  const fix = "rename one, so that it neither replaces nor blocks the other";
  if (namesake) {
    const problem = `${request.file} and ${namesake.request.file} both make an image named ${plan.name}`;
    return [{ severity: "warning", problem, fix }];
  }
  return earlier.flatMap((other) => {
    const paths = findClashes(plan.outputs, other.plan.outputs).map(({ output }) => basename(output.path));
    const problem = `${request.file} and ${other.request.file} both write ${paths.join(", ")}`;
    return paths.length > 0 ? [{ severity: "warning", problem, fix }] : [];
  });
}
__name(nameClashes, "nameClashes");
function lostInputs(planned) {
  const manifests = planned.map(({ request: { workingDirectory, file } }) => ({
    path: resolve2(workingDirectory, file),
    role: "a manifest of this step"
  }));
  return planned.flatMap(
    ({ request, plan }) => findClashes(plan.outputs, manifests).filter(({ victim }) => manifests.includes(victim)).map(({ problem }) => ({
      severity: "error",
      problem: `${request.file}: ${problem}`,
      fix: "rename the file or the image, or choose another output-dir"
    }))
  );
}
__name(lostInputs, "lostInputs");
function withoutRepeats(diagnostics) {
  return [...new Map(diagnostics.map((each) => [formatDiagnostic(each), each])).values()];
}
__name(withoutRepeats, "withoutRepeats");

// src/action/main.ts
await runStep(async (step) => {
  const inputs = await readInputs(step.jobDirectory);
  const planned = await planAll(inputs, step);
  setMatrix(planned);
  if (inputs.dryRun) return showPlans(planned, inputs.base, step);
  if (inputs.updatesLock) return (await import("./action.lock.js")).updateLocks(planned, step);
  const { buildAll } = await import("./action.builds.js");
  return buildAll(planned, step, inputs);
});
