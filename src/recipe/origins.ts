import { existsSync } from "node:fs";
import { basename, join } from "node:path";
import type { BuildContext } from "../engine/context.ts";
import { describeInputs } from "../engine/inputs.ts";
import { describeFiles, type FileDigests } from "../host/content.ts";
import { BuildError } from "../support/errors.ts";

/** A file or directory that an action reads. */
export interface OriginFile {
  /** The file's path on the host. */
  locate(context: BuildContext): Promise<string>;
  /** What stands for the file in a cache key, under `name`. */
  content(context: BuildContext, name: string): Promise<FileDigests>;
}

/** Gives the file at a path below an origin. An empty path means the origin itself, which may be a file. */
export type Origin = (path: string) => OriginFile;

/** A file of the host whose path may be known only once the build runs. */
export function hostFile(pathOf: (context: BuildContext) => string): OriginFile {
  return {
    locate: async (context) => existing(pathOf(context)),
    content: (context, name) => describeFiles(pathOf(context), name),
  };
}

/** `note` hears of each path that is asked for, and returns it as it is to be read. */
export function directoryOrigin(directory: string, note = (path: string) => join(directory, path)): Origin {
  return (path) => {
    const file = note(join("./", path));
    return hostFile(() => file);
  };
}

/** The image's content follows from the earlier actions, so its name is all that a cache key needs. */
export const imageOrigin: Origin = (path) => ({
  locate: async ({ root }) => existing(await root.resolve(path)),
  content: async () => ({ [path]: "in the image" }),
});

/** Files for a cache key, without their directories, which differ between checkouts. */
export function describeByName(paths: readonly string[]): Promise<FileDigests> {
  return describeInputs(paths.map((path) => ({ path, name: basename(path) })));
}

function existing(path: string): string {
  if (existsSync(path)) return path;
  throw new BuildError(`${path} does not exist`, { fix: "correct the path, or have an earlier action make it" });
}
