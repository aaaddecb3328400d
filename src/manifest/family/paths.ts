import { dirname, isAbsolute, join } from "node:path";
import { type MapNode, nodeAt, type ScalarNode } from "../../document/node.ts";
import type { Schema } from "../../document/schema.ts";
import { rewriteNodes } from "../../document/walk.ts";
import type { ManifestFile } from "./parents.ts";

// A relative path starts at the file that holds it. This module rewrites the paths of parents to start at the
// manifest's directory, so that no later code has to know of parents.

const directoryVariable = "{manifest_dir}";

/** Rewrites each relative path and each `{manifest_dir}` of a parent to start at the manifest's directory. */
export function withOwnPaths(root: MapNode, schema: Schema, parents: readonly ManifestFile[]): MapNode {
  const directories = new Map(parents.map(({ name, route }) => [name, dirname(route)]));
  return rewriteNodes(root, schema, (node, own) => {
    if (node.value === null || own["x-variables"] === false) return node;
    const directory = directories.get(node.at?.file ?? "") ?? ".";
    const isPath = own["x-path"] === "manifest" || own["x-glob"] === true;
    // A path counts in the fingerprint as it is written, so it must not get the checkout's place filled in.
    const text = isPath ? node.typed.replace(/^\{manifest_dir\}(?=\/|$)/, ".") : node.typed;
    if (directory === ".") return withText(node, text);
    if (isPath) return withText(node, expandsToAbsolute(text, root) ? text : join(directory, text));
    const moved = isAbsolute(directory) ? directory : `${directoryVariable}/${directory}`;
    return withText(
      node,
      text.replace(/(?<![{$])\{manifest_dir\}/g, () => moved),
    );
  });
}

/** The external plugins bring part of the schema, so their paths are needed before the others. */
export function withPluginPathsFrom(route: string, root: MapNode): MapNode {
  const directory = dirname(route);
  if (directory === ".") return root;
  return rewriteNodes(root, {}, (node, _schema, path) => {
    const [key] = path[0] === "overrides" ? path.slice(2) : path;
    if (key !== "external_plugins" || !/^\.{1,2}\//.test(node.typed)) return node;
    return withText(node, join(directory, node.typed).replace(/^(?!\.{0,2}\/)/, "./"));
  });
}

/** Whether a path is absolute, if only by the variable that it starts with. */
function expandsToAbsolute(path: string, root: MapNode): boolean {
  const variable = nodeAt(root, /^\{([^{}]+)\}/.exec(path)?.[1]?.split(".") ?? []);
  const start = variable?.kind === "scalar" ? variable.typed : path;
  return isAbsolute(start) || start.startsWith(directoryVariable);
}

function withText(node: ScalarNode, text: string): ScalarNode {
  return text === node.typed ? node : { ...node, value: text, typed: text };
}
