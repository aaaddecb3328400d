import picocolors from "picocolors";
import type { BuildEvent, Failure, LogLevel } from "../engine/events.ts";
import type { Plan } from "../engine/plan.ts";
import type { BuildResult } from "../engine/result.ts";
import { type Diagnostic, formatDiagnostic } from "../support/errors.ts";
import { harmless } from "../support/harmless.ts";
import { formatSize } from "../support/size.ts";
import type { OutputFlags } from "./flags.ts";

type Colors = ReturnType<typeof picocolors.createColors>;

/** Writes for people, on standard error. */
export class Printer {
  readonly colors: Colors;
  readonly #flags: OutputFlags;
  readonly #prefix: string;
  /** A live display replaces `write`, to keep its own line last. */
  write = (text: string): void => void process.stderr.write(`${text}\n`);

  /** With `server`, every line starts with that build server's name. */
  constructor(flags: OutputFlags, server?: string) {
    this.#flags = flags;
    this.colors = colorsFor(process.stderr, flags);
    this.#prefix = server ? this.colors.cyan(`[${server}] `) : "";
  }

  prefixLines(text: string): string {
    return text.replace(/^/gm, () => this.#prefix);
  }

  line(text: string): void {
    this.write(this.prefixLines(text));
  }

  log(level: LogLevel, message: string): void {
    const { dim, yellow } = this.colors;
    const text = harmless(message);
    if (level === "info") this.line(text.replace(/^/gm, "  "));
    else if (level === "warning") this.line(`${yellow("warning:")} ${text}`);
    else if (this.#flags.debug) this.line(dim(text.replace(/^/gm, level === "output" ? "  | " : "  ")));
  }

  /** Shows an event if it is a line of the log. */
  event(event: BuildEvent): void {
    if (event.type === "log") this.log(event.level, event.message);
  }

  diagnostics(diagnostics: readonly Diagnostic[]): void {
    for (const diagnostic of diagnostics) {
      if (diagnostic.severity === "warning") this.log("warning", formatDiagnostic(diagnostic));
      else this.#error(formatDiagnostic(diagnostic));
    }
  }

  failure({ kind, task, problem, command, output = [], fix, diagnostics }: Failure): void {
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
  outputs({ amis, artifacts }: BuildResult): void {
    const { dim } = this.colors;
    const width = Math.max(8, ...artifacts.map(({ kind }) => kind.length)) + 1;
    for (const [region, id] of Object.entries(amis)) this.line(`  ${"ami".padEnd(width)}${id} ${dim(region)}`);
    for (const { kind, path, bytes } of artifacts) {
      this.line(`  ${kind.padEnd(width)}${harmless(path)}${bytes === undefined ? "" : ` ${dim(formatSize(bytes))}`}`);
    }
  }

  #error(text: string): void {
    this.line(`${this.colors.red("error:")} ${harmless(text)}`);
  }
}

/** The ordered tasks by phase, for standard output. */
export function listTasks({ name, steps }: Plan, flags: OutputFlags): string {
  const { bold, dim } = colorsFor(process.stdout, flags);
  const width = Math.max(...steps.map(({ task }) => task.name.length));
  const rows = steps.flatMap(({ task }, index) => [
    ...(task.phase === steps[index - 1]?.task.phase ? [] : [bold(task.phase)]),
    `  ${task.name.padEnd(width)}  ${dim(harmless(task.description))}`,
  ]);
  return [`${harmless(name)}: ${steps.length} tasks`, ...rows, ""].join("\n");
}

export function isLiveTerminal(stream: NodeJS.WriteStream): boolean {
  return stream.isTTY && process.env.TERM !== "dumb";
}

function colorsFor(stream: NodeJS.WriteStream, { color }: OutputFlags): Colors {
  return picocolors.createColors(
    color === "always" || (color === "auto" && Boolean(isLiveTerminal(stream)) && !process.env.NO_COLOR),
  );
}

export function printJson(value: unknown): void {
  process.stdout.write(`${JSON.stringify(value, undefined, 2)}\n`);
}
