import { dirname, resolve } from "node:path";
import { globSync, isDynamicPattern } from "tinyglobby";
import { mayExist } from "../support/access.ts";

const possibleEnd = /[\s:,;&|<>()`$]|$/g;
const longestPath = 4096;
const mostEndsInName = 12;

/** The files and directories that a path or a glob stands for. With `dot`, a wildcard matches hidden files too. */
export function expandGlob(directory: string, pattern: string, { dot = false } = {}): string[] {
  const literal = resolve(directory, pattern);
  if (mayExist(literal)) return [literal];
  if (!isDynamicPattern(pattern)) return [];
  const options = { cwd: directory, absolute: true, dot, onlyFiles: false, expandDirectories: false };
  return globSync(pattern, { ...options, ignore: ["**/.git/**", "**/.bootstrap-vz-*/**"] })
    .map((path) => resolve(path))
    .sort();
}

/** The existing paths that follow a variable for `directory` in a text. A command may well read more than these. */
export function pathsAfter(variable: string | RegExp, text: string, directory: string): string[] {
  const [, ...rests] = text.split(variable).map((rest) => rest.slice(0, longestPath).replace(/\\(?=\W)|"/g, ""));
  // An apostrophe may be a quote or part of a name.
  return [...new Set(rests.flatMap((rest) => [`./${rest.replaceAll("'", "")}`, `./${rest}`]))].flatMap((path) => {
    const [first = 0, ...later] = [...path.matchAll(possibleEnd)].map(({ index }) => index);
    // A path that goes on with another variable may name any file of its directory, so the whole directory counts.
    if (path[first] === "$") return expandGlob(directory, dirname(`${path.slice(0, first)}_`));
    // A name may hold spaces, so the longest reading that exists wins. Readings with a later /.. are skipped, since
    // they would resolve even if the name before it did not exist.
    const ends = later.slice(0, mostEndsInName).filter((end) => !path.slice(first, end).includes("/.."));
    const readings = [first, ...ends].map((end) => path.slice(0, end).replace(/[|()]/g, "[$&]"));
    return readings.map((pattern) => expandGlob(directory, pattern)).findLast((paths) => paths.length > 0) ?? [];
  });
}
