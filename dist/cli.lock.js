import {
  updateLock
} from "./shared.planning.lock.js";
import {
  oneOrAll,
  requestsFor
} from "./shared.cli.request.js";
import "./shared.cli.flags.js";
import {
  Printer,
  printJson
} from "./shared.cli.printer.js";
import {
  planTargets
} from "./shared.planning.targets.js";
import "./shared.recipe.variables.js";
import "./shared.support.harmless.js";
import "./shared.debian.bootstrap.default-mirror.js";
import "./shared.engine.full-disk.js";
import "./shared.engine.undo.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import {
  exitStatus,
  stopSignals
} from "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import {
  oneLockForMany
} from "./shared.planning.request.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import "./shared.manifest.complete.js";
import "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import "./shared.document.validate.js";
import "./shared.engine.as-user.js";
import "./shared.engine.request.js";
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
  const requests = await requestsFor(file, { ...flags, lock: false });
  if (flags.lock && requests.length > 1) throw oneLockForMany(file);
  if (requests.length > 1) await planTargets(requests, planRequest);
  const updates = [];
  for (const request of requests) {
    const outcome = await updateLock(request, {
      file: flags.lock || void 0,
      signal: cancellation.signal,
      onEvent: /* @__PURE__ */ __name((event) => printer.event(event), "onEvent")
    });
    if ("problem" in outcome) {
      printer.failure(outcome);
      if (request.target !== void 0) printer.line(`The lock of ${request.target} stays as it was`);
      process.exitCode = exitStatus(outcome);
      return;
    }
    printUpdate(outcome, printer);
    updates.push(outcome);
  }
  if (flags.json) printJson(oneOrAll(updates, requests, flags));
}
__name(lock, "lock");
function printUpdate({ path, changed, packageChanges }, printer) {
  const { added, removed, upgraded } = packageChanges;
  const changes = [
    ...upgraded.map(({ name, from, to }) => `  ${name} ${from} -> ${to}`),
    ...added.map(({ name, version }) => `+ ${name} ${version}`),
    ...removed.map(({ name, version }) => `- ${name} ${version}`)
  ];
  const isFirst = added.some(({ name }) => name === "dpkg");
  for (const line of isFirst ? [] : changes) printer.line(line);
  printer.line(changed ? `Wrote ${relative(".", path)}` : `${relative(".", path)} is up to date`);
}
__name(printUpdate, "printUpdate");
export {
  lock
};
