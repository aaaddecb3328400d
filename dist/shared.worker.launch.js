import {
  decode,
  encode
} from "./shared.worker.protocol.js";
import {
  asRoot,
  isRoot,
  systemPath
} from "./shared.host.sudo.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/worker/connection.ts
import { createInterface } from "node:readline";

// src/worker/launch.ts
import { spawn } from "node:child_process";
import { join } from "node:path";
var bundleDirectory = import.meta.dirname;
var init = [
  "trap : INT TERM HUP",
  "umask 022",
  "read -r pid rest </proc/self/stat",
  "mount --types proc --options nosuid,nodev,noexec proc /proc",
  "echo localhost >/proc/sys/kernel/hostname",
  '"$@" "$pid"',
  "exit"
].join("; ");
function workerCommand() {
  const { NODE_EXTRA_CA_CERTS: certificates } = process.env;
  const variables = certificates ? [`NODE_EXTRA_CA_CERTS=${certificates}`] : [];
  const env = ["env", "--ignore-environment", `PATH=${systemPath}`, ...variables];
  const unshare = ["unshare", "--mount", "--pid", "--uts", "--fork"];
  const node = [process.execPath, "--max-semi-space-size=2", join(bundleDirectory, "worker.js")];
  return [...env, ...unshare, "sh", "-ec", init, "init", ...node];
}
__name(workerCommand, "workerCommand");
function spawnWorker() {
  const [program = "", ...args] = asRoot(workerCommand(), process.stderr.isTTY);
  const env = { PATH: [process.env.PATH, systemPath].filter(Boolean).join(":") };
  const detached = isRoot() || !process.stderr.isTTY;
  return spawn(program, args, { env, cwd: "/", detached });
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
    createInterface({ input: child.stderr }).on("line", (line) => this.add(line));
    child.on("error", (error) => this.add(error.message));
  }
  add(line) {
    if (this.lines.push(line) > strayLinesKept) this.lines.shift();
    this.#onEvent({ type: "log", level: "output", message: line });
  }
};
function startWorker(job, frontEnd) {
  const worker = spawnWorker();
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
  const fix = "a build needs Linux, and root or sudo; in a container it also needs the right to mount (--privileged)";
  return { kind: "build", problem: "the worker could not be started", fix, output };
}
__name(lostWorker, "lostWorker");

export {
  bundleDirectory,
  cancellation,
  StrayLines,
  startWorker
};
