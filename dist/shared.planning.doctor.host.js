import {
  problemOf
} from "./shared.engine.check.js";
import {
  chooseWay,
  optionsFor
} from "./shared.host.privilege.way.js";
import {
  deviceFacts
} from "./shared.debian.bootstrap.default-mirror.js";
import {
  contextFor,
  toolsOf
} from "./shared.engine.full-disk.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import {
  connectingToAws,
  hostArchitecture
} from "./shared.engine.as-user.js";
import {
  loopTools
} from "./shared.disk.layout.js";
import {
  findTool,
  missingTools,
  requireTools,
  tool
} from "./shared.host.mounts.js";
import {
  version
} from "./shared.support.version.js";
import {
  Redactor
} from "./shared.support.redact.js";
import {
  eventLog
} from "./shared.engine.events.js";
import {
  Host
} from "./shared.host.sudo.js";
import {
  GiB,
  formatSize
} from "./shared.support.size.js";
import {
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/doctor/examine.ts
import { setMaxListeners } from "node:events";

// src/planning/doctor/host.ts
import { existsSync } from "node:fs";
import { readFile, statfs } from "node:fs/promises";
import { release } from "node:os";
import { dirname } from "node:path";
var subject = "host";
var leastRoom = 3 * GiB;
var ok = /* @__PURE__ */ __name((finding) => ({ status: "ok", subject, finding }), "ok");
async function examineHost(plan, context, way) {
  const tools = [...toolsOf(plan.steps, context), ...plan.archive.defaultMirrorOf ? [tool("debootstrap")] : []];
  return [
    await describeHost(),
    "hasRoot" in way ? ok(`a build runs ${way.description}`) : way,
    ...tools.some((each) => loopTools.includes(each)) ? [checkLoopDevices()] : [],
    await checkTools(context, tools),
    await checkRoom(plan.workspace),
    ...plan.architecture === hostArchitecture ? [] : [checkEmulation(plan.architecture)]
  ];
}
__name(examineHost, "examineHost");
async function describeHost() {
  const system = /^PRETTY_NAME="?([^"\n]+)/m.exec(await ifExists(readFile("/etc/os-release", "utf8")) ?? "")?.[1];
  const kernel = `${process.platform} ${release()}`;
  return ok(
    `bootstrap-vz ${version}, Node.js ${process.version}, ${system ?? "an unknown system"}, ${kernel}, ${hostArchitecture}`
  );
}
__name(describeHost, "describeHost");
function checkLoopDevices() {
  if (existsSync("/dev/loop-control")) return ok("there are loop devices");
  const fix = "build in a virtual machine, or in a privileged container that shares the host's /dev";
  return { status: "problem", subject, finding: "there are no loop devices", fix };
}
__name(checkLoopDevices, "checkLoopDevices");
async function checkTools({ host, options }, tools) {
  const missing = await missingTools(host, tools);
  const packages = new Set(missing.map((each) => each.package));
  const installs = options.installTools && !packages.has(void 0) && await findTool(host, "apt-get");
  if (missing.length > 0 && installs) return ok(`a build will install ${[...packages].join(", ")}`);
  return requireTools(host, missing, { install: false }).then(
    () => ok("every tool is there"),
    (error) => problemOf(subject, error)
  );
}
__name(checkTools, "checkTools");
async function checkRoom(directory) {
  if (!existsSync(directory)) return checkRoom(dirname(directory));
  const { bavail, bsize } = await statfs(directory);
  const finding = `${formatSize(bavail * bsize)} are free for the outputs`;
  if (bavail * bsize >= leastRoom) return ok(finding);
  return { status: "warning", subject, finding: `only ${finding}`, fix: "make room, or choose another --output-dir" };
}
__name(checkRoom, "checkRoom");
function checkEmulation(architecture) {
  const finding = `whether ${architecture} programs run here: a build sets up qemu-user if they do not, which is slow`;
  return { status: "unchecked", subject, finding };
}
__name(checkEmulation, "checkEmulation");

// src/planning/doctor/examine.ts
var credentials = /^AWS_(ACCESS_KEY(_ID)?|SECRET_(ACCESS_)?KEY|SESSION_TOKEN)$/;
async function examine(asked, { onEvent, server }) {
  const report = { manifest: asked.file, target: asked.target };
  if (server) {
    const finding = "the build runs there, perhaps with its credentials";
    return { ...report, checks: [{ status: "unchecked", subject: server, finding, fix: "run doctor on the server" }] };
  }
  const way = await chooseWay(asked.options).catch((error) => problemOf("host", error));
  const request = "hasRoot" in way ? { ...asked, options: optionsFor(way, asked.options) } : asked;
  const { inputs, ami } = await planRequest(request);
  const redactor = new Redactor();
  redactor.add(inputs.secrets);
  redactor.add(Object.entries(process.env).flatMap(([name, value]) => value && credentials.test(name) ? value : []));
  const emit = /* @__PURE__ */ __name((event) => onEvent(redactor.redact(event)), "emit");
  const facts = await deviceFacts(ami, new Host(eventLog(emit)), request.options).catch(() => ({ onEc2: true }));
  const plan = await planRequest(request, facts);
  const { signal } = new AbortController();
  setMaxListeners(0, signal);
  const context = contextFor(plan, { runId: "doctor", options: request.options, signal, journalDirectory: "", emit });
  const checks = [
    ...plan.refusals.map(
      ({ problem, fix }) => ({ status: "problem", subject: "manifest", finding: problem, fix })
    ),
    ...await examineHost(plan, context, way),
    ...await examineAws(plan, context)
  ];
  await context.undo.unwind("succeeded", context.log);
  return { ...report, checks: redactor.redact(checks).map(withShortAccountIds) };
}
__name(examine, "examine");
async function examineAws({ ami, steps }, context) {
  const hasTask = /* @__PURE__ */ __name((name) => steps.some(({ task }) => task.name === name), "hasTask");
  if (!ami || !hasTask(connectingToAws.name)) return [];
  const { examineAccount } = await import("./aws.doctor.account.js");
  return examineAccount(context, ami, { attaches: !hasTask("upload-disk") });
}
__name(examineAws, "examineAws");
function withShortAccountIds({ finding, ...check }) {
  return { ...check, finding: finding.replace(/(?<![\w-])\d{8}(\d{4})\b/g, "********$1") };
}
__name(withShortAccountIds, "withShortAccountIds");
function hasProblem({ checks }) {
  return checks.some(({ status }) => status === "problem");
}
__name(hasProblem, "hasProblem");
function formatCheck({ status, subject: subject2, finding, fix }) {
  const column = /* @__PURE__ */ __name((text) => `  ${text.padEnd(11)}`, "column");
  return `${column(status)}${subject2}: ${finding}${fix ? `
${column("")}fix: ${fix}` : ""}`;
}
__name(formatCheck, "formatCheck");
function verdictOn(checks) {
  const problems = checks.filter(({ status }) => status === "problem").length;
  if (problems === 0) return "No problem was found.";
  return `${problems === 1 ? "1 problem" : `${problems} problems`} would stop a build.`;
}
__name(verdictOn, "verdictOn");

export {
  examine,
  hasProblem,
  formatCheck,
  verdictOn
};
