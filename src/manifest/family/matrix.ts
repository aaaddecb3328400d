import { Findings, printable } from "../../document/findings.ts";
import { childOf, type MapNode, type Node, type ScalarNode } from "../../document/node.ts";
import { isSecretName } from "../../document/secrets.ts";
import { InputError } from "../../support/errors.ts";
import { nearest } from "../../support/nearest.ts";
import { firstOf } from "../../support/text.ts";
import { familyProperties } from "../schema/family.ts";

/** GitHub refuses a matrix with more jobs than this. */
export const mostTargets = 256;

/** The keys that say how a manifest is put together, and which the result no longer has. */
export const familyKeys = Object.keys(familyProperties);

/** The values that each key of a matrix takes, by the key's dotted path. */
export type Matrix = ReadonlyMap<string, readonly ScalarNode[]>;

/** One value for each key of a matrix. */
export interface Target {
  readonly name: string;
  readonly values: ReadonlyMap<string, ScalarNode>;
}

/** A target's name becomes part of a file's name, of a command line and of a workflow. */
const namePart = /^\w[\w.+-]*$/;

/** The merged files' matrix, which is empty if they have none. */
export function readMatrix(root: MapNode): Matrix {
  const matrix = childOf(root, "matrix");
  if (!matrix || (matrix.kind === "scalar" && matrix.value === null)) return new Map();
  const findings = new Findings(root);
  if (matrix.kind !== "map") {
    findings.error(["matrix"], "matrix must be a map of keys", "write lines like system.release: [bookworm, trixie]");
    throw findings.failure();
  }
  const axes = new Map([...matrix.entries].map(([key, node]) => [key, readAxis(key, node, findings)]));
  findings.throwErrors();
  return axes;
}

function readAxis(key: string, node: Node, findings: Findings): ScalarNode[] {
  const path = ["matrix", key];
  if (["include", "exclude", ...familyKeys].includes(key)) {
    const fix = "vary other keys with overrides, and put targets that fit no matrix into a file of their own";
    findings.aboutKey("error", path, `a matrix has no ${key}`, fix);
    return [];
  }
  if (isSecretName(key))
    findings.aboutKey("error", path, `${key} would show in the targets' names`, "set it in overrides");
  if (node.kind !== "list" || node.items.length === 0) {
    const [inner] = node.kind === "map" ? node.entries.keys() : [];
    const fix = inner ? `write the whole path as one key: ${key}.${inner}` : `write ${key}: [a, b]`;
    findings.error(path, `matrix.${key} must be a list of values`, fix);
    return [];
  }
  const values: ScalarNode[] = [];
  for (const [index, item] of node.items.entries()) {
    if (item.kind !== "scalar" || item.value === null || !namePart.test(item.typed)) {
      const fix = "write one word of letters, digits and . _ + -, and give it further values in overrides";
      findings.error([...path, index], `a value of matrix.${key} cannot be part of a target's name`, fix);
    } else if (values.some(({ typed }) => typed === item.typed)) {
      const fix = "remove one, or start the list with !override to replace a parent's";
      findings.error([...path, index], `matrix.${key} has ${item.typed} twice`, fix);
    } else values.push({ ...item, keyAt: node.keyAt });
  }
  return values;
}

/** Every combination, with the last key changing fastest. */
export function targetsOf(matrix: Matrix): Target[] {
  if (matrix.size === 0) return [];
  const at = [...matrix.values()].at(-1)?.[0]?.keyAt;
  const count = [...matrix.values()].reduce((product, { length }) => product * length, 1);
  if (count > mostTargets) {
    const problem = `the matrix has ${count} targets, and GitHub runs at most ${mostTargets} jobs of one matrix`;
    throw InputError.of(problem, "split it among files that extend one base, each with a workflow of its own", at);
  }
  let combinations: [string, ScalarNode][][] = [[]];
  for (const [key, values] of matrix) {
    combinations = combinations.flatMap((earlier) => values.map((value): typeof earlier => [...earlier, [key, value]]));
  }
  const targets = new Map<string, Target>();
  for (const values of combinations) {
    const name = values.map(([, { typed }]) => typed).join("-");
    if (targets.has(name))
      throw InputError.of(`two targets are named ${name}`, "rename a value that has a - in it", at);
    targets.set(name, { name, values: new Map(values) });
  }
  return [...targets.values()];
}

/** The manifest lacks the target that was asked for. Another manifest of the same run may have it. */
export class UnknownTarget extends InputError {}

/** The named target. Only a manifest with at most one target needs no name. */
export function chooseTarget(targets: readonly Target[], name: string | undefined, file: string): Target | undefined {
  const names = targets.map((target) => target.name);
  if (name === undefined) {
    if (targets.length > 1) throw targetNeeded(names, file);
    return targets[0];
  }
  const target = targets.find((each) => each.name === name);
  if (target) return target;
  const fix =
    names.length === 0
      ? "name no target, since it has no matrix"
      : `write ${nearest(name, names) ?? `one of ${listOfTargets(names)}`}`;
  throw new UnknownTarget([{ severity: "error", problem: printable(`${file} has no target ${name}`), fix }]);
}

export function targetNeeded(names: readonly string[], file: string): InputError {
  return InputError.of(
    `${file} has ${names.length} targets, and this is for one`,
    `name one with --target: ${listOfTargets(names)}`,
  );
}

/** A list of targets that fits on a line or two. */
export function listOfTargets(names: readonly string[], shown = 8): string {
  return firstOf(names, shown);
}
