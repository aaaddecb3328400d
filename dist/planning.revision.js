import {
  compareWithRevision,
  formatComparison
} from "./shared.planning.changes.js";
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
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.host.sudo.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import "./shared.esbuild-helpers.js";
export {
  compareWithRevision,
  formatComparison
};
