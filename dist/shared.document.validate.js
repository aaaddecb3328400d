import {
  allows,
  narrow,
  parseSize,
  rewrite,
  schemaAt,
  schemaOfChild,
  secretsOf,
  sizeFault,
  spellSize,
  typeOf,
  typesOf,
  valueAt
} from "./shared.engine.as-user.js";
import {
  formatPath
} from "./shared.engine.request.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  isRecord
} from "./shared.support.json.js";
import {
  isUrl
} from "./shared.support.quote.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/recipe/detect.ts
function isRecipe(text) {
  const hasTopKey = /* @__PURE__ */ __name((keys) => new RegExp(`(^|\\}\\})\uFEFF?["']?(${keys})["']?[ \\t]*:`, "m").test(text), "hasTopKey");
  if (hasTopKey("provider|system|extends")) return false;
  return hasTopKey("actions|architecture") || /\bactions["']?\s*:/.test(text) && /\baction["']?\s*:/.test(text);
}
__name(isRecipe, "isRecipe");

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
  const words = schema.enum?.filter((word) => typeof word === "string");
  return words?.find((word) => word.toLowerCase() === typed.toLowerCase()) ?? typed;
}
__name(conformScalar, "conformScalar");
function conformText(text, schema) {
  if (allows(schema, "integer") && /^-?(0|[1-9]\d*)$/.test(text)) return Number(text);
  if (allows(schema, "boolean") && /^(true|yes|on|false|no|off)$/i.test(text)) return /^(true|yes|on)$/i.test(text);
  return conformScalar({ kind: "scalar", value: text, typed: text }, schema);
}
__name(conformText, "conformText");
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
  if (keyword === "x-size") return sizeFault(String(value), shown);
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
  const scalar = /* @__PURE__ */ __name((value2, own, path) => {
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
  const value = rewrite(conformed, schema, { scalar });
  return { value, faulty, files, outputs, secrets: [...secrets] };
}
__name(checkValue, "checkValue");

export {
  compileSchema,
  conform,
  conformScalar,
  conformText,
  toNode,
  checkValue,
  isRecipe
};
