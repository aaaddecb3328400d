import { readdir, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import { ifExists } from "../../support/errors.ts";
import { dayMs } from "../../support/time.ts";

export const unfinishedPrefix = ".unfinished-";

/** Removes the entries that were used longest ago, and what a dead build left unfinished. */
export async function prune(directory: string, maximumBytes: number): Promise<void> {
  const describe = async (name: string) => {
    const stats = await ifExists(stat(join(directory, name)));
    return stats?.isFile() ? [{ name, bytes: stats.size, usedAt: stats.mtimeMs }] : [];
  };
  const entries = (await Promise.all((await readdir(directory)).map(describe))).flat();
  let kept = 0;
  for (const { name, bytes, usedAt } of entries.sort((a, b) => b.usedAt - a.usedAt)) {
    const unfinished = name.startsWith(unfinishedPrefix);
    if (unfinished ? Date.now() - usedAt > dayMs : kept + bytes > maximumBytes) {
      await rm(join(directory, name), { force: true });
    } else if (!unfinished) {
      kept += bytes;
    }
  }
}
