import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/shell.ts
var scriptVariable = "BOOTSTRAP_VZ_SCRIPT";
function shellCommand(flags, script, secrets) {
  if (!secrets.some((secret) => script.includes(secret))) return { argv: ["sh", ...flags, "-c", script], env: {} };
  const runner = `eval "unset ${scriptVariable}; $${scriptVariable}"`;
  return { argv: ["sh", ...flags, "-c", runner], env: { [scriptVariable]: script } };
}
__name(shellCommand, "shellCommand");
function mayEnterImage(command) {
  return !/_proxy\b/i.test(command) || /\bchroot\b/.test(command);
}
__name(mayEnterImage, "mayEnterImage");
var setHostname = /* @__PURE__ */ __name((word) => `hostname ${word} 2>/dev/null || true`, "setHostname");
function withHostname(hostname, argv) {
  if (hostname === void 0) return argv;
  return ["unshare", "--uts", "sh", "-ec", `${setHostname('"$0"')}; exec "$@"`, hostname, ...argv];
}
__name(withHostname, "withHostname");

export {
  shellCommand,
  mayEnterImage,
  setHostname,
  withHostname
};
