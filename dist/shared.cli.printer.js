import {
  harmless
} from "./shared.support.harmless.js";
import {
  formatSize
} from "./shared.support.size.js";
import {
  formatDiagnostic
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/printer.ts
import picocolors from "./vendor/picocolors.js";
var Printer = class {
  static {
    __name(this, "Printer");
  }
  colors;
  #flags;
  #prefix;
  /** A live display replaces `write`, to keep its own line last. */
  write = /* @__PURE__ */ __name((text) => void process.stderr.write(`${text}
`), "write");
  /** With `server`, every line starts with that build server's name. */
  constructor(flags, server) {
    this.#flags = flags;
    this.colors = colorsFor(process.stderr, flags);
    this.#prefix = server ? this.colors.cyan(`[${server}] `) : "";
  }
  prefixLines(text) {
    return text.replace(/^/gm, () => this.#prefix);
  }
  line(text) {
    this.write(this.prefixLines(text));
  }
  log(level, message) {
    const { dim, yellow } = this.colors;
    const text = harmless(message);
    if (level === "info") this.line(text.replace(/^/gm, "  "));
    else if (level === "warning") this.line(`${yellow("warning:")} ${text}`);
    else if (this.#flags.debug) this.line(dim(text.replace(/^/gm, level === "output" ? "  | " : "  ")));
  }
  /** Shows an event if it is a line of the log. */
  event(event) {
    if (event.type === "log") this.log(event.level, event.message);
  }
  diagnostics(diagnostics) {
    for (const diagnostic of diagnostics) {
      if (diagnostic.severity === "warning") this.log("warning", formatDiagnostic(diagnostic));
      else this.#error(formatDiagnostic(diagnostic));
    }
  }
  failure({ kind, task, problem, command, output = [], fix, diagnostics }) {
    if (diagnostics) {
      this.diagnostics(diagnostics);
      return;
    }
    this.#error(task && kind === "build" ? `task ${task} failed: ${problem}` : problem);
    if (command) this.line(`  command: ${harmless(command)}`);
    for (const line of output) this.line(`  ${this.colors.dim("|")} ${harmless(line)}`);
    if (fix) this.line(`  fix: ${harmless(fix)}`);
  }
  /** Lists the AMIs and files that a build has made. */
  outputs({ amis, artifacts }) {
    const { dim } = this.colors;
    const width = Math.max(8, ...artifacts.map(({ kind }) => kind.length)) + 1;
    for (const [region, id] of Object.entries(amis)) this.line(`  ${"ami".padEnd(width)}${id} ${dim(region)}`);
    for (const { kind, path, bytes } of artifacts) {
      this.line(`  ${kind.padEnd(width)}${harmless(path)}${bytes === void 0 ? "" : ` ${dim(formatSize(bytes))}`}`);
    }
  }
  #error(text) {
    this.line(`${this.colors.red("error:")} ${harmless(text)}`);
  }
};
function listTasks({ name, steps }, flags) {
  const { bold, dim } = colorsFor(process.stdout, flags);
  const width = Math.max(...steps.map(({ task }) => task.name.length));
  const rows = steps.flatMap(({ task }, index) => [
    ...task.phase === steps[index - 1]?.task.phase ? [] : [bold(task.phase)],
    `  ${task.name.padEnd(width)}  ${dim(harmless(task.description))}`
  ]);
  return [`${harmless(name)}: ${steps.length} tasks`, ...rows, ""].join("\n");
}
__name(listTasks, "listTasks");
function isLiveTerminal(stream) {
  return stream.isTTY && process.env.TERM !== "dumb";
}
__name(isLiveTerminal, "isLiveTerminal");
function colorsFor(stream, { color }) {
  return picocolors.createColors(
    color === "always" || color === "auto" && Boolean(isLiveTerminal(stream)) && !process.env.NO_COLOR
  );
}
__name(colorsFor, "colorsFor");
function printJson(value) {
  process.stdout.write(`${JSON.stringify(value, void 0, 2)}
`);
}
__name(printJson, "printJson");

export {
  Printer,
  listTasks,
  isLiveTerminal,
  printJson
};
