import { stat } from "node:fs/promises";
import { normalize } from "node:path";
import { isLocalDeb } from "../debian/package-request.ts";
import type { Findings } from "../document/findings.ts";
import type { NamedFile } from "../document/value.ts";
import { valueAt } from "../document/walk.ts";
import { type InputList, inputFile } from "../engine/inputs.ts";
import { type BuildRequest, manifestDirectory, movedFile } from "../engine/request.ts";
import { hasCode } from "../support/errors.ts";
import type { ReadManifest } from "./read.ts";

/** The files that the manifest's keys name. */
export function namedFiles({ files, effective, expanded }: ReadManifest, request: BuildRequest): NamedFile[] {
  const install = valueAt(expanded, ["packages", "install"]);
  const localDebs = (Array.isArray(install) ? install : []).flatMap((entry: unknown, index) => {
    if (typeof entry !== "string" || !isLocalDeb(entry)) return [];
    const path = ["packages", "install", index];
    const template = String(valueAt(effective, path));
    const written = template.startsWith("{manifest_dir}") ? template : entry;
    return { path, written, absolute: movedFile(request, normalize(entry)) };
  });
  return [...files, ...localDebs];
}

/** Adds the named files to the inputs, and reports those that are not there. */
export async function addNamedFiles(
  inputs: InputList,
  named: readonly NamedFile[],
  request: BuildRequest,
  findings: Findings,
): Promise<void> {
  const directory = manifestDirectory(request);
  for (const { path, written, absolute } of named) {
    if (!(await mayExist(absolute))) findings.missingFile(path, written, absolute);
    inputs.addFiles([written.startsWith("{") ? inputFile(directory, absolute) : { path: absolute, name: written }]);
  }
}

/** A dry run may lack the right to look where the build, as root, can. */
async function mayExist(path: string): Promise<boolean> {
  try {
    await stat(path);
    return true;
  } catch (error) {
    return hasCode(error, "EACCES");
  }
}
