import {
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/journal.ts
import { randomBytes } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
var journalFormat = 1;
var Journal = class {
  static {
    __name(this, "Journal");
  }
  #directory;
  #runId;
  #resources = /* @__PURE__ */ new Set();
  #saved = Promise.resolve();
  constructor(directory, runId) {
    this.#directory = directory;
    this.#runId = runId;
  }
  /** Records a resource before it is made. Call the result when it is gone, or is to be kept for good. */
  async record(resource) {
    this.#resources.add(resource);
    await this.#save();
    return () => {
      this.#resources.delete(resource);
      return this.#save();
    };
  }
  #save() {
    const write = /* @__PURE__ */ __name(() => writeJournal(this.#directory, { format: journalFormat, runId: this.#runId, resources: [...this.#resources] }), "write");
    this.#saved = this.#saved.then(write, write);
    return this.#saved;
  }
};
async function writeJournal(directory, journal) {
  const file = join(directory, `${journal.runId}.json`);
  if (journal.resources.length === 0) return rm(file, { force: true });
  await mkdir(directory, { recursive: true });
  const unfinished = `${file}.${randomBytes(4).toString("hex")}`;
  await writeFile(unfinished, JSON.stringify(journal), { flush: true });
  await rename(unfinished, file);
}
__name(writeJournal, "writeJournal");
async function readJournals(directory) {
  const names = (await ifExists(readdir(directory)) ?? []).filter((name) => name.endsWith(".json"));
  const texts = await Promise.all(names.map((name) => ifExists(readFile(join(directory, name), "utf8"))));
  return texts.flatMap((text) => text === void 0 ? [] : [JSON.parse(text)]);
}
__name(readJournals, "readJournals");

export {
  journalFormat,
  Journal,
  writeJournal,
  readJournals
};
