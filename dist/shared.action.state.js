import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/state.ts
import { getState, saveState } from "./vendor/actions-core.js";
var name = "build";
function saveStepState(state) {
  saveState(name, state);
}
__name(saveStepState, "saveStepState");
function readStepState() {
  const saved = getState(name);
  return saved ? JSON.parse(saved) : { runIds: [] };
}
__name(readStepState, "readStepState");

export {
  saveStepState,
  readStepState
};
