import { posix } from "node:path";
import { systemPath } from "../../../host/host.ts";
import { InputError } from "../../../support/errors.ts";

/** How a container starts, in the OCI image specification's own names. `OnBuild` is Docker's addition. */
export interface RunConfig {
  readonly Env: readonly string[];
  readonly Labels: Readonly<Record<string, string>>;
  readonly Entrypoint?: readonly string[];
  readonly Cmd?: readonly string[];
  readonly User?: string;
  readonly WorkingDir?: string;
  readonly StopSignal?: string;
  readonly Volumes?: Readonly<Record<string, object>>;
  readonly ExposedPorts?: Readonly<Record<string, object>>;
  readonly OnBuild?: readonly string[];
}

export function baseConfig(labels: Readonly<Record<string, string>>): RunConfig {
  return { Env: [`PATH=${systemPath}`], Labels: labels };
}

const instructions: Readonly<Record<string, (text: string, config: RunConfig) => Partial<RunConfig>>> = {
  CMD: (text) => ({ Cmd: parseCommand(text) }),
  ENTRYPOINT: (text) => ({ Entrypoint: parseCommand(text) }),
  ENV(text, config) {
    const variables = new Map([...variablesOf(config), ...Object.entries(parseAssignments(text, config))]);
    return { Env: [...variables].map(([name, value]) => `${name}=${value}`) };
  },
  EXPOSE: (text, config) => ({
    ExposedPorts: { ...config.ExposedPorts, ...setOf(expandWords(text, config).flatMap(parsePorts)) },
  }),
  LABEL: (text, config) => ({ Labels: { ...config.Labels, ...parseAssignments(text, config) } }),
  MAINTAINER: (text, config) => ({ Labels: { ...config.Labels, "org.opencontainers.image.authors": text } }),
  ONBUILD: (text, config) => ({ OnBuild: [...(config.OnBuild ?? []), text] }),
  STOPSIGNAL: (text, config) => ({ StopSignal: expandWord(text, config) }),
  USER: (text, config) => ({ User: expandWord(text, config) }),
  VOLUME: (text, config) => ({
    Volumes: { ...config.Volumes, ...setOf(parseJsonList(text) ?? expandWords(text, config)) },
  }),
  WORKDIR: (text, config) => ({ WorkingDir: posix.resolve(config.WorkingDir ?? "/", expandWord(text, config)) }),
};

/** Applies one Dockerfile line to the configuration, as `docker import --change` would. */
export function applyInstruction(config: RunConfig, line: string): RunConfig {
  const [keyword, text] = splitFirstWord(line);
  const apply = instructions[keyword.toUpperCase()];
  if (!apply) {
    throw InputError.of(
      `${keyword || "an empty line"} cannot be applied to a finished image`,
      `use one of ${Object.keys(instructions).join(", ")}; the plugins commands and file_copy do what RUN and COPY do`,
    );
  }
  if (text === "") throw InputError.of(`${keyword} has no argument`, "add one, or remove the line");
  return { ...config, ...apply(text, config) };
}

function splitFirstWord(text: string): [string, string] {
  const [, first = "", rest = ""] = /^(\S*)\s*(.*)$/s.exec(text.trim()) ?? [];
  return [first, rest];
}

function parseCommand(text: string): string[] {
  return parseJsonList(text) ?? ["/bin/sh", "-c", text];
}

function parseJsonList(text: string): string[] | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return Array.isArray(value) && value.every((each) => typeof each === "string") ? value : undefined;
  } catch {
    return undefined;
  }
}

/** ENV and LABEL take either `a=1 b="2 3"`, or the older `a the rest of the line`. */
function parseAssignments(text: string, config: RunConfig): Record<string, string> {
  const [first, rest] = splitFirstWord(text);
  const all = first.includes("=") || rest === "" || /^["']/.test(first) ? expandWords(text, config) : undefined;
  if (!all) return { [first]: expandWord(rest, config) };
  const malformed = all.find((word) => word.indexOf("=") < 1);
  if (malformed !== undefined) throw InputError.of(`${malformed} is not an assignment`, 'write NAME="VALUE"');
  return Object.fromEntries(all.map(splitAssignment));
}

function splitAssignment(text: string): [string, string] {
  return [text.slice(0, text.indexOf("=")), text.slice(text.indexOf("=") + 1)];
}

function variablesOf({ Env }: RunConfig): Map<string, string> {
  return new Map(Env.map(splitAssignment));
}

function parsePorts(word: string): string[] {
  const [, first, last = first, protocol = "tcp"] = /^(\d+)(?:-(\d+))?(?:\/(tcp|udp|sctp))?$/i.exec(word) ?? [];
  const [from, to] = [Number(first), Number(last)];
  if (!(from >= 1 && from <= to && to <= 65_535)) {
    throw InputError.of(`${word} is not a port`, "write 80, 53/udp or 8000-8010");
  }
  return Array.from({ length: to - from + 1 }, (_, index) => `${from + index}/${protocol.toLowerCase()}`);
}

function setOf(names: readonly string[]): Record<string, object> {
  return Object.fromEntries(names.map((name) => [name, {}]));
}

const variable = String.raw`\$(?<plain>\w+)|\$\{(?<braced>\w+)(?::(?<operator>[-+])(?<other>[^}]*))?\}`;
const quoted = String.raw`'(?<single>[^']*)'|"(?<double>(?:\\.|[^"\\])*)"`;
const insideQuotes = new RegExp(String.raw`\\(?<escaped>["\\$])|${variable}`, "gs");
const outsideQuotes = new RegExp(String.raw`\\(?<escaped>.)|${variable}|${quoted}|(?<stray>["'])`, "gs");

function expandWords(text: string, config: RunConfig): string[] {
  return (text.match(/(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|\S)+/gs) ?? []).map((word) => expandWord(word, config));
}

/** Takes the quotes away and fills in the variables that ENV has set. */
function expandWord(text: string, config: RunConfig, pattern = outsideQuotes): string {
  return text.replace(pattern, (...match) => {
    const groups: Record<string, string | undefined> = match.at(-1);
    const { escaped, single, double, stray, plain, braced, operator, other = "" } = groups;
    if (stray) throw InputError.of(`a ${stray} is not closed`, "close it, or put a backslash before it");
    if (double !== undefined) return expandWord(double, config, insideQuotes);
    const value = variablesOf(config).get(plain ?? braced ?? "") ?? "";
    return escaped ?? single ?? (operator === "+" ? value && other : value || other);
  });
}
