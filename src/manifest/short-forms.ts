import { codenamesByVersion } from "../debian/releases.ts";
import { childOf, type MapNode, type Node, nodeAt } from "../document/node.ts";
import { applyOverrides } from "../document/overrides.ts";

/** The kernel's names for Debian's architectures. */
export const architectureAliases: Readonly<Record<string, string>> = { x86_64: "amd64", aarch64: "arm64" };

/** Writes out `provider: NAME` and a plain list of packages. An override can then reach the keys below them. */
export function withLongSections(root: MapNode): MapNode {
  const provider = changed(root, "provider", (node) =>
    node.kind === "scalar" && node.value !== null ? wrap("name", node) : node,
  );
  return changed(provider, "packages", (node) => (node.kind === "list" ? wrap("install", node) : node));
}

/** Writes out every short form, so that the schema, the variables and the saved manifest know the long ones alone. */
export function withLongForms(root: MapNode): MapNode {
  const system = changed(withLongSections(root), "system", (node) =>
    node.kind === "map"
      ? changed(changed(node, "release", respell(codenamesByVersion)), "architecture", respell(architectureAliases))
      : node,
  );
  return changed(system, "volume", withRootSize);
}

/** `volume.size` and root's own size are one setting. If the later file has either, both go from the earlier file. */
export function withoutOtherRootSize(earlier: MapNode, later: MapNode): MapNode {
  const forms = [
    ["volume", "size"],
    ["volume", "partitions", "root", "size"],
  ];
  if (!forms.some((path) => nodeAt(later, path))) return earlier;
  return applyOverrides(
    earlier,
    forms.map((path) => `${path.join(".")}=null`),
  );
}

/** A size beside root's own stays where it is, for `checkManifest` to report. */
function withRootSize(volume: Node): Node {
  const size = childOf(volume, "size");
  if (volume.kind !== "map" || !size || nodeAt(volume, ["partitions", "root", "size"])) return volume;
  const partitions = childOf(volume, "partitions");
  const root = withEntry(childOf(partitions, "root"), "size", size);
  const entries = new Map(volume.entries).set("partitions", withEntry(partitions, "root", root));
  entries.delete("size");
  return { ...volume, entries };
}

function changed(map: MapNode, key: string, change: (node: Node) => Node): MapNode {
  const node = map.entries.get(key);
  return node ? { ...map, entries: new Map(map.entries).set(key, change(node)) } : map;
}

function respell(spellings: Readonly<Record<string, string>>): (node: Node) => Node {
  return (node) => {
    const word = node.kind === "scalar" && Object.hasOwn(spellings, node.typed) && spellings[node.typed];
    return word ? { ...node, kind: "scalar", value: word, typed: word } : node;
  };
}

function wrap(key: string, node: Node): MapNode {
  return { kind: "map", entries: new Map([[key, node]]), at: node.at, keyAt: node.keyAt };
}

/** Anything but a map or an empty value is left for validation to report. */
function withEntry(parent: Node | undefined, key: string, node: Node): Node {
  if (parent?.kind === "map") return { ...parent, entries: new Map(parent.entries).set(key, node) };
  return parent && (parent.kind === "list" || parent.value !== null) ? parent : wrap(key, node);
}
