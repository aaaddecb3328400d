import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { getInput, getMultilineInput } from "@actions/core";
import { glob, isDynamicPattern } from "tinyglobby";
import type { BuildOptions } from "../engine/request.ts";
import type { RequestSettings } from "../planning/request.ts";
import { parseVariables } from "../recipe/variables.ts";
import type { ServerChoice } from "../remote/choose.ts";
import { type Diagnostic, InputError } from "../support/errors.ts";

const restoreOnly = "restore-only";

const commands = ["build", "doctor", "images", "promote", "rollback"] as const;

export interface Inputs {
  readonly command: (typeof commands)[number];
  readonly manifests: readonly string[];
  /** The paths and globs that have found them. */
  readonly patterns: readonly string[];
  /** One target of a matrix. Without it, every target is meant. */
  readonly target: string | undefined;
  /** The AMI to promote, or to go back to. */
  readonly ami: string | undefined;
  readonly dryRun: boolean;
  readonly base: string | undefined;
  readonly savesCache: boolean;
  /** Whether to write the manifests' locks instead of building. */
  readonly updatesLock: boolean;
  readonly serverChoice: ServerChoice | undefined;
  /** What the requests of all manifests have in common. */
  readonly settings: RequestSettings;
}

/** Reads every input, and throws all their faults at once. `jobDirectory` lasts as long as the job. */
export async function readInputs(jobDirectory: string): Promise<Inputs> {
  const read = new InputReader();
  const outputDirectory = read.text("output-dir");
  const options: BuildOptions = {
    outputDirectory: outputDirectory && resolve(outputDirectory),
    cacheDirectory: read.cacheDirectory(join(jobDirectory, "cache")),
    publish: read.flag("publish", true),
    installTools: read.flag("install-tools", true),
    bootTest: read.flag("boot-test", false),
    skipUnchanged: read.flag("skip-unchanged", false),
    disableFakemachine: read.flag("disable-fakemachine", false),
    rootless: read.flag("rootless", false),
    lock: read.lock(),
  };
  const inputs: Inputs = {
    command: read.command(),
    manifests: await read.manifests(),
    patterns: read.lines("manifest"),
    target: read.text("target"),
    ami: read.text("ami"),
    dryRun: read.flag("dry-run", false),
    base: read.text("base"),
    savesCache: read.text("cache") !== restoreOnly,
    updatesLock: read.text("lock") === "update",
    serverChoice: read.serverChoice(),
    settings: {
      overrides: read.lines("set"),
      secrets: read.secrets(),
      templateVariables: read.variables("template-vars"),
      environmentVariables: read.variables("environment-vars"),
      options,
    },
  };
  if (inputs.base && !inputs.dryRun) read.fault("base", "is only for a dry run", "set dry-run: true, or remove base");
  if (inputs.updatesLock && inputs.dryRun)
    read.fault("lock", "is update, which a dry run does not do", "remove one of the two");
  if (inputs.ami && inputs.command !== "promote" && inputs.command !== "rollback")
    read.fault("ami", "is only for promote and rollback", "set command to one of the two, or remove ami");
  if (inputs.command !== "build" && (inputs.base || inputs.updatesLock))
    read.fault(inputs.base ? "base" : "lock", `has no meaning for ${inputs.command}`, "remove it, or remove command");
  if (read.faults.length > 0) throw new InputError(read.faults);
  return inputs;
}

class InputReader {
  readonly faults: Diagnostic[] = [];

  fault(name: string, problem: string, fix: string): void {
    this.faults.push({ severity: "error", problem: `the input ${name} ${problem}`, fix });
  }

  text(name: string): string | undefined {
    return getInput(name) || undefined;
  }

  lines(name: string): string[] {
    return getMultilineInput(name).filter((line) => line !== "");
  }

  /** An empty input, as from an expression that has no value, means the default. */
  flag(name: string, byDefault: boolean): boolean {
    const value = this.text(name) ?? String(byDefault);
    if (!isBoolean(value)) this.fault(name, `is "${value}"`, "write true or false");
    return value.toLowerCase() === "true";
  }

  command(): Inputs["command"] {
    const value = this.text("command") ?? "build";
    const command = commands.find((each) => each === value.toLowerCase());
    if (!command) this.fault("command", `is "${value}"`, `write one of ${commands.join(", ")}`);
    return command ?? "build";
  }

  variables(name: string): Record<string, string> {
    try {
      return parseVariables(this.lines(name), `the input ${name}`);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.faults.push(...error.diagnostics);
      return {};
    }
  }

  /** A value of several lines is written as a JSON string, which `toJSON` makes. */
  secrets(): Record<string, string> {
    const entries = this.lines("secrets").flatMap((line, index) => {
      const [, name, value = ""] = /^([A-Za-z_]\w*)=(.*)$/s.exec(line) ?? [];
      if (name !== undefined) return [[name, unquoted(value)]];
      const fix = "write NAME=VALUE, and pass a value of several lines through toJSON";
      this.fault("secrets", `has no name on line ${index + 1}`, fix);
      return [];
    });
    return Object.fromEntries(entries);
  }

  cacheDirectory(byDefault: string): string | undefined {
    const value = this.text("cache") ?? "true";
    if (value === restoreOnly) return byDefault;
    if (isBoolean(value)) return this.flag("cache", true) ? byDefault : undefined;
    // Otherwise `cache: off` would cache, in a directory of that name.
    if (!value.includes("/"))
      this.fault("cache", `is "${value}"`, `write true, false, ${restoreOnly} or a directory, as ./${value}`);
    return resolve(value);
  }

  lock(): BuildOptions["lock"] {
    const value = this.text("lock") ?? "auto";
    if (/^(auto|true)$/i.test(value)) return undefined;
    return /^(false|update)$/i.test(value) ? false : value;
  }

  serverChoice(): ServerChoice | undefined {
    const servers = this.text("servers");
    if (servers) return { servers, name: this.text("name"), release: this.text("release") };
    for (const [input, key] of Object.entries({ name: "name", release: "system.release" })) {
      if (!this.text(input)) continue;
      this.fault(input, "chooses a build server, and no servers are listed", `add servers, or write set: ${key}=…`);
    }
    return undefined;
  }

  async manifests(): Promise<string[]> {
    const lines = this.lines("manifest");
    const ignore = lines.filter((line) => line.startsWith("!")).map((line) => line.slice(1));
    const patterns = lines.filter((line) => !line.startsWith("!"));
    if (patterns.length === 0) this.fault("manifest", "names no file", "give the path of a manifest");

    const files: string[] = [];
    for (const pattern of patterns) {
      const isPath = !isDynamicPattern(pattern) || existsSync(pattern);
      const matches = isPath ? [pattern] : await glob(pattern, { ignore, expandDirectories: false });
      if (matches.length === 0) {
        this.fault("manifest", `matches no file with ${pattern}`, "correct it, and run actions/checkout first");
      }
      files.push(...matches.sort());
    }
    return files.filter((file, index) => files.findIndex((other) => resolve(other) === resolve(file)) === index);
  }
}

function unquoted(value: string): string {
  try {
    return value.startsWith('"') ? String(JSON.parse(value)) : value;
  } catch {
    return value;
  }
}

function isBoolean(value: string): boolean {
  return /^(true|false)$/i.test(value);
}
