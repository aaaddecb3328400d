import { Findings } from "../../document/findings.ts";
import { mergeMaps, nest, withoutKeys } from "../../document/merge.ts";
import { type MapNode, type Node, nodeAt } from "../../document/node.ts";
import { applyOverrides, splitKeys } from "../../document/overrides.ts";
import type { BuildRequest } from "../../engine/request.ts";
import { type Diagnostic, InputError } from "../../support/errors.ts";
import { withLongForms, withLongSections, withoutOtherRootSize } from "../short-forms.ts";
import { holds, readOverrides } from "./conditions.ts";
import { chooseTarget, familyKeys, type Matrix, readMatrix, type Target, targetsOf } from "./matrix.ts";
import { lineageOf, type ManifestFile } from "./parents.ts";
import { withPluginPathsFrom } from "./paths.ts";

/** One target's manifest, before any of its values is judged. */
export interface Composition {
  readonly root: MapNode;
  readonly parents: readonly ManifestFile[];
  readonly target: Target | undefined;
  /** The dotted keys that the matrix and the overrides go by. */
  readonly decidingKeys: readonly string[];
  readonly warnings: readonly Diagnostic[];
}

/** Merges the files, then the target's values, then the overrides that apply to it, and last those of `--set`. */
export function composeManifest(request: BuildRequest): Composition {
  const { merged, parents, matrix, targets } = readFamily(request);
  const target = chooseTarget(targets, request.target, request.file);
  const settings = request.overrides.filter((setting) => !isAboutFamily(setting));
  const findings = new Findings(merged);
  const overrides = readOverrides(merged, findings);
  warnOfLostValues(merged, matrix, parents, findings);

  let root = withoutKeys(merged, familyKeys);
  for (const [key, value] of target?.values ?? []) root = mergeManifests(root, nest(splitKeys(key, root), value));
  for (const { conditions, changes } of overrides) {
    const manifest = withLongForms(settings.reduce(withSettingIfItFits, root));
    const situation = { manifest, matrix, now: new Date(request.startedAt) };
    const verdicts = conditions.map((condition) => holds(condition, situation, findings));
    if (verdicts.every(Boolean)) root = mergeManifests(root, changes);
  }
  findings.throwErrors();
  return {
    root: withLongForms(applyOverrides(root, settings)),
    parents,
    target,
    decidingKeys: [...matrix.keys(), ...overrides.flatMap(({ conditions }) => conditions.map(({ key }) => key))],
    warnings: findings.warnings,
  };
}

/** The names of the targets that a request is for: all, unless it names one. Without a matrix there are none. */
export function targetNamesOf(request: BuildRequest): string[] {
  const { targets } = readFamily(request);
  const chosen = request.target === undefined ? undefined : chooseTarget(targets, request.target, request.file);
  return (chosen ? [chosen] : targets).map(({ name }) => name);
}

function readFamily(request: BuildRequest) {
  if (request.overrides.some((setting) => /^\s*extends\b(?!-)/.test(setting))) {
    throw InputError.of("an override cannot change extends", "write a file that extends the ones that you want");
  }
  const files = lineageOf(request);
  const written = files
    .map(({ root, route }) => withLongSections(withPluginPathsFrom(route, root)))
    .reduce(mergeManifests);
  const merged = applyOverrides(written, request.overrides.filter(isAboutFamily));
  const matrix = readMatrix(merged);
  return { merged, parents: files.slice(0, -1), matrix, targets: targetsOf(narrowed(matrix, request.overrides)) };
}

/** Warns of a value that a parent's matrix overrules. Everywhere else the later file wins, so this would surprise. */
function warnOfLostValues(merged: MapNode, matrix: Matrix, parents: readonly ManifestFile[], findings: Findings): void {
  const isInParent = (node: Node | undefined) => parents.some(({ name }) => name === node?.at?.file);
  for (const [key, values] of matrix) {
    const path = splitKeys(key, merged);
    const own = nodeAt(merged, path);
    if (!own || isInParent(own) || !values.every(isInParent)) continue;
    const fix = `write matrix: { ${key}: null } to leave it out of the matrix`;
    findings.warn(path, `a parent's matrix sets ${key}, so this value is not used`, fix);
  }
}

function mergeManifests(earlier: MapNode, later: MapNode): MapNode {
  return mergeMaps(withoutOtherRootSize(earlier, later), withLongSections(later));
}

function isAboutFamily(setting: string): boolean {
  return /^\s*(matrix|overrides)\s*[.[=]/.test(setting);
}

/** `--set` reduces a key of the matrix to that one value. Otherwise several targets would be the same image. */
function narrowed(matrix: Matrix, settings: readonly string[]): Matrix {
  const axes = [...matrix].map(([key, values]) => {
    const own = settings.filter((setting) => setting.split("=", 1)[0]?.trim() === key);
    if (own.length === 0) return [key, values] as const;
    const empty: MapNode = { kind: "map", entries: new Map() };
    const value = nodeAt(applyOverrides(empty, own), splitKeys(key, empty));
    const single = readMatrix(nest(["matrix", key], { kind: "list", items: value ? [value] : [] }));
    return [key, single.get(key) ?? []] as const;
  });
  return new Map(axes);
}

/** A setting may be for a list's item that a later override brings. If it never fits, that is reported at the end. */
function withSettingIfItFits(root: MapNode, setting: string): MapNode {
  try {
    return applyOverrides(root, [setting]);
  } catch (error) {
    if (error instanceof InputError) return root;
    throw error;
  }
}
