import {
  cleanUpRun,
  runCleanup
} from "./shared.aws.rollback.cleanup.js";
import "./shared.worker.run-lock.js";
import "./shared.aws.calls.timeouts.js";
import "./shared.engine.journal.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import "./shared.esbuild-helpers.js";
export {
  cleanUpRun,
  runCleanup
};
