import {
  systemPath
} from "./shared.host.sudo.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/privilege/trial.ts
import { execFile } from "node:child_process";
var launchEnvironment = /* @__PURE__ */ __name(() => ({ PATH: [process.env.PATH, systemPath].filter(Boolean).join(":") }), "launchEnvironment");
function trial([program = "", ...args]) {
  return new Promise(
    (resolve) => execFile(
      program,
      args,
      { env: launchEnvironment(), cwd: "/" },
      (error, output, errors) => resolve({ succeeded: !error, output, errors })
    )
  );
}
__name(trial, "trial");
async function succeedsWith(argv) {
  return (await trial(argv)).succeeded;
}
__name(succeedsWith, "succeedsWith");

export {
  launchEnvironment,
  trial,
  succeedsWith
};
