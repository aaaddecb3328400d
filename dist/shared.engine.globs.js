import {
  mayExist
} from "./shared.aws.settings.checks.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/outputs.ts
import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
function findClashes(outputs, inputs) {
  const used = new Map(
    inputs.flatMap((input) => [entryOf(input.path), realOf(input.path)].map((path) => [path, input]))
  );
  return outputs.flatMap((output) => {
    const path = entryOf(output.path);
    const victim = used.get(path);
    if (victim)
      return [{ output, victim, problem: `${output.role} would replace ${output.path}, which is ${victim.role}` }];
    used.set(path, output);
    return [];
  });
}
__name(findClashes, "findClashes");
function entryOf(path) {
  return join(realOf(dirname(path)), basename(path));
}
__name(entryOf, "entryOf");
function realOf(path) {
  try {
    return realpathSync(path);
  } catch {
    return path === dirname(path) ? path : entryOf(path);
  }
}
__name(realOf, "realOf");

// src/engine/globs.ts
import { dirname as dirname2, resolve } from "node:path";
import { globSync, isDynamicPattern } from "./vendor/tinyglobby.js";
var possibleEnd = /[\s:,;&|<>()`$]|$/g;
var longestPath = 4096;
var mostEndsInName = 12;
function expandGlob(directory, pattern, { dot = false } = {}) {
  const literal = resolve(directory, pattern);
  if (mayExist(literal)) return [literal];
  if (!isDynamicPattern(pattern)) return [];
  const options = { cwd: directory, absolute: true, dot, onlyFiles: false, expandDirectories: false };
  return globSync(pattern, { ...options, ignore: ["**/.git/**", "**/.bootstrap-vz-*/**"] }).map((path) => resolve(path)).sort();
}
__name(expandGlob, "expandGlob");
function pathsAfter(variable, text, directory) {
  const [, ...rests] = text.split(variable).map((rest) => rest.slice(0, longestPath).replace(/\\(?=\W)|"/g, ""));
  return [...new Set(rests.flatMap((rest) => [`./${rest.replaceAll("'", "")}`, `./${rest}`]))].flatMap((path) => {
    const [first = 0, ...later] = [...path.matchAll(possibleEnd)].map(({ index }) => index);
    if (path[first] === "$") return expandGlob(directory, dirname2(`${path.slice(0, first)}_`));
    const ends = later.slice(0, mostEndsInName).filter((end) => !path.slice(first, end).includes("/.."));
    const readings = [first, ...ends].map((end) => path.slice(0, end).replace(/[|()]/g, "[$&]"));
    return readings.map((pattern) => expandGlob(directory, pattern)).findLast((paths) => paths.length > 0) ?? [];
  });
}
__name(pathsAfter, "pathsAfter");

export {
  expandGlob,
  pathsAfter,
  findClashes,
  entryOf
};
