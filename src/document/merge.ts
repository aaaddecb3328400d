import type { MapNode, Node } from "./node.ts";

/**
 * Merges as Compose does: maps merge, lists append, a later scalar wins, `null` removes a key, and `!override` replaces
 * a list or a map.
 */
export function mergeMaps(earlier: MapNode | undefined, later: MapNode): MapNode {
  const entries = new Map(earlier?.entries);
  for (const [key, child] of later.entries) {
    const merged = merge(child.replaces ? undefined : entries.get(key), child);
    if (merged) entries.set(key, merged);
    else entries.delete(key);
  }
  return { ...later, entries };
}

function merge(earlier: Node | undefined, later: Node): Node | undefined {
  if (later.kind === "map") return mergeMaps(earlier?.kind === "map" ? earlier : undefined, later);
  if (later.kind === "list")
    return { ...later, items: [...(earlier?.kind === "list" ? earlier.items : []), ...later.items] };
  if (later.value !== null) return later;
  // A key with nothing after it turns a plugin on, so only a null that is spelled out removes anything.
  return later.typed === "" ? (earlier ?? later) : undefined;
}

/** A map that holds nothing but this node, at this path. Each level has the node's position. */
export function nest([key = "", ...rest]: readonly string[], node: Node): MapNode {
  const child = rest.length > 0 ? nest(rest, node) : node;
  return { kind: "map", entries: new Map([[key, child]]), at: node.at, keyAt: node.keyAt };
}

/** A copy of the map without these keys. */
export function withoutKeys(map: MapNode, keys: readonly string[]): MapNode {
  return { ...map, entries: new Map([...map.entries].filter(([key]) => !keys.includes(key))) };
}
