import { Ajv, type ErrorObject, type ValidateFunction } from "ajv";
import { isRecord, type Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import type { Findings } from "./findings.ts";
import { formatPath, type KeyPath } from "./node.ts";
import type { Schema } from "./schema.ts";
import { parseSize, sizeFault } from "./sizes.ts";
import { allows, narrow, schemaAt, typeOf, typesOf, valueAt } from "./walk.ts";

// A schema is compiled for one use, so compiling is what has to be quick.
const ajv = new Ajv({
  allErrors: true,
  strict: false,
  meta: false,
  validateSchema: false,
  validateFormats: false,
  addUsedSchema: false,
  code: { optimize: false },
}).addKeyword({
  keyword: "x-size",
  errors: false,
  validate: (_on: true, value: unknown) => typeof value === "string" && parseSize(value) !== undefined,
});

const typeNames: Readonly<Record<string, string>> = {
  string: "text",
  integer: "a whole number",
  number: "a number",
  boolean: "true or false",
  object: "a map of keys",
  array: "a list",
  null: "empty",
};

/** Throws if the schema itself is wrong. */
export function compileSchema(schema: Schema): ValidateFunction {
  const check = ajv.compile(schema as object);
  ajv.removeSchema(schema as object);
  return check;
}

const compiled = new Map<string, ValidateFunction>();

/** One run often plans many manifests of the same shape. */
function compileOnce(schema: Schema): ValidateFunction {
  const key = JSON.stringify(schema);
  const check = compiled.get(key) ?? compileSchema(schema);
  if (compiled.size >= 100) compiled.clear();
  compiled.set(key, check);
  return check;
}

/** The schema without the rules for keys and items that the value does not have, which would be most of the work. */
function partFor(value: unknown, schema: Schema): Schema {
  if (Array.isArray(value)) return value.length === 0 ? { ...schema, items: {} } : schema;
  if (!isRecord(value)) return schema;
  const present = Object.entries(schema.properties ?? {}).filter(([key]) => Object.hasOwn(value, key));
  const properties = Object.fromEntries(present.map(([key, part]) => [key, partFor(value[key], part)]));
  const hasOtherKeys = Object.keys(value).length > present.length;
  return { ...schema, properties, ...(!hasOtherKeys && { additionalProperties: true }) };
}

/** Reports each value that the schema refuses, once, and returns their paths. */
export function validate(value: Json, schema: Schema, findings: Findings): KeyPath[] {
  const check = compileOnce(partFor(value, schema));
  check(value);
  const faulty = new Map<string, KeyPath>();
  for (const error of mostSpecific(check.errors ?? [])) {
    const path = pathOf(error, value);
    const subject = `${error.instancePath} ${error.params.missingProperty ?? error.params.propertyName}`;
    if (faulty.has(subject)) continue;
    faulty.set(subject, path);
    report(error, { value: valueAt(value, path), schema: schemaAt(schema, path), path }, findings);
  }
  return [...faulty.values()];
}

/** Ajv reports every failed branch of a choice. A fault inside the value says the most, and else the choice does. */
function mostSpecific(errors: readonly ErrorObject[]): ErrorObject[] {
  const choices = errors.filter(({ keyword }) => keyword === "anyOf" || keyword === "oneOf");
  const isBranchOf = (choice: ErrorObject, error: ErrorObject) => error.schemaPath.startsWith(`${choice.schemaPath}/`);
  const isInside = (choice: ErrorObject, error: ErrorObject) =>
    error.instancePath.startsWith(`${choice.instancePath}/`);
  return errors.filter((error) => {
    if (error.keyword === "if" || error.propertyName !== undefined) return false;
    if (choices.includes(error)) return !errors.some((other) => isBranchOf(error, other) && isInside(error, other));
    return !choices.some((choice) => isBranchOf(choice, error) && choice.instancePath === error.instancePath);
  });
}

function pathOf({ instancePath }: ErrorObject, value: Json): KeyPath {
  const path: (string | number)[] = [];
  for (const key of instancePath.split("/").slice(1)) {
    path.push(Array.isArray(valueAt(value, path)) ? Number(key) : key.replaceAll("~1", "/").replaceAll("~0", "~"));
  }
  return path;
}

interface Subject {
  readonly value: unknown;
  readonly schema: Schema;
  readonly path: KeyPath;
}

function report(error: ErrorObject, subject: Subject, findings: Findings): void {
  const { path, value } = subject;
  const schema = narrow(subject.schema, typeOf(value));
  const { missingProperty: missing, propertyName: key } = error.params as Record<string, string | undefined>;
  if (key !== undefined) {
    const fix = schema.propertyNames?.["x-fix"] ?? "rename it";
    findings.aboutKey("error", [...path, key], `${formatPath(path)} cannot have a key named ${quote(key)}`, fix);
  } else if (missing !== undefined) {
    const wanted = schema.properties?.[missing];
    const hint = wanted?.enum ? `one of ${wanted.enum.join(", ")}` : wanted?.description;
    const fix = hint ? `add ${missing} (${hint.replace(/\.$/, "")})` : `add ${missing}`;
    findings.error(path, `${formatPath([...path, missing])} is missing`, fix);
  } else {
    const [problem, fix] = describe(error, { ...subject, schema });
    findings.error(path, `${formatPath(path)} ${problem}`, fix);
  }
}

function describe({ keyword, message, params }: ErrorObject, { value, schema }: Subject): [string, string] {
  const types = typesOf(schema);
  const wanted = types.map((type) => typeNames[type]).join(" or ");
  const fix = (fallback: string) => schema["x-fix"] ?? fallback;
  const shown = schema["x-secret"] || typeof value === "object" ? "what it is" : quote(value);

  if (value === null) return ["has no value", fix(`write ${wanted || "a value"}, or remove it`)];
  if (types.length > 0 && !allows(schema, typeOf(value))) {
    const found = typeOf(value) === "boolean" ? String(value) : typeNames[typeOf(value)];
    return [`must be ${wanted}, not ${found}`, typeFix(value, schema) ?? fix(`write ${wanted}`)];
  }
  if (keyword === "x-size") return sizeFault(String(value), shown);
  if (schema.enum && !schema.enum.includes(value as Json)) {
    const words = schema.enum.map(String);
    const suggestion = schema["x-secret"] ? undefined : nearest(String(value), words);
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

/** The fix for a value of the wrong type, where a common YAML mistake explains it. */
function typeFix(value: unknown, schema: Schema): string | undefined {
  if (isRecord(value) && allows(schema, "string")) return 'put text that starts with { or holds ": " in quotes';
  if (typeof value !== "string") return undefined;
  if (allows(schema, "boolean") && /^(true|false|yes|no|on|off)$/i.test(value)) return "remove the quotes";
  if (allows(schema, "integer") && /^-?\d+$/.test(value)) return "remove the quotes";
  if (allows(schema, "array")) return "start each item with a dash and a space, or write [a, b]";
  return allows(schema, "object") ? "write each key on a line of its own, with a space after the colon" : undefined;
}

function quote(value: unknown): string {
  const text = JSON.stringify(value);
  return text.length > 200 && !text.includes("@") ? `${text.slice(0, 200)}…` : text;
}
