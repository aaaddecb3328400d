import {
  Printer
} from "./shared.cli.printer.js";
import {
  cleanUp
} from "./shared.worker.log-file.js";
import "./shared.host.privilege.way.js";
import "./shared.worker.launch.js";
import "./shared.host.privilege.trial.js";
import "./shared.support.harmless.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.protocol.js";
import "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import {
  exitStatus
} from "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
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

// src/cli/cleanup.ts
async function cleanup(flags) {
  const printer = new Printer(flags);
  const failure = await cleanUp({ onEvent: /* @__PURE__ */ __name((event) => printer.event(event), "onEvent") });
  if (failure) printer.failure(failure);
  process.exitCode = exitStatus(failure);
}
__name(cleanup, "cleanup");
export {
  cleanup
};
