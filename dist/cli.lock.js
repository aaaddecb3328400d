import {
  updateLock
} from "./shared.planning.lock.js";
import {
  requestFor
} from "./shared.cli.request.js";
import "./shared.cli.flags.js";
import {
  Printer,
  printJson
} from "./shared.cli.printer.js";
import "./shared.recipe.variables.js";
import "./shared.support.harmless.js";
import "./shared.planning.facts.js";
import "./shared.engine.undo.js";
import "./shared.worker.environment.js";
import {
  exitStatus,
  stopSignals
} from "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import "./shared.planning.request.js";
import "./shared.planning.plan.js";
import "./shared.manifest.registry.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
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
import "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/lock.ts
import { relative } from "node:path";
async function lock(file, flags) {
  const printer = new Printer(flags);
  const cancellation = new AbortController();
  for (const signal of stopSignals) process.once(signal, () => cancellation.abort());
  const outcome = await updateLock(await requestFor(file, { ...flags, lock: false }), {
    file: flags.lock || void 0,
    signal: cancellation.signal,
    onEvent: /* @__PURE__ */ __name((event) => printer.event(event), "onEvent")
  });
  if ("problem" in outcome) {
    printer.failure(outcome);
    process.exitCode = exitStatus(outcome);
    return;
  }
  const { added, removed, upgraded } = outcome.packageChanges;
  const changes = [
    ...upgraded.map(({ name, from, to }) => `  ${name} ${from} -> ${to}`),
    ...added.map(({ name, version }) => `+ ${name} ${version}`),
    ...removed.map(({ name, version }) => `- ${name} ${version}`)
  ];
  const isFirst = added.some(({ name }) => name === "dpkg");
  for (const line of isFirst ? [] : changes) printer.line(line);
  printer.line(
    outcome.changed ? `Wrote ${relative(".", outcome.path)}` : `${relative(".", outcome.path)} is up to date`
  );
  if (flags.json) printJson(outcome);
}
__name(lock, "lock");
export {
  lock
};
