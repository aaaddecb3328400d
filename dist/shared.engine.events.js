import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/events.ts
function summaryOf({ name, description, phase }) {
  return { name, description, phase };
}
__name(summaryOf, "summaryOf");
function plannedTask({ name, phase }) {
  return { name, phase, status: "planned", seconds: 0 };
}
__name(plannedTask, "plannedTask");
function eventLog(emit) {
  const at = /* @__PURE__ */ __name((level) => (message) => emit({ type: "log", level, message }), "at");
  return {
    debug: at("debug"),
    output: at("output"),
    info: at("info"),
    warn: at("warning"),
    progress: /* @__PURE__ */ __name((progress) => emit({ type: "progress", progress }), "progress")
  };
}
__name(eventLog, "eventLog");

export {
  summaryOf,
  plannedTask,
  eventLog
};
