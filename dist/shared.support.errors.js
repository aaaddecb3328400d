import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/errors.ts
function formatDiagnostic({ at, problem, fix }) {
  const place = at ? `${at.file}:${at.line}:${at.column}: ` : "";
  return `${place}${problem}
  fix: ${fix}`;
}
__name(formatDiagnostic, "formatDiagnostic");
var InputError = class _InputError extends Error {
  static {
    __name(this, "InputError");
  }
  name = "InputError";
  diagnostics;
  constructor(diagnostics) {
    super(diagnostics.map(formatDiagnostic).join("\n"));
    this.diagnostics = diagnostics;
  }
  static of(problem, fix, at) {
    return new _InputError([{ severity: "error", at, problem, fix }]);
  }
};
var BuildError = class extends Error {
  static {
    __name(this, "BuildError");
  }
  name = "BuildError";
  fix;
  constructor(problem, details = {}) {
    super(problem, { cause: details.cause });
    this.fix = details.fix;
  }
};
function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}
__name(messageOf, "messageOf");
function hasCode(error, ...codes) {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}
__name(hasCode, "hasCode");
async function ifExists(operation) {
  try {
    return await operation;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return void 0;
    throw error;
  }
}
__name(ifExists, "ifExists");
async function succeeds(operation) {
  const [{ status }] = await Promise.allSettled([operation]);
  return status === "fulfilled";
}
__name(succeeds, "succeeds");
async function allFinished(work) {
  await Promise.allSettled(work);
  await Promise.all(work);
}
__name(allFinished, "allFinished");

export {
  formatDiagnostic,
  InputError,
  BuildError,
  messageOf,
  hasCode,
  ifExists,
  succeeds,
  allFinished
};
