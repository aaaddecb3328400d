import type { Position } from "../support/errors.ts";
import type { Json } from "../support/json.ts";

/** The keys that lead to a value from the top of a document, such as `["plugins", "ntp", "servers", 0]`. */
export type KeyPath = readonly (string | number)[];

interface Positioned {
  /** Absent for a value that an override brought in. */
  readonly at?: Position | undefined;
  /** The position of the node's key, if the node is a value in a map. */
  readonly keyAt?: Position | undefined;
  /** Set by `!override`: the node takes the place of an earlier one, instead of being merged with it. */
  readonly replaces?: boolean;
}

export interface ScalarNode extends Positioned {
  readonly kind: "scalar";
  readonly value: string | number | boolean | null;
  /** The text behind the value: `1.10` for 1.1, `0644` for 420, `yes` for true. */
  readonly typed: string;
  /** Whether its lines are those of the file that follow `at`, as in a YAML block that starts with `|`. */
  readonly isLiteralBlock?: boolean;
}

export interface ListNode extends Positioned {
  readonly kind: "list";
  readonly items: readonly Node[];
}

export interface MapNode extends Positioned {
  readonly kind: "map";
  readonly entries: ReadonlyMap<string, Node>;
}

/** A value of a YAML or JSON file that remembers where and how it was written. */
export type Node = ScalarNode | ListNode | MapNode;

export function childrenOf(node: Node): Iterable<Node> {
  if (node.kind === "scalar") return [];
  return node.kind === "list" ? node.items : node.entries.values();
}

export function childOf(node: Node | undefined, key: string | number): Node | undefined {
  if (node?.kind === "map") return node.entries.get(String(key));
  return node?.kind === "list" ? node.items[Number(key)] : undefined;
}

export function nodeAt(root: Node, path: KeyPath): Node | undefined {
  return path.reduce<Node | undefined>(childOf, root);
}

/** The node at this path or, if there is none, the last one on the way there. */
export function closestNode(root: Node, path: KeyPath): Node {
  return nodeAt(root, path) ?? closestNode(root, path.slice(0, -1));
}

/** A scalar is pointed at itself. Anything else is pointed at by its key, since it may start on a later line. */
export function positionOf(root: Node, path: KeyPath): Position | undefined {
  const node = closestNode(root, path);
  return node.kind === "scalar" ? node.at : (node.keyAt ?? node.at);
}

/** A copy of a tree in which each position has been through `move`. */
export function mapPositions(node: Node, move: (at: Position | undefined) => Position | undefined): Node {
  const moved = { ...node, at: move(node.at), keyAt: move(node.keyAt) };
  if (moved.kind === "scalar") return moved;
  if (moved.kind === "list") return { ...moved, items: moved.items.map((item) => mapPositions(item, move)) };
  return { ...moved, entries: new Map([...moved.entries].map(([key, child]) => [key, mapPositions(child, move)])) };
}

export function plain(node: Node): Json {
  if (node.kind === "scalar") return node.value;
  if (node.kind === "list") return node.items.map(plain);
  return Object.fromEntries([...node.entries].map(([key, child]) => [key, plain(child)]));
}

/** A key path as people write it: `plugins.ntp.servers[0]`. */
export function formatPath(path: KeyPath): string {
  const text = path.map((key, index) => (typeof key === "number" ? `[${key}]` : index ? `.${key}` : key)).join("");
  return text === "" ? "the file" : text;
}
