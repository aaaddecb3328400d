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
var Connection = class {
  static {
    __name(this, "Connection");
  }
  ended;
  #worker = spawnWorker();
  #frontEnd;
  #stray;
  #outcome;
  #hasSpoken = false;
  #cancelled = false;
  constructor(job, frontEnd) {
    const worker = this.#worker;
    this.#frontEnd = frontEnd;
    this.#stray = new StrayLines((event) => frontEnd.onEvent(event));
    worker.stdin.on("error", () => {
    }).write(encode(job));
    createInterface({ input: worker.stdout }).on("line", (line) => this.#receive(line));
    this.#stray.collectFrom(worker);
    this.ended = new Promise((resolve) => {
      const end = /* @__PURE__ */ __name(() => resolve(this.#outcome ?? { failure: this.#explainMissingOutcome() }), "end");
      worker.once("close", end);
      this.abandon = () => {
        this.#cancelled = true;
        for (const stream of [worker.stdin, worker.stdout, worker.stderr]) stream.destroy();
        worker.unref();
        end();
      };
    });
  }
  cancel() {
    this.#cancelled = true;
    this.#send({ type: "cancel" });
  }
  abandon = /* @__PURE__ */ __name(() => {
  }, "abandon");
  #send(message) {
    this.#worker.stdin.write(encode(message));
  }
  #receive(line) {
    const message = decode(line);
    this.#hasSpoken ||= message !== void 0;
    switch (message?.type) {
      case "event":
        this.#frontEnd.onEvent(message.event);
        break;
      case "call":
        void this.#answer(message.id, message.call);
        break;
      case "cache-offer":
        this.#frontEnd.remoteCache?.offer(message.key, message.file);
        break;
      case "ended":
        this.#outcome = message.outcome;
        break;
      default:
        this.#stray.add(line);
    }
  }
  async #answer(id, { service, args }) {
    const frontEnd = this.#frontEnd;
    try {
      const value = await (service === "pause" ? frontEnd.onPause?.(...args) : frontEnd.remoteCache?.fetch(...args));
      this.#send({ type: "answer", id, value });
    } catch (error) {
      frontEnd.onEvent({ type: "log", level: "warning", message: String(error) });
      this.#send({ type: "answer", id });
    }
  }
  #explainMissingOutcome() {
    if (this.#cancelled) return cancellation;
    const output = this.#stray.lines;
    if (this.#hasSpoken) {
      const fix2 = "run bootstrap-vz cleanup on the build host";
      return { kind: "build", problem: "the worker was killed or cut off", fix: fix2, output };
    }
    const fix = "a build needs Linux, and root or sudo; in a container it also needs the right to mount (--privileged)";
    return { kind: "build", problem: "the worker could not be started", fix, output };
  }
};

export {
  bundleDirectory,
  cancellation,
  StrayLines,
  Connection
};
