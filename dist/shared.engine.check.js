import {
  BuildError,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/engine/check.ts
function problemOf(subject, error) {
  const fix = error instanceof BuildError ? error.fix : void 0;
  return { status: "problem", subject, finding: messageOf(error).replace(/\n.*/s, ""), fix };
}
__name(problemOf, "problemOf");

export {
  problemOf
};
