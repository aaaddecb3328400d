import { conform, conformScalar, toNode } from "../../document/conform.ts";
import { Findings } from "../../document/findings.ts";
import { nest, withoutKeys } from "../../document/merge.ts";
import { childOf, type KeyPath, type MapNode, type Node, nodeAt, plain, type ScalarNode } from "../../document/node.ts";
import { splitKeys } from "../../document/overrides.ts";
import type { Schema } from "../../document/schema.ts";
import { schemaAt } from "../../document/walk.ts";
import { nearest } from "../../support/nearest.ts";
import { plugins, providers } from "../registry.ts";
import { chooseSchema } from "../schema/choose.ts";
import { withLongForms } from "../short-forms.ts";
import { scalarPaths, Variables } from "../variables.ts";
import { familyKeys, type Matrix } from "./matrix.ts";

/** An entry of `overrides`. */
export interface Override {
  readonly conditions: readonly Condition[];
  readonly changes: MapNode;
}

/** A line of `when`. It holds if the key has one of the values. */
interface Condition {
  readonly key: string;
  readonly values: readonly ScalarNode[];
  readonly at: KeyPath;
}

export function readOverrides(root: MapNode, findings: Findings): Override[] {
  const list = childOf(root, "overrides");
  if (!list || (list.kind === "scalar" && list.value === null)) return [];
  if (list.kind !== "list") {
    findings.error(["overrides"], "overrides must be a list", "start each entry with - when:");
    return [];
  }
  return list.items.flatMap((entry, index) => {
    const path = ["overrides", index];
    const when = childOf(entry, "when");
    if (entry.kind !== "map" || when?.kind !== "map" || when.entries.size === 0) {
      const fix = "give it a line like when: { system.architecture: arm64 }";
      findings.error([...path, "when"], `overrides[${index}] does not say when it applies`, fix);
      return [];
    }
    for (const key of familyKeys.filter((each) => entry.entries.has(each))) {
      findings.aboutKey("error", [...path, key], `an override cannot change ${key}`, "move it to the top of the file");
    }
    const conditions = [...when.entries].map(([key, node]) =>
      readCondition(key, node, [...path, "when", key], findings),
    );
    return { conditions, changes: withoutKeys(entry, ["when"]) };
  });
}

function readCondition(key: string, node: Node, at: KeyPath, findings: Findings): Condition {
  const items = node.kind === "list" ? node.items : [node];
  const values = items.filter((item): item is ScalarNode => item.kind === "scalar" && item.value !== null);
  if (values.length === 0 || values.length < items.length) {
    const fix = "write the key's whole path with dots, and then a value or a list of values";
    findings.error(at, `when.${key} has no value to compare with`, fix);
  }
  return { key, values, at };
}

/** What conditions are tested against. */
interface Situation {
  /** As it is merged so far, in its long forms. */
  readonly manifest: MapNode;
  readonly matrix: Matrix;
  readonly now: Date;
}

/** Whether a condition holds, with defaults and variables filled in. Keys and values match in any spelling. */
export function holds({ key, values, at }: Condition, situation: Situation, findings: Findings): boolean {
  const { manifest, matrix } = situation;
  const path = longPath(splitKeys(key, manifest));
  const { schema } = chooseSchema(manifest, { providers, plugins });
  const own = schemaAt(schema, path);
  const spell = (node: ScalarNode) => spellingOf(node, path, own);
  const node = nodeAt(manifest, path);

  if (node?.kind === "list" || node?.kind === "map") {
    findings.error(at, `${key} is not a single value, so when cannot compare it`, "name a key of the matrix");
  } else if (!node && Object.keys(own).length === 0) {
    const siblings = [
      ...keysOf(nodeAt(manifest, path.slice(0, -1))),
      ...Object.keys(schemaAt(schema, path.slice(0, -1)).properties ?? {}),
    ];
    const similar = nearest(key, [...matrix.keys(), ...siblings.map((last) => [...path.slice(0, -1), last].join("."))]);
    // A key that resembles no other may be meant for --set, or for another file that extends this one.
    if (similar && similar !== key)
      findings.aboutKey("warning", at, `${key} has no value, so this override never applies`, `write ${similar}`);
  }
  const possible = own.enum?.map(String) ?? matrix.get(key)?.map(spell) ?? [];
  for (const value of values.map(spell).filter((each) => !possible.includes(each))) {
    const similar = nearest(value, possible);
    if (own.enum) findings.error(at, `${key} is never ${value}`, `write ${similar ?? `one of ${possible.join(", ")}`}`);
    else if (similar && /\D/.test(value.replaceAll(".", "")))
      findings.warn(at, `no target has the ${key} ${value}`, `write ${similar}`);
  }
  const actual = node?.kind === "scalar" ? spell(filledIn(node, schema, situation)) : own.default;
  return actual !== undefined && values.some((value) => spell(value) === String(actual));
}

/** Where a short form such as `provider` or `volume.size` keeps its value. */
function longPath(path: readonly string[]): string[] {
  const [long = path.join(".")] = scalarPaths(plain(withLongForms(nest(path, toNode("")))));
  return long === path.join(".") ? [...path] : long.split(".");
}

function filledIn(node: ScalarNode, schema: Schema, { manifest: root, now }: Situation): ScalarNode {
  if (!node.typed.includes("{")) return node;
  // The manifest's faults are reported once it is whole.
  const written = conform(root, schema, new Findings(root));
  const text = new Variables({ root, schema, written, builtIn: {}, now }).fill(node.typed);
  return { ...node, value: text, typed: text };
}

function keysOf(node: Node | undefined): Iterable<string> {
  return node?.kind === "map" ? node.entries.keys() : [];
}

function spellingOf(written: ScalarNode, path: readonly string[], schema: Schema): string {
  const long = nodeAt(withLongForms(nest(path, written)), path);
  const node = long?.kind === "scalar" ? long : written;
  const value = conformScalar(node, schema);
  // 1.10 is another version than 1.1.
  return typeof value === "number" ? node.typed : String(value);
}
