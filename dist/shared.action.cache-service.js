import {
  entryFile,
  readTransferReport,
  startTransfer,
  transferDeadlineMs
} from "./shared.action.transfer.js";
import {
  signalIfAlive
} from "./shared.host.command.js";
import {
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/cache-service.ts
import { once } from "node:events";
import { copyFile, link, mkdtemp, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
var pollMs = 100;
function hasCacheService(env) {
  return Boolean(env.ACTIONS_RUNTIME_TOKEN && (env.ACTIONS_RESULTS_URL || env.ACTIONS_CACHE_URL));
}
__name(hasCacheService, "hasCacheService");
var CacheService = class {
  static {
    __name(this, "CacheService");
  }
  #directory;
  #log;
  #bundleDirectory;
  #running = /* @__PURE__ */ new Set();
  #offers = [];
  #givenUp = false;
  /** `directory` holds the transfers until the post step removes it. */
  constructor(directory, log, bundleDirectory = import.meta.dirname) {
    this.#bundleDirectory = bundleDirectory;
    this.#directory = directory;
    this.#log = log;
  }
  async fetch(key, fallbackPrefix) {
    if (this.#givenUp) return void 0;
    try {
      const directory = await mkdtemp(join(this.#directory, "fetch-"));
      await once(this.#start(directory, { action: "fetch", key, fallbackPrefix }), "exit");
      const report = await readTransferReport(directory) ?? { problem: "the transfer ended without a result" };
      if (report.key && !report.problem) return { key: report.key, file: join(directory, entryFile) };
      if (report.key) this.#log.warn(`The cache service's entry ${report.key} is unusable: ${report.problem}`);
      else if (report.problem) this.#giveUp(report.problem);
    } catch (error) {
      this.#giveUp(messageOf(error));
    }
    return void 0;
  }
  offer(key, file) {
    if (!this.#givenUp) this.#offers.push(this.#startSave(key, file));
  }
  /** Resolves once every save has a process of its own, so that this one may end. */
  async handOver() {
    await Promise.all(this.#offers);
  }
  /** Ends all transfers, as a cancelled job has no time for them. */
  cancel() {
    this.#givenUp = true;
    for (const { pid } of this.#running) if (pid !== void 0) signalIfAlive(-pid, "SIGKILL");
  }
  async #startSave(key, file) {
    let directory;
    try {
      directory = await mkdtemp(join(this.#directory, "save-"));
      const entry = join(directory, entryFile);
      await link(file, entry).catch(() => copyFile(file, entry));
      if (!this.#givenUp) return this.#start(directory, { action: "save", key }).unref();
    } catch (error) {
      this.#log.warn(`${key} was not saved in the cache service: ${messageOf(error)}`);
    }
    if (directory) await rm(directory, { recursive: true, force: true });
  }
  #start(directory, transfer) {
    const child = startTransfer(this.#bundleDirectory, directory, transfer);
    this.#running.add(child);
    return child.once("exit", () => this.#running.delete(child)).once("error", ({ message }) => this.#giveUp(message));
  }
  /** Stops using the service after one failure, since every later lookup would wait out its deadline too. */
  #giveUp(problem) {
    if (!this.#givenUp) this.#log.warn(`The cache service does not work, so this step goes on without it: ${problem}`);
    this.#givenUp = true;
  }
};
async function finishSaves(directory, log) {
  const saves = (await ifExists(readdir(directory)) ?? []).filter((name) => name.startsWith("save-"));
  const deadline = Date.now() + transferDeadlineMs;
  const problems = /* @__PURE__ */ new Set();
  for (const name of saves) {
    const { key, problem } = await waitForReport(join(directory, name), deadline);
    if (key) log.info(`Saved ${key} in the cache service`);
    else if (problem) problems.add(problem);
    else log.info("The cache service did not take an entry, which another job may have saved first");
  }
  for (const problem of problems) log.warn(`An entry was not saved in the cache service: ${problem}`);
}
__name(finishSaves, "finishSaves");
async function waitForReport(directory, deadline) {
  do {
    const report = await readTransferReport(directory);
    if (report) return report;
    await sleep(pollMs);
  } while (Date.now() < deadline);
  return { problem: "the transfer did not end" };
}
__name(waitForReport, "waitForReport");

export {
  hasCacheService,
  CacheService,
  finishSaves
};
