import type { Node } from "../document/node.ts";
import type { Schema } from "../document/schema.ts";

export const text = { type: "string" } as const satisfies Schema;
export const texts = { type: "array", items: text, default: [] } as const satisfies Schema;
export const on = { type: "boolean", default: true } as const satisfies Schema;
export const off = { type: "boolean", default: false } as const satisfies Schema;
export const textMap = { type: "object", additionalProperties: text, default: {} } as const satisfies Schema;

/** A map in which an unknown key only warns: debos ignores one, so published recipes have typos. */
export function keys<
  const Properties extends Record<string, Schema>,
  const Needed extends keyof Properties & string = never,
>(properties: Properties, required: readonly Needed[] = []) {
  return { type: "object", properties, required, additionalProperties: false, "x-lenient": true } as const;
}

/** Templates leave keys and list items with nothing after them, which to debos are as good as absent. */
export function withoutBlanks(node: Node, schema: Schema): Node {
  const isBlank = (each: Node) => each.kind === "scalar" && (each.value === null || each.value === "");
  if (node.kind === "scalar") return node;
  if (node.kind === "list") {
    const items = node.items.filter((item) => !isBlank(item));
    return { ...node, items: items.map((item) => withoutBlanks(item, schema.items ?? {})) };
  }
  const entries = [...node.entries].flatMap(([key, child]): [string, Node][] => {
    const known = schema.properties && Object.hasOwn(schema.properties, key) && schema.properties[key];
    if (known) return isBlank(child) ? [] : [[key, withoutBlanks(child, known)]];
    // In a map of the user's own names, an empty value is a value.
    return [[key, isBlank(child) ? { ...child, kind: "scalar", value: "", typed: "" } : child]];
  });
  return { ...node, entries: new Map(entries) };
}
