import { isRecord, type Json } from "../support/json.ts";
import type { KeyPath, MapNode, Node, ScalarNode } from "./node.ts";
import type { Schema } from "./schema.ts";

export type Scalar = string | number | boolean | null;

export function typeOf(value: unknown): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "array";
  return Number.isInteger(value) ? "integer" : typeof value;
}

/** The types that a schema allows, or none if it does not say. */
export function typesOf(schema: Schema): string[] {
  const stated = schema.type ? [schema.type].flat() : (schema.enum?.map(typeOf) ?? branchesOf(schema).flatMap(typesOf));
  return [...new Set(stated)];
}

export function allows(schema: Schema, type: string): boolean {
  return typesOf(schema).some((each) => each === type || (each === "number" && type === "integer"));
}

function branchesOf(schema: Schema): readonly Schema[] {
  return schema.anyOf ?? schema.oneOf ?? [];
}

/** The schema for a value of this type, where the given one is a choice between types. */
export function narrow(schema: Schema, type: string): Schema {
  const fitting = branchesOf(schema).filter((branch) => allows(branch, type));
  const [branch] = fitting;
  return branch && fitting.length === 1 ? { ...schema, ...branch } : schema;
}

/** The schema of a map's key or a list's item, or undefined if the map has no such key. */
export function schemaOfChild(schema: Schema, key: string | number): Schema | undefined {
  const child = typeof key === "number" ? (schema.items ?? {}) : schemaOfKey(schema, key);
  const { "x-secret": secret, "x-variables": variables } = schema;
  const inherited = variables !== undefined && { "x-variables": variables };
  return child && { ...inherited, ...child, ...(secret && { "x-secret": true }) };
}

function schemaOfKey(schema: Schema, key: string): Schema | undefined {
  const { properties = {}, patternProperties = {}, additionalProperties = !schema["x-lenient"] } = schema;
  if (Object.hasOwn(properties, key)) return properties[key];
  const matching = Object.entries(patternProperties).find(([pattern]) => new RegExp(pattern, "u").test(key));
  if (matching) return matching[1];
  if (typeof additionalProperties === "object") return additionalProperties;
  return additionalProperties && !schema["x-lenient"] ? {} : undefined;
}

export function schemaAt(schema: Schema, path: KeyPath): Schema {
  return path.reduce<Schema>(
    (parent, key) => schemaOfChild(narrow(parent, typeof key === "number" ? "array" : "object"), key) ?? {},
    schema,
  );
}

export function valueAt(value: unknown, path: KeyPath): unknown {
  const step = (parent: unknown, key: string | number) =>
    typeof parent === "object" && parent !== null && Object.hasOwn(parent, key) ? Reflect.get(parent, key) : undefined;
  return path.reduce(step, value);
}

export interface Rewriter {
  scalar(value: Scalar, schema: Schema, path: KeyPath): Json;
  key?(key: string, schema: Schema, path: KeyPath): string;
}

/** A copy of the value in which each scalar has been through the rewriter, along with its own part of the schema. */
export function rewrite(value: Json, whole: Schema, rewriter: Rewriter, path: KeyPath = []): Json {
  const schema = narrow(whole, typeOf(value));
  const child = (part: Json, key: string | number) =>
    rewrite(part, schemaOfChild(schema, key) ?? {}, rewriter, [...path, key]);
  if (Array.isArray(value)) return value.map(child);
  if (!isRecord(value)) return rewriter.scalar(value as Scalar, schema, path);
  return Object.fromEntries(
    Object.entries(value).map(([key, part]) => [
      rewriter.key?.(key, schema.propertyNames ?? {}, [...path, key]) ?? key,
      child(part ?? null, key),
    ]),
  );
}

/** Like `rewrite`, but for nodes, which keep their positions. */
export function rewriteNodes(
  root: MapNode,
  rootSchema: Schema,
  scalar: (node: ScalarNode, schema: Schema, path: KeyPath) => Node,
): MapNode {
  const visitMap = (map: MapNode, schema: Schema, path: KeyPath): MapNode => ({
    ...map,
    entries: new Map(
      [...map.entries].map(([key, child]) => [key, visit(child, schemaAt(schema, [key]), [...path, key])]),
    ),
  });
  const visit = (node: Node, schema: Schema, path: KeyPath): Node => {
    if (node.kind === "scalar") return scalar(node, narrow(schema, "string"), path);
    if (node.kind === "map") return visitMap(node, schema, path);
    return {
      ...node,
      items: node.items.map((item, index) => visit(item, schemaAt(schema, [index]), [...path, index])),
    };
  };
  return visitMap(root, rootSchema, []);
}

export function deepFreeze<T>(value: T): T {
  if (typeof value === "object" && value !== null) for (const part of Object.values(value)) deepFreeze(part);
  return Object.freeze(value);
}
