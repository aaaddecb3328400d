import {
  allows,
  checkExpansion,
  closestNode,
  formatPath,
  hideUrlSecrets,
  limits,
  narrow,
  nodeAt,
  parseSize,
  positionOf,
  rewrite,
  schemaAt,
  schemaOfChild,
  secretsOf,
  spellSize,
  tooDeep,
  tooMany,
  typeOf,
  typesOf,
  valueAt
} from "./shared.engine.as-user.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  Redactor,
  distinctiveLength
} from "./shared.support.redact.js";
import {
  isRecord
} from "./shared.support.json.js";
import {
  isUrl
} from "./shared.support.quote.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/outputs.ts
import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
function findClashes(outputs, inputs) {
  const used = new Map(
    inputs.flatMap((input) => [entryOf(input.path), realOf(input.path)].map((path) => [path, input]))
  );
  return outputs.flatMap((output) => {
    const path = entryOf(output.path);
    const victim = used.get(path);
    if (victim)
      return [{ output, victim, problem: `${output.role} would replace ${output.path}, which is ${victim.role}` }];
    used.set(path, output);
    return [];
  });
}
__name(findClashes, "findClashes");
function entryOf(path) {
  return join(realOf(dirname(path)), basename(path));
}
__name(entryOf, "entryOf");
function realOf(path) {
  try {
    return realpathSync(path);
  } catch {
    return path === dirname(path) ? path : entryOf(path);
  }
}
__name(realOf, "realOf");

// src/recipe/detect.ts
function isRecipe(text) {
  const hasTopKey = /* @__PURE__ */ __name((keys) => new RegExp(`(^|\\}\\})\uFEFF?["']?(${keys})["']?[ \\t]*:`, "m").test(text), "hasTopKey");
  if (hasTopKey("provider|system")) return false;
  return hasTopKey("actions|architecture") || /\bactions["']?\s*:/.test(text) && /\baction["']?\s*:/.test(text);
}
__name(isRecipe, "isRecipe");

// src/document/findings.ts
import { isAbsolute } from "node:path";
var Findings = class {
  static {
    __name(this, "Findings");
  }
  #root;
  #found = /* @__PURE__ */ new Map();
  #redactor = new Redactor();
  constructor(root) {
    this.#root = root;
  }
  /** A message may quote a value into which a secret was filled. */
  hide(secrets) {
    this.#redactor.add(secrets.filter(({ length }) => length >= distinctiveLength));
  }
  error(path, problem, fix) {
    this.#add("error", positionOf(this.#root, path), problem, fix);
  }
  warn(path, problem, fix) {
    this.#add("warning", positionOf(this.#root, path), problem, fix);
  }
  /** A dry run warns; a real build stops before it starts. */
  refuse(path, problem, fix) {
    this.#add("refusal", positionOf(this.#root, path), problem, fix);
  }
  /** An absolute path may exist on the build host alone, so a dry run only warns of it. */
  missingFile(path, written, absolute) {
    if (isAbsolute(written)) {
      this.refuse(path, `${written} does not exist on this host`, "put it on the build host, or correct the path");
    } else {
      this.error(path, `${written} does not exist`, `create ${absolute}, or correct the path`);
    }
  }
  /** Reports a fault of the key itself rather than of its value. */
  aboutKey(kind, path, problem, fix) {
    const { keyAt, at } = closestNode(this.#root, path);
    this.#add(kind, keyAt ?? at, problem, fix);
  }
  /** A warning that is not given now, since it matters only to some uses of the plan. */
  draftWarning(path, problem, fix) {
    return { severity: "warning", at: positionOf(this.#root, path), problem: printable(problem), fix: printable(fix) };
  }
  /** Whether the file has this key, rather than an override. */
  isInFile(path) {
    return nodeAt(this.#root, path)?.keyAt !== void 0;
  }
  get warnings() {
    return this.#list("warning");
  }
  get refusals() {
    return this.#list("refusal");
  }
  /** The errors, together with the warnings, since an ignored key often explains a missing one. */
  failure() {
    return new InputError(this.#list("error", "warning"));
  }
  throwErrors() {
    if (this.#list("error").length > 0) throw this.failure();
  }
  #add(kind, at, problem, fix) {
    const diagnostic = {
      severity: kind === "warning" ? "warning" : "error",
      at,
      problem: printable(at ? problem : `${problem} (set by an override)`),
      fix: printable(fix)
    };
    this.#found.set(JSON.stringify(diagnostic), { kind, diagnostic });
  }
  #list(...kinds) {
    return [...this.#found.values()].filter(({ kind }) => kinds.includes(kind)).map(({ diagnostic }) => ({ ...diagnostic, problem: this.#redactor.maskValues(diagnostic.problem) })).sort((a, b) => (a.at?.line ?? 0) - (b.at?.line ?? 0) || (a.at?.column ?? 0) - (b.at?.column ?? 0));
  }
};
function printable(text) {
  return hideUrlSecrets(text).replace(
    new RegExp("\\p{Cc}", "gu"),
    (character) => `\\x${Buffer.from(character, "latin1").toString("hex")}`
  );
}
__name(printable, "printable");

// src/document/yaml.ts
import { Composer, isAlias, isScalar, isSeq, Lexer, Parser } from "./vendor/yaml.js";

// src/document/syntax.ts
var notUtf8 = ["this text is not UTF-8, and its code page cannot be told", "save the file as UTF-8"];
var noBreakSpace = ["this line has a no-break space, as web pages do", "type plain spaces instead"];
var visibleCauses = [
  [/^<{7} /, ["a merge conflict starts here", "keep one side of it, and remove the markers"]],
  [/^```/, ["this is the fence of a Markdown code block", "remove the lines that start with ```"]],
  [/\u00a0/, noBreakSpace],
  [/\uFFFD/, notUtf8]
];
var Syntax = class {
  static {
    __name(this, "Syntax");
  }
  #text;
  #file;
  #options;
  #lineStarts;
  #faults = [];
  constructor(text, file, options = {}) {
    this.#text = text;
    this.#file = file;
    this.#options = options;
    this.#lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  }
  position(offset) {
    let [low, high] = [0, this.#lineStarts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#lineStarts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.#file, line: low + 1, column: offset - (this.#lineStarts[low] ?? 0) + 1 };
  }
  fault(at, problem, fix) {
    this.#faults.push({ severity: "error", at, problem: printable(problem), fix });
  }
  /** The error for the offset at which a parser gave up. Later errors follow from the first, and are left out. */
  parseError(offset, explain2) {
    const at = this.position(offset);
    const line = this.#text.slice(offset - at.column + 1).split("\n", 1)[0] ?? "";
    const [problem, fix] = visibleCauses.find(([sign]) => sign.test(line))?.[1] ?? explain2(line);
    return InputError.of(printable(problem), fix, at);
  }
  scalar(value, typed, at) {
    if (typed.includes("\uFFFD")) this.fault(at, ...notUtf8);
    if (typed.includes("\0")) this.fault(at, "this text holds a NUL character", "remove it");
    return { kind: "scalar", value, typed, at };
  }
  addEntry(entries, key, keyAt, value) {
    const first = entries.get(key)?.keyAt;
    const { onRepeatedKey } = this.#options;
    if (first && !onRepeatedKey) {
      this.fault(keyAt, `the key ${key} is repeated: it is also on line ${first.line}`, "keep one of the two");
    } else if (key.includes("\xA0")) {
      this.fault(keyAt, ...noBreakSpace);
    } else if (key === "__proto__") {
      this.fault(keyAt, "__proto__ cannot be a key", "rename it");
    } else {
      if (first) onRepeatedKey?.(key, keyAt);
      entries.set(key, { ...value, keyAt });
    }
  }
  empty() {
    return InputError.of(
      "the file is empty",
      "check that this is the right file and that it was saved",
      this.position(0)
    );
  }
  finish(root) {
    if (this.#faults.length > 0) throw new InputError(this.#faults.slice(0, 100));
    checkExpansion(root);
    return root;
  }
};

// src/document/yaml.ts
function parseYaml(text, file, options) {
  const syntax = new Syntax(text, file, options);
  const composer = new Composer({ version: "1.1", uniqueKeys: false });
  const documents = [...composer.compose(tokenize(text, syntax), true, text.length)];
  const [parseError] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings.filter(isUnknownTag)]);
  if (parseError) throw syntax.parseError(parseError.pos[0], (line) => explain(parseError, line));
  const [first, second] = documents.filter(hasContent);
  if (!first) throw syntax.empty();
  if (second) {
    const fix = "remove the --- before it, or move it to a file of its own";
    syntax.fault(syntax.position(second.range[0]), "a second document starts here, but a file holds one", fix);
  }
  return syntax.finish(new Converter(syntax).convert(first.contents, syntax.position(0)));
}
__name(parseYaml, "parseYaml");
function* tokenize(text, syntax) {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > limits.depth + 2) throw tooDeep(syntax.position(parser.offset));
  }
  yield* parser.end();
}
__name(tokenize, "tokenize");
var isUnknownTag = /* @__PURE__ */ __name(({ code }) => code === "TAG_RESOLVE_FAILED", "isUnknownTag");
function hasContent({ contents }) {
  return contents !== null && !(isScalar(contents) && contents.value === null);
}
__name(hasContent, "hasContent");
function explain({ code, message }, line) {
  const quote2 = "put the value in single quotes";
  if (code === "TAB_AS_INDENT" || /^ *\t/.test(line)) {
    return ["this line is indented with a tab, which YAML does not allow", "indent with spaces"];
  }
  if (code === "TAG_RESOLVE_FAILED") return ["YAML takes a value that starts with ! for a tag", quote2];
  if (code === "BAD_DQ_ESCAPE") return ["within double quotes a backslash starts an escape, and this is none", quote2];
  if (/(:|-) +\{[%\w.]+\}/.test(line)) return ["YAML takes a value that starts with { for a map", quote2];
  return [
    `this is not valid YAML: ${message.replace(/(?<=\w): .*/s, "")}`,
    `line up the keys of each map, close every quote and bracket, and if it holds ": " or starts with a symbol, ${quote2}`
  ];
}
__name(explain, "explain");
var Converter = class {
  static {
    __name(this, "Converter");
  }
  #syntax;
  #anchors = /* @__PURE__ */ new Map();
  #merged = 0;
  constructor(syntax) {
    this.#syntax = syntax;
  }
  convert(parsed, fallback) {
    const at = parsed?.range ? this.#syntax.position(parsed.range[0]) : fallback;
    const nothing = { kind: "scalar", value: null, typed: "", at };
    if (parsed === null) return nothing;
    if (isAlias(parsed)) {
      const target = this.#anchors.get(parsed.source);
      if (target) return { ...target, at };
      const fix = "define the anchor first with &name, or put a value that starts with * in quotes";
      this.#syntax.fault(at, "this alias names no anchor that ends before it", fix);
      return nothing;
    }
    let node;
    if (isScalar(parsed)) node = this.#syntax.scalar(...scalar(parsed), at);
    else if (isSeq(parsed)) node = { kind: "list", items: parsed.items.map((item) => this.#item(item, at)), at };
    else node = { kind: "map", entries: this.#entries(parsed.items, at), at };
    if (parsed.anchor) this.#anchors.set(parsed.anchor, node);
    return node;
  }
  /** The items of `!!omap` and `!!pairs` are bare pairs. */
  #item(item, at) {
    return "key" in item ? { kind: "map", entries: this.#entries([item], at), at } : this.convert(item, at);
  }
  #entries(pairs, at) {
    const own = /* @__PURE__ */ new Map();
    const inherited = /* @__PURE__ */ new Map();
    for (const pair of pairs) {
      const key = this.convert(pair.key, at);
      const keyAt = key.at ?? at;
      const value = this.convert(pair.value, keyAt);
      if (key.kind !== "scalar") {
        this.#syntax.fault(keyAt, "a list or map cannot be a key", "put text that starts with { or [ in quotes");
      } else if (isScalar(pair.key) && pair.key.type === "PLAIN" && key.typed === "<<") {
        this.#merge(value, inherited, keyAt);
      } else {
        this.#syntax.addEntry(own, key.typed, keyAt, value);
      }
    }
    return new Map([...inherited, ...own]);
  }
  #merge(value, into, at) {
    for (const source of value.kind === "list" ? value.items : [value]) {
      if (source.kind !== "map") {
        this.#syntax.fault(at, "<< merges maps only", "give it the alias of a map, or a list of those");
        return;
      }
      this.#merged += source.entries.size;
      if (this.#merged > limits.values) throw tooMany(at);
      for (const [key, child] of source.entries) if (!into.has(key)) into.set(key, child);
    }
  }
};
function scalar({ value, source: typed = "" }) {
  if (value === null || typeof value === "string") return [value, value ?? typed];
  if (typeof value === "boolean" && typed.length > 1) return [value, typed];
  return [typeof value === "number" && Number.isFinite(value) ? value : typed, typed];
}
__name(scalar, "scalar");

// src/document/conform.ts
function conform(node, schema, findings, path = []) {
  if (node.kind === "map") return conformMap(node, narrow(schema, "object"), findings, path);
  if (node.kind === "list") {
    const items = schemaOfChild(narrow(schema, "array"), 0) ?? {};
    return node.items.map((item, index) => conform(item, items, findings, [...path, index]));
  }
  if (node.value !== null || allows(schema, "null")) return conformScalar(node, schema);
  if (allows(schema, "object")) return conform({ kind: "map", entries: /* @__PURE__ */ new Map() }, schema, findings, path);
  return allows(schema, "array") && typeof path.at(-1) === "string" ? [] : null;
}
__name(conform, "conform");
function conformScalar({ value, typed }, whole) {
  if (typeof value !== "string" && (allows(whole, typeOf(value)) || !allows(whole, "string"))) return value;
  const schema = narrow(whole, "string");
  const bytes = schema["x-size"] && parseSize(typed);
  if (bytes !== void 0) return spellSize(bytes);
  if (schema.enum?.includes(typed)) return typed;
  return schema.enum?.find((word) => typeof word === "string" && word.toLowerCase() === typed.toLowerCase()) ?? typed;
}
__name(conformScalar, "conformScalar");
function conformMap(node, schema, findings, path) {
  const entries = /* @__PURE__ */ new Map();
  for (const [key, child] of node.entries) {
    const childSchema = schemaOfChild(schema, key);
    if (childSchema) entries.set(key, conform(child, childSchema, findings, [...path, key]));
    else reportUnknown(key, schema, findings, path);
  }
  for (const [key, property] of Object.entries(schema.properties ?? {})) {
    if (entries.has(key) || property.default === void 0) continue;
    entries.set(key, conform(toNode(property.default), property, findings, [...path, key]));
  }
  return Object.fromEntries(entries);
}
__name(conformMap, "conformMap");
function reportUnknown(key, schema, findings, path) {
  const known = Object.keys(schema.properties ?? {});
  const suggestion = nearest(key, known);
  const others = known.length > 0 ? `; the keys here are ${known.join(", ")}` : "";
  const shown = formatPath([...path, key.replace(/(?<=[:=]).+/s, "\u2026")]);
  const fix = suggestion ? `write ${suggestion}` : `remove it${others}`;
  const at = [...path, key];
  if (schema["x-lenient"] && findings.isInFile(at))
    findings.aboutKey("warning", at, `unknown key ${shown} is ignored`, fix);
  else findings.aboutKey("error", at, `unknown key ${shown}`, fix);
}
__name(reportUnknown, "reportUnknown");
function toNode(value) {
  if (Array.isArray(value)) return { kind: "list", items: value.map(toNode) };
  if (typeof value !== "object" || value === null) return { kind: "scalar", value: value ?? null, typed: `${value}` };
  return { kind: "map", entries: new Map(Object.entries(value).map(([key, part]) => [key, toNode(part)])) };
}
__name(toNode, "toNode");

// src/document/value.ts
import { resolve } from "node:path";

// src/document/validate.ts
import { Ajv } from "./vendor/ajv.js";
var ajv = new Ajv({
  allErrors: true,
  strict: false,
  meta: false,
  validateSchema: false,
  validateFormats: false,
  addUsedSchema: false,
  code: { optimize: false }
}).addKeyword({
  keyword: "x-size",
  errors: false,
  validate: /* @__PURE__ */ __name((_on, value) => typeof value === "string" && parseSize(value) !== void 0, "validate")
});
var typeNames = {
  string: "text",
  integer: "a whole number",
  number: "a number",
  boolean: "true or false",
  object: "a map of keys",
  array: "a list",
  null: "empty"
};
function compileSchema(schema) {
  const check = ajv.compile(schema);
  ajv.removeSchema(schema);
  return check;
}
__name(compileSchema, "compileSchema");
var compiled = /* @__PURE__ */ new Map();
function compileOnce(schema) {
  const key = JSON.stringify(schema);
  const check = compiled.get(key) ?? compileSchema(schema);
  if (compiled.size >= 100) compiled.clear();
  compiled.set(key, check);
  return check;
}
__name(compileOnce, "compileOnce");
function partFor(value, schema) {
  if (Array.isArray(value)) return value.length === 0 ? { ...schema, items: {} } : schema;
  if (!isRecord(value)) return schema;
  const present = Object.entries(schema.properties ?? {}).filter(([key]) => Object.hasOwn(value, key));
  const properties = Object.fromEntries(present.map(([key, part]) => [key, partFor(value[key], part)]));
  const hasOtherKeys = Object.keys(value).length > present.length;
  return { ...schema, properties, ...!hasOtherKeys && { additionalProperties: true } };
}
__name(partFor, "partFor");
function validate(value, schema, findings) {
  const check = compileOnce(partFor(value, schema));
  check(value);
  const faulty = /* @__PURE__ */ new Map();
  for (const error of mostSpecific(check.errors ?? [])) {
    const path = pathOf(error, value);
    const subject = `${error.instancePath} ${error.params.missingProperty ?? error.params.propertyName}`;
    if (faulty.has(subject)) continue;
    faulty.set(subject, path);
    report(error, { value: valueAt(value, path), schema: schemaAt(schema, path), path }, findings);
  }
  return [...faulty.values()];
}
__name(validate, "validate");
function mostSpecific(errors) {
  const choices = errors.filter(({ keyword }) => keyword === "anyOf" || keyword === "oneOf");
  const isBranchOf = /* @__PURE__ */ __name((choice, error) => error.schemaPath.startsWith(`${choice.schemaPath}/`), "isBranchOf");
  const isInside = /* @__PURE__ */ __name((choice, error) => error.instancePath.startsWith(`${choice.instancePath}/`), "isInside");
  return errors.filter((error) => {
    if (error.keyword === "if" || error.propertyName !== void 0) return false;
    if (choices.includes(error)) return !errors.some((other) => isBranchOf(error, other) && isInside(error, other));
    return !choices.some((choice) => isBranchOf(choice, error) && choice.instancePath === error.instancePath);
  });
}
__name(mostSpecific, "mostSpecific");
function pathOf({ instancePath }, value) {
  const path = [];
  for (const key of instancePath.split("/").slice(1)) {
    path.push(Array.isArray(valueAt(value, path)) ? Number(key) : key.replaceAll("~1", "/").replaceAll("~0", "~"));
  }
  return path;
}
__name(pathOf, "pathOf");
function report(error, subject, findings) {
  const { path, value } = subject;
  const schema = narrow(subject.schema, typeOf(value));
  const { missingProperty: missing, propertyName: key } = error.params;
  if (key !== void 0) {
    const fix = schema.propertyNames?.["x-fix"] ?? "rename it";
    findings.aboutKey("error", [...path, key], `${formatPath(path)} cannot have a key named ${quote(key)}`, fix);
  } else if (missing !== void 0) {
    const wanted = schema.properties?.[missing];
    const hint = wanted?.enum ? `one of ${wanted.enum.join(", ")}` : wanted?.description;
    const fix = hint ? `add ${missing} (${hint.replace(/\.$/, "")})` : `add ${missing}`;
    findings.error(path, `${formatPath([...path, missing])} is missing`, fix);
  } else {
    const [problem, fix] = describe(error, { ...subject, schema });
    findings.error(path, `${formatPath(path)} ${problem}`, fix);
  }
}
__name(report, "report");
function describe({ keyword, message, params }, { value, schema }) {
  const types = typesOf(schema);
  const wanted = types.map((type) => typeNames[type]).join(" or ");
  const fix = /* @__PURE__ */ __name((fallback) => schema["x-fix"] ?? fallback, "fix");
  const shown = schema["x-secret"] || typeof value === "object" ? "what it is" : quote(value);
  if (value === null) return ["has no value", fix(`write ${wanted || "a value"}, or remove it`)];
  if (types.length > 0 && !allows(schema, typeOf(value))) {
    const found = typeOf(value) === "boolean" ? String(value) : typeNames[typeOf(value)];
    return [`must be ${wanted}, not ${found}`, typeFix(value, schema) ?? fix(`write ${wanted}`)];
  }
  if (keyword === "x-size") return [`is not a size: ${shown}`, "write a number and a unit, such as 8GiB or 512MiB"];
  if (schema.enum && !schema.enum.includes(value)) {
    const words = schema.enum.map(String);
    const suggestion = schema["x-secret"] ? void 0 : nearest(String(value), words);
    return [`cannot be ${shown}`, suggestion ? `write ${suggestion}` : fix(`write one of ${words.join(", ")}`)];
  }
  if (/^min(Items|Length|Properties)$/.test(keyword) && params.limit === 1) {
    return ["is empty", fix("fill it in, or remove it")];
  }
  if (keyword === "uniqueItems") return ["lists the same item twice", "remove one of the two"];
  const described = fix(schema.description ? `see what it is for: ${schema.description}` : "change the value");
  if (keyword === "pattern") return [`cannot be ${shown}`, fix(`write text that matches ${params.pattern}`)];
  if (["anyOf", "oneOf", "not"].includes(keyword)) return ["has none of the forms that it may have", described];
  return [message ?? "is not valid", described];
}
__name(describe, "describe");
function typeFix(value, schema) {
  if (isRecord(value) && allows(schema, "string")) return 'put text that starts with { or holds ": " in quotes';
  if (typeof value !== "string") return void 0;
  if (allows(schema, "boolean") && /^(true|false|yes|no|on|off)$/i.test(value)) return "remove the quotes";
  if (allows(schema, "integer") && /^-?\d+$/.test(value)) return "remove the quotes";
  if (allows(schema, "array")) return "start each item with a dash and a space, or write [a, b]";
  return allows(schema, "object") ? "write each key on a line of its own, with a space after the colon" : void 0;
}
__name(typeFix, "typeFix");
function quote(value) {
  const text = JSON.stringify(value);
  return text.length > 200 && !text.includes("@") ? `${text.slice(0, 200)}\u2026` : text;
}
__name(quote, "quote");

// src/document/value.ts
function checkValue(conformed, schema, findings, bases) {
  const faulty = validate(conformed, schema, findings);
  const faultyNames = new Set(faulty.map(String));
  const files = [];
  const outputs = [];
  const secrets = /* @__PURE__ */ new Set();
  const scalar2 = /* @__PURE__ */ __name((value2, own, path) => {
    for (const secret of secretsOf(value2, own)) if (secret.trim() !== "") secrets.add(secret);
    if (typeof value2 !== "string" || faultyNames.has(String(path))) return value2;
    if (own["x-size"]) return parseSize(value2) ?? value2;
    if (own["x-output-path"] && !isUrl(value2)) {
      const absolute2 = resolve(bases["working-directory"], value2);
      outputs.push({ path, written: value2, absolute: absolute2 });
      return absolute2;
    }
    if (!own["x-path"]) return value2;
    const resolved = resolve(bases[own["x-path"]], value2);
    const absolute = bases.moved?.[resolved] ?? resolved;
    files.push({ path, written: value2, absolute });
    return absolute;
  }, "scalar");
  const value = rewrite(conformed, schema, { scalar: scalar2 });
  return { value, faulty, files, outputs, secrets: [...secrets] };
}
__name(checkValue, "checkValue");

// src/engine/globs.ts
import { existsSync } from "node:fs";
import { dirname as dirname2, resolve as resolve2 } from "node:path";
import { globSync, isDynamicPattern } from "./vendor/tinyglobby.js";
var possibleEnd = /[\s:,;&|<>()`$]|$/g;
var longestPath = 4096;
var mostEndsInName = 12;
function expandGlob(directory, pattern, { dot = false } = {}) {
  const literal = resolve2(directory, pattern);
  if (existsSync(literal)) return [literal];
  if (!isDynamicPattern(pattern)) return [];
  const options = { cwd: directory, absolute: true, dot, onlyFiles: false, expandDirectories: false };
  return globSync(pattern, { ...options, ignore: ["**/.git/**", "**/.bootstrap-vz-*/**"] }).map((path) => resolve2(path)).sort();
}
__name(expandGlob, "expandGlob");
function pathsAfter(variable, text, directory) {
  const [, ...rests] = text.split(variable).map((rest) => rest.slice(0, longestPath).replace(/\\(?=\W)|"/g, ""));
  return [...new Set(rests.flatMap((rest) => [`./${rest.replaceAll("'", "")}`, `./${rest}`]))].flatMap((path) => {
    const [first = 0, ...later] = [...path.matchAll(possibleEnd)].map(({ index }) => index);
    if (path[first] === "$") return expandGlob(directory, dirname2(`${path.slice(0, first)}_`));
    const ends = later.slice(0, mostEndsInName).filter((end) => !path.slice(first, end).includes("/.."));
    const readings = [first, ...ends].map((end) => path.slice(0, end).replace(/[|()]/g, "[$&]"));
    return readings.map((pattern) => expandGlob(directory, pattern)).findLast((paths) => paths.length > 0) ?? [];
  });
}
__name(pathsAfter, "pathsAfter");

export {
  Findings,
  compileSchema,
  expandGlob,
  pathsAfter,
  findClashes,
  Syntax,
  parseYaml,
  conform,
  checkValue,
  isRecipe
};
