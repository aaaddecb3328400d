import { createHash } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { cacheFormat } from "../../src/engine/cache/cache.ts";
import { hasCode } from "../../src/support/errors.ts";

const hourMs = 60 * 60_000;

/** A digest of the names and contents of all files below these directories, wherever the directories are. */
export function digestOf(...directories) {
  const hash = createHash("sha256");
  for (const directory of directories) {
    for (const name of readdirSync(directory, { recursive: true }).sort()) {
      const path = join(directory, name);
      const stats = statSync(path);
      if (stats.isFile()) hash.update(`${name}\0${stats.size}\0`).update(readFileSync(path));
    }
  }
  return hash.digest("hex").slice(0, 16);
}

/**
 * Makes `PARENT/KIND-ID`, where the id is 16 hex digits, and keeps its modification time fresh until `release`.
 * Directories of the same kind that no run has used for a day are removed. Before that, `inherit(path, other)`
 * may take what it wants from each of the others.
 */
export function useDirectory(parent, kind, id, inherit = () => {}) {
  const path = join(parent, `${kind}-${id}`);
  const touch = () => {
    mkdirSync(path, { recursive: true });
    utimesSync(path, new Date(), new Date());
  };
  touch();
  const timer = setInterval(touch, hourMs).unref();

  const ofThisKind = new RegExp(`^${kind}-[0-9a-f]{16}$`);
  for (const name of readdirSync(parent).filter((each) => ofThisKind.test(each))) {
    if (join(parent, name) !== path) inherit(path, join(parent, name));
    const usedAt = statSync(join(parent, name), { throwIfNoEntry: false })?.mtimeMs;
    if (Date.now() - usedAt > 24 * hourMs) rmSync(join(parent, name), { recursive: true, force: true });
  }
  return { path, release: () => clearInterval(timer) };
}

/** Links into a cache the packages of another that were used within a week. They do not depend on the code. */
export function inheritPackages(cache, other) {
  const [to, from] = [cache, other].map((each) => join(each, cacheFormat));
  if (!existsSync(from)) return;
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from).filter((each) => /^package-[0-9a-f]{64}\.deb$/.test(each))) {
    try {
      if (Date.now() - statSync(join(from, name)).mtimeMs < 7 * 24 * hourMs) linkSync(join(from, name), join(to, name));
    } catch (error) {
      // Another run may be pruning the one cache, or filling the other.
      if (!hasCode(error, "EEXIST", "ENOENT")) throw error;
    }
  }
}
