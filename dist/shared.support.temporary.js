import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/temporary.ts
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
async function writeTemporaryFile(parent, name, content) {
  const file = join(await mkdtemp(join(parent, "file-")), name);
  await writeFile(file, content);
  return file;
}
__name(writeTemporaryFile, "writeTemporaryFile");
async function withTemporaryDirectory(prefix, work, parent = tmpdir()) {
  const directory = await mkdtemp(join(parent, prefix));
  return work(directory).finally(() => rm(directory, { recursive: true, force: true }));
}
__name(withTemporaryDirectory, "withTemporaryDirectory");

export {
  writeTemporaryFile,
  withTemporaryDirectory
};
