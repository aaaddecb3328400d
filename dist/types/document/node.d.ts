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
export declare function childrenOf(node: Node): Iterable<Node>;
export declare function childOf(node: Node | undefined, key: string | number): Node | undefined;
export declare function nodeAt(root: Node, path: KeyPath): Node | undefined;
/** The node at this path or, if there is none, the last one on the way there. */
export declare function closestNode(root: Node, path: KeyPath): Node;
/** A scalar is pointed at itself. Anything else is pointed at by its key, since it may start on a later line. */
export declare function positionOf(root: Node, path: KeyPath): Position | undefined;
/** A copy of a tree in which each position has been through `move`. */
export declare function mapPositions(node: Node, move: (at: Position | undefined) => Position | undefined): Node;
export declare function plain(node: Node): Json;
/** A key path as people write it: `plugins.ntp.servers[0]`. */
export declare function formatPath(path: KeyPath): string;
export {};
