import type { Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import type { Findings } from "./findings.ts";
import { formatPath, type KeyPath, type MapNode, type Node, type ScalarNode } from "./node.ts";
import type { Schema } from "./schema.ts";
import { parseSize, spellSize } from "./sizes.ts";
import { allows, narrow, schemaOfChild, typeOf } from "./walk.ts";

/**
 * What the writer meant, going by what the schema wants there: one spelling for each value, defaults filled in, and
 * unknown keys reported and left out. What cannot be made to fit stays as it is, for validation to report.
 */
export function conform(node: Node, schema: Schema, findings: Findings, path: KeyPath = []): Json {
  if (node.kind === "map") return conformMap(node, narrow(schema, "object"), findings, path);
  if (node.kind === "list") {
    const items = schemaOfChild(narrow(schema, "array"), 0) ?? {};
    return node.items.map((item, index) => conform(item, items, findings, [...path, index]));
  }
  if (node.value !== null || allows(schema, "null")) return conformScalar(node, schema);
  // A key with nothing under it, perhaps because all of that is commented out.
  if (allows(schema, "object")) return conform({ kind: "map", entries: new Map() }, schema, findings, path);
  return allows(schema, "array") && typeof path.at(-1) === "string" ? [] : null;
}

export function conformScalar({ value, typed }: ScalarNode, whole: Schema): ScalarNode["value"] {
  if (typeof value !== "string" && (allows(whole, typeOf(value)) || !allows(whole, "string"))) return value;
  const schema = narrow(whole, "string");
  const bytes = schema["x-size"] && parseSize(typed);
  if (bytes !== undefined) return spellSize(bytes);
  if (schema.enum?.includes(typed)) return typed;
  const words = schema.enum?.filter((word) => typeof word === "string");
  return words?.find((word) => word.toLowerCase() === typed.toLowerCase()) ?? typed;
}

/** Gives an expanded text the schema's type. A value with a variable has to be quoted, even if it is a number. */
export function conformText(text: string, schema: Schema): Json {
  if (allows(schema, "integer") && /^-?(0|[1-9]\d*)$/.test(text)) return Number(text);
  if (allows(schema, "boolean") && /^(true|yes|on|false|no|off)$/i.test(text)) return /^(true|yes|on)$/i.test(text);
  return conformScalar({ kind: "scalar", value: text, typed: text }, schema);
}

function conformMap(node: MapNode, schema: Schema, findings: Findings, path: KeyPath): Json {
  const entries = new Map<string, Json>();
  for (const [key, child] of node.entries) {
    const childSchema = schemaOfChild(schema, key);
    if (childSchema) entries.set(key, conform(child, childSchema, findings, [...path, key]));
    else reportUnknown(key, schema, findings, path);
  }
  for (const [key, property] of Object.entries(schema.properties ?? {})) {
    if (entries.has(key) || property.default === undefined) continue;
    entries.set(key, conform(toNode(property.default), property, findings, [...path, key]));
  }
  return Object.fromEntries(entries);
}

function reportUnknown(key: string, schema: Schema, findings: Findings, path: KeyPath): void {
  const known = Object.keys(schema.properties ?? {});
  const suggestion = nearest(key, known);
  const others = known.length > 0 ? `; the keys here are ${known.join(", ")}` : "";
  // Without the space after its colon, a whole `password:value` is a key.
  const shown = formatPath([...path, key.replace(/(?<=[:=]).+/s, "…")]);
  const fix = suggestion ? `write ${suggestion}` : `remove it${others}`;
  const at = [...path, key];
  if (schema["x-lenient"] && findings.isInFile(at))
    findings.aboutKey("warning", at, `unknown key ${shown} is ignored`, fix);
  else findings.aboutKey("error", at, `unknown key ${shown}`, fix);
}

/** A node for a value that comes from no file. */
export function toNode(value: Json | undefined): Node {
  if (Array.isArray(value)) return { kind: "list", items: value.map(toNode) };
  if (typeof value !== "object" || value === null) return { kind: "scalar", value: value ?? null, typed: `${value}` };
  return { kind: "map", entries: new Map(Object.entries(value).map(([key, part]) => [key, toNode(part)])) };
}
