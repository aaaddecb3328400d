import { conformText } from "../document/conform.ts";
import type { Findings } from "../document/findings.ts";
import { limits } from "../document/limits.ts";
import { formatPath, type KeyPath, type Node, nodeAt, plain } from "../document/node.ts";
import type { Schema } from "../document/schema.ts";
import { isSecretName } from "../document/secrets.ts";
import { rewrite, schemaAt, valueAt } from "../document/walk.ts";
import { InputError } from "../support/errors.ts";
import { isRecord, type Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import { dateCodes, formatDate } from "../support/strftime.ts";
import { type Span, urlSecretSpans, urlSecrets } from "../support/url.ts";

type Values = Readonly<Record<string, string>>;
type ReportFault = (problem: string, fix: string, severity: "error" | "warn") => void;

/** An expanded text, and where in it each variable's value is. */
interface Expansion {
  readonly text: string;
  readonly variables: (Span & { readonly name: string })[];
}

interface ExpansionOptions {
  /** Whether every brace belongs to a variable. Otherwise the text may be JSON or shell, whose braces stay. */
  readonly isStrict: boolean;
  readonly extra?: Values;
  /** Whether people get to see the result, which then must not hold a secret key's value. */
  readonly isShown?: boolean;
  readonly report?: ReportFault | undefined;
  /** The variables whose values led to this text. */
  readonly within?: readonly string[];
}

const strictToken = /\{\{|\}\}|\{([^{}]*)\}|[{}]/g;
/** `${name}`, `%{name}` and `{{name}}` belong to the shell, to curl or Puppet, and to Jinja. */
const lenientToken = /(?<![$%{])\{(%[^{}\n]*|[^{}\s]+)\}/g;

export interface VariableSources {
  readonly root: Node;
  readonly schema: Schema;
  /** The manifest with its defaults, before any expansion. */
  readonly written: Json;
  /** Such as `apt_mirror`. */
  readonly builtIn: Values;
  readonly now: Date;
}

/** What `{…}` stands for in a manifest. */
export class Variables {
  /** The variables outside the schema whose name, or whose place in a value, shows them to be secrets. */
  readonly secretNames = new Set<string>();
  /** Their values, and the secrets of the URLs that variables complete. */
  readonly secrets = new Set<string>();
  readonly #droppedValues = new Map<string, string>();
  readonly #sources: VariableSources;
  /** The length of all nested expansions of one text. It has a limit, since variables within variables can multiply. */
  #nestedLength = 0;

  constructor(sources: VariableSources) {
    this.#sources = sources;
  }

  /** Expands a text for a task. The manifest's own texts were checked while planning, so they cannot fail here. */
  expand(text: string, extra: Values = {}): string {
    const report: ReportFault = (problem, fix, severity) => {
      if (severity === "error") throw InputError.of(problem, fix);
    };
    return this.#substitute(text, { isStrict: true, extra, report }).text;
  }

  /** Expands a text whose faults `expandManifest` reports. */
  preview(text: string, extra: Values): string {
    return this.#substitute(text, { isStrict: true, extra }).text;
  }

  /** Fills in the variables that exist, and leaves every other brace as typed. */
  fill(text: string): string {
    return this.#substitute(text, { isStrict: false }).text;
  }

  /** Checks a template that a task fills in later: notes the variables that it reads, and warns of misspelt names. */
  checkTemplate(text: string, path: KeyPath, findings: Findings): void {
    const report: ReportFault = (problem, fix) => findings.warn(path, `${formatPath(path)}: ${problem}`, fix);
    this.#noteSecrets(this.#substitute(text, { isStrict: false, report }), false);
  }

  /** Expands each value as its schema says. A text that its task expands later is only checked. */
  expandManifest(findings: Findings): Json {
    const expand = (text: string, { "x-variables": variables, "x-secret": secret }: Schema, path: KeyPath) => {
      if (variables === false || !/[{}]/.test(text)) return text;
      const isStrict = variables !== undefined;
      const late = typeof variables === "object" ? variables : undefined;
      const report: ReportFault = (problem, fix, severity) => {
        // A password may happen to look like a misspelt variable, which the warning would quote.
        if (severity === "error" || !secret) findings[severity](path, `${formatPath(path)}: ${problem}`, fix);
      };
      const extra = Object.fromEntries(late?.map((name) => [name, ""]) ?? []);
      const expansion = this.#substitute(text, { isStrict, extra, isShown: !late && !secret, report });
      this.#noteSecrets(expansion, secret === true);
      return late ? text : expansion.text;
    };
    return rewrite(this.#sources.written, this.#sources.schema, {
      scalar(value, schema, path) {
        const text = typeof value === "string" ? expand(value, schema, path) : value;
        return text === value ? value : conformText(String(text), schema);
      },
      key: (key, schema, path) => (schema["x-variables"] ? expand(key, schema, path) : key),
    });
  }

  /** The value of a key, with its variables filled in. */
  valueOf(name: string): string | undefined {
    return this.#manifestValue(name, { isStrict: false })?.text;
  }

  /** Whether a variable has read this key outside the schema. */
  hasRead(name: string): boolean {
    return this.#droppedValues.has(name);
  }

  /** Puts back the values that variables read from keys outside the schema, which `conform` has dropped. */
  withDroppedValues(written: Json): Json {
    return [...this.#droppedValues].reduce((whole, [name, value]) => withValue(whole, name.split("."), value), written);
  }

  #noteSecrets({ text, variables }: Expansion, isSecret: boolean): void {
    if (variables.length === 0) return;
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

  #substitute(text: string, options: ExpansionOptions): Expansion {
    if (!options.within) this.#nestedLength = 0;
    const variables: Expansion["variables"] = [];
    let growth = 0;
    const token = options.isStrict ? strictToken : lenientToken;
    const expanded = text.replace(token, (match, name: string | undefined, offset: number) => {
      const value = name === undefined ? undefined : this.#valueOf(name, options, text[offset - 1] === "$");
      const replacement = value?.text ?? (name === undefined ? literalBrace(match, options) : match);
      const start = offset + growth;
      if (name !== undefined && value) variables.push({ name, start, end: start + replacement.length });
      for (const inner of value?.variables ?? []) {
        variables.push({ name: inner.name, start: start + inner.start, end: start + inner.end });
      }
      growth += replacement.length - match.length;
      return replacement;
    });
    return { text: expanded, variables };
  }

  /** After a fault, a strict text gets a harmless word so that its checks go on. A lenient text stays as typed. */
  #valueOf(name: string, options: ExpansionOptions, afterDollar: boolean): Expansion | undefined {
    const { isStrict, isShown, report, within = [] } = options;
    const { schema, builtIn, now } = this.#sources;
    const fault = (problem: string, fix: string, word = "unknown") => {
      if (isStrict) report?.(problem, fix, "error");
      else report?.(`${problem}, so it stays as typed`, fix, "warn");
      return isStrict ? plainText(word) : undefined;
    };
    if (isShown && schemaAt(schema, name.split("."))["x-secret"]) {
      return fault(`{${name}} is a secret, and would be shown here`, "use another value", "secret");
    }
    if (within.includes(name)) return fault(`{${name}} is made of itself`, "take it out of one of the values");
    const values = { ...builtIn, ...options.extra };
    const given = Object.hasOwn(values, name) ? values[name] : formatDate(name, now);
    const value = given === undefined ? this.#manifestValue(name, options) : plainText(given);
    if (value || !report || !(isStrict || this.#looksLikeVariable(name))) return value;
    return fault(
      isStrict ? `unknown variable {${name}}` : `{${name}} names no single value`,
      this.#fixForUnknown(name, values, afterDollar, isStrict),
    );
  }

  #manifestValue(name: string, options: ExpansionOptions): Expansion | undefined {
    const path = name.split(".");
    const text = this.#writtenValue(name);
    if (text === undefined) return undefined;
    const schema = schemaAt(this.#sources.schema, path);
    const variables = schema["x-variables"];
    // As in bootstrap-vz, one strict key takes another's text with the variables still in it.
    const isFilled = variables === undefined || (variables === true && !options.isStrict);
    if (!isFilled || !text.includes("{")) return plainText(text);

    const within = [...(options.within ?? []), name];
    // A key of the schema has its own faults reported at its own place.
    const report = this.hasRead(name) ? options.report : undefined;
    const nested = this.#substitute(text, { ...options, isStrict: variables === true, within, report });
    this.#nestedLength += text.length + nested.text.length;
    if (this.#nestedLength > limits.bytes || within.length > limits.depth) {
      throw InputError.of(
        `{${within[0]}} stands for too much text`,
        "use fewer variables within variables",
        nodeAt(this.#sources.root, path)?.at,
      );
    }
    return { ...nested, text: String(conformText(nested.text, schema)) };
  }

  #writtenValue(name: string): string | undefined {
    const path = name.split(".");
    const value = valueAt(this.#sources.written, path);
    if (value !== undefined) return typeof value === "object" ? undefined : String(value);
    const node = nodeAt(this.#sources.root, path);
    if (node?.kind !== "scalar" || node.value === null) return undefined;
    this.#droppedValues.set(name, node.typed);
    return node.typed;
  }

  /** Whether a name in braces is likely meant as a variable, and not as JSON, shell or a regular expression. */
  #looksLikeVariable(name: string): boolean {
    const [, section] = /^(\w+)\.[\w.-]+$/.exec(name) ?? [];
    return /^x-[\w.-]+$/.test(name) || (section !== undefined && isRecord(valueAt(this.#sources.written, [section])));
  }

  #fixForUnknown(name: string, values: Values, afterDollar: boolean, isStrict: boolean): string {
    if (afterDollar) return `write \${{${name}}} for a shell variable`;
    if (name.startsWith("%")) return `use the date codes ${[...dateCodes].map((code) => `%${code}`).join(" ")}`;
    const { written, root } = this.#sources;
    const suggestion = nearest(name, [...Object.keys(values), ...scalarPaths(written), ...scalarPaths(plain(root))]);
    if (suggestion && suggestion !== name) return `write {${suggestion}}`;
    return `name a single value of the manifest${isStrict ? `, or write {{${name}}} for literal braces` : ""}`;
  }
}

function plainText(text: string): Expansion {
  return { text, variables: [] };
}

function literalBrace(match: string, { report }: ExpansionOptions): string {
  if (match.length === 1) report?.(`a ${match} stands alone`, `write ${match}${match} for a literal brace`, "error");
  return match.slice(1);
}

function withValue(whole: Json | undefined, [key, ...rest]: readonly string[], value: string): Json {
  if (key === undefined) return value;
  if (whole !== undefined && !isRecord(whole)) return whole;
  return { ...whole, [key]: withValue(valueAt(whole, [key]) as Json | undefined, rest, value) };
}

export function scalarPaths(value: unknown, path: readonly string[] = []): string[] {
  if (isRecord(value)) return Object.entries(value).flatMap(([key, part]) => scalarPaths(part, [...path, key]));
  return Array.isArray(value) ? [] : [path.join(".")];
}
