import strftime from "strftime";
import type { Findings } from "../document/findings.ts";
import { formatPath, type KeyPath, type Node, nodeAt } from "../document/node.ts";
import type { Schema } from "../document/schema.ts";
import { isSecretName } from "../document/secrets.ts";
import { rewrite, schemaAt, valueAt } from "../document/walk.ts";
import { InputError } from "../support/errors.ts";
import { isRecord, type Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import { type Span, urlSecretSpans, urlSecrets } from "../support/url.ts";

type Values = Readonly<Record<string, string>>;
type ReportFault = (problem: string, fix: string) => void;

/** An expanded text, and where in it each variable's value is. */
interface Expansion {
  readonly text: string;
  readonly variables: (Span & { readonly name: string })[];
}

const token = /\{\{|\}\}|\{([^{}]*)\}|[{}]/g;
const dateCodes = /^(%[aAbBcdfHIjmMpSUwWxXyYzZ][^%]*)+$/;

export interface VariableSources {
  readonly root: Node;
  readonly schema: Schema;
  /** The manifest with its defaults, before any expansion. */
  readonly written: Json;
  /** Such as `apt_mirror`. */
  readonly builtIn: Values;
  readonly now: Date;
}

/** What `{…}` stands for in a manifest. There is one pass: what a variable yields is not expanded again. */
export class Variables {
  /** The variables outside the schema whose name, or whose place in a value, shows them to be secrets. */
  readonly secretNames = new Set<string>();
  /** Their values, and the secrets of the URLs that variables complete. */
  readonly secrets = new Set<string>();
  readonly #droppedValues = new Map<string, string>();
  readonly #sources: VariableSources;

  constructor(sources: VariableSources) {
    this.#sources = sources;
  }

  /** Expands a text for a task. The manifest's own texts were checked while planning, so they cannot fail here. */
  expand(text: string, extra: Values = {}): string {
    return this.#substitute(text, extra, true, (problem, fix) => {
      throw InputError.of(problem, fix);
    }).text;
  }

  /** Expands a text whose faults `expandManifest` reports. */
  preview(text: string, extra: Values): string {
    return this.#substitute(text, extra, true, () => {}).text;
  }

  /** Expands what the schema marks. A text that its task expands later is only checked. */
  expandManifest(findings: Findings): Json {
    const expand = (text: string, { "x-variables": variables, "x-secret": secret }: Schema, path: KeyPath) => {
      if (!variables) return text;
      const report: ReportFault = (problem, fix) => findings.error(path, `${formatPath(path)}: ${problem}`, fix);
      const extra = Object.fromEntries(variables === true ? [] : variables.map((name) => [name, ""]));
      const mayBeSecret = variables !== true || secret === true;
      const expansion = this.#substitute(text, extra, mayBeSecret, report);
      this.#noteSecrets(expansion, secret === true);
      return variables === true ? expansion.text : text;
    };
    return rewrite(this.#sources.written, this.#sources.schema, {
      scalar: (value, schema, path) => (typeof value === "string" ? expand(value, schema, path) : value),
      key: expand,
    });
  }

  /** Puts back the values that variables read from keys outside the schema, which `conform` has dropped. */
  withDroppedValues(written: Json): Json {
    return [...this.#droppedValues].reduce((whole, [name, value]) => withValue(whole, name.split("."), value), written);
  }

  #noteSecrets({ text, variables }: Expansion, isSecret: boolean): void {
    const inUrls = urlSecretSpans(text);
    for (const secret of urlSecrets(text)) this.secrets.add(secret);
    for (const { name, start, end } of variables) {
      const value = this.#droppedValues.get(name);
      // A variable that holds a whole URL keeps the rest of it in the saved manifest.
      const isInLogin = !value?.includes("://") && inUrls.some((secret) => secret.start < end && start < secret.end);
      if (!value || !(isSecret || isInLogin || isSecretName(name))) continue;
      this.secretNames.add(name);
      this.secrets.add(value);
    }
  }

  #substitute(text: string, extra: Values, mayBeSecret: boolean, report: ReportFault): Expansion {
    const values = { ...this.#sources.builtIn, ...extra };
    const replacementOf = (match: string, name: string | undefined, offset: number) => {
      if (name === undefined) {
        if (match.length === 1) report(`a ${match} stands alone`, `write ${match}${match} for a literal brace`);
        return match.length === 1 ? "" : match.charAt(0);
      }
      if (!mayBeSecret && schemaAt(this.#sources.schema, name.split("."))["x-secret"]) {
        report(`{${name}} is a secret, and would be shown here`, "use another value");
        return "secret";
      }
      const value = Object.hasOwn(values, name) ? values[name] : (this.#date(name) ?? this.#manifestValue(name));
      if (value === undefined) report(`unknown variable {${name}}`, this.#fix(name, values, text[offset - 1] === "$"));
      // A harmless word lets the other checks of this value go on.
      return value ?? "unknown";
    };
    const variables: Expansion["variables"] = [];
    let growth = 0;
    const expanded = text.replace(token, (match, name: string | undefined, offset: number) => {
      const value = replacementOf(match, name, offset);
      if (name !== undefined) variables.push({ name, start: offset + growth, end: offset + growth + value.length });
      growth += value.length - match.length;
      return value;
    });
    return { text: expanded, variables };
  }

  #date(name: string): string | undefined {
    if (!dateCodes.test(name)) return undefined;
    const { now } = this.#sources;
    // Python's meaning, where the library has another or none.
    const format = name.replaceAll("%f", "%L000").replaceAll("%c", "%a %b %e %T %Y").replaceAll("%X", "%T");
    return strftime(format.replaceAll("%x", "%m/%d/%y").replaceAll("%Z", zoneName(name, now)), now);
  }

  #manifestValue(name: string): string | undefined {
    const path = name.split(".");
    const value = valueAt(this.#sources.written, path);
    if (value !== undefined) return typeof value === "object" ? undefined : String(value);
    const node = nodeAt(this.#sources.root, path);
    if (node?.kind !== "scalar" || node.value === null) return undefined;
    this.#droppedValues.set(name, node.typed);
    return node.typed;
  }

  #fix(name: string, values: Values, afterDollar: boolean): string {
    if (afterDollar) return `write \${{${name}}} for a shell variable`;
    if (name.startsWith("%"))
      return "use the date codes %a %A %b %B %c %d %f %H %I %j %m %M %p %S %U %w %W %x %X %y %Y %z %Z";
    const suggestion = nearest(name, [...Object.keys(values), ...scalarPaths(this.#sources.written)]);
    return suggestion
      ? `write {${suggestion}}`
      : `name a single value of the manifest, or write {{${name}}} for literal braces`;
  }
}

/** Loading the time zone names is slow, so it waits for a format that needs them. */
function zoneName(format: string, date: Date): string {
  if (!format.includes("%Z")) return "";
  const parts = new Intl.DateTimeFormat("en-US", { timeZoneName: "short" }).formatToParts(date);
  return parts.find(({ type }) => type === "timeZoneName")?.value ?? "";
}

function withValue(whole: Json | undefined, [key, ...rest]: readonly string[], value: string): Json {
  if (key === undefined) return value;
  if (whole !== undefined && !isRecord(whole)) return whole;
  return { ...whole, [key]: withValue(valueAt(whole, [key]) as Json | undefined, rest, value) };
}

function scalarPaths(value: unknown, path: readonly string[] = []): string[] {
  if (isRecord(value)) return Object.entries(value).flatMap(([key, part]) => scalarPaths(part, [...path, key]));
  return Array.isArray(value) ? [] : [path.join(".")];
}
