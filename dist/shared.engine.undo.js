import {
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/undo.ts
var UndoStack = class {
  static {
    __name(this, "UndoStack");
  }
  #pending = /* @__PURE__ */ new Set();
  /** Registers a temporary resource, such as a mount, which is released at the latest when the build ends. */
  add(description, action) {
    return this.#push({ description, action, onlyOnFailure: false });
  }
  /** Registers a product of the build, such as an AMI, which is kept if the build succeeds. */
  onFailure(description, action) {
    return this.#push({ description, action, onlyOnFailure: true });
  }
  /** Runs what is pending, newest first. A failed undo is reported and the rest still run. Returns the failures. */
  async unwind(outcome, log) {
    const failures = [];
    for (let entry = this.#takeNewest(); entry; entry = this.#takeNewest()) {
      if (entry.onlyOnFailure && outcome === "succeeded") continue;
      try {
        log.debug(`undo: ${entry.description}`);
        await entry.action();
      } catch (error) {
        const failure = `could not ${entry.description}: ${messageOf(error)}`;
        failures.push(failure);
        log.warn(failure);
      }
    }
    return failures;
  }
  #takeNewest() {
    const entry = [...this.#pending].at(-1);
    if (entry) this.#pending.delete(entry);
    return entry;
  }
  #push(entry) {
    this.#pending.add(entry);
    let running;
    const release = /* @__PURE__ */ __name(async () => {
      if (!this.#pending.has(entry)) return;
      await entry.action();
      this.#pending.delete(entry);
    }, "release");
    return {
      run: /* @__PURE__ */ __name(() => {
        running ??= release();
        return running;
      }, "run"),
      dismiss: /* @__PURE__ */ __name(() => void this.#pending.delete(entry), "dismiss")
    };
  }
};

export {
  UndoStack
};
