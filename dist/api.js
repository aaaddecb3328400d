import {
  readRequest
} from "./shared.planning.request.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.document.validate.js";
import {
  pathsOf
} from "./shared.engine.as-user.js";
import "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.support.nearest.js";
import {
  version
} from "./shared.support.version.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import {
  summaryOf
} from "./shared.engine.events.js";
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

// src/api.ts
import { resolve } from "node:path";
var BuildFailure = class extends Error {
  static {
    __name(this, "BuildFailure");
  }
  name = "BuildFailure";
  failure;
  /** How far it came. */
  result;
  constructor(failure, result) {
    super(failure.task ? `task ${failure.task} failed: ${failure.problem}` : failure.problem);
    this.failure = failure;
    this.result = result;
  }
};
async function plan(file, settings = {}) {
  const planned = await planRequest(await requestFor(file, settings));
  const { name, provider, architecture, packages, inputs, partitions, warnings, refusals } = planned;
  const tasks = planned.steps.map(({ task, after }) => ({ ...summaryOf(task), after }));
  return { name, provider, architecture, tasks, packages, partitions, files: pathsOf(inputs), warnings, refusals };
}
__name(plan, "plan");
async function build(file, settings = {}) {
  const { logDirectory, signal, onEvent = /* @__PURE__ */ __name(() => {
  }, "onEvent"), ...rest } = settings;
  const request = await requestFor(file, rest);
  const { warnings } = await planRequest(request);
  for (const warning of warnings) onEvent({ type: "log", level: "warning", message: formatDiagnostic(warning) });
  const { startBuild } = await import("./worker.start.js");
  signal?.throwIfAborted();
  const running = startBuild(request, {
    onEvent,
    logDirectory: logDirectory && resolve(request.workingDirectory, logDirectory)
  });
  signal?.addEventListener("abort", running.cancel);
  const { result, failure } = await running.outcome;
  signal?.removeEventListener("abort", running.cancel);
  if (failure?.diagnostics) throw new InputError(failure.diagnostics);
  if (failure) throw new BuildFailure(failure, result);
  return result;
}
__name(build, "build");
function requestFor(file, settings) {
  const {
    overrides = [],
    secrets,
    templateVariables = {},
    environmentVariables = {},
    workingDirectory = ".",
    ...rest
  } = settings;
  const absolute = /* @__PURE__ */ __name((path) => path && resolve(workingDirectory, path), "absolute");
  const options = {
    ...rest,
    outputDirectory: absolute(rest.outputDirectory),
    cacheDirectory: absolute(rest.cacheDirectory)
  };
  return readRequest(file, { overrides, secrets, templateVariables, environmentVariables, workingDirectory, options });
}
__name(requestFor, "requestFor");
export {
  BuildFailure,
  InputError,
  build,
  phases,
  plan,
  version
};
