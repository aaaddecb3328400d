import {
  isLiveTerminal
} from "./shared.cli.printer.js";
import {
  startBuild
} from "./shared.worker.log-file.js";
import {
  harmless
} from "./shared.support.harmless.js";
import {
  exitStatus,
  signalStatus,
  stopSignals
} from "./shared.worker.exit-status.js";
import {
  asRoot,
  systemPath
} from "./shared.host.sudo.js";
import {
  formatSize
} from "./shared.support.size.js";
import {
  proxyLogin,
  shellJoin
} from "./shared.support.quote.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/enter.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
function shellCommand(named) {
  return named ? [named] : ["/bin/sh", "-c", "[ -x /bin/bash ] && exec /bin/bash; exec /bin/sh"];
}
__name(shellCommand, "shellCommand");
function enterImage(pause, command) {
  return enterNamespaces(pause, [...pause.guard, "chroot", pause.root, ...command]);
}
__name(enterImage, "enterImage");
function enterHost(pause, command) {
  return enterNamespaces(pause, ["env", `--chdir=${pause.root}`, ...command]);
}
__name(enterHost, "enterHost");
async function enterNamespaces({ pid, way }, command) {
  const users = way?.userNamespace ? ["--user", "--preserve-credentials"] : [];
  const processes = way?.userNamespace?.mayMountProc === false ? [] : ["--pid"];
  const enter = ["nsenter", "--target", String(pid), ...users, "--mount", ...processes, "--uts", "--", ...command];
  const onTerminal = ["script", "--quiet", "--return", "--command", shellJoin(enter), "/dev/null"];
  const interactive = process.stdin.isTTY && process.stdout.isTTY;
  const argv = ["env", "--ignore-environment", ...shellVariables(), ...interactive ? onTerminal : enter];
  const [program = "", ...args] = way?.hasRoot === false ? argv : asRoot(argv, process.stderr.isTTY);
  const child = spawn(program, args, { stdio: "inherit" });
  await once(child, "exit");
  return child.signalCode ? signalStatus(child.signalCode) : child.exitCode ?? 1;
}
__name(enterNamespaces, "enterNamespaces");
function shellVariables() {
  const proxies = Object.entries(process.env).filter(
    ([name, value = ""]) => /^(https?|no)_proxy$/i.test(name) && !proxyLogin(value)
  );
  const own = { PATH: systemPath, HOME: "/root", LC_ALL: "C.UTF-8", TERM: process.env.TERM ?? "dumb" };
  return [...Object.entries(own), ...proxies].map(([name, value]) => `${name}=${value}`);
}
__name(shellVariables, "shellVariables");

// src/cli/progress.ts
import { createLogUpdate } from "./vendor/log-update.js";
function newDisplay(printer) {
  return isLiveTerminal(process.stderr) ? new LiveDisplay(printer) : new PlainDisplay(printer);
}
__name(newDisplay, "newDisplay");
function formatSeconds(seconds) {
  const whole = Math.round(seconds);
  return whole < 60 ? `${seconds.toFixed(1)} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
__name(formatSeconds, "formatSeconds");
function formatProgress({ done, total, unit }) {
  if (unit === "percent") return `${Math.floor(done)}%`;
  return unit === "bytes" ? `${formatSize(done)} of ${formatSize(total)}` : `${done} of ${total} ${unit}`;
}
__name(formatProgress, "formatProgress");
var progressIntervalMs = 1e4;
var PlainDisplay = class {
  static {
    __name(this, "PlainDisplay");
  }
  #printer;
  #total = 0;
  #ended = 0;
  #shownAt = 0;
  constructor(printer) {
    this.#printer = printer;
  }
  show(event) {
    switch (event.type) {
      case "planned":
        this.#total = event.tasks.length;
        this.#printer.line(`Building ${harmless(event.name)}`);
        break;
      case "task-started":
        this.#task(event.task.description);
        break;
      case "task-ended":
        if (event.task.status === "cached") this.#task(`${event.task.description} (cached)`);
        this.#ended++;
        break;
      case "log":
        this.#printer.log(event.level, event.message);
        break;
      case "progress":
        if (performance.now() - this.#shownAt < progressIntervalMs) break;
        this.#shownAt = performance.now();
        this.#printer.log("info", formatProgress(event.progress));
        break;
      case "rolling-back":
        this.#printer.line("Rolling back");
    }
  }
  stop() {
  }
  #task(description) {
    this.#shownAt = performance.now();
    this.#printer.line(`[${this.#ended + 1}/${this.#total}] ${harmless(description)}`);
  }
};
var spinner = "\u280B\u2819\u2839\u2838\u283C\u2834\u2826\u2827\u2807\u280F";
var frameMs = 100;
var barWidth = 20;
var LiveDisplay = class {
  static {
    __name(this, "LiveDisplay");
  }
  #printer;
  // Hiding the cursor would take signal handlers to bring it back, and signals are the build's.
  #screen = createLogUpdate(process.stderr, { showCursor: true });
  #activity;
  #timer;
  #total = 0;
  #ended = 0;
  constructor(printer) {
    const { write } = printer;
    this.#printer = printer;
    printer.write = (text) => {
      this.#screen.clear();
      write(text);
    };
  }
  show(event) {
    switch (event.type) {
      case "planned":
        this.#total = event.tasks.length;
        this.#printer.line(this.#printer.colors.bold(`Building ${harmless(event.name)}`));
        break;
      case "task-started":
        this.#start(`${event.task.description} [${this.#ended + 1}/${this.#total}]`);
        break;
      case "task-ended":
        this.#end(event.task);
        break;
      case "log":
        if (this.#activity && event.level === "output" && event.message.trim())
          this.#activity.lastOutput = event.message;
        this.#printer.log(event.level, event.message);
        break;
      case "progress":
        if (this.#activity) this.#activity.progress = event.progress;
        break;
      case "rolling-back":
        this.#start("Rolling back");
    }
  }
  stop() {
    clearInterval(this.#timer);
    this.#timer = this.#activity = void 0;
    this.#screen.clear();
  }
  #start(description) {
    this.#activity = { description: harmless(description), startedAt: performance.now() };
    this.#timer ??= setInterval(() => this.#draw(), frameMs).unref();
  }
  #end({ description, status, seconds }) {
    const { green, red, dim } = this.#printer.colors;
    const note = `${status === "cached" ? "cached " : ""}${seconds < 0.1 ? "" : formatSeconds(seconds)}`;
    this.#activity = void 0;
    this.#ended++;
    this.#printer.line(`${status === "failed" ? red("\u2717") : green("\u2713")} ${harmless(description)} ${dim(note)}`);
  }
  #draw() {
    if (!this.#activity) return;
    const { description, startedAt, progress, lastOutput } = this.#activity;
    const { cyan, dim } = this.#printer.colors;
    const elapsed = performance.now() - startedAt;
    const frame = spinner[Math.floor(elapsed / frameMs) % spinner.length];
    const rows = [`${cyan(frame)} ${description} ${dim(formatSeconds(elapsed / 1e3))}`];
    if (progress) rows.push(`  ${cyan(bar(progress))} ${formatProgress(progress)}`);
    const width = (process.stderr.columns || 80) - 3;
    if (lastOutput) rows.push(dim(`  ${harmless(lastOutput).replaceAll("	", " ").slice(0, width)}`));
    this.#screen(this.#printer.prefixLines(rows.join("\n")));
  }
};
function bar({ done, total }) {
  return "\u2588".repeat(Math.round(Math.min(done / total || 0, 1) * barWidth)).padEnd(barWidth, "\u2591");
}
__name(bar, "bar");

// src/cli/signals.ts
var duplicateSignalMs = 200;
async function stopOnSignals(build, printer) {
  let first;
  const onSignal = /* @__PURE__ */ __name((signal) => {
    if (!first) {
      first = { signal, at: performance.now() };
      printer.line(
        signal === "SIGINT" ? "Cancelling. Press Ctrl+C again to stop waiting for the rollback." : "Cancelling"
      );
      build.cancel();
    } else if (signal === "SIGINT" && performance.now() - first.at > duplicateSignalMs) {
      printer.line("No longer waiting. The rollback goes on by itself.");
      build.abandon();
    }
  }, "onSignal");
  for (const signal of stopSignals) process.on(signal, onSignal);
  await build.outcome;
  for (const signal of first ? [] : stopSignals) process.off(signal, onSignal);
  return first?.signal;
}
__name(stopOnSignals, "stopOnSignals");

// src/cli/watch.ts
async function watchBuild(request, printer, settings) {
  const display = newDisplay(printer);
  const { onPause } = settings;
  let shownFailure = false;
  const running = startBuild(request, {
    ...settings,
    onEvent: /* @__PURE__ */ __name((event) => display.show(event), "onEvent"),
    onPause: onPause && ((pause) => {
      display.stop();
      if (pause.failure) printer.failure(pause.failure);
      shownFailure = pause.failure !== void 0;
      return onPause(pause);
    })
  });
  const firstSignal = await stopOnSignals(running, printer);
  const outcome = await running.outcome;
  display.stop();
  if (outcome.failure && !shownFailure) printer.failure(outcome.failure);
  process.exitCode = exitStatus(outcome.failure, firstSignal);
  return outcome;
}
__name(watchBuild, "watchBuild");

export {
  shellCommand,
  enterImage,
  enterHost,
  formatSeconds,
  watchBuild
};
