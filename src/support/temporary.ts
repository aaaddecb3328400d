import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Writes a file into a new directory below `parent`, and returns its path. */
export async function writeTemporaryFile(parent: string, name: string, content: string | Buffer): Promise<string> {
  const file = join(await mkdtemp(join(parent, "file-")), name);
  await writeFile(file, content);
  return file;
}

/** Runs `work` with a new directory, by default in the host's temporary one, which is removed afterwards. */
export async function withTemporaryDirectory<T>(
  prefix: string,
  work: (directory: string) => Promise<T>,
  parent = tmpdir(),
): Promise<T> {
  const directory = await mkdtemp(join(parent, prefix));
  return work(directory).finally(() => rm(directory, { recursive: true, force: true }));
}
