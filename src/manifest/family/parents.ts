import { basename, dirname, isAbsolute, join, normalize, resolve } from "node:path";
import type { FileReader } from "../../document/decode.ts";
import { printable } from "../../document/findings.ts";
import { withoutKeys } from "../../document/merge.ts";
import { childOf, type MapNode } from "../../document/node.ts";
import type { BuildRequest } from "../../engine/request.ts";
import { InputError, type Position } from "../../support/errors.ts";
import { isUrl } from "../../support/url.ts";
import { parseManifestFile } from "../parse.ts";

/** The manifest itself, or a file that it extends. */
export interface ManifestFile {
  /** The way to it from the manifest's directory, which is the same on a build server. */
  readonly route: string;
  /** What messages and positions call it. */
  readonly name: string;
  readonly path: string;
  readonly root: MapNode;
}

/** An entry of `extends`. */
interface Parent extends Omit<ManifestFile, "root"> {
  readonly at: Position | undefined;
}

/** The content of every file that the manifest extends, however indirectly, as a request holds it. */
export async function readParents(request: BuildRequest, read: FileReader): Promise<Record<string, string>> {
  const contents = new Map<string, string>();
  const files = [ownFile(request)];
  for (const file of files) {
    for (const parent of parentsOf(file, request)) {
      if (contents.has(parent.route)) continue;
      const bytes = await read(parent.path).catch((error: unknown) => {
        throw error instanceof InputError ? placed(error, parent.at) : error;
      });
      if (!bytes) throw missing(parent);
      const content = Buffer.from(bytes).toString("base64");
      contents.set(parent.route, content);
      if (files.every(({ path }) => path !== parent.path)) files.push(parsed(parent, content));
    }
  }
  return Object.fromEntries(contents);
}

/** The files in the order in which they are merged, with the manifest last. One that is reached twice counts once. */
export function lineageOf(request: BuildRequest): ManifestFile[] {
  const lineage: ManifestFile[] = [];
  const visit = (file: ManifestFile, descendants: readonly ManifestFile[]) => {
    const chain = [...descendants, file];
    for (const parent of parentsOf(file, request)) {
      const start = chain.findIndex(({ path }) => path === parent.path);
      if (start >= 0) throw circle(chain.slice(start), parent);
      if (lineage.some(({ path }) => path === parent.path)) continue;
      const content = request.parents?.[parent.route];
      if (content === undefined) throw missing(parent);
      visit(parsed(parent, content), chain);
    }
    lineage.push({ ...file, root: withoutKeys(file.root, ["extends"]) });
  };
  visit(ownFile(request), []);
  return lineage;
}

function ownFile({ file, content, workingDirectory }: BuildRequest): ManifestFile {
  return parsed({ route: basename(file), name: file, path: resolve(workingDirectory, file) }, content);
}

function parsed({ route, name, path }: Omit<ManifestFile, "root">, content: string): ManifestFile {
  return { route, name, path, root: parseManifestFile(content, name) };
}

function parentsOf(child: ManifestFile, { workingDirectory }: BuildRequest): Parent[] {
  const node = childOf(child.root, "extends");
  if (!node || (node.kind === "scalar" && node.value === null)) return [];
  return (node.kind === "list" ? node.items : [node]).map((entry) => {
    if (entry.kind !== "scalar" || entry.value === null || entry.typed === "" || isUrl(entry.typed)) {
      const fix = "write a path from this file's directory, such as ../base.yml, or a list of those";
      throw InputError.of("extends must name files", fix, entry.at);
    }
    const beside = (file: string) =>
      isAbsolute(entry.typed) ? normalize(entry.typed) : join(dirname(file), entry.typed);
    const name = beside(child.name);
    return { route: beside(child.route), name, path: resolve(workingDirectory, name), at: entry.at };
  });
}

function missing({ name, at }: Parent): InputError {
  const fix = "write its path from this file's directory, with / between the parts and no variables";
  return InputError.of(printable(`${name} does not exist`), fix, at);
}

function circle(files: readonly ManifestFile[], { name, at }: Parent): InputError {
  const names = [...files.map((file) => file.name), name].join(" extends ");
  return InputError.of(printable(`the files form a circle: ${names}`), "remove this entry", at);
}

function placed({ diagnostics }: InputError, at: Position | undefined): InputError {
  return new InputError(diagnostics.map((each) => ({ ...each, at: each.at ?? at })));
}
