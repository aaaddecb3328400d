import {
  launchEnvironment
} from "./shared.host.privilege.trial.js";
import {
  decode,
  encode
} from "./shared.worker.protocol.js";
import {
  setHostname
} from "./shared.host.shell.js";
import {
  asRoot,
  systemPath
} from "./shared.host.sudo.js";
import {
  keepPace,
  ownOutputs,
  readLines
} from "./shared.host.command.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/connection.ts
import { createInterface } from "node:readline";

// src/worker/launch.ts
import { spawn } from "node:child_process";
import { join } from "node:path";
var bundleDirectory = import.meta.dirname;
var init = /* @__PURE__ */ __name((prepare) => [
  "trap : INT TERM HUP",
  "umask 022",
  "read -r pid rest </proc/self/stat",
  prepare,
  setHostname("localhost"),
  '"$@" "$pid"',
  "exit"
].join("; "), "init");
var mountProc = "mount --types proc --options nosuid,nodev,noexec proc /proc";
var endOthersOnExit = `end_others() {
  for each in /proc/[0-9]*; do
    [ $each = /proc/$$ ] || [ ! $each/ns/user -ef /proc/$$/ns/user ] || kill -KILL \${each#/proc/} 2>/dev/null || true
  done
}; trap end_others EXIT`;
function workerCommand({ mayMountProc } = { mayMountProc: true }) {
  const { NODE_EXTRA_CA_CERTS: certificates } = process.env;
  const variables = certificates ? [`NODE_EXTRA_CA_CERTS=${certificates}`] : [];
  const env = ["env", "--ignore-environment", `PATH=${systemPath}`, ...variables];
  const unshare = ["unshare", "--mount", "--uts", ...mayMountProc ? ["--pid", "--fork"] : []];
  const node = [process.execPath, "--max-semi-space-size=2", join(bundleDirectory, "worker.js")];
  return [...env, ...unshare, "sh", "-ec", init(mayMountProc ? mountProc : endOthersOnExit), "init", ...node];
}
__name(workerCommand, "workerCommand");
function spawnWorker({ hasRoot, userNamespace }) {
  const argv = [...userNamespace?.launcher ?? [], ...workerCommand(userNamespace)];
  const [program = "", ...args] = hasRoot ? asRoot(argv, process.stderr.isTTY) : argv;
  const detached = program !== "sudo" || !process.stderr.isTTY;
  return spawn(program, args, { env: launchEnvironment(), cwd: "/", detached });
}
__name(spawnWorker, "spawnWorker");

// src/worker/connection.ts
var cancellation = { kind: "cancelled", problem: "the build was cancelled" };
var strayLinesKept = 25;
var StrayLines = class {
  static {
    __name(this, "StrayLines");
  }
  lines = [];
  #onEvent;
  constructor(onEvent) {
    this.#onEvent = onEvent;
  }
  collectFrom(child) {
    readLines(child.stderr, (line) => this.add(line));
    child.on("error", (error) => this.add(error.message));
  }
  add(line) {
    if (this.lines.push(line) > strayLinesKept) this.lines.shift();
    this.#onEvent({ type: "log", level: "output", message: line });
  }
};
function startWorker(way, job, frontEnd) {
  const worker = spawnWorker(way);
  const stray = new StrayLines(frontEnd.onEvent);
  const hangUp = new AbortController();
  let outcome;
  let hasSpoken = false;
  let cancelled = false;
  const send = /* @__PURE__ */ __name((message) => worker.stdin.write(encode(message)), "send");
  worker.stdin.on("error", () => {
  });
  send(job);
  stray.collectFrom(worker);
  createInterface({ input: worker.stdout }).on("line", (line) => {
    const message = decode(line);
    hasSpoken ||= message !== void 0;
    if (message?.type === "event") frontEnd.onEvent(message.event);
    else if (message?.type === "call") void answer(message, frontEnd).then(send);
    else if (message?.type === "cache-offer") frontEnd.remoteCache?.offer(message.key, message.file);
    else if (message?.type === "ended") outcome = message.outcome;
    else stray.add(line);
  });
  keepPace(worker.stdout, () => frontEnd.output ? [frontEnd.output] : ownOutputs());
  const gone = new Promise((resolve) => {
    worker.once("close", resolve);
    hangUp.signal.addEventListener("abort", resolve);
  });
  return {
    ended: gone.then(() => outcome ?? { failure: cancelled ? cancellation : lostWorker(hasSpoken, stray.lines) }),
    cancel() {
      cancelled = true;
      send({ type: "cancel" });
    },
    abandon() {
      cancelled = true;
      for (const stream of [worker.stdin, worker.stdout, worker.stderr]) stream.destroy();
      worker.unref();
      hangUp.abort();
    }
  };
}
__name(startWorker, "startWorker");
async function answer({ id, call }, frontEnd) {
  const { service, args } = call;
  try {
    const value = await (service === "pause" ? frontEnd.onPause?.(...args) : frontEnd.remoteCache?.fetch(...args));
    return { type: "answer", id, value };
  } catch (error) {
    frontEnd.onEvent({ type: "log", level: "warning", message: String(error) });
    return { type: "answer", id };
  }
}
__name(answer, "answer");
function lostWorker(hasSpoken, output) {
  if (hasSpoken) {
    const fix2 = "run bootstrap-vz cleanup on the build host";
    return { kind: "build", problem: "the worker was killed or cut off", fix: fix2, output };
  }
  const fix = "see what it printed; --rootless builds with no sudo";
  return { kind: "build", problem: "the worker could not be started", fix, output };
}
__name(lostWorker, "lostWorker");

export {
  bundleDirectory,
  cancellation,
  StrayLines,
  startWorker
};
