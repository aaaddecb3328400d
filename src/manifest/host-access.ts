import { dirname, isAbsolute, resolve } from "node:path";
import type { Findings } from "../document/findings.ts";
import type { KeyPath } from "../document/node.ts";
import type { Schema } from "../document/schema.ts";
import type { NamedFile } from "../document/value.ts";
import { rewrite, valueAt } from "../document/walk.ts";
import { expandGlob, pathsAfter } from "../engine/globs.ts";
import { type InputFile, type InputList, inputFile, withoutNonInputs } from "../engine/inputs.ts";
import { type BuildRequest, manifestDirectory, movedFile } from "../engine/request.ts";
import { isWithin } from "../host/mounts.ts";
import type { Json } from "../support/json.ts";
import type { HostAccess } from "./extension.ts";
import type { Plannable, ReadManifest } from "./read.ts";

interface Planning {
  readonly inputs: InputList;
  readonly request: BuildRequest;
  readonly findings: Findings;
  readonly read: Pick<ReadManifest, "effective" | "variables">;
  /** The files that no output may replace. Those that a plugin declares by name join them. */
  readonly named: NamedFile[];
  /** The paths that no directory brings in with it: the manifest itself, the outputs and the cache. */
  readonly excluded: readonly string[];
}

/** Stands for `{manifest_dir}` in an expanded command, since no argument can hold it. */
const directoryMark = "\0";
const parentDirectory = /(?<![\w.])\.\.(?![\w.])/;

/** Adds the files that the plugins declare to the inputs. For a plugin that declares none, whole directories count. */
export async function addHostAccess({ manifest, plugins }: Plannable, planning: Planning): Promise<void> {
  const { inputs, request, findings, read, excluded } = planning;
  const own = manifestDirectory(request);
  for (const { name, schema, hostAccess } of plugins) {
    const written = valueAt(read.effective, ["plugins", name]) as Json;
    const access = hostAccess?.(manifest.plugins[name]) ?? { declared: undefined, commands: textsOf(written, schema) };
    const { declared, commands = [], programs = [] } = access;
    const texts = commands
      .flatMap(({ argv }) => argv)
      .map((text) => read.variables.preview(text, { manifest_dir: directoryMark, root: "/image" }));
    // If the plugin declares its files, `cd {manifest_dir}` must not bring in the whole directory after all.
    const named = texts
      .flatMap((text) => pathsAfter(directoryMark, text, own))
      .filter((path) => !(declared && isWithin(path, own)));
    const listed = (declared ?? []).flatMap((entry, index) =>
      declaredFiles(entry, ["plugins", name, "files", index], planning),
    );
    inputs.addFiles(await withoutNonInputs([...listed, ...named.map((path) => inputFile(own, path))], excluded));
    if (declared) continue;

    const mayUse = (at: KeyPath, what: string, path: string | undefined, route = ".") => {
      const problem = `${name} may use ${what}, and does not declare what it reads`;
      const fix = `list the files in plugins.${name}.files, or write files: [] if there are none`;
      const diagnostic = findings.draftWarning(["plugins", name, ...at], problem, fix);
      const within = path === undefined ? undefined : { path, name: route };
      inputs.undeclared.push({ plugin: name, within, diagnostic });
    };
    for (const { at, path } of programs) mayUse(at, "the files beside it", dirname(path));
    const at = commands[0]?.at;
    if (!at) continue;
    const { routes, rest } = withoutParentRoutes(texts, request);
    if (rest.some((text) => parentDirectory.test(text))) mayUse(at, "a parent directory", undefined);
    else {
      mayUse(at, "the manifest's directory", own);
      for (const route of routes) mayUse(at, `the directory ${route}`, resolve(own, route), route);
      if (hostAccess && request.workingDirectory !== own) mayUse(at, "the working directory", request.workingDirectory);
    }
  }
}

/** In a file that the manifest extends, `{manifest_dir}` has become the route to that file, which may go upwards. */
function withoutParentRoutes(texts: readonly string[], { parents = {} }: BuildRequest) {
  const upwards = new Set(Object.keys(parents).flatMap((file) => (file.startsWith("../") ? dirname(file) : [])));
  const routes: string[] = [];
  let rest = texts;
  for (const route of [...upwards].sort((a, b) => b.length - a.length)) {
    const start = new RegExp(`${directoryMark}/${route.replace(/[^\w/-]/g, "\\$&")}(?![\\w.-])`, "g");
    if (rest.some((text) => text.search(start) >= 0)) routes.push(route);
    rest = rest.map((text) => text.replaceAll(start, directoryMark));
  }
  return { routes, rest };
}

/** A plugin that says nothing may still be given `{manifest_dir}` in a setting, and read the file. */
function textsOf(settings: Json, schema: Schema): NonNullable<HostAccess["commands"]> {
  const texts: { at: KeyPath; argv: string[] }[] = [];
  rewrite(settings, schema, {
    scalar(value, { "x-variables": variables }, at) {
      if (typeof variables === "boolean") return value;
      for (const [word] of String(value).matchAll(/\{manifest_dir\}[^{}]*/g)) texts.push({ at, argv: [word] });
      return value;
    },
  });
  return texts;
}

function declaredFiles(entry: string, at: KeyPath, { request, findings, named }: Planning): InputFile[] {
  const directory = manifestDirectory(request);
  // An entry counts in the fingerprint by its name, which must not depend on where the checkout is.
  const start = ["{manifest_dir}", directory].find((each) => `${entry}/`.startsWith(`${each}/`));
  const written = start ? `.${entry.slice(start.length)}` : entry;
  const absolute = resolve(directory, written);
  const paths = expandGlob(directory, movedFile(request, written), { dot: true });
  // A glob may well match what the last build wrote.
  if (paths.includes(absolute)) named.push({ path: at, written, absolute });
  if (paths.length === 0) findings.missingFile(at, written, absolute);
  return paths.map((path) => (isAbsolute(written) ? { path, name: path } : inputFile(directory, path)));
}
