import { type Stats } from "node:fs";
import { type RawPath } from "./files/raw-path.ts";
/** A file's mode and SHA-256, a directory's mode or a symlink's target, by name. */
export type FileDigests = Readonly<Record<string, string>>;
/**
 * A file, or a directory and all in it, under `name`. It leaves out what differs between two checkouts: place, owners
 * and times. Of symlinks, only one at `path` itself is followed.
 */
export declare function describeFiles(path: string, name?: string): Promise<FileDigests>;
export declare function describeFile(file: RawPath, stats: Stats): Promise<string>;
