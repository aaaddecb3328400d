import {
  applyOverrides,
  checkPackages,
  familyProperties,
  isRemoval,
  makesDisk,
  manifestSchema,
  pluginSettings,
  plugins,
  providers,
  splitKeys,
  withLongForms,
  withLongSections,
  withoutOtherRootSize
} from "./shared.manifest.schema.manifest.js";
import {
  checkValue,
  compileSchema,
  conform,
  conformScalar,
  conformText,
  toNode
} from "./shared.document.validate.js";
import {
  Findings,
  Syntax,
  deepFreeze,
  describeInputs,
  isSecretName,
  parseYaml,
  printable,
  redact,
  redactedPaths,
  rewrite,
  rewriteNodes,
  schemaAt,
  secretMarker,
  slot,
  valueAt
} from "./shared.engine.as-user.js";
import {
  childOf,
  childrenOf,
  closestNode,
  decodeText,
  formatPath,
  limits,
  manifestDirectory,
  movedFile,
  nodeAt,
  plain,
  tooDeep
} from "./shared.engine.request.js";
import {
  phases
} from "./shared.engine.graph.phases.js";
import {
  forbiddenFix,
  isForbidden
} from "./shared.aws.settings.checks.js";
import {
  atLeast,
  findRelease,
  isAlias
} from "./shared.disk.layout.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  version
} from "./shared.support.version.js";
import {
  isRecord
} from "./shared.support.json.js";
import {
  firstOf
} from "./shared.support.text.js";
import {
  isUrl,
  shellQuote,
  urlSecretSpans,
  urlSecrets
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/manifest/family/matrix.ts
var mostTargets = 256;
var familyKeys = Object.keys(familyProperties);
var namePart = /^\w[\w.+-]*$/;
function readMatrix(root) {
  const matrix = childOf(root, "matrix");
  if (!matrix || matrix.kind === "scalar" && matrix.value === null) return /* @__PURE__ */ new Map();
  const findings = new Findings(root);
  if (matrix.kind !== "map") {
    findings.error(["matrix"], "matrix must be a map of keys", "write lines like system.release: [bookworm, trixie]");
    throw findings.failure();
  }
  const axes = new Map([...matrix.entries].map(([key, node]) => [key, readAxis(key, node, findings)]));
  findings.throwErrors();
  return axes;
}
__name(readMatrix, "readMatrix");
function readAxis(key, node, findings) {
  const path = ["matrix", key];
  if (["include", "exclude", ...familyKeys].includes(key)) {
    const fix = "vary other keys with overrides, and put targets that fit no matrix into a file of their own";
    findings.aboutKey("error", path, `a matrix has no ${key}`, fix);
    return [];
  }
  if (isSecretName(key))
    findings.aboutKey("error", path, `${key} would show in the targets' names`, "set it in overrides");
  if (node.kind !== "list" || node.items.length === 0) {
    const [inner] = node.kind === "map" ? node.entries.keys() : [];
    const fix = inner ? `write the whole path as one key: ${key}.${inner}` : `write ${key}: [a, b]`;
    findings.error(path, `matrix.${key} must be a list of values`, fix);
    return [];
  }
  const values = [];
  for (const [index, item] of node.items.entries()) {
    if (item.kind !== "scalar" || item.value === null || !namePart.test(item.typed)) {
      const fix = "write one word of letters, digits and . _ + -, and give it further values in overrides";
      findings.error([...path, index], `a value of matrix.${key} cannot be part of a target's name`, fix);
    } else if (values.some(({ typed }) => typed === item.typed)) {
      const fix = "remove one, or start the list with !override to replace a parent's";
      findings.error([...path, index], `matrix.${key} has ${item.typed} twice`, fix);
    } else values.push({ ...item, keyAt: node.keyAt });
  }
  return values;
}
__name(readAxis, "readAxis");
function targetsOf(matrix) {
  if (matrix.size === 0) return [];
  const at = [...matrix.values()].at(-1)?.[0]?.keyAt;
  const count = [...matrix.values()].reduce((product, { length }) => product * length, 1);
  if (count > mostTargets) {
    const problem = `the matrix has ${count} targets, and GitHub runs at most ${mostTargets} jobs of one matrix`;
    throw InputError.of(problem, "split it among files that extend one base, each with a workflow of its own", at);
  }
  let combinations = [[]];
  for (const [key, values] of matrix) {
    combinations = combinations.flatMap((earlier) => values.map((value) => [...earlier, [key, value]]));
  }
  const targets = /* @__PURE__ */ new Map();
  for (const values of combinations) {
    const name = values.map(([, { typed }]) => typed).join("-");
    if (targets.has(name))
      throw InputError.of(`two targets are named ${name}`, "rename a value that has a - in it", at);
    targets.set(name, { name, values: new Map(values) });
  }
  return [...targets.values()];
}
__name(targetsOf, "targetsOf");
var UnknownTarget = class extends InputError {
  static {
    __name(this, "UnknownTarget");
  }
};
function chooseTarget(targets, name, file) {
  const names = targets.map((target2) => target2.name);
  if (name === void 0) {
    if (targets.length > 1) throw targetNeeded(names, file);
    return targets[0];
  }
  const target = targets.find((each) => each.name === name);
  if (target) return target;
  const fix = names.length === 0 ? "name no target, since it has no matrix" : `write ${nearest(name, names) ?? `one of ${listOfTargets(names)}`}`;
  throw new UnknownTarget([{ severity: "error", problem: printable(`${file} has no target ${name}`), fix }]);
}
__name(chooseTarget, "chooseTarget");
function targetNeeded(names, file) {
  return InputError.of(
    `${file} has ${names.length} targets, and this is for one`,
    `name one with --target: ${listOfTargets(names)}`
  );
}
__name(targetNeeded, "targetNeeded");
function listOfTargets(names, shown = 8) {
  return firstOf(names, shown);
}
__name(listOfTargets, "listOfTargets");

// src/document/merge.ts
function mergeMaps(earlier, later) {
  const entries = new Map(earlier?.entries);
  for (const [key, child] of later.entries) {
    const merged = merge(child.replaces ? void 0 : entries.get(key), child);
    if (merged) entries.set(key, merged);
    else entries.delete(key);
  }
  return { ...later, entries };
}
__name(mergeMaps, "mergeMaps");
function merge(earlier, later) {
  if (later.kind === "map") return mergeMaps(earlier?.kind === "map" ? earlier : void 0, later);
  if (later.kind === "list")
    return { ...later, items: [...earlier?.kind === "list" ? earlier.items : [], ...later.items] };
  if (later.value !== null) return later;
  return later.typed === "" ? earlier ?? later : void 0;
}
__name(merge, "merge");
function nest([key = "", ...rest], node) {
  const child = rest.length > 0 ? nest(rest, node) : node;
  return { kind: "map", entries: /* @__PURE__ */ new Map([[key, child]]), at: node.at, keyAt: node.keyAt };
}
__name(nest, "nest");
function withoutKeys(map, keys) {
  return { ...map, entries: new Map([...map.entries].filter(([key]) => !keys.includes(key))) };
}
__name(withoutKeys, "withoutKeys");

// src/manifest/schema/choose.ts
function chooseSchema(root, { providers: providers2, plugins: plugins2 }) {
  const named = nodeAt(root, ["provider", "name"]);
  const provider = providers2.find(({ name }) => named?.kind === "scalar" && name === named.typed.toLowerCase());
  const on = plugins2.filter(({ name }) => nodeAt(root, ["plugins", name]));
  const schema = manifestSchema({
    providerNames: providers2.map(({ name }) => name),
    provider,
    plugins: plugins2.map((plugin) => on.includes(plugin) ? plugin : { name: plugin.name, schema: {} })
  });
  return { provider, plugins: on, schema };
}
__name(chooseSchema, "chooseSchema");

// src/support/strftime.ts
import strftime from "./vendor/strftime.js";
var dateCodes = "aAbBcdfHIjmMpSUwWxXyYzZ";
var dateFormat = new RegExp(`^(%[${dateCodes}][^%]*)+$`);
function formatDate(text, date) {
  if (!dateFormat.test(text)) return void 0;
  const format = text.replaceAll("%f", "%L000").replaceAll("%c", "%a %b %e %T %Y").replaceAll("%X", "%T");
  return strftime(format.replaceAll("%x", "%m/%d/%y").replaceAll("%Z", zoneName(text, date)), date);
}
__name(formatDate, "formatDate");
function zoneName(format, date) {
  if (!format.includes("%Z")) return "";
  const parts = new Intl.DateTimeFormat("en-US", { timeZoneName: "short" }).formatToParts(date);
  return parts.find(({ type }) => type === "timeZoneName")?.value ?? "";
}
__name(zoneName, "zoneName");

// src/manifest/variables.ts
var strictToken = /\{\{|\}\}|\{([^{}]*)\}|[{}]/g;
var lenientToken = /(?<![$%{])\{(%[^{}\n]*|[^{}\s]+)\}/g;
var Variables = class {
  static {
    __name(this, "Variables");
  }
  /** The variables outside the schema whose name, or whose place in a value, shows them to be secrets. */
  secretNames = /* @__PURE__ */ new Set();
  /** Their values, and the secrets of the URLs that variables complete. */
  secrets = /* @__PURE__ */ new Set();
  #droppedValues = /* @__PURE__ */ new Map();
  #sources;
  /** The length of all nested expansions of one text. It has a limit, since variables within variables can multiply. */
  #nestedLength = 0;
  constructor(sources) {
    this.#sources = sources;
  }
  /** Expands a text for a task. The manifest's own texts were checked while planning, so they cannot fail here. */
  expand(text, extra = {}) {
    const report = /* @__PURE__ */ __name((problem, fix, severity) => {
      if (severity === "error") throw InputError.of(problem, fix);
    }, "report");
    return this.#substitute(text, { isStrict: true, extra, report }).text;
  }
  /** Expands a text whose faults `expandManifest` reports. */
  preview(text, extra) {
    return this.#substitute(text, { isStrict: true, extra }).text;
  }
  /** Fills in the variables that exist, and leaves every other brace as typed. */
  fill(text) {
    return this.#substitute(text, { isStrict: false }).text;
  }
  /** Checks a template that a task fills in later: notes the variables that it reads, and warns of misspelt names. */
  checkTemplate(text, path, findings) {
    const report = /* @__PURE__ */ __name((problem, fix) => findings.warn(path, `${formatPath(path)}: ${problem}`, fix), "report");
    this.#noteSecrets(this.#substitute(text, { isStrict: false, report }), false);
  }
  /** Expands each value as its schema says. A text that its task expands later is only checked. */
  expandManifest(findings) {
    const expand = /* @__PURE__ */ __name((text, { "x-variables": variables, "x-secret": secret }, path) => {
      if (variables === false || !/[{}]/.test(text)) return text;
      const isStrict = variables !== void 0;
      const late = typeof variables === "object" ? variables : void 0;
      const report = /* @__PURE__ */ __name((problem, fix, severity) => {
        if (severity === "error" || !secret) findings[severity](path, `${formatPath(path)}: ${problem}`, fix);
      }, "report");
      const extra = Object.fromEntries(late?.map((name) => [name, ""]) ?? []);
      const expansion = this.#substitute(text, { isStrict, extra, isShown: !late && !secret, report });
      this.#noteSecrets(expansion, secret === true);
      return late ? text : expansion.text;
    }, "expand");
    return rewrite(this.#sources.written, this.#sources.schema, {
      scalar(value, schema, path) {
        const text = typeof value === "string" ? expand(value, schema, path) : value;
        return text === value ? value : conformText(String(text), schema);
      },
      key: /* @__PURE__ */ __name((key, schema, path) => schema["x-variables"] ? expand(key, schema, path) : key, "key")
    });
  }
  /** The value of a key, with its variables filled in. */
  valueOf(name) {
    return this.#manifestValue(name, { isStrict: false })?.text;
  }
  /** Whether a variable has read this key outside the schema. */
  hasRead(name) {
    return this.#droppedValues.has(name);
  }
  /** Puts back the values that variables read from keys outside the schema, which `conform` has dropped. */
  withDroppedValues(written) {
    return [...this.#droppedValues].reduce((whole, [name, value]) => withValue(whole, name.split("."), value), written);
  }
  #noteSecrets({ text, variables }, isSecret) {
    if (variables.length === 0) return;
    const inUrls = urlSecretSpans(text);
    for (const secret of urlSecrets(text)) this.secrets.add(secret);
    for (const { name, start, end } of variables) {
      const value = this.#droppedValues.get(name);
      const isInLogin = !value?.includes("://") && inUrls.some((secret) => secret.start < end && start < secret.end);
      if (!value || !(isSecret || isInLogin || isSecretName(name))) continue;
      this.secretNames.add(name);
      this.secrets.add(value);
    }
  }
  #substitute(text, options2) {
    if (!options2.within) this.#nestedLength = 0;
    const variables = [];
    let growth = 0;
    const token = options2.isStrict ? strictToken : lenientToken;
    const expanded = text.replace(token, (match, name, offset) => {
      const value = name === void 0 ? void 0 : this.#valueOf(name, options2, text[offset - 1] === "$");
      const replacement = value?.text ?? (name === void 0 ? literalBrace(match, options2) : match);
      const start = offset + growth;
      if (name !== void 0 && value) variables.push({ name, start, end: start + replacement.length });
      for (const inner of value?.variables ?? []) {
        variables.push({ name: inner.name, start: start + inner.start, end: start + inner.end });
      }
      growth += replacement.length - match.length;
      return replacement;
    });
    return { text: expanded, variables };
  }
  /** After a fault, a strict text gets a harmless word so that its checks go on. A lenient text stays as typed. */
  #valueOf(name, options2, afterDollar) {
    const { isStrict, isShown, report, within = [] } = options2;
    const { schema, builtIn, now } = this.#sources;
    const fault = /* @__PURE__ */ __name((problem, fix, word = "unknown") => {
      if (isStrict) report?.(problem, fix, "error");
      else report?.(`${problem}, so it stays as typed`, fix, "warn");
      return isStrict ? plainText(word) : void 0;
    }, "fault");
    if (isShown && schemaAt(schema, name.split("."))["x-secret"]) {
      return fault(`{${name}} is a secret, and would be shown here`, "use another value", "secret");
    }
    if (within.includes(name)) return fault(`{${name}} is made of itself`, "take it out of one of the values");
    const values = { ...builtIn, ...options2.extra };
    const given = Object.hasOwn(values, name) ? values[name] : formatDate(name, now);
    const value = given === void 0 ? this.#manifestValue(name, options2) : plainText(given);
    if (value || !report || !(isStrict || this.#looksLikeVariable(name))) return value;
    return fault(
      isStrict ? `unknown variable {${name}}` : `{${name}} names no single value`,
      this.#fixForUnknown(name, values, afterDollar, isStrict)
    );
  }
  #manifestValue(name, options2) {
    const path = name.split(".");
    const text = this.#writtenValue(name);
    if (text === void 0) return void 0;
    const schema = schemaAt(this.#sources.schema, path);
    const variables = schema["x-variables"];
    const isFilled = variables === void 0 || variables === true && !options2.isStrict;
    if (!isFilled || !text.includes("{")) return plainText(text);
    const within = [...options2.within ?? [], name];
    const report = this.hasRead(name) ? options2.report : void 0;
    const nested = this.#substitute(text, { ...options2, isStrict: variables === true, within, report });
    this.#nestedLength += text.length + nested.text.length;
    if (this.#nestedLength > limits.bytes || within.length > limits.depth) {
      throw InputError.of(
        `{${within[0]}} stands for too much text`,
        "use fewer variables within variables",
        nodeAt(this.#sources.root, path)?.at
      );
    }
    return { ...nested, text: String(conformText(nested.text, schema)) };
  }
  #writtenValue(name) {
    const path = name.split(".");
    const value = valueAt(this.#sources.written, path);
    if (value !== void 0) return typeof value === "object" ? void 0 : String(value);
    const node = nodeAt(this.#sources.root, path);
    if (node?.kind !== "scalar" || node.value === null) return void 0;
    this.#droppedValues.set(name, node.typed);
    return node.typed;
  }
  /** Whether a name in braces is likely meant as a variable, and not as JSON, shell or a regular expression. */
  #looksLikeVariable(name) {
    const [, section] = /^(\w+)\.[\w.-]+$/.exec(name) ?? [];
    return /^x-[\w.-]+$/.test(name) || section !== void 0 && isRecord(valueAt(this.#sources.written, [section]));
  }
  #fixForUnknown(name, values, afterDollar, isStrict) {
    if (afterDollar) return `write \${{${name}}} for a shell variable`;
    if (name.startsWith("%")) return `use the date codes ${[...dateCodes].map((code) => `%${code}`).join(" ")}`;
    const { written, root } = this.#sources;
    const suggestion = nearest(name, [...Object.keys(values), ...scalarPaths(written), ...scalarPaths(plain(root))]);
    if (suggestion && suggestion !== name) return `write {${suggestion}}`;
    return `name a single value of the manifest${isStrict ? `, or write {{${name}}} for literal braces` : ""}`;
  }
};
function plainText(text) {
  return { text, variables: [] };
}
__name(plainText, "plainText");
function literalBrace(match, { report }) {
  if (match.length === 1) report?.(`a ${match} stands alone`, `write ${match}${match} for a literal brace`, "error");
  return match.slice(1);
}
__name(literalBrace, "literalBrace");
function withValue(whole, [key, ...rest], value) {
  if (key === void 0) return value;
  if (whole !== void 0 && !isRecord(whole)) return whole;
  return { ...whole, [key]: withValue(valueAt(whole, [key]), rest, value) };
}
__name(withValue, "withValue");
function scalarPaths(value, path = []) {
  if (isRecord(value)) return Object.entries(value).flatMap(([key, part]) => scalarPaths(part, [...path, key]));
  return Array.isArray(value) ? [] : [path.join(".")];
}
__name(scalarPaths, "scalarPaths");

// src/manifest/family/conditions.ts
function readOverrides(root, findings) {
  const list = childOf(root, "overrides");
  if (!list || list.kind === "scalar" && list.value === null) return [];
  if (list.kind !== "list") {
    findings.error(["overrides"], "overrides must be a list", "start each entry with - when:");
    return [];
  }
  return list.items.flatMap((entry, index) => {
    const path = ["overrides", index];
    const when = childOf(entry, "when");
    if (entry.kind !== "map" || when?.kind !== "map" || when.entries.size === 0) {
      const fix = "give it a line like when: { system.architecture: arm64 }";
      findings.error([...path, "when"], `overrides[${index}] does not say when it applies`, fix);
      return [];
    }
    for (const key of familyKeys.filter((each) => entry.entries.has(each))) {
      findings.aboutKey("error", [...path, key], `an override cannot change ${key}`, "move it to the top of the file");
    }
    const conditions = [...when.entries].map(
      ([key, node]) => readCondition(key, node, [...path, "when", key], findings)
    );
    return { conditions, changes: withoutKeys(entry, ["when"]) };
  });
}
__name(readOverrides, "readOverrides");
function readCondition(key, node, at, findings) {
  const items = node.kind === "list" ? node.items : [node];
  const values = items.filter((item) => item.kind === "scalar" && item.value !== null);
  if (values.length === 0 || values.length < items.length) {
    const fix = "write the key's whole path with dots, and then a value or a list of values";
    findings.error(at, `when.${key} has no value to compare with`, fix);
  }
  return { key, values, at };
}
__name(readCondition, "readCondition");
function holds({ key, values, at }, situation, findings) {
  const { manifest, matrix } = situation;
  const path = longPath(splitKeys(key, manifest));
  const { schema } = chooseSchema(manifest, { providers, plugins });
  const own = schemaAt(schema, path);
  const spell = /* @__PURE__ */ __name((node2) => spellingOf(node2, path, own), "spell");
  const node = nodeAt(manifest, path);
  if (node?.kind === "list" || node?.kind === "map") {
    findings.error(at, `${key} is not a single value, so when cannot compare it`, "name a key of the matrix");
  } else if (!node && Object.keys(own).length === 0) {
    const siblings = [
      ...keysOf(nodeAt(manifest, path.slice(0, -1))),
      ...Object.keys(schemaAt(schema, path.slice(0, -1)).properties ?? {})
    ];
    const similar = nearest(key, [...matrix.keys(), ...siblings.map((last) => [...path.slice(0, -1), last].join("."))]);
    if (similar && similar !== key)
      findings.aboutKey("warning", at, `${key} has no value, so this override never applies`, `write ${similar}`);
  }
  const possible = own.enum?.map(String) ?? matrix.get(key)?.map(spell) ?? [];
  for (const value of values.map(spell).filter((each) => !possible.includes(each))) {
    const similar = nearest(value, possible);
    if (own.enum) findings.error(at, `${key} is never ${value}`, `write ${similar ?? `one of ${possible.join(", ")}`}`);
    else if (similar && /\D/.test(value.replaceAll(".", "")))
      findings.warn(at, `no target has the ${key} ${value}`, `write ${similar}`);
  }
  const actual = node?.kind === "scalar" ? spell(filledIn(node, schema, situation)) : own.default;
  return actual !== void 0 && values.some((value) => spell(value) === String(actual));
}
__name(holds, "holds");
function longPath(path) {
  const [long = path.join(".")] = scalarPaths(plain(withLongForms(nest(path, toNode("")))));
  return long === path.join(".") ? [...path] : long.split(".");
}
__name(longPath, "longPath");
function filledIn(node, schema, { manifest: root, now }) {
  if (!node.typed.includes("{")) return node;
  const written = conform(root, schema, new Findings(root));
  const text = new Variables({ root, schema, written, builtIn: {}, now }).fill(node.typed);
  return { ...node, value: text, typed: text };
}
__name(filledIn, "filledIn");
function keysOf(node) {
  return node?.kind === "map" ? node.entries.keys() : [];
}
__name(keysOf, "keysOf");
function spellingOf(written, path, schema) {
  const long = nodeAt(withLongForms(nest(path, written)), path);
  const node = long?.kind === "scalar" ? long : written;
  const value = conformScalar(node, schema);
  return typeof value === "number" ? node.typed : String(value);
}
__name(spellingOf, "spellingOf");

// src/manifest/family/parents.ts
import { basename, dirname, isAbsolute, join, normalize, resolve } from "node:path";

// src/manifest/parse.ts
import { extname } from "node:path";

// src/document/json.ts
import {
  createScanner,
  parseTree,
  printParseErrorCode,
  visit
} from "./vendor/jsonc-parser.js";
var options = { allowTrailingComma: true, allowEmptyContent: true };
function parseJson(text, file) {
  const syntax = new Syntax(text, file);
  checkDepth(text, syntax);
  const errors = [];
  const tree = parseTree(withoutLeadingZeros(text), errors, options);
  const [parseError] = errors;
  if (parseError) throw syntax.parseError(parseError.offset, () => explain(parseError));
  if (!tree) throw syntax.empty();
  return syntax.finish(convert(tree, text, syntax));
}
__name(parseJson, "parseJson");
function checkDepth(text, syntax) {
  let depth = 0;
  const enter = /* @__PURE__ */ __name((offset) => {
    if (++depth > limits.depth) throw tooDeep(syntax.position(offset));
  }, "enter");
  const leave = /* @__PURE__ */ __name(() => void depth--, "leave");
  visit(text, { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave }, options);
}
__name(checkDepth, "checkDepth");
function withoutLeadingZeros(text) {
  const tokenStarts = /* @__PURE__ */ new Set();
  for (const scanner = createScanner(text); scanner.getPosition() < text.length; scanner.scan()) {
    tokenStarts.add(scanner.getPosition());
  }
  return text.replace(/0(?=\d)/g, (zero, offset) => tokenStarts.has(offset) ? "1" : zero);
}
__name(withoutLeadingZeros, "withoutLeadingZeros");
function explain({ error }) {
  const code = printParseErrorCode(error);
  if (code === "EndOfFileExpected") {
    return [
      "more follows the end of the document, but a file holds one",
      "remove it, or the bracket that ends too early"
    ];
  }
  return [
    `this is not valid JSON: ${code.replace(/(?<=.)[A-Z]/g, " $&").toLowerCase()}`,
    "put keys and text in double quotes, put commas between entries, and close every bracket"
  ];
}
__name(explain, "explain");
function convert({ type, offset, length, value, children = [] }, text, syntax) {
  const at = syntax.position(offset);
  if (type === "array") return { kind: "list", items: children.map((item) => convert(item, text, syntax)), at };
  if (type !== "object") {
    const typed = type === "string" ? value : text.slice(offset, offset + length);
    return syntax.scalar(
      type === "number" && (Number(typed) !== value || !Number.isFinite(value)) ? typed : value,
      typed,
      at
    );
  }
  const entries = /* @__PURE__ */ new Map();
  for (const { children: [key, child] = [] } of children) {
    if (key && child) syntax.addEntry(entries, key.value, syntax.position(key.offset), convert(child, text, syntax));
  }
  return { kind: "map", entries, at };
}
__name(convert, "convert");

// src/manifest/parse.ts
var parsers = {
  ".yml": parseYaml,
  ".yaml": parseYaml,
  ".json": parseJson
};
function parseManifestFile(content, file) {
  const text = decodeText(Buffer.from(content, "base64"), file);
  const parse = parsers[extname(file).toLowerCase()];
  if (!parse) {
    const problem = "the file's name does not tell whether it is YAML or JSON";
    throw InputError.of(problem, "end the name with .yml, .yaml or .json", { file, line: 1, column: 1 });
  }
  const root = parse(text, file);
  if (root.kind === "map") return root;
  throw InputError.of(
    `a manifest is a map of keys, but this is ${root.kind === "list" ? "a list" : "a single value"}`,
    "start with the keys name, provider and system",
    root.at
  );
}
__name(parseManifestFile, "parseManifestFile");

// src/manifest/family/parents.ts
async function readParents(request, read) {
  const contents = /* @__PURE__ */ new Map();
  const files = [ownFile(request)];
  for (const file of files) {
    for (const parent of parentsOf(file, request)) {
      if (contents.has(parent.route)) continue;
      const bytes = await read(parent.path).catch((error) => {
        throw error instanceof InputError ? placed(error, parent.at) : error;
      });
      if (!bytes) throw missing(parent);
      const content = Buffer.from(bytes).toString("base64");
      contents.set(parent.route, content);
      if (files.every(({ path }) => path !== parent.path)) files.push(parsed(parent, content));
    }
  }
  return Object.fromEntries(contents);
}
__name(readParents, "readParents");
function lineageOf(request) {
  const lineage = [];
  const visit2 = /* @__PURE__ */ __name((file, descendants) => {
    const chain = [...descendants, file];
    for (const parent of parentsOf(file, request)) {
      const start = chain.findIndex(({ path }) => path === parent.path);
      if (start >= 0) throw circle(chain.slice(start), parent);
      if (lineage.some(({ path }) => path === parent.path)) continue;
      const content = request.parents?.[parent.route];
      if (content === void 0) throw missing(parent);
      visit2(parsed(parent, content), chain);
    }
    lineage.push({ ...file, root: withoutKeys(file.root, ["extends"]) });
  }, "visit");
  visit2(ownFile(request), []);
  return lineage;
}
__name(lineageOf, "lineageOf");
function ownFile({ file, content, workingDirectory }) {
  return parsed({ route: basename(file), name: file, path: resolve(workingDirectory, file) }, content);
}
__name(ownFile, "ownFile");
function parsed({ route, name, path }, content) {
  return { route, name, path, root: parseManifestFile(content, name) };
}
__name(parsed, "parsed");
function parentsOf(child, { workingDirectory }) {
  const node = childOf(child.root, "extends");
  if (!node || node.kind === "scalar" && node.value === null) return [];
  return (node.kind === "list" ? node.items : [node]).map((entry) => {
    if (entry.kind !== "scalar" || entry.value === null || entry.typed === "" || isUrl(entry.typed)) {
      const fix = "write a path from this file's directory, such as ../base.yml, or a list of those";
      throw InputError.of("extends must name files", fix, entry.at);
    }
    const beside = /* @__PURE__ */ __name((file) => isAbsolute(entry.typed) ? normalize(entry.typed) : join(dirname(file), entry.typed), "beside");
    const name = beside(child.name);
    return { route: beside(child.route), name, path: resolve(workingDirectory, name), at: entry.at };
  });
}
__name(parentsOf, "parentsOf");
function missing({ name, at }) {
  const fix = "write its path from this file's directory, with / between the parts and no variables";
  return InputError.of(printable(`${name} does not exist`), fix, at);
}
__name(missing, "missing");
function circle(files, { name, at }) {
  const names = [...files.map((file) => file.name), name].join(" extends ");
  return InputError.of(printable(`the files form a circle: ${names}`), "remove this entry", at);
}
__name(circle, "circle");
function placed({ diagnostics }, at) {
  return new InputError(diagnostics.map((each) => ({ ...each, at: each.at ?? at })));
}
__name(placed, "placed");

// src/manifest/family/paths.ts
import { dirname as dirname2, isAbsolute as isAbsolute2, join as join2 } from "node:path";
var directoryVariable = "{manifest_dir}";
function withOwnPaths(root, schema, parents) {
  const directories = new Map(parents.map(({ name, route }) => [name, dirname2(route)]));
  return rewriteNodes(root, schema, (node, own) => {
    if (node.value === null || own["x-variables"] === false) return node;
    const directory = directories.get(node.at?.file ?? "") ?? ".";
    const isPath = own["x-path"] === "manifest" || own["x-glob"] === true;
    const text = isPath ? node.typed.replace(/^\{manifest_dir\}(?=\/|$)/, ".") : node.typed;
    if (directory === ".") return withText(node, text);
    if (isPath) return withText(node, expandsToAbsolute(text, root) ? text : join2(directory, text));
    const moved = isAbsolute2(directory) ? directory : `${directoryVariable}/${directory}`;
    return withText(
      node,
      text.replace(/(?<![{$])\{manifest_dir\}/g, () => moved)
    );
  });
}
__name(withOwnPaths, "withOwnPaths");
function withPluginPathsFrom(route, root) {
  const directory = dirname2(route);
  if (directory === ".") return root;
  return rewriteNodes(root, {}, (node, _schema, path) => {
    const [key] = path[0] === "overrides" ? path.slice(2) : path;
    if (key !== "external_plugins" || !/^\.{1,2}\//.test(node.typed)) return node;
    return withText(node, join2(directory, node.typed).replace(/^(?!\.{0,2}\/)/, "./"));
  });
}
__name(withPluginPathsFrom, "withPluginPathsFrom");
function expandsToAbsolute(path, root) {
  const variable = nodeAt(root, /^\{([^{}]+)\}/.exec(path)?.[1]?.split(".") ?? []);
  const start = variable?.kind === "scalar" ? variable.typed : path;
  return isAbsolute2(start) || start.startsWith(directoryVariable);
}
__name(expandsToAbsolute, "expandsToAbsolute");
function withText(node, text) {
  return text === node.typed ? node : { ...node, value: text, typed: text };
}
__name(withText, "withText");

// src/manifest/family/compose.ts
function composeManifest(request) {
  const { merged, parents, matrix, targets } = readFamily(request);
  const target = chooseTarget(targets, request.target, request.file);
  const settings = request.overrides.filter((setting) => !isAboutFamily(setting));
  const findings = new Findings(merged);
  const overrides = readOverrides(merged, findings);
  warnOfLostValues(merged, matrix, parents, findings);
  let root = withoutKeys(merged, familyKeys);
  for (const [key, value] of target?.values ?? []) root = mergeManifests(root, nest(splitKeys(key, root), value));
  for (const { conditions, changes } of overrides) {
    const manifest = withLongForms(settings.reduce(withSettingIfItFits, root));
    const situation = { manifest, matrix, now: new Date(request.startedAt) };
    const verdicts = conditions.map((condition) => holds(condition, situation, findings));
    if (verdicts.every(Boolean)) root = mergeManifests(root, changes);
  }
  findings.throwErrors();
  return {
    root: withLongForms(applyOverrides(root, settings)),
    parents,
    target,
    decidingKeys: [...matrix.keys(), ...overrides.flatMap(({ conditions }) => conditions.map(({ key }) => key))],
    warnings: findings.warnings
  };
}
__name(composeManifest, "composeManifest");
function targetNamesOf(request) {
  const { targets } = readFamily(request);
  const chosen = request.target === void 0 ? void 0 : chooseTarget(targets, request.target, request.file);
  return (chosen ? [chosen] : targets).map(({ name }) => name);
}
__name(targetNamesOf, "targetNamesOf");
function readFamily(request) {
  if (request.overrides.some((setting) => /^\s*extends\b(?!-)/.test(setting))) {
    throw InputError.of("an override cannot change extends", "write a file that extends the ones that you want");
  }
  const files = lineageOf(request);
  const written = files.map(({ root, route }) => withLongSections(withPluginPathsFrom(route, root))).reduce(mergeManifests);
  const merged = applyOverrides(written, request.overrides.filter(isAboutFamily));
  const matrix = readMatrix(merged);
  return { merged, parents: files.slice(0, -1), matrix, targets: targetsOf(narrowed(matrix, request.overrides)) };
}
__name(readFamily, "readFamily");
function warnOfLostValues(merged, matrix, parents, findings) {
  const isInParent = /* @__PURE__ */ __name((node) => parents.some(({ name }) => name === node?.at?.file), "isInParent");
  for (const [key, values] of matrix) {
    const path = splitKeys(key, merged);
    const own = nodeAt(merged, path);
    if (!own || isInParent(own) || !values.every(isInParent)) continue;
    const fix = `write matrix: { ${key}: null } to leave it out of the matrix`;
    findings.warn(path, `a parent's matrix sets ${key}, so this value is not used`, fix);
  }
}
__name(warnOfLostValues, "warnOfLostValues");
function mergeManifests(earlier, later) {
  return mergeMaps(withoutOtherRootSize(earlier, later), withLongSections(later));
}
__name(mergeManifests, "mergeManifests");
function isAboutFamily(setting) {
  return /^\s*(matrix|overrides)\s*[.[=]/.test(setting);
}
__name(isAboutFamily, "isAboutFamily");
function narrowed(matrix, settings) {
  const axes = [...matrix].map(([key, values]) => {
    const own = settings.filter((setting) => setting.split("=", 1)[0]?.trim() === key);
    if (own.length === 0) return [key, values];
    const empty = { kind: "map", entries: /* @__PURE__ */ new Map() };
    const value = nodeAt(applyOverrides(empty, own), splitKeys(key, empty));
    const single = readMatrix(nest(["matrix", key], { kind: "list", items: value ? [value] : [] }));
    return [key, single.get(key) ?? []];
  });
  return new Map(axes);
}
__name(narrowed, "narrowed");
function withSettingIfItFits(root, setting) {
  try {
    return applyOverrides(root, [setting]);
  } catch (error) {
    if (error instanceof InputError) return root;
    throw error;
  }
}
__name(withSettingIfItFits, "withSettingIfItFits");

// src/engine/graph/node.ts
function nameOf(task) {
  return typeof task === "string" ? task : task.name;
}
__name(nameOf, "nameOf");

// src/manifest/external/load.ts
import { basename as basename2 } from "node:path";
import { pathToFileURL } from "node:url";

// src/manifest/external/checks.ts
function pluginFault(plugin, others) {
  if (!isRecord(plugin) || typeof plugin.plan !== "function") return "its default export has no plan function";
  const { name, schema, tasks } = plugin;
  if (typeof name !== "string" || !/^\w+$/.test(name)) return "its name is not letters, digits and underscores";
  if (others.plugins.some((other) => other.name === name)) return `there is already a plugin named ${name}`;
  if (!isRecord(schema)) return "it has no schema";
  if (JSON.stringify(schema).includes('"$ref":')) return "its schema uses $ref, so share the part as a value instead";
  try {
    compileSchema(schema);
  } catch (error) {
    return `its schema is not valid: ${messageOf(error)}`;
  }
  if (!Array.isArray(tasks)) return "it has no list of tasks";
  const taken = new Set(taskNames(others));
  const clash = tasks.find((task) => isRecord(task) && taken.has(String(task.name)));
  if (clash) return `there is already a task named ${clash.name}, so give yours another name and use draft.replace`;
  return tasks.map(taskFault).find((fault) => fault !== void 0);
}
__name(pluginFault, "pluginFault");
function taskFault(task) {
  if (!isRecord(task) || typeof task.name !== "string" || !/^[a-z0-9]+(-[a-z0-9]+)*$/.test(task.name)) {
    return "a task has no name in kebab-case";
  }
  if (typeof task.description !== "string") return `task ${task.name} has no description`;
  if (!phases.some((phase) => phase === task.phase)) return `task ${task.name} needs a phase of ${phases.join(", ")}`;
  if (typeof task.run !== "function") return `task ${task.name} has no run function`;
  if (task.cacheInputs && typeof task.cacheInputs !== "function")
    return `cacheInputs of task ${task.name} is not a function`;
  const key = ["predecessors", "successors"].find((each) => {
    const edges = task[each];
    return edges && !(typeof edges === "function" && isEdgeList(edges()));
  });
  return key && `${key} of task ${task.name} is not a function that returns tasks or their names`;
}
__name(taskFault, "taskFault");
function isEdgeList(edges) {
  return Array.isArray(edges) && edges.every((edge) => typeof edge === "string" || isRecord(edge) && "phase" in edge);
}
__name(isEdgeList, "isEdgeList");
function taskNames({ providers: providers2, plugins: plugins2 }) {
  return [...providers2, ...plugins2].flatMap(({ tasks }) => tasks.map(({ name }) => name));
}
__name(taskNames, "taskNames");
function withPlanningChecks(plugin, code, others) {
  const known = [...taskNames(others), ...plugin.tasks.map(({ name }) => name)];
  const path = ["plugins", plugin.name];
  return {
    name: plugin.name,
    schema: plugin.schema,
    tasks: plugin.tasks,
    plan(draft, settings) {
      const existing = /* @__PURE__ */ __name((task) => {
        const name = nameOf(task);
        if (known.includes(name) || draft.has(name)) return name;
        const suggestion = nearest(name, known);
        const fix = suggestion ? `write ${suggestion} in the plugin` : "use a name that a dry run lists";
        draft.warn(path, `the plugin ${plugin.name} names the task ${name}, but no task has that name`, fix);
        return name;
      }, "existing");
      const checking = {
        ...draft,
        add: /* @__PURE__ */ __name((...tasks) => draft.add(...tasks.map((task) => checkedTask(task, code))), "add"),
        remove: /* @__PURE__ */ __name((...tasks) => draft.remove(...tasks.map(existing)), "remove"),
        replace: /* @__PURE__ */ __name((task, replacement) => draft.replace(existing(task), checkedTask(replacement, code)), "replace"),
        onRollback: /* @__PURE__ */ __name((task, counter) => draft.onRollback(existing(task), checkedTask(counter, code)), "onRollback")
      };
      try {
        const outcome = plugin.plan(checking, settings);
        if (outcome instanceof Promise) {
          outcome.catch(() => {
          });
          throw new Error("plan must not be async");
        }
      } catch (error) {
        const problem = `the plugin ${plugin.name} failed while planning: ${messageOf(error)}`;
        draft.error(path, problem, "correct the plugin or its settings");
      }
    }
  };
}
__name(withPlanningChecks, "withPlanningChecks");
function checkedTask(task, code) {
  const fault = taskFault(task);
  if (fault) throw new Error(fault);
  const { cacheInputs } = task;
  if (!cacheInputs) return task;
  return {
    ...task,
    cacheInputs: /* @__PURE__ */ __name(async (context) => ({ files: await describeInputs(code), own: await cacheInputs(context) }), "cacheInputs")
  };
}
__name(checkedTask, "checkedTask");

// src/manifest/external/imports.ts
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname as dirname3, join as join3, relative } from "node:path";
var relativeImport = /\b(?:from|import|require)\s*\(?\s*["'](\.\.?\/[^"']+)["']/g;
function codeFilesOf(plugin) {
  if (statSync(plugin.path).isDirectory()) return [plugin];
  const paths = /* @__PURE__ */ new Set([plugin.path]);
  for (const path of paths) {
    for (const [, specifier = ""] of readFileSync(path, "utf8").matchAll(relativeImport)) {
      try {
        paths.add(createRequire(path).resolve(specifier));
      } catch {
      }
    }
  }
  return [...paths].map((path) => ({ path, name: join3(dirname3(plugin.name), relative(dirname3(plugin.path), path)) }));
}
__name(codeFilesOf, "codeFilesOf");

// src/manifest/external/locate.ts
import { existsSync, readFileSync as readFileSync2 } from "node:fs";
import { createRequire as createRequire2 } from "node:module";
import { dirname as dirname4, join as join4, resolve as resolve2 } from "node:path";
function locatePlugin(specifier, request) {
  const manifestFile = resolve2(request.workingDirectory, request.file);
  if (/^\.{0,2}\//.test(specifier)) {
    const source2 = movedFile(request, resolve2(dirname4(manifestFile), specifier));
    if (isForbidden(source2)) return { problem: "may not be read", fix: forbiddenFix };
    return existsSync(source2) ? resolveEntryPoint(source2, "") : { fix: `create ${source2}, or correct the path` };
  }
  const [, name, subpath = ""] = /^((?:@[\w.-]+\/)?\w[\w.-]*)(\/.+)?$/.exec(specifier) ?? [];
  const source = [manifestFile, join4(request.workingDirectory, "package.json")].flatMap((from) => name ? (createRequire2(from).resolve.paths(name) ?? []).map((each) => join4(each, name)) : []).find(existsSync);
  if (source) return resolveEntryPoint(source, subpath);
  return { fix: `install it beside the manifest or in the working directory, or write ./${specifier} for a file` };
}
__name(locatePlugin, "locatePlugin");
function resolveEntryPoint(source, subpath) {
  try {
    const packageFile = join4(source, "package.json");
    const { exports } = existsSync(packageFile) ? JSON.parse(readFileSync2(packageFile, "utf8")) : { exports: null };
    const target = importTarget(
      isRecord(exports) ? exports[`.${subpath}`] ?? (!subpath && exports) : !subpath && exports
    );
    return { entry: createRequire2(packageFile).resolve(join4(source, target ?? subpath)), source };
  } catch {
    return { fix: `see that the exports or main of ${source} name a file that is there` };
  }
}
__name(resolveEntryPoint, "resolveEntryPoint");
function importTarget(target) {
  if (typeof target === "string") return target;
  return Object.entries(isRecord(target) ? target : {}).filter(([condition]) => ["node", "import", "default", "require"].includes(condition)).map(([, inner]) => importTarget(inner)).find((file) => file !== void 0);
}
__name(importTarget, "importTarget");

// src/manifest/external/toolkit.ts
var toolkit = Object.freeze({ version, BuildError, atLeast, pluginSettings, shellQuote, slot });

// src/manifest/external/load.ts
async function loadExternalPlugins(root, request, builtIn, findings) {
  const plugins2 = [];
  const files = [];
  const list = childOf(root, "external_plugins");
  for (const [index, entry] of [...list?.kind === "list" ? childrenOf(list) : []].entries()) {
    if (entry.kind !== "scalar" || entry.value === null || entry.typed === "") continue;
    const path = ["external_plugins", index];
    const specifier = entry.typed;
    const found = locatePlugin(specifier, request);
    if ("fix" in found) {
      findings.error(path, `the plugin ${specifier} ${found.problem ?? "was not found"}`, found.fix);
      continue;
    }
    try {
      const exported = await importPlugin(found.entry);
      const others = { ...builtIn, plugins: [...builtIn.plugins, ...plugins2] };
      const fault = pluginFault(exported, others);
      if (fault) throw new Error(fault);
      const plugin = exported;
      if (!nodeAt(root, ["plugins", plugin.name])) {
        findings.warn(path, `the plugin ${plugin.name} is loaded but not on`, `add ${plugin.name}: {} under plugins`);
      }
      plugins2.push(
        withPlanningChecks(plugin, codeFilesOf({ path: found.source, name: basename2(found.source) }), others)
      );
      files.push(...codeFilesOf({ path: found.source, name: specifier }));
    } catch (error) {
      const problem = `the plugin ${specifier} cannot be loaded: ${messageOf(error).split("\n", 1)[0]}`;
      findings.error(path, problem, "correct the plugin; docs/writing-plugins.md shows its form");
    }
  }
  findings.throwErrors();
  return { plugins: plugins2, files };
}
__name(loadExternalPlugins, "loadExternalPlugins");
async function importPlugin(file) {
  const module = await import(pathToFileURL(file).href);
  let exported = module;
  while (isRecord(exported) && "default" in exported && exported.default !== exported) exported = exported.default;
  return typeof exported === "function" ? await exported(toolkit) : exported;
}
__name(importPlugin, "importPlugin");

// src/manifest/read.ts
import { readFile } from "node:fs/promises";

// src/debian/archive/mirrors.ts
function chooseMirrors(release, architecture, chosen, defaultMirror = `http://default-mirror.invalid/${release.distribution}`) {
  const defaults = release.distribution === "debian" ? { main: defaultMirror, security: `${defaultMirror}-security` } : ubuntuMirrors(defaultMirror, architecture);
  return { main: chosen.mirror ?? defaults.main, security: chosen.security ?? defaults.security };
}
__name(chooseMirrors, "chooseMirrors");
function ubuntuMirrors(archive, architecture) {
  if (architecture === "amd64" || architecture === "i386") {
    return { main: archive, security: archive.replace("//archive.", "//security.") };
  }
  const ports = `${archive.replace("//archive.", "//ports.")}-ports`;
  return { main: ports, security: ports };
}
__name(ubuntuMirrors, "ubuntuMirrors");

// src/manifest/checks.ts
function checkProviderLists({ system, volume }, provider, findings) {
  const choices = [
    [["system", "architecture"], system.architecture, provider.architectures],
    [["system", "bootloader"], system.bootloader, provider.bootloaders],
    [["volume", "backing"], volume?.backing, provider.backings],
    [["volume", "partitions", "type"], volume?.partitions.type, provider.tables]
  ];
  const refused = choices.filter(([, chosen, offered]) => chosen !== void 0 && !offered.includes(chosen));
  for (const [path, chosen, offered] of refused) {
    const problem = `${formatPath(path)} cannot be ${chosen} for provider ${provider.name}`;
    findings.error(path, problem, `write ${offered.join(" or ")}`);
  }
  return refused.length === 0;
}
__name(checkProviderLists, "checkProviderLists");
function checkManifest(manifest, findings) {
  const { name, provider, bootstrapper, volume, tags } = manifest;
  if (Buffer.byteLength(name) > 200) findings.error(["name"], "name is longer than 200 bytes", "shorten it");
  if (bootstrapper["no-check-gpg"]) {
    findings.error(
      ["bootstrapper", "no-check-gpg"],
      "signatures are always checked, so no-check-gpg cannot be true",
      "remove it, and name your mirror's key in bootstrapper.keyring"
    );
  }
  for (const [index, excluded] of bootstrapper.exclude_packages.entries()) {
    if (!bootstrapper.include_packages.includes(excluded)) continue;
    const problem = `${excluded} is both included and excluded`;
    findings.error(["bootstrapper", "exclude_packages", index], problem, "remove it from one of the two lists");
  }
  checkSystem(manifest, findings);
  if (Object.keys(tags).length > 0 && provider.name !== "ec2") {
    findings.warn(["tags"], `tags are for ec2, and provider ${provider.name} ignores them`, "remove them");
  }
  if (volume) checkLogicalVolume(volume, findings);
  if (volume && "size" in volume) {
    findings.error(
      ["volume", "size"],
      "volume.size and partitions.root.size say the same thing",
      "keep one of the two"
    );
  }
}
__name(checkManifest, "checkManifest");
function checkSystem({ provider, system, volume }, findings) {
  if (system.userspace_architecture && system.architecture === "arm64") {
    const problem = "an arm64 kernel cannot run i386 programs";
    findings.error(["system", "userspace_architecture"], problem, "remove it, or set architecture to amd64");
  }
  if (!volume && findings.isInFile(["system", "boot_mode"])) {
    findings.warn(["system", "boot_mode"], `provider ${provider.name} makes no disk to boot`, "remove boot_mode");
  }
  if (["C", "POSIX"].includes(system.locale) && !["UTF-8", "ANSI_X3.4-1968"].includes(system.charmap)) {
    const problem = `the locale ${system.locale} is ASCII or UTF-8, so this charmap is ignored`;
    findings.warn(["system", "charmap"], problem, "write UTF-8, or name a locale such as en_US");
  }
  if (system.timezone !== "UTC") checkTimeZone(system.timezone, findings);
}
__name(checkSystem, "checkSystem");
function checkTimeZone(name, findings) {
  const path = ["system", "timezone"];
  try {
    const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions();
    if (timeZone === name || timeZone.toLowerCase() !== name.toLowerCase()) return;
    findings.error(path, `the time zone ${name} is not spelled as its file is`, `write ${timeZone}`);
  } catch {
    const suggestion = nearest(name, Intl.supportedValuesOf("timeZone")) ?? "a name such as Europe/Berlin";
    findings.warn(
      path,
      `${name} is not a known time zone, and a build fails unless the image has it`,
      `write ${suggestion}`
    );
  }
}
__name(checkTimeZone, "checkTimeZone");
function checkLogicalVolume(volume, findings) {
  for (const key of ["volumegroup", "logicalvolume"]) {
    if (volume.backing === "lvm" && volume[key] === void 0) {
      findings.error(["volume", "backing"], `backing lvm needs volume.${key}`, `add ${key}`);
    } else if (volume.backing !== "lvm" && volume[key] !== void 0) {
      findings.warn(["volume", key], `backing ${volume.backing} ignores ${key}`, "remove it, or write backing: lvm");
    }
  }
}
__name(checkLogicalVolume, "checkLogicalVolume");
function checkRelease(written, release, facts, findings) {
  const path = ["system", "release"];
  if (release.retired) {
    findings.warn(
      path,
      `${release.codename} is retired: it gets no security updates, and building it is untested`,
      "move to a current release such as trixie, or set packages.mirror to a mirror that still has it"
    );
  }
  if (isAlias(written) && written !== "unstable" && !facts) {
    findings.warn(
      path,
      `this plan takes ${written} to be ${release.codename}; a build uses what the archive calls ${written} on that day`,
      `write ${release.codename} to stay with one release`
    );
  }
}
__name(checkRelease, "checkRelease");

// src/manifest/complete.ts
function complete(value, { provider, plugins: plugins2, request }) {
  const { volume: writtenVolume, ...manifest } = value;
  const { system, packages } = manifest;
  const volume = writtenVolume && makesDisk(provider) ? withExtras(writtenVolume) : void 0;
  return deepFreeze({
    ...manifest,
    system: { ...system, boot_mode: system.boot_mode ?? defaultBootMode(system, volume) },
    packages: sortInstallList(packages, request),
    plugins: Object.fromEntries(plugins2.map(({ name }) => [name, manifest.plugins[name]])),
    ...volume && { volume }
  });
}
__name(complete, "complete");
function sortInstallList({ install, remove = [], ...rest }, request) {
  const words = install.filter((entry) => typeof entry === "string");
  return {
    ...rest,
    install: words.filter((word) => !isRemoval(word)).map((word) => movedFile(request, word)),
    downloads: install.filter((entry) => typeof entry !== "string"),
    remove: [...remove, ...words.filter(isRemoval).map((word) => word.slice(0, -1))]
  };
}
__name(sortInstallList, "sortInstallList");
function withExtras({ partitions: { type, root, boot, swap, ...others }, ...volume }) {
  const extras = others;
  return { ...volume, partitions: { type, root, ...boot && { boot }, ...swap && { swap }, extras } };
}
__name(withExtras, "withExtras");
function defaultBootMode({ bootloader, architecture }, volume) {
  if (bootloader !== "grub") return "bios";
  if (architecture === "arm64") return "uefi";
  return architecture === "amd64" && volume?.partitions.type === "gpt" ? "hybrid" : "bios";
}
__name(defaultBootMode, "defaultBootMode");

// src/manifest/read.ts
async function readManifest(composition, findings, options2) {
  const { request, facts, extensions } = options2;
  const chosen = chooseSchema(composition.root, extensions);
  const { schema } = chosen;
  const root = withPluginDefaults(withOwnPaths(composition.root, schema, composition.parents), chosen);
  const written = conform(withoutMetaKeys(root), schema, findings);
  const directory = manifestDirectory(request);
  const sources = { root, schema, written, builtIn: { manifest_dir: directory }, now: new Date(request.startedAt) };
  const archive = chooseArchive(new Variables(sources), facts);
  const { main = "unknown", security = "unknown" } = archive?.mirrors ?? {};
  const variables = new Variables({
    ...sources,
    builtIn: { apt_mirror: main, apt_security: security, ...sources.builtIn }
  });
  const expanded = variables.expandManifest(findings);
  const checked = checkValue(expanded, schema, findings, {
    manifest: directory,
    "working-directory": request.workingDirectory,
    moved: request.movedFiles
  });
  const plannable = plannableOf({ ...chosen, root, checked, archive }, findings, options2);
  if (plannable) {
    await checkTemplates(plannable, variables, findings);
    warnOfUnreadSettings(composition, variables, findings);
  }
  const effective = variables.withDroppedValues(written);
  for (const path of redactedPaths(effective, schema, variables.secretNames)) refuseRedacted(path, findings);
  const redacted = redact(effective, schema, variables.secretNames);
  const secrets = [...checked.secrets, ...variables.secrets];
  const { files, outputs } = checked;
  return { root, schema, effective, redacted, expanded, files, outputs, secrets, variables, plannable };
}
__name(readManifest, "readManifest");
function plannableOf({ root, schema, provider, plugins: plugins2, checked: { value, faulty }, archive }, findings, { request, facts }) {
  if (!provider || !faulty.every(isIsolatedFault)) return void 0;
  if (!archive) {
    const problem = `the archive now gives this name to ${facts?.codename}, which this version does not know`;
    findings.error(["system", "release"], problem, "write a codename, or update bootstrap-vz");
    return void 0;
  }
  if (!makesDisk(provider) && root.entries.has("volume")) {
    findings.warn(["volume"], `provider ${provider.name} makes no disk, so it ignores volume`, "remove volume");
  }
  const valid = plugins2.filter(({ name }) => !faulty.some(([section, key]) => section === "plugins" && key === name));
  const manifest = complete(withDefaultsFor(faulty, value, schema), { provider, plugins: valid, request });
  checkManifest(manifest, findings);
  checkPackages(manifest, findings);
  checkRelease(manifest.system.release, archive.release, facts, findings);
  if (!checkProviderLists(manifest, provider, findings)) return void 0;
  return { manifest, ...archive, provider, plugins: valid };
}
__name(plannableOf, "plannableOf");
async function checkTemplates({ manifest, plugins: plugins2 }, variables, findings) {
  for (const { name, templates } of plugins2) {
    for (const template of templates?.(manifest.plugins[name]) ?? []) {
      const text = "text" in template ? template.text : await readFile(template.file, "utf8").catch(() => "");
      variables.checkTemplate(text, ["plugins", name, ...template.at], findings);
    }
  }
}
__name(checkTemplates, "checkTemplates");
function warnOfUnreadSettings({ root, decidingKeys }, variables, findings) {
  const names = [...root.entries].flatMap(
    ([key, node]) => key.startsWith("x-") ? scalarPaths(plain(node), [key]) : []
  );
  const read = [...decidingKeys, ...names.filter((name) => variables.hasRead(name))];
  for (const name of names.filter((each) => !read.includes(each))) {
    const node = nodeAt(root, name.split("."));
    if (!node || node.at) continue;
    const similar = nearest(name, read);
    findings.warn(
      name.split("."),
      `nothing reads ${name}`,
      similar ? `write ${similar}` : `remove it, or use it as {${name}}`
    );
  }
}
__name(warnOfUnreadSettings, "warnOfUnreadSettings");
function refuseRedacted(path, findings) {
  const key = path.map((part) => String(part).includes(".") ? `"${part}"` : part).join(".");
  findings.refuse(
    path,
    `${key} holds ${secretMarker}, which stands for a secret that was left out of a saved manifest`,
    `give the real value with --set ${key}=VALUE, or with the action's input set`
  );
}
__name(refuseRedacted, "refuseRedacted");
function isIsolatedFault([section, key]) {
  const decisive = ["release", "architecture", "userspace_architecture", "bootloader", "boot_mode"];
  if (key === void 0) return false;
  if (section === "system") return !decisive.includes(String(key));
  return ["bootstrapper", "packages", "plugins", "tags", "boot_test"].includes(String(section));
}
__name(isIsolatedFault, "isIsolatedFault");
function withDefaultsFor(faulty, value, schema) {
  const manifest = structuredClone(value);
  for (const [name = "", key = ""] of faulty) {
    const section = valueAt(manifest, [name]);
    const fallback = schemaAt(schema, [name, key]).default;
    if (fallback === void 0) delete section[key];
    else section[key] = structuredClone(fallback);
  }
  return manifest;
}
__name(withDefaultsFor, "withDefaultsFor");
function withPluginDefaults(root, { provider, plugins: plugins2 }) {
  const isUnset = /* @__PURE__ */ __name((keys) => {
    const closest = closestNode(root, keys);
    return !nodeAt(root, keys) && (closest.kind === "map" || closest.kind === "scalar" && closest.value === null);
  }, "isUnset");
  const defaults = plugins2.flatMap((plugin) => Object.entries((provider && plugin.defaults?.(provider.name)) ?? {}));
  const settings = defaults.flatMap(([key, value]) => isUnset(key.split(".")) ? `${key}=${value}` : []);
  return applyOverrides(root, settings);
}
__name(withPluginDefaults, "withPluginDefaults");
function withoutMetaKeys(root) {
  return { ...root, entries: new Map([...root.entries].filter(([key]) => key !== "$schema" && !key.startsWith("x-"))) };
}
__name(withoutMetaKeys, "withoutMetaKeys");
function chooseArchive(variables, facts = {}) {
  const release = findRelease(variables.valueOf("system.release") ?? "", facts.codename);
  const chosen = { mirror: variables.valueOf("packages.mirror"), security: variables.valueOf("packages.security") };
  const architecture = variables.valueOf("system.architecture") ?? "";
  return release && { release, mirrors: chooseMirrors(release, architecture, chosen, facts.defaultMirror) };
}
__name(chooseArchive, "chooseArchive");

export {
  nameOf,
  loadExternalPlugins,
  mostTargets,
  UnknownTarget,
  chooseTarget,
  targetNeeded,
  listOfTargets,
  readParents,
  composeManifest,
  targetNamesOf,
  readManifest
};
