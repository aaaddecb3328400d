import {
  setMatrix,
  setResults
} from "./shared.action.outputs.js";
import {
  mermaid,
  tasksByPhase
} from "./shared.planning.graph.js";
import {
  reviewSince
} from "./shared.planning.review.values.js";
import {
  findSharedNames
} from "./shared.planning.clashes.js";
import {
  planBuilds,
  warningsOf
} from "./shared.remote.plan.js";
import "./shared.planning.targets.js";
import {
  parseVariables
} from "./shared.recipe.variables.js";
import {
  runStep
} from "./shared.action.workflow-log.js";
import {
  diagnosticsSection,
  reviewSection
} from "./shared.action.summary.js";
import {
  blocks,
  code,
  fenced,
  folded,
  table,
  text
} from "./shared.action.messages.js";
import "./shared.support.harmless.js";
import {
  plannedResult
} from "./shared.engine.full-disk.js";
import "./shared.engine.undo.js";
import "./shared.engine.journal.js";
import "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import {
  readRequests
} from "./shared.planning.request.js";
import "./shared.planning.plan.js";
import {
  UnknownTarget,
  mostTargets
} from "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import {
  findClashes
} from "./shared.engine.globs.js";
import "./shared.document.validate.js";
import "./shared.engine.as-user.js";
import {
  labelOf
} from "./shared.engine.request.js";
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
import {
  InputError,
  formatDiagnostic
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/plan-summary.ts
function planSections(planned) {
  const groups = /* @__PURE__ */ new Map();
  for (const build of planned) {
    const id = JSON.stringify([build.request.file, build.plan.steps.map(({ task }) => task.name)]);
    groups.set(id, [...groups.get(id) ?? [], build]);
  }
  return [...groups.values()].map(planSection);
}
__name(planSections, "planSections");
function planSection(builds) {
  const [{ request, plan }] = builds;
  const isShared = builds.length > 1;
  const rows = tasksByPhase(plan).map(({ phase, steps }) => [
    phase,
    steps.map(({ task }) => code(task.name)).join(", ")
  ]);
  return blocks(
    isShared ? `## ${code(request.file)}, ${builds.length} targets` : `## ${code(labelOf(request))}`,
    isShared ? folded("Images", table(["Target", "Image", "Provider", "Architecture"], builds.map(targetRow))) : `Plans ${code(plan.name)} for ${text(plan.provider)} on ${text(plan.architecture)}.`,
    folded(`${plan.steps.length} tasks`, table(["Phase", "Tasks, in order"], rows)),
    folded("Graph", fenced("mermaid", mermaid(plan)))
  );
}
__name(planSection, "planSection");
function targetRow({ plan: { target = "", name, provider, architecture } }) {
  return [code(target), code(name), text(provider), text(architecture)];
}
__name(targetRow, "targetRow");

// src/action/dry-run.ts
async function showPlans(planned, step, { base, target, patterns }) {
  const { log, summary, redactor } = step;
  for (const { request, plan } of planned) {
    log.group(`${labelOf(request)}: ${plan.steps.length} tasks`);
    const tasks = plan.steps.map(({ task }) => `${task.phase}: ${task.description} (${task.name})`);
    log.info(redactor.redact(tasks.join("\n")));
  }
  log.group();
  if (base) {
    const review = await reviewSince(base, planned, { target, patterns });
    log.info(review.trimEnd());
    summary.add(reviewSection(review));
  }
  for (const section of planSections(planned)) summary.add(section);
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
var commands = ["build", "doctor", "images", "promote", "rollback"];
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
    rootless: read.flag("rootless", false),
    lock: read.lock()
  };
  const inputs = {
    command: read.command(),
    manifests: await read.manifests(),
    patterns: read.lines("manifest"),
    target: read.text("target"),
    ami: read.text("ami"),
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
  if (inputs.ami && inputs.command !== "promote" && inputs.command !== "rollback")
    read.fault("ami", "is only for promote and rollback", "set command to one of the two, or remove ami");
  if (inputs.command !== "build" && (inputs.base || inputs.updatesLock))
    read.fault(inputs.base ? "base" : "lock", `has no meaning for ${inputs.command}`, "remove it, or remove command");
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
  command() {
    const value = this.text("command") ?? "build";
    const command = commands.find((each) => each === value.toLowerCase());
    if (!command) this.fault("command", `is "${value}"`, `write one of ${commands.join(", ")}`);
    return command ?? "build";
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
import { resolve as resolve2 } from "node:path";
async function planAll(inputs, step) {
  const { manifests, settings, target, serverChoice } = inputs;
  const startedAt = Date.now();
  const planned = [];
  const found = [];
  const withoutTarget = [];
  for (const file of manifests) {
    try {
      const builds = await planBuilds(await readRequests(file, { ...settings, target, startedAt }), serverChoice);
      const secrets = [...new Set(builds.flatMap(({ plan }) => plan.inputs.secrets))];
      step.log.mask(secrets);
      step.redactor.add(secrets);
      found.push(...warningsOf(builds, inputs));
      planned.push(...builds);
    } catch (error) {
      if (error instanceof UnknownTarget) withoutTarget.push(error);
      else if (error instanceof InputError) found.push(...error.diagnostics);
      else throw error;
    }
  }
  if (withoutTarget.length === manifests.length) found.push(...withoutTarget.flatMap(({ diagnostics: diagnostics2 }) => diagnostics2));
  found.push(...findSharedNames(planned), ...lostInputs(planned), ...tooManyJobs(planned));
  const diagnostics = step.redactor.redact(withoutRepeats(found));
  if (diagnostics.some(({ severity }) => severity === "error")) throw new InputError(diagnostics);
  for (const warning of diagnostics) step.log.annotate(warning);
  step.summary.add(diagnosticsSection(diagnostics));
  return planned;
}
__name(planAll, "planAll");
function tooManyJobs(planned) {
  if (planned.length <= mostTargets) return [];
  const severity = planned.some(({ request }) => request.target !== void 0) ? "error" : "warning";
  const problem = `the manifests have ${planned.length} targets, and GitHub runs at most ${mostTargets} jobs of one matrix`;
  return [{ severity, problem, fix: "split the manifests among several jobs or workflows" }];
}
__name(tooManyJobs, "tooManyJobs");
function lostInputs(planned) {
  const paths = planned.flatMap(({ request, plan }) => [
    resolve2(request.workingDirectory, request.file),
    ...plan.parents ?? []
  ]);
  const manifests = [...new Set(paths)].map((path) => ({ path, role: "a manifest of this step" }));
  return planned.flatMap(
    ({ request, plan }) => findClashes(plan.outputs, manifests).filter(({ victim }) => manifests.includes(victim)).map(({ problem }) => ({
      severity: "error",
      problem: `${labelOf(request)}: ${problem}`,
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
  const { command } = inputs;
  if (command !== "build" && command !== "doctor")
    return (await import("./action.commands.amis.js")).runAmiCommand(command, inputs, step);
  const planned = await planAll(inputs, step);
  setMatrix(planned);
  if (command === "doctor") return (await import("./action.commands.doctor.js")).doctor(planned, step);
  if (inputs.dryRun) return showPlans(planned, step, inputs);
  if (inputs.updatesLock) return (await import("./action.lock.js")).updateLocks(planned, step);
  const { buildAll } = await import("./action.builds.js");
  return buildAll(planned, step, inputs);
});
