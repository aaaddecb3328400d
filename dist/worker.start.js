import {
  cleanUp,
  newRunId,
  startBuild
} from "./shared.worker.log-file.js";
import "./shared.worker.launch.js";
import "./shared.worker.protocol.js";
import "./shared.worker.environment.js";
import "./shared.engine.failure.js";
import "./shared.engine.events.js";
import "./shared.host.sudo.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import "./shared.esbuild-helpers.js";
export {
  cleanUp,
  newRunId,
  startBuild
};
