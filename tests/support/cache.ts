import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const filesIn = (directory, prefix = "") =>
  readdirSync(directory).flatMap((name) => (name.startsWith(prefix) ? [join(directory, name)] : []));

/** All that a directory of cache entries holds, decompressed. */
export function contentOfEntries(directory) {
  const unpack = (file) => {
    if (file.endsWith(".zst")) return execFileSync("zstd", ["-dc", file], { maxBuffer: 2 ** 31 });
    return readFileSync(file);
  };
  return Buffer.concat(filesIn(directory).map(unpack));
}
