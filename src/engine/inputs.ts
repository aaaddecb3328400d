import { readdir, stat } from "node:fs/promises";
import { join, relative } from "node:path";
import { describeFiles, type FileDigests } from "../host/content.ts";
import { rawPathOf } from "../host/files/raw-path.ts";
import { walk } from "../host/files/walk.ts";
import { isWithin } from "../host/mounts.ts";
import { isForbidden } from "../support/access.ts";
import { type Diagnostic, ifExists } from "../support/errors.ts";
import { GiB } from "../support/size.ts";
import type { BuildOptions } from "./request.ts";

/** A file or directory of the build host. */
export interface InputFile {
  readonly path: string;
  /** What the user calls it. Unlike the path, it is the same in every checkout. */
  readonly name: string;
}

/** A program on the build host of which the plan cannot tell what it reads. */
export interface UndeclaredInput {
  readonly plugin: string;
  /** A directory that holds all that the program was pointed at, if there is one. */
  readonly within: InputFile | undefined;
  /** Says where it is, and how to declare the files. */
  readonly diagnostic: Diagnostic;
}

/** All that a plan brings in. The fingerprint, cache keys, build servers and masking read this one list. */
export interface Inputs {
  readonly files: readonly InputFile[];
  readonly undeclared: readonly UndeclaredInput[];
  /** Values that no log, summary, argument list or cache entry may show. */
  readonly secrets: readonly string[];
}

/** Gathers the inputs while a plan is made. */
export class InputList implements Inputs {
  readonly undeclared: UndeclaredInput[] = [];
  readonly #files = new Map<string, InputFile>();
  readonly #secrets = new Set<string>();

  get files(): InputFile[] {
    return [...this.#files.values()];
  }

  get secrets(): string[] {
    return [...this.#secrets];
  }

  addFiles(files: readonly InputFile[]): void {
    for (const file of files) if (!this.#files.has(file.path)) this.#files.set(file.path, file);
  }

  addSecrets(secrets: Iterable<string>): void {
    for (const secret of secrets) if (secret.trim() !== "") this.#secrets.add(secret);
  }

  finish(): Inputs {
    return { files: this.files, undeclared: this.undeclared, secrets: this.secrets };
  }
}

export function pathsOf({ files }: Inputs): string[] {
  return files.map(({ path }) => path);
}

/** The file at `path`, named from `directory`. */
export function inputFile(directory: string, path: string): InputFile {
  return { path, name: relative(directory, path) || "." };
}

/** The mode and checksum of every file in and below these inputs, by name. */
export async function describeInputs(files: readonly InputFile[]): Promise<FileDigests> {
  const digests = new Map<string, string>();
  for (const { path, name } of files) {
    for (const [key, digest] of Object.entries(await describeFiles(path, name))) {
      // A name may start at the manifest or at the working directory, and so stand for two files.
      const other = digests.get(key);
      digests.set(key, other === undefined || other === digest ? digest : `${other} ${digest}`);
    }
  }
  return Object.fromEntries(digests);
}

/** What a directory does not bring in with it. The manifest counts by its values, without its comments and secrets. */
export function nonInputs(manifest: string, workspace: string, { cacheDirectory }: BuildOptions): string[] {
  return [manifest, workspace, ...(cacheDirectory ? [cacheDirectory] : [])];
}

/** The files, with each directory that is or holds an excluded path taken apart to leave that out. */
export async function withoutNonInputs(files: readonly InputFile[], excluded: readonly string[]): Promise<InputFile[]> {
  const kept: InputFile[] = [];
  for (const file of files) {
    const isTakenApart =
      excluded.some((path) => isWithin(file.path, path)) &&
      !isForbidden(file.path) &&
      (await ifExists(stat(file.path)))?.isDirectory();
    if (isTakenApart) kept.push(...(await contentOf(file, excluded)));
    else if (!excluded.includes(file.path)) kept.push(file);
  }
  return kept;
}

const outputSuffix =
  /\.(manifest\.yml|built\.lock\.json|(cdx|measurements|key-policy)\.json|packages\.tsv|raw|qcow2|vdi|vmdk|vhd|box|oci\.tar|tar(\.\w+)?)$/;

/** A directory's content without git's data, what builds leave and `excluded`, in as few entries as that allows. */
export async function contentOf(directory: InputFile, excluded: readonly string[]): Promise<InputFile[]> {
  const names = (await readdir(directory.path)).sort();
  // Every build writes an SBOM beside its other outputs.
  const isOutput = (name: string) =>
    /^\d{14}_.*\.log$|\.failed\.raw$/.test(name) ||
    (outputSuffix.test(name) && names.includes(name.replace(outputSuffix, ".cdx.json")));
  const entries = names
    .filter((name) => !/^\.(git$|bootstrap-vz-)/.test(name) && !(excluded.includes(directory.path) && isOutput(name)))
    .map((name) => ({ path: join(directory.path, name), name: join(directory.name, name) }))
    .filter(({ path }) => !excluded.includes(path));
  return withoutNonInputs(entries, excluded);
}

/** Whether there is more here than a build should read unasked, as in a home directory. */
export async function isTooLarge(files: readonly InputFile[]): Promise<boolean> {
  let [bytes, count] = [0, 0];
  for (const { path } of files) {
    for await (const { stats } of walk(rawPathOf(path))) {
      bytes += stats.size;
      if (bytes > GiB || ++count > 50_000) return true;
    }
  }
  return false;
}
