import {
  Wire,
  heartbeatMs,
  pack,
  silenceLimitMs,
  unpack
} from "./shared.remote.wire.js";
import {
  cleanUp,
  newRunId,
  startBuild
} from "./shared.worker.log-file.js";
import "./shared.host.privilege.way.js";
import "./shared.worker.launch.js";
import "./shared.host.privilege.trial.js";
import {
  lockRun,
  lockSuffix
} from "./shared.worker.run-lock.js";
import "./shared.host.privilege.id-maps.js";
import "./shared.worker.protocol.js";
import {
  defaultCacheDirectory
} from "./shared.worker.environment.js";
import "./shared.engine.journal.js";
import {
  stopSignals
} from "./shared.worker.exit-status.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import "./shared.host.tar.js";
import "./shared.engine.flock.js";
import {
  removeTree
} from "./shared.host.mounts.js";
import "./shared.support.time.js";
import {
  version
} from "./shared.support.version.js";
import "./shared.engine.events.js";
import "./shared.host.shell.js";
import "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import {
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/remote/serve.ts
import { lstat as lstat2, mkdir as mkdir2, readdir as readdir2 } from "node:fs/promises";
import { Socket } from "node:net";
import { dirname, isAbsolute, join as join2, resolve } from "node:path";

// src/remote/work-directory.ts
import { lstat, mkdir, readdir } from "node:fs/promises";
import { join } from "node:path";
var prefix = "bootstrap-vz-served-";
async function withWorkDirectory(workspace, work) {
  await mkdir(workspace, { recursive: true });
  await removeAbandoned(workspace);
  const name = prefix + newRunId();
  const unlock = await lockRun(workspace, name);
  const directory = join(workspace, name);
  try {
    await mkdir(directory, { mode: 448 });
    await work(directory);
  } finally {
    await removeTree(directory);
    await unlock?.();
  }
}
__name(withWorkDirectory, "withWorkDirectory");
async function removeAbandoned(workspace) {
  for (const name of await readdir(workspace)) {
    if (!name.startsWith(prefix) || name.endsWith(lockSuffix)) continue;
    const directory = join(workspace, name);
    if ((await ifExists(lstat(directory)))?.uid !== process.getuid?.()) continue;
    const unlock = await lockRun(workspace, name);
    if (unlock) await removeTree(directory).then(unlock, unlock);
  }
}
__name(removeAbandoned, "removeAbandoned");

// src/remote/serve.ts
var defaultWorkspace = "/var/tmp";
async function serve() {
  const output = new Socket({ fd: 1, readable: false });
  const wire = new Wire(process.stdin, output);
  const hangUp = /* @__PURE__ */ __name(() => {
    process.stdin.destroy();
    output.destroy();
  }, "hangUp");
  for (const signal of stopSignals) process.on(signal, hangUp);
  const watchdog = setInterval(() => performance.now() - wire.heardAt > silenceLimitMs && hangUp(), heartbeatMs);
  try {
    await wire.send({ type: "hello", version });
    const order = await wire.receive();
    if (order?.type !== "order") return;
    const served = withWorkDirectory(order.workspace ?? defaultWorkspace, (top) => runOrder(order, top, wire));
    await served.catch((error) => sendFailure(error, wire));
  } finally {
    clearInterval(watchdog);
    hangUp();
  }
}
__name(serve, "serve");
async function sendFailure(error, wire) {
  const { problem, fix } = describeFailure(error);
  const failure = { kind: "build", problem: `on the server: ${problem}`, fix };
  await wire.send({ type: "ended", outcome: { failure }, outputsFollow: false });
  await wire.drain();
}
__name(sendFailure, "sendFailure");
async function runOrder(order, top, wire) {
  await unpack(wire.receiveBytes(), top, ["--same-permissions"]);
  const outputs = join2(top, order.destination);
  const { workingDirectory, file } = order.request;
  const directories = [order.destination, workingDirectory, dirname(resolve(workingDirectory, file))];
  for (const path of directories) await mkdir2(join2(top, path), { recursive: true });
  const sent = await changeTimes(outputs);
  const outcome = await build(order, relocate(order, top), wire);
  const made = [...await changeTimes(outputs)].flatMap(([name, time]) => sent.get(name) === time ? [] : [name]);
  const outputsFollow = made.length > 0 && outcome.failure?.kind !== "cancelled";
  await wire.send({ type: "ended", outcome: withoutPrefix(outcome, top), outputsFollow });
  if (outputsFollow) await wire.sendBytes(pack(outputs, made, ["--no-recursion"]));
}
__name(runOrder, "runOrder");
async function build({ runId, environment }, request, wire) {
  Object.assign(process.env, environment);
  const onEvent = /* @__PURE__ */ __name((event) => void wire.send({ type: "event", event }), "onEvent");
  const running = startBuild(request, { runId, onEvent, output: wire.output });
  const cancelOnMessageOrHangUp = /* @__PURE__ */ __name(async () => {
    while (await wire.receive()) running.cancel();
    running.cancel();
  }, "cancelOnMessageOrHangUp");
  void cancelOnMessageOrHangUp();
  const outcome = await running.outcome;
  const left = outcome.failure && await cleanUp({ runId, onEvent, output: wire.output });
  if (left) onEvent({ type: "log", level: "warning", message: left.problem });
  return outcome;
}
__name(build, "build");
function relocate({ request, destination, files, cacheDirectory }, top) {
  return {
    ...request,
    file: isAbsolute(request.file) ? join2(top, request.file) : request.file,
    workingDirectory: join2(top, request.workingDirectory),
    movedFiles: Object.fromEntries(files.map((path) => [path, join2(top, path)])),
    options: {
      ...request.options,
      outputDirectory: join2(top, destination),
      cacheDirectory: request.options.cacheDirectory && (cacheDirectory ?? defaultCacheDirectory())
    }
  };
}
__name(relocate, "relocate");
function withoutPrefix(outcome, top) {
  return JSON.parse(
    JSON.stringify(outcome),
    (_key, value) => typeof value === "string" ? value.replaceAll(top, "") : value
  );
}
__name(withoutPrefix, "withoutPrefix");
async function changeTimes(directory, below = ".", times = /* @__PURE__ */ new Map()) {
  for (const name of await readdir2(join2(directory, below))) {
    if (name.startsWith(".bootstrap-vz-")) continue;
    const stats = await lstat2(join2(directory, below, name));
    times.set(join2(below, name), stats.ctimeMs);
    if (stats.isDirectory()) await changeTimes(directory, join2(below, name), times);
  }
  return times;
}
__name(changeTimes, "changeTimes");
export {
  serve
};
